"""A request as the kernels see it: plain numbers and tables, which all replicas share."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Floats, Integers
from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.primitives.draw_tables import alias_table, index_layout, skip_table
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.stationary.closed_forms.count_tree import log_ratio

EVENTS_PER_PIECE = 2048
ENDLESS = 2**62  # the weaker particles beyond an open end

_MOST_PACKED_LEVELS = 24
_MOST_PACKED_CAPACITY = 32
_MOST_TRIALS = 24
_ARCS = 16  # the parts of the ring from which the longest wave is measured


class Rules(NamedTuple):
    """The process. Level k of a replica's index is the set of slots below `thresholds[k]`.

    A *packed* ring has a level for each species above 0 that is present, and is nothing but its
    index, with `per_word` whole sites in a word. A *listed* ring has `per_word` = 0, a list of its
    slots, and a level each time the number of weaker particles halves.

    For t > 1 the index is `mirrored`, so that counting from the far end is counting forwards with
    the ratio q = 1/t.
    """

    length: int
    capacity: int
    species: int  # n + 1
    levels: int
    per_word: int
    places: int  # the bits in use in a level, gaps at the ends of words included
    nodes: int  # the words of a level, with its tree
    mirrored: bool
    is_ring: bool  # or else it has an open end
    log_q: float
    tiers: Integers
    thresholds: Integers
    members: Integers  # the size of each level
    level_of: Integers  # for each species, the first level that holds all weaker particles
    skips: Integers  # the table of `draw_skip`
    sites: Integers  # the alias table of an event's site; empty if all are alike
    slots: Integers  # the alias table of the first active slot, from the likeliest end


class Plan(NamedTuple):
    """The course of a run, and what it records."""

    pieces: int
    events_per_piece: float
    ticks: int  # the length of the run in the units of the density sums
    stride: int  # the density sums of a site: one for each species, or none
    probe_width: int  # the numbers of a probe; 0 without probes
    ring_words: int  # those of a frame: a packed ring's words of bits, or a listed ring's slots
    marks: Floats  # the recorded times, as fractions of the run, and then infinity
    cuts: Integers  # the places at which a probe counts each level
    phases: Floats  # the cosine and the sine of the longest wave at each cut
    log_lap_chances: Floats  # K_h log q for each species h; empty without the net flux


class Tables(NamedTuple):
    """All that the replicas of a request share."""

    rules: Rules
    plan: Plan
    masks: Integers | None  # see `_site_masks`
    trials: Integers | None  # for each level of a packed ring, how often it tries a blind jump


def make_tables(request: Request) -> Tables:
    """Prepare the tables of a request."""
    rules = _rules(request)
    return Tables(rules, _plan(request, rules), _site_masks(rules), _rejection_trials(rules))


def can_pack(sector: Sector) -> bool:
    """Say whether the quicker, packed form serves a sector."""
    levels = sector.n - sector.m.count(0)
    return levels <= _MOST_PACKED_LEVELS and sector.capacity <= _MOST_PACKED_CAPACITY


def _rules(request: Request) -> Rules:
    sector = request.parameters.sector
    t, x = request.parameters.given_floats("a simulation")
    l = sector.capacity
    log_q = log_ratio(t)
    per_word = 64 // l if can_pack(sector) else 0
    places = _first_place(sector.length - 1, l, per_word) + l
    layout = index_layout(places)
    thresholds = _thresholds(sector)
    is_ring = request.boundary == "periodic"
    return Rules(
        length=sector.length,
        capacity=l,
        species=sector.n + 1,
        levels=len(thresholds),
        per_word=per_word,
        places=places,
        nodes=layout.nodes,
        mirrored=t > 1,
        is_ring=is_ring,
        log_q=log_q,
        tiers=layout.tiers,
        thresholds=np.array(thresholds, np.int64),
        members=np.array([sector.weaker[h] if is_ring else ENDLESS for h in thresholds], np.int64),
        level_of=np.searchsorted(thresholds, np.arange(sector.n + 1)).astype(np.int64),
        skips=skip_table(log_q),
        sites=alias_table(x.min() / x) if len(x) > 1 else np.empty(0, np.int64),
        slots=alias_table(math.exp(log_q) ** np.arange(l, dtype=np.float64)),
    )


def _rejection_trials(rules: Rules) -> Integers | None:
    """Return None if no level makes any.

    Trials pay when a jump passes the two words that `seek` reads at once, and hits are common.
    """
    if not (rules.per_word and rules.is_ring):
        return None
    share = rules.members / rules.places
    is_short = (rules.places <= 128) | (share * -math.expm1(rules.log_q) >= 1 / 96)
    is_near = is_short & (len(rules.skips) > 0)
    trials = np.where(~is_near & (share > 1 / 8), np.int64(_MOST_TRIALS), np.int64(0))
    return trials if trials.any() else None


def _plan(request: Request, rules: Rules) -> Plan:
    """Cut the run into pieces, and prepare what it records."""
    sector = request.parameters.sector
    l = sector.capacity
    # Nothing interrupts a piece, and sorting a large site of many species is slow.
    events_wanted = max(1, EVENTS_PER_PIECE // (1 + min(l, sector.n) // 1024))
    pieces = min(max(1, math.ceil(request.expected_events / events_wanted)), 2**50)
    marks = np.minimum(request.times / (request.time or 1), 1)
    arcs = min(_ARCS, sector.length)
    sites = [cut * sector.length // arcs for cut in range(1, arcs)]
    angles = [2 * math.pi * cut / arcs for cut in range(1, arcs)]
    lap_chances = [rules.log_q * weaker if weaker else -math.inf for weaker in sector.weaker]
    has_laps = request.net and rules.is_ring
    probe_width = rules.species * (2 if has_laps else 1) + 2 * rules.levels
    return Plan(
        pieces=pieces,
        events_per_piece=request.expected_events / pieces,
        ticks=2 ** min(50, 62 - l.bit_length()),
        stride=rules.species if request.density else 0,
        probe_width=probe_width if request.errors else 0,
        ring_words=int(rules.tiers[2]) * rules.levels if rules.per_word else sector.slots,
        marks=np.append(marks, math.inf),
        cuts=np.array([_first_place(site, l, rules.per_word) for site in sites], np.int64),
        phases=np.array([wave(angle) for angle in angles for wave in (math.cos, math.sin)]),
        log_lap_chances=np.array(lap_chances if has_laps else []),
    )


def _first_place(site: int, capacity: int, per_word: int) -> int:
    if not per_word:
        return site * capacity
    word, within = divmod(site, per_word)
    return 64 * word + within * capacity


def _thresholds(sector: Sector) -> list[int]:
    present = [h for h in range(sector.n, 0, -1) if sector.m[h]]
    if can_pack(sector):
        return present[::-1]
    chosen = present[:1]
    for h in present[1:]:
        if 2 * sector.weaker[h] <= sector.weaker[chosen[-1]]:
            chosen.append(h)
    return chosen[::-1]


def _site_masks(rules: Rules) -> Integers | None:
    """Return three masks for each bit of a packed word.

    They are its site; all that a push from it meets; and the bit itself, with the part of the
    second mask beyond it. A push meets the later sites first, but from the far end its own.
    """
    if not rules.per_word:
        return None
    capacity = rules.capacity
    masks = np.zeros((3, 64), np.uint64)
    for first in range(0, rules.per_word * capacity, capacity):
        start = first if rules.mirrored else first + capacity
        masks[0, first : first + capacity] = (2**capacity - 1) << first
        masks[1, first : first + capacity] = 2**64 - 2**start
    own = np.uint64(1) << np.arange(64, dtype=np.uint64)
    masks[2] = (masks[1] | own) & ~(own - np.uint64(1))
    return masks.view(np.int64).ravel()
