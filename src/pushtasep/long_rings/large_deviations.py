"""The generating function of the net flux as users ask for it, and its Legendre transform."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import exprel

from pushtasep.algebra.kinds import Numbers, as_fraction
from pushtasep.algebra.numbers import read_float
from pushtasep.arrays import Floats
from pushtasep.errors import ConvergenceError, ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import is_listable
from pushtasep.long_rings.continuation import LostSolutionError
from pushtasep.long_rings.float_level import FloatLevel
from pushtasep.long_rings.generating_function import GeneratingFunction
from pushtasep.long_rings.levels import Counted, moving_part, require_direction
from pushtasep.long_rings.slots import decay_of
from pushtasep.progress import task
from pushtasep.reading.lists import read_list
from pushtasep.relaxation.net_flux import species_net_scgf

_WHAT = "the generating function of the net flux"
_CROWDED_TWIST, _FEW_STATES = 10.0, 300  # past one, and within the other, listing is quicker
_WIDENING = 2.0  # of the search for the best s
_PLACE_TOLERANCE = 2e-6  # the maximum's value errs by the square of this


@dataclass(frozen=True)
class _Flux:
    """The generating function of a flux that never falls; `sign` times it is the one asked for."""

    function: Callable[[float], float]
    sign: int
    pole: float  # from here on the function is infinite
    width: float  # up to about this |s|, the flux looks Gaussian
    floor: float | None  # the limit at s = -infinity, if it is known


def net_scgf(parameters: Parameters, counted: Counted, s: Numbers | None) -> float | Floats:
    """Return the limit of log E[exp(s J)]/time for one s or for several."""
    flux = _flux(parameters, counted)
    return _mapped(lambda value: flux.function(flux.sign * value), s, "s")


def net_rate_function(
    parameters: Parameters, counted: Counted, current: Numbers | None
) -> float | Floats:
    """Return the supremum over s of s `current` - `net_scgf`, for one current or for several."""
    flux = _flux(parameters, counted)
    transform = _LegendreTransform(flux)
    return _mapped(lambda value: transform(flux.sign * value), current, "current")


def _mapped(function: Callable[[float], float], given: Numbers | None, name: str) -> float | Floats:
    """Apply a function to a number, or to each entry of a list or an array of any shape."""
    if given is None:
        raise ModelError(f"{name} is missing: give a number, or a list of numbers")
    shape = getattr(given, "shape", None)
    entries = read_list(np.asarray(given).ravel() if shape else given, name)
    numbers = [read_float(entry, name) for entry in entries]
    values = []
    with task("Large deviations", len(numbers)) as advance:
        for number in numbers:
            values.append(function(number))
            advance(1)
    is_list = isinstance(given, Iterable) and not isinstance(given, str) and shape != ()
    if len(values) == 1 and not is_list:
        return values[0]
    return np.reshape(values, shape or -1)


def _flux(parameters: Parameters, counted: Counted) -> _Flux:
    parameters.require_numbers(_WHAT)
    require_direction(parameters, "net flux", "use `flux_scgf`, which counts clockwise")
    direction = 1 if as_fraction(parameters.t) < 1 else -1
    moving = moving_part(parameters, counted.first)
    if moving is None or counted.is_empty:
        return _Flux(lambda s: 0.0, direction, math.inf, 0.0, 0.0)
    pole = moving.sector.m[0] * decay_of(parameters)
    if not counted.is_level:

        def listed(s: float) -> float:
            return species_net_scgf(parameters, counted.first, direction * s)

        return _Flux(listed, direction, pole, min(1, pole), None)
    level = FloatLevel.of(moving, _WHAT)
    solver = GeneratingFunction(level)
    floor = level.eigenvalue(level.least_root_sum(), -math.inf).real

    can_list = is_listable(moving.sector)

    def function(s: float) -> float:
        is_crowded = s < -_CROWDED_TWIST * min(level.decay, 1)
        if is_crowded and can_list and moving.sector.size <= _FEW_STATES:
            with suppress(ModelError):
                return species_net_scgf(moving, 1, direction * s)
        try:
            return solver(s)
        except OverflowError:
            raise ModelError(
                f"{_WHAT} at |s| = {abs(s):g} is outside the range of floats: give a smaller |s|"
            ) from None
        except LostSolutionError as error:
            if can_list:
                return species_net_scgf(moving, 1, direction * s)
            raise ConvergenceError(
                f"{_WHAT} was not found at |s| = {abs(s):g}, because {error}: give a smaller |s|"
            ) from None

    return _Flux(function, counted.sign * direction, pole, min(level.width, pole), floor)


class _LegendreTransform:
    """It keeps the values that it has asked for, which bracket the best s of the next current.

    It searches in a variable that is s for s < 0, and in which the pole is at infinity.
    """

    def __init__(self, flux: _Flux) -> None:
        self.flux = flux
        self._function = cache(flux.function)
        self._tried = {0.0}

    def __call__(self, current: float) -> float:
        flux = self.flux
        if current < 0 or (current and not flux.width):
            return math.inf
        if not current and flux.floor is not None:
            return 0.0 - flux.floor

        def loss(place: float) -> float:
            s = place * float(exprel(-max(place, 0) / flux.pole))
            value = self._function(s)
            self._tried.add(float(place))
            return value - s * current

        while True:
            places = sorted(self._tried)
            losses = list(map(loss, places))
            best = int(np.argmin(losses))
            if best == 0:
                lowest = loss(_WIDENING * places[0] or -0.3 * flux.width)
                if not current and lowest > losses[0] * (1 + 1e-11):
                    return -lowest
            elif best == len(places) - 1:
                loss(_WIDENING * places[-1] or 0.3 * flux.width)
            else:
                break
        around = slice(best - 1, best + 2)
        if losses[best] == losses[best + 1] or places[best + 1] - places[best - 1] < 1e-12:
            return 0.0 - losses[best]
        found = minimize_scalar(loss, tuple(places[around]), options={"xtol": _PLACE_TOLERANCE})
        return max(0.0, -float(found.fun))
