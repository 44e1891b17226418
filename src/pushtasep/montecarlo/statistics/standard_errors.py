"""The one estimator of errors: the standard error of a mean of independent values.

An average that never varied has the error NaN, not 0: its values may all have missed something
rare. Only the caller can know that a quantity cannot vary, and says so with `certain`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pushtasep.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr

ROUNDING = 1e-24  # the variance that rounding leaves of a constant, over the constant squared


class Estimate(NamedTuple):
    """Means, and their standard errors."""

    mean: Floats
    error: Floats


def standard_error(
    mean: ArrayLike, variance: ArrayLike, count: ArrayLike, certain: ArrayLike = False
) -> Floats:
    """Return the error of the `mean` of `count` values with this unbiased `variance`.

    Where the values never varied or `variance` is NaN, it is 0 if `certain`, and else NaN.
    """
    variance = np.asarray(variance, np.float64)
    varied = variance > ROUNDING * np.square(mean, dtype=np.float64)
    error = np.sqrt(np.where(varied, variance, np.nan) / count)
    return np.where(np.asarray(certain) & ~varied & np.isfinite(mean), 0.0, error)


def estimate(values: ArrayLike, axis: int = 0, certain: ArrayLike = False) -> Estimate:
    """Average over an axis of independent replicas. A NaN is a replica that is missing.

    >>> mean, error = estimate([[1, 5], [3, 5], [np.nan, 5]])
    >>> mean.tolist(), error.tolist()
    ([2.0, 5.0], [1.0, nan])
    """
    replicas = np.moveaxis(np.asarray(values, np.float64), axis, 0)
    present = ~np.isnan(replicas)
    count = present.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.asarray(replicas.sum(axis=0, where=present) / count)
        variance = np.square(replicas - mean).sum(axis=0, where=present) / (count - 1)
    return Estimate(mean, standard_error(mean, variance, count, certain))


def over_replicas(
    values: xr.DataArray, dimension: str = "replica"
) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the mean and the error of `estimate`, labelled. One chosen replica has no error."""
    if dimension not in values.dims:
        values = values.expand_dims(dimension)
    mean, error = estimate(values.values, values.dims.index(dimension))
    labels = values.isel({dimension: 0}, drop=True)
    return labels.copy(data=mean), labels.copy(data=error)
