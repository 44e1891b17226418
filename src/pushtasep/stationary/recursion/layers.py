"""The layer recursion, by sites, over any ring: the exact and symbolic engine.

The stationary law is that of the bottom row of a multiline queue. A row comes from the row
above it in three steps, all with positive weights:

1. Choose its *shape*: how many slots it occupies at each site.
2. At each site, sort the row above over slots of weight t^(l-1), ..., t, 1 and choose that
   many of them. Particles over a chosen slot stay; the others join a queue.
3. Each queued particle enters by the push rule, on the ring of the chosen slots, a chosen slot
   with nothing in it counting as a 0. The slots left over get the new, weakest label.

This is the recursion over slots with the slots of a site summed out: a chosen set of given
size keeps its t-weighted law when particles take slots from it, so only counts matter.
Within a row, labels count from 1, the weakest, whatever the species are called.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from pushtasep.algebra.cleared import Ring
from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.dynamics.push_rule import landings
from pushtasep.lattice.counting import Counts, bounded_compositions
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state_text import Sites
from pushtasep.stationary.closed_forms.partition import crowding

Site = tuple[int, ...]
Queue = tuple[tuple[int, int], ...]  # label and site of each waiting particle, sorted
Row = dict[Sites, Scalar]


class Layer:
    """The step to the row that has `counts[h]` particles of label h, the 0s left out as h = 0."""

    def __init__(self, ring: Ring, sector: Sector, counts: Counts) -> None:
        self.ring, self.sector, self.counts = ring, sector, counts
        self.size = sum(counts[1:])
        self._splits = cache(self._site_splits)

    def divisors(self) -> list[int]:
        """Return the K whose product of [K] divides every weight that `row` returns."""
        return [self._weaker(h) + waiting for h in self._labels() for waiting in self._waits(h)]

    def shapes(self) -> Iterator[Counts]:
        """Yield every shape of the row."""
        return bounded_compositions(self.size, [self.sector.capacity] * self.sector.length)

    def factor(self, shape: Counts) -> Scalar:
        """Return the weight that all rows of a shape share; x enters nowhere else."""
        return math.prod(
            power(x, c) * crowding(self.ring, self.sector, self.size, c)
            for x, c in zip(self.ring.x, shape, strict=True)
        )

    def row(self, above: Row, shape: Counts, goal: Sites | None = None) -> Row:
        """Return the weights over `factor` of one shape's rows; with `goal`, only its is whole."""
        # Until the last step, labels are those of the row above and an empty chosen slot is 0.
        room = None if goal is None else [Counter(h - 1 for h in site) for site in goal]
        pending = self._split(above, shape, room)
        for h in self._labels():
            self._enter(pending, h, room)
        l = self.sector.capacity
        finish = cache(lambda site: (0,) * (l - len(site)) + tuple(h + 1 for h in site))
        return {tuple(map(finish, row)): weight for row, weight in pending[()].items()}

    def _labels(self) -> range:
        return range(len(self.counts) - 2, 0, -1)

    def _weaker(self, h: int) -> int:
        """Count the chosen slots that hold less than h once every h has entered."""
        return sum(self.counts[1 : h + 1])

    def _waits(self, h: int) -> range:
        """Return the possible numbers of queued particles h, falling."""
        return range(min(self.counts[h + 1], self.counts[0]), 0, -1)

    def _site_splits(self, site: Site, j: int, c: int) -> list[tuple[Site, Queue, Scalar]]:
        """Step 2 at one site: what stays over c chosen slots, what queues, and the weight."""
        held, splits = Counter(site), []
        for chosen in bounded_compositions(c, list(held.values())):
            stay: list[int] = []
            queue: list[tuple[int, int]] = []
            weight, passed, unchosen = self.ring.one, 0, len(site) - c
            for (h, a), d in zip(held.items(), chosen, strict=True):
                later = unchosen - passed - (a - d)
                weight *= self.ring.binomial(a, d) * self.ring.monomial(d * later, d * passed)
                passed += a - d
                stay += [h] * d
                queue += [(h, j)] * (a - d) * (h > 0)
            if weight:
                splits.append((tuple(stay), tuple(queue), weight))
        return splits

    def _split(
        self, above: Row, shape: Counts, room: Sequence[Counter[int]] | None
    ) -> dict[Queue, Row]:
        strongest = len(self.counts) - 2

        def extend(left: Sites, right: Sites, j: int) -> list[tuple[Sites, Queue, Scalar]]:
            return [
                (a + b, qa + qb, wa * wb)
                for a, qa, wa in of_sites(left, j)
                for b, qb, wb in of_sites(right, j + len(left))
            ]

        @cache
        def of_sites(sites: Sites, j: int) -> list[tuple[Sites, Queue, Scalar]]:
            if len(sites) > 1:  # stretches of the ring recur among the rows above
                return extend(sites[: len(sites) // 2], sites[len(sites) // 2 :], j)
            return [
                ((stay,), queue, weight)
                for stay, queue, weight in self._splits(sites[0], j, shape[j])
                if not (room and strongest) or stay.count(strongest) <= room[j][strongest]
            ]

        pending: dict[Queue, Row] = defaultdict(dict)
        for sites, weight in above.items():
            for row, queue, share in of_sites.__wrapped__(sites, 0):
                pending[tuple(sorted(queue))][row] = weight if share == 1 else weight * share
        return pending

    def _enter(
        self, pending: dict[Queue, Row], h: int, room: Sequence[Counter[int]] | None
    ) -> None:
        """Step 3 for all queued particles h, one at a time, merging equal outcomes as it goes."""

        def waiting(queue: Queue) -> int:
            return sum(label == h for label, _ in queue)

        # A vector that needs fewer entries makes up for the denominators of the others.
        spared = self.ring.one
        for count in [*self._waits(h), 0]:
            for queue in [queue for queue in pending if waiting(queue) == count]:
                if spared != 1:
                    pending[queue] = {row: w * spared for row, w in pending[queue].items()}
            spared *= self.ring.integer(self._weaker(h) + count)
        for count in self._waits(h):
            moves = cache(self._moves(h, self._weaker(h) + count, room))
            for queue in [queue for queue in pending if waiting(queue) == count]:
                rest, start = queue[:-1], queue[-1][1]
                targets = {None: pending[rest]}
                for row, weight in pending.pop(queue).items():
                    for new, displaced, share in moves(row, start):
                        if (target := targets.get(displaced)) is None:
                            target = targets[displaced] = pending[tuple(sorted((*rest, displaced)))]
                        old = target.get(new)
                        target[new] = weight * share if old is None else old + weight * share

    def _moves(
        self, h: int, weaker: int, room: Sequence[Counter[int]] | None
    ) -> Callable[[Sites, int], list[tuple[Sites, Scalar, Scalar]]]:
        @cache
        def replaced(site: Site, g: int) -> Site:
            i = site.index(g)
            return tuple(sorted((*site[:i], h, *site[i + 1 :])))

        def moves(row: Sites, start: int) -> list[tuple[Sites, Scalar, Scalar]]:
            return [
                ((*row[:j], replaced(row[j], g), *row[j + 1 :]), (g, j) if g else None, share)
                for j, g, before, count in landings(row, start, h)
                if (share := self.ring.block(before, count, weaker))
                and not (room and row[j].count(h) >= room[j][h])
            ]

        return moves


def layer_counts(sector: Sector) -> list[Counts]:
    """Return the multiplicities of each row, from the top, with absent species dropped."""
    present = [count for count in sector.m[1:] if count]
    rows = [present[r:] for r in reversed(range(len(present)))]
    return [(sector.slots - sum(row), *row) for row in rows]
