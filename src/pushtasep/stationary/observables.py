"""Stationary means over a listed sector: currents, correlations and any function of the state."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import (
    Kind,
    Number,
    Scalar,
    Value,
    Values,
    ValueTable,
    as_float,
    convert,
    export,
    kind_of,
    wide_floats,
)
from pushtasep.algebra.numbers import read_number
from pushtasep.algebra.tabulated import tabulated
from pushtasep.dynamics.markov import is_compiled
from pushtasep.dynamics.push_rule import PushRule
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, read_species, require_listable, site_tuples
from pushtasep.lattice.state import State
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task
from pushtasep.stationary.cost import currents_seconds
from pushtasep.stationary.law import checked_recursion, stationary
from pushtasep.stationary.recursion.plain import Recursion

if TYPE_CHECKING:
    from pushtasep.arrays import Floats

_BLOCK = 2**22  # slots of the states that are turned into floats at a time
_VALUE_BYTES = 100
_LARGE_RINGS = (
    "On a ring of any size, `net_current` has every species' net current, and "
    "`strongest_current` the strongest one's; `simulate` estimates the others."
)


@wide_floats
def current(parameters: Parameters) -> Values:
    """Return each species' mean flux across one bond per unit time, by sums over states.

    A species moves alike whether or not the stronger ones are told apart, or the weaker ones. So
    no sum needs more than two species beside the 0s.
    """
    sector = parameters.sector
    present = [h for h, count in enumerate(sector.m) if count]
    if len(present) <= 3:
        _require_currents(parameters)
        values = _summed_currents(parameters)
    else:
        models = [_merged_around(parameters, h) for h in present[1:-1]]
        for model in models:
            _require_currents(model)
        sums = [_summed_currents(model) for model in models]
        found = dict(zip(present, [sums[0][0], *(s[1] for s in sums), sums[-1][2]], strict=True))
        zero = export(sums[0][0] * 0)
        values = [found.get(h, zero) for h in range(sector.n + 1)]
    if parameters.kind is not Kind.FLOAT:
        return tabulated(values, "current", "species")
    import numpy as np

    return np.array(values)


def _merged_around(parameters: Parameters, h: int) -> Parameters:
    """Return the model with 1 for the species h, 0 for all weaker ones and 2 for all stronger."""
    m = parameters.sector.m
    merged = Sector((sum(m[:h]), m[h], sum(m[h + 1 :])), parameters.sector.capacity)
    return replace(parameters, sector=merged)


def _require_currents(parameters: Parameters) -> None:
    require_listable(parameters.sector, _LARGE_RINGS)
    what = f"the currents of {parameters.sector}"
    require_seconds(currents_seconds(parameters), what, _LARGE_RINGS)


def _summed_currents(parameters: Parameters) -> list[Value]:
    if parameters.kind is Kind.FLOAT and is_compiled(parameters):
        return _compiled_currents(parameters)
    sector, length = parameters.sector, parameters.sector.length
    recursion, rule = checked_recursion(parameters), PushRule(parameters)
    cleared = rule.cleared
    totals = [[cleared.one * 0] * length for _ in sector.m]  # [species][site of the event]
    for sites, weight in _weighted(recursion, "Currents"):
        for origin in range(length):
            crossed: dict[int, Scalar] = defaultdict(int)
            for moved, chance in rule.outcomes(sites, origin).items():
                for h, departure, arrival in moved:
                    crossed[h] += chance * ((arrival - departure) % length)
            for h, bonds in crossed.items():
                totals[h][origin] += weight * bonds
    # The rates 1/x_j go over one denominator, the product of all x.
    x = cleared.x
    others = [math.prod(x[:j] + x[j + 1 :], start=cleared.one) for j in range(length)]
    unit = cleared.divide(cleared.scale, rule.total * others[0] * x[0] * length)
    mean = recursion.finish(normalised=True)
    sums = (sum(a * b for a, b in zip(row, others, strict=True)) for row in totals)
    return [export(mean(total) * unit) for total in sums]


def _compiled_currents(parameters: Parameters) -> list[Value]:
    """Sum the flux in floats, holding only a block of H at a time.

    A species moves at most once in a transition, so the bonds that it crosses are the change in
    the sum of its particles' positions, modulo L.
    """
    import numpy as np

    from pushtasep.dynamics.float_columns import Columns
    from pushtasep.lattice.ranking import position_sums, state_array

    sector = parameters.sector
    law = stationary(parameters).to_numpy()
    states = state_array(sector)
    positions = [position_sums(states, h) for h in range(sector.n + 1)]
    totals = np.zeros(sector.n + 1)
    for first, block in Columns(parameters).blocks("Currents"):
        sources = slice(first, first + len(block.ends))
        moves = np.diff(block.ends, prepend=0)
        flows = block.values * law[sources].repeat(moves)
        for h, position in enumerate(positions):
            bonds = position[block.rows] - position[sources].repeat(moves)
            totals[h] += (flows * np.where(bonds < 0, bonds + sector.length, bonds)).sum()
    return list((totals / sector.length).tolist())


@wide_floats
def expectation(parameters: Parameters, function: Callable[[State], Number]) -> Value:
    """Return the stationary mean of a function of the state."""
    if not callable(function):
        raise ModelError(f"{excerpt(function)} is not a function: give one that takes a State")
    sector = parameters.sector
    mean: Callable[[Scalar], Scalar]
    weights: Iterable[Scalar]
    if parameters.kind is Kind.FLOAT:
        mean, weights = (lambda share: share), stationary(parameters).values()
    else:
        recursion = checked_recursion(parameters)
        mean, weights = recursion.finish(normalised=True), recursion.raw()

    # States are gathered by the function's value, whose type tells 1/2 from 0.5.
    shares: dict[tuple[type, Scalar], Scalar] = defaultdict(int)
    with task("Expectation", sector.size) as advance:
        for state, weight in zip(sector, weights, strict=True):
            result = _read_result(function(state))
            shares[type(result), result] += weight
            advance(1)
    kind = kind_of([parameters.t, *(result for _, result in shares)])
    terms: list[Scalar] = []
    for (_, result), share in shares.items():
        value: Scalar = convert(result, kind, "the function's value")
        chance = export(mean(share))
        # An exact probability may be too small for a float, and then counts as 0.
        terms.append(value * (float(chance) if kind is Kind.FLOAT else convert(chance, kind, "")))
    return math.fsum(map(as_float, terms)) if kind is Kind.FLOAT else export(sum(terms))


def _read_result(result: Number) -> Scalar:
    if type(result).__name__ in ("bool", "bool_"):  # Python's or NumPy's
        result = 1 if result else 0
    return read_number(result, "the function's value", ".*")


@wide_floats
def correlation(parameters: Parameters, first: int, second: int, connected: bool) -> ValueTable:
    """Return ``[i][j]``: the mean number of `first` at site i times that of `second` at j."""
    sector, length = parameters.sector, parameters.sector.length
    a, b = read_species(sector, first), read_species(sector, second)
    require_memory(_VALUE_BYTES * length**2, "the table of correlations")
    if parameters.kind is Kind.FLOAT:
        return _float_correlation(parameters, a, b, connected)
    recursion = checked_recursion(parameters)
    zero, mean = recursion.cleared.one * 0, recursion.finish(normalised=True)
    joint = [[zero] * length for _ in range(length)]
    for sites, weight in _weighted(recursion, "Correlations"):
        there = _numbers_by_site(sites, b)
        for i, number in _numbers_by_site(sites, a).items():
            for j, count in there.items():
                joint[i][j] += weight * (number * count)

    # Summed over one of its sites, the table gives a density times a number of particles.
    left = right = [mean(zero)] * length
    if connected and sector.m[a] and sector.m[b]:
        left = [mean(sum(row)) / sector.m[b] for row in joint]
        right = [mean(sum(column)) / sector.m[a] for column in zip(*joint, strict=True)]
    rows = []
    with task("Reducing", length) as advance:
        for i in range(length):
            rows.append(
                tuple(export(mean(joint[i][j]) - left[i] * right[j]) for j in range(length))
            )
            advance(1)
    return tabulated(rows, "correlation", "site", "site")


def _numbers_by_site(sites: Sites, species: int) -> dict[int, int]:
    return {j: site.count(species) for j, site in enumerate(sites) if species in site}


def _float_correlation(parameters: Parameters, a: int, b: int, connected: bool) -> Floats:
    import numpy as np

    from pushtasep.lattice.ranking import state_array

    sector = parameters.sector
    law, states = stationary(parameters).to_numpy(), state_array(sector)
    step = max(1, _BLOCK // sector.slots)
    blocks = [slice(start, start + step) for start in range(0, len(law), step)]

    def numbers(block: slice, species: int) -> Floats:
        counts: Floats = (states[block] == species).sum(axis=2, dtype=float)
        return counts

    left = right = np.zeros(sector.length)
    table = np.zeros((sector.length, sector.length))
    with task("Correlations", len(blocks)) as advance:
        if connected:  # subtracting the means first avoids a cancellation
            left = sum((law[block] @ numbers(block, a) for block in blocks), start=left)
            right = sum((law[block] @ numbers(block, b) for block in blocks), start=right)
        for block in blocks:
            table += (numbers(block, a) - left).T @ (law[block, None] * (numbers(block, b) - right))
            advance(1)
    return table


def _weighted(recursion: Recursion, description: str) -> Iterator[tuple[Sites, Scalar]]:
    sector, weights = recursion.sector, recursion.raw()
    with task(description, len(weights)) as advance:
        for pair in zip(site_tuples(sector.m, sector.capacity), weights, strict=True):
            yield pair
            advance(1)
