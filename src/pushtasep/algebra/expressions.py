"""A parser of numbers, symbols, brackets and + - * / ^. It runs nothing."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from flint import fmpz

from pushtasep.algebra.polynomials import ordered
from pushtasep.algebra.rational_function import RationalFunction, constant, polynomials, symbol
from pushtasep.errors import ModelError, excerpt

DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = re.compile(r"[A-Za-z][A-Za-z_]{0,20}[0-9]{0,9}")
_TOKEN = re.compile(rf"{DECIMAL}|{_NAME.pattern}|\*\*|\S")
_LARGEST_EXPONENT = 100_000
_DEEPEST = 100
_MOST_BITS = 2e8  # of one product or power, multiplied out


def read_decimal(text: str, what: str) -> Decimal:
    """Read text that matches `DECIMAL`, refusing an exponent that would fill the memory."""
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    if len(exponent) > 6 or int(exponent or 0) > _LARGEST_EXPONENT:
        raise ModelError(
            f"{what} = {excerpt(text)} has an exponent beyond {_LARGEST_EXPONENT:,}: "
            "check the number"
        )
    return Decimal(text)


def parse_expression(text: str, what: str) -> RationalFunction:
    """Read text such as "(1 - t^2)*x1/3"; `what` names it in errors."""
    try:
        return _Parser(text, what).whole()
    except ZeroDivisionError:
        raise ModelError(f"{what} = {excerpt(text)} divides by zero") from None


class _Parser:
    def __init__(self, text: str, what: str) -> None:
        self.text, self.what = text, what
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

    def whole(self) -> RationalFunction:
        result = self.sum()
        if self.tokens[-1]:
            raise self.unexpected()
        return result

    def sum(self) -> RationalFunction:
        terms = [self.product()]
        while self.tokens[-1] in ("+", "-"):
            terms.append(self.product())
        while len(terms) > 1:  # in pairs, so that a long sum is not quadratic
            pairs = zip(terms[::2], terms[1::2], strict=False)
            terms = [a + b for a, b in pairs] + terms[len(terms) & ~1 :]
        return terms[0]

    def product(self) -> RationalFunction:
        result = self.signed(self.power)
        while operation := self.take("*", "/"):
            factor = self.signed(self.power)
            if operation == "/":
                factor = factor**-1
            self.require_small((result, 1), (factor, 1))
            result *= factor
        return result

    def signed(self, read: Callable[[], RationalFunction]) -> RationalFunction:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        return -read() if negative else read()

    def power(self) -> RationalFunction:
        base = self.atom()
        if not self.take("^", "**"):
            return base
        exponent = self.signed(self.atom)
        top, bottom = polynomials(exponent, self.names)
        if not (top.is_constant() and bottom.is_one()):
            raise self.fail("an exponent must be a whole number")
        power = int(top.coefficient(0)) if top else 0
        if abs(power) > _LARGEST_EXPONENT:
            raise self.fail(f"an exponent is beyond {_LARGEST_EXPONENT:,}")
        self.require_small((base, abs(power)))
        return base**power

    def atom(self) -> RationalFunction:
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
            return symbol(self.tokens.pop(), self.names)
        if not re.fullmatch(DECIMAL, token):
            raise self.unexpected()
        self.tokens.pop()
        number = fmpz(token) if token.isdigit() else Fraction(read_decimal(token, self.what))
        return constant(number, self.names)

    def require_small(self, *factors: tuple[RationalFunction, int]) -> None:
        """Bound the product of the powers `factors` before multiplying it out."""
        for parts in zip(*(polynomials(f, self.names) for f, _ in factors), strict=True):
            if len(factors) > 1 and min(map(len, parts)) <= 1:
                continue
            terms, bits, degrees = 1, 1.0, [0] * len(self.names)
            for part, (_, power) in zip(parts, factors, strict=True):
                if part.is_zero():
                    continue
                terms *= math.comb(len(part) + power - 1, min(power, len(part) - 1))
                bits += power * math.log2(int(sum(map(abs, part.coeffs()))))
                degrees = [a + power * int(b) for a, b in zip(degrees, part.degrees(), strict=True)]
            terms = min(terms, math.prod(degree + 1 for degree in degrees))
            if terms > 50 * _MOST_BITS / (bits + 64) or bits > _MOST_BITS:
                raise self.fail("it is too large to multiply out")
