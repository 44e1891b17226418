"""Splitting a text file of numbers into a heading and rows of cells."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass

from pushtasep.errors import ModelError

_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\N{MINUS SIGN}": "-"})
_NUMERIC = re.compile(r"[-+]?[.,]?\d|[-+]?(nan|inf|infinity|na|n/a|null|none)$|#", re.I)
_INVERSE = re.compile(r"1\s*/\s*x", re.I)
_LABEL = re.compile(r'"?(x|rates?|1\s*/\s*x|sites?|index|[ij])(?:_?[ij])?"? *[,;:=\t ] *', re.I)
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d*([,.]\d+)?([eE][-+]?\d+)?|\d+/\d+")


@dataclass(frozen=True)
class Sheet:
    """A file's rows of numbers, and what stands above them.

    Attributes
    ----------
    titles
        The lines above the header.
    header
        The cells of the last line above the rows; it may be a title too.
    label
        The word, such as "rate", that stood before the numbers of the last row; or "".
    lines
        The number of the line that each row came from.
    """

    titles: list[str]
    header: list[str]
    rows: list[list[str]]
    label: str
    lines: list[int]


def read_sheet(text: str) -> Sheet:
    """Split text, leaving out comments and empty rows."""
    above: list[str] = []
    body: list[str] = []
    lines: list[int] = []
    remark = ""
    for number, whole in enumerate(text.translate(_SPACES).split("\n"), 1):
        line = whole.strip(" ")
        if "#" in line or "%" in line[:1] or "//" in line:
            line, comment = _without_comment(line)
            remark = comment if comment and not (line or body) else remark
        if not line.strip(",;\t ") or line.lower().startswith("sep="):
            continue
        if body or _is_data(line):
            body.append(line)
            lines.append(number)
        elif line.strip("-=_|\t\"',; "):
            above.append(line)
    if not above and _LABEL.fullmatch(re.split(r"[,;\s]+", remark)[-1] + " ") and len(remark) < 16:
        above = [remark]  # numpy.savetxt writes its header as a comment
    label = ""
    for i, line in enumerate(body[:2]):
        found = _LABEL.match(line)
        if found and i and body[0][:1] in ",;\t":
            body[0] = body[0][1:]  # the empty corner above the label
        label, body[i] = (found[1], line[found.end() :]) if found else ("", line)
    body = [line for line in body if line]
    if body and body[0][0] + body[-1][-1] in ("[]", "()", "{}"):
        body, lines = [" ".join(body)[1:-1].strip()], lines[:1]
    separator = _separator(body, above[-1] if above else None, lines)
    rows = _split(body, separator)
    is_one_column = not separator and all(len(row) == 1 for row in rows[:2])
    header = above[-1:] if is_one_column else (_split(above[-1:], separator) or [[]])[0]
    return Sheet(above[:-1], header, rows, label, lines)


def _without_comment(line: str) -> tuple[str, str]:
    # A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
    found = re.search(r"^\"?%|//|#(?!(N/A|NAME\?|[A-Z/0]+!))", line)
    if not found:
        return line, ""
    kept = line[: found.start()].rstrip(" ")
    return "" if kept == '"' else kept, line[found.end() :].strip()


def _is_data(line: str) -> bool:
    """Say whether a line starts with a number, or with a row's label and then a number."""
    if re.fullmatch(r'("")?[,;\t]"?0"?', line):
        return False  # the header that pandas gives a column with no name
    line = re.sub(r"[(\[][^()\[\]]*[A-Za-df-z][^()\[\]]*[)\]]", "", line)  # units, such as (1/s)
    label = _LABEL.match(line)
    rest = re.sub("[\"']", "", line[label.end() if label else 0 :]).strip()
    if rest in ("[", "(", "{") or line == '""':
        return True
    first = re.split(r"[,;\t]", rest.lstrip("[({,;|\t "))[0].strip()
    return bool(_NUMERIC.match(first)) and not (
        _INVERSE.match(first) or re.search(r"\s[A-Za-z]{2}", first)
    )


def _separator(body: list[str], header: str | None, lines: list[int]) -> str:
    """Choose what parts the cells; "" means runs of spaces, and commas are then decimal."""
    sample = re.sub(r'"[^"]*"', "0", "\n".join(body[:1000]))
    for mark in ";\t|":
        if mark in sample:
            return mark
    if "," not in sample:
        return ""
    if re.search(r"\d +\d", sample) and not re.search(", ", sample):
        return ""
    if len(body) == 1 or not all(map(_WITH_DECIMAL_COMMA.fullmatch, body)):
        return ","
    # Each line is like 1,5: a decimal, or a site and its value.
    if header is not None and re.fullmatch(r"[^,]*,[^,]+", header) and len(header.split()) <= 3:
        return ","
    wholes = [line.partition(",")[0] for line in body]
    is_named = header is not None and _LABEL.fullmatch(header.strip('"') + " ")
    if all("," in line for line in body) and is_index(wholes) and not is_named:
        raise ModelError(
            f"line {lines[0]}, {body[0]!r}, could be a number with a decimal comma or a site and "
            "its value: add the header 'x' for the first, or 'site,x' for the second"
        )
    return ""


def is_index(cells: list[str]) -> bool:
    """Say whether the cells count up from 0 or from 1."""
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if not separator:
        return [[cell.strip("\"'") for cell in line.split()] for line in lines]
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        rows = []
    if len(rows) != len(lines):  # a stray quote: let the cell that holds it be reported
        rows = [line.split(separator) for line in lines]
    return [[cell.strip(" '") for cell in row] for row in rows]
