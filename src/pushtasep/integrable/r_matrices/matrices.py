"""The paper's three R-matrices, as objects whose elements are found on demand."""

from __future__ import annotations

from itertools import islice, product
from typing import Literal

from pushtasep.algebra.arguments import working_arguments
from pushtasep.algebra.kinds import (
    Number,
    Scalar,
    Value,
    export,
    lift,
    notebook_latex,
    quick,
    wide_floats,
)
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.sparse import Matrix, export_matrix
from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable import cost
from pushtasep.integrable.labels import (
    Tableau,
    TableauLike,
    dimension,
    read_k,
    read_tableau,
    tableaux,
    write_tableau,
)
from pushtasep.integrable.r_matrices import columns
from pushtasep.integrable.r_matrices.vertices import Column
from pushtasep.limits import require_memory
from pushtasep.progress import task

_SHOWN_ELEMENTS = 12
_SHOWN_PRODUCTS = 5000  # a notebook shows no elements of a matrix with dearer columns
_LARGEST = 10**4


class RMatrix:
    """An R-matrix on V^k x V_l or V_k x V_l, with bases in tableau form.

    ``R[a, b, i, j]`` is the element with the upper indices a, b and the lower indices i, j: the
    coefficient of (a, b) in the image of (i, j). An index is text such as "012", a sequence of
    species, or one species. Elements are computed a column at a time, so one element of a huge
    matrix is cheap.

    See Also
    --------
    r_matrix, s_matrix, stochastic_r_matrix : Where one comes from.

    Examples
    --------
    >>> S = s_matrix(n=2, k=1, capacity=3, z=1)
    >>> S[2, "112", 1, "122"]
    t*(1 - t**2)
    >>> S.shape
    (30, 30)
    """

    def __init__(
        self,
        name: str,
        sizes: tuple[int, int, int],
        column: columns.ColumnFormula,
        z: Scalar,
        t: Scalar,
    ) -> None:
        self._name = name
        self._n, self._k, self._l = sizes
        self._formula = column
        self._z = z
        self._t = t
        self._one = lift([t, 1])[1]
        self._strict = name != "stochastic R"

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        size = dimension(self._n, self._k, strict=self._strict) * dimension(self._n, self._l)
        return size, size

    @property
    def basis(self) -> list[tuple[Tableau, Tableau]]:
        """The pairs of tableaux that index `matrix`, in lexicographic order.

        Examples
        --------
        >>> r_matrix(n=1, k=2, capacity=1).basis
        [((0, 1), (0,)), ((0, 1), (1,))]
        """
        require_memory((100 + 8 * (self._k + self._l)) * self.shape[0], "the basis")
        carriers = tableaux(self._n, self._k, strict=self._strict)
        return list(product(carriers, tableaux(self._n, self._l)))

    def action(self, i: TableauLike, j: TableauLike) -> dict[tuple[Tableau, Tableau], Value]:
        """Return the image of the basis vector (i, j).

        Parameters
        ----------
        i, j
            The lower indices, in tableau form.

        Returns
        -------
        dict
            The nonzero elements, by their upper indices (a, b).

        Raises
        ------
        ModelError
            If an index is not in the basis, or an element has a pole.

        See Also
        --------
        matrix : All the columns.

        Examples
        --------
        >>> s_matrix(n=1, k=1, capacity=1).action(0, 1)
        {((0,), (1,)): 1 - z, ((1,), (0,)): z*(1 - t)}
        """
        column = self._column(*self._pair(i, j))
        return {pair: export(column[pair]) for pair in sorted(column) if column[pair]}

    def matrix(self) -> Matrix:
        """Return all the elements.

        Returns
        -------
        SparseMatrix or scipy.sparse.csc_array
            Indexed by position in `basis`; SciPy's array for floats.

        Raises
        ------
        ModelError
            If an element has a pole.
        TooLargeError
            If the matrix passes a limit.

        See Also
        --------
        action : One column.

        Examples
        --------
        >>> stochastic_r_matrix(n=1, k=1, capacity=1, z=1).matrix().toarray().tolist()
        [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
        """
        cost.require_r_matrix(self.shape[0] * self._products(self._n + 1))
        position = {pair: place for place, pair in enumerate(self.basis)}
        images = []
        with task("R-matrix", len(position)) as advance:
            for pair in position:
                images.append({position[image]: v for image, v in self._column(*pair).items()})
                advance(1)
        return export_matrix(images, self._one)

    def __getitem__(
        self, indices: tuple[TableauLike, TableauLike, TableauLike, TableauLike]
    ) -> Value:
        if not isinstance(indices, tuple) or len(indices) != 4:
            raise ModelError(f"{excerpt(indices)} is not the four indices [a, b, i, j]")
        a, b, i, j = indices
        return export(self._column(*self._pair(i, j)).get(self._pair(a, b), self._one * 0))

    def __repr__(self) -> str:
        return f"<{self._name}-matrix with n = {self._n}, k = {self._k}, capacity {self._l}>"

    def _repr_latex_(self) -> str:
        letter = self._name if self._strict else r"\mathbb{S}"
        if self._products(self._n + 1) > _SHOWN_PRODUCTS:
            return rf"${letter}\ (n = {self._n},\ k = {self._k},\ l = {self._l})$"

        def label(pair: tuple[Tableau, Tableau]) -> str:
            return ",".join(write_tableau(part).replace(" ", r"\,") for part in pair)

        elements = (
            rf"{letter}^{{{label(image)}}}_{{{label((i, j))}}} &= {notebook_latex(value)}"
            for i in tableaux(self._n, self._k, strict=self._strict)
            for j in tableaux(self._n, self._l)
            for image, value in self.action(i, j).items()
        )
        lines = list(islice(elements, _SHOWN_ELEMENTS))
        if next(elements, None):
            lines.append(r"&\vdots")
        return r"$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$"

    def _pair(self, i: TableauLike, j: TableauLike) -> tuple[Tableau, Tableau]:
        first = read_tableau(i, "the first index", self._n, self._k, strict=self._strict)
        return first, read_tableau(j, "the second index", self._n, self._l)

    @wide_floats
    def _column(self, i: Tableau, j: Tableau) -> Column:
        cost.require_r_column(self._products(len({*i, *j})))
        cost.require_power(self._t, self._k * self._l, "an element of the R-matrix")
        return self._formula(i, j, quick(self._z), quick(self._t))

    def _products(self, species: int) -> int:
        return cost.r_products(self._k, self._l, species, self._strict)


