"""Reading the x_j, or the rates, from a file as editors and spreadsheets save it."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from pushtasep.algebra.kinds import Number
from pushtasep.errors import ModelError
from pushtasep.reading.cells import read_cells
from pushtasep.reading.headings import (
    Meaning,
    meaning_above,
    meaning_of,
    names_sites,
    require_nameless,
)
from pushtasep.reading.spreadsheets import Sheet, is_index, read_sheet
from pushtasep.reading.text_files import PathLike, decoded, read_bytes, shown
from pushtasep.reading.workbooks import ZIP_MARK, workbook_text

_NUMPY_MARK = b"\x93NUMPY"
_HEADER_WORDS = 4  # to a column; a line with more is a title


class SiteValues(TypedDict, total=False):
    """One keyword argument of a model."""

    x: list[Number]
    rates: list[Number]


class _Found(NamedTuple):
    """The cells that hold the values, the line of each, and the headings that belong to them."""

    cells: list[str]
    lines: Sequence[int]
    headings: list[str]


def read_x_file(path: PathLike) -> SiteValues:
    """Read one value for each site from a file.

    The values stand in one column or one row. Their header says what they are: ``x``, or a word
    for the rates 1/x_j such as ``rate``, ``speed`` or ``lambda``. Without a header they are the
    x_j. The file may have a title, an index, comments, empty rows, any usual encoding, and
    semicolons with decimal commas.

    Parameters
    ----------
    path
        A text file such as CSV, an Excel workbook (.xlsx), or NumPy's .npy.

    Returns
    -------
    dict
        ``{"x": values}`` or ``{"rates": values}``, to pass on with ``**``. Whole numbers and
        fractions stay exact.

    Raises
    ------
    ModelError
        If the header is not known, a value is not a positive number, or the file could mean two
        things. The message names the line.

    See Also
    --------
    PushTASEP : What takes the result.

    Examples
    --------
    >>> from pathlib import Path
    >>> from pushtasep import PushTASEP
    >>> _ = Path("ring.csv").write_text("site;rate\\n1;0,5\\n2;4\\n")
    >>> PushTASEP((1, 1), t=0.5, **read_x_file("ring.csv")).x
    (2.0, 0.25)
    """
    data = read_bytes(path)
    text = None if data.startswith((_NUMPY_MARK, ZIP_MARK)) else decoded(data, path)
    try:
        if text is not None:
            return _from_sheet(read_sheet(text))
        if data.startswith(ZIP_MARK):
            return _from_sheet(read_sheet(workbook_text(data), separator="\t"))
        return {"x": _from_array(data)}
    except ModelError as error:
        raise type(error)(f"{shown(path)}: {error}") from None


def _from_array(data: bytes) -> list[Number]:
    import numpy as np

    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # NumPy's parser of headers raises many kinds
        raise ModelError(f"it is no array of numbers, or is cut short ({error})") from None
    if array.dtype.kind not in "iuf" or np.squeeze(array).ndim > 1 or not array.size:
        raise ModelError(
            f"it holds {array.dtype} in the shape {array.shape}, not one row of real numbers"
        )
    values: list[Number] = (
        array.ravel().astype(float if array.dtype.kind == "f" else array.dtype).tolist()
    )
    return values


def _from_sheet(sheet: Sheet) -> SiteValues:
    used = _used_columns(sheet)
    header = sheet.header if _has_header(sheet, used) else []
    named = [i for i, cell in enumerate(header) if meaning_of(cell)]
    if len({meaning_of(cell) for cell in (*header, sheet.label)} - {None}) > 1:
        raise ModelError("it names both x and rates: keep one")
    height = len(sheet.lines)
    is_over_a_row = height == 1 and sum(map(bool, header)) == 1
    if height <= 2 and len(used) > height and (len(named) != 1 or is_over_a_row):
        found = _row(sheet, used, header)
    else:
        found = _column(sheet, used, header, named)
    values = read_cells(found.cells, found.lines, sheet.separator)
    return {"x": values} if _meaning(sheet, header, found.headings) == "x" else {"rates": values}


def _used_columns(sheet: Sheet) -> range:
    """Leave out the empty columns at the right, and those at the left of a table."""

    def is_empty(i: int) -> bool:
        return not any(sheet.header[i : i + 1]) and not any(sheet.column(i))

    first, last = 0, sheet.width - 1
    while last > first and is_empty(last):
        last -= 1
    while first < last and len(sheet.lines) > 1 and is_empty(first):
        first += 1
    return range(first, last + 1)


def _has_header(sheet: Sheet, used: range) -> bool:
    """Say whether the last line above the table has the table's shape."""
    header = sheet.header
    is_long = len(" ".join(header).split()) > _HEADER_WORDS * len(used)
    return not is_long and len(header) >= used.stop and not any(header[used.stop :])


