"""The version of the file formats, and the versions of the libraries that wrote a file."""

from __future__ import annotations

from typing import Any

from pushtasep._version import __version__

FORMAT_VERSION = 1


def json_header() -> dict[str, Any]:
    """Return the entries that open every JSON result."""
    return {"pushtasep": __version__, "format_version": FORMAT_VERSION}
