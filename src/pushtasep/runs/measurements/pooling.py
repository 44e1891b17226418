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
    if not heights.size:
        raise ModelError(f"these values are empty, with the sizes {dict(heights.sizes)}")
    heights = _with_true_theory(heights)
    unit = "realisation" if "realisation" in names else "replica"
    gathered = [unit, *(name for name in ("replica", *names) if name != unit)]
    ordered = heights.transpose(*gathered, ...)
    labels = ordered.isel(dict.fromkeys(gathered, 0))
    varying = [name for name, label in heights.coords.items() if set(label.dims) & set(gathered)]
    labels = labels.drop_vars(varying)
    values = np.asarray(ordered.values, np.float64).reshape(len(ordered), -1, *labels.shape)
    if "limit" in heights.coords:
        labels = labels.assign_coords(_shared_theory(heights, names))
    return Pooled(values, labels, unit)


def with_first_height(result: xr.Dataset) -> xr.Dataset:
    """Note the first replica's heights as a coordinate, which arithmetic leaves as it is."""
    if "height" not in result:
        return result
    first = result["height"].isel(replica=0)
    noted = xr.Variable(first.dims, first.values.copy(), {"replica": int(first["replica"])})
    return result.assign_coords(first_height=noted)


def _with_true_theory(heights: xr.DataArray) -> xr.DataArray:
    """Keep the theory only if the values are still the heights that it is about."""
    if not any(name in heights.coords for name in _THEORY):
        return heights
    has_all = all(name in heights.coords for name in (*_THEORY, "first_height"))
    is_true = has_all and heights.name != "trajectory" and _is_as_measured(heights)
    heights = heights.drop_vars("first_height", errors="ignore")
    if is_true:
        return heights
    return heights.drop_vars(_THEORY, errors="ignore").assign_attrs(law=NO_LAW)


def _is_as_measured(heights: xr.DataArray) -> bool:
    noted = heights["first_height"]
    first = heights.isel(replica=heights["replica"].values == noted.attrs.get("replica", 0))
    is_unchanged = (first == noted) | (first.isnull() & noted.isnull())
    is_whole = np.array_equal(heights, heights.round(), equal_nan=True)
    return bool(is_unchanged.all()) and is_whole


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
