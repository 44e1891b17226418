"""The sizes of the arrays in normal order, and what they will cost."""

from __future__ import annotations

import math
from typing import NamedTuple

from pushtasep.algebra.kinds import Kind
from pushtasep.lattice.counting import Counts, count_states
from pushtasep.lattice.parameters import Parameters
from pushtasep.stationary.closed_forms.rows import row_sizes
from pushtasep.stationary.cost import (
    NUMPY_CALL_SECONDS,
    NUMPY_IMPORT_SECONDS,
    Cost,
    capped_exp,
    power_size,
    product_seconds,
    quotient_seconds,
    value_size,
)

_MOST_SPECIES = 6  # their 15 lines take 30 axes, and NumPy 1 has 32
_LOGARITHM_SECONDS = 4e-9  # for each coefficient and operator, on average over the lap
_ELEMENT_SECONDS = 1e-7
_CALLS_PER_OPERATOR = 15
_FLOAT_SECONDS = 1e-9  # for each coefficient in one pass of NumPy
_GROUP_SECONDS = 1.5e-4
_STATE_SECONDS = 1e-8  # of the final matrix products


class Line(NamedTuple):
    """The particles of one label that wait for a slot of one row."""

    row: int
    label: int
    longest: int  # the most that join it in a lap
    passed: int  # the slots that it passes over in a lap
    i_axis: int
    j_axis: int


def lines_of(m: Counts) -> list[Line]:
    """List the lines of a sector whose species have no gaps; row r holds the labels r..n."""
    lines: list[Line] = []
    for row in range(1, len(m) - 1):
        for label in range(row + 1, len(m)):
            # A particle waits if its own slot is not chosen, or is taken by a stronger one.
            longest = min(m[label], sum(m[:row]) + sum(m[label + 1 :]))
            axis = 2 * len(lines)
            lines.append(Line(row, label, longest, sum(m[row:label]), axis, axis + 1))
    return lines


def single_cost(parameters: Parameters, m: Counts) -> Cost:
    """Estimate one probability by `single`, for the multiplicities m without gaps."""
    if not 2 <= len(m) - 1 <= _MOST_SPECIES:
        return Cost(math.inf, math.inf)
    lines = lines_of(m)
    cells = capped_exp(2 * sum(math.log1p(line.longest) for line in lines))
    operators = parameters.sector.slots * len(lines) * (len(m) - 2)
    if parameters.kind is Kind.FLOAT:
        cell_seconds, cell_bytes, closing = _LOGARITHM_SECONDS, 8.0, 0.0
    else:
        degree = sum(line.longest * (line.longest + line.passed) for line in lines)
        size = value_size(parameters, row_sizes(parameters.sector)[:-1], degree)
        factor = power_size(parameters, max(line.longest + line.passed for line in lines))
        if parameters.kind is Kind.SYMBOLIC:
            size *= power_size(parameters, degree) / power_size(parameters, degree / 10)
            size += power_size(parameters, degree)
            factor = 5
        cell_seconds = _ELEMENT_SECONDS + product_seconds(size, factor) / 4
        cell_bytes = 60 + 8 * size
        closing = 10 * quotient_seconds(parameters, size)
    seconds = operators * (cells * cell_seconds + _CALLS_PER_OPERATOR * NUMPY_CALL_SECONDS)
    return Cost(NUMPY_IMPORT_SECONDS + seconds + closing, (2 * len(m) + 2) * cells * cell_bytes)


def two_species_cost(m: Counts, capacity: int) -> Cost:
    """Estimate the whole law by `two_species`, in a sector that can be listed."""
    states, half = count_states(m, capacity), (sum(m) // capacity + 1) // 2
    contents = math.comb(capacity + 2, 2)
    stretches = min(states, capped_exp(half * math.log(contents)))
    cells = (min(m[0], m[2], capacity * half) + 1) ** 2
    passes = 2 * (capacity / 3 + 1) ** 2 + 2 * capacity + 10
    # Where few particles leave few stretches, every site adds about as many as the last.
    growth = 1.5 if stretches < states else max(1, half / 10)
    seconds = growth * stretches * (cells * passes + 100) * _FLOAT_SECONDS
    seconds += 2 * half * contents * passes * NUMPY_CALL_SECONDS + states * _STATE_SECONDS
    seconds += min(stretches, (m[1] + 1) * (m[2] + 1)) * _GROUP_SECONDS
    return Cost(seconds, 8 * states + 40 * stretches * (cells + 4))
