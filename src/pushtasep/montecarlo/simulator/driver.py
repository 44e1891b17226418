"""A simulation in progress: it advances in rounds, and can be saved and restored between them.

Its result does not depend on the threads, on the length of the rounds, or on being restored.
"""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pushtasep import progress
from pushtasep.algebra.numbers import read_threads
from pushtasep.errors import ModelError
from pushtasep.limits import require_memory
from pushtasep.montecarlo.primitives.seeds import SIMULATOR, Species, species_type, stream_key
from pushtasep.montecarlo.sampler.sample import sample, sampling_bytes
from pushtasep.montecarlo.simulator.buffers import (
    BATCHES,
    CARRY,
    FRAME,
    LEFT,
    PIECE,
    PROBE,
    PROBES,
    RINGS,
    WORK,
    Desk,
    Plan,
    Replicas,
    rows,
)
from pushtasep.montecarlo.simulator.request import Request, require_in_sector
from pushtasep.montecarlo.simulator.sinks import Sink
from pushtasep.montecarlo.simulator.tables import can_pack, make_rules
from pushtasep.montecarlo.statistics.batches import correlation_time, flux_error

if TYPE_CHECKING:
    import xarray as xr

_RINGS_PER_PIECE = 2048
_DESK_BYTES = 2**20
_LARGEST_BUDGET = 2**19  # bounds a call even if rings turn far slower than they have been


def require_room(request: Request, threads: object, frame_bytes: int = 0) -> None:
    """Refuse a run that does not fit in memory beside `frame_bytes` of recorded frames."""
    sector = request.parameters.sector
    densities = 8 * sector.length * (sector.n + 1) * request.density * (1 + 2 * request.errors)
    ring = sector.slots * (4 if can_pack(sector) else 12) + 16 * sector.n + 512
    probes = 8 * PROBES * (sector.n + 1 + 2 * min(sector.n, 50)) * request.errors
    shared = 32 * sector.length + 12 * sector.slots * min(read_threads(threads), request.replicas)
    if isinstance(request.initial, str) and request.initial == "stationary":
        shared += sampling_bytes(request.parameters, request.replicas, 1)
    parts = {
        "Record fewer times.": frame_bytes,
        "Turn densities off with density=False (--no-density).": request.replicas * densities,
        "Use fewer replicas or a shorter ring.": request.replicas * (ring + probes) + shared,
    }
    require_memory(sum(parts.values()), "the simulation", max(parts, key=parts.__getitem__))