def _meaning(sheet: Sheet, header: list[str], headings: list[str]) -> Meaning:
    for heading in (sheet.label, *headings):
        if meaning := meaning_of(heading):
            return meaning
    is_surely_header = len(headings) > 1 or any(map(names_sites, header[:1]))
    if is_surely_header and any(headings) and sum(map(bool, header)) > 1:
        for heading in headings:
            require_nameless(heading)
        return meaning_above(sheet.titles, sheet.comments, is_headed=True)
    last = " ".join(filter(None, sheet.header))
    return meaning_above([*sheet.titles, last] if last else sheet.titles, sheet.comments)


def _row(sheet: Sheet, used: range, header: list[str]) -> _Found:
    """Return one row of values, which may have a row of sites above it."""
    first = used.start
    if len(sheet.lines) == 2:
        if not sheet.cells[first]:  # pandas numbers the row, too
            first += 1
        if not is_index(sheet.cells[first : used.stop]):
            raise ModelError(
                f"lines {sheet.lines[0]} and {sheet.lines[1]} both hold several values: give one "
                "row or one column"
            )
    cells = sheet.cells[-sheet.width :][first : used.stop]
    return _Found(cells, [sheet.lines[-1]] * len(cells), header)


def _column(sheet: Sheet, used: range, header: list[str], named: list[int]) -> _Found:
    """Choose the column of values, and make sure that an index beside it is in order."""
    if len(named) > 1:
        raise ModelError(f"its header names {' and '.join(header[i] for i in named)}: keep one")
    indices = [i for i in used if header and names_sites(header[i])]
    chosen = named[0] if named else used[-1]
    if not named and len(used) > 1 and not (len(used) == 2 and is_index(sheet.column(used[0]))):
        line = next(n for n, cell in zip(sheet.lines, sheet.column(chosen), strict=True) if cell)
        raise ModelError(
            f"line {line} holds several cells, and no column is headed 'x' or 'rate', nor does "
            "the first of two count the sites"
        )
    if chosen in indices and header[chosen]:
        raise ModelError(f"it has a column {header[chosen]!r} but no column of x or of rates")
    if not indices and len(used) > 1 and chosen == used[0]:
        _require_no_position(sheet, chosen, header[chosen])
    if not indices and _is_shuffled_index(sheet, used[0], chosen):
        indices = [used[0]]
    for i in indices:
        if i != chosen and any(cells := sheet.column(i)) and not is_index(cells):
            raise ModelError(
                f"column {i + 1} should count the sites from 0 or 1, in order and with none missing"
            )
    return _Found(sheet.column(chosen), sheet.lines, header[chosen : chosen + 1])


def _require_no_position(sheet: Sheet, i: int, heading: str) -> None:
    """Refuse a first column such as x that may be the position, with the values beside it."""
    if is_index(sheet.column(i)) and all(cell[:1].isdigit() for cell in sheet.column(i + 1)):
        raise ModelError(
            f"the column {heading!r} counts the sites, so the values may be those beside it: "
            "head that count 'site', or delete the other columns"
        )


def _is_shuffled_index(sheet: Sheet, i: int, chosen: int) -> bool:
    """Say whether a column of another name holds the number of each site, in any order."""
    return i != chosen and is_index(sorted(sheet.column(i), key=lambda cell: (len(cell), cell)))
