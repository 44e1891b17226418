"""Reading and checking a study, from a TOML file or a mapping."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from pushtasep import progress
from pushtasep.algebra.kinds import format_value
from pushtasep.algebra.numbers import read_float, read_integer, read_number
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.reading.lists import read_list
from pushtasep.reading.text_files import PathLike, decoded, read_bytes, shown
from pushtasep.reading.x_files import read_x_file
from pushtasep.runs.sweeps.disorder import distribution_label, read_distribution
from pushtasep.runs.sweeps.quantities import QUANTITIES
from pushtasep.runs.sweeps.ranges import MOST_VALUES, count_values, read_values
from pushtasep.runs.sweeps.settings import SETTING_KEYS, read_settings
from pushtasep.runs.sweeps.studies import AXES, SITE_AXES, Study, digest, slot_of, tasks_per_point

_PARAMETERS = tuple(name for name in AXES if name != "realisation")
_KEYS = ("compute", "seed", "replicas", "realisations", "grid", *_PARAMETERS, *SETTING_KEYS)
_MOST_TASKS = 10**7
_LONGEST_LABEL = 60
_START_OF_LABEL = 16

# What word processors make of quotes, spaces and minus signs.
_DOUBLE_QUOTES = '"\u201c\u201d\u201e'
_SINGLE_QUOTES = "'\u2018\u2019"
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')
_TOKENS = re.compile(
    rf"#.*|[{_DOUBLE_QUOTES}](?P<double>.*?)[{_DOUBLE_QUOTES}]"
    rf"|[{_SINGLE_QUOTES}](?P<single>.*?)[{_SINGLE_QUOTES}](?!\w)|[\u00a0\u2212]"
    r"|(?P<fence>^```.*)",  # as around text that was copied from Markdown
    re.MULTILINE,
)


def read_study(given: Study | PathLike | Mapping[str, object]) -> Study:
    """Check a study; a relative ``x_file`` lies beside the study's file."""
    if isinstance(given, Study):
        return given
    if isinstance(given, Mapping):
        return _checked(given, Path())
    text = decoded(read_bytes(given), given)
    try:
        return _checked(_parsed(text), Path(given).parent)
    except tomllib.TOMLDecodeError as error:
        advice = 'Write fractions and decimal commas in quotes, as in t = "1/2"'
        raise ModelError(f"{shown(given)} is not valid TOML: {error}. {advice}") from None
    except ModelError as error:
        raise type(error)(f"{shown(given)}: {error}") from None


def _parsed(text: str) -> dict[str, object]:
    """Parse TOML, undoing a word processor's typography everywhere but in the names of files."""
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        document = tomllib.loads(_TOKENS.sub(_plain_token, text))
    return _plain_table(document)


def _plain_token(found: re.Match[str]) -> str:
    if found["double"] is not None:
        return f'"{found["double"]}"'
    if found["single"] is not None:
        return f"'{found['single']}'"
    return "" if found["fence"] else found[0].translate(_TYPOGRAPHY)


def _plain_table(table: dict[str, object]) -> dict[str, object]:
    return {key: value if key == "x_file" else _plain_text(value) for key, value in table.items()}


def _plain_text(value: object) -> object:
    if isinstance(value, dict):
        return _plain_table(value)
    if isinstance(value, list):
        return list(map(_plain_text, value))
    return value.translate(_TYPOGRAPHY) if isinstance(value, str) else value


def _checked(given: Mapping[str, object], folder: Path) -> Study:
    grid = given.get("grid", {})
    if not isinstance(grid, Mapping):
        raise ModelError("grid must be a table, such as [grid] with t = [0.2, 0.5]")
    _require_keys(given, _KEYS, "a study")
    _require_keys(grid, _PARAMETERS, "[grid], under which only the model's parameters go")
    _require_one_model([name for name in (*given, *grid) if name in _PARAMETERS])
    compute = _read_compute(given.get("compute"))
    replicas = read_integer(given.get("replicas", 1), "replicas", 1)
    realisations = read_integer(given.get("realisations", 1), "realisations", 1)
    points = realisations * math.prod(count_values(name, grid[name]) for name in grid)
    _require_few_tasks(points * tasks_per_point(compute, replicas), realisations)
    fixed = {slot_of(name): _value(name, given[name], folder) for name in AXES if name in given}
    axes = {name: _axis(name, grid[name], folder) for name in AXES if name in grid}
    if any(map(_is_drawn, _all_values("sites", fixed, axes))):
        axes["realisation"] = {str(number): number for number in range(realisations)}
    elif "realisations" in given:
        raise ModelError(
            "realisations needs x or rates from a distribution, such as "
            'x = {distribution = "uniform", low = 1, high = 2}'
        )
    _require_holes(_all_values("densities", fixed, axes), _all_values("capacity", fixed, axes))
    seed = None
    if given.get("seed") is not None:
        seed = read_seed(read_integer(given["seed"], "seed", 0))
    settings = read_settings(given, compute)
    return Study(compute, fixed, axes, settings, replicas, seed, "x_file" in (*given, *grid))


