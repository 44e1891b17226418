"""What the layer recursion will cost, so that the right engine runs or the work is refused.

The rates were fitted on one core, over sectors of one to nine species and capacities up to 30,
and are good to a factor of about five.
"""

from __future__ import annotations

import math

from pushtasep.algebra.kinds import Kind
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, require_listable
from pushtasep.stationary.closed_forms.partition import row_sizes, value_size
from pushtasep.stationary.recursion.layers import layer_counts
from pushtasep.stationary.recursion.plain import has_rotations

_ADVICE = (
    "Even one probability sums over this sector, which has the weakest species merged with the "
    "0s. `sample` draws from the stationary law of a ring of any size."
)


def plain_cost(parameters: Parameters, single: bool) -> tuple[float, float]:
    """Estimate seconds and bytes in Python, for the whole sector or a single state."""
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    is_symbolic = parameters.kind is Kind.SYMBOLIC
    kept = 1 / sector.length if has_rotations(parameters) else 1.0
    share = min(kept, 2 / sector.length) if parameters.kind is Kind.EXACT else kept
    layers, seconds, memory = _layers(sector, single), 0.0, 0.0
    for r, (states, steps) in enumerate(layers):
        is_last = r == len(layers) - 1
        words = value_size(parameters, rows[: r + 1])
        if is_symbolic:  # pushes raise the degree in t, and a state has few of Z's monomials
            words *= (1 + r * rows[r] / 4) / 10
        work = steps * (1 if single and is_last else share)
        seconds += states * (1e-5 + 1e-6 * sector.length)
        seconds += work * ((4e-6 if is_symbolic else 1e-6) + 2e-9 * words)
        stored = states * (kept if is_last else 1)
        memory = max(memory, states * (400 + 16 * sector.length) + 8 * stored * words)
    return seconds, memory


def compiled_cost(parameters: Parameters, single: bool) -> tuple[float, float]:
    """Estimate seconds and bytes in the compiled kernels."""
    sector = parameters.sector
    layers = _layers(sector, single)
    lanes = 1 if parameters.is_homogeneous else sector.length
    seconds = sum(steps * 6e-9 + states * sector.length * 5e-9 for states, steps in layers)
    above = layers[-2][0] if len(layers) > 1 else 1
    return seconds, 24 * above * lanes + 24 * (layers[-1][0] if layers else 1)


def _layers(sector: Sector, single: bool) -> list[tuple[float, float]]:
    """For each row, count its states and estimate the elementary steps that build it."""
    l, length = sector.capacity, sector.length
    rows, layers, above = layer_counts(sector) if length > 1 else [], [], 1.0

    def count(m: Counts) -> float:
        return float(require_listable(Sector(m, l), _ADVICE))

    for counts in rows:
        k, queued = sum(counts[1:]), min(counts[0], sum(counts[2:]))
        one_shape = single and counts is rows[-1]
        shapes, states = (1.0, 1.0) if one_shape else (count((counts[0], k)), count(counts))
        choices = min((len(counts) - 2) * min(length, queued), 2 * queued)
        splits = math.exp(min(300, choices * math.log1p(0.12 * (l - 1))))
        pushes = 1 + min(length, k) * (len(counts) - 2) ** 1.5
        layers.append((states, shapes * above * splits * pushes))
        above = states
    return layers
