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
_INDEX_NAMES = ("site", "sites", "index", "i", "j", "")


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
    header, titles, height = sheet.header, sheet.titles, len(sheet.lines)
    used = [*range(sheet.width)]
    while len(used) > 1 and _is_empty(sheet, used[-1]):
        used.pop()
    while len(used) > 1 < height and _is_empty(sheet, used[0]):
        used.pop(0)
    is_title = len(" ".join(header).split()) > 4 * len(used)
    if is_title or len(header) <= used[-1] or any(header[used[-1] + 1 :]):
        header, titles = [], [*titles, " ".join(header)]
    names = {i: name for i, cell in enumerate(header) if (name := _meaning(cell))}
    if len({*names.values(), _meaning(sheet.label)} - {None}) > 1:
        raise ModelError("it names both x and rates: keep one")
    if height <= 2 and len(used) > height and len(names) != 1:
        cells = _row(sheet, used)
        lines: Sequence[int] = [sheet.lines[-1]] * len(cells)
    else:
        cells, lines = _column(sheet, used, header, list(names)), sheet.lines
    name = next(iter(names.values()), None) or _meaning(sheet.label)
    for title in titles if name is None else ():
        if title.strip().lower() in ("rate", "rates", "1/x"):
            name = "rates"
        elif _NAMES["rates"].search(title.lower()):
            raise ModelError(
                f"its title {excerpt(title)} speaks of rates, so the values could be x or 1/x: "
                "head them 'x' or 'rate'"
            )
    return name or "x", cells, lines


def _is_empty(sheet: Sheet, i: int) -> bool:
    return not any(sheet.header[i : i + 1]) and not any(sheet.column(i))


def _row(sheet: Sheet, used: list[int]) -> list[str]:
    """Return one row of values, which may have a row of sites above it."""
    first, last = used[0], used[-1] + 1
    if len(sheet.lines) == 2:
        first += not sheet.cells[first]  # pandas numbers the row, too
        if not is_index(sheet.cells[first:last]):
            raise ModelError(
                f"lines {sheet.lines[0]} and {sheet.lines[1]} both hold several values: give one "
                "row or one column"
            )
    return sheet.cells[-sheet.width :][first:last]


def _column(sheet: Sheet, used: list[int], header: list[str], named: list[int]) -> list[str]:
    """Choose the column of values, and make sure that an index beside it is in order."""
    if len(named) > 1:
        raise ModelError(f"its header names {' and '.join(header[i] for i in named)}: keep one")
    indices = [i for i in used if header and header[i].lower() in _INDEX_NAMES]
    if not named and len(used) > 1 and not (len(used) == 2 and is_index(sheet.column(used[0]))):
        line = next(n for n, cell in zip(sheet.lines, sheet.column(used[-1]), strict=True) if cell)
        raise ModelError(
            f"line {line} holds several cells, and no column is headed 'x' or 'rate', nor does "
            "the first of two count the sites"
        )
    chosen = named[0] if named else used[-1]
    if chosen in indices and header[chosen]:
        raise ModelError(f"it has a column {header[chosen]!r} but no column of x or of rates")
    for i in indices:
        if i != chosen and any(cells := sheet.column(i)) and not is_index(cells):
            raise ModelError(
                f"column {i + 1} should count the sites from 0 or 1, in order and with none missing"
            )
    return sheet.column(chosen)


def _numbers(cells: list[str], lines: Sequence[int]) -> list[Any]:
    """Turn the cells into positive numbers."""
    joined = "\n".join(cells)
    if "," in joined and "." in joined:
        comma, point = (next(i for i, cell in enumerate(cells) if mark in cell) for mark in ",.")
        raise ModelError(
            f"line {lines[comma]} has {excerpt(cells[comma])}, with a comma, and line "
            f"{lines[point]} has a decimal point: use one decimal mark, and none for thousands"
        )
    # 1,250 alone could be a thousand and more; beside 0,5 or 1,25 it is a decimal.
    if "," in joined and re.search(r"(?<!\d)0,|,\d(\d|\d{3,})?(?!\d)|,\d+[eE]", joined):
        joined = joined.replace(",", ".")
        cells = joined.split("\n")
    if joined.isascii() and "_" not in joined and "n" not in joined.lower():
        try:
            values = list(map(float if "." in joined or "e" in joined.lower() else int, cells))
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
