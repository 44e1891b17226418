"""One layer of the multiline queue, for a ratio q <= 1."""

from typing import Any

from pushtasep.jit import inline, kernel
from pushtasep.montecarlo.primitives.bit_kernels import address
from pushtasep.montecarlo.primitives.index_kernels import count_tiers, holds, seek
from pushtasep.montecarlo.primitives.random_kernels import draw_skip, draw_uniform, seed_generator
from pushtasep.stationary.closed_forms.kernels import node_of


@kernel
def draw_counts(tree: Any, generator: Any, counts: Any) -> None:
    """Share the tree's total among the sites, splitting each node's count between its halves."""
    values, starts, lows = address(tree.values), address(tree.starts), address(tree.lows)
    counts[0] = tree.total
    for depth in range(len(tree.sizes) - 1, 0, -1):
        parents, children = tree.sizes[depth], tree.sizes[depth - 1]
        above, below = tree.firsts[depth], tree.firsts[depth - 1]
        if children & 1:
            counts[children - 1] = counts[parents - 1]
        for j in range(children // 2 - 1, -1, -1):
            total, parent = counts[j], node_of(tree.alike, above, parents, j)
            left = node_of(tree.alike, below, children, 2 * j)
            right = node_of(tree.alike, below, children, 2 * j + 1)
            a, b = starts[left] - lows[left], starts[right] - lows[right] + total
            least = max(lows[left], b - starts[right + 1] + 1)
            most = min(starts[left + 1] - a - 1, total - lows[right])
            rest = draw_uniform(generator) * values[starts[parent] - lows[parent] + total]
            share = least
            for i in range(least, most):
                rest -= values[a + i] * values[b - i]
                share += rest >= 0
            counts[2 * j], counts[2 * j + 1] = share, total - share


@kernel
def _choose_slots(
    generator: Any, counts: Any, length: int, integers: Any, shift: int, free: Any
) -> None:
    """Pick each site's slots: the heaviest of u is among c chosen with the chance [c]/[u]."""
    l = len(integers) - 1
    for site in range(length):
        wanted = counts[site] + shift
        for undecided in range(l, 1, -1):
            taken = draw_uniform(generator) * integers[undecided] < integers[wanted]
            place = site * l + undecided - 1
            free[place >> 6] |= taken << (place & 63)
            wanted -= taken
        free[site * l >> 6] |= wanted << (site * l & 63)


@kernel
def add_layer(
    rows: Any, first: int, key: Any, label: int, tree: Any, drawn: bool, layer: Any, scratch: Any
) -> None:
    """Turn each row of slots into the next one down, which has the new `label` too.

    `rows` are the samples from number `first` on. If the sites' counts are already `drawn`,
    there is one row, and they are in the queue of the scratch space.
    """
    integers, tiers, weaker, skip_table, log_q = layer
    generator, free, queue, ends = scratch
    rng, index, order, tree_tiers = (
        address(generator),
        address(free),
        address(queue),
        address(tiers),
    )
    skips, size, slots = address(skip_table), len(skip_table) // 2, rows.shape[1]
    n = len(weaker) - 2
    for number in range(len(rows)):
        row = address(rows[number])
        seed_generator(rng, address(key), first + number)
        if not drawn:
            draw_counts(tree, rng, order)
        for word in range(tiers[2]):
            index[word] = 0
        _choose_slots(rng, order, slots // (len(integers) - 1), integers, tree.shift, index)
        count_tiers(index, tree_tiers, 1)
        for h in range(label, n + 1):
            ends[h] = weaker[h]
        ends[0] = 0
        for slot in range(slots):  # sort the upper row's slots by label, and start the new row
            h = row[slot]
            order[ends[h]] = slot
            ends[h] += 1
            row[slot] = label * holds(index, 1, 0, slot)
        vacant = slots - weaker[label]
        for h in range(n, label, -1):
            movers = weaker[h]
            for i in range(weaker[h], weaker[h + 1]):
                slot = order[i]
                stays = holds(index, 1, 0, slot)
                _take(index, tree_tiers, slot, stays)
                row[slot] += (h - label) * stays
                vacant -= stays
                order[movers] = slot
                movers += 1 - stays
            for i in range(weaker[h], movers):
                skip = draw_skip(rng, skips, size, log_q, vacant)
                slot = seek(index, tree_tiers, 1, 0, order[i], skip)
                _take(index, tree_tiers, slot, 1)
                row[slot] = h
                vacant -= 1


@inline
def _take(index: Any, tiers: Any, place: int, count: int) -> None:
    """Remove `count`, which is 0 or 1, members at a place."""
    index[place >> 6] ^= count << (place & 63)
    for tier in range(1, tiers[0]):
        index[tiers[2 * tier + 1] + (place >> (6 + 4 * tier))] -= count


@kernel
def sort_sites(rows: Any, capacity: int) -> None:
    """Sort each small site, by a network of comparisons without branches."""
    slots = address(rows)
    for site in range(0, rows.size, capacity):
        for last in range(site + 1, site + capacity):
            for i in range(last, site, -1):
                a, b = slots[i - 1], slots[i]
                slots[i - 1], slots[i] = min(a, b), max(a, b)
