"""Products of corner transfer matrices, summed over the oscillators one column at a time.

Stack the triangles of A_i1(y_1) A_i2(y_2) ... so that every edge carries a set of factors:
those in which it has the value 0. A vertex then holds a word in one oscillator. A functional
that is a product over the oscillators, such as a trace, gives each word a number, and the
operators are never multiplied out. Left of a column stands a product for one species less.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.normal_order import Factor
from pushtasep.integrable.matrix_product import corner

# The value of a word of generators in the oscillator at (row, column).
Functional = Callable[[int, int, tuple[Factor, ...]], Scalar]


class _Row(NamedTuple):
    """A vertex of the column in hand, and the factors with a 0 on its right and its top edge."""

    row: int
    column: int
    right: int
    top: int


class CornerProducts:
    """The value of a functional on A_i1(y_1) A_i2(y_2) ..., for any species i1, i2, ...

    With `diagonal`, the functional must vanish on words that change the level, as a trace does.
    """

    def __init__(
        self, n: int, y: Sequence[Scalar], one: Scalar, functional: Functional, *, diagonal: bool
    ) -> None:
        self._n = n
        self._y = y
        self._one = one
        self._functional = functional
        self._diagonal = diagonal
        self._all = (1 << len(y)) - 1
        self._triangles: dict[tuple[int, ...], Scalar] = {}
        self._vertices: dict[tuple[_Row, int], list[tuple[int, Scalar]]] = {}
        self._words: dict[tuple[int, int, tuple[Factor, ...]], Scalar] = {}

    def __call__(self, species: Iterable[int]) -> Scalar:
        zeros = [0] * (self._n + 1)
        for position, i in enumerate(species):
            zeros[i] |= 1 << position
        return self._triangle(tuple(zeros[:-1]))

    def _triangle(self, right: tuple[int, ...]) -> Scalar:
        """Sum a triangle whose right side, read upwards, has its 0s in these sets of factors."""
        if not right:
            return self._one
        column = self._n - len(right)
        above = [right[-1]]  # a 0 that enters the column runs down to its foot
        for zeros in right[-2::-1]:
            above.append(above[-1] | zeros)
        foot = above.pop()
        rows = [_Row(self._n - 1 - i, column, right[i], top) for i, top in enumerate(above[::-1])]
        spectral = (self._y[p] for p in _members(self._all & ~foot))
        return math.prod(spectral, start=self._one) * self._column(rows, (), 0)

    def _column(self, rows: list[_Row], left: tuple[int, ...], used: int) -> Scalar:
        """Sum over the left edges above those chosen, whose 0s lie in the factors `used`."""
        if len(left) == len(rows):
            if left not in self._triangles:
                self._triangles[left] = self._triangle(left)
            return self._triangles[left]
        row, column, right, top = rows[len(left)]
        free = self._all & ~top & ~used  # the next column has no vertex for a second 0
        key = (rows[len(left)], free)
        if (choices := self._vertices.get(key)) is None:
            choices = self._vertices[key] = [
                (zeros, self._word(row, column, zeros, right, top))
                for zeros in self._subsets(free, right.bit_count())
            ]
        total = self._one * 0
        for zeros, weight in choices:
            total = total + weight * self._column(rows, (*left, zeros), used | zeros)
        return total

    def _subsets(self, free: int, size: int) -> Iterable[int]:
        bits = [1 << position for position in _members(free)]
        sizes = [size] if self._diagonal else range(len(bits) + 1)
        return (sum(chosen) for count in sizes for chosen in combinations(bits, count))

    def _word(self, row: int, column: int, left: int, right: int, top: int) -> Scalar:
        edges = (left, right, right | top, top)
        a, b, c, d = (~zeros for zeros in edges)
        word = tuple(
            corner.VERTICES[a >> p & 1, b >> p & 1, c >> p & 1, d >> p & 1]
            for p in range(len(self._y))
        )
        if (row, column, word) not in self._words:
            self._words[row, column, word] = self._functional(row, column, word)
        return self._words[row, column, word]


def _members(factors: int) -> list[int]:
    return [position for position in range(factors.bit_length()) if factors >> position & 1]
