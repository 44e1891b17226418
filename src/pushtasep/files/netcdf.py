"""Datasets as netCDF files that plain `xarray.open_dataset` reads.

HDF5 has checksums for its own structure, for numeric attributes and for numeric arrays. It has
none for text, for single numbers, or for the links from a variable to its dimensions. Ours lie in
a group of their own, which xarray neither shows nor copies into a file made from a selection.
"""

from __future__ import annotations

import io
import json
import os
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import h5netcdf
import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import CachingFileManager, H5NetCDFStore

from pushtasep.errors import ModelError
from pushtasep.files.atomic import atomic, require_disk
from pushtasep.files.versions import damaged, file_header, library_versions, require_known
from pushtasep.reading.text_files import PathLike, shown

_LOADED_BYTES = 2**26
_SEARCHED_BYTES = 2**24
_CHECKSUMS = "checksums"
_HEAP_MARK = re.compile(b"GCOL\x01\0\0\0")
_HEAP_ENTRY = struct.Struct("<H6xQ")
_SIGNS_OF_DAMAGE = (
    OSError,
    struct.error,
    ValueError,
    LookupError,
    RuntimeError,
    TypeError,
    AttributeError,
)


class Frames(Protocol):
    """Variables too large for memory, which come as records along their first two dimensions."""

    @property
    def record(self) -> np.dtype[np.void]:
        """A field for each variable."""

    @property
    def dimensions(self) -> Mapping[str, tuple[str, ...]]:
        """All the dimensions of each variable."""

    @property
    def size(self) -> int:
        """The bytes of all records."""

    @property
    def block(self) -> int:
        """The most records in a block."""

    def blocks(self) -> Iterator[tuple[int, int, NDArray[np.void]]]:
        """Yield the first index, the second index of the first record, and the records."""


def write_dataset(
    dataset: xr.Dataset, path: PathLike, force: bool, frames: Frames | None = None
) -> None:
    """Write a dataset atomically, with the further variables of `frames`."""
    header = {**file_header(), "versions": library_versions()}
    stamped = dataset.drop_encoding().assign_attrs({**header, **dataset.attrs})
    encoding = {
        name: {"fletcher32": True}
        for name, variable in stamped.variables.items()
        if _is_numeric_array(variable)
    }
    require_disk(path, dataset.nbytes + (frames.size if frames else 0))
    with (
        atomic(path, force) as temporary,
        _GuardedFile(temporary) as stream,
        # From HDF5 1.10's format on, the file's own indexes have checksums too.
        h5netcdf.File(stream, "w", libver=("v110", "v110"), decode_vlen_strings=True) as file,
    ):
        stamped.dump_to_store(H5NetCDFStore(file, mode="w"), encoding=encoding)
        if frames is not None:
            _copy_frames(frames, file)
        if stream.error is None:
            file.create_group(_CHECKSUMS).attrs.update(_checksums(file))


def open_dataset(path: PathLike) -> xr.Dataset:
    """Read a saved dataset: into memory if it is small, else lazily."""
    with _damage_reported(path):
        location = os.path.abspath(path)
        _require_sound_heaps(location)
        manager = CachingFileManager(_open_unchanged, location, _identity(location), mode="r")
        try:
            store = H5NetCDFStore(manager, mode="r")
            dataset = xr.open_dataset(store, decode_times=False, decode_timedelta=False)
            dataset.encoding["source"] = location
            _require_intact(dataset, manager.acquire(), path)
            if dataset.nbytes <= _LOADED_BYTES:
                dataset.load().close()
        except BaseException:
            manager.close()
            raise
    return dataset


@contextmanager
def _damage_reported(path: PathLike) -> Iterator[None]:
    try:
        yield
    except ModelError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        if "unable to lock file" in str(error):
            raise ModelError(
                f"cannot read {shown(path)}: HDF5 cannot lock it. Unset HDF5_USE_FILE_LOCKING, "
                "or set it to FALSE"
            ) from None
        raise damaged(path, error) from None


def _identity(path: str) -> tuple[int, int, int]:
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns


