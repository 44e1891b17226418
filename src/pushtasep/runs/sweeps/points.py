"""The points of a sweep's dataset, or of a selection from it: their models and their runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.starts import read_start
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.datasets import labelled
from pushtasep.runs.results import whole_record
from pushtasep.runs.selections import locate_labels
from pushtasep.runs.sweeps.gathering import grid_coordinates
from pushtasep.runs.sweeps.quantities import Settings
from pushtasep.runs.sweeps.studies import AXES, Study, model_for

# The variables of a sweep, by the names that they have in a single run.
_AS_IN_A_RUN = {
    "state": "state",
    "flux": "flux",
    "net_flux": "net_flux",
    "rings": "rings",
    "simulated_density": "density",
    "simulated_current": "current",
    "simulated_net_current": "net_current",
}
_LISTED_LABELS = 8
_TYPED_ACCURACY = 1e-5  # so that 0.333333 finds 1/3


def study_of(sweep: xr.Dataset) -> Study:
    """Return the study that a sweep records."""
    with whole_record():
        return Study.from_json(sweep.attrs["study"])


def axes_of(sweep: xr.Dataset) -> list[str]:
    """List the axes of the grid that are still dimensions."""
    return [name for name in AXES if name in sweep.dims]


def grid_positions(sweep: xr.Dataset, study: Study) -> dict[str, xr.Variable]:
    """Find, for each axis, where the labels that a selection has kept lie in the whole grid."""
    whole = grid_coordinates(study)
    return {axis: locate_labels(sweep, whole, axis) for axis in study.grid}


def select_at(sweep: xr.Dataset, conditions: Sequence[str]) -> xr.Dataset:
    """Select by conditions such as "t=1/2", as a command's --at gives them."""
    if conditions and "study" not in sweep.attrs and not axes_of(sweep):
        raise ModelError("--at chooses points of a sweep, and this file holds none")
    for condition in conditions:
        name, _, text = (part.strip() for part in condition.partition("="))
        if name not in axes_of(sweep) or not text:
            axes = ", ".join(axes_of(sweep)) or "none"
            raise ModelError(f"--at {excerpt(condition)} must be AXIS=VALUE; the axes are: {axes}")
        labels = sweep[name].values
        if labels.dtype.kind in "iuf":
            number = read_float(text, name)
            allowed = _TYPED_ACCURACY * abs(number) if labels.dtype.kind == "f" else 0
            distances = abs(labels - number)
            found = np.flatnonzero(distances <= min(allowed, distances.min()))
        else:
            found = np.flatnonzero([_squeezed(label) == _squeezed(text) for label in labels])
        if not len(found):
            listed = "; ".join(map(str, labels[:_LISTED_LABELS]))
            more = "; ..." if len(labels) > _LISTED_LABELS else ""
            raise ModelError(f"there is no {name} = {excerpt(text)}: it takes {listed}{more}")
        sweep = sweep.isel({name: found[0]})
    return sweep


def model_at(point: xr.Dataset) -> PushTASEP:
    """Return the model of a sweep that has been narrowed to one point."""
    [(_, model)] = each_model(_one_point(point))
    if isinstance(model, ModelError):
        raise model
    return model


def point_dimensions(sweep: xr.Dataset) -> list[str]:
    """List the dimensions along which the model varies: axes, or what a selection made of them."""
    return _dimensions_of(grid_positions(sweep, study_of(sweep)))


def _dimensions_of(positions: dict[str, xr.Variable]) -> list[str]:
    return list(dict.fromkeys(str(name) for found in positions.values() for name in found.dims))


def each_model(sweep: xr.Dataset) -> Iterator[tuple[dict[str, int], PushTASEP | ModelError]]:
    """Yield each point's index, for `isel`, and its model, or the reason why it has none."""
    study = study_of(sweep)
    positions = grid_positions(sweep, study)
    values = {name: list(axis.values()) for name, axis in study.grid.items()}
    axes = _dimensions_of(positions)
    for place in np.ndindex(*(sweep.sizes[name] for name in axes)):
        index = dict(zip(axes, place, strict=True))
        varying = {
            name: values[name][int(found.isel(index, missing_dims="ignore").values)]
            for name, found in positions.items()
        }
        try:
            model: PushTASEP | ModelError = model_for(study.point_with(varying))
        except ModelError as error:
            model = error
        yield index, model


