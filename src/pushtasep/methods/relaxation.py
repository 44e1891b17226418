"""The methods of `PushTASEP` for time evolution, spectra and fluctuations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    from numpy.typing import NDArray


class RelaxationMethods(Methods):
    """Time evolution, spectra and fluctuations."""

    __slots__ = ()

    def evolve(self, state: Any, times: Any) -> NDArray[Any]:
        """Return the law at each of `times`, as an array (time, state).

        `state` is a state, a mapping from states to probabilities, or a vector of floats in
        the order of `states`.

        >>> PushTASEP((1, 1), t=1).evolve("1,0", [0, 0.5, 100]).round(3)
        array([[0.   , 1.   ],
               [0.316, 0.684],
               [0.5  , 0.5  ]])
        """
        from pushtasep.relaxation import approach as relaxation

        return relaxation.evolve(self._parameters, state, times)

    def distance_to_stationarity(self, state: Any, times: Any) -> NDArray[Any]:
        """Return the total-variation distance between `evolve` and `stationary` at each time.

        >>> PushTASEP((1, 1), t=1).distance_to_stationarity("1,0", [0, 0.5]).round(3)
        array([0.5  , 0.184])
        """
        from pushtasep.relaxation import approach as relaxation

        return relaxation.distance_to_stationarity(self._parameters, state, times)

    def eigenvalues(self, count: int | None = 6) -> NDArray[Any]:
        """Return the `count` eigenvalues of H of largest real part, with multiplicity.

        They come by falling real part, 0 first. None asks for all, on a small sector.

        >>> PushTASEP((2, 1), t=0).eigenvalues().round(3)
        array([ 0. +0.j   , -1.5+0.866j, -1.5-0.866j])
        """
        from pushtasep.relaxation import spectrum

        return spectrum.eigenvalues(self._parameters, count)

    def spectral_gap(self) -> float:
        """Return the smallest real part of -lambda over the nonzero eigenvalues lambda of H.

        >>> round(PushTASEP((2, 1), t=0).spectral_gap(), 12)
        1.5
        """
        from pushtasep.relaxation import spectrum

        return spectrum.spectral_gap(self._parameters)

    def flux_scgf(self, species: int, s: Any) -> float:
        """Return the limit of log E[exp(s J)]/time, J being a species' flux per bond.

        J is the ``flux`` of `simulate` over L, so the derivative at 0 is the `current`.

        >>> round(PushTASEP((1, 1), t=1).flux_scgf(1, 2), 6)  # exp(s/2) - 1
        1.718282
        """
        from pushtasep.relaxation import fluctuations as flux

        return flux.flux_scgf(self._parameters, species, s)

    def diffusion_constant(self, species: int) -> float:
        """Return the limit of Var(J)/time: the second derivative of `flux_scgf` at 0.

        >>> round(PushTASEP((1, 1), t=1).diffusion_constant(1), 12)
        0.25
        """
        from pushtasep.relaxation import approach as relaxation

        return relaxation.diffusion_constant(self._parameters, species)
