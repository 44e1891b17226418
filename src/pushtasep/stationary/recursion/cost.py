"""What the layer recursion will cost, so that the right engine runs or the work is refused.

The rates were fitted over sectors of one to nine species and capacities up to 30.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pushtasep.algebra.kinds import Kind
from pushtasep.lattice.counting import Counts, count_states
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, is_listable
from pushtasep.stationary.closed_forms.rows import row_sizes
from pushtasep.stationary.cost import (
    Cost,
    capped_exp,
    product_seconds,
    quotient_seconds,
    t_bits,
    value_size,
)
from pushtasep.stationary.normal_order.cost import two_species_cost
from pushtasep.stationary.recursion.layers import layer_counts
from pushtasep.stationary.recursion.plain import has_rotations

_PLAIN_STATE_SECONDS, _PLAIN_SITE_SECONDS = 1e-5, 1e-6
_PLAIN_STEP_SECONDS, _SYMBOLIC_STEP_SECONDS = 1e-6, 4e-6
_PLAIN_STATE_BYTES, _PLAIN_SITE_BYTES = 400, 16
_KERNEL_STEP_SECONDS, _KERNEL_SITE_SECONDS = 2e-9, 2e-9
_KERNEL_ORBIT_SECONDS = 1e-4
_KERNEL_LOAD_SECONDS = 0.5
_MOST_TABLE_BYTES = 2**30
_LARGEST_FLOAT_CAPACITY = 1000  # beyond it, a site's binomial coefficients overflow near t = 1


class _Work(NamedTuple):
    """What one layer has to do."""

    counts: Counts
    above: float  # the states of the row above
    shapes: float
    states: float
    steps: float


def single_state_costs(parameters: Parameters) -> tuple[Cost, Cost]:
    """Estimate one state in Python and in arrays; infinite where that cannot or should not run."""
    sector, never = parameters.sector, Cost(math.inf, math.inf)
    rows = layer_counts(sector) if sector.length > 1 else []
    if len(rows) >= 2 and not is_listable(Sector(rows[-2], sector.capacity)):
        return never, never
    plain = plain_cost(parameters, single=True)
    is_worth_loading = parameters.kind is Kind.FLOAT and plain.seconds > _KERNEL_LOAD_SECONDS
    if not (is_worth_loading and tables_fit(parameters, single=True)):
        return plain, never
    seconds, memory = compiled_cost(parameters, single=True)
    return plain, Cost(seconds + _KERNEL_LOAD_SECONDS, memory)


def plain_cost(parameters: Parameters, single: bool) -> Cost:
    """Estimate the recursion in Python, for the whole sector or a single state."""
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    is_symbolic = parameters.kind is Kind.SYMBOLIC
    kept = 1 / sector.length if has_rotations(parameters) else 1.0
    share = min(kept, 2 / sector.length) if parameters.kind is Kind.EXACT else kept
    factor_words = 1 + sector.slots * t_bits(parameters) / 128
    layers = _layers(sector, single)
    seconds = memory = pushes = 0.0
    for r, layer in enumerate(layers):
        is_last = r == len(layers) - 1
        is_one = single and is_last
        pushes += _push_degree(layer.counts)
        words = value_size(parameters, rows[: r + 1], pushes)
        if is_symbolic:  # pushes raise the degree in t, and a state has few of Z's monomials
            words *= (1 + r * rows[r] / 4) / 10
        step = _SYMBOLIC_STEP_SECONDS if is_symbolic else _PLAIN_STEP_SECONDS
        step += product_seconds(words, factor_words)
        seconds += layer.steps * (1 if is_one else share) * step
        seconds += layer.states * (_PLAIN_STATE_SECONDS + _PLAIN_SITE_SECONDS * sector.length)
        stored = layer.states * (kept if is_last and not is_one else 1)
        if is_last and parameters.kind is Kind.EXACT:
            seconds += stored * quotient_seconds(parameters, words)
        state_bytes = _PLAIN_STATE_BYTES + _PLAIN_SITE_BYTES * sector.length
        word_bytes = 8 if is_symbolic else 16  # a fraction has a denominator of its own
        memory = max(memory, layer.states * state_bytes + word_bytes * stored * words)
    return Cost(seconds, memory)


def compiled_cost(parameters: Parameters, single: bool) -> Cost:
    """Estimate the recursion in arrays of floats or residues."""
    layers = _layers(parameters.sector, single)
    costs = [_kernel_cost(parameters, layer) for layer in layers]
    if starts_with_two_species(parameters, len(layers) - 1 if single else len(layers)):
        costs[:2] = [two_species_cost(layers[1].counts, parameters.sector.capacity)]
    return Cost(sum(cost.seconds for cost in costs), max((c.memory for c in costs), default=8))


def starts_with_two_species(parameters: Parameters, rows: int) -> bool:
    """Say whether the law of the top so many `rows` is best begun by `two_species`."""
    sector = parameters.sector
    if parameters.kind is not Kind.FLOAT or rows < 2:
        return False
    m = layer_counts(sector)[1]
    layer = _layers(Sector(m, sector.capacity), single=False)[1]
    ours, theirs = two_species_cost(m, sector.capacity), _kernel_cost(parameters, layer)
    # A process loads the kernels only once, and further rows need them in any case.
    spared = _KERNEL_LOAD_SECONDS / 25 if rows == 2 else 0
    return ours.seconds < theirs.seconds + spared and ours.is_allowed()


def tables_fit(parameters: Parameters, single: bool) -> bool:
    """Say whether arrays can take this sector; one state needs only the rows above it."""
    from pushtasep.lattice.ranking import table_bytes

    sector = parameters.sector
    rows = layer_counts(sector) if sector.length > 1 else []
    if len(rows) > 1 and sector.capacity > _LARGEST_FLOAT_CAPACITY:
        return False
    if single:
        rows = rows[:-1]
    elif len(rows) == 1 or (len(rows) == 2 and starts_with_two_species(parameters, 2)):
        return True  # these use no tables
    return bool(rows) and table_bytes(rows[-1], sector.capacity) <= _MOST_TABLE_BYTES


def _kernel_cost(parameters: Parameters, layer: _Work) -> Cost:
    length = parameters.sector.length
    lanes = 1 if parameters.is_homogeneous or layer.shapes == 1 else length
    seconds = layer.steps * _KERNEL_STEP_SECONDS + layer.states * length * _KERNEL_SITE_SECONDS
    if layer.above > 1:
        seconds += layer.shapes / length * _KERNEL_ORBIT_SECONDS
    return Cost(seconds, 24 * layer.above * lanes + 48 * layer.shapes + 16 * layer.states)


def _push_degree(counts: Counts) -> float:
    """Return the degree in t of a layer's divisors."""
    degree, weaker = 0.0, counts[1]
    for count in counts[2:]:
        waiting = min(count, counts[0])
        degree += waiting * (weaker + (waiting - 1) / 2)
        weaker += count
    return degree


def _layers(sector: Sector, single: bool) -> list[_Work]:
    """For each row, count its states and estimate the elementary steps that build it."""
    l, length = sector.capacity, sector.length
    rows = layer_counts(sector) if length > 1 else []
    layers, above = [], 1.0
    for counts in rows:
        k, labels = sum(counts[1:]), len(counts) - 2
        if single and counts is rows[-1]:
            shapes = states = 1.0
        else:
            shapes = float(count_states((counts[0], k), l))
            states = float(count_states(counts, l))
        queued = min(counts[0], sum(counts[2:]))
        choices = min(labels * min(length, queued), 2 * queued)
        splits = capped_exp(choices * math.log1p(0.12 * (l - 1)))
        pushes = 1 + min(length, k) * labels**1.5
        layers.append(_Work(counts, above, shapes, states, shapes * above * splits * pushes))
        above = states
    return layers
