"""Opening a user's text file, whatever encoding and line endings it was saved with."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import require_memory

PathLike = str | os.PathLike[str]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def shown(path: PathLike) -> str:
    """Quote a path for a message."""
    return excerpt(os.fspath(path), 200)


def read_bytes(path: PathLike, most: int = -1) -> bytes:
    """Read a file, or its first `most` bytes."""
    try:
        if most < 0:
            require_memory(20 * Path(path).stat().st_size, f"reading {shown(path)}")
        with open(path, "rb") as stream:
            return stream.read(most)
    except OSError as error:
        raise ModelError(f"cannot read {shown(path)}: {error.strerror}") from None


def decoded(data: bytes, path: PathLike) -> str:
    """Decode the bytes of the file `path`, and end its lines with a line feed."""
    if data.startswith(_SPREADSHEETS):
        raise ModelError(f"{shown(path)} is a spreadsheet or an archive: save it as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:  # UTF-16 that lost its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise ModelError(f"{shown(path)} is not a text file, or is cut short") from None
        # ASCII is the same in every code page, and a header in other letters is then refused.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise ModelError(f"{shown(path)} is not a text file, or is cut short")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")
