"""How Python, LaTeX, Mathematica and SageMath spell products, powers, symbols and fractions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pushtasep.algebra.line_breaks import broken
from pushtasep.errors import ModelError, excerpt

_LEAST_WIDTH = 10


@dataclass(frozen=True)
class Syntax:
    """One language's spelling. In LaTeX, lines break after about `width` characters."""

    times: str
    power_form: str
    is_latex: bool = False
    width: int | None = None

    def power(self, base: str, exponent: int) -> str:
        """Write a power of a symbol, or of a sum in brackets."""
        return base if exponent == 1 else self.power_form.format(base, exponent)

    def symbol(self, name: str) -> str:
        """Write a symbol, in LaTeX with its number as a subscript."""
        return re.sub(r"(\d+)$", r"_{\1}", name.replace("_", r"\_")) if self.is_latex else name

    def fraction(self, top: Sequence[str], bottom: Sequence[str], is_negative: bool = False) -> str:
        """Join the factors above and below the line; sums among them come in brackets."""
        sign = "-" if is_negative else ""
        above = self.times.join(top or ["1"])
        below = self.times.join(bottom)
        if not bottom:
            return self.fitted(sign + above if is_negative else _bare(top, above))
        if self.is_latex:
            above = self.fitted(_bare(top, above))
            below = self.fitted(_bare(bottom, below))
            return rf"{sign}\frac{{{above}}}{{{below}}}"
        return f"{sign}{above}/{below}" if len(bottom) == 1 else f"{sign}{above}/({below})"

    def fitted(self, formula: str) -> str:
        """Break a formula that is longer than the width."""
        return formula if self.width is None else broken(formula, self.width)


SYNTAXES = {
    "python": Syntax("*", "{}**{}"),
    "sage": Syntax("*", "{}^{}"),
    "mathematica": Syntax("*", "{}^{}"),
    "latex": Syntax(" ", "{}^{{{}}}", is_latex=True),
}


def syntax_named(name: str, width: int | None = None) -> Syntax:
    """Look up a syntax by the name that a user gave."""
    if not isinstance(name, str) or name not in SYNTAXES:
        raise ModelError(f"syntax = {excerpt(name)} is not one of {', '.join(SYNTAXES)}")
    if width is None:
        return SYNTAXES[name]
    if not isinstance(width, int) or width < _LEAST_WIDTH:
        raise ModelError(f"width = {excerpt(width)} must be a whole number of at least 10")
    if name != "latex":
        raise ModelError(f'width = {width} breaks lines of "latex" only, not of {name!r}: omit it')
    return replace(SYNTAXES[name], width=width)


def in_display_style(latex: str) -> str:
    """Keep a fraction at full size inside a line or a table."""
    return rf"\displaystyle {latex}" if r"\frac" in latex else latex


def _bare(factors: Sequence[str], text: str) -> str:
    """Drop the brackets of a sum that stands alone."""
    return text[1:-1] if len(factors) == 1 and text.endswith(")") else text
