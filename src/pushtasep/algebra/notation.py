"""Writing fractions of polynomials in the syntax of Python, LaTeX, Mathematica and SageMath."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from pushtasep.algebra.polynomials import Polynomial, common_factors, irreducible_factors
from pushtasep.algebra.rationals import digits
from pushtasep.errors import ModelError, excerpt


@dataclass(frozen=True)
class Syntax:
    """How one language spells products, powers, symbols and fractions."""

    times: str
    power_form: str
    is_latex: bool = False

    def power(self, base: str, exponent: int) -> str:
        return base if exponent == 1 else self.power_form.format(base, exponent)

    def symbol(self, name: str) -> str:
        return re.sub(r"(\d+)$", r"_{\1}", name.replace("_", r"\_")) if self.is_latex else name

    def fraction(self, top: Sequence[str], bottom: Sequence[str]) -> str:
        """Join the factors above and below the line; sums among them come in brackets."""
        above, below = self.times.join(top or ["1"]), self.times.join(bottom)
        if not bottom:
            return _bare(top, above)
        if self.is_latex:
            return rf"\frac{{{_bare(top, above)}}}{{{_bare(bottom, below)}}}"
        return f"{above}/{below}" if len(bottom) == 1 else f"{above}/({below})"


SYNTAXES = {
    "python": Syntax("*", "{}**{}"),
    "sage": Syntax("*", "{}^{}"),
    "mathematica": Syntax("*", "{}^{}"),
    "latex": Syntax(" ", "{}^{{{}}}", is_latex=True),
}


def syntax_named(name: str) -> Syntax:
    """Look up a syntax by the name that a user gave."""
    if name not in SYNTAXES:
        raise ModelError(f"syntax = {excerpt(name)} is not one of {', '.join(SYNTAXES)}")
    return SYNTAXES[name]


def write_fraction(top: Polynomial, bottom: Polynomial, syntax: Syntax) -> str:
    """Write top/bottom with common factors taken out of each."""
    if top.is_zero():
        return "0"
    top_sign, above = _factors(top, syntax)
    bottom_sign, below = _factors(bottom, syntax)
    if top_sign == bottom_sign:
        return syntax.fraction(above, below)
    return "-" + (syntax.fraction(above, below) if below else syntax.times.join(above or ["1"]))


def _bare(factors: Sequence[str], text: str) -> str:
    return text[1:-1] if len(factors) == 1 and text.endswith(")") else text


def _factors(polynomial: Polynomial, syntax: Syntax) -> tuple[int, list[str]]:
    content, factors = common_factors(polynomial)
    names = polynomial.context().names()
    symbols, sums = [], []
    for factor, power in _with_binomials(factors):
        if len(factor) == 1:
            symbols.append((factor.degrees().index(1), power))
            continue
        sign, text = _sum(factor, names, syntax)
        content *= sign**power
        sums.append((len(factor), factor.total_degree(), syntax.power(f"({text})", power)))
    return 1 if content > 0 else -1, [
        *([digits(abs(content))] if abs(content) != 1 else []),
        *(syntax.power(syntax.symbol(names[i]), power) for i, power in sorted(symbols)),
        *(text for *_, text in sorted(sums)),
    ]


def _with_binomials(factors: list[tuple[Polynomial, int]]) -> list[tuple[Polynomial, int]]:
    """Multiply cyclotomic factors back into t^k - 1 wherever all of them are present."""
    if not factors or "t" not in (names := factors[0][0].context().names()):
        return factors
    t = factors[0][0].context().gen(names.index("t"))
    if not any(factor == t - 1 for factor, _ in factors):
        return factors
    product, result = t**0, []
    for factor, power in factors:
        if len(factor) > 1 and len(factor.unused_gens()) == len(names) - 1 and factor.gcd(t) == 1:
            product *= factor**power
        else:
            result.append((factor, power))
    for k in range(min(int(product.total_degree()), 200), 1, -1):
        power = 0
        while (division := divmod(product, t**k - 1))[1].is_zero():
            product, power = division[0], power + 1
        if power:
            result.append((t**k - 1, power))
    return [*result, *irreducible_factors(product)[1]]


def _sum(polynomial: Polynomial, names: Sequence[str], syntax: Syntax) -> tuple[int, str]:
    """Write a sum with a positive first term, and say whether that took a change of sign."""
    # Rising powers of q, t and z and falling powers of the rest, as in 1 - t and x1 + x2.
    rising = sum(name in ("q", "t", "z") for name in names)
    terms = sorted(
        ((tuple(map(int, powers)), value) for powers, value in polynomial.terms()),
        key=lambda term: (
            any(term[0][rising:]),
            [-power for power in term[0][rising:]],
            term[0][:rising][::-1],
        ),
    )
    sign = 1 if terms[0][1] > 0 else -1
    symbols = [syntax.symbol(name) for name in names]

    def words(powers: Sequence[int], start: int = 0) -> list[str]:
        return [syntax.power(s, e) for s, e in zip(symbols[start:], powers, strict=False) if e]

    def written(some: Sequence[tuple[tuple[int, ...], int]], end: int, sign: int) -> str:
        parts = []
        for powers, value in some:
            factors = words(powers[:end])
            if abs(value) != 1 or not factors:
                factors.insert(0, str(abs(value)))
            parts.append(("+ " if value * sign > 0 else "- ") + syntax.times.join(factors))
        return " ".join(parts)

    pieces = []
    for powers, run in groupby(terms, key=lambda term: term[0][rising:]):
        group = list(run)
        if len(group) == 1 or not any(powers):
            pieces.append(written(group, len(names), sign))
        else:  # one bracket collects the coefficient of a monomial in the x
            lead = 1 if group[0][1] > 0 else -1
            factors = [f"({written(group, rising, lead)[2:]})", *words(powers, rising)]
            pieces.append(("+ " if lead == sign else "- ") + syntax.times.join(factors))
    return sign, " ".join(pieces)[2:]
