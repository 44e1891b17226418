"""The lowest depths of a count tree, for many groups of sites at once: see `forest._Groups`.

`laws` has a column for each group. Node i of depth d covers the sites from i * 2**d on, and has a
row for each count 0..l * 2**d. The depths follow one another, from the sites upwards.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Floats, Integers
from pushtasep.jit import kernel
from pushtasep.montecarlo.primitives.bit_kernels import (
    LANES,
    address,
    advanced,
    convolve_lanes,
    row_address,
)
from pushtasep.montecarlo.primitives.random_kernels import draw_uniform


@kernel
def merge_groups(laws: Floats, firsts: Integers, capacity: int, groups: int, top: int) -> None:
    """Fill the depths 1..top, LANES groups at once; depth d starts at the row firsts[d]."""
    first_row = address(firsts)
    depths = len(firsts) - 1
    step = laws.shape[1]
    for group in range(0, groups, LANES):
        column = advanced(address(laws), group)
        for depth in range(top):
            most = capacity << depth  # of a half
            for node in range(1 << (depths - 1 - depth)):
                left = first_row[depth] + 2 * node * (most + 1)
                right = left + most + 1
                parent = first_row[depth + 1] + node * (2 * most + 1)
                for total in range(2 * most + 1):
                    least = max(0, total - most)
                    convolve_lanes(
                        advanced(column, (parent + total) * step),
                        advanced(column, (left + least) * step),
                        advanced(column, (right + total - least) * step),
                        step,
                        min(most, total) + 1 - least,
                    )


@kernel
def split_groups(
    laws: Floats,
    firsts: Integers,
    capacity: int,
    sites: int,
    generators: Integers,
    counts: NDArray[np.integer],
) -> None:
    """Go on as `draw_counts` does, from the groups' counts down to those of so many `sites`.

    It does without the groups' own laws, which would take as long as all the others together.
    """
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
                right_sites = min(1 << depth, sites - ((2 * j + 1) << depth))
                share = least = max(0, total - capacity * right_sites)
                last = min(most, total)
                chance = column[parent * step] if higher else 0.0
                for i in range(least, least if higher else last + 1):
                    chance += column[(left + i) * step] * column[(right - i) * step]
                rest = draw_uniform(generator) * chance
                for i in range(least, last):
                    rest -= column[(left + i) * step] * column[(right - i) * step]
                    share += rest >= 0
                count[2 * j] = share
                count[2 * j + 1] = total - share
