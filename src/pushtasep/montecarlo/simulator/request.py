"""What a simulation is asked to do, checked; and the record of it in a dataset."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, SupportsIndex

import numpy as np

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.arrays import Floats, Integers, SpeciesArray
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.starts import Boundary, StartLike, read_boundary, read_start
from pushtasep.limits import get_limits, refusal, roughly
from pushtasep.montecarlo.datasets import Results, at_all_sites, recorded_parameters, seed_record
from pushtasep.montecarlo.primitives.seeds import read_indices, read_seed
from pushtasep.reading.lists import read_list

if TYPE_CHECKING:
    import xarray as xr

_MOST_EVENTS = 1e18
_MOST_LISTED_TIMES = 256


class EvenTimes(NamedTuple):
    """Evenly spaced times, which take no memory until a run has been found to fit."""

    first: float
    last: float
    size: int


@dataclasses.dataclass(frozen=True, eq=False)
class Request:
    """Everything that decides a simulation's result. `initial` is a name, or sorted sites."""

    parameters: Parameters
    time: float
    initial: str | SpeciesArray
    schedule: Floats | EvenTimes
    replicas: int
    seed: int
    density: bool
    errors: bool
    net: bool
    boundary: Boundary
    chosen: Integers | None = None  # the replicas' numbers, unless those are 0, 1, ...

    @classmethod
    def read(
        cls,
        parameters: Parameters,
        time: Number,
        initial: StartLike = None,
        times: Numbers | EvenTimes | None = None,
        replicas: SupportsIndex | str = 1,
        seed: SupportsIndex | str | None = None,
        *,
        density: bool = True,
        errors: bool = False,
        net: bool = False,
        boundary: str = "periodic",
    ) -> Request:
        """Check the arguments of `simulate`."""
        parameters.require_numbers("a simulation")
        duration = read_float(time, "time") + 0.0
        if duration < 0:
            raise ModelError(f"time = {excerpt(time)} is negative: a run starts at time 0")
        request = cls(
            parameters=parameters,
            time=duration,
            initial=read_start(parameters.sector, initial),
            schedule=_read_times(times, duration),
            replicas=read_integer(replicas, "replicas", 1),
            seed=read_seed(seed),
            density=_read_flag(density, "density"),
            errors=_read_flag(errors, "errors"),
            net=_read_flag(net, "net"),
            boundary=read_boundary(boundary, parameters),
        )
        request._require_possible()
        return request

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Request:
        """Return the request that gave a dataset of `simulate`, for the replicas that it kept."""
        attrs = dataset.attrs
        parameters = recorded_parameters(dataset)
        initial = attrs["initial"]
        if initial == "given":
            initial = at_all_sites(dataset, "initial_state", parameters.sector.length)
        request = cls.read(
            parameters,
            attrs["duration"],
            initial,
            _recorded_times(dataset),
            seed=attrs["seed"],
            density="density" in dataset,
            errors=bool(attrs.get("errors", "current_error" in dataset)),
            net="net_flux" in dataset or "net_current" in dataset,
            boundary=attrs.get("boundary", "periodic"),
        )
        return request.with_replicas(dataset["replica"].values)

    def with_replicas(self, indices: Iterable[SupportsIndex]) -> Request:
        """Return the request for just these replicas."""
        chosen = read_indices(indices, "replicas")
        if not len(chosen):
            raise ModelError("no replica is selected: a run needs at least one")
        return dataclasses.replace(self, replicas=len(chosen), chosen=chosen)

    @property
    def indices(self) -> Integers:
        """The replicas' numbers, each of which names its random streams."""
        return np.arange(self.replicas, dtype=np.int64) if self.chosen is None else self.chosen

    @property
    def frames(self) -> int:
        """The number of recorded times."""
        return self.schedule.size

    @cached_property
    def times(self) -> Floats:
        """The recorded times."""
        if isinstance(self.schedule, EvenTimes):
            return np.linspace(*self.schedule)
        return self.schedule

    @property
    def start_name(self) -> str:
        """The name of the start, or "given"."""
        return self.initial if isinstance(self.initial, str) else "given"

    @cached_property
    def expected_events(self) -> float:
        """The mean number of events of one replica."""
        _, x = self.parameters.given_floats("a simulation")
        sites_each = self.parameters.sector.length // len(x)
        return self.time / float(x.min()) * (float((x.min() / x).sum()) * sites_each)

    @property
    def flux_type(self) -> np.dtype[np.int64 | np.float64]:
        """Integers, unless a flux could pass 2**63; an event adds less than L to each."""
        movers = 1 if self.boundary == "periodic" else self.parameters.sector.n
        return self._type_for(movers)

    @cached_property
    def net_flux_type(self) -> np.dtype[np.int64 | np.float64]:
        """The same for the net flux, where the holes balance every other move with its laps."""
        if self.boundary == "open":
            return self.flux_type
        return self._type_for(self.parameters.sector.n + self._laps_per_event)

    def results(self) -> Results:
        """Return the record of this request, to which a run adds its arrays."""
        attrs = {
            **seed_record(self.seed),
            "duration": self.time,
            "initial": self.start_name,
            "frames": self.frames,
            "errors": int(self.errors),
        }
        if self.frames <= _MOST_LISTED_TIMES:
            attrs["times"] = json.dumps(self.times.tolist())
        else:
            even = EvenTimes(float(self.times[0]), float(self.times[-1]), self.frames)
            if np.array_equal(self.times, np.linspace(*even)):
                attrs["times"] = json.dumps(even._asdict())
        if self.boundary != "periodic":
            attrs["boundary"] = self.boundary
        results = Results(self.parameters, attrs, {"replica": self.indices, "time": self.times})
        if not isinstance(self.initial, str):
            results.arrays["initial_state"] = self.initial
        return results

    def to_dataset(self) -> xr.Dataset:
        """Return the coordinates and attributes from which `from_dataset` rebuilds this."""
        return self.results().to_dataset()

    def _type_for(self, turns_per_event: float) -> np.dtype[np.int64 | np.float64]:
        most_events = 1.001 * self.expected_events + 1e7
        most = most_events * turns_per_event * self.parameters.sector.length
        return np.dtype(np.int64 if most < 2.0**63 else np.float64)

    @property
    def _laps_per_event(self) -> float:
        """The mean number of laps if every species moved: q^K/(1 - q^K) for each."""
        sector = self.parameters.sector
        t, _ = self.parameters.given_floats("a simulation")
        log_q = -abs(math.log(t)) if t else -math.inf
        logs = [log_q * sector.weaker[h] for h in range(1, sector.n + 1) if sector.m[h]]
        return sum(math.exp(log) / -math.expm1(log) for log in logs)

    def _require_possible(self) -> None:
        t, _ = self.parameters.given_floats("a simulation")
        if self.boundary == "open" and self.start_name == "stationary":
            raise ModelError(
                'boundary = "open" needs a given start, for the sites only empty and have no other '
                'stationary state: set initial to "step", "flat", two densities as in '
                '"jump:0.8,0.2", or a state'
            )
        if self.net and t == 1:
            raise ModelError(
                "there is no net flux at t = 1: a pushed particle is as likely to land anywhere "
                "on the ring, and has no direction. Give another t, or leave out net=True (--net) "
                "for the clockwise flux"
            )
        if not self.expected_events <= _MOST_EVENTS:
            raise TooLargeError(
                f"time = {self.time:g} means about {self.expected_events:.1e} events (rings of the "
                f"clocks), more than the {_MOST_EVENTS:.0e} that a run can count: shorten it, or "
                "check x"
            )
        has_laps = self.net and self.boundary == "periodic"
        if has_laps and (self.expected_events + 10) * self._laps_per_event > _MOST_EVENTS:
            raise TooLargeError(
                f"t = {t!r} is so near 1 that the net flux would count over {_MOST_EVENTS:.0e} "
                "laps of the ring: shorten the run, or leave out net=True (--net)"
            )


