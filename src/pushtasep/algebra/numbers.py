"""Reading an argument that is one number: of any kind, a float, or a whole number."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import TypeAlias

from pushtasep.algebra.literals import read_literal, to_float
from pushtasep.algebra.quotients import Quotient
from pushtasep.algebra.rational_function import RationalFunction, constant_value, wrapped
from pushtasep.algebra.rationals import decimal_fraction, printable
from pushtasep.errors import ModelError, excerpt
from pushtasep.machine import usable_cores

# A decimal stays a Decimal until its neighbours show whether it is a float or a rational.
Reading: TypeAlias = Fraction | Decimal | RationalFunction


def read_number(value: object, what: str, symbols: str = "") -> Reading:
    """Read a `RationalFunction`, or what `read_literal` does with the same arguments."""
    if isinstance(value, RationalFunction):
        return value
    literal = read_literal(value, what, symbols)
    return wrapped(literal) if isinstance(literal, Quotient) else literal


def read_float(value: object, what: str) -> float:
    """Read a finite number as a float."""
    number = numeric_value(read_number(value, what))
    if number is None:
        raise ModelError(f"{what} = {excerpt(value)} must be a number, with no symbol")
    return to_float(number, what)


def read_integer(value: object, what: str, least: int | None = None) -> int:
    """Read a whole number, such as 3, "3" or "1e6", that is at least `least`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        whole = int(value)
    else:
        number = numeric_value(read_number(value, what))
        if isinstance(number, Decimal):
            number = decimal_fraction(number)
        if number is None or number.denominator != 1:
            raise ModelError(f"{what} = {excerpt(value)} must be a whole number")
        whole = number.numerator
    if least is not None and whole < least:
        raise ModelError(f"{what} = {excerpt(whole)} must be at least {least}")
    return whole


def read_threads(threads: object) -> int:
    """Read a cap on the threads; there is never more than one for each usable core."""
    if threads is None:
        return usable_cores()
    return min(usable_cores(), read_integer(threads, "threads", 1))


def numeric_value(reading: Reading) -> Fraction | Decimal | None:
    """Return the number that was read, or None if it holds a symbol."""
    if isinstance(reading, RationalFunction):
        return None if reading.symbols else constant_value(reading)
    return reading


def quoted_number(number: Fraction | Decimal) -> str:
    """Show a number in a message, shortened if it is long."""
    return shortened(str(printable(number) if isinstance(number, Fraction) else number))


def shortened(text: str) -> str:
    """Cut the text of a number or a formula to the length that a message allows."""
    return excerpt(text).strip("'")
