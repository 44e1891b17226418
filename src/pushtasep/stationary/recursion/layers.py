"""The layer recursion, by sites, in any kind of number: the exact and symbolic engine.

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

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.dynamics.push_rule import landings
from pushtasep.lattice.counting import Counts, bounded_compositions
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state_text import Sites
from pushtasep.stationary.closed_forms.rows import crowding

Site = tuple[int, ...]
Particle = tuple[int, int]  # its label and its site
Queue = tuple[Particle, ...]  # sorted
Row = dict[Sites, Scalar]
Room = Sequence[Counter[int]]  # [site][label]: how many the one wanted row has
Split = tuple[Sites, Queue, Scalar]  # what stays at some sites, what queues, and the weight
Push = tuple[Sites, Particle | None, Scalar]  # the new row, who is displaced (a 0 is None), weight


class Layer:
    """The step to the row that has `counts[h]` particles of label h, the 0s left out as h = 0."""

    def __init__(self, cleared: Cleared, sector: Sector, counts: Counts) -> None:
        self.cleared, self.sector, self.counts = cleared, sector, counts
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
            power(x, c) * crowding(self.cleared, self.sector, self.size, c)
            for x, c in zip(self.cleared.x, shape, strict=True)
        )

    def row(self, above: Row, shape: Counts, goal: Sites | None = None) -> Row:
        """Return the weights over `factor` of one shape's rows; with `goal`, only its is whole."""
        # Until the last step, labels are those of the row above and an empty chosen slot is 0.
        room = None if goal is None else [Counter(h - 1 for h in site) for site in goal]
        pending = self._split(above, shape, room)
        for h in self._labels():
            self._make_up_denominators(pending, h)
            self._enter(pending, h, room)

        @cache
        def finished(site: Site) -> Site:
            return (0,) * (self.sector.capacity - len(site)) + tuple(h + 1 for h in site)

        return {tuple(map(finished, row)): weight for row, weight in pending[()].items()}

    def _labels(self) -> range:
        return range(len(self.counts) - 2, 0, -1)

    def _weaker(self, h: int) -> int:
        """Count the chosen slots that hold less than h once every h has entered."""
        return sum(self.counts[1 : h + 1])

    def _waits(self, h: int) -> range:
        """Return the possible numbers of queued particles h, falling."""
        return range(min(self.counts[h + 1], self.counts[0]), 0, -1)

    def _site_splits(self, site: Site, j: int, c: int) -> list[Split]:
        """Step 2 at site j, which has c chosen slots."""
        cleared, held = self.cleared, Counter(site)
        splits: list[Split] = []
        for chosen in bounded_compositions(c, list(held.values())):
            stay: list[int] = []
            queue: list[Particle] = []
            weight = cleared.one
            passed, later = 0, len(site) - c  # the unchosen slots before and after a label
            for (h, count), staying in zip(held.items(), chosen, strict=True):
                leaving = count - staying
                later -= leaving
                weight *= cleared.binomial(count, staying)
                weight *= cleared.monomial(staying * later, staying * passed)
                passed += leaving
                stay += [h] * staying
                if h:
                    queue += [(h, j)] * leaving
            if weight:
                splits.append(((tuple(stay),), tuple(queue), weight))
        return splits

    def _split(self, above: Row, shape: Counts, room: Room | None) -> dict[Queue, Row]:
        """Step 2 for every row above: the weights of what stays, for each queue."""
        strongest = len(self.counts) - 2

        def splits(sites: Sites, j: int) -> list[Split]:
            if len(sites) == 1:
                found = self._splits(sites[0], j, shape[j])
                if room and strongest:
                    return [s for s in found if s[0][0].count(strongest) <= room[j][strongest]]
                return found
            half = len(sites) // 2
            return [
                (a + b, queue_a + queue_b, weight_a * weight_b)
                for a, queue_a, weight_a in kept_splits(sites[:half], j)
                for b, queue_b, weight_b in kept_splits(sites[half:], j + half)
            ]

        kept_splits = cache(splits)  # stretches of the ring recur among the rows above
        pending: dict[Queue, Row] = defaultdict(dict)
        for sites, weight in above.items():
            for row, queue, share in splits(sites, 0):
                pending[tuple(sorted(queue))][row] = weight if share == 1 else weight * share
        return pending

    def _make_up_denominators(self, pending: dict[Queue, Row], h: int) -> None:
        """Give a queue with fewer particles h the denominators of the entries that it is spared."""
        spared = self.cleared.one
        for count in [*self._waits(h), 0]:
            if spared != 1:
                for queue in _with_waiting(pending, h, count):
                    pending[queue] = {row: w * spared for row, w in pending[queue].items()}
            spared *= self.cleared.integer(self._weaker(h) + count)

    def _enter(self, pending: dict[Queue, Row], h: int, room: Room | None) -> None:
        """Step 3 for all queued particles h, one at a time, merging equal outcomes as it goes."""
        for count in self._waits(h):
            pushes = cache(self._pushes(h, self._weaker(h) + count, room))
            for queue in _with_waiting(pending, h, count):
                rest, start = queue[:-1], queue[-1][1]
                targets: dict[Particle | None, Row] = {}
                for row, weight in pending.pop(queue).items():
                    for new, displaced, share in pushes(row, start):
                        target = targets.get(displaced)
                        if target is None:
                            waiting = tuple(sorted((*rest, displaced))) if displaced else rest
                            target = targets[displaced] = pending[waiting]
                        old = target.get(new)
                        target[new] = weight * share if old is None else old + weight * share

    def _pushes(self, h: int, weaker: int, room: Room | None) -> Callable[[Sites, int], list[Push]]:
        """Return the function that lists the landings of an h which enters a row at a site."""

        @cache
        def replaced(site: Site, g: int) -> Site:
            i = site.index(g)
            return tuple(sorted((*site[:i], h, *site[i + 1 :])))

        def pushes(row: Sites, start: int) -> list[Push]:
            found: list[Push] = []
            for j, g, before, count in landings(row, start, h):
                share = self.cleared.block(before, count, weaker)
                if share and not (room and row[j].count(h) >= room[j][h]):
                    new = (*row[:j], replaced(row[j], g), *row[j + 1 :])
                    found.append((new, (g, j) if g else None, share))
            return found

        return pushes


def _with_waiting(pending: dict[Queue, Row], h: int, count: int) -> list[Queue]:
    """List the queues that have `count` particles h."""
    return [queue for queue in pending if sum(label == h for label, _ in queue) == count]


def layer_counts(sector: Sector) -> list[Counts]:
    """Return the multiplicities of each row, from the top, with absent species dropped."""
    present = [count for count in sector.m[1:] if count]
    rows = [present[r:] for r in reversed(range(len(present)))]
    return [(sector.slots - sum(row), *row) for row in rows]
