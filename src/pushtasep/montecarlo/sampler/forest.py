"""The sites' counts on a long ring of unequal x, drawn one stretch of the ring at a time.

A count tree over the whole ring takes over 100 bytes a slot. A tree over the stretches' totals is
small, and the tree of a stretch is grown again when its total is known.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Floats, Integers
from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.sampler.forest_kernels import merge_groups, split_groups
from pushtasep.montecarlo.sampler.kernels import draw_counts
from pushtasep.stationary.closed_forms.count_tree import (
    Coins,
    CountTree,
    tree_of_roots,
    tree_of_sites,
)

_STRETCH_SLOTS = 2**15  # part of every seed's meaning: the draws go stretch by stretch
_GROUP_SLOTS = 32


def stretch_of(sector: Sector) -> int:
    """Return the number of sites in a stretch."""
    return max(1, _STRETCH_SLOTS // sector.capacity)


class Forest:
    """The tree over the stretches' totals, from which the sites' counts can be drawn."""

    def __init__(self, sector: Sector, coins: Coins, x: Floats, cutoff: float) -> None:
        self.coins = coins
        self._x = x
        self._cutoff = cutoff
        self._stretch = stretch_of(sector)
        self._firsts = range(0, sector.length, self._stretch)
        groups = Groups(coins, self._stretch)
        stretches = (x[first : first + self._stretch] for first in self._firsts)
        roots = [groups.grow(stretch, cutoff).root() for stretch in stretches]
        self._top = tree_of_roots(coins, roots, self._stretch, cutoff)

    def draw(
        self, generators: Integers, count_type: np.dtype[np.signedinteger]
    ) -> NDArray[np.unsignedinteger]:
        """Return the sites' counts for each generator, in the smallest type that holds them."""
        rows = len(generators)
        totals = np.full((rows, len(self._firsts)), self.coins.total, count_type)
        draw_counts(self._top, generators, totals)
        groups = Groups(self.coins, self._stretch)
        counts = np.empty((rows, len(self._x)), np.min_scalar_type(len(self.coins.gains)))
        part = np.empty((rows, self._stretch), count_type)
        for number, first in enumerate(self._firsts if rows else self._firsts[:1]):
            x = self._x[first : first + self._stretch]
            part[:, 0] = totals[:, number]
            draw_counts(groups.grow(x, self._cutoff), generators, part)
            groups.split(len(x), generators, part)
            counts[:, first : first + len(x)] = part[:, : len(x)]
        return counts


class Groups:
    """Room for the lowest depths of a stretch's tree, where the nodes are many and short.

    A group is the 2**depths sites under one node. All groups have laws of one shape, so the loops
    run across them, and are several times quicker than a tree's loops over one law at a time.
    """

    def __init__(self, coins: Coins, sites: int) -> None:
        self._coins = coins
        self._capacity = l = len(coins.gains)
        depths = max(1, _GROUP_SLOTS // l).bit_length() - 1
        self._size = 2**depths
        rows = [(self._size >> depth) * ((l << depth) + 1) for depth in range(depths + 1)]
        self._firsts = np.cumsum([0, *rows[:-1]], dtype=np.int64)
        # Eight more columns keep the rows of one column from competing for a place in the cache.
        self._laws = np.empty((sum(rows) if depths else 0, -(-sites // self._size) + 8))

    def grow(self, x: Floats, cutoff: float) -> CountTree:
        """Work out the laws of a stretch, and return the tree over its groups."""
        if self._size == 1:
            return tree_of_sites(self._coins, np.log(x), len(x), cutoff)
        columns = self._laws.shape[1]
        log_x = np.full(columns * self._size, -np.inf)  # the sites past the end stay empty
        np.log(x, out=log_x[: len(x)])
        log_x = np.ascontiguousarray(log_x.reshape(columns, self._size).T)
        sites = self._laws[: self._firsts[1]].reshape(self._size, -1, columns)
        sites[:, 0] = 0
        for c, gain in enumerate(self._coins.gains):
            np.add(sites[:, c], log_x + gain, out=sites[:, c + 1])
        sites -= sites.max(axis=1, keepdims=True)
        np.exp(sites, out=sites)
        merge_groups(self._laws, self._firsts, self._capacity)
        roots = self._laws[self._firsts[-1] :, : -(-len(x) // self._size)]
        laws = list(np.ascontiguousarray((roots / roots.sum(axis=0)).T))
        sites_in_last = (len(x) - 1) % self._size + 1
        laws[-1] = laws[-1][: sites_in_last * self._capacity + 1]
        return tree_of_roots(self._coins, [(0, law) for law in laws], self._size, cutoff)

    def split(self, sites: int, generators: Integers, counts: NDArray[np.signedinteger]) -> None:
        """Turn the counts of the groups that were grown last into those of their sites."""
        split_groups(self._laws, self._firsts, self._capacity, sites, generators, counts)
