"""The checkpoint of an ensemble: what it was asked, and the tally of the batches that are done."""

from __future__ import annotations

import json
import zlib
from pathlib import Path

import numpy as np
import xarray as xr

from pushtasep.errors import ModelError, excerpt
from pushtasep.files.archives import read_archive, write_archive
from pushtasep.files.versions import damaged
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.measurements.batches import Job, Tally
from pushtasep.runs.measurements.moments import Gathered, Moments

_RESULT = "ensemble checkpoint"


class TallyFile:
    """A checkpoint's path, with the header and the arrays that it holds if it exists."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        self._header, self._arrays = read_archive(path) if Path(path).exists() else ({}, {})
        if self._header and self._header.get("result") != _RESULT:
            raise ModelError(f"{shown(path)} is not the checkpoint of an ensemble")

    @property
    def seed(self) -> int | None:
        """The seed of the saved ensemble, if there is one."""
        return self._header.get("seed")

    def read(self, record: xr.Dataset, job: Job) -> Tally:
        """Return the saved tally; an ensemble other than that of `record` is refused."""
        if not self._header:
            return Tally(0, {})
        differences = [
            f"{name} is {excerpt(self._header.get(name))} there and {excerpt(value)} here"
            for name, value in _described(record).items()
            if value != self._header.get(name)
        ]
        if differences:
            raise ModelError(
                f"the checkpoint {shown(self._path)} is of another ensemble: "
                f"{'; '.join(differences)}. Give the same parameters, or another checkpoint file"
            )
        try:
            done = self._header["replicas_done"]
            names = job.observables if done else ()
            return Tally(done, {name: self._result(name, job, done) for name in names})
        except KeyError as error:
            raise damaged(self._path, error) from None

    def write(self, record: xr.Dataset, tally: Tally) -> None:
        """Replace the file, in one step."""
        arrays = {}
        for name, result in tally.results.items():
            if isinstance(result, Moments):
                arrays[f"{name}_mean"] = result.mean
                arrays[f"{name}_squares"] = result.squares
            else:
                arrays[name] = np.asarray(result)
        header = {"result": _RESULT, **_described(record), "replicas_done": tally.replicas}
        write_archive(self._path, header, arrays)

    def _result(self, name: str, job: Job, done: int) -> Gathered:
        if name in job.averaged:
            return Moments(done, self._arrays[f"{name}_mean"], self._arrays[f"{name}_squares"])
        return self._arrays[name]


def _described(record: xr.Dataset) -> dict[str, object]:
    """Return all that decides an ensemble's result; long arrays stand as their checksums."""
    facts = {**json.loads(record.attrs["model"]), **json.loads(record.attrs["measurements"])}
    for name in ("seed", "duration", "initial", "boundary", "algorithm"):
        facts[name] = record.attrs.get(name)
    for name in ("x", "initial_state"):
        if name in record.variables:
            values = np.ascontiguousarray(record[name].values, "<f8")
            facts[f"the checksum of {name}"] = zlib.crc32(values.tobytes())
    return facts
