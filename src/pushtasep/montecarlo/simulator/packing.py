"""Between rings of species and the bits of an index (see `Rules`), for many replicas at once."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from pushtasep.arrays import Integers, SpeciesArray
from pushtasep.lattice.starts import species_type
from pushtasep.montecarlo.simulator.tables import Rules


def indexes_of(rules: Rules, rings: SpeciesArray) -> Integers:
    """Return a row with the index of each of the `rings`, which are (ring, site, slot)."""
    count = len(rings)
    words = int(rules.tiers[2])
    width = rules.per_word * rules.capacity or 64
    slots = rings.reshape(count, -1)[:, :: -1 if rules.mirrored else 1]
    index = np.zeros((count, rules.nodes, rules.levels), np.int64)
    is_member = np.zeros((count, words * width), bool)
    places = np.zeros((count, words, 64), bool)
    for level, threshold in enumerate(rules.thresholds.tolist()):
        np.less(slots, threshold, out=is_member[:, : slots.shape[1]])
        places[..., :width] = is_member.reshape(count, words, width)
        bits = np.packbits(places, bitorder="little")
        index[:, :words, level] = bits.view("<i8").reshape(count, words)
    counts = np.bitwise_count(index[:, :words].view(np.uint64)).astype(np.int64)
    for first, size in rules.tiers[3:].reshape(-1, 2).tolist():
        counts = np.add.reduceat(counts, 16 * np.arange(size), axis=1)
        index[:, first : first + size] = counts
    return index.reshape(count, -1)


def rings_of(rules: Rules, bits: Integers) -> SpeciesArray:
    """Return the packed rings, as (ring, site, slot), whose indexes begin with rows of `bits`."""
    count = len(bits)
    words = int(rules.tiers[2])
    levels = bits[:, : words * rules.levels].reshape(count, words, rules.levels)
    kind = species_type(rules.species - 1)
    present = [0, *rules.thresholds.tolist()]
    unpacked = 64 * words if words > 1 else rules.places
    places = np.full((count, unpacked), present[-1], kind)
    for level, (weaker, stronger) in enumerate(pairwise(present)):
        octets = np.ascontiguousarray(levels[..., level], "<i8").view(np.uint8)
        is_member = np.unpackbits(octets, axis=1, count=unpacked, bitorder="little")
        places -= is_member.view(np.int8) * kind.type(stronger - weaker)
    whole_sites = places.reshape(count, words, -1)[..., : rules.per_word * rules.capacity]
    slots = whole_sites.reshape(count, -1)[:, : rules.length * rules.capacity]
    return slots[:, :: -1 if rules.mirrored else 1].reshape(count, rules.length, rules.capacity)
