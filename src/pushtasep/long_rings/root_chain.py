"""The Bethe roots on the positive axis, which a twist s > 0 draws in from infinity.

At s = m |log t| the largest eigenvalue has m such roots and no other finite one; from
s = (k - 1)|log t| on, it has all k. Neighbours lie more than |log t| apart, often by an
exponentially small *gap*. So a chain is held as its first place and its `stretches`, which are
the logarithms of small gaps and proportional to large ones.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, exprel

from pushtasep.arrays import Complexes, Floats
from pushtasep.limits import require_memory, require_seconds
from pushtasep.long_rings.continuation import LostSolutionError
from pushtasep.long_rings.float_level import FloatLevel

_NEWTON_STEPS = 80
_SECONDS_A_PAIR = 2e-6  # for all of Newton's steps, with the next
_SECONDS_A_TRIPLE = 4e-10


class Chain(NamedTuple):
    """Roots whose places are `decay` plus a gap apart. Only a single root may be complex."""

    first: complex
    stretches: Floats
    decay: float

    @property
    def unit(self) -> float:
        """The gap at which a stretch turns from logarithmic to linear."""
        return min(self.decay, 1.0)

    @property
    def gaps(self) -> Floats:
        """By how much neighbours lie more than `decay` apart."""
        gaps: Floats = self.unit * np.logaddexp(0, self.stretches)
        return gaps

    @property
    def offsets(self) -> Floats:
        """The places less the first."""
        return np.append(0, np.cumsum(self.gaps + self.decay))

    @property
    def places(self) -> Complexes:
        """The places of the roots, ascending."""
        return np.asarray(self.offsets + self.first, complex)

    def contacts(self) -> Floats:
        """Return log(1 - exp(-gap)) for each gap, even one that underflows."""
        relative = np.log(np.logaddexp(0, np.maximum(self.stretches, -40)))
        logs = math.log(self.unit) + relative + np.minimum(self.stretches + 40, 0)
        contacts: Floats = logs + np.log(exprel(-self.gaps))
        return contacts

    def repulsion(self) -> Floats:
        """Sum log(sinh((d + decay)/2)/sinh((d - decay)/2)) over each root's distances d to all."""
        size = len(self.stretches) + 1
        upper, lower = np.tril_indices(size, -1)
        distances = self.offsets[upper] - self.offsets[lower]
        is_far = upper - lower > 1
        near = np.empty(len(distances))
        near[is_far] = np.log(-np.expm1(self.decay - distances[is_far]))
        near[~is_far] = self.contacts()
        pushes = self.decay + np.log(-np.expm1(-self.decay - distances)) - near
        return np.asarray(
            np.bincount(upper, pushes, size) - np.bincount(lower, pushes, size), float
        )

    def root_sum(self) -> complex:
        """Return (1 - t) times the sum of the roots' inverses."""
        return complex(-math.expm1(-self.decay) * np.exp(-self.places).sum())


def bethe_defects(level: FloatLevel, chain: Chain, twist: float) -> Complexes:
    """Return the logarithmic Bethe equations of a chain that has no other roots beside it."""
    places = chain.places
    return twist - len(places) * level.decay + level.rise(places) - chain.repulsion()


def lone_chain(level: FloatLevel, size: int, twist: float) -> Chain:
    """Solve `bethe_defects` = 0. They are the gradient of a convex function, so there is one."""
    what = f"the generating function at s = {size:,} |log t|, which has as many real Bethe roots,"
    advice = "Ask for a smaller s."
    require_memory(100 * size**2, what, advice)
    require_seconds(_SECONDS_A_PAIR * size**2 + _SECONDS_A_TRIPLE * size**3, what, advice)
    chain = _first_guess(level, size, twist)
    defects = bethe_defects(level, chain, twist).real
    for _ in range(_NEWTON_STEPS):
        step = np.asarray(np.linalg.solve(_jacobian(level, chain), -defects), float)
        for share in 0.5 ** np.arange(40):
            stretches = chain.stretches + share * step[1:]
            trial = Chain(chain.first + share * step[0], stretches, chain.decay)
            moved = np.abs(trial.places - chain.places).max()
            if share == 1 and moved < 1e-8 * level.width and _is_settled(chain, step[1:]):
                return trial
            trial_defects = bethe_defects(level, trial, twist).real
            if np.linalg.norm(trial_defects.cumsum()) < np.linalg.norm(defects.cumsum()):
                break
        else:
            break
        chain, defects = trial, trial_defects
    raise LostSolutionError("the real roots did not settle")


def _is_settled(chain: Chain, changes: Floats) -> bool:
    return bool(np.all(np.abs(changes) < 1e-6 * (1 + np.abs(chain.stretches))))


def _first_guess(level: FloatLevel, size: int, twist: float) -> Chain:
    """Space the roots as the zeros of Hermite's polynomial, and balance the whole chain."""
    spacing = math.pi * level.width / math.sqrt(size)
    stretch = (spacing - level.decay) / min(level.decay, 1.0)
    chain = Chain(0, np.full(size - 1, max(stretch, -1.0)), level.decay)
    offsets = chain.offsets

    def imbalance(first: float) -> float:
        return float(twist - size * level.decay + level.rise(first + offsets).real.mean())

    reach = offsets[-1] + level.decay + np.abs(level.log_odds).max() + 100
    if imbalance(-reach) * imbalance(reach) >= 0:
        raise LostSolutionError("a root is at 0 or at infinity")
    return chain._replace(first=brentq(imbalance, -reach, reach, xtol=1e-3 * level.width))


def _jacobian(level: FloatLevel, chain: Chain) -> Floats:
    """Differentiate `bethe_defects` by the first place and by the stretches."""
    places, decay = chain.places.real, chain.decay
    ranks = np.arange(len(places))
    distances = np.abs(np.subtract.outer(places, places))
    apart = np.abs(np.subtract.outer(ranks, ranks))
    # The contacts of neighbours can be too stiff for floats, and are added last.
    near = np.where(apart > 1, distances - decay, np.inf)
    far = np.where(apart > 0, distances + decay, np.inf)
    stiffness = np.exp(-near) / -np.expm1(-near) - np.exp(-far) / -np.expm1(-far)
    curvature = (level.slope(places + decay) - level.slope(places)).real
    by_places = np.diag(curvature + stiffness.sum(axis=1)) - stiffness
    jacobian: Floats = by_places[:, ::-1].cumsum(axis=1)[:, ::-1]  # a gap moves all above it
    jacobian[:, 1:] *= chain.unit * expit(chain.stretches)
    bounded = np.maximum(chain.stretches, -40)
    contact = expit(bounded) / np.logaddexp(0, bounded) / exprel(chain.gaps)
    jacobian[ranks[:-1], ranks[1:]] -= contact
    jacobian[ranks[1:], ranks[1:]] += contact
    return jacobian
