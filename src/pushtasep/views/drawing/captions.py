"""Short titles that say which model a picture shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Value, export, format_value
from pushtasep.lattice.starts import NAMED_STARTS
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.runs.saved import model_of
from pushtasep.runs.sweeps.disorder import distribution_label
from pushtasep.runs.sweeps.points import study_of
from pushtasep.runs.sweeps.studies import AXES

if TYPE_CHECKING:
    import xarray as xr

_LISTED_X = 6
_LINE = 64  # characters
_LONGEST_FACT = 44


def caption(source: PushTASEP | xr.Dataset, without: Sequence[str] = ()) -> str:
    """Name a model, a run's model, or what the points of a sweep have in common.

    `without` lists the parameters that the picture varies, such as "t".
    """
    if isinstance(source, PushTASEP):
        facts, remarks = _of_model(source)
    elif "study" in source.attrs:
        facts, remarks = _of_sweep(source)
    else:
        facts, remarks = _of_model(model_of(source))
    if not isinstance(source, PushTASEP) and source.attrs.get("boundary") == "open":
        remarks.append("open end")
    shown = {name: text for name, text in facts.items() if name not in without}
    return ", ".join(filter(None, [named(shown), *remarks]))


def start(run: xr.Dataset | xr.DataArray) -> str:
    """Say where a run started."""
    initial = str(run.attrs.get("initial", "stationary"))
    if initial.startswith("jump:"):
        return "from the jump " + initial.removeprefix("jump:").replace(",", " | ")
    return f"from the {initial} start" if initial in NAMED_STARTS else "from the given start"


def replicas(count: int) -> str:
    """Say how many replicas a picture averages."""
    return "one replica" if count == 1 else f"{count:,} replicas"


def named(facts: Mapping[str, str]) -> str:
    """Write "name = value" for each fact."""
    return wrapped([f"{name} = {shortened(text, _LONGEST_FACT)}" for name, text in facts.items()])


def wrapped(facts: Sequence[str]) -> str:
    """List facts on as few lines as will fit over a picture."""
    lines: list[list[str]] = [[]]
    for fact in facts:
        if lines[-1] and len(", ".join([*lines[-1], fact])) > _LINE:
            lines.append([])
        lines[-1].append(fact)
    return ",\n".join(", ".join(line) for line in lines)


def shortened(text: str, width: int) -> str:
    """Put text on one line of about `width` characters, cutting a list between its entries."""
    text = " ".join(text.split())
    if len(text) <= width:
        return text
    head = text[: width - 12]
    tail = text[-9:]
    return f"{head[: head.rfind(',') + 1] or head} ...{tail[max(0, tail.find(',')) :]}"


def number(value: Value | str) -> str:
    """Write a number or a label briefly."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value) if isinstance(value, str | int) else format_value(value)


def _of_model(model: PushTASEP) -> tuple[dict[str, str], list[str]]:
    facts = {"m": _listed(model.m), "capacity": str(model.capacity)}
    if format_value(model.t) != "t":
        facts["t"] = number(model.t)
    x = parameters_of(model).given_x or ()
    if len(x) > _LISTED_X:
        return facts, ["unequal x"]
    if any(value != 1 for value in x):
        facts["x"] = _listed([export(value) for value in x])
    return facts, []


def _of_sweep(sweep: xr.Dataset) -> tuple[dict[str, str], list[str]]:
    study = study_of(sweep)
    fixed = {**study.fixed, **study.fixed.get("sites", {})}
    fixed |= {
        name: sweep[name].item()
        for name in study.grid
        if name in sweep.coords and not sweep[name].ndim
    }
    facts = {name: _listed(fixed[name]) for name in AXES if name in fixed}
    is_open = any(settings.get("boundary") == "open" for settings in study.settings.values())
    return facts, ["open end"] if is_open else []


def _listed(values: Sequence[Value] | Mapping[str, object] | Value | str) -> str:
    if isinstance(values, Mapping):
        return distribution_label(dict(values))
    if isinstance(values, str) or not isinstance(values, Sequence):
        return number(values)
    return number(values[0]) if len(values) == 1 else f"({', '.join(map(number, values))})"
