"""Parameters with their denominators cleared, so that an engine divides once, at its end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

from pushtasep.algebra.kinds import Kind, Scalar, fraction, kind_of
from pushtasep.algebra.polynomials import Polynomial, ordered
from pushtasep.algebra.rational_function import polynomials, quotient
from pushtasep.algebra.t_analogues import Ratio, power


class Ring(Ratio):
    """t = p/q and x_j = `x[j]`/`scale`, in integers, polynomials, decimals or residues.

    It is built from working scalars; `divide` leads back to them.
    """

    def __init__(self, t: Scalar, x: Sequence[Scalar]) -> None:
        self.kind = kind_of([t])
        if self.kind is Kind.SYMBOLIC:
            # With t last, a polynomial's terms run through one coefficient in t at a time,
            # which makes products with, and trial divisions by, polynomials in t quicker.
            distinct = {id(value): value for value in (t, *x)}
            names = ordered(name for value in distinct.values() for name in value.symbols)
            names = tuple(sorted(names, key="t".__eq__))
            pairs = {key: polynomials(value, names) for key, value in distinct.items()}
            (p, q), *parts = (pairs[id(value)] for value in (t, *x))
            self.scale = reduce(_lcm, (bottom for _, bottom in parts))
            self.x = [top * (self.scale / bottom) for top, bottom in parts]
        elif self.kind is Kind.EXACT:
            p, q = t.numerator, t.denominator
            self.scale = math.lcm(*{value.denominator for value in x})
            self.x = [value.numerator * (self.scale // value.denominator) for value in x]
        else:
            p, q = t, power(t, 0)
            self.scale, self.x = q, list(x)
        super().__init__(p, q)

    def divide(self, top: Scalar, bottom: Scalar) -> Scalar:
        """Return top/bottom as a working scalar."""
        if self.kind is Kind.SYMBOLIC:
            return quotient(top, bottom)
        return fraction(top, bottom) if self.kind is Kind.EXACT else top / bottom


def _lcm(a: Polynomial, b: Polynomial) -> Polynomial:
    return a if b.is_one() else a * (b / a.gcd(b))
