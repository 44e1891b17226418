"""The t-PushTASEP and the two processes that commute with it, each as a rule for its rates."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import Literal, TypeAlias, get_args

from pushtasep.algebra.kinds import Kind, Scalar, as_fraction, export, symbols_in, wide_floats
from pushtasep.dynamics.push_rule import PushRule, move_cost
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member
from pushtasep.lattice.state import StateLike, trusted
from pushtasep.lattice.state_map import StateMap, state_map
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task

Process: TypeAlias = Literal["t-push", "q-push", "asep"]


class QPushRule(PushRule):
    """The coloured q-PushTASEP of Aggarwal, Nicoletti and Petrov, with q = t.

    It is the push rule with two changes. Events are 1 - t^l times as frequent. And the place that
    the first particle leaves is a hole at once, on which a later particle can land.
    """

    extra_holes = 1

    def rate(self, weight: Scalar, origin: int) -> Scalar:
        """Turn the weight of an outcome of an event at `origin` into its rate."""
        cleared = self.cleared
        whole = cleared.q**self.sector.capacity
        part = whole - cleared.p**self.sector.capacity
        top = weight * part * cleared.scale
        return cleared.divide(top, self.total * whole * cleared.x[origin])


class ExclusionRule:
    """The multispecies ASEP, in which neighbours change places.

    The stronger one steps anticlockwise at rate 1/x, and clockwise at rate t/x.
    """

    def __init__(self, parameters: Parameters) -> None:
        t, x, _ = parameters.working()
        self._clockwise = t / x[0]
        self._anticlockwise = 1 / x[0]

    def rates(self, sites: Sites) -> tuple[dict[Sites, Scalar], Scalar]:
        """Return the rate to each other state, and their sum, as working scalars."""
        rates: dict[Sites, Scalar] = defaultdict(int)  # on two sites, both bonds do the same
        for j in range(len(sites)):
            behind, ahead = sites[j - 1], sites[j]
            rate = self._clockwise if behind > ahead else self._anticlockwise
            if behind != ahead and rate:
                swapped = list(sites)
                swapped[j - 1], swapped[j] = ahead, behind
                rates[tuple(swapped)] += rate
        return rates, sum(rates.values(), start=self._clockwise * 0)


def rule_of(parameters: Parameters, process: Process) -> PushRule | ExclusionRule:
    """Return the rule of a process. Use it under `wide_floats`."""
    if process == "asep":
        return ExclusionRule(parameters)
    return QPushRule(parameters) if process == "q-push" else PushRule(parameters)


def read_process(parameters: Parameters, process: object) -> Process:
    """Read the name of a process, and make sure that these parameters define it."""
    names: tuple[Process, ...] = get_args(Process)
    if not isinstance(process, str) or process.lower() not in names:
        raise ModelError(
            f'process = {excerpt(process)} is not known: give "t-push" (the default), "q-push" '
            'or "asep"'
        )
    name = names[names.index(process.lower())]
    if name == "asep" and parameters.sector.capacity > 1:
        raise ModelError(
            f'process = "asep" needs capacity 1, not {parameters.sector.capacity}: '
            '"q-push" takes any capacity'
        )
    if name == "asep" and not parameters.is_homogeneous:
        raise ModelError(
            'process = "asep" needs the same x at every site: give one x, or take "q-push"'
        )
    if name == "q-push" and not symbols_in([parameters.t]) and as_fraction(parameters.t) >= 1:
        raise ModelError(
            'process = "q-push" needs t < 1, because its rates have the factor 1 - t^l. For the '
            "formal matrix at t >= 1, leave t symbolic and use `subs`"
        )
    return name


def needs_exact_t(parameters: Parameters, process: Process) -> bool:
    """Say whether float rates must come from exact ones, as rounding t would spoil 1 - t^l."""
    is_exact_q_push = process == "q-push" and parameters.kind is Kind.EXACT
    return is_exact_q_push and as_fraction(parameters.t) > 0.999


@wide_floats
def transitions(parameters: Parameters, state: StateLike, process: Process = "t-push") -> StateMap:
    """Return the rate from `state` to each other state that it can reach."""
    sites = member(parameters.sector, state).sites
    count = len(sites) if process == "asep" else _most_outcomes(sites)
    seconds, size = move_cost(parameters)
    require_seconds(count * seconds, "listing the transitions of this state")
    require_memory(count * size, "the list of this state's transitions")
    with task("Transitions", None):
        rates, _ = rule_of(parameters, process).rates(sites)
    exported = {trusted(target): export(rate) for target, rate in rates.items()}
    return state_map(parameters, exported, "rate")


def _most_outcomes(sites: Sites) -> float:
    """Bound the outcomes of the events: each species leaves one of its sites, or none does."""
    holders = Counter(h for site in sites for h in set(site))
    logarithm = sum(map(math.log1p, holders.values()))
    return math.exp(min(700.0, logarithm))
