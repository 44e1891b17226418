"""Carrying out a plan on whatever a user has: a run, samples, a file, a sweep or an ensemble."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np
import xarray as xr

from pushtasep.algebra.kinds import Numbers
from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import require_memory
from pushtasep.montecarlo.statistics.standard_errors import over_replicas
from pushtasep.progress import task
from pushtasep.reading.lists import read_list
from pushtasep.reading.text_files import PathLike
from pushtasep.runs.measurements.height_theory import NO_LAW
from pushtasep.runs.measurements.moments import Gathered, Moments, joined
from pushtasep.runs.measurements.plans import Plan, is_one_bond, read_speed
from pushtasep.runs.measurements.pooling import with_first_height
from pushtasep.runs.measurements.recordings import Recording, Setting
from pushtasep.runs.saved import as_dataset
from pushtasep.runs.sweeps.points import each_run, point_dimensions, why_no_run

RunLike: TypeAlias = xr.Dataset | PathLike
Planner: TypeAlias = Callable[[Setting], Plan]
Asked: TypeAlias = Mapping[str, Numbers | None]  # arguments by name; None leaves one open

_OF_THE_FILE = ("result", "format_version", "versions")
_OF_THE_RUN = ("model", "initial", "boundary", "seed")
_RECORD = ("x", "initial_state")
_THEORY = {
    "height": ("bond", "law", "position", "limit", "scale", "first_height"),
    "trajectory": ("drift", "exact_drift"),
}


def measured(run: RunLike, name: str, planner: Planner, asked: Asked) -> xr.Dataset:
    """Return the measurement `name`. An ensemble has it already, if it fits what is `asked`."""
    dataset = as_dataset(run)
    if dataset.attrs.get("result") == "measure":
        return _part_of_ensemble(dataset, name, asked)
    if "study" not in dataset.attrs:
        return _of_one_run(dataset, planner)
    for dimension in ("site", "species", "replica", "time"):
        if dimension in dataset.indexes and not dataset.indexes[dimension].is_unique:
            raise ModelError(f"a {dimension} of this sweep is selected twice: select it once")
    result = _over_sweep(dataset, planner)
    if result is None:
        raise ModelError(f"every point of this sweep {why_no_run(dataset)}")
    return result.assign_attrs(result="measure", seed=dataset.attrs["seed"])


def over_realisations(result: xr.Dataset, name: str, pool: str | None) -> xr.Dataset:
    """Average a measurement over a sweep's disorder, if `pool` asks for it."""
    if pool is None:
        return result
    if pool != "realisation" or pool not in result.dims:
        raise ModelError(
            f'pool = {excerpt(pool)} does not fit: only the dimension "realisation" of a sweep '
            f"with disorder can be pooled, and this {name} has {result[name].dims}"
        )
    mean, error = over_replicas(result[name], pool)
    return result.drop_dims(pool).assign({name: mean, f"{name}_error": error.drop_attrs()})


def with_record(result: xr.Dataset, setting: Setting) -> xr.Dataset:
    """Add what tells the model and the start. Beside blocks of sites, these lie on "ring_site"."""
    record = setting.dataset
    is_by_site = "site" not in result.dims or result.sizes["site"] == record.sizes.get("site")
    for name in _RECORD:
        if name in record.variables and "site" in record[name].dims:
            along = [
                "ring_site" if d == "site" and not is_by_site else d for d in record[name].dims
            ]
            result.coords[name] = along, record[name].values
    facts = {name: value for name, value in record.attrs.items() if name not in _OF_THE_FILE}
    return result.assign_attrs(facts, result="measure")


def with_model(statistics: xr.Dataset, source: xr.Dataset) -> xr.Dataset:
    """Give statistics the record of the model and the seed, unless they are of a sweep."""
    if "model" not in source.attrs or "model" in statistics.attrs:
        return statistics
    record = {name: source.attrs[name] for name in _OF_THE_RUN if name in source.attrs}
    if "x" in source.coords:
        statistics = statistics.assign_coords(x=("ring_site", source["x"].values))
    return statistics.assign_attrs(record, result="measure")


def _of_one_run(dataset: xr.Dataset, planner: Planner) -> xr.Dataset:
    recording = Recording(dataset)
    plan = planner(recording.setting)
    if not plan.is_average:
        recording.require_flux(f"measuring the {plan.name}")
    replicas = len(recording.replicas)
    require_memory(24 * plan.size(replicas), f"the {plan.name}", "Select fewer times or sites.")
    result = plan.labelled(_gathered(recording, plan))
    if not plan.is_average:
        result = with_first_height(result.assign_coords(replica=recording.replicas))
    return with_record(result, recording.setting).assign_attrs(replicas=replicas)


