"""The version of the file formats, and the versions of the libraries that wrote a file."""

from __future__ import annotations

import platform
from functools import cache
from importlib.metadata import version
from typing import Any

from pushtasep._version import __version__
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.text_files import PathLike, shown

FORMAT_VERSION = 1

_LIBRARIES = ("numpy", "scipy", "numba", "python-flint", "xarray", "h5netcdf")


def file_header() -> dict[str, Any]:
    """Return the entries that mark every file as ours."""
    return {"pushtasep_version": __version__, "format_version": FORMAT_VERSION}


@cache
def library_versions() -> str:
    """Name the versions of Python and of the libraries that results depend on."""
    named = (f"{name} {version(name)}" for name in _LIBRARIES)
    return ", ".join([f"python {platform.python_version()}", *named])


def require_known(header: Any, path: PathLike) -> None:
    """Refuse a file that is not ours, or that is of a newer format."""
    if not hasattr(header, "keys") or not file_header().keys() <= header.keys():
        raise foreign(path)
    found = str(header["format_version"])
    if not found.isdecimal() or int(found) < 1:
        raise damaged(path, f"its format version is {excerpt(found)}")
    if int(found) > FORMAT_VERSION:
        writer = excerpt(str(header["pushtasep_version"]))
        raise ModelError(
            f"{shown(path)} has the format version {found}, and pushtasep {__version__} reads up "
            f"to {FORMAT_VERSION}: upgrade to the version that wrote it, {writer}, or a newer one"
        )


def foreign(path: PathLike) -> ModelError:
    """Build the error for a file that another program wrote."""
    return ModelError(f"{shown(path)} is not a file that pushtasep saved")


def damaged(path: PathLike, cause: object) -> ModelError:
    """Build the error for a file that cannot be read to its end."""
    cause = f"it lacks {cause}" if isinstance(cause, KeyError) else " ".join(str(cause).split())
    return ModelError(f"{shown(path)} is truncated or damaged: {cause[:300]}")
