"""Bringing many polynomials over one denominator to lowest terms, by trial division.

The denominator is factored once, and each numerator is tried against its factors.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, reduce

from flint.utils.flint_exceptions import DomainError

from pushtasep.algebra.polynomials import Polynomial, irreducible_factors
from pushtasep.algebra.rational_function import RationalFunction, coprime

_LARGE = 2000  # terms, from which a guess at the common factors pays


class Divider:
    """Multiplies a polynomial by `top` over the product of `bottom`."""

    def __init__(self, top: Polynomial, bottom: Sequence[Polynomial]) -> None:
        self._one = top**0
        self._integer = 1
        self._factors: list[Polynomial] = []
        for polynomial in bottom:
            content, factors = irreducible_factors(polynomial)
            self._integer *= content
            self._factors += [factor for factor, power in factors for _ in range(power)]
        self._top, self._left = self._divide_out(top, range(len(self._factors)))
        self._product = cache(
            lambda chosen: math.prod((self._factors[i] for i in chosen), start=self._one)
        )
        self._denominator = cache(lambda kept, integer: self._product(kept) * integer)
        self._in_last = [i for i in self._left if not any(self._factors[i].degrees()[:-1])]

    def __call__(self, polynomial: Polynomial) -> RationalFunction:
        untried = self._left
        kept: tuple[int, ...] = ()
        if len(polynomial) > _LARGE and self._in_last:
            # A factor in the last symbol alone divides each coefficient in that symbol. A few
            # coefficients nearly always show which do, and then one division takes them all.
            places = (len(polynomial) * i // 4 for i in range(1, 4))
            sample = reduce(type(polynomial).gcd, (_coefficient(polynomial, i) for i in places))
            absent = self._divide_out(sample, self._in_last)[1]
            with suppress(DomainError):
                polynomial /= self._product(tuple(i for i in self._in_last if i not in absent))
                untried = tuple(i for i in untried if i not in self._in_last)
                kept = absent
        polynomial, more = self._divide_out(polynomial, untried)
        if not self._top.is_one():
            polynomial = polynomial * self._top
        shared = math.gcd(int(polynomial.content()), self._integer) if self._integer != 1 else 1
        bottom = self._denominator(kept + more, self._integer // shared)
        return coprime(polynomial / shared if shared > 1 else polynomial, bottom)

    def _divide_out(
        self, polynomial: Polynomial, places: Sequence[int]
    ) -> tuple[Polynomial, tuple[int, ...]]:
        """Divide by each of these factors that goes in, and give the places of the others."""
        kept: list[int] = []
        for i in places:
            if not any(self._factors[j] == self._factors[i] for j in kept):
                with suppress(DomainError):
                    polynomial = polynomial / self._factors[i]
                    continue
            kept.append(i)
        return polynomial, tuple(kept)


def shared_factor(candidate: Polynomial, polynomials: Iterable[Polynomial]) -> Polynomial:
    """Return the greatest factor of a small polynomial that divides all of many large ones."""
    for polynomial in polynomials:
        if candidate.is_one():
            break
        if polynomial % candidate:
            candidate = candidate.gcd(polynomial)
    return candidate


def _coefficient(polynomial: Polynomial, place: int) -> Polynomial:
    """Return the polynomial in the last symbol that the term at `place` belongs to."""
    head = polynomial.monomial(place)[:-1]
    terms = {}
    for run in (range(place, -1, -1), range(place + 1, len(polynomial))):
        for i in run:
            powers = polynomial.monomial(i)
            if powers[:-1] != head:
                break
            terms[*(0,) * len(head), powers[-1]] = polynomial.coefficient(i)
    return polynomial.context().from_dict(terms)
