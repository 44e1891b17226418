"""The layer recursion in floats or residues, on the compiled kernels."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.arithmetic_kernels import as_array
from pushtasep.algebra.kinds import Kind, Scalar, lift, wide_floats
from pushtasep.algebra.t_analogues import power
from pushtasep.dynamics.float_columns import most_moves, number_tables, small_t
from pushtasep.lattice.counting import Counts, count_states
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import Contents, sector_tables, table_bytes
from pushtasep.lattice.ranking_kernels import rank_table
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state_text import Sites
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.partition import partition_function, row_total, site_factors
from pushtasep.stationary.recursion import kernels
from pushtasep.stationary.recursion.layers import layer_counts
from pushtasep.stationary.recursion.plain import relabelled

_MOST_TABLE_BYTES = 2**30
_BUFFER = 2**12  # moves listed at a time: few enough to stay in the cache
_SLICE_SECONDS = 0.1


def tables_fit(sector: Sector, single: bool) -> bool:
    """Say whether the kernels can take this sector; one state needs only the rows above it."""
    rows = layer_counts(sector)[: -1 if single else None]
    return bool(rows) and table_bytes(rows[-1], sector.capacity) <= _MOST_TABLE_BYTES


@wide_floats
def compiled_law(parameters: Parameters, total: Scalar = None) -> NDArray[Any]:
    """Return the stationary law in the order of the sector, scaled to sum to `total` if given."""
    engine = _Engine(parameters)
    law = engine.law(layer_counts(parameters.sector))
    if total is not None:
        kernels.scale(law, engine.array([total]))
    return law


@wide_floats
def compiled_single(parameters: Parameters, sites: Sites, normalised: bool) -> Scalar:
    """Return the probability, or else the weight, of one state as a working scalar."""
    sector, engine = parameters.sector, _Engine(parameters)
    *upper, counts = layer_counts(sector)
    goal = relabelled(sector.m, sites)
    shape = np.array([len(site) - site.count(0) for site in goal], dtype=np.int64)
    contents, above_ranks = sector_tables(upper[-1], sector.capacity)
    ranks = rank_table(contents, shape)
    vector = kernels.shape_vector(
        contents,
        above_ranks,
        engine.law(upper).reshape(-1, 1),
        ranks,
        shape,
        1,
        sector.capacity,
        *engine.workspace(upper[-1]),
    )
    rank, left = 0, len(contents.number) - 1
    for j, site in enumerate(goal):
        code = sum(contents.stride[h - 1] for h in site if h)
        rank, left = rank + ranks[j, left, contents.number[code]], left - code
    ring, k = engine.ring, sum(counts[1:])
    factors = site_factors(ring, sector, k)
    chance = math.prod(
        factors[c] * power(x, c) for x, c in zip(ring.x, shape.tolist(), strict=True)
    )
    value, total = lift(
        [float(vector[rank, 0]), 1.0 if normalised else partition_function(parameters)]
    )
    return value * total * chance / row_total(ring, sector, k)


class _Engine:
    def __init__(self, parameters: Parameters) -> None:
        self.sector, self.ring = parameters.sector, parameters.ring()
        self.modular = parameters.kind is Kind.MODULAR
        self.lanes = 1 if parameters.is_homogeneous else self.sector.length

    def array(self, values: Any) -> NDArray[Any]:
        return as_array(values, self.modular)  # type: ignore[no-any-return]

    def law(self, rows: list[Counts]) -> NDArray[Any]:
        """Return the law of the last of these rows."""
        if not rows:
            return self.array([1])
        upper = sector_tables(rows[0], self.sector.capacity)
        law = self._shape_law(upper, rows[0][1])
        for previous, counts in pairwise(rows):
            lower = sector_tables(counts, self.sector.capacity)
            above = np.empty((len(law), self.lanes), dtype=law.dtype)
            _in_slices("Rotations", len(law), kernels.rotations, *upper, law, above)
            law, upper = self._layer(upper, above, previous, lower, counts), lower
        return law

    def workspace(self, above: Counts) -> tuple[Any, int, Any]:
        """Return the tables of numbers, the room and the buffers of `shape_vector`."""
        l, t = self.sector.capacity, self.ring.p
        s = small_t(t)[0]
        binomials = [[self.ring.one] + [s * 0] * l]
        for _ in range(l):
            row = binomials[-1]
            binomials.append([row[0], *(row[k - 1] + s**k * row[k] for k in range(1, l + 1))])
        tables = (
            self.array(binomials),
            self.array([1 / value for value in binomials[l]]),
            number_tables(t, max(self.sector.slots, l * l)),
        )
        room = most_moves(above, self.sector.length, count_states(above, l))
        ends, targets = (np.empty(_BUFFER + room, dtype=np.int64) for _ in range(2))
        return tables, room, (ends, targets, np.empty(len(targets), dtype=tables[0].dtype))

    def _shape_law(self, shapes: tuple[Contents, NDArray[np.int64]], k: int) -> NDArray[Any]:
        ring, factors = self.ring, site_factors(self.ring, self.sector, k)
        law = np.empty(shapes[1][0, -1, -1], dtype=np.uint64 if self.modular else float)
        fill = partial(_in_slices, "Shapes", len(law), kernels.shape_terms, *shapes)
        if self.modular:
            terms = [[factor * x**c for c, factor in enumerate(factors)] for x in ring.x]
            fill(self.array(terms), False, law)
            kernels.scale(law, self.array([1 / row_total(ring, self.sector, k)]))
            return law
        logs = np.log(self.array(ring.x))
        tilt = np.outer(logs - np.median(logs), np.arange(len(factors)))
        fill(tilt + self.array([factor.ln() for factor in factors]), True, law)
        law -= law.max()
        np.exp(law, out=law)
        law /= law.sum()
        return law

    def _layer(
        self, upper: Any, above: NDArray[Any], previous: Counts, lower: Any, counts: Counts
    ) -> NDArray[Any]:
        l, k = self.sector.capacity, sum(counts[1:])
        shapes = sector_tables((counts[0], k), l)
        shape_law = self._shape_law(shapes, k)
        # Labels move up by one, and the chosen slots that stay empty get the label 1.
        held, (_, _, number, stride, _) = upper[0].counts, lower[0]
        empty = np.arange(l + 1)[:, None] - held[:, 0]
        codes = held[:, 1:] @ stride[2:] + np.clip(empty, 0, counts[1]) * stride[1]
        law = np.zeros(lower[1][0, -1, -1], dtype=above.dtype)
        tables = (upper, above, shapes, shape_law, lower, number[codes], *self.workspace(previous))
        _in_slices(f"Row of {k}", len(shape_law), kernels.fill_layer, *tables, law)
        return law


def _in_slices(description: str, total: int, kernel: Callable[..., None], *arguments: Any) -> None:
    """Run a kernel over range(total) in slices, between which Ctrl-C is seen."""
    first, count = 0, 1
    with task(description, total) as advance:
        while first < total:
            last, start = min(first + count, total), perf_counter()
            kernel(*arguments, first, last)
            advance(last - first)
            is_quick = perf_counter() - start < _SLICE_SECONDS
            first, count = last, count + 1 + count // 4 if is_quick else max(1, count // 2)
