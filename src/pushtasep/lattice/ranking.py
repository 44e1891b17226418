"""Tables that number the states of a sector, for NumPy and for compiled kernels.

A multiset of the species 1..n within m is a *code*: its counts as digits of a mixed radix, so
that codes add. The 0s are whatever fills the rest. The possible contents of a site are numbered
in lexicographic order, and a state is the number of each site's content.

``ranks[j, left, i]`` counts the ways to fill sites j, j+1, ... with the multiset `left` whose
content at j comes before content i. So a state's rank is a sum of one entry for each site.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Booleans, Integers, SpeciesArray
from pushtasep.lattice.counting import Counts, bounded_compositions
from pushtasep.lattice.sector import Sector, require_listable, site_tuples
from pushtasep.limits import require_memory


class Contents(NamedTuple):
    """The possible contents of a site, for one m and capacity."""

    counts: Integers  # [content, h]; column 0 is the number of all particles h >= 1
    code: Integers  # [content]
    number: Integers  # [code]: the content, or -1
    stride: Integers  # [h]: the code of one particle; 0 for h = 0
    fits: Booleans  # [code, content]: whether the content lies within the multiset


def table_bytes(m: Counts, capacity: int) -> float:
    """Bound the memory that the tables of a sector take."""
    codes = math.prod(count + 1 for count in m[1:])
    contents = min(codes, math.comb(capacity + len(m) - 1, capacity))
    return min(10**100, (8 * sum(m) // capacity + 18) * codes * (contents + 1))


def site_contents(m: Counts, capacity: int) -> Contents:
    """Number the contents that a site can have."""
    require_memory(table_bytes(m, capacity), "the table that numbers the states")
    counts = np.array(list(bounded_compositions(capacity, (capacity, *m[1:]))), dtype=np.int64)
    counts[:, 0] = capacity - counts[:, 0]
    radix = np.array(m[1:], dtype=np.int64) + 1
    stride = np.array([0, 1, *np.cumprod(radix[:-1])], dtype=np.int64)
    codes = np.arange(radix.prod())
    code = counts @ stride
    number = np.full(len(codes), -1, dtype=np.int64)
    number[code] = np.arange(len(code))
    fits = np.ones((len(codes), len(code)), dtype=np.bool_)
    for h in range(1, len(m)):
        fits &= (codes // stride[h] % radix[h - 1])[:, None] >= counts[:, h]
    return Contents(counts, code, number, stride, fits)


def rank_table(contents: Contents, capacities: Integers) -> Integers:
    """Build `ranks` for sites of these capacities. It serves every multiset within m.

    The entries of a multiset with over 2**63 states wrap round, and mean nothing.
    """
    codes, kinds = contents.fits.shape
    rests = np.where(contents.fits, np.arange(codes)[:, None] - contents.code, codes)
    has_room = contents.counts[:, 0] <= capacities[:, None]
    ranks = np.zeros((len(capacities), codes, kinds + 1), dtype=np.int64)
    ways = np.zeros(codes + 1, dtype=np.int64)  # the last stays 0, for contents that do not fit
    ways[0] = 1
    for j in reversed(range(len(capacities))):
        np.add.accumulate(ways[rests] * has_room[j], axis=1, out=ranks[j, :, 1:])
        ways[:-1] = ranks[j, :, -1]
    return ranks


def sector_tables(m: Counts, capacity: int) -> tuple[Contents, Integers]:
    """Return the contents and the ranks of a whole sector."""
    contents = site_contents(m, capacity)
    capacities = np.full(sum(m) // capacity, capacity, dtype=np.int64)
    return contents, rank_table(contents, capacities)


def list_states(contents: Contents, ranks: Integers) -> NDArray[np.int32]:
    """Return ``[state, site]``: the content of each site in each state of a whole sector."""
    listed = np.empty((ranks[0, -1, -1], len(ranks)), dtype=np.int32)
    left = np.array([ranks.shape[1] - 1])  # what each beginning of a state leaves to the rest
    for j in range(len(ranks)):
        endings = np.diff(ranks[j], axis=1)
        beginning, content = np.nonzero((endings > 0)[left])
        left = left[beginning]
        listed[:, j] = content.astype(np.int32).repeat(endings[left, content])
        left -= contents.code[content]
    return listed


def states_at(contents: Contents, ranks: Integers, positions: Integers) -> Integers:
    """Return the rows of `list_states` at these positions."""
    states = np.empty((len(positions), len(ranks)), dtype=np.int64)
    left = np.full(len(positions), ranks.shape[1] - 1)
    for j in range(len(ranks)):
        states[:, j] = (ranks[j, left, 1:] <= positions[:, None]).sum(axis=1)
        positions = positions - ranks[j, left, states[:, j]]
        left -= contents.code[states[:, j]]
    return states


def position_of(contents: Contents, ranks: Integers, state: Integers) -> int:
    """Return the rank of a state that holds all of m."""
    left = np.cumsum(contents.code[state][::-1])[::-1]
    return int(ranks[np.arange(len(state)), left, state].sum())


def state_array(sector: Sector) -> SpeciesArray:
    """List the states as an integer array (state, site, slot)."""
    size = require_listable(sector)
    dtype = np.min_scalar_type(-sector.n - 1)
    per_state = sector.slots * dtype.itemsize + 4 * sector.length + 32
    require_memory(size * per_state, "the list of states")
    if table_bytes(sector.m, sector.capacity) > 100 * size * per_state:  # many species, few sites
        return np.array(list(site_tuples(sector.m, sector.capacity)), dtype=dtype)
    contents, ranks = sector_tables(sector.m, sector.capacity)
    species = np.arange(sector.n + 1, dtype=dtype)
    sites = [np.repeat(species, [sector.capacity - row[0], *row[1:]]) for row in contents.counts]
    return np.array(sites)[list_states(contents, ranks)]


def position_sums(states: SpeciesArray, species: int) -> NDArray[np.int32]:
    """For each of the listed states, add up the sites of a species' particles, modulo L."""
    sums = np.zeros(len(states), dtype=np.int64)
    for j in range(1, states.shape[1]):
        sums += j * np.count_nonzero(states[:, j] == species, axis=1)
    return np.asarray(sums % states.shape[1], dtype=np.int32)
