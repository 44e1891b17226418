"""Finding what a user has selected from a dataset, by the labels that the selection has kept."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
import xarray as xr

from pushtasep.errors import ModelError, excerpt

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


def labels_of(selection: xr.Dataset, name: str) -> xr.Variable:
    """Return the labels that are left of a dimension: one, or an array of them."""
    if name not in selection.coords:
        raise ModelError(
            f"this dataset has lost its coordinate {name}, so it does not say which {name} it "
            "holds: select with .sel or .isel, without drop=True, and before any averaging"
        )
    if not selection[name].size:
        raise ModelError(f"this dataset is empty: it has no {name} left")
    return selection[name].variable.to_base_variable()


def locate_labels(selection: xr.Dataset, whole: xr.Dataset, name: str) -> xr.Variable:
    """Return the positions in `whole` of the labels that `selection` has along a dimension."""
    labels = labels_of(selection, name)
    known = {label: i for i, label in enumerate(whole[name].values.tolist())}
    wanted = labels.values.ravel().tolist()
    if strangers := [label for label in wanted if label not in known]:
        raise ModelError(
            f"this dataset has {name} = {excerpt(strangers[0])}, which the run that it records "
            "does not have: keep the labels as they were"
        )
    return labels.copy(data=np.reshape([known[label] for label in wanted], labels.shape))


def distinct_numbers(selection: xr.Dataset, name: str) -> list[int]:
    """List in order the replicas, or the samples, that a selection holds."""
    labels = labels_of(selection, name).values
    if labels.dtype.kind not in "iu" or labels.min() < 0:
        raise ModelError(f"the labels of {name} are not its numbers: keep them as they were")
    return [int(number) for number in np.unique(labels)]


def at_times(found: Labelled, times: list[float]) -> Labelled:
    """Select recorded times, allowing for rounding; an empty list keeps all."""
    if not times:
        return found
    recorded = np.atleast_1d(found["time"].values) if "time" in found.coords else np.empty(0)
    rows = []
    for time in times:
        matches = np.flatnonzero(np.isclose(recorded, time, rtol=1e-9, atol=0))
        if not len(matches):
            raise ModelError(f"time = {time:g} is not among the times {excerpt(recorded.tolist())}")
        rows.append(matches[0])
    return found.isel(time=rows, missing_dims="ignore")


def has_same_labels(selection: xr.Dataset, whole: xr.Dataset, name: str) -> bool:
    """Say whether nothing was selected along a dimension."""
    if name not in selection.coords or selection[name].dims != (name,):
        return False
    return np.array_equal(selection[name].values, whole[name].values)


def _uses(selection: xr.Dataset, whole: xr.Dataset, name: str) -> bool:
    """Say whether `selection` has kept a variable that lies along this dimension in `whole`."""
    return any(key in whole and name in whole[key].dims for key in selection.data_vars)


def select_like(whole: xr.Dataset, selection: xr.Dataset) -> xr.Dataset:
    """Select from `whole` what `selection` holds, in its order."""
    positions = {}
    for name in map(str, whole.dims):
        if name in selection.coords and name in whole.coords:
            if not has_same_labels(selection, whole, name):
                positions[name] = locate_labels(selection, whole, name)
        elif name in whole.coords and _uses(selection, whole, name):
            labels_of(selection, name)
    chosen = whole.isel(positions)
    for key, array in selection.data_vars.items():
        if key in chosen and set(chosen[key].dims) == set(array.dims):
            chosen[key] = chosen[key].transpose(*array.dims)
    return chosen
