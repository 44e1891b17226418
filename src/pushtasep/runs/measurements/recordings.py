"""A run's dataset as the measurements see it: how it was set up, and its frames block by block."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pushtasep.arrays import Booleans, Floats, Integers, SpeciesArray
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.starts import start_array
from pushtasep.montecarlo.datasets import at_all_sites, recorded_parameters
from pushtasep.runs.measurements.observables import Block
from pushtasep.runs.selections import labels_of

BLOCK_VALUES = 2**21  # slots, or values made of them, that are in memory at a time

_EXACT_INTEGERS = 2.0**53
_OF_STATES = ("replica", "time", "site", "slot")


def frame_values(sector: Sector) -> int:
    """Count the numbers that one frame takes, as slots or as densities."""
    return sector.length * max(sector.capacity, sector.n + 1)


def exact_flux(net_flux: NDArray[np.number]) -> Integers:
    """Return a net flux in integers. A run keeps it in floats if it could pass 2^63."""
    if net_flux.dtype.kind == "f" and np.abs(net_flux).max() > _EXACT_INTEGERS:
        raise ModelError("this run's flux is too large to count exactly: shorten it")
    return net_flux.astype(np.int64, copy=False)


class Setting:
    """What a dataset records of how a run was set up. It needs none of the run's frames."""

    def __init__(self, dataset: xr.Dataset) -> None:
        if "model" not in dataset.attrs:
            raise ModelError(
                "this dataset has lost the attributes that record its model: measure the dataset "
                "of `simulate`, or a selection from it"
            )
        described = json.loads(dataset.attrs["model"])
        self.dataset = dataset
        self.sector = Sector(described["m"], described["capacity"])
        self.is_ring = dataset.attrs.get("boundary", "periodic") == "periodic"
        self.is_stationary = dataset.attrs.get("initial", "stationary") == "stationary"
        self.times: Floats = self.labels("time", 1).astype(float)  # samples stand at time 0

    def labels(self, name: str, size: int) -> NDArray[np.number]:
        """Return a coordinate, even if one value was selected; without one, count to `size`."""
        if name in self.dataset.coords:
            return np.atleast_1d(self.dataset[name].values)
        return np.arange(self.dataset.sizes.get(name, size))

    @property
    def is_fixed(self) -> Booleans:
        """Whether all replicas have one state, at each time."""
        return np.asarray((self.times == 0) & (not self.is_stationary))

    @cached_property
    def parameters(self) -> Parameters:
        """The model, in floats."""
        return recorded_parameters(self.dataset).to_floats("a measurement")

    @cached_property
    def start(self) -> SpeciesArray:
        """The state at time 0, unless the start was stationary."""
        name = self.dataset.attrs["initial"]
        if name == "given":
            return at_all_sites(self.dataset, "initial_state", self.sector.length)
        return start_array(self.sector, name)

    def require_all_sites(self, what: str) -> None:
        """Refuse a selection of sites, or of species."""
        for name, size in (("site", self.sector.length), ("species", self.sector.n + 1)):
            is_dropped = name not in self.dataset.dims and "net_flux" in self.dataset
            if is_dropped or not np.array_equal(self.labels(name, size), np.arange(size)):
                raise ModelError(
                    f"{what} needs every {name} of the run, in order: select from the result"
                )


class Recording:
    """The frames of a simulation, of samples, or of a selection from either; they may be lazy."""

    def __init__(self, dataset: xr.Dataset) -> None:
        if "state" not in dataset:
            raise ModelError(
                "this dataset holds no states to measure: give a run of `simulate`, samples of "
                "`sample_dataset`, or a sweep that kept its states"
            )
        if "sample" in dataset.dims or "sample" in dataset.coords:
            dataset = dataset.rename({"sample": "replica"})
        self.setting = Setting(dataset)
        self.replicas = self.setting.labels("replica", 1)
        self._dataset = dataset
        if dataset.sizes.get("slot") != self.setting.sector.capacity:
            raise ModelError("a measurement needs every slot of a site: do not select slots")
        if not dataset["state"].size:
            raise ModelError("this run recorded no state: give `simulate` some times")
        for name in ("time", "site") if "duration" in dataset.attrs else ("site",):
            labels_of(dataset, name)
        if added := [name for name in dataset["state"].dims if name not in _OF_STATES]:
            raise ModelError(
                f"these states also vary over {excerpt(added[0])}: select one entry of it, or "
                'join runs along "replica"'
            )

    def require_flux(self, what: str) -> None:
        """Refuse a run that does not show what has crossed its bonds since time 0."""
        setting = self.setting
        if setting.is_ring and "net_flux" not in self._dataset:
            raise ModelError(f"{what} needs the net flux: simulate with net=True (--net)")
        if setting.is_stationary and 0 not in setting.times:
            raise ModelError(
                f"{what} counts from the state at time 0, which this run did not record or which "
                "was selected away: put 0 among the times, and select from the result"
            )

    def stretches(self) -> list[slice]:
        """Split the times so that one replica's frames fit in a block."""
        step = max(1, BLOCK_VALUES // frame_values(self.setting.sector))
        return [slice(first, first + step) for first in range(0, len(self.setting.times), step)]

    def blocks(self, stretch: slice, origin: float | None) -> Iterator[Block]:
        """Yield the replicas over a stretch of times, with their states at the time `origin`."""
        times = self.setting.times[stretch]
        step = max(1, BLOCK_VALUES // (frame_values(self.setting.sector) * len(times)))
        for first in range(0, len(self.replicas), step):
            rows = slice(first, first + step)
            state = self._read("state", rows, stretch, "site", "slot")
            flux = None
            if origin is not None and self.setting.is_ring and "net_flux" in self._dataset:
                flux = exact_flux(self._read("net_flux", rows, stretch, "species"))
            yield Block(times, state, self._state_at(origin, rows, len(state)), flux)

    def _state_at(self, time: float | None, rows: slice, count: int) -> SpeciesArray | None:
        if time is None:
            return None
        if time not in self.setting.times:
            return np.broadcast_to(self.setting.start, (count, *self.setting.start.shape))
        frame = self.setting.times.tolist().index(time)
        return self._read("state", rows, slice(frame, frame + 1), "site", "slot")[:, 0]

    def _read(self, name: str, rows: slice, times: slice, *inner: str) -> SpeciesArray:
        variable = self._dataset[name].variable
        part = variable.isel(replica=rows, time=times, missing_dims="ignore").load()
        if part.dtype.kind == "f" and not (part == part.round()).all():
            raise ModelError(
                f"this run's {name} was masked or averaged, for it holds other than whole numbers: "
                "select with .sel or .isel, or with .where(..., drop=True)"
            )
        dimensions = ("replica", "time", *inner)
        missing = [dimension for dimension in dimensions if dimension not in part.dims]
        return xr.DataArray(part).expand_dims(missing).transpose(*dimensions).values
