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
    shift_down,
    sign_mask,
)
from pushtasep.montecarlo.primitives.index_kernels import (
    PAST_THE_END,
    change_count,
    seek,
)
from pushtasep.montecarlo.primitives.random_kernels import copy_generator, draw_alias, draw_skip
from pushtasep.montecarlo.simulator.buffers import BATCH, MOVES, ORIGIN, SLOT, TURNS, Tallies
from pushtasep.montecarlo.simulator.tables import Rules

# More columns of the scratch space. For each event: the place of the active particle, the first
# place of the event's site, and the active particle's site before the level. Then come the events
# in which the level's species moved, and the skips drawn ahead, with the generator before each.
_PLACE, _HOME, _SITE, _MOVER, _SKIP = (BATCH * column for column in range(2, 7))
_BEFORE = 8 * BATCH
_CACHED_WORDS = 2**12
_DRAWN_AHEAD = 64  # at the most
_FETCHED_AHEAD = 16


class _Sites(NamedTuple):
    """How places map to sites: the first is `zero`, and the next lies in the direction `sign`."""

    length: int
    zero: int
    sign: int
    per_word: int
    by_capacity: int  # for a bit of a word, bit * by_capacity >> 16 is bit // l


class _Bits(NamedTuple):
    """The bits of one level of a replica's index: word i is ``words[i * levels]``."""

    words: Words
    levels: int
    masks: Words
    upwards: int  # the rotation that takes a bit one slot up its site


class _Skips(NamedTuple):
    """What draws the number of a level's `members` that a push passes over."""

    generator: Words
    table: Words
    size: int  # of the table
    log_q: float
    members: int


class _Fetching(NamedTuple):
    """What a sweep asks for ahead of its use, if the ring is too large for the nearest caches."""

    is_wanted: bool
    sums: Words  # the density sums of the level's species
    stride: int  # of those; 0 if the run keeps none
    sites: _Sites


class _Level(NamedTuple):
    """One level, with what a push on it needs of the `Rules`."""

    bits: _Bits
    skips: _Skips
    tiers: Words
    fetching: _Fetching
    capacity: int
    is_ring: bool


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
    is_large = rules.nodes * rules.levels > _CACHED_WORDS
    k = rules.levels
    while k:
        k -= 1
        bits = _Bits(advanced(index, k), rules.levels, masks, 63 if rules.mirrored else 1)
        skips = _Skips(
            advanced(generators, 4 * k),
            address(rules.skips),
            len(rules.skips) >> 1,
            rules.log_q,
            address(rules.members)[k],
        )
        h = address(rules.thresholds)[k]
        fetching = _Fetching(is_large, advanced(tallies.sums, h), tallies.stride, sites)
        level = _Level(bits, skips, address(rules.tiers), fetching, l, rules.is_ring)
        if trials is not None and address(trials)[k]:
            moves = _sweep_by_trials(level, work, count, address(trials)[k], rules.places)
        else:
            moves = _sweep(level, work, count)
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
    bits = level.bits
    i = 0
    moves = 0
    drawn = 0
    while i < count:
        if moves == drawn:
            drawn += _DRAWN_AHEAD if count - i > 3 * _DRAWN_AHEAD else (count - i + 2) // 3
            _draw_ahead(level.skips, work, moves, drawn)
        if level.capacity == 1:
            i, moves = _sweep_single_slots(bits, level.fetching, work, i, count, moves)
        else:
            i, moves = _sweep_within_words(bits, level.fetching, work, i, count, moves)
        if i < count and moves < drawn:
            place = work[_PLACE + i]
            if place != PAST_THE_END and not _holds(bits, place):
                start = _start_of_search(bits, place)
                skip = work[_SKIP + moves]
                place = seek(bits.words, level.tiers, bits.levels, start, skip, level.is_ring)
                _fetch_sums(level.fetching, work[_SITE + i], place)
                work[_PLACE + i] = place
                work[_MOVER + moves] = i
                moves += 1
            _move_member(bits, level.tiers, place, work[_HOME + i])
            i += 1
    if moves < drawn:
        copy_generator(advanced(work, _BEFORE + 4 * moves), level.skips.generator)
    return moves


@subroutine
def _draw_ahead(skips: _Skips, work: Words, first: int, last: int) -> None:
    """Draw the skips first..last-1, and end them with one that no word can meet."""
    keep_apart()
    usual = skips.size - 1 if skips.size <= skips.members else skips.members
    generator = four_words()
    i = first
    while i < last:
        copy_generator(skips.generator, generator)
        while i < last:  # a skip is usually the first draw from the table
            copy_generator(generator, advanced(work, _BEFORE + 4 * i))
            work[_SKIP + i] = draw_alias(generator, skips.table, skips.size) if usual > 0 else 0
            if work[_SKIP + i] >= usual:
                break
            i += 1
        if i < last:
            copy_generator(advanced(work, _BEFORE + 4 * i), skips.generator)
            work[_SKIP + i] = _draw_skip(skips, skips.members)
            i += 1
        else:
            copy_generator(generator, skips.generator)
    work[_SKIP + last] = 64


@subroutine
def _draw_skip(skips: _Skips, count: int) -> int:
    return draw_skip(skips.generator, skips.table, skips.size, skips.log_q, count)


