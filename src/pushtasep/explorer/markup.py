"""The page's HTML. Whatever comes from outside passes through `escape`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from html import escape

from pushtasep.algebra.kinds import Value
from pushtasep.lattice.state import State
from pushtasep.views.drawing.palette import fills, ink_on

_LONGEST_FORMULA = 700  # characters
_LONGEST_FRACTION = 24

STYLE = """
:host { font-size: 14px; line-height: 1.45; color: #222; }
h1 { font-size: 22px; margin: 0; }
h2 { font-size: 16px; margin: 0.4em 0 0.2em; }
p { margin: 0.3em 0; }
pre { margin: 0; font-size: 12px; overflow-x: auto; }
table { border-collapse: collapse; width: 100%; }
th { text-align: left; position: sticky; top: 0; background: white; }
th, td { padding: 3px 8px; border-bottom: 1px solid #e4e4e4; font-variant-numeric: tabular-nums; }
figure { display: inline-block; margin: 0; width: 50%; max-width: 300px; text-align: center; }
.note { color: #666; font-size: 13px; }
.error { background: #fdecea; border-left: 4px solid #c62828; padding: 8px 12px;
         overflow-wrap: anywhere; }
.scroll { max-height: 380px; overflow: auto; }
.state, .site { white-space: nowrap; }
.site + .site { margin-left: 5px; }
.particle { display: inline-block; width: 1.35em; line-height: 1.35em; border-radius: 50%;
            text-align: center; font-size: 13px; }
.math { font-family: "STIX Two Text", Georgia, serif; font-size: 15px; }
.fraction { display: inline-flex; flex-direction: column; text-align: center;
            vertical-align: middle; }
.fraction > :first-child { border-bottom: 1px solid; }
"""


def error(message: str) -> str:
    """Show a message as text."""
    return f'<div class="error" role="alert">{escape(message)}</div>'


def note(text: str) -> str:
    """Show a remark in grey."""
    return f'<p class="note">{escape(text)}</p>'


def particle(h: int, n: int) -> str:
    """Show a species' number on its colour."""
    colour = fills(n)[h]
    return f'<span class="particle" style="background:{colour};color:{ink_on(colour)}">{h}</span>'


def state(shown: State, n: int) -> str:
    """Show a state as its particles, site by site."""
    sites = ("".join(particle(h, n) for h in site) for site in shown.sites)
    cells = "".join(f'<span class="site">{site}</span>' for site in sites)
    return f'<span class="state">{cells}</span>'


def number(value: Value) -> str:
    """Show an exact number: its decimals, after the fraction if that is short."""
    decimals = f"{float(value):.4g}"
    if isinstance(value, Fraction) and value.denominator > 1:
        text = str(value)
        if len(text) <= _LONGEST_FRACTION:
            return f"{text} {'=' if Fraction(decimals) == value else '≈'} {decimals}"
    return decimals


def formula(value: Value) -> str:
    """Typeset a rational function, so that a long one breaks across lines."""
    text = str(value)
    if len(text) > _LONGEST_FORMULA:
        return '<span class="note">too long to show; the button Law gives it</span>'
    parts = [_typeset(_unbracketed(part)) for part in _sides(text)]
    if len(parts) == 1:
        return f'<span class="math">{parts[0]}</span>'
    return f'<span class="math fraction"><span>{parts[0]}</span><span>{parts[1]}</span></span>'


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Put cells of HTML under headings of text."""
    head = "".join(f"<th>{escape(column)}</th>" for column in columns)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    cells = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<div class="scroll"><table>{cells}</table></div>'


def _depths(text: str) -> list[int]:
    """Count the brackets that are open after each character."""
    depths = []
    depth = 0
    for character in text:
        if character in "()":
            depth += 1 if character == "(" else -1
        depths.append(depth)
    return depths


def _sides(text: str) -> list[str]:
    """Split a formula into its numerator and its denominator, if it is one fraction."""
    outside = [place for place, depth in enumerate(_depths(text)) if depth == 0]
    slashes = [place for place in outside if text[place] == "/"]
    is_sum = any(text[place] == " " for place in outside)
    if len(slashes) != 1 or is_sum:
        return [text]
    return [text[: slashes[0]], text[slashes[0] + 1 :]]


def _unbracketed(text: str) -> str:
    is_wrapped = text.startswith("(") and 0 not in _depths(text)[:-1]
    return text[1:-1] if is_wrapped else text


def _typeset(text: str) -> str:
    text = escape(text).replace("-", "\N{MINUS SIGN}")
    text = re.sub(r"([tx])(\d*)", r"<i>\1</i><sub>\2</sub>", text).replace("<sub></sub>", "")
    text = re.sub(r"\*\*(\d+)", r"<sup>\1</sup>", text)
    return text.replace("*", "")
