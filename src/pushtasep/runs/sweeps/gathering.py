"""Gathering the finished tasks of a sweep into one labelled dataset."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pushtasep import progress
from pushtasep._version import __version__
from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError
from pushtasep.files.archives import Arrays
from pushtasep.limits import require_memory
from pushtasep.montecarlo.datasets import ALGORITHM
from pushtasep.runs.sweeps.quantities import EXACT_SUFFIX, QUANTITIES
from pushtasep.runs.sweeps.store import Store
from pushtasep.runs.sweeps.studies import Choice, Study
from pushtasep.runs.sweeps.tasks import Task, tasks_of

# What stands for a failed task, and pads a short ring, by the kind of the array.
MISSING = {"f": np.nan, "i": -1, "O": "", "U": ""}

_COUNTED_FROM_ONE = ("level", "order")
_SET_BY = {"time": "times", "level": "level", "s": "s", "j": "j"}  # dimension: setting
_DECIDE_M = ("m", "length", "densities", "capacity")


@dataclass
class _Layout:
    """The dimensions and types of the variables, grown until every task fits."""

    axes: tuple[str, ...]
    sizes: dict[str, int]
    dimensions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    types: dict[str, np.dtype[Any]] = field(default_factory=dict)

    def fit(self, task: Task, arrays: Arrays) -> None:
        quantity = QUANTITIES[task.quantity]
        outer = (*self.axes, "replica") if quantity.is_random else self.axes
        for name, array in arrays.items():
            inner = quantity.variables[name.removesuffix(EXACT_SUFFIX)]
            for dimension, size in zip(inner, array.shape, strict=True):
                self.sizes[dimension] = max(size, self.sizes.get(dimension, 0))
            dtype = np.dtype(object) if array.dtype.kind == "S" else array.dtype
            self.types[name] = np.promote_types(dtype, self.types.get(name, dtype))
            self.dimensions[name] = (*outer, *inner)

    def allocate(self) -> Arrays:
        shapes = {
            name: [self.sizes[dimension] for dimension in dimensions]
            for name, dimensions in self.dimensions.items()
        }
        require_memory(
            sum(math.prod(shapes[name]) * dtype.itemsize for name, dtype in self.types.items()),
            "the gathered dataset",
            "The finished tasks are kept. Set states = false, or record fewer times.",
        )
        return {
            name: np.full(shapes[name], MISSING[dtype.kind], dtype)
            for name, dtype in sorted(self.types.items())
        }


def gather(study: Study, chosen: Choice, store: Store, failures: Mapping[str, str]) -> xr.Dataset:
    """Lay the tasks' arrays out over the grid, padded to the longest ring.

    Each is read twice, for its size and for its values, so that memory holds only the result.
    """
    axes = tuple(study.grid)
    layout = _Layout(axes, {name: len(positions) for name, positions in chosen.items()})
    errors = np.full([layout.sizes[axis] for axis in axes], "", dtype=object)
    versions: dict[str, set[str]] = {}
    failed = 0
    with progress.task("Gathering", 2 * study.task_count(chosen)) as advance:
        for task in tasks_of(study, chosen):
            if task.key in failures:
                failed += 1
                point = task.place[: len(axes)]
                errors[point] = _with_line(errors[point], f"{task.quantity}: {failures[task.key]}")
            else:
                finished = store.get(task)
                layout.fit(task, finished.arrays)
                versions.setdefault(task.quantity, set()).add(finished.version)
            advance(1)
        whole = layout.allocate()
        for task in tasks_of(study, chosen):
            if task.key not in failures:
                _insert(whole, task, store.get(task).arrays)
            advance(1)
    dataset = xr.Dataset({name: (layout.dimensions[name], array) for name, array in whole.items()})
    dataset["error"] = axes, errors
    inner = {
        name: _inner_coordinate(study, chosen, name, size)
        for name, size in layout.sizes.items()
        if name in dataset.dims and name not in axes
    }
    grid = grid_coordinates(study).isel({axis: list(chosen[axis]) for axis in axes})
    dataset = dataset.assign_coords(inner).assign_coords(grid.coords)
    return dataset.assign_attrs(_record(study, failed, versions))


def grid_coordinates(study: Study) -> xr.Dataset:
    """Label the axes, with numbers where they are numbers, and add what follows from them."""
    coordinates = xr.Dataset(
        coords={name: _labels(name, axis) for name, axis in study.grid.items()}
    )
    axes = [name for name in study.grid if name in _DECIDE_M]
    values = [list(study.grid[name].values()) for name in axes]
    shape = list(map(len, values))
    points = [
        study.point_with({name: axis[i] for name, axis, i in zip(axes, values, place, strict=True)})
        for place in np.ndindex(*shape)
    ]
    if "length" in study.fixed or "length" in study.grid:
        counts = np.array([",".join(map(str, point["m"])) for point in points], dtype=object)
        coordinates.coords["m"] = axes, counts.reshape(shape)
    if "length" in study.fixed:
        coordinates.coords["length"] = study.fixed["length"]
    elif "length" not in study.grid:
        lengths = [sum(point["m"]) // point.get("capacity", 1) for point in points]
        coordinates.coords["length"] = axes, np.reshape(lengths, shape)
    if "realisation" in study.grid:
        seeds = list(map(study.disorder_seed, study.grid["realisation"].values()))
        coordinates.coords["disorder_seed"] = "realisation", seeds
    return coordinates


def _labels(name: str, axis: Mapping[str, int]) -> ArrayLike:
    if name in ("length", "capacity", "realisation"):
        return list(axis.values())
    if name in ("t", "densities") and not any("," in label for label in axis):
        try:
            numbers = [read_float(label, name) for label in axis]
        except ModelError:  # a symbol, or past the range of floats
            return list(axis)
        if len(set(numbers)) == len(numbers):
            return numbers
    return list(axis)


def _inner_coordinate(study: Study, chosen: Choice, name: str, size: int) -> ArrayLike:
    if name == "replica":
        return np.array(chosen["replica"])
    for settings in study.settings.values():
        if name in _SET_BY and settings.get(_SET_BY[name]):
            return np.array(settings[_SET_BY[name]])
    return np.arange(1, size + 1) if name in _COUNTED_FROM_ONE else np.arange(size)


def _insert(whole: Arrays, task: Task, arrays: Arrays) -> None:
    for name, array in arrays.items():
        corner: Any = (*task.place, *map(slice, array.shape), ...)
        whole[name][corner] = array.astype(str).astype(object) if array.dtype.kind == "S" else array


def _with_line(text: str, line: str) -> str:
    if line in text:
        return text
    return f"{text}\n{line}" if text else line


def _record(study: Study, failed: int, versions: Mapping[str, set[str]]) -> dict[str, object]:
    computed_by = (f"{name} {', '.join(sorted(found))}" for name, found in versions.items())
    record: dict[str, object] = {
        "study": study.to_json(),
        "seed": study.seed,
        "failed_tasks": failed,
        "algorithm": ALGORITHM,
        "pushtasep_version": __version__,
        "task_versions": "; ".join(computed_by) or "none",
    }
    if any("boundary" in settings for settings in study.settings.values()):
        record["boundary"] = "open"
    return record
