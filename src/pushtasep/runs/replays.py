"""Computing a dataset again from its own record, and comparing the two."""

from __future__ import annotations

import tempfile

import numpy as np
import xarray as xr

from pushtasep.errors import ModelError
from pushtasep.files.atomic import require_writable
from pushtasep.montecarlo.datasets import ALGORITHM
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.reading.text_files import PathLike
from pushtasep.runs.recording.record import carry_out
from pushtasep.runs.results import result_name, whole_record
from pushtasep.runs.samples import sample_dataset
from pushtasep.runs.saved import as_dataset, model_of, save
from pushtasep.runs.selections import distinct_numbers, has_same_labels, labels_of, select_like
from pushtasep.runs.sweeps.executors import open_executor
from pushtasep.runs.sweeps.gathering import MISSING
from pushtasep.runs.sweeps.points import grid_positions, study_of
from pushtasep.runs.sweeps.quantities import EXACT_SUFFIX, QUANTITIES
from pushtasep.runs.sweeps.store import Store
from pushtasep.runs.sweeps.sweep import run_study

_PIECE_BYTES = 2**26
_SELECTIONS_RECORDED_FROM = "0.2.0"
_STORED_STARTS = {"given": "initial_state", "profile": "initial_density"}
_PADDED = ("site", "slot", "bond", "species", "level", "rank")


def replay(
    run: xr.Dataset | PathLike,
    *,
    output: PathLike | None = None,
    force: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    """Compute a simulation, samples, an ensemble or a sweep again, from its dataset alone.

    A selection, made with ``sel`` or ``isel``, gives that selection, and costs only its own
    replicas, samples and points. The recorded times of a simulation are part of its random path,
    so it must have kept all of them.

    Parameters
    ----------
    run
        A dataset, or its file.
    output
        A netCDF file for the result.
    force
        Overwrite `output` if it exists.
    threads
        The most threads, or for a sweep processes, to use. It does not affect the result.

    Returns
    -------
    xarray.Dataset
        Bit for bit the same numbers, on the same kind of machine.

    Raises
    ------
    ModelError
        If the dataset no longer says what it holds, as after ``drop=True`` or an average.

    See Also
    --------
    load : Read the stored numbers.
    model_of : The model alone.

    Examples
    --------
    >>> from pushtasep import PushTASEP, replay
    >>> run = PushTASEP((2, 3, 1), capacity=2, t=0.5).simulate(10, replicas=8)
    >>> replay(run).equals(run)
    True
    """
    dataset = as_dataset(run)
    name = result_name(dataset)
    if output is not None:
        require_writable(output, force)
    if name == "measure":
        raise ModelError(f"a dataset of `{name}` cannot be replayed: compute it again")
    if name != "hydrodynamics":
        _require_algorithm(dataset)
    if name == "hydrodynamics":
        fresh = _limit_again(dataset)
    elif name == "simulate":
        request = _request_for(dataset)
        if _is_in_order(dataset, request.to_dataset()) and not _may_hide_a_selection(dataset):
            return carry_out(request, output, force, threads)  # a long one streams to the disk
        fresh = carry_out(request, None, False, threads)
    elif name == "sample":
        fresh = _samples_again(dataset, threads)
    else:
        fresh = _sweep_again(dataset, threads)
    result = select_like(fresh, dataset)
    if output is not None:
        save(result, output, force=force)
    return result


def differences(first: xr.Dataset, second: xr.Dataset) -> list[str]:
    """Name the variables in which two datasets differ, reading a large one piece by piece."""
    names = map(str, {**first.variables, **second.variables})
    return [
        name
        for name in names
        if name not in first
        or name not in second
        or not _are_equal(first[name].variable, second[name].variable)
    ]


def _are_equal(first: xr.Variable, second: xr.Variable) -> bool:
    if first.shape != second.shape or first.nbytes <= _PIECE_BYTES:
        return xr.DataArray(first).equals(xr.DataArray(second))
    if len(first) == 1:
        return _are_equal(first[0], second[0])
    halves = slice(len(first) // 2), slice(len(first) // 2, None)
    return all(_are_equal(first[half], second[half]) for half in halves)


def _require_algorithm(dataset: xr.Dataset) -> None:
    attrs = dataset.attrs
    if attrs.get("algorithm") != ALGORITHM:
        raise ModelError(
            f"this run drew its random numbers by algorithm {attrs.get('algorithm')}, and this "
            f"version has {ALGORITHM}: replay it with pushtasep {attrs.get('pushtasep_version')}"
        )


def _request_for(dataset: xr.Dataset) -> Request:
    with whole_record():
        return Request.from_dataset(dataset)


def _may_hide_a_selection(dataset: xr.Dataset) -> bool:
    return False


def _is_in_order(dataset: xr.Dataset, whole: xr.Dataset) -> bool:
    return all(has_same_labels(dataset, whole, str(name)) for name in whole.dims)


def _samples_again(dataset: xr.Dataset, threads: int | None) -> xr.Dataset:
    with whole_record():
        size = dataset.sizes["sample"]
    return sample_dataset(model_of(dataset), size, dataset.attrs["seed"], threads=threads)


def _limit_again(dataset: xr.Dataset) -> xr.Dataset:
    model = model_of(dataset)
    times = np.unique(labels_of(dataset, "time").values)
    with whole_record():
        start = dataset.attrs["initial"]
        if start in _STORED_STARTS:
            if not np.array_equal(labels_of(dataset, "site").values, np.arange(model.length)):
                raise ModelError("this dataset has lost sites of its start: replay it whole")
            start = dataset[_STORED_STARTS[start]]
    return model.hydrodynamics(start, times, boundary=dataset.attrs.get("boundary", "periodic"))


def _sweep_again(dataset: xr.Dataset, workers: int | None) -> xr.Dataset:
    """Run the points and the replicas that a sweep has kept, padded as in the whole sweep."""
    study = study_of(dataset)
    chosen = study.whole()
    for axis, positions in grid_positions(dataset, study).items():
        chosen[axis] = np.unique(positions.values).tolist()
    random = [name for one in QUANTITIES.values() if one.is_random for name in one.variables]
    if "replica" in dataset.coords or any(name in dataset for name in random):
        chosen["replica"] = distinct_numbers(dataset, "replica")
    with (
        tempfile.TemporaryDirectory() as folder,
        open_executor(None, workers, study.task_count(chosen)) as executor,
    ):
        fresh = run_study(study, chosen, Store(folder), executor)
    return _padded_like(fresh, dataset)


def _padded_like(fresh: xr.Dataset, selection: xr.Dataset) -> xr.Dataset:
    """Add the padding, and the empty text, that a selection owes to points outside it."""
    for name in selection.data_vars:
        plain = str(name).removesuffix(EXACT_SUFFIX)
        if name not in fresh and plain in fresh:
            fresh[name] = xr.full_like(fresh[plain], "", dtype=object)
    labels = {
        name: np.union1d(fresh[name].values, labels_of(selection, name).values)
        for name in _PADDED
        if name in fresh.dims and name in selection.coords
    }
    fill = {name: MISSING[array.dtype.kind] for name, array in fresh.data_vars.items()}
    return fresh.reindex(labels, fill_value=fill)
