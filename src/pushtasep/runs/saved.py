"""Saving results and loading them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeGuard, TypeVar, overload

from pushtasep.algebra.kinds import Value
from pushtasep.algebra.sparse import SparseMatrix
from pushtasep.errors import ModelError
from pushtasep.files.json_results import ExactResult, read_exact, write_exact
from pushtasep.files.versions import damaged, foreign
from pushtasep.former_names import moved_to
from pushtasep.lattice.state_map import StateMap
from pushtasep.model import PushTASEP, from_parameters
from pushtasep.reading.text_files import PathLike, read_bytes, shown
from pushtasep.runs.results import whole_record, write_result

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.arrays import Floats, Integers

NestedValues: TypeAlias = "Value | Floats | Integers | Sequence[NestedValues]"
Savable: TypeAlias = "xr.Dataset | StateMap | SparseMatrix | NestedValues"
Expected = TypeVar("Expected")

_NETCDF_MARK = b"\x89HDF"
_OLDER_NETCDF_MARK = b"CDF"
_ARCHIVE_MARK = b"PK\x03\x04"
_OTHER_FORMATS = (".csv", ".tsv", ".tex", ".npy", ".npz", ".mtx", ".mat", ".xlsx", ".pkl")


def save(
    result: Savable, path: PathLike, *, model: PushTASEP | None = None, force: bool = False
) -> None:
    """Write a result to a file, whole or not at all, so that `load` gives it back.

    Parameters
    ----------
    result
        A dataset of `simulate`, `sample_dataset`, `sweep`, `hydrodynamics` or `measure`, which
        becomes netCDF; or a law, a `SparseMatrix`, a value or nested tuples of values, which
        become JSON.
    path
        The file, usually named ``.nc`` or ``.json``.
    model
        The model to record beside a matrix or values. Datasets and laws know theirs.
    force
        Overwrite an existing file.

    Raises
    ------
    ModelError
        If the file exists, or `result` is none of these.
    StorageError
        If the system refuses the write. An existing file is then left as it was.

    See Also
    --------
    load : Read the file.
    export_markov_matrix : Write a float Markov matrix for other programs.

    Examples
    --------
    >>> from pushtasep import PushTASEP, load, save
    >>> law = PushTASEP((2, 3, 1), capacity=2, x="symbolic").stationary()
    >>> save(law, "law.json")
    >>> load("law.json") == law
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError('the result comes first and then the file, as in save(run, "run.nc")')
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        warnings.warn(
            f"{shown(path)} is misnamed: `save` writes only netCDF and JSON, for `load`. For other "
            "formats use `to_pandas`, NumPy, or a command with -o",
            stacklevel=2,
        )
    misnamed = f"{shown(path)} is misnamed, for this result is saved as"
    if _is_dataset(result):
        if suffix == ".json":
            raise ModelError(f"{misnamed} netCDF: use .nc")
        write_result(result, path, force)
    else:
        if suffix == ".nc" and hasattr(result, "to_netcdf"):
            raise ModelError(
                "a single array has no record of its model: save the dataset that it came from, or "
                "write it with its own `to_netcdf`"
            )
        if suffix == ".nc":
            advice = " Samples for a .nc file come from `sample_dataset`"
            is_samples = getattr(result, "ndim", None) == 3
            raise ModelError(f"{misnamed} JSON: use .json.{advice if is_samples else ''}")
        write_exact(result, path, model.to_dict() if model else None, force)


