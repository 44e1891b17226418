"""The push rule on a listed ring (see `Rules`), for any number of species and any capacity.

To take number i of K candidates with probability q^i/[K], walk round and round them, accepting
each with probability 1 - q. The walk may just as well cover any larger set of slots, and go on
whenever it accepts one that is no candidate. So a few levels serve all species.
"""

from __future__ import annotations

from pushtasep.jit import subroutine
from pushtasep.montecarlo.primitives.bit_kernels import Words, address, advanced
from pushtasep.montecarlo.primitives.index_kernels import PAST_THE_END, change_count, seek
from pushtasep.montecarlo.primitives.random_kernels import draw_skip
from pushtasep.montecarlo.simulator.buffers import MOVES, ORIGIN, SLOT, TURNS, Tallies
from pushtasep.montecarlo.simulator.tables import Rules


@subroutine
def push_listed(
    rules: Rules,
    index: Words,
    slots: Words,
    generator: Words,
    work: Words,
    count: int,
    tallies: Tallies,
) -> None:
    """Carry out the `count` events in `work`; `slots` holds the species, each site sorted.

    At least half the members of a species' level are weaker than it, so a push takes two searches
    at most, on average. The first active particle keeps its slot until the end. Past an open end,
    the displaced particle is a 0 at site L.
    """
    length = rules.length
    l = rules.capacity
    levels = rules.levels
    tiers = address(rules.tiers)
    thresholds = address(rules.thresholds)
    skips = address(rules.skips)
    size = len(rules.skips) >> 1
    zero = rules.places - 1 if rules.mirrored else 0
    sign = -1 if rules.mirrored else 1
    for i in range(count):
        tick = int(tallies.first_tick + i * tallies.spacing)
        origin = site = work[ORIGIN + i]
        home = origin * l
        vacated = home + (l - 1 - work[SLOT + i] if rules.mirrored else work[SLOT + i])
        h = int(slots[vacated])
        crossing = address(rules.level_of)[h]  # the highest level that the chain has yet to enter
        if crossing == levels or thresholds[crossing] != h:
            crossing -= 1
        while h:
            level = address(rules.level_of)[h]
            members = address(rules.members)[level]
            start = zero - (site * l + l - 1) if rules.mirrored else site * l + l
            while True:
                skip = draw_skip(generator, skips, size, rules.log_q, members)
                place = seek(advanced(index, level), tiers, levels, start, skip, rules.is_ring)
                slot = zero + sign * place
                if place == PAST_THE_END or slots[slot] < h:
                    break
                start = place + 1
            is_lost = place == PAST_THE_END
            pushed = 0 if is_lost else int(slots[slot])
            arrival = length if is_lost else slot // l
            low = arrival * l
            while crossing >= 0 and thresholds[crossing] > pushed:
                if arrival != origin:
                    bits = advanced(index, crossing)
                    bar = thresholds[crossing]
                    target = zero + sign * _first_at_least(slots, home, home + l, bar)
                    _flip(bits, tiers, levels, target, 1)
                    if not is_lost:
                        source = zero + sign * (_first_at_least(slots, low, low + l, bar) - 1)
                        _flip(bits, tiers, levels, source, -1)
                crossing -= 1
            if not is_lost:
                _replace(slots, low, low + l, slot, h)
            tallies.counters[h] += arrival - site + (length & (arrival - site) >> 63)
            tallies.counters[TURNS * rules.species + h] += arrival == site
            tallies.counters[MOVES * rules.species + h] += 1
            if tallies.stride:
                tallies.sums[site * tallies.stride + h] += tick
                tallies.sums[arrival * tallies.stride + h] -= tick
            h = pushed
            site = arrival
        _replace(slots, home, home + l, vacated, 0)
        tallies.counters[0] += origin - site + (length & (origin - site) >> 63)


@subroutine
def _flip(bits: Words, tiers: Words, levels: int, place: int, change: int) -> None:
    """Add a place to a level if `change` is 1, and remove it if that is -1."""
    bits[(place >> 6) * levels] ^= 1 << (place & 63)
    change_count(bits, tiers, levels, place >> 6, change)


@subroutine
def _first_at_least(slots: Words, low: int, high: int, h: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if slots[middle] < h:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def _replace(slots: Words, low: int, high: int, slot: int, h: int) -> None:
    """Put h in a slot of the site low..high-1 and sort it, with one step for each species."""
    while slot + 1 < high and slots[slot + 1] < h:
        passed = slots[slot + 1]
        last = slot + 1
        if last + 1 < high and slots[last + 1] == passed:
            last = _first_at_least(slots, last, high, passed + 1) - 1
        slots[slot] = passed
        slot = last
    while slot > low and slots[slot - 1] > h:
        passed = slots[slot - 1]
        first = slot - 1
        if first > low and slots[first - 1] == passed:
            first = _first_at_least(slots, low, first, passed)
        slots[slot] = passed
        slot = first
    slots[slot] = h


@subroutine
def add_listed_content(rules: Rules, slots: Words, sums: Words, tick: int) -> None:
    """Add `tick` to the density sums for each particle."""
    for site in range(rules.length):
        for slot in range(site * rules.capacity, (site + 1) * rules.capacity):
            sums[site * rules.species + slots[slot]] += tick
