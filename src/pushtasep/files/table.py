"""A table of results, and its JSON form, written one row at a time."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TextIO

from pushtasep.algebra.kinds import format_value
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.files.versions import file_header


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
    model: Mapping[str, object] | None
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]
    length: int | None = None
    details: Mapping[str, object] = field(default_factory=dict)


def cell_text(cell: object, syntax: str = "python") -> str:
    """Write one cell as plain text."""
    if isinstance(cell, RationalFunction | Fraction | float):
        return format_value(cell, syntax)
    return "" if cell is None else str(cell)


def rounded_error(error: float) -> float:
    """Keep the two digits that a standard error has."""
    return float(f"{error:.2g}")


def write_json(table: Table, stream: TextIO, syntax: str) -> None:
    """Write one JSON object, exact values as strings."""

    def plain(cell: object) -> object:
        cell = cell.item() if hasattr(cell, "item") else cell
        if isinstance(cell, float):  # JSON has neither NaN nor infinity
            if math.isinf(cell):
                return str(cell)
            return None if math.isnan(cell) else cell
        return cell if isinstance(cell, int | list | dict | None) else cell_text(cell, syntax)

    opening: dict[str, object] = {**file_header(), "result": table.result, **table.details}
    if syntax != "python":
        opening["syntax"] = syntax
    opening.update(model=table.model, columns=list(table.columns))
    stream.write(json.dumps(opening).removesuffix("}") + ', "rows": [')
    separator = "\n"
    for row in table.rows:
        entry = dict(zip(table.columns, map(plain, row), strict=True))
        stream.write(separator + json.dumps(entry))
        separator = ",\n"
    stream.write("\n]}\n")
