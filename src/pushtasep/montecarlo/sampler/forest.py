"""The sites' counts on a long ring of unequal x, drawn one stretch of the ring at a time.

A count tree over the whole ring takes over 100 bytes a slot, most of them in its lowest depths.
Those are the quickest to grow, so a stretch grows them again when its total is known.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Floats, Integers
from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.primitives.bit_kernels import LANES
from pushtasep.montecarlo.sampler.forest_kernels import merge_groups, split_groups
from pushtasep.montecarlo.sampler.kernels import draw_counts
from pushtasep.stationary.closed_forms.count_tree import Coins, tree_of_roots, tree_of_sites
from pushtasep.stationary.closed_forms.tree_arrays import CountTree

Counts: TypeAlias = NDArray[np.integer]

FOREST_BYTES = 32  # for each slot, at the most

_STRETCH_SLOTS = 2**15  # part of every seed's meaning: the draws go stretch by stretch
_GROUP_SLOTS = 128


def stretch_of(sector: Sector) -> int:
    """Return the number of sites in a stretch."""
    return max(1, _STRETCH_SLOTS // sector.capacity)


class Forest:
    """The trees over each stretch's groups of sites, and a top one over the stretches."""

    def __init__(self, sector: Sector, coins: Coins, x: Floats, cutoff: float) -> None:
        self.shift = coins.shift
        self._coins = coins
        self._length = sector.length
        self._stretch = stretch = stretch_of(sector)
        self._stretches = [x[first : first + stretch] for first in range(0, len(x), stretch)]
        groups = _Groups(coins, stretch)
        self._trees = [_compacted(groups.tree(part, cutoff)) for part in self._stretches]
        self._top = tree_of_roots(coins, [tree.root() for tree in self._trees], stretch, cutoff)

    def draw(self, generators: Integers, work_type: np.dtype[np.signedinteger]) -> Counts:
        """Return the sites' counts for each generator, in the smallest type that holds them."""
        rows = len(generators)
        totals = np.full((rows, len(self._trees)), self._coins.total, work_type)
        draw_counts(self._top, generators, totals)
        groups = _Groups(self._coins, self._stretch)
        counts = np.empty((rows, self._length), np.min_scalar_type(len(self._coins.gains)))
        work = np.empty((rows, self._stretch), work_type)
        for number, (x, tree) in enumerate(zip(self._stretches, self._trees, strict=True)):
            work[:, 0] = totals[:, number]
            draw_counts(tree, generators, work)
            groups.split(x, generators, work)
            first = number * self._stretch
            counts[:, first : first + len(x)] = work[:, : len(x)]
            if not rows:  # every kernel is compiled
                break
        return counts


class _Groups:
    """Room for the lowest depths of a stretch's tree, where the nodes are many and short.

    A group is the 2**depths sites under one node. All groups have laws of one shape, so the loops
    run across them, and are several times quicker than a tree's loops over one law at a time.
    """

    def __init__(self, coins: Coins, sites: int) -> None:
        self._coins = coins
        self._capacity = l = len(coins.gains)
        self._depths = depths = max(1, _GROUP_SLOTS // l).bit_length() - 1
        self._size = 2**depths
        rows = [(self._size >> depth) * ((l << depth) + 1) for depth in range(depths + 1)]
        self._firsts = np.cumsum([0, *rows[:-1]], dtype=np.int64)
        # Eight more columns keep the rows of one column from competing for a place in the cache.
        columns = -(-sites // (self._size * LANES)) * LANES + 8
        self._laws = np.empty((sum(rows) if depths else 0, columns))

    def tree(self, x: Floats, cutoff: float) -> CountTree:
        """Return the tree over the groups of a stretch."""
        if self._size == 1:
            return tree_of_sites(self._coins, np.log(x), len(x), cutoff)
        self._grow(x, self._depths)
        weights = self._laws[self._firsts[-1] :, : -(-len(x) // self._size)]
        roots = _trimmed(weights.T, cutoff)
        return tree_of_roots(self._coins, roots, self._size, cutoff)

    def split(self, x: Floats, generators: Integers, counts: Counts) -> None:
        """Turn the counts of a stretch's groups, at the front of each row, into its sites'."""
        if self._size > 1:
            self._grow(x, self._depths - 1)
            split_groups(self._laws, self._firsts, self._capacity, len(x), generators, counts)

    def _grow(self, x: Floats, top: int) -> None:
        """Work out the laws of the depths 0..top, each up to a factor."""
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
        groups = -(-len(x) // self._size)
        merge_groups(self._laws, self._firsts, self._capacity, groups, top)


def _trimmed(weights: Floats, cutoff: float) -> list[tuple[int, Floats]]:
    """Turn rows of weights into laws without their negligible ends, each with its least count."""
    laws = np.divide(weights, weights.sum(axis=1, keepdims=True), order="C")
    is_kept = laws >= cutoff * laws.max(axis=1, keepdims=True)
    lows = is_kept.argmax(axis=1)
    ends = lows + is_kept.sum(axis=1)  # a law has one peak, so what is kept has no gaps
    bounds = zip(lows.tolist(), ends.tolist(), strict=True)
    return [(low, law[low:end]) for law, (low, end) in zip(laws, bounds, strict=True)]


def _compacted(tree: CountTree) -> CountTree:
    return tree._replace(values=tree.values[: tree.starts[-1]].copy())
