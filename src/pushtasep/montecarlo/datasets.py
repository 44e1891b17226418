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
    and "time".
    """

    parameters: Parameters
    attrs: dict[str, Any]
    arrays: dict[str, NDArray[Any]]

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
        dataset = dataset.assign_coords(x=("site", x))
    else:
        described = parameters.to_dict()
    return dataset.assign_attrs(model=json.dumps(described))


def parameters_of(dataset: xr.Dataset) -> Parameters:
    """Return the model that `labelled` described."""
    described = json.loads(dataset.attrs["model"])
    if described["x"] == "coordinate":
        require_all_sites(dataset, sum(described["m"]) // described["capacity"], "x")
        described["x"] = dataset["x"].values
    return Parameters.from_dict(described)


def require_all_sites(dataset: xr.Dataset, length: int, what: str) -> None:
    """Refuse a dataset whose sites were selected or reordered, and so has lost part of `what`."""
    if "site" not in dataset.coords or not np.array_equal(dataset["site"], np.arange(length)):
        raise ModelError(
            f"sites of this dataset were selected or reordered, so it has lost its record of "
            f"{what}: pass the dataset with all its sites, and select afterwards"
        )
