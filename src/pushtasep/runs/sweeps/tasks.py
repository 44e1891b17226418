"""The tasks of a sweep. A task is plain data in, arrays out, and needs no disk."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from pushtasep.files.archives import Arrays
from pushtasep.montecarlo.datasets import ALGORITHM
from pushtasep.runs.sweeps.quantities import QUANTITIES, Settings
from pushtasep.runs.sweeps.studies import (
    SHORT_SEED_DIGITS,
    Choice,
    Point,
    Study,
    digest,
    model_for,
)

_KEY_DIGITS = 32
_SEED_DIGITS = 15  # fixed by the sweeps that users have stored


@dataclass(frozen=True)
class Task:
    """One quantity at one point, for one replica if it is random.

    Attributes
    ----------
    key
        A digest of all that decides the result, and of nothing else: not of the place in the
        grid. It names the task's file, so stored tasks stay valid when a grid grows.
    place
        Where the result goes: a position along each axis, and then among the replicas.
    seed
        None, unless the quantity is random. It does not depend on the settings.
    """

    key: str
    quantity: str
    point: Point
    settings: Settings
    place: tuple[int, ...]
    seed: int | None


def tasks_of(study: Study, chosen: Choice) -> Iterator[Task]:
    """Yield the chosen tasks of a study that has a seed."""
    site_digests: dict[int, str] = {}  # a long x is digested once, however many points share it
    for place, point in study.points(chosen):
        sites = point.get("sites")
        if sites is not None and id(sites) not in site_digests:
            site_digests[id(sites)] = digest(sites)
        model = [point["m"], point.get("capacity", 1), point.get("t", "t")]
        model.append(site_digests.get(id(sites)))
        seed_digits = _SEED_DIGITS
        if "disorder_seed" in point:
            model.append(point["disorder_seed"])
            seed_digits = SHORT_SEED_DIGITS
        for quantity in study.compute:
            settings = study.settings.get(quantity, {})
            if not QUANTITIES[quantity].is_random:
                key = _key(digest([quantity, model, None]), settings)
                yield Task(key, quantity, point, settings, place, None)
                continue
            for row, replica in enumerate(chosen["replica"]):
                identity = digest([quantity, model, [study.seed, replica, ALGORITHM]])
                seed = int(identity[:seed_digits], 16)
                yield Task(_key(identity, settings), quantity, point, settings, (*place, row), seed)


def perform(task: Task) -> Arrays:
    """Do a task, on any worker."""
    arguments = task.settings if task.seed is None else {**task.settings, "seed": task.seed}
    return QUANTITIES[task.quantity].compute(model_for(task.point), **arguments)


def _key(identity: str, settings: Settings) -> str:
    return digest([identity, settings])[:_KEY_DIGITS]
