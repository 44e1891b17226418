"""The Markov matrix of a sector."""

from __future__ import annotations

import math
from typing import Any

from pushtasep.algebra.kinds import Kind, Scalar, wide_floats
from pushtasep.algebra.sparse import export_matrix
from pushtasep.dynamics.push_rule import PushRule, move_cost
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, require_listable, site_tuples
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task

# Below this many seconds of plain Python, loading the compiled kernels does not pay.
PLAIN_SECONDS = 0.25


def markov_matrix(parameters: Parameters) -> Any:
    """Return H[to, from]: a SciPy CSC array for floats, else a `SparseMatrix`."""
    if is_compiled(parameters):
        from pushtasep.dynamics.float_columns import compiled_markov_matrix

        return compiled_markov_matrix(parameters)
    seconds, size = _plain_cost(parameters)
    what = f"the {parameters.kind} Markov matrix of {parameters.sector}"
    advice = "Floats, such as t=0.5, reach much further."
    require_seconds(seconds, what, advice)
    require_memory(size, what, advice)
    return plain_markov_matrix(parameters)


def is_compiled(parameters: Parameters) -> bool:
    """Say whether H is a job for the compiled kernel."""
    return parameters.kind is Kind.FLOAT and _plain_cost(parameters)[0] > PLAIN_SECONDS


def _plain_cost(parameters: Parameters) -> tuple[float, float]:
    entries = require_listable(parameters.sector) * moves_per_state(parameters.sector)
    seconds, size = move_cost(parameters)
    return entries * seconds, entries * size


def float_markov_matrix(parameters: Parameters, what: str) -> Any:
    """Return H in floats for `what`, which cannot be symbolic."""
    return markov_matrix(parameters.to_floats(what))


@wide_floats
def plain_markov_matrix(parameters: Parameters) -> Any:
    """Build H from the push rule, one state at a time, in any kind."""
    sector, rule = parameters.sector, PushRule(parameters)
    one = rule.ring.divide(rule.ring.one, rule.ring.one)
    position = {sites: i for i, sites in enumerate(site_tuples(sector.m, sector.capacity))}
    columns: list[dict[int, Scalar]] = []
    with task("Markov matrix", len(position)) as advance:
        for sites, j in position.items():
            rates, leaving = rule.rates(sites)
            columns.append({j: -leaving, **{position[new]: rate for new, rate in rates.items()}})
            advance(1)
    return export_matrix(columns, one)


def moves_per_state(sector: Sector) -> float:
    """Estimate the entries of a column: each species leaves one of its sites, or none does."""
    holders = [
        sector.length * -math.expm1(sector.capacity * math.log1p(-count / sector.slots))
        for count in sector.m[1:]
    ]
    zeros = min(sector.m[0], sector.length)
    return min(sector.size, zeros * math.exp(sum(map(math.log1p, holders))))
