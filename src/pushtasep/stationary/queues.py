"""Multiline queues as objects: one drawn at random, or all of those over a state."""

from __future__ import annotations

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, combinations, pairwise, permutations, product
from typing import cast

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import Scalar, Value, as_fraction, export, wide_floats
from pushtasep.algebra.t_analogues import power
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, member, site_tuples
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_text import Sites
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.cost import require_partition, require_totals
from pushtasep.stationary.closed_forms.partition import require_convergent, weight_unit
from pushtasep.stationary.closed_forms.rows import crowding, row_total
from pushtasep.stationary.cost import queue_count, require_queues, require_random_queue

Slots = tuple[int, ...]  # the label in each slot of a row
Pairs = tuple[tuple[int, int], ...]  # a slot of the upper row, and its partner in the lower
Chooser = Callable[[Sequence[int]], int]  # it draws a position, in proportion to these weights


@dataclass(frozen=True)
class MultilineQueue:
    """A multiline queue: n rows of slots, whose particles are paired from each row to the next.

    Get one from `PushTASEP.sample_queue` or `PushTASEP.queues`. Slots count from 0, and site j
    (from 0) has the slots jl to jl + l - 1. A queue is immutable and hashable.

    Attributes
    ----------
    capacity
        The number l of slots at a site.
    rows
        The rows n, n - 1, ..., 1, each as the label of every slot. Row r has the labels r..n, and
        0 in the slots that it has not chosen.
    pairings
        ``pairings[i]`` lists the pairs (slot of ``rows[i]``, slot of ``rows[i + 1]``), in the
        order in which they are made.

    See Also
    --------
    PushTASEP.queues : All queues over a state.
    PushTASEP.sample_queue : One at random.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> queue = PushTASEP((1, 1, 1), x="symbolic").queues("0,1,2")[0]
    >>> queue.rows, queue.pairings
    (((2, 0, 0), (0, 1, 2)), (((0, 2),),))
    >>> print(queue)
    2|.|.
    .|1|2
    """

    capacity: int
    rows: tuple[Slots, ...]
    pairings: tuple[Pairs, ...]
    _weigher: _Weigher = field(repr=False, compare=False)

    @property
    def state(self) -> State:
        """The bottom row, sorted within each site."""
        return State(_sites(self.rows[-1], self.capacity))

    @property
    def weight(self) -> Value:
        """The queue's share of `PushTASEP.weight` of its state, in the model's kind of number.

        It is the product of the chosen slots' weights t^(l-1-i) x_j and of t^(slots passed
        over)/[free slots] for each pair that moves, over the paper's Delta_m(t). Where the
        state's weight is infinite, as at t = 1, it raises `ModelError`.
        """
        return self._weigher.value(self, normalised=False)

    @property
    def probability(self) -> Value:
        """The chance that `PushTASEP.sample_queue` draws this queue: its weight over Z."""
        return self._weigher.value(self, normalised=True)

    def __str__(self) -> str:
        gap = " " if len(self.rows) > 9 else ""
        width = len(str(len(self.rows)))

        def text(site: Slots) -> str:
            return gap.join(str(label or ".").rjust(width) for label in site)

        return "\n".join("|".join(map(text, _sites(row, self.capacity))) for row in self.rows)


