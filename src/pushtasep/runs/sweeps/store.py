"""The files of a sweep: its result, the record of its study, and a file for each task."""

from __future__ import annotations

import dataclasses
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pushtasep.errors import ModelError
from pushtasep.files.archives import Arrays, read_archive, write_archive
from pushtasep.files.atomic import companion, require_writable, unwritable
from pushtasep.files.netcdf import open_dataset
from pushtasep.files.versions import is_older
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.sweeps.quantities import EXACT_SUFFIX, QUANTITIES
from pushtasep.runs.sweeps.studies import Study
from pushtasep.runs.sweeps.tasks import Task

_RATE_HEADERS_CORRECTED_IN = "0.2.0"  # before, a file's column "speed" was read as x
_OVERFLOW_CORRECTED_IN = "0.2.0"  # before, the float law was NaN at very large capacities


class Finished(NamedTuple):
    """A task's arrays, and the version of pushtasep that computed them."""

    arrays: Arrays
    version: str


class Store:
    """The files under a sweep's `output`, which is a folder or a .nc file."""

    def __init__(self, output: PathLike) -> None:
        path = Path(output)
        is_file = path.suffix.lower() == ".nc"
        self.result = path if is_file else path / "sweep.nc"
        self.folder = companion(path, ".tasks") if is_file else path / "tasks"
        self.manifest = self.folder / "study.npz"
        try:
            self.folder.mkdir(parents=not is_file, exist_ok=True)
        except OSError as error:
            raise unwritable(output, error) from None

    def adopt(self, study: Study, force: bool) -> Study:
        """Record the study, under the seed of an earlier run if it has none."""
        begun = finished = version = None
        with suppress(ModelError, KeyError, TypeError, ValueError):  # a damaged record is no loss
            begun = Study.from_json(read_archive(self.manifest)[0]["study"])
        with suppress(KeyError, TypeError, ValueError), open_dataset(self.result) as result:
            finished = Study.from_json(result.attrs["study"])
            version = result.attrs["pushtasep_version"]
        if study.seed is None:
            earlier = begun or finished
            study = dataclasses.replace(study, seed=earlier.seed if earlier else read_seed(None))
        if finished and not force and (changed := _changes(study, finished, version)):
            raise ModelError(
                f"{shown(self.result)} is of a study with other {' and '.join(changed)}: "
                "choose another output, or replace it with --force (force=True), which reuses "
                "the tasks that both share"
            )
        require_writable(self.result, force or finished is not None)
        write_archive(self.manifest, {"result": "study", "study": study.to_json()}, {})
        return study

    def has(self, task: Task) -> bool:
        """Say whether a task is stored whole, and no later version has corrected its quantity."""
        try:
            arrays, version = self.get(task)
        except ModelError:
            return False
        if is_older(version, _OVERFLOW_CORRECTED_IN) and _has_overflowed(task, arrays):
            return False
        return not is_older(version, QUANTITIES[task.quantity].corrected_in)

    def get(self, task: Task) -> Finished:
        """Read a stored task."""
        header, arrays = read_archive(self._path(task))
        return Finished(arrays, header["pushtasep_version"])

    def put(self, task: Task, arrays: Arrays) -> None:
        """Store a task that this version has just computed."""
        path = self._path(task)
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise unwritable(path, error) from None
        write_archive(path, {"result": "task", "quantity": task.quantity}, arrays)

    def _path(self, task: Task) -> Path:
        return self.folder / task.key[:2] / f"{task.key}.npz"


def _has_overflowed(task: Task, arrays: Arrays) -> bool:
    """Say whether a float result holds NaN; beside its exact text, NaN stands for a formula."""
    values = arrays.get(task.quantity)
    if values is None or task.quantity + EXACT_SUFFIX in arrays:
        return False
    return bool(np.isnan(values).any())


def _changes(study: Study, finished: Study, version: object) -> list[str]:
    """Name what the user has changed: neither a label nor a corrected reading of a file."""
    may_be_misread = study.reads_x_files and is_older(version, _RATE_HEADERS_CORRECTED_IN)

    def parts(one: Study) -> dict[str, str]:
        grid = {name: list(axis.values()) for name, axis in one.grid.items()}
        record = json.loads(one.to_json()) | {"grid": grid}
        texts = {name: json.dumps(part) for name, part in record.items()}
        if may_be_misread:
            return {name: text.replace('{"rates":', '{"x":') for name, text in texts.items()}
        return texts

    before = parts(finished)
    return [name for name, text in parts(study).items() if text != before[name]]
