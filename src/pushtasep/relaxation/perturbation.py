"""The Taylor series of the largest eigenvalue of a tilted generator, beyond floats.

With the generator Q + s A_1 + s^2 A_2 + ..., the eigenvalue s e_1 + s^2 e_2 + ... and the
eigenvector 1 + s v_1 + ..., each power of s is one linear system:

    e_n - Q v_n = A_n 1 + sum over 0 < k < n of (A_k - e_k) v_(n-k).

The last entry of v_n is set to 0, and e_n takes its place among the unknowns. The same steps run in
fractions, in rational functions, and in FLINT's balls where floats have failed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Protocol, TypeAlias

import flint

from pushtasep.algebra.kinds import Kind, Scalar, bit_size, symbols_in
from pushtasep.algebra.rationals import fraction
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import get_limits, require_memory, require_seconds
from pushtasep.progress import task
from pushtasep.relaxation.accuracy import ACCURACY
from pushtasep.relaxation.balls import ball, precision, rational
from pushtasep.relaxation.chain import ExactChain

_Entries: TypeAlias = Mapping[tuple[int, int], Scalar]
_Vector: TypeAlias = list[Scalar]

_PRECISIONS = (192, 768, 3072, 12288)
_LONGEST_SOLVE = 60.0  # seconds; FLINT does not heed Ctrl-C
_BELOW_FLOATS = Fraction(1, 10**700)


class _Matrix(Protocol):
    def times(self, vector: _Vector) -> _Vector: ...
    def solve(self, vector: _Vector) -> _Vector: ...


def exact_series(chain: ExactChain, series: Sequence[_Vector]) -> _Vector:
    """Return e_1, e_2, ... on a closed class, given the series of the exponent of each edge."""
    if not isinstance(series[0][0], Fraction):
        return _coefficients(chain, series, lambda value: value, _FunctionMatrix)
    found = _coefficients(chain, series, rational, _rational_matrix)
    return [fraction(value.p, value.q) for value in map(flint.fmpq, found)]


def ball_series(chain: Callable[[], ExactChain], size: int, series: Sequence[_Vector]) -> _Vector:
    """Return e_1, e_2, ... as fractions that are accurate, or nothing if that takes too long."""
    longest = min(_LONGEST_SOLVE, get_limits()["seconds"])
    for bits in _PRECISIONS:
        if 6e-8 * size**3 * (bits / 200) ** 1.3 > longest:
            break
        with precision(bits):
            try:
                found = list(map(flint.arb, _coefficients(chain(), series, ball, _ball_matrix)))
            except ZeroDivisionError:  # the balls are too wide to show the system regular
                continue
            tiny = ball(_BELOW_FLOATS)
            if all(value.rad() < ACCURACY * 1e-7 * abs(value) + tiny for value in found):
                pairs = (value.mid().man_exp() for value in found)
                return [int(mantissa) * Fraction(2) ** int(power) for mantissa, power in pairs]
    return []


def require_exact_series(parameters: Parameters, size: int, order: int, what: str) -> None:
    """Refuse `exact_series` on `size` nodes if it is past a limit.

    A denominator is about the determinant of the system, to the power 2 order - 1.
    """
    x = parameters.given_x or parameters.x
    degree = sum(parameters.sector.weaker) + parameters.sector.capacity
    growth = (2 * order - 1) * size
    bits = growth * (degree * bit_size(parameters.t) + max(map(bit_size, x)) + 4)
    if parameters.kind is Kind.SYMBOLIC:
        terms = growth * degree / 3 if symbols_in([parameters.t]) else 1
        others = len(symbols_in(x))
        terms *= math.comb(growth + others - 1, max(0, others - 1)) if others else 1
        words = min(terms, 1e100) * (1 + bits / 200)
        seconds = 2e-7 * size**2 * (size / 3 + order**2) * words**1.1
    else:
        words = bits / 64
        seconds = 2e-9 * order * size**2 * (size + words**1.5)
    advice = "Floats, such as t=0.5, reach much further, and so does a lower order."
    require_seconds(seconds, what, advice)
    require_memory(8 * size * order * (words + 4 * size), what, advice)


def _coefficients(
    chain: ExactChain,
    series: Sequence[_Vector],
    scalar: Callable[[Scalar], Scalar],
    matrix: Callable[[_Entries, int], _Matrix],
) -> _Vector:
    last = chain.size - 1
    one = scalar(series[0][0] + 1)
    edges = list(
        zip(
            chain.source.tolist(),
            chain.target.tolist(),
            chain.bonds.tolist(),
            map(scalar, chain.rate),
            strict=True,
        )
    )
    entries: dict[tuple[int, int], Scalar] = defaultdict(int)
    for source, target, _, rate in edges:
        if source != target:
            entries[source, source] += rate
            entries[source, target] -= rate
    entries.update({(node, last): one for node in range(chain.size)})
    system = matrix(entries, chain.size)

    terms: list[_Matrix] = []  # A_1, A_2, ...
    vectors = [[one] * chain.size]  # v_0, v_1, ...
    values: _Vector = []  # e_1, e_2, ...
    with task("Cumulants", len(series)) as advance:
        for n, moments in enumerate(_exponential(series), 1):
            factors = list(map(scalar, moments))
            entries = defaultdict(int)
            for source, target, bonds, rate in edges:
                if bonds:
                    entries[source, target] += rate * factors[bonds]
            terms.append(matrix(entries, chain.size))
            right = terms[-1].times(vectors[0])
            for k in range(1, n):
                earlier = vectors[n - k]
                triples = zip(right, terms[k - 1].times(earlier), earlier, strict=True)
                right = [total + image - values[k - 1] * entry for total, image, entry in triples]
            *vector, value = system.solve(right)
            vectors.append([*vector, one * 0])
            values.append(value)
            advance(1)
    return values


def _exponential(series: Sequence[_Vector]) -> list[_Vector]:
    """Return the coefficients of s, s^2, ... in the exponential of each column's series."""
    result: list[_Vector] = []
    for n, row in enumerate(series, 1):
        result.append(
            [
                own + sum(series[k - 1][d] * result[n - k - 1][d] * k / n for k in range(1, n))
                for d, own in enumerate(row)
            ]
        )
    return result


