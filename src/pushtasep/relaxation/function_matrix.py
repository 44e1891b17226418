"""Linear systems of rational functions, for which FLINT has no type."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from pushtasep.algebra.kinds import Scalar, as_function
from pushtasep.algebra.polynomials import Polynomial
from pushtasep.algebra.rational_function import polynomials, quotient
from pushtasep.progress import task


class FunctionMatrix:
    """A square matrix in the symbols `names`. For `solve`, no leading minor may be 0.

    It is solved by Bareiss's elimination, which stays among polynomials. Cancelling each entry
    on the way would cost far more than the products do.
    """

    def __init__(
        self, names: Sequence[str], entries: Mapping[tuple[int, int], Scalar], size: int
    ) -> None:
        self._names = names
        self._rows: list[dict[int, Scalar]] = [{} for _ in range(size)]
        for (i, j), value in entries.items():
            self._rows[i][j] = value

    def times(self, vector: Sequence[Scalar]) -> list[Scalar]:
        """Return the product with a vector."""
        return [sum(value * vector[j] for j, value in row.items()) for row in self._rows]

    def solve(self, vector: Sequence[Scalar]) -> list[Scalar]:
        """Return the vector whose product with the matrix is `vector`."""
        rows, scales = self._eliminated
        size = len(rows)
        cleared, denominator = self._cleared(vector)
        right = [entry * scale for entry, scale in zip(cleared, scales, strict=True)]
        with task("Solving", 2 * size) as advance:
            for k in range(size):
                for i in range(k + 1, size):
                    minor = rows[k][k] * right[i] - rows[i][k] * right[k]
                    right[i] = minor / rows[k - 1][k - 1] if k else minor
                advance(1)
            determinant = rows[-1][-1]
            for i in reversed(range(size - 1)):  # this leaves the solution times the determinant
                later = sum(rows[i][j] * right[j] for j in range(i + 1, size))
                right[i] = (determinant * right[i] - later) / rows[i][i]
                advance(1)
        return [quotient(entry, determinant * denominator) for entry in right]

    @cached_property
    def _eliminated(self) -> tuple[list[list[Polynomial]], list[Polynomial]]:
        """The rows after elimination, with what it used below the diagonal, and their scales."""
        size = len(self._rows)
        pairs = [self._cleared([row.get(j, 0) for j in range(size)]) for row in self._rows]
        rows = [row for row, _ in pairs]
        with task("Elimination", size**2 // 2) as advance:
            for k, pivot_row in enumerate(rows):
                for row in rows[k + 1 :]:
                    for j in range(k + 1, size):
                        minor = pivot_row[k] * row[j] - row[k] * pivot_row[j]
                        row[j] = minor / rows[k - 1][k - 1] if k else minor
                    advance(1)
        return rows, [scale for _, scale in pairs]

    def _cleared(self, values: Sequence[Scalar]) -> tuple[list[Polynomial], Polynomial]:
        """Write some values over their least common denominator."""
        parts = [polynomials(as_function(value), self._names) for value in values]
        common = parts[0].bottom
        for _, bottom in parts:
            common = common * (bottom / common.gcd(bottom))
        return [top * (common / bottom) for top, bottom in parts], common
