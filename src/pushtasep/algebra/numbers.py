"""Reading one number, in any of the forms in which people have it."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

import flint

from pushtasep.algebra.expressions import DECIMAL, parse_expression, read_decimal
from pushtasep.algebra.rational_function import RationalFunction, constant, constant_value
from pushtasep.algebra.rationals import printable
from pushtasep.errors import ModelError, excerpt
from pushtasep.machine import usable_cores

# A decimal stays a Decimal until its neighbours show whether it is a float or a rational.
Reading = Fraction | Decimal | RationalFunction

_TYPOGRAPHY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{FRACTION SLASH}": "/", "\ufeff": None})
_DECIMAL = re.compile(rf"[-+]?{DECIMAL}")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_FLINT_POLYNOMIALS = (flint.fmpz_mpoly, flint.fmpq_mpoly)


def read_number(value: object, what: str, symbols: str = "") -> Reading:
    """Read a scalar of Python, NumPy, SymPy or FLINT, or text.

    Text may use the symbols that the regular expression `symbols` matches, and no others, so
    that a slip of the hand is not taken for algebra. `what` names the value in errors.
    """
    if isinstance(value, RationalFunction):
        return value
    if isinstance(value, str):
        return _read_text(value, what, symbols)
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, Rational | flint.fmpz | flint.fmpq) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return _read_text(f"{value:e}", what, "")
    if isinstance(value, Real | flint.arb) and not isinstance(value, bool):
        return _read_text(repr(float(value)), what, "")
    if isinstance(value, _FLINT_POLYNOMIALS) or getattr(value, "free_symbols", None):
        return _read_text(str(value), what, symbols)
    if getattr(value, "is_number", False) and getattr(value, "is_real", False):
        irrational: Any = value  # SymPy's sqrt(2) or pi
        return _read_text(repr(float(irrational)), what, "")
    raise ModelError(f"{what} = {excerpt(value)} is not a real number")


def read_function(value: object, what: str = "the expression") -> RationalFunction:
    """Read a number or an expression in any symbols; a decimal is the rational that it spells."""
    number = read_number(value, what, ".*")
    return number if isinstance(number, RationalFunction) else constant(Fraction(number))


def read_float(value: object, what: str) -> float:
    """Read a finite number as a float."""
    number = read_number(value, what)
    return to_float(
        constant_value(number) if isinstance(number, RationalFunction) else number, what
    )


def to_float(number: Fraction | Decimal | float, what: str) -> float:
    """Round to a float, refusing a number that would turn into infinity or 0."""
    try:
        result = float(number)
    except OverflowError:
        result = math.inf
    if math.isinf(result) or (number and not result):
        raise ModelError(f"{what} is outside the range of floats, about 1e-308 to 1e308")
    return result


def numeric_value(reading: Reading) -> Fraction | Decimal | None:
    """Return the number that was read, or None if it holds a symbol."""
    if isinstance(reading, RationalFunction):
        return None if reading.symbols else constant_value(reading)
    return reading


def quoted_number(number: Fraction | Decimal) -> str:
    """Show a number in a message, shortened if it is long."""
    return excerpt(str(printable(number) if isinstance(number, Fraction) else number))[1:-1]


def read_integer(value: object, what: str, least: int | None = None) -> int:
    """Read a whole number, such as 3, "3" or "1e6", that is at least `least`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        whole = int(value)
    else:
        number = read_number(value, what)
        if isinstance(number, RationalFunction) or Fraction(number).denominator != 1:
            raise ModelError(f"{what} = {excerpt(value)} must be a whole number")
        whole = int(number)
    if least is not None and whole < least:
        raise ModelError(f"{what} = {excerpt(whole)} must be at least {least}")
    return whole


def read_threads(threads: object) -> int:
    """Read a cap on the threads; there is never more than one for each usable core."""
    if threads is None:
        return usable_cores()
    return min(usable_cores(), read_integer(threads, "threads", 1))


def _read_text(given: str, what: str, symbols: str) -> Reading:
    text = given.translate(_TYPOGRAPHY).strip()
    if text.isascii() and text.isdigit() and len(text) < 4000:
        return Fraction(int(text))
    if _THOUSANDS.fullmatch(text):
        raise ModelError(
            f"{what} = {excerpt(given)} is ambiguous: write {text.replace(',', '.')} "
            f"or {text.replace(',', '')}"
        )
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if _DECIMAL.fullmatch(text) and not text.lstrip("+-").isdigit():
        return read_decimal(text, what)
    if text.lstrip("+-").lower() in ("nan", "snan", "inf", "infinity", "oo"):
        raise ModelError(f"{what} = {text} is not a finite number")
    if not text:
        raise ModelError(f"{what} is empty: give a number such as 2, 1/2 or 0.5")
    function = parse_expression(text, what)
    strangers = [name for name in function.symbols if not re.fullmatch(symbols, name)]
    if strangers:
        raise ModelError(
            f"{what} = {excerpt(given)} is not a number such as 2, 1/2 or 0.5, "
            f"and {strangers[0]} is no symbol that it may use"
        )
    if function.symbols:
        return function
    exact = constant_value(function)
    if re.search(r"\.|[0-9][eE]", text) and symbols != ".*":  # as in 1/0.3
        return Decimal(repr(to_float(exact, what)))
    return exact
