"""Closed forms for rings of any length: densities, occupations and one current.

The particles of species >= h, taken as one species, occupy a set of slots with a probability
proportional to the product of the slot weights Y. All else here follows from that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate
from typing import TYPE_CHECKING

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import (
    Kind,
    Scalar,
    Value,
    ValueTable,
    as_decimal,
    export,
    lift,
    wide_floats,
)
from pushtasep.algebra.t_analogues import power
from pushtasep.algebra.tabulated import Axis, tabulated
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import read_species
from pushtasep.progress import task
from pushtasep.stationary.closed_forms import cost
from pushtasep.stationary.closed_forms.cavity import site_weights
from pushtasep.stationary.closed_forms.rows import cleared_briefly, row_sizes

if TYPE_CHECKING:
    from pushtasep.arrays import Floats
    from pushtasep.stationary.closed_forms.tree_arrays import CountTree


@wide_floats
def density(parameters: Parameters) -> ValueTable:
    """Return the mean number of particles as ``[site][species]``."""
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    cost.require_table(parameters, sector.n + 1, "the table of densities")
    if parameters.is_homogeneous:
        table = [[_ratio(parameters, count, sector.length) for count in sector.m]]
    elif _is_long(parameters, rows):
        return _long_density(parameters)
    else:
        table = _plain_density(parameters)
    return _exported(parameters, table, "density", "species")


@wide_floats
def occupation(parameters: Parameters, species: int = 1) -> ValueTable:
    """Return ``[site][r]``, the probability that r particles there are at least `species`."""
    sector, h = parameters.sector, read_species(parameters.sector, species)
    cost.require_table(parameters, sector.capacity + 1, "the table of occupations")
    k = sector.slots - sector.weaker[h]
    if k in (0, sector.slots):
        certain = k // sector.length
        table = [[_ratio(parameters, int(r == certain), 1) for r in range(sector.capacity + 1)]]
    elif _is_long(parameters, [k]):
        laws = _long_occupation(parameters, k)[1]
        return laws.repeat(sector.length // len(laws), axis=0)
    else:
        cost.require_site_weights(parameters, [k], "the occupations")
        cleared = cleared_briefly(parameters)
        weights = site_weights(parameters, cleared, k).by_count
        table = _normalised(cleared, weights, sum(weights[0]))
    return _exported(parameters, table, "probability", "particles")


@wide_floats
def strongest_current(parameters: Parameters) -> Value:
    """Return the mean flux across a bond of the strongest species that is present.

    With b such particles, a others, and n_z the mean number of sites with z others in the
    sector (a + 1, b - 1), it is t^(l-1)/([l][a]) e_(b-1)(Y)/e_b(Y) times the sum over g = 1..a
    and z of t^(a-g) n_z min(z, g) (a + 1 - max(z, g))/(a + 1). No term is negative.
    """
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    if not rows:
        return export(_ratio(parameters, 0, 1))
    l, k, a = sector.capacity, rows[0] - 1, sector.slots - rows[0]
    cost.require_mean_jump(parameters, a)
    # The rate is t^(l-1) e_k/e_(k+1), and sites[r] is proportional to n_(l-r).
    if _is_long(parameters, [k]) and not _may_hide_jumps(parameters, a):
        cleared = Cleared(as_decimal(parameters.t), [])
        tree, laws = _long_occupation(parameters, k)
        sites: list[Scalar] = [Decimal(value) for value in laws.sum(axis=0).tolist()]
        rate_top: Scalar = Decimal(tree.log_z).exp() * Decimal(tree.chance(tree.total))
        rate_top *= power(min(as_decimal(parameters.t), Decimal(1)), l - 1 - tree.shift)
        rate_bottom: Scalar = Decimal(tree.chance(tree.total + 1))
    else:
        cost.require_site_weights(parameters, [k], "the current")
        cleared, level = cleared_briefly(parameters), k // sector.length
        weights, next_total = site_weights(parameters, cleared, k)
        sites = [sum(column) for column in zip(*weights, strict=True)]
        rate_top = sum(weights[0]) * cleared.scale * power(cleared.p, l - 1 - level)
        rate_bottom = next_total * power(cleared.q, level)
    with task("Current", None):
        top, bottom = _mean_jump(cleared, a, sector.length, sites[::-1])
        top *= rate_top * power(cleared.q, l - 1)
        bottom *= rate_bottom * cleared.integer(l)
        return export(cleared.divide(top, bottom))


def _may_hide_jumps(parameters: Parameters, a: int) -> bool:
    """Say whether one site may hold all a + 1 others so surely that `count_tree` drops the rest.

    That arrangement adds nothing to the current, so the rest is all that counts.
    """
    if a >= parameters.sector.capacity:
        return False
    x = parameters.given_floats("the closed form")[1]
    return bool(x.min() < x.max() * math.sqrt(cost.NEGLIGIBLE))


def _mean_jump(
    cleared: Cleared, a: int, length: int, sites: Sequence[Scalar]
) -> tuple[Scalar, Scalar]:
    """Return the double sum of `strongest_current` over [a]; `sites` is proportional to n_z."""
    l, p, q = len(sites) - 1, cleared.p, cleared.q
    few = list(accumulate(z * n for z, n in enumerate(sites)))
    many = list(accumulate((a + 1 - z) * sites[z] for z in range(l, 0, -1)))[::-1]
    near = sum(
        cleared.monomial(a - g, g - 1) * ((a + 1 - g) * few[g] + g * many[g])
        for g in range(1, min(l - 1, a) + 1)
    )
    # For g >= l the sum over z is a + 1 - g =: d, and d t^(d-1) has a closed sum.
    last = max(a + 1 - l, 0)
    if p == q:
        far = cleared.one * (last * (last + 1) // 2)
        gap = cleared.one
    else:
        far = power(q, a - last) * (q * cleared.integer(last) - last * power(p, last))
        gap = q - p
    scale = (a + 1) * sum(sites)
    return far * scale + near * length * gap, scale * gap * cleared.integer(a)


def _ratio(parameters: Parameters, top: int, bottom: int) -> Scalar:
    """Return a quotient of integers as a working scalar of the model's kind."""
    [t] = lift([parameters.t])
    return power(t, 0) * top / bottom