def _require_keys(table: Mapping[str, object], known: tuple[str, ...], where: str) -> None:
    for key in table:
        if key not in known:
            near = get_close_matches(str(key).lower(), known, 1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
            if key in _KEYS:
                above = "put it above that line"
                hint = f"{hint} If not, {above}" if key == "density" else above
            raise ModelError(f"{excerpt(key)} is no key of {where}; {hint}")


def _require_one_model(names: list[str]) -> None:
    """Refuse parameters that say one thing twice, or that leave m open."""
    slots = list(map(slot_of, names))
    for slot in slots:
        if slots.count(slot) > 1:
            raise ModelError(f"{slot.replace('sites', 'x (or rates, or x_file)')} is given twice")
    sizes = [name for name in ("m", "length", "densities") if name in names]
    if not sizes:
        raise ModelError(
            "the study has no m: give m = [2, 3, 1], or length and densities, or several under "
            "[grid]"
        )
    if sizes not in (["m"], ["length", "densities"]):
        raise ModelError(
            f"the study has {' and '.join(sizes)}: give either m, or both length and densities, "
            "as in length = 100 and densities = [0.3, 0.2]"
        )


def _require_few_tasks(tasks: int, realisations: int) -> None:
    if tasks > _MOST_TASKS:
        raise TooLargeError(f"the study has {excerpt(tasks)} tasks, over {_MOST_TASKS:,}: split it")
    if realisations > MOST_VALUES:
        raise TooLargeError(f"realisations = {realisations:,} is over {MOST_VALUES:,}: use fewer")


def _require_holes(densities: list[object], capacities: list[object]) -> None:
    """Refuse densities that fill the ring at every point, as they do if they list the holes."""
    capacity = max((read_integer(value, "capacity") for value in capacities), default=1)
    totals = (sum(Fraction(str(rho)) for rho in read_list(one, "densities")) for one in densities)
    if densities and all(total >= capacity for total in totals):
        raise ModelError(
            f"densities = {_label('densities', densities[0])} leave no holes at the capacity "
            f"{capacity}: give the particles per site of the species 1 to n, without the holes"
        )


def _all_values(
    slot: str, fixed: Mapping[str, object], axes: Mapping[str, Mapping[str, object]]
) -> list[object]:
    if slot in fixed:
        return [fixed[slot]]
    return [value for name in axes if slot_of(name) == slot for value in axes[name].values()]


def _is_drawn(sites: object) -> bool:
    return isinstance(sites, dict) and any(isinstance(given, dict) for given in sites.values())


def _read_compute(given: object) -> list[str]:
    names = [given] if isinstance(given, str) else given
    rule = f"compute = {excerpt(given)} must name one or more of {', '.join(QUANTITIES)}"
    if not isinstance(names, list | tuple) or not names:
        raise ModelError(rule)
    if not all(isinstance(name, str) and name in QUANTITIES for name in names):
        raise ModelError(rule)
    return list(dict.fromkeys(names))


def _axis(name: str, given: object, folder: Path) -> dict[str, object]:
    axis = {}
    entries = read_values(name, given)
    with progress.task(f"Reading {name}", len(entries)) as advance:
        for entry in entries:
            value = _value(name, entry, folder)
            label = str(entry) if name == "x_file" else _label(name, value)
            if label in axis:
                raise ModelError(f"the grid has {name} = {excerpt(label)} twice")
            axis[label] = value
            advance(1)
    return axis


def _label(name: str, value: object) -> str:
    if isinstance(value, dict) and name in value:
        return _site_label(value[name])
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _site_label(sites: object) -> str:
    """Name an x by its values, by their repeats, or else by its start and a digest."""
    if isinstance(sites, dict):
        label = distribution_label(sites)
    else:
        label = ",".join(map(str, sites)) if isinstance(sites, list) else str(sites)
    if len(label) > _LONGEST_LABEL and isinstance(sites, list):
        repeats = [(word, len(list(equal))) for word, equal in groupby(map(str, sites))]
        label = ",".join(word if count == 1 else f"{word}*{count}" for word, count in repeats)
    if len(label) > _LONGEST_LABEL:
        label = f"{label[:_START_OF_LABEL]}...#{digest(sites)[:8]}"
    return label


def _value(name: str, given: object, folder: Path) -> object:
    """Bring one parameter to plain data. Whether it suits the others shows at its point."""
    if name in SITE_AXES:
        return _sites(name, given, folder)
    if name == "m":
        counts = read_list(given, "m")
        if len(counts) < 2 or any(isinstance(count, list | tuple) for count in counts):
            raise ModelError("m is a list such as [2, 3, 1]; under [grid], a list of such lists")
        return [read_integer(count, "an entry of m", 0) for count in counts]
    if name == "densities":
        return _densities(given)
    if isinstance(given, list | tuple | Mapping):
        raise ModelError(f"{name} has several values: put it under [grid]")
    if name == "t":
        return "t" if given == "symbolic" else _plain(given, "t", "t")
    return read_integer(given, name, 1)


def _densities(given: object) -> list[str | float]:
    if isinstance(given, Mapping):
        raise ModelError("densities has several values: put it under [grid]")
    densities = [_plain(value, "a density") for value in read_list(given, "densities")]
    if not densities or min(Fraction(str(rho)) for rho in densities) < 0:
        raise ModelError(
            f"densities = {excerpt(given)} must be the particles per site of the species 1 to n, "
            "none negative"
        )
    return densities


def _sites(name: str, given: object, folder: Path) -> dict[str, object]:
    if name == "x_file":
        [(meaning, values)] = read_x_file(folder / str(given)).items()
        return {meaning: [_plain(value, meaning) for value in read_list(values, meaning)]}
    if isinstance(given, Mapping):
        return {name: read_distribution(given, name)}
    if isinstance(given, str):
        return {name: given.strip()}
    return {name: [_plain(value, name, "t|x[0-9]*") for value in read_list(given, name)]}


def _plain(given: object, what: str, symbols: str = "") -> str | float:
    """Return a float as it is, and any other number as its text."""
    if type(given) is float and math.isfinite(given):
        return given
    number = read_number(given, what, symbols)
    if isinstance(number, Decimal):
        return read_float(number, what)
    return format_value(number)
