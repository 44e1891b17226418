"""Checkpoints: a simulation's request and whole state, in one atomically replaced archive."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushtasep.errors import ModelError, excerpt
from pushtasep.files.archives import Arrays, read_archive, write_archive
from pushtasep.files.atomic import companion
from pushtasep.files.versions import damaged
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.datasets import ALGORITHM
from pushtasep.montecarlo.simulator.driver import Run
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.sinks import MemorySink
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.recording.frames import FrameFile

_FRAME_ARRAYS = {"state": "frame_states", "flux": "frame_flux", "net_flux": "frame_net_flux"}
_STARTS_OF_FORMAT_1 = ("stationary", "packed", "given")


def frames_path(checkpoint: PathLike) -> Path:
    """Return where a long recording's frames lie, beside its checkpoint."""
    return companion(checkpoint, ".frames")


def write_checkpoint(path: PathLike, run: Run, sink: MemorySink | FrameFile) -> None:
    """Save a run that is at rest."""
    if isinstance(sink, FrameFile):
        sink.flush()  # first, so that no checkpoint counts on frames that a crash could lose
        frames: Arrays = {"frame_checksums": sink.checksums}
    else:
        frames = {_FRAME_ARRAYS[name]: array for name, array in sink.frames.recorded().items()}
    request = run.request
    header = {"result": "checkpoint", **_facts(request), "fraction_done": run.fraction_done}
    if request.net or request.boundary == "open" or request.start_name not in _STARTS_OF_FORMAT_1:
        header["format_version"] = 2  # a reader of format 1 would resume it as another run
    write_archive(path, header, {**_arrays(request), **frames, **run.replicas.snapshot()})


@dataclasses.dataclass(frozen=True)
class Checkpoint:
    """What a checkpoint file holds."""

    path: PathLike
    header: dict[str, Any]
    arrays: Arrays

    @classmethod
    def read(cls, path: PathLike) -> Checkpoint:
        """Read a checkpoint; a file that is anything else is refused and left alone."""
        header, arrays = read_archive(path)
        if header.get("result") != "checkpoint":
            raise ModelError(f"{shown(path)} is not a checkpoint")
        return cls(path, header, arrays)

    def request(self) -> Request:
        """Return what the saved run was asked to do."""
        header, arrays = self.header, self.arrays
        try:
            sector = Sector(header["m"], header["capacity"])
            return Request.read(
                Parameters.read(sector, header["t"], arrays["x"]),
                header["time"],
                arrays["initial_state"] if header["initial"] == "given" else header["initial"],
                arrays["times"],
                header["replicas"],
                header["seed"],
                density=header["density"],
                errors=header["errors"],
                net=header.get("net", False),
                boundary=header.get("boundary", "periodic"),
            )
        except (KeyError, ModelError) as error:
            raise damaged(self.path, error) from None

    def resumed(self, request: Request, has_seed: bool) -> Request:
        """Refuse another request, naming what differs; one without a seed takes the saved one."""
        if self.header.get("algorithm") != ALGORITHM:
            raise ModelError(
                f"the checkpoint {shown(self.path)} drew its random numbers by algorithm "
                f"{excerpt(self.header.get('algorithm'))}, and this version has {ALGORITHM}: "
                f"resume it with pushtasep {excerpt(self.header['pushtasep_version'])}"
            )
        saved = self.request()
        request = request if has_seed else dataclasses.replace(request, seed=saved.seed)
        saved_facts = _facts(saved)
        saved_arrays = _arrays(saved)
        differences = [
            f"{name} is {excerpt(saved_facts[name])} there and {excerpt(value)} here"
            for name, value in _facts(request).items()
            if value != saved_facts[name]
        ]
        differences += [
            _array_difference(name, saved_arrays[name], array)
            for name, array in _arrays(request).items()
            if name in saved_arrays and not np.array_equal(array, saved_arrays[name])
        ]
        if differences:
            raise ModelError(
                f"the checkpoint {shown(self.path)} is of another run: {'; '.join(differences)}. "
                "Give the same parameters, or another checkpoint file"
            )
        return request

    def restore_frames(self, run: Run, sink: MemorySink | FrameFile) -> None:
        """Give a new sink the frames recorded so far."""
        try:
            if isinstance(sink, MemorySink):
                for name, array in sink.frames.recorded().items():
                    array[...] = self.arrays[_FRAME_ARRAYS[name]]
            elif not sink.resume(run.frames_written.tolist(), self.arrays["frame_checksums"]):
                raise damaged(
                    frames_path(self.path), "it lacks frames that its checkpoint counts on"
                )
        except KeyError as error:
            raise damaged(self.path, error) from None


def _facts(request: Request) -> dict[str, object]:
    """Return all that decides the result, but for `_arrays`. The simulator sees t as a float."""
    sector = request.parameters.sector
    t, _ = request.parameters.given_floats("a simulation")
    return {
        "m": list(sector.m),
        "capacity": sector.capacity,
        "t": t,
        "time": request.time,
        "initial": request.start_name,
        "replicas": request.replicas,
        "seed": request.seed,
        "density": request.density,
        "errors": request.errors,
        "net": request.net,
        "boundary": request.boundary,
        "algorithm": ALGORITHM,
    }


def _arrays(request: Request) -> Arrays:
    _, x = request.parameters.given_floats("a simulation")
    arrays: Arrays = {"x": x, "times": request.times}
    if not isinstance(request.initial, str):
        arrays["initial_state"] = request.initial
    return arrays


def _array_difference(name: str, there: NDArray[np.generic], here: NDArray[np.generic]) -> str:
    if there.shape != here.shape:
        return f"{name} has {there.size} values there and {here.size} here"
    i = np.flatnonzero(there.ravel() != here.ravel())[0]
    place = f"value {i + 1} of " if here.size > 1 else ""
    return f"{place}{name} is {there.ravel()[i]} there and {here.ravel()[i]} here"
