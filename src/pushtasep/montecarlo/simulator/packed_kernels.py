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
    keep_apart,
    popcount,
    prefetch,
    rotate,
    select,
    sign_mask,
)
from pushtasep.montecarlo.primitives.index_kernels import (
    PAST_THE_END,
    change_count,
    seek,
)
from pushtasep.montecarlo.primitives.random_kernels import copy_generator, draw_skip
from pushtasep.montecarlo.simulator.buffers import BATCH, MOVES, ORIGIN, SLOT, TURNS, Tallies
from pushtasep.montecarlo.simulator.tables import Rules

# More columns of the scratch space. For each event: the place of the active particle, the first
# place of the event's site, and the active particle's site before the level. Then come the events
# in which the level's species moved, and the skips drawn ahead, with the generator before each.
_PLACE, _HOME, _SITE, _MOVER, _SKIP, _BEFORE = (BATCH * column for column in range(2, 8))
_DRAWN_AHEAD = 64  # at the most
_FETCHED_AHEAD = 16


class _Sites(NamedTuple):
    """How places map to sites: the first is `zero`, and the next lies in the direction `sign`."""

    length: int
    zero: int
    sign: int
    per_word: int
    by_capacity: int  # for a bit of a word, bit * by_capacity >> 16 is bit // l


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
    capacity: int
    is_ring: bool
    sums: Words  # the density sums to fetch ahead, unless `stride` is 0
    stride: int
    sites: _Sites


@subroutine
def _site_of(sites: _Sites, place: int) -> int:
    counted = (place >> 6) * sites.per_word + ((place & 63) * sites.by_capacity >> 16)
    return sites.length if place == PAST_THE_END else sites.zero + sites.sign * counted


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
    sites = _Sites(length, zero, sign, rules.per_word, 65535 // l + 1)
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
            l,
            rules.is_ring,
            advanced(tallies.sums, address(rules.thresholds)[k]),
            tallies.stride,
            sites,
        )
        if trials is not None and address(trials)[k]:
            moves = _sweep_by_trials(level, work, count, address(trials)[k], rules.places)
        else:
            moves = _sweep(level, work, count)
        h = address(rules.thresholds)[k]
        for move in range(moves if tallies.stride else 0):
            i = work[_MOVER + move]
            tick = int(tallies.first_tick + i * tallies.spacing)
            tallies.sums[work[_SITE + i] * tallies.stride + h] += tick
            tallies.sums[_site_of(sites, work[_PLACE + i]) * tallies.stride + h] -= tick
        bonds = 0
        stays = moves
        for i in range(count):  # over all events, since that can be vectorised
            arrival = _site_of(sites, work[_PLACE + i])
            step = arrival - work[_SITE + i]
            work[_SITE + i] = arrival
            bonds += step + (length & step >> 63)
            stays -= step != 0
        tallies.counters[h] += bonds
        tallies.counters[TURNS * rules.species + h] += stays
        tallies.counters[MOVES * rules.species + h] += moves
    bonds = 0
    for i in range(count):  # the last active particle, a 0, goes to the site of the event
        step = work[ORIGIN + i] - work[_SITE + i]
        bonds += step + (length & step >> 63)
    tallies.counters[0] += bonds


@subroutine
def _sweep(level: _Level, work: Words, count: int) -> int:
    """Take a batch through one level; return the number of moves of the level's species.

    Skips are drawn ahead, and those that are left over are given back to the generator.
    """
    keep_apart()
    i = 0
    moves = 0
    drawn = 0
    while i < count:
        if moves == drawn:
            drawn += _DRAWN_AHEAD if count - i > 3 * _DRAWN_AHEAD else (count - i + 2) // 3
            _draw_ahead(level, work, moves, drawn)
        i, moves = _sweep_within_words(level, work, i, count, moves, drawn)
        if i < count and moves < drawn:
            place = work[_PLACE + i]
            if place != PAST_THE_END and not _holds(level, place):
                start = _start_of_search(level, place)
                skip = work[_SKIP + moves]
                place = seek(level.bits, level.tiers, level.levels, start, skip, level.is_ring)
                work[_PLACE + i] = place
                work[_MOVER + moves] = i
                moves += 1
            _move_member(level, place, work[_HOME + i])
            i += 1
    if moves < drawn:
        copy_generator(advanced(work, _BEFORE + 4 * (moves & (_DRAWN_AHEAD - 1))), level.generator)
    return moves


@subroutine
def _draw_ahead(level: _Level, work: Words, first: int, last: int) -> None:
    keep_apart()
    generator = four_words()
    copy_generator(level.generator, generator)
    for i in range(first, last):
        copy_generator(generator, advanced(work, _BEFORE + 4 * (i & (_DRAWN_AHEAD - 1))))
        work[_SKIP + i] = draw_skip(generator, level.skips, level.size, level.log_q, level.members)
    copy_generator(generator, level.generator)


