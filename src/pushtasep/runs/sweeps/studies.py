"""A study: a grid of models, and what to compute on each."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import Any

from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.sector import Sector
from pushtasep.model import PushTASEP
from pushtasep.runs.sweeps.disorder import draw_sites
from pushtasep.runs.sweeps.quantities import QUANTITIES, Settings

SITE_AXES = ("x", "rates", "x_file")
AXES = ("m", "length", "densities", "capacity", "t", *SITE_AXES, "realisation")

# One model in plain data: m, and perhaps capacity, t, sites and disorder_seed.
Point = dict[str, Any]

# The positions that are wanted along each axis of the grid, and along "replica".
Choice = Mapping[str, Sequence[int]]

SHORT_SEED_DIGITS = 13  # hexadecimal: 52 bits, which R's numbers hold exactly

_RECORDED = ("compute", "fixed", "grid", "settings", "replicas", "seed")
_REPEAT_BY_LENGTH = re.compile(r"\*\s*(?:L\b|\(\s*L\s*(?:-\s*([0-9]{1,9})\s*)?\))")


@dataclass(frozen=True)
class Study:
    """A checked study in plain data, which names no file and so can travel to any worker.

    Attributes
    ----------
    fixed
        The model's parameters that do not vary; "sites" is ``{"x": ...}`` or ``{"rates": ...}``.
    grid
        For each parameter that varies, its values by label.
    settings
        The arguments of each quantity that has any.
    reads_x_files
        Whether the sites came from files. It is no part of the record.
    """

    compute: list[str]
    fixed: dict[str, Any]
    grid: dict[str, dict[str, Any]]
    settings: dict[str, Settings]
    replicas: int
    seed: int | None
    reads_x_files: bool = field(default=False, compare=False)

    def to_json(self) -> str:
        """Write the study for a file's record."""
        return json.dumps({name: getattr(self, name) for name in _RECORDED})

    @classmethod
    def from_json(cls, text: str) -> Study:
        """Read what `to_json` wrote."""
        study = cls(**json.loads(text))
        if unknown := [name for name in study.compute if name not in QUANTITIES]:
            raise ModelError(f"the study computes {excerpt(unknown[0])}: upgrade pushtasep")
        return study

    def whole(self) -> dict[str, Sequence[int]]:
        """Return the choice of every point and every replica."""
        positions = {name: range(len(axis)) for name, axis in self.grid.items()}
        return {**positions, "replica": range(self.replicas)}

    def task_count(self, chosen: Choice | None = None) -> int:
        """Count the tasks: a random quantity has one for each replica."""
        chosen = chosen or self.whole()
        points = math.prod(len(chosen[name]) for name in self.grid)
        return points * tasks_per_point(self.compute, len(chosen["replica"]))

    def points(self, chosen: Choice) -> Iterator[tuple[tuple[int, ...], Point]]:
        """Yield the chosen points, each with its place among them."""
        axes = []
        for name, axis in self.grid.items():
            values = list(axis.values())
            axes.append([(place, values[i]) for place, i in enumerate(chosen[name])])
        for entries in product(*axes):
            place = tuple(position for position, _ in entries)
            yield place, self.point_with(dict(zip(self.grid, (v for _, v in entries), strict=True)))

    def point_with(self, varying: Mapping[str, object]) -> Point:
        """Return the point at which the axes have these values."""
        point = {**self.fixed, **{slot_of(name): value for name, value in varying.items()}}
        if "length" in point and "densities" in point:
            point["m"] = counts_for(point["length"], point["densities"], point.get("capacity", 1))
        if "realisation" in point:
            point["disorder_seed"] = self.disorder_seed(point.pop("realisation"))
        return point

    def disorder_seed(self, realisation: int) -> int:
        """Return the seed of one realisation's sites, which every point shares."""
        return int(digest(["disorder", self.seed, realisation])[:SHORT_SEED_DIGITS], 16)

    def describe(self, place: Sequence[int]) -> str:
        """Name a point of the grid."""
        pairs = zip(self.grid.items(), place, strict=True)
        return "; ".join(f"{name} = {list(axis)[i]}" for (name, axis), i in pairs) or "the model"


def slot_of(axis: str) -> str:
    """Return the key of a point that an axis fills."""
    return "sites" if axis in SITE_AXES else axis


def tasks_per_point(compute: Sequence[str], replicas: int) -> int:
    """Count the tasks of one point."""
    return sum(replicas if QUANTITIES[name].is_random else 1 for name in compute)


def counts_for(length: int, densities: Sequence[str | float], capacity: int) -> list[int]:
    """Return m: each species' density times the length, rounded half up, and holes for the rest."""
    counts = [math.floor(Fraction(str(rho)) * length + Fraction(1, 2)) for rho in densities]
    return [length * capacity - sum(counts), *counts]


def model_for(point: Point) -> PushTASEP:
    """Build a point's model, drawing its sites if they are random."""
    holes, *counts = point["m"]
    if "densities" in point and holes < 1:
        raise ModelError(
            f"the densities put {sum(counts):,} particles in {sum(point['m']):,} slots, and the "
            "process needs a hole: lower them"
        )
    sector = Sector(point["m"], point.get("capacity", 1))
    sites = {}
    for name, given in point.get("sites", {}).items():
        if isinstance(given, dict):
            given = draw_sites(given, sector.length, point["disorder_seed"])
        elif isinstance(given, str):
            given = _with_length(given, sector.length)
        sites[name] = given
    return PushTASEP(sector.m, sector.capacity, t=point.get("t"), **sites)


def digest(plain: object) -> str:
    """Return the SHA-256 of plain data, in hexadecimal."""
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def _with_length(text: str, length: int) -> str:
    """Put the ring's length into repeat counts: "1*(L-1),5" suits every m of a grid."""
    return _REPEAT_BY_LENGTH.sub(lambda found: f"*{length - int(found[1] or 0)}", plain_text(text))
