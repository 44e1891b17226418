"""The closed classes of the chain, of which there can be several at t = 0."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.dynamics.markov import float_markov_matrix
from pushtasep.dynamics.processes import Process
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import require_listable
from pushtasep.lattice.state import State
from pushtasep.limits import require_memory

if TYPE_CHECKING:
    from pushtasep.arrays import Integers


def closed_class_labels(parameters: Parameters, process: Process = "t-push") -> Integers:
    """For each state, give the number (from 0) of its closed class, or -1 if it is transient."""
    import numpy as np
    from scipy.sparse.csgraph import connected_components

    size = require_listable(parameters.sector)
    if parameters.t:  # the chain is irreducible, by Proposition 28
        return np.zeros(size, dtype=np.int64)
    # Which rates vanish does not depend on x.
    pattern = float_markov_matrix(Parameters(parameters.sector, 0.0, (1.0,)), "classes", process)
    count, labels = connected_components(pattern, connection="strong")
    targets, sources = pattern.nonzero()
    is_closed = np.ones(count, dtype=bool)
    is_closed[labels[sources[labels[sources] != labels[targets]]]] = False
    numbers = np.where(is_closed, np.cumsum(is_closed) - 1, -1)
    return np.asarray(numbers[labels], dtype=np.int64)


def closed_class_count(parameters: Parameters, process: Process = "t-push") -> int:
    """Count the closed classes, and so the zero eigenvalues."""
    return int(closed_class_labels(parameters, process).max()) + 1


def closed_classes(parameters: Parameters) -> list[list[State]]:
    """List the sets of states that communicate and are never left, in lexicographic order."""
    sector = parameters.sector
    require_memory(require_listable(sector) * (120 + 8 * sector.length), "the list of states")
    classes: dict[int, list[State]] = {}
    for state, label in zip(sector, closed_class_labels(parameters).tolist(), strict=True):
        if label >= 0:
            classes.setdefault(label, []).append(state)
    return list(classes.values())
