"""Reading algebraic arguments, such as z and q, which may be symbols."""

from __future__ import annotations

from typing import cast

from flint import nmod

from pushtasep.algebra.kinds import Scalar, lift
from pushtasep.algebra.numbers import read_number
from pushtasep.algebra.rational_function import symbol

SYMBOLS = "[a-z][0-9]*"  # that text may use


def says_symbolic(given: object) -> bool:
    """Say whether an argument is the word "symbolic"."""
    return isinstance(given, str) and given.strip().lower() == "symbolic"


def read_argument(value: object, name: str) -> Scalar:
    """Read a number of any sign, or an expression in symbols such as z, w or x2.

    None and "symbolic" stand for the symbol `name`. The checks may give a residue.
    """
    if isinstance(value, nmod):
        return cast(Scalar, value)
    if value is None or says_symbolic(value):
        return symbol(name)
    return read_number(value, name, SYMBOLS)


def working_arguments(**given: object) -> list[Scalar]:
    """Read the arguments, and return them as working scalars of their joint kind."""
    return lift([read_argument(value, name) for name, value in given.items()])
