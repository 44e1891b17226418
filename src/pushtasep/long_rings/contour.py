"""The Bethe ansatz as an integral equation on a circle, at a cost that hardly grows with L.

The Wronskian relation of `cumulants` says that a = 1 + B F(y)/(Q(ty) P(y/t)) is a ratio of the
values of Q and P. If the roots of Q lie outside a circle and those of P inside it, the positive
and the negative powers of W = log a give Q and P back, and so

    W = log(1 + exp(g)),    g = log B + log F - (W smoothed),    mean of W = -s.

Roots on the wrong side are further unknowns. They are of two sorts:

- A *chain* of roots z of Q, with z/t inside too. Each divides F by (1 - ty/z)(1 - z/y), adds
  |log t| to the mean of W, and obeys its Bethe equation.
- A *pair*: the last root u of the chain, with u/t outside, and a root w of P outside. They
  divide F by `Arc.log_pochhammers`, add log(w/u) to the mean, and are zeros of a.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Complexes
from pushtasep.long_rings.arcs import Arc
from pushtasep.long_rings.float_level import FloatLevel, softplus
from pushtasep.long_rings.root_chain import Chain, bethe_defects

# The entries of `Solution.unknowns`. The chain's stretches follow them.
LOG_B, RADIUS, SPAN, FIRST, STRETCHES = range(5)


@dataclass(frozen=True)
class Ansatz:
    """Which roots lie on the wrong side of the circle."""

    level: FloatLevel
    roots: int  # in the chain, the pair's u included
    has_pair: bool = False
    turns: int = 0  # the last root's equation gains 2 pi i so many times: 1 for the sound mode
    is_jammed: bool = False  # s < 0, where B can be huge
    moves_circle: bool = False  # the radius is solved for
    most_points: int = 6000

    @property
    def free(self) -> list[int]:
        """The unknowns that Newton's method moves."""
        extra = [RADIUS] if self.moves_circle else [SPAN] if self.has_pair else []
        return [LOG_B, *extra, *range(FIRST, FIRST + self.roots)]


@dataclass(frozen=True)
class Solution:
    """The function g on an arc, and the numbers that go with it. RADIUS is the circle's place."""

    ansatz: Ansatz
    twist: float
    unknowns: Complexes
    arc: Arc
    g: Complexes

    @property
    def chain(self) -> Chain:
        """The roots of Q inside the circle, if the ansatz has any."""
        decay = self.ansatz.level.decay
        return Chain(self.unknowns[FIRST], self.unknowns[STRETCHES:].real, decay)

    @property
    def radius(self) -> float:
        """The logarithm of the circle's radius."""
        return float(self.unknowns[RADIUS].real)

    def root_sum(self) -> complex:
        """Return (1 - t) times the sum of the inverses of all roots of Q."""
        inverses = np.exp(-self.radius - 1j * self.arc.angles)
        total = -complex(softplus(self.g) @ inverses) / self.arc.size
        if not self.ansatz.roots:
            return total
        if not self.ansatz.has_pair:
            return total + self.chain.root_sum()
        inverses = np.exp(-self.chain.places)
        below = -math.expm1(-self.ansatz.level.decay) * inverses[:-1].sum()
        return complex(total + below - np.expm1(-self.unknowns[SPAN]) * inverses[-1])

    def inner_root_sum(self) -> complex:
        """Return (1 - t) times the sum of all roots of P, if the chain is a single root."""
        points = np.exp(self.radius + 1j * self.arc.angles)
        total = -complex(softplus(self.g) @ points) / self.arc.size
        span = self.unknowns[SPAN] if self.ansatz.has_pair else self.ansatz.level.decay
        return complex(total + np.expm1(span) * np.exp(self.unknowns[FIRST]))


class Equations(NamedTuple):
    """The equations at one point. `defects` has one for each free unknown."""

    source: Complexes  # g + (W smoothed) should equal it
    defects: Complexes
    by_w: Complexes  # the derivatives of the defects by the values of W


class Edge(NamedTuple):
    height: float  # the real part of g there
    phase: float  # its imaginary part
    by_g: Complexes  # the derivatives of the phase by the values of g


def equations_at(solution: Solution, w: Complexes) -> Equations:
    ansatz, level, arc = solution.ansatz, solution.ansatz.level, solution.arc
    span = solution.unknowns[SPAN]
    links = ansatz.roots - ansatz.has_pair
    rows = [np.full(len(w), 1 / arc.size, complex)]
    defects = [rows[0] @ w + solution.twist - span - (links * level.decay if links else 0)]
    if links:
        places = solution.chain.places[:links]
        above = places + level.decay
        weights = -arc.rising_part_at(places - solution.radius)
        weights -= arc.rising_part_at(above - solution.radius)
        is_close = ansatz.turns and abs(places[0].imag) > 2
        bethe = bethe_defects(
            level.unthinned if is_close else level, solution.chain, solution.twist
        )
        bethe = bethe[:links] + weights @ w
        if ansatz.has_pair:
            bethe -= _pair_scattering(solution, places) + _pair_scattering(solution, above)
        else:
            bethe[-1] -= 2j * math.pi * ansatz.turns
        defects += list(bethe)
        rows += list(weights)
    if ansatz.has_pair:
        inner = solution.chain.places[-1] - solution.radius
        at_u, at_w = arc.smoothed_at(inner), arc.smoothed_at(inner + span)
        log_u, log_w = log_f_at_pair(solution)
        value = np.exp(solution.unknowns[LOG_B] + log_u - at_u @ w)
        defects.append(value - pair_target(solution))
        defects.append(log_w - log_u + (at_u - at_w) @ w - 2j * math.pi * ansatz.turns)
        rows += [-value * at_u, at_u - at_w]
    if ansatz.moves_circle:
        defects.append(edge_of(solution).phase)
        rows.append(0 * w)
    return Equations(source_of(solution), np.array(defects), np.array(rows))


