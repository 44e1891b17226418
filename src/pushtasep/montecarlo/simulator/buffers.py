"""The arrays of a simulation: its plan, the state of its replicas, and a thread's desk."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.montecarlo.primitives.seeds import Floats, Words

# The columns of a cursor: the piece of the run, its rings to come (-1 until they are drawn),
# and the frames, probes and rings so far.
PIECE, LEFT, FRAME, PROBE, RINGS = range(5)

BATCH = 256  # rings are drawn and carried out so many at a time
WORK = 8 * BATCH  # the words of scratch space for them
CARRY = 60  # a flux is two counters, low + high * 2**CARRY, so that it cannot overflow
BATCHES = 32  # error bars come from the means of so many equal parts of the run
PROBES = 256  # the correlation time comes from so many looks at the ring


class Plan(NamedTuple):
    """The course of a run."""

    marks: Floats  # the recorded times, as fractions of the run
    pieces: int
    rings_per_piece: float
    ticks: int  # the length of the run in the units of the density sums


class Replicas(NamedTuple):
    """One row for each replica. An array that a run does not need has no columns."""

    indexes: Words
    generators: Words  # for the rings, for splitting pieces, and for the pushes on each level
    cursor: Words
    clock: Floats
    flux: Words  # the low counters, then the high ones
    sums: Words  # (site, species)
    integrals: Words  # (site, species), up to the last whole batch
    scatter: Floats  # (site, species), the summed squares of the batch means about their mean
    probes: Floats


class Desk(NamedTuple):
    """A thread's scratch space, and the frames that wait there for the sink."""

    work: Words
    ring: NDArray[np.int32]
    frames: NDArray[np.int32]
    flux: Words
    labels: Words  # each frame's replica and its position among the recorded times


def rows(count: int, width: int, dtype: Any) -> NDArray[Any]:
    """Return rows of zeros. A few short ones are padded, lest threads share a cache line."""
    size = np.dtype(dtype).itemsize
    padding = 128 // size if 1 < count <= 4096 and 0 < width * size < 2**14 else 0
    return np.zeros((count, width + padding), dtype)
