"""The eigenvalues of largest real part of a sparse matrix, with their multiplicities."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals, orth
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from pushtasep.algebra.numbers import read_integer
from pushtasep.dynamics.closed_classes import closed_class_count
from pushtasep.dynamics.markov import float_markov_matrix
from pushtasep.errors import ConvergenceError, ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task

_DENSE_STATES = 500
_FALLBACK_STATES = 3000  # up to here, a dense solve steps in where Arnoldi's method fails
_RESTARTS = 500
_RESIDUAL = 1e-8  # of the invariant subspace, over the largest rate
_RESOLUTION = 1e-9  # a gap below this, over the largest rate, is lost in rounding


def eigenvalues(parameters: Parameters, count: object = 6) -> NDArray[np.complex128]:
    """Return the `count` eigenvalues of H of largest real part, falling; all for None."""
    wanted = None if count is None else read_integer(count, "count", 1)
    H = float_markov_matrix(parameters, "the spectrum")
    values = leading(H, min(wanted or H.shape[0], H.shape[0]))
    values[: closed_class_count(parameters)] = 0
    return values


def spectral_gap(parameters: Parameters) -> float:
    """Return the smallest real part of -lambda over the nonzero eigenvalues lambda of H."""
    H = float_markov_matrix(parameters, "the spectral gap")
    zeros = closed_class_count(parameters)
    if zeros == H.shape[0]:
        raise ModelError("nothing moves in this model, so H = 0 has no spectral gap")
    gap, speed = float(-leading(H, zeros + 1)[zeros].real), -H.diagonal().min()
    if gap < _RESOLUTION * speed:
        raise ConvergenceError(
            f"the spectral gap is below {_RESOLUTION:g} times the largest rate, {speed:g}, "
            "which floats cannot resolve: the rates are too far apart"
        )
    return gap


def leading(matrix: Any, count: int) -> NDArray[np.complex128]:
    """Return eigenvalues by falling real part, of a conjugate pair the upper one first."""
    size, scale = matrix.shape[0], float(abs(matrix).sum(axis=0).max()) or 1.0
    matrix, values = matrix / scale, None  # LAPACK goes wrong on very small or large entries
    has_fallback = size <= _FALLBACK_STATES
    if size > _DENSE_STATES and count <= size // 10:
        try:
            values = _by_deflation(matrix, count, _RESTARTS // 20 if has_fallback else _RESTARTS)
        except ConvergenceError:
            if not has_fallback:
                raise
    if values is None:
        what, advice = f"finding {count:,} of {size:,} eigenvalues", "Ask for fewer."
        require_memory(24 * size**2, what, advice)
        require_seconds(1e-9 * size**3, what, advice)
        values = eigvals(matrix.toarray())
    values *= scale
    order = np.lexsort((-values.imag, -values.real))
    return values[order[:count]].astype(np.complex128)  # type: ignore[no-any-return]


def _by_deflation(matrix: Any, count: int, restarts: int) -> Any:
    """Run Arnoldi's method on a matrix of norm 1, again and again on what is not yet found.

    One run can miss copies of a multiple eigenvalue. So this ends only when a fresh run finds
    nothing to the right of the eigenvalues that it will return.
    """
    size, random = matrix.shape[0], np.random.default_rng(0)
    require_memory(8 * size * (16 * count + 150), "the basis of Arnoldi's method", "Ask for fewer.")
    basis, found = np.zeros((size, 0)), np.zeros(0, dtype=complex)

    def outside(vectors: Any) -> Any:
        return vectors - basis @ (basis.T @ vectors)

    with task("Eigenvalues", None) as advance:

        def apply(vector: Any) -> Any:
            advance(1)
            vector = outside(vector)  # what is found goes to 0, left of all that is shifted
            return outside(matrix @ vector + vector)

        operator = LinearOperator((size, size), matvec=apply, dtype=float)
        for _ in range(count + 5):
            values, vectors = _arnoldi(operator, max(3, count + 2 - len(found)), restarts, random)
            rightmost = values.real.max() - 1
            if len(found) >= count and rightmost <= np.sort(found.real)[-count] + 1e-10:
                return found
            new = orth(outside(np.hstack([vectors.real, vectors.imag])), rcond=1e-6)
            basis = np.hstack([basis, orth(outside(new))])
            image = matrix @ basis
            if (residual := np.linalg.norm(outside(image))) > _RESIDUAL:
                raise _unconverged(f"the residual is {residual:.1e}")
            found = eigvals(basis.T @ image)
    raise _unconverged("each run found new ones")


def _arnoldi(operator: Any, k: int, restarts: int, random: np.random.Generator) -> Any:
    """Find k rightmost eigenpairs; clusters that defeat ARPACK often yield to a wider basis."""
    size = operator.shape[0]
    for width in (1, 2, 3):
        start, ncv = operator @ random.standard_normal(size), min(size - 1, width * max(40, 3 * k))
        try:
            return eigs(operator, k, which="LR", v0=start, ncv=ncv, maxiter=restarts, tol=1e-13)
        except ArpackError as error:
            reason = str(error).partition(". ")[0]
    raise _unconverged(reason)


def _unconverged(reason: str) -> ConvergenceError:
    return ConvergenceError(
        f"the leading eigenvalues did not converge ({reason}): ask for another number of them, "
        "or for all on a small sector"
    )
