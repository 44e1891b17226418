"""Densities and currents of a run, with error bars and a judgement of them."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pushtasep.errors import ModelError

if TYPE_CHECKING:
    import xarray as xr

_MANY_REPLICAS = 8
_CORRELATION_TIMES = 50  # the shortest run whose batches count as independent
_FEWEST_RINGS = 1000
_DISAGREEMENT = 10  # of variances; two honest replicas pass it once in 600 runs at the most
_NO_VARIANCE = 1e-24  # what rounding leaves of a constant


def summarize(run: xr.Dataset) -> xr.Dataset:
    """Average a run's densities and currents over its replicas, with standard errors.

    Eight or more replicas from stationary starts are independent and unbiased however short
    they are, and their spread gives the errors. Otherwise the errors come from the 32 batch
    means of a run with ``errors=True``, and the run must last 50 correlation times.

    Parameters
    ----------
    run
        A dataset of `simulate`.

    Returns
    -------
    xarray.Dataset
        ``current(species)``, ``density(site, species)`` if the run has it, and their
        ``current_error`` and ``density_error``, which are NaN where the run cannot tell.
        ``too_short`` is true if the errors cannot be trusted, and ``attrs["warning"]`` says why
        and what to do; it may also hold other advice, and is empty if there is none.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> model = PushTASEP((2, 3, 1), capacity=2, t=0.5, x=(1, 2, 3))
    >>> summary = summarize(model.simulate(10_000, replicas=8, seed=1))
    >>> bool(summary.too_short)
    False
    >>> bool(abs(summary.current[2] - model.strongest_current()) < 4 * summary.current_error[2])
    True
    """
    import numpy as np
    import xarray as xr

    if not (isinstance(run, xr.Dataset) and _is_whole(run)):
        raise ModelError(
            "summarize needs a dataset of `simulate` with its attributes, its variables `current` "
            "and `rings`, and its dimensions `replica` and `species`: select from the summary"
        )
    replicas, stationary = run.sizes["replica"], run.attrs["initial"] == "stationary"
    by_spread = stationary and replicas >= _MANY_REPLICAS
    model = json.loads(run.attrs["model"])
    mobile = run["species"].isin(_mobile_species(model))
    fault = _fault(run, model, mobile, by_spread)
    summary = xr.Dataset(attrs={**run.attrs, "replicas": replicas})
    advice = ["The averages include the relaxation from the initial state."] * (not stationary)
    for name in ("current", "density"):
        if name not in run:
            continue
        summary[name] = run[name].mean("replica", skipna=False)
        variance: Any = xr.full_like(summary[name], np.nan)
        if f"{name}_error" in run and not by_spread:
            variance = (run[f"{name}_error"] ** 2).mean("replica", skipna=False)
        if replicas > 1 and (by_spread or fault):
            variance = np.fmax(variance, run[name].var("replica", ddof=1, skipna=False))
        unseen = (variance < _NO_VARIANCE * summary[name] ** 2) | (variance == 0)
        if (unseen := unseen & mobile).any():
            advice.append(f"Where the {name} never varied, its error is unknown (NaN).")
        summary[f"{name}_error"] = (variance.where(~unseen) / replicas) ** 0.5
    summary["too_short"] = bool(fault)
    return summary.assign_attrs(warning=" ".join([fault, *advice]).strip())


def _is_whole(run: xr.Dataset) -> bool:
    has_record = {"initial", "model", "duration"} <= run.attrs.keys()
    return has_record and "rings" in run and "current" in run and run["current"].ndim == 2


def _mobile_species(model: dict[str, Any]) -> list[int]:
    """List the species that are sure to reach every site in the end."""
    present = [h for h, count in enumerate(model["m"]) if count]
    can_move = len(present) > 1 and sum(model["m"]) > model["capacity"] and Fraction(model["t"])
    return present if can_move else []


def _replicas_disagree(run: xr.Dataset) -> bool:
    """Say whether the replicas differ by far more than their own errors allow."""
    return run.sizes["replica"] > 1 and any(
        run[name].var("replica", ddof=1).sum()
        > _DISAGREEMENT * (run[f"{name}_error"] ** 2).mean("replica").sum() + _NO_VARIANCE
        for name in ("current", "density")
        if name in run and f"{name}_error" in run
    )


def _fault(run: xr.Dataset, model: dict[str, Any], mobile: xr.DataArray, by_spread: bool) -> str:
    """Say why the errors cannot be trusted, if they cannot."""
    rings, time = int(run["rings"].sum()), run.attrs["duration"]
    remedy = f"use {_MANY_REPLICAS} or more replicas from the stationary start"
    if rings < _FEWEST_RINGS:
        return f"The run is too short for error bars: it had only {rings} rings. Run for longer."
    if (still := run["species"][mobile & (run["current"].sum("replica") == 0)]).size:
        return (
            f"The run is too short for error bars: species {int(still[0])} never moved. Run for "
            "longer."
        )
    if by_spread:
        return ""
    if not Fraction(model["t"]) and model["capacity"] > 1 and sum(map(bool, model["m"])) > 2:
        return (
            "At t = 0 a run may stay in one of several closed classes, so that any run is too "
            f"short: {remedy}."
        )
    if _replicas_disagree(run):
        return (
            "The run is too short: its replicas disagree by more than their own errors. Run for "
            f"longer, or {remedy}."
        )
    if "correlation_time" not in run:
        return f"The run does not show whether it is too short: give errors=True, or {remedy}."
    needed = _CORRELATION_TIMES * float(run["correlation_time"].mean())
    if time >= needed:
        return ""
    return (
        f"The run is too short for its error bars, which may be too small: it lasted {time:g} and "
        f"needs at least {needed:.2g}, {_CORRELATION_TIMES} correlation times. Run for longer, "
        f"or {remedy}."
    )
