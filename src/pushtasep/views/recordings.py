"""The frames of one replica, simulated now or read from a run as they are needed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pushtasep import progress
from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError, excerpt
from pushtasep.model import PushTASEP
from pushtasep.runs.saved import as_dataset
from pushtasep.views import sources
from pushtasep.views.drawing import captions

if TYPE_CHECKING:
    import xarray as xr

_SIMULATED_SLOTS = 2**28  # over all frames, unless that leaves fewer than _FEWEST_FRAMES
_FEWEST_FRAMES = 60


@dataclass(frozen=True)
class Recording:
    """States as (time, site, slot), perhaps still on the disk, of the species 0..n."""

    run: xr.Dataset
    states: xr.DataArray
    n: int
    caption: str

    @classmethod
    def read(
        cls, source: Any, time: Any, initial: Any, seed: Any, replica: Any, frames: int
    ) -> Recording:
        """Take a run, or simulate a model for about so many frames."""
        if sources.is_saved(source):
            sources.refuse_unused("the run is recorded", time=time, initial=initial, seed=seed)
            run = sources.one_point(as_dataset(source))
        else:
            model = sources.read_model(source)
            sources.refuse_unused("a model has no recorded replicas", replica=replica)
            run = _simulate(model, read_duration(time), initial, seed, frames)
        states = sources.recorded_states(run, replica)
        if "time" not in states.dims or not np.ptp(states["time"].values):
            raise ModelError(
                "this needs states at two or more times: simulate with `times` (--frames 500)"
            )
        if (np.diff(states["time"].values) < 0).any():
            states = states.sortby("time")
        return cls(run, states, sources.strongest(run), captions.caption(run))

    def evenly(self, most: int) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """Return up to `most` evenly spaced times, and the frame that is nearest to each."""
        times = self.states["time"].values
        steps = np.diff(times)
        is_even = np.ptp(steps) <= 1e-6 * steps.max()
        moments = np.linspace(times[0], times[-1], min(most, len(times)) if is_even else most)
        return moments, np.searchsorted(times[:-1] + steps / 2, moments)

    def frames(self, chosen: NDArray[np.intp], sites: slice) -> Iterator[NDArray[Any]]:
        """Yield the chosen frames. One at a time is several times faster in HDF5 than a list."""
        with progress.task("Reading frames", len(chosen)) as advance:
            for frame in chosen:
                yield sources.read_states(self.states.isel(time=frame, site=sites))
                advance(1)


def read_duration(time: Any) -> float:
    """Read how long a model is to be simulated for a picture."""
    if time is None:
        raise ModelError("to simulate a model, say for how long: give time (--time), as in 100")
    if (duration := read_float(time, "time")) <= 0:
        raise ModelError(f"time = {excerpt(time)} must be positive")
    return duration


def _simulate(model: PushTASEP, time: float, initial: Any, seed: Any, frames: int) -> xr.Dataset:
    frames = min(frames, max(_FEWEST_FRAMES, _SIMULATED_SLOTS // model.states.slots))
    return model.simulate(time, initial, np.linspace(0, time, frames), seed=seed, density=False)
