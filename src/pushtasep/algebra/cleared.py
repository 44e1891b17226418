"""Parameters with their denominators cleared, so that an engine divides once, at its end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import cast

from pushtasep.algebra.kinds import Kind, Scalar, as_fraction, as_function, kind_of, symbols_in
from pushtasep.algebra.polynomials import Polynomial
from pushtasep.algebra.rational_function import polynomials, quotient
from pushtasep.algebra.rationals import fraction
from pushtasep.algebra.t_analogues import Ratio, power


class Cleared(Ratio):
    """t = `p`/`q` and x_j = `x[j]`/`scale`, in integers, polynomials, decimals or residues.

    It is built from working scalars, and `divide` leads back to them.
    """

    x: list[Scalar]
    scale: Scalar

    def __init__(self, t: Scalar, x: Sequence[Scalar]) -> None:
        self.kind = kind_of([t])
        if self.kind is Kind.SYMBOLIC:
            self._clear_functions(t, x)
        elif self.kind is Kind.EXACT:
            self._clear_fractions(t, x)
        else:
            super().__init__(t, power(t, 0))
            self.scale = self.one
            self.x = list(x)

    def divide(self, top: Scalar, bottom: Scalar) -> Scalar:
        """Return top/bottom as a working scalar."""
        if self.kind is Kind.SYMBOLIC:
            return quotient(top, bottom)
        if self.kind is Kind.EXACT:
            return fraction(cast(int, top), cast(int, bottom))
        return top / bottom

    def _clear_fractions(self, t: Scalar, x: Sequence[Scalar]) -> None:
        super().__init__(*as_fraction(t).as_integer_ratio())
        values = list(map(as_fraction, x))
        scale = math.lcm(*{value.denominator for value in values})
        self.scale = scale
        self.x = [value.numerator * (scale // value.denominator) for value in values]

    def _clear_functions(self, t: Scalar, x: Sequence[Scalar]) -> None:
        # With t last, a polynomial's terms run through one coefficient in t at a time,
        # which makes products with, and trial divisions by, polynomials in t quicker.
        distinct = {id(value): as_function(value) for value in (t, *x)}
        names = tuple(sorted(symbols_in(distinct.values()), key=lambda name: name == "t"))
        quotients = {key: polynomials(value, names) for key, value in distinct.items()}
        super().__init__(*quotients[id(t)])
        sites = [quotients[id(value)] for value in x]
        self.scale = reduce(_lcm, (bottom for _, bottom in sites))
        self.x = [top * (self.scale / bottom) for top, bottom in sites]


def _lcm(a: Polynomial, b: Polynomial) -> Polynomial:
    return a if b.is_one() else a * (b / a.gcd(b))
