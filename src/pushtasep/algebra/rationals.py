"""Integers and fractions of any length: making them quickly, and writing them whole."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import NamedTuple, SupportsInt

from flint import fmpq, fmpz

_PRINTABLE_BITS = 14_000  # Python's `str` refuses an integer of more than 4,300 digits


class LongFraction(Fraction):
    """A fraction that prints although it passes Python's limit on digits."""

    __slots__ = ()

    def __str__(self) -> str:
        if self.denominator == 1:
            return digits(self.numerator)
        return f"{digits(self.numerator)}/{digits(self.denominator)}"

    def __format__(self, specification: str) -> str:
        return super().__format__(specification) if specification else str(self)

    def __repr__(self) -> str:
        return f"Fraction({digits(self.numerator)}, {digits(self.denominator)})"


def digits(integer: int) -> str:
    """Write an integer of any length."""
    return str(fmpz(int(integer)))


def fraction(numerator: SupportsInt, denominator: SupportsInt) -> Fraction:
    """Divide two integers, of Python or FLINT, into a `Fraction` that prints however long."""
    top, bottom = int(numerator), int(denominator)
    if max(top.bit_length(), bottom.bit_length()) <= _PRINTABLE_BITS:
        return Fraction(top, bottom)
    return from_flint(fmpq(top, bottom))  # Python's gcd takes quadratic time, and FLINT's does not


def from_flint(value: fmpq) -> Fraction:
    """Convert with no second gcd: `Fraction` takes the parts of another rational as they are."""
    return printable(Fraction(_LowestTerms(int(value.p), int(value.q))))  # type: ignore[call-overload]


def decimal_fraction(value: Decimal) -> Fraction:
    """Return the rational that a finite decimal spells; `Fraction` is slow for a long one."""
    whole, _, decimals = f"{value:f}".partition(".")
    return fraction(fmpz(whole + decimals), fmpz(10) ** len(decimals))


def printable(value: Fraction) -> Fraction:
    """Return the same number, in a form that prints however long it is."""
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > _PRINTABLE_BITS:
        return LongFraction(value)
    return value


@Rational.register
class _LowestTerms(NamedTuple):
    numerator: int
    denominator: int
