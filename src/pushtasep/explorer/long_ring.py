"""A long ring: a run that goes on frame by frame, and the theory to set beside it."""

from __future__ import annotations

import tempfile
from pathlib import Path
from time import monotonic
from typing import NamedTuple

import numpy as np
import xarray as xr

from pushtasep import measure, plot
from pushtasep.arrays import Floats, SpeciesArray
from pushtasep.errors import ModelError, TooLargeError
from pushtasep.explorer import files
from pushtasep.explorer.experiment import Experiment
from pushtasep.explorer.files import File
from pushtasep.lattice.starts import Boundary
from pushtasep.limits import limited
from pushtasep.model import PushTASEP
from pushtasep.runs.saved import save
from pushtasep.views.recordings import crossing_time

FRAMES = 401

_MOST_EVENTS = 1e9  # so that one frame takes about a tenth of a second at most
_BLOCKS = 100  # of a profile
_LIMITS = {"seconds": 2}


class Comparison(NamedTuple):
    """The ring at one time beside the theory. Densities are (block, species).

    `limit_currents` are the hydrodynamic limit's, averaged over the bonds and the time so far.
    At t = 1 there is no limit, and the predicted densities are the stationary ones.
    """

    time: float
    sites: Floats  # the middle of each block, counted from 1
    measured: Floats
    predicted: Floats
    limit_currents: Floats | None


class LongRing:
    """One run of `PushTASEP.frames`. Its currents are net, or at t = 1 clockwise."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        x = np.array(experiment.x, float)
        self.model = PushTASEP(experiment.m, experiment.capacity, t=float(experiment.t), x=x)
        self.duration = experiment.time or crossing_time(self.model, self.model.length)
        events = self.duration * float((1 / x).sum())
        if events > _MOST_EVENTS:
            raise TooLargeError(
                f"time = {self.duration:g} makes {events:.2g} events, and this page runs at most "
                f"{_MOST_EVENTS:.0e}: shorten the time or the ring"
            )
        self.is_net = experiment.t != 1
        self.boundary: Boundary = "open" if experiment.is_open else "periodic"
        self._block = -(-self.model.length // _BLOCKS)
        self._coming = self.model.frames(
            self.duration,
            experiment.start,
            np.linspace(0, self.duration, FRAMES),
            seed=experiment.seed,
            net=self.is_net,
            boundary=self.boundary,
        )
        self.frames = [next(self._coming)]
        self.stationary_currents = self._stationary_currents()
        if self.is_net:  # so that the limit compiles, or is refused, before the run is played
            self.model.hydrodynamics(experiment.start, self.duration, boundary=self.boundary)

    @property
    def is_finished(self) -> bool:
        """Whether the run has reached its end."""
        return len(self.frames) == FRAMES

    def advance(self, count: int, seconds: float) -> None:
        """Run on by up to `count` frames; stop after the one that passes `seconds`."""
        deadline = monotonic() + seconds
        for _ in range(min(count, FRAMES - len(self.frames))):
            self.frames.append(next(self._coming))
            if monotonic() > deadline:
                return

    def time(self, frame: int = -1) -> float:
        """Return the time of a frame."""
        return float(self.frames[frame].variables["time"].values[0])

    def state(self, frame: int = -1) -> SpeciesArray:
        """Return the state of a frame, as (site, slot)."""
        state: SpeciesArray = self.frames[frame].variables["state"].values[0, 0]
        return state

    def currents(self, frame: int = -1) -> Floats:
        """Return each species' flux for each bond and unit of time, up to a frame but the first."""
        flux = self.frames[frame].variables["net_flux" if self.is_net else "flux"].values[0, 0]
        currents: Floats = flux / self.model.length / self.time(frame)
        return currents

    def compare(self) -> Comparison:
        """Set the last frame beside the theory."""
        time = self.time()
        length = self.model.length
        profile = measure.profile(self.frames[-1], block=self._block)
        limit_currents = None
        if self.is_net:
            limit = self.model.hydrodynamics(self.experiment.start, time, boundary=self.boundary)
            predicted = limit["density"].values[0]
            if time:
                limit_currents = limit["crossings"].values[0].mean(axis=0) / time
        else:
            predicted = np.asarray(self.model.density())
        edges = np.append(np.arange(0, length, self._block), length)
        return Comparison(
            time=time,
            sites=(edges[:-1] + edges[1:] + 1) / 2,
            measured=profile["density"].values[0],
            predicted=np.add.reduceat(predicted, edges[:-1]) / np.diff(edges)[:, np.newaxis],
            limit_currents=limit_currents,
        )

    def files(self) -> list[File]:
        """List what can be saved."""
        return [
            File("Picture", "run.png", self._picture),
            File("Data", "run.nc", self._netcdf),
            File("Python", "run.py", lambda: self.script().encode()),
        ]

    def script(self) -> str:
        """Return Python that writes the files of the run so far."""
        experiment = self.experiment
        model = self.model
        duration = self.duration
        run = [
            experiment.x_code,
            f"model = PushTASEP({model.m}, capacity={model.capacity}, t={model.t}, x=x)",
            f"times = np.linspace(0, {duration}, {FRAMES})",
            "run = model.simulate(",
            f'    {duration}, "{experiment.start}", times, seed={experiment.seed}, density=False,',
            f'    net={self.is_net}, boundary="{self.boundary}",',
            ")",
            f"run = run.isel(time=slice({len(self.frames)}))  # as far as the page has got",
            'save(run, "run.nc", force=True)',
        ]
        if experiment.x_option is not None:
            options = (
                f" -t {model.t}{experiment.x_option} --initial {experiment.start} "
                f"--boundary {self.boundary} --time {duration} --frames {FRAMES} "
                f"--seed {experiment.seed} -o frames.csv"
            )
            run.insert(0, files.command("simulate", experiment, options))
        calls = ["plot.spacetime(run"] if len(self.frames) > 1 else []
        calls.append(f"plot.profile(run, {self.time()}, block={self._block}")
        modules = ["random"] if "random" in experiment.x_code else []
        parts = [run, files.picture_code(calls, "run.png")]
        return files.script([*modules, "numpy as np"], "PushTASEP, plot, save", parts)

    def _stationary_currents(self) -> Floats | None:
        """An open end has no stationary state, and at t = 1 a formula needs capacity 1."""
        if self.experiment.is_open:
            return None
        try:
            with limited(_LIMITS):
                return np.asarray(self.model.net_current() if self.is_net else self.model.current())
        except ModelError:
            return None

    def _run(self) -> xr.Dataset:
        frames = self.frames.copy()  # the run may be going on
        return xr.concat(
            frames,
            "time",
            data_vars="minimal",
            coords="minimal",
            compat="override",
            join="override",
        )

    def _picture(self) -> bytes:
        run = self._run()
        time = float(run["time"][-1])
        painters = [
            lambda ax: plot.spacetime(run, ax=ax),
            lambda ax: plot.profile(run, time, block=self._block, ax=ax),
        ]
        return files.picture(painters if time else painters[1:])

    def _netcdf(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "run.nc")
            save(self._run(), path)
            return path.read_bytes()
