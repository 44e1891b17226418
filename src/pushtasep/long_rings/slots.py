"""The slot weights of a ring in floats, thinned to a short list however long the ring is.

Every formula of this package sees the ring through sums of smooth functions of log Y over the
slots. So many close weights can be replaced by the few nodes of their Gaussian quadrature rule,
each with a fractional count. The counts are positive, and add up to N exactly.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from pushtasep.algebra.kinds import as_fraction
from pushtasep.arrays import Floats
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory

# A rule of 8 nodes on a group this wide errs by 1e-19 a slot on functions whose singularities
# are 1 away. A closer singularity is a zero of F, which a group this large makes negligible.
_GROUP_WIDTH = 0.25
_NODES = 8
_LEAST_GROUP = 32


class Slots(NamedTuple):
    """`counts[i]` slots have the weight `unit` * exp(`log_weights[i]`), in ascending order."""

    log_weights: Floats
    counts: Floats
    unit: float

    def log_fugacity(self, particles: float) -> float:
        """Return the log phi at which coins of odds phi Y/`unit` give so many heads on average."""

        def excess(log_fugacity: float) -> float:
            odds = self.log_weights + log_fugacity
            is_likely = odds > 0
            rare = expit(-np.abs(odds)) * self.counts
            sure = self.counts[is_likely].sum() - particles
            return float(sure + (rare[~is_likely].sum() - rare[is_likely].sum()))

        even = math.log(particles) - math.log(self.counts.sum() - particles)
        low = even - self.log_weights[-1] - 1
        high = even - self.log_weights[0] + 1
        return float(brentq(excess, low, high, xtol=1e-13, maxiter=500))

    def variance(self, log_fugacity: float) -> float:
        """Return sigma^2, the variance of the number of heads."""
        odds = self.log_weights + log_fugacity
        return float(self.counts @ (expit(odds) * expit(-odds)))

    def stacked(self, capacity: int, decay: float) -> Slots:
        """Take these as the sites, and give each its slots of weight x exp(-i `decay`), i < l."""
        if capacity == 1:
            return self
        require_memory(64 * capacity * len(self.counts), "the list of slot weights")
        log_weights = np.subtract.outer(self.log_weights, decay * np.arange(capacity)).ravel()
        order = np.argsort(log_weights)
        return Slots(log_weights[order], self.counts[order // capacity], self.unit)

    def thinned(self) -> Slots:
        """Replace each large group of close weights by its quadrature rule."""
        groups = np.floor(self.log_weights / _GROUP_WIDTH)
        ends = [0, *(np.flatnonzero(np.diff(groups)) + 1), len(groups)]
        grain = math.ulp(2 * float(self.counts.sum()))  # sums of its multiples are not rounded
        rules = [
            _quadrature(self.log_weights[first:last], self.counts[first:last], grain)
            for first, last in pairwise(ends)
        ]
        nodes, counts = zip(*rules, strict=True)
        return Slots(np.concatenate(nodes), np.concatenate(counts), self.unit)


def decay_of(parameters: Parameters) -> float:
    """Return |log t|. A level at t > 1 is the mirror image of that at 1/t."""
    t = as_fraction(parameters.t)
    if not t:
        return math.inf
    if 0.5 < t < 2:
        return abs(math.log1p(t - 1))
    if 1e-300 < t < 1e300:
        return abs(math.log(t))
    return abs(math.log(t.numerator) - math.log(t.denominator))


def site_weights(parameters: Parameters, what: str) -> Slots:
    """Return the x of a model as one slot at each site, none of them thinned."""
    _, x = parameters.given_floats(what)
    require_memory(48 * len(x), what)
    values, counts = np.unique(x, return_counts=True)
    unit = math.sqrt(values[0]) * math.sqrt(values[-1]) if len(values) > 1 else float(values[0])
    repeats = parameters.sector.length / len(x)
    return Slots(np.log(values / unit), counts.astype(np.float64) * repeats, unit)


def slot_weights(parameters: Parameters, what: str) -> Slots:
    """Return the thinned weights x_j q^i of a model's slots, with q = min(t, 1/t) > 0 or l = 1."""
    sites = site_weights(parameters, what).thinned()
    return sites.stacked(parameters.sector.capacity, decay_of(parameters)).thinned()


def _quadrature(points: Floats, counts: Floats, grain: float) -> tuple[Floats, Floats]:
    """Return the Gaussian rule of a discrete measure, by Lanczos's recurrence."""
    if len(points) < _LEAST_GROUP:
        return points, counts
    total = counts.sum()
    centre = (points[0] + points[-1]) / 2
    offsets = points - centre
    previous = np.zeros(len(points))
    current = np.sqrt(counts / total)
    jacobi = np.zeros((_NODES + 1, _NODES + 1))
    size = 0
    while size < _NODES:
        following = offsets * current - jacobi[size, size - 1] * previous
        jacobi[size, size] = np.sum(following * current)
        following -= jacobi[size, size] * current
        norm = math.sqrt(np.sum(following * following))
        size += 1
        if norm < 1e-14:  # the measure has no more points than this
            break
        jacobi[size, size - 1] = norm
        previous, current = current, following / norm
    nodes, vectors = np.linalg.eigh(jacobi[:size, :size])
    weights = np.round(total * vectors[0] ** 2 / grain) * grain
    weights[weights.argmax()] += total - weights.sum()
    return centre + nodes, weights
