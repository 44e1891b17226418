"""The paper's three R-matrices, as objects whose elements are found on demand."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import islice, product
from typing import Any

from pushtasep.algebra.arguments import working_arguments
from pushtasep.algebra.kinds import (
    Scalar,
    Value,
    convert,
    export,
    format_value,
    kind_of,
    lift,
    wide_floats,
)
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.rational_function import RationalFunction, polynomials, symbol
from pushtasep.algebra.sparse import export_matrix
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable.labels import (
    Tableau,
    dimension,
    read_k,
    read_tableau,
    tableaux,
    write_tableau,
)
from pushtasep.integrable.r_matrices import fusion, three_dimensional, vertices
from pushtasep.integrable.r_matrices.vertices import Column
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task

_SHOWN = 12
_LARGEST = 10**4


class RMatrix:
    """An R-matrix on V^k x V_l or V_k x V_l, with bases in tableau form.

    ``R[a, b, i, j]`` is the element with the upper indices a, b and the lower indices i, j: the
    coefficient of (a, b) in the image of (i, j). An index is text such as "012", a sequence of
    species, or one species. It comes from `r_matrix`, `s_matrix` or `stochastic_r_matrix`.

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
        column: Callable[[Tableau, Tableau, Scalar, Scalar], Column],
        z: Scalar,
        t: Scalar,
    ) -> None:
        self._name, (self._n, self._k, self._l) = name, sizes
        self._formula, self._z, self._t = column, z, t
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

        >>> r_matrix(n=1, k=2, capacity=1).basis
        [((0, 1), (0,)), ((0, 1), (1,))]
        """
        require_memory((100 + 8 * (self._k + self._l)) * self.shape[0], "the basis")
        carriers = tableaux(self._n, self._k, strict=self._strict)
        return list(product(carriers, tableaux(self._n, self._l)))

    def action(self, i: object, j: object) -> dict[tuple[Tableau, Tableau], Value]:
        """Return the image of the basis vector (i, j): its nonzero coefficients, by (a, b).

        >>> s_matrix(n=1, k=1, capacity=1).action(0, 1)
        {((0,), (1,)): 1 - z, ((1,), (0,)): z*(1 - t)}
        """
        column = self._column(*self._pair(i, j))
        return {pair: export(column[pair]) for pair in sorted(column) if column[pair]}

    def matrix(self) -> Any:
        """Return all of it, indexed as `basis`: a SciPy sparse array for floats, else exact.

        >>> stochastic_r_matrix(n=1, k=1, capacity=1, z=1).matrix().toarray().tolist()
        [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
        """
        work = self.shape[0] * self._work(self._n + 1)
        require_seconds(work // 20_000, "the whole R-matrix", "`action` gives one column.")
        require_memory(400 * work, "the whole R-matrix", "`action` gives one column.")
        position = {pair: place for place, pair in enumerate(self.basis)}
        columns = []
        with task("R-matrix", len(position)) as advance:
            for pair in position:
                columns.append({position[image]: v for image, v in self._column(*pair).items()})
                advance(1)
        return export_matrix(columns, self._one)

    def __getitem__(self, indices: tuple[object, object, object, object]) -> Value:
        if not isinstance(indices, tuple) or len(indices) != 4:
            raise ModelError(f"{excerpt(indices)} is not the four indices [a, b, i, j]")
        a, b, i, j = indices
        return export(self._column(*self._pair(i, j)).get(self._pair(a, b), self._one * 0))

    def __repr__(self) -> str:
        return f"<{self._name}-matrix with n = {self._n}, k = {self._k}, capacity {self._l}>"

    def _repr_latex_(self) -> str:
        letter = self._name if self._strict else r"\mathbb{S}"
        if self._work(self._n + 1) > 5000:
            return rf"${letter}\ (n = {self._n},\ k = {self._k},\ l = {self._l})$"

        def label(pair: tuple[Tableau, Tableau]) -> str:
            return ",".join(write_tableau(part).replace(" ", r"\,") for part in pair)

        elements = (
            rf"{letter}^{{{label(image)}}}_{{{label((i, j))}}} &= {format_value(value, 'latex')}"
            for i in tableaux(self._n, self._k, strict=self._strict)
            for j in tableaux(self._n, self._l)
            for image, value in self.action(i, j).items()
        )
        lines = list(islice(elements, _SHOWN + 1))
        lines[_SHOWN:] = [r"&\vdots"] * (len(lines) > _SHOWN)
        return r"$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$"

    def _pair(self, i: object, j: object) -> tuple[Tableau, Tableau]:
        first = read_tableau(i, "the first index", self._n, self._k, strict=self._strict)
        return first, read_tableau(j, "the second index", self._n, self._l)

    @wide_floats
    def _column(self, i: Tableau, j: Tableau) -> Column:
        require_seconds(self._work(len({*i, *j})) // 20_000, "one column of the R-matrix")
        return self._formula(i, j, self._z, self._t)

    def _work(self, species: int) -> int:
        """Bound the number of products for a column that involves this many species."""
        k, l = self._k, self._l
        if self._strict:
            swaps = range(min(k, l, species // 2) + 1)
            return (k + l) * min(
                2 * sum(math.comb(species, 2 * s) for s in swaps), math.comb(k + l, k)
            )
        arrangements = min(species**l * dimension(species - 1, k), (l + 1) ** (k * min(l, 3)))
        return k * l * int(min(arrangements, 2 ** min(k * l, 1000)))


def r_matrix(n: int, k: int, capacity: int, z: object = "z", q: object = "q") -> RMatrix:
    """Return the quantum R-matrix R(z) on V^k x V_l, the trace `R2` of 3D L-operators.

    Parameters
    ----------
    n, k, capacity
        The strongest species, the size 0 <= k <= n+1 of the carrier, and l.
    z, q
        Numbers or symbols.

    Examples
    --------
    >>> R = r_matrix(n=2, k=1, capacity=1)
    >>> R[0, 1, 0, 1], R[0, 1, 1, 0].subs(q=2)
    (q*(1 - z), -3*z)
    """
    sizes = _read_sizes(n, k, capacity, strict=True)
    return RMatrix("R", sizes, _r_column, *working_arguments(z=z, q=q))


def s_matrix(
    n: int, k: int, capacity: int, z: object = "z", t: object = "t", *, method: str = "closed"
) -> RMatrix:
    """Return S^k_l(z), the R-matrix on V^k x V_l of which the transfer matrices are built.

    Parameters
    ----------
    n, k, capacity
        The strongest species, the size 0 <= k <= n+1 of the carrier, and l.
    z, t
        Numbers or symbols.
    method
        "closed" for the closed form `pr:s0`, or "3d" for the definition `S2` through `r_matrix`.

    Examples
    --------
    >>> s_matrix(n=3, k=2, capacity=2)["02", "13", "13", "02"]
    t*(1 - t)**2
    """
    sizes = _read_sizes(n, k, capacity, strict=True)
    if method not in ("closed", "3d"):
        raise ModelError(f'method = {excerpt(method)} must be "closed" or "3d"')
    column = _closed_column if method == "closed" else _defined_column
    return RMatrix("S", sizes, column, *working_arguments(z=z, t=t))


def stochastic_r_matrix(n: int, k: int, capacity: int, z: object = "z", t: object = "t") -> RMatrix:
    """Return the stochastic R-matrix on V_k x V_l, by the fusion `f32`; its columns sum to 1.

    It is the structure function of the algebra of `corner_transfer_matrix`.

    Parameters
    ----------
    n, k, capacity
        The strongest species, and the numbers k, l >= 1 of particles in the two factors.
    z, t
        Numbers or symbols.

    Examples
    --------
    >>> R = stochastic_r_matrix(n=2, k=2, capacity=3)
    >>> R["00", "122", "12", "002"]
    (1 - t)*(1 - t**2)/((1 - t*z)*(1 - t**2*z))
    >>> sum(R.action("12", "002").values())
    1
    """
    sizes = _read_sizes(n, k, capacity, strict=False)
    return RMatrix("stochastic R", sizes, _stochastic_column, *working_arguments(z=z, t=t))


def _r_column(i: Tableau, j: Tableau, z: Scalar, q: Scalar) -> Column:
    return vertices.column_at(three_dimensional.r_vertices(i, j, q), z)


def _closed_column(i: Tableau, j: Tableau, z: Scalar, t: Scalar) -> Column:
    return vertices.column_at(vertices.vertices(i, j, t), z)


def _defined_column(i: Tableau, j: Tableau, z: Scalar, t: Scalar) -> Column:
    return {
        (a, b): _at_square(constant, t) + z * _at_square(slope, t)
        for a, b, constant, slope in three_dimensional.s_vertices(i, j, symbol("q"))
    }


def _stochastic_column(i: Tableau, j: Tableau, z: Scalar, t: Scalar) -> Column:
    if isinstance(z, Decimal):  # the poles of single vertices cancel, so round only the sum
        exact = _stochastic_column(i, j, Fraction(z), Fraction(t))
        return {pair: Decimal(v.numerator) / v.denominator for pair, v in exact.items()}
    with suppress(ZeroDivisionError):
        return fusion.fused_column(i, j, z, t)
    general = fusion.fused_column(i, j, *working_arguments(z="z", t="t"))
    if not all(value.denominator.subs(z=z, t=t) for value in general.values()):
        raise ModelError(
            f"the stochastic R-matrix has a pole at z = {excerpt(format_value(z))[1:-1]}, "
            f"t = {excerpt(format_value(t))[1:-1]}: keep z symbolic"
        )
    kind = kind_of([z])
    return {pair: convert(v.subs(z=z, t=t), kind, "z") for pair, v in general.items()}


def _at_square(function: RationalFunction, t: Scalar) -> Scalar:
    """Put t for q^2 in a polynomial in q^2."""
    top, bottom = polynomials(function, ("q",))
    if not bottom.is_one() or any(degree % 2 for (degree,) in top.monoms()):
        raise ArithmeticError(f"{function} is not a polynomial in q^2")
    return sum((int(c) * power(t, int(degree) // 2) for (degree,), c in top.terms()), t * 0)


def _read_sizes(n: object, k: object, capacity: object, *, strict: bool) -> tuple[int, int, int]:
    species = read_integer(n, "n", 1)
    carried = read_k(k, species) if strict else read_integer(k, "k", 1)
    sizes = species, carried, read_integer(capacity, "capacity", 1)
    if max(sizes) > _LARGEST:
        raise ModelError(f"(n, k, capacity) = {excerpt(sizes)} must each be at most {_LARGEST:,}")
    return sizes
