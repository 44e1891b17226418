"""Time: how many events fall between two stops, and what is recorded at a stop.

Time is a fraction of the run. The run is cut into equal pieces, each with a Poisson number of
events, which a stop inside a piece splits binomially. Splits have a generator of their own, as has
each level, so the sequence of events does not depend on what is recorded.

A density sum holds, in whole ticks, the times at which particles left a site less those at which
they came; adding the present count times the present tick gives the time integral. The 0s are not
followed: they fill what the others leave.
"""

from __future__ import annotations

import math

from numpy import int32
from numpy.typing import NDArray

from pushtasep.arrays import Integers
from pushtasep.jit import kernel, subroutine
from pushtasep.montecarlo.primitives.bit_kernels import (
    Pointer,
    Words,
    address,
    advanced,
    four_words,
    high_product,
    keep_small,
    row_address,
    shift_down,
)
from pushtasep.montecarlo.primitives.index_kernels import rank
from pushtasep.montecarlo.primitives.random_kernels import (
    copy_generator,
    draw_alias,
    draw_binomial,
    draw_poisson,
    draw_word,
    split_mix,
)
from pushtasep.montecarlo.simulator.buffers import (
    BATCH,
    CARRY,
    EVENTS,
    FRAME,
    FRAME_COUNTERS,
    FRAME_LABELS,
    HIGH,
    LAPPED,
    LEFT,
    MOVES,
    ORIGIN,
    PARTS,
    PIECE,
    PROBE,
    PROBES,
    SLOT,
    TURNS,
    Replicas,
    Tallies,
)
from pushtasep.montecarlo.simulator.listed_kernels import add_listed_content, push_listed
from pushtasep.montecarlo.simulator.packed_kernels import add_packed_content, push_packed
from pushtasep.montecarlo.simulator.tables import Plan, Rules

_PROBES_PER_PART = PROBES // PARTS
_LOG_OF_LEAST_UNIFORM = -53 * math.log(2)


@kernel
def advance(
    rules: Rules,
    plan: Plan,
    state: Replicas,
    slots: NDArray[int32] | None,
    masks: Integers | None,
    trials: Integers | None,
    work: Integers,
    frames: Integers,
    first: int,
    last: int,
    budget: int,
) -> tuple[int, int]:
    """Run the rows first..last-1 in turn, until `budget` is spent or `frames` is full.

    `slots` has a row for each listed ring, and `masks` and `trials` are those of `Tables`. Numba
    compiles nothing for what is None. `work` is scratch space. A row of `frames` gets its
    labels, its counters and its ring. Return the first unfinished row, and the number of frames.
    """
    species = rules.species
    scratch = address(work)
    written = 0
    for row in range(first, last):
        cursor = row_address(state.cursor, row)
        index = row_address(state.indexes, row)
        counters = row_address(state.counters, row)
        sums = row_address(state.sums, row)
        generators = row_address(state.generators, row)
        while True:
            now = address(state.clock)[row]
            next_frame = address(plan.marks)[cursor[FRAME]]
            next_probe = (cursor[PROBE] + 1) / PROBES if plan.probe_width else 2.0
            stop = next_frame if next_frame < next_probe else next_probe
            if now >= 1 and stop > 1:
                break
            if budget <= 0 or (next_frame <= now and written == len(frames)):
                return row, written
            if next_frame <= now:
                frame = row_address(frames, written)
                frame[0] = row
                frame[1] = cursor[FRAME]
                _copy(counters, advanced(frame, FRAME_LABELS), FRAME_COUNTERS * species)
                ring = advanced(frame, FRAME_LABELS + FRAME_COUNTERS * species)
                if masks is not None:
                    _copy(index, ring, plan.ring_words)
                if slots is not None:
                    _copy(row_address(slots, row), ring, plan.ring_words)
                cursor[FRAME] += 1
                written += 1
                budget -= 1 + (plan.ring_words >> 2)
            elif next_probe <= now:
                probe = advanced(row_address(state.probes, row), cursor[PROBE] * plan.probe_width)
                _probe(rules, plan, index, counters, probe)
                cursor[PROBE] += 1
                budget -= 8
                if plan.stride and cursor[PROBE] % _PROBES_PER_PART == 0:
                    _close_part(rules, plan.ticks, state, slots, masks, row)
                    budget -= rules.length * (rules.capacity + species) >> 3
            else:
                end = (cursor[PIECE] + 1) / plan.pieces
                if cursor[LEFT] < 0:
                    cursor[LEFT] = draw_poisson(generators, plan.events_per_piece)
                count = cursor[LEFT]
                if stop < end:
                    count = draw_binomial(
                        advanced(generators, 4), count, (stop - now) / (end - now)
                    )
                    cursor[LEFT] -= count
                else:
                    stop = end
                    cursor[PIECE] += 1
                    cursor[LEFT] = -1
                # Given their number, the events cut the interval into spacings of equal mean.
                spacing = (stop - now) * plan.ticks / (count + 1)
                done = 0
                while done < count:
                    batch = BATCH if count - done > BATCH else count - done
                    first_tick = now * plan.ticks + (done + 1) * spacing
                    tallies = Tallies(counters, sums, plan.stride, first_tick, spacing)
                    _draw_events(rules, generators, scratch, batch)
                    pushes = advanced(generators, 8)
                    if masks is not None:
                        push_packed(
                            rules, address(masks), trials, index, pushes, scratch, batch, tallies
                        )
                    if slots is not None:
                        listed = row_address(slots, row)
                        push_listed(rules, index, listed, pushes, scratch, batch, tallies)
                    done += batch
                for h in range(species if count else 0):
                    counters[HIGH * species + h] += counters[h] >> CARRY
                    counters[h] &= (1 << CARRY) - 1
                    if len(plan.log_lap_chances):
                        key = split_mix(
                            generators[8 + 4 * (rules.levels if rules.per_word else 1)], h
                        )
                        log_chance = address(plan.log_lap_chances)[h]
                        _add_laps(advanced(counters, h), species, key, log_chance, rules.mirrored)
                cursor[EVENTS] += count
                address(state.clock)[row] = stop
                budget -= 4 + count
    return last, written


