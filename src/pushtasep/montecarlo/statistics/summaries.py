"""The summary of a simulation's or a sweep's dataset."""

from __future__ import annotations

import json
from fractions import Fraction

import xarray as xr

from pushtasep.errors import ModelError, excerpt
from pushtasep.montecarlo.statistics.estimates import AVERAGES, MANY_REPLICAS, Averages, summary_of
from pushtasep.montecarlo.statistics.standard_errors import over_replicas


def summarize(run: xr.Dataset, *, over: str | None = None) -> xr.Dataset:
    """Average the densities and currents of a run or a sweep over its replicas, with errors.

    Eight or more replicas from stationary starts are independent and unbiased however short they
    are, and their spread gives the errors. So it does with an open end, and in a sweep. Otherwise
    the errors come from the means over 32 equal parts of a run with ``errors=True``, and the run
    must last 50 correlation times.

    Parameters
    ----------
    run
        A dataset of `PushTASEP.simulate`, or of a `sweep` that simulates.
    over
        An axis of a sweep to average over as well, such as "realisation". The errors then come
        from the spread between its points.

    Returns
    -------
    xarray.Dataset
        ``current(species)``, and ``net_current(species)`` and ``density(site, species)`` if the
        run has them. Each has a standard error, such as ``current_error``, which is NaN where the
        run cannot tell, as for an average that never varied. ``too_short`` is true if the errors
        cannot be trusted, and ``attrs["warning"]`` says why and what to do; it may also hold other
        advice, and is empty if there is none. A sweep keeps its other axes, and its exact values
        become ``exact_current`` and so on.

    Raises
    ------
    ModelError
        If the dataset has lost its attributes, its currents, or its replicas' or species' axis.

    See Also
    --------
    measure.profile : The density at each recorded time, in place of its time average.

    Examples
    --------
    >>> from pushtasep import PushTASEP, summarize
    >>> model = PushTASEP((2, 3, 1), capacity=2, t=0.5, x=(1, 2, 3))
    >>> summary = summarize(model.simulate(10_000, replicas=8, seed=1))
    >>> bool(summary.too_short)
    False
    >>> bool(abs(summary.current[2] - model.strongest_current()) < 4 * summary.current_error[2])
    True
    """
    if isinstance(run, xr.Dataset) and "study" in run.attrs:
        return _of_sweep(run, over)
    if not (isinstance(run, xr.Dataset) and _is_whole(run)):
        raise ModelError(
            "summarize needs a dataset of `simulate` with its attributes, its variables `current` "
            "and `rings`, and its dimensions `replica` and `species`. Give it the whole run, and "
            "select from the summary"
        )
    if over is not None:
        raise ModelError(
            f"over = {excerpt(over)} is for a sweep, and this is one run: leave it out"
        )
    return _of_run(run.transpose("replica", ..., "species"))


def _is_whole(run: xr.Dataset) -> bool:
    has_record = {"initial", "model", "duration"} <= run.attrs.keys()
    has_variables = "rings" in run and "current" in run
    return has_record and has_variables and set(run["current"].dims) == {"replica", "species"}


def _of_run(run: xr.Dataset) -> xr.Dataset:
    model = json.loads(run.attrs["model"])
    wanted = ["rings", "correlation_time", *AVERAGES, *(f"{name}_error" for name in AVERAGES)]
    averages = Averages(
        arrays={name: run[name].values for name in wanted if name in run},
        species=run["species"].values,
        m=model["m"],
        capacity=model["capacity"],
        t=float(Fraction(model["t"])),
        time=run.attrs["duration"],
        initial=run.attrs["initial"],
        boundary=run.attrs.get("boundary", "periodic"),
    )
    found = summary_of(averages)
    summary = xr.Dataset(attrs=run.attrs)
    for name, (mean, error) in found.estimates.items():
        labels = run[name].isel(replica=0, drop=True)
        summary[name] = labels.copy(data=mean)
        summary[f"{name}_error"] = labels.copy(data=error)
    summary["too_short"] = found.too_short
    return summary.assign_attrs(replicas=averages.replicas, warning=found.warning)


def _of_sweep(sweep: xr.Dataset, over: str | None) -> xr.Dataset:
    simulated = [name for name in AVERAGES if f"simulated_{name}" in sweep]
    exact = [name for name in AVERAGES if name in sweep]
    if not simulated and not (exact and over):
        raise ModelError(
            "this sweep has nothing to average: add `simulate` to its quantities, or name an axis "
            "of its currents or densities with `over`"
        )
    axes = [str(axis) for axis in sweep.dims]
    if over is not None and (over not in axes or over == "replica"):
        others = ", ".join(axis for axis in axes if axis != "replica")
        raise ModelError(f"over = {excerpt(over)} must be an axis of this sweep: {others}")
    summary = xr.Dataset(attrs=sweep.attrs)
    for name in simulated:
        mean, error = over_replicas(sweep[f"simulated_{name}"])
        if over in mean.dims:
            mean, error = over_replicas(mean, str(over))
        summary.update({name: mean, f"{name}_error": error})
    for name in exact:
        if over in sweep[name].dims:
            mean, error = over_replicas(sweep[name], str(over))
            summary.update({f"exact_{name}": mean, f"exact_{name}_error": error})
        else:
            summary[f"exact_{name}"] = sweep[name]
    count = sweep.sizes.get(over or "replica", 1)
    summary["too_short"] = count < MANY_REPLICAS
    advice = []
    if count < MANY_REPLICAS:
        advice.append(
            f"The errors come from a spread along `{over or 'replica'}`, which has only {count}: "
            f"use {MANY_REPLICAS} or more."
        )
    settings = json.loads(sweep.attrs["study"]).get("settings", {}).get("simulate", {})
    is_ring = settings.get("boundary", "periodic") == "periodic"
    if simulated and is_ring and settings.get("initial", "stationary") != "stationary":
        advice.append("The averages include the relaxation from the initial state.")
    return summary.assign_attrs(replicas=sweep.sizes.get("replica", 1), warning=" ".join(advice))
