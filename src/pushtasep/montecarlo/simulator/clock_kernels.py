"""Time: how many rings fall between two stops, and what is recorded at a stop.

Time is a fraction of the run. The run is cut into equal pieces, each with a Poisson number of
rings, which a stop inside a piece splits binomially. Splits have a generator of their own, as
has each level, so the path does not depend on what is recorded.

A density sum holds, in whole ticks, the times at which particles left a site less those at
which they came; adding the present count times the present tick gives the time integral. The
0s are not followed: they fill what the others leave.
"""

import math
from typing import Any

from pushtasep.jit import kernel
from pushtasep.montecarlo.primitives.bit_kernels import address, advanced, four_words, high_product
from pushtasep.montecarlo.primitives.index_kernels import rank
from pushtasep.montecarlo.primitives.random_kernels import (
    copy_generator,
    draw_alias,
    draw_binomial,
    draw_poisson,
    draw_word,
)
from pushtasep.montecarlo.simulator.buffers import (
    BATCH,
    BATCHES,
    CARRY,
    FRAME,
    LEFT,
    PIECE,
    PROBE,
    PROBES,
    RINGS,
)
from pushtasep.montecarlo.simulator.listed_kernels import push_listed
from pushtasep.montecarlo.simulator.packed_kernels import push_packed, read_packed

_ARCS = 16  # the parts of the ring from which the longest wave is measured


