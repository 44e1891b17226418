"""Algebraic arguments such as z and q: reading them, and evaluating formulas that cancel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

from flint import nmod

from pushtasep.algebra.kinds import Kind, Scalar, convert, kind_of, lift, wide_floats
from pushtasep.algebra.numbers import read_number
from pushtasep.algebra.rational_function import RationalFunction, symbol
from pushtasep.errors import ModelError

SYMBOLS = "[a-z][0-9]*"  # that text may use
APPROACH = "approaching"  # stands for t in a limit; too long to be one of those

Formula = Callable[[Scalar, list[Scalar]], list[Scalar]]


def read_argument(value: object, name: str) -> Scalar:
    """Read a number of any sign, or an expression in symbols such as z, w or x2.

    None and "symbolic" stand for the symbol `name`.
    """
    if isinstance(value, nmod):
        return value
    if value is None or (isinstance(value, str) and value.strip().lower() == "symbolic"):
        return symbol(name)
    return read_number(value, name, SYMBOLS)


def working_arguments(**given: object) -> list[Scalar]:
    """Read the arguments, and return them as working scalars of their joint kind."""
    return lift([read_argument(value, name) for name, value in given.items()])


@wide_floats
def evaluate_exactly(
    formula: Formula, t: Scalar, others: Sequence[Scalar], pole: str
) -> list[Scalar]:
    """Return ``formula(t, others)``, for a formula whose terms cancel.

    Floats are taken as the fractions that they are, and rounded at the end. Where the formula
    divides by zero, the result is its limit in t; if there is none, the error says `pole`.
    """
    kind = kind_of([t])
    if kind is Kind.FLOAT:
        exact = evaluate_exactly(formula, Fraction(t), list(map(Fraction, others)), pole)
        return [Decimal(value.numerator) / value.denominator for value in exact]
    try:
        return formula(t, list(others))
    except ZeroDivisionError:
        if kind is Kind.MODULAR:
            raise
    near, *rest = lift([symbol(APPROACH), *others])
    try:
        functions = formula(near, rest)
    except ZeroDivisionError:
        raise ModelError(pole) from None
    point = {APPROACH: t}
    if not all(RationalFunction(f).denominator.subs(point) for f in functions):
        raise ModelError(pole)
    return [convert(RationalFunction(f).subs(point), kind, "the limit") for f in functions]
