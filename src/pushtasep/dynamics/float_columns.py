"""The Markov matrix in floats, by the compiled push rule."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.arithmetic_kernels import as_array
from pushtasep.algebra.kinds import Kind, Scalar, kind_of, wide_floats
from pushtasep.algebra.t_analogues import power
from pushtasep.dynamics.kernels import RING, push_moves
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import sector_tables
from pushtasep.lattice.sector import require_listable
from pushtasep.limits import require_memory
from pushtasep.progress import task

_CHUNK = 2**20  # entries between two looks at Ctrl-C
_PROBES = 200


class Numbers(NamedTuple):
    """Tables in s, which is t or, if `mirrored`, 1/t: so floats stay between 0 and N."""

    powers: NDArray[Any]
    integers: NDArray[Any]
    inverses: NDArray[Any]
    mirrored: bool


def small_t(t: Scalar) -> tuple[Scalar, bool]:
    """Return the s of `Numbers`, and whether it is 1/t."""
    mirrored = kind_of([t]) is Kind.FLOAT and t > 1
    return 1 / t if mirrored else t, mirrored


@wide_floats
def number_tables(t: Scalar, count: int) -> Numbers:
    """Tabulate s^k, [k] and 1/[k] for k up to `count`, from a working scalar t."""
    s, mirrored = small_t(t)
    powers, integers = [power(s, 0)], [s * 0]
    for _ in range(count):
        integers.append(integers[-1] + powers[-1])
        powers.append(powers[-1] * s)
    inverses = [1 / value if value else value for value in integers]
    modular = kind_of([t]) is Kind.MODULAR
    return Numbers(
        as_array(powers, modular),
        as_array(integers, modular),
        as_array(inverses, modular),
        mirrored,
    )


def most_moves(m: Counts, length: int, size: int) -> int:
    """Bound the moves out of one state: each species leaves one of its sites, or none does."""
    return min(size, math.prod(1 + min(length, count) for count in m)) + 1


class Columns:
    """The columns of H, made on demand."""

    def __init__(self, parameters: Parameters) -> None:
        sector = parameters.sector
        self.size = require_listable(sector)
        self._room = most_moves(sector.m, sector.length, self.size)
        self._head = (
            *sector_tables(sector.m, sector.capacity),
            np.full(sector.length, sector.capacity, dtype=np.int64),
            number_tables(parameters.working()[0], sector.slots),
        )
        self._rates = 1 / parameters.floats("the Markov matrix")[1]
        self._ends = np.empty(_CHUNK, dtype=np.int64)
        self._targets = np.empty(_CHUNK + self._room, dtype=np.int64)
        self._weights = np.empty(_CHUNK + self._room)

    def block(self, first: int, most: int = _CHUNK) -> tuple[NDArray[Any], ...]:
        """Return ends, rows and values of some columns from `first`, valid until the next call."""
        everything = self._head[1].shape[1] - 1
        buffers = (self._ends[:most], self._targets, self._weights)
        done = push_moves(
            *self._head, everything, first, 0, RING, self._rates, self._room, *buffers
        )
        ends = self._ends[:done]
        self._weights[ends[np.diff(ends, prepend=0) > 0] - 1] *= -1  # the diagonal
        return ends, self._targets[: ends[-1]], self._weights[: ends[-1]]

    def blocks(self, description: str) -> Iterator[tuple[int, tuple[NDArray[Any], ...]]]:
        """Yield every block, with the number of its first column."""
        first = 0
        with task(description, self.size) as advance:
            while first < self.size:
                block = self.block(first)
                yield first, block
                first += len(block[0])
                advance(len(block[0]))

    def estimated_entries(self) -> int:
        """Estimate the nonzero entries, from columns spread over the sector."""
        probes = np.random.default_rng(0).integers(self.size, size=_PROBES).tolist()
        return self.size * sum(len(self.block(first, 1)[1]) for first in probes) // _PROBES


def compiled_markov_matrix(parameters: Parameters) -> Any:
    """Return H as a SciPy CSC array."""
    from scipy.sparse import csc_array

    columns = Columns(parameters)
    size, reserved = columns.size, int(1.15 * columns.estimated_entries()) + 1
    index = np.int32 if max(size, 2 * reserved) < 2**31 else np.int64
    what = f"the Markov matrix of {parameters.sector}"
    require_memory(reserved * (8 + np.dtype(index).itemsize), what)
    starts = np.zeros(size + 1, dtype=np.int64)
    rows, values = np.empty(reserved, dtype=index), np.empty(reserved)
    for first, (ends, targets, weights) in columns.blocks("Markov matrix"):
        begin, end = starts[first], starts[first] + ends[-1]
        if end > len(rows):
            rows.resize(end + end // 4, refcheck=False)
            values.resize(len(rows), refcheck=False)
        rows[begin:end], values[begin:end] = targets, weights
        starts[first + 1 : first + 1 + len(ends)] = begin + ends
    rows.resize(starts[-1], refcheck=False)
    values.resize(starts[-1], refcheck=False)
    pointers = starts.astype(index) if starts[-1] < 2**31 else starts
    return csc_array((values, rows, pointers), shape=(size, size))
