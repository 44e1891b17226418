"""The states of one replica, simulated for a picture or read from a run as they are needed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from pushtasep import progress
from pushtasep.algebra.kinds import Number
from pushtasep.arrays import Floats, Integers, SpeciesArray
from pushtasep.errors import ModelError
from pushtasep.files.versions import damaged
from pushtasep.lattice.starts import Boundary, StartLike
from pushtasep.lattice.state import State, StateLike
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.runs.saved import model_of
from pushtasep.views import arguments, selections, sources
from pushtasep.views.drawing.captions import caption
from pushtasep.views.drawing.shapes import require_legible

if TYPE_CHECKING:
    import xarray as xr


_MOST_SPECIES = 10**6
_SIMULATED_SLOTS = 2**28  # over all frames, unless that leaves fewer than _FEWEST_FRAMES
_FEWEST_FRAMES = 60
_FEWEST_EVENTS_A_SITE = 10  # when no time is given
_MOST_EVENTS = 1e8


class Snapshot(NamedTuple):
    """One state, as sorted (site, slot), of the species 0..n."""

    ring: SpeciesArray
    n: int
    caption: str = ""
    is_open: bool = False


@dataclass(frozen=True)
class Recording:
    """The states of one replica of a run, as (time, site, slot), perhaps still on the disk."""

    run: xr.Dataset
    model: PushTASEP
    states: xr.DataArray

    @classmethod
    def of(cls, run: xr.Dataset, replica: int | None) -> Recording:
        """Take one replica of a run that has states at several times."""
        model = model_of(run)
        states = _recorded_states(run, model, replica)
        if "time" not in states.dims or not np.ptp(states["time"].values):
            raise ModelError(
                "this needs states at two or more times: simulate with `times` (--frames 500)"
            )
        if (np.diff(states["time"].values) < 0).any():
            states = states.sortby("time")
        return cls(run, model, states)

    def evenly(self, most: int) -> tuple[Floats, Integers]:
        """Return up to `most` evenly spaced times, and the frame that is nearest to each."""
        times = self.states["time"].values
        steps = np.diff(times)
        is_even = np.ptp(steps) <= 1e-6 * steps.max()
        moments = np.linspace(times[0], times[-1], min(most, len(times)) if is_even else most)
        return moments, np.searchsorted(times[:-1] + steps / 2, moments)

    def frames(self, chosen: Integers, sites: range) -> Iterator[SpeciesArray]:
        """Yield the chosen frames. One at a time is several times faster in HDF5 than a list."""
        first = int(np.flatnonzero(self.states["site"].values == sites.start)[0])
        window = slice(first, first + len(sites))
        with progress.task("Reading frames", len(chosen)) as advance:
            for frame in chosen:
                yield _read_states(self.states.isel(time=frame, site=window))
                advance(1)


def simulate(
    model: PushTASEP,
    time: Number,
    initial: StartLike,
    boundary: Boundary | None,
    seed: int | None,
    frames: int,
) -> xr.Dataset:
    """Simulate one replica with this many frames, or fewer on a very long ring."""
    duration = arguments.read_duration(time)
    frames = min(frames, max(_FEWEST_FRAMES, _SIMULATED_SLOTS // model.states.slots))
    times = np.linspace(0, duration, frames)
    return model.simulate(
        duration, initial, times, seed=seed, density=False, boundary=boundary or "periodic"
    )


def event_rate(model: PushTASEP) -> float:
    """Return the mean number of events at a site in a unit of time."""
    _, x = parameters_of(model).given_floats("a simulation")
    return float(np.mean(1 / x))


def crossing_time(model: PushTASEP, sites: int) -> float:
    """Return a round time in which the fastest waves cross about half of this many sites.

    Their speed is 1/((1 - t)(1 - density)^2) sites an event at capacity 1, and less at more.
    """
    t, _ = parameters_of(model).given_floats("a simulation")
    passing = t if t <= 1 else 1 / t  # the chance that a pushed particle passes a weaker one
    holes = model.m[0] / model.states.slots
    events = sites / 2 * (1 - passing) * holes**2 * model.capacity
    events = min(max(events, _FEWEST_EVENTS_A_SITE), _MOST_EVENTS / model.length)
    return rounded(events / event_rate(model))


def rounded(time: float) -> float:
    """Round a time to one digit."""
    return float(f"{time:.1g}")


def read_snapshot(
    source: sources.Source | StateLike, seed: int | None, replica: int | None, frame: int | None
) -> Snapshot:
    """Return the state that is given, a model's stationary sample or a recorded state."""
    if isinstance(source, PushTASEP):
        arguments.refuse_unused("a model has no recorded states", replica=replica, frame=frame)
        title = f"a stationary state\n{caption(source)}"
        return Snapshot(source.sample(1, seed)[0], source.n, title)
    if not sources.is_saved(source):
        arguments.refuse_unused("the state is given", seed=seed, replica=replica, frame=frame)
        ring = np.array(State(cast("StateLike", source)).sites)
        require_legible(int(ring.max()), _MOST_SPECIES, "species", "Check the state.")
        return Snapshot(ring, max(1, int(ring.max())))
    arguments.refuse_unused("the states are recorded", seed=seed)
    run = sources.read_run(source)
    model = model_of(run)
    selections.require_whole(run, model, "site", "species")
    states = _recorded_states(run, model, replica)
    along = "sample" if "sample" in states.dims else "time"
    states = selections.pick(states, along, -1 if frame is None else frame, "frame")
    moment = f"time {float(states['time']):g}\n" if "time" in states.coords else ""
    return Snapshot(_read_states(states), model.n, moment + caption(run), sources.is_open(run))


def _recorded_states(run: xr.Dataset, model: PushTASEP, replica: int | None) -> xr.DataArray:
    """Return the states of one replica, still unread if they are on the disk."""
    if "state" not in run or not run["state"].size:
        raise ModelError("this dataset records no states: run it with at least one of `times`")
    selections.require_whole(run, model, "slot")
    if "site" not in run["state"].dims:
        raise ModelError("one site was chosen from this dataset: choose a stretch with `sites`")
    return selections.pick(run["state"], "replica", 0 if replica is None else replica, "replica")


def _read_states(states: xr.DataArray) -> SpeciesArray:
    """Read states into memory; a sweep marks those of a failed task with -1."""
    try:
        values = states.transpose(..., "site", "slot").values
    except OSError as error:  # a large file is checked only as it is read
        raise damaged(states.encoding.get("source", "the file"), error) from None
    if values.dtype.kind not in "iu" or values.min() < 0:
        raise ModelError("these states are missing: if they are a sweep's, see its `error`")
    return values
