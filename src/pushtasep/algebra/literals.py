"""Reading one number or expression, in any of the forms in which people have it."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import SupportsFloat, TypeAlias, cast

import flint

from pushtasep.algebra.expressions import DECIMAL, parse_expression, read_decimal
from pushtasep.algebra.quotients import Quotient, symbols_used, to_number
from pushtasep.algebra.rationals import fraction
from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError, excerpt

# What users give: a number of Python, NumPy, SymPy or FLINT, a function, or text such as "1/2".
Number: TypeAlias = SupportsFloat | str

ANY_SYMBOL = ".*"

_DECIMAL = re.compile(rf"[-+]?{DECIMAL}")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_NOT_FINITE = ("nan", "snan", "inf", "infinity", "oo")


def read_literal(value: object, what: str, symbols: str) -> Fraction | Decimal | Quotient:
    """Read a scalar of Python, NumPy, SymPy or FLINT, or text.

    Text may use the symbols that the regular expression `symbols` matches, and no others, so
    that a slip of the hand is not taken for algebra. `what` names the value in errors.
    """
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, str):
        return _read_text(value, what, symbols)
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Rational | flint.fmpz | flint.fmpq) and not isinstance(value, bool):
        return fraction(value.numerator, value.denominator)
    if isinstance(value, Decimal):
        return _read_text(f"{value:e}", what, "")
    if _is_real(value):
        return _read_text(repr(float(cast(SupportsFloat, value))), what, "")
    is_polynomial = isinstance(value, flint.fmpz_mpoly | flint.fmpq_mpoly)
    if is_polynomial or getattr(value, "free_symbols", None):
        return _read_text(str(value), what, symbols)
    raise ModelError(f"{what} = {excerpt(value)} is not a real number")


def to_float(number: Fraction | Decimal | float, what: str) -> float:
    """Round to a float, refusing a number that would turn into infinity or 0."""
    try:
        result = float(number)
    except OverflowError:
        result = math.inf
    if math.isinf(result) or (number and not result):
        raise ModelError(f"{what} is outside the range of floats, about 1e-308 to 1e308")
    return result


def _is_real(value: object) -> bool:
    if isinstance(value, Real | flint.arb):
        return not isinstance(value, bool)
    # SymPy's sqrt(2) or pi
    return bool(getattr(value, "is_number", False) and getattr(value, "is_real", False))


def _read_text(given: str, what: str, symbols: str) -> Fraction | Decimal | Quotient:
    text = plain_text(given).strip()
    if not text:
        raise ModelError(f"{what} is empty: give a number such as 2, 1/2 or 0.5")
    if text.isascii() and text.isdigit():
        return fraction(flint.fmpz(text), 1)
    if _THOUSANDS.fullmatch(text):
        raise ModelError(
            f"{what} = {excerpt(given)} is ambiguous: write {text.replace(',', '.')} "
            f"or {text.replace(',', '')}"
        )
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if _DECIMAL.fullmatch(text) and not text.lstrip("+-").isdigit():
        return read_decimal(text, what)
    if text.lstrip("+-").lower() in _NOT_FINITE:
        raise ModelError(f"{what} = {text} is not a finite number")
    return _read_expression(text, what, symbols)


def _read_expression(text: str, what: str, symbols: str) -> Fraction | Decimal | Quotient:
    value = parse_expression(text, what)
    for name in symbols_used(value, value.names):
        if not re.fullmatch(symbols, name):
            raise ModelError(
                f"{what} = {excerpt(text)} is not a number such as 2, 1/2 or 0.5, "
                f"and {name} is no symbol that it may use"
            )
    if not value.is_number:
        return value
    if re.search(r"\.|[0-9][eE]", text) and symbols != ANY_SYMBOL:  # as in 1/0.3
        return Decimal(repr(to_float(to_number(value), what)))
    return to_number(value)
