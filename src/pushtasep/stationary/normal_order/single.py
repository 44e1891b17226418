"""One probability, in a time that is polynomial in the length of the ring.

Between two rows of the multiline queue, each label has a line of particles that wait for a
slot. Going once round the ring multiplies three operators on the length of that line:

- D, when a particle of the upper row joins the line;
- E, when the line fills a slot of the lower row;
- k, when the line passes a slot over, which costs t for each particle in it.

They obey D E = t E D + (1 - t), D k = t k D and k E = t E k. So the product so far is a sum of
terms E^i k^p D^j, where j particles have joined and still wait, and i slots were filled by
particles that wait from the lap before. For t <= 1 no coefficient is negative. At the end, a
term with i = j counts as 1 over the t-binomial of p + i and i, and the others as 0.

The coefficients are an array with an axis i and an axis j for each line. There is one line for
two species, and n(n - 1)/2 for n.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import Kind, Scalar, as_decimal
from pushtasep.algebra.t_analogues import power
from pushtasep.arrays import Integers
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state_text import Sites
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.rows import row_total, shape_weight
from pushtasep.stationary.normal_order.arithmetic import Array, Elements, Logarithms
from pushtasep.stationary.normal_order.cost import Line, lines_of


class _Terms(NamedTuple):
    """The coefficients, times q to the `degree`, where t = p/q."""

    values: Array
    degree: int


class NormalOrder:
    """The probabilities of one model whose species have no gaps. Use it under `wide_floats`."""

    def __init__(self, parameters: Parameters, m: Counts) -> None:
        self.sector = Sector(m, parameters.sector.capacity)
        t, x, _ = parameters.working()
        self._mirrored = parameters.kind is Kind.FLOAT and as_decimal(t) > 1
        if self._mirrored:  # the law for t is the mirror image of that for 1/t
            t, x = 1 / t, x[::-1]
        if parameters.kind is Kind.FLOAT:  # only the ratios of the x matter, and 1 rounds least
            middle = sorted(map(as_decimal, x))[len(x) // 2]
            x = [value / middle for value in x]
        self.cleared = Cleared(t, x)
        self._sizes = [sum(m[label:]) for label in range(1, len(m))]
        self._totals = [row_total(self.cleared, self.sector, k) for k in self._sizes]

    def probability(self, sites: Sites) -> Scalar:
        """Return the probability of a state as a working scalar."""
        cleared, sector, l = self.cleared, self.sector, self.sector.capacity
        sites = sites[::-1] if self._mirrored else sites
        lap = _Lap(cleared, sector)
        with task("One probability", sector.length) as advance:
            for x, site in zip(cleared.x, sites, strict=True):
                for place, label in enumerate(reversed(site)):
                    lap.take_slot(label, x, place)
                advance(1)
            top, bottom = lap.trace()

        # With the slots x, tx, t^2 x, ..., the other orders within a site bring a t-multinomial.
        top *= shape_weight(cleared, sector, [l - site.count(0) for site in sites])
        for site in sites:
            counts = [count for label, count in Counter(site).items() if label]
            for count, total in zip(counts, accumulate(counts), strict=True):
                top *= cleared.binomial(total, count)
                bottom *= power(cleared.q, count * (total - count))
        for k in self._sizes[1:]:  # the degree of `row_total` in p and q
            level = k // sector.length
            top *= power(cleared.q, k * (l - 1 - 2 * level) + sector.length * level * (level + 1))
        return cleared.divide(top, math.prod(self._totals, start=bottom))


class _Lap:
    """The product of the operators of the slots so far, summed over all the upper rows.

    Row r holds the labels r..n, so row 1 is the state.
    """

    def __init__(self, cleared: Cleared, sector: Sector) -> None:
        self._cleared, self._n = cleared, sector.n
        self._arithmetic = Logarithms(cleared) if cleared.kind is Kind.FLOAT else Elements(cleared)
        self._lines = {(line.row, line.label): line for line in lines_of(sector.m)}
        self._levels = [sum(sector.m[row:]) // sector.length for row in range(sector.n + 1)]
        self._seen = [0] * (sector.n + 1)  # the particles of each label in row 1 so far
        one = self._arithmetic.array([cleared.one])
        self._terms = _Terms(one.reshape((1, 1) * len(self._lines)), 0)

    def take_slot(self, label: int, x: Scalar, exponent: int) -> None:
        """Multiply by a slot that holds `label` in row 1, and has the weight x t^exponent."""
        self._seen[label] += 1
        by_label = {label: self._terms}  # by what the slot holds in the row that is reached
        for row in range(1, self._n):
            sums: dict[int, _Terms] = {}
            for lower, terms in by_label.items():
                for upper, new in self._steps_up(row, lower, terms):
                    sums[upper] = self._sum(sums[upper], new) if upper in sums else new
            relative = exponent - self._levels[row + 1]
            by_label = {h: self._weighed(terms, h, x, relative) for h, terms in sums.items()}
        total, *others = by_label.values()
        for terms in others:
            total = self._sum(total, terms)
        self._terms = _Terms(self._arithmetic.rescaled(total.values), total.degree)

    def trace(self) -> tuple[Scalar, Scalar]:
        """Close the lap, and return its value as a numerator and a denominator."""
        cleared, values = self._cleared, self._terms.values
        bottom = power(cleared.q, self._terms.degree)
        closings = []
        for line in self._lines.values():
            values = values.diagonal(axis1=0, axis2=1)
            steps = range(1, values.shape[-1])
            unit = power(cleared.q, line.passed)
            rising = [cleared.one, *(unit * cleared.integer(i) for i in steps)]
            falling = [cleared.one, *(cleared.integer(line.passed + i) for i in reversed(steps))]
            heads = list(accumulate(rising, lambda a, b: a * b))
            tails = list(accumulate(falling, lambda a, b: a * b))[::-1]
            closings.append([head * tail for head, tail in zip(heads, tails, strict=True)])
            bottom *= tails[0]
        pairs = zip(self._arithmetic.scalars(values), product(*closings), strict=True)
        return sum(math.prod(factors, start=value) for value, factors in pairs), bottom

    def _steps_up(self, row: int, lower: int, terms: _Terms) -> Iterator[tuple[int, _Terms]]:
        """Yield each label that can stand above the label `lower` of a row, with its terms."""
        if lower:
            for stronger in range(lower + 1, self._n + 1):
                terms = self._passed_over(self._lines[row, stronger], terms)
        if lower > row:
            yield lower, terms
            terms = self._filled(self._lines[row, lower], terms)
        yield 0, terms
        for upper in range(row + 1, lower or self._n + 1):
            yield upper, self._joined(self._lines[row, upper], terms)

    def _passed_over(self, line: Line, terms: _Terms) -> _Terms:
        """Multiply by k, which D^j passes at the price t^j."""
        j = _index(terms.values, line.j_axis)
        powers = self._arithmetic.powers(j.size - 1)[j]
        return _Terms(self._arithmetic.times(terms.values, powers), terms.degree + j.size - 1)

    def _joined(self, line: Line, terms: _Terms) -> _Terms:
        """Multiply by D."""
        return _Terms(self._raised(terms.values, line.j_axis, line.longest), terms.degree)

    def _filled(self, line: Line, terms: _Terms) -> _Terms:
        """Multiply by E: E^i k^p D^j E = (1 - t^j) E^i k^p D^(j-1) + t^(j+p) E^(i+1) k^p D^j."""
        arithmetic, values = self._arithmetic, terms.values
        j = _index(values, line.j_axis)
        # p counts the weaker labels of the line's row: those of row 1, and what is on its way.
        p = np.array(sum(self._seen[line.row : line.label]))
        for other in self._lines.values():
            if other.row < line.row <= other.label < line.label:
                p = p + _index(values, other.j_axis) - _index(values, other.i_axis)
        exponents = j + p.clip(0, line.passed)
        top = int(exponents.max())
        from_lap_before = arithmetic.times(values, arithmetic.powers(top)[exponents])
        total = _Terms(self._raised(from_lap_before, line.i_axis, line.longest), terms.degree + top)
        if j.size == 1:
            return total
        later = _along(line.j_axis, slice(1, None))
        from_line = arithmetic.times(values[later], arithmetic.complements(top)[j[later]])
        return self._sum(total, _Terms(from_line, total.degree))

    def _weighed(self, terms: _Terms, label: int, x: Scalar, exponent: int) -> _Terms:
        """Weigh a slot of an upper row, which is x t^exponent times as likely chosen as not."""
        cleared = self._cleared
        is_dearer = (exponent > 0) == (label > 0)
        weight = power(cleared.p if is_dearer else cleared.q, abs(exponent))
        weight = weight * x if label else weight
        return _Terms(self._scaled(terms.values, weight), terms.degree + abs(exponent))

    def _scaled(self, values: Array, factor: Scalar) -> Array:
        if factor == 1:
            return values
        scaled: Array = self._arithmetic.times(values, self._arithmetic.array([factor]))
        return scaled

    def _raised(self, values: Array, axis: int, longest: int) -> Array:
        """Add 1 to an index, dropping the terms in which it passes `longest`."""
        kept = values[_along(axis, slice(longest))]
        shape = list(kept.shape)
        shape[axis] += 1
        result = self._arithmetic.zeros(shape)
        result[_along(axis, slice(1, None))] = kept
        return result

    def _sum(self, a: _Terms, b: _Terms) -> _Terms:
        degree = max(a.degree, b.degree)
        first = self._scaled(a.values, power(self._cleared.q, degree - a.degree))
        second = self._scaled(b.values, power(self._cleared.q, degree - b.degree))
        result = self._arithmetic.zeros(list(map(max, first.shape, second.shape)))
        result[_corner(first.shape)] = first
        shared = result[_corner(second.shape)]
        self._arithmetic.add(shared, second, out=shared)
        return _Terms(result, degree)


def _index(values: Array, axis: int) -> Integers:
    """Return 0, 1, 2, ... along one axis, in a shape that broadcasts against the values."""
    shape = [1] * values.ndim
    shape[axis] = -1
    return np.arange(values.shape[axis]).reshape(shape)


def _along(axis: int, part: slice) -> tuple[slice, ...]:
    return (slice(None),) * axis + (part,)


def _corner(shape: Sequence[int]) -> tuple[slice, ...]:
    return tuple(map(slice, shape))
