"""A model as the simulator's kernels see it: plain numbers and tables, shared by all replicas."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.primitives.seeds import (
    Floats,
    Words,
    alias_table,
    index_tiers,
    skip_table,
)
from pushtasep.stationary.closed_forms.count_tree import log_ratio

_MOST_PACKED_LEVELS = 24
_MOST_PACKED_CAPACITY = 32
_MOST_DARTS = 24


class Rules(NamedTuple):
    """Level k of the index is the set of slots whose species is below `thresholds[k]`.

    A *packed* ring has a level for each species above 0 that is present, and is nothing but
    its index, with `per_word` whole sites in a word. Any other ring has `per_word` = 0, a list
    of its slots, and a level each time the number of weaker particles halves.

    For t > 1 the index is `mirrored`, so that counting from the far end is counting forwards
    with the ratio q = 1/t.
    """

    length: int
    capacity: int
    species: int  # n + 1
    per_word: int
    places: int  # the bits in use in a level, gaps at the ends of words included
    nodes: int
    tiers: Words
    mirrored: bool
    log_q: float
    thresholds: Words
    members: Words  # the size of each level
    darts: Words  # for each level, how many blind throws to try before rank and select
    level_of: Words  # for each species, the first level that holds all weaker particles
    skips: Words
    sites: Words  # alias table of the ringing site; empty if all are alike
    slots: Words  # alias table of the active slot, from the likeliest end


def can_pack(sector: Sector) -> bool:
    """Say whether the quicker, packed form serves a sector."""
    levels = len(sector.m) - 1 - sector.m.count(0)
    return levels <= _MOST_PACKED_LEVELS and sector.capacity <= _MOST_PACKED_CAPACITY


def make_rules(sector: Sector, t: float, x: Floats) -> Rules:
    """Prepare the tables; `x`, one value for all sites or one for each, is used up."""
    length, l, log_q = sector.length, sector.capacity, log_ratio(t)
    per_word = 64 // l if can_pack(sector) else 0
    places = sector.slots
    if per_word:
        places = (length - 1) // per_word * 64 + ((length - 1) % per_word + 1) * l
    chosen: list[int] = []
    for h in range(sector.n, 0, -1):
        halved = not chosen or 2 * sector.weaker[h] <= sector.weaker[chosen[-1]]
        if sector.m[h] and (per_word or halved):
            chosen.append(h)
    thresholds = np.array(chosen[::-1], np.int64)
    members = np.array([sector.weaker[h] for h in thresholds], np.int64)
    # Darts pay when a jump passes the two words that `seek` reads at once, and hits are common.
    share = members / places
    skips = skip_table(log_q)
    near = (len(skips) > 0) & ((places <= 128) | (share * -math.expm1(log_q) >= 1 / 96))
    tiers, nodes = index_tiers(places)
    return Rules(
        length=length,
        capacity=l,
        species=sector.n + 1,
        per_word=per_word,
        places=places,
        nodes=nodes,
        tiers=tiers,
        mirrored=t > 1,
        log_q=log_q,
        thresholds=thresholds,
        members=members,
        darts=(~near & (share > 1 / 8)) * np.int64(_MOST_DARTS),
        level_of=np.searchsorted(thresholds, np.arange(sector.n + 1)).astype(np.int64),
        skips=skips,
        sites=alias_table(np.divide(x.min(), x, out=x)) if len(x) > 1 else np.empty(0, np.int64),
        slots=alias_table(math.exp(log_q) ** np.arange(l, dtype=np.float64)),
    )
