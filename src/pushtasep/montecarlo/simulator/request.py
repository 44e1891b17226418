"""What a simulation is asked to do, checked; and the record of it in a dataset."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.errors import MissingStateError, ModelError, TooLargeError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, member
from pushtasep.limits import require_memory
from pushtasep.montecarlo.primitives.seeds import Floats, Species, read_seed, species_type
from pushtasep.reading.lists import read_list

if TYPE_CHECKING:
    import xarray as xr

ALGORITHM = 1  # raised whenever a seed comes to give other numbers

_MOST_RINGS = 1e18
_LONGEST_LISTED_X = 256
_NAMED_STARTS = {"stationary": "stationary", "packed": "packed", "step": "packed"}


@dataclass(frozen=True, eq=False)
class Request:
    """Everything that decides a simulation's result. `initial` is a name, or sorted sites."""

    parameters: Parameters
    time: float
    initial: str | Species
    times: Floats
    replicas: int
    seed: int
    density: bool
    errors: bool

    @classmethod
    def read(
        cls,
        parameters: Parameters,
        time: object,
        initial: object = None,
        times: object = None,
        replicas: object = 1,
        seed: object = None,
        *,
        density: object = True,
        errors: object = False,
    ) -> Request:
        """Check the arguments of `simulate`."""
        parameters.floats("a simulation")
        duration = read_float(time, "time")
        if duration < 0:
            raise ModelError(f"time = {excerpt(time)} is negative: a run starts at time 0")
        for name, flag in (("density", density), ("errors", errors)):
            if not isinstance(flag, bool | np.bool_):
                raise ModelError(f"{name} = {excerpt(flag)} must be True or False")
        request = cls(
            parameters,
            duration + 0.0,
            _read_initial(parameters.sector, initial),
            _read_times(times, duration),
            read_integer(replicas, "replicas", 1),
            read_seed(seed),
            bool(density),
            bool(errors),
        )
        if not request.expected_rings <= _MOST_RINGS:
            raise TooLargeError(
                f"time = {duration:g} means about {request.expected_rings:.1e} rings, more than "
                f"the {_MOST_RINGS:.0e} that a run can count: shorten it, or check x"
            )
        return request

    @cached_property
    def expected_rings(self) -> float:
        """The mean number of rings of one replica."""
        x = self.parameters.floats("a simulation")[1]
        return self.time / float(x.min()) * float((x.min() / x).sum())

    @property
    def flux_type(self) -> np.dtype[Any]:
        """Integers, unless a flux could pass 2**63; a ring adds less than L to each."""
        most = (1.001 * self.expected_rings + 1e7) * self.parameters.sector.length
        return np.dtype(np.int64 if most < 2.0**63 else np.float64)

    def to_dataset(self) -> xr.Dataset:
        """Return the coordinates and attributes from which `from_dataset` rebuilds this."""
        import xarray as xr

        from pushtasep._version import __version__

        dataset = labelled(self.parameters).assign_coords(
            replica=np.arange(self.replicas), time=self.times
        )
        dataset.attrs.update(
            seed=self.seed,
            duration=self.time,
            initial=self.initial if isinstance(self.initial, str) else "given",
            algorithm=ALGORITHM,
            pushtasep_version=__version__,
        )
        if not isinstance(self.initial, str):
            dataset["initial_state"] = xr.Variable(("site", "slot"), self.initial)
        return dataset

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Request:
        """Return the request that gave a dataset of `simulate`."""
        start = dataset.attrs["initial"]
        return cls.read(
            parameters_of(dataset),
            dataset.attrs["duration"],
            dataset["initial_state"].values if start == "given" else start,
            dataset["time"].values,
            dataset.sizes["replica"],
            dataset.attrs["seed"],
            density="density" in dataset,
            errors="current_error" in dataset,
        )


