"""Random results as labelled arrays, with the record of their model and their seed."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pushtasep._version import __version__
from pushtasep.errors import ModelError
from pushtasep.lattice.parameters import Parameters

if TYPE_CHECKING:
    import xarray as xr

# Names the way from a seed to its numbers. Another way must come beside this one, not instead.
ALGORITHM = 1

_LONGEST_LISTED_X = 256
_COORDINATES = ("replica", "time", "site", "species")
_PROFILE = ("replica", "site", "species")
_BY_SPECIES = ("replica", "species")

DIMENSIONS = {
    "initial_state": ("site", "slot"),
    "rings": ("replica",),
    "current": _BY_SPECIES,
    "net_current": _BY_SPECIES,
    "density": _PROFILE,
    "current_error": _BY_SPECIES,
    "net_current_error": _BY_SPECIES,
    "correlation_time": ("replica",),
    "density_error": _PROFILE,
    "state": ("replica", "time", "site", "slot"),
    "flux": ("replica", "time", "species"),
    "net_flux": ("replica", "time", "species"),
}


@dataclass(frozen=True)
class Results:
    """What a simulation's dataset holds, without xarray, which takes long to import.

    `arrays` has the variables of DIMENSIONS that the run recorded, and the coordinates "replica"
    and "time". It has "site" and "species" too if it may be a selection.
    """

    parameters: Parameters
    attrs: dict[str, Any]
    arrays: dict[str, NDArray[Any]]

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Results:
        """Take the arrays out of a dataset of `simulate`; states on the disk stay there."""
        names = [name for name in (*_COORDINATES, *DIMENSIONS) if name in dataset.variables]
        for name in set(names) & DIMENSIONS.keys():
            if dataset[name].dims != DIMENSIONS[name]:
                raise ModelError(
                    f"this run's {name} has the dimensions {dataset[name].dims}, and a table needs "
                    f"{DIMENSIONS[name]}: select with lists, as in isel(replica=[0])"
                )
        arrays: dict[str, Any] = {name: dataset[name].variable for name in names}
        arrays.update({name: arrays[name].values for name in names if name != "state"})
        return cls(recorded_parameters(dataset), dict(dataset.attrs), arrays)

    @property
    def boundary(self) -> str:
        """The boundary, which only an open run records."""
        return str(self.attrs.get("boundary", "periodic"))

    def labels(self, name: str, size: int) -> list[int]:
        """Return the sites or the species that the arrays hold, of the `size` that there are."""
        return list(self.arrays[name].tolist() if name in self.arrays else range(size))

    def to_dataset(self) -> xr.Dataset:
        """Label the arrays; none is copied."""
        dataset = labelled(self.parameters).assign_coords(
            replica=self.arrays["replica"], time=self.arrays["time"]
        )
        variables = {
            name: (dims, self.arrays[name])
            for name, dims in DIMENSIONS.items()
            if name in self.arrays
        }
        return dataset.assign(variables).assign_attrs(self.attrs)


def seed_record(seed: int) -> dict[str, int | str]:
    """Return the attributes that let a random result be drawn again."""
    return {"seed": seed, "algorithm": ALGORITHM, "pushtasep_version": __version__}


def labelled(parameters: Parameters) -> xr.Dataset:
    """Return an empty dataset that describes a model; a long x is a coordinate, in floats."""
    import xarray as xr

    sector = parameters.sector
    sizes = {"site": sector.length, "slot": sector.capacity, "species": sector.n + 1}
    dataset = xr.Dataset(coords={name: np.arange(size) for name, size in sizes.items()})
    if len(parameters.given_x or ()) > _LONGEST_LISTED_X:
        t, x = parameters.given_floats("a dataset")
        described = {**Parameters(sector, t, (1.0,)).to_dict(), "x": "coordinate"}
        return dataset.assign_coords(x=("site", x)).assign_attrs(model=json.dumps(described))
    return dataset.assign_attrs(model=json.dumps(parameters.to_dict()))


def recorded_parameters(dataset: xr.Dataset) -> Parameters:
    """Return the model that `labelled` described."""
    described = json.loads(dataset.attrs["model"])
    if described["x"] == "coordinate":
        described["x"] = at_all_sites(dataset, "x", sum(described["m"]) // described["capacity"])
    return Parameters.from_dict(described)


def at_all_sites(dataset: xr.Dataset, name: str, length: int) -> NDArray[Any]:
    """Return a variable of the record, sites first; refuse it if they were cut or reordered."""
    variable = dataset[name]
    sites = [dimension for dimension in variable.dims if dimension != "slot"]
    if len(sites) != 1 or not np.array_equal(variable[sites[0]], np.arange(length)):
        raise ModelError(
            f"sites of this dataset were selected or reordered, so it has lost its record of "
            f"{name}: pass the dataset with all its sites, and select afterwards"
        )
    return variable.transpose(*sites, ...).values
