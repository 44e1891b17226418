"""A simulation in progress: it advances in rounds, and can be saved between them.

Its result does not depend on the threads, on the length of the rounds, or on being restored.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from time import monotonic, thread_time

import numpy as np

from pushtasep import progress
from pushtasep.arrays import Integers
from pushtasep.montecarlo.simulator.buffers import FRAME, FRAME_COUNTERS, FRAME_LABELS, WORK
from pushtasep.montecarlo.simulator.clock_kernels import advance
from pushtasep.montecarlo.simulator.replicas import ReplicaSet
from pushtasep.montecarlo.simulator.sinks import Sink
from pushtasep.threads import thread_pool

_BUFFER_BYTES = 2**20  # of frames, once they are read
_SHARES_A_THREAD = 8
_FIRST_BUDGET = 2**12
_LARGEST_BUDGET = 2**19  # bounds a call even if events turn far slower than they have been


class Run:
    """Replicas on their way, with the most `threads` that may share them."""

    def __init__(self, replicas: ReplicaSet, threads: int) -> None:
        self.replicas = replicas
        self.request = replicas.request
        self._threads = max(1, min(threads, replicas.count))

    @property
    def finished(self) -> bool:
        """Whether every replica has reached the end and recorded everything."""
        return not len(self.replicas.unfinished())

    @property
    def fraction_done(self) -> float:
        """The share of the simulated time that has passed, over all replicas."""
        return float(self.replicas.state.clock.mean())

    @property
    def frames_written(self) -> Integers:
        """For each replica, how many frames its sinks have been given."""
        return self.replicas.state.cursor[:, FRAME].copy()

    def advance(
        self, sink: Sink, between: Callable[[Run], bool | None] | None = None, seconds: float = 0.1
    ) -> bool:
        """Run to the end, in rounds of about `seconds`; return `finished`.

        After each round `between(run)` is called in this thread, with all others at rest and all
        frames so far written, so that it can take a snapshot; a true result stops the run. An
        exception leaves no thread running, but may lose frames.
        """
        waiting = self.replicas.unfinished()
        shares = 1 if self._threads == 1 else _SHARES_A_THREAD * self._threads
        queue = deque(
            range(share[0], share[-1] + 1)
            for share in np.array_split(waiting, shares)
            if len(share)
        )
        lock = threading.Lock()
        workers = [_Worker(self.replicas, queue, sink, lock) for _ in range(self._threads)]
        reported = 0.0
        with progress.task("Simulating", 1) as report, thread_pool(self._threads) as pool:
            while queue:
                if len(workers) == 1:
                    workers[0].work(seconds)
                else:
                    for job in [pool.submit(worker.work, seconds) for worker in workers]:
                        job.result()
                done = self.fraction_done
                report(done - reported)
                reported = done
                if between is not None and between(self):
                    break
        return self.finished


class _Worker:
    """One thread's share of each round. It takes ranges of rows from a common queue."""

    def __init__(
        self, replicas: ReplicaSet, queue: deque[range], sink: Sink, lock: threading.Lock
    ) -> None:
        rules, plan, masks, trials = replicas.tables
        self._ring_column = FRAME_LABELS + FRAME_COUNTERS * rules.species
        width = self._ring_column + plan.ring_words
        room = 1 + _BUFFER_BYTES // (8 * width + rules.places)
        self._frames = np.empty(
            (min(room, replicas.count * replicas.request.frames), width), np.int64
        )
        work = np.zeros(WORK, np.int64)
        self._advance = partial(
            advance, rules, plan, replicas.state, replicas.slots, masks, trials, work, self._frames
        )
        self._advance(0, 0, 0)  # compile here, where Ctrl-C is heard
        self._replicas = replicas
        self._queue = queue
        self._sink = sink
        self._lock = lock
        self._budget = _FIRST_BUDGET

    def work(self, seconds: float) -> None:
        """Work for about so long, in calls of a twentieth of it."""
        deadline = monotonic() + seconds
        while True:
            try:
                rows = self._queue.popleft()
            except IndexError:
                return
            while rows:
                began = thread_time()  # not the wall clock, which counts waits for the GIL
                first, written = self._advance(rows.start, rows.stop, self._budget)
                spent = thread_time() - began
                rows = range(first, rows.stop)
                if written:
                    self._deliver(self._frames[:written])
                if rows and written != max(len(self._frames), 1):  # the budget was spent
                    pace = min(seconds / 20 / max(spent, 1e-9), 16)
                    self._budget = min(int(self._budget * pace) + 1, _LARGEST_BUDGET)
                if monotonic() >= deadline:
                    if rows:
                        self._queue.append(rows)
                    return

    def _deliver(self, written: Integers) -> None:
        labels, counters, rings = np.hsplit(written, [FRAME_LABELS, self._ring_column])
        frames = self._replicas.as_frames(counters, rings)
        cuts = [0, *(np.flatnonzero(np.diff(labels[:, 0])) + 1).tolist(), len(written)]
        with self._lock:
            for (row, start), (a, b) in zip(
                labels[cuts[:-1]].tolist(), pairwise(cuts), strict=True
            ):
                self._sink.write(row, start, frames.part(slice(a, b)))
