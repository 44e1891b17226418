"""Named arrays with a JSON header, as NumPy's .npz. No member holds a pickle.

Every member carries a CRC, and the header lists the members, since a zip's directory has none.
"""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pushtasep.errors import ModelError
from pushtasep.files.atomic import atomic
from pushtasep.files.versions import damaged, file_header, require_known
from pushtasep.reading.text_files import PathLike, read_bytes, shown

Arrays = dict[str, NDArray[Any]]

MAGIC = b"PK\x03\x04"


def write_archive(
    path: PathLike, header: Mapping[str, object], arrays: Mapping[str, ArrayLike]
) -> None:
    """Write or replace an archive, atomically."""
    text = json.dumps({**file_header(), **header, "members": list(arrays)}).encode()
    members: Mapping[str, Any] = {"header": np.frombuffer(text, np.uint8), **arrays}
    with atomic(path, force=True) as temporary, temporary.open("wb") as stream:
        np.savez(stream, **members)


def read_archive(path: PathLike) -> tuple[dict[str, Any], Arrays]:
    """Read a whole archive and check it; return its header and its arrays."""
    if not MAGIC.startswith(read_bytes(path, len(MAGIC))):
        raise ModelError(f"{shown(path)} is not a checkpoint, nor a part of a sweep")
    try:
        with open(path, "rb") as stream, np.load(stream, allow_pickle=False) as archive:
            # NumPy reads as far as an array's shape says, and so may stop short of the CRC.
            if broken := archive.zip.testzip():
                raise zipfile.BadZipFile(f"the checksum of {broken} is wrong")
            arrays = dict(archive) if "header" in archive else {}
        header = json.loads(arrays.pop("header").tobytes()) if arrays else {}
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, OSError, RuntimeError) as error:
        raise damaged(path, error) from None
    require_known(header, path)
    if missing := [name for name in header.pop("members", ()) if name not in arrays]:
        raise damaged(path, KeyError(missing[0]))
    return header, arrays
