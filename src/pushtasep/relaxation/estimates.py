"""Eigenvalues of one matrix with bounds on their errors, in floats, by a dense solve.

A small residual says only that a value is an eigenvalue of a matrix nearby. Near a Jordan block
that leaves it far from any eigenvalue of the matrix itself. So each matrix is solved a second time
with noise added, above the level of rounding, and a value is trusted as far as it stays put.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals
from scipy.optimize import linear_sum_assignment

from pushtasep.arrays import Booleans, Complexes, Floats
from pushtasep.relaxation.accuracy import ACCURACY, ROUNDING, SMALLEST

_NOISE = 4 * ROUNDING  # on every entry, over the norm
_MARGIN = 10  # between a move that was seen and the bound on the error


class Estimate(NamedTuple):
    """What is known of the eigenvalues of a matrix."""

    values: Complexes
    errors: Floats
    beyond: float = -math.inf  # no eigenvalue that is not listed has a larger real part

    @property
    def is_accurate(self) -> Booleans:
        """For each value, whether it may be returned."""
        size = np.abs(self.values.real)
        return (self.errors <= ACCURACY * size) & (size > SMALLEST)

    @property
    def doubt(self) -> float:
        """The largest real part that an eigenvalue can have if it is not known accurately."""
        reach = self.values.real + self.errors
        return float(reach[~self.is_accurate].max(initial=self.beyond))

    def chosen(self, indices: NDArray[np.intp] | Booleans) -> Estimate:
        """Keep some of the values."""
        return Estimate(self.values[indices], self.errors[indices], self.beyond)

    def by_modulus(self) -> Estimate:
        """Sort the values, the smallest first."""
        return self.chosen(np.argsort(np.abs(self.values), kind="stable"))


def dense_estimate(matrix: NDArray[np.inexact], norm: float) -> Estimate:
    """Find all eigenvalues in floats, the entries being right to the rounding of `norm`."""
    scaled = matrix / norm  # LAPACK goes wrong on very small or large entries
    values, errors, _ = compared(eigvals(scaled), eigvals(with_noise(scaled)))
    return Estimate(norm * values, norm * (errors + _NOISE))


def dense_seconds(size: int, is_real: bool) -> float:
    """Estimate the time of `dense_estimate`."""
    return (1e-9 if is_real else 3e-9) * size**3


def with_noise(matrix: NDArray[np.inexact]) -> NDArray[np.inexact]:
    """Disturb every entry of a matrix of norm 1 by more than rounding does."""
    return matrix + _NOISE * np.random.default_rng(0).standard_normal(matrix.shape)


def compared(values: Complexes, others: Complexes) -> Estimate:
    """Bound the errors of some eigenvalues by their distances from a second, noisier list."""
    if not np.isfinite([values, others]).all():
        return Estimate(np.zeros_like(values), np.full(len(values), math.inf))
    return Estimate(values, _MARGIN * np.abs(values - others[pairing(values, others)]))


def pairing(values: Complexes, others: Complexes) -> NDArray[np.intp]:
    """Return the position of each value's partner in another list of the same eigenvalues."""
    # The root favours close pairs, so that a value which moved far does not displace good ones.
    _, partners = linear_sum_assignment(np.sqrt(np.abs(values[:, None] - others)))
    return np.asarray(partners)
