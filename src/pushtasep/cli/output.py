"""Where and how a command's result is written."""

import sys
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import ExitStack
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

from typer import Option

from pushtasep.errors import ModelError
from pushtasep.files.atomic import atomic, require_writable
from pushtasep.progress import task

if TYPE_CHECKING:
    from pushtasep.files.table import Table
    from pushtasep.model import PushTASEP

_TERMINAL_ROWS = 200
_HEAD_ROWS = 40
_LONG_FRACTION_BITS = 1000
_LONG_RING = 10  # sites, from which a current of order L stands out


class Format(StrEnum):
    """The text formats of a table."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    LATEX = "latex"


class Syntax(StrEnum):
    """The languages in which expressions are written."""

    PYTHON = "python"
    MATHEMATICA = "mathematica"
    SAGE = "sage"
    LATEX = "latex"


_BY_SUFFIX = {".csv": Format.CSV, ".json": Format.JSON, ".tex": Format.LATEX}

Force = Annotated[bool, Option("--force", help="Overwrite the output file if it exists.")]


def say(message: str) -> None:
    """Tell the user something, on standard error."""
    print(message, file=sys.stderr)


def say_if_not_unique(model: "PushTASEP") -> None:
    """Point out which law is meant where there can be several."""
    if not model.t and model.capacity > 1 and model.n > 1:
        say("At t = 0 the stationary law need not be unique; this is the limit t -> 0+.")


def say_if_clockwise(model: "PushTASEP") -> None:
    """Explain the currents of order L that the clockwise convention gives on a long ring."""
    if model.length < _LONG_RING or model.t == 1:
        return
    is_backward = isinstance(model.t, float | Fraction) and model.t > 1
    which = "at t > 1 every current" if is_backward else "the holes' current"
    say(
        f"Flux is counted clockwise, a step back as L - 1 steps forward, so {which} is of order "
        "L. For the net current, add --net."
    )


@dataclass(frozen=True)
class OutputOptions:
    """The options that choose the format and the file. Building them checks the file."""

    format: Annotated[
        Format | None,
        Option("--format", help="[default: by the suffix of -o, else table]", show_default=False),
    ] = None
    syntax: Annotated[Syntax, Option("--syntax", help="The language of expressions.")] = (
        Syntax.PYTHON
    )
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write to this file.")
    ] = None
    force: Force = False

    def __post_init__(self) -> None:
        if self.output == Path("-"):
            object.__setattr__(self, "output", None)
        if self.output is not None:
            require_writable(self.output, self.force)

    @property
    def suffix(self) -> str:
        """The output file's suffix in lower case, or "" without a file."""
        return self.output.suffix.lower() if self.output else ""

    @property
    def names_a_format(self) -> bool:
        """Whether a kind of table was asked for, by --format or by the suffix."""
        return self.format is not None or self.suffix in (*_BY_SUFFIX, ".txt")

    @property
    def netcdf(self) -> Path | None:
        """The output file, if its name asks for netCDF; else the result is a table."""
        if self.suffix != ".nc":
            self.require_text()
            return None
        if self.format is not None:
            raise ModelError("a .nc file is netCDF, so --format does not apply: leave one out")
        return self.output

    def require_text(self) -> None:
        """Refuse a binary file's name for a result that is text."""
        if self.suffix in (".nc", ".npz", ".mtx", ".npy", ".pdf", ".png", ".svg", ".xlsx"):
            raise ModelError(
                f"this result is a table, not a {self.suffix} file: write .json, .csv or .tex"
            )

    def write(self, table: "Table") -> None:
        """Write the table to the file, or else to standard output."""
        self.require_text()
        chosen = self.format or _BY_SUFFIX.get(self.suffix, Format.TABLE)
        if self.output is not None:
            with (
                atomic(self.output, self.force) as temporary,
                temporary.open("w", encoding="utf-8", newline="") as stream,
            ):
                self._write(table, chosen, stream)
        elif chosen is Format.TABLE and sys.stdout.isatty():
            self._show(table)
        else:
            self._write(table, chosen, sys.stdout)

    def _write(self, table: "Table", chosen: Format, stream: TextIO) -> None:
        from pushtasep.files.table import write_json
        from pushtasep.views import tables

        with ExitStack() as stack:
            if not stream.isatty():  # on a terminal the rows themselves show progress
                length = _row_count(table)
                advance = stack.enter_context(task("Writing", length))
                table = replace(table, rows=_counted(table, advance), length=length)
            if chosen is Format.JSON:
                write_json(table, stream, self.syntax)
            elif chosen is Format.CSV:
                tables.write_csv(table, stream, self.syntax)
            elif chosen is Format.LATEX:
                tables.write_latex(table, stream)
            else:
                tables.write_text(table, stream, self.syntax)

    def _show(self, table: "Table") -> None:
        """Draw the table for a person; of a long one, the head."""
        from rich import box
        from rich.console import Console
        from rich.table import Column
        from rich.table import Table as RichTable
        from rich.text import Text

        from pushtasep.files.table import cell_text

        rows = list(islice(table.rows, _TERMINAL_ROWS + 1))
        is_cut = len(rows) > _TERMINAL_ROWS
        columns = (Column(Text(name), overflow="fold") for name in table.columns)
        drawn = RichTable(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in rows[:_HEAD_ROWS] if is_cut else rows:
            drawn.add_row(*(Text(cell_text(cell, self.syntax)) for cell in row))
        Console().print(drawn)
        fractions = [cell for row in rows for cell in row if isinstance(cell, Fraction)]
        if any(cell.denominator.bit_length() > _LONG_FRACTION_BITS for cell in fractions):
            say("These numbers are exact. For decimals, give t a decimal point, as in -t 2.0.")
        if is_cut:
            length = _row_count(table)
            of_all = f" of {length:,}" if length else ""
            say(
                f"These are the first {_HEAD_ROWS} rows{of_all}. "
                "For all of them, add -o FILE or --format csv, or pipe the output."
            )


def _row_count(table: "Table") -> int | None:
    return len(table.rows) if isinstance(table.rows, Sized) else table.length


def _counted(table: "Table", advance: Callable[[float], None]) -> Iterator[Sequence[object]]:
    """Yield the rows, reporting progress about a thousand times."""
    step = 1 + (_row_count(table) or 100_000) // 1000
    for number, row in enumerate(table.rows, 1):
        yield row
        if number % step == 0:
            advance(step)
