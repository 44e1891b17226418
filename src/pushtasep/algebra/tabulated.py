"""Exact and symbolic results as tuples that a notebook shows as labelled, typeset tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, TypeAlias, TypeVar

from pushtasep.algebra.kinds import Value, notebook_latex

# What an index runs over. People count the first four from 1, and the others from 0.
Axis: TypeAlias = Literal["site", "bond", "level", "order", "species", "particles", "distance"]

_FROM_ONE = ("site", "bond", "level", "order")
_SHOWN_ROWS = 20
_SHOWN_COLUMNS = 8

_Entry = TypeVar("_Entry", bound="Value | tuple[Value, ...]")


def tabulated(
    entries: Iterable[_Entry], title: str, rows: Axis, columns: Axis | None = None
) -> tuple[_Entry, ...]:
    """Return values, or tuples of values if `columns` is given, as a tuple that displays well.

    It compares, prints and pickles as the plain tuple does.
    """
    table = _Table(entries)
    table.title, table.rows, table.columns = title, rows, columns
    return table


class _Table(tuple[_Entry, ...]):
    title: str
    rows: Axis
    columns: Axis | None

    def __reduce__(self) -> tuple[type, tuple[tuple[_Entry, ...]]]:
        return tuple, (tuple(self),)

    def _repr_latex_(self) -> str:
        grid = [entry if isinstance(entry, tuple) else (entry,) for entry in self[:_SHOWN_ROWS]]
        width = max(map(len, grid), default=1)
        shown = min(width, _SHOWN_COLUMNS)
        dots = [r"\cdots"] if width > shown else []
        corner: str
        if self.columns is None:
            corner, heads = self.rows, [rf"\text{{{self.title}}}"]
        else:
            corner = f"{self.title} at {self.rows}"
            heads = [rf"\text{{{self.columns} }}{_label(self.columns, j)}" for j in range(shown)]
        lines = [
            [str(_label(self.rows, i)), *map(notebook_latex, row[:shown]), *dots]
            for i, row in enumerate(grid)
        ]
        if len(self) > len(grid):
            lines.append([r"\vdots", rf"\text{{{len(self) - len(grid):,} more rows}}"])
        head = " & ".join([rf"\text{{{corner}}}", *heads, *dots])
        body = r" \\[2ex] ".join(" & ".join(line) for line in lines)
        layout = "r|" + "c" * (shown + len(dots))
        return rf"$\begin{{array}}{{{layout}}} {head} \\ \hline {body} \end{{array}}$"


def _label(axis: Axis, index: int) -> int:
    return index + 1 if axis in _FROM_ONE else index
