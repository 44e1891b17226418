"""The cumulants and the histogram of heights, with errors, beside their predicted law."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
import xarray as xr

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.arrays import Booleans, Floats
from pushtasep.errors import ModelError
from pushtasep.limits import require_memory
from pushtasep.long_rings import airy
from pushtasep.montecarlo.statistics.standard_errors import Estimate, estimate
from pushtasep.runs.measurements.height_theory import NO_LAW, TRACY_WIDOM, law_cumulants
from pushtasep.runs.measurements.of_runs import height
from pushtasep.runs.measurements.pooling import Pool, pooled
from pushtasep.runs.measurements.sources import RunLike
from pushtasep.runs.selections import at_times

_HIGHEST_ORDER = 8
_MOST_BINS = 10_000
_ROUNDING = 1e-9  # of the span of the values

HeightsLike: TypeAlias = xr.DataArray | RunLike


def cumulants(heights: HeightsLike, order: Number = 4, *, pool: Pool = None) -> xr.Dataset:
    """Estimate the cumulants of heights over the replicas: the mean, the variance and so on.

    Values and errors come from leaving out one replica at a time (the jackknife), which also makes
    the variance unbiased.

    Parameters
    ----------
    heights
        What `height` returns, or any array over ``replica``, such as `crossings` or a
        `trajectory`. A run or an `ensemble` stands for its `height`.
    order
        How many cumulants, up to 8.
    pool
        A dimension whose entries all have one law, such as "bond" on a stationary ring of equal x.
        They are pooled, and the errors allow for their correlation. "realisation" pools a sweep's
        disorder, and the errors then leave out one realisation at a time. A list pools several.

    Returns
    -------
    xarray.Dataset
        ``cumulant`` and its standard error ``cumulant_error`` over the other dimensions and
        ``order``. ``theory`` holds the prediction to leading order in time, or NaN. It comes from
        the coordinates of `height`. Differences of heights, or rescaled ones, get none.

    Raises
    ------
    ModelError
        If there are no more replicas than `order`, or if the pooled heights differ in their limit.

    See Also
    --------
    histogram : The whole law at one time.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure
    >>> run = PushTASEP((1000, 1000), t=0).simulate(50, net=True, replicas=200, seed=1)
    >>> variance = measure.cumulants(measure.height(run, speed="characteristic")).sel(order=2)
    >>> late = variance.sel(time=50)
    >>> print(f"{late.cumulant:.1f} +- {late.cumulant_error:.1f}; theory {late.theory:.1f}")
    10.2 +- 1.0; theory 9.8
    """
    given = _as_heights(heights)
    values, labels, unit = pooled(given, pool)
    count = read_order(order, len(values), unit)
    require_memory(8 * values.size * (4 * count + 3), "estimating the cumulants")
    is_start = xr.DataArray(labels.coords.get("time", np.nan) == 0).broadcast_like(labels)
    found = _jackknife(values, count, certain=is_start.values[..., np.newaxis])
    dimensions = (*labels.dims, "order")
    result = xr.Dataset(
        {
            "cumulant": (dimensions, found.mean),
            "cumulant_error": (dimensions, found.error),
            "theory": (dimensions, _predicted_cumulants(labels, count)),
        },
        coords={**labels.coords, "order": np.arange(1, count + 1)},
    )
    return result.assign_attrs(labels.attrs, replicas=given.sizes["replica"])


def histogram(
    heights: HeightsLike,
    time: Number | None = None,
    *,
    bins: Number | None = None,
    pool: Pool = None,
) -> xr.Dataset:
    """Estimate the probability density of the scaled height, (height - limit)/scale, at one time.

    Where the theory gives no scale, the heights are scaled by their own mean and standard
    deviation. At a finite time the histogram is shifted from the limiting law by about 1/scale.

    Parameters
    ----------
    heights
        As for `cumulants`, at one bond unless they are pooled.
    time
        One of the recorded times. Default: the last.
    bins
        The most bins. Each holds the same number of whole heights. Default: the root of the number
        of values.
    pool
        As for `cumulants`.

    Returns
    -------
    xarray.Dataset
        ``density(value)`` at the bins' middles and its standard error ``density_error``; inside a
        fan also ``tracy_widom``, that law's density. The attributes are the bins' ``width`` and
        the ``law`` of `height`.

    Raises
    ------
    ModelError
        If the time was not recorded, or the heights never varied.

    See Also
    --------
    pushtasep.tracy_widom : The law itself.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure
    >>> run = PushTASEP((1, 499), t=0).simulate(100, "packed", boundary="open", replicas=99, seed=1)
    >>> found = measure.histogram(measure.height(run, speed=4))
    >>> list(found.data_vars), round(float(found["density"].sum()) * found.attrs["width"], 9)
    (['density', 'density_error', 'tracy_widom'], 1.0)
    """
    wanted = [] if time is None else [read_float(time, "time")]
    chosen = at_times(_as_heights(heights), wanted).isel(time=-1, missing_dims="ignore")
    values, labels, unit = pooled(chosen, pool)
    if labels.ndim:
        raise ModelError(
            f"a histogram is of one height, and these vary over {labels.dims[0]}: select one "
            "(.sel, --at), or pool them if they share a law"
        )
    values = values[~np.isnan(values).any(axis=1)]
    if not values.size or values.min() == values.max():
        raise ModelError("these heights never varied: use a later time, or more replicas")
    law, centre, scale = NO_LAW, values.mean(), values.std()
    if "scale" in labels.coords and np.isfinite(labels["scale"]):
        law = str(labels["law"].item())
        centre, scale = float(labels["limit"]), float(labels["scale"])
    most = math.isqrt(values.size) if bins is None else read_integer(bins, "bins", 1)
    middles, step, shares = _binned(values, min(most, _MOST_BINS))
    width = step / abs(scale)
    result = xr.Dataset(coords={**labels.coords, "value": (middles - centre) / scale})
    result["density"] = "value", shares.mean / width
    result["density_error"] = "value", shares.error / width
    if law == TRACY_WIDOM:
        result["tracy_widom"] = "value", [airy.cdf_and_pdf(s)[1] for s in result["value"].values]
    replicas = len(values) if unit == "replica" else chosen.sizes["replica"]
    facts = {"law": law, "width": width, "replicas": replicas}
    return result.sortby("value").assign_attrs({**labels.attrs, **facts})


def read_order(order: Number, count: int, unit: str = "replica") -> int:
    """Read how many cumulants are wanted of `count` independent replicas, or realisations."""
    highest = read_integer(order, "order", 1)
    if highest > _HIGHEST_ORDER:
        raise ModelError(f"order = {highest} is over {_HIGHEST_ORDER}: ask for fewer cumulants")
    if highest >= count:
        raise ModelError(
            f"order = {highest} needs at least {highest + 1} {unit}s, and there are {count}: ask "
            f"for fewer cumulants, or run more {unit}s"
        )
    return highest


def _as_heights(heights: HeightsLike) -> xr.DataArray:
    return heights if isinstance(heights, xr.DataArray) else height(heights)


def _jackknife(values: Floats, order: int, certain: Booleans) -> Estimate:
    """Estimate cumulants from ``values[replica, pooled, ...]``, along a new last axis."""
    replicas = len(values)
    centre = values.mean(axis=(0, 1))
    powers = np.stack([((values - centre) ** k).mean(axis=1) for k in range(1, order + 1)], axis=-1)
    total = powers.sum(axis=0)
    of_all = _from_moments(total / replicas)
    of_the_others = _from_moments((total - powers) / (replicas - 1))
    pseudovalues = of_all + (replicas - 1) * (of_all - of_the_others)
    pseudovalues[..., 0] += centre
    return estimate(pseudovalues, certain=certain)


def _from_moments(moments: Floats) -> Floats:
    """Turn the moments 1, 2, ... along the last axis into cumulants."""
    found = moments.copy()
    for n in range(moments.shape[-1]):
        for k in range(n):
            found[..., n] -= math.comb(n, k) * found[..., k] * moments[..., n - k - 1]
    return found


def _predicted_cumulants(labels: xr.DataArray, order: int) -> Floats:
    theory = np.full((*labels.shape, order), np.nan)
    if "limit" not in labels.coords:
        return theory
    limit, scale, laws = (
        labels[name].broadcast_like(labels).transpose(*labels.dims).values
        for name in ("limit", "scale", "law")
    )
    for law in set(map(str, laws.flat)):
        for power, value in enumerate(law_cumulants(law)[:order], 1):
            theory[..., power - 1] = np.where(
                laws == law, value * scale**power, theory[..., power - 1]
            )
    theory[..., 0] = limit + np.nan_to_num(theory[..., 0])
    return theory


def _binned(values: Floats, most: int) -> tuple[Floats, float, Estimate]:
    """Return the middles and the width of bins, and the share of ``values[replica, :]`` in each.

    Heights lie on a lattice, scaled or not. Bins with unequal numbers of its points would zigzag.
    """
    lowest, span = values.min(), np.ptp(values)
    gaps = np.diff(np.unique(values))
    spacing = gaps[gaps > _ROUNDING * span].min()
    step = float(spacing) * math.ceil((round(span / spacing) + 1) / most)
    edge = lowest - spacing / 2
    places = ((values - edge) // step).astype(np.int64)
    count = int(places.max()) + 1
    shares = [estimate((places == place).mean(axis=1)) for place in range(count)]
    means, errors = np.transpose(shares)
    return edge + step * (np.arange(count) + 0.5), step, Estimate(means, errors)
