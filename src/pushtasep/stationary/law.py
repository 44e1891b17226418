"""Stationary probabilities and weights: the choice of engine, within the limits."""

from __future__ import annotations

import math
from decimal import Decimal
from time import perf_counter
from typing import TYPE_CHECKING, cast

from pushtasep.algebra.kinds import Kind, Scalar, Value, export, wide_floats
from pushtasep.algebra.numbers import read_threads
from pushtasep.dynamics.markov import PLAIN_SECONDS
from pushtasep.errors import ModelError, TooLargeError
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, is_listable, member, require_listable, site_tuples
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.lattice.state_text import Sites
from pushtasep.stationary.closed_forms.cost import require_partition, require_totals
from pushtasep.stationary.closed_forms.partition import (
    log_of,
    require_convergent,
    working_partition_function,
)
from pushtasep.stationary.closed_forms.rows import row_sizes, row_total, shape_weight
from pushtasep.stationary.cost import Cost
from pushtasep.stationary.memo import Memo, charge, memo_of
from pushtasep.stationary.normal_order.cost import single_cost
from pushtasep.stationary.recursion.cost import (
    compiled_cost,
    plain_cost,
    single_state_costs,
    tables_fit,
)
from pushtasep.stationary.recursion.layers import layer_counts
from pushtasep.stationary.recursion.plain import Recursion, relabelled

if TYPE_CHECKING:
    from pushtasep.arrays import Floats, Residues

_SMALLEST_FLOAT = 2.3e-308
_SMALLEST_WHOLE_FLOAT = 1e-290  # in a sum above this, no term that matters has underflowed
_SMALL_SECTOR = 10**5  # states; up to here, one float is looked up in the whole law
_SMALL_SECONDS = 0.3
_PATIENCE = 0.1  # exact states are computed singly until that has cost this share of them all
_KEY_BYTES = 200
_KEY_SITE_SECONDS = 2e-7

_USE_NUMBERS = "Numbers reach further, floats furthest."
_SUMS_OVER_ABOVE = "One state sums over that sector, in which the weakest species joins the 0s. "
_USE_SAMPLES = "`sample` draws from the stationary law of a ring of any size."


@wide_floats
def stationary(parameters: Parameters, threads: int | None = None) -> StateMap:
    """Return the probability of every state; at t = 0, the limit t -> 0+."""
    return StateMap(parameters, _whole(parameters, True, read_threads(threads)), "probability")


@wide_floats
def weights(parameters: Parameters, threads: int | None = None) -> StateMap:
    """Return the trace (137b) of every state, which is its probability times Z."""
    require_convergent(parameters)
    return StateMap(parameters, _whole(parameters, False, read_threads(threads)), "weight")


def probability(parameters: Parameters, state: StateLike) -> Value:
    """Return the probability of one state."""
    sites = member(parameters.sector, state).sites
    if (known := _looked_up(parameters, sites, normalised=True)) is not None:
        return known
    value = _single(parameters, sites, normalised=True)
    # Where the sector can be listed, a tiny probability underflows as it does in `stationary`.
    is_tiny = isinstance(value, Decimal) and 0 < value < _SMALLEST_FLOAT
    if is_tiny and not is_listable(parameters.sector):
        raise ModelError(
            f"the probability is about {value:.3e}, below the range of floats: use "
            "`log_probability` (--log), or give exact parameters"
        )
    return export(value)


@wide_floats
def log_probability(parameters: Parameters, state: StateLike) -> float:
    """Return the logarithm of one state's probability, which may be below the range of floats."""
    sites = member(parameters.sector, state).sites
    floats = parameters.to_floats("the logarithm of a probability")
    return log_of(_single(floats, sites, normalised=True))


def weight(parameters: Parameters, state: StateLike) -> Value:
    """Return the trace (137b) of one state."""
    sites = member(parameters.sector, state).sites
    if (known := _looked_up(parameters, sites, normalised=False)) is not None:
        return known
    return export(_single(parameters, sites, normalised=False), "the weight")


def checked_recursion(parameters: Parameters) -> Recursion:
    """Return the plain engine for a whole sector, if that is within the limits."""
    _checked_whole(parameters)
    return _recursion(parameters, memo_of(parameters), single=False)


