"""The slowest sound wave of a level: the Bethe state with one turn, on a ring of any length."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pushtasep.errors import ConvergenceError, ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import is_listable
from pushtasep.long_rings.continuation import LostSolutionError, follow
from pushtasep.long_rings.contour import Ansatz, Solution
from pushtasep.long_rings.contour_solver import faint_solution, solved
from pushtasep.long_rings.float_level import FloatLevel
from pushtasep.long_rings.levels import moving_part, read_level, require_direction
from pushtasep.long_rings.root_chain import Chain
from pushtasep.long_rings.wronskian import (
    OverdampedError,
    Wave,
    followed_wave,
    lone_wave_root,
    slowest_mode,
)
from pushtasep.progress import task
from pushtasep.relaxation.spectrum import eigenvalues

_WHAT = "the sound mode"
_ACCURACY = 1e-9
# In sigma: the contour is tried above the first, first above the second, and alone above the third.
_CONTOUR_WORKS, _CONTOUR_IS_BETTER, _TOO_MANY_COEFFICIENTS = 2.0, 3.0, 20.0
_FEW_STATES = 3000
_WEAK_ASYMMETRY = 1.2  # below this sigma |log t|, the roots u and w have all but merged


def sound_mode(parameters: Parameters, level: object) -> complex:
    """Return the eigenvalue of H of a level's slowest wave, with an imaginary part >= 0."""
    sector = parameters.sector
    h = read_level(sector, level)
    parameters.require_numbers(_WHAT)
    require_direction(parameters, "sound wave", "use `spectral_gap` or `eigenvalues`")
    holes = sector.weaker[h]
    if holes == sector.slots or sector.length == 1:
        reason = "the ring has one site" if sector.length == 1 else "it has no particles"
        raise ModelError(f"level {h} has no sound wave, because {reason}")
    moving = moving_part(parameters, h)
    if moving is None:  # the limit t -> 0+
        slowest = float(parameters.given_floats(_WHAT)[1].max())
        return complex(-1 / slowest if holes == sector.length else 0)
    with task("Sound mode", None), np.errstate(all="ignore"):
        eigenvalue = _eigenvalue(moving)
    return complex(eigenvalue.real, abs(eigenvalue.imag))


def _eigenvalue(parameters: Parameters) -> complex:
    """Try the methods in turn, and return the eigenvalue or its conjugate."""
    sector = parameters.sector
    if sector.length == 2:  # the wave's two directions are one
        return _slowest_listed(parameters)
    level = FloatLevel.of(parameters, _WHAT)
    methods: list[Callable[[FloatLevel], Wave]] = []
    if level.sigma < _TOO_MANY_COEFFICIENTS:
        methods.append(followed_wave)
    if level.sigma > _CONTOUR_WORKS:
        methods.insert(0 if level.sigma > _CONTOUR_IS_BETTER else 1, contour_wave)
    error = math.inf
    for method in methods:
        try:
            wave = method(level)
        except OverdampedError:
            return _slowest(parameters, level)
        except LostSolutionError:
            continue
        if wave.error < _ACCURACY:
            return wave.eigenvalue
        error = min(error, wave.error)
    if parameters.is_homogeneous and is_listable(sector):
        return _slowest_listed(parameters)
    problem = "could not be told apart from other eigenvalues"
    if error < 0.1:
        problem = f"has only {math.floor(-math.log10(error))} right digits"
    raise ConvergenceError(
        f"{_WHAT} {problem}, as happens if t is very close to 0 or 1, or the x are very far "
        "apart: on a small sector use `eigenvalues`"
    )


def _slowest(parameters: Parameters, level: FloatLevel) -> complex:
    """Return the slowest eigenvalue of a level whose wave is overdamped."""
    can_list = is_listable(parameters.sector)
    if not (can_list and parameters.sector.size <= _FEW_STATES):
        with suppress(LostSolutionError):
            if level.sigma < _TOO_MANY_COEFFICIENTS:
                mode = slowest_mode(level)
                if mode.error < _ACCURACY:
                    value = mode.eigenvalue
                    return value.real if abs(value.imag) < 1e-11 * abs(value) else value
    if can_list:
        return _slowest_listed(parameters)
    raise ConvergenceError(
        f"{_WHAT} is overdamped, since the x differ too much for a t this close to 1, and the "
        "slowest eigenvalue could not be found in its place: move t away from 1"
    )


def _slowest_listed(parameters: Parameters) -> complex:
    return complex(eigenvalues(parameters, 2)[1])


def contour_wave(level: FloatLevel) -> Wave:
    """Find the wave at a twist s > 0 where it is simple, and follow it to s = 0."""
    twist = min(level.decay, 4 * level.width)
    has_pair = level.decay > _WEAK_ASYMMETRY * level.width
    if twist == level.decay:
        root = _lone_root(level)
    else:
        root = _turning_root(level, twist, -twist / 2 + 2j * math.pi / (level.sigma**2 * twist))
    # The circle stays near the saddle of F if it need not grow to hold the root.
    is_swapped = root.real + twist / 2 > 0
    if is_swapped:
        root = -twist - root.conjugate()
    ansatz = Ansatz(level.swapped() if is_swapped else level, 1, has_pair=has_pair, turns=1)
    chain = Chain(root, np.zeros(0), level.decay)
    start = faint_solution(ansatz, twist, chain, twist if has_pair else 0)

    def advance(solution: Solution, point: float) -> Solution:
        return solved(solution, (1 - point) * twist, is_final=point == 1)

    solution = follow(start, advance, first_step=0.25, least_step=0.01)
    root_sum = solution.inner_root_sum() if is_swapped else solution.root_sum()
    return Wave(level.eigenvalue(root_sum, 0), 1e-14 * level.sigma)


def _lone_root(level: FloatLevel) -> complex:
    """Follow the root of F(u/t) = F(u) from equal x to the level's, through x^spread."""

    def advance(root: complex, spread: float) -> complex:
        return _turning_root(level if spread == 1 else level.spread_by(spread), level.decay, root)

    if len(level.sites.counts) == 1:
        return lone_wave_root(level)
    return follow(
        lone_wave_root(level.spread_by(0)), advance, least_step=1e-5 * min(level.decay, 1)
    )


def _turning_root(level: FloatLevel, span: float, root: complex) -> complex:
    """Solve log F(u exp(`span`)) - log F(u) = 2 pi i, from a place that is near."""
    allowed = 0.3 * min(root.imag, math.pi - root.imag)
    for _ in range(10):
        near = level.unthinned if root.imag > 2 else level
        if span == level.decay:
            rise = complex(near.rise(root))
        else:
            rise = complex(near.log_f(root + span) - near.log_f(root))
        step = (2j * math.pi - rise) / complex(near.slope(root + span) - near.slope(root))
        if not cmath.isfinite(step) or abs(step) > allowed:
            break
        root += step
        if abs(step) < 1e-7 * min(root.imag, math.pi - root.imag) + 1e-15:
            return root
        allowed = abs(step) / 2
    if math.pi - root.imag < 0.1 * min(level.decay, 1):
        raise OverdampedError("the root of the wave has reached the negative axis")
    raise LostSolutionError("the root of the wave did not settle")
