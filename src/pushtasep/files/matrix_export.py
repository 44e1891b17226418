"""Exporting the Markov matrix for other programs."""

from __future__ import annotations

import json
import zipfile
from pathlib import Path

import numpy as np
from scipy.io import mmwrite
from scipy.sparse import save_npz

from pushtasep.dynamics.markov import float_markov_matrix
from pushtasep.errors import ModelError
from pushtasep.files.atomic import atomic, require_writable
from pushtasep.files.versions import file_header
from pushtasep.lattice.ranking import state_array
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.reading.text_files import PathLike, shown

_ORIENTATIONS = {
    False: "H[to, from]: columns sum to 0, and dp/ds = H p. Most Markov chain libraries want "
    "the transpose.",
    True: "Q[from, to], the transpose of the paper's H: rows sum to 0, and dp/ds = p Q.",
}


def export_markov_matrix(
    model: PushTASEP, path: PathLike, *, transpose: bool = False, force: bool = False
) -> None:
    """Write the Markov matrix in floats, with its states, its model and its orientation.

    Parameters
    ----------
    path
        A ``.mtx`` file (Matrix Market, for `scipy.io.mmread`), which lists the states in its
        comments, or a ``.npz`` file (for `scipy.sparse.load_npz`), which holds them as the
        array ``states``, beside ``orientation`` and ``model``.
    transpose
        Write Q[from, to], whose rows sum to 0, in place of the paper's H[to, from].
    force
        Overwrite an existing file.

    Examples
    --------
    >>> export_markov_matrix(PushTASEP((2, 3, 1), capacity=2, t=0.5), "H.npz")
    >>> np.load("H.npz")["states"].shape
    (15, 3, 2)
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".mtx", ".npz"):
        raise ModelError(f"cannot tell the format of {shown(path)}: end its name in .mtx or .npz")
    require_writable(path, force)
    matrix = float_markov_matrix(parameters_of(model), "a matrix file")
    matrix.sort_indices()
    matrix = matrix.T if transpose else matrix
    facts = {
        **{name: str(value) for name, value in file_header().items()},
        "orientation": _ORIENTATIONS[bool(transpose)],
        "model": json.dumps(model.to_dict()),
    }
    with atomic(path, force) as temporary, temporary.open("w+b") as stream:
        if suffix == ".mtx":
            lines = [f" {name}: {value}" for name, value in facts.items()]
            lines += (f" state {i}: {state}" for i, state in enumerate(model.states, 1))
            mmwrite(stream, matrix, comment="\n".join(lines), symmetry="general")
            return
        save_npz(stream, matrix, compressed=False)
        with zipfile.ZipFile(stream, "a") as archive:
            for name, value in {**facts, "states": state_array(model.states)}.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                    np.save(entry, np.asarray(value), allow_pickle=False)
