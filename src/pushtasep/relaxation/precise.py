"""Eigenvalues beyond the precision of floats, in FLINT's numbers.

Each result is computed twice, from different noise, and is trusted as far as the two agree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import flint
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import schur
from scipy.linalg.lapack import ztrsen
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pushtasep.arrays import Booleans, Complexes
from pushtasep.limits import get_limits
from pushtasep.progress import task
from pushtasep.relaxation.accuracy import ROUNDING
from pushtasep.relaxation.balls import precision
from pushtasep.relaxation.estimates import Estimate, compared, pairing, with_noise

# The row, the column and the value of each term of a matrix, at FLINT's working precision.
_Listed: TypeAlias = Sequence[tuple[int, int, flint.acb]]
Terms: TypeAlias = Callable[[], _Listed]

_NOISE_BITS = 16  # the last ones of a precision
_PRECISIONS = (128, 256, 512, 1024, 2048, 4096)
_PROJECTION_BITS = 192
_CLUSTER_SIZES = (6, 40, 130)
_PRODUCT_SECONDS = 1.5e-6  # for one term and one vector, in both solves
_LONGEST_CALL = 150.0  # seconds; FLINT does not heed Ctrl-C


class Subspaces(NamedTuple):
    """Columns that span the right and the left invariant subspace of the same eigenvalues."""

    right: NDArray[np.inexact]
    left: NDArray[np.inexact]


def whole_estimates(terms: Terms, size: int, norm: float) -> Iterator[Estimate]:
    """Find all eigenvalues at ever higher precision, while that is quick enough."""
    longest = min(_LONGEST_CALL, get_limits()["seconds"])
    precisions = [bits for bits in _PRECISIONS if 2.5e-6 * size**3 * (bits / 200) ** 1.3 < longest]
    if len(precisions) < 2:
        return
    random = np.random.default_rng(0)
    earlier = None
    for bits in precisions:
        with precision(bits):
            level = flint.arb(norm) * flint.arb(2) ** (_NOISE_BITS - bits)
            matrix = flint.acb_mat(random.standard_normal((size, size)).tolist()) * level
            for i, j, value in terms():
                matrix[i, j] += value
            values = _eigenvalues(matrix)
        if earlier is not None:
            yield compared(values, earlier)
        earlier = values


def projected_estimate(terms: Terms, first: Subspaces, second: Subspaces) -> Estimate | None:
    """Find some eigenvalues from their subspaces, known in floats from two separate solves.

    The matrix is projected on both sides in high precision. Its error is then the product of the
    errors of the two sides, which doubles the digits of floats.
    """
    with precision(_PROJECTION_BITS):
        return _projected_twice(terms(), first, second)


def mended_estimates(
    terms: Terms, matrix: NDArray[np.inexact], norm: float, found: Estimate, wanted: int
) -> Iterator[Estimate]:
    """Project on clusters around the values that leave the `wanted` rightmost ones in doubt.

    What error is left falls with a cluster's distance from the other values. So narrow clusters,
    which are cheap, are followed by wide ones.
    """
    scaled = matrix / norm
    forms = [_SchurForm(sample, found.values / norm) for sample in (scaled, with_noise(scaled))]
    with precision(_PROJECTION_BITS):
        listed = terms()
    best = found
    for largest in _CLUSTER_SIZES:
        last = np.sort(best.values.real)[-min(wanted, len(matrix))]
        is_doubtful = ~best.is_accurate & (best.values.real + best.errors >= last)
        clusters = _clusters(found, is_doubtful, largest)
        seconds = _PRODUCT_SECONDS * len(listed) * sum(map(np.count_nonzero, clusters))
        if seconds > get_limits()["seconds"]:
            return
        best = Estimate(best.values.copy(), best.errors.copy())
        with precision(_PROJECTION_BITS), task("Clusters of eigenvalues", len(clusters)) as advance:
            for cluster in clusters:
                mended = _projected_twice(listed, *(form.subspaces(cluster) for form in forms))
                if mended is not None and mended.errors.max() < best.errors[cluster].max():
                    best.values[cluster] = mended.values
                    best.errors[cluster] = mended.errors
                advance(1)
        yield best


def _clusters(found: Estimate, is_doubtful: Booleans, largest: int) -> list[Booleans]:
    """Give each doubtful value the widest cluster of at most `largest` values, if there is one.

    A cluster is linked by steps of some length, and never parts values whose errors overlap.
    """
    distances = np.abs(found.values[:, None] - found.values)
    clusters = []
    is_left = is_doubtful.copy()
    step = distances.max()
    while is_left.any() and step > max(found.errors[is_left].min(), ROUNDING * distances.max()):
        step /= 4
        links = csr_array(distances <= np.maximum(step, found.errors))
        _, labels = connected_components(links, directed=False)
        for label in np.unique(labels[is_left & (np.bincount(labels)[labels] <= largest)]):
            clusters.append(labels == label)
            is_left[clusters[-1]] = False
    return clusters


class _SchurForm:
    """A matrix as Z T Z*, with T triangular, and its diagonal paired with some `values`."""

    def __init__(self, matrix: NDArray[np.inexact], values: Complexes) -> None:
        self._T, self._Z = schur(matrix, output="complex")
        self._value_at = pairing(self._T.diagonal(), values)

    def subspaces(self, cluster: Booleans) -> Subspaces:
        """Reorder the cluster to the front for the right side, and to the back for the left."""
        selected = cluster[self._value_at]
        count = np.count_nonzero(selected)
        _, front, *_ = ztrsen(selected, self._T, self._Z, job="N")
        _, back, *_ = ztrsen(~selected, self._T, self._Z, job="N")
        return Subspaces(front[:, :count], back[:, -count:].conj())


def _projected_twice(terms: _Listed, first: Subspaces, second: Subspaces) -> Estimate | None:
    try:
        return compared(_projected(terms, first), _projected(terms, second))
    except ZeroDivisionError:  # the two sides belong to different eigenvalues
        return None


def _projected(terms: _Listed, subspaces: Subspaces) -> Complexes:
    right = flint.acb_mat(subspaces.right.tolist())
    left = flint.acb_mat(subspaces.left.T.tolist())
    images = []
    for vector in right.transpose().tolist():
        image = [flint.acb(0)] * len(vector)
        for i, j, value in terms:
            image[i] += value * vector[j]
        images.append(image)
    return _eigenvalues((left * right).solve(left * flint.acb_mat(images).transpose()))


def _eigenvalues(matrix: flint.acb_mat) -> Complexes:
    return np.array([complex(value) for value in matrix.eig(algorithm="approx")])
