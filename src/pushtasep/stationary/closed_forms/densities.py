"""Closed forms for rings of any length: densities, occupations, one current, and log Z.

The particles of species >= h, taken as one species, occupy a set of slots with a probability
proportional to the product of the slot weights Y. All else here follows from that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from pushtasep import progress
from pushtasep.algebra.cleared import Ring
from pushtasep.algebra.kinds import Kind, Scalar, Value, export, wide_floats
from pushtasep.algebra.t_analogues import power
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, read_species
from pushtasep.limits import require_memory, require_seconds
from pushtasep.stationary.closed_forms.cavity import require_affordable, site_weights
from pushtasep.stationary.closed_forms.partition import (
    require_convergent,
    row_sizes,
    row_total,
    weight_unit,
)

if TYPE_CHECKING:
    from pushtasep.stationary.closed_forms.count_tree import CountTree, Floats

_ONE_SITE = Sector((1, 0))
_NEGLIGIBLE = 1e-80  # on long rings in floats, a rarer count has the probability 0
_MOST_PLAIN_STEPS = 1e5  # up to here, forty digits are quicker than loading the kernels


@wide_floats
def density(parameters: Parameters) -> Any:
    """Return the mean number of particles as ``[site][species]``.

    It is a NumPy array for floats, else nested tuples. For t = 0 it is the limit t -> 0+.

    Examples
    --------
    >>> density(Parameters.read(Sector((1, 1)), t=1, x=(1, 3)))[0]
    (Fraction(3, 4), Fraction(1, 4))
    """
    sector, rows = parameters.sector, row_sizes(parameters.sector)[::-1]
    _require_table(parameters, sector.n + 1, "the table of densities")
    if parameters.is_homogeneous:
        ring = _ring_of_t(parameters)
        means = [ring.divide(ring.one * count, ring.one * sector.length) for count in sector.m]
        return _exported(parameters, [means])
    if _is_long(parameters, rows):
        return _long_density(parameters, rows)
    require_affordable(parameters, rows, "the densities")
    ring = parameters.ring()
    zero = ring.divide(ring.one * 0, ring.one)
    stronger = {sector.slots: [zero + sector.capacity] * sector.length, 0: [zero] * sector.length}
    for k in rows:
        weights, _ = site_weights(parameters, ring, k)
        total = sum(weights[0])
        stronger[k] = [ring.divide(sum(r * w for r, w in enumerate(ws)), total) for ws in weights]
    sizes = [sector.slots - weaker for weaker in sector.weaker]
    pairs = [(stronger[k], stronger[k - count]) for k, count in zip(sizes, sector.m, strict=True)]
    table = [[a[j] - b[j] for a, b in pairs] for j in range(sector.length)]
    if parameters.kind is Kind.FLOAT:  # a difference may be left with the 40th digit's rounding
        table = [[max(value, zero) for value in row] for row in table]
    return _exported(parameters, table)


@wide_floats
def occupation(parameters: Parameters, species: object = 1) -> Any:
    """Return ``[site][r]``, the probability that r particles there are at least `species`.

    Examples
    --------
    >>> occupation(Parameters.read(Sector((2, 2), capacity=2), t=1), 1)[0]
    (Fraction(1, 6), Fraction(2, 3), Fraction(1, 6))
    """
    sector, h = parameters.sector, read_species(parameters.sector, species)
    _require_table(parameters, sector.capacity + 1, "the table of occupations")
    k = sector.slots - sector.weaker[h]
    if k in (0, sector.slots):
        ring, sure = _ring_of_t(parameters), k // sector.length
        law = [ring.divide(ring.one * (r == sure), ring.one) for r in range(sector.capacity + 1)]
        return _exported(parameters, [law])
    if _is_long(parameters, [k]):
        return _long_occupation(parameters, k)[1].repeat(_repeats(parameters), axis=0)
    require_affordable(parameters, [k], "the occupations")
    ring = _ring(parameters)
    weights, _ = site_weights(parameters, ring, k)
    total = sum(weights[0])
    return _exported(parameters, [[ring.divide(w, total) for w in site] for site in weights])


@wide_floats
def strongest_current(parameters: Parameters) -> Value:
    """Return the mean flux across a bond of the strongest species that is present.

    With b such particles, a others, and n_z the mean number of sites with z others in the
    sector (a + 1, b - 1), it is t^(l-1)/([l][a]) e_(b-1)(Y)/e_b(Y) times the sum over g = 1..a
    and z of t^(a-g) n_z min(z, g) (a + 1 - max(z, g))/(a + 1). No term is negative.

    Examples
    --------
    >>> strongest_current(Parameters.read(Sector((2, 3, 1), capacity=2), t="1/2", x=(1, 2, 3)))
    Fraction(2, 31)
    """
    sector, ring = parameters.sector, _ring_of_t(parameters)
    if not (rows := row_sizes(sector)):
        return export(ring.divide(ring.one * 0, ring.one))
    l, k, a = sector.capacity, rows[0] - 1, sector.slots - rows[0]
    if parameters.kind is not Kind.FLOAT and parameters.t not in (0, 1):
        digits = a * (max(ring.p, ring.q).bit_length() / 64 if parameters.kind is Kind.EXACT else 1)
        require_seconds(1e-8 * digits**2, "the exact current", "Floats work on any ring.")
    # rate = t^(l-1) e_k/e_(k+1), and sites[r] is proportional to the mean number with r particles
    if _is_long(parameters, [k]):
        tree, table = _long_occupation(parameters, k)
        sites: list[Scalar] = [Decimal(value) for value in table.sum(axis=0).tolist()]
        rate_top = Decimal(tree.log_z).exp() * Decimal(tree.chance(tree.total))
        rate_top *= power(min(ring.p, ring.one), l - 1 - tree.shift)
        rate_bottom = Decimal(tree.chance(tree.total + 1))
    else:
        require_affordable(parameters, [k], "the current")
        ring, level = _ring(parameters), k // sector.length
        weights, next_total = site_weights(parameters, ring, k)
        sites = [sum(column) for column in zip(*weights, strict=True)]
        rate_top = sum(weights[0]) * ring.scale * power(ring.p, l - 1 - level)
        rate_bottom = next_total * power(ring.q, level)
    top, bottom = _mean_jump(ring, a, sector.length, sites[::-1])
    top, bottom = top * rate_top * power(ring.q, l - 1), bottom * rate_bottom * ring.integer(l)
    return export(ring.divide(top, bottom))


def _mean_jump(ring: Ring, a: int, length: int, sites: Sequence[Scalar]) -> tuple[Scalar, Scalar]:
    """Return the double sum of `strongest_current` over [a]; `sites` is proportional to n_z."""
    l, p, q = len(sites) - 1, ring.p, ring.q
    few = list(accumulate(z * n for z, n in enumerate(sites)))
    many = list(accumulate((a + 1 - z) * sites[z] for z in range(l, 0, -1)))[::-1]
    near = sum(
        ring.monomial(a - g, g - 1) * ((a + 1 - g) * few[g] + g * many[g])
        for g in range(1, min(l - 1, a) + 1)
    )
    # For g >= l the sum over z is a + 1 - g =: d, and d t^(d-1) has a closed sum.
    last = max(a + 1 - l, 0)
    if p == q:
        far, gap = ring.one * (last * (last + 1) // 2), ring.one
    else:
        far, gap = power(q, a - last) * (q * ring.integer(last) - last * power(p, last)), q - p
    scale = (a + 1) * sum(sites)
    return far * scale + near * length * gap, scale * gap * ring.integer(a)


@wide_floats
def log_partition_function(parameters: Parameters) -> float:
    """Return log |Z| as a float, on rings where Z itself is far outside the range of floats.

    For t > 1, Z has the sign (-1)^(n(n-1)/2). At t = 0 it can vanish, which gives ``-inf``.

    Examples
    --------
    >>> round(math.exp(log_partition_function(Parameters.read(Sector((2, 2)), t=0.5))), 9)
    6.0
    """
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    t, x = parameters.floats("the logarithm of the partition function")
    require_convergent(parameters)
    if _is_short(parameters, rows):
        ring = parameters.ring()
        top, bottom = weight_unit(ring, sector)
        top *= math.prod(row_total(ring, sector, k) for k in rows)
        return float(abs(Decimal(top) / Decimal(math.prod(bottom))).ln())

    import numpy as np

    from pushtasep.stationary.closed_forms.count_tree import log_elementary, log_ratio

    _require_trees(parameters, rows)
    log_t = math.log1p(parameters.t - 1) if 0.5 < t < 2 else math.log(t) if t else -math.inf
    terms = [max(log_t, 0) * (sector.capacity - 1) * sum(rows)]
    for k in rows:
        terms.append(log_elementary(sector, log_ratio(t), x[: len(parameters.given_x or ())], k))
    weaker = np.array(sector.weaker, float)
    for i in range(1, sector.n):  # Delta_m of `amt`
        a = weaker[i + 1 :] - weaker[i]
        terms.append(-(np.log(-np.expm1(-abs(log_t) * a)) + max(log_t, 0) * a).sum())
    return math.fsum(terms)


def _ring_of_t(parameters: Parameters) -> Ring:
    return Parameters(_ONE_SITE, parameters.t, (parameters.t * 0 + 1,)).ring()


def _ring(parameters: Parameters) -> Ring:
    """Clear denominators; a homogeneous ring, however long, gets one x."""
    if parameters.is_homogeneous:
        parameters = Parameters(_ONE_SITE, parameters.t, parameters.given_x)
    return parameters.ring()


def _repeats(parameters: Parameters) -> int:
    return parameters.sector.length if parameters.is_homogeneous else 1


def _is_short(parameters: Parameters, rows: Sequence[int]) -> bool:
    sector = parameters.sector
    return (sector.slots**2 + sector.capacity**3) * len(rows) <= _MOST_PLAIN_STEPS


def _is_long(parameters: Parameters, rows: Sequence[int]) -> bool:
    """Say whether the work goes to `count_tree`."""
    plain = parameters.is_homogeneous and parameters.sector.capacity == 1
    return parameters.kind is Kind.FLOAT and not plain and not _is_short(parameters, rows)


def _require_table(parameters: Parameters, columns: int, what: str) -> None:
    shared = parameters.is_homogeneous and parameters.kind is not Kind.FLOAT
    require_memory(8 * parameters.sector.length * (1 if shared else columns), what)


def _require_trees(parameters: Parameters, rows: Sequence[int]) -> None:
    from pushtasep.stationary.closed_forms.count_tree import tree_bytes

    slots, what = parameters.sector.slots, "the closed form"
    require_memory(3 * tree_bytes(parameters, _NEGLIGIBLE), what)
    require_seconds(len(rows) * slots * (1e-7 if parameters.is_homogeneous else 1e-6), what)


def _exported(parameters: Parameters, table: list[list[Scalar]]) -> Any:
    """Return a table of one row for each site, or of one for all, in the form users get."""
    rows = tuple(tuple(map(export, row)) for row in table)
    repeats = parameters.sector.length // len(rows)
    if parameters.kind is not Kind.FLOAT:
        return rows * repeats
    import numpy as np

    return np.array(rows).repeat(repeats, axis=0)


def _long_occupation(parameters: Parameters, k: int) -> tuple[CountTree, Floats]:
    from pushtasep.stationary.closed_forms.count_tree import count_tree, log_ratio, occupation_table

    _require_trees(parameters, [k])
    t, x = parameters.floats("the closed form")
    x = x[: len(parameters.given_x or ())]
    tree = count_tree(parameters.sector, log_ratio(t), x, k, _NEGLIGIBLE)
    return tree, occupation_table(tree, parameters.sector.capacity)


def _long_density(parameters: Parameters, rows: Sequence[int]) -> Floats:
    import numpy as np

    _require_trees(parameters, rows)
    sector = parameters.sector
    table, counts = np.zeros((sector.length, sector.n + 1)), np.arange(sector.capacity + 1.0)
    none, full = np.zeros(sector.length), np.full(sector.length, counts[-1])
    strong, weak = full, none
    with progress.task("Computing densities", len(rows) + 1) as report:
        for h in np.flatnonzero(sector.m).tolist():
            stronger, weaker = none, full
            if k := sector.slots - sector.weaker[h] - sector.m[h]:
                law = _long_occupation(parameters, k)[1]
                stronger, weaker = law @ counts, law @ counts[::-1]
            # Of two ways to take the difference, use the one between the smaller numbers.
            table[:, h] = np.where(strong < weaker, strong - stronger, weaker - weak).clip(min=0)
            strong, weak = stronger, weaker
            report(1)
    return table
