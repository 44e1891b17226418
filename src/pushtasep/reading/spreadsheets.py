"""Splitting a text file of numbers into a heading and a table of cells."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass

from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError
from pushtasep.limits import require_memory
from pushtasep.reading.headings import meaning_of, names_sites, unknown_heading

_NUMERIC = re.compile(r"[-+]?[.,]?\d|[-+]?(nan|inf|infinity|na|n/a|null|none)$|#", re.I)
# Text that starts with a digit: 1/x, a year before a word, or a date.
_WORDS = re.compile(r"^1\s*/\s*[^\d\s.(]|\s[A-Za-z]{2}|^\d{4}-\d\d-|^\d+([./])\d+\1\d{4}")
_UNITS = r"[(\[][^()\[\]]*[A-Za-df-z][^()\[\]]*[)\]]"
_LABEL = re.compile(
    rf""""?(.{{1,60}}?)"? *[,;:=\t ] *(?!{_UNITS})(?=[-+,;\t"'(\[{{ ]*(?:\.?\d|$))"""
)
_PANDAS_HEADER = re.compile(r'(?:([^,;\t]*)[,;\t])?"?0"?[,;\t]*')
_ONE_NUMBER = re.compile(r"[-+]?\d*([,.]\d+)?([eE][-+]?\d+)?|\d+/\d+")
# Spaces that do not break stand between thousands, and never between cells.
_GROUPED = re.compile(r"(?<![\d.,])\d{1,3}(?:[\u00a0\u202f\u2009]\d{3})+(?!\d)")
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
    comments
        The comments above the table.
    titles
        The other lines above the header.
    header
        The cells of the last line above the table; it may be a title too.
    label
        The word, such as "rate", that stood before the numbers of a row; or "".
    separator
        What parted the cells; "" for spaces, or where there is one cell to a line.
    cells
        Row after row, each padded to `width` with empty cells.
    lines
        The number of the line that each row came from.
    """

    comments: list[str]
    titles: list[str]
    header: list[str]
    label: str
    separator: str
    cells: list[str]
    width: int
    lines: list[int]

    def column(self, i: int) -> list[str]:
        """Return the cells of one column."""
        return self.cells[i :: self.width]


def read_sheet(text: str, separator: str | None = None) -> Sheet:
    """Split text, leaving out comments and empty rows. By default the text shows its separator."""
    if not text.isascii():
        text = plain_text(_GROUPED.sub(lambda found: "".join(found[0].split()), text))
    lines, body = _filled_lines(text)
    start = _first_row(body)
    above = [line for line in body[:start] if line.strip("-=_|\t\"',; ") and line[:4] != "sep="]
    lines, body = lines[start:], body[start:]
    if not body:
        labelled = _LABEL.match(above[-1]) if above else None
        if labelled and re.search(r"\d[,;\t ]+\d", above[-1]):
            raise unknown_heading(labelled[1])
        raise ModelError("it holds no numbers")
    comments = _comments(text, lines[0])
    if not above and comments and _is_plain_header(comments[-1]):
        above = [comments.pop()]  # numpy.savetxt writes its header as a comment
    label = _take_labels(body)
    if body[0][:1] + body[-1][-1:] in ("[]", "()", "{}"):
        body = [" ".join(body)[1:-1].strip()]
        lines = lines[:1]
    if separator is None:
        separator = _separator(body, above[-1] if above else None, lines[0])
    cells, width = _table(body, separator)
    if width == 1 and above and _heads_an_index(above[-1]):
        raise ModelError(f"line {lines[0]} has an empty cell: every site needs a value")
    header = above[-1:] if width == 1 or not above else _header_cells(above[-1], separator)
    return Sheet(comments, above[:-1], header, label, separator, cells, width, lines)


def is_index(cells: list[str]) -> bool:
    """Say whether the cells count up from 0 or from 1."""
    try:
        numbers = list(map(float, cells))
    except ValueError:
        return False
    first = 0 if numbers[:1] == [0] else 1
    return bool(numbers) and numbers == list(range(first, first + len(numbers)))


def _filled_lines(text: str) -> tuple[list[int], list[str]]:
    """Return the numbers and the text of the lines that hold more than a comment."""
    has_comments = any(mark in text for mark in ("#", "%", "//", "`"))
    every = (_COMMENT.sub("", text) if has_comments else text).split("\n")
    numbers = [number for number, line in enumerate(every, 1) if line.strip(",;\t ")]
    return numbers, [every[number - 1].strip(" ") for number in numbers]


def _comments(text: str, first_row: int) -> list[str]:
    opening = text.split("\n", first_row)[: first_row - 1]
    found = (match[0].strip('#%/" ') for match in map(_COMMENT.search, opening) if match)
    return [comment for comment in found if comment and not comment.startswith("`")]


def _is_name(word: str) -> bool:
    return bool(word.strip("'\"")) and bool(meaning_of(word) or names_sites(word))


def _is_plain_header(line: str) -> bool:
    return all(map(_is_name, re.split(r"[,;\s]+", line)))


def _split_label(line: str) -> tuple[str, str]:
    """Part a known name, or "", from the numbers that follow it."""
    found = _LABEL.match(line)
    return (found[1], line[found.end() :]) if found and _is_name(found[1]) else ("", line)


def _take_labels(body: list[str]) -> str:
    """Remove the labels of a row of values and of a row of sites above it; return the former."""
    label, body[0] = _split_label(body[0])
    if len(body) > 1:
        label, body[1] = _split_label(body[1])
        if label and body[0][:1] in ",;\t":
            body[0] = body[0][1:]  # the empty corner above the label
    return label


def _first_row(lines: list[str]) -> int:
    """Find where the table starts: under a plain header, or else at the first number."""
    for i, line in enumerate(lines):
        if _is_pandas_header(line) and len(lines) > i + 2:
            return i + 1
        if _starts_with_number(line):
            return i
        following = "".join(lines[i + 1 : i + 2])
        if _is_plain_header(line) and re.search(r'\d|^""$', following):
            return i + 1
    return len(lines)


def _is_pandas_header(line: str) -> bool:
    """Recognise the 0 over a Series with no name. No value can be 0."""
    found = _PANDAS_HEADER.fullmatch(line)
    return bool(found and names_sites(found[1] or ""))


def _starts_with_number(line: str) -> bool:
    label, rest = _split_label(line)
    if label and label in rest:  # a header such as "site 1,site 2"
        return False
    rest = re.sub(f"[\"']|{_UNITS}", "", rest).strip()
    if rest in ("[", "(", "{"):
        return True
    first = re.split(r"[,;\t]", rest.lstrip("[({,;|\t "))[0].strip()
    return bool(_NUMERIC.match(first)) and not _WORDS.search(first)


def _separator(body: list[str], header: str | None, first_line: int) -> str:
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
    if header is not None and _heads_two_columns(header):
        return ","
    wholes = [line.partition(",")[0] if "," in line else "" for line in body[:_SAMPLE]]
    if is_index(wholes) and not (header and _is_name(header)):
        raise ModelError(
            f"line {first_line}, {body[0]!r}, could be a number with a decimal comma or a site and "
            "its value: add the header 'x' for the first, or 'site,x' for the second"
        )
    return ""


def _heads_two_columns(header: str) -> bool:
    cells = header.split(",")
    return len(cells) == 2 and bool(cells[1]) and (len(header.split()) <= 3 or _is_name(cells[1]))


def _heads_an_index(header: str) -> bool:
    """Say whether a line names the sites and then another column."""
    first, *others = re.split(r"[,;\t]", header)
    return _is_name(first) and names_sites(first) and any(others)


def _header_cells(line: str, separator: str) -> list[str]:
    if separator:
        return _table([line], separator)[0]
    if meaning_of(line):  # one name of several words
        return [line]
    return [cell.strip("'\"") for cell in re.findall(rf'"[^"]*"|\S+(?: {_UNITS})?', line)]


def _table(lines: list[str], separator: str) -> tuple[list[str], int]:
    """Split lines into cells, padded to the widest row; return them with that width."""
    joined = (separator or " ").join(lines)
    to_strip = "'\" " if separator else "'\""
    if not any(mark in joined for mark in to_strip):  # split it all at once
        widths = {len(line.split(separator or None)) for line in lines}
        if len(widths) == 1 and 0 not in widths:
            return joined.split(separator or None), widths.pop()
    rows = [line.split() for line in lines] if not separator else _csv_rows(lines, separator)
    width = max(1, *map(len, rows))
    require_memory(8 * width * len(rows), f"a table of {len(rows):,} rows of {width:,} cells")
    return [cell.strip(" '\"") for row in rows for cell in row + [""] * (width - len(row))], width


def _csv_rows(lines: list[str], separator: str) -> list[list[str]]:
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        rows = []
    # After a stray quote, let the cell that holds it be reported.
    return rows if len(rows) == len(lines) else [line.split(separator) for line in lines]