class _FlintMatrix:
    """A dense matrix of fractions or balls."""

    def __init__(self, matrix: flint.fmpq_mat | flint.arb_mat, entries: _Entries) -> None:
        for place, value in entries.items():
            matrix[place] = value
        self._matrix = matrix

    def times(self, vector: _Vector) -> _Vector:
        return list((self._matrix * self._column(vector)).entries())

    def solve(self, vector: _Vector) -> _Vector:
        return list(self._matrix.solve(self._column(vector)).entries())

    def _column(self, vector: _Vector) -> flint.fmpq_mat | flint.arb_mat:
        return type(self._matrix)(len(vector), 1, vector)


def _rational_matrix(entries: _Entries, size: int) -> _Matrix:
    return _FlintMatrix(flint.fmpq_mat(size, size), entries)


def _ball_matrix(entries: _Entries, size: int) -> _Matrix:
    return _FlintMatrix(flint.arb_mat(size, size), entries)


class _FunctionMatrix:
    """A sparse matrix of rational functions, for which FLINT has no type."""

    def __init__(self, entries: _Entries, size: int) -> None:
        self._rows: list[dict[int, Scalar]] = [{} for _ in range(size)]
        for (i, j), value in entries.items():
            self._rows[i][j] = value
        self._is_factored = False

    def times(self, vector: _Vector) -> _Vector:
        return [sum(value * vector[j] for j, value in row.items()) for row in self._rows]

    def solve(self, vector: _Vector) -> _Vector:
        """Solve by the factors L and U, which replace the matrix at the first call."""
        if not self._is_factored:
            self._factor()
        solution = list(vector)
        for i, row in enumerate(self._rows):
            solution[i] -= sum(value * solution[j] for j, value in row.items() if j < i)
        for i, row in reversed(list(enumerate(self._rows))):
            later = sum(value * solution[j] for j, value in row.items() if j > i)
            solution[i] = (solution[i] - later) / row[i]
        return solution

    def _factor(self) -> None:
        # No pivot is 0: the leading minors of -Q are positive on an irreducible chain.
        with task("Elimination", len(self._rows)) as advance:
            for i, pivot_row in enumerate(self._rows):
                for row in self._rows[i + 1 :]:
                    if row.get(i):
                        row[i] /= pivot_row[i]
                        for j, value in pivot_row.items():
                            if j > i:
                                row[j] = row.get(j, 0) - row[i] * value
                advance(1)
        self._is_factored = True
