"""Exporting the Markov matrix for other programs."""

from __future__ import annotations

import json
from itertools import chain
from pathlib import Path

from pushtasep.dynamics.markov import float_markov_matrix
from pushtasep.dynamics.processes import Process, read_process
from pushtasep.errors import ModelError
from pushtasep.files.atomic import require_writable
from pushtasep.files.matrix_files import write_matrix_market, write_npz
from pushtasep.files.versions import file_header
from pushtasep.lattice.ranking import state_array
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.reading.text_files import PathLike, shown

_AS_IN_THE_PAPER = (
    "H[to, from]: columns sum to 0, and dp/ds = H p. Most Markov chain libraries want the "
    "transpose."
)
_TRANSPOSED = "Q[from, to], the transpose of the paper's H: rows sum to 0, and dp/ds = p Q."


def export_markov_matrix(
    model: PushTASEP,
    path: PathLike,
    *,
    transpose: bool = False,
    force: bool = False,
    process: Process = "t-push",
) -> None:
    """Write the Markov matrix in floats, with its states, its model and its orientation.

    Parameters
    ----------
    model
        A model with numbers for t and x, whose states can be listed.
    path
        A ``.mtx`` file (Matrix Market, for `scipy.io.mmread`), which lists the states in its
        comments, or a ``.npz`` file (for `scipy.sparse.load_npz`), which holds them as the
        array ``states``, beside ``orientation`` and ``model``.
    transpose
        Write Q[from, to], whose rows sum to 0, in place of the paper's H[to, from].
    force
        Overwrite an existing file.
    process
        Whose matrix to write, as for `PushTASEP.markov_matrix`. The file names any but the paper's.

    Raises
    ------
    ModelError
        If the model is symbolic, the name has another ending, or the file exists.
    StorageError
        If the system refuses the write.

    See Also
    --------
    PushTASEP.markov_matrix : The matrix itself.
    save : Keep an exact or symbolic matrix.

    Examples
    --------
    >>> import numpy as np
    >>> from pushtasep import PushTASEP, export_markov_matrix
    >>> export_markov_matrix(PushTASEP((2, 3, 1), capacity=2, t=0.5), "H.npz")
    >>> np.load("H.npz")["states"].shape
    (15, 3, 2)
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".mtx", ".npz"):
        raise ModelError(f"cannot tell the format of {shown(path)}: end its name in .mtx or .npz")
    require_writable(path, force)
    parameters = parameters_of(model)
    process = read_process(parameters, process)
    matrix = float_markov_matrix(parameters, "a matrix file", process)
    matrix.sort_indices()
    if transpose:
        matrix = matrix.T
    facts = {name: str(value) for name, value in file_header().items()}
    facts["orientation"] = _TRANSPOSED if transpose else _AS_IN_THE_PAPER
    facts["model"] = json.dumps(model.to_dict())
    if process != "t-push":
        facts["process"] = process
    if suffix == ".npz":
        write_npz(matrix, {**facts, "states": state_array(model.states)}, path, force)
    else:
        notes = (f"{name}: {value}" for name, value in facts.items())
        states = (f"state {number}: {state}" for number, state in enumerate(model.states, 1))
        write_matrix_market(matrix, chain(notes, states), path, force)