@wide_floats
def modular_weights(parameters: Parameters) -> Residues:
    """Return every weight of a model whose parameters are residues, by the compiled kernels."""
    from pushtasep.algebra.arithmetic_kernels import as_array, scaled
    from pushtasep.stationary.array_law import array_law

    sector = parameters.sector
    require_convergent(parameters)
    require_listable(sector)
    compiled_cost(parameters, single=False).require(f"the weights of {sector}")
    total = as_array([working_partition_function(parameters)], modular=True)
    labels = len(row_sizes(sector))
    if sector.length == 1 or not labels:
        return cast("Residues", total)
    return cast("Residues", scaled(array_law(parameters, labels, threads=1), total))


def _checked_whole(parameters: Parameters) -> tuple[Cost, bool]:
    """Refuse a sector past the limits; else give the cost, and whether it is a job for arrays."""
    sector = parameters.sector
    require_listable(sector)
    what = f"every {parameters.kind} stationary value of {sector}"
    require_totals(parameters, what)
    cost = plain_cost(parameters, single=False)
    is_float = parameters.kind is Kind.FLOAT
    in_arrays = is_float and cost.seconds > PLAIN_SECONDS and tables_fit(parameters, single=False)
    if in_arrays:
        cost = compiled_cost(parameters, single=False)
    cost.require(what, "" if is_float else _USE_NUMBERS)
    return cost, in_arrays


def _whole(parameters: Parameters, normalised: bool, threads: int) -> list[Value] | Floats:
    """Return the probability, or else the weight, of every state in order."""
    cost, in_arrays = _checked_whole(parameters)
    memo = memo_of(parameters)
    if in_arrays and normalised:
        return _row_law(parameters, memo, len(row_sizes(parameters.sector)), threads)
    if in_arrays:
        total = export(_partition_function(parameters, memo), "the partition function")
        law = _row_law(parameters, memo, len(row_sizes(parameters.sector)), threads)
        if parameters.t and law.min() * min(1.0, abs(cast(float, total))) < _SMALLEST_FLOAT:
            raise ModelError("some weights are too small for floats: give exact parameters")
        return law * cast(float, total)
    if normalised not in memo.listed:
        if not normalised:
            require_partition(parameters, "the weights")
        values = _recursion(parameters, memo, single=False).whole(normalised)
        what = "" if normalised else "a weight"
        memo.listed[normalised] = [export(value, what) for value in values]
        charge(memo, f"listed {normalised}", cost.memory)
    return memo.listed[normalised]


def _recursion(parameters: Parameters, memo: Memo, single: bool) -> Recursion:
    memo.recursion = memo.recursion or Recursion(parameters)
    charge(memo, "upper rows" if single else "bottom row", plain_cost(parameters, single).memory)
    return memo.recursion


def _row_law(parameters: Parameters, memo: Memo, labels: int, threads: int) -> Floats:
    from pushtasep.stationary.array_law import array_law

    if labels not in memo.row_laws:
        law = cast("Floats", array_law(parameters, labels, threads))
        law.flags.writeable = False
        memo.row_laws[labels] = law
        charge(memo, f"row {labels}", law.nbytes)
    return memo.row_laws[labels]


def _partition_function(parameters: Parameters, memo: Memo) -> Scalar:
    if memo.partition_function is None:
        memo.partition_function = working_partition_function(parameters)
    return memo.partition_function


def _looked_up(parameters: Parameters, sites: Sites, normalised: bool) -> Value | None:
    """Return a state's value from the whole law, if that is known or has become worth making."""
    memo = memo_of(parameters)
    if normalised not in memo.by_state:
        if not normalised:
            require_convergent(parameters)
        _index_states(parameters, memo, normalised)
    return memo.by_state.get(normalised, {}).get(sites)


