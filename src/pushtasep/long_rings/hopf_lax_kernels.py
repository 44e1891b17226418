"""The maximum and the minimum of the Hopf-Lax formula, which `hopf_lax` states.

A *place* p is the bond with p sites to its left, on the ring unrolled in both directions.
"""

import math
from typing import NamedTuple

from pushtasep.arrays import Floats, Integers
from pushtasep.jit import kernel, subroutine

_MOST_STEPS = 300
_TOLERANCE = 1e-8  # in the fugacity, so its square in the minimum


class Sums(NamedTuple):
    """A level at time 0, summed over the first r sites for r = 0..L."""

    sites: Floats  # [r, m]: how many have the m-th value of x
    particles: Floats  # [r]: the particles, without those in slots that are always full
    poles: Floats  # [m, slot]: the fugacity at which the slot is half occupied
    stretch: Floats  # [m]: room for the sites between a source and a place


@subroutine
def _newton_step(stretch: Floats, poles: Floats, fugacity: float) -> tuple[float, float]:
    """Return the fugacity less the stretch's mean content, and a fugacity nearer to its minimum.

    The minimum is where the content's derivative is 1. The inverse root of that derivative is
    concave and nearly straight, so Newton's method on it converges from anywhere.
    """
    value = fugacity
    slope = 0.0
    bend = 0.0
    for m in range(len(stretch)):
        for slot in range(poles.shape[1]):
            inverse = 1.0 / (fugacity + poles[m, slot])
            share = stretch[m] * inverse
            value -= share * fugacity
            term = share * (poles[m, slot] * inverse)
            slope += term
            bend += term * inverse
    if slope <= 0.0 or bend <= 0.0:
        return value, 0.0
    better = fugacity + (math.sqrt(slope) - 1.0) * slope / bend
    return value, better if better > 0.0 else 0.0


@kernel
def best_source(sums: Sums, place: int, first: int, last: int) -> tuple[int, float, float]:
    """Maximise over the sources from `last` down to `first`; return source, crossings, fugacity."""
    sites, particles, poles, stretch = sums
    length = len(particles) - 1
    source_found = last
    most = -math.inf
    fugacity_found = 0.0
    fugacity = 0.0
    lap = last // length
    row = last - lap * length
    for source in range(last, first - 1, -1):
        held = particles[place] - particles[row] - lap * particles[length]
        for m in range(len(stretch)):
            stretch[m] = sites[place, m] - sites[row, m] - lap * sites[length, m]
        for _ in range(_MOST_STEPS):
            value, better = _newton_step(stretch, poles, fugacity)
            has_settled = abs(better - fugacity) <= _TOLERANCE * better
            fugacity = better
            if held + value <= most:  # and the minimum is lower still
                break
            if has_settled:
                source_found = source
                most = held + value
                fugacity_found = fugacity
                break
        row -= 1
        if row < 0:
            row += length
            lap -= 1
    return source_found, most, fugacity_found


@kernel
def fill_midpoints(
    sums: Sums, step: int, sources: Integers, crossings: Floats, fugacities: Floats
) -> None:
    """Solve the places at odd multiples of `step`; the three arrays have an entry for each place.

    A place's source lies between those of its neighbours, `step` away, which are solved.
    """
    length = len(sources) - 1
    for place in range(step, length, 2 * step):
        first = sources[place - step]
        last = sources[place + step if place + step < length else length]
        if last > place:
            last = place
        sources[place], crossings[place], fugacities[place] = best_source(sums, place, first, last)
