"""Reading the x_j, or the rates, from a file as editors and spreadsheets save it."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from pushtasep.algebra.numbers import read_number
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.lists import read_list
from pushtasep.reading.spreadsheets import Sheet, is_index, read_sheet
from pushtasep.reading.text_files import PathLike, decoded, read_bytes, shown

_SUBSCRIPT = r"(_?[ij]|_?[0-9]+)?"
_X = rf"x{_SUBSCRIPT}"
_NAMES = {
    "x": re.compile(rf"{_X}([ _]values?| ?=.*)?"),
    "rates": re.compile(
        rf"((ring|clock|site|jump)[ _]?)?rates?{_SUBSCRIPT}( ?= ?1 ?/ ?{_X})?"
        rf"|1 ?/ ?{_X}|{_X} ?(\^|\*\*) ?-1|{_X}[ _]inverse|inverse[ _]{_X}"
    ),
}
# Words that may mean something other than x, where no name above is matched exactly.
_DOUBTFUL = re.compile(r"(?<![a-z])(rates?|inv|inverse|reciprocal|log|ln|1 ?/ ?x)(?![a-z])|\^ ?-1")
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
    except Exception as error:  # NumPy's parser of headers raises many kinds
        raise ModelError(f"it is no array of numbers, or is cut short ({error})") from None
    if array.dtype.kind not in "iuf" or np.squeeze(array).ndim > 1 or not array.size:
        raise ModelError(
            f"it holds {array.dtype} in the shape {array.shape}, not one row of real numbers"
        )
    return array.ravel().astype(float if array.dtype.kind == "f" else array.dtype).tolist()  # type: ignore[no-any-return]


def _meaning(cell: str) -> str | None:
    """Return "x" or "rates" for a header cell that names one of them."""
    word = _plain(cell)
    return next((name for name, pattern in _NAMES.items() if pattern.fullmatch(word)), None)


def _plain(text: str) -> str:
    """Drop case, quotes, units in brackets and the marks of LaTeX."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.replace("^(-1)", "^-1"))
    return " ".join(re.sub(r"""["'${}]|\s[(\[].*[)\]]\s*$""", "", text).lower().split())


def _meaning_above(texts: list[str]) -> str:
    """Decide what values with no plain header mean, from the titles and comments above them."""
    # Under a comment such as "site rate" the values are the last column.
    words = (re.sub(r"^\s*(site|index|[ij])[,;\s]+", "", text, flags=re.I) for text in texts)
    names = set(map(_meaning, words)) - {None}
    doubtful = [text for text in texts if _DOUBTFUL.search(_plain(text))]
    if len(names) > 1 or (doubtful and not names):
        raise ModelError(
            f"after {excerpt(doubtful[0])} the values could be x or 1/x, or neither: head them "
            "'x' or 'rate'"
        )
    return names.pop() or "x" if names else "x"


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
    is_lone_name = height == 1 and sum(map(bool, header)) == 1
    if height <= 2 and len(used) > height and (len(names) != 1 or is_lone_name):
        cells = _row(sheet, used)
        lines: Sequence[int] = [sheet.lines[-1]] * len(cells)
    else:
        cells, lines = _column(sheet, used, header, list(names)), sheet.lines
    name = next(iter(names.values()), None) or _meaning(sheet.label)
    return name or _meaning_above([*titles, *header]), cells, lines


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
