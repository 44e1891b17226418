"""Reading the arguments that several pictures share."""

from __future__ import annotations

import numpy as np

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.lists import read_list
from pushtasep.views.drawing.shapes import require_legible

_REPLICAS = 16
_MOST_CURVES = 16
_MOST_VALUES = 1000


def read_duration(time: Number) -> float:
    """Read how long a model is to be followed for a picture."""
    if (duration := read_float(time, "time")) <= 0:
        raise ModelError(f"time = {excerpt(time)} must be positive")
    return duration


def read_replicas(replicas: Number | None) -> int:
    """Read the number of runs made for a picture; their spread gives the error bars."""
    return _REPLICAS if replicas is None else read_integer(replicas, "replicas", 1)


def read_floats(values: Numbers, name: str, most: int = _MOST_VALUES) -> Floats:
    """Read one number or several, as distinct floats in rising order."""
    given = read_list(values, name)
    require_legible(len(given), most, f"values of {name}", "Give fewer.")
    if not given:
        raise ModelError(f"{name} is empty: give at least one value")
    return np.unique([read_float(value, f"a value of {name}") for value in given])


def read_stretch(sites: range | None, length: int) -> range:
    """Read the stretch of the ring to show, a range of sites counted from 0."""
    if sites is None:
        return range(length)
    if not isinstance(sites, range) or sites.step != 1:
        raise ModelError(f"sites = {excerpt(sites)} must be a range, such as range(400, 600)")
    if not 0 <= sites.start < sites.stop <= length:
        raise ModelError(f"sites must be a stretch of the ring, which has {length:,} sites")
    return sites


def read_shown_species(species: Numbers | None, n: int, default: list[int]) -> list[int]:
    """Read which of the species 0..n get a curve."""
    chosen = default
    if species is not None:
        chosen = sorted({read_integer(h, "species", 0) for h in read_list(species, "species")})
        if not chosen or chosen[-1] > n:
            raise ModelError(f"species = {excerpt(species)} must be among the species 0..{n}")
    advice = "Choose some with species= (--species)."
    require_legible(len(chosen), _MOST_CURVES, "species as curves", advice)
    return chosen


def refuse_unused(reason: str, **given: object) -> None:
    """Refuse arguments that would have no effect."""
    if unused := [name for name, value in given.items() if value is not None]:
        raise ModelError(f"{unused[0]} would have no effect, for {reason}: leave it out")