@kernel
def advance(
    rules: Any,
    plan: Any,
    state: Any,
    slots: Any,
    desk: Any,
    first: int,
    last: int,
    budget: int,
) -> tuple[int, int, float]:
    """Run the replicas first..last-1 in turn, until `budget` is spent or the desk is full.

    `slots` is None for packed rings. Return the first unfinished replica, the number of frames
    on the desk, and the progress made, in runs.
    """
    frames, progress, marks = 0, 0.0, plan.marks
    size, work, ring = rules.length * rules.capacity, address(desk.work), address(desk.ring)
    stride = rules.species if state.sums.shape[1] else 0
    for replica in range(first, last):
        cursor, index = address(state.cursor[replica]), address(state.indexes[replica])
        clock = address(state.generators[replica])
        splits, pushes = advanced(clock, 4), advanced(clock, 8)
        flux = address(state.flux[replica])
        books = (rules.length, flux, address(state.sums[replica]), stride)
        while True:
            now = state.clock[replica]
            next_frame = marks[cursor[FRAME]] if cursor[FRAME] < len(marks) else 2.0
            next_probe = (cursor[PROBE] + 1) / PROBES if state.probes.shape[1] else 2.0
            if now >= 1 and min(next_frame, next_probe) > 1:
                break
            if budget <= 0 or (next_frame <= now and frames == len(desk.frames)):
                return replica, frames, progress
            if next_frame <= now:
                _read(rules, index, slots, replica, address(desk.frames[frames]))
                for h in range(2 * rules.species):
                    desk.flux[frames, h] = flux[h]
                desk.labels[frames, 0], desk.labels[frames, 1] = replica, cursor[FRAME]
                cursor[FRAME] += 1
                frames += 1
                budget -= 1 + size // 16
                continue
            if next_probe <= now:
                _probe(rules, index, flux, address(state.probes[replica]), cursor[PROBE])
                cursor[PROBE] += 1
                if stride and cursor[PROBE] % (PROBES // BATCHES) == 0:
                    _read(rules, index, slots, replica, ring)
                    _close_batch(rules, plan, state, replica, ring)
                    budget -= (size + rules.length * stride) // 8
                budget -= 8
                continue
            end = (cursor[PIECE] + 1) / plan.pieces
            stop = min(end, next_frame, next_probe)
            if cursor[LEFT] < 0:
                cursor[LEFT] = draw_poisson(clock, plan.rings_per_piece)
            count = cursor[LEFT]
            if stop < end:
                count = draw_binomial(splits, count, (stop - now) / (end - now))
            # Given their number, the rings cut the interval into spacings of equal mean.
            spacing = (stop - now) * plan.ticks / (count + 1)
            for done in range(0, count, BATCH):
                batch = min(BATCH, count - done)
                ticks = (now * plan.ticks + (done + 1) * spacing, spacing)
                draw_origins(rules, clock, work, batch)
                if slots is None:
                    push_packed(rules, index, pushes, work, batch, books, ticks)
                else:
                    listed = address(slots[replica])
                    push_listed(rules, index, listed, pushes, work, batch, books, ticks)
            for h in range(rules.species if count else 0):
                flux[rules.species + h] += flux[h] >> CARRY
                flux[h] &= (1 << CARRY) - 1
            cursor[RINGS] += count
            cursor[LEFT] -= count
            if stop == end:
                cursor[PIECE] += 1
                cursor[LEFT] = -1
            state.clock[replica] = stop
            progress += stop - now
            budget -= 4 + count
    return last, frames, progress


@kernel
def draw_origins(rules: Any, generator: Any, origins: Any, count: int) -> None:
    """Draw the ringing sites, and after them their active slots."""
    sites, slots = address(rules.sites), address(rules.slots)
    length, l, alike = rules.length, rules.capacity, len(rules.sites) == 0
    local = copy_generator(generator, four_words())
    for i in range(count):
        if alike:
            origins[i] = high_product(draw_word(local), length)
        else:
            origins[i] = draw_alias(local, sites, length)
        if l > 1:
            origins[BATCH + i] = draw_alias(local, slots, l)
    copy_generator(local, generator)


@kernel
def _read(rules: Any, index: Any, slots: Any, replica: int, ring: Any) -> None:
    if slots is None:
        read_packed(rules, index, ring)
    else:
        for slot in range(rules.length * rules.capacity):
            ring[slot] = slots[replica, slot]


@kernel
def read_rings(rules: Any, indexes: Any, slots: Any, first: int, rings: Any) -> None:
    """Write out the slots of as many replicas as `rings` has rows."""
    for row in range(len(rings)):
        _read(rules, address(indexes[first + row]), slots, first + row, address(rings[row]))


@kernel
def _probe(rules: Any, index: Any, flux: Any, probes: Any, number: int) -> None:
    """Note the flux, and for each level the two components of its longest density wave."""
    levels, species = len(rules.members), rules.species
    entry = number * (species + 2 * levels)
    for h in range(species):
        probes[entry + h] = flux[species + h] * 2.0**CARRY + flux[h]
    per_word, width = (rules.per_word, 64) if rules.per_word else (1, rules.capacity)
    arcs, waves = min(_ARCS, rules.length), advanced(probes, entry + species)
    for cut in range(1, arcs):  # summed by parts, so that it needs only the count before a cut
        site, angle = cut * rules.length // arcs, 2 * math.pi * cut / arcs
        place = site // per_word * width + site % per_word * rules.capacity
        cosine, sine = math.cos(angle), math.sin(angle)
        for level in range(levels):
            members = rank(index, address(rules.tiers), levels, level, place)
            waves[level] += cosine * members
            waves[levels + level] += sine * members


@kernel
def add_present(rules: Any, sums: Any, ring: Any, tick: int) -> None:
    """Turn density sums into time integrals up to `tick`; minus the tick turns them back."""
    for site in range(rules.length):
        row = advanced(sums, site * rules.species)
        for slot in range(site * rules.capacity, (site + 1) * rules.capacity):
            row[ring[slot]] += tick
        zeros = rules.capacity * tick
        for h in range(1, rules.species):
            zeros -= row[h]
        row[0] = zeros if tick > 0 else 0


@kernel
def _close_batch(rules: Any, plan: Any, state: Any, replica: int, ring: Any) -> None:
    """Update the scatter of the batch means of each density, by Welford's recurrence."""
    sums, before = address(state.sums[replica]), address(state.integrals[replica])
    scatter, span = address(state.scatter[replica]), plan.ticks // BATCHES
    earlier = state.cursor[replica, PROBE] // (PROBES // BATCHES) - 1
    add_present(rules, sums, ring, span * (earlier + 1))
    for i in range(rules.length * rules.species):
        if earlier:
            surprise = (sums[i] - before[i] - before[i] / earlier) / span
            scatter[i] += surprise * surprise * earlier / (earlier + 1)
        before[i] = sums[i]
    add_present(rules, sums, ring, -span * (earlier + 1))


@kernel
def finish_sums(rules: Any, ticks: int, rings: Any, sums: Any, averages: Any) -> None:
    """Turn density sums into time averages, which may take the same memory."""
    for row in range(len(rings)):
        add_present(rules, address(sums[row]), address(rings[row]), ticks)
        for i in range(rules.length * rules.species):
            averages[row, i] = sums[row, i] / ticks
