"""How often and how far each species moves in the stationary state, summed from the push rule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power, t_integer
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.state import State


class Motion(NamedTuple):
    """Stationary means per unit time over the ring, by species; the 0s have only their flux."""

    moves: list[Scalar]  # how often it becomes active
    steps: list[Scalar]  # the sites that it covers clockwise; a return to its own site covers L
    flux: list[Scalar]  # the same, but such a return covers none


def mean_motion(
    parameters: Parameters, states: Sequence[State], weights: Sequence[Scalar]
) -> Motion:
    """Follow every event of every state."""
    sector = parameters.sector
    t, x, _ = parameters.working()
    powers = [power(t, i) for i in range(sector.slots)]
    # Of K choices, number i has the chance shares[K][i].
    shares = {
        count: [value / t_integer(count, t) for value in powers[:count]]
        for count in {sector.capacity, *sector.weaker[1:]}
    }
    moves = [t * 0 for _ in sector.m]
    steps = list(moves)
    flux = list(moves)
    for state, weight in zip(states, weights, strict=True):
        for origin, site in enumerate(state.sites):
            # The rate at which species h is active at each site.
            active: list[dict[int, Scalar]] = [defaultdict(int) for _ in sector.m]
            for h, share in zip(site, shares[sector.capacity], strict=True):
                active[h][origin] += weight * share / x[origin]
            for h in range(sector.n, 0, -1):
                for start, rate in active[h].items():
                    moves[h] += rate
                    choices = zip(_weaker(state, start, h), shares[sector.weaker[h]], strict=True)
                    for (distance, g), share in choices:
                        landing = rate * share
                        active[g][(start + distance) % sector.length] += landing
                        steps[h] += landing * distance
                        flux[h] += landing * (distance % sector.length)
            for start, rate in active[0].items():
                flux[0] += rate * ((origin - start) % sector.length)
    total = sum(weights)
    return Motion(*([value / total for value in sums] for sums in (moves, steps, flux)))


def _weaker(state: State, start: int, h: int) -> Iterator[tuple[int, int]]:
    """Yield the distance and the species of each particle that an active h can displace."""
    sites = state.sites
    for distance in range(1, len(sites) + 1):
        yield from ((distance, g) for g in sites[(start + distance) % len(sites)] if g < h)
