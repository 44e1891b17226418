"""The sites' counts on a long ring of unequal x, drawn one stretch of the ring at a time.

A count tree over the whole ring takes over 100 bytes a slot. A tree over the stretches' totals
is small, and the tree of a stretch can be grown again when its total is known.
"""

from __future__ import annotations

import numpy as np

from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.primitives.seeds import Floats, Words
from pushtasep.stationary.closed_forms.count_tree import (
    Coins,
    CountTree,
    tree_of_roots,
    tree_of_sites,
)

_STRETCH_SLOTS = 2**15


def stretch_of(sector: Sector) -> int:
    """Return the number of sites in a stretch."""
    return max(1, _STRETCH_SLOTS // sector.capacity)


class Forest:
    """The trees of the stretches, and the `top` one over them.

    With `keep` the trees stay in memory, which pays for several draws. The draws are the same.
    """

    def __init__(self, sector: Sector, coins: Coins, log_x: Floats, cutoff: float, keep: bool):
        self._coins, self._log_x, self._cutoff = coins, log_x, cutoff
        self._stretch = stretch_of(sector)
        self._firsts = range(0, sector.length, self._stretch)
        self._kept = {first: self._grow(first) for first in self._firsts if keep}
        roots = [self._tree(first).root() for first in self._firsts]
        self.top = tree_of_roots(coins, roots, self._stretch, cutoff)

    def draw(self, key: Words, number: int, counts: Words) -> None:
        """Fill the first L `counts` from stream `number` of the key."""
        from pushtasep.montecarlo.primitives.random_kernels import seed_generator
        from pushtasep.montecarlo.sampler.kernels import draw_counts

        generator, totals = np.empty(4, np.int64), np.empty(len(self._firsts), np.int64)
        seed_generator(generator, key, number)
        draw_counts(self.top, generator, totals)
        for first, total in zip(self._firsts, totals.tolist(), strict=True):
            draw_counts(self._tree(first)._replace(total=total), generator, counts[first:])

    def _tree(self, first: int) -> CountTree:
        return self._kept.get(first) or self._grow(first)

    def _grow(self, first: int) -> CountTree:
        log_x = self._log_x[first : first + self._stretch]
        return tree_of_sites(self._coins, log_x, len(log_x), self._cutoff)
