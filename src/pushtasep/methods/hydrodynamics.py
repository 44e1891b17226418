"""The methods of `PushTASEP` for the limit of long rings and long times."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    import xarray

    from pushtasep.long_rings.kpz import KpzConstants
    from pushtasep.long_rings.profiles import ProfileLike


class HydrodynamicMethods(Methods):
    """The limit of long rings and long times."""

    __slots__ = ()

    def kpz(self, level: Number = 1, *, density: Number | None = None) -> KpzConstants:
        """Return a level's current on the infinite ring, and the KPZ scales that follow from it.

        On a long ring a level's slots are nearly independent coins. That gives its net current as
        a function of its density, and so the speed of sound and the constants of its
        Kardar-Parisi-Zhang (KPZ) fluctuations. Unequal x enter as means over the sites.

        Parameters
        ----------
        level
            The level h, from 1 to n: the species h and stronger, taken as one.
        density
            Its mean number of particles at a site. Default: the model's own.

        Returns
        -------
        KpzConstants
            Floats, right to 1e-9: ``current``, ``compressibility``, ``speed``, ``curvature``, and
            the scales ``growth``, ``gap`` and ``diffusion``.

        Raises
        ------
        ModelError
            If the model is symbolic, if t = 1, or if the level is empty or comes to a halt, as it
            does at t = 0 up to the density l - 1.

        See Also
        --------
        net_current, net_cumulants, sound_mode : Exact values on the finite ring.
        pushtasep.measure.height : What these scales describe, in a simulation.

        Examples
        --------
        >>> model = PushTASEP((600, 400), t=0.5)
        >>> constants = model.kpz()
        >>> round(constants.current, 6), round(constants.speed, 6)
        (1.333333, 5.555556)
        >>> round(model.kpz(density=0.5).current, 6)
        2.0
        """
        from pushtasep.long_rings.kpz import kpz

        return kpz(self._parameters, level, density)

    def hydrodynamics(
        self, initial: ProfileLike | None, times: Numbers, *, boundary: str = "periodic"
    ) -> xarray.Dataset:
        """Return the densities and crossings that a long ring follows from a start.

        This is the law of large numbers: each level solves a conservation law, through fans and
        shocks and around the ring. A simulation differs from it by fluctuations, which fall off in
        blocks of many sites. The cost is about L log L for each time and species.

        Parameters
        ----------
        initial
            Any start of `simulate`, such as "step", "flat" or a state; or a density profile. A
            profile has a row for each site and a column for each of the species 0..n, or 1..n. It
            may be a function that gives that row at a place between 0 and 1, where site j is at
            (j + 1/2)/L. Its totals take the place of m.
        times
            One time or several, none negative.
        boundary
            "periodic" for the ring, or "open" if what is pushed past the last site is lost.

        Returns
        -------
        xarray.Dataset
            ``density(time, site, species)``, the mean number of particles, and
            ``crossings(time, bond, species)``, the net number that have crossed the bond after
            each site. Both solve the conservation law to 1e-9 of the largest crossing.

        Raises
        ------
        ModelError
            If the model is symbolic, if t = 1, if an open end has t > 1, or if the start does not
            fit the ring.
        ConvergenceError
            If over 1e9 particles cross each bond, which floats cannot follow site by site.

        See Also
        --------
        pushtasep.measure.profile, pushtasep.measure.crossings : The same of a simulation.

        Examples
        --------
        A full half-line thins out to the density 1 - sqrt(time/j) at site j:

        >>> model = PushTASEP((1, 999), t=0)
        >>> limit = model.hydrodynamics("packed", [100], boundary="open")
        >>> round(float(limit["density"].sel(time=100, site=399, species=1)), 3)
        0.5
        """
        from pushtasep.montecarlo.limit_shapes import limit_shape

        return limit_shape(self._parameters, initial, times, boundary)