class Run:
    """The replicas of a request, at their start or as `snapshot` left them in `saved`."""

    def __init__(
        self,
        request: Request,
        threads: object = None,
        saved: Mapping[str, NDArray[Any]] | None = None,
    ) -> None:
        require_room(request, threads)
        parameters, count = request.parameters, request.replicas
        self.request, self._sector = request, parameters.sector
        self._threads = min(read_threads(threads), count)
        # The start is sampled first, before the tables take their memory.
        begin = (
            partial(self._start, self._initial())
            if saved is None
            else partial(self._restore, saved)
        )
        t, x = parameters.floats("a simulation")
        self._slowest = float(x.max())
        self._rules = rules = make_rules(self._sector, t, x[: len(parameters.given_x or ())])
        del x
        self._plan = _plan(request)
        self._collected = False
        densities = rules.length * rules.species * request.density
        self._widths = {
            "generators": 4 * (2 + (len(rules.members) if rules.per_word else 1)),
            "cursor": 5,
            "flux": 2 * rules.species,
            "sums": densities,
            "integrals": densities * request.errors,
            "scatter": densities * request.errors,
            "probes": PROBES * (rules.species + 2 * len(rules.members)) * request.errors,
        }
        self._state = Replicas(
            indexes=rows(count, rules.nodes * len(rules.members), np.int64),
            clock=np.zeros(count),
            **{
                name: rows(count, width, np.float64 if name in ("scatter", "probes") else np.int64)
                for name, width in self._widths.items()
            },
        )
        self._slots = None if rules.per_word else rows(count, self._sector.slots, np.int32)
        begin()

    @property
    def finished(self) -> bool:
        """Whether every replica has reached the end and recorded everything."""
        return not len(self._unfinished())

    @property
    def fraction_done(self) -> float:
        """The share of the simulated time that has passed, over all replicas."""
        return float(self._state.clock.mean())

    @property
    def frames_written(self) -> NDArray[np.int64]:
        """For each replica, how many frames its sinks have been given."""
        return self._state.cursor[:, FRAME].copy()

    def advance(
        self, sink: Sink, between: Callable[[Run], object] | None = None, seconds: float = 0.1
    ) -> bool:
        """Run to the end, in rounds of about `seconds`; return `finished`.

        After each round `between(run)` is called in this thread, with all others at rest and
        all frames so far written; a true result stops the run. KeyboardInterrupt, too, leaves
        it at rest and fit for `snapshot`. An error from the sink does not.
        """
        waiting, lock = self._unfinished(), threading.Lock()
        shares = np.array_split(waiting, min(max(len(waiting), 1), 8 * self._threads))
        queue = deque((int(share[0]), int(share[-1]) + 1) for share in shares if len(share))
        workers = [_Worker(self, queue, sink, lock) for _ in range(self._threads)]
        with (
            progress.task("Simulating", self.request.replicas) as report,
            ThreadPoolExecutor(self._threads, "pushtasep") as pool,
        ):
            report(float(self._state.clock.sum()))
            while queue:
                jobs = [pool.submit(worker.work, seconds) for worker in workers]
                report(sum(job.result() for job in jobs))
                if between is not None and between(self):
                    break
        return self.finished

    def snapshot(self) -> dict[str, NDArray[Any]]:
        """Return the whole state as named arrays, which are valid until the run goes on."""
        ring = np.empty((self.request.replicas, self._sector.slots), species_type(self._sector.n))
        for block, rings in self._rings():
            ring[block] = rings
        return {"ring": ring.reshape(len(ring), self._sector.length, -1), **self._arrays()}

    def collect(self) -> xr.Dataset:
        """Return the finished run's dataset without `state` and `flux`; this uses the run up."""
        from pushtasep.montecarlo.simulator.clock_kernels import finish_sums

        if not self.finished:
            raise RuntimeError("the run has not finished")
        request, rules, arrays = self.request, self._rules, self._arrays()
        self._collected = True
        dataset = request.to_dataset()
        dataset["rings"] = "replica", arrays["cursor"][:, RINGS].copy()
        low, high = np.hsplit(arrays["flux"], 2)
        exposure = rules.length * request.time or np.nan
        dataset["current"] = ("replica", "species"), (high * 2.0**CARRY + low) / exposure
        profile = ("replica", "site", "species")
        shape = (request.replicas, rules.length, rules.species)
        if request.density:
            sums = self._state.sums
            for block, rings in self._rings():
                finish_sums(rules, self._plan.ticks, rings, sums[block], sums[block].view(float))
            dataset["density"] = profile, _compact(arrays["sums"].view(float), shape)
        if request.errors:
            probes = arrays["probes"].reshape(request.replicas, PROBES, -1)
            flux, waves = probes[..., : rules.species], probes[..., rules.species :]
            errors = flux_error(flux) / exposure
            dataset["current_error"] = ("replica", "species"), errors
            slowest = correlation_time(flux, waves) * request.time / PROBES
            dataset["correlation_time"] = "replica", np.maximum(slowest, self._slowest)
        if request.errors and request.density:
            scatter = _compact(arrays["scatter"], shape)
            scatter /= BATCHES * (BATCHES - 1)
            dataset["density_error"] = profile, np.sqrt(scatter, out=scatter)
        return dataset

    def _arrays(self) -> dict[str, NDArray[Any]]:
        if self._collected:
            raise RuntimeError("the run has been collected")
        arrays = {name: getattr(self._state, name)[:, :w] for name, w in self._widths.items() if w}
        return {"clock": self._state.clock, **arrays}

    def _unfinished(self) -> NDArray[np.intp]:
        cursor = self._state.cursor
        return np.flatnonzero(
            (self._state.clock < 1)
            | (cursor[:, FRAME] < len(self.request.times))
            | (cursor[:, PROBE] < PROBES * self.request.errors)
        )

    def _blocks(self) -> Iterator[slice]:
        count, step = self.request.replicas, max(1, _DESK_BYTES // self._sector.slots)
        return (slice(first, min(first + step, count)) for first in range(0, count, step))

    def _rings(self) -> Iterator[tuple[slice, NDArray[np.int32]]]:
        from pushtasep.montecarlo.simulator.clock_kernels import read_rings

        for block in self._blocks():
            rings = np.empty((block.stop - block.start, self._sector.slots), np.int32)
            read_rings(self._rules, self._state.indexes, self._slots, block.start, rings)
            yield block, rings

    def _load(self, rings: Species) -> None:
        from pushtasep.montecarlo.primitives.index_kernels import write_index

        for block in self._blocks():
            flat = rings[block].astype(np.int32, order="C").reshape(-1, self._sector.slots)
            write_index(self._rules, flat, self._state.indexes[block])
            if self._slots is not None:
                self._slots[block, : self._sector.slots] = flat

    def _initial(self) -> Species:
        request, sector = self.request, self._sector
        if not isinstance(request.initial, str):
            return request.initial
        if request.initial == "packed":
            ascending = np.arange(sector.n + 1, dtype=species_type(sector.n)).repeat(sector.m)
            return ascending.reshape(sector.length, sector.capacity)[::-1]
        return sample(request.parameters, request.replicas, request.seed, threads=self._threads)

    def _start(self, start: Species) -> None:
        from pushtasep.montecarlo.primitives.random_kernels import seed_replicas

        request, sector = self.request, self._sector
        self._load(np.broadcast_to(start, (request.replicas, sector.length, sector.capacity)))
        purposes = range(self._widths["generators"] // 4)
        keys = np.array([stream_key(request.seed, SIMULATOR, purpose) for purpose in purposes])
        seed_replicas(self._state.generators, keys)
        self._state.cursor[:, LEFT] = -1

    def _restore(self, saved: Mapping[str, NDArray[Any]]) -> None:
        """Take over saved arrays. The kernels check no bounds, so what they trust is checked."""
        sector, arrays = self._sector, self._arrays()
        shape = (self.request.replicas, sector.length, sector.capacity)
        ring = np.empty(shape, species_type(sector.n))
        for name, array in {"ring": ring, **arrays}.items():
            given = np.asarray(saved.get(name))
            if given.shape != array.shape or given.dtype.str[1:] != array.dtype.str[1:]:
                raise ModelError(
                    f"the saved run does not fit this one: its {name!r} should be an array of "
                    f"{array.dtype} with the shape {array.shape}"
                )
            array[...] = given
        for one in ring:
            require_in_sector(sector, one, "a saved state")
        cursor, clock, plan = arrays["cursor"].T, arrays["clock"], self._plan
        bounds = {
            PIECE: (0, plan.pieces),
            LEFT: (-1, 100 * _RINGS_PER_PIECE),
            FRAME: (0, len(plan.marks)),
            PROBE: (0, PROBES),
        }
        if not (
            all(
                low <= cursor[c].min() <= cursor[c].max() <= high
                for c, (low, high) in bounds.items()
            )
            and np.all((cursor[PIECE] / plan.pieces <= clock) & (clock <= 1))
            and np.all(clock < (cursor[PIECE] + 1) / plan.pieces)
            and np.all(ring[..., :-1] <= ring[..., 1:])
        ):
            raise ModelError("the saved run is damaged: its clock or its sites are out of order")
        self._load(ring)


class _Worker:
    """One thread's share of each round. It takes ranges of replicas from a common queue."""

    def __init__(
        self, run: Run, queue: deque[tuple[int, int]], sink: Sink, lock: threading.Lock
    ) -> None:
        from pushtasep.montecarlo.simulator.clock_kernels import advance

        request, slots, species = run.request, run._sector.slots, run._rules.species
        frames = 1 + _DESK_BYTES // (4 * slots + 16 * species + 16)
        frames = min(frames, request.replicas * len(request.times))
        self._desk = desk = Desk(
            work=np.zeros(WORK, np.int64),
            ring=np.empty(slots * (request.errors and request.density), np.int32),
            frames=np.empty((frames, slots), np.int32),
            flux=np.empty((frames, 2 * species), np.int64),
            labels=np.empty((frames, 2), np.int64),
        )
        self._advance = partial(advance, run._rules, run._plan, run._state, run._slots, desk)
        self._advance(0, 0, 0)  # compile here, where Ctrl-C is heard
        self._request, self._queue, self._sink, self._lock = request, queue, sink, lock
        self._budget = 64

    def work(self, seconds: float) -> float:
        """Work for about so long, in calls of a twentieth of it; return the progress made."""
        deadline, progress_made = monotonic() + seconds, 0.0
        while True:
            try:
                first, last = self._queue.popleft()
            except IndexError:
                return progress_made
            while first < last:
                began = monotonic()
                first, frames, made = self._advance(first, last, self._budget)
                progress_made += made
                if frames:
                    self._deliver(frames)
                now = monotonic()
                if first < last and frames != max(len(self._desk.frames), 1):  # budget spent
                    pace = min(seconds / 20 / max(now - began, 1e-9), 4)
                    self._budget = min(int(self._budget * pace) + 1, _LARGEST_BUDGET)
                if now >= deadline:
                    if first < last:
                        self._queue.append((first, last))
                    return progress_made

    def _deliver(self, count: int) -> None:
        sector, desk = self._request.parameters.sector, self._desk
        states = desk.frames[:count].astype(species_type(sector.n))
        states = states.reshape(count, sector.length, sector.capacity)
        low, high = desk.flux[:count, : sector.n + 1], desk.flux[:count, sector.n + 1 :]
        flux = high.astype(self._request.flux_type) * 2**CARRY + low
        cuts = [0, *(np.flatnonzero(np.diff(desk.labels[:count, 0])) + 1).tolist(), count]
        labels = desk.labels[cuts[:-1]].tolist()
        with self._lock:
            for (replica, start), (a, b) in zip(labels, pairwise(cuts), strict=True):
                self._sink.write(replica, start, states[a:b], flux[a:b])


def _plan(request: Request) -> Plan:
    l, rings = request.parameters.sector.capacity, request.expected_rings
    # Nothing interrupts a piece, and sorting a large site of many species is slow.
    species = min(l, request.parameters.sector.n)
    pieces = max(1, math.ceil(rings / max(1, _RINGS_PER_PIECE // (1 + species // 1024))))
    pieces = min(pieces, 2**50)
    marks = np.minimum(request.times / (request.time or 1), 1)
    return Plan(marks, pieces, rings / pieces, 2 ** min(50, 62 - l.bit_length()))


def _compact(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.ascontiguousarray(array).reshape(shape)
