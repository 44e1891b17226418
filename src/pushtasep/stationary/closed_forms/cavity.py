"""The weight of each count at one site, summed over the rest of the ring, in any kind of number.

The rest of the ring enters through a few coefficients of e(Y without the site). Halving the
ring again and again finds them for all sites at once, with no subtraction and no division.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import Kind, Scalar, as_fraction
from pushtasep.lattice.parameters import Parameters
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.rows import equal_sites, site_factors, site_series
from pushtasep.stationary.closed_forms.series import Series, Site, multiplied


class SiteWeights(NamedTuple):
    """Weights of rows, in the units of `site_factors` for k, up to one common factor."""

    by_count: list[list[Scalar]]  # [site][r]: the rows of k particles that have r at the site
    next_total: Scalar  # all rows of k + 1 particles


def site_weights(parameters: Parameters, cleared: Cleared, k: int) -> SiteWeights:
    """Weigh the rows of k particles by each site's count; a homogeneous ring gets one site."""
    sector, l = parameters.sector, parameters.sector.capacity
    unit = cleared.one
    if cleared.kind is Kind.EXACT and not parameters.is_homogeneous:
        # Each site clears its own denominator: a common one makes every number L times as long.
        factors = site_factors(cleared, sector, k)
        ratios = [as_fraction(x).as_integer_ratio() for x in parameters.x]
        sites = [[f * a**c * b ** (l - c) for c, f in enumerate(factors)] for a, b in ratios]
        unit = cleared.scale
    else:
        sites = site_series(cleared, sector, k)

    by_count = []
    with task("Summing over the ring", sector.length) as advance:
        if not parameters.is_homogeneous:
            rests = _rests(Series(0, [cleared.one]), sites, k)
        elif l == 1:  # three binomial coefficients, without their common factor
            x, holes = cleared.x[0], sector.length - k
            terms = [cleared.one * (k + 1) * k, x * holes * (k + 1), x * x * holes * (holes - 1)]
            rests = iter([Series(k - 1, terms)])
        else:
            wanted = range(k - l, k + 2)
            rests = iter([equal_sites(cleared, sites[0], sector.length - 1, wanted, advance)])
        for site, rest in zip(sites, rests, strict=True):
            by_count.append([site[r] * rest.at(k - r) for r in range(l + 1)])
            advance(1)
    return SiteWeights(by_count, unit * sum(site[r] * rest.at(k + 1 - r) for r in range(l + 1)))


def _rests(outside: Series, sites: Sequence[Site], k: int) -> Iterator[Series]:
    """For each site, yield the series from `outside` these sites times all the other sites."""
    if len(sites) == 1:
        yield outside
        return
    l, half = len(sites[0]) - 1, len(sites) // 2
    for inner, others in ((sites[:half], sites[half:]), (sites[half:], sites[:half])):
        wanted = range(k - l * len(inner), k + 2)
        yield from _rests(multiplied(outside, others, wanted, lambda done: None), inner, k)
