"""Arranging heights for their statistics: what is independent, what is pooled, and their theory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from pushtasep.arrays import Floats
from pushtasep.errors import ModelError, excerpt
from pushtasep.runs.measurements.height_theory import NO_LAW

Pool: TypeAlias = str | Sequence[str] | None

_THEORY = ["limit", "scale", "law"]
_LATTICE_VARIANCE = 0.5  # of limits that differ only because particles and sites are whole
_NEGLIGIBLE = 0.01  # of the variance of the heights


class Pooled(NamedTuple):
    """Values whose first axis is independent, and the labels of their axes after the second."""

    values: Floats  # [unit, pooled, ...]
    labels: xr.DataArray
    unit: str  # "replica"; or "realisation", for the replicas of one disorder are not independent


def pooled(heights: xr.DataArray, pool: Pool) -> Pooled:
    """Gather the replicas, and the dimensions that `pool` names."""
    names = list(dict.fromkeys([pool] if isinstance(pool, str) else pool or ()))
    if "replica" in names:
        raise ModelError('the replicas are always pooled: name another dimension, such as "bond"')
    for name in ("replica", *names):
        if not heights.sizes.get(name):
            raise ModelError(
                f"these values have the dimensions {heights.dims}, and no {excerpt(name)}"
            )
    unit = "realisation" if "realisation" in names else "replica"
    gathered = [unit, *(name for name in ("replica", *names) if name != unit)]
    ordered = heights.transpose(*gathered, ...)
    labels = ordered.isel(dict.fromkeys(gathered, 0))
    varying = [name for name, label in heights.coords.items() if set(label.dims) & set(gathered)]
    labels = labels.drop_vars(varying)
    values = np.asarray(ordered.values, np.float64).reshape(len(ordered), -1, *labels.shape)
    if all(name in heights.coords for name in _THEORY):
        is_whole = np.array_equal(values, values.round(), equal_nan=True)
        if is_whole:
            labels = labels.assign_coords(_shared_theory(heights, names))
        else:  # they were rescaled, and their coordinates were not
            labels = labels.drop_vars(_THEORY, errors="ignore").assign_attrs(law=NO_LAW)
    return Pooled(values, labels, unit)


def _shared_theory(heights: xr.DataArray, names: list[str]) -> dict[str, xr.Variable]:
    """Return the theory of the pooled heights; refuse them if it shows that their laws differ."""
    limit, scale, law = (heights[name].variable for name in _THEORY)
    for name in names:
        if name in limit.dims and name != "realisation":
            allowed = _LATTICE_VARIANCE + _NEGLIGIBLE * heights.var(["replica", name]).variable
            if (limit.var(name) > allowed).any():
                raise ModelError(
                    f"these heights cannot be pooled over {name}, for their limit depends on it "
                    f"and so would count as a fluctuation: select one {name}, or do not pool"
                )
    limit = limit.mean([name for name in names if name in limit.dims], skipna=False)
    scale = scale.mean([name for name in names if name in scale.dims], skipna=False)
    if "realisation" in names:  # the limits of different disorders spread by more than the scale
        scale = scale * np.nan
    law = law.isel(dict.fromkeys(names, 0), missing_dims="ignore")
    return {"limit": limit, "scale": scale, "law": law}
