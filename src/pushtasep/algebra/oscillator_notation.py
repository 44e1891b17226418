"""Writing a polynomial in the t-oscillators."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pushtasep.algebra.kinds import Value, format_value
from pushtasep.algebra.normal_order import ONE, Monomial
from pushtasep.algebra.notation import Signed, joined
from pushtasep.algebra.syntaxes import SYNTAXES


def printing_order(monomial: Monomial) -> tuple[int, list[tuple[bool, int, int]]]:
    """Sort by degree, then oscillator by oscillator: a+ before a-, then k, then 1."""
    degree = sum(abs(d) + p for d, p in monomial)
    return degree, [((d, p) == ONE, -d if d else degree + 1, p) for d, p in monomial]


def write_operator(terms: Mapping[Monomial, Value], total: int, syntax: str) -> str:
    """Write the first terms of `total` for "python" or "latex", and count the others."""
    written = []
    for monomial, value in terms.items():
        factors = list(_generators(monomial, syntax))
        sign, text = _coefficient(value, syntax)
        if _is_sum(text) and (factors or total > 1):
            text = f"({text})"
        if text != "1" or not factors:
            factors.insert(0, text)
        written.append(Signed(sign, " ".join(factors)))
    if total > len(terms):
        rest = f"({total - len(terms):,} more terms)"
        dots = rf"\cdots \text{{ {rest}}}" if syntax == "latex" else f"... {rest}"
        written.append(Signed(1, dots))
    return joined(written)


def _generators(monomial: Monomial, syntax: str) -> Iterator[str]:
    rules = SYNTAXES[syntax]
    for number, (d, p) in enumerate(monomial, 1):
        sign = "+" if d > 0 else "-"
        if rules.is_latex:
            a, k, index = rf"\mathbf{{a}}^{{{sign}}}", r"\mathbf{k}", f"_{{{number}}}"
        else:
            a, k, index = f"a{sign}", "k", f"_{number}"
        if len(monomial) == 1:
            index = ""
        if d:
            yield a + index if abs(d) == 1 else rules.power(f"({a}{index})", abs(d))
        if p:
            yield rules.power(k + index, p)


def _coefficient(value: Value, syntax: str) -> Signed:
    text = format_value(value, syntax)
    return Signed(-1 if text.startswith("-") else 1, text.removeprefix("-"))


def _is_sum(text: str) -> bool:
    """Say whether a formula has a + or a - outside all brackets."""
    depth = 0
    for word in text.split(" "):
        if not depth and word in ("+", "-"):
            return True
        depth += sum(map(word.count, "({")) - sum(map(word.count, ")}"))
    return False
