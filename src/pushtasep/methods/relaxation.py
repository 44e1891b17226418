"""The methods of `PushTASEP` for time evolution, spectra and fluctuations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.dynamics.processes import Process
from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    from pushtasep.arrays import Complexes, Floats
    from pushtasep.relaxation.initial_laws import LawLike


class RelaxationMethods(Methods):
    """Time evolution, spectra and fluctuations."""

    __slots__ = ()

    def evolve(self, state: LawLike, times: Numbers, *, process: Process = "t-push") -> Floats:
        """Return the law of the process at each of `times`.

        Each probability has an absolute error of about 1e-12. The cost is the number of
        transitions times the latest time, or the time at which the law has settled if that is
        earlier. Up to 3000 states, any time and any rates are within reach.

        Parameters
        ----------
        state
            Where it starts: a state in any form; a law labelled by states, as a mapping, a pandas
            Series or an xarray; or a vector of probabilities in the order of `states`. With one
            particle, (1, 0, 0) is a state, and (1.0, 0.0, 0.0) is a vector, with a warning.
        times
            One time or several, in any order.
        process
            "t-push", "q-push" or "asep", as in `markov_matrix`.

        Returns
        -------
        numpy.ndarray
            Probabilities [time, state], in the order of `states`.

        Raises
        ------
        ModelError
            If the model is symbolic, a time is negative, or the start is no state or law.
        TooLargeError
            If the sector is past a limit, or the law settles too slowly to reach the time.

        See Also
        --------
        distance_to_stationarity : One number for each time.
        simulate : Sample paths, on a ring of any size.

        Examples
        --------
        >>> PushTASEP((1, 1), t=1).evolve("1,0", [0, 0.5, 100]).round(3)
        array([[0.   , 1.   ],
               [0.316, 0.684],
               [0.5  , 0.5  ]])
        """
        from pushtasep.relaxation import approach

        return approach.evolve(self._parameters, state, times, process)

    def distance_to_stationarity(
        self, state: LawLike, times: Numbers, *, process: Process = "t-push"
    ) -> Floats:
        """Return the total-variation distance between `evolve` and `stationary` at each time.

        It has the cost and the absolute error of `evolve`, but holds one law at a time.

        Parameters
        ----------
        state
            Where it starts: a state or a law, as in `evolve`.
        times
            One time or several, in any order.
        process
            "t-push", "q-push" or "asep", as in `markov_matrix`.

        Returns
        -------
        numpy.ndarray
            Distances between 0 and 1. At t = 0 with several closed classes, they need not tend
            to 0.

        Raises
        ------
        ModelError, TooLargeError
            As `evolve` does.

        See Also
        --------
        spectral_gap : The rate at which the distance decays in the end.

        Examples
        --------
        >>> PushTASEP((1, 1), t=1).distance_to_stationarity("1,0", [0, 0.5]).round(3)
        array([0.5  , 0.184])
        """
        from pushtasep.relaxation import approach

        return approach.distance_to_stationarity(self._parameters, state, times, process)

    def eigenvalues(
        self, count: int | None = 6, *, momentum: int | None = None, process: Process = "t-push"
    ) -> Complexes:
        """Return the eigenvalues of the Markov matrix of largest real part, with multiplicity.

        The error of each is below 1e-9 of its real part, and zeros are exact. A few eigenvalues
        cost some hundred products with the matrix, and all cost the cube of its size. Equal x is
        much cheaper, because the matrix then falls into L blocks.

        Parameters
        ----------
        count
            How many; None for all.
        momentum
            With equal x, an integer k, modulo L: keep only the modes that vary around the ring
            as the density wave sum_j n_j exp(2 pi i k j/L) does. Default: all momenta.
        process
            "t-push", "q-push" or "asep", as in `markov_matrix`.

        Returns
        -------
        numpy.ndarray
            Complex numbers by falling real part, of a conjugate pair the upper one first; fewer
            than `count` if there are no more.

        Raises
        ------
        ModelError
            If the model is symbolic, or a momentum is given with unequal x.
        ConvergenceError
            If that accuracy is out of reach, as on a large sector with rates very far apart.
        TooLargeError
            If the sector, or the number of eigenvalues, is past a limit.

        See Also
        --------
        spectral_gap : The slowest rate of decay alone.
        sound_mode : The eigenvalue of the slowest wave, on a ring of any length.

        Examples
        --------
        >>> model = PushTASEP((2, 1), t=0)
        >>> model.eigenvalues().round(3)
        array([ 0. +0.j   , -1.5+0.866j, -1.5-0.866j])
        >>> model.eigenvalues(momentum=1).round(3)
        array([-1.5+0.866j])
        """
        from pushtasep.relaxation import spectrum

        return spectrum.eigenvalues(self._parameters, count, momentum, process)

    def spectral_gap(self, *, momentum: int | None = None, process: Process = "t-push") -> float:
        """Return the smallest real part of -lambda over the nonzero eigenvalues lambda of H.

        Its relative error is below 1e-9. It costs some hundred products with the matrix, or with
        its blocks if x is equal.

        Parameters
        ----------
        momentum
            With equal x, the one momentum to look in, as in `eigenvalues`. Default: all.
        process
            "t-push", "q-push" or "asep", as in `markov_matrix`.

        Returns
        -------
        float
            The rate at which the slowest mode decays.

        Raises
        ------
        ModelError
            If the model is symbolic, or has no nonzero eigenvalue.
        ConvergenceError
            If that accuracy is out of reach, as on a large sector with rates very far apart.
        TooLargeError
            If the sector is past a limit.

        See Also
        --------
        eigenvalues : The leading eigenvalues, with their imaginary parts.
        sound_mode : The eigenvalue of the slowest wave, on a ring of any length.

        Examples
        --------
        >>> round(PushTASEP((2, 1), t=0).spectral_gap(), 12)
        1.5
        """
        from pushtasep.relaxation import spectrum

        return spectrum.spectral_gap(self._parameters, momentum, process)

    def flux_scgf(self, species: int, s: Number) -> float:
        """Return the limit of log E[exp(s J)]/time, J being a species' clockwise flux per bond.

        J is the ``flux`` of `simulate` over L, so the derivative at 0 is the `current`. The
        relative error is below 1e-9, however small s is. It lists the smaller sector in which the
        weaker species are merged into one, and the stronger ones too.

        Parameters
        ----------
        species
            A species, 0 to n.
        s
            A real number, up to about 600.

        Returns
        -------
        float
            The largest eigenvalue of H with each rate multiplied by exp(s flux).

        Raises
        ------
        ModelError
            If the model is symbolic, or has several closed classes at t = 0.
        ConvergenceError
            If that accuracy is out of reach.
        TooLargeError
            If the merged sector is past a limit.

        See Also
        --------
        diffusion_constant : Its second derivative at 0.
        net_scgf : The same for the net flux, also on long rings.

        Examples
        --------
        >>> round(PushTASEP((1, 1), t=1).flux_scgf(1, 2), 6)  # exp(s/2) - 1
        1.718282
        """
        from pushtasep.relaxation import fluctuations

        return fluctuations.flux_scgf(self._parameters, species, s)

    def diffusion_constant(self, species: int) -> float:
        """Return the limit of Var(J)/time, J being a species' clockwise flux per bond.

        The relative error is below 1e-9. It costs a few linear solves on the merged sector of
        `flux_scgf`.

        Parameters
        ----------
        species
            A species, 0 to n.

        Returns
        -------
        float
            The second derivative of `flux_scgf` at 0.

        Raises
        ------
        ModelError, ConvergenceError, TooLargeError
            As `flux_scgf` does.

        See Also
        --------
        current : The mean of J per unit time.
        net_cumulants : Cumulants of any order for the net flux, also exact and on long rings.

        Examples
        --------
        >>> round(PushTASEP((1, 1), t=1).diffusion_constant(1), 12)
        0.25
        """
        from pushtasep.relaxation import fluctuations

        return fluctuations.diffusion_constant(self._parameters, species)
