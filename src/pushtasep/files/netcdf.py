"""Datasets as netCDF files that plain `xarray.open_dataset` reads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import h5netcdf
import h5py
import xarray as xr

from pushtasep.errors import ModelError
from pushtasep.files.atomic import atomic, require_disk
from pushtasep.files.versions import damaged, file_header, library_versions, require_known
from pushtasep.reading.text_files import PathLike

if TYPE_CHECKING:
    from pushtasep.runs.recording.frames import FrameFile

_LOADED_BYTES = 2**26


def result_name(dataset: xr.Dataset) -> str:
    """Say what made a dataset: "simulate", "sample" or "sweep"."""
    if "study" in dataset.attrs:
        return "sweep"
    if "model" in dataset.attrs and "seed" in dataset.attrs:
        return "simulate" if "duration" in dataset.attrs else "sample"
    raise ModelError(
        "this dataset has lost the attributes that record its model and seed: save it with its "
        "own `to_netcdf`"
    )


def write_dataset(
    dataset: xr.Dataset, path: PathLike, force: bool, frames: FrameFile | None = None
) -> None:
    """Write a dataset atomically; `frames` supplies ``state`` and ``flux`` block by block."""
    header = {**file_header(), "result": result_name(dataset), "versions": library_versions()}
    stamped = dataset.drop_encoding().assign_attrs({**header, **dataset.attrs})
    numeric = [name for name, v in stamped.variables.items() if v.dtype.kind in "iuf" and v.ndim]
    encoding = {name: {"fletcher32": True} for name in numeric if stamped[name].size}
    require_disk(path, dataset.nbytes + (frames.size if frames else 0))
    with (
        atomic(path, force) as temporary,
        _guarded(temporary) as stream,
        # From HDF5 1.10's format on, the file's own indexes have checksums too.
        h5netcdf.File(stream, "w", libver=("v110", "v110")) as file,
    ):
        stamped.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w"), encoding=encoding)
        if frames is not None:
            _copy_frames(frames, file)


def open_dataset(path: PathLike) -> xr.Dataset:
    """Read a saved dataset: into memory if it is small, else lazily."""
    try:
        with h5py.File(path) as file:  # h5netcdf reports damage here with a traceback of its own
            dict(file.attrs)
        dataset = xr.open_dataset(
            path, engine="h5netcdf", phony_dims="sort", decode_times=False, decode_timedelta=False
        )
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(path, error) from None
    try:
        require_known(dataset.attrs, path)
        if dataset.nbytes > _LOADED_BYTES:
            return dataset
        with dataset:
            return dataset.load()
    except ModelError:
        dataset.close()
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(path, error) from None


def _copy_frames(frames: FrameFile, file: Any) -> None:
    dimensions = {"state": ("site", "slot"), "flux": ("species",)}
    variables = {}
    for name, inner in dimensions.items():
        field = frames.record[name]
        shape = (1, min(frames.times, frames.block) or 1, *field.shape)
        options = {"chunks": shape, "fletcher32": True} if frames.times else {}
        variables[name] = file.create_variable(
            name, ("replica", "time", *inner), field.base, **options
        )
    for replica, start, block in frames.blocks():
        for name, variable in variables.items():
            variable[replica, start : start + len(block)] = block[name]


class _Guarded:
    """A file that keeps a failed write from HDF5, which can crash on one, and reports it after."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.error is None:
                rest = rest[self._stream.write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> None:
        try:
            self._stream.truncate(size)
        except OSError as error:
            self.error = self.error or error


@contextmanager
def _guarded(path: PathLike) -> Iterator[Any]:
    with open(path, "w+b", buffering=0) as stream:
        guarded = _Guarded(stream)
        try:
            yield guarded
        finally:
            if guarded.error is not None:
                raise guarded.error
