"""The push rule on a packed ring (see `Rules`).

Sites are sorted, so a level's bits at a site are a run. A ring moves one member of each level:
from the site where the chain of pushes passes below that level, to the ringing site. What
happens on a level depends only on that level and on where the chain left the one above. So a
batch of rings goes through the levels one at a time, in short loops that know their addresses
early and can ask for them ahead.
"""

from typing import Any

from pushtasep.jit import inline, kernel
from pushtasep.montecarlo.primitives.bit_kernels import (
    address,
    advanced,
    prefetch,
    rotate,
    sign_mask,
)
from pushtasep.montecarlo.primitives.index_kernels import holds, recount, seek
from pushtasep.montecarlo.primitives.random_kernels import draw_skip
from pushtasep.montecarlo.simulator.buffers import BATCH

# The columns of the scratch space, after the two that `draw_origins` fills. For each ring: the
# place of the active particle, the first places of its site and of the ringing site, and its
# site before the level. Last come the rings in which the level's species moved.
_PLACE, _FIRST, _HOME, _SITE, _MOVER = (BATCH * k for k in range(2, 7))
_AHEAD = 16


@inline
def _site_of(shape: Any, place: int) -> Any:
    zero, sign, per_word, by_l = shape
    return zero + sign * ((place >> 6) * per_word + (((place & 63) * by_l) >> 16))


@inline
def _shape(rules: Any) -> Any:
    zero, sign = (rules.length - 1, -1) if rules.mirrored else (0, 1)
    return zero, sign, rules.per_word, 65535 // rules.capacity + 1


@kernel
def push_packed(
    rules: Any, index: Any, generators: Any, work: Any, count: int, books: Any, ticks: Any
) -> None:
    """Carry out `count` rings, ring i at the tick ticks[0] + i * ticks[1]."""
    l, by_word, shape = rules.capacity, 1 / rules.per_word, _shape(rules)
    length, flux, sums, stride = books
    for i in range(count):
        site = shape[0] + shape[1] * work[i]
        first = site * l + int((site + 0.5) * by_word) * (64 - shape[2] * l)
        work[_HOME + i] = work[_FIRST + i] = first
        work[_PLACE + i] = first + work[BATCH + i]
        work[_SITE + i] = work[i]
    for level in range(len(rules.members) - 1, -1, -1):
        bits, generator = advanced(index, level), advanced(generators, 4 * level)
        if rules.darts[level] or not len(rules.skips):
            moves = _sweep_far(rules, level, bits, generator, work, count, (sums, stride))
        else:
            moves = _sweep_near(rules, level, bits, generator, work, count, (sums, stride))
        h, total = rules.thresholds[level], 0
        for move in range(moves):
            i = work[_MOVER + move]
            departure, arrival = work[_SITE + i], _site_of(shape, work[_PLACE + i])
            total += arrival - departure + (length & sign_mask(arrival - departure))
            work[_SITE + i] = arrival
            if stride:
                tick = int(ticks[0] + i * ticks[1])
                sums[departure * stride + h] += tick
                sums[arrival * stride + h] -= tick
        flux[h] += total
    total = 0
    for i in range(count):  # the last active particle, a 0, goes to the ringing site
        total += work[i] - work[_SITE + i] + (length & ((work[i] - work[_SITE + i]) >> 63))
    flux[0] += total


@inline
def _sweep(
    rules: Any, level: int, bits: Any, generator: Any, work: Any, count: int, ahead: Any, far: bool
) -> int:
    """Take a batch through one level; return the number of moves of the level's species.

    A `far` jump is first tried by darts, which land on any place: see `listed_kernels`.
    """
    l, levels, tiers, shape = (
        rules.capacity,
        len(rules.members),
        address(rules.tiers),
        _shape(rules),
    )
    table, size, log_q = address(rules.skips), len(rules.skips) // 2, rules.log_q
    members, darts, places = rules.members[level], rules.darts[level], rules.places
    lead, up = (0, 63) if rules.mirrored else (l, 1)
    (sums, stride), per_site, moves, h = ahead, (1 << l) - 1, 0, rules.thresholds[level]
    for i in range(count if far or size else 0):
        prefetch(bits, (work[_PLACE + i + _AHEAD] >> 6) * levels)
        place, first, home = work[_PLACE + i], work[_FIRST + i], work[_HOME + i]
        if not holds(bits, levels, 0, place):  # so the active particle is of this species
            start, place = first + lead, -1
            for _ in range(darts if far else 0):
                start += draw_skip(generator, table, size, log_q, places)
                start -= places & sign_mask(places - 1 - start)
                if holds(bits, levels, 0, start):
                    place = start
                    break
                start += 1
            if not far or place < 0:
                skip = draw_skip(generator, table, size, log_q, members)
                place = seek(bits, tiers, levels, 0, start, skip)
            first = (place & ~63) + (((place & 63) * shape[3]) >> 16) * l
            work[_PLACE + i], work[_FIRST + i], work[_MOVER + moves] = place, first, i
            moves += 1
            if stride:
                prefetch(sums, work[_SITE + i] * stride + h)
                prefetch(sums, _site_of(shape, place) * stride + h)
        elif first == home:
            continue
        word = bits[(first >> 6) * levels]
        weak = word & (per_site << (first & 63))
        bits[(first >> 6) * levels] = word ^ (weak & ~rotate(weak, -up))
        word = bits[(home >> 6) * levels]
        strong = ~word & (per_site << (home & 63))
        bits[(home >> 6) * levels] = word ^ (strong & ~rotate(strong, up))
        recount(bits, tiers, levels, 0, first >> 6, home >> 6)
    return moves


@kernel
def _sweep_near(
    rules: Any, level: int, bits: Any, generator: Any, work: Any, count: int, ahead: Any
) -> int:
    return _sweep(rules, level, bits, generator, work, count, ahead, False)


@kernel
def _sweep_far(
    rules: Any, level: int, bits: Any, generator: Any, work: Any, count: int, ahead: Any
) -> int:
    return _sweep(rules, level, bits, generator, work, count, ahead, True)


@kernel
def read_packed(rules: Any, index: Any, ring: Any) -> None:
    """Write out the slots of a packed ring."""
    levels, thresholds = len(rules.members), address(rules.thresholds)
    slots, width = rules.length * rules.capacity, rules.per_word * rules.capacity
    for node in range(rules.tiers[2]):
        first = node * width
        bits = min(width, slots - first)
        for bit in range(bits):
            ring[first + bit] = 0
        for level in range(levels):
            strong, h = ~index[node * levels + level], thresholds[level]
            for bit in range(bits):
                ring[first + bit] = max(ring[first + bit], h * ((strong >> bit) & 1))
    if rules.mirrored:
        for slot in range(slots // 2):
            ring[slot], ring[slots - 1 - slot] = ring[slots - 1 - slot], ring[slot]