def edge_of(solution: Solution) -> Edge:
    """Find the edge of W in the upper half plane.

    The zeros of a start from the edge, where W turns from smooth to exponentially small, and
    they are farthest from the circle if this phase is 0.
    """
    g = solution.g[solution.arc.half :]
    slopes = np.gradient(g, 2 * math.pi / solution.arc.size)
    level = -math.log1p(3 / (solution.arc.decay * np.abs(slopes).max()))
    nearness = -2 * np.abs(g.real - level)
    weights = np.exp(nearness - nearness.max())
    weights /= weights.sum()
    slope = weights @ slopes
    has_edge = g.real.min() < level < g.real.max()
    tilt = slope.imag / slope.real if has_edge else 0  # a change of height moves the edge
    half = weights * (-1j - tilt) / 2
    by_g = np.append(half[::-1].conj(), half)
    return Edge(level, float(weights @ g.imag), by_g)


def source_of(solution: Solution) -> Complexes:
    """Return log B + log F on the arc, less what the roots on the wrong side take from it."""
    level, arc, log_b = solution.ansatz.level, solution.arc, solution.unknowns[LOG_B]
    if solution.ansatz.is_jammed and arc.angles[-1] > 2.4 and log_b.real > 10:
        level = level.unthinned
    places = solution.radius + 1j * arc.angles
    source: Complexes = log_b + level.log_f(places) - log_chain(solution, places)
    if solution.ansatz.has_pair:
        inner = solution.chain.places[-1] - solution.radius
        source -= arc.log_pochhammers(inner, inner + solution.unknowns[SPAN])
    return source


def log_chain(solution: Solution, places: Complexes) -> Complexes:
    """Return the logarithm of the product of (y - z/t)(1 - z/y) over the chain without u."""
    ansatz = solution.ansatz
    ratios = solution.chain.places[: ansatz.roots - ansatz.has_pair] - places[:, None]
    terms = np.log(-np.expm1(ratios)) + np.log(-np.expm1(ratios + ansatz.level.decay))
    logs: Complexes = (terms + places[:, None]).sum(axis=1)
    return logs


def log_f_at_pair(solution: Solution) -> Complexes:
    """Return log F less `log_chain` at u and at w."""
    level, chain = solution.ansatz.level, solution.chain
    places = chain.places[-1] + np.array([0, solution.unknowns[SPAN]])
    ratios = chain.places[:-1] - places[:, None]
    shifted = -np.expm1(ratios + level.decay)
    shifted[0, -1:] = 1  # the gap below u may be lost in rounding, so it comes from its stretch
    logs = (np.log(-np.expm1(ratios)) + np.log(shifted) + places[:, None]).sum(axis=1)
    logs[0] += chain.contacts()[-1:].sum()
    values: Complexes = level.log_f(places) - logs
    return values


def pair_target(solution: Solution) -> complex:
    """Return minus the Pochhammer ratio at u or w, which is -(tw/u; t)/(tu/w; t) at both."""
    decay, span = solution.ansatz.level.decay, solution.unknowns[SPAN]
    if math.isinf(decay):
        return -1.0
    steps = decay * np.arange(1, 3 + 40 / decay)
    rest = np.log(np.expm1(span - decay - steps) / np.expm1(-span - steps)).sum()
    return complex(np.expm1(span - decay) * np.exp(rest))


def _pair_scattering(solution: Solution, places: Complexes) -> Complexes:
    """Return log((1 - ty/u)/(1 - y/w)), which the pair adds to the positive powers of W."""
    ratios = places - solution.chain.places[-1]
    decay, span = solution.ansatz.level.decay, solution.unknowns[SPAN]
    logs: Complexes = np.log(np.expm1(ratios - decay) / np.expm1(ratios - span))
    return logs


def bare_defects(solution: Solution) -> Complexes:
    """Return the equations for the places of a real chain and its pair, with W = 0."""
    level, chain = solution.ansatz.level, solution.chain
    places = chain.places[:-1]
    pair = _pair_scattering(solution, places) + _pair_scattering(solution, places + level.decay)
    log_u, log_w = log_f_at_pair(solution)
    return np.append(bethe_defects(level, chain, solution.twist)[:-1] - pair, log_w - log_u)
