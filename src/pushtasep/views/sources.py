"""Turning what a picture is given (a model, a state, a dataset or a file) into what it draws."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.numbers import read_integer
from pushtasep.dynamics.paths import Path
from pushtasep.errors import ModelError, excerpt
from pushtasep.files.json_results import read_document
from pushtasep.files.versions import damaged
from pushtasep.lattice.state import State
from pushtasep.model import PushTASEP, model_from_dict
from pushtasep.reading.lists import read_list
from pushtasep.reading.text_files import shown
from pushtasep.runs.saved import as_dataset, locate, model_of
from pushtasep.runs.sweeps.studies import AXES, Study
from pushtasep.views.drawing.captions import caption
from pushtasep.views.drawing.shapes import require_legible

if TYPE_CHECKING:
    import xarray as xr

_MOST_SPECIES = 10**6
_MOST_CURVES = 16


def is_saved(source: Any) -> bool:
    """Say whether `source` is a dataset or names a file; no state has a dot or a slash."""
    if isinstance(source, str):
        is_name = any(map(str.isalpha, source)) and os.path.exists(source)
        return is_name or "." in source or "/" in source
    return isinstance(source, os.PathLike) or hasattr(source, "data_vars")


def read_source(source: Any) -> PushTASEP | xr.Dataset:
    """Return a model or a dataset. A JSON file stands for the model that it records."""
    if isinstance(source, PushTASEP):
        return source
    if not is_saved(source):
        raise ModelError(
            f"{excerpt(source)} is no model, dataset or existing file; for the sector of a "
            "state, give PushTASEP.from_state(state, t=...)"
        )
    if hasattr(source, "data_vars") or locate(source)[1] != "json":
        return as_dataset(source)
    document = read_document(source)
    if document.get("result") in ("simulate", "sample"):  # drawing its model would drop its data
        raise ModelError(f"{shown(source)} is a table of a run: to draw a run, save it as .nc")
    described = document.get("model")
    if not isinstance(described, dict) or "t" not in described:
        raise ModelError(f"{shown(source)} records no model to draw")
    try:
        return model_from_dict(described)
    except (KeyError, TypeError) as error:
        raise damaged(source, error) from None


def read_model(source: Any) -> PushTASEP:
    """Return the model that `source` is or records."""
    found = read_source(source)
    return found if isinstance(found, PushTASEP) else model_of(found)


def read_path(source: Any, target: Any) -> Path:
    """Take a path as it is, or find the one between two states."""
    if isinstance(source, Path):
        refuse_unused("a Path has its own target", target=target)
        return source
    if target is None or isinstance(source, PushTASEP):
        raise ModelError("a path needs a state and the state that it turns into (--target)")
    start = State(read_ring(source)[0] if is_saved(source) else source)
    return PushTASEP.from_state(start).path(start, target)


def read_ring(
    source: Any, seed: Any = None, replica: Any = None, frame: Any = None
) -> tuple[NDArray[Any], int, str]:
    """Return one state as sorted (site, slot), the strongest species, and a caption."""
    if isinstance(source, PushTASEP):
        refuse_unused("a model has no recorded states", replica=replica, frame=frame)
        return source.sample(1, seed)[0], source.n, f"a stationary state\n{caption(source)}"
    if not is_saved(source):
        refuse_unused("the state is given", seed=seed, replica=replica, frame=frame)
        ring = np.array(State(source).sites)
        require_legible(int(ring.max()), _MOST_SPECIES, "species", "Check the state.")
        return ring, max(1, int(ring.max())), ""
    refuse_unused("the states are recorded", seed=seed)
    run = one_point(as_dataset(source))
    states = recorded_states(run, replica)
    require_whole_ring(run)
    along = next((name for name in ("time", "sample") if name in states.dims), "frame")
    states = pick(states, along, -1 if frame is None else frame, "frame")
    moment = f"time {float(states['time']):g}\n" if "time" in states.coords else ""
    return read_states(states), strongest(run), moment + caption(run)


def one_point(run: xr.Dataset) -> xr.Dataset:
    """Reduce a sweep to its only point, without the padding; leave other datasets alone."""
    if "study" not in run.attrs:
        return run
    grid = [name for name in AXES if name in run.dims]
    if several := [name for name in grid if run.sizes[name] > 1]:
        name, label = several[0], run[several[0]].values[0]
        raise ModelError(
            f"this sweep has {run.sizes[name]} values of {name}, and the picture shows one: "
            f"choose it with .sel({name}={excerpt(run[name].values.tolist()[0])}), or with "
            f"--at {excerpt(f'{name}={label}')}"
        )
    run = run.squeeze(grid)
    kept = {"site": slice(int(run["length"]))}
    if "capacity" in run.coords:
        kept["slot"] = slice(int(run["capacity"]))
    return run.isel(kept, missing_dims="ignore")


def recorded_states(run: xr.Dataset, replica: Any) -> xr.DataArray:
    """Return the states of one replica, still unread if they are on the disk."""
    name = next((name for name in ("state", "samples") if name in run), None)
    if name is None or not run[name].size or not {"site", "slot"} <= set(run[name].dims):
        raise ModelError("this dataset records no states: run it with at least one of `times`")
    if "model" in run.attrs and run.sizes["slot"] != model_of(run).capacity:
        raise ModelError("this dataset has lost some slots: a picture needs whole sites")
    return pick(run[name], "replica", 0 if replica is None else replica, "replica")


def require_whole_ring(run: xr.Dataset) -> None:
    """Refuse a part of the ring, which would be drawn as if it were all of it."""
    length = int(run["length"]) if "study" in run.attrs else model_of(run).length
    if not np.array_equal(run["site"].values, np.arange(length)):
        raise ModelError("this picture shows the whole ring: give all its sites, in order")


def require_all_species(run: xr.Dataset) -> None:
    """Refuse a dataset from which one species was chosen."""
    if "species" in run.coords and "species" not in run.dims:
        raise ModelError("choose a species with species=, not with .sel")


def read_states(states: xr.DataArray) -> NDArray[Any]:
    """Read states into memory; a sweep marks those of a failed task with -1."""
    try:
        values = states.transpose(..., "site", "slot").values
    except OSError as error:  # a large file is checked only as it is read
        raise damaged(states.encoding.get("source", "the file"), error) from None
    if values.dtype.kind not in "iu" or values.min() < 0:
        raise ModelError("these states are missing: if they are a sweep's, see its `error`")
    return values


def pick(array: xr.DataArray, dimension: str, position: Any, what: str) -> xr.DataArray:
    """Choose one position along a dimension, which may have been chosen away already."""
    index, size = read_integer(position, what), array.sizes.get(dimension, 1)
    if not -size <= index < size:
        raise ModelError(f"there is no such {what}: the dataset has only {size:,}")
    return array.isel({dimension: index}, missing_dims="ignore")


def strongest(run: xr.Dataset) -> int:
    """Return the strongest species of a dataset's model, or of any model of a sweep."""
    if "study" not in run.attrs:
        return model_of(run).n
    study = Study.from_json(run.attrs["study"])
    return max(map(len, study.grid["m"].values() if "m" in study.grid else [study.fixed["m"]])) - 1


