"""Words in the generators a+, a- and k of one t-oscillator, equation (111)."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError

# (d, p) is (a+)^d k^p for d >= 0, and (a-)^(-d) k^p for d < 0. Users see these plain pairs.
Factor: TypeAlias = tuple[int, int]
Monomial: TypeAlias = tuple[Factor, ...]  # one factor for each oscillator

ONE: Factor = (0, 0)
RAISE: Factor = (1, 0)
LOWER: Factor = (-1, 0)
K: Factor = (0, 1)


class DiagonalForm(NamedTuple):
    """How a word acts on the Fock space.

    It annihilates the levels below `depth`, and takes the level depth + m to depth + m + `shift`
    with the factor sum over s of `coefficients[s]` t^((`k_count` + s) m). Counting from the
    lowest level that survives keeps every power of t positive, so t = 0 is ordinary.
    """

    shift: int
    depth: int
    k_count: int
    coefficients: list[Scalar]


def diagonal_form(word: Iterable[Factor], t: Scalar) -> DiagonalForm:
    """Describe the product of the generators in `word`."""
    height = lowest = 0
    k_heights = []
    lowering_heights = []
    for factor in reversed(list(word)):
        if factor == K:
            k_heights.append(height)
        elif factor == LOWER:
            lowering_heights.append(height)
        height += factor[0]
        lowest = min(lowest, height)
    coefficients = [power(t, sum(k_heights) - lowest * len(k_heights))]
    for level in lowering_heights:
        coefficients = _times_one_minus(coefficients, t ** (level - lowest))
    return DiagonalForm(height, -lowest, len(k_heights), coefficients)


def normal_ordered(left: Factor, right: Factor, t: Scalar) -> list[tuple[Factor, Scalar | None]]:
    """Multiply two factors. A coefficient of None is 1, which spares the caller a product."""
    d, p = left
    e, r = right
    cancelled = min(abs(d), abs(e)) if d * e < 0 else 0
    if not cancelled and not p * e:
        return [((d + e, p + r), None)]
    # a- (a+)^e = (a+)^(e-1) (1 - t^e k), and a+ (a-)^e = (a-)^(e-1) (1 - t^(1-e) k).
    exponents = [e - i if e > 0 else e + 1 + i for i in range(cancelled)]
    if not t and min([p * e, *exponents]) < 0:
        raise ModelError(
            "at t = 0 this product has no normal form, since k a- = a- k/t: keep t symbolic"
        )
    coefficients = [power(t, p * e)]
    for exponent in exponents:
        coefficients = _times_one_minus(coefficients, power(t, exponent))
    return [((d + e, p + r + s), c) for s, c in enumerate(coefficients)]


def _times_one_minus(coefficients: list[Scalar], a: Scalar) -> list[Scalar]:
    """Multiply a polynomial in k by 1 - a k."""
    shifted = [-a * c for c in coefficients]
    return [coefficients[0], *map(operator.add, coefficients[1:], shifted), shifted[-1]]
