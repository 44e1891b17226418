"""The continuous-time process, on rings of any length."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsIndex

import numpy as np

from pushtasep.arrays import Integers, SpeciesArray
from pushtasep.lattice.starts import start_array
from pushtasep.montecarlo.datasets import Results
from pushtasep.montecarlo.primitives.seeds import Family, read_indices, stream_keys
from pushtasep.montecarlo.sampler.sample import Sampler
from pushtasep.montecarlo.simulator.averages import averages_of
from pushtasep.montecarlo.simulator.cost import require_room
from pushtasep.montecarlo.simulator.driver import Run
from pushtasep.montecarlo.simulator.replicas import ReplicaSet, Snapshot
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.sinks import Frames, MemorySink, recording_bytes
from pushtasep.montecarlo.simulator.tables import make_tables


def simulate(request: Request, threads: int) -> Results:
    """Run a request to its end, in memory."""
    require_room(request, threads, recording_bytes(request))
    run = Simulator(request).start(request.indices, threads)
    sink = MemorySink(request)
    run.advance(sink)
    return results_of(run, sink.frames)


def results_of(run: Run, frames: Frames | None) -> Results:
    """Return what a finished run of all its request's replicas found; this uses the run up."""
    if not run.finished:
        raise RuntimeError("the run has not finished")
    results = run.request.results()
    results.arrays.update(averages_of(run.replicas))
    results.arrays.update(frames.recorded() if frames else {})
    return results


class Simulator:
    """Runs any replicas of a request, from tables that are built once. Threads may share it.

    A replica has the same numbers however many others run with it. The caller sees to it that
    those it asks for fit in memory, as `cost.require_room` does for a whole request.

    >>> from pushtasep import Sector
    >>> from pushtasep.lattice.parameters import Parameters
    >>> request = Request.read(Parameters.read(Sector((5, 5)), t=0.5), 10, replicas=8, seed=1)
    >>> Simulator(request).frames(range(4, 8)).state.shape
    (4, 2, 10, 1)
    """

    def __init__(self, request: Request) -> None:
        self.request = request
        self._tables = make_tables(request)
        rules = self._tables.rules
        streams = 2 + (rules.levels if rules.per_word else 1)
        self._keys = stream_keys(request.seed, Family.SIMULATOR, range(streams))
        if len(self._tables.plan.log_lap_chances):
            self._keys = np.concatenate([self._keys, stream_keys(request.seed, Family.LAPS, [0])])
        self._start: Sampler | SpeciesArray
        if request.start_name == "stationary":
            self._start = Sampler(request.parameters, request.seed)
        elif isinstance(request.initial, str):
            self._start = start_array(request.parameters.sector, request.initial)
        else:
            self._start = request.initial

    def frames(self, indices: Iterable[SupportsIndex], threads: int = 1) -> Frames:
        """Run these replicas to the end, and return their frames as (replica, time, ...)."""
        run = self.start(indices, threads)
        sink = MemorySink(self.request, run.replicas.count)
        run.advance(sink)
        return sink.frames

    def start(self, indices: Iterable[SupportsIndex], threads: int = 1) -> Run:
        """Return a run of these replicas at time 0."""
        numbers = read_indices(indices, "replicas")
        rings = self._initial_rings(numbers, threads)
        replicas = ReplicaSet(self.request, self._tables, len(numbers), len(self._keys))
        replicas.begin(rings, self._keys, numbers)
        return Run(replicas, threads)

    def restore(self, saved: Snapshot, threads: int = 1) -> Run:
        """Return the run of all replicas that `ReplicaSet.snapshot` saved."""
        replicas = ReplicaSet(self.request, self._tables, self.request.replicas, len(self._keys))
        replicas.restore(saved)
        return Run(replicas, threads)

    def _initial_rings(self, indices: Integers, threads: int) -> SpeciesArray:
        """Return a ring for each replica, or one for all."""
        if isinstance(self._start, Sampler):
            more_will_follow = len(indices) < self.request.replicas
            return self._start.draw(indices, threads, keep=more_will_follow)
        return self._start[np.newaxis]