@subroutine
def _sweep_within_words(
    level: _Level, work: Words, i: int, count: int, moves: int, drawn: int
) -> tuple[int, int]:
    """Go on from event i as long as each push ends in its own word, and the tree stays as it is.

    Nearly all the time is spent here. Whether an active particle is of the level's species is a
    coin toss, so nothing branches on it: a weaker one searches too, and finds itself. Every address
    is known before the search, so that the processor can work on several events at once.
    """
    keep_apart()
    while i < count and moves < drawn:
        prefetch(level.bits, (work[_PLACE + i + _FETCHED_AHEAD] >> 6) * level.levels)
        place = work[_PLACE + i]
        home = work[_HOME + i]
        if (place ^ home) >> 10:  # under another node of the tree, or PAST_THE_END
            break
        source = advanced(level.bits, (place >> 6) * level.levels)
        target = advanced(level.bits, (home >> 6) * level.levels)
        word = source[0]
        moved = sign_mask(~word << (~place & 63))
        skip = work[_SKIP + moves] & moved
        if level.capacity == 1:
            near = word & -1 << (place & 63)
            if skip >= popcount(near):
                break
            bit = select(near, skip)
            source[0] = word ^ 1 << bit
            target[0] |= 1 << (home & 63)
        else:
            near = word & (level.masks[64 + (place & 63)] & moved | 1 << (place & 63))
            if skip >= popcount(near):
                break
            bit = select(near, skip)
            source[0] = _shortened(level, word, bit)
            target[0] = _lengthened(level, target[0], home & 63)
        place = place & ~63 | bit
        if level.stride:
            _fetch_sums(level, work[_SITE + i] & moved, place & moved)
        work[_PLACE + i] = place
        work[_MOVER + moves] = i
        moves -= moved
        i += 1
    return i, moves


@subroutine
def _sweep_by_trials(level: _Level, work: Words, count: int, trials: int, places: int) -> int:
    """Do what `_sweep` does for long jumps, trying any place first: see `listed_kernels`."""
    keep_apart()
    generator = level.generator
    moves = 0
    for i in range(count):
        prefetch(level.bits, (work[_PLACE + i + _FETCHED_AHEAD] >> 6) * level.levels)
        place = work[_PLACE + i]
        if not _holds(level, place):
            start = _start_of_search(level, place)
            for _ in range(trials):
                place = start + draw_skip(generator, level.skips, level.size, level.log_q, places)
                place -= places & sign_mask(places - 1 - place)
                if _holds(level, place):
                    break
                start = place + 1
            else:
                skip = draw_skip(generator, level.skips, level.size, level.log_q, level.members)
                place = seek(level.bits, level.tiers, level.levels, start, skip, True)
            if level.stride:
                _fetch_sums(level, work[_SITE + i], place)
            work[_PLACE + i] = place
            work[_MOVER + moves] = i
            moves += 1
        _move_member(level, place, work[_HOME + i])
    return moves


@subroutine
def _fetch_sums(level: _Level, departure: int, place: int) -> None:
    """Ask for the density sums of a move, which are entered after the sweep."""
    prefetch(level.sums, departure * level.stride)
    prefetch(level.sums, _site_of(level.sites, place) * level.stride)


@subroutine
def _holds(level: _Level, place: int) -> int:
    return level.bits[(place >> 6) * level.levels] >> (place & 63) & 1


@subroutine
def _start_of_search(level: _Level, place: int) -> int:
    return (place | 63) + 1 - popcount(level.masks[64 + (place & 63)])


@subroutine
def _shortened(level: _Level, word: int, bit: int) -> int:
    """Take the last member off the run at the site of a bit."""
    weak = word & level.masks[bit]
    return word ^ weak & ~rotate(weak, -level.upwards)


@subroutine
def _lengthened(level: _Level, word: int, bit: int) -> int:
    """Add a member to the run at the site of a bit."""
    strong = ~word & level.masks[bit]
    return word ^ strong & ~rotate(strong, level.upwards)


@subroutine
def _move_member(level: _Level, source: int, target: int) -> None:
    """Move a member from the site of one place, or from PAST_THE_END, to that of another."""
    changes_tree = (source ^ target) >> 10
    if source != PAST_THE_END:
        word = advanced(level.bits, (source >> 6) * level.levels)
        word[0] = _shortened(level, word[0], source & 63)
        if changes_tree:
            change_count(level.bits, level.tiers, level.levels, source >> 6, -1)
    word = advanced(level.bits, (target >> 6) * level.levels)
    word[0] = _lengthened(level, word[0], target & 63)
    if changes_tree:
        change_count(level.bits, level.tiers, level.levels, target >> 6, 1)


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
