"""Sparse matrices of exact or symbolic entries."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Protocol, TypeAlias, cast, overload

from pushtasep.algebra.kinds import (
    Number,
    Scalar,
    Value,
    export,
    format_value,
    nearest_float,
    notebook_latex,
    substituted,
)
from pushtasep.errors import ModelError
from pushtasep.limits import require_memory

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from scipy.sparse import csc_array

# What users get: SciPy's array for floats, and ours for the other kinds.
Matrix: TypeAlias = "csc_array | SparseMatrix"

_SHOWN = 8


class _Law(Protocol):
    """A `StateMap`, whose values come in the order of the states."""

    def values(self) -> list[Value]: ...


Vector: TypeAlias = Iterable[Value] | _Law


class SparseMatrix:
    """An immutable square matrix of exact or symbolic values.

    It has ``[i, j]``, ``+``, ``-``, ``==``, products and quotients with a number, and ``@``
    with its like and with vectors on either side. A vector is a sequence or a law, and the
    product is a list.

    Parameters
    ----------
    columns
        For each column, its entries by their row.
    zero
        The value of the other entries.

    See Also
    --------
    PushTASEP.markov_matrix, PushTASEP.transfer_matrix : Where one comes from.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> H = PushTASEP((1, 1), x="symbolic").markov_matrix()
    >>> H[1, 0], H.shape, H.nnz
    (1/x2, (2, 2), 4)
    >>> [1, 1] @ H
    [0, 0]
    """

    __array_ufunc__ = None  # so that NumPy leaves `array @ matrix` to us

    def __init__(self, columns: Iterable[Mapping[int, Value]], zero: Value) -> None:
        self._columns = [{i: value for i, value in column.items() if value} for column in columns]
        self._zero = zero

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self._columns), len(self._columns)

    @property
    def nnz(self) -> int:
        """The number of nonzero entries."""
        return sum(map(len, self._columns))

    @property
    def T(self) -> SparseMatrix:
        """The transpose."""
        rows: list[dict[int, Value]] = [{} for _ in self._columns]
        for (i, j), value in self.items():
            rows[i][j] = value
        return SparseMatrix(rows, self._zero)

    def items(self) -> Iterator[tuple[tuple[int, int], Value]]:
        """Go through the nonzero entries, column by column.

        Yields
        ------
        place : (int, int)
            The row and the column.
        value : RationalFunction or Fraction
            The entry.

        See Also
        --------
        toarray : All the entries.

        Examples
        --------
        >>> next(SparseMatrix([{1: 5}, {}], 0).items())
        ((1, 0), 5)
        """
        for j, column in enumerate(self._columns):
            for i in sorted(column):
                yield (i, j), column[i]

    def subs(self, **values: Number) -> SparseMatrix:
        """Substitute in every entry.

        Parameters
        ----------
        **values
            What each symbol becomes, as for `RationalFunction.subs`.

        Returns
        -------
        SparseMatrix
            Its entries are fractions once no symbol is left in any of them.

        Raises
        ------
        ModelError
            At a pole of an entry.

        See Also
        --------
        to_scipy : Round the result to floats.

        Examples
        --------
        >>> from pushtasep import PushTASEP
        >>> PushTASEP((2, 1)).markov_matrix().subs(t=1)[1, 0]
        Fraction(1, 2)
        """
        old = [value for column in self._columns for value in column.values()]
        new = iter(substituted([self._zero, *old], values))
        zero = next(new)
        return SparseMatrix([{i: next(new) for i in column} for column in self._columns], zero)

    def to_scipy(self) -> csc_array:
        """Round the entries to floats.

        Returns
        -------
        scipy.sparse.csc_array
            The rounded matrix.

        Raises
        ------
        ModelError
            If an entry holds a symbol, or is too large for a float.

        See Also
        --------
        toarray : A dense array that keeps the entries exact.

        Examples
        --------
        >>> float(SparseMatrix([{1: 5}, {}], 0).to_scipy()[1, 0])
        5.0
        """
        return float_matrix(
            [
                {i: nearest_float(value, "an entry") for i, value in column.items()}
                for column in self._columns
            ]
        )

    def toarray(self) -> NDArray[np.object_]:
        """Return the matrix in dense form, which ``sympy.Matrix`` accepts.

        Returns
        -------
        numpy.ndarray
            The entries, unrounded, as objects.

        Raises
        ------
        TooLargeError
            If the array would pass the limit on memory.

        See Also
        --------
        to_scipy : A sparse array of floats.

        Examples
        --------
        >>> SparseMatrix([{1: 5}, {}], 0).toarray().tolist()
        [[0, 0], [5, 0]]
        """
        import numpy as np

        require_memory(8 * self.shape[0] ** 2, "the dense matrix")
        dense = np.full(self.shape, self._zero, dtype=object)
        for place, value in self.items():
            dense[place] = value
        return dense

    def __getitem__(self, place: tuple[int, int]) -> Value:
        indices = range(len(self._columns))
        i, j = (indices[operator.index(k)] for k in place)
        return self._columns[j].get(i, self._zero)

    @overload
    def __matmul__(self, other: SparseMatrix) -> SparseMatrix: ...
    @overload
    def __matmul__(self, other: Vector) -> list[Value]: ...
    def __matmul__(self, other: SparseMatrix | Vector) -> SparseMatrix | list[Value]:
        if isinstance(other, SparseMatrix):
            self._require_size(other.shape[0])
            return SparseMatrix(map(self._apply, other._columns), self._zero * other._zero)
        if isinstance(other, Mapping) and not hasattr(other, "to_numpy"):
            raise ModelError("a dictionary has no order of states: give a vector, or a law")
        vector = list(
            other.values() if isinstance(other, Mapping) else cast("Iterable[Value]", other)
        )
        self._require_size(len(vector))
        image = self._apply(dict(enumerate(vector)))
        return [image.get(i, self._zero) for i in range(len(vector))]

    def __rmatmul__(self, other: Vector) -> list[Value]:
        return self.T @ other

    def __add__(self, other: SparseMatrix) -> SparseMatrix:
        if not isinstance(other, SparseMatrix):
            return NotImplemented
        self._require_size(other.shape[0])
        columns = (
            {**a, **b, **{i: a[i] + b[i] for i in a.keys() & b.keys()}}
            for a, b in zip(self._columns, other._columns, strict=True)
        )
        return SparseMatrix(columns, self._zero + other._zero)

    def __sub__(self, other: SparseMatrix) -> SparseMatrix:
        return self + -other

    def __neg__(self) -> SparseMatrix:
        return self._map(lambda value: -value)

    def __mul__(self, scalar: Value) -> SparseMatrix:
        if isinstance(scalar, SparseMatrix):
            return NotImplemented
        return self._map(lambda value: value * scalar)

    __rmul__ = __mul__

    def __truediv__(self, scalar: Value) -> SparseMatrix:
        return self._map(lambda value: value / scalar)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SparseMatrix) and self._columns == other._columns

    def __repr__(self) -> str:
        return f"<SparseMatrix of shape {self.shape} with {self.nnz} nonzero entries>"

    def _repr_latex_(self) -> str:
        shown = range(min(_SHOWN, self.shape[0]))
        rows = [[notebook_latex(self[i, j]) for j in shown] for i in shown]
        if self.shape[0] > _SHOWN:
            rows = [[*row, r"\cdots"] for row in rows] + [[r"\vdots"] * _SHOWN + [r"\ddots"]]
        return f"${_latex_matrix(rows)}$"

    def _latex(self, printer: object) -> str:
        """Answer ``sympy.latex``."""
        return _latex_matrix([[format_value(v, "latex") for v in row] for row in self.toarray()])

    def _map(self, function: Callable[[Value], Value]) -> SparseMatrix:
        columns = ({i: function(value) for i, value in column.items()} for column in self._columns)
        return SparseMatrix(columns, function(self._zero))

    def _apply(self, vector: Mapping[int, Value]) -> dict[int, Value]:
        image: dict[int, Value] = {}
        for j, factor in vector.items():
            for i, value in self._columns[j].items():
                image[i] = image[i] + value * factor if i in image else value * factor
        return image

    def _require_size(self, size: int) -> None:
        if size != self.shape[0]:
            raise ModelError(f"a matrix of shape {self.shape} does not fit an operand of {size}")


def float_matrix(columns: Sequence[Mapping[int, float]]) -> csc_array:
    """Build a square SciPy array from its columns."""
    import numpy as np
    from scipy.sparse import csc_array

    values = np.array([value for column in columns for value in column.values()], dtype=float)
    rows = np.array([i for column in columns for i in column], dtype=np.int64)
    starts = np.cumsum([0, *map(len, columns)])
    matrix = csc_array((values, rows, starts), shape=(len(columns), len(columns)))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def export_matrix(columns: Iterable[Mapping[int, Scalar]], one: Scalar) -> Matrix:
    """Turn columns of working scalars, of the kind of `one`, into what users get."""
    exported = [{i: export(value) for i, value in column.items()} for column in columns]
    zero = export(one * 0)
    if isinstance(zero, float):
        return float_matrix(cast("list[dict[int, float]]", exported))
    return SparseMatrix(exported, zero)


def _latex_matrix(rows: Iterable[Iterable[str]]) -> str:
    return r"\begin{pmatrix}" + r" \\ ".join(map(" & ".join, rows)) + r"\end{pmatrix}"
