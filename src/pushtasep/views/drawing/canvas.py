"""What the Matplotlib pictures share. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from pushtasep.errors import ModelError, excerpt
from pushtasep.views.drawing.palette import FAINT, fills
from pushtasep.views.drawing.shapes import Diagram, Line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHART = (7.0, 4.2)  # in inches

_MOST_IN_A_LEGEND = 13
_detached = ContextVar("detached", default=False)


def require_matplotlib(ax: object) -> None:
    """Refuse, before any work, to draw without Matplotlib or on what is no axes."""
    try:
        axes = import_module("matplotlib.axes")
    except ImportError:
        raise ModelError(
            'pictures need Matplotlib, the extra `plot`: in the clone, run pip install ".[plot]"'
        ) from None
    if ax is not None and not isinstance(ax, axes.Axes):
        raise ModelError(f"ax = {excerpt(ax)} must be one Matplotlib axes, or None")


@contextmanager
def without_pyplot() -> Iterator[None]:
    """Make the new figures of this block with no window, and keep pyplot out of it."""
    token = _detached.set(True)
    try:
        yield
    finally:
        _detached.reset(token)


def axes(ax: Axes | None, title: str, size: tuple[float, float] = CHART) -> Axes:
    """Give a title to `ax`, or to the axes of a new figure."""
    if ax is None and _detached.get():
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        ax = FigureCanvasAgg(Figure(size, layout="compressed")).figure.add_subplot()
    elif ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="compressed").add_subplot()
    ax.set_title(literal(title), fontsize="medium")
    return ax


def literal(text: str) -> str:
    """Keep Matplotlib from reading any part of `text` as a formula."""
    return text.replace("$", r"\$")


def label_sites(ax: Axes, first: int, last: int) -> None:
    """Make the horizontal axis show these sites, counted from 1."""
    from matplotlib.ticker import MaxNLocator

    ax.set(xlabel="site", xlim=(first - 0.5, last + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)


def legend(ax: Axes, handles: Sequence[Any], title: str | None = None) -> None:
    """Put a legend beside the axes, where it hides nothing."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    place |= {"title": title, "title_fontsize": "small"}
    ax.legend(handles=handles, frameon=False, fontsize="small", labelspacing=0.35, **place)


def swatch(h: int, colour: str) -> Any:
    """Return the entry of a species in a legend."""
    from matplotlib.patches import Patch

    label = f"species {h}" if h else "0 (holes)"
    return Patch(facecolor=colour, edgecolor=colour if h else FAINT, linewidth=0.5, label=label)


def species_key(ax: Axes, n: int, species: Sequence[int]) -> None:
    """Show the colours of these species: in a legend, or on a bar if they are many."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.ticker import MaxNLocator

    colours = fills(n)
    if len(species) <= _MOST_IN_A_LEGEND:
        legend(ax, [swatch(h, colours[h]) for h in reversed(species)])
    else:
        scale = ScalarMappable(Normalize(-0.5, n + 0.5), ListedColormap(colours))
        colour_bar(ax, scale, "species").set_ticks(MaxNLocator(integer=True))


def colour_bar(ax: Axes, scale: Any, label: str) -> Any:
    """Put a colour bar beside the axes, without moving any other axes of the figure."""
    return ax.figure.colorbar(scale, cax=ax.inset_axes((1.055, 0, 0.03, 1)), label=label)


def fitting(diagram: Diagram) -> tuple[float, float]:
    """Return a size of figure at which the numbers of a diagram can be read."""
    width, height = np.subtract(diagram.upper, diagram.lower)
    inches = max(0.22, min(0.5, 8 / width, 6.5 / height))
    return max(4.5, width * inches + 0.2), height * inches + 0.7


def paint(ax: Axes, diagram: Diagram) -> list[Any]:
    """Draw a diagram and return its artists. All of it scales with the axes, text included."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    def placed(outline: Any, centre: Any, size: float, degrees: float = 0) -> Any:
        return outline.transformed(Affine2D().scale(size).rotate_deg(degrees).translate(*centre))

    circle = Path.unit_circle()
    shapes = [(Path([*corners, corners[0]], closed=True), c) for corners, c in diagram.areas]
    for line in diagram.lines:
        shapes.append((Path.make_compound_path(*map(Path, _outlines(line))), line.colour))
    for centre, radius, colour, rim in diagram.discs:
        shapes += [(placed(circle, centre, radius), rim)] * (rim != colour)
        shapes.append((placed(circle, centre, radius - 0.025 * (rim != colour)), colour))
    for centre, text, size, colour, upright in diagram.labels:
        shapes.append((placed(_letters(text), centre, size, 0 if upright else 90), colour))
    outlines, colours = zip(*shapes, strict=True)
    collection = PathCollection(outlines, facecolors=colours, linewidths=0, snap=False)
    ax.add_collection(collection, autolim=False)
    ax.set_xlim(diagram.lower[0], diagram.upper[0])
    ax.set_ylim(diagram.lower[1], diagram.upper[1])
    ax.set_aspect("equal")
    ax.set_axis_off()
    return [collection]


def _outlines(line: Line) -> Iterator[Any]:
    """Yield a rectangle for each stretch of a line, and a triangle for its arrowhead."""
    points = np.array(line.points, dtype=float) @ (1, 1j)
    polygons, head = [], line.head
    if head:
        tip, way = points[-1], np.exp(1j * np.angle(points[-1] - points[-2]))
        polygons.append(tip + head * way * np.array([0, -1 + 0.42j, -1 - 0.42j, 0]))
        while len(points) > 1 and abs(points[-1] - tip) < head:
            points = points[:-1]
        points = np.append(points, tip - head * way)
    for start, end in pairwise(points):
        half = line.width / 2 * np.exp(1j * np.angle(end - start))
        corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
        polygons.append(np.array([start, end, end, start, start]) + half * corners)
    return (np.column_stack([polygon.real, polygon.imag]) for polygon in polygons)


@lru_cache(maxsize=1024)
def _letters(text: str) -> Any:
    """Return the outline of text in a font of size 1, centred as digits would be."""
    from matplotlib.textpath import TextPath
    from matplotlib.transforms import Affine2D

    outline = TextPath((0, 0), literal(text), size=1)
    box = outline.get_extents()
    return outline.transformed(Affine2D().translate(-(box.x0 + box.x1) / 2, -0.365))
