"""Sets of places on a ring, as bits under a tree of counts, with rank and select.

An index holds `levels` sets side by side: entry (node * levels + level). The first nodes are
the words of bits, followed by two empty ones; each later tier counts 16 nodes of the one
before. `tiers` lists the number of tiers, then the first node and the size of each.
"""

from typing import Any

from pushtasep.jit import inline, kernel
from pushtasep.montecarlo.primitives.bit_kernels import address, popcount, select, sign_mask


@inline
def holds(index: Any, levels: int, level: int, place: int) -> Any:
    """Return 1 if the place is in the set, else 0."""
    return (index[(place >> 6) * levels + level] >> (place & 63)) & 1


@inline
def _count(index: Any, tiers: Any, levels: int, level: int, tier: int, node: int) -> Any:
    entry = index[(tiers[2 * tier + 1] + node) * levels + level]
    return entry if tier else popcount(entry)


@kernel
def count_tiers(index: Any, tiers: Any, levels: int) -> None:
    """Build the tree from the bits."""
    for tier in range(1, tiers[0]):
        for level in range(levels):
            for node in range(tiers[2 * tier + 2]):
                total = 0
                for child in range(16 * node, min(16 * node + 16, tiers[2 * tier])):
                    total += _count(index, tiers, levels, level, tier - 1, child)
                index[(tiers[2 * tier + 1] + node) * levels + level] = total


@inline
def recount(index: Any, tiers: Any, levels: int, level: int, source: int, target: int) -> None:
    """Tell the tree that a member went from the word `source` to the word `target`."""
    entry = 3
    while (source ^ target) >> 4:
        source, target = source >> 4, target >> 4
        index[(tiers[entry] + source) * levels + level] -= 1
        index[(tiers[entry] + target) * levels + level] += 1
        entry += 2


@inline
def seek(index: Any, tiers: Any, levels: int, level: int, start: int, skip: int) -> Any:
    """Return the place of member number `skip`, counting round the ring from `start` on."""
    node = start >> 6
    near = index[node * levels + level] & (-1 << (start & 63))
    after = index[(node + 1) * levels + level]
    count = popcount(near)
    beyond = sign_mask(count - 1 - skip)  # all ones if it is not in the first word
    word, rest = near ^ ((near ^ after) & beyond), skip - (count & beyond)
    if rest < popcount(word):
        place = (node - beyond) * 64 + select(word, rest)
    else:
        place = seek_far(index, tiers, levels, level, node + 1, skip - count)
    return place


@kernel
def seek_far(index: Any, tiers: Any, levels: int, level: int, node: int, skip: int) -> Any:
    """Do what `seek` does from the start of a word, by climbing the tree and coming down."""
    tier, top = 0, tiers[0] - 1
    while True:
        if node >= tiers[2 * tier + 2]:
            tier, node = top, 0
        while tier < top and node & 15 == 0:
            tier, node = tier + 1, node >> 4
        count = _count(index, tiers, levels, level, tier, node)
        if skip < count:
            break
        skip, node = skip - count, node + 1
    while tier:
        tier, node = tier - 1, node << 4
        while True:
            count = _count(index, tiers, levels, level, tier, node)
            if skip < count:
                break
            skip, node = skip - count, node + 1
    return node * 64 + select(index[node * levels + level], skip)


@kernel
def rank(index: Any, tiers: Any, levels: int, level: int, place: int) -> Any:
    """Count the members before a place, which must not pass the last word."""
    node = place >> 6
    total = popcount(index[node * levels + level] & ~(-1 << (place & 63)))
    for tier in range(tiers[0]):
        for before in range(node & ~15, node):
            total += _count(index, tiers, levels, level, tier, before)
        node >>= 4
    return total


@kernel
def write_index(rules: Any, rings: Any, indexes: Any) -> None:
    """Build each replica's index from its sorted slots."""
    levels, thresholds = len(rules.members), address(rules.thresholds)
    slots, width = rules.length * rules.capacity, rules.per_word * rules.capacity or 64
    zero, sign = (slots - 1, -1) if rules.mirrored else (0, 1)
    for replica in range(len(rings)):
        ring, index = address(rings[replica]), address(indexes[replica])
        for node in range(rules.tiers[2]):
            for level in range(levels):
                word = 0
                for bit in range(min(width, slots - node * width)):
                    word |= (ring[zero + sign * (node * width + bit)] < thresholds[level]) << bit
                index[node * levels + level] = word
        count_tiers(index, address(rules.tiers), levels)
