"""The push rule, which defines the process for every t >= 0.

1. Site o rings at rate 1/x_o.
2. Of its particles in ascending order, number i (from 0) becomes active with probability
   t^i/[l].
3. An active particle h > 0 at site j lists the K_h weaker particles of the ring: sites j+1,
   j+2, ..., site j itself last, ascending within a site. It takes the place of number i with
   probability t^i/[K_h], and the displaced particle becomes active where it stood.
4. An active 0 goes to site o, and the move ends.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from pushtasep.algebra.kinds import Kind, Scalar, export, wide_floats
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member
from pushtasep.lattice.state import StateLike, trusted
from pushtasep.lattice.state_map import StateMap, state_map
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory, require_seconds

Moves = tuple[tuple[int, int, int], ...]  # species, departure site and arrival site of each mover


def landings(sites: Sequence[Sequence[int]], start: int, h: int) -> Iterator[tuple[int, ...]]:
    """List the particles weaker than h, as step 3 does for an active particle at `start`.

    Yields (site, species, how many particles come before these, how many these are).
    """
    before = 0
    for site in (*range(start + 1, len(sites)), *range(start + 1)):
        content, i = sites[site], 0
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
    """The moves out of any state of one model, with their rates. Use it under `wide_floats`."""

    def __init__(self, parameters: Parameters) -> None:
        self.sector, self.ring = parameters.sector, parameters.ring()
        self._share = cache(self._scaled_share)
        # The ringing site acts as a species n + 1 that lists its own l particles only.
        self._choices = (*self.sector.weaker, self.sector.capacity)
        self.total = self._skipped(0, self.sector.n + 2)

    def rates(self, sites: Sites) -> tuple[dict[Sites, Scalar], Scalar]:
        """Return the rate to each other state, and their sum, as working scalars."""
        ring, rates = self.ring, {}
        leaving = ring.divide(ring.one * 0, ring.one)
        for origin, x in enumerate(ring.x):
            weights = {
                m: w * ring.scale for m, w in self.outcomes(sites, origin).items() if m and w
            }
            if weights:
                bottom = self.total * x
                rates.update({after(sites, m): ring.divide(w, bottom) for m, w in weights.items()})
                leaving += ring.divide(sum(weights.values()), bottom)
        return rates, leaving

    def outcomes(self, sites: Sites, origin: int) -> dict[Moves, Scalar]:
        """Return the probability of each outcome of one ring, times `total`."""
        top = self.sector.n + 1
        active: list[dict[tuple[int, Moves], Scalar]] = [defaultdict(int) for _ in range(top)]
        for _, g, before, count in landings([sites[origin]], 0, top):
            active[g][origin, ()] = self._share(top, g, before, count)
        for h in range(top - 1, 0, -1):
            # Only stronger particles have moved so far, so `sites` still shows the weaker ones.
            for (start, moves), weight in active[h].items():
                for site, g, before, count in landings(sites, start, h):
                    moved = moves if site == start else (*moves, (h, start, site))
                    active[g][site, moved] += weight * self._share(h, g, before, count)
        return {
            moves if site == origin else (*moves, (0, site, origin)): weight
            for (site, moves), weight in active[0].items()
        }

    def _scaled_share(self, h: int, g: int, before: int, count: int) -> Scalar:
        return self.ring.block(before, count, self._choices[h]) * self._skipped(g, h)

    def _skipped(self, g: int, h: int) -> Scalar:
        """Multiply the [K] of the species between g and h, which gives one common denominator."""
        return math.prod(map(self.ring.integer, self._choices[g + 1 : h]), start=self.ring.one)


def move_cost(parameters: Parameters) -> tuple[float, float]:
    """Estimate the seconds and the bytes that one listed move takes."""
    sector = parameters.sector
    degree = {Kind.SYMBOLIC: sum(sector.weaker), Kind.EXACT: sum(sector.weaker) / 20}
    digits = degree.get(parameters.kind, 0)
    return 1e-5 + 5e-8 * sector.length + 1e-6 * digits, 300 + 8 * sector.length + 30 * digits


@wide_floats
def transitions(parameters: Parameters, state: StateLike) -> StateMap:
    """Return the rate from `state` to each other state that it can reach."""
    sites = member(parameters.sector, state).sites
    holders = Counter(h for site in sites for h in set(site))
    count = math.exp(min(700.0, sum(math.log1p(number) for number in holders.values())))
    seconds, size = move_cost(parameters)
    require_seconds(count * seconds, "listing the transitions of this state")
    require_memory(count * size, "the list of this state's transitions")
    rates = PushRule(parameters).rates(sites)[0]
    return state_map(parameters, {trusted(new): export(r) for new, r in rates.items()}, "rate")