class _Weigher:
    """Weighs the queues of one model, and keeps what they share."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._units: dict[bool, tuple[Cleared, Scalar, Scalar]] = {}

    def __reduce__(self) -> tuple[type[_Weigher], tuple[Parameters]]:
        return _Weigher, (self.parameters,)

    @wide_floats
    def value(self, queue: MultilineQueue, normalised: bool) -> Value:
        """Return a queue's probability, or else its weight."""
        if normalised not in self._units:
            self._units[normalised] = self._unit(normalised)
        cleared, top, bottom = self._units[normalised]
        for row in queue.rows:
            top *= _row_weight(cleared, self.parameters.sector, row)
        for (_, lower), pairs in zip(pairwise(queue.rows), queue.pairings, strict=True):
            free = [slot for slot, label in enumerate(lower) if label]
            for slot, partner in pairs:
                if slot != partner:
                    passed = (free.index(partner) - bisect_left(free, slot)) % len(free)
                    top *= cleared.block(passed, 1, len(free))
                    bottom *= cleared.integer(len(free))
                free.remove(partner)
        what = "the queue's probability" if normalised else "the queue's weight"
        return export(cleared.divide(top, bottom), what)

    def _unit(self, normalised: bool) -> tuple[Cleared, Scalar, Scalar]:
        """Return the factor that all queues share, as a numerator and a denominator."""
        parameters, sector = self.parameters, self.parameters.sector
        if normalised:
            require_totals(parameters, "the probability of a queue")
            cleared = parameters.cleared()
            top = cleared.one
            bottom = [row_total(cleared, sector, sum(sector.m[r:])) for r in range(1, sector.n + 1)]
        else:
            require_convergent(parameters)
            require_partition(parameters, "the weight of a queue")
            cleared = parameters.cleared()
            top, bottom = weight_unit(cleared, sector)
        return cleared, top, math.prod(bottom, start=cleared.one)


def _sites(row: Slots, l: int) -> Sites:
    return tuple(row[first : first + l] for first in range(0, len(row), l))


def _row_weight(cleared: Cleared, sector: Sector, row: Slots) -> Scalar:
    """Return the product of the chosen slots' weights, in the units of `row_total`."""
    l, k = sector.capacity, len(row) - row.count(0)
    weight = cleared.one
    for x, site in zip(cleared.x, _sites(row, l), strict=True):
        c = l - site.count(0)
        # Each chosen slot that comes before an unchosen, heavier one costs a factor t.
        inversions = sum(site[i:].count(0) for i, label in enumerate(site) if label)
        weight *= power(x, c) * crowding(cleared, sector, k, c)
        weight *= cleared.monomial(inversions, c * (l - c) - inversions)
    return weight


def queues_over(parameters: Parameters, state: StateLike) -> list[MultilineQueue]:
    """List the queues whose bottom row, sorted within each site, is this state."""
    sector = parameters.sector
    sites = member(sector, state).sites
    count = queue_count(sector.m, sites)
    require_queues(sector, count)
    weigher, found = _Weigher(parameters), []
    with task("Queues", count) as advance:
        for orders in product(*map(_orders, sites)):
            bottom = tuple(label for site in orders for label in site)
            for rows, pairings in _built_upwards(sector.m, 1, bottom):
                found.append(MultilineQueue(sector.capacity, rows, pairings, weigher))
                advance(1)
    return found


def _orders(site: Slots) -> list[Slots]:
    """List the distinct orders of a site's particles."""
    counts = tuple(site.count(h) for h in range(max(site) + 1))
    return [tuple(h for [h] in order) for order in site_tuples(counts, 1)]


def _built_upwards(
    m: Counts, row: int, lower: Slots
) -> Iterator[tuple[tuple[Slots, ...], tuple[Pairs, ...]]]:
    """Yield the rows from the top down to `lower`, which is number `row`, with their pairings."""
    if row == len(m) - 1:
        yield (lower,), ()
        return
    for upper, pairs in _rows_above(lower, row, len(m) - 1, (0,) * len(lower), ()):
        for rows, pairings in _built_upwards(m, row + 1, upper):
            yield (*rows, lower), (*pairings, pairs)