@wide_floats
def _index_states(parameters: Parameters, memo: Memo, normalised: bool) -> None:
    """Store every state's value in the memo, if that pays.

    Whether it does for floats depends on the model alone, so that their last digits do not
    depend on what was asked before.
    """
    sector = parameters.sector
    is_float = parameters.kind is Kind.FLOAT
    is_known = normalised in memo.listed
    if not (is_float or is_known or memo.seconds_on_singles) or not is_listable(sector):
        return
    if is_float and sector.size > _SMALL_SECTOR:
        return
    try:
        seconds = _checked_whole(parameters)[0].seconds
        seconds += sector.size * sector.length * _KEY_SITE_SECONDS
        if is_float and seconds > _SMALL_SECONDS:
            return
        if is_float or is_known or memo.seconds_on_singles > _PATIENCE * seconds:
            memo.by_state[normalised] = _by_state(parameters, normalised)
            charge(memo, f"index {normalised}", sector.size * (_KEY_BYTES + 8 * sector.length))
    except TooLargeError:
        return
    except ModelError:  # some state's weight is outside the range of floats, and will stay so
        memo.by_state[normalised] = {}


def _by_state(parameters: Parameters, normalised: bool) -> dict[Sites, Value]:
    """Key every value by its state; a float near underflow is better computed on its own."""
    sector, values = parameters.sector, _whole(parameters, normalised, threads=1)
    listed = values if isinstance(values, list) else values.tolist()
    return {
        sites: value
        for sites, value in zip(site_tuples(sector.m, sector.capacity), listed, strict=True)
        if not (isinstance(value, float) and abs(value) < _SMALLEST_WHOLE_FLOAT)
    }


@wide_floats
def _single(parameters: Parameters, sites: Sites, normalised: bool) -> Scalar:
    """Return one state's probability, or else its weight, by the quickest engine."""
    sector, memo = parameters.sector, memo_of(parameters)
    what = f"one {parameters.kind} stationary value of {sector}"
    require_totals(parameters, what)
    if not normalised:
        require_partition(parameters, what)
    plain, arrays = single_state_costs(parameters)
    ordered = single_cost(parameters, _present(sector))
    best = _quickest(plain, ordered)

    start = perf_counter()
    chance = None
    if _quickest(best, arrays) is arrays and arrays.is_allowed():
        chance = _by_arrays(parameters, memo, sites)
    if chance is None:
        _require_single(best, parameters, what)
    if chance is None and best is ordered:
        chance = _in_normal_order(parameters, memo, sites)
    if chance is None:
        value = _recursion(parameters, memo, single=True).single(sites, normalised)
    else:
        value = chance if normalised else chance * _partition_function(parameters, memo)
    memo.seconds_on_singles += perf_counter() - start
    return value


def _present(sector: Sector) -> Counts:
    return tuple(count for count in sector.m if count)


def _quickest(*costs: Cost) -> Cost:
    """Return the quickest cost within the limits or, failing that, the quickest."""
    return min(costs, key=lambda cost: (not cost.is_allowed(), cost.seconds))


def _require_single(cost: Cost, parameters: Parameters, what: str) -> None:
    if cost.seconds == math.inf:  # only the recursion serves so many species
        above = Sector(layer_counts(parameters.sector)[-2], parameters.sector.capacity)
        require_listable(above, _SUMS_OVER_ABOVE + _USE_SAMPLES)
    cost.require(what, _USE_SAMPLES if parameters.kind is Kind.FLOAT else _USE_NUMBERS)


def _in_normal_order(parameters: Parameters, memo: Memo, sites: Sites) -> Scalar:
    from pushtasep.stationary.normal_order.single import NormalOrder

    sector = parameters.sector
    if memo.normal_order is None:
        memo.normal_order = NormalOrder(parameters, _present(sector))
        charge(memo, "normal order", _KEY_BYTES * sector.slots)
    return memo.normal_order.probability(relabelled(sector.m, sites))


def _by_arrays(parameters: Parameters, memo: Memo, sites: Sites) -> Scalar | None:
    """Return a probability from the float law of the row above; None if that underflows."""
    from pushtasep.stationary.recursion.compiled import chance_given_shape

    sector, rows = parameters.sector, layer_counts(parameters.sector)
    above = _row_law(parameters, memo, len(rows) - 1, threads=1)
    chance = chance_given_shape(parameters, above, rows[-1], relabelled(sector.m, sites))
    if parameters.t and chance < _SMALLEST_WHOLE_FLOAT:
        return None
    cleared = parameters.cleared()
    shape = [len(site) - site.count(0) for site in sites]
    return (
        shape_weight(cleared, sector, shape)
        / row_total(cleared, sector, sum(shape))
        * Decimal(chance)
    )
