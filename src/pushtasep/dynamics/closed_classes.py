"""The closed classes of the chain, of which there can be several at t = 0."""

from __future__ import annotations

from pushtasep.dynamics.markov import markov_matrix
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import require_listable
from pushtasep.lattice.state import State
from pushtasep.limits import require_memory


def closed_class_labels(parameters: Parameters) -> list[int]:
    """For each state, give the number of its closed class, or -1 if it is transient."""
    import numpy as np
    from scipy.sparse.csgraph import connected_components

    # Which rates vanish depends only on whether t does, and no float underflows at t = 1.
    pattern = markov_matrix(Parameters(parameters.sector, float(bool(parameters.t)), (1.0,)))
    labels = connected_components(pattern, connection="strong")[1]
    targets, sources = pattern.nonzero()
    leaky = labels[sources[labels[sources] != labels[targets]]]
    labels[np.isin(labels, leaky)] = -1
    return labels.tolist()  # type: ignore[no-any-return]


def closed_class_count(parameters: Parameters) -> int:
    """Count the closed classes, and so the zero eigenvalues; 1 for t > 0, by `pr:ir`."""
    return 1 if parameters.t else len(set(closed_class_labels(parameters)) - {-1})


def closed_classes(parameters: Parameters) -> list[list[State]]:
    """List the sets of states that communicate and are never left, in lexicographic order."""
    sector = parameters.sector
    require_memory(require_listable(sector) * (120 + 8 * sector.length), "the list of states")
    classes: dict[int, list[State]] = {}
    for state, label in zip(sector, closed_class_labels(parameters), strict=True):
        if label >= 0:
            classes.setdefault(label, []).append(state)
    return list(classes.values())
