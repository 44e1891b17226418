"""The transitions out of chosen states, as arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.kinds import Kind, Scalar, export, wide_floats
from pushtasep.arrays import Floats
from pushtasep.dynamics.markov import (
    float_markov_matrix,
    is_compiled,
    moves_per_state,
    require_plain_columns,
)
from pushtasep.dynamics.processes import Process, rule_of
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import site_tuples
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory
from pushtasep.progress import task
from pushtasep.relaxation.orbits import Indices

Rate = TypeVar("Rate", bound=np.generic)  # floats, or exact and symbolic values as objects

_BYTES_PER_EDGE = 70  # for the edges, a matrix made of them, and what is held while it is made
_BYTES_PER_STATE = 200


class Edges(NamedTuple, Generic[Rate]):
    """One entry of each array for each transition, in the order of `source`."""

    source: Indices  # which of the chosen states it leaves
    state: Indices  # the position in the sector of the state that it reaches
    rate: NDArray[Rate]
    bonds: Indices  # that a counted particle crosses clockwise; 0 if none is counted


def process_edges(parameters: Parameters, chosen: Indices, process: Process) -> Edges[np.generic]:
    """List the transitions of a process out of the states at the rising positions `chosen`."""
    if process == "t-push" and is_compiled(parameters):
        return _compiled_edges(parameters, chosen)
    require_plain_columns(parameters, process, len(chosen))
    rule = wide_floats(rule_of)(parameters, process)

    def moves(sites: Sites) -> Iterable[tuple[Sites, Scalar, int]]:
        rates, _ = rule.rates(sites)
        return ((target, rate, 0) for target, rate in rates.items())

    return plain_edges(parameters, chosen, moves)


@wide_floats
def plain_edges(
    parameters: Parameters,
    chosen: Indices,
    moves: Callable[[Sites], Iterable[tuple[Sites, Scalar, int]]],
) -> Edges[np.generic]:
    """Collect the new state, the rate and the bonds of all `moves` out of the chosen states."""
    sector = parameters.sector
    require_memory(sector.size * (_BYTES_PER_STATE + 8 * sector.length), "the list of states")
    states = list(site_tuples(sector.m, sector.capacity))
    position = {sites: i for i, sites in enumerate(states)}
    integers = []
    rates = []
    with task("Rates", len(chosen)) as advance:
        for source, i in enumerate(chosen.tolist()):
            for target, rate, bonds in moves(states[i]):
                integers.append((source, position[target], bonds))
                rates.append(export(rate))
            advance(1)
    source_column, state_column, bonds_column = np.array(integers, np.int64).reshape(-1, 3).T.copy()
    dtype = float if parameters.kind is Kind.FLOAT else object
    return Edges(source_column, state_column, np.fromiter(rates, dtype), bonds_column)


def _compiled_edges(parameters: Parameters, chosen: Indices) -> Edges[np.generic]:
    sector = parameters.sector
    what = f"the rates of {sector}"
    require_memory(_BYTES_PER_EDGE * len(chosen) * moves_per_state(sector) / 2, what)
    if len(chosen) == sector.size:
        H = float_markov_matrix(parameters, what)
        counts, rows, values = np.diff(H.indptr), H.indices, H.data
    else:
        counts, rows, values = _some_columns(parameters, chosen)
    require_memory(_BYTES_PER_EDGE * len(values), what)
    is_move = values > 0  # the diagonal is negative
    source = np.repeat(np.arange(len(chosen), dtype=chosen.dtype), counts)[is_move]
    return Edges(source, rows[is_move], values[is_move], np.zeros(len(source), dtype=np.int8))


def _some_columns(parameters: Parameters, chosen: Indices) -> tuple[Indices, Indices, Floats]:
    """Return the number of entries in each chosen column of H, and their rows and values."""
    from pushtasep.dynamics.float_columns import Columns

    columns = Columns(parameters)
    breaks = np.flatnonzero(np.diff(chosen) > 1)  # one call serves a run of neighbours
    starts = chosen[np.append(0, breaks + 1)].tolist()
    stops = (chosen[np.append(breaks, -1)] + 1).tolist()
    blocks = []
    with task("Rates", len(chosen)) as advance:
        for start, stop in zip(starts, stops, strict=True):
            while start < stop:
                ends, rows, values = columns.block(start, stop - start)
                counts = ends.copy()
                counts[1:] -= ends[:-1]
                blocks.append((counts, rows.astype(chosen.dtype), values.copy()))
                start += len(ends)
                advance(len(ends))
    all_counts, all_rows, all_values = map(np.concatenate, zip(*blocks, strict=True))
    return all_counts, all_rows, all_values
