"""The tables of the compiled push rule, and the Markov matrix in floats."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pushtasep.algebra.arithmetic_kernels import as_array
from pushtasep.algebra.kinds import Kind, Scalar, kind_of, wide_floats
from pushtasep.algebra.t_analogues import power
from pushtasep.arrays import Floats, Integers
from pushtasep.dynamics.kernels import Cascade, PushTables, list_columns
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import Contents, sector_tables
from pushtasep.lattice.sector import require_listable
from pushtasep.limits import require_memory
from pushtasep.progress import task

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_CHUNK = 2**18  # entries between two looks at Ctrl-C
_PROBES = 200


class Block(NamedTuple):
    """Consecutive columns of H. Column i ends at ``ends[i]``, with its diagonal entry."""

    ends: Integers
    rows: Integers
    values: Floats


def small_t(t: Scalar) -> tuple[Scalar, bool]:
    """Return the s of `PushTables` for a working scalar t, and whether it is 1/t."""
    if isinstance(t, Decimal) and t > 1:
        return 1 / t, True
    return t, False


@wide_floats
def push_tables(contents: Contents, t: Scalar, count: int) -> PushTables:
    """Tabulate the push rule for a working scalar t, with powers and integers up to `count`."""
    s, mirrored = small_t(t)
    powers, integers = [power(s, 0)], [s * 0]
    for _ in range(count):
        integers.append(integers[-1] + powers[-1])
        powers.append(powers[-1] * s)
    inverses = [1 / value if value else value for value in integers]
    modular = kind_of([t]) is Kind.MODULAR

    kinds, top = contents.counts.shape
    at_least = np.zeros((kinds, top + 1), dtype=np.int64)
    at_least[:, 1:top] = np.cumsum(contents.counts[:, :0:-1], axis=1)[:, ::-1]
    # A replacement that cannot happen gets some valid content: it is looked up with the weight 0.
    change = np.append(contents.stride, 0) - contents.stride[:, None]
    replaced = contents.number.take(contents.code[:, None, None] + change, mode="clip").clip(0)
    return PushTables(
        code=contents.code,
        stride=contents.stride,
        at_least=at_least,
        replaced=replaced,
        powers=as_array(powers, modular),
        integers=as_array(integers, modular),
        inverses=as_array(inverses, modular),
        mirrored=mirrored,
    )


def new_cascade(tables: PushTables, length: int, moves: int) -> Cascade:
    """Allocate the workspace of one thread, with room for so many `moves`."""
    top = len(tables.stride)
    height = top * top * length + 1
    return Cascade(
        left=np.zeros(length + 1, dtype=np.int64),
        rings=np.zeros((top + 1, length), dtype=np.int64),
        weaker=np.zeros(top, dtype=np.int64),
        active=np.empty((height, 4), dtype=np.int64),
        shares=np.empty(height, dtype=tables.powers.dtype),
        targets=np.empty(moves, dtype=np.int64),
        weights=np.empty(moves, dtype=tables.powers.dtype),
    )


def most_moves(m: Counts, length: int, size: int) -> int:
    """Bound the moves out of one state: each species leaves one of its sites, or none does."""
    return min(size, math.prod(1 + min(length, count) for count in m)) + 1


class Columns:
    """The columns of H, made on demand. One thread at a time may use it."""

    def __init__(self, parameters: Parameters) -> None:
        sector = parameters.sector
        self.size = require_listable(sector)
        contents, self._ranks = sector_tables(sector.m, sector.capacity)
        self._tables = push_tables(contents, parameters.working()[0], sector.slots)
        self._capacities = np.full(sector.length, sector.capacity, dtype=np.int64)
        self._rates = 1 / parameters.floats("the Markov matrix")[1]
        self._room = most_moves(sector.m, sector.length, self.size)
        self._cascade = new_cascade(self._tables, sector.length, _CHUNK + self._room)
        self._cascade.weaker[:] = sector.weaker
        self._ends = np.empty(_CHUNK, dtype=np.int64)

    def block(self, first: int, most: int = _CHUNK) -> Block:
        """Return at `most` so many columns from number `first`, valid until the next call."""
        ends, cascade = self._ends[: min(most, self.size - first)], self._cascade
        done = list_columns(
            self._tables,
            self._ranks,
            self._capacities,
            self._rates,
            first,
            self._room,
            cascade,
            ends,
        )
        entries = ends[done - 1]
        values = cascade.weights[:entries].view(np.float64)
        return Block(ends[:done], cascade.targets[:entries], values)

    def blocks(self, description: str) -> Iterator[tuple[int, Block]]:
        """Yield every block, with the number of its first column."""
        first = 0
        with task(description, self.size) as advance:
            while first < self.size:
                block = self.block(first)
                yield first, block
                first += len(block.ends)
                advance(len(block.ends))

    def estimated_entries(self) -> int:
        """Estimate the nonzero entries, from columns spread over the sector."""
        probes = np.random.default_rng(0).integers(self.size, size=_PROBES).tolist()
        return self.size * sum(len(self.block(first, 1).rows) for first in probes) // _PROBES


def compiled_markov_matrix(parameters: Parameters) -> csc_array:
    """Return H as a SciPy CSC array."""
    from scipy.sparse import csc_array

    columns = Columns(parameters)
    size = columns.size
    reserved = int(1.15 * columns.estimated_entries()) + 1
    index = np.int32 if max(size, 2 * reserved) < 2**31 else np.int64
    what = f"the Markov matrix of {parameters.sector}"
    require_memory(reserved * (8 + np.dtype(index).itemsize), what)
    starts = np.zeros(size + 1, dtype=np.int64)
    rows = np.empty(reserved, dtype=index)
    values = np.empty(reserved)
    for first, block in columns.blocks("Markov matrix"):
        begin = starts[first]
        end = begin + len(block.rows)
        if end > len(rows):
            rows.resize(end + end // 4, refcheck=False)
            values.resize(len(rows), refcheck=False)
        rows[begin:end] = block.rows
        values[begin:end] = block.values
        starts[first + 1 : first + 1 + len(block.ends)] = begin + block.ends
    rows.resize(starts[-1], refcheck=False)
    values.resize(starts[-1], refcheck=False)
    pointers = starts.astype(index) if starts[-1] < 2**31 else starts
    return csc_array((values, rows, pointers), shape=(size, size))
