"""A study: a grid of models and what to compute on each, from a TOML file or a mapping."""

from __future__ import annotations

import json
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from pushtasep.algebra.kinds import format_value
from pushtasep.algebra.numbers import read_float, read_integer, read_number
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.lattice.state import State
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.reading.lists import read_list
from pushtasep.reading.text_files import PathLike, decoded, read_bytes, shown
from pushtasep.reading.x_files import read_x_file

RANDOM = ("simulate", "sample")
EXACT = (
    "density",
    "current",
    "strongest_current",
    "stationary",
    "partition_function",
    "log_partition_function",
    "spectral_gap",
    "diffusion_constant",
)
AXES = ("m", "capacity", "t", "x", "rates", "x_file")
_SETTINGS = {"simulate": ("time", "times", "initial", "density", "states"), "sample": ("size",)}
_KEYS = ("compute", "seed", "replicas", "grid", *AXES, *_SETTINGS["simulate"], *_SETTINGS["sample"])
_MOST_TASKS = 10**7
_TYPOGRAPHY = str.maketrans(
    dict(zip("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -', strict=True))
)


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
        The arguments of "simulate" and of "sample".
    """

    compute: list[str]
    fixed: dict[str, Any]
    grid: dict[str, dict[str, Any]]
    settings: dict[str, dict[str, Any]]
    replicas: int
    seed: int | None

    @classmethod
    def read(cls, given: Study | PathLike | Mapping[str, Any]) -> Study:
        """Check a study; a relative ``x_file`` lies beside the study's file."""
        if isinstance(given, Study):
            return given
        if isinstance(given, Mapping):
            return _checked(given, Path())
        text = decoded(read_bytes(given), given).translate(_TYPOGRAPHY)
        try:
            return _checked(tomllib.loads(text), Path(given).parent)
        except tomllib.TOMLDecodeError as error:
            advice = 'Write fractions and decimal commas in quotes, as in t = "1/2"'
            raise ModelError(f"{shown(given)} is not valid TOML: {error}. {advice}") from None
        except ModelError as error:
            raise type(error)(f"{shown(given)}: {error}") from None

    def to_json(self) -> str:
        """Write the study for a file's record."""
        return json.dumps(vars(self))

    @classmethod
    def from_json(cls, text: str) -> Study:
        """Read what `to_json` wrote."""
        study = cls(**json.loads(text))
        _compute(study.compute)
        return study

    @property
    def task_count(self) -> int:
        """The number of tasks: a random quantity has one for each replica."""
        per_point = sum(self.replicas if name in RANDOM else 1 for name in self.compute)
        return per_point * math.prod(map(len, self.grid.values()))

    def points(self) -> Iterator[tuple[tuple[int, ...], dict[str, Any]]]:
        """Yield each point's place in the grid and its parameters."""
        for chosen in product(*(list(enumerate(axis.values())) for axis in self.grid.values())):
            varying = {
                _slot(name): value for name, (_, value) in zip(self.grid, chosen, strict=True)
            }
            yield tuple(i for i, _ in chosen), {**self.fixed, **varying}

    def describe(self, place: tuple[int, ...]) -> str:
        """Name a point of the grid."""
        pairs = zip(self.grid.items(), place, strict=True)
        return "; ".join(f"{name} = {list(axis)[i]}" for (name, axis), i in pairs) or "the model"


def _slot(axis: str) -> str:
    return "sites" if axis in AXES[3:] else axis


def _checked(given: Mapping[str, Any], folder: Path) -> Study:
    grid = given.get("grid", {})
    if not isinstance(grid, Mapping):
        raise ModelError("grid must be a table, such as [grid] with t = [0.2, 0.5]")
    _require_keys(given, _KEYS, "a study")
    _require_keys(grid, AXES, "[grid], under which only the model's parameters go")
    slots = [_slot(name) for name in (*given, *grid) if name in AXES]
    if twice := next((slot for slot in slots if slots.count(slot) > 1), None):
        raise ModelError(f"{twice.replace('sites', 'x (or rates, or x_file)')} is given twice")
    if "m" not in slots:
        raise ModelError("the study has no m: give m = [2, 3, 1], or several under [grid]")
    compute = _compute(given.get("compute"))
    seed = given.get("seed")
    study = Study(
        compute,
        {_slot(name): _value(name, given[name], folder) for name in AXES if name in given},
        {name: _axis(name, grid[name], folder) for name in AXES if name in grid},
        _settings(given, compute),
        read_integer(given.get("replicas", 1), "replicas", 1),
        None if seed is None else read_seed(seed),
    )
    if study.task_count > _MOST_TASKS:
        raise TooLargeError(
            f"the study has {study.task_count:,} tasks, over {_MOST_TASKS:,}: split it"
        )
    return study


def _require_keys(table: Mapping[str, Any], known: tuple[str, ...], where: str) -> None:
    for key in table.keys() - set(known):
        near = get_close_matches(str(key).lower(), known, 1)
        hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
        raise ModelError(f"{excerpt(key)} is no key of {where}; {hint}")


def _compute(given: Any) -> list[str]:
    names = [given] if isinstance(given, str) else given
    if (
        not isinstance(names, list | tuple)
        or not names
        or not all(n in RANDOM + EXACT for n in names)
    ):
        raise ModelError(
            f"compute = {excerpt(given)} must name one or more of {', '.join(RANDOM + EXACT)}"
        )
    return list(dict.fromkeys(names))


def _settings(given: Mapping[str, Any], compute: list[str]) -> dict[str, dict[str, Any]]:
    for name, keys in _SETTINGS.items():
        if name not in compute and (unused := [key for key in keys if key in given]):
            raise ModelError(f'{unused[0]} is a setting of "{name}", which compute does not list')
    settings: dict[str, dict[str, Any]] = {}
    if "sample" in compute:
        settings["sample"] = {"size": read_integer(given.get("size", 1), "size", 1)}
    if "simulate" in compute:
        if "time" not in given:
            raise ModelError('"simulate" needs a time, as in time = 100')
        time = read_float(given["time"], "time")
        times = [read_float(s, "times") for s in _values("times", given.get("times", [0, time]))]
        if min(times) < 0 or max(times) > time:
            raise ModelError(f"times must lie between 0 and time = {time:g}, which is not negative")
        flags = {key: given.get(key, True) for key in ("density", "states")}
        if not all(isinstance(flag, bool) for flag in flags.values()):
            raise ModelError("density and states are true or false")
        initial = given.get("initial", "stationary")
        initial = initial if isinstance(initial, str) else str(State(initial))
        settings["simulate"] = {
            "time": time,
            "times": sorted(set(times)),
            "initial": initial,
            **flags,
        }
    return settings


def _values(name: str, given: Any) -> list[Any]:
    """Read a list, or evenly spaced numbers such as {from = 0, to = 1, count = 11}."""
    if isinstance(given, Mapping):
        if given.keys() != {"from", "to", "count"}:
            raise ModelError(f"a range of {name} is {{from = 0, to = 1, count = 11}}")
        count = read_integer(given["count"], "count", 2)
        if count > _MOST_TASKS:
            raise TooLargeError(f"count = {excerpt(count)} is over {_MOST_TASKS:,}")
        ends: list[Any] = [read_number(given[key], key) for key in ("from", "to")]
        first, last = map(Fraction, ends)
        points = [first + (last - first) * i / (count - 1) for i in range(count)]
        return (
            points if all(isinstance(end, Fraction) for end in ends) else list(map(float, points))
        )
    is_one = isinstance(given, str) and name not in ("t", "capacity", "times")
    if not (values := [given] if is_one else read_list(given, name)):
        raise ModelError(f"{name} has no values")
    return values


def _axis(name: str, given: Any, folder: Path) -> dict[str, Any]:
    axis = {}
    for entry in _values(name, given):
        value = _value(name, entry, folder)
        plain = str(entry) if name == "x_file" else value[name] if name in AXES[3:] else value
        label = ",".join(map(str, plain)) if isinstance(plain, list) else str(plain)
        if label in axis:
            raise ModelError(f"the grid has {name} = {excerpt(label)} twice")
        axis[label] = value
    return axis


def _value(name: str, given: Any, folder: Path) -> Any:
    """Bring one parameter to plain data. Whether it suits the others shows at its point."""
    if name in ("t", "capacity") and isinstance(given, list | tuple | Mapping):
        raise ModelError(f"{name} has several values: put it under [grid]")
    if name == "m":
        if len(counts := read_list(given, "m")) < 2 or any(
            isinstance(c, list | tuple) for c in counts
        ):
            raise ModelError("m is a list such as [2, 3, 1]; under [grid], a list of such lists")
        return [read_integer(count, "an entry of m", 0) for count in counts]
    if name == "capacity":
        return read_integer(given, "capacity", 1)
    if name == "t":
        return "t" if given == "symbolic" else _plain(given, "t", "t")
    if name == "x_file":
        [(key, values)] = read_x_file(folder / str(given)).items()
        return {key: [_plain(value, key) for value in values]}
    if isinstance(given, str):
        return {name: given.strip()}
    return {name: [_plain(value, name, "t|x[0-9]*") for value in read_list(given, name)]}


def _plain(given: Any, what: str, symbols: str = "") -> str | float:
    if type(given) is float and math.isfinite(given):
        return given
    number: Any = read_number(given, what, symbols)
    return read_float(number, what) if hasattr(number, "as_tuple") else format_value(number)


def with_length(text: str, length: int) -> str:
    """Put the ring's length into repeat counts: "1*(L-1),5" suits every m of a grid."""
    return re.sub(
        r"\*\s*(?:L\b|\(\s*L\s*(?:-\s*([0-9]{1,9})\s*)?\))",
        lambda found: f"*{length - int(found[1] or 0)}",
        text,
    )