@subroutine
def _sweep_within_words(
    bits: _Bits, fetching: _Fetching, work: Words, i: int, count: int, moves: int
) -> tuple[int, int]:
    """Go on from event i as long as each push ends in its own word, and the tree stays as it is.

    Nearly all the time is spent here. Whether an active particle is of the level's species is a
    coin toss, so nothing branches on it: a weaker one searches too, and finds itself. Every address
    is known before the search, so that the processor can work on several events at once.
    """
    keep_apart()
    while i < count:
        place = work[_PLACE + i]
        home = work[_HOME + i]
        if (place ^ home) >> 10:  # under another node of the tree, or PAST_THE_END
            break
        source = advanced(bits.words, (place >> 6) * bits.levels)
        target = advanced(bits.words, (home >> 6) * bits.levels)
        word = source[0]
        moved = sign_mask((word >> (place & 63) & 1) - 1)
        skip = work[_SKIP + moves] & moved
        near = word & bits.masks[128 + (place & 63)]
        if skip >= popcount(near):
            break
        bit = select(near, skip)
        source[0] = _shortened(bits, word, bit)
        target[0] = _lengthened(bits, target[0], home & 63)
        place = place & ~63 | bit
        work[_PLACE + i] = place
        work[_MOVER + moves] = i
        if fetching.is_wanted:
            _fetch_word(bits, work, i)
            _fetch_sums(fetching, work[_SITE + i] & moved, place & moved)
        moves -= moved
        i += 1
    return i, moves


@subroutine
def _sweep_single_slots(
    bits: _Bits, fetching: _Fetching, work: Words, i: int, count: int, moves: int
) -> tuple[int, int]:
    """Do what `_sweep_within_words` does, where a site is one bit."""
    keep_apart()
    while i < count:
        place = work[_PLACE + i]
        home = work[_HOME + i]
        if (place ^ home) >> 10:
            break
        source = advanced(bits.words, (place >> 6) * bits.levels)
        word = source[0]
        near = shift_down(word, place & 63)
        moved = sign_mask((near & 1) - 1)
        skip = work[_SKIP + moves] & moved
        if skip >= popcount(near):
            break
        place += select(near, skip)
        source[0] = word ^ 1 << (place & 63)
        bits.words[(home >> 6) * bits.levels] |= 1 << (home & 63)
        work[_PLACE + i] = place
        work[_MOVER + moves] = i
        if fetching.is_wanted:
            _fetch_word(bits, work, i)
            _fetch_sums(fetching, work[_SITE + i] & moved, place & moved)
        moves -= moved
        i += 1
    return i, moves


@subroutine
def _sweep_by_trials(level: _Level, work: Words, count: int, trials: int, places: int) -> int:
    """Do what `_sweep` does for long jumps, trying any place first: see `listed_kernels`."""
    keep_apart()
    bits = level.bits
    moves = 0
    for i in range(count):
        _fetch_word(bits, work, i)
        place = work[_PLACE + i]
        if not _holds(bits, place):
            start = _start_of_search(bits, place)
            for _ in range(trials):
                place = start + _draw_skip(level.skips, places)
                place -= places & sign_mask(places - 1 - place)
                if _holds(bits, place):
                    break
                start = place + 1
            else:
                skip = _draw_skip(level.skips, level.skips.members)
                place = seek(bits.words, level.tiers, bits.levels, start, skip, True)
            _fetch_sums(level.fetching, work[_SITE + i], place)
            work[_PLACE + i] = place
            work[_MOVER + moves] = i
            moves += 1
        elif work[_SITE + i] == work[ORIGIN + i]:  # nothing has left the event's site yet
            continue
        _move_member(bits, level.tiers, place, work[_HOME + i])
    return moves


@subroutine
def _fetch_word(bits: _Bits, work: Words, i: int) -> None:
    """Ask for the word of a later event. Processors drop a burst of such requests."""
    prefetch(bits.words, (work[_PLACE + i + _FETCHED_AHEAD] >> 6) * bits.levels)


@subroutine
def _fetch_sums(fetching: _Fetching, departure: int, place: int) -> None:
    """Ask for the density sums of a move, which are entered after the sweep."""
    if fetching.stride:
        prefetch(fetching.sums, departure * fetching.stride)
        prefetch(fetching.sums, _site_of(fetching.sites, place) * fetching.stride)


@subroutine
def _holds(bits: _Bits, place: int) -> int:
    return bits.words[(place >> 6) * bits.levels] >> (place & 63) & 1


@subroutine
def _start_of_search(bits: _Bits, place: int) -> int:
    return (place | 63) + 1 - popcount(bits.masks[64 + (place & 63)])


@subroutine
def _shortened(bits: _Bits, word: int, bit: int) -> int:
    """Take the last member off the run at the site of a bit."""
    weak = word & bits.masks[bit]
    return word ^ weak & ~rotate(weak, -bits.upwards)


@subroutine
def _lengthened(bits: _Bits, word: int, bit: int) -> int:
    """Add a member to the run at the site of a bit."""
    strong = ~word & bits.masks[bit]
    return word ^ strong & ~rotate(strong, bits.upwards)


@subroutine
def _move_member(bits: _Bits, tiers: Words, source: int, target: int) -> None:
    """Move a member from the site of one place, or from PAST_THE_END, to that of another."""
    changes_tree = (source ^ target) >> 10
    if source != PAST_THE_END:
        word = advanced(bits.words, (source >> 6) * bits.levels)
        word[0] = _shortened(bits, word[0], source & 63)
        if changes_tree:
            change_count(bits.words, tiers, bits.levels, source >> 6, -1)
    word = advanced(bits.words, (target >> 6) * bits.levels)
    word[0] = _lengthened(bits, word[0], target & 63)
    if changes_tree:
        change_count(bits.words, tiers, bits.levels, target >> 6, 1)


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
