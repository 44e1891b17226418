"""Densities and currents of a run, with error bars and a judgement of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Booleans, Floats, Integers
from pushtasep.montecarlo.statistics.standard_errors import (
    ROUNDING,
    Estimate,
    estimate,
    standard_error,
)

AVERAGES = ("current", "net_current", "density")
MANY_REPLICAS = 8  # whose spread can be trusted

_CORRELATION_TIMES = 50  # the shortest run whose parts count as independent
_FEWEST_EVENTS = 1000
_DISAGREEMENT = 10  # of variances; two honest replicas pass it once in 600 runs at the most


@dataclass(frozen=True)
class Averages:
    """The time averages of a run's replicas, and all that bears on their errors.

    `arrays` holds "rings", those of AVERAGES that the run has, as (replica, ..., species), and
    perhaps their errors and "correlation_time". `species` labels the last axis.
    """

    arrays: dict[str, Floats]
    species: Integers
    m: Sequence[int]
    capacity: int
    t: float
    time: float
    initial: str
    boundary: str

    @property
    def replicas(self) -> int:
        return len(self.arrays["current"])

    @property
    def names(self) -> list[str]:
        return [name for name in AVERAGES if name in self.arrays]

    @property
    def certain(self) -> Booleans:
        return certain_species(self.m, self.capacity, self.boundary)[self.species]

    @property
    def needs_no_mixing(self) -> bool:
        """Whether each replica is unbiased however short, so that their spread is the error."""
        is_unbiased = self.initial == "stationary" or self.boundary == "open"
        return is_unbiased and self.replicas >= MANY_REPLICAS

    def own_variance(self, name: str) -> Floats | None:
        """Return the variance that the replicas claim for themselves, if they do."""
        if f"{name}_error" not in self.arrays or self.boundary == "open":
            return None
        variance: Floats = np.square(np.nan_to_num(self.arrays[f"{name}_error"])).mean(axis=0)
        return variance


class Summary(NamedTuple):
    """The estimates by name, whether their errors cannot be trusted, and any advice."""

    estimates: dict[str, Estimate]
    too_short: bool
    warning: str


def certain_species(m: Sequence[int], capacity: int, boundary: str) -> Booleans:
    """Say for each species whether nothing can change its density or its clockwise current."""
    is_one_site = sum(m) == capacity and boundary == "periodic"
    if is_one_site or not any(m[1:]):
        return np.ones(len(m), bool)
    return np.array([count == 0 for count in m])


def summary_of(run: Averages) -> Summary:
    """Average over the replicas; `summaries.summarize` says where the errors come from."""
    fault = _fault(run)
    advice = [fault] if fault else []
    if run.initial != "stationary" and run.boundary == "periodic":
        advice.append("The averages include the relaxation from the initial state.")
    estimates = {}
    for name in run.names:
        mean, error = estimate(run.arrays[name], certain=run.certain)
        variance = run.own_variance(name)
        if variance is not None and not run.needs_no_mixing:
            own_error = standard_error(mean, variance, run.replicas, run.certain)
            error = np.fmax(own_error, error) if fault else own_error
        is_measured = run.time > 0 and (run.replicas > 1 or variance is not None)
        if is_measured and np.isnan(error).any():
            words = name.replace("_", " ")
            advice.append(f"Where the {words} never varied, its error is unknown (NaN).")
        estimates[name] = Estimate(mean, error)
    return Summary(estimates, bool(fault), " ".join(advice))


def _fault(run: Averages) -> str:
    """Say why the errors cannot be trusted, if they cannot."""
    events = int(run.arrays["rings"].sum())
    remedy = f"use {MANY_REPLICAS} or more replicas from the stationary start"
    if events < _FEWEST_EVENTS:
        return f"The run is too short for error bars: it had only {events} events. Run for longer."
    still = run.species[~run.certain & (run.arrays["current"].sum(axis=0) == 0)]
    if len(still) and run.t:  # at t = 0 a species may be stuck for good
        return (
            f"The run is too short for error bars: species {still[0]} never moved. Run for longer."
        )
    if run.needs_no_mixing:
        return ""
    if run.boundary == "open":
        return (
            "A run with an open end never settles, so its errors come from the spread of its "
            f"replicas: use {MANY_REPLICAS} or more."
        )
    if not run.t and run.capacity > 1 and np.count_nonzero(run.m) > 2:
        return (
            "At t = 0 a run may stay in one of several closed classes, so that any run is too "
            f"short: {remedy}."
        )
    if any(_replicas_disagree(run, name) for name in ("current", "density") if name in run.names):
        return (
            "The run is too short: its replicas disagree by more than their own errors. Run for "
            f"longer, or {remedy}."
        )
    if "correlation_time" not in run.arrays:
        return f"The run does not show whether it is too short: give errors=True, or {remedy}."
    needed = _CORRELATION_TIMES * float(run.arrays["correlation_time"].mean())
    if run.time >= needed:
        return ""
    return (
        f"The run is too short for its error bars, which may be too small: it lasted {run.time:g} "
        f"and needs at least {needed:.2g}, {_CORRELATION_TIMES} correlation times. Run for "
        f"longer, or {remedy}."
    )


def _replicas_disagree(run: Averages, name: str) -> bool:
    """Say whether the replicas differ by far more than their own errors allow."""
    claimed = run.own_variance(name)
    if claimed is None or run.replicas == 1:
        return False
    spread = run.arrays[name].var(axis=0, ddof=1)
    return bool(spread.sum() > _DISAGREEMENT * claimed.sum() + ROUNDING)