def r_matrix(n: int, k: int, capacity: int, z: Number = "z", q: Number = "q") -> RMatrix:
    """Return the quantum R-matrix R(z) on V^k x V_l, equation (52b).

    It is a trace of three-dimensional L-operators, one for each species.

    Parameters
    ----------
    n, k, capacity
        The strongest species, the size 0 <= k <= n+1 of the carrier, and l.
    z, q
        Numbers or symbols; the model has t = q^2.

    Returns
    -------
    RMatrix
        The matrix, in the kind that z and q choose.

    Raises
    ------
    ModelError
        If a size is out of range, or above 10,000.

    See Also
    --------
    s_matrix : The same in the gauge of the process.
    l_operator : Its building block.

    Examples
    --------
    >>> R = r_matrix(n=2, k=1, capacity=1)
    >>> R[0, 1, 0, 1], R[0, 1, 1, 0].subs(q=2)
    (q*(1 - z), -3*z)
    """
    sizes = _read_sizes(n, k, capacity, strict=True)
    return RMatrix("R", sizes, columns.r_column, *working_arguments(z=z, q=q))


def s_matrix(
    n: int,
    k: int,
    capacity: int,
    z: Number = "z",
    t: Number = "t",
    *,
    method: Literal["closed", "3d"] = "closed",
) -> RMatrix:
    """Return S^k_l(z), the R-matrix on V^k x V_l of which the transfer matrices are built.

    Parameters
    ----------
    n, k, capacity
        The strongest species, the size 0 <= k <= n+1 of the carrier, and l.
    z, t
        Numbers or symbols.
    method
        "closed" for Proposition 9, or "3d" for the definition (53b) through `r_matrix`.

    Returns
    -------
    RMatrix
        The matrix, in the kind that z and t choose.

    Raises
    ------
    ModelError
        If a size is out of range or above 10,000, or the method is unknown.

    See Also
    --------
    PushTASEP.transfer_matrix : A trace of L of them.

    Examples
    --------
    >>> s_matrix(n=3, k=2, capacity=2)["02", "13", "13", "02"]
    t*(1 - t)**2
    """
    sizes = _read_sizes(n, k, capacity, strict=True)
    if method not in ("closed", "3d"):
        raise ModelError(f'method = {excerpt(method)} must be "closed" or "3d"')
    column = columns.closed_column if method == "closed" else columns.defined_column
    return RMatrix("S", sizes, column, *working_arguments(z=z, t=t))


def stochastic_r_matrix(n: int, k: int, capacity: int, z: Number = "z", t: Number = "t") -> RMatrix:
    """Return the stochastic R-matrix on V_k x V_l, by the fusion (172); its columns sum to 1.

    It exchanges two of `corner_transfer_matrix`, by Theorem 24.

    Parameters
    ----------
    n, k, capacity
        The strongest species, and the numbers k, l >= 1 of particles in the two factors.
    z, t
        Numbers or symbols.

    Returns
    -------
    RMatrix
        The matrix, in the kind that z and t choose. A pole of one vertex that cancels in the
        sum is removed.

    Raises
    ------
    ModelError
        If a size is out of range, or above 10,000.

    See Also
    --------
    s_matrix : For k = 1 the same up to a shift and a factor, equation (176).

    Examples
    --------
    >>> R = stochastic_r_matrix(n=2, k=2, capacity=3)
    >>> R["00", "122", "12", "002"]
    (1 - t)*(1 - t**2)/((1 - t*z)*(1 - t**2*z))
    >>> sum(R.action("12", "002").values())
    1
    """
    sizes = _read_sizes(n, k, capacity, strict=False)
    return RMatrix("stochastic R", sizes, columns.stochastic_column, *working_arguments(z=z, t=t))


def _read_sizes(n: int, k: int, capacity: int, *, strict: bool) -> tuple[int, int, int]:
    species = read_integer(n, "n", 1)
    carried = read_k(k, species) if strict else read_integer(k, "k", 1)
    sizes = species, carried, read_integer(capacity, "capacity", 1)
    if max(sizes) > _LARGEST:
        raise ModelError(f"(n, k, capacity) = {excerpt(sizes)} must each be at most {_LARGEST:,}")
    return sizes
