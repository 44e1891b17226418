"""The state of a set of replicas: how it begins, is read, is saved and is restored."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Integers, SpeciesArray
from pushtasep.errors import ModelError
from pushtasep.lattice.starts import species_type
from pushtasep.montecarlo.primitives.draw_tables import start_streams
from pushtasep.montecarlo.simulator.buffers import (
    CARRY,
    FRAME,
    HIGH,
    LAPPED,
    LEFT,
    LOW,
    MOVES,
    PIECE,
    PROBE,
    PROBES,
    TURNS,
    Replicas,
    padded_rows,
)
from pushtasep.montecarlo.simulator.packing import indexes_of, rings_of
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.sinks import Fluxes, Frames
from pushtasep.montecarlo.simulator.tables import EVENTS_PER_PIECE, Tables

Snapshot: TypeAlias = Mapping[str, NDArray[Any]]

_BLOCK_BYTES = 2**20


class ReplicaSet:
    """`count` replicas of a request, each with so many random `streams`.

    `state` is what the kernels change; a listed ring has its `slots` beside it.
    """

    def __init__(self, request: Request, tables: Tables, count: int, streams: int) -> None:
        self.request = request
        self.tables = tables
        self.count = count
        rules = tables.rules
        plan = tables.plan
        sums = plan.stride * (rules.length if rules.is_ring else rules.length + 1)
        self._widths = widths = {
            "indexes": rules.nodes * rules.levels,
            "generators": 4 * streams,
            "cursor": 5,
            "counters": 5 * rules.species,
            "sums": sums,
            "integrals": sums if request.errors else 0,
            "scatter": sums if request.errors else 0,
            "probes": PROBES * plan.probe_width,
        }
        arrays = {
            name: padded_rows(
                count, width, np.float64 if name in ("scatter", "probes") else np.int64
            )
            for name, width in widths.items()
        }
        self.state = Replicas(clock=np.zeros(count), **arrays)
        self.slots = None if rules.per_word else padded_rows(count, rules.places, np.int32)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Return an array of `state` without its padding."""
        array: NDArray[Any] = getattr(self.state, name)[:, : self._widths[name]]
        return array

    def begin(self, rings: SpeciesArray, keys: Integers, indices: Integers) -> None:
        """Set the replicas with these numbers at time 0, on a ring each or on one for all."""
        self._load(rings)
        start_streams(self.state.generators, keys, indices)
        self.state.cursor[:, LEFT] = -1

    def unfinished(self) -> NDArray[np.intp]:
        """Return the rows that have yet to reach the end and record everything."""
        cursor = self.state.cursor
        return np.flatnonzero(
            (self.state.clock < 1)
            | (cursor[:, FRAME] < self.request.frames)
            | (cursor[:, PROBE] < (PROBES if self.request.errors else 0))
        )

    def rings(self) -> Iterator[tuple[slice, SpeciesArray]]:
        """Yield blocks of rows, with their present rings."""
        stored = self.state.indexes if self.slots is None else self.slots
        for block in self._blocks():
            yield block, self._as_rings(stored[block])

    def as_frames(self, counters: Integers, rings: Integers) -> Frames:
        """Read rows of counters and of rings, as the kernel copied them."""
        return Frames(self._as_rings(rings), *self.fluxes(counters))

    def fluxes(self, counters: Integers) -> tuple[Fluxes, Fluxes | None]:
        """Return the flux and the net flux, if it is wanted, from rows of counters."""
        request = self.request
        rules = self.tables.rules
        kinds = [request.flux_type, request.net_flux_type] if request.net else [request.flux_type]
        # Words give a result that fits even if they overflow on the way; else use Python's ints.
        exact = np.int64 if all(kind == np.int64 for kind in kinds) else object
        by_counter = counters[:, : 3 * rules.species].astype(exact).reshape(len(counters), 3, -1)
        flux = by_counter[:, HIGH] * 2**CARRY + by_counter[:, LOW]
        if not rules.is_ring:
            flux[:, 0] = -flux[:, 1:].sum(axis=1)
        if not request.net:
            return flux.astype(request.flux_type, copy=False), None
        net_flux = flux + rules.length * by_counter[:, TURNS] if rules.is_ring else flux.copy()
        net_flux[:, 0] = -net_flux[:, 1:].sum(axis=1)
        return flux.astype(request.flux_type, copy=False), net_flux.astype(request.net_flux_type)

    def snapshot(self) -> Snapshot:
        """Return the whole state as named arrays, which are valid until the run goes on."""
        ring = self._empty_rings()
        for block, rings in self.rings():
            ring[block] = rings
        return {"ring": ring, **self._saved_arrays()}

    def restore(self, saved: Snapshot) -> None:
        """Take over a snapshot. The kernels check no bounds, so what they trust is checked."""
        ring = self._empty_rings()
        for name, array in {"ring": ring, **self._saved_arrays()}.items():
            given = np.asarray(saved.get(name))
            if given.shape != array.shape or given.dtype.str[1:] != array.dtype.str[1:]:
                raise ModelError(
                    f"the saved run does not fit this one: its {name!r} should be an array of "
                    f"{array.dtype} with the shape {array.shape}"
                )
            array[...] = given
        if not all(map(self._is_possible, ring)):
            raise ModelError("the saved run is damaged: a state is unsorted, or does not fit m")
        if not self._is_in_order():
            raise ModelError("the saved run is damaged: its clock or its counts are out of order")
        self._load(ring)

    def _saved_arrays(self) -> dict[str, NDArray[Any]]:
        """The names and shapes are the format of a checkpoint."""
        first_turn = TURNS * self.tables.rules.species
        arrays = {"clock": self.state.clock, "flux": self["counters"][:, :first_turn]}
        if self.request.net:
            arrays["turns"] = self["counters"][:, first_turn:]
        for name in ("generators", "cursor", "sums", "integrals", "scatter", "probes"):
            if self._widths[name]:
                arrays[name] = self[name]
        return arrays

    def _is_possible(self, ring: SpeciesArray) -> bool:
        sector = self.request.parameters.sector
        if ring.min() < 0 or ring.max() > sector.n or (ring[:, 1:] < ring[:, :-1]).any():
            return False
        counts = np.bincount(ring.ravel(), minlength=sector.n + 1)
        if self.tables.rules.is_ring:
            return bool((counts == sector.m).all())
        return bool((counts <= sector.m)[1:].all())

    def _is_in_order(self) -> bool:
        plan = self.tables.plan
        cursor = self["cursor"].T
        clock = self.state.clock
        counters = self["counters"].reshape(self.count, 5, -1)
        in_order = [
            (cursor[PIECE] >= 0) & (cursor[PIECE] <= plan.pieces),
            (cursor[LEFT] >= -1) & (cursor[LEFT] <= 100 * EVENTS_PER_PIECE),
            (cursor[FRAME] >= 0) & (cursor[FRAME] <= self.request.frames),
            (cursor[PROBE] >= 0) & (cursor[PROBE] <= PROBES),
            (cursor[PIECE] / plan.pieces <= clock) & (clock <= 1),
            clock < (cursor[PIECE] + 1) / plan.pieces,
            (counters[:, MOVES] == counters[:, LAPPED]) | (not len(plan.log_lap_chances)),
        ]
        return all(condition.all() for condition in in_order)

    def _load(self, rings: SpeciesArray) -> None:
        """Take a ring for each replica, or one for all."""
        rules = self.tables.rules
        for block in self._blocks() if len(rings) > 1 else [slice(None)]:
            self["indexes"][block] = indexes_of(rules, rings[block])
            if self.slots is not None:
                self.slots[block, : rules.places] = rings[block].reshape(-1, rules.places)

    def _as_rings(self, stored: NDArray[np.signedinteger]) -> SpeciesArray:
        rules = self.tables.rules
        if rules.per_word:
            return rings_of(rules, stored)
        slots = stored[:, : rules.places].astype(species_type(rules.species - 1))
        return slots.reshape(len(stored), rules.length, rules.capacity)

    def _empty_rings(self) -> SpeciesArray:
        sector = self.request.parameters.sector
        return np.empty((self.count, sector.length, sector.capacity), species_type(sector.n))

    def _blocks(self) -> list[slice]:
        step = max(1, _BLOCK_BYTES // (64 + self.tables.rules.places))
        return [slice(first, min(first + step, self.count)) for first in range(0, self.count, step)]
