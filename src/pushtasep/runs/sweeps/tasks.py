"""The tasks of a sweep. A task is plain data in, arrays out, and needs no disk."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pushtasep.algebra.kinds import format_value
from pushtasep.errors import ModelError
from pushtasep.files.archives import Arrays
from pushtasep.lattice.sector import Sector
from pushtasep.limits import set_limits
from pushtasep.model import PushTASEP
from pushtasep.montecarlo.simulator.request import ALGORITHM
from pushtasep.runs.sweeps.studies import RANDOM, Study, with_length

# The dimensions of each array that a task can return. An exact quantity also returns its text.
DIMENSIONS = {
    "state": ("time", "site", "slot"),
    "flux": ("time", "species"),
    "simulated_density": ("site", "species"),
    "simulated_current": ("species",),
    "rings": (),
    "simulate_seed": (),
    "samples": ("sample", "site", "slot"),
    "sample_seed": (),
    "density": ("site", "species"),
    "current": ("species",),
    "stationary": ("rank",),
    "diffusion_constant": ("species",),
}


@dataclass(frozen=True)
class Task:
    """One quantity at one point, for one replica if it is random.

    `key` digests all that decides the result, and nothing else: not the place in the grid. It
    names the task's file and gives its seed, so numbers stay as they are when a grid grows.
    """

    key: str
    quantity: str
    point: dict[str, Any]
    settings: dict[str, Any]
    place: tuple[int, ...]
    replica: int | None
    seed: int


def tasks_of(study: Study) -> Iterator[Task]:
    """Yield the tasks of a study that has a seed."""
    digests: dict[int, str] = {}  # a long x is digested once, however many points share it

    def digest(value: Any) -> str:
        if id(value) not in digests:
            digests[id(value)] = _digest(value)
        return digests[id(value)]

    for place, point in study.points():
        model = [point["m"], point.get("capacity", 1), point.get("t", "t")]
        model.append(digest(point["sites"]) if "sites" in point else None)
        for quantity in study.compute:
            settings = study.settings.get(quantity, {})
            for replica in range(study.replicas) if quantity in RANDOM else [None]:
                stream = None if replica is None else [study.seed, replica, ALGORITHM]
                identity = _digest([quantity, model, stream])
                key = _digest([identity, settings])[:32]
                yield Task(key, quantity, point, settings, place, replica, int(identity[:15], 16))


def perform(task: Task, limits: dict[str, float], algorithm: int) -> Arrays:
    """Do a task, on any worker, under the limits of the user who asked for it."""
    if algorithm != ALGORITHM:
        raise ModelError("a worker has another version of pushtasep: install the same on all")
    set_limits(**limits)
    point = task.point
    sector = Sector(point["m"], point.get("capacity", 1))
    sites = {
        name: with_length(given, sector.length) if isinstance(given, str) else given
        for name, given in point.get("sites", {}).items()
    }
    model = PushTASEP(sector.m, sector.capacity, t=point.get("t"), **sites)
    if task.quantity == "simulate":
        return _simulate(model, task.seed, **task.settings)
    if task.quantity == "sample":
        states = model.sample(task.settings["size"], task.seed, threads=1)
        return {"samples": states, "sample_seed": np.array(task.seed)}
    return _exact(model, task.quantity)


def _simulate(
    model: PushTASEP,
    seed: int,
    time: float,
    times: list[float],
    initial: Any,
    density: bool,
    states: bool,
) -> Arrays:
    recorded = times if times[-1] == time else [*times, time]
    run = model.simulate(time, initial, recorded, seed=seed, density=density, threads=1)
    flux = run["flux"].values[0]
    arrays = {
        "flux": flux[: len(times)].astype(float),
        "simulated_current": flux[-1] / (model.length * time or np.nan),
        "rings": run["rings"].values[0],
        "simulate_seed": np.array(seed),
    }
    if states:
        arrays["state"] = run["state"].values[0, : len(times)]
    if density:
        arrays["simulated_density"] = run["density"].values[0]
    return arrays


def _exact(model: PushTASEP, quantity: str) -> Arrays:
    if quantity == "diffusion_constant":
        result: Any = [model.diffusion_constant(h) for h in range(model.n + 1)]
    else:
        result = getattr(model, quantity)()
    values = np.array(result.values() if quantity == "stationary" else result)
    if values.dtype != object:
        return {quantity: values}
    text = np.array([format_value(value) for value in values.flat]).reshape(values.shape)
    floats = np.array([_rounded(value) for value in values.flat]).reshape(values.shape)
    return {quantity: floats, f"{quantity}_exact": text.astype(np.bytes_)}


def _rounded(value: Any) -> float:
    try:
        return float(value)
    except (ModelError, OverflowError):  # it has symbols, or passes 1e308
        return np.nan


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
