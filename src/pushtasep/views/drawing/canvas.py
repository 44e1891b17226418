"""Figures, axes and legends. Matplotlib is optional, so it is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING

from pushtasep.errors import MissingDependencyError, ModelError, excerpt
from pushtasep.views.drawing.palette import FAINT, fills

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.colorbar import Colorbar

CHART = (7.0, 4.2)  # in inches
MOST_IN_A_LEGEND = 13

_detached = ContextVar("detached", default=False)


def require_matplotlib(ax: Axes | None) -> None:
    """Refuse, before any work, to draw without Matplotlib or on what is no axes."""
    try:
        module = import_module("matplotlib.axes")
    except ImportError:
        raise MissingDependencyError(
            'pictures need Matplotlib, the extra `plot`: in the clone, run pip install ".[plot]"'
        ) from None
    if ax is not None and not isinstance(ax, module.Axes):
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


def label_sites(ax: Axes, first: float, last: float, label: str = "site") -> None:
    """Make the horizontal axis show these sites, with ticks at whole numbers."""
    from matplotlib.ticker import MaxNLocator

    ax.set(xlabel=label, xlim=(first - 0.5, last + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)


def legend(
    ax: Axes, entries: Sequence[tuple[Artist | tuple[Artist, ...], str]], title: str | None = None
) -> None:
    """Put a legend beside the axes, where it hides nothing. A tuple of handles is set in a row."""
    from matplotlib.legend_handler import HandlerTuple

    ax.legend(
        [handle for handle, _ in entries],
        [label for _, label in entries],
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        alignment="left",
        title=title,
        title_fontsize="small",
        fontsize="small",
        frameon=False,
        labelspacing=0.35,
    )


def species_name(h: int) -> str:
    """Name a species in a legend."""
    return f"species {h}" if h else "0 (holes)"


def swatch(colour: str, rim: str | None = None) -> Artist:
    """Return a patch of colour for a legend."""
    from matplotlib.patches import Patch

    return Patch(facecolor=colour, edgecolor=rim or colour, linewidth=0.5)


def species_key(ax: Axes, n: int, species: Sequence[int], title: str | None = None) -> None:
    """Show the colours of these species: in a legend, or on a bar if they are many."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.ticker import MaxNLocator

    colours = fills(n)
    if len(species) <= MOST_IN_A_LEGEND:
        entries = [(swatch(colours[h], None if h else FAINT), species_name(h)) for h in species]
        legend(ax, entries[::-1], title)
    else:
        scale = ScalarMappable(Normalize(-0.5, n + 0.5), ListedColormap(colours))
        label = " ".join((title or "species").split())
        colour_bar(ax, scale, label).set_ticks(MaxNLocator(integer=True))


def colour_bar(ax: Axes, scale: ScalarMappable, label: str) -> Colorbar:
    """Put a colour bar beside the axes, without moving any other axes of the figure."""
    return ax.figure.colorbar(scale, cax=ax.inset_axes((1.055, 0, 0.03, 1)), label=label)
