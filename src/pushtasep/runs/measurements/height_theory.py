"""What theory says of a height: its mean to leading order, and the law of its fluctuations.

The height is ``limit + scale * s``. Inside a fan from a fixed start, s has the Tracy-Widom GUE law.
Along the characteristic of a stationary ring of equal x, it has the Baik-Rains law, until the
correlations reach round the ring. Both are KPZ predictions, checked here and not proved.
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
    applies = is_near & (4 * reach < setting.sector.length) & parameters.is_homogeneous
    scale[:] = np.where(applies, np.copysign(size, constants.current), np.nan)
    return HeightTheory(limit, scale, BAIK_RAINS)


def _from_a_state(setting: Setting, heights: Heights) -> HeightTheory:
    length = setting.sector.length
    counts = site_counts(setting.start, heights.level, heights.n).astype(float)
    flow = Flow(setting.parameters, setting.is_ring)
    places = heights.places(setting.times)
    limit = _left_of(counts, heights.bonds + 1) - _left_of(counts, places)
    scale = np.full(limit.shape, np.nan)
    for row, time in enumerate(setting.times.tolist()):
        if time > 0:
            ends = places[row] % length if setting.is_ring else places[row]
            found = flow.characteristics(counts, time, ends)
            limit[row] += found.crossings
            in_a_fan = _is_in_a_fan(found, ends, counts, setting.is_ring)
            scale[row, in_a_fan] = found.scales[in_a_fan]
    return HeightTheory(limit, scale, TRACY_WIDOM)


def _is_in_a_fan(found: Characteristics, ends: Integers, counts: Floats, is_ring: bool) -> Booleans:
    """Say which characteristics carry a density well inside a jump of the start.

    The start is averaged over a correlation length on each side of the source. Where it is flat,
    or where the jump comes round the ring again, the height has another law.
    """
    length, sources = len(counts), found.sources
    travelled = abs(ends - sources)
    width = np.ceil(np.maximum(travelled, 1) ** (2 / 3)).astype(np.int64)
    edges = np.stack([sources - width, sources, sources + width])
    left, right = np.diff(_left_of(counts, edges if is_ring else edges.clip(0, length)), axis=0)
    thin, dense = (left, right) if (found.scales >= 0).all() else (right, left)
    carried = found.densities * width
    margin = 1 + abs(found.scales) / 2
    is_inside = (thin + margin < carried) & (carried < dense - margin)
    return np.asarray(is_inside & (travelled < length))


def _left_of(counts: Floats, places: Integers) -> Floats:
    flat = left_of(counts.reshape(1, 1, -1), places.reshape(1, -1))
    return flat.reshape(places.shape).astype(float)
