"""One column of each R-matrix: the image of the basis vector (i, j), on working scalars."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import TypeAlias

from pushtasep.algebra.arguments import working_arguments
from pushtasep.algebra.kinds import (
    Scalar,
    as_decimal,
    as_fraction,
    as_function,
    convert,
    kind_of,
    quick,
)
from pushtasep.algebra.rational_function import polynomials, symbol
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable.labels import Tableau
from pushtasep.integrable.r_matrices import fusion, three_dimensional, vertices
from pushtasep.integrable.r_matrices.vertices import Column

ColumnFormula: TypeAlias = Callable[[Tableau, Tableau, Scalar, Scalar], Column]


def r_column(i: Tableau, j: Tableau, z: Scalar, q: Scalar) -> Column:
    """Return a column of R(z), equation (52b)."""
    return vertices.column_at(three_dimensional.r_vertices(i, j, q), z)


def closed_column(i: Tableau, j: Tableau, z: Scalar, t: Scalar) -> Column:
    """Return a column of S(z), by the closed form of Proposition 9."""
    return vertices.column_at(vertices.vertices(i, j, t), z)


def defined_column(i: Tableau, j: Tableau, z: Scalar, t: Scalar) -> Column:
    """Return a column of S(z), by its definition (53b)."""
    if isinstance(z, Decimal):  # multiplied out, a power of 1 - t cancels near t = 1
        return _rounded_once(defined_column, i, j, z, t)
    return {
        (a, b): _at_square(constant, t) + z * _at_square(slope, t)
        for a, b, constant, slope in three_dimensional.s_vertices(i, j, symbol("q"))
    }


def stochastic_column(i: Tableau, j: Tableau, z: Scalar, t: Scalar) -> Column:
    """Return a column of the stochastic R-matrix (172), also where one vertex has a pole."""
    if isinstance(z, Decimal):  # near such a pole the terms cancel
        return _rounded_once(stochastic_column, i, j, z, t)
    with suppress(ZeroDivisionError):
        return fusion.fused_column(i, j, z, t)
    symbolic = fusion.fused_column(i, j, *working_arguments(z="z", t="t"))
    functions = {pair: as_function(value) for pair, value in symbolic.items()}
    point = {"z": as_function(z), "t": as_function(t)}
    if not all(function.denominator.subs(point) for function in functions.values()):
        raise ModelError(
            f"the stochastic R-matrix has a pole at z = {excerpt(point['z'])}, "
            f"t = {excerpt(point['t'])}: keep z symbolic"
        )
    kind = kind_of([z])
    return {pair: convert(function.subs(point), kind, "z") for pair, function in functions.items()}


def _rounded_once(formula: ColumnFormula, i: Tableau, j: Tableau, z: Scalar, t: Scalar) -> Column:
    exact = formula(i, j, quick(as_fraction(z)), quick(as_fraction(t)))
    return {pair: as_decimal(value) for pair, value in exact.items()}


def _at_square(function: Scalar, t: Scalar) -> Scalar:
    """Put t for q^2 in a polynomial in q^2."""
    top, bottom = polynomials(as_function(function), ("q",))
    if not bottom.is_one() or any(degree % 2 for (degree,) in top.monoms()):
        raise ArithmeticError(f"{function} is not a polynomial in q^2")
    return sum((int(c) * power(t, int(degree) // 2) for (degree,), c in top.terms()), t * 0)


# Their names in pickles of the first release.
_r_column = r_column
_closed_column = closed_column
_defined_column = defined_column
_stochastic_column = stochastic_column
