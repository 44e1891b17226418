"""Reading the x_j, or the rates, from a file as editors and spreadsheets save it."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from pushtasep.algebra.reading import read_number
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.cells import Sheet, is_index, read_sheet
from pushtasep.lattice.lists import read_list
from pushtasep.lattice.text_files import PathLike, decoded, read_bytes, shown

_NAMES = {
    "rates": re.compile(r"(?<![a-z])rates?(?![a-z])|^1\s*/\s*x|^x\s*(\^|\*\*)\W*-1"),
    "x": re.compile(r"^x(_?[ij]|_?\d+)?(?![\w^*])"),
}


def read_x_file(path: PathLike) -> dict[str, list[Any]]:
    """Read one value for each site; return ``{"x": values}`` or ``{"rates": values}``.

    The file is NumPy's ``.npy``, or text in one column or one row. Text may have a title, a
    header, an index, comments, empty rows, any usual encoding, and semicolons with decimal
    commas. Values headed ``rate`` are the 1/x_j. What is ambiguous is an error.

    >>> from pathlib import Path
    >>> from pushtasep import PushTASEP
    >>> _ = Path("ring.csv").write_text("site;rate\\n1;0,5\\n2;4\\n")
    >>> PushTASEP((1, 1), t=0.5, **read_x_file("ring.csv")).x
    (2.0, 0.25)
    """
    data = read_bytes(path)
    text = None if data.startswith(b"\x93NUMPY") else decoded(data, path)
    try:
        if text is None:
            return {"x": _from_array(data)}
        name, cells, lines = _values(read_sheet(text))
        return {name: _numbers(cells, lines)}
    except ModelError as error:
        raise type(error)(f"{shown(path)}: {error}") from None


def _from_array(data: bytes) -> list[Any]:
    import numpy as np

    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, SyntaxError) as error:
        raise ModelError(f"it is no array of numbers, or is cut short ({error})") from None
    if array.dtype.kind not in "iuf" or np.squeeze(array).ndim > 1 or not array.size:
        raise ModelError(
            f"it holds {array.dtype} in the shape {array.shape}, not one row of real numbers"
        )
    return array.ravel().astype(float if array.dtype.kind == "f" else array.dtype).tolist()  # type: ignore[no-any-return]


def _meaning(cell: str) -> str | None:
    """Return "x" or "rates" for a header cell that names one of them."""
    word = cell.strip("\"' $").lower()
    if _NAMES["x"].search(word):
        return "x"
    return "rates" if _NAMES["rates"].search(word) else None


def _values(sheet: Sheet) -> tuple[str, list[str], Sequence[int]]:
    """Find the values among the cells; return their meaning, and the line of each."""
    if not sheet.rows:
        raise ModelError("it holds no numbers")
    header, rows = _without_empty_columns(sheet)
    width, titles = len(rows[0]), sheet.titles
    if len(header) != width or len(" ".join(header).split()) > 4 * width:
        header, titles = [], [*titles, " ".join(sheet.header)]
    names = [_meaning(cell) for cell in header]
    named = [i for i, name in enumerate(names) if name]
    if len(rows) <= 2 and width > len(rows) and (len(named) != 1 or width == 1):
        name, cells = _from_row(rows, {*names, _meaning(sheet.label)} - {None}, sheet.lines)
        lines: Sequence[int] = [sheet.lines[-1]] * len(cells)
    else:
        column = _column(rows, header, named, sheet.lines)
        name, cells, lines = (
            names[column] if names else None,
            [r[column] for r in rows],
            sheet.lines,
        )
    name = name or _meaning(sheet.label)
    for title in titles if name is None else ():
        if title.strip().lower() in ("rate", "rates", "1/x"):
            name = "rates"
        elif _NAMES["rates"].search(title.lower()):
            raise ModelError(
                f"its title {excerpt(title)} speaks of rates, so the values could be x or 1/x: "
                "head them 'x' or 'rate'"
            )
    return name or "x", cells, lines


def _without_empty_columns(sheet: Sheet) -> tuple[list[str], list[list[str]]]:
    """Pad the rows to one width, and drop the empty columns at the edges."""
    header, rows = sheet.header, sheet.rows
    widths = set(map(len, rows))
    width = max(widths)
    if len(widths) > 1:
        rows = [row + [""] * (width - len(row)) for row in rows]

    def is_empty(i: int) -> bool:
        return not any(header[i : i + 1]) and not any(row[i] for row in rows)

    first = 0
    while width > 1 and is_empty(width - 1):
        width -= 1
    while first < width - 1 and len(rows) > 1 and is_empty(first):
        first += 1
    while len(header) > width and not header[-1]:
        header = header[:-1]
    if first or width < len(rows[0]):
        rows = [row[first:width] for row in rows]
    return header[first:], rows


def _from_row(rows: list[list[str]], names: set[Any], lines: list[int]) -> tuple[Any, list[str]]:
    """Read one row of values, perhaps with a row of sites above it."""
    start = int(len(rows) == 2 and not rows[0][0])  # pandas numbers the row, too
    if len(rows) == 2 and not is_index(rows[0][start:]):
        raise ModelError(
            f"lines {lines[0]} and {lines[1]} both hold several values: give one row or one column"
        )
    if len(names) > 1:
        raise ModelError("it names both x and rates: keep one")
    return next(iter(names), None), rows[-1][start:]


def _column(rows: list[list[str]], header: list[str], named: list[int], lines: list[int]) -> int:
    """Choose the column of values, and make sure that an index beside it is in order."""
    width = len(rows[0])
    if len(named) > 1:
        raise ModelError(f"its header names {' and '.join(header[i] for i in named)}: keep one")
    if not named and width > 1:
        if width == 2 and is_index([row[0] for row in rows]):
            return 1
        line = next(n for n, row in zip(lines, rows, strict=True) if any(row[1:]))
        raise ModelError(
            f"line {line} holds several cells, and no column is headed 'x' or 'rate', nor does "
            "the first of two count the sites"
        )
    for i, cell in enumerate(header):
        is_site = cell.lower() in ("site", "index", "i", "j", "")
        if is_site and width > 1 and not is_index([row[i] for row in rows]):
            raise ModelError(
                f"column {i + 1} should count the sites from 0 or 1, in order and with none missing"
            )
    return named[0] if named else 0


def _numbers(cells: list[str], lines: Sequence[int]) -> list[Any]:
    """Turn the cells into positive numbers."""
    joined = " ".join(cells)
    if "," in joined and "." in joined:
        line = next(n for n, cell in zip(lines, cells, strict=True) if "." in cell)
        raise ModelError(f"line {line} has a decimal point where others have a decimal comma")
    # 1,250 alone could be a thousand and more; beside 0,5 or 1,25 it is a decimal.
    if re.search(r"(?<!\d)0,|,\d(\d|\d{3,})?(?!\d)|,\d+[eE]", joined):
        cells, joined = [cell.replace(",", ".") for cell in cells], joined.replace(",", ".")
    if re.fullmatch(r"[0-9.eE+\- ]*", joined):
        try:
            values = list(map(float if re.search("[.eE]", joined) else int, cells))
            if min(values) > 0 and max(values) < math.inf:
                return values
        except ValueError:
            pass  # reading one by one, below, names the line
    return [value for cell, line in zip(cells, lines, strict=True) for value in _cell(cell, line)]


def _cell(cell: str, line: int) -> list[Any]:
    what = f"the value on line {line}"
    if not cell:
        raise ModelError(f"line {line} has an empty cell: every site needs a value")
    words = read_list(cell, what) if "*" in cell else [cell]
    value: Any = read_number(words[0], what) if words else 0
    if len(set(words)) > 1 or value <= 0:
        raise ModelError(f"{what} is {excerpt(cell)}, but it must be one positive number")
    return [value] * len(words)
