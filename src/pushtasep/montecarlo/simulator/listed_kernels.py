"""The push rule on a listed ring (see `Rules`), for any number of species and any capacity.

To take number i of K candidates with probability q^i/[K], walk round and round them, accepting
each with probability 1 - q. The walk may just as well cover any larger set of slots, and go on
whenever it accepts one that is no candidate. So a few levels serve all species.
"""

from typing import Any

from pushtasep.jit import inline, kernel
from pushtasep.montecarlo.primitives.bit_kernels import address
from pushtasep.montecarlo.primitives.index_kernels import recount, seek
from pushtasep.montecarlo.primitives.random_kernels import draw_skip
from pushtasep.montecarlo.simulator.buffers import BATCH


@inline
def _hop(books: Any, h: int, departure: int, arrival: int, tick: int) -> None:
    """Enter a particle's move in the flux and, unless `stride` is 0, in the density sums."""
    length, flux, sums, stride = books
    bonds = arrival - departure
    flux[h] += bonds + (length & (bonds >> 63))
    if stride and h:
        sums[departure * stride + h] += tick
        sums[arrival * stride + h] -= tick


@inline
def _first_at_least(slots: Any, low: int, high: int, h: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if slots[middle] < h:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _replace(slots: Any, low: int, high: int, slot: int, h: int) -> None:
    """Put h in a slot of the site low..high-1 and sort it, with one step for each species."""
    while slot + 1 < high and slots[slot + 1] < h:
        passed, last = slots[slot + 1], slot + 1
        if last + 1 < high and slots[last + 1] == passed:
            last = _first_at_least(slots, last, high, passed + 1) - 1
        slots[slot], slot = passed, last
    while slot > low and slots[slot - 1] > h:
        passed, first = slots[slot - 1], slot - 1
        if first > low and slots[first - 1] == passed:
            first = _first_at_least(slots, low, first, passed)
        slots[slot], slot = passed, first
    slots[slot] = h


@kernel
def push_listed(
    rules: Any,
    index: Any,
    slots: Any,
    generator: Any,
    origins: Any,
    count: int,
    books: Any,
    ticks: Any,
) -> None:
    """Carry out `count` rings, ring i at the tick ticks[0] + i * ticks[1].

    At least half the members of a species' level are weaker than it, so a push takes two
    searches at most, on average. The first active particle keeps its slot until the end.
    """
    l, levels, level_of = rules.capacity, len(rules.members), address(rules.level_of)
    tiers, members = address(rules.tiers), address(rules.members)
    skips, size, log_q = address(rules.skips), len(rules.skips) // 2, rules.log_q
    thresholds, mirrored = address(rules.thresholds), rules.mirrored
    zero, sign = (rules.places - 1, -1) if mirrored else (0, 1)
    for i in range(count):
        tick = int(ticks[0] + i * ticks[1])
        origin = site = origins[i]
        home = origin * l
        vacated = home + (l - 1 - origins[BATCH + i] if mirrored else origins[BATCH + i])
        h = int(slots[vacated])
        level = level_of[h]
        crossing = level if level < levels and thresholds[level] == h else level - 1
        while h:
            place, level = zero + sign * (site * l + l - 1) - mirrored, level_of[h]
            while True:
                skip = draw_skip(generator, skips, size, log_q, members[level])
                place = seek(index, tiers, levels, level, place + 1, skip)
                slot = zero + sign * place
                if slots[slot] < h:
                    break
            pushed, arrival = int(slots[slot]), slot // l
            low = arrival * l
            while crossing >= 0 and thresholds[crossing] > pushed:
                if arrival != origin:
                    bar = thresholds[crossing]
                    source = zero + sign * (_first_at_least(slots, low, low + l, bar) - 1)
                    target = zero + sign * _first_at_least(slots, home, home + l, bar)
                    index[(source >> 6) * levels + crossing] ^= 1 << (source & 63)
                    index[(target >> 6) * levels + crossing] ^= 1 << (target & 63)
                    recount(index, tiers, levels, crossing, source >> 6, target >> 6)
                crossing -= 1
            _replace(slots, low, low + l, slot, h)
            _hop(books, h, site, arrival, tick)
            h, site = pushed, arrival
        _replace(slots, home, home + l, vacated, h)
        _hop(books, 0, site, origin, tick)
