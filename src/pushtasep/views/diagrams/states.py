"""A state on its ring, still or moving."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.views import sources
from pushtasep.views.diagrams.geometry import (
    MOST_CAPACITY,
    MOST_SITES,
    clockwise_arrow,
    on_ring,
    ring_diagram,
)
from pushtasep.views.drawing import canvas
from pushtasep.views.drawing.palette import FAINT, INK, channels, fills
from pushtasep.views.drawing.shapes import Diagram, Label, Line, require_legible
from pushtasep.views.recordings import Recording

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

_WEDGES, _LAYERS = 200, 40  # the most cells around a band, and across it
_INNER, _OUTER = 6.0, 10.0
_MOST_FRAMES = 500
_SIZE = (6.4, 5.6)

Painter = Callable[["Axes"], list[Any]]


def state(
    source: Any,
    *,
    seed: int | None = None,
    replica: int | None = None,
    frame: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a state on its ring, clockwise from site 1 at the top.

    Up to 60 sites of capacity 8, each particle is a numbered disc. A larger ring is a band of
    up to 200 wedges, each of which shows the shares of the species on a stretch of sites.

    Parameters
    ----------
    source
        A state in any form; a model, for a stationary sample; or a run, samples, or their file.
    seed
        The seed of a model's sample.
    replica, frame
        Which recorded state, counted from 0. Default: the last of the first replica.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> state("012,114,033,002").figure.savefig("state.png")
    """
    canvas.require_matplotlib(ax)
    ring, n, title = sources.read_ring(source, seed, replica, frame)
    ax = canvas.axes(ax, title, _SIZE)
    _painter(ring, n)(ax)
    _add_key(ax, ring, n)
    return ax


def animation(
    source: Any,
    time: Any = None,
    *,
    initial: Any = None,
    seed: int | None = None,
    replica: int | None = None,
    frames: int = 60,
    fps: float = 10,
    ax: Axes | None = None,
) -> FuncAnimation:
    """Animate the ring of `state` at evenly spaced times.

    Parameters
    ----------
    source
        A model to simulate, or a run or its file.
    time, initial, seed
        For a model, as in `PushTASEP.simulate`.
    replica
        For a run, counted from 0. Default: the first.
    frames
        The most frames to show, up to 500.
    fps
        Frames to a second, from 0.1 to 50.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> model = PushTASEP((8, 5, 3), capacity=2, t=0.5)
    >>> animation(model, 2, seed=1, frames=3).save("ring.gif", writer="pillow")
    """
    canvas.require_matplotlib(ax)
    from matplotlib.animation import FuncAnimation

    most, speed = read_integer(frames, "frames", 2), read_float(fps, "fps")
    require_legible(most, _MOST_FRAMES, "frames", "Ask for fewer.")
    if not 0.1 <= speed <= 50:
        raise ModelError(f"fps = {excerpt(fps)} must lie between 0.1 and 50, which a GIF can show")
    recording = Recording.read(source, time, initial, seed, replica, most)
    sources.require_whole_ring(recording.run)
    distinct, order = np.unique(recording.evenly(most)[1], return_inverse=True)
    times, painters = recording.states["time"].values[distinct], []
    for ring in recording.frames(distinct, slice(None)):
        painters.append(_painter(ring, recording.n))
    stage = canvas.axes(ax, "", _SIZE)
    artists: list[Any] = []
    _add_key(stage, ring, recording.n)

    def show(position: int) -> list[Any]:
        while artists:
            artists.pop().remove()
        artists.extend(painters[position](stage))
        stage.title.set_text(canvas.literal(f"time {times[position]:.4g}\n{recording.caption}"))
        return artists

    show(0)
    figure: Any = stage.figure.figure
    if ax is None:  # lay it out once, or the ring would shake as its title changes
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
    return FuncAnimation(figure, show, order.tolist(), interval=1000 / speed)


def _is_small(ring: NDArray[Any]) -> bool:
    return len(ring) <= MOST_SITES and ring.shape[1] <= MOST_CAPACITY


def _add_key(ax: Axes, ring: NDArray[Any], n: int) -> None:
    if not _is_small(ring):
        canvas.species_key(ax, n, np.unique(ring).tolist())


def _painter(ring: NDArray[Any], n: int) -> Painter:
    """Reduce a ring to what its picture shows, and return the function that draws that."""
    if _is_small(ring):
        return partial(canvas.paint, diagram=ring_diagram(ring.tolist(), n))
    width = -(-len(ring) // _WEDGES)
    edges = np.append(np.arange(0, len(ring), width), len(ring))
    layers = min(_LAYERS, width * ring.shape[1])
    shares = (np.arange(layers) + 0.5) / layers
    stretches = (np.sort(part, axis=None, kind="stable") for part in np.split(ring, edges[1:-1]))
    cells = np.array([slots[(shares * len(slots)).astype(int)] for slots in stretches])
    return partial(_paint_band, edges=edges, cells=cells, n=n)


def _paint_band(ax: Axes, edges: NDArray[Any], cells: NDArray[Any], n: int) -> list[Any]:
    length, pieces = int(edges[-1]), -(-_WEDGES // len(cells))  # pieces keep a wide wedge round
    fine = np.interp(np.arange(len(cells) * pieces + 1) / pieces, np.arange(len(edges)), edges)
    angles, radii = (
        math.tau * (fine - 0.5) / length,
        np.linspace(_INNER, _OUTER, cells.shape[1] + 1),
    )
    colours = channels(fills(n))[cells.repeat(pieces, axis=0)] / 255
    x, y = np.outer(np.sin(angles), radii), np.outer(np.cos(angles), radii)
    band = ax.pcolormesh(x, y, colours, rasterized=True, zorder=0.5)
    frame = Diagram((-12.6, -11.6), (12.6, 11.6), lines=[clockwise_arrow(_INNER - 1.2, 0.06)])
    for radius in (_INNER, _OUTER):
        frame.lines.append(Line([on_ring(radius, i / 120) for i in range(121)], FAINT, 0.03))
    for j in range(length if length <= MOST_SITES else 0):
        wall = [on_ring(radius, (j - 0.5) / length) for radius in (_INNER, _OUTER)]
        frame.lines.append(Line(wall, INK, 0.04))
    power = 10 ** max(0, math.floor(math.log10(length / 10)))
    step = next(power * k for k in (1, 2, 5, 10) if length <= 12 * power * k)
    for site in sorted({1, *range(step, length - step // 2 + 1, step)}):
        turns, text = (site - 1) / length, str(site) if site > 1 else "site 1"
        frame.lines.append(Line([on_ring(_OUTER + r, turns) for r in (0, 0.3)], FAINT, 0.05))
        x_label, y_label = on_ring(_OUTER + 0.8, turns)
        frame.labels.append(Label((x_label * (1 + 0.016 * (len(text) - 1)), y_label), text, 0.6))
    if edges[1] > 1:
        frame.labels.append(Label((0, 0), f"{edges[1]:,} sites to a wedge", 0.6, FAINT))
    return [band, *canvas.paint(ax, frame)]
