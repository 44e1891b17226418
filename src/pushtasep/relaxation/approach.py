"""How the process approaches its stationary law from a given start."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pushtasep.algebra.kinds import Numbers
from pushtasep.arrays import Floats
from pushtasep.dynamics.markov import float_markov_matrix
from pushtasep.dynamics.processes import Process, read_process
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import require_listable
from pushtasep.limits import require_memory
from pushtasep.relaxation.evolution import laws_at, read_times
from pushtasep.relaxation.initial_laws import LawLike, read_law
from pushtasep.relaxation.settling import Settling

_WHAT = "time evolution"


class _Evolution:
    """A checked request. Iterating gives the position of each time and the law then."""

    def __init__(
        self, parameters: Parameters, initial: LawLike, times: Numbers, process: Process
    ) -> None:
        self._parameters = parameters.to_floats(_WHAT)
        process = read_process(parameters, process)
        self.times = read_times(times)
        self.size = require_listable(parameters.sector, "`simulate` runs on a ring of any size.")
        self._law = read_law(parameters.sector, initial)
        self._H = float_markov_matrix(parameters, _WHAT, process)
        self.settling = Settling(self._parameters, process, self._H)

    def __iter__(self) -> Iterator[tuple[int, Floats]]:
        order = sorted(range(len(self.times)), key=self.times.__getitem__)
        laws = laws_at(
            self._parameters, self._H, self._law, sorted(self.times), self.settling.nearest
        )
        return zip(order, laws, strict=True)


def evolve(parameters: Parameters, initial: LawLike, times: Numbers, process: Process) -> Floats:
    """Return the law at each time, as an array (time, state)."""
    evolution = _Evolution(parameters, initial, times, process)
    count = len(evolution.times)
    require_memory(8 * count * evolution.size, f"the laws at {count:,} times", "Ask for fewer.")
    laws = np.empty((count, evolution.size))
    for position, law in evolution:
        laws[position] = law
    return laws


def distance_to_stationarity(
    parameters: Parameters, initial: LawLike, times: Numbers, process: Process
) -> Floats:
    """Return the total-variation distance from the stationary law at each time."""
    evolution = _Evolution(parameters, initial, times, process)
    distances = np.empty(len(evolution.times))
    for position, law in evolution:
        distances[position] = np.abs(law - evolution.settling.stationary).sum() / 2
    return distances