@subroutine
def _copy(source: Words, target: Words, count: int) -> None:
    keep_small()
    for i in range(count):
        target[i] = source[i]


@subroutine
def _draw_events(rules: Rules, generator: Words, work: Words, count: int) -> None:
    """Draw the site and the first active slot of each event."""
    local = four_words()
    copy_generator(generator, local)
    for i in range(count):
        if len(rules.sites):
            work[ORIGIN + i] = draw_alias(local, address(rules.sites), rules.length)
        else:
            work[ORIGIN + i] = high_product(draw_word(local), rules.length)
        if rules.capacity > 1:
            work[SLOT + i] = draw_alias(local, address(rules.slots), rules.capacity)
    copy_generator(local, generator)


@subroutine
def _add_laps(counters: Words, species: int, key: int, log_chance: float, mirrored: bool) -> None:
    """Draw the laps of one species' latest moves; `counters` points at its first counter.

    A move goes once more round the ring with the chance q^K, again and again. For t > 1 it goes
    anticlockwise, which takes one more turn off its clockwise step. The laps of a move depend on
    the `key` and on the move's number alone, so they too are the same whatever is recorded.
    """
    keep_small()
    first = counters[LAPPED * species]
    last = counters[MOVES * species]
    laps = 0
    if log_chance > _LOG_OF_LEAST_UNIFORM:
        chance = math.exp(log_chance)
        twice = chance * chance
        for move in range(first, last):
            uniform = (shift_down(split_mix(key, move), 11) + 1) * 2.0**-53
            if uniform <= twice * chance:
                laps += int(math.log(uniform) / log_chance)
            else:  # the usual case needs no logarithm, and no branch
                laps += int(uniform <= chance) + int(uniform <= twice)
    counters[TURNS * species] += first - last - laps if mirrored else laps
    counters[LAPPED * species] = last


@subroutine
def _probe(rules: Rules, plan: Plan, index: Words, counters: Words, probe: Pointer[float]) -> None:
    """Note the flux, and for each level the two components of its longest density wave."""
    keep_small()
    species = rules.species
    levels = rules.levels
    for h in range(species):
        probe[h] = counters[HIGH * species + h] * 2.0**CARRY + counters[h]
        if len(plan.log_lap_chances):
            probe[species + 2 * levels + h] = counters[TURNS * species + h]
    for cut in range(len(plan.cuts)):  # summed by parts, so it needs only the count before a cut
        for k in range(levels):
            before = rank(advanced(index, k), address(rules.tiers), levels, address(plan.cuts)[cut])
            probe[species + k] += address(plan.phases)[2 * cut] * before
            probe[species + levels + k] += address(plan.phases)[2 * cut + 1] * before


@subroutine
def _close_part(
    rules: Rules,
    ticks: int,
    state: Replicas,
    slots: NDArray[int32] | None,
    masks: Integers | None,
    row: int,
) -> None:
    """Update the scatter of each density's means over the parts, by Welford's recurrence."""
    keep_small()
    sums = row_address(state.sums, row)
    integrals = row_address(state.integrals, row)
    scatter = row_address(state.scatter, row)
    parts = row_address(state.cursor, row)[PROBE] // _PROBES_PER_PART
    span = ticks // PARTS
    tick = span * parts
    earlier = parts - 1
    for sign in (1, -1):  # turn the sums into integrals, and back
        if masks is not None:
            index = row_address(state.indexes, row)
            add_packed_content(rules, address(masks), index, sums, sign * tick)
        if slots is not None:
            add_listed_content(rules, row_address(slots, row), sums, sign * tick)
        for site in range(rules.length if sign > 0 else 0):
            zeros = rules.capacity * tick
            h = rules.species
            while h:
                h -= 1
                i = site * rules.species + h
                integral = sums[i] if h else zeros
                zeros -= integral
                if earlier:
                    surprise = (integral - integrals[i] - integrals[i] / earlier) / span
                    scatter[i] += surprise * surprise * earlier / parts
                integrals[i] = integral
