"""Disorder: an x, or a rate, drawn for each site from a named distribution.

A site's value is the quantile of one uniform number from PCG64's raw stream, which NumPy keeps
the same in every version. So a seed gives a shorter ring the first sites of a longer one, and
puts the slow sites in the same places whatever the distribution's parameters.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pushtasep.algebra.numbers import read_float
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import require_memory
from pushtasep.reading.lists import read_list

# The name under "distribution", and each parameter: a float or, for a choice, a list of them.
Distribution = dict[str, Any]

# The parameters of each distribution, with their defaults; None stands for none.
_PARAMETERS: dict[str, dict[str, float | None]] = {
    "uniform": {"low": None, "high": None},
    "loguniform": {"low": None, "high": None},
    "power": {"low": None, "high": None, "exponent": None},
    "exponential": {"mean": 1},
    "gamma": {"shape": None, "scale": 1},
    "lognormal": {"mu": 0, "sigma": None},
    "choice": {"values": None, "probabilities": None},
}
_EXAMPLE = '{distribution = "uniform", low = 1, high = 2}'
_BYTES_PER_SITE = 32
_ROUNDING_OF_PROBABILITIES = 0.005  # as in 0.333 three times


def read_distribution(given: Mapping[str, object], what: str) -> Distribution:
    """Check the table that gives the distribution of `what`, and bring it to plain floats."""
    name = str(given.get("distribution", "")).strip().lower()
    if name not in _PARAMETERS:
        raise ModelError(
            f"{what} = {excerpt(dict(given))} must name one of the distributions "
            f"{', '.join(_PARAMETERS)}, as in {what} = {_EXAMPLE}"
        )
    defaults = _PARAMETERS[name]
    stated = {key: value for key, value in given.items() if key != "distribution"}
    if name == "choice" and "values" in stated:
        count = len(read_list(stated["values"], "values"))
        stated.setdefault("probabilities", [1 / max(count, 1)] * count)
    filled = {**defaults, **stated}
    if filled.keys() != defaults.keys() or any(value is None for value in filled.values()):
        raise ModelError(
            f"the distribution {name} of {what} takes {', '.join(defaults)}, but it was given "
            f"{', '.join(map(str, stated)) or 'nothing'}"
        )
    law: Distribution = {"distribution": name}
    for key, value in filled.items():
        if name == "choice":
            law[key] = [read_float(entry, key) for entry in read_list(value, key)]
        else:
            law[key] = read_float(value, key)
    if rule := _broken_rule(law):
        raise ModelError(f"{what} = {distribution_label(law)} needs {rule}")
    return law


def distribution_label(law: Distribution) -> str:
    """Name a distribution with its parameters, as "uniform(1,2)"."""
    name = law["distribution"]
    if name == "choice":
        pairs = zip(law["values"], law["probabilities"], strict=False)
        words = [f"{value:.10g}:{probability:.4g}" for value, probability in pairs]
    else:
        words = [f"{law[key]:.10g}" for key in _PARAMETERS[name]]
    return f"{name}({','.join(words)})"


def draw_sites(law: Distribution, length: int, seed: int) -> Floats:
    """Draw the values of `length` sites."""
    require_memory(_BYTES_PER_SITE * length, f"drawing {length:,} sites")
    bits = np.random.PCG64(seed).random_raw(length) >> np.uint64(12)
    uniforms = (bits + 0.5) / 2.0**52  # never 0 or 1
    with np.errstate(over="ignore"):  # the model refuses an infinite value, and names its site
        return np.asarray(_quantiles(law, uniforms), np.float64)


def _broken_rule(law: Distribution) -> str:
    """Say what a distribution lacks to give positive numbers, if anything."""
    match law["distribution"]:
        case "uniform" | "power" if not (0 <= law["low"] <= law["high"] and law["high"]):
            return "0 <= low <= high, and high > 0"
        case "power" if law["exponent"] <= -1:
            return "exponent > -1"
        case "loguniform" if not 0 < law["low"] <= law["high"]:
            return "0 < low <= high"
        case "exponential" if law["mean"] <= 0:
            return "mean > 0"
        case "gamma" if min(law["shape"], law["scale"]) <= 0:
            return "shape > 0 and scale > 0"
        case "lognormal" if law["sigma"] < 0:
            return "sigma >= 0"
        case "choice" if min(law["values"], default=0) <= 0:
            return "positive values"
        case "choice":
            chances = law["probabilities"]
            is_whole = math.isclose(sum(chances), 1, abs_tol=_ROUNDING_OF_PROBABILITIES)
            if len(chances) != len(law["values"]) or min(chances) < 0 or not is_whole:
                return "a probability for each value, none negative and with the sum 1"
    return ""


def _quantiles(law: Distribution, u: Floats) -> object:
    from scipy.special import gammaincinv, ndtri

    match law["distribution"]:
        case "uniform":
            return law["low"] + (law["high"] - law["low"]) * u
        case "loguniform":
            return law["low"] * (law["high"] / law["low"]) ** u
        case "power":  # the density is proportional to (value - low)**exponent
            return law["low"] + (law["high"] - law["low"]) * u ** (1 / (law["exponent"] + 1))
        case "exponential":
            return -law["mean"] * np.log1p(-u)
        case "gamma":
            return law["scale"] * gammaincinv(law["shape"], u)
        case "lognormal":
            return np.exp(law["mu"] + law["sigma"] * ndtri(u))
    bounds = np.cumsum(law["probabilities"])
    return np.take(law["values"], np.searchsorted(bounds / bounds[-1], u))
