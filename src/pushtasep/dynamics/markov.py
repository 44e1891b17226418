"""The Markov matrix of a sector."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Kind, Scalar, wide_floats
from pushtasep.algebra.sparse import export_matrix
from pushtasep.algebra.t_analogues import power
from pushtasep.dynamics.processes import Process, needs_exact_t, rule_of
from pushtasep.dynamics.push_rule import move_cost
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, require_listable, site_tuples
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task

if TYPE_CHECKING:
    from scipy.sparse import csc_array

    from pushtasep.algebra.sparse import Matrix

# Below this many seconds of plain Python, loading the compiled kernels does not pay.
PLAIN_SECONDS = 0.25


def markov_matrix(parameters: Parameters, process: Process = "t-push") -> Matrix:
    """Return H[to, from]: a SciPy CSC array for floats, else a `SparseMatrix`."""
    if process == "t-push" and is_compiled(parameters):
        from pushtasep.dynamics.float_columns import compiled_markov_matrix

        return compiled_markov_matrix(parameters)
    require_plain_columns(parameters, process, require_listable(parameters.sector))
    return plain_markov_matrix(parameters, process)


def float_markov_matrix(
    parameters: Parameters, what: str, process: Process = "t-push"
) -> csc_array:
    """Return H in floats for `what`, which cannot be symbolic."""
    if needs_exact_t(parameters, process):
        return markov_matrix(parameters, process).to_scipy()
    return markov_matrix(parameters.to_floats(what), process)


@wide_floats
def plain_markov_matrix(parameters: Parameters, process: Process = "t-push") -> Matrix:
    """Build H from the rule of the process, one state at a time, in any kind."""
    sector = parameters.sector
    rule = rule_of(parameters, process)
    position = {sites: i for i, sites in enumerate(site_tuples(sector.m, sector.capacity))}
    columns: list[dict[int, Scalar]] = []
    with task("Markov matrix", len(position)) as advance:
        for sites, j in position.items():
            rates, leaving = rule.rates(sites)
            columns.append({j: -leaving, **{position[new]: rate for new, rate in rates.items()}})
            advance(1)
    return export_matrix(columns, one=power(columns[0][0], 0))


def is_compiled(parameters: Parameters) -> bool:
    """Say whether the paper's H is a job for the compiled kernel."""
    entries = require_listable(parameters.sector) * moves_per_state(parameters.sector)
    return parameters.kind is Kind.FLOAT and entries * move_cost(parameters)[0] > PLAIN_SECONDS


def require_plain_columns(parameters: Parameters, process: Process, columns: int) -> None:
    """Refuse to build so many columns of H in plain Python, if that is past a limit."""
    sector = parameters.sector
    entries = columns * (sector.length if process == "asep" else moves_per_state(sector))
    seconds, size = move_cost(parameters)
    what = f"the {parameters.kind} Markov matrix of {sector}"
    advice = "" if parameters.kind is Kind.FLOAT else "Floats, such as t=0.5, reach further."
    require_seconds(entries * seconds, what, advice)
    require_memory(entries * size, what, advice)


def moves_per_state(sector: Sector) -> float:
    """Estimate the entries of a column: each species leaves one of its sites, or none does."""
    holders = [
        sector.length * -math.expm1(sector.capacity * math.log1p(-count / sector.slots))
        for count in sector.m[1:]
    ]
    zeros = min(sector.m[0], sector.length)
    return min(sector.size, zeros * math.exp(sum(map(math.log1p, holders))))