def labelled(parameters: Parameters) -> xr.Dataset:
    """Return an empty dataset that describes a model; a long x is a coordinate, in floats."""
    import xarray as xr

    sector = parameters.sector
    sizes = {"site": sector.length, "slot": sector.capacity, "species": sector.n + 1}
    dataset = xr.Dataset(coords={name: np.arange(size) for name, size in sizes.items()})
    if len(parameters.given_x or ()) > _LONGEST_LISTED_X:
        t, x = parameters.floats("a dataset")
        described = {**Parameters(sector, t, (1.0,)).to_dict(), "x": "coordinate"}
        dataset = dataset.assign_coords(x=("site", x))
    else:
        described = parameters.to_dict()
    return dataset.assign_attrs(model=json.dumps(described))


def parameters_of(dataset: xr.Dataset) -> Parameters:
    """Return the model that `labelled` described."""
    described = json.loads(dataset.attrs["model"])
    if described["x"] == "coordinate":
        described["x"] = dataset["x"].values.tolist()
    return Parameters.from_dict(described)


def require_in_sector(sector: Sector, ring: Species, what: str) -> None:
    """Refuse an integer array that does not hold exactly the sector's particles."""
    if ring.size != sector.slots or ring.min() < 0 or ring.max() > sector.n:
        raise MissingStateError(
            f"{what} has {ring.size} particles, but {sector} has {sector.slots}, "
            f"all of the species 0 to {sector.n}"
        )
    m = tuple(np.bincount(ring.ravel().astype(np.intp), minlength=sector.n + 1).tolist())
    if m != sector.m:
        raise MissingStateError(f"{what} has m = {excerpt(m)}, so it is not in {sector}")


def _read_initial(sector: Sector, initial: Any) -> str | Species:
    if initial is None:
        return "stationary"
    if isinstance(initial, str) and initial.strip().replace("-", "").isalpha():
        if initial.strip().lower() not in _NAMED_STARTS:
            raise ModelError(
                f'initial = {excerpt(initial)} is not "stationary", "packed", "step" or a state '
                'such as "12,00,01"'
            )
        return _NAMED_STARTS[initial.strip().lower()]
    shape = (sector.length, sector.capacity)
    if getattr(initial, "dims", None) == ("slot", "site"):
        initial = initial.T
    ring = initial.values if hasattr(initial, "dims") else initial
    if isinstance(ring, np.ndarray) and ring.dtype.kind in "iu":
        if ring.shape != shape and (sector.capacity > 1 or ring.shape != shape[:1]):
            raise ModelError(
                f"initial has the shape {ring.shape}, but one state of {sector} has {shape}"
            )
        require_in_sector(sector, ring, "initial")
    else:
        ring = np.array(member(sector, initial).sites)
    return np.sort(ring.reshape(shape).astype(species_type(sector.n)), axis=1)


def _read_times(times: Any, duration: float) -> Floats:
    if times is None:
        return np.unique([0.0, duration])
    if isinstance(times, range):
        require_memory(8 * max(0, (times.stop - times.start) // times.step), "the list of times")
        times = np.arange(times.start, times.stop, times.step)
    if isinstance(times, np.ndarray) and times.ndim == 1 and times.dtype.kind in "iuf":
        values = times.astype(np.float64)
    elif isinstance(times, list | tuple) and not times:
        values = np.empty(0)
    else:
        values = np.array([read_float(v, "a value of times") for v in read_list(times, "times")])
    # A grid such as 0.1 * arange(4) may pass the end by a rounding error.
    outside = ~((values >= 0) & (values <= duration * (1 + 1e-12)))
    if outside.any():
        raise ModelError(
            f"times holds {float(values[outside][0])!r}, but the run lasts from 0 to "
            f"time = {duration!r}"
        )
    if len(falls := np.flatnonzero(np.diff(values) < 0)):
        earlier, later = values[falls[0] : falls[0] + 2].tolist()
        raise ModelError(f"times has {later!r} after {earlier!r}: sort them")
    return values
