"""The arrays that the kernels of a simulation change: its replicas, and a thread's buffers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pushtasep.arrays import Floats, Integers

if TYPE_CHECKING:
    from pushtasep.montecarlo.primitives.bit_kernels import Words

# The columns of a cursor: the piece of the run, its events to come (-1 until they are drawn),
# and the frames, probes and events so far.
PIECE, LEFT, FRAME, PROBE, EVENTS = range(5)

# A replica's counters, each with an entry for every species. The clockwise flux is
# LOW + HIGH * 2**CARRY, so that it cannot overflow, and the net flux exceeds it by L times TURNS.
# Of the species' MOVES, the first LAPPED have had their laps drawn.
LOW, HIGH, TURNS, MOVES, LAPPED = range(5)
CARRY = 60
FRAME_COUNTERS = 3  # a frame keeps LOW, HIGH and TURNS
FRAME_LABELS = 2  # and before them its replica's row, and its number among the recorded times

BATCH = 256  # events are drawn and carried out so many at a time
# The columns of a thread's scratch space, with an entry for each event of a batch: its site, and
# its first active slot, counted from the likeliest end. `packed_kernels` has the others.
ORIGIN = 0
SLOT = BATCH
WORK = 12 * BATCH

PARTS = 32  # error bars come from the means of so many equal parts of the run
PROBES = 256  # the correlation time comes from so many looks at the ring


class Replicas(NamedTuple):
    """One row for each replica. An array that a run does not need has no columns."""

    indexes: Integers  # see `Rules`
    generators: Integers  # for the events, for splitting pieces, for each level, and for the laps
    cursor: Integers
    clock: Floats  # (replica,): the time, as a fraction of the run
    counters: Integers  # (counter, species)
    sums: Integers  # (site, species): see `clock_kernels`; site L takes what an open end loses
    integrals: Integers  # (site, species): the time integrals up to the last whole part
    scatter: Floats  # (site, species): the summed squares of the parts' means about their mean
    probes: Floats  # for each probe the flux, then each level's cosine and sine, then the turns


class Tallies(NamedTuple):
    """Where a batch of events is entered. Event i comes at the tick first_tick + i * spacing."""

    counters: Words
    sums: Words
    stride: int  # of `sums` from site to site; 0 if the run keeps none
    first_tick: float
    spacing: float


def padded_rows(count: int, width: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return rows of zeros. A few short ones are padded, lest threads share a cache line."""
    size = np.dtype(dtype).itemsize
    padding = 128 // size if 1 < count <= 4096 and 0 < width * size < 2**14 else 0
    return np.zeros((count, width + padding), dtype)
