"""Gathering the finished tasks of a sweep into one labelled dataset."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from pushtasep._version import __version__
from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError
from pushtasep.files.archives import Arrays
from pushtasep.limits import require_memory
from pushtasep.montecarlo.simulator.request import ALGORITHM
from pushtasep.runs.sweeps.studies import Study
from pushtasep.runs.sweeps.tasks import DIMENSIONS, Task, tasks_of

_MISSING = {"f": np.nan, "i": -1, "O": ""}


def gather(
    study: Study, stored: Callable[[Task], Arrays], failures: Mapping[str, str]
) -> xr.Dataset:
    """Lay the tasks' arrays out over the grid, padded to the longest ring; read them twice."""
    grid = {name: len(axis) for name, axis in study.grid.items()}
    sizes = {**grid, "replica": study.replicas}
    layout: dict[str, tuple[tuple[str, ...], np.dtype[Any]]] = {}
    errors = np.full(tuple(grid.values()), "", dtype=object)
    for task in tasks_of(study):
        if task.key in failures:
            message = f"{task.quantity}: {failures[task.key]}"
            if message not in errors[task.place]:
                errors[task.place] = "\n".join(filter(None, [errors[task.place], message]))
            continue
        for name, array in stored(task).items():
            inner = DIMENSIONS.get(name.removesuffix("_exact"), ())
            for dimension, size in zip(inner, array.shape, strict=True):
                sizes[dimension] = max(size, sizes.get(dimension, 0))
            dtype = np.dtype(object) if array.dtype.kind == "S" else array.dtype
            dtype = np.promote_types(dtype, layout[name][1]) if name in layout else dtype
            layout[name] = (*grid, *["replica"] * (task.replica is not None), *inner), dtype
    shapes = {name: [sizes[dimension] for dimension in dims] for name, (dims, _) in layout.items()}
    require_memory(
        sum(math.prod(shapes[name]) * dtype.itemsize for name, (_, dtype) in layout.items()),
        "the gathered dataset",
        "The finished tasks are kept. Set states = false, or record fewer times.",
    )
    whole = {name: np.full(shapes[name], _MISSING[d.kind], d) for name, (_, d) in layout.items()}
    for task in tasks_of(study):
        place = task.place if task.replica is None else (*task.place, task.replica)
        for name, array in {} if task.key in failures else stored(task).items():
            part = array.astype(str).astype(object) if array.dtype.kind == "S" else array
            corner: Any = (*place, *map(slice, array.shape), ...)
            whole[name][corner] = part
    dataset = xr.Dataset({name: (layout[name][0], whole[name]) for name in sorted(whole)})
    dataset["error"] = tuple(grid), errors
    counted = {name: np.arange(size) for name, size in dataset.sizes.items() if name not in grid}
    if "time" in counted:
        counted["time"] = np.array(study.settings["simulate"]["times"])
    facts = {"study": study.to_json(), "seed": study.seed, "failed_tasks": len(failures)}
    dataset = dataset.assign_coords({**counted, **_grid_coordinates(study)})
    return dataset.assign_attrs(facts, algorithm=ALGORITHM, pushtasep_version=__version__)


def _grid_coordinates(study: Study) -> dict[str, Any]:
    """Label the axes, with numbers where they are numbers, and add the ring's length."""
    coordinates: dict[str, Any] = {name: list(axis) for name, axis in study.grid.items()}
    if "capacity" in study.grid:
        coordinates["capacity"] = list(study.grid["capacity"].values())
    with suppress(KeyError, ModelError):  # t does not vary, or is not always a float
        numbers = [read_float(label, "t") for label in study.grid["t"]]
        coordinates["t"] = numbers if len(set(numbers)) == len(numbers) else coordinates["t"]

    def along(name: str, number: Callable[[Any], int], default: int) -> xr.Variable:
        if name in study.grid:
            return xr.Variable(name, [number(value) for value in study.grid[name].values()])
        return xr.Variable((), number(study.fixed[name]) if name in study.fixed else default)

    return {**coordinates, "length": along("m", sum, 0) // along("capacity", int, 1)}
