"""The methods of `PushTASEP` for rates, paths and the Markov matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pushtasep.algebra.kinds import Value
from pushtasep.dynamics import closed_classes as classes
from pushtasep.dynamics import markov, paths, push_rule, rates
from pushtasep.dynamics.paths import Path
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    pass


class DynamicsMethods(Methods):
    """Rates, paths and the Markov matrix."""

    __slots__ = ()

    def transitions(self, state: StateLike) -> StateMap:
        """Return the rate from `state` to each other state that it can reach.

        >>> PushTASEP.from_state("1,0,0", x="symbolic").transitions("1,0,0")
        state  rate
        0,0,1  t/(x1*(1 + t))
        0,1,0  1/(x1*(1 + t))
        """
        return push_rule.transitions(self._parameters, state)

    def rate(self, state: StateLike, target: StateLike) -> Value:
        """Return the entry <target|H|state> by the paper's formulas `wm2` and `Co`.

        It lists nothing, so it works on a ring of any size.

        >>> PushTASEP.from_state("12,00,01", x="symbolic").rate("12,00,01", "12,01,00")
        t/(x3*(1 + t + t**2))
        """
        return rates.rate(self._parameters, state, target)

    def paths(self, state: StateLike, site: int | None = None) -> list[Path]:
        """List the weighted paths of `ss:cd` that enter at `site` (from 0), or at any site.

        >>> model = PushTASEP.from_state("12,00,01")
        >>> sum(path.weight for path in model.paths("12,00,01", site=0))  # D_m, by `th:pc`
        (1 - t**2)*(1 - t**3)*(1 - t**5)
        """
        return paths.paths(self._parameters, state, site)

    def path(self, state: StateLike, target: StateLike) -> Path:
        """Return the one path that turns `state` into the different state `target`.

        >>> PushTASEP.from_state("12,00,01").path("12,00,01", "12,01,00").site
        2
        """
        return paths.path_between(self._parameters, state, target)

    def markov_matrix(self) -> Any:
        """Return the paper's H[to, from], whose columns sum to 0, in the order of `states`.

        It is a SciPy sparse array for floats, and a `SparseMatrix` otherwise.

        >>> PushTASEP((1, 1), t=0.5, rates=(1, 3)).markov_matrix().toarray()
        array([[-3.,  1.],
               [ 3., -1.]])
        """
        return markov.markov_matrix(self._parameters)

    def closed_classes(self) -> list[list[State]]:
        """List the classes of states that are never left. For t > 0 the sector is the only one.

        >>> [len(states) for states in PushTASEP((1, 3, 2), capacity=2, t=0).closed_classes()]
        [3, 3, 3]
        """
        return classes.closed_classes(self._parameters)