def _open_unchanged(path: str, identity: tuple[int, int, int], mode: str) -> h5netcdf.File:
    """Open the file that was first loaded. xarray calls this again after a `close`."""
    try:
        file = _open_hdf5(path)
    except OSError:
        # Some file systems have no locks, and none is needed: our files never change in place.
        # The default comes first, since HDF5 refuses a file that this process has open otherwise.
        file = _open_hdf5(path, locking=False)
    if _identity(path) != identity:
        file.close()
        raise ModelError(f"{shown(path)} has changed since it was loaded: load it again")
    return file


def _open_hdf5(path: str, locking: bool | None = None) -> h5netcdf.File:
    with h5py.File(path, locking=locking) as file:
        dict(file.attrs)  # h5netcdf would report damage here with a traceback of its own
    return h5netcdf.File(path, "r", phony_dims="sort", decode_vlen_strings=True, locking=locking)


def _require_sound_heaps(path: str) -> None:
    """Walk the heaps that hold a file's text, since one wrong length can make HDF5 loop for ever.

    A heap has a header with its size, then objects with a number and a length each. The free
    space comes last, with the number 0. Only the start of a large file is searched.
    """
    with open(path, "rb") as stream:
        data = stream.read(_SEARCHED_BYTES)
    for found in _HEAP_MARK.finditer(data):
        _, size = _HEAP_ENTRY.unpack_from(data, found.start())
        end = found.start() + size
        place = found.start() + _HEAP_ENTRY.size
        while place + _HEAP_ENTRY.size <= end <= len(data):
            number, length = _HEAP_ENTRY.unpack_from(data, place)
            padded = -(-length // 8) * 8
            step = _HEAP_ENTRY.size + padded if number else length
            if not step or place + step > end:
                raise ValueError("the lengths of its texts do not add up")
            place += step


def _require_intact(dataset: xr.Dataset, file: h5netcdf.File, path: PathLike) -> None:
    require_known(dataset.attrs, path)
    if _CHECKSUMS not in file.groups:  # as in a file of version 0.1, or a copy made by xarray
        return
    found = _checksums(file)
    for name, expected in file[_CHECKSUMS].attrs.items():
        if found.get(name) != expected:
            raise damaged(path, f"the {name} is not as it was saved")


def _checksums(file: h5netcdf.File) -> dict[str, np.uint32]:
    """Return a CRC of all that HDF5 leaves without one, by the names that a message would use.

    They are of what is stored, so that xarray's conventions play no part.
    """
    checksums = _attribute_checksums(file.attrs, "")
    for name, variable in file.variables.items():
        checksums |= _attribute_checksums(variable.attrs, f" of {name}")
        checksums[f"layout of {name}"] = _checksum(variable.dimensions)
        if not variable.fletcher32:
            checksums[f"variable {name}"] = _checksum(np.asarray(variable[...]).tolist())
    return checksums


def _attribute_checksums(attrs: Mapping[str, object], owner: str) -> dict[str, np.uint32]:
    texts = {name: value for name, value in attrs.items() if isinstance(value, str) and value}
    return {f"attribute {name}{owner}": _checksum(text) for name, text in texts.items()}


def _checksum(plain: object) -> np.uint32:
    return np.uint32(zlib.crc32(json.dumps(plain, default=_as_text).encode()))


def _as_text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _is_numeric_array(variable: xr.Variable) -> bool:
    return variable.dtype.kind in "biuf" and variable.ndim > 0 and variable.size > 0


def _copy_frames(frames: Frames, file: h5netcdf.File) -> None:
    variables = {}
    for name, dimensions in frames.dimensions.items():
        field = frames.record[name]
        rows = min(file.dimensions[dimensions[1]].size, frames.block)
        options = {"chunks": (1, rows, *field.shape), "fletcher32": True} if rows else {}
        variables[name] = file.create_variable(name, dimensions, field.base, **options)
    for first, start, records in frames.blocks():
        for name, variable in variables.items():
            variable[first, start : start + len(records)] = records[name]


class _GuardedFile(io.FileIO):
    """A file that hides a failed write from HDF5, which can crash on one, and raises it at exit."""

    def __init__(self, path: PathLike) -> None:
        super().__init__(path, "w+")
        self.error: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.error is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0

    def __exit__(self, *raised: object) -> None:
        self.close()
        if self.error is not None:
            raise self.error
