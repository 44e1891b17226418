"""Evaluating a formula whose terms cancel, or have poles that their sum has not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from pushtasep.algebra.kinds import (
    Kind,
    Scalar,
    as_decimal,
    as_fraction,
    as_function,
    convert,
    kind_of,
    lift,
    quick,
    wide_floats,
)
from pushtasep.algebra.rational_function import symbol
from pushtasep.errors import ModelError

APPROACH = "approaching"  # stands for t in a limit; no argument may use so long a symbol

Formula: TypeAlias = Callable[[Scalar, list[Scalar]], list[Scalar]]


@wide_floats
def evaluate_exactly(
    formula: Formula, t: Scalar, others: Sequence[Scalar], pole: str
) -> list[Scalar]:
    """Return ``formula(t, others)``, all of them working scalars.

    Floats are taken as the fractions that they are, and rounded at the end. Where the formula
    divides by zero, the result is its limit in t; if there is none, the error says `pole`.
    """
    kind = kind_of([t])
    if kind is Kind.FLOAT:
        exact = evaluate_exactly(formula, as_fraction(t), list(map(as_fraction, others)), pole)
        return list(map(as_decimal, exact))
    try:
        return formula(quick(t), list(map(quick, others)))
    except ZeroDivisionError:
        if kind is Kind.MODULAR:
            raise
    near, *rest = lift([symbol(APPROACH), *others])
    point = {APPROACH: as_function(t)}
    try:
        functions = list(map(as_function, formula(near, rest)))
    except ZeroDivisionError:
        raise ModelError(pole) from None
    if not all(function.denominator.subs(point) for function in functions):
        raise ModelError(pole)
    return [convert(function.subs(point), kind, "the limit") for function in functions]
