"""Turning what a picture is given (a model, a state, a dataset or a file) into what it draws."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeGuard, cast

from pushtasep.algebra.kinds import as_float, symbols_in
from pushtasep.arrays import SpeciesArray
from pushtasep.errors import ModelError, excerpt
from pushtasep.files.json_results import read_document
from pushtasep.files.versions import damaged
from pushtasep.lattice.starts import Boundary, StartLike
from pushtasep.model import PushTASEP, from_parameters, model_from_dict, parameters_of
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.saved import as_dataset, locate, model_of
from pushtasep.runs.sweeps.points import as_run, axes_of, study_of

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.lattice.parameters import ModelRecord

Saved: TypeAlias = "xr.Dataset | PathLike"
Source: TypeAlias = "PushTASEP | Saved"


def is_saved(source: object) -> TypeGuard[Saved]:
    """Say whether `source` is a dataset or names a file; no state has a dot or a slash."""
    if isinstance(source, str):
        is_name = any(map(str.isalpha, source)) and os.path.exists(source)
        return is_name or "." in source or "/" in source
    return isinstance(source, os.PathLike) or hasattr(source, "data_vars")


def is_sweep(dataset: xr.Dataset) -> bool:
    """Say whether a dataset is a sweep, or a selection from one."""
    return "study" in dataset.attrs


def is_open(dataset: xr.Dataset) -> bool:
    """Say whether a run loses the particles that are pushed past its last site."""
    if is_sweep(dataset):
        return any(each.get("boundary") == "open" for each in study_of(dataset).settings.values())
    return bool(dataset.attrs.get("boundary") == "open")


def is_stationary(dataset: xr.Dataset) -> bool:
    """Say whether a run, or the runs of a sweep, started from the stationary law."""
    record = study_of(dataset).settings["simulate"] if is_sweep(dataset) else dataset.attrs
    return bool(record.get("initial", "stationary") == "stationary")


def read_source(source: Source) -> PushTASEP | xr.Dataset:
    """Return a model or a dataset. A JSON file stands for the model that it records."""
    if isinstance(source, PushTASEP):
        return source
    if not is_saved(source):
        raise ModelError(
            f"{excerpt(source)} is no model, dataset or existing file; for the sector of a "
            "state, give PushTASEP.from_state(state, t=...)"
        )
    if not isinstance(source, str | os.PathLike) or locate(source)[1] != "json":
        return as_dataset(source)
    document = read_document(source)
    if document.get("result") in ("simulate", "sample", "measure"):  # its data would be dropped
        raise ModelError(f"{shown(source)} is a table of a run: to draw a run, save it as .nc")
    described = document.get("model")
    if not isinstance(described, dict) or "t" not in described:
        raise ModelError(f"{shown(source)} records no model to draw")
    try:
        return model_from_dict(cast("ModelRecord", described))
    except (KeyError, TypeError) as error:
        raise damaged(source, error) from None


def read_model(source: Source) -> PushTASEP:
    """Return the model that `source` is or records, for a picture that uses nothing else."""
    found = read_source(source)
    if isinstance(found, PushTASEP):
        return found
    point = one_point(found)
    require_ring(point)
    return model_of(point)


def read_run(source: Source, samples: bool = False) -> xr.Dataset:
    """Return recorded data; one point of a sweep gives its run, or its `samples`."""
    found = read_source(source)
    if isinstance(found, PushTASEP):
        raise ModelError(
            "this picture shows recorded data, not a model: give a result of `simulate` or "
            "`measure`, or its .nc file"
        )
    if found.attrs.get("result") == "measure" and "model" not in found.attrs:
        raise ModelError(
            "this is the measurement of a sweep, which records no single model: draw one point of "
            "the sweep itself, chosen with .sel (--at)"
        )
    return as_run(one_point(found), samples) if is_sweep(found) else found


def one_point(dataset: xr.Dataset) -> xr.Dataset:
    """Reduce a sweep to its only point, without the padding; leave other datasets alone."""
    if not is_sweep(dataset):
        return dataset
    for name in axes_of(dataset):
        if dataset.sizes[name] > 1:
            label = dataset[name].values.tolist()[0]
            raise ModelError(
                f"this sweep has {dataset.sizes[name]} values of {name}, and the picture shows "
                f"one: choose it with .sel({name}={excerpt(label)}), or with "
                f"--at {excerpt(f'{name}={label}')}"
            )
    point = dataset.squeeze(list(axes_of(dataset)))
    model = model_of(point)
    sizes = {"site": model.length, "slot": model.capacity, "species": model.n + 1}
    real = {name: point[name].values < size for name, size in sizes.items() if name in point.dims}
    return point.isel(real)


def require_ring(dataset: xr.Dataset) -> None:
    """Refuse a run with an open end, for a picture that holds on a ring only."""
    if is_open(dataset):
        raise ModelError(
            "this picture is of the process on a ring, and the run has an open end: "
            "`profile`, `height` and `spacetime` draw such runs"
        )


def in_floats(model: PushTASEP, what: str) -> PushTASEP:
    """Return the model in floats; refuse symbols, which `what` cannot use."""
    return from_parameters(parameters_of(model).to_floats(what))


def at_t(model: PushTASEP, t: float) -> PushTASEP:
    """Return the model at another t, in floats."""
    parameters = parameters_of(model)
    if model.kind == "float":
        return from_parameters(replace(parameters, t=float(t)))
    x = parameters.given_x
    if x is None or symbols_in(x):
        raise ModelError("a picture at given values of t needs numbers for x")
    return PushTASEP(model.m, model.capacity, t=float(t), x=[as_float(value, "x") for value in x])


def has_model(found: xr.DataArray | xr.Dataset) -> TypeGuard[xr.Dataset]:
    """Say whether a measurement still has the record of its model."""
    return hasattr(found, "data_vars") and "model" in found.attrs


def start_of(run: xr.Dataset) -> StartLike:
    """Return the start that a run or a measurement records, as `simulate` takes it."""
    if (name := str(run.attrs.get("initial", "stationary"))) != "given":
        return name
    ring: SpeciesArray = run["initial_state"].values
    return ring


def boundary_of(run: xr.Dataset) -> Boundary:
    """Return a run's boundary, as `simulate` takes it."""
    return "open" if is_open(run) else "periodic"