@overload
def load(path: PathLike, expected: None = None) -> xr.Dataset | ExactResult: ...
@overload
def load(path: PathLike, expected: type[Expected]) -> Expected: ...
def load(
    path: PathLike, expected: type[Expected] | None = None
) -> xr.Dataset | ExactResult | Expected:
    """Read what `save`, `record`, `sweep` or a command wrote. Nothing in the file is evaluated.

    Parameters
    ----------
    path
        A netCDF or JSON file, or the folder of a sweep.
    expected
        The class that the result must have, such as `xarray.Dataset` or `StateMap`. It also
        tells an editor or a type checker what comes back.

    Returns
    -------
    xarray.Dataset, StateMap, SparseMatrix, value, tuple or list
        netCDF gives a dataset, which stays on the disk until it is used if it is over 64 MiB.
        JSON gives the law, the matrix or the values. Any other table of a command, such as that
        of ``partition --log``, comes as a list with a dictionary for each row.

    Raises
    ------
    ModelError
        If the file is damaged, of a newer format, not one of ours, or not what was `expected`.
        A large dataset also raises it when it must reopen a file that has been replaced.

    See Also
    --------
    save : Write such a file.
    model_of : The model that a dataset records.
    replay : Compute a dataset again.

    Examples
    --------
    >>> import xarray as xr
    >>> from pushtasep import PushTASEP, load, save
    >>> save(PushTASEP((2, 3, 1), capacity=2, t=0.5).simulate(10, seed=7), "run.nc")
    >>> int(load("run.nc", xr.Dataset).attrs["seed"])
    7
    """
    file, container = locate(path)
    result: xr.Dataset | ExactResult
    if container == "archive":
        from pushtasep.files.archives import read_archive

        if "checkpoint" not in str(read_archive(file)[0].get("result")):
            raise ModelError(f"{shown(file)} is only a part of a sweep: load the sweep's output")
        raise ModelError(
            f"{shown(file)} is a checkpoint, not a result: run its command again to finish it"
        )
    if container == "netcdf":
        from pushtasep.files.netcdf import open_dataset

        result = open_dataset(file)
    else:
        result = read_exact(file)
    if expected is not None and not isinstance(result, expected):
        raise ModelError(f"{shown(file)} holds a {type(result).__name__}, not {expected.__name__}")
    return result


def model_of(run: xr.Dataset | PathLike) -> PushTASEP:
    """Return the model that a dataset records.

    Parameters
    ----------
    run
        A dataset or its file. A sweep must be narrowed to one point; its model then has the x
        that was drawn for that realisation.

    Returns
    -------
    PushTASEP

    Raises
    ------
    ModelError
        If the dataset has lost its attributes, or holds several models.

    See Also
    --------
    load : Read the dataset itself.

    Examples
    --------
    >>> from pushtasep import PushTASEP, model_of
    >>> model_of(PushTASEP((2, 2), t=0.5).simulate(1))
    PushTASEP((2, 2), capacity=1, t=0.5, x=1.0)
    """
    from pushtasep.montecarlo.datasets import recorded_parameters
    from pushtasep.runs.sweeps.points import model_at

    dataset = as_dataset(run)
    if "study" in dataset.attrs:
        return model_at(dataset)
    if "model" not in dataset.attrs:
        raise ModelError("this dataset has lost the attribute `model`, which records its model")
    with whole_record():
        return from_parameters(recorded_parameters(dataset))


def locate(path: PathLike) -> tuple[Path, Literal["netcdf", "archive", "json"]]:
    """Return the file that `path` stands for, and its format, which its first bytes tell."""
    file = Path(path) / "sweep.nc" if Path(path).is_dir() else Path(path)
    start = read_bytes(file, len(_NETCDF_MARK))
    if not start:
        raise damaged(file, "it is empty")
    if start.startswith(_OLDER_NETCDF_MARK):
        raise foreign(file)
    if _NETCDF_MARK.startswith(start):
        return file, "netcdf"
    if _ARCHIVE_MARK.startswith(start):
        return file, "archive"
    return file, "json"


def as_dataset(run: xr.Dataset | PathLike) -> xr.Dataset:
    """Take a dataset as it is, and load a path."""
    if _is_dataset(run):
        return run
    if not isinstance(run, str | os.PathLike):
        raise ModelError(f"a {type(run).__name__} is no run: give a whole dataset, or its file")
    loaded = load(run)
    if not _is_dataset(loaded):
        raise ModelError(f"{shown(run)} holds a table, not a simulation, samples or a sweep")
    return loaded


def _is_dataset(given: object) -> TypeGuard[xr.Dataset]:
    return hasattr(given, "data_vars")  # which needs no import of xarray


__getattr__ = moved_to("runs.replays", "replay")
