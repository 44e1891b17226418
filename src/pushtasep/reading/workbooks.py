"""The one sheet of numbers in an Excel workbook, as lines of cells that tabs part."""

from __future__ import annotations

import io
import warnings
import zipfile
from typing import NamedTuple

from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import require_memory

ZIP_MARK = b"PK\x03\x04"

_BYTES_PER_XML_BYTE = 10


class _Worksheet(NamedTuple):
    title: str
    rows: list[tuple[object, ...]]


def workbook_text(data: bytes) -> str:
    """Return the cells of a .xlsx file; line i is row i. A formula gives its stored result."""
    typed = _worksheets(data, results=False)
    has_formulas = any(_is_formula(cell) for sheet in typed for row in sheet.rows for cell in row)
    computed = _worksheets(data, results=True) if has_formulas else typed
    chosen = [i for i, sheet in enumerate(typed) if _has_numbers(sheet)]
    if not chosen:
        raise ModelError("it holds no numbers")
    if len(chosen) > 1:
        titles = " and ".join(excerpt(typed[i].title) for i in chosen[:3])
        raise ModelError(f"its sheets {titles} hold numbers: keep one, or save that as CSV")
    lines = []
    rows = zip(typed[chosen[0]].rows, computed[chosen[0]].rows, strict=True)
    for number, (cells, results) in enumerate(rows, 1):
        if any(_is_formula(c) and r is None for c, r in zip(cells, results, strict=True)):
            raise ModelError(
                f"row {number} has a formula with no stored result: open the file in a "
                "spreadsheet, and save it"
            )
        lines.append("\t".join(map(_cell_text, results)).rstrip("\t"))
    return "\n".join(lines)


def _worksheets(data: bytes, results: bool) -> list[_Worksheet]:
    """Load the visible sheets, with their formulas or with the `results` of these."""
    import openpyxl

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        require_memory(_BYTES_PER_XML_BYTE * unpacked, "unpacking the workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it would not save
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in visible:
                sheet.reset_dimensions()  # some programs store wrong ones, which would cut rows
            return [_Worksheet(s.title, list(s.iter_rows(values_only=True))) for s in visible]
    except ModelError:
        raise
    except Exception:  # the parsers of ZIP and XML raise many kinds
        raise ModelError(
            "it is an archive or a spreadsheet, but no sound .xlsx workbook: save it as CSV"
        ) from None


def _is_formula(cell: object) -> bool:
    return (isinstance(cell, str) and cell.startswith("=")) or hasattr(cell, "ref")  # of an array


def _has_numbers(sheet: _Worksheet) -> bool:
    cells = (cell for row in sheet.rows for cell in row if cell is not None)
    return any(_is_formula(cell) or _is_numeric(_cell_text(cell)) for cell in cells)


def _is_numeric(text: str) -> bool:
    return text[:1].isdigit() and not text.strip("0123456789.,/*eE-")


def _cell_text(cell: object) -> str:
    return "" if cell is None else " ".join(plain_text(str(cell)).split())
