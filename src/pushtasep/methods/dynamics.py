"""The methods of `PushTASEP` for rates, paths and the Markov matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Value
from pushtasep.dynamics import closed_classes as classes
from pushtasep.dynamics import markov, paths, processes, rates
from pushtasep.dynamics.paths import Path
from pushtasep.dynamics.processes import Process, read_process
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.methods.base import Methods
from pushtasep.progress import task

if TYPE_CHECKING:
    from pushtasep.algebra.sparse import Matrix


class DynamicsMethods(Methods):
    """Rates, paths and the Markov matrix."""

    __slots__ = ()

    def transitions(self, state: StateLike, *, process: Process = "t-push") -> StateMap:
        """Return the rate from `state` to each other state that it can reach.

        It lists these states alone, not the sector: about L^(n+1) of them on a long ring.

        Parameters
        ----------
        state
            A state of the sector, in any form.
        process
            "t-push", "q-push" or "asep", as in `markov_matrix`.

        Returns
        -------
        StateMap
            The positive rates, in the model's kind.

        Raises
        ------
        ModelError
            If the state is not in the sector, or the model does not define the process.
        TooLargeError
            If the state has too many transitions to list.

        See Also
        --------
        rate : One rate, on a ring of any size.
        markov_matrix : The rates of every state.

        Examples
        --------
        >>> PushTASEP.from_state("1,0,0", x="symbolic").transitions("1,0,0")
        state  rate
        0,0,1  t/(x1*(1 + t))
        0,1,0  1/(x1*(1 + t))
        >>> PushTASEP.from_state("1,0,0").transitions("1,0,0", process="asep")
        state  rate
        0,0,1  1
        0,1,0  t
        """
        process = read_process(self._parameters, process)
        return processes.transitions(self._parameters, state, process)

    def rate(self, state: StateLike, target: StateLike) -> Value:
        """Return the entry <target|H|state>, by the paper's equations (17) and (29).

        It lists nothing, so it works on a ring of any size.

        Parameters
        ----------
        state, target
            States of the sector, in any form.

        Returns
        -------
        RationalFunction, Fraction or float
            The rate, which can be 0. For equal states, minus the rate of leaving.

        Raises
        ------
        ModelError
            If a state is not in the sector.

        See Also
        --------
        transitions : All rates out of a state, by the push rule.

        Examples
        --------
        >>> PushTASEP.from_state("12,00,01", x="symbolic").rate("12,00,01", "12,01,00")
        t/(x3*(1 + t + t**2))
        """
        with task("Rate", None):
            return rates.rate(self._parameters, state, target)

    def paths(self, state: StateLike, site: int | None = None) -> list[Path]:
        """List the weighted paths of the paper's Section 2.3: one for each outcome of an event.

        Parameters
        ----------
        state
            A state of the sector, in any form.
        site
            The site of the event, counted from 0. Default: every site.

        Returns
        -------
        list of Path
            The paths whose weight is not 0 for every t.

        Raises
        ------
        ModelError
            If the state is not in the sector, or there is no such site.
        TooLargeError
            If there are too many paths to list.

        See Also
        --------
        path : The one path between two states.

        Examples
        --------
        The weights at a site sum to D_m, by Theorem 5.

        >>> model = PushTASEP.from_state("12,00,01")
        >>> sum(path.weight for path in model.paths("12,00,01", site=0))
        (1 - t**2)*(1 - t**3)*(1 - t**5)
        """
        return paths.paths(self._parameters, state, site)

    def path(self, state: StateLike, target: StateLike) -> Path:
        """Return the one path that turns `state` into the different state `target`.

        Parameters
        ----------
        state, target
            States of the sector, in any form.

        Returns
        -------
        Path
            The path, with its weight and its probability.

        Raises
        ------
        ModelError
            If no single event turns the one into the other.

        See Also
        --------
        paths : All paths of a state.

        Examples
        --------
        >>> PushTASEP.from_state("12,00,01").path("12,00,01", "12,01,00").site
        2
        """
        with task("Path", None):
            return paths.path_between(self._parameters, state, target)

    def markov_matrix(self, *, process: Process = "t-push") -> Matrix:
        """Return the generator H[to, from], whose columns sum to 0, in the order of `states`.

        The cost is proportional to the number of entries. In floats a compiled kernel builds the
        paper's matrix; all others come from plain Python, some hundred times more slowly.

        Parameters
        ----------
        process
            "t-push" is the paper's process. "q-push" is the coloured q-PushTASEP of Aggarwal,
            Nicoletti and Petrov with q = t, for t < 1. "asep" is the multispecies ASEP, for
            capacity 1 and equal x: a particle passes a weaker neighbour at rate t/x clockwise,
            and 1/x anticlockwise. The three matrices commute and share the law `stationary`.

        Returns
        -------
        SparseMatrix or scipy.sparse.csc_array
            SciPy's array for floats, and a matrix of exact or symbolic values otherwise.

        Raises
        ------
        ModelError
            If the process is unknown, or the model does not define it.
        TooLargeError
            If the sector is past a limit.

        See Also
        --------
        transitions : One column, without listing the sector.
        export_markov_matrix : Write it for other programs.

        Examples
        --------
        >>> PushTASEP((1, 1), t=0.5, rates=(1, 3)).markov_matrix().toarray()
        array([[-3.,  1.],
               [ 3., -1.]])
        >>> model = PushTASEP((2, 1, 1))
        >>> H, Q = model.markov_matrix(), model.markov_matrix(process="asep")
        >>> H @ Q == Q @ H
        True
        """
        return markov.markov_matrix(self._parameters, read_process(self._parameters, process))

    def closed_classes(self) -> list[list[State]]:
        """List the classes of states that communicate and are never left.

        For t > 0 the whole sector is the only one, by Proposition 28.

        Returns
        -------
        list of list of State
            Each class in lexicographic order, and the classes by their first state.

        Raises
        ------
        TooLargeError
            If the sector is past a limit.

        See Also
        --------
        stationary : At t = 0, the limit t -> 0+, which is a mixture of the classes' laws.

        Examples
        --------
        >>> [len(states) for states in PushTASEP((1, 3, 2), capacity=2, t=0).closed_classes()]
        [3, 3, 3]
        """
        return classes.closed_classes(self._parameters)
