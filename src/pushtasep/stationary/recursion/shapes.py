"""The law of a row's shape, which is also the stationary law of one species."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Floats
from pushtasep.lattice.parameters import Parameters
from pushtasep.stationary.closed_forms.count_tree import count_laws

_Element = TypeVar("_Element", bound=np.generic)
_Multiply = Callable[[NDArray[_Element], NDArray[_Element]], NDArray[_Element]]


def float_shape_law(parameters: Parameters, k: int) -> Floats:
    """Return the probabilities of the shapes of k particles, in lexicographic order."""
    law = shape_products(count_laws(parameters, k), k, np.multiply)
    law /= law.sum()
    return law


def shape_products(
    terms: NDArray[_Element], k: int, multiply: _Multiply[_Element]
) -> NDArray[_Element]:
    """For each shape of k particles, in order, multiply ``terms[j, c_j]`` over the sites."""
    length, l = len(terms), terms.shape[1] - 1
    endings = {0: np.ones(1, dtype=terms.dtype)}  # by the particles on the sites from j on
    for j in reversed(range(length)):
        later, endings = endings, {}
        for held in range(max(0, k - l * j), min(k, l * (length - j)) + 1):
            counts = [c for c in range(min(l, held) + 1) if held - c in later]
            parts = [multiply(later[held - c], terms[j, c : c + 1]) for c in counts]
            endings[held] = np.concatenate(parts)
    return endings[k]
