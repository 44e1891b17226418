"""A measurement with its arguments checked: what is computed, and how the result is labelled."""

from __future__ import annotations

from collections.abc import Sized
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.arrays import Integers
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.sector import read_species
from pushtasep.long_rings.currents import net_current
from pushtasep.long_rings.kpz import kpz
from pushtasep.long_rings.levels import read_level
from pushtasep.reading.lists import read_list
from pushtasep.runs.measurements import observables
from pushtasep.runs.measurements.height_theory import fan_origin, height_theory
from pushtasep.runs.measurements.moments import Gathered, Moments
from pushtasep.runs.measurements.recordings import Setting
from pushtasep.stationary.closed_forms.densities import density

_FARTHEST = 1e15  # sites that an observer may travel


@dataclass(frozen=True, eq=False)
class Plan:
    """One measurement.

    Attributes
    ----------
    name
        Of the variable that holds the result.
    labels
        The coordinates of one replica's result; `dimensions` gives their order.
    origin
        The time whose state the observable needs, or None.
    certain
        For an average, where it cannot vary. None keeps the value of every replica.
    dropped
        A dimension of size 1 that the result does not show.
    """

    name: str
    observable: observables.Observable
    dimensions: tuple[str, ...]
    labels: xr.Dataset
    origin: float | None = None
    certain: ArrayLike | None = None
    attrs: dict[str, str | float] = field(default_factory=dict)
    dropped: str | None = None

    @property
    def is_average(self) -> bool:
        """Whether only the mean over the replicas and its error are kept."""
        return self.certain is not None

    def size(self, replicas: int) -> int:
        """Count the numbers in the result."""
        each = int(np.prod([self.labels.sizes[name] for name in self.dimensions]))
        return each * (2 if self.is_average else replicas)

    def labelled(self, gathered: Gathered) -> xr.Dataset:
        """Return the result, still without the record of the run."""
        result = self.labels.copy()
        if isinstance(gathered, Moments):
            mean, error = gathered.estimate(False if self.certain is None else self.certain)
            result[self.name] = xr.Variable(self.dimensions, mean, self.attrs)
            result[f"{self.name}_error"] = self.dimensions, error
        else:
            result[self.name] = xr.Variable(("replica", *self.dimensions), gathered, self.attrs)
        return result.squeeze(self.dropped) if self.dropped else result


def profile_plan(setting: Setting, block: Number) -> Plan:
    """Plan `measure.profile`."""
    sector = setting.sector
    width = read_integer(block, "block", 1)
    sites = setting.labels("site", sector.length)
    species = setting.labels("species", sector.n + 1).tolist()
    firsts = np.arange(0, len(sites), min(width, len(sites)))
    if width > 1:
        sites = np.add.reduceat(sites, firsts) / np.diff(firsts, append=len(sites))
    is_conserved = setting.is_ring and min(width, len(setting.labels("site", 0))) == sector.length
    is_absent = np.array([sector.m[h] == 0 for h in species])
    return Plan(
        "density",
        observables.Densities(firsts, species),
        ("time", "site", "species"),
        xr.Dataset(coords={"time": setting.times, "site": sites, "species": species}),
        certain=setting.is_fixed.reshape(-1, 1, 1) | is_absent | is_conserved,
        attrs={"block": width},
    )


def crossings_plan(setting: Setting, bonds: Numbers | None) -> Plan:
    """Plan `measure.crossings`."""
    setting.require_all_sites("counting crossings")
    sector = setting.sector
    chosen = np.arange(sector.length) if bonds is None else _read_bonds(setting, bonds)
    coordinates = {"time": setting.times, "bond": chosen, "species": np.arange(sector.n + 1)}
    observable = observables.Crossings(chosen, sector.n)
    return Plan("crossings", observable, (*coordinates,), xr.Dataset(coords=coordinates), origin=0)


def height_plan(setting: Setting, level: Number, bond: Numbers | None, speed: Number) -> Plan:
    """Plan `measure.height`."""
    setting.require_all_sites("a height")
    h = read_level(setting.sector, level)
    bonds = np.array([fan_origin(setting, h)]) if bond is None else _read_bonds(setting, bond)
    velocity = read_speed(setting, h, speed)
    observable = observables.Heights(h, setting.sector.n, bonds, velocity)
    _require_observable(setting, observable)
    theory = height_theory(setting, observable)
    both = ("time", "bond")
    labels = xr.Dataset(coords={"time": setting.times, "bond": bonds, "law": theory.law})
    labels.coords["position"] = both, observable.places(setting.times) - 1
    labels.coords["limit"] = both, theory.limit
    labels.coords["scale"] = both, theory.scale
    return Plan(
        "height",
        observable,
        both,
        labels,
        origin=0,
        attrs={"level": h, "speed": velocity, "law": theory.law},
        dropped="bond" if is_one_bond(bond, len(bonds)) else None,
    )


