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
from functools import partial
from typing import Protocol, TypeAlias

import flint

from pushtasep.algebra.kinds import Kind, Scalar, as_function, bit_size, export, quick, symbols_in
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import get_limits, require_memory, require_seconds
from pushtasep.progress import task
from pushtasep.relaxation.accuracy import ACCURACY
from pushtasep.relaxation.balls import ball, precision
from pushtasep.relaxation.chain import ExactChain
from pushtasep.relaxation.function_matrix import FunctionMatrix

_Entries: TypeAlias = Mapping[tuple[int, int], Scalar]
_Vector: TypeAlias = list[Scalar]

_PRECISIONS = (192, 768, 3072, 12288)
_LONGEST_SOLVE = 60.0  # seconds; FLINT does not heed Ctrl-C
_FRACTION_SECONDS = 3e-9  # for one step of an elimination
_MINOR_SECONDS = 5e-7  # for one such step and one term of a minor
_TERM_SECONDS = 5e-8  # for one term of a result
_BELOW_FLOATS = Fraction(1, 10**700)


class _Matrix(Protocol):
    def times(self, vector: _Vector) -> _Vector: ...
    def solve(self, vector: _Vector) -> _Vector: ...


def exact_series(chain: ExactChain, series: Sequence[_Vector]) -> _Vector:
    """Return e_1, e_2, ... on a closed class, given the series of the exponent of each edge."""
    if not isinstance(series[0][0], Fraction):
        names = symbols_in([*chain.rate, *series[0]])
        return _coefficients(chain, series, as_function, partial(FunctionMatrix, names))
    found = _coefficients(chain, series, quick, _rational_matrix)
    return list(map(export, found))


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
    """Refuse `exact_series` on `size` nodes if it is past a limit."""
    x = parameters.given_x or parameters.x
    degree = sum(parameters.sector.weaker) + parameters.sector.capacity  # of a rate, in t
    words = 1 + order * (degree * bit_size(parameters.t) + max(map(bit_size, x))) / 500
    if parameters.kind is Kind.SYMBOLIC:
        others = len(symbols_in(x))

        def terms(factors: int) -> float:
            """Count the terms in a product of so many rates."""
            in_t = factors * degree / 2 if symbols_in([parameters.t]) else 1
            return in_t * min(10**100, math.comb(factors + others, max(0, others - 1)))

        minors = terms(size)
        results = terms(3 * (2 * order - 1))
        seconds = (
            words * size**2 * (_MINOR_SECONDS * size * minors + _TERM_SECONDS * order**2 * results)
        )
        memory = 16 * words * size * (size * minors + order * results)
    else:
        seconds = _FRACTION_SECONDS * order * size**2 * words * (size + order * words)
        memory = 32 * words * (order + 2) * size**2
    advice = "Floats, such as t=0.5, reach much further, and so does a lower order."
    require_seconds(seconds, what, advice)
    require_memory(memory, what, advice)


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
