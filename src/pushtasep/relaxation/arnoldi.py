"""The rightmost eigenvalues of a sparse matrix, with bounds on their errors, by Arnoldi's method.

The matrix is divided by its norm and the identity is added. Every eigenvalue then has a real part
of at least 0, and one that has been found is put out of the way by sending it to 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eig, orth
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from pushtasep.arrays import Complexes, Floats
from pushtasep.blas import serial_blas
from pushtasep.limits import require_memory
from pushtasep.relaxation.accuracy import ACCURACY, ROUNDING
from pushtasep.relaxation.estimates import Estimate
from pushtasep.relaxation.precise import Subspaces

_Vectors: TypeAlias = NDArray[np.inexact]

_TOLERANCE = 1e-14
_ROUGH_TOLERANCE = 1e-4
_QUICK_TOLERANCE = 1e-6
_MARGIN = 100  # between the tolerance of a rough value and the bound on its error
_BASIS = 24  # vectors, at least
_INDEPENDENT = 1e-6  # the least singular value at which eigenvectors count as different


class _Pairs(NamedTuple):
    """Eigenvalues by falling real part, their unit vectors as columns, and their residuals."""

    values: Complexes
    vectors: Complexes
    residuals: Floats


class Arnoldi:
    """Runs on one matrix. A method returns None if ARPACK does not converge in `restarts`."""

    def __init__(
        self,
        matrix: csr_array,
        norm: float,
        restarts: int,
        width: int,
        advance: Callable[[float], None],
    ) -> None:
        self._matrix = matrix
        self._norm = norm
        self._restarts = restarts
        self._width = width  # clusters that defeat ARPACK often yield to a wider basis
        self._advance = advance
        self._random = np.random.default_rng(0)
        self.subspaces: Subspaces | None = None  # of the values of the last `estimate`

    @serial_blas()
    def bound(self, count: int) -> Estimate | None:
        """Bound the real part of eigenvalue number `count` from above, quickly."""
        nothing = np.zeros((self._matrix.shape[0], 0))
        try:
            values, _ = self._run(self._matrix, nothing, count, _ROUGH_TOLERANCE)
        except ArpackError:
            return None
        bound = np.sort(values.real)[-count] + _MARGIN * _ROUGH_TOLERANCE
        return Estimate(np.zeros(0, dtype=complex), np.zeros(0), self._norm * float(bound))

    @serial_blas()
    def estimate(self, count: int, with_copies: bool) -> Estimate | None:
        """Find `count` eigenvalues; `with_copies`, each as often as it is repeated.

        If y is a left eigenvector, then a vector x with the residual r gives its eigenvalue to
        within |r| |y| / |y x|. The left vectors come from runs of their own, on the transpose.
        """
        self.subspaces = None
        try:
            right = self._pairs(self._matrix, count, with_copies)
            left = self._pairs(self._matrix.T, count, with_copies=False)
        except ArpackError:
            return None
        if right is None or left is None:
            return None
        overlaps = np.abs(left.vectors.T @ right.vectors) + ROUNDING
        residuals = left.residuals[:, None] + right.residuals + ROUNDING
        errors = (residuals / overlaps).min(axis=0)
        beyond = float(max(right.values[count - 1].real, left.values[count - 1].real))
        is_wanted = right.values.real >= right.values[count - 1].real
        listed = int(is_wanted.sum())
        if listed <= len(left.values):
            self.subspaces = Subspaces(right.vectors[:, :listed], left.vectors[:, :listed])
        found = Estimate(self._norm * right.values, self._norm * errors, self._norm * beyond)
        return found.chosen(is_wanted)

    def _pairs(self, matrix: csr_array, count: int, with_copies: bool) -> _Pairs | None:
        """Run again and again on what is not yet found, since one run can miss copies.

        This ends when a fresh run finds nothing to the right of the wanted eigenvalues.
        """
        basis: _Vectors = np.zeros((matrix.shape[0], 0), dtype=matrix.dtype)
        pairs = None
        for _ in range(count + 5):
            last = -math.inf if pairs is None else pairs.values[count - 1].real
            if pairs is not None:  # a quick look is enough, unless it comes close
                values, _ = self._run(matrix, basis, 1, _QUICK_TOLERANCE)
                if values.real.max() + _MARGIN * _QUICK_TOLERANCE < last:
                    return pairs
            missing = max(1, count - basis.shape[1])
            spare = 0 if count == self._width == 1 else self._width  # keeps a pair or a tie whole
            values, vectors = self._run(matrix, basis, missing + spare, _TOLERANCE)
            if (
                pairs is not None
                and values.real.max() <= last + ACCURACY * abs(last) / 10 + _TOLERANCE
            ):
                return pairs
            if not np.iscomplexobj(matrix):
                vectors = np.hstack([vectors.real, vectors.imag])
            new = orth(_outside(basis, vectors), rcond=_INDEPENDENT)
            basis = np.hstack([basis, orth(_outside(basis, new))])
            if basis.shape[1] >= count:
                pairs = self._ritz_pairs(matrix, basis)
                if not with_copies:
                    return pairs
        return None

    def _ritz_pairs(self, matrix: csr_array, basis: _Vectors) -> _Pairs:
        image = matrix @ basis / self._norm
        values, mixtures = eig(basis.conj().T @ image)
        order = np.argsort(-values.real)
        values, mixtures = values[order], mixtures[:, order]
        vectors = basis @ mixtures
        return _Pairs(values, vectors, np.linalg.norm(image @ mixtures - vectors * values, axis=0))

    def _run(
        self, matrix: csr_array, found: _Vectors, count: int, tolerance: float
    ) -> tuple[Complexes, Complexes]:
        size = matrix.shape[0]
        vectors = min(size - 1, self._width * max(_BASIS, 3 * count))
        held = vectors + 8 * (count + found.shape[1])
        require_memory(16 * size * held, "the basis of Arnoldi's method", "Ask for fewer.")

        def apply(vector: _Vectors) -> _Vectors:
            self._advance(1)
            vector = _outside(found, vector)
            return _outside(found, matrix @ vector / self._norm + vector)

        values, eigenvectors = eigs(
            LinearOperator(matrix.shape, matvec=apply, dtype=matrix.dtype),
            count,
            which="LR",
            v0=apply(self._random.standard_normal(size).astype(matrix.dtype)),
            ncv=vectors,
            maxiter=self._restarts,
            tol=tolerance,
        )
        return values - 1, eigenvectors


def _outside(basis: _Vectors, vectors: _Vectors) -> _Vectors:
    """Project away from the orthonormal columns of `basis`."""
    if not basis.shape[1]:
        return vectors
    return vectors - basis @ (vectors.conj().T @ basis).conj().T
