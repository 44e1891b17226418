"""t-integers, t-binomials and elementary symmetric polynomials, as sums of positive terms.

So they hold at t = 0 and t = 1, in every kind. Where t = p/q, `Ratio` gives the same
quantities with the powers of q cleared, and engines stay among integers or polynomials.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache, partial

from pushtasep.algebra.kinds import Scalar


def power(base: Scalar, exponent: int) -> Scalar:
    """Return base**exponent, with 0**0 = 1 in every kind."""
    return base**exponent if exponent else base * 0 + 1


def t_integer(k: int, t: Scalar) -> Scalar:
    """Return [k] = 1 + t + ... + t^(k-1)."""
    return _integer(k, t, power(t, 0))


def t_multinomial(parts: Iterable[int], t: Scalar) -> Scalar:
    """Return [sum of parts]! over the product of the [part]!."""
    result = power(t, 0)
    ratio = Ratio(t, result)
    total = 0
    for part in parts:
        total += part
        result = result * ratio.binomial(total, part)
    return result


def elementary(k: int, values: Sequence[Scalar], one: Scalar) -> Scalar:
    """Return e_k(values), which is 0 for k out of range; `one` is the 1 of their kind."""
    if not 0 <= k <= len(values):
        return one * 0
    sums = [one] + [one * 0] * k
    for seen, value in enumerate(values, 1):
        for degree in range(min(seen, k), max(0, k - len(values) + seen - 1), -1):
            sums[degree] = sums[degree] + sums[degree - 1] * value
    return sums[k]


def _integer(k: int, p: Scalar, q: Scalar) -> Scalar:
    """Return [k] q^(k-1) at t = p/q, by doubling."""
    if k <= 1:
        return power(q, 0) * k
    half = k // 2
    even = _integer(half, p, q) * (p**half + q**half)
    return even * q + p ** (k - 1) if k % 2 else even


class Ratio:
    """The t-analogues at t = p/q, as homogeneous polynomials in p and q; each is kept."""

    def __init__(self, p: Scalar, q: Scalar) -> None:
        self.p = p
        self.q = q
        self.one = power(q, 0)
        self.integer = cache(partial(_integer, p=p, q=q))
        self.block = cache(self._block)
        self.binomial = cache(self._binomial)

    def monomial(self, i: int, j: int) -> Scalar:
        """Return p^i q^j."""
        return power(self.p, i) * power(self.q, j)

    def _block(self, before: int, count: int, total: int) -> Scalar:
        """Return the share of `integer(total)` held by `count` terms that follow `before`."""
        return self.monomial(before, total - before - count) * self.integer(count)

    def _binomial(self, n: int, k: int) -> Scalar:
        """Return the t-binomial coefficient times q^(k(n-k))."""
        k = min(k, n - k)
        if k < 0:
            return self.one * 0
        if self.p == self.q:
            return self.monomial(k * (n - k), 0) * math.comb(n, k)
        if isinstance(self.p, Decimal):  # k steps, for here a quotient costs and loses nothing
            steps = (self.integer(n - k + i) / self.integer(i) for i in range(1, k + 1))
            return math.prod(steps, start=self.one)
        row = [self.one] * (k + 1)  # row[i] is the binomial of (i + j, i)
        for j in range(1, n - k + 1):
            for i in range(1, k + 1):
                row[i] = row[i - 1] * self.q**j + row[i] * self.p**i
        return row[k]
