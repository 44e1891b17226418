"""The methods of `PushTASEP` for net currents, their cumulants and sound waves."""

from __future__ import annotations

from pushtasep.algebra.kinds import Values
from pushtasep.long_rings.cumulants import level_cumulants
from pushtasep.long_rings.currents import net_current
from pushtasep.methods.base import Methods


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

    def net_cumulants(self, level: int = 1, order: int = 2) -> Values:
        """Return the first cumulants of the net flux across one bond, per unit time.

        They are the limits at long times, and the derivatives of `net_scgf` at 0. The first is
        the net current, and the second the variance of the flux over the time.

        A level's come from the Bethe ansatz, on any ring. Floats are right to 1e-9. The cost
        grows as `order` squared; in floats it also grows as the square root of L.

        Parameters
        ----------
        level
            The number h, from 1 to n, of the level: all the species from h up, counted together.
        order
            How many cumulants.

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
        return level_cumulants(self._parameters, level, order)