def _is_long(parameters: Parameters, rows: Sequence[int]) -> bool:
    """Say whether the work goes to `count_tree`."""
    if parameters.is_homogeneous and parameters.sector.capacity == 1:
        return False
    return parameters.kind is Kind.FLOAT and not cost.is_short(parameters, rows)


def _normalised(cleared: Cleared, weights: list[list[Scalar]], total: Scalar) -> list[list[Scalar]]:
    table = []
    with task("Reducing", len(weights)) as advance:
        for row in weights:
            table.append([cleared.divide(weight, total) for weight in row])
            advance(1)
    return table


def _plain_density(parameters: Parameters) -> list[list[Scalar]]:
    """Take each species' density as the difference of those of two rows."""
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    cost.require_site_weights(parameters, rows, "the densities")
    cleared, zero = parameters.cleared(), _ratio(parameters, 0, 1)
    means = {sector.slots: [zero + sector.capacity] * sector.length, 0: [zero] * sector.length}
    for k in rows:
        weights = site_weights(parameters, cleared, k).by_count
        moments: list[list[Scalar]] = [[sum(r * w for r, w in enumerate(ws))] for ws in weights]
        means[k] = [mean for [mean] in _normalised(cleared, moments, sum(weights[0]))]
    sizes = [sector.slots - weaker for weaker in sector.weaker]
    pairs = [(means[k], means[k - count]) for k, count in zip(sizes, sector.m, strict=True)]
    table = []
    with task("Densities", sector.length) as advance:
        for j in range(sector.length):
            table.append([more[j] - fewer[j] for more, fewer in pairs])
            advance(1)
    if parameters.kind is Kind.FLOAT:  # a difference may be left with the 40th digit's rounding
        return [[max(as_decimal(value), Decimal(0)) for value in row] for row in table]
    return table


def _exported(
    parameters: Parameters, table: list[list[Scalar]], title: str, columns: Axis
) -> ValueTable:
    """Return a table of one row for each site, or of one for all, in the form users get."""
    rows = [tuple(map(export, row)) for row in table]
    repeats = parameters.sector.length // len(rows)
    if parameters.kind is not Kind.FLOAT:
        return tabulated(rows * repeats, title, "site", columns)
    import numpy as np

    return np.array(rows).repeat(repeats, axis=0)


def _long_occupation(parameters: Parameters, k: int) -> tuple[CountTree, Floats]:
    from pushtasep.stationary.closed_forms.count_tree import count_tree, log_ratio, occupation_table

    cost.require_trees(parameters, 1)
    t, x = parameters.given_floats("the closed form")
    with task(f"Sum over the rows of {k}", None):
        tree = count_tree(parameters.sector, log_ratio(t), x, k, cost.NEGLIGIBLE)
        return tree, occupation_table(tree, parameters.sector.capacity)


def _long_density(parameters: Parameters) -> Floats:
    import numpy as np

    sector = parameters.sector
    present = [h for h, count in enumerate(sector.m) if count]
    cost.require_trees(parameters, len(present) - 1)
    table = np.zeros((sector.length, sector.n + 1))
    counts = np.arange(sector.capacity + 1.0)
    none, full = np.zeros(sector.length), np.full(sector.length, counts[-1])
    at_least, below = full, none  # the mean numbers of the species >= h, and of those < h
    with task("Densities", len(present)) as advance:
        for h in present:
            above, at_most = none, full
            if k := sector.slots - sector.weaker[h] - sector.m[h]:
                laws = _long_occupation(parameters, k)[1]
                above, at_most = laws @ counts, laws @ counts[::-1]
            # Of two ways to take the difference, use the one between the smaller numbers.
            table[:, h] = np.where(at_least < at_most, at_least - above, at_most - below).clip(0)
            at_least, below = above, at_most
            advance(1)
    return table
