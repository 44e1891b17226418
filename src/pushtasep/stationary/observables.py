"""Stationary means over a listed sector: currents, correlations and any function of the state."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from pushtasep.algebra.kinds import Kind, Scalar, Value, convert, export, kind_of, wide_floats
from pushtasep.algebra.numbers import read_number
from pushtasep.dynamics.markov import moves_per_state
from pushtasep.dynamics.push_rule import PushRule, move_cost
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import read_species, require_listable, site_tuples
from pushtasep.lattice.state import State
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task
from pushtasep.stationary.law import checked_recursion, stationary
from pushtasep.stationary.recursion.plain import Recursion

_BLOCK = 2**22  # slots of the states that are turned into floats at a time
_LARGE_RINGS = (
    "The strongest species has a closed form on any ring: `strongest_current`. For the others, "
    "run `simulate` and divide the last flux by the time and by L."
)


@wide_floats
def current(parameters: Parameters) -> Any:
    """Return each species' mean flux across one bond per unit time."""
    sector = parameters.sector
    moves = require_listable(sector, _LARGE_RINGS) * moves_per_state(sector)
    is_float = parameters.kind is Kind.FLOAT
    seconds = 2e-8 * len(sector.m) if is_float else move_cost(parameters)[0] / 3
    require_seconds(moves * seconds, f"the currents of {sector}", _LARGE_RINGS)
    if is_float:
        from pushtasep.relaxation.fluctuations import float_currents

        return float_currents(parameters, stationary(parameters).to_numpy())
    recursion, rule = checked_recursion(parameters), PushRule(parameters)
    ring, length = rule.ring, sector.length
    totals = [[ring.one * 0] * length for _ in sector.m]  # [species][ringing site]
    for sites, weight in _weighted(recursion, "Currents"):
        for origin in range(length):
            crossed: dict[int, Scalar] = defaultdict(int)
            for moved, chance in rule.outcomes(sites, origin).items():
                for h, departure, arrival in moved:
                    crossed[h] += chance * ((arrival - departure) % length)
            for h, bonds in crossed.items():
                totals[h][origin] += weight * bonds
    others = [math.prod(ring.x[:j] + ring.x[j + 1 :], start=ring.one) for j in range(length)]
    mean = recursion.normaliser()
    unit = ring.divide(ring.scale, rule.total * others[0] * ring.x[0] * length)
    sums = (sum(a * b for a, b in zip(row, others, strict=True)) for row in totals)
    return tuple(export(mean(total) * unit) for total in sums)


@wide_floats
def expectation(parameters: Parameters, function: Callable[[State], object]) -> Value:
    """Return the stationary mean of a function of the state."""
    if not callable(function):
        raise ModelError(f"{excerpt(function)} is not a function: give one that takes a State")

    def value(state: State) -> Scalar:
        result: Any = function(state)
        is_truth = type(result).__name__ == "bool"  # Python's or NumPy's
        return read_number(int(result) if is_truth else result, "the function's value", ".*")

    shares: dict[tuple[type, Scalar], Scalar] = defaultdict(int)
    mean: Callable[[Scalar], Scalar]
    if parameters.kind is Kind.FLOAT:
        mean, pairs = float, stationary(parameters).items()
    else:
        recursion = checked_recursion(parameters)
        mean, pairs = recursion.normaliser(), zip(parameters.sector, recursion.raw(), strict=True)
    with task("Expectation", parameters.sector.size) as advance:
        for state, weight in pairs:
            result = value(state)
            shares[type(result), result] += weight
            advance(1)
    kind = kind_of([parameters.t, *(result for _, result in shares)])
    terms: list[Any] = [
        convert(result, kind, "the function's value") * convert(mean(share), kind, "a probability")
        for (_, result), share in shares.items()
    ]
    return math.fsum(terms) if kind is Kind.FLOAT else export(sum(terms))


@wide_floats
def correlation(parameters: Parameters, first: object, second: object, connected: bool) -> Any:
    """Return ``[i][j]``: the mean number of `first` at site i times that of `second` at j."""
    sector = parameters.sector
    a, b, length = read_species(sector, first), read_species(sector, second), sector.length
    require_memory(100 * length**2, "the table of correlations")
    if parameters.kind is Kind.FLOAT:
        return _float_correlation(parameters, a, b, connected)
    recursion = checked_recursion(parameters)
    zero, mean = recursion.ring.one * 0, recursion.normaliser()
    joint = [[zero] * length for _ in range(length)]
    left, right = [zero] * length, [zero] * length
    for sites, weight in _weighted(recursion, "Correlations"):
        here, there = (Counter(j for j, s in enumerate(sites) for g in s if g == h) for h in (a, b))
        for j, count in there.items():
            right[j] += weight * count
        for i, number in here.items():
            left[i] += weight * number
            for j, count in there.items():
                joint[i][j] += weight * (number * count)
    left, right = ([mean(total) * connected for total in side] for side in (left, right))
    return tuple(
        tuple(export(mean(joint[i][j]) - left[i] * right[j]) for j in range(length))
        for i in range(length)
    )


def _float_correlation(parameters: Parameters, a: int, b: int, connected: bool) -> Any:
    import numpy as np

    from pushtasep.lattice.ranking import state_array

    law, states = stationary(parameters).to_numpy(), state_array(parameters.sector)
    step = max(1, _BLOCK // parameters.sector.slots)

    def blocks() -> Iterator[tuple[Any, ...]]:
        for start in range(0, len(law), step):
            some = states[start : start + step]
            yield law[start : start + step], *((some == h).sum(axis=2, dtype=float) for h in (a, b))

    left = right = np.zeros(parameters.sector.length)
    for chances, here, there in blocks() if connected else ():
        left, right = left + chances @ here, right + chances @ there
    return sum(
        (here - left).T @ (chances[:, None] * (there - right)) for chances, here, there in blocks()
    )


def _weighted(recursion: Recursion, description: str) -> Iterator[tuple[Sites, Scalar]]:
    sector, weights = recursion.sector, recursion.raw()
    with task(description, len(weights)) as advance:
        for pair in zip(site_tuples(sector.m, sector.capacity), weights, strict=True):
            yield pair
            advance(1)
