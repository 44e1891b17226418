"""Reading the settings of a study's quantities, such as `time` and `level`.

The settings are part of a task's key. So one that is added later is left out where it has its
default, and stored tasks stay valid.
"""

from __future__ import annotations

from collections.abc import Mapping

from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.state import State
from pushtasep.runs.sweeps.quantities import QUANTITIES, Settings
from pushtasep.runs.sweeps.ranges import read_values

SETTING_KEYS = tuple(dict.fromkeys(key for one in QUANTITIES.values() for key in one.keys))

_EXAMPLES = {"s": "s = [-0.1, 0.1]", "j": "j = {from = 0.1, to = 2.0, count = 20}"}


def read_settings(given: Mapping[str, object], compute: list[str]) -> dict[str, Settings]:
    """Return the arguments of each quantity that has any."""
    for key in SETTING_KEYS:
        users = [name for name, quantity in QUANTITIES.items() if key in quantity.keys]
        if key in given and not set(users) & set(compute):
            named = " or ".join(f'"{name}"' for name in users)
            raise ModelError(f"{key} is a setting of {named}, which compute does not list")
    settings = {}
    if "sample" in compute:
        settings["sample"] = {"size": read_integer(given.get("size", 1), "size", 1)}
    if "simulate" in compute:
        settings["simulate"] = _of_simulate(given)
    if "hydrodynamics" in compute:
        settings["hydrodynamics"] = _of_hydrodynamics(given)
    for name in compute:
        if "level" in QUANTITIES[name].keys:
            settings[name] = _of_levels(given, name)
    return settings


def _of_simulate(given: Mapping[str, object]) -> Settings:
    if "time" not in given:
        raise ModelError('"simulate" needs a time, as in time = 100')
    settings = {
        "time": read_float(given["time"], "time"),
        "times": _times(given),
        "initial": _start(given.get("initial", "stationary")),
        "density": _flag(given, "density", True),
        "states": _flag(given, "states", True),
    }
    if _flag(given, "net", False):
        settings["net"] = True
    return settings | _boundary(given)


def _of_hydrodynamics(given: Mapping[str, object]) -> Settings:
    if "initial" not in given or not given.keys() & {"time", "times"}:
        raise ModelError(
            '"hydrodynamics" needs a start and a time, as in initial = "step" and time = 100'
        )
    return {"initial": _start(given["initial"]), "times": _times(given), **_boundary(given)}


def _of_levels(given: Mapping[str, object], quantity: str) -> Settings:
    """Read the levels, where None stands for all, and what else the quantity takes."""
    settings: Settings = {"level": None}
    if "level" in given:
        levels = read_values("level", given["level"])
        settings["level"] = sorted({read_integer(level, "level", 1) for level in levels})
    for key in QUANTITIES[quantity].keys:
        if key == "order":
            settings[key] = read_integer(given.get(key, 2), key, 1)
        elif key in _EXAMPLES:
            if key not in given:
                raise ModelError(f'"{quantity}" needs values of {key}, as in {_EXAMPLES[key]}')
            settings[key] = _rising_floats(key, given[key])
    return settings


def _times(given: Mapping[str, object]) -> list[float]:
    if "time" not in given:
        times = _rising_floats("times", given["times"])
        end = times[-1]
    else:
        end = read_float(given["time"], "time")
        times = _rising_floats("times", given.get("times", [0, end]))
    if times[0] < 0 or times[-1] > end:
        raise ModelError(f"times must lie between 0 and time = {end:g}, which is not negative")
    return times


def _rising_floats(key: str, given: object) -> list[float]:
    values = read_values(key, given)
    return sorted({read_float(value, key) for value in values})


def _start(given: object) -> str:
    if isinstance(given, str):
        return given
    return str(State(given))  # type: ignore[arg-type]


def _flag(given: Mapping[str, object], key: str, default: bool) -> bool:
    flag = given.get(key, default)
    if not isinstance(flag, bool):
        hint = "; the particles per site are `densities`" if key == "density" else ""
        raise ModelError(f"{key} = {excerpt(flag)} must be true or false{hint}")
    return flag


def _boundary(given: Mapping[str, object]) -> Settings:
    boundary = given.get("boundary", "periodic")
    if boundary not in ("periodic", "open"):
        raise ModelError(f'boundary = {excerpt(boundary)} must be "periodic" or "open"')
    return {"boundary": "open"} if boundary == "open" else {}
