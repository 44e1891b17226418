"""The lowest depths of a count tree, for many groups of sites at once: see `forest.Groups`.

`laws` has a column for each group. Node i of depth d covers the sites from i * 2**d on, and has a
row for each count 0..l * 2**d. The depths follow one another, from the sites upwards.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Floats, Integers
from pushtasep.jit import kernel
from pushtasep.montecarlo.primitives.bit_kernels import address, advanced, row_address
from pushtasep.montecarlo.primitives.random_kernels import draw_uniform


@kernel
def merge_groups(laws: Floats, firsts: Integers, capacity: int) -> None:
    """Fill every depth above the sites; depth d starts at the row firsts[d]."""
    first_row = address(firsts)
    depths = len(firsts) - 1
    groups = laws.shape[1]
    for depth in range(depths):
        most = capacity << depth  # of a half
        for node in range(1 << (depths - 1 - depth)):
            left = first_row[depth] + 2 * node * (most + 1)
            right = left + most + 1
            for total in range(2 * most + 1):
                parent = row_address(laws, first_row[depth + 1] + node * (2 * most + 1) + total)
                for group in range(groups):
                    parent[group] = 0.0
                for share in range(max(0, total - most), min(most, total) + 1):
                    a = row_address(laws, left + share)
                    b = row_address(laws, right + total - share)
                    for group in range(groups):
                        parent[group] += a[group] * b[group]


@kernel
def split_groups(
    laws: Floats,
    firsts: Integers,
    capacity: int,
    sites: int,
    generators: Integers,
    counts: NDArray[np.signedinteger],
) -> None:
    """Go on as `draw_counts` does, from the groups' counts down to those of so many `sites`."""
    first_row = address(firsts)
    depths = len(firsts) - 1
    step = laws.shape[1]
    for row in range(len(counts)):
        generator = row_address(generators, row)
        count = row_address(counts, row)
        for depth in range(depths - 1, -1, -1):
            children = ((sites - 1) >> depth) + 1
            if children & 1:
                count[children - 1] = count[children >> 1]
            most = capacity << depth  # of a half
            higher = depths - 1 - depth
            for j in range((children >> 1) - 1, -1, -1):
                total = count[j]
                column = advanced(address(laws), j >> higher)
                node = j & ((1 << higher) - 1)
                left = first_row[depth] + 2 * node * (most + 1)
                right = left + most + 1 + total
                parent = first_row[depth + 1] + node * (2 * most + 1) + total
                rest = draw_uniform(generator) * column[parent * step]
                right_sites = min(1 << depth, sites - ((2 * j + 1) << depth))
                share = least = max(0, total - capacity * right_sites)
                for i in range(least, min(most, total)):
                    rest -= column[(left + i) * step] * column[(right - i) * step]
                    share += rest >= 0
                count[2 * j] = share
                count[2 * j + 1] = total - share
