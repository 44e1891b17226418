"""The sound mode where sigma is small, by Newton's method on the coefficients of Q and P.

Few coefficients then matter, however long the ring, and no circle has to part the roots. The
wave has one special root u, which is kept apart: Q = (1 - y/u) R. As t nears 1 the coefficients
lose sight of u, so its Bethe equation joins theirs, and all are solved by least squares.

At s = |log t| every root of F(u/t) = F(u) gives a solution with R = 1 and B = 0. For equal x the
wave's is known in closed form. From there it is followed to s = 0, to the wanted t, and to the
wanted x.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals, qr, solve_triangular

from pushtasep.arrays import Complexes, Floats
from pushtasep.long_rings.continuation import LostSolutionError, follow
from pushtasep.long_rings.float_level import FloatLevel

_AS_GOOD_AS_ZERO = 60.0  # at capacity 1, t = exp(-60) gives what t = 0 does
_LEAST_DECAY = 1e-8  # over L; closer to t = 1 the eigenvalue is linear in t, and u is lost
_MOST_SITES = 1500  # for which all roots of F(u/t) = F(u) are found
_NEWTON_STEPS = 8
_ROUNDING = 4e-16


class OverdampedError(LostSolutionError):
    """On the way from equal x, the wave met its conjugate on the real axis."""


class Wave(NamedTuple):
    """An eigenvalue, and an estimate of its relative error."""

    eigenvalue: complex
    error: float


class _Point(NamedTuple):
    """A point of the path: t = exp(-exp(`log_decay`)), the sites have x^`spread`, s = `twist`."""

    log_decay: float
    spread: float
    twist: complex


class _Track(NamedTuple):
    """The unknowns at a point of one leg of the path, and how they were changing."""

    reached: float
    unknowns: Complexes  # the place of u, B, and the coefficients of R and of P after their 1
    velocity: Complexes
    errors: Floats  # of the unknowns, from rounding


class _Coefficients(NamedTuple):
    """Those of F, from the lowest power of y, and the sizes to which they are rounded."""

    values: Floats
    sizes: Floats


def followed_wave(level: FloatLevel) -> Wave:
    """Return the sound mode, or its conjugate."""
    least = _LEAST_DECAY / level.sites.counts.sum()
    if level.decay < least:
        near, far = (followed_wave(replace(level, decay=n * least).spread_by(1)) for n in (1, 2))
        slope = (far.eigenvalue - near.eigenvalue) / least
        return Wave(near.eigenvalue + slope * (level.decay - least), 2 * near.error + far.error)
    decay = level.decay if level.capacity > 1 else min(level.decay, _AS_GOOD_AS_ZERO)
    weak = min(decay, 0.5 / math.sqrt(min(level.particles, level.holes)))
    first, last = math.log(weak), math.log(decay)
    points = [_Point(first, 0, weak), _Point(first, 0, 0), _Point(last, 0, 0)]
    if len(level.sites.counts) > 1:
        points.append(_Point(last, 1, 0))
    path = _Path(level, points)
    return path.wave(lone_wave_root(path.level_at(points[0])))


def slowest_mode(level: FloatLevel) -> Wave:
    """Follow the eigenvalue that is the slowest at s = |log t|, among those with a lone root."""
    if level.sites.counts.sum() > _MOST_SITES or level.decay > 1:
        raise LostSolutionError("the lone roots are too many, or too far from s = 0")
    x = np.exp(level.sites.log_weights + level.log_fugacity).repeat(level.sites.counts.astype(int))
    # The product of (u + t^l x)/(u + x) is t^k at the eigenvalues of this matrix.
    steps = x * math.expm1(-level.capacity * level.decay)
    feedback = np.tri(len(x), k=-1) + 1 / math.expm1(-level.particles * level.decay)
    roots = eigvals(feedback * steps - np.diag(x))
    slowest = roots[np.argsort(-(1 / roots).real)[1]]  # the first is the positive root
    place = cmath.log(slowest)

    def around(side: int) -> Wave:
        """Go by a complex s, on which the eigenvalue meets no other."""
        twists = level.decay * np.array([1, 0.5 + 0.1j * side, 0])
        path = _Path(level, [_Point(math.log(level.decay), 1, twist) for twist in twists])
        return path.wave(-level.decay - place if path.is_swapped else place)

    return max(around(1), around(-1), key=lambda mode: mode.eigenvalue.real)


def lone_wave_root(level: FloatLevel) -> complex:
    """Return the place of the root of F(u/t) = F(u) with one turn, for equal x."""
    turn = (2j * math.pi - level.particles * level.decay) / level.sites.counts[0]
    root = np.expm1(-level.capacity * level.decay - turn) / -np.expm1(-turn)
    return complex(cmath.log(root) + level.sites.log_weights[0] + level.log_fugacity)


class _Path:
    """The equations along a path. Holes and particles swap roles if there are fewer holes."""

    def __init__(self, level: FloatLevel, points: list[_Point]) -> None:
        self.level, self.points = level, points
        self.is_swapped = level.holes < level.particles
        self.solved_level = level.swapped() if self.is_swapped else level
        sigma = max(self.level_at(point).sigma for point in points)
        kept = math.ceil(25 + 11 * sigma)
        self.r_count = min(self.solved_level.particles - 1, kept)
        self.p_count = min(self.solved_level.holes, kept)

    def level_at(self, point: _Point) -> FloatLevel:
        """Return the level whose equations are solved at a point."""
        return replace(self.solved_level, decay=math.exp(point.log_decay)).spread_by(point.spread)

    def wave(self, place: complex) -> Wave:
        """Follow the solution whose lone root starts at this place."""
        first_p = 2 + self.r_count
        unknowns = np.zeros(first_p + self.p_count, complex)
        unknowns[0] = place
        unknowns[first_p] = -cmath.exp(place + self.points[0].twist)
        errors = np.zeros(len(unknowns))
        least = 1e-5 * min(self.level.decay, 1)
        for start, end in pairwise(self.points):
            if start != end:
                track = _Track(0, unknowns, 0 * unknowns, errors)
                advance = partial(self._advance, start, end)
                _, unknowns, _, errors = follow(track, advance, first_step=0.1, least_step=least)
        inverse = cmath.exp(-unknowns[0])
        if self.is_swapped:
            linear, error = unknowns[first_p], errors[first_p]
        else:
            linear = unknowns[2:first_p][:1].sum() - inverse
            error = errors[2:first_p][:1].sum() + abs(inverse) * errors[0]
        root_sum = complex(linear) * math.expm1(-self.level.decay)
        return Wave(self.level.eigenvalue(root_sum, 0), float(error / abs(linear)))

    def _advance(self, start: _Point, end: _Point, track: _Track, reached: float) -> _Track:
        """Take one step, and give up unless Newton's method contracts at once."""
        point = _Point(
            start.log_decay + reached * (end.log_decay - start.log_decay),
            start.spread + reached * (end.spread - start.spread),
            start.twist + reached * (end.twist - start.twist),
        )
        level = self.level_at(point)
        f = _coefficients(level, self.r_count + 1, self.p_count)
        step = reached - track.reached
        unknowns = track.unknowns + step * track.velocity
        is_spreading = start.spread != end.spread
        allowed = 0.2
        for _ in range(_NEWTON_STEPS):
            change, errors = self._newton_step(level, f, point.twist, unknowns)
            units = _units(level, unknowns)
            if is_spreading:  # the conjugate root must not be mistaken for this one
                units[0] = min(units[0], math.pi - track.unknowns[0].imag)
            size, noise = np.abs(change / units).max(), np.abs(errors / units).max()
            unknowns = unknowns + change
            if size < max(1e-9 if reached == 1 else 1e-4, 10 * noise) and noise < 1e-4:
                if is_spreading and unknowns[0].imag > math.pi - 1e-3 * units[0]:
                    break
                return _Track(reached, unknowns, (unknowns - track.unknowns) / step, errors)
            if not size < allowed:
                break
            allowed = size / 4
        if is_spreading and math.pi - track.unknowns[0].imag < 0.1 * min(level.decay, 1):
            raise OverdampedError("the root of the wave has reached the negative axis")
        raise LostSolutionError("the wave could not be followed")

    def _newton_step(
        self, level: FloatLevel, f: _Coefficients, twist: complex, unknowns: Complexes
    ) -> tuple[Complexes, Floats]:
        """Return the change of the unknowns, and their errors from rounding."""
        place, b = unknowns[:2]
        r = np.append(1, unknowns[2 : 2 + self.r_count])
        p = np.append(1, unknowns[2 + self.r_count :])
        inverse = cmath.exp(-place)
        q = np.convolve(r, [1, -inverse])
        rising, falling = np.indices((len(q), len(p)))
        weights = -np.expm1(twist - level.decay * (rising + falling)) / min(level.decay, 1)
        rows = rising - falling + len(p) - 1
        by_q = np.zeros((len(f.values), len(q)), complex)
        by_p = np.zeros((len(f.values), len(p)), complex)
        by_q[rows, rising] = weights * p
        by_p[rows, falling] = weights * q[:, None]
        by_r = by_q[:, :-1] - inverse * by_q[:, 1:]
        columns = [inverse * by_q[:, 1:] @ r, -f.values, by_r[:, 1:], by_p[:, 1:]]
        q_sizes = np.convolve(np.abs(r), [1, abs(inverse)])
        sizes = np.abs(by_q) @ q_sizes + (1 + abs(b)) * f.sizes
        # Where Q or P is cut short, the terms that are missing count as errors.
        heaviest = np.abs(weights).max() / _ROUNDING
        if self.p_count < level.holes:
            sizes[: len(r)] += heaviest * abs(p[-1]) * q_sizes[1:]
        if len(r) < level.particles:
            sizes[len(q) :] += heaviest * abs(r[-1]) * np.abs(p[:0:-1])
        bethe = _bethe_equation(level, twist, place, r, f.sizes[len(p) - 1 : -1])
        row = np.concatenate([[bethe.by_place, 0], bethe.by_r[1:], np.zeros(len(p) - 1)])
        sizes = np.append(sizes, bethe.size)
        system = np.vstack([np.column_stack(columns), row]) / sizes[:, None]
        defects = np.append(by_q @ q - b * f.values, bethe.defect) / sizes
        if not np.isfinite(system).all():
            raise LostSolutionError("the wave left the range of floats")
        rotation, triangle = qr(system, mode="economic")
        if not np.diagonal(triangle).all():
            raise LostSolutionError("the equations are singular")
        solver = solve_triangular(triangle, rotation.conj().T)
        return -solver @ defects, _ROUNDING * np.linalg.norm(solver, axis=1)


