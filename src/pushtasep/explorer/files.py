"""What the page's buttons give: pictures, tables, and the script that makes them again."""

from __future__ import annotations

import csv
import io
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pushtasep.explorer.experiment import Experiment

_DOTS_AN_INCH = 150
_drawing = threading.Lock()  # Matplotlib's fonts and formulas are shared by all threads


class File(NamedTuple):
    """A button's label, and the name and the maker of its file."""

    label: str
    name: str
    make: Callable[[], bytes]


def picture(painters: Sequence[Callable[[Axes], object]]) -> bytes:
    """Return a PNG with a panel for each painter, as `picture_code` draws it."""
    stream = io.BytesIO()
    with _drawing:
        figure = Figure((7, 4.5 * len(painters)), layout="constrained")
        for number, paint in enumerate(painters, 1):
            paint(figure.add_subplot(len(painters), 1, number))
        figure.savefig(stream, format="png", dpi=_DOTS_AN_INCH)
    return stream.getvalue()


def picture_code(calls: Sequence[str], name: str) -> list[str]:
    """Return the lines that draw `picture`, from calls such as "plot.state(state"."""
    lines = [f'figure = Figure((7, {4.5 * len(calls):g}), layout="constrained")']
    for number, call in enumerate(calls, 1):
        lines.append(f"{call}, ax=figure.add_subplot({len(calls)}, 1, {number}))")
    return [*lines, f'figure.savefig("{name}", dpi={_DOTS_AN_INCH})']


def table(rows: Iterable[Sequence[object]]) -> bytes:
    """Return rows as CSV."""
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    return stream.getvalue().encode()


def script(modules: Iterable[str], names: str, parts: Iterable[Sequence[str]]) -> str:
    """Join paragraphs of code under the imports of standard `modules`, and of our `names`."""
    standard = [f"import {module}" for module in modules]
    ours = ["from matplotlib.figure import Figure", f"from pushtasep import {names}"]
    paragraphs = ["\n".join(lines) for lines in (standard, ours, *parts) if lines]
    return "\n\n".join(paragraphs) + "\n"


def command(name: str, experiment: Experiment, options: str) -> str:
    """Return a comment that gives a command for the experiment's sector."""
    m = ",".join(map(str, experiment.m))
    return f"# As a command: pushtasep {name} -m {m} -l {experiment.capacity}{options}"
