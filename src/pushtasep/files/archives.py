"""Named arrays with a JSON header, as NumPy's .npz: checkpoints and finished tasks.

Every member carries a CRC, and none holds a pickle.
"""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushtasep.files.atomic import atomic
from pushtasep.files.versions import damaged, file_header, foreign, require_known
from pushtasep.reading.text_files import PathLike, read_bytes

Arrays = dict[str, NDArray[Any]]

MAGIC = b"PK\x03\x04"


def write_archive(path: PathLike, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    """Write or replace an archive, atomically."""
    text = json.dumps({**file_header(), **header}).encode()
    with atomic(path, force=True) as temporary, temporary.open("wb") as stream:
        np.savez(stream, header=np.frombuffer(text, np.uint8), **arrays)


def read_archive(path: PathLike) -> tuple[dict[str, Any], Arrays]:
    """Read a whole archive and check it."""
    if not MAGIC.startswith(read_bytes(path, len(MAGIC))):
        raise foreign(path)
    try:
        with open(path, "rb") as stream, np.load(stream, allow_pickle=False) as archive:
            arrays = dict(archive) if "header" in archive else {}
        header = json.loads(arrays.pop("header").tobytes()) if arrays else None
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, OSError, RuntimeError) as error:
        raise damaged(path, error) from None
    require_known(header, path)
    return header, arrays  # type: ignore[return-value]
