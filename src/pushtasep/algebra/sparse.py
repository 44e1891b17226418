"""Sparse matrices of exact or symbolic entries."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pushtasep.algebra.kinds import Scalar, Value, export, format_value
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.errors import ModelError
from pushtasep.limits import require_memory

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SHOWN = 8


class SparseMatrix:
    """An immutable square matrix of exact or symbolic values.

    It has ``[i, j]``, ``@`` with matrices and vectors, ``+``, ``-``, ``==`` and products with
    a scalar.

    >>> from pushtasep import PushTASEP
    >>> H = PushTASEP((1, 1), x="symbolic").markov_matrix()
    >>> H[1, 0], H.shape, H.nnz
    (1/x2, (2, 2), 4)
    >>> [1, 1] @ H
    [0, 0]
    """

    __array_ufunc__ = None  # so that NumPy leaves `array @ matrix` to us

    def __init__(self, columns: Iterable[Mapping[int, Scalar]], zero: Scalar) -> None:
        self._columns = [{i: v for i, v in column.items() if v} for column in columns]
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
        rows: list[dict[int, Scalar]] = [{} for _ in self._columns]
        for (i, j), value in self.items():
            rows[i][j] = value
        return SparseMatrix(rows, self._zero)

    def items(self) -> Iterator[tuple[tuple[int, int], Any]]:
        """Yield ``((i, j), value)`` for the nonzero entries, column by column.

        >>> next(SparseMatrix([{1: 5}, {}], 0).items())
        ((1, 0), 5)
        """
        for j, column in enumerate(self._columns):
            for i in sorted(column):
                yield (i, j), column[i]

    def subs(self, **values: object) -> SparseMatrix:
        """Substitute in every entry, as `RationalFunction.subs` does.

        >>> from pushtasep import PushTASEP
        >>> PushTASEP((2, 1)).markov_matrix().subs(t=1)[1, 0]
        Fraction(1, 2)
        """
        result = self._map(lambda value: RationalFunction(value).subs(**values))
        if any(isinstance(value, RationalFunction) for _, value in result.items()):
            return result._map(RationalFunction)
        return result

    def to_scipy(self) -> Any:
        """Round to a SciPy sparse array of floats.

        >>> float(SparseMatrix([{1: 5}, {}], 0).to_scipy()[1, 0])
        5.0
        """
        return float_matrix([{i: float(v) for i, v in c.items()} for c in self._columns])

    def toarray(self) -> NDArray[Any]:
        """Return a dense NumPy array that holds the values as objects.

        >>> SparseMatrix([{1: 5}, {}], 0).toarray().tolist()
        [[0, 0], [5, 0]]
        """
        import numpy as np

        require_memory(8 * self.shape[0] ** 2, "the dense matrix")
        dense = np.full(self.shape, self._zero, dtype=object)
        for place, value in self.items():
            dense[place] = value
        return dense

    def __getitem__(self, place: tuple[int, int]) -> Any:
        indices = range(len(self._columns))
        i, j = (indices[operator.index(k)] for k in place)
        return self._columns[j].get(i, self._zero)

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, SparseMatrix):
            self._require_size(other.shape[0])
            return SparseMatrix(map(self._apply, other._columns), self._zero * other._zero)
        if isinstance(other, Mapping) and not hasattr(other, "to_numpy"):
            raise ModelError("a dictionary has no order of states: give a vector, or a law")
        vector = list(other.values() if isinstance(other, Mapping) else other)
        self._require_size(len(vector))
        image = self._apply(dict(enumerate(vector)))
        return [image.get(i, self._zero) for i in range(len(vector))]

    def __rmatmul__(self, other: Any) -> Any:
        return self.T @ other

    def __add__(self, other: SparseMatrix) -> SparseMatrix:
        if not isinstance(other, SparseMatrix):
            return NotImplemented
        self._require_size(other.shape[0])
        zero = self._zero + other._zero
        columns = (
            {**a, **b, **{i: a[i] + b[i] for i in a.keys() & b.keys()}}
            for a, b in zip(self._columns, other._columns, strict=True)
        )
        return SparseMatrix(columns, zero)

    def __sub__(self, other: SparseMatrix) -> SparseMatrix:
        return self + -other

    def __neg__(self) -> SparseMatrix:
        return self._map(operator.neg)

    def __mul__(self, scalar: Value | int) -> SparseMatrix:
        if isinstance(scalar, SparseMatrix):
            return NotImplemented
        return self._map(lambda value: value * scalar)

    __rmul__ = __mul__

    def __truediv__(self, scalar: Value | int) -> SparseMatrix:
        return self._map(lambda value: value / scalar)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SparseMatrix) and self._columns == other._columns

    def __repr__(self) -> str:
        return f"<SparseMatrix of shape {self.shape} with {self.nnz} nonzero entries>"

    def _repr_latex_(self) -> str:
        shown = range(min(_SHOWN, self.shape[0]))
        rows = [[format_value(self[i, j], "latex") for j in shown] for i in shown]
        if self.shape[0] > _SHOWN:
            rows = [[*row, r"\cdots"] for row in rows] + [[r"\vdots"] * _SHOWN + [r"\ddots"]]
        return r"$\begin{pmatrix}" + r" \\ ".join(map(" & ".join, rows)) + r"\end{pmatrix}$"

    def _map(self, function: Callable[[Any], Any]) -> SparseMatrix:
        columns = ({i: function(v) for i, v in column.items()} for column in self._columns)
        return SparseMatrix(columns, function(self._zero))

    def _apply(self, vector: Mapping[int, Scalar]) -> dict[int, Scalar]:
        image: dict[int, Scalar] = {}
        for j, factor in vector.items():
            for i, value in self._columns[j].items():
                image[i] = image[i] + value * factor if i in image else value * factor
        return image

    def _require_size(self, size: int) -> None:
        if size != self.shape[0]:
            raise ModelError(f"a matrix of shape {self.shape} does not fit an operand of {size}")


def float_matrix(columns: Sequence[Mapping[int, float]]) -> Any:
    """Build a square SciPy CSC array from its columns."""
    import numpy as np
    from scipy.sparse import csc_array

    values = np.array([value for column in columns for value in column.values()], dtype=float)
    rows = np.array([i for column in columns for i in column], dtype=np.int64)
    starts = np.cumsum([0, *map(len, columns)])
    matrix = csc_array((values, rows, starts), shape=(len(columns), len(columns)))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def export_matrix(columns: Iterable[Mapping[int, Scalar]], one: Scalar) -> Any:
    """Turn columns of working scalars into what users get: SciPy's array for floats, else ours."""
    exported: list[Any] = [{i: export(v) for i, v in column.items()} for column in columns]
    zero = export(one * 0)
    return float_matrix(exported) if isinstance(zero, float) else SparseMatrix(exported, zero)
