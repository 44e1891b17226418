"""Solving the equations of `contour`: the choice of circle and arc, and Newton's method.

W is negligible outside an arc that holds a few hundred points, whatever L is. The linear systems
go to GMRES, and the derivatives by the few other unknowns are difference quotients.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.special import log1p

from pushtasep.arrays import Complexes, Floats
from pushtasep.limits import require_memory
from pushtasep.long_rings.arcs import Arc
from pushtasep.long_rings.continuation import LostSolutionError
from pushtasep.long_rings.contour import (
    FIRST,
    LOG_B,
    RADIUS,
    SPAN,
    STRETCHES,
    Ansatz,
    Solution,
    bare_defects,
    edge_of,
    equations_at,
    log_chain,
    log_f_at_pair,
    pair_target,
    source_of,
)
from pushtasep.long_rings.float_level import FloatLevel, logistic, softplus
from pushtasep.long_rings.root_chain import Chain

_DEPTH = 33.0  # the arc ends where W has fallen by exp(-33)
_POINTS_TO_A_DISTANCE = 32.0  # a singularity at the distance d needs a circle of 32/d points
_NEWTON_STEPS = 25
_NEWTON_TOLERANCE = 1e-7  # the step after one this small would be below 1e-13
_ROUGH_TOLERANCE = 1e-3
_NUDGE = 1e-7  # of the difference quotients
_ALIASING = 1e-13
_ROUGH_ALIASING = 1e-7
_ARCS_TRIED = 8


def faint_solution(ansatz: Ansatz, twist: float, chain: Chain | None, span: complex) -> Solution:
    """Return a start for `solved`, from roots that solve the equations if W is neglected."""
    unknowns = np.zeros(STRETCHES, complex)
    unknowns[SPAN] = span
    if chain is not None:
        unknowns[FIRST] = chain.first
        unknowns = np.append(unknowns, chain.stretches)
    start = Solution(ansatz, twist, unknowns, Arc(2, 1, ansatz.level.decay), np.zeros(2, complex))
    unknowns[RADIUS] = _best_radius(start)
    start = replace(start, arc=_arc_for(start, _reach(start, 0.0), 0))
    source = source_of(start)
    unknowns[LOG_B] = math.log(1e-9 * min(ansatz.level.decay, 1)) - source.real.max()
    if ansatz.has_pair and abs(span - ansatz.level.decay) > 1e-9 * abs(span):
        unknowns[LOG_B] = cmath.log(pair_target(start)) - log_f_at_pair(start)[0]
    return replace(start, g=source + unknowns[LOG_B])


def solved(start: Solution, twist: float, *, is_final: bool = True) -> Solution:
    """Solve the equations at s = `twist` from a start nearby, on an arc that resolves them.

    A solution that is not final only has to be good enough to start the next.
    """
    solution = replace(start, twist=twist)
    level = start.ansatz.level
    allowed = (_ALIASING if is_final else _ROUGH_ALIASING) * (abs(twist) or level.width)
    tolerance = _NEWTON_TOLERANCE if is_final else _ROUGH_TOLERANCE
    least_size, last_aliasing = 0, math.inf
    if start.ansatz.is_jammed:
        is_ample = start.arc.aliasing(softplus(start.g)) < 1e-6 * allowed
        least_size = start.arc.size * (3 if is_ample else 4) // 4
    for _ in range(_ARCS_TRIED):
        solution = _newton(_rearranged(solution, least_size), tolerance)
        w = softplus(solution.g)
        aliasing = solution.arc.aliasing(w)
        least_size = solution.arc.size
        if not solution.arc.is_whole and max(abs(w[0]), abs(w[-1])) * level.width > allowed:
            continue
        if aliasing <= allowed and _least_size(solution) <= 1.1 * solution.arc.size:
            return solution
        if aliasing > allowed:
            if aliasing > last_aliasing / 5:  # W jumps: a root has slipped across the circle
                break
            least_size, last_aliasing = 2 * least_size, aliasing
    raise LostSolutionError("no arc resolves the solution")


def _rearranged(old: Solution, least_size: int) -> Solution:
    """Move a solution to the circle and the arc that suit its roots and its height."""
    unknowns = old.unknowns.copy()
    shift = 0.0
    if not old.ansatz.is_jammed:
        unknowns[RADIUS] = _best_radius(old)
    elif not _is_steep(old):
        shift = old.arc.lopsidedness(softplus(old.g))
        unknowns[RADIUS] += shift
    moved = replace(old, unknowns=unknowns)
    heights, angles = old.g.real, old.arc.angles
    floor = min(heights.max(), 0) - _DEPTH
    reach = np.abs(angles[heights >= floor]).max() + 2 * math.pi / old.arc.size
    excess = max(heights[0], heights[-1]) - floor
    if excess > 0:
        reach = _reach(moved, reach, excess)
    # A zero of a lies about pi/|g'| from where g is 0.
    edges = np.abs(heights[1:] + heights[:-1]) < 8
    steepest = np.abs(np.diff(heights))[edges].max(initial=0) * old.arc.size / (2 * math.pi)
    size = max(least_size, int(_POINTS_TO_A_DISTANCE * steepest / math.pi))
    moved = replace(moved, arc=_arc_for(moved, reach, size))
    if old.ansatz.is_jammed:  # smoothed W can nearly cancel log F, so g itself is carried over
        carried = old.g - 1j * shift * np.gradient(old.g, angles)
        source = source_of(moved)
        beyond = source - np.interp(
            moved.arc.angles.clip(*angles[[0, -1]]), moved.arc.angles, source
        )
        return replace(moved, g=np.interp(moved.arc.angles, angles, carried) + beyond)
    smoothed = np.interp(moved.arc.angles, angles, source_of(old) - old.g)
    return replace(moved, g=source_of(moved) - smoothed)


def _best_radius(solution: Solution) -> float:
    """Put the circle midway between the pair, or through the saddle beyond the chain."""
    ansatz, level = solution.ansatz, solution.ansatz.level
    if not ansatz.roots:
        return 0.0
    last = solution.chain.places[-1]
    if ansatz.has_pair:
        return float(last.real + solution.unknowns[SPAN].real / 2)
    pole = last.real + level.decay
    if ansatz.turns:
        is_far = level.log_f(last).real < -_DEPTH
        return 0.0 if is_far else max(0.0, pole + level.width / 2)

    def height(log_distance: float) -> float:
        place = np.array([pole + level.width * math.exp(log_distance)], complex)
        return float((level.log_f(place) - log_chain(solution, place))[0].real)

    found = minimize_scalar(height, bounds=(-5, 3), method="bounded", options={"xatol": 0.01})
    return float(pole + level.width * math.exp(found.x))


def _reach(solution: Solution, start: float, drop: float = _DEPTH) -> float:
    """Return the angle at which |F| has fallen by `drop` and a margin from the angle `start`."""
    level = solution.ansatz.level
    angles = np.minimum(start + np.append(0, np.geomspace(0.1 * level.width, 4, 100)), math.pi)
    heights = level.log_f(solution.radius + 1j * angles).real
    return float(angles[heights < heights[0] - drop - 3].min(initial=math.pi))


def _least_size(solution: Solution) -> float:
    """Return the size of circle that F and the roots next to the arc call for."""
    ansatz, level, radius = solution.ansatz, solution.ansatz.level, solution.radius
    slopes = level.slope([radius - level.width, radius, radius + level.width]).real
    size = 32 + 12 * math.sqrt(abs(slopes[2] - slopes[0]) / level.width)
    if not ansatz.roots:
        return size
    last = solution.chain.places[-1]
    if ansatz.turns and not ansatz.has_pair and level.log_f(last).real < -_DEPTH:
        return size
    distance = radius - last.real - level.decay
    if ansatz.has_pair:
        outer = last.real + solution.unknowns[SPAN].real
        distance = min(radius - last.real, outer - radius, -distance, radius - outer + level.decay)
        size += 4 * abs(slopes[1])
    return max(size, _POINTS_TO_A_DISTANCE / distance) if distance > 0 else math.inf


def _arc_for(solution: Solution, reach: float, least_size: int) -> Arc:
    size = max(least_size, _least_size(solution))
    if not size * reach / math.pi <= solution.ansatz.most_points:
        raise LostSolutionError("a root is too close to the circle")
    # Sizes of at most three binary digits are quick to transform.
    step = 1 << max(int(size).bit_length() - 3, 1)
    size = step * math.ceil(size / step)
    require_memory(100 * size, "the contour of the Bethe ansatz")
    half = min(size // 2, max(8, math.ceil(size * reach / (2 * math.pi))))
    return Arc(size, half, solution.ansatz.level.decay)


def _newton(solution: Solution, tolerance: float) -> Solution:
    ansatz = solution.ansatz
    units = np.ones(len(solution.unknowns))
    units[RADIUS : FIRST + 1] = ansatz.level.width
    units[STRETCHES:] += np.abs(solution.unknowns[STRETCHES:])
    is_steep = ansatz.is_jammed and _is_steep(solution)
    last_size = math.inf
    for count in range(_NEWTON_STEPS):
        # Any circle near the best one serves, so the last steps leave it where it is.
        moving = replace(ansatz, moves_circle=is_steep and last_size > 0.02)
        change, g_change = _newton_step(replace(solution, ansatz=moving), units)
        if not ansatz.turns:
            change.imag = 0
            g_change = (g_change + g_change[::-1].conj()) / 2
        w = softplus(solution.g)
        w_scale = max(np.abs(w).max(), 1e-6 * abs(solution.twist))
        w_change = np.abs(logistic(solution.g) * g_change).max() / w_scale
        size = max(w_change, np.abs(change / units)[RADIUS:].max())
        if not math.isfinite(size) or (count > 3 and size > 2 * last_size):
            break
        if ansatz.is_jammed and not is_steep and w_change > 1.5:
            break  # so long a step leads to a W that jumps
        if ansatz.is_jammed:
            g_change *= _damping(solution, g_change)
        else:  # the equations are nearly linear in B, which can change sign
            linear = log1p(change[LOG_B])
            g_change += linear - change[LOG_B]
            change[LOG_B] = linear
        unknowns, g = solution.unknowns + change, solution.g + g_change
        turns = 2j * math.pi * np.round(g[g.real.argmax()].imag / (2 * math.pi))
        unknowns[LOG_B] -= turns
        solution = replace(solution, unknowns=unknowns, g=g - turns)
        if size < tolerance:
            return solution
        last_size = size
    raise LostSolutionError("Newton's method did not converge")


def _newton_step(solution: Solution, units: Floats) -> tuple[Complexes, Complexes]:
    """Return the changes of the unknowns and of g. That of g is eliminated first."""
    arc, g, free = solution.arc, solution.g, solution.ansatz.free
    w, slopes = softplus(g), logistic(g)
    here = equations_at(solution, w)
    defect = here.source - arc.smoothed(w) - g
    if not np.isfinite(defect).all() or not np.isfinite(here.defects).all():
        raise LostSolutionError("Newton's method left the range of floats")
    by_g = here.by_w * slopes
    if solution.ansatz.moves_circle:
        by_g[-1] = edge_of(solution).by_g
    operator = LinearOperator(
        (len(g), len(g)), lambda v: v + arc.smoothed(slopes * v), dtype=complex
    )

    def response(source: Complexes) -> Complexes:
        return gmres(operator, source, rtol=1e-9, restart=300, maxiter=2)[0]  # type: ignore[no-any-return]

    responses, columns = [], []
    for index in free:
        unknowns, nudge = solution.unknowns.copy(), _NUDGE * units[index]
        unknowns[index] += nudge
        there = equations_at(replace(solution, unknowns=unknowns), w)
        push = np.ones(len(g), complex) if index == LOG_B else (there.source - here.source) / nudge
        responses.append(response(push))
        columns.append((there.defects - here.defects) / nudge + by_g @ responses[-1])
    drift = response(defect)
    change = np.zeros(len(units), complex)
    try:
        change[free] = np.linalg.solve(np.transpose(columns), -here.defects - by_g @ drift)
    except np.linalg.LinAlgError:
        raise LostSolutionError("the equations are singular") from None
    return change, drift + change[free] @ responses


def _is_steep(solution: Solution) -> bool:
    """Say whether exp(g) is large, so that its phase at the edge must be kept small throughout."""
    return bool(solution.g.real.max() > 1)


def _damping(solution: Solution, change: Complexes) -> Floats:
    """Return the share of each rise in g that makes W grow no more than the linear model says."""
    coupling = np.exp(np.minimum(solution.g.real, 0) - edge_of(solution).height).clip(min=1e-100)
    rise = change.real.clip(min=1e-100)
    shares = np.log1p(rise * (1 + 1 / coupling)) / rise
    return np.where(solution.g.real < 0, np.minimum(shares, 1), 1)


def bare_pair(level: FloatLevel, chain: Chain, span: float, twist: float) -> Chain:
    """Adjust a chain that ends in a pair until it solves the equations with W = 0."""
    ansatz = Ansatz(level, len(chain.stretches) + 1, has_pair=True)
    unknowns = np.array([0, 0, span, chain.first, *chain.stretches], complex)
    solution = Solution(ansatz, twist, unknowns, Arc(2, 1, level.decay), np.zeros(2, complex))

    def defects(unknowns: Complexes) -> Complexes:
        return bare_defects(replace(solution, unknowns=unknowns))

    for _ in range(_NEWTON_STEPS):
        units = np.append(level.width, 1 + np.abs(unknowns[STRETCHES:]))
        here = defects(unknowns)
        nudges = np.pad(np.diag(_NUDGE * units), ((0, 0), (FIRST, 0)))
        columns = [(defects(unknowns + nudge) - here) / _NUDGE for nudge in nudges]
        step = np.linalg.lstsq(np.nan_to_num(np.transpose(columns)), np.nan_to_num(-here))[0]
        step /= max(1, abs(step[0]) * level.width / max(span, 1))
        unknowns[FIRST:] += step * units
        if np.abs(step).max() < _NEWTON_TOLERANCE * max(1, span / level.width):
            return replace(solution, unknowns=unknowns).chain
    raise LostSolutionError("the pair did not settle")
