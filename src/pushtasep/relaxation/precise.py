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

from pushtasep.arrays import Complexes
from pushtasep.limits import get_limits
from pushtasep.progress import task
from pushtasep.relaxation.balls import precision
from pushtasep.relaxation.estimates import Estimate, compared, with_noise

# The row, the column and the value of each term of a matrix, at FLINT's working precision.
Terms: TypeAlias = Callable[[], Sequence[tuple[int, int, flint.acb]]]

_NOISE_BITS = 16  # the last ones of a precision
_PRECISIONS = (128, 256, 512, 1024, 2048, 4096)
_PROJECTION_BITS = 192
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
        listed = terms()
        try:
            return compared(_projected(listed, first), _projected(listed, second))
        except ZeroDivisionError:  # the two sides belong to different eigenvalues
            return None


def dense_subspaces(matrix: NDArray[np.inexact], above: float, count: int) -> list[Subspaces]:
    """Return twice the subspaces of the `count` eigenvalues right of `above`, or nothing.

    The matrix has the norm 1.
    """

    def is_wanted(value: complex, _imaginary: float = 0) -> bool:
        return value.real > above

    found = []
    for sample in (matrix, with_noise(matrix)):
        sides = []
        for side in (sample, sample.T):
            try:
                _, vectors, selected = schur(side, sort=is_wanted)
            except np.linalg.LinAlgError:  # reordering moved an eigenvalue across the line
                return []
            if selected != count:
                return []
            sides.append(vectors[:, :count].copy())
        found.append(Subspaces(*sides))
    return found


def _projected(terms: Sequence[tuple[int, int, flint.acb]], subspaces: Subspaces) -> Complexes:
    right = flint.acb_mat(subspaces.right.tolist())
    left = flint.acb_mat(subspaces.left.T.tolist())
    rows = right.tolist()
    image = [[flint.acb(0)] * right.ncols() for _ in rows]
    with task("Eigenvalues in high precision", len(terms)) as advance:
        for i, j, value in terms:
            image[i] = [
                total + value * entry for total, entry in zip(image[i], rows[j], strict=True)
            ]
            advance(1)
    return _eigenvalues((left * right).solve(left * flint.acb_mat(image)))


def _eigenvalues(matrix: flint.acb_mat) -> Complexes:
    return np.array([complex(value) for value in matrix.eig(algorithm="approx")])
