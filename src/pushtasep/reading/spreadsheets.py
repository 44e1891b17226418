"""Splitting a text file of numbers into a heading and a table of cells."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass

from pushtasep.errors import ModelError

_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\N{MINUS SIGN}": "-"})
_NUMERIC = re.compile(r"[-+]?[.,]?\d|[-+]?(nan|inf|infinity|na|n/a|null|none)$|#", re.I)
_INVERSE = re.compile(r"1\s*/\s*x", re.I)
_LABEL = re.compile(r'"?(x|rates?|1\s*/\s*x|sites?|index|[ij])(?:_?[ij])?"? *[,;:=\t ] *', re.I)
_ONE_NUMBER = re.compile(r"[-+]?\d*([,.]\d+)?([eE][-+]?\d+)?|\d+/\d+")
_UNITS = re.compile(r"[(\[][^()\[\]]*[A-Za-df-z][^()\[\]]*[)\]]")
# A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
_COMMENT = re.compile(
    r'^ *"?(?:%|```|#(?!N/A|[A-Z/0]+[!?])).*|(?://|#(?!N/A|[A-Z/0]+[!?])).*', re.M
)
_SAMPLE = 1000  # lines that decide the separator


@dataclass(frozen=True)
class Sheet:
    """A file's table, and what stands above it.

    Attributes
    ----------
    titles
        The comments above the table, and the other lines above the header.
    header
        The cells of the last line above the table; it may be a title too.
    label
        The word, such as "rate", that stood before the numbers of a row; or "".
    cells
        Row after row, each padded to `width` with empty cells.
    lines
        The number of the line that each row came from.
    """

    titles: list[str]
    header: list[str]
    label: str
    cells: list[str]
    width: int
    lines: list[int]

    def column(self, i: int) -> list[str]:
        """Return the cells of one column."""
        return self.cells[i :: self.width]


def read_sheet(text: str) -> Sheet:
    """Split text, leaving out comments and empty rows."""
    text = text if text.isascii() else text.translate(_SPACES)
    bare = _COMMENT.sub("", text) if any(mark in text for mark in ("#", "%", "//", "`")) else text
    every = bare.split("\n")
    lines = [number for number, line in enumerate(every, 1) if line.strip(",;\t ")]
    body = [every[number - 1].strip(" ") for number in lines]
    start = _first_row(body)
    above = [line for line in body[:start] if line.strip("-=_|\t\"',; ") and line[:4] != "sep="]
    lines, body = lines[start:], body[start:]
    if not body:
        raise ModelError("it holds no numbers")
    opening = text.split("\n", lines[0])[: lines[0] - 1]
    comments = [found[0].strip('#%/" ') for found in map(_COMMENT.search, opening) if found]
    if not above and comments and all(map(_is_name, re.split(r"[,;\s]+", comments[-1]))):
        above = [comments.pop()]  # numpy.savetxt writes its header as a comment
    label = ""
    for i, line in enumerate(body[:2]):
        found = _LABEL.match(line)
        if found and i and body[0][:1] in ",;\t":
            body[0] = body[0][1:]  # the empty corner above the label
        label, body[i] = (found[1], line[found.end() :]) if found else ("", line)
    if body[0][:1] + body[-1][-1:] in ("[]", "()", "{}"):
        body, lines = [" ".join(body)[1:-1].strip()], lines[:1]
    separator = _separator(body, above[-1] if above else None, lines)
    cells, width = _table(body, separator)
    header = above[-1:] if width == 1 or not above else _table(above[-1:], separator)[0]
    return Sheet(comments + above[:-1], header, label, cells, width, lines)


def is_index(cells: list[str]) -> bool:
    """Say whether the cells count up from 0 or from 1."""
    try:
        numbers = list(map(float, cells))
    except ValueError:
        return False
    return numbers[:1] in ([0], [1]) and numbers == list(
        range(int(numbers[0]), int(numbers[0]) + len(cells))
    )


def _is_name(word: str) -> bool:
    return bool(_LABEL.fullmatch(word + " "))


def _first_row(lines: list[str]) -> int:
    """Find where the table starts: under a plain header, or else at the first number."""
    for i, line in enumerate(lines):
        if _starts_with_number(line):
            return i
        if all(map(_is_name, re.split(r"[,;\s]+", line))) and re.search(
            r'\d|^""$', "".join(lines[i + 1 : i + 2])
        ):
            return i + 1
    return len(lines)


def _starts_with_number(line: str) -> bool:
    if re.fullmatch(r'("")?[,;\t]"?0"?', line):
        return False  # the header that pandas gives a column with no name
    line = _UNITS.sub("", line)
    label = _LABEL.match(line)
    rest = re.sub("[\"']", "", line[label.end() if label else 0 :]).strip()
    if rest in ("[", "(", "{"):
        return True
    first = re.split(r"[,;\t]", rest.lstrip("[({,;|\t "))[0].strip()
    is_words = _INVERSE.match(first) or re.search(r"\s[A-Za-z]{2}|^\d{4}-\d\d-", first)
    return bool(_NUMERIC.match(first)) and not is_words


def _separator(body: list[str], header: str | None, lines: list[int]) -> str:
    """Choose what parts the cells; "" means runs of spaces, and commas are then decimal."""
    sample = re.sub(r'"[^"]*"', "0", "\n".join(body[:_SAMPLE]))[:100_000]
    for mark in ";\t|":
        if mark in sample:
            return mark
    if "," not in sample or (re.search(r"\d +\d", sample) and ", " not in sample):
        return ""
    if len(body) == 1 or not all(map(_ONE_NUMBER.fullmatch, body[:_SAMPLE])):
        return ","
    # Each line is like 1,5: a decimal, or a site and its value.
    if header is not None and re.fullmatch(r"[^,]*,[^,]+", header) and len(header.split()) <= 3:
        return ","
    wholes = [line.partition(",")[0] if "," in line else "" for line in body[:_SAMPLE]]
    if is_index(wholes) and not (header and _is_name(header)):
        raise ModelError(
            f"line {lines[0]}, {body[0]!r}, could be a number with a decimal comma or a site and "
            "its value: add the header 'x' for the first, or 'site,x' for the second"
        )
    return ""


def _table(lines: list[str], separator: str) -> tuple[list[str], int]:
    """Split lines into cells, padded to the widest row; return them with that width."""
    joined = (separator or " ").join(lines)
    if not any(mark in joined for mark in "'\"" + " " * bool(separator)):  # split it all at once
        widths = {len(line.split(separator or None)) for line in lines}
        if len(widths) == 1 and 0 not in widths:
            return joined.split(separator or None), widths.pop()
    rows = [line.split() for line in lines] if not separator else _csv_rows(lines, separator)
    width = max(1, *map(len, rows))
    return [cell.strip(" '\"") for row in rows for cell in row + [""] * (width - len(row))], width


def _csv_rows(lines: list[str], separator: str) -> list[list[str]]:
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        rows = []
    # After a stray quote, let the cell that holds it be reported.
    return rows if len(rows) == len(lines) else [line.split(separator) for line in lines]