def is_one_bond(given: Numbers | None, count: int) -> bool:
    """Say whether `count` bonds were given as a single number, which makes no dimension."""
    has_entries = isinstance(given, Sized) and not isinstance(given, str)
    is_a_list = has_entries and getattr(given, "ndim", None) != 0
    return count == 1 and not is_a_list


def trajectory_plan(setting: Setting, species: Number) -> Plan:
    """Plan `measure.trajectory`."""
    setting.require_all_sites("a trajectory")
    h = read_species(setting.sector, species)
    if setting.sector.m[h] != 1 or (h == 0 and not setting.is_ring):
        raise ModelError(
            f"species {h} has {setting.sector.m[h]} particles, which cannot be told apart: a "
            "trajectory needs a species with one, such as species 1 in m = (500, 1, 499)"
        )
    sound = mean = np.nan
    if setting.is_stationary:
        mean = float(net_current(setting.parameters)[h]) * setting.sector.length
        with suppress(ModelError):  # the particle has no characteristic to follow
            sound = kpz(setting.parameters, h).speed
    labels = xr.Dataset(coords={"time": setting.times})
    labels.coords["drift"] = "time", sound * setting.times
    labels.coords["exact_drift"] = "time", mean * setting.times
    observable = observables.Trajectory(h)
    return Plan("trajectory", observable, ("time",), labels, origin=0, attrs={"species": h})


def two_point_plan(setting: Setting, first: Number, second: Number, connected: bool) -> Plan:
    """Plan `measure.two_point`."""
    setting.require_all_sites("a two-point function")
    sector = setting.sector
    early, late = read_species(sector, first), read_species(sector, second)
    if not setting.is_ring:
        raise ModelError("a two-point function is a mean around the ring, and this run is open")
    if connected and not setting.is_stationary:
        raise ModelError(
            "a connected two-point function takes off the stationary densities, and this run "
            "started from a fixed state: start it stationary, or give connected=False "
            "(--no-connected)"
        )
    means = np.zeros((sector.length, sector.n + 1))
    if connected:
        means = np.asarray(density(setting.parameters))
    origin = float(setting.times.min())
    coordinates = {"time": setting.times - origin, "distance": np.arange(sector.length)}
    return Plan(
        "correlation",
        observables.Correlations(early, late, means),
        ("time", "distance"),
        xr.Dataset(coords=coordinates),
        origin=origin,
        certain=setting.is_fixed.reshape(-1, 1) | (sector.m[early] * sector.m[late] == 0),
        attrs={"first": early, "second": late, "connected": int(connected)},
    )


def read_speed(setting: Setting, level: int, speed: Number) -> float:
    """Read an observer's speed."""
    if isinstance(speed, str) and speed.strip().lower() == "characteristic":
        return kpz(setting.parameters, level).speed
    return read_float(speed, 'speed (a number, or "characteristic")')


def _read_bonds(setting: Setting, given: Numbers) -> Integers:
    bonds = [read_integer(bond, "a bond", -1) for bond in read_list(given, "bonds")]
    last = setting.sector.length - 1
    if not bonds or max(bonds) > last:
        raise ModelError(
            f"bonds = {excerpt(given)} must lie between 0 and {last}: bond j lies after site j"
        )
    return np.array(bonds)


def _require_observable(setting: Setting, heights: observables.Heights) -> None:
    """Refuse an observer who leaves an open line, or who is too fast to be counted."""
    if abs(heights.speed) * setting.times.max() > _FARTHEST:
        raise ModelError(f"at speed = {heights.speed:g} the observer goes too far: check the speed")
    places = heights.places(setting.times)
    if not setting.is_ring and not 0 <= places.min() <= places.max() <= setting.sector.length:
        raise ModelError(
            f"at speed = {heights.speed:g} the observer leaves the {setting.sector.length} sites "
            f"before time {setting.times.max():g}: use a lower speed, earlier times or more sites"
        )
