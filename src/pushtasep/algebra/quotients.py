"""Arithmetic on quotients of polynomials that share their symbols, always in lowest terms."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from numbers import Rational
from typing import NamedTuple

from pushtasep.algebra.polynomials import Polynomial, context_of, moved, ordered
from pushtasep.algebra.rationals import fraction


class Quotient(NamedTuple):
    """Two polynomials with no common factor; the lower has a positive leading coefficient."""

    top: Polynomial
    bottom: Polynomial

    @property
    def names(self) -> tuple[str, ...]:
        """The symbols that the polynomials may hold."""
        return tuple(self.top.context().names())

    @property
    def is_number(self) -> bool:
        """Whether no symbol occurs."""
        return bool(self.top.is_constant() and self.bottom.is_constant())


def signed(top: Polynomial, bottom: Polynomial) -> Quotient:
    """Return top/bottom, for polynomials that are known to have no common factor."""
    if bottom.is_zero():
        raise ZeroDivisionError("division of a rational function by zero")
    return Quotient(top, bottom) if bottom.leading_coefficient() > 0 else Quotient(-top, -bottom)


def reduced(top: Polynomial, bottom: Polynomial) -> Quotient:
    """Return top/bottom in lowest terms."""
    if bottom.is_one() or bottom.is_zero():
        return signed(top, bottom)
    shared = top.gcd(bottom)
    return signed(top / shared, bottom / shared)


def from_number(number: Rational | int, names: Sequence[str] = ()) -> Quotient:
    """Return a number, ready to combine with quotients in `names`."""
    context = context_of(names)
    return Quotient(
        context.constant(int(number.numerator)), context.constant(int(number.denominator))
    )


def from_symbol(name: str, names: Sequence[str]) -> Quotient:
    """Return the symbol `name`, which is one of `names`."""
    context = context_of(names)
    return Quotient(context.gen(names.index(name)), context.constant(1))


def to_number(value: Quotient) -> Fraction:
    """Return the value of a quotient in which no symbol occurs."""
    if value.top.is_zero():
        return Fraction(0)
    return fraction(value.top.coefficient(0), value.bottom.coefficient(0))


def symbols_used(value: Quotient, names: Sequence[str]) -> tuple[str, ...]:
    """Return the symbols that occur, when the generators stand for `names`."""
    degrees = zip(names, value.top.degrees(), value.bottom.degrees(), strict=True)
    return ordered(name for name, above, below in degrees if above > 0 or below > 0)


def carried(value: Quotient, names: Sequence[str], target: Sequence[str]) -> Quotient:
    """Rewrite a quotient whose generators stand for `names` in the symbols `target`."""
    return signed(moved(value.top, names, target), moved(value.bottom, names, target))


def negative(value: Quotient) -> Quotient:
    """Return -value."""
    return Quotient(-value.top, value.bottom)


def add(left: Quotient, right: Quotient) -> Quotient:
    """Return the sum."""
    if left.bottom == right.bottom:
        return reduced(left.top + right.top, left.bottom)
    shared = left.bottom.gcd(right.bottom)
    only_left = left.bottom / shared
    only_right = right.bottom / shared
    top = left.top * only_right + right.top * only_left
    cancelled = top.gcd(shared)  # nothing else can divide both
    return signed(top / cancelled, only_left * only_right * (shared / cancelled))


def subtract(left: Quotient, right: Quotient) -> Quotient:
    """Return the difference."""
    return add(left, negative(right))


def multiply(left: Quotient, right: Quotient) -> Quotient:
    """Return the product."""
    (a, b), (c, d) = left, right
    if b.is_one() and d.is_one():
        return Quotient(a * c, d)
    first = a.gcd(d)
    second = c.gcd(b)
    return signed((a / first) * (c / second), (b / second) * (d / first))


def divide(left: Quotient, right: Quotient) -> Quotient:
    """Return the quotient."""
    return multiply(left, signed(right.bottom, right.top))


def raised(base: Quotient, exponent: int) -> Quotient:
    """Return a whole power, of either sign."""
    if exponent < 0:
        return signed(base.bottom**-exponent, base.top**-exponent)
    return Quotient(base.top**exponent, base.bottom**exponent)


def total(terms: Sequence[Quotient]) -> Quotient:
    """Add at least one term, in pairs, so that a long sum does not take quadratic time."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return add(total(terms[:half]), total(terms[half:]))


def derivative(value: Quotient, name: str) -> Quotient:
    """Differentiate with respect to one of the quotient's symbols."""
    top, bottom = value
    return reduced(top.derivative(name) * bottom - top * bottom.derivative(name), bottom**2)


def composed(value: Quotient, images: Sequence[Quotient]) -> Quotient:
    """Put one image for each generator. Raises ZeroDivisionError at a pole."""
    if not images:
        return value
    parts = [value.top, value.bottom]
    arguments = [image.top for image in images]
    fractional = [i for i, image in enumerate(images) if not image.bottom.is_one()]
    if fractional:
        # Each image's denominator gets a generator, in which both parts become homogeneous.
        degrees = list(map(max, value.top.degrees(), value.bottom.degrees()))
        wider = context_of([f"v{i}" for i in range(len(images) + len(fractional))])
        parts = [
            wider.from_dict(
                {
                    (*powers, *(degrees[i] - powers[i] for i in fractional)): coefficient
                    for powers, coefficient in part.terms()
                }
            )
            for part in parts
        ]
        arguments += [images[i].bottom for i in fractional]
    context = images[0].top.context()
    if context.nvars():
        return reduced(*(part.compose(*arguments, ctx=context) for part in parts))
    numbers = [argument.coefficient(0) if argument else 0 for argument in arguments]
    return reduced(*(context.constant(part(*numbers)) for part in parts))