def as_run(point: xr.Dataset, samples: bool = False) -> xr.Dataset:
    """Return one point's simulations as `simulate` would, or its samples as `sample_dataset`."""
    point = _one_point(point)
    for _, run in each_run(point, samples):
        return run
    raise ModelError(f"this point of the sweep {why_no_run(point)}")


def why_no_run(sweep: xr.Dataset) -> str:
    """Explain why `each_run` yields nothing."""
    errors = np.ravel(sweep["error"]).tolist() if "error" in sweep else []
    if not any(errors):
        return "holds no run: it failed, or its ring lacks the selected sites or species"
    return f"failed: {next(filter(None, errors))}"


def each_run(
    sweep: xr.Dataset, samples: bool = False
) -> Iterator[tuple[dict[str, int], xr.Dataset]]:
    """Yield the index and `as_run` of each point whose runs have not failed.

    Samples are taken if they are asked for, or if there is no simulation.
    """
    samples = samples or not any(name in sweep for name in _AS_IN_A_RUN)
    if samples and "samples" not in sweep:
        raise ModelError('this sweep holds no runs: add "simulate" or "sample" to its compute')
    settings = study_of(sweep).settings
    for index, model in each_model(sweep):
        if isinstance(model, ModelError):
            continue
        point = _unpadded(sweep.isel(index), model)
        if point is None:
            continue
        run = _samples(point) if samples else _simulations(point, model, settings["simulate"])
        if run is not None:
            described = labelled(parameters_of(model)).sel(
                {name: run[name].values for name in ("site", "slot", "species") if name in run}
            )
            yield index, run.assign_coords(described.coords).assign_attrs(described.attrs)


def _one_point(sweep: xr.Dataset) -> xr.Dataset:
    dimensions = point_dimensions(sweep)
    for name in dimensions:
        if sweep.sizes[name] != 1:
            raise ModelError(
                f"this sweep has {sweep.sizes[name]} values of {name}, and so no single model: "
                f"choose one with .sel({name}=...), or with --at {name}=..."
            )
    return sweep.squeeze(dimensions)


def _unpadded(point: xr.Dataset, model: PushTASEP) -> xr.Dataset | None:
    """Drop the grid's labels, and the sites, slots and species that only other points have.

    None stands for a selection that holds nothing else.
    """
    sizes = {"site": model.length, "slot": model.capacity, "species": model.n + 1}
    for name, size in sizes.items():
        if name in point.coords and point[name].values.max(initial=0) >= size:
            is_own = point[name].values < size
            if not is_own.any():
                return None
            point = point.isel({name: is_own})
    return point.drop_vars([*AXES, "disorder_seed"], errors="ignore").drop_attrs()


def _samples(point: xr.Dataset) -> xr.Dataset | None:
    states = point["samples"].transpose(..., "site", "slot")
    values = states.values.reshape(-1, *states.shape[-2:])  # those of all replicas, in turn
    if values.min(initial=0) < 0:
        return None
    labels = {name: point[name].values for name in ("site", "slot")}
    return xr.Dataset({"state": (("sample", "site", "slot"), values)}, labels)


def _simulations(point: xr.Dataset, model: PushTASEP, settings: Settings) -> xr.Dataset | None:
    names = {name: plain for name, plain in _AS_IN_A_RUN.items() if name in point}
    run = point[list(names)].rename(names)
    witness = next((run[name] for name in ("rings", "state") if name in run), None)
    if witness is not None and (witness < 0).any():  # the padding of a failed task
        return None
    for name in ("flux", "net_flux"):
        if name in run and (abs(run[name]) < 2.0**63).all():
            run[name] = run[name].astype(np.int64)
    start = read_start(model.states, settings["initial"])
    if not isinstance(start, str):
        whole = labelled(parameters_of(model)).assign(initial_state=(("site", "slot"), start))
        kept = {name: run[name].values for name in ("site", "slot") if name in run.coords}
        run["initial_state"] = whole["initial_state"].sel(kept)
        start = "given"
    run.attrs = {"duration": settings["time"], "initial": start}
    if "boundary" in settings:
        run.attrs["boundary"] = settings["boundary"]
    return run


def _squeezed(label: object) -> str:
    return "".join(str(label).split()).strip("()[]")