def _gathered(recording: Recording, plan: Plan) -> Gathered:
    """Go through the frames block by block, so that a lazy file is never whole in memory."""
    stretches = []
    frames = len(recording.replicas) * len(recording.setting.times)
    with task("Measuring", frames) as advance:
        for stretch in recording.stretches():
            gathered = None
            for block in recording.blocks(stretch, plan.origin):
                values = plan.observable(block)
                gathered = joined(gathered, Moments.of(values) if plan.is_average else values)
                advance(len(values) * len(block.times))
            stretches.append(gathered)
    averages = [part for part in stretches if isinstance(part, Moments)]
    if not averages:
        return np.concatenate([np.asarray(part) for part in stretches], axis=1)
    mean = np.concatenate([part.mean for part in averages])
    return Moments(averages[0].replicas, mean, np.concatenate([part.squares for part in averages]))


def _over_sweep(sweep: xr.Dataset, planner: Planner) -> xr.Dataset | None:
    """Measure each point that has its runs; the others, and shorter rings, are padded with NaN."""
    axes = point_dimensions(sweep)
    if not axes:
        return next((_of_one_run(run, planner) for _, run in each_run(sweep)), None)
    axis = axes[0]
    parts, indices = [], []
    for index, label in enumerate(sweep[axis].values.tolist()):
        try:
            part = _over_sweep(sweep.isel({axis: index}), planner)
        except ModelError as error:
            raise type(error)(f"at {axis} = {label}: {error}") from None
        if part is not None:
            parts.append(part.drop_vars([*_RECORD, axis], errors="ignore"))
            indices.append(index)
    if not parts:
        return None
    theory = [name for name in parts[0].coords if name not in parts[0].dims]
    whole = xr.concat(
        parts, axis, data_vars="all", coords=theory, join="outer", combine_attrs=_shared
    )
    whole = whole.assign_coords({axis: indices})
    whole = whole.reindex({axis: range(sweep.sizes[axis])}, fill_value={"law": NO_LAW})
    labels = sweep[axis]
    scalars = [name for name, label in labels.coords.items() if not label.dims]
    return whole.drop_vars(axis).assign_coords(labels.drop_vars(scalars).coords)


def _shared(attrs: Sequence[Mapping[str, object]], context: object = None) -> dict[str, object]:
    """Keep the attributes that all points have alike. No one model is theirs."""
    return {
        name: value
        for name, value in attrs[0].items()
        if name != "model" and all(other.get(name) == value for other in attrs)
    }


def _part_of_ensemble(ensemble: xr.Dataset, name: str, asked: Asked) -> xr.Dataset:
    if name not in ensemble:
        raise ModelError(
            f"this dataset kept no states and did not measure the {name}: measure the run itself, "
            "or ask `ensemble` for it"
        )
    if asked.get("bond") is not None and "bond" in ensemble.dims:
        bonds = [read_float(bond, "bond") for bond in read_list(asked["bond"], "bond")]
        is_one = is_one_bond(asked["bond"], len(bonds))
        with suppress(KeyError):  # some of the bonds that were measured
            ensemble = ensemble.drop_duplicates("bond").sel(bond=bonds[0] if is_one else bonds)
    for argument, value in asked.items():
        if value is not None and not _was_measured_with(ensemble, name, argument, value):
            raise ModelError(
                f"this dataset measured the {name} with another {argument} than {excerpt(value)}, "
                "and kept no states: measure the run, or run `ensemble` again"
            )
    part = ensemble[[variable for variable in (name, f"{name}_error") if variable in ensemble]]
    record = {key: ensemble[key] for key in _RECORD if key in ensemble.coords}
    foreign = [key for owner, keys in _THEORY.items() if owner != name for key in keys]
    return part.assign_coords(record).drop_vars(foreign, errors="ignore")


def _was_measured_with(ensemble: xr.Dataset, name: str, argument: str, value: Numbers) -> bool:
    facts = ensemble[name].attrs
    kept: list[float] = np.ravel(
        facts[argument] if argument in facts else ensemble[argument]
    ).tolist()
    if argument == "speed":
        speeds = read_list(value, argument)
        return kept == [read_speed(Setting(ensemble), facts["level"], speed) for speed in speeds]
    return kept == [read_float(entry, argument) for entry in read_list(value, argument)]
