"""A parser of numbers, symbols, brackets and + - * / ^. It runs nothing."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from flint import fmpz

from pushtasep.algebra import quotients
from pushtasep.algebra.polynomials import Polynomial, ordered
from pushtasep.algebra.quotients import Quotient
from pushtasep.algebra.rationals import decimal_fraction
from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError, excerpt

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = re.compile(r"[A-Za-z][A-Za-z_]{0,20}[0-9]{0,9}")
_TOKEN = re.compile(rf"{DECIMAL}|{_NAME.pattern}|\*\*|\S")
_LARGEST_EXPONENT = 100_000
_DEEPEST = 100
_MOST_COEFFICIENT_BITS = 1e7  # of one product or power, multiplied out
_MOST_BITS = 1e10  # of all its terms


def read_decimal(text: str, what: str) -> Decimal:
    """Read text that matches `DECIMAL`, refusing an exponent that would fill the memory."""
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    if len(exponent) > 6 or int(exponent or 0) > _LARGEST_EXPONENT:
        raise ModelError(
            f"{what} = {excerpt(text)} has an exponent beyond {_LARGEST_EXPONENT:,}: "
            "check the number"
        )
    return Decimal(text)


def parse_expression(text: str, what: str) -> Quotient:
    """Read text such as "(1 - t^2)*x1/3"; `what` names it in errors.

    The `names` of the result are all the symbols that the text mentions.
    """
    try:
        return _Parser(plain_text(text), what).whole()
    except ZeroDivisionError:
        raise ModelError(f"{what} = {excerpt(text)} divides by zero") from None


class _Parser:
    """Recursive descent, with a method for each rule. The next token is the last of the list."""

    def __init__(self, text: str, what: str) -> None:
        self.text = text
        self.what = what
        self.tokens = ["", *reversed(_TOKEN.findall(text))]
        self.names = ordered(token for token in set(self.tokens) if _NAME.fullmatch(token))
        self.depth = 0

    def fail(self, problem: str) -> ModelError:
        return ModelError(f"cannot read {self.what} = {excerpt(self.text)}: {problem}")

    def unexpected(self) -> ModelError:
        token = self.tokens[-1]
        return self.fail(f"{excerpt(token)} is out of place" if token else "it ends too soon")

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def whole(self) -> Quotient:
        result = self.sum()
        if self.tokens[-1]:
            raise self.unexpected()
        return result

    def sum(self) -> Quotient:
        terms = [self.product()]
        while self.tokens[-1] in ("+", "-"):
            terms.append(self.product())
        return quotients.total(terms)

    def product(self) -> Quotient:
        result = self.signed(self.power)
        while operation := self.take("*", "/"):
            factor = self.signed(self.power)
            if operation == "/":
                factor = quotients.raised(factor, -1)
            for parts in zip(result, factor, strict=True):
                if min(map(len, parts)) > 1:  # a monomial adds no term
                    self.require_small(parts, 1)
            result = quotients.multiply(result, factor)
        return result

    def signed(self, read: Callable[[], Quotient]) -> Quotient:
        is_negative = False
        while sign := self.take("+", "-"):
            if sign == "-":
                is_negative = not is_negative
        return quotients.negative(read()) if is_negative else read()

    def power(self) -> Quotient:
        base = self.atom()
        if not self.take("^", "**"):
            return base
        written = self.signed(self.atom)
        if not (written.is_number and written.bottom.is_one()):
            raise self.fail("an exponent must be a whole number")
        exponent = int(quotients.to_number(written))
        if abs(exponent) > _LARGEST_EXPONENT:
            raise self.fail(f"an exponent is beyond {_LARGEST_EXPONENT:,}")
        for part in base:
            if not part.is_zero():
                self.require_small([part], abs(exponent))
        return quotients.raised(base, exponent)

    def atom(self) -> Quotient:
        token = self.tokens[-1]
        if self.take("("):
            self.depth += 1
            if self.depth > _DEEPEST:
                raise self.fail("its brackets nest too deeply")
            inside = self.sum()
            if not self.take(")"):
                raise self.unexpected()
            self.depth -= 1
            return inside
        if token in self.names:
            return quotients.from_symbol(self.tokens.pop(), self.names)
        if not re.fullmatch(DECIMAL, token):
            raise self.unexpected()
        self.tokens.pop()
        if token.isdigit():
            return quotients.from_number(int(fmpz(token)), self.names)
        return quotients.from_number(decimal_fraction(read_decimal(token, self.what)), self.names)

    def require_small(self, factors: Sequence[Polynomial], exponent: int) -> None:
        """Bound a power of the product of nonzero `factors` before multiplying it out."""
        choices = math.prod(math.comb(len(f) + exponent - 1, len(f) - 1) for f in factors)
        degrees = map(sum, zip(*(factor.degrees() for factor in factors), strict=True))
        monomials = math.prod(exponent * int(degree) + 1 for degree in degrees)
        bits = exponent * sum(math.log2(int(sum(map(abs, f.coeffs())))) for f in factors)
        if bits > _MOST_COEFFICIENT_BITS or min(choices, monomials) > _MOST_BITS / (bits + 64):
            raise self.fail("it is too large to multiply out")
