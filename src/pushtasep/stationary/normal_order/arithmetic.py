"""Arrays of coefficients, with one interface for exact elements and for logarithms of floats."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TypeAlias

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import Scalar, as_decimal

Array: TypeAlias = NDArray[np.float64 | np.object_]


class Elements:
    """Integers, polynomials or residues, with t = p/q. FLINT multiplies the integers."""

    add: np.ufunc = np.add
    times: np.ufunc = np.multiply

    def __init__(self, cleared: Cleared) -> None:
        self._cleared = cleared
        self._p_powers = self.array([cleared.one])
        self._q_powers = self.array([cleared.one])

    def array(self, values: Iterable[Scalar]) -> Array:
        """Return the values as a vector."""
        return np.fromiter((fmpz(v) if isinstance(v, int) else v for v in values), dtype=object)

    def scalars(self, values: Array) -> list[Scalar]:
        """Return the values of an array in order, times all that `rescaled` took out."""
        return [
            int(value) if isinstance(value, fmpz) else value for value in values.ravel().tolist()
        ]

    def zeros(self, shape: Sequence[int]) -> Array:
        """Return an array of zeros."""
        return np.broadcast_to(self.array([self._cleared.one * 0]), shape).copy()

    def powers(self, top: int) -> Array:
        """Return t^e q^top for e = 0..top."""
        while len(self._p_powers) <= top:
            self._p_powers = self._doubled(self._p_powers, self._cleared.p)
            self._q_powers = self._doubled(self._q_powers, self._cleared.q)
        powers: Array = self.times(self._p_powers[: top + 1], self._q_powers[top::-1])
        return powers

    def complements(self, top: int) -> Array:
        """Return (1 - t^e) q^top for e = 0..top."""
        powers = self.powers(top)
        complements: Array = np.subtract(powers[:1], powers)
        return complements

    def rescaled(self, values: Array) -> Array:
        """Return the values; exact ones need no scaling."""
        return values

    def _doubled(self, powers: Array, base: Scalar) -> Array:
        following = self.array([powers[-1] * base])
        return np.concatenate([powers, self.times(powers, following)])


class Logarithms:
    """Numbers that are not negative, for t <= 1. On a long ring they outgrow the floats' range."""

    add: np.ufunc = np.logaddexp
    times: np.ufunc = np.add

    def __init__(self, cleared: Cleared) -> None:
        self._log_t = float(as_decimal(cleared.p).ln())
        self._taken_out = Decimal(0)

    def array(self, values: Iterable[Scalar]) -> Array:
        """Return the values as a vector."""
        return np.array([float(as_decimal(value).ln()) for value in values])

    def scalars(self, values: Array) -> list[Scalar]:
        """Return the values of an array in order, times all that `rescaled` took out."""
        return [(Decimal(value) + self._taken_out).exp() for value in values.ravel().tolist()]

    def zeros(self, shape: Sequence[int]) -> Array:
        """Return an array of zeros."""
        return np.full(shape, -math.inf)

    def powers(self, top: int) -> Array:
        """Return t^e for e = 0..top."""
        return np.concatenate([[0], self._log_t * np.arange(1, top + 1)])

    def complements(self, top: int) -> Array:
        """Return 1 - t^e for e = 0..top."""
        with np.errstate(divide="ignore"):
            return np.log(-np.expm1(self.powers(top)))

    def rescaled(self, values: Array) -> Array:
        """Make the largest value 1, near which a logarithm is most accurate."""
        largest = float(values.max())
        if largest == -math.inf:
            return values
        self._taken_out += Decimal(largest)
        smaller: Array = self.times(values, -largest)
        return smaller
