"""Sparse matrices in the formats of other programs, with notes that say what they are."""

from __future__ import annotations

import zipfile
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.io import mmwrite
from scipy.sparse import save_npz, sparray

from pushtasep.files.atomic import atomic
from pushtasep.reading.text_files import PathLike

# Matrix Market allows 1,024 characters to a line, and CHOLMOD refuses a file with more.
_COMMENT_WIDTH = 1000


def write_matrix_market(matrix: sparray, notes: Iterable[str], path: PathLike, force: bool) -> None:
    """Write a .mtx file with a comment for each note; lines that start with "%+" continue one."""
    comment = "\n".join(line for note in notes for line in _comment_lines(note))
    with atomic(path, force) as temporary, temporary.open("wb") as stream:
        mmwrite(stream, matrix, comment=comment, symmetry="general")


def write_npz(matrix: sparray, notes: Mapping[str, ArrayLike], path: PathLike, force: bool) -> None:
    """Write SciPy's .npz, with a further member for each note."""
    with atomic(path, force) as temporary, temporary.open("w+b") as stream:
        save_npz(stream, matrix, compressed=False)
        with zipfile.ZipFile(stream, "a") as archive:
            for name, value in notes.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                    np.save(entry, np.asarray(value), allow_pickle=False)


def _comment_lines(note: str) -> Iterator[str]:
    for start in range(0, len(note), _COMMENT_WIDTH):
        mark = "+" if start else " "
        yield mark + note[start : start + _COMMENT_WIDTH]
