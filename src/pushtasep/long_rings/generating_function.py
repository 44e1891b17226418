"""The cumulant generating function of a level's net flux, for every real s.

It is the largest eigenvalue of the tilted generator, so one solution of the Wronskian relation.
With t < 1, the number nu = s/|log t| decides how that solution is found:

- For s < 0 no root is on the wrong side of the contour.
- For s > 0, Q has ceil(nu) roots on the positive axis. At a whole nu, or if those are all its
  roots, `root_chain` gives the eigenvalue with no contour at all.
- If they are packed as closely as they can be, they act as one pair with F(u) = F(u exp(s)).
- Otherwise the contour method starts from a neighbouring whole nu. Where two roots meet on the
  circle, as at the branch point in B, the function is still analytic in s, and is interpolated.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from pushtasep.long_rings.continuation import LostSolutionError, follow
from pushtasep.long_rings.contour import Ansatz, Solution
from pushtasep.long_rings.contour_solver import bare_pair, faint_solution, solved
from pushtasep.long_rings.float_level import FloatLevel
from pushtasep.long_rings.root_chain import Chain, lone_chain

_INTERPOLATION_ERROR = 1e-11
_CROWDED = 1500  # points of the circle for each root of a cluster
_MANY_ROOTS = 10  # from here on, the values at whole nu may be enough to interpolate
_WHOLE_NEIGHBOURS = 8  # on each side
_MOST_JAMMED_POINTS = 400_000


class GeneratingFunction:
    """The function of one level at t < 1. It keeps what it solves, to start from it again."""

    def __init__(self, level: FloatLevel) -> None:
        self.level = level
        self._whole = cache(lambda size: lone_chain(level, size, size * level.decay))
        self._jams: deque[Solution] = deque(maxlen=40)

    def __call__(self, s: float) -> float:
        """Return the value at s, or raise `LostSolutionError`."""
        if s >= self.level.holes * self.level.decay:
            return math.inf
        with np.errstate(all="ignore"):
            value = self.level.eigenvalue(self._root_sum(s), s).real if s else 0.0
        if not math.isfinite(value):
            raise OverflowError
        return value

    def _root_sum(self, s: float) -> float:
        level = self.level
        if abs(s) < 1e-14 * min(level.decay, level.width):  # linear to all digits
            small = 1e-13 * min(level.decay, level.width)
            return self._root_sum(-small) / -small * s
        if s < 0:
            return self._negative(s)
        nu = s / level.decay
        if nu > level.particles - 1 + 1e-3:
            with suppress(LostSolutionError):
                return lone_chain(level, level.particles, s).root_sum().real
        if nu > 1.5 and (packed := self._packed(s)) is not None:
            return packed
        if nu and abs(nu - round(nu)) < 1e-12 * nu:
            return self._whole(round(nu)).root_sum().real
        if nu > _MANY_ROOTS:
            with suppress(LostSolutionError):
                return self._between_whole(nu)
        try:
            return self._by_contour(s)
        except LostSolutionError:
            spacing = 0.04 * min(level.decay, level.width)
            offsets = [side * spacing * i for i in range(3, 9) for side in (1, -1)]
            return _interpolated(offsets, lambda offset: self._by_contour(s + offset))

    def _negative(self, s: float) -> float:
        """As s falls the roots close in on the -Y, and pinch the circle if Q and P share one."""
        if s < -30 * (length := self.level.sites.counts.sum()):
            # Every move has at least the factor exp(s/L), which bounds the distance to the limit.
            log_x, counts, unit = self.level.sites
            limit = self.level.least_root_sum()
            distance = math.exp(s / length) * (counts @ np.exp(-log_x)) / unit
            if distance < 1e-13 * abs(self.level.eigenvalue(limit, s)):
                return limit
        slots = self.level.holes + self.level.particles
        if self.level.decay < 0.01 and -s / self.level.decay > max(1e4, 50 * slots):
            raise LostSolutionError("t is so close to 1 that the roots crowd on the circle")
        tied = self.level.tied_slots() if s < -4 else 0
        twist = -2.0 * tied
        while tied and twist > s:
            if self._jammed(twist).arc.size > _CROWDED * tied:
                with suppress(LostSolutionError):
                    return self._nearly_still(s, twist, tied)
                break
            twist -= tied / 2
        return self._jammed(s).root_sum().real

    def _nearly_still(self, s: float, last: float, tied: int) -> float:
        """Interpolate in exp(s/`tied`), the size of the cluster, between 0 and s = `last`."""
        target = math.exp((s - last) / tied)
        nodes = 10 if last < -3 * tied else 6  # all of them at s < 0

        def root_sum(offset: float) -> float:
            node = round(offset + target)
            if not node:
                return self.level.least_root_sum()
            return self._jammed(last + tied * math.log(node)).root_sum().real

        return _interpolated([node - target for node in range(nodes)], root_sum)

    def _jammed(self, s: float) -> Solution:
        """Solve at s < 0, starting from the nearest solution so far."""
        first = -0.3 * min(self.level.decay, self.level.width)
        if s > first or not self._jams:
            faint = solved(faint_solution(Ansatz(self.level, 0), 0, None, 0), max(s, first))
            if s > first:
                return faint
            ansatz = Ansatz(self.level, 0, is_jammed=True, most_points=_MOST_JAMMED_POINTS)
            self._jams.append(replace(faint, ansatz=ansatz))
        start = min(self._jams, key=lambda solution: abs(math.log(solution.twist / s)))
        distance = math.log(s / start.twist)

        def advance(solution: Solution, point: float) -> Solution:
            twist = s * math.exp(distance * (point - 1))
            self._jams.append(solved(solution, twist, is_final=point == 1))
            return self._jams[-1]

        stride = 1 / max(abs(distance), 1e-9)
        return follow(start, advance, first_step=stride, least_step=0.002 * stride)

    def _packed(self, s: float) -> float | None:
        """Return the sum for roots just |log t| apart, if the gaps at the ends are negligible."""
        level, decay = self.level, self.level.decay
        inner = _level_pair(level, s)
        rises = level.rise([inner, inner + s - decay]).real
        log_gap = s - decay + max(rises[0], -rises[1]) - math.log(-math.expm1(-decay))
        return -math.expm1(-s) * math.exp(-inner) if log_gap < -32 else None

    def _between_whole(self, nu: float) -> float:
        last = min(math.floor(nu) + _WHOLE_NEIGHBOURS, self.level.particles, self.level.holes - 1)
        sizes = range(max(1, last + 1 - 2 * _WHOLE_NEIGHBOURS), last + 1)
        offsets = sorted((size - nu for size in sizes), key=abs)
        if len(offsets) < _WHOLE_NEIGHBOURS:
            raise LostSolutionError("too few whole numbers")
        return (
            math.exp(
                _interpolated(
                    offsets,
                    lambda offset: math.log(
                        self._whole(round(nu + offset)).root_sum().real / (nu + offset)
                    ),
                    1.0,
                )
            )
            * nu
        )

    def _by_contour(self, s: float) -> float:
        for method, roots in self._methods(s):
            if roots <= min(self.level.particles, self.level.holes):
                with suppress(LostSolutionError):
                    return method(roots, s)
        raise LostSolutionError("no circle parts the roots")

    def _methods(self, s: float) -> Iterator[tuple[Callable[[int, float], float], int]]:
        """List the ways to solve at s > 0 with their numbers of roots, the most promising first."""
        level = self.level
        nu = s / level.decay
        below = math.floor(nu)
        near, far = (below, below + 1) if nu - below < 0.5 else (below + 1, below)
        is_packed = level.decay / level.width * math.sqrt(below + 1) > 2
        if not below and is_packed:
            near, far = (0, 1) if s < level.width else (1, 0)
        pairs = [(self._pair, roots) for roots in (near, far) if roots]
        chains = [(self._chain, roots) for roots in (near, far)]
        if is_packed and near:
            yield from pairs + chains
        elif is_packed:
            yield from chains[:1] + pairs + chains[1:]
        else:
            yield from chains + pairs

    def _chain(self, roots: int, s: float) -> float:
        if roots and math.isinf(self.level.decay):
            raise LostSolutionError("at t = 0 there is no whole nu to start from")
        chain = self._whole(roots) if roots else None
        twist = roots * self.level.decay if roots else 0.0
        return _followed(faint_solution(Ansatz(self.level, roots), twist, chain, 0), s)

    def _pair(self, roots: int, s: float) -> float:
        level = self.level
        if s >= 4 * level.width and roots * (level.decay / level.width) ** 2 > 9:
            twist = s
        else:
            twist = min(level.decay, 4 * level.width) if roots == 1 else roots * level.decay
        if roots == 1:
            span = twist
            chain = Chain(_level_pair(level, twist), np.zeros(0), level.decay)
        else:
            span = twist - (roots - 1) * level.decay
            chain = bare_pair(level, self._whole(roots), span, twist)
        start = faint_solution(Ansatz(level, roots, has_pair=True), twist, chain, span)
        if twist == s and start.g.real.max() < math.log(1e-16 * min(s, 1)):
            return start.root_sum().real
        return _followed(start, s)


def _followed(start: Solution, s: float) -> float:
    def advance(solution: Solution, point: float) -> Solution:
        return solved(solution, s + (1 - point) * (start.twist - s), is_final=point == 1)

    return follow(start, advance, least_step=0.1).root_sum().real


def _level_pair(level: FloatLevel, span: float) -> float:
    """Return the place of the u at which F(u) = F(u exp(`span`))."""

    def difference(inner: float) -> float:
        low, high = level.log_f([inner, inner + span]).real
        return float(high - low)

    return float(brentq(difference, -span, 0, xtol=1e-15, maxiter=500))


def _interpolated(
    offsets: Sequence[float], function: Callable[[float], float], scale: float | None = None
) -> float:
    """Return an analytic function at 0 from its values at `offsets`, the nearest first."""
    values = [function(offset) for offset in offsets]

    def polynomial(count: int) -> float:
        nodes = offsets[:count]
        weights = [math.prod(b / (b - a) for b in nodes if b != a) for a in nodes]
        return math.fsum(weight * value for weight, value in zip(weights, values, strict=False))

    best, rough = polynomial(len(offsets)), polynomial(len(offsets) - 2)
    if abs(best - rough) > _INTERPOLATION_ERROR * (scale or abs(best)):
        raise LostSolutionError("the interpolation is too rough")
    return best
