"""Saving results, loading them, and running them again from their files."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pushtasep.errors import ModelError
from pushtasep.files.json_results import read_exact, write_exact
from pushtasep.files.versions import damaged, foreign
from pushtasep.model import PushTASEP, from_parameters
from pushtasep.reading.text_files import PathLike, read_bytes, shown

if TYPE_CHECKING:
    import xarray as xr

_PIECE_BYTES = 2**26
_MARKS = {"netcdf": b"\x89HDF", "archive": b"PK\x03\x04"}


def save(
    result: Any, path: PathLike, *, model: PushTASEP | None = None, force: bool = False
) -> None:
    """Write a result to a file, whole or not at all, so that `load` gives it back.

    Parameters
    ----------
    result
        A dataset of `simulate`, `sample_dataset` or `sweep`, which becomes netCDF; or a law, a
        `SparseMatrix`, a value or nested tuples of values, which become JSON.
    model
        The model to record beside a matrix or values. Datasets and laws know theirs.
    force
        Overwrite an existing file.

    Examples
    --------
    >>> law = PushTASEP((2, 3, 1), capacity=2, x="symbolic").stationary()
    >>> save(law, "law.json")
    >>> load("law.json") == law
    True
    """
    is_dataset, suffix = hasattr(result, "data_vars"), Path(path).suffix.lower()
    if suffix == (".json" if is_dataset else ".nc"):
        wanted = "netCDF: use .nc" if is_dataset else "JSON: use .json"
        raise ModelError(f"{shown(path)} is misnamed, for this result is saved as {wanted}")
    if is_dataset:
        from pushtasep.files.netcdf import write_dataset

        write_dataset(result, path, force)
    else:
        write_exact(result, path, model.to_dict() if model else None, force)


def load(path: PathLike) -> Any:
    """Read what `save`, `record`, `sweep` or a command wrote. Nothing in the file is evaluated.

    A netCDF file, or the folder of a sweep, gives an `xarray.Dataset`. JSON gives the law, the
    matrix or the values; any other table of a command comes as a list of dictionaries.

    >>> save(PushTASEP((2, 3, 1), capacity=2, t=0.5).simulate(10, seed=7), "run.nc")
    >>> int(load("run.nc").attrs["seed"])
    7
    """
    path, container = locate(path)
    if container == "netcdf":
        from pushtasep.files.netcdf import open_dataset

        return open_dataset(path)
    if container == "archive":
        from pushtasep.runs.recording.checkpoints import Checkpoint

        Checkpoint.read(path)
        raise ModelError(
            f"{shown(path)} is a checkpoint, not a result: run its command again to finish it"
        )
    return read_exact(path)


def locate(path: PathLike) -> tuple[Path, str]:
    """Return the file that `path` stands for, and whether it is netcdf, archive or json."""
    file = Path(path) / "sweep.nc" if Path(path).is_dir() else Path(path)
    start = read_bytes(file, 4)
    if not start:
        raise damaged(file, "it is empty")
    if start.startswith(b"CDF"):
        raise foreign(file)
    return file, next((name for name, mark in _MARKS.items() if mark.startswith(start)), "json")


def model_of(run: xr.Dataset | PathLike) -> PushTASEP:
    """Return the model of a simulation or of samples, given as a dataset or a file.

    >>> model_of(PushTASEP((2, 2), t=0.5).simulate(1))
    PushTASEP((2, 2), capacity=1, t=0.5, x=1.0)
    """
    from pushtasep.montecarlo.simulator.request import parameters_of

    dataset = as_dataset(run)
    if "model" not in dataset.attrs:
        raise ModelError("this dataset records no single model; a sweep has one for each point")
    with whole_record():
        return from_parameters(parameters_of(dataset))


def replay(
    run: xr.Dataset | PathLike,
    *,
    output: PathLike | None = None,
    force: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    """Run a simulation, a sampling or a sweep again, from its dataset or its file alone.

    >>> run = PushTASEP((2, 3, 1), capacity=2, t=0.5).simulate(10)
    >>> replay(run).equals(run)
    True
    """
    from pushtasep.files.atomic import require_writable
    from pushtasep.files.netcdf import result_name
    from pushtasep.montecarlo.simulator.request import ALGORITHM, Request
    from pushtasep.runs.recording.record import carry_out
    from pushtasep.runs.samples import sample_dataset
    from pushtasep.runs.sweeps.studies import Study
    from pushtasep.runs.sweeps.sweep import sweep

    dataset = as_dataset(run)
    name, attrs = result_name(dataset), dataset.attrs
    if output is not None:
        require_writable(output, force)
    if attrs.get("algorithm") != ALGORITHM:
        raise ModelError(
            f"this run drew its random numbers by algorithm {attrs.get('algorithm')}, and this "
            f"version has {ALGORITHM}: replay it with pushtasep {attrs.get('pushtasep_version')}"
        )
    if name == "simulate":
        with whole_record():
            request = Request.from_dataset(dataset)
        return carry_out(request, output, force, threads)
    if name == "sample":
        with whole_record():
            size = dataset.sizes["sample"]
        result = sample_dataset(model_of(dataset), size, attrs["seed"], threads=threads)
    else:
        with whole_record():
            study = Study.from_json(attrs["study"])
        with tempfile.TemporaryDirectory() as folder:
            result = sweep(study, folder, workers=threads).load()
    if output is not None:
        save(result, output, force=force)
    return result


def differences(first: xr.Dataset, second: xr.Dataset) -> list[str]:
    """Name the variables in which two datasets differ, reading a large one piece by piece."""

    def same(a: Any, b: Any) -> bool:
        if a.shape != b.shape or a.nbytes <= _PIECE_BYTES:
            return bool(a.equals(b))
        if len(a) == 1:
            return same(a[0], b[0])
        return all(
            same(a[half], b[half]) for half in (slice(len(a) // 2), slice(len(a) // 2, None))
        )

    return [
        str(name)
        for name in {**first.variables, **second.variables}
        if not (
            name in first and name in second and same(first[name].variable, second[name].variable)
        )
    ]


def as_dataset(run: Any) -> xr.Dataset:
    """Take a dataset as it is, and load a path."""
    dataset = run if hasattr(run, "data_vars") else load(run)
    if not hasattr(dataset, "data_vars"):
        raise ModelError(f"{shown(run)} holds a table, not a simulation, samples or a sweep")
    return dataset  # type: ignore[no-any-return]


@contextmanager
def whole_record() -> Iterator[None]:
    """Report a dataset that lacks what the block looks up in it."""
    try:
        yield
    except ModelError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise ModelError(f"the record of this run is incomplete or damaged: {error!r}") from None
