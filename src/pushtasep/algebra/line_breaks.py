"""Breaking a long formula of LaTeX into lines, with no package.

The formulas are our own: their spaces part factors and signs, and their brackets are plain
ones, which need no partner on the same line.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

_SIGNS = ("+", "-")
_SCRIPT = re.compile(r"[_^]\{([^{}]*)\}")
_SCRIPT_WIDTH = 0.7
_SIGN_WIDTH = 2.5


class _Piece(NamedTuple):
    """Text that stays on one line.

    `opening` starts a line that begins with it, and `closing` ends the line before. `badness`
    says how unwelcome that break is.
    """

    text: str
    opening: str
    closing: str
    badness: float


def broken(formula: str, width: int) -> str:
    """Return the formula, as an array of lines if it takes more than `width` characters."""
    if _width(formula) <= width:
        return formula
    pieces = list(_pieces(formula, width))
    lines = []
    start = 0
    while start < len(pieces):
        end = _line_end(pieces, start, width)
        opening = pieces[start].opening if start else ""
        closing = pieces[end].closing if end < len(pieces) else ""
        lines.append(opening + " ".join(piece.text for piece in pieces[start:end]) + closing)
        start = end
    if len(lines) == 1:
        return formula
    return r"\begin{array}{l} " + r" \\ ".join(lines) + r" \end{array}"


def _pieces(formula: str, width: int) -> Iterator[_Piece]:
    depth = 0  # of brackets: a break between outer terms reads best
    for word in _words(formula):
        if word.startswith(_SIGNS):
            opening, badness = r"\quad {}", depth
        else:
            opening, badness = r"\quad {}\times ", depth if word.startswith("(") else depth + 9
        # As in computer algebra systems, a backslash says that an integer's digits go on.
        first, *rest = re.split(rf"(?<=[0-9]{{{width}}})(?=[0-9])", word, maxsplit=1)
        yield _Piece(first, opening, "", badness)
        for digits in re.findall(rf"[0-9]{{1,{width}}}(?:[^0-9].*)?", "".join(rest)):
            yield _Piece(digits, r"\quad ", r"\backslash", -1)
        depth += word.count("(") - word.count(")")


def _words(formula: str) -> Iterator[str]:
    """Split at spaces outside braces, keeping each sign with what follows it."""
    word: list[str] = []
    braces = 0
    for part in formula.split(" "):
        word.append(part)
        braces += part.count("{") - part.count("}")
        if not braces and part not in _SIGNS:
            yield " ".join(word)
            word = []


def _line_end(pieces: list[_Piece], start: int, width: int) -> int:
    """Choose the best break that leaves the line at least half full."""
    used = _width(pieces[start].text)
    choices = []
    for end in range(start + 1, len(pieces)):
        following = used + _width(pieces[end].text)
        if pieces[end].closing:  # digits that go on always start a line
            return end
        if 2 * used >= width or following > width:
            choices.append(end)
        if following > width:
            return min(reversed(choices), key=lambda place: pieces[place].badness)
        used = following
    return len(pieces)


def _width(text: str) -> float:
    """Estimate the typeset width, in digits."""
    scripts = sum(map(len, _SCRIPT.findall(text)))
    bare = re.sub(r"\\[a-z]+|[{} ]", "", _SCRIPT.sub("", text))
    signs = bare.count("+") + bare.count("-")
    return len(bare) + _SCRIPT_WIDTH * scripts + (_SIGN_WIDTH - 1) * signs
