"""A chart of curves from theory and points from data, whose legend lists what was drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pushtasep.arrays import Floats
from pushtasep.views.drawing import canvas
from pushtasep.views.drawing.palette import INK, PAPER, shade, strokes

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D
    from matplotlib.typing import LineStyleType
    from numpy.typing import ArrayLike

_STYLES: tuple[tuple[LineStyleType, str], ...] = (
    ("-", "o"),
    ("--", "s"),
    (":", "^"),
    ("-.", "D"),
    ((0, (8, 2, 1, 2, 1, 2)), "v"),
)
MOST_STYLES = len(_STYLES)
_SMALL = 0.6  # the size of an estimate's marker, over that of rcParams
_ERROR = "\N{PLUS-MINUS SIGN}1 standard error"


class Look(NamedTuple):
    """How one series is drawn. `shift` moves it sideways, in points, out of another's way."""

    colour: str = INK
    dashes: LineStyleType = "-"
    marker: str = "o"
    shift: float = 0


class Chart:
    """Axes that remember what was drawn on them, for the legend."""

    def __init__(self, ax: Axes | None, title: str) -> None:
        self.ax = canvas.axes(ax, title)
        self._heading: str | None = None
        self._series: list[tuple[Artist, str]] = []
        self._theory: dict[str, Look] = {}
        self._errors_known: list[bool] = []

    def curve(
        self, x: ArrayLike, y: ArrayLike, look: Look, meaning: str = "exact", dotted: bool = False
    ) -> None:
        """Draw a line from theory, unless it is NaN throughout. The legend gives its `meaning`.

        A `dotted` line shows where its values were computed.
        """
        known = np.isfinite(y)
        if not known.any():
            return
        # A value with no neighbour makes no stretch of line, so it gets a dot.
        alone = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
        [line] = self.ax.plot(x, y, color=look.colour, linestyle=look.dashes)
        if dotted:
            line.set_marker(".")
        elif alone.any():
            line.set(marker=".", markevery=alone.tolist())
        self._shift([line], look)
        self._explain(meaning, look._replace(marker=""))

    def upright(self, x: float, look: Look, meaning: str) -> None:
        """Mark a place on the horizontal axis."""
        self.ax.axvline(x, color=look.colour, linestyle=look.dashes, linewidth=1.2)
        self._explain(meaning, look._replace(marker=""))

    def crosses(
        self, x: ArrayLike, y: ArrayLike, look: Look, meaning: str, marker: str = "x"
    ) -> None:
        """Mark values that are exact, and so have no error bars."""
        if np.isfinite(y).any():
            size = _marker_size(1.2 if marker == "x" else 0.75)
            self.ax.plot(x, y, marker, color=look.colour, markersize=size, zorder=2.5)
            self._explain(meaning, Look(look.colour, "none", marker))

    def trace(self, x: ArrayLike, means: Floats, errors: Floats, look: Look) -> None:
        """Draw estimates that are too many for points, as a thin line in a band."""
        self.ax.plot(x, means, color=look.colour, linewidth=0.9)
        self.band(x, means, errors, look)
        self._explain(f"simulated, with\n{_ERROR}", look._replace(marker=""))

    def points(self, x: ArrayLike, means: ArrayLike, errors: ArrayLike, look: Look) -> None:
        """Draw estimates, each with one standard error on either side where that is known."""
        if not np.isfinite(means).any():
            return
        bars = self.ax.errorbar(
            x,
            means,
            errors,
            fmt=look.marker,
            color=look.colour,
            markersize=_marker_size(_SMALL),
            markerfacecolor=PAPER,
            linewidth=1,
            capsize=2,
            zorder=3,
        )
        self._shift(bars.get_children(), look)
        self._errors_known.append(bool(np.isfinite(errors).any()))

    def band(self, x: ArrayLike, means: Floats, errors: Floats, look: Look) -> None:
        """Shade one standard error on either side of a curve."""
        self.ax.fill_between(x, means - errors, means + errors, color=look.colour, alpha=0.25, lw=0)

    def name(self, label: str, handle: Artist) -> None:
        """Add an entry to the legend."""
        self._series.append((handle, label))

    def looks(self, colours: dict[str, str], families: Sequence[str] = ("",)) -> list[list[Look]]:
        """Choose a look for each family and each named colour, and enter them in the legend.

        A family is a time, say, or a model of a sweep. Families differ in shade where there is
        one colour, and otherwise in their dashes and markers.
        """
        if len(colours) == 1 < len(families):
            [(name, colour)] = colours.items()
            depths = np.linspace(0.65, 1.6, len(families))
            shaded = [Look(shade(colour, depth)) for depth in depths]
            self._heading = name or None
            for label, look in zip(families, shaded, strict=True):
                self.name(canvas.literal(label), canvas.swatch(look.colour))
            return [[look] for look in shaded]
        for name, colour in reversed(colours.items()):
            if name:
                self.name(name, canvas.swatch(colour))
        styles = _STYLES[: len(families)]
        for label, style in zip(families, styles, strict=True):
            if label:
                self.name(canvas.literal(label), _handle(Look(INK, *style)))
        return [[Look(colour, *style) for colour in colours.values()] for style in styles]

    def finish(self, xlabel: str, ylabel: str) -> Axes:
        """Label the axes and add the legend."""
        entries = list(self._series)
        entries += [
            (_handle(look, is_filled=True), meaning) for meaning, look in self._theory.items()
        ]
        if self._errors_known:
            known = any(self._errors_known)
            errors = _ERROR if known else "error unknown"
            entries.append((_handle(Look(dashes="none")), f"simulated,\n{errors}"))
        canvas.legend(self.ax, entries, self._heading)
        self.ax.set(xlabel=xlabel, ylabel=ylabel)
        self.ax.grid(alpha=0.25, linewidth=0.5)
        return self.ax

    def _explain(self, meaning: str, look: Look) -> None:
        """Note a meaning for the legend. One that has several colours is shown in black."""
        earlier = self._theory.setdefault(meaning, look)
        if earlier.colour != look.colour:
            self._theory[meaning] = earlier._replace(colour=INK)

    def _shift(self, artists: Sequence[Artist], look: Look) -> None:
        from matplotlib.transforms import offset_copy

        if look.shift:
            figure = self.ax.figure.figure
            moved = offset_copy(self.ax.transData, figure, x=look.shift, units="points")
            for artist in artists:
                artist.set_transform(moved)


def species_colours(n: int, species: Sequence[int]) -> dict[str, str]:
    """Return the names and colours of some of the species 0..n, for `Chart.looks`."""
    colours = strokes(n)
    return {canvas.species_name(h): colours[h] for h in species}


def level_colours(n: int, levels: Sequence[int]) -> dict[str, str]:
    """Do the same for levels. A level has the colour of its weakest species."""
    colours = strokes(n)
    return {level_name(n, h): colours[h] for h in levels}


def level_name(n: int, level: int) -> str:
    """Name the species that make up a level."""
    return f"species {n}" if level == n else f"species \N{GREATER-THAN OR EQUAL TO} {level}"


def _marker_size(share: float) -> float:
    from matplotlib import rcParams

    return share * float(rcParams["lines.markersize"])


def _handle(look: Look, is_filled: bool = False) -> Line2D:
    from matplotlib.lines import Line2D

    return Line2D(
        [],
        [],
        color=look.colour,
        linestyle=look.dashes,
        marker=look.marker,
        markersize=_marker_size(0.9 if is_filled else _SMALL),
        markerfacecolor=look.colour if is_filled else PAPER,
    )
