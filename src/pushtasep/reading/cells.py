"""Turning the cells of a file into positive numbers, whichever decimal mark it uses."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import numeric_value, read_number
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.lists import read_list

# 1,250 alone could be a thousand and more; beside 0,5 or 1,25 it is a decimal.
_SURE_DECIMAL_COMMA = re.compile(r"(?<!\d)0,|,\d(\d|\d{3,})?(?!\d)|,\d+[eE]")
_POINT_FOR_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_BOTH_MARKS = re.compile(r"^[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+$", re.M)
_DATE = re.compile(r"\d+([-/.])\d+\1\d+")


def read_cells(cells: list[str], lines: Sequence[int], separator: str) -> list[Number]:
    """Read the cells, which stood on these lines of a table with this separator."""
    joined = "\n".join(cells)
    if "," in joined or " " in joined:
        joined = _without_thousands(joined)
        cells = joined.split("\n")
    if "." in joined:
        _require_decimal_point(cells, lines, separator)
    elif "," in joined and _SURE_DECIMAL_COMMA.search(joined):
        joined = joined.replace(",", ".")
        cells = joined.split("\n")
    if re.fullmatch(r"[0-9.eE+\-\n]*", joined):
        try:
            values = list(map(float if re.search("[.eE]", joined) else int, cells))
            if min(values) > 0 and max(values) < math.inf:
                return [*values]
        except ValueError:
            pass  # reading one by one, below, names the line
    return [value for cell, line in zip(cells, lines, strict=True) for value in _read(cell, line)]


def _without_thousands(text: str) -> str:
    """Drop the marks between thousands, where they are spaces or a cell shows both marks."""
    marks = " " if " " in text else ""
    if "," in text and "." in text and (both := _BOTH_MARKS.search(text)):
        marks += both[1]
    for mark in map(re.escape, marks):
        grouped = rf"^[1-9]\d{{0,2}}(?:{mark}\d{{3}})+(?=$|[.,]\d+$)"
        text = re.sub(grouped, lambda found: re.sub(r"\D", "", found[0]), text, flags=re.M)
    return text


def _require_decimal_point(cells: list[str], lines: Sequence[int], separator: str) -> None:
    """Refuse cells in which the point may mark thousands."""
    first = next(i for i, cell in enumerate(cells) if "." in cell)
    if "," in "".join(cells):
        comma = next(i for i, cell in enumerate(cells) if "," in cell)
        raise ModelError(
            f"line {lines[comma]} has {excerpt(cells[comma])}, with a comma, and line "
            f"{lines[first]} has a decimal point: use one decimal mark, and none for thousands"
        )
    if separator == "," or not all(_POINT_FOR_THOUSANDS.fullmatch(c) for c in cells if "." in c):
        return
    # Semicolons come from places that write 1.250 for 1250. Elsewhere only a last 0 is odd: what
    # writes 2 without decimals would write 1.25.
    is_suspect = separator == ";" or any("." in cell and cell.endswith("0") for cell in cells)
    if is_suspect and any(cell.isdigit() for cell in cells):
        cell = cells[first]
        raise ModelError(
            f"line {lines[first]} has {cell} among whole numbers, which is ambiguous: write "
            f"{cell.replace('.', '')}, or {cell}0 if the point is decimal"
        )


def _read(cell: str, line: int) -> list[Number]:
    what = f"the value on line {line}"
    if not cell:
        raise ModelError(f"line {line} has an empty cell: every site needs a value")
    if _DATE.match(cell) and not _POINT_FOR_THOUSANDS.fullmatch(cell):
        raise ModelError(
            f"{what} is {excerpt(cell)}, a date, into which spreadsheets turn a fraction: "
            "write it as a decimal"
        )
    words = read_list(cell, what) if "*" in cell else [cell]
    value = numeric_value(read_number(words[0], what)) if len(set(words)) == 1 else None
    if value is None or value <= 0:
        raise ModelError(f"{what} is {excerpt(cell)}, but it must be one positive number")
    return [value] * len(words)
