"""The methods of `PushTASEP` for the stationary law and its means."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pushtasep.algebra.kinds import Value
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.methods.base import Methods
from pushtasep.stationary import law, observables
from pushtasep.stationary.closed_forms import partition

if TYPE_CHECKING:
    pass


class StationaryMethods(Methods):
    """The stationary law and its means."""

    __slots__ = ()

    def stationary(self) -> StateMap:
        """Return the stationary probability of every state.

        At t = 0 the law need not be unique (see `closed_classes`); this is the limit t -> 0+.

        >>> PushTASEP((2, 2), capacity=2).stationary()["01,01"]
        (1 + t)**2/(1 + 4*t + t**2)
        """
        return law.stationary(self._parameters)

    def probability(self, state: StateLike) -> Value:
        """Return the stationary probability of one state, without the rest of the sector.

        >>> PushTASEP((2, 3, 1), capacity=2, t=1, x=(1, 2, 3)).probability("12,01,01")
        Fraction(9, 193)
        """
        return law.probability(self._parameters, state)

    def weights(self) -> StateMap:
        """Return the `weight` of every state.

        >>> model = PushTASEP((1, 2, 1), capacity=2, x="symbolic")
        >>> sum(model.weights().values()) == model.partition_function()
        True
        """
        return law.weights(self._parameters)

    def weight(self, state: StateLike) -> Value:
        """Return the value of the trace `pA`: the probability times Z.

        For n >= 2 it has a pole at t = 1, and for t > 1 it is continued and may be negative.

        >>> PushTASEP.from_state("00,12", x="symbolic").weight("00,12")
        t*x2**2*(1 + t)*(x1 + x2)/(1 - t)
        """
        return law.weight(self._parameters, state)

    def partition_function(self) -> Value:
        """Return Z, the sum of all weights, by its closed form (`ze` with `zpr`).

        >>> PushTASEP((1, 2, 1), capacity=2, x="symbolic").partition_function()
        t*x1*x2*(1 + t)*(x1 + x2)**2/(1 - t)
        """
        return partition.partition_function(self._parameters)

    def log_partition_function(self) -> float:
        """Return log |Z| as a float, on a ring of any length.

        >>> round(PushTASEP((500_000, 500_000), t=0.5).log_partition_function(), 3)
        693140.047
        """
        from pushtasep.stationary.closed_forms import densities

        return densities.log_partition_function(self._parameters)

    def density(self) -> Any:
        """Return the mean number of particles as ``[site][species]``, by the closed form.

        >>> PushTASEP((1, 1), t=1, x=(1, 3)).density()[0][1]
        Fraction(1, 4)
        """
        from pushtasep.stationary.closed_forms import densities

        return densities.density(self._parameters)

    def occupation(self, species: int = 1) -> Any:
        """Return ``[site][r]``, the probability of r particles at least as strong as `species`.

        >>> PushTASEP((2, 2), capacity=2, t=1).occupation()[0][1]
        Fraction(2, 3)
        """
        from pushtasep.stationary.closed_forms import densities

        return densities.occupation(self._parameters, species)

    def strongest_current(self) -> Value:
        """Return the current of the strongest species by its closed form, on any ring.

        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).strongest_current()
        Fraction(2, 31)
        """
        from pushtasep.stationary.closed_forms import densities

        return densities.strongest_current(self._parameters)

    def current(self) -> Any:
        """Return ``[species]``: the mean flux across one bond per unit time.

        It sums over the sector. On a ring too large to list, use `strongest_current` and
        `simulate`.

        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).current()
        (Fraction(93, 211), Fraction(320242, 883035), Fraction(2, 31))
        """
        return observables.current(self._parameters)

    def correlation(self, first: int, second: int, *, connected: bool = False) -> Any:
        """Return ``[i][j]``: the mean of (particles `first` at i) times (particles `second` at j).

        With `connected`, the product of the two means is subtracted.

        >>> PushTASEP((1, 1, 1)).correlation(2, 1)[0][1]
        (2 + t)/(9*(1 + t))
        """
        return observables.correlation(self._parameters, first, second, bool(connected))

    def expectation(self, function: Callable[[State], Any]) -> Value:
        """Return the stationary mean of any function of the state.

        >>> PushTASEP((2, 2), capacity=2).expectation(lambda state: state[0] == state[1])
        (1 + t)**2/(1 + 4*t + t**2)
        """
        return observables.expectation(self._parameters, function)
