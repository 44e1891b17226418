"""The push rule, on a packed ring and on a listed one (see `Rules`).

Both rest on one fact. To take number i of K candidates with probability q^i/[K], walk round
and round them, accepting each with probability 1 - q. The walk may just as well cover any
larger set of slots, and go on whenever it accepts one that is no candidate.
"""

from typing import Any

from pushtasep.jit import inline, kernel
from pushtasep.montecarlo.bit_kernels import address, high_product, prefetch, rotate
from pushtasep.montecarlo.index_kernels import count_tiers, holds, recount, seek
from pushtasep.montecarlo.random_kernels import draw_alias, draw_skip, draw_word

BATCH = 256  # ringing sites are drawn so many at a time, to hide the wait for memory
_AHEAD = 12
ORIGINS = 2 * BATCH + _AHEAD  # the words of scratch space that hold them


@kernel
def draw_origins(rules: Any, generator: Any, origins: Any, count: int) -> None:
    """Draw the ringing sites, and after them their active slots."""
    sites, slots = address(rules.sites), address(rules.slots)
    length, l, alike = rules.length, rules.capacity, len(rules.sites) == 0
    for i in range(count):
        if alike:
            origins[i] = high_product(draw_word(generator), length)
        else:
            origins[i] = draw_alias(generator, sites, length)
        if l > 1:
            origins[BATCH + i] = draw_alias(generator, slots, l)


@inline
def _hop(books: Any, h: int, departure: int, arrival: int, tick: int) -> None:
    """Enter a particle's move in the flux and, unless `stride` is 0, in the density sums."""
    length, flux, sums, stride = books
    bonds = arrival - departure
    flux[h] += bonds + (length & (bonds >> 63))
    if stride:
        sums[departure * stride + h] += tick
        sums[arrival * stride + h] -= tick


@kernel
def push_packed(
    rules: Any, index: Any, generator: Any, origins: Any, count: int, books: Any, ticks: Any
) -> None:
    """Carry out `count` rings, ring i at the tick ticks[0] + i * ticks[1].

    Sites are sorted, so a level's bits at a site are a run, and a ring moves one member of
    each level, from where the chain of pushes passes below that level to the ringing site.
    """
    l, per_word, places, levels = rules.capacity, rules.per_word, rules.places, len(rules.members)
    tiers, members, darts = address(rules.tiers), address(rules.members), address(rules.darts)
    skips, size, log_q = address(rules.skips), len(rules.skips) // 2, rules.log_q
    thresholds, sums, stride = address(rules.thresholds), books[2], books[3]
    zero, sign, lead, up = (rules.length - 1, -1, 0, 63) if rules.mirrored else (0, 1, l, 1)
    per_site, by_word, by_l = (1 << l) - 1, 1 / per_word, 65535 // l + 1
    for i in range(count):
        ahead = origins[i + _AHEAD]
        prefetch(index, int((zero + sign * ahead) * by_word) * levels)
        prefetch(sums, ahead * stride)
        tick = int(ticks[0] + i * ticks[1])
        origin = site = origins[i]
        home_word = int((zero + sign * origin + 0.5) * by_word)
        offset = (zero + sign * origin - home_word * per_word) * l
        home = here = per_site << offset
        place = 64 * home_word + offset + origins[BATCH + i]
        for level in range(levels - 1, -1, -1):
            if not holds(index, levels, level, place):  # so the active particle is this species
                start, place = (place & ~63) + offset + lead, -1
                for _ in range(darts[level]):
                    start += draw_skip(generator, skips, size, log_q, places)
                    start -= places if start >= places else 0
                    if holds(index, levels, level, start):
                        place = start
                        break
                    start += 1
                if place < 0:
                    skip = draw_skip(generator, skips, size, log_q, members[level])
                    place = seek(index, tiers, levels, level, start, skip)
                within = ((place & 63) * by_l) >> 16
                offset = within * l
                here = per_site << offset
                arrival = zero + sign * ((place >> 6) * per_word + within)
                _hop(books, thresholds[level], site, arrival, tick)
                site = arrival
            weak = index[(place >> 6) * levels + level] & here
            index[(place >> 6) * levels + level] ^= weak & ~rotate(weak, -up)
            strong = ~index[home_word * levels + level] & home
            index[home_word * levels + level] ^= strong & ~rotate(strong, up)
            recount(index, tiers, levels, level, place >> 6, home_word)
        _hop(books, 0, site, origin, tick)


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
    """Do what `push_packed` does, for any number of species and any capacity.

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
