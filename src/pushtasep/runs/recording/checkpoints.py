"""Checkpoints: a simulation's request and whole state, in one atomically replaced archive."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from pushtasep.errors import ModelError, excerpt
from pushtasep.files.archives import Arrays, read_archive, write_archive
from pushtasep.files.versions import damaged
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.simulator.driver import Run
from pushtasep.montecarlo.simulator.request import ALGORITHM, Request
from pushtasep.montecarlo.simulator.sinks import MemorySink
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.recording.frames import FrameFile


def frames_path(checkpoint: PathLike) -> Path:
    """Return where a long recording's frames lie, beside its checkpoint."""
    return Path(checkpoint).with_name(Path(checkpoint).name + ".frames")


def write_checkpoint(path: PathLike, run: Run, sink: MemorySink | FrameFile) -> None:
    """Save a run that is at rest."""
    if isinstance(sink, FrameFile):
        sink.flush()  # first, so that no checkpoint counts on frames that a crash could lose
        frames: Arrays = {"frame_checksums": sink.checksums}
    else:
        frames = {"frame_states": sink.states, "frame_flux": sink.flux}
    facts, arrays = _described(run.request)
    header = {"result": "checkpoint", **facts, "fraction_done": run.fraction_done}
    write_archive(path, header, {**arrays, **frames, **run.snapshot()})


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
            )
        except (KeyError, ModelError) as error:
            raise damaged(self.path, error) from None

    def resumed(self, request: Request, has_seed: bool) -> Request:
        """Refuse another request, naming what differs; one without a seed takes the saved one."""
        saved = self.request()
        request = request if has_seed else dataclasses.replace(request, seed=saved.seed)
        (facts, arrays), (saved_facts, saved_arrays) = _described(request), _described(saved)
        saved_facts["algorithm"] = self.header.get("algorithm")
        differences = [
            f"{name} is {excerpt(saved_facts[name])} there and {excerpt(value)} here"
            for name, value in facts.items()
            if value != saved_facts[name]
        ]
        differences += [
            _array_difference(name, saved_arrays[name], array)
            for name, array in arrays.items()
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
                sink.states[...] = self.arrays["frame_states"]
                sink.flux[...] = self.arrays["frame_flux"]
            elif not sink.resume(run.frames_written.tolist(), self.arrays["frame_checksums"]):
                raise damaged(
                    frames_path(self.path), "it lacks frames that its checkpoint counts on"
                )
        except KeyError as error:
            raise damaged(self.path, error) from None


def _described(request: Request) -> tuple[dict[str, Any], Arrays]:
    """Return all that decides the result. The simulator sees t and x as floats."""
    parameters, is_named = request.parameters, isinstance(request.initial, str)
    t, x = parameters.floats("a simulation")
    facts = {
        "m": list(parameters.sector.m),
        "capacity": parameters.sector.capacity,
        "t": t,
        "time": request.time,
        "initial": request.initial if is_named else "given",
        "replicas": request.replicas,
        "seed": request.seed,
        "density": request.density,
        "errors": request.errors,
        "algorithm": ALGORITHM,
    }
    arrays = {"x": x[: len(parameters.given_x or ())], "times": request.times}
    return facts, arrays if is_named else {**arrays, "initial_state": np.asarray(request.initial)}


def _array_difference(name: str, there: Any, here: Any) -> str:
    if there.shape != here.shape:
        return f"{name} has {there.size} values there and {here.size} here"
    i = np.flatnonzero(there.ravel() != here.ravel())[0]
    place = f"value {i + 1} of " if here.size > 1 else ""
    return f"{place}{name} is {there.ravel()[i]} there and {here.ravel()[i]} here"
