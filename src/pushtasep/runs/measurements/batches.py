"""Running an ensemble's replicas in batches, and reducing each batch as it runs.

The batches follow from the request alone and are joined in order, so threads, workers and
checkpoints do not change a single bit of the result.
"""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.simulator import Simulator
from pushtasep.montecarlo.simulator.sinks import MemorySink
from pushtasep.runs.measurements.moments import Gathered, Moments, joined
from pushtasep.runs.measurements.observables import Block, Observable
from pushtasep.runs.measurements.recordings import BLOCK_VALUES, exact_flux, frame_values
from pushtasep.runs.sweeps.executors import as_finished, open_executor
from pushtasep.threads import thread_pool

if TYPE_CHECKING:
    import distributed

# These, and BLOCK_VALUES, decide how a mean is rounded, so stored ensembles depend on them.
_BATCH_EVENTS = 2e8
_FEWEST_BATCHES = 32


class Job(NamedTuple):
    """What any batch of an ensemble needs. `averaged` names the observables that are reduced."""

    request: Request
    observables: Mapping[str, Observable]
    averaged: frozenset[str]


class Tally(NamedTuple):
    """What so many consecutive replicas have given, by the name of the observable."""

    replicas: int
    results: Mapping[str, Gathered]

    def then(self, later: Tally) -> Tally:
        """Add the replicas that come next."""
        results = {name: joined(self.results.get(name), new) for name, new in later.results.items()}
        return Tally(self.replicas + later.replicas, results)


class _StoppedError(Exception):
    """The ensemble was interrupted while this batch ran."""


def batches(request: Request, done: int) -> Iterator[range]:
    """Yield the replicas of each batch, after the first `done`."""
    work = request.expected_events + request.parameters.sector.slots * len(request.times)
    size = min(math.ceil(_BATCH_EVENTS / work), math.ceil(request.replicas / _FEWEST_BATCHES))
    for first in range(done, request.replicas, size):
        yield range(first, min(first + size, request.replicas))


def block_replicas(request: Request) -> int:
    """Count the replicas whose frames a thread holds at a time."""
    most = BLOCK_VALUES // (frame_values(request.parameters.sector) * request.frames)
    return max(1, min(most, request.replicas))


def in_threads(
    job: Job, done: int, threads: int, advance: Callable[[float], None]
) -> Generator[Tally, None, None]:
    """Yield the tally of each batch in order, from threads of this process."""
    simulator = Simulator(job.request)
    stop = threading.Event()
    running: deque[Future[Tally]] = deque()
    with thread_pool(threads) as pool:
        try:
            for batch in batches(job.request, done):
                running.append(pool.submit(_tally, job, simulator, batch, advance, stop))
                if len(running) > 2 * threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            stop.set()


def on_cluster(
    job: Job, done: int, client: distributed.Client, advance: Callable[[float], None]
) -> Generator[Tally, None, None]:
    """Yield the tally of each batch in order, from the workers of a Dask client."""
    early: dict[int, Tally] = {}
    with open_executor(client) as executor:
        run = partial(_tally_on_worker, job)
        for batch, future in as_finished(run, batches(job.request, done), executor):
            early[batch.start] = future.result()
            advance(len(batch))
            while done in early:
                tally = early.pop(done)
                done += tally.replicas
                yield tally


def _tally_on_worker(job: Job, batch: range) -> Tally:
    return _tally(job, Simulator(job.request), batch, lambda _: None, threading.Event())


def _tally(
    job: Job,
    simulator: Simulator,
    batch: range,
    advance: Callable[[float], None],
    stop: threading.Event,
) -> Tally:
    request = job.request
    tally = Tally(0, {})
    step = block_replicas(request)
    for first in range(0, len(batch), step):
        replicas = batch[first : first + step]
        sink = MemorySink(request, len(replicas))
        if not stop.is_set():
            simulator.start(replicas, 1).advance(sink, lambda _: stop.is_set())
        if stop.is_set():
            raise _StoppedError
        frames = sink.frames
        flux = None
        if request.boundary == "periodic" and frames.net_flux is not None:
            flux = exact_flux(frames.net_flux)
        block = Block(request.times, frames.state, frames.state[:, 0], flux)
        tally = tally.then(Tally(len(replicas), _reduced(job, block)))
        advance(len(replicas))
    return tally


def _reduced(job: Job, block: Block) -> dict[str, Gathered]:
    results: dict[str, Gathered] = {}
    for name, observable in job.observables.items():
        values = observable(block)
        results[name] = Moments.of(values) if name in job.averaged else np.asarray(values)
    return results
