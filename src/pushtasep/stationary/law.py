"""Stationary probabilities and weights: the choice of engine, within the limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Kind, Value, export, wide_floats
from pushtasep.dynamics.markov import PLAIN_SECONDS
from pushtasep.errors import ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member, require_listable
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.limits import require_memory, require_seconds
from pushtasep.stationary.closed_forms.partition import (
    partition_function,
    require_convergent,
    require_totals,
)
from pushtasep.stationary.recursion.cost import compiled_cost, plain_cost
from pushtasep.stationary.recursion.plain import Recursion

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@wide_floats
def stationary(parameters: Parameters) -> StateMap:
    """Return the probability of every state; at t = 0, the limit t -> 0+."""
    if _choose_compiled(parameters, single=False):
        from pushtasep.stationary.recursion.compiled import compiled_law

        return StateMap(parameters, compiled_law(parameters), "probability")
    values = Recursion(parameters).whole(normalised=True)
    return StateMap(parameters, list(map(export, values)), "probability")


@wide_floats
def weights(parameters: Parameters) -> StateMap:
    """Return the trace `pA` of every state, which is its probability times Z."""
    require_convergent(parameters)
    if _choose_compiled(parameters, single=False):
        total = partition_function(parameters)
        values = stationary(parameters).to_numpy() * total
        if parameters.t and abs(values).min() < 2.3e-308:
            raise ModelError("some weights are too small for floats: give exact parameters")
        return StateMap(parameters, values, "weight")
    traces = Recursion(parameters).whole(normalised=False)
    return StateMap(parameters, [export(value, "a weight") for value in traces], "weight")


@wide_floats
def probability(parameters: Parameters, state: StateLike) -> Value:
    """Return the probability of one state, without the rest of its sector."""
    return export(_single(parameters, state, normalised=True))


@wide_floats
def weight(parameters: Parameters, state: StateLike) -> Value:
    """Return the trace `pA` of one state, without the rest of its sector."""
    member(parameters.sector, state)
    require_convergent(parameters)
    return export(_single(parameters, state, normalised=False), "the weight")


def checked_recursion(parameters: Parameters) -> Recursion:
    """Return the exact engine for a whole sector, if that is within the limits."""
    _choose_compiled(parameters, single=False)
    return Recursion(parameters)


def modular_weights(parameters: Parameters) -> NDArray[np.uint64]:
    """Return every weight of a model whose parameters are residues, by the compiled kernels."""
    from pushtasep.stationary.recursion.compiled import compiled_law

    require_convergent(parameters)
    _require(compiled_cost(parameters, single=False), f"the weights of {parameters.sector}")
    return compiled_law(parameters, partition_function(parameters))


def _single(parameters: Parameters, state: StateLike, normalised: bool) -> object:
    sites = member(parameters.sector, state).sites
    if _choose_compiled(parameters, single=True):
        from pushtasep.stationary.recursion.compiled import compiled_single

        return compiled_single(parameters, sites, normalised)
    return Recursion(parameters).single(sites, normalised)


def _choose_compiled(parameters: Parameters, single: bool) -> bool:
    """Refuse work past the limits, and say whether the compiled kernels should do it."""
    sector = parameters.sector
    if not single:
        require_listable(sector)
    what = f"{'one' if single else 'every'} {parameters.kind} stationary value of {sector}"
    cost = plain_cost(parameters, single)
    require_totals(parameters, what)
    if parameters.kind is Kind.FLOAT and cost[0] > PLAIN_SECONDS:
        from pushtasep.stationary.recursion.compiled import tables_fit

        if tables_fit(sector, single):
            _require(compiled_cost(parameters, single), what)
            return True
    advice = "" if parameters.kind is Kind.FLOAT else "Numbers reach further, floats furthest."
    _require(cost, what, advice)
    return False


def _require(cost: tuple[float, float], what: str, advice: str = "") -> None:
    require_seconds(cost[0], what, advice)
    require_memory(cost[1], what, advice)
