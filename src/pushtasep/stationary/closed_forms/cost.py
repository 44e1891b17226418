"""What the closed forms will cost, so that the right method runs or the work is refused."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from pushtasep.algebra.kinds import Kind, bit_size
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory, require_seconds
from pushtasep.stationary.closed_forms.rows import possible_counts, row_sizes
from pushtasep.stationary.cost import (
    Cost,
    power_size,
    product_seconds,
    quotient_seconds,
    value_size,
)

NEGLIGIBLE = 1e-80  # on long rings in floats, a rarer count has the probability 0

_MOST_PLAIN_STEPS = 1e5  # up to here, forty digits are quicker than loading the kernels
_SLOT_SECONDS = 2e-6  # to turn the x of one slot into a working scalar
_STEP_SECONDS = 3e-7  # of one product in Python, beside its words
_TERM_SECONDS = 1e-8  # for each word of a polynomial that is multiplied by a short one
_PAIRED_SECONDS = 1e-6  # for each word of a series of integers that is made in pairs
_PIECE_WORDS, _PIECE_SECONDS = 5e5, 0.1  # one product of two pieces in `series`
_TREE_SECONDS = {True: 1e-7, False: 1e-6}  # for each slot, by whether the x are equal
_VALUE_BYTES = 100

_USE_LOGARITHMS = "`log_partition_function` and `density` work on long rings in floats."
_USE_FLOATS = "Floats, such as t = 0.5 for 1/2, work on rings of millions of sites."


def is_short(parameters: Parameters, rows: Sequence[int]) -> bool:
    """Say whether floats are quicker in plain Python than by the tree of `count_tree`."""
    sector = parameters.sector
    return (sector.slots**2 + sector.capacity**3) * len(rows) <= _MOST_PLAIN_STEPS


def totals_seconds(parameters: Parameters) -> float:
    """Estimate the time to compute the rows' totals."""
    rows = row_sizes(parameters.sector)
    return sum(_series_cost(parameters, k, value_size(parameters, [k])).seconds for k in rows)


def require_totals(parameters: Parameters, what: str) -> None:
    """Refuse a model whose rows' totals are too costly to compute and multiply."""
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    require_seconds(_SLOT_SECONDS * sector.slots * len(rows), what, _USE_LOGARITHMS)
    costs = [_series_cost(parameters, k, value_size(parameters, [k])) for k in rows]
    size = value_size(parameters, rows)
    seconds = sum(cost.seconds for cost in costs) + quotient_seconds(parameters, size)
    memory = max([16 * size, *(cost.memory for cost in costs)])
    Cost(seconds, memory).require(what, _USE_LOGARITHMS)


def require_partition(parameters: Parameters, what: str) -> None:
    """Refuse a model whose Z, with the factor Delta_m(t), is too costly."""
    sector = parameters.sector
    require_totals(parameters, what)
    degree = sum(count * h * (sector.n - h) for h, count in enumerate(sector.m))
    factors = sector.n * (sector.n - 1) // 2
    size = power_size(parameters, degree)
    longest = power_size(parameters, sum(sector.m[1:-1]))
    seconds = factors * (10 * _STEP_SECONDS + product_seconds(size, longest) / 10)
    Cost(seconds + quotient_seconds(parameters, size), 16 * size).require(what, _USE_LOGARITHMS)


def require_site_weights(parameters: Parameters, rows: Sequence[int], what: str) -> None:
    """Refuse `cavity.site_weights` for rows of these sizes if it is too costly."""
    sector, alike = parameters.sector, parameters.is_homogeneous
    if alike and sector.capacity == 1:
        return
    require_seconds(_SLOT_SECONDS * sector.slots * len(rows), what, _USE_FLOATS)
    values = (sector.capacity + 1) * (1 if alike else sector.length)
    seconds = 0.0
    for k in rows:
        size = _site_weight_size(parameters, k)
        series = _series_cost(parameters, k, size)
        results = 2 * values * len(rows) * (_VALUE_BYTES + 8 * size)
        require_memory(2 * series.memory + results, what, _USE_FLOATS)
        reducing = quotient_seconds(parameters, size) * (
            10 if parameters.kind is Kind.SYMBOLIC else 1
        )
        seconds += 2 * series.seconds + values * reducing
    require_seconds(seconds, what, _USE_FLOATS)


def require_mean_jump(parameters: Parameters, weaker: int) -> None:
    """Refuse a closed-form current whose t-integer of so many `weaker` particles is too long."""
    size = power_size(parameters, weaker)
    if parameters.kind is Kind.SYMBOLIC:
        seconds = _TERM_SECONDS * size**2
    else:
        seconds = 10 * product_seconds(size, size) + quotient_seconds(parameters, size)
    Cost(seconds, 100 * size).require("the exact current", "Floats work on any ring.")


def require_table(parameters: Parameters, columns: int, what: str) -> None:
    """Refuse a result with a row for each site if it does not fit."""
    is_shared = parameters.is_homogeneous and parameters.kind is not Kind.FLOAT
    require_memory(8 * parameters.sector.length * (1 if is_shared else columns), what)


def require_trees(parameters: Parameters, trees: int) -> None:
    """Refuse so many count trees, built one after the other, if they are too costly."""
    from pushtasep.stationary.closed_forms.count_tree import tree_bytes

    seconds = trees * parameters.sector.slots * _TREE_SECONDS[parameters.is_homogeneous]
    require_memory(3 * tree_bytes(parameters, NEGLIGIBLE), "the closed form")
    require_seconds(seconds, "the closed form")


def _series_cost(parameters: Parameters, k: int, size: float) -> Cost:
    """Estimate one product over the sites, near the power k, with terms of `size` words."""
    sector, kind = parameters.sector, parameters.kind
    l, terms = sector.capacity, 2 + min(k, sector.slots - k)
    counts = possible_counts(sector, k)
    widest = min(counts[-1], l - counts[0], l / 4)
    factor = power_size(parameters, l * widest)
    seconds = 0.0
    if kind is Kind.FLOAT:  # the t-binomials of a site
        seconds = len(counts) * widest * 3 * _STEP_SECONDS
    elif parameters.t != 1:
        step = 3 * _STEP_SECONDS + product_seconds(factor, power_size(parameters, l)) / l
        seconds = len(counts) * widest * l * step
    step = _STEP_SECONDS + _TERM_SECONDS * size + product_seconds(size, factor)
    if parameters.is_homogeneous and (kind is not Kind.FLOAT or l == 1):
        return Cost(seconds + terms * len(counts) * step, 3 * l * (_VALUE_BYTES + 8 * size))
    if kind is Kind.EXACT:
        words = terms * size
        seconds += _PAIRED_SECONDS * words + _PIECE_SECONDS * (words / _PIECE_WORDS / 2) ** 2
    else:
        seconds += sector.slots * terms * step
    return Cost(seconds, 3 * terms * (_VALUE_BYTES + 8 * size))


def _site_weight_size(parameters: Parameters, k: int) -> float:
    """Estimate the machine words in one weight, when each site clears its own denominator."""
    if parameters.kind is not Kind.EXACT or parameters.is_homogeneous:
        return value_size(parameters, [k])
    bits = sum(map(bit_size, parameters.x)) * parameters.sector.capacity
    return value_size(replace(parameters, given_x=(Fraction(1),)), [k]) + bits / 64