def _recorded_times(dataset: xr.Dataset) -> Floats | EvenTimes:
    """Return all the times of a run, even if its dataset has kept only some.

    They split the clock, so the state at each depends on the others.
    """
    attrs = dataset.attrs
    if "times" in attrs:
        recorded = json.loads(attrs["times"])
        return EvenTimes(**recorded) if isinstance(recorded, dict) else np.array(recorded, float)
    times = np.sort(np.atleast_1d(dataset["time"].values))
    if len(times) != attrs.get("frames", len(times)):
        raise ModelError(
            f"this dataset has {len(times)} of the {attrs['frames']} times that its run recorded, "
            "and the state at each depends on the whole list: replay the run with all its times, "
            "and select afterwards"
        )
    return times


def _read_flag(flag: bool, name: str) -> bool:
    if not isinstance(flag, bool | np.bool_):
        raise ModelError(f"{name} = {excerpt(flag)} must be True or False")
    return bool(flag)


def _read_times(times: Numbers | EvenTimes | None, duration: float) -> Floats | EvenTimes:
    if times is None:
        return np.array([0.0, duration] if duration else [0.0])
    if isinstance(times, range | list | tuple) and not times:
        return np.empty(0)
    if isinstance(times, range):
        first, last = (read_float(end, "a value of times") for end in (times[0], times[-1]))
        times = EvenTimes(first, last, (times[-1] - times[0]) // times.step + 1)
    if isinstance(times, EvenTimes):
        _require_in_order(np.array([times.first, times.last]), duration)
        if times.size > get_limits()["states"]:
            problem = f"each replica would record {roughly(times.size)} states"
            raise refusal("states", problem, "Record fewer times.")
        return times
    if isinstance(times, np.ndarray) and times.ndim == 1 and times.dtype.kind in "iuf":
        values = times.astype(np.float64)
    else:
        values = np.array([read_float(v, "a value of times") for v in read_list(times, "times")])
    _require_in_order(values, duration)
    return values


def _require_in_order(times: Floats, duration: float) -> None:
    # A grid such as 0.1 * arange(4) may pass the end by a rounding error.
    outside = ~((times >= 0) & (times <= duration * (1 + 1e-12)))
    if outside.any():
        raise ModelError(
            f"times holds {float(times[outside][0])!r}, but the run lasts from 0 to "
            f"time = {duration!r}"
        )
    falls = np.flatnonzero(times[1:] < times[:-1])
    if len(falls):
        earlier, later = times[falls[0] : falls[0] + 2].tolist()
        raise ModelError(f"times has {later!r} after {earlier!r}: sort them")
