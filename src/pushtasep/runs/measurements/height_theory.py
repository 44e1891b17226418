"""What theory says of a height: its mean to leading order, and the law of its fluctuations.

The height is ``limit + scale * s``. Inside a fan from a fixed start, away from shocks, s has the
Tracy-Widom GUE law. Along the characteristic of a stationary ring of equal x, it has the Baik-Rains
law. Both hold until the correlations reach round the ring. They are KPZ predictions, checked here
and not proved.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Booleans, Floats, Integers
from pushtasep.errors import ModelError
from pushtasep.long_rings import airy
from pushtasep.long_rings.currents import net_current
from pushtasep.long_rings.hopf_lax import Characteristics
from pushtasep.long_rings.hydrodynamics import Flow
from pushtasep.long_rings.kpz import kpz
from pushtasep.runs.measurements.observables import Heights, left_of, site_counts
from pushtasep.runs.measurements.recordings import Setting
from pushtasep.stationary.closed_forms.densities import density

TRACY_WIDOM = "tracy-widom"
BAIK_RAINS = "baik-rains"
NO_LAW = "none"

_BAIK_RAINS_CUMULANTS = (0.0, 1.15039)
_NEAR = 0.1  # of the correlation length: how far an observer may stray from the characteristic
_LENGTHS_IN_A_RING = 4  # with fewer correlation lengths, the ring's size shows
_NOISE = 3  # standard deviations of a random start, which are no jump


class HeightTheory(NamedTuple):
    """The prediction as [time, bond]; `scale` is NaN where the law does not apply."""

    limit: Floats
    scale: Floats
    law: str


def law_cumulants(law: str) -> tuple[float, ...]:
    """Return the cumulants of s, as far as they are known here."""
    if law == TRACY_WIDOM:
        return airy.cumulants()
    return _BAIK_RAINS_CUMULANTS if law == BAIK_RAINS else ()


def height_theory(setting: Setting, heights: Heights) -> HeightTheory:
    """Predict the heights of a run."""
    predict = _stationary if setting.is_stationary else _from_a_state
    limit, scale, law = predict(setting, heights)
    return HeightTheory(limit, scale, NO_LAW if np.isnan(scale).all() else law)


def fan_origin(setting: Setting, level: int) -> int:
    """Return the bond from which a start's widest fan opens; -1 is the bond before site 0."""
    if setting.is_stationary:
        return -1
    counts = site_counts(setting.start, level, setting.sector.n).astype(np.int64)
    excess = np.cumsum(counts * len(counts) - counts.sum())
    direction = 1 if setting.parameters.given_floats("a height")[0] < 1 else -1
    return int(np.argmin(direction * np.roll(excess, 1))) - 1


def _stationary(setting: Setting, heights: Heights) -> HeightTheory:
    parameters, times = setting.parameters, setting.times[:, np.newaxis]
    current = np.asarray(net_current(parameters))[heights.level :].sum()
    means = np.asarray(density(parameters))[:, heights.level :].sum(axis=1).reshape(1, 1, -1)
    places = heights.places(setting.times)
    passed = left_of(means, places) - left_of(means, heights.bonds[np.newaxis] + 1)
    limit = current * times - passed[0]
    scale = np.full(limit.shape, np.nan)
    try:
        constants = kpz(parameters, heights.level)
    except ModelError:  # the level is empty or at a halt
        return HeightTheory(limit, scale, NO_LAW)
    size = np.cbrt(constants.growth * times)
    reach = 2 * size**2 / constants.compressibility  # the correlation length
    is_near = abs(heights.speed - constants.speed) * times < _NEAR * reach
    is_local = _LENGTHS_IN_A_RING * reach < setting.sector.length
    applies = is_near & is_local & parameters.is_homogeneous
    scale[:] = np.where(applies, np.copysign(size, constants.current), np.nan)
    return HeightTheory(limit, scale, BAIK_RAINS)


def _from_a_state(setting: Setting, heights: Heights) -> HeightTheory:
    start = _FixedStart(setting, heights.level)
    places = heights.places(setting.times)
    limit = _left_of(start.counts, heights.bonds + 1) - _left_of(start.counts, places)
    scale = np.full(limit.shape, np.nan)
    for row, time in enumerate(setting.times.tolist()):
        if time > 0:
            found = start.characteristics(time, places[row])
            limit[row] += found.crossings
            in_a_fan = start.is_in_a_fan(time, places[row], found)
            scale[row, in_a_fan] = found.scales[in_a_fan]
    return HeightTheory(limit, scale, TRACY_WIDOM)


class _FixedStart:
    """A level at time 0, and the characteristics that leave it."""

    def __init__(self, setting: Setting, level: int) -> None:
        self.counts = site_counts(setting.start, level, setting.sector.n).astype(float)
        self._length = setting.sector.length
        self._is_ring = setting.is_ring
        self._flow = Flow(setting.parameters, setting.is_ring)
        self._variance = 0.0  # of a site's count, if the start may have been drawn at random
        if setting.dataset.attrs["initial"] == "given":
            self._variance = float(np.square(np.diff(self.counts)).sum()) / (2 * self._length)

    def characteristics(self, time: float, places: Integers) -> Characteristics:
        """Follow characteristics back from places on the ring unrolled."""
        ends = places % self._length if self._is_ring else places
        found = self._flow.characteristics(self.counts, time, ends)
        return found._replace(sources=found.sources + (places - ends))

    def is_in_a_fan(self, time: float, places: Integers, found: Characteristics) -> Booleans:
        """Say which characteristics come from a jump, as do those a correlation length away."""
        travelled = np.maximum(abs(places - found.sources), 1)
        reach = np.ceil(travelled ** (2 / 3)).astype(np.int64)  # about a correlation length
        applies = self._comes_from_a_jump(found, reach)
        if self._is_ring:
            applies &= _LENGTHS_IN_A_RING * reach < self._length
        for side in (-1, 1):
            if applies.any():  # across a shock, the source leaps
                beside = self.characteristics(time, self._on_the_sites(places + side * reach))
                applies &= abs(beside.sources - found.sources) <= 1.5 * reach
        return applies

    def _comes_from_a_jump(self, found: Characteristics, reach: Integers) -> Booleans:
        """Say where the density carried is well between those on the two sides of its source."""
        edges = self._on_the_sites(found.sources + np.multiply.outer([-1, 0, 1], reach))
        left, right = np.diff(_left_of(self.counts, edges), axis=0)
        thin, dense = (left, right) if self._flow.direction > 0 else (right, left)
        carried = found.densities * reach
        margin = 1 + abs(found.scales) / 2 + _NOISE * np.sqrt(self._variance * reach)
        return np.asarray((thin + margin < carried) & (carried < dense - margin))

    def _on_the_sites(self, places: Integers) -> Integers:
        return places if self._is_ring else places.clip(0, self._length)


def _left_of(counts: Floats, places: Integers) -> Floats:
    flat = left_of(counts.reshape(1, 1, -1), places.reshape(1, -1))
    return flat.reshape(places.shape).astype(float)
