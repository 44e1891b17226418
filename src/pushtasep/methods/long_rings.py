"""The methods of `PushTASEP` for net currents, their cumulants and sound waves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, overload

from pushtasep.algebra.kinds import Number, Numbers, Values
from pushtasep.long_rings.cumulants import net_cumulants
from pushtasep.long_rings.currents import net_current
from pushtasep.long_rings.levels import read_counted
from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    from pushtasep.arrays import Floats
    from pushtasep.long_rings.bethe_roots import BetheState


class LongRingMethods(Methods):
    """Net currents, their cumulants and sound waves."""

    __slots__ = ()

    def net_current(self) -> Values:
        """Return each species' mean net flux across one bond per unit time.

        `current` counts every move clockwise. The net flux follows a pushed particle as it
        passes the weaker ones: clockwise for t < 1, and anticlockwise, so negative, for t > 1.
        The holes' is minus the sum of the others. At t = 0 this is the limit t -> 0+.

        It is a closed form. Floats are right to 1e-9, and a million sites take under a second.

        Returns
        -------
        array or tuple
            One value for each species 0..n, in the model's kind.

        Raises
        ------
        ModelError
            At t = 1, where a move has no direction.
        TooLargeError
            If exact or symbolic values would be too long.

        See Also
        --------
        current : The clockwise current, which exists at t = 1 too.
        net_cumulants : The fluctuations around this mean.

        Examples
        --------
        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).net_current()
        (Fraction(-175, 211), Fraction(14798, 19623), Fraction(7, 93))
        >>> PushTASEP((10**6, 10**6, 10**6), t=2.0).net_current().round(4)
        array([ 4., -3., -1.])
        """
        return net_current(self._parameters)

    def net_cumulants(
        self, level: Number | None = None, order: Number = 2, *, species: Number | None = None
    ) -> Values:
        """Return the first cumulants of the net flux across one bond, per unit time.

        They are the limits at long times, and the derivatives of `net_scgf` at 0. The first is
        the net current, and the second the variance of the flux over the time.

        A level's come from the Bethe ansatz, on any ring. Floats are right to 1e-9. The cost
        grows as `order` squared; in floats it also grows as the square root of L.

        Parameters
        ----------
        level
            The number h, from 1 to n, of the level: all the species from h up, counted together.
            Default: 1.
        order
            How many cumulants.
        species
            One species to count, in place of a level. The holes and the strongest species work
            on any ring, and the others on a sector that can be listed.

        Returns
        -------
        array or tuple
            The cumulants of order 1 to `order`, in the model's kind.

        Raises
        ------
        ModelError
            At t = 1, where a move has no direction.
        TooLargeError
            If the work is past a limit.
        ConvergenceError
            If a float would have fewer digits than promised. The message says how many.

        See Also
        --------
        net_current : The first cumulant of every species.
        net_scgf : The generating function.

        Examples
        --------
        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).net_cumulants(2, 2)
        (Fraction(7, 93), Fraction(7979, 155682))
        """
        counted = read_counted(self._parameters.sector, level, species)
        return net_cumulants(self._parameters, counted, order)

    @overload
    def net_scgf(
        self, level: Number | None = ..., s: Number = ..., *, species: Number | None = ...
    ) -> float: ...
    @overload
    def net_scgf(
        self, level: Number | None = ..., s: Iterable[Number] = ..., *, species: Number | None = ...
    ) -> Floats: ...
    def net_scgf(
        self,
        level: Number | None = None,
        s: Numbers | None = None,
        *,
        species: Number | None = None,
    ) -> float | Floats:
        """Return the scaled cumulant generating function of the net flux across one bond.

        It is the limit of log E[exp(s J)]/time, J being the net flux, and so the largest
        eigenvalue of the tilted Markov matrix. A particle can lap the ring in one move, which
        makes it infinite from s = -K log t on, K being the number of weaker particles.

        A level's comes from the Bethe ansatz, right to 1e-9, in about a tenth of a second on any
        ring. It takes longer where |s| is hundreds of times |log t|.

        Parameters
        ----------
        level
            The number h, from 1 to n, of the level: all the species from h up, counted together.
            Default: 1.
        s
            A real number, or a list or an array of them.
        species
            One species to count, in place of a level. The holes and the strongest species work
            on any ring, and the others on a sector that can be listed.

        Returns
        -------
        float or array
            The value at each s, ``inf`` where it diverges.

        Raises
        ------
        ModelError
            At t = 1, where a move has no direction, or if the model is symbolic.
        ConvergenceError
            If the value cannot be found to that accuracy.

        See Also
        --------
        net_cumulants : Its derivatives at 0.
        net_rate_function : Its Legendre transform.
        flux_scgf : The same for the clockwise flux of a species.

        Examples
        --------
        >>> model = PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3))
        >>> model.net_scgf(1, [-0.5, 0.5, 2]).round(9)
        array([-0.30148506,  0.65502754,         inf])
        """
        from pushtasep.long_rings.large_deviations import net_scgf

        return net_scgf(self._parameters, read_counted(self._parameters.sector, level, species), s)

    @overload
    def net_rate_function(
        self, level: Number | None = ..., current: Number = ..., *, species: Number | None = ...
    ) -> float: ...
    @overload
    def net_rate_function(
        self,
        level: Number | None = ...,
        current: Iterable[Number] = ...,
        *,
        species: Number | None = ...,
    ) -> Floats: ...
    def net_rate_function(
        self,
        level: Number | None = None,
        current: Numbers | None = None,
        *,
        species: Number | None = None,
    ) -> float | Floats:
        """Return the rate function of the net flux across one bond.

        The chance that the flux over a long time is that time times `current` falls off as
        exp(-time * rate). The rate is the largest value of s * `current` - `net_scgf`, and it is
        right to 1e-9 of the larger of those two terms.

        It takes some ten values of `net_scgf`, and fewer each for a list of currents.

        Parameters
        ----------
        level
            As for `net_scgf`.
        current
            A net current, or a list or an array of them.
        species
            As for `net_scgf`.

        Returns
        -------
        float or array
            The rate at each current: 0 at the mean, and ``inf`` for one of the wrong sign.

        Raises
        ------
        ModelError
            Where `net_scgf` does.

        See Also
        --------
        net_scgf : The function that is transformed.
        net_current : Where the rate is 0.

        Examples
        --------
        One particle on two sites at t = 0 crosses a bond at every second event of rate 1.

        >>> PushTASEP((1, 1), t=0).net_rate_function(1, [-1, 0, 0.5, 2]).round(6).tolist()
        [inf, 1.0, 0.0, 2.545177]
        """
        from pushtasep.long_rings.large_deviations import net_rate_function

        counted = read_counted(self._parameters.sector, level, species)
        return net_rate_function(self._parameters, counted, current)

    def sound_mode(self, level: Number = 1) -> complex:
        """Return the eigenvalue of H of a level's slowest density wave, on a ring of any length.

        The wave has one period around the ring. Minus the real part is its rate of decay, and
        the imaginary part its angular frequency. For equal x that rate is the level's spectral
        gap in every case checked. For unequal x the wave is followed from equal x, and a mode
        at the slowest sites can outlast it.

        If the x differ enough, the wave is overdamped on the way: its eigenvalue turns real. The
        result is then the level's slowest nonzero eigenvalue, as it is on two sites. At t = 0 it
        is the limit t -> 0+, which is 0 if the level comes to rest.

        It comes from the Bethe ansatz, right to 1e-9 of its modulus, usually in under a second.
        With unequal x and t within 1e-5 of 1, it can take minutes.

        Parameters
        ----------
        level
            The number h, from 1 to n, of the level: all the species from h up, counted together.
            Default: 1.

        Returns
        -------
        complex
            The eigenvalue whose imaginary part is not negative. Its conjugate is one too.

        Raises
        ------
        ModelError
            At t = 1, if the model is symbolic, or if the level is empty or the ring has one site.
        ConvergenceError
            If the wave cannot be found to that accuracy. No other eigenvalue is returned then.

        See Also
        --------
        spectral_gap : The slowest decay of all, on a sector that can be listed.
        kpz : The wave's speed and damping as L -> infinity.

        Examples
        --------
        >>> print(f"{PushTASEP((8, 8), t=0.3).sound_mode():.9f}")
        -0.981479977+1.146533818j
        """
        from pushtasep.long_rings.waves import sound_mode

        return sound_mode(self._parameters, level)

    def bethe_roots(self, level: Number = 1, index: Number = 1) -> BetheState:
        """Return the Bethe roots of one eigenstate of a level, on a sector that can be listed.

        The level's k particles and K weaker ones are taken as the sector (K, k) of one species.
        With f(z) the product of the 1 - z/x_j, the roots u make f(t^l z) Q(z/t) + t^K f(z) Q(tz)
        divisible by Q(z), the product of the 1 - z/u. The quotient is the state's eigenvalue of
        ``transfer_matrix(1, z)``.

        It costs about as much as `eigenvalues`. The roots are right to the last digit.

        Parameters
        ----------
        level
            The number h, from 1 to n, of the level: all the species from h up, counted together.
            Default: 1.
        index
            Which state, in the order of that sector's `eigenvalues`. The default, 1, is the
            slowest to decay.

        Returns
        -------
        BetheState
            The eigenvalue of H, and the k roots. The stationary state, of index 0, has none.

        Raises
        ------
        ModelError
            At t = 0 or 1, where the equation is degenerate, or if the model is symbolic.
        TooLargeError
            If the level's sector cannot be listed.
        ConvergenceError
            If the roots do not settle.

        See Also
        --------
        sound_mode : The eigenvalue of one such state, on any ring.

        Examples
        --------
        >>> state = PushTASEP((2, 1), t=0.5).bethe_roots()
        >>> print(f"{state.eigenvalue:.4f}", state.roots.round(4))
        -1.5000+0.2887j [1.5+0.2887j]
        """
        from pushtasep.long_rings.bethe_roots import bethe_roots

        return bethe_roots(self._parameters, level, index)
