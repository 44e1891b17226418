"""The push rule, which defines the process for every t >= 0.

1. Site o has an event at rate 1/x_o.
2. Of its particles in ascending order, number i (from 0) becomes active with probability
   t^i/[l].
3. An active particle h > 0 at site j lists the K_h weaker particles of the ring: sites j+1,
   j+2, ..., site j itself last, ascending within a site. It takes the place of number i with
   probability t^i/[K_h], and the displaced particle becomes active where it stood.
4. An active 0 goes to site o, and the event ends.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from pushtasep.algebra.kinds import Kind, Scalar, bit_size
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.state_text import Sites

Moves = tuple[tuple[int, int, int], ...]  # species, departure site and arrival site of each mover


def landings(
    sites: Sequence[Sequence[int]], start: int, h: int
) -> Iterator[tuple[int, int, int, int]]:
    """List the particles weaker than h, as step 3 does for an active particle at `start`.

    Yields (site, species, how many particles come before these, how many these are).
    """
    before = 0
    for site in (*range(start + 1, len(sites)), *range(start + 1)):
        content = sites[site]
        i = 0
        while i < len(content) and content[i] < h:
            count = content.count(content[i])
            yield site, content[i], before, count
            before += count
            i += count


def after(sites: Sites, moves: Moves) -> Sites:
    """Carry out the moves."""
    ring = list(sites)
    for h, departure, arrival in moves:
        i = ring[departure].index(h)
        ring[departure] = ring[departure][:i] + ring[departure][i + 1 :]
        ring[arrival] = tuple(sorted((*ring[arrival], h)))
    return tuple(ring)


class PushRule:
    """The moves out of any state of one model, with their rates. Use it under `wide_floats`.

    Probabilities are kept over the one denominator `total`, so that nothing is divided until a
    rate is asked for.
    """

    extra_holes = 0  # that an active particle finds at the site of the event

    def __init__(self, parameters: Parameters) -> None:
        self.sector = parameters.sector
        self.cleared = parameters.cleared()
        self._share = cache(self._scaled_share)
        # The site of the event acts as a species n + 1 that lists its own l particles only.
        weaker = (count + self.extra_holes for count in self.sector.weaker)
        self._choices = (*weaker, self.sector.capacity)
        self.total = self._skipped(0, self.sector.n + 2)

    def rates(self, sites: Sites) -> tuple[dict[Sites, Scalar], Scalar]:
        """Return the rate to each other state, and their sum, as working scalars."""
        rates = {}
        leaving = self.rate(self.cleared.one * 0, 0)
        for origin in range(len(sites)):
            outcomes = self.outcomes(sites, origin)
            weights = {moves: weight for moves, weight in outcomes.items() if moves and weight}
            for moves, weight in weights.items():
                rates[after(sites, moves)] = self.rate(weight, origin)
            if weights:
                leaving += self.rate(sum(weights.values()), origin)
        return rates, leaving

    def rate(self, weight: Scalar, origin: int) -> Scalar:
        """Turn the weight of an outcome of an event at `origin` into its rate."""
        cleared = self.cleared
        return cleared.divide(weight * cleared.scale, self.total * cleared.x[origin])

    def outcomes(self, sites: Sites, origin: int, traced: int = 0) -> dict[Moves, Scalar]:
        """Return the probability of each outcome of one event, times `total`.

        A landing on a particle's own site is listed as a move only for the species `traced`.
        """
        top = self.sector.n + 1
        # For each species, the weight of its being active at some site after some moves.
        active: list[dict[tuple[int, Moves], Scalar]] = [defaultdict(int) for _ in range(top)]
        for _, g, before, count in landings([sites[origin]], 0, top):
            active[g][origin, ()] = self._share(top, g, before, count)
        # Only stronger particles move before h does, so one picture shows it the weaker ones.
        seen = list(sites)
        seen[origin] = (0,) * self.extra_holes + sites[origin]
        for h in range(top - 1, 0, -1):
            for (start, moves), weight in active[h].items():
                for site, g, before, count in landings(seen, start, h):
                    moved = (*moves, (h, start, site)) if site != start or h == traced else moves
                    active[g][site, moved] += weight * self._share(h, g, before, count)
        return {
            moves if site == origin else (*moves, (0, site, origin)): weight
            for (site, moves), weight in active[0].items()
        }

    def _scaled_share(self, h: int, g: int, before: int, count: int) -> Scalar:
        return self.cleared.block(before, count, self._choices[h]) * self._skipped(g, h)

    def _skipped(self, g: int, h: int) -> Scalar:
        """Multiply the [K] of the species between g and h, which gives one common denominator."""
        factors = map(self.cleared.integer, self._choices[g + 1 : h])
        return math.prod(factors, start=self.cleared.one)


def move_cost(parameters: Parameters) -> tuple[float, float]:
    """Estimate the seconds and the bytes that one listed move takes."""
    sector = parameters.sector
    degree = sum(sector.weaker)  # of a rate, in t
    words = 0.0
    if parameters.kind is Kind.SYMBOLIC:
        words = degree * (1 + bit_size(parameters.t) / 64)
    elif parameters.kind is Kind.EXACT:
        words = degree * max(3, bit_size(parameters.t)) / 64
    seconds = 1e-5 + 5e-8 * sector.length + 1e-6 * words * (1 + words / 1000) ** 0.5
    return seconds, 300 + 8 * sector.length + 30 * words
