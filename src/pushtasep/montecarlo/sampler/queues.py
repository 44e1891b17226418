"""One multiline queue with all its rows and pairings, drawn in plain Python and exact numbers."""

from __future__ import annotations

import random
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.state import State

# Given weights, it returns a position with probability proportional to the weight there.
Chooser = Callable[[Sequence[Fraction]], int]


@dataclass(frozen=True)
class MultilineQueue:
    """The rows n, n-1, ..., 1 of a queue on the ring of slots, and the pairings between them.

    `rows` hold the label of each slot, 0 if it is not chosen. ``pairings[i]`` lists the pairs
    (slot of ``rows[i]``, slot of ``rows[i + 1]``), in the order in which they were made.
    """

    capacity: int
    rows: tuple[tuple[int, ...], ...]
    pairings: tuple[tuple[tuple[int, int], ...], ...]

    @property
    def state(self) -> State:
        """The bottom row, sorted within each site. It has the stationary law."""
        bottom, l = self.rows[-1], self.capacity
        return State([bottom[first : first + l] for first in range(0, len(bottom), l)])


def sample_queue(parameters: Parameters, seed: int) -> MultilineQueue:
    """Draw a queue on a short ring. For t = 0 its law is the limit t -> 0+."""
    generator = random.Random(seed)

    def choose(weights: Sequence[Fraction]) -> int:
        sums = list(accumulate(weights))
        return bisect_right(sums, Fraction(generator.random()) * sums[-1])

    return build_queue(parameters, choose)


def build_queue(parameters: Parameters, choose: Chooser) -> MultilineQueue:
    """Build the rows from the top, leaving every random decision to `choose`."""
    parameters.floats("a multiline queue")  # refuses symbols
    sector, t, x = parameters.sector, Fraction(parameters.t), list(map(Fraction, parameters.x))
    rows, pairings = [(0,) * sector.slots], []
    for label in range(sector.n, 0, -1):
        free = _chosen_slots(t, x, sector.capacity, sum(sector.m[label:]), choose)
        row, pairs = [label * (slot in free) for slot in range(sector.slots)], []
        for h in range(sector.n, label, -1):
            above = [slot for slot, other in enumerate(rows[-1]) if other == h]
            staying = [slot for slot in above if slot in free]
            for slot in staying + [slot for slot in above if slot not in staying]:
                skip = 0 if slot in staying else choose([t**i for i in range(len(free))])
                partner = free.pop((bisect_left(free, slot) + skip) % len(free))
                row[partner] = h
                pairs.append((slot, partner))
        rows.append(tuple(row))
        pairings.append(tuple(pairs))
    return MultilineQueue(sector.capacity, tuple(rows[1:]), tuple(pairings[1:]))


def _chosen_slots(t: Fraction, x: list[Fraction], l: int, count: int, choose: Chooser) -> list[int]:
    """Choose `count` slots; slot i of site j has the weight t^(l-1-i) x_j."""
    if t:
        return _subset([t ** (l - 1 - i) * x_j for x_j in x for i in range(l)], count, choose)
    # As t -> 0+, no site has a slot chosen until every site has all its heavier ones chosen.
    full, rest = divmod(count, len(x))
    fuller = _subset(x, rest, choose)
    return [j * l + i for j in range(len(x)) for i in range(l - full - (j in fuller), l)]


def _subset(weights: list[Fraction], count: int, choose: Chooser) -> list[int]:
    """Choose `count` positions, with probability proportional to the product of their weights."""
    tails = [[Fraction(k == 0) for k in range(count + 1)]]  # e_k of ever longer tails
    for y in reversed(weights[1:]):
        e = tails[-1]
        tails.append([e[0], *(e[k] + y * e[k - 1] for k in range(1, count + 1))])
    chosen: list[int] = []
    for position, (y, e) in enumerate(zip(weights, reversed(tails), strict=True)):
        if (left := count - len(chosen)) and choose([e[left], y * e[left - 1]]):
            chosen.append(position)
    return chosen
