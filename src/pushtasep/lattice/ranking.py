"""Tables with which compiled kernels number the states of a sector.

A multiset of the species 1..n within m is a *code*: its counts as digits of a mixed radix, so
that codes add. The 0s are whatever fills the rest. The possible contents of a site are numbered
in lexicographic order, and a state is the number of each site's content.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.lattice.counting import Counts, bounded_compositions
from pushtasep.lattice.sector import Sector, require_listable, site_tuples
from pushtasep.limits import require_memory

_PLAIN_SLOTS = 10**6  # listing fewer slots than this in Python is quicker than loading Numba


class Contents(NamedTuple):
    """The possible contents of a site, for one m and capacity."""

    counts: NDArray[np.int64]  # [content, h]; column 0 is the number of all particles h >= 1
    code: NDArray[np.int64]  # [content]
    number: NDArray[np.int64]  # [code]: the content, or -1
    stride: NDArray[np.int64]  # [h]: the code of one particle; 0 for h = 0
    fits: NDArray[np.bool_]  # [code, content]: whether the content lies within the multiset


def table_bytes(m: Counts, capacity: int) -> float:
    """Bound the memory that the tables of a sector take."""
    codes = math.prod(count + 1 for count in m[1:])
    contents = min(codes, math.comb(capacity + len(m) - 1, capacity))
    return min(10**100, (8 * sum(m) // capacity + 2) * codes * (contents + 1))


def site_contents(m: Counts, capacity: int) -> Contents:
    """Number the contents that a site can have."""
    require_memory(table_bytes(m, capacity), "the table that numbers the states")
    counts = np.array(list(bounded_compositions(capacity, (capacity, *m[1:]))), dtype=np.int64)
    counts[:, 0] = capacity - counts[:, 0]
    radix = np.array(m[1:], dtype=np.int64) + 1
    stride = np.array([0, 1, *np.cumprod(radix)], dtype=np.int64)
    codes, stride = np.arange(stride[-1]), stride[:-1]
    code = counts @ stride
    number = np.full(len(codes), -1, dtype=np.int64)
    number[code] = np.arange(len(code))
    fits = np.ones((len(codes), len(code)), dtype=np.bool_)
    for h in range(1, len(m)):
        fits &= (codes // stride[h] % radix[h - 1])[:, None] >= counts[:, h]
    return Contents(counts, code, number, stride, fits)


def sector_tables(m: Counts, capacity: int) -> tuple[Contents, NDArray[np.int64]]:
    """Return the contents and the table of ranks of a whole sector."""
    from pushtasep.lattice.ranking_kernels import rank_table

    contents = site_contents(m, capacity)
    return contents, rank_table(contents, np.full(sum(m) // capacity, capacity, dtype=np.int64))


def state_array(sector: Sector) -> NDArray[Any]:
    """List the states as an integer array (state, site, slot)."""
    size, dtype = require_listable(sector), np.min_scalar_type(-sector.n - 1)
    require_memory(size * (sector.slots * dtype.itemsize + 4 * sector.length), "the list of states")
    if size * sector.slots < _PLAIN_SLOTS:
        return np.array(list(site_tuples(sector.m, sector.capacity)), dtype=dtype)
    from pushtasep.lattice.ranking_kernels import list_states

    contents, ranks = sector_tables(sector.m, sector.capacity)
    species = np.arange(sector.n + 1, dtype=dtype)
    sites = [np.repeat(species, [sector.capacity - row[0], *row[1:]]) for row in contents.counts]
    return np.asarray(np.array(sites)[list_states(contents, ranks)])
