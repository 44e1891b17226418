"""The push rule on a packed ring (see `Rules`).

Sites are sorted, so a level's bits at a site are a run. An event moves one member of each level:
from the site where the chain of pushes passes below that level, to the site of the event. What
happens on a level depends only on that level and on where the chain left the one above. So a batch
of events goes through the levels one at a time, in short loops that know their addresses early
and can ask for them ahead.
"""

from __future__ import annotations

from typing import NamedTuple

from pushtasep.arrays import Integers
from pushtasep.jit import subroutine
from pushtasep.montecarlo.primitives.bit_kernels import (
    Words,
    address,
    advanced,
    four_words,
    popcount,
    prefetch,
    rotate,
    sign_mask,
)
from pushtasep.montecarlo.primitives.index_kernels import (
    PAST_THE_END,
    change_count,
    seek,
    seek_in_word,
)
from pushtasep.montecarlo.primitives.random_kernels import copy_generator, draw_skip
from pushtasep.montecarlo.simulator.buffers import BATCH, MOVES, ORIGIN, SLOT, TURNS, Tallies
from pushtasep.montecarlo.simulator.tables import Rules

# More columns of the scratch space. For each event: the place of the active particle, the first
# place of the event's site, and the active particle's site before the level. Then come the events
# in which the level's species moved, and the skips drawn ahead, with the generator before each.
_PLACE, _HOME, _SITE, _MOVER, _SKIP, _BEFORE = (BATCH * column for column in range(2, 8))
_DRAWN_AHEAD = 32
_FETCHED_AHEAD = 16


class _Level(NamedTuple):
    """One level of a replica's index, with what a push on it needs of the `Rules`."""

    bits: Words
    levels: int
    tiers: Words
    masks: Words
    upwards: int  # the rotation that takes a bit one slot up its site
    generator: Words
    skips: Words
    size: int  # of `skips`
    log_q: float
    members: int


@subroutine
def push_packed(
    rules: Rules,
    masks: Words,
    trials: Integers | None,
    index: Words,
    generators: Words,
    work: Words,
    count: int,
    tallies: Tallies,
) -> None:
    """Carry out the `count` events in `work`, with a generator for each level."""
    length = rules.length
    l = rules.capacity
    zero = length - 1 if rules.mirrored else 0
    sign = -1 if rules.mirrored else 1
    gap = 64 - rules.per_word * l
    by_word = 1 / rules.per_word
    by_capacity = 65535 // l + 1  # for a bit of a word, bit * by_capacity >> 16 is bit // l
    for i in range(count):
        site = zero + sign * work[ORIGIN + i]
        home = site * l + int((site + 0.5) * by_word) * gap
        work[_HOME + i] = home
        work[_PLACE + i] = home + work[SLOT + i]
        work[_SITE + i] = work[ORIGIN + i]
    k = rules.levels
    while k:
        k -= 1
        level = _Level(
            advanced(index, k),
            rules.levels,
            address(rules.tiers),
            masks,
            63 if rules.mirrored else 1,
            advanced(generators, 4 * k),
            address(rules.skips),
            len(rules.skips) >> 1,
            rules.log_q,
            address(rules.members)[k],
        )
        if trials is not None and address(trials)[k]:
            moves = _sweep_by_trials(level, work, count, address(trials)[k], rules.places)
        else:
            moves = _sweep(level, work, count, rules.is_ring)
        h = address(rules.thresholds)[k]
        bonds = 0
        stays = 0
        for move in range(moves):
            i = work[_MOVER + move]
            place = work[_PLACE + i]
            departure = work[_SITE + i]
            site = (place >> 6) * rules.per_word + ((place & 63) * by_capacity >> 16)
            arrival = length if place == PAST_THE_END else zero + sign * site
            work[_SITE + i] = arrival
            bonds += arrival - departure + (length & sign_mask(arrival - departure))
            stays += arrival == departure
            if tallies.stride:
                tick = int(tallies.first_tick + i * tallies.spacing)
                tallies.sums[departure * tallies.stride + h] += tick
                tallies.sums[arrival * tallies.stride + h] -= tick
        tallies.counters[h] += bonds
        tallies.counters[TURNS * rules.species + h] += stays
        tallies.counters[MOVES * rules.species + h] += moves
    bonds = 0
    for i in range(count):  # the last active particle, a 0, goes to the site of the event
        step = work[ORIGIN + i] - work[_SITE + i]
        bonds += step + (length & step >> 63)
    tallies.counters[0] += bonds


