"""The weights of one row of the multiline queue.

A row occupies k slots, c_j of them at site j, with a weight that is a product over the sites
(equation (121)). Their sum is e_k(Y), Y being the slot weights t^i x_j. The lowest power of t
is taken out of every row's weight, so that what remains gives the limit t -> 0+ at t = 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import Kind, Scalar, lift
from pushtasep.algebra.t_analogues import power
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.series import Advance, Series, Site, multiplied, raised


def row_sizes(sector: Sector) -> list[int]:
    """Return the number of slots that each row occupies, from the top; absent species have none."""
    return list(accumulate(count for count in reversed(sector.m[1:]) if count))


def cleared_briefly(parameters: Parameters) -> Cleared:
    """Clear denominators; a homogeneous ring, however long, gets one x."""
    if parameters.given_x is not None and parameters.is_homogeneous:
        t, x = lift([parameters.t, parameters.given_x[0]])
        return Cleared(t, [x])
    return parameters.cleared()


def crowding(cleared: Cleared, sector: Sector, k: int, c: int) -> Scalar:
    """Return t^(c(c-1)/2) for a site that holds c of k particles, rescaled to be 1 at k/L."""
    excess = c - k // sector.length
    return power(cleared.p * cleared.q, excess * (excess - 1) // 2)


def possible_counts(sector: Sector, k: int) -> range:
    """Return the counts that a site can have in a row of k - 1, k or k + 1 particles."""
    return range(max(0, sector.capacity - sector.slots + k - 1), min(sector.capacity, k + 1) + 1)


def site_factors(cleared: Cleared, sector: Sector, k: int) -> Site:
    """Return the weight of a site with x = 1 that holds c = 0..l particles of a row of k.

    A count that is not among the `possible_counts` gets 0, and costs nothing.
    """
    l, counts = sector.capacity, possible_counts(sector, k)
    factors = [cleared.one * 0] * (l + 1)
    with task("Weights of a site", len(counts)) as advance:
        for c in counts:
            factors[c] = crowding(cleared, sector, k, c) * cleared.binomial(l, c)
            advance(1)
    return factors


def site_series(cleared: Cleared, sector: Sector, k: int) -> list[Site]:
    """Return the `site_factors` times x^c, for each x."""
    factors = site_factors(cleared, sector, k)
    return [[f * power(x, c) if f else f for c, f in enumerate(factors)] for x in cleared.x]


def equal_sites(
    cleared: Cleared, site: Site, count: int, wanted: range, advance: Advance
) -> Series:
    """Return the `wanted` powers of the product of `count` equal sites."""
    if cleared.kind is Kind.FLOAT and len(site) > 2:
        return multiplied(Series(0, [cleared.one]), [site] * count, wanted, advance)
    return raised(site, count, wanted, advance)


def row_total(cleared: Cleared, sector: Sector, k: int) -> Scalar:
    """Sum the rescaled weights of all rows of k particles; `row_unit` leads back to e_k(Y)."""
    wanted, x = range(k, k + 1), cleared.x[0]
    with task(f"Sum over the rows of {k}", sector.length) as advance:
        if all(other == x for other in cleared.x):
            site = site_factors(cleared, sector, k)
            return equal_sites(cleared, site, sector.length, wanted, advance).at(k) * power(x, k)
        sites = site_series(cleared, sector, k)
        return cleared.one * multiplied(Series(0, [cleared.one]), sites, wanted, advance).at(k)


def row_unit(cleared: Cleared, sector: Sector, k: int) -> tuple[Scalar, Scalar]:
    """Return e_k(Y)/`row_total`, as a numerator and a denominator."""
    level = k // sector.length
    lowest = level * k - sector.length * level * (level + 1) // 2
    denominator = power(cleared.q, (sector.capacity - 1) * k) * power(cleared.scale, k)
    return power(cleared.p * cleared.q, lowest), denominator


def shape_weight(cleared: Cleared, sector: Sector, shape: Sequence[int]) -> Scalar:
    """Return the part of `row_total` that comes from the rows with these counts at the sites."""
    factors = site_factors(cleared, sector, sum(shape))
    weight = cleared.one
    for x, c in zip(cleared.x, shape, strict=True):
        weight *= factors[c] * power(x, c)
    return weight
