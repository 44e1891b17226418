"""The version of the file formats, and the versions of the libraries that wrote a file."""

from __future__ import annotations

import platform
import re
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

from pushtasep._version import __version__
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.text_files import PathLike, shown

# A file has the lowest format whose readers understand it; its writer names any above the first.
FIRST_FORMAT = 1
NEWEST_FORMAT = 2

_LIBRARIES = ("numpy", "scipy", "numba", "python-flint", "xarray", "h5netcdf")


def file_header() -> dict[str, str | int]:
    """Return the entries that mark every file as ours."""
    return {"pushtasep_version": __version__, "format_version": FIRST_FORMAT}


@cache
def library_versions() -> str:
    """Name the versions of Python and of the libraries that results depend on."""
    named = (f"{name} {version(name)}" for name in _LIBRARIES)
    return ", ".join([f"python {platform.python_version()}", *named])


def is_older(written: object, release: str) -> bool:
    """Say whether a file's version of pushtasep, such as "0.1.0", came before `release`."""
    first, second = (re.findall(r"[0-9]{1,9}", str(text))[:3] for text in (written, release))
    return list(map(int, first)) < list(map(int, second))


def require_known(header: object, path: PathLike) -> None:
    """Refuse a file that is not ours, or that is of a newer format."""
    if not isinstance(header, Mapping) or not file_header().keys() <= header.keys():
        raise foreign(path)
    found = str(header["format_version"])
    if not found.isdecimal() or int(found) < FIRST_FORMAT:
        raise damaged(path, f"its format version is {excerpt(found)}")
    if int(found) > NEWEST_FORMAT:
        writer = excerpt(str(header["pushtasep_version"]))
        raise ModelError(
            f"{shown(path)} has the format version {found}, and pushtasep {__version__} reads up "
            f"to {NEWEST_FORMAT}: upgrade to the version that wrote it, {writer}, or a newer one"
        )


def foreign(path: PathLike) -> ModelError:
    """Build the error for a file of another program, or for a table that is only text."""
    return ModelError(
        f"{shown(path)} is not a file that pushtasep saved to read again: those are netCDF or "
        "JSON, and no tables in text, CSV or LaTeX"
    )


def damaged(path: PathLike, cause: object) -> ModelError:
    """Build the error for a file that cannot be read to its end."""
    reason = f"it lacks {cause}" if isinstance(cause, KeyError) else " ".join(str(cause).split())
    return ModelError(f"{shown(path)} is truncated or damaged: {reason[:300]}")