def _rows_above(
    lower: Slots, row: int, h: int, upper: Slots, pairs: Pairs
) -> Iterator[tuple[Slots, Pairs]]:
    """Place and pair the labels h, h - 1, ..., row + 1, where `upper` has the stronger ones."""
    if h == row:
        yield upper, pairs
        return
    partners = [slot for slot, label in enumerate(lower) if label == h]
    # Over a weaker label an h would have stayed, and taken that slot.
    allowed = [slot for slot, label in enumerate(lower) if not (upper[slot] or 0 < label < h)]
    for slots in combinations(allowed, len(partners)):
        placed = tuple(h if slot in slots else label for slot, label in enumerate(upper))
        staying = [(slot, slot) for slot in slots if lower[slot] == h]
        movers = [slot for slot in slots if lower[slot] != h]
        for targets in permutations([slot for slot in partners if slot not in slots]):
            made = (*pairs, *staying, *zip(movers, targets, strict=True))
            yield from _rows_above(lower, row, h - 1, placed, made)


def sample_queue(parameters: Parameters, seed: int) -> MultilineQueue:
    """Draw a queue, in exact arithmetic. For t = 0 its law is the limit t -> 0+."""
    generator = random.Random(seed)

    def choose(weights: Sequence[int]) -> int:
        sums = list(accumulate(weights))
        top, bottom = generator.random().as_integer_ratio()
        return bisect_right(sums, sums[-1] * top // bottom)

    return build_queue(parameters, choose)


def build_queue(parameters: Parameters, choose: Chooser) -> MultilineQueue:
    """Build the rows from the top, leaving every random decision to `choose`."""
    parameters.require_numbers("a random multiline queue")
    sector = parameters.sector
    require_random_queue(parameters)
    cleared = Cleared(as_fraction(parameters.t), list(map(as_fraction, parameters.x)))
    p, q, *x = cast("list[int]", [cleared.p, cleared.q, *cleared.x])
    rows: list[Slots] = [(0,) * sector.slots]
    pairings = []
    with task("Multiline queue", sector.n) as advance:
        for label in range(sector.n, 0, -1):
            free = _chosen_slots(p, q, x, sector.capacity, sum(sector.m[label:]), choose)
            row = [0] * sector.slots
            for slot in free:
                row[slot] = label
            pairs = []
            for h in range(sector.n, label, -1):
                above = [slot for slot, other in enumerate(rows[-1]) if other == h]
                staying = [slot for slot in above if slot in free]
                for slot in staying + [slot for slot in above if slot not in staying]:
                    passed = 0
                    if slot not in staying:
                        passed = choose([p**i * q ** (len(free) - i) for i in range(len(free))])
                    partner = free.pop((bisect_left(free, slot) + passed) % len(free))
                    row[partner] = h
                    pairs.append((slot, partner))
            rows.append(tuple(row))
            pairings.append(tuple(pairs))
            advance(1)
    return MultilineQueue(
        sector.capacity, tuple(rows[1:]), tuple(pairings[1:]), _Weigher(parameters)
    )


def _chosen_slots(p: int, q: int, x: list[int], l: int, count: int, choose: Chooser) -> list[int]:
    """Choose `count` slots; slot i of site j has the weight t^(l-1-i) x_j, where t = p/q."""
    if p:
        return _subset(
            [p ** (l - 1 - i) * q**i * x_j for x_j in x for i in range(l)], count, choose
        )
    # As t -> 0+, no site has a slot chosen until every site has all its heavier ones chosen.
    full, rest = divmod(count, len(x))
    fuller = _subset(x, rest, choose)
    counts = [full + 1 if j in fuller else full for j in range(len(x))]
    return [j * l + i for j, c in enumerate(counts) for i in range(l - c, l)]


def _subset(weights: list[int], count: int, choose: Chooser) -> list[int]:
    """Choose `count` positions, with probability proportional to the product of their weights."""
    tails = [[1] + [0] * count]  # e_k of ever longer tails
    for y in reversed(weights[1:]):
        e = tails[-1]
        tails.append([1, *(e[k] + y * e[k - 1] for k in range(1, count + 1))])
    chosen: list[int] = []
    for position, (y, e) in enumerate(zip(weights, reversed(tails), strict=True)):
        left = count - len(chosen)
        if left and choose([e[left], y * e[left - 1]]):
            chosen.append(position)
    return chosen
