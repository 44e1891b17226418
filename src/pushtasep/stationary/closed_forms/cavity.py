"""The weight of each count at one site, summed over the rest of the ring, in any kind of number.

The rest of the ring enters through a few coefficients of e(Y without the site). Halving the
ring again and again finds them for all sites at once, with no subtraction and no division.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import fmpz_poly

from pushtasep import progress
from pushtasep.algebra.cleared import Ring
from pushtasep.algebra.kinds import Kind, Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory, require_seconds
from pushtasep.stationary.closed_forms.partition import site_factors, value_size

_ADVICE = "Floats, such as t = 0.5 for 1/2, work on rings of millions of sites."

Series = list[Scalar]  # the coefficients of some consecutive powers, the highest first


def require_affordable(parameters: Parameters, rows: Sequence[int], what: str) -> None:
    """Refuse `site_weights` for rows of these sizes if it is too costly."""
    sector, alike = parameters.sector, parameters.is_homogeneous
    if alike and sector.capacity == 1:
        return
    require_seconds(2e-6 * sector.slots * len(rows), what, _ADVICE)
    seconds = 0.0
    for k in rows:
        size, terms = _words(parameters, k), 2 + min(k, sector.slots - k)
        values = (sector.capacity + 1) * (1 if alike else sector.length)
        require_memory((100 + 8 * size) * (6 * terms + 2 * values * len(rows)), what, _ADVICE)
        if parameters.kind is Kind.EXACT:
            seconds += 2e-6 * terms * size + 1e-8 * values * size**2
        else:
            seconds += 2 * sector.slots * terms * (3e-7 + 1e-8 * size) + 1e-5 * values * size
        seconds += 1e-6 * sector.capacity**3 * (parameters.t != 1) / 12
    require_seconds(seconds, what, _ADVICE)


def _words(parameters: Parameters, k: int) -> float:
    """Estimate the machine words in one weight."""
    if parameters.kind is not Kind.EXACT or parameters.is_homogeneous:
        return value_size(parameters, [k])
    bits = sum(max(x.numerator, x.denominator).bit_length() for x in parameters.x)
    plain = replace(parameters, given_x=(Fraction(1),))
    return value_size(plain, [k]) + bits * parameters.sector.capacity / 64


def site_weights(parameters: Parameters, ring: Ring, k: int) -> tuple[list[list[Scalar]], Scalar]:
    """Return [site][r], the weight of the rows of k particles with r at the site.

    A homogeneous ring gets one site. The second value is the weight of all rows of k + 1
    particles, in the same units: those of `site_factors` for k, up to a common factor.
    """
    sector, alike = parameters.sector, parameters.is_homogeneous
    factors, l = site_factors(ring, sector, k), sector.capacity
    distinct = ring.x[:1] if alike else ring.x
    sites = [[f * power(x, c) for c, f in enumerate(factors)] for x in distinct]
    absorb, unit = _absorb, ring.one
    if ring.kind is Kind.EXACT and not alike:
        # Each site clears its own denominator: a common one makes every number L times as long.
        parts = [(x.numerator, x.denominator) for x in parameters.x]
        sites = [[f * a**c * b ** (l - c) for c, f in enumerate(factors)] for a, b in parts]
        unit = ring.scale
    if ring.kind is Kind.EXACT:
        absorb = _absorb_integers
    nothing = [ring.one * 0] * (0 if alike and l == 1 else k + 1) + [ring.one]
    rests: Iterator[Series]
    if alike and l == 1:  # three binomial coefficients, without their common factor
        x, holes = ring.x[0], sector.length - k
        rests = iter([[x * x * holes * (holes - 1), x * holes * (k + 1), ring.one * (k + 1) * k]])
    elif alike:
        rests = iter([absorb(nothing, sites * (sector.length - 1), 1)])
    else:
        rests = _rests(nothing, sites, absorb)
    weights = []
    with progress.task("Summing over the ring", len(sites)) as report:
        for site, rest in zip(sites, rests, strict=True):
            rest = rest + [ring.one * 0] * (l + 2 - len(rest))
            weights.append([site[r] * rest[r + 1] for r in range(l + 1)])
            report(1)
    return weights, unit * sum(site[r] * rest[r] for r in range(l + 1))


def _rests(
    outside: Series, sites: list[Series], absorb: Callable[[Series, list[Series], int], Series]
) -> Iterator[Series]:
    if len(sites) == 1:
        yield outside
        return
    left, right = sites[: len(sites) // 2], sites[len(sites) // 2 :]
    yield from _rests(absorb(outside, right, len(left)), left, absorb)
    yield from _rests(absorb(outside, left, len(right)), right, absorb)


def _absorb(series: Series, sites: list[Series], others: int) -> Series:
    """Multiply by the sites, keeping the powers that so many `others` can raise to k or k + 1."""
    for done, site in enumerate(sites, 1):
        kept = min(len(series), (len(sites) - done + others) * (len(site) - 1) + 2)
        series = [
            sum(a * b for a, b in zip(site, series[i : i + len(site)], strict=False))
            for i in range(kept)
        ]
    return series


def _absorb_integers(series: Series, sites: list[Series], others: int) -> Series:
    if not sites:
        return series
    size, kept = len(series), min(len(series), others * (len(sites[0]) - 1) + 2)
    product = _product(sites, size).mul_low(fmpz_poly(series[::-1]), size)
    return [int(product[size - 1 - i]) for i in range(kept)]


def _product(sites: list[Series], size: int) -> Any:
    if sites[0] is sites[-1]:  # one site, or a homogeneous ring
        return fmpz_poly(sites[0]).pow_trunc(len(sites), size)
    half = len(sites) // 2
    return _product(sites[:half], size).mul_low(_product(sites[half:], size), size)