def _units(level: FloatLevel, unknowns: Complexes) -> Floats:
    """Return the changes of the unknowns that would lead to another eigenvalue."""
    units = np.full(len(unknowns), max(1.0, np.abs(unknowns[2:]).max()))
    turning = level.slope(unknowns[0] + level.decay) - level.slope(unknowns[0])
    units[0] = min(level.width, 3 / np.abs(turning)) if level.decay < 1 else level.width
    units[1] = math.inf  # the others decide B
    return units


def _coefficients(level: FloatLevel, rising: int, falling: int) -> _Coefficients:
    """Expand F from y^-`falling` to y^`rising`, each power on a circle where it is large."""
    size = 2 * (rising + falling + 1)
    angles = (np.arange(size) + 0.5) * (2 * math.pi / size) - math.pi
    powers = np.arange(-falling, rising + 1)
    values, sizes = np.zeros(len(powers)), np.full(len(powers), math.inf)
    for power in {0.0, *np.linspace(0.5 - falling, rising - 0.5, 3 + len(powers) // 12)}:
        radius = level.log_fugacity - level.slots.log_fugacity(level.particles - power)
        logs = level.log_f(radius + 1j * angles)
        height = logs.real.max()
        spectrum = np.fft.fft(np.exp(logs - height), norm="forward")[powers]
        scales = np.exp(np.clip(height - radius * powers, -600, 600))
        rounded_to = scales * (1 + abs(height) + abs(radius * power)) * level.width
        is_better = rounded_to < sizes
        values[is_better] = (spectrum * np.exp(-1j * angles[0] * powers) * scales).real[is_better]
        sizes[is_better] = rounded_to[is_better]
    return _Coefficients(values, sizes)


class _BetheEquation(NamedTuple):
    defect: complex
    by_place: complex
    by_r: Complexes
    size: float  # to which the defect is rounded


def _bethe_equation(
    level: FloatLevel, twist: complex, place: complex, r: Complexes, least_sizes: Floats
) -> _BetheEquation:
    """Return omega t R(tu) F(u/t)/F(u) - R(u/t), over its largest term."""
    decay, odds = level.decay, level.log_odds
    place = complex(place.real, math.remainder(place.imag, 2 * math.pi))
    if abs(place.imag) > 2 and odds[0] - decay - 1 < place.real < odds[-1] + 1:
        level = level.unthinned
    degrees = np.arange(len(r))
    exponents = degrees * (place + decay)
    ratios = twist - decay + level.rise(place) - 2 * decay * degrees
    largest = max(exponents.real.max(), (exponents + ratios).real.max())
    lower, upper = np.exp(exponents + ratios - largest), np.exp(exponents - largest)
    terms = np.where(np.abs(ratios) < 1, upper * np.expm1(ratios), lower - upper)
    turning = level.slope(place + decay) - level.slope(place)
    by_place = (terms * degrees + lower * turning) @ r
    rounding = np.abs(ratios) + decay * level.particles
    sizes = (np.abs(lower) * rounding + np.abs(terms)) * (np.abs(r) + least_sizes)
    size = sizes.sum() + abs(by_place)
    if len(r) < level.particles:  # R is cut short
        size += sizes[-1] / _ROUNDING
    return _BetheEquation(terms @ r, by_place, terms, max(float(size), 1e-290))
