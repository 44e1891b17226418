"""Bringing digits and signs, as keyboards and documents give them, to ASCII."""

from __future__ import annotations

import re
import unicodedata

_FULL_WIDTH_OFFSET = 0xFEE0  # from each printable ASCII character to its full-width form

# Unicode's own normalisation would not do: it turns 10² into 102, and 1½ into 11/2.
_SIGNS = str.maketrans(
    {
        **{chr(code + _FULL_WIDTH_OFFSET): chr(code) for code in range(ord("!"), ord("~") + 1)},
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{FRACTION SLASH}": "/",
        "\N{DIVISION SLASH}": "/",
        "\N{IDEOGRAPHIC COMMA}": ",",
        "\N{IDEOGRAPHIC FULL STOP}": ".",
        "\N{ARABIC DECIMAL SEPARATOR}": ".",
        "\N{IDEOGRAPHIC SPACE}": " ",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "\N{ZERO WIDTH SPACE}": None,
        "\N{ZERO WIDTH NO-BREAK SPACE}": None,
        "\N{LEFT-TO-RIGHT MARK}": None,
        "\N{RIGHT-TO-LEFT MARK}": None,
    }
)
_FOREIGN_DIGIT = re.compile(r"[^\D0-9]")


def plain_text(text: str) -> str:
    """Replace full-width forms, the digits of any script, and typeset signs and spaces."""
    if text.isascii():
        return text
    return _FOREIGN_DIGIT.sub(_ascii_digit, text.translate(_SIGNS))


def _ascii_digit(match: re.Match[str]) -> str:
    return str(unicodedata.decimal(match[0]))