@subroutine
def _sweep(level: _Level, work: Words, count: int, is_ring: bool) -> int:
    """Take a batch through one level; return the number of moves of the level's species.

    Whether an active particle is of that species is a coin toss, so nothing branches on it: a
    weaker one searches too, and finds itself. Skips are drawn ahead, and those left over are
    given back to the generator.
    """
    bits = level.bits
    moves = 0
    used = 0
    drawn = 0
    for i in range(count):
        if used == drawn:
            used = 0
            drawn = _DRAWN_AHEAD if count - i > _DRAWN_AHEAD else count - i
            _draw_ahead(level, work, drawn)
        prefetch(bits, (work[_PLACE + i + _FETCHED_AHEAD] >> 6) * level.levels)
        place = work[_PLACE + i]
        if place != PAST_THE_END:
            word = bits[(place >> 6) * level.levels]
            own = word & 1 << (place & 63)
            moved = sign_mask(popcount(own) - 1)
            near = own | word & level.masks[64 + (place & 63)] & moved
            skip = work[_SKIP + used] & moved
            place = seek_in_word(bits, level.tiers, level.levels, place >> 6, near, skip, is_ring)
            work[_PLACE + i] = place
            work[_MOVER + moves] = i
            moves -= moved
            used -= moved
        _move_member(level, place, work[_HOME + i])
    if used < drawn:
        copy_generator(advanced(work, _BEFORE + 4 * used), level.generator)
    return moves


@subroutine
def _draw_ahead(level: _Level, work: Words, count: int) -> None:
    generator = four_words()
    copy_generator(level.generator, generator)
    for i in range(count):
        copy_generator(generator, advanced(work, _BEFORE + 4 * i))
        work[_SKIP + i] = draw_skip(generator, level.skips, level.size, level.log_q, level.members)
    copy_generator(generator, level.generator)


@subroutine
def _sweep_by_trials(level: _Level, work: Words, count: int, trials: int, places: int) -> int:
    """Do what `_sweep` does for long jumps, trying any place first: see `listed_kernels`."""
    bits = level.bits
    moves = 0
    for i in range(count):
        prefetch(bits, (work[_PLACE + i + _FETCHED_AHEAD] >> 6) * level.levels)
        place = work[_PLACE + i]
        if not bits[(place >> 6) * level.levels] >> (place & 63) & 1:
            start = (place | 63) + 1 - popcount(level.masks[64 + (place & 63)])
            for _ in range(trials):
                place = start + draw_skip(
                    level.generator, level.skips, level.size, level.log_q, places
                )
                place -= places & sign_mask(places - 1 - place)
                if bits[(place >> 6) * level.levels] >> (place & 63) & 1:
                    break
                start = place + 1
            else:
                skip = draw_skip(
                    level.generator, level.skips, level.size, level.log_q, level.members
                )
                place = seek(bits, level.tiers, level.levels, start, skip, True)
            work[_PLACE + i] = place
            work[_MOVER + moves] = i
            moves += 1
        _move_member(level, place, work[_HOME + i])
    return moves


@subroutine
def _move_member(level: _Level, source: int, target: int) -> None:
    """Shorten the run of bits at the site of one place, and lengthen it at that of another."""
    bits = level.bits
    if source != PAST_THE_END:
        word = bits[(source >> 6) * level.levels]
        weak = word & level.masks[source & 63]
        bits[(source >> 6) * level.levels] = word ^ (weak & ~rotate(weak, -level.upwards))
    word = bits[(target >> 6) * level.levels]
    strong = ~word & level.masks[target & 63]
    bits[(target >> 6) * level.levels] = word ^ (strong & ~rotate(strong, level.upwards))
    if (source ^ target) >> 10:  # they are under different nodes of the tree
        if source != PAST_THE_END:
            change_count(bits, level.tiers, level.levels, source >> 6, -1)
        change_count(bits, level.tiers, level.levels, target >> 6, 1)


@subroutine
def add_packed_content(rules: Rules, masks: Words, index: Words, sums: Words, tick: int) -> None:
    """Add `tick` to the density sums for each particle but the 0s."""
    place = 0
    for counted in range(rules.length):
        site = rules.length - 1 - counted if rules.mirrored else counted
        mask = masks[place & 63]
        k = rules.levels
        weaker = rules.capacity
        while k:
            k -= 1
            weaker_still = popcount(index[(place >> 6) * rules.levels + k] & mask)
            h = address(rules.thresholds)[k]
            sums[site * rules.species + h] += (weaker - weaker_still) * tick
            weaker = weaker_still
        place += rules.capacity
        if (place & 63) + rules.capacity > 64:
            place = (place | 63) + 1
