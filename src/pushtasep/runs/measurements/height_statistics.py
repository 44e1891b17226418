"""The cumulants and the histogram of heights, with errors, beside their predicted law."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import require_memory
from pushtasep.long_rings import airy
from pushtasep.montecarlo.statistics.standard_errors import Estimate, estimate
from pushtasep.runs.measurements.height_theory import NO_LAW, TRACY_WIDOM, law_cumulants
from pushtasep.runs.measurements.of_runs import height
from pushtasep.runs.measurements.sources import RunLike

_HIGHEST_ORDER = 8
_MOST_BINS = 10_000


def cumulants(
    heights: xr.DataArray | RunLike, order: Number = 4, *, pool: str | None = None
) -> xr.Dataset:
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
        They are pooled, and the errors allow for their correlation.

    Returns
    -------
    xarray.Dataset
        ``cumulant`` and its standard error ``cumulant_error`` over the other dimensions and
        ``order``. ``theory`` holds the prediction to leading order in time, or NaN: the
        coordinates of `height` give it.

    Raises
    ------
    ModelError
        If there are no more replicas than `order`.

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
    values = _by_replica(heights, pool)
    count = read_integer(order, "order", 1)
    if count > _HIGHEST_ORDER or count >= values.sizes["replica"]:
        raise ModelError(
            f"order = {count} must be at most {_HIGHEST_ORDER}, and below the number of replicas, "
            f"{values.sizes['replica']}: ask for fewer cumulants, or run more replicas"
        )
    require_memory(8 * values.size * (4 * count + 3), "estimating the cumulants")
    found = _jackknife(values.values.astype(float), count)
    labels = _one_replica(values)
    dimensions = (*labels.dims, "order")
    result = xr.Dataset(
        {
            "cumulant": (dimensions, found.mean),
            "cumulant_error": (dimensions, found.error),
            "theory": (dimensions, _predicted_cumulants(labels, count)),
        },
        coords={**labels.coords, "order": np.arange(1, count + 1)},
    )
    return result.assign_attrs(values.attrs, replicas=values.sizes["replica"])


def histogram(
    heights: xr.DataArray | RunLike,
    time: Number | None = None,
    *,
    bins: Number | None = None,
    pool: str | None = None,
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
    chosen = _at_time(_by_replica(heights, pool), time)
    labels = _one_replica(chosen)
    if labels.ndim:
        raise ModelError(
            f"a histogram is of one height, and these vary over {labels.dims[0]}: select one with "
            "`.sel`, or pool them"
        )
    values = chosen.values[~np.isnan(chosen.values).any(axis=1)].astype(float)
    if not values.size or values.min() == values.max():
        raise ModelError("these heights never varied: use a later time, or more replicas")
    law, centre, scale = NO_LAW, values.mean(), values.std()
    if "scale" in labels.coords and np.isfinite(labels["scale"]):
        law, centre, scale = (
            str(labels["law"].item()),
            float(labels["limit"]),
            float(labels["scale"]),
        )
    most = math.isqrt(values.size) if bins is None else read_integer(bins, "bins", 1)
    middles, step, shares = _binned(values, min(most, _MOST_BINS))
    width = step / abs(scale)
    result = xr.Dataset(coords={**labels.coords, "value": (middles - centre) / scale})
    result["density"] = "value", shares.mean / width
    result["density_error"] = "value", shares.error / width
    if law == TRACY_WIDOM:
        result["tracy_widom"] = "value", [airy.cdf_and_pdf(s)[1] for s in result["value"].values]
    facts = {"law": law, "width": width, "replicas": len(values)}
    return result.sortby("value").assign_attrs({**chosen.attrs, **facts})


def _by_replica(heights: xr.DataArray | RunLike, pool: str | None) -> xr.DataArray:
    """Order the values as [replica, pooled, ...]."""
    values = heights if isinstance(heights, xr.DataArray) else height(heights)
    for name in ("replica", pool or "replica"):
        if name not in values.dims:
            raise ModelError(
                f"these values have the dimensions {values.dims}, and no {excerpt(name)}"
            )
    if pool == "replica":
        raise ModelError('the replicas are always pooled: name another dimension, such as "bond"')
    pooled = values.rename({pool: "pooled"}) if pool else values.expand_dims("pooled")
    return pooled.transpose("replica", "pooled", ...)


def _one_replica(values: xr.DataArray) -> xr.DataArray:
    """Return the labels of one value. Pooled entries share a law, so the first has the theory."""
    first = values.isel(replica=0, pooled=0)
    of_one = ["replica", "pooled", "position"] if "pooled" in values.coords else ["replica"]
    return first.drop_vars(of_one, errors="ignore")


def _at_time(values: xr.DataArray, time: Number | None) -> xr.DataArray:
    if time is None:
        return values.isel(time=-1, missing_dims="ignore")
    wanted = read_float(time, "time")
    recorded = np.atleast_1d(values["time"].values) if "time" in values.coords else np.empty(0)
    matches = np.flatnonzero(np.isclose(recorded, wanted, rtol=1e-9, atol=0))
    if not len(matches):
        raise ModelError(f"time = {wanted:g} is not among the times {excerpt(recorded.tolist())}")
    return values.isel(time=matches[0], missing_dims="ignore")


def _jackknife(values: Floats, order: int) -> Estimate:
    """Estimate cumulants from ``values[replica, pooled, ...]``, along a new last axis."""
    replicas = len(values)
    centre = values.mean(axis=(0, 1))
    powers = np.stack([((values - centre) ** k).mean(axis=1) for k in range(1, order + 1)], axis=-1)
    total = powers.sum(axis=0)
    of_all = _from_moments(total / replicas)
    of_the_others = _from_moments((total - powers) / (replicas - 1))
    pseudovalues = of_all + (replicas - 1) * (of_all - of_the_others)
    pseudovalues[..., 0] += centre
    return estimate(pseudovalues)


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
    """Return the middles and the width of bins, and the share of ``values[replica, :]`` in each."""
    lowest = values.min()
    step = math.ceil((values.max() - lowest + 1) / most)
    places = ((values - lowest + 0.5) // step).astype(np.int64)
    count = int(places.max()) + 1
    shares = [estimate((places == place).mean(axis=1)) for place in range(count)]
    means, errors = np.transpose(shares)
    return lowest - 0.5 + step * (np.arange(count) + 0.5), step, Estimate(means, errors)
