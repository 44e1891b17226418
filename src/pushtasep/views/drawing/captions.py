"""Short titles that say which model a picture shows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pushtasep.algebra.kinds import format_value
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.runs.saved import model_of
from pushtasep.runs.sweeps.studies import AXES, Study

if TYPE_CHECKING:
    import xarray as xr

_LISTED_X = 6
_LINE = 64  # characters


def caption(source: PushTASEP | xr.Dataset, with_t: bool = True) -> str:
    """Name a model, or what the points of a sweep have in common."""
    if isinstance(source, PushTASEP):
        x = parameters_of(source).given_x or ()
        facts = {"m": _listed(source.m), "capacity": str(source.capacity)}
        if with_t and format_value(source.t) != "t":
            facts["t"] = _number(source.t)
        if x != (1,) and 1 <= len(x) <= _LISTED_X:
            facts["x"] = _listed(x)
        return named(facts) + ", unequal x" * (len(x) > _LISTED_X)
    if "study" not in source.attrs:
        return caption(model_of(source), with_t)
    fixed = dict(Study.from_json(source.attrs["study"]).fixed)
    fixed |= fixed.pop("sites", {})
    fixed |= {k: v.item() for k, v in source.coords.items() if k in AXES and not v.ndim}
    return named({name: _listed(fixed[name]) for name in AXES if name in fixed})


def named(facts: dict[str, str]) -> str:
    """Write "name = value" for each fact, on as few lines as will fit over a picture."""
    lines = [""]
    for name, value in facts.items():
        fact = f"{name} = {shortened(value, 44)}"
        if len(lines[-1]) + len(fact) > _LINE:
            lines.append("")
        lines[-1] += f"{fact}, "
    return "\n".join(line.rstrip() for line in lines).removesuffix(",")


def shortened(text: str, width: int) -> str:
    """Put text on one line of about `width` characters, cutting a list between its entries."""
    text = " ".join(text.split())
    if len(text) <= width:
        return text
    head, tail = text[: width - 12], text[-9:]
    return f"{head[: head.rfind(',') + 1] or head} ...{tail[max(0, tail.find(',')) :]}"


def _listed(values: Any) -> str:
    if not isinstance(values, list | tuple):
        return _number(values)
    return _number(values[0]) if len(values) == 1 else f"({', '.join(map(_number, values))})"


def _number(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value) if isinstance(value, str | int) else format_value(value)
