"""Sets of places on a ring, as bits under a tree of counts, with rank and select.

An index holds `levels` sets side by side, so that a pointer `bits` to one of them has its node i
at ``bits[i * levels]``. The first nodes are the words of bits, followed by two empty ones; each
later tier counts 16 nodes of the one before. `tiers` lists the number of tiers, then the first
node and the size of each.
"""

from __future__ import annotations

from pushtasep.jit import subroutine
from pushtasep.montecarlo.primitives.bit_kernels import (
    Words,
    advanced,
    keep_apart,
    popcount,
    select,
    sign_mask,
)

PAST_THE_END = -1


@subroutine
def change_count(bits: Words, tiers: Words, levels: int, word: int, change: int) -> None:
    """Tell the tree that a word has gained `change` members."""
    tier = 1
    while tier < tiers[0]:
        word >>= 4
        bits[(tiers[2 * tier + 1] + word) * levels] += change
        tier += 1


@subroutine
def seek(bits: Words, tiers: Words, levels: int, start: int, skip: int, wraps: bool) -> int:
    """Return the place of member number `skip`, counting from the place `start` on.

    The count `wraps` round the ring, or else may end as PAST_THE_END.
    """
    node = start >> 6
    near = bits[node * levels] & (-1 << (start & 63))
    count = popcount(near)
    beyond = sign_mask(count - 1 - skip)  # all ones if it is not in the first word
    word = near ^ ((near ^ bits[(node + 1) * levels]) & beyond)
    rest = skip - (count & beyond)
    if rest < popcount(word):
        return (node - beyond) * 64 + select(word, rest)
    return _seek_far(bits, tiers, levels, node + 1, skip - count, wraps)


@subroutine
def _seek_far(bits: Words, tiers: Words, levels: int, node: int, skip: int, wraps: bool) -> int:
    """Do what `seek` does from the start of a word, by climbing the tree and coming down."""
    keep_apart()
    tier = 0
    while True:
        nodes = advanced(bits, tiers[2 * tier + 1] * levels)
        size = tiers[2 * tier + 2]
        end = (node | 15) + 1 if node | 15 < size else size  # of the nodes under one parent
        while node < end:
            count = nodes[node * levels] if tier else popcount(nodes[node * levels])
            if skip < count:
                break
            skip -= count
            node += 1
        if node < end:
            if not tier:
                return node * 64 + select(nodes[node * levels], skip)
            tier -= 1
            node <<= 4
        elif end < size:
            tier += 1
            node >>= 4
        elif wraps:
            tier = tiers[0] - 1
            node = 0
        else:
            return PAST_THE_END


@subroutine
def rank(bits: Words, tiers: Words, levels: int, place: int) -> int:
    """Count the members before a place, which must not pass the last word."""
    node = place >> 6
    total = popcount(bits[node * levels] & ~(-1 << (place & 63)))
    for tier in range(tiers[0]):
        while node & 15:
            node -= 1
            entry = bits[(tiers[2 * tier + 1] + node) * levels]
            total += entry if tier else popcount(entry)
        node >>= 4
    return total