def present(source: PushTASEP | xr.Dataset) -> list[int]:
    """List the species that have particles: in a model, a run or one point of a sweep."""
    if isinstance(source, PushTASEP) or "study" not in source.attrs:
        m = read_model(source).m
    else:
        study = Study.from_json(source.attrs["study"])
        m = study.grid["m"][source["m"].item()] if "m" in study.grid else study.fixed["m"]
    return [h for h, count in enumerate(m) if count]


def read_sites(sites: Any, length: int) -> slice:
    """Read the stretch of the ring to show, a range of sites counted from 0."""
    if sites is None:
        return slice(0, length)
    if not isinstance(sites, range) or sites.step != 1:
        raise ModelError(f"sites = {excerpt(sites)} must be a range, such as range(400, 600)")
    if not 0 <= sites.start < sites.stop <= length:
        raise ModelError(f"sites must be a stretch of the ring, which has {length:,} sites")
    return slice(sites.start, sites.stop)


def read_curves(species: Any, n: int, default: list[int]) -> list[int]:
    """Read which species get a curve."""
    chosen = default
    if species is not None:
        chosen = sorted({read_integer(h, "species", 0) for h in read_list(species, "species")})
        if not chosen or chosen[-1] > n:
            raise ModelError(f"species = {excerpt(species)} must be among the species 0..{n}")
    advice = "Choose some with species= (--species)."
    require_legible(len(chosen), _MOST_CURVES, "species as curves", advice)
    return chosen


def refuse_unused(reason: str, **given: Any) -> None:
    """Refuse arguments that would have no effect."""
    if unused := [name for name, value in given.items() if value is not None]:
        raise ModelError(f"{unused[0]} would have no effect, for {reason}: leave it out")
