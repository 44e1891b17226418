"""A table of results, and the text formats in which it is written, one row at a time."""

from __future__ import annotations

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, islice
from typing import Any, TextIO

from pushtasep.algebra.kinds import format_value
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.lattice.state import State, latex_ket

_MEASURED_ROWS = 1000
_WIDEST_PADDING = 60
_LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


@dataclass(frozen=True)
class Table:
    """Named columns over rows that may be produced lazily, and so be read only once.

    A cell is a `State`, a value of any kind, an integer, text or None.

    Attributes
    ----------
    result
        What the table holds, in a word: "stationary", "density" and so on.
    model
        `Parameters.to_dict()`, or None for a table that belongs to no one model.
    length
        The number of rows, where `rows` has no `len`.
    details
        Further plain facts for JSON, such as the seed.
    """

    result: str
    model: Mapping[str, Any] | None
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]
    length: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


def cell_text(cell: Any, syntax: str = "python") -> str:
    """Write one cell as plain text."""
    if isinstance(cell, RationalFunction | Fraction | float):
        return format_value(cell, syntax)
    return "" if cell is None else str(cell)


def write_text(table: Table, stream: TextIO, syntax: str) -> None:
    """Write aligned columns, every value whole and on one line."""
    rows = _texts(table, syntax)
    head = [table.columns, *islice(rows, _MEASURED_ROWS)]
    widths = [min(_WIDEST_PADDING, max(map(len, column))) for column in zip(*head, strict=True)]
    for row in chain(head, rows):
        stream.write("  ".join(map(str.ljust, row, widths)).rstrip() + "\n")


def write_csv(table: Table, stream: TextIO, syntax: str) -> None:
    """Write comma-separated values under a header."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(_texts(table, syntax))


def write_json(table: Table, stream: TextIO, syntax: str, header: Mapping[str, Any]) -> None:
    """Write one JSON object, exact values as strings, after the entries of `header`."""

    def plain(cell: Any) -> Any:
        cell = cell.item() if hasattr(cell, "item") else cell
        if isinstance(cell, float):
            return cell if math.isfinite(cell) else None
        return cell if isinstance(cell, int | list | dict | None) else cell_text(cell, syntax)

    opening = {**header, "result": table.result, **table.details, "model": table.model}
    stream.write(json.dumps(opening)[:-1] + ', "rows": [')
    for i, row in enumerate(table.rows):
        entry = dict(zip(table.columns, map(plain, row), strict=True))
        stream.write(",\n"[i == 0 :] + json.dumps(entry))
    stream.write("\n]}\n")


def write_latex(table: Table, stream: TextIO) -> None:
    """Write a tabular that needs no package."""

    def line(row: Sequence[Any]) -> str:
        return " & ".join(map(_latex_cell, row)) + " \\\\[1ex]\n"

    stream.write(f"\\begin{{tabular}}{{{'l' * len(table.columns)}}}\n")
    stream.write(line([name.replace("_", " ") for name in table.columns]) + "\\hline\n")
    stream.writelines(map(line, table.rows))
    stream.write("\\end{tabular}\n")


def _texts(table: Table, syntax: str) -> Iterator[list[str]]:
    return ([cell_text(cell, syntax) for cell in row] for row in table.rows)


def _latex_cell(cell: Any) -> str:
    if isinstance(cell, State):
        return f"${latex_ket(cell)}$"
    if isinstance(cell, RationalFunction | Fraction | float):
        return f"${format_value(cell, 'latex')}$"
    text = " ".join(cell_text(cell).split())
    escaped = re.sub(r"[\\^~<>|#$%&_{}]", lambda m: _LATEX_WORDS.get(m[0], "\\" + m[0]), text)
    return "{}" + escaped if escaped[:1] in ("[", "*") else escaped
