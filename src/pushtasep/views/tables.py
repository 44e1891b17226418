"""The text formats of a table, written one row at a time."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import TextIO

from pushtasep.algebra.kinds import format_value
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.files.table import Table, cell_text
from pushtasep.lattice.state import State, latex_ket

_MEASURED_ROWS = 1000
_WIDEST_PADDING = 60
_LATEX_WIDTH = 60  # characters; a formula of this width fits on a page beside a state
_LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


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


def write_latex(table: Table, stream: TextIO) -> None:
    """Write a tabular that needs no package; long fractions break across lines."""

    def line(row: Sequence[object]) -> str:
        return " & ".join(map(_latex_cell, row)) + " \\\\[1ex]\n"

    stream.write(f"\\begin{{tabular}}{{{'l' * len(table.columns)}}}\n")
    stream.write(line([name.replace("_", " ") for name in table.columns]) + "\\hline\n")
    stream.writelines(map(line, table.rows))
    stream.write("\\end{tabular}\n")


def _texts(table: Table, syntax: str) -> Iterator[list[str]]:
    return ([cell_text(cell, syntax) for cell in row] for row in table.rows)


def _latex_cell(cell: object) -> str:
    if isinstance(cell, State):
        return f"${latex_ket(cell)}$"
    if isinstance(cell, RationalFunction | Fraction | float):
        return f"${format_value(cell, 'latex', width=_LATEX_WIDTH)}$"
    text = " ".join(cell_text(cell).split())
    escaped = re.sub(r"[\\^~<>|#$%&_{}]", lambda m: _LATEX_WORDS.get(m[0], "\\" + m[0]), text)
    return "{}" + escaped if escaped[:1] in ("[", "*") else escaped
