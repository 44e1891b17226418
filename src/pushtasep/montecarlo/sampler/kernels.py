"""One layer of the multiline queue, for a ratio q <= 1.

Every kernel works on rows, one for each sample, with a row of `generators` for each.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Floats, Integers
from pushtasep.jit import kernel, subroutine
from pushtasep.montecarlo.primitives.bit_kernels import (
    Pointer,
    Words,
    address,
    popcount,
    row_address,
)
from pushtasep.montecarlo.primitives.index_kernels import change_count, seek
from pushtasep.montecarlo.primitives.random_kernels import draw_skip, draw_uniform
from pushtasep.stationary.closed_forms.count_tree import CountTree


class Slots(NamedTuple):
    """What all layers know of the ring of slots."""

    length: int
    capacity: int
    log_q: float
    nodes: int  # of an index of the slots
    tiers: Integers  # of that index
    integers: Floats  # [0], [1], ..., [l]
    weaker: Integers  # K_0, ..., K_n, and N
    skips: Integers  # the table of `draw_skip`


@kernel
def draw_counts(tree: CountTree, generators: Integers, counts: NDArray[np.signedinteger]) -> None:
    """Share the total at the front of each row of `counts` among the leaves of the tree.

    Going down the tree, each node's count is split between its halves, by inversion.
    """
    values = address(tree.values)
    starts = address(tree.starts)
    lows = address(tree.lows)
    for row in range(len(counts)):
        generator = row_address(generators, row)
        count = row_address(counts, row)
        depth = len(tree.sizes) - 1
        while depth:
            parents = address(tree.sizes)[depth]
            above = address(tree.firsts)[depth]
            depth -= 1
            children = address(tree.sizes)[depth]
            below = address(tree.firsts)[depth]
            if children & 1:
                count[children - 1] = count[parents - 1]
            j = children >> 1
            while j:
                j -= 1
                total = count[j]
                if tree.alike:  # a depth stores its first node and its last
                    parent = above + (0 < j == parents - 1)
                    left = below
                    right = below + (2 * j + 2 == children)
                else:
                    parent = above + j
                    left = below + 2 * j
                    right = left + 1
                # If the left half takes i, the two have the chances values[a + i], values[b - i].
                a = starts[left] - lows[left]
                b = starts[right] - lows[right] + total
                least = _larger(lows[left], b - starts[right + 1] + 1)
                most = -_larger(a + 1 - starts[left + 1], lows[right] - total)
                rest = draw_uniform(generator) * values[starts[parent] - lows[parent] + total]
                share = least
                for i in range(least, most):
                    rest -= values[a + i] * values[b - i]
                    share += rest >= 0
                count[2 * j] = share
                count[2 * j + 1] = total - share


@subroutine
def _larger(a: int, b: int) -> int:
    return a if a > b else b


@kernel
def add_layer(
    ring: Slots,
    label: int,
    shift: int,
    generators: Integers,
    counts: NDArray[np.signedinteger],
    rows: NDArray[np.int32],
    scratch: Integers,
) -> None:
    """Turn each of the `rows` of slots into the next one down, which has the new `label` too.

    A row of `counts` has an entry for each slot. The new row gets entry j + `shift` particles at
    site j, and then the entries take the upper row's slots, in the order of their labels. `scratch`
    has one row for an index of the chosen slots that are still free, and one for where each label
    ends in that order.
    """
    tiers = address(ring.tiers)
    weaker = address(ring.weaker)
    free = row_address(scratch, 0)
    ends = row_address(scratch, 1)
    slots = ring.length * ring.capacity
    n = len(ring.weaker) - 2
    for number in range(len(rows)):
        generator = row_address(generators, number)
        row = row_address(rows, number)
        for node in range(ring.nodes):
            free[node] = 0
        count = row_address(counts, number)
        for site in range(ring.length):
            first = site * ring.capacity
            wanted = count[site] + shift
            _choose_slots(generator, address(ring.integers), free, first, ring.capacity, wanted)
        for word in range(tiers[2]):
            change_count(free, tiers, 1, word, popcount(free[word]))
        order = count  # which has served its turn
        for h in range(label, n + 1):
            ends[h] = weaker[h]
        ends[0] = 0
        for slot in range(slots):  # sort the upper row's slots by label, and start the new row
            order[ends[row[slot]]] = slot
            ends[row[slot]] += 1
            row[slot] = label * (free[slot >> 6] >> (slot & 63) & 1)
        vacant = slots - weaker[label]
        h = n
        while h > label:
            movers = weaker[h]
            for i in range(weaker[h], weaker[h + 1]):  # first, those whose own slot is free
                slot = order[i]
                stays = free[slot >> 6] >> (slot & 63) & 1
                _take(free, tiers, slot, stays)
                row[slot] += (h - label) * stays
                vacant -= stays
                order[movers] = slot
                movers += 1 - stays
            for i in range(weaker[h], movers):
                size = len(ring.skips) >> 1
                skip = draw_skip(generator, address(ring.skips), size, ring.log_q, vacant)
                slot = seek(free, tiers, 1, order[i], skip, True)
                _take(free, tiers, slot, 1)
                row[slot] = h
                vacant -= 1
            h -= 1


@subroutine
def _choose_slots(
    generator: Words, integers: Pointer[float], free: Words, first: int, size: int, wanted: int
) -> None:
    """Pick `wanted` of a site's slots: the heaviest of u is among c with the chance [c]/[u]."""
    while size > 1:
        taken = draw_uniform(generator) * integers[size] < integers[wanted]
        size -= 1
        free[(first + size) >> 6] |= taken << ((first + size) & 63)
        wanted -= taken
    free[first >> 6] |= wanted << (first & 63)


@subroutine
def _take(free: Words, tiers: Words, slot: int, count: int) -> None:
    """Remove `count`, which is 0 or 1, members at a slot."""
    free[slot >> 6] ^= count << (slot & 63)
    change_count(free, tiers, 1, slot >> 6, -count)
