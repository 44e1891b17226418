"""A few coefficients of a long product of short polynomials, one for each site.

Only the powers that can still contribute are kept, and no single step is so long that Ctrl-C
would have to wait for it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpz, fmpz_poly

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power

Site = list[Scalar]  # the coefficients of the powers 0..l
Advance = Callable[[float], None]  # it is told how many sites have been multiplied in

_PIECE_BITS = 2**25  # of one product in FLINT, which takes about a tenth of a second


class Series(NamedTuple):
    """The coefficients of the powers from `low` on."""

    low: int
    terms: list[Scalar]

    def at(self, exponent: int) -> Scalar:
        """Return one coefficient; it is the integer 0 outside those that are kept."""
        place = exponent - self.low
        return self.terms[place] if 0 <= place < len(self.terms) else 0

    def reach(self, other: Series, wanted: range) -> range:
        """Return the `wanted` powers that the product with another series has."""
        low = self.low + other.low
        stop = low + len(self.terms) + len(other.terms) - 1
        return range(max(low, wanted.start), min(stop, wanted.stop))


def multiplied(series: Series, sites: Sequence[Site], wanted: range, advance: Advance) -> Series:
    """Multiply a series by the sites, and return the `wanted` powers."""
    if not sites:
        return series
    l = len(sites[0]) - 1
    if isinstance(sites[0][0], int):
        # A product in pairs makes the most of FLINT's fast multiplication of long polynomials.
        useful = range(wanted.start - series.low - len(series.terms) + 1, wanted.stop - series.low)
        product = _times_integers(series, _product_in_pairs(sites, useful, advance), wanted)
        return Series(product.low, [int(fmpz(term)) for term in product.terms])
    for done, site in enumerate(sites, 1):
        useful = range(wanted.start - l * (len(sites) - done), wanted.stop)
        series = _times(series, Series(0, site), useful)
        advance(1)
    return series


def raised(site: Site, count: int, wanted: range, advance: Advance) -> Series:
    """Return the `wanted` powers of the product of `count` equal sites.

    P = f^n obeys f P' = n f' P, which gives each coefficient from the l before it (J. C. P.
    Miller). For l > 1 that subtracts, so it is not for floats.
    """
    l = len(site) - 1
    if wanted.start + wanted.stop - 1 > l * count:  # the other end is nearer
        mirrored = range(l * count - wanted.stop + 1, l * count - wanted.start + 1)
        low, terms = raised(site[::-1], count, mirrored, advance)
        return Series(l * count - low - len(terms) + 1, terms[::-1])
    is_integer = isinstance(site[0], int)
    first = next(c for c, term in enumerate(site) if term)
    f = [fmpz(term) if is_integer else term for term in site[first:]]
    steps = wanted.stop - 1 - first * count
    recent = [power(f[0], count)]  # the latest coefficients, the last one first
    for m in range(1, steps + 1):
        total = sum(
            f[i] * ((count + 1) * i - m) * old for i, old in enumerate(recent[: len(f) - 1], 1)
        )
        recent = [total / (f[0] * m), *recent[: max(l, len(wanted))]]
        advance(count / steps)
    terms = [int(fmpz(term)) if is_integer else term for term in reversed(recent)]
    return Series(first * count + max(steps, 0) - len(terms) + 1, terms)


def _times(long: Series, short: Series, wanted: range) -> Series:
    powers = long.reach(short, wanted)
    backwards, width = short.terms[::-1], len(short.terms)
    terms: list[Scalar] = []
    for exponent in powers:
        stop = exponent - long.low - short.low + 1
        factors = backwards if stop >= width else backwards[width - stop :]
        terms.append(sum(map(operator.mul, long.terms[max(0, stop - width) : stop], factors)))
    return Series(powers.start, terms)


def _product_in_pairs(sites: Sequence[Site], wanted: range, advance: Advance) -> Series:
    if len(sites) == 1:
        advance(1)
        return Series(0, sites[0])
    l, half = len(sites[0]) - 1, len(sites) // 2
    left, right = sites[:half], sites[half:]
    return _times_integers(
        _product_in_pairs(left, range(wanted.start - l * len(right), wanted.stop), advance),
        _product_in_pairs(right, range(wanted.start - l * len(left), wanted.stop), advance),
        wanted,
    )


def _times_integers(a: Series, b: Series, wanted: range) -> Series:
    """Multiply in FLINT, a piece of one series by a piece of the other."""
    powers = a.reach(b, wanted)
    if len(powers) <= 8:
        return _times(a, b, wanted)
    bits = fmpz_poly(a.terms).height_bits() + fmpz_poly(b.terms).height_bits()
    size = 1 + _PIECE_BITS // (bits + 1)
    terms: list[Scalar] = [0] * len(powers)
    for i in range(0, len(a.terms), size):
        piece = fmpz_poly(a.terms[i : i + size])
        for j in range(0, len(b.terms), size):
            offset = a.low + i + b.low + j - powers.start
            if -2 * size < offset < len(powers):
                product = piece.mul_low(fmpz_poly(b.terms[j : j + size]), len(powers) - offset)
                for place in range(max(0, -offset), product.length()):
                    terms[offset + place] += product[place]
    return Series(powers.start, terms)
