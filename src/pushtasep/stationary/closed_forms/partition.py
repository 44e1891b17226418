"""The partition function in closed form: equation (163a) with Theorem 35."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import Kind, Scalar, Value, as_fraction, export, wide_floats
from pushtasep.errors import ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.cost import (
    is_short,
    require_partition,
    require_trees,
    totals_seconds,
)
from pushtasep.stationary.closed_forms.rows import cleared_briefly, row_sizes, row_total, row_unit

_LOG_RANGE_OF_FLOATS = 750
_QUICK_SECONDS = 0.5
_LOG_BITS = 200


def require_convergent(parameters: Parameters) -> None:
    """Refuse a model whose traces, and so its weights and Z, are infinite."""
    sector = parameters.sector
    if 0 in sector.m[1:-1]:
        raise ModelError(
            f"m_{sector.m.index(0)} = 0 makes the trace diverge, so weights and the partition "
            "function are infinite: use `probability` or `stationary`, or relabel the species"
        )
    if sector.n >= 2 and parameters.t == 1:
        raise ModelError(
            "weights and the partition function have a pole at t = 1 when n >= 2, and "
            "probabilities do not: use `probability` or `stationary`"
        )


def weight_unit(cleared: Cleared, sector: Sector) -> tuple[Scalar, list[Scalar]]:
    """Return Z over the product of the rows' totals: a numerator, and factors that divide it."""
    top, bottom = cleared.one, []
    for k in row_sizes(sector):
        above, below = row_unit(cleared, sector, k)
        top *= above
        bottom.append(below)
    for i in range(1, sector.n):  # Delta_m of equation (163b)
        for a in accumulate(sector.m[i : sector.n]):
            top *= cleared.q**a
            bottom += [cleared.q - cleared.p, cleared.integer(a)]
    return top, bottom


@wide_floats
def partition_function(parameters: Parameters) -> Value:
    """Return Z, the product of the e_k(Y) over Delta_m(t)."""
    require_convergent(parameters)
    if parameters.kind is Kind.FLOAT and totals_seconds(parameters) > _QUICK_SECONDS:
        logarithm = log_partition_function(parameters)
        if abs(logarithm) > _LOG_RANGE_OF_FLOATS:  # so no long sum ends in a refusal
            return export(Decimal(logarithm).exp(), "the partition function")
    return export(working_partition_function(parameters), "the partition function")


def working_partition_function(parameters: Parameters) -> Scalar:
    """Return the Z of a convergent model as a working scalar. Use it under `wide_floats`."""
    require_partition(parameters, "the partition function")
    sector = parameters.sector
    with task("Partition function", None):
        cleared = cleared_briefly(parameters)
        top, bottom = weight_unit(cleared, sector)
        for k in row_sizes(sector):
            top *= row_total(cleared, sector, k)
        return cleared.divide(top, math.prod(bottom, start=cleared.one))


@wide_floats
def log_partition_function(parameters: Parameters) -> float:
    """Return log |Z| as a float, on rings where Z itself is far outside the range of floats."""
    rows = row_sizes(parameters.sector)
    parameters.require_numbers("the logarithm of the partition function")
    require_convergent(parameters)
    if not is_short(parameters, rows):
        return _log_by_trees(parameters, rows)
    return log_of(working_partition_function(parameters))


def log_of(value: Scalar) -> float:
    """Return log |value| for a working scalar that is a number; -inf for 0."""
    if isinstance(value, Decimal):
        return float(abs(value).ln())
    # Turning a long integer into a decimal takes quadratic time, so its low bits go first.
    top, bottom = abs(as_fraction(value)).as_integer_ratio()
    top_shift = max(0, top.bit_length() - _LOG_BITS)
    bottom_shift = max(0, bottom.bit_length() - _LOG_BITS)
    head = Decimal(top >> top_shift) / Decimal(bottom >> bottom_shift)
    return float((head * Decimal(2) ** (top_shift - bottom_shift)).ln())


def _log_by_trees(parameters: Parameters, rows: Sequence[int]) -> float:
    import numpy as np

    from pushtasep.stationary.closed_forms.count_tree import log_elementary, log_ratio

    require_trees(parameters, len(rows))
    sector = parameters.sector
    t, x = parameters.given_floats("the logarithm of the partition function")
    if 0.5 < t < 2:  # an exact t may be nearer to 1 than any float is
        log_t = math.log1p(as_fraction(parameters.t) - 1)
    else:
        log_t = math.log(t) if t else -math.inf
    terms = [max(log_t, 0) * (sector.capacity - 1) * sum(rows)]
    with task("Partition function", len(rows)) as advance:
        for k in rows:
            terms.append(log_elementary(sector, log_ratio(t), x, k))
            advance(1)
    weaker = np.array(sector.weaker, float)
    for i in range(1, sector.n):  # Delta_m of equation (163b)
        a = weaker[i + 1 :] - weaker[i]
        terms.append(-(np.log(-np.expm1(-abs(log_t) * a)) + max(log_t, 0) * a).sum())
    return math.fsum(terms)
