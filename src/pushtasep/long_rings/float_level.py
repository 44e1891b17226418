"""One level in floats, as the Bethe ansatz sees it: the function F, and the eigenvalue.

F(y) is y^k times the product of 1 + Y/y over the slots. Points are given by their *place*
log(phi y), phi being the fugacity of k particles. So F has its saddle at the place 0, and falls
off along the unit circle within some 1/sigma of it.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log1p

from pushtasep.arrays import Complexes, Floats
from pushtasep.lattice.parameters import Parameters
from pushtasep.long_rings.slots import Slots, decay_of, site_weights

_TERMS_AT_ONCE = 2**18


def softplus(z: ArrayLike) -> Complexes:
    """Return log(1 + exp(z)) without overflow: close to z where exp(z) is large."""
    z = np.asarray(z, complex)
    is_large = z.real > 0
    values: Complexes = np.where(is_large, z, 0) + log1p(np.exp(np.where(is_large, -z, z)))
    return values


def logistic(z: ArrayLike) -> Complexes:
    """Return 1/(1 + exp(-z)), the derivative of `softplus`."""
    z = np.asarray(z, complex)
    small = np.exp(np.where(z.real > 0, -z, z))
    values: Complexes = np.where(z.real > 0, 1, small) / (1 + small)
    return values


@dataclass(frozen=True)
class FloatLevel:
    """So many `particles` and `holes` on the `slots` of these `sites`, at t = exp(-`decay`)."""

    holes: int
    particles: int
    capacity: int
    decay: float
    sites: Slots
    slots: Slots
    log_fugacity: float

    @classmethod
    def of(cls, parameters: Parameters, what: str) -> FloatLevel:
        """Build the level of a one-species model, or for t > 1 that of its mirror image."""
        holes, particles = parameters.sector.m
        sites = site_weights(parameters, what)
        return cls.on(sites, holes, particles, parameters.sector.capacity, decay_of(parameters))

    @classmethod
    def on(
        cls, sites: Slots, holes: int, particles: int, capacity: int, decay: float
    ) -> FloatLevel:
        """Build a level on these sites."""
        slots = sites.thinned().stacked(capacity, decay).thinned()
        return cls(holes, particles, capacity, decay, sites, slots, slots.log_fugacity(particles))

    def spread_by(self, power: float) -> FloatLevel:
        """Return the level on sites of the weights x^`power`."""
        log_x, counts, unit = self.sites
        sites = Slots(power * log_x, counts, unit)
        if not power:
            sites = Slots(np.zeros(1), counts.sum(keepdims=True), unit)
        return self.on(sites, self.holes, self.particles, self.capacity, self.decay)

    def swapped(self) -> FloatLevel:
        """Return the level whose F(y) is this one's F(1/y), so that its Q is this one's P."""
        log_x, counts, unit = self.sites
        sites = Slots(-log_x[::-1], counts[::-1], unit)
        return self.on(sites, self.particles, self.holes, self.capacity, self.decay)

    @cached_property
    def unthinned(self) -> FloatLevel:
        """The same with every slot, which F needs close to its zeros on the negative axis."""
        return replace(self, slots=self.sites.stacked(self.capacity, self.decay))

    @cached_property
    def sigma(self) -> float:
        """The standard deviation of the number of particles at this fugacity."""
        return math.sqrt(self.slots.variance(self.log_fugacity))

    @property
    def width(self) -> float:
        """The distance between places over which log F changes by about 1 at the saddle."""
        return 1 / max(self.sigma, 1)

    @cached_property
    def log_odds(self) -> Floats:
        """The log(phi Y) of the slots."""
        return self.slots.log_weights + self.log_fugacity

    def log_f(self, places: ArrayLike) -> Complexes:
        """Return log F, which is 0 at the saddle, at places with imaginary parts up to pi."""
        places = np.asarray(places, complex)
        # Each slot is written through its rarer side, so that nothing large cancels.
        sides = np.where(self.log_odds > 0, 1.0, -1.0)
        rare = -np.abs(self.log_odds)
        sure = self.particles - self.slots.counts[sides > 0].sum()
        flat = places.ravel()
        values = sure * flat
        step = max(1, _TERMS_AT_ONCE // len(rare))
        for first in range(0, len(flat), step):
            some = flat[first : first + step]
            shifts = np.outer(some, sides)
            is_near = np.abs(some) < 1
            terms = np.empty_like(shifts)
            terms[is_near] = log1p(logistic(rare) * np.expm1(shifts[is_near]))
            terms[~is_near] = softplus(rare + shifts[~is_near]) - softplus(rare)
            values[first : first + step] += terms @ self.slots.counts
        return np.asarray(values, complex).reshape(places.shape)

    def slope(self, places: ArrayLike) -> Complexes:
        """Return the derivative of `log_f`."""
        odds = self.log_odds - np.asarray(places, complex)[..., None]
        is_likely = odds.real > 0
        rare = logistic(np.where(is_likely, -odds, odds))
        sure = self.particles - is_likely @ self.slots.counts
        slopes: Complexes = sure + np.where(is_likely, rare, -rare) @ self.slots.counts
        return slopes

    def rise(self, places: ArrayLike) -> Complexes:
        """Return log F(y/t) - log F(y), with its digits however close t is to 1."""
        places = np.asarray(places, complex)
        if self.decay > 1:
            return self.log_f(places + self.decay) - self.log_f(places)
        odds = self.log_odds - places[..., None]
        is_likely = odds.real > 0
        rare = logistic(np.where(is_likely, -odds, odds))
        terms = log1p(rare * np.where(is_likely, math.expm1(self.decay), math.expm1(-self.decay)))
        sure = self.particles - is_likely @ self.slots.counts
        rises: Complexes = sure * self.decay + terms @ self.slots.counts
        return rises

    def tied_slots(self) -> int:
        """Count the slots as heavy as the k-th heaviest if the next is among them; else 0."""
        log_weights, counts, _ = self.unthinned.slots
        around = [self.holes - 0.5, self.holes + 0.5]
        lighter, heavier = log_weights[np.searchsorted(counts.cumsum(), around)]
        if heavier - lighter > 1e-13:
            return 0
        return int(counts[np.abs(log_weights - heavier) <= 1e-13].sum())

    def least_root_sum(self) -> float:
        """Return what `eigenvalue` takes as s -> -infinity: the roots are the k largest -Y."""
        slots = self.unthinned.slots
        counts = np.diff(np.minimum(slots.counts[::-1].cumsum(), self.particles), prepend=0)
        taken = counts > 0
        inverses = np.exp(-slots.log_weights[::-1][taken] - self.log_fugacity)
        return math.expm1(-self.decay) * float(inverses @ counts[taken])

    def eigenvalue(self, root_sum: complex, twist: float) -> complex:
        """Return the eigenvalue at s = `twist`, from (1 - t) times the sum of 1/(phi root)."""
        decay, holes = self.decay, self.holes
        laps = math.expm1(twist - (holes + 1) * decay) / math.expm1(twist - holes * decay)
        stack = (self.capacity - 1) * decay if self.capacity > 1 else 0.0
        scale = cmath.exp(self.log_fugacity - stack) / self.slots.unit
        return root_sum * scale * laps / -math.expm1(-self.capacity * decay)
