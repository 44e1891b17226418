"""Computing a dataset again from its own record, and comparing the two."""

from __future__ import annotations

import tempfile

import numpy as np
import xarray as xr

from pushtasep._version import __version__
from pushtasep.errors import ModelError
from pushtasep.files.atomic import require_writable
from pushtasep.files.versions import is_older
from pushtasep.model import parameters_of
from pushtasep.montecarlo.datasets import ALGORITHM, labelled
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.reading.text_files import PathLike
from pushtasep.runs.measurements.ensemble import replay_ensemble
from pushtasep.runs.recording.recorder import carry_out
from pushtasep.runs.results import result_name, whole_record
from pushtasep.runs.samples import chosen_samples
from pushtasep.runs.saved import as_dataset, model_of, save
from pushtasep.runs.selections import distinct_numbers, has_same_labels, labels_of, select_like
from pushtasep.runs.sweeps.executors import open_executor
from pushtasep.runs.sweeps.gathering import MISSING
from pushtasep.runs.sweeps.points import grid_positions, study_of
from pushtasep.runs.sweeps.quantities import EXACT_SUFFIX, QUANTITIES
from pushtasep.runs.sweeps.store import Store
from pushtasep.runs.sweeps.sweeping import run_study

_PIECE_BYTES = 2**26
_ACCURACY = 1e-9
_STORED_STARTS = {"given": "initial_state", "profile": "initial_density"}
_PADDED = ("site", "slot", "bond", "species", "level", "rank")
_RANDOM = [name for one in QUANTITIES.values() if one.is_random for name in one.variables]
_NOT_RANDOM = [name for one in QUANTITIES.values() if not one.is_random for name in one.variables]


class UnmatchedReplayError(ModelError):
    """A replay differs from its dataset, and the reason may be a selection that left no trace."""


def replay(
    run: xr.Dataset | PathLike,
    *,
    output: PathLike | None = None,
    force: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    """Compute a dataset again, from its own record alone.

    A selection, made with ``sel`` or ``isel``, gives that selection. It costs only its own
    replicas, samples and points, except that an ensemble is run whole. The recorded times of a
    simulation are part of its random path, so all must be kept if there are over 256 of them,
    unevenly spaced.

    Parameters
    ----------
    run
        A dataset of `simulate`, `sample_dataset`, `sweep`, `measure.ensemble` or
        `hydrodynamics`, or its file.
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
    if name == "measure" and "measurements" not in dataset.attrs:
        raise ModelError("this was measured afterwards: replay the run, or the ensemble, itself")
    if name != "hydrodynamics":
        _require_algorithm(dataset)
    if name == "simulate":
        request = _request_for(dataset)
        if _is_whole(dataset, request.to_dataset()):
            result = carry_out(request, output, force, threads)  # a long one streams to the disk
            if "frames" not in dataset.attrs:
                _require_same_states(dataset, result, "times")
            return result
        fresh = carry_out(request, None, False, threads)
    elif name == "sample":
        fresh = _samples_again(dataset, threads)
    elif name == "measure":
        fresh = replay_ensemble(dataset, threads)
    elif name == "hydrodynamics":
        fresh = _limit_again(dataset)
    else:
        fresh = _sweep_again(dataset, threads)
    result = select_like(fresh, dataset)
    if name == "simulate" and "frames" not in dataset.attrs:
        _require_same_states(dataset, result, "times")
    if name == "sample" and "sample" not in dataset.coords:
        _require_same_states(dataset, result, "samples")
    if output is not None:
        save(result, output, force=force)
    return result


def differences(recorded: xr.Dataset, fresh: xr.Dataset) -> list[str]:
    """Name the variables in which a replay differs, reading a large one piece by piece.

    What an older version computed without random numbers need only agree to its accuracy.
    """
    is_old = is_older(recorded.attrs.get("pushtasep_version"), __version__)
    computed = _NOT_RANDOM if "study" in recorded.attrs else []
    changed = []
    for name in map(str, {**recorded.variables, **fresh.variables}):
        if name not in recorded or name not in fresh:
            changed.append(name)
            continue
        before, after = recorded[name].variable, fresh[name].variable
        if is_old and before.dtype.kind == "f" and before.shape == after.shape:
            if name.endswith("_error"):  # version 0.1 gave 0 where the error is unknown
                unknown = np.isnan(after.values) & (before.values == 0)
                after = after.copy(data=np.where(unknown, 0, after.values))
            is_rounded = name.endswith("_error") or name in computed
            if is_rounded and np.allclose(before, after, rtol=_ACCURACY, atol=0, equal_nan=True):
                continue
        if not _are_equal(before, after):
            changed.append(name)
    return changed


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
    replicas = distinct_numbers(dataset, "replica")
    with whole_record():
        return Request.from_dataset(dataset).with_replicas(replicas)


def _is_whole(dataset: xr.Dataset, whole: xr.Dataset) -> bool:
    return all(has_same_labels(dataset, whole, str(name)) for name in whole.dims)


def _require_same_states(dataset: xr.Dataset, result: xr.Dataset, what: str) -> None:
    """Check a replay whose dataset, as one of version 0.1, may be a selection and not say so."""
    for name in ("state", "flux"):
        if name in dataset and not _are_equal(dataset[name].variable, result[name].variable):
            raise UnmatchedReplayError(
                f"the replay differs in {name}, and this dataset does not record whether its "
                f"{what} were selected. If they were, replay all of them, and select afterwards"
            )


def _samples_again(dataset: xr.Dataset, threads: int | None) -> xr.Dataset:
    parameters = parameters_of(model_of(dataset))
    seed = dataset.attrs["seed"]
    if "sample" in dataset.coords or "sample" not in dataset.dims:
        return chosen_samples(parameters, distinct_numbers(dataset, "sample"), seed, threads)
    first = range(dataset.sizes["sample"])
    return chosen_samples(parameters, first, seed, threads).drop_vars("sample")


def _limit_again(dataset: xr.Dataset) -> xr.Dataset:
    model = model_of(dataset)
    times = np.unique(labels_of(dataset, "time").values)
    with whole_record():
        start = dataset.attrs["initial"]
        if start in _STORED_STARTS:
            start = dataset[_STORED_STARTS[start]]
            whole = labelled(parameters_of(model))
            along = ("site", "slot" if start.name == "initial_state" else "species")
            if not all(has_same_labels(dataset, whole, name) for name in along):
                raise ModelError("this dataset has lost part of its start: replay it whole")
            start = start.transpose(*along)
    return model.hydrodynamics(start, times, boundary=dataset.attrs.get("boundary", "periodic"))


def _sweep_again(dataset: xr.Dataset, workers: int | None) -> xr.Dataset:
    """Run the points and the replicas that a sweep has kept, padded as in the whole sweep."""
    study = study_of(dataset)
    chosen = study.whole()
    for axis, positions in grid_positions(dataset, study).items():
        chosen[axis] = np.unique(positions.values).tolist()
    if "replica" in dataset.coords or any(name in dataset for name in _RANDOM):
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
