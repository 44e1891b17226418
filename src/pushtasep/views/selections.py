"""What was selected from a dataset before it reached a picture, which must honour it or refuse."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_integer
from pushtasep.arrays import Floats, Integers
from pushtasep.errors import ModelError, excerpt
from pushtasep.model import PushTASEP
from pushtasep.views import arguments

if TYPE_CHECKING:
    import xarray as xr

Dimension = Literal["time", "site", "slot", "species"]

_WHOLE: dict[Dimension, str] = {
    "time": "takes no selection of times: give the whole run",
    "site": "shows the whole ring: give all its sites, in order",
    "slot": "needs whole sites: give all slots",
    "species": "shows all species: give them all",
}


def is_cut(dataset: xr.Dataset, model: PushTASEP, dimension: Dimension) -> bool:
    """Say whether the dataset holds only a selection along one of its model's dimensions."""
    if dimension not in dataset.dims:
        if dimension in dataset.coords:
            return True
        if dimension == "time":  # it was chosen and dropped, or these are samples
            return "state" in dataset and "duration" in dataset.attrs
        return "state" in dataset and dimension != "species"
    if dimension == "time":
        return dataset.sizes["time"] != int(dataset.attrs.get("frames", dataset.sizes["time"]))
    if (
        dimension == "site"
        and "density" in dataset
        and dataset["density"].attrs.get("block", 1) > 1
    ):
        return bool(dataset.sizes["site"] * dataset["density"].attrs["block"] < model.length)
    size = {"site": model.length, "slot": model.capacity, "species": model.n + 1}[dimension]
    return not np.array_equal(dataset[dimension].values, np.arange(size))


def require_whole(dataset: xr.Dataset, model: PushTASEP, *dimensions: Dimension) -> None:
    """Refuse a selection along any of these dimensions."""
    for dimension in dimensions:
        if is_cut(dataset, model, dimension):
            raise ModelError(f"this picture {_WHOLE[dimension]}")


def present(model: PushTASEP) -> list[int]:
    """List the species that have particles, holes included."""
    return [h for h, count in enumerate(model.m) if count]


def shown_species(
    dataset: xr.Dataset | None, n: int, species: Numbers | None, default: list[int]
) -> list[int]:
    """Return the species asked for, else those selected from the dataset, else the default."""
    held = list(range(n + 1))
    if dataset is not None and "species" in dataset.coords:
        held = sorted(np.atleast_1d(dataset["species"].values).tolist())
    shown = arguments.read_shown_species(species, n, default if len(held) == n + 1 else held)
    if not shown or not set(shown) <= set(held):
        raise ModelError(f"only the species {excerpt(held)} were selected from this dataset")
    return shown


def shown_sites(dataset: xr.Dataset | None, length: int, sites: range | None) -> Integers:
    """Return, in order, the numbers of the sites that are both asked for and in the dataset."""
    window = arguments.read_stretch(sites, length)
    if dataset is None or "site" not in dataset.coords:
        return np.arange(window.start, window.stop)
    held = np.unique(dataset["site"].values)
    shown: Integers = held[(held >= window.start) & (held < window.stop)]
    if not len(shown):
        raise ModelError("none of these sites was selected from the dataset: leave out `sites`")
    return shown


def recorded_times(dataset: xr.Dataset | xr.DataArray) -> Floats:
    """Return the distinct times that a dataset holds, in order."""
    if "time" not in dataset.coords or not dataset["time"].size:
        raise ModelError(
            "this dataset records no time: simulate with `times` (--frames 10), and select one "
            "without drop=True"
        )
    return np.unique(dataset["time"].values)


def shown_times(dataset: xr.Dataset | xr.DataArray, time: Numbers | None, most: int) -> Floats:
    """Return the recorded times asked for; by default the last, and evenly up to `most` in all."""
    held = recorded_times(dataset)
    if time is None:
        later = held[held > 0] if held[-1] > 0 else held
        step = -(-len(later) // most)
        return later[::-1][::step][::-1]
    wanted = arguments.read_floats(time, "time", most)
    nearest: Floats = held[np.abs(held - wanted[:, None]).argmin(axis=1)]
    for asked, found in zip(wanted, nearest, strict=True):
        if abs(asked - found) > 1e-5 * found:  # as a title prints it, to six digits
            raise ModelError(f"time = {asked:g} was not recorded: the nearest time is {found:g}")
    return nearest


def at_times(dataset: xr.Dataset, times: Floats) -> xr.Dataset:
    """Select recorded times, each once even if it was recorded twice."""
    if "time" not in dataset.dims:
        return dataset
    return dataset.isel(time=(dataset["time"].values == times[:, None]).argmax(axis=1))


def pick(array: xr.DataArray, dimension: str, position: Number, what: str) -> xr.DataArray:
    """Choose one position along a dimension, which may have been chosen away already."""
    index = read_integer(position, what)
    size = array.sizes.get(dimension, 1)
    if not -size <= index < size:
        raise ModelError(f"there is no such {what}: the dataset has only {size:,}")
    return array.isel({dimension: index}, missing_dims="ignore")


def with_dimensions(dataset: xr.Dataset, *dimensions: str) -> xr.Dataset:
    """Put back, with one entry each, dimensions of which a single entry was chosen."""
    lost = [name for name in dimensions if name in dataset.coords and name not in dataset.dims]
    return dataset.expand_dims(lost)
