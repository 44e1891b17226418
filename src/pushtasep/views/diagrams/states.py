"""A state on its ring, still or moving."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.arrays import Integers, SpeciesArray
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.starts import Boundary, StartLike
from pushtasep.lattice.state import StateLike
from pushtasep.model import PushTASEP
from pushtasep.views import arguments, recordings, selections, sources
from pushtasep.views.diagrams import geometry
from pushtasep.views.diagrams.geometry import arc, on_ring
from pushtasep.views.drawing import canvas, captions, painting
from pushtasep.views.drawing.palette import FAINT, INK, channels, fills
from pushtasep.views.drawing.shapes import Diagram, Label, Line, require_legible

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_WEDGES = 200  # the most cells around a band
_LAYERS = 40  # and across it
_INNER = 6.0
_OUTER = 10.0
_OPEN_TURNS = 0.93  # how much of the circle a band with an open end covers
_MOST_FRAMES = 500
_SIZE = (6.4, 5.6)


class _Painter(NamedTuple):
    """The function that paints a ring, and the species whose colours then need a legend."""

    paint: Callable[[Axes], list[Artist]]
    unnumbered: set[int]


def state(
    source: sources.Source | StateLike,
    *,
    seed: int | None = None,
    replica: int | None = None,
    frame: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a state on its ring, clockwise from site 1 at the top.

    Up to 60 sites of capacity 8, each particle is a numbered disc. A larger ring is a band of
    up to 200 wedges, each of which shows the shares of the species on a stretch of sites. The
    ring of a run with an open end is broken after the last site.

    Parameters
    ----------
    source
        A state in any form; a model, for a stationary sample; or a run, samples, one point of a
        sweep, or their file.
    seed
        The seed of a model's sample.
    replica, frame
        Which recorded state, counted from 0. Default: the last of the first replica.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the dataset has no such state, or only some sites or species were selected from it.

    See Also
    --------
    animation : The ring, moving.
    tikz : The same picture for LaTeX.

    Examples
    --------
    >>> from pushtasep import plot
    >>> plot.state("012,114,033,002").figure.savefig("state.png")
    """
    canvas.require_matplotlib(ax)
    snapshot = recordings.read_snapshot(source, seed, replica, frame)
    painter = _painter(snapshot.ring, snapshot.n, snapshot.is_open)
    ax = canvas.axes(ax, snapshot.caption, _SIZE)
    painter.paint(ax)
    _add_key(ax, snapshot.n, [painter])
    return ax


def animation(
    source: sources.Source,
    time: Number | None = None,
    *,
    initial: StartLike = None,
    boundary: Boundary | None = None,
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
        A model to simulate; or a run, one point of a sweep, or their file.
    time
        For a model: how long to simulate it. Default: about one event to a frame if each particle
        is drawn, and otherwise the time of `spacetime`.
    initial, boundary, seed
        For a model, as in `PushTASEP.simulate`.
    replica
        For a run, counted from 0. Default: the first.
    frames
        The most frames to show, up to 500.
    fps
        Frames to a second, from 0.1 to 50.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        As the last value of a notebook's cell, it plays there.

    Raises
    ------
    ModelError
        If a run has states at fewer than two times, or only some sites or species.

    See Also
    --------
    spacetime : All times in one picture.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> model = PushTASEP((8, 5, 3), capacity=2, t=0.5)
    >>> plot.animation(model, seed=1, frames=3).save("ring.gif", writer="pillow")
    """
    canvas.require_matplotlib(ax)
    from pushtasep.views.diagrams.movie import Movie

    most = read_integer(frames, "frames", 2)
    require_legible(most, _MOST_FRAMES, "frames", "Ask for fewer.")
    speed = read_float(fps, "fps")
    if not 0.1 <= speed <= 50:
        raise ModelError(f"fps = {excerpt(fps)} must lie between 0.1 and 50, which a GIF can show")
    found = sources.read_source(source)
    if isinstance(found, PushTASEP):
        arguments.refuse_unused("a model has no recorded replicas", replica=replica)
        duration = _default_time(found, most) if time is None else time
        run = recordings.simulate(found, duration, initial, boundary, seed, most)
    else:
        arguments.refuse_unused(
            "the run is recorded", time=time, initial=initial, boundary=boundary, seed=seed
        )
        run = sources.read_run(found)
    recording = recordings.Recording.of(run, replica)
    model = recording.model
    selections.require_whole(run, model, "site", "species")
    distinct, order = np.unique(recording.evenly(most)[1], return_inverse=True)
    times = recording.states["time"].values[distinct]
    rings = recording.frames(distinct, range(model.length))
    painters = [_painter(ring, model.n, sources.is_open(run)) for ring in rings]
    caption = captions.caption(run)
    stage = canvas.axes(ax, "", _SIZE)
    _add_key(stage, model.n, painters)
    artists: list[Artist] = []

    def show(position: int) -> list[Artist]:
        while artists:
            artists.pop().remove()
        artists.extend(painters[position].paint(stage))
        stage.title.set_text(canvas.literal(f"time {times[position]:.4g}\n{caption}"))
        return artists

    show(0)
    figure = stage.figure.figure
    if ax is None:  # lay it out once, or the ring would shake as its title changes
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
    movie = Movie(figure, show, order.tolist(), interval=1000 / speed)
    if ax is None:
        movie.own_figure = figure
    return movie


def _default_time(model: PushTASEP, frames: int) -> float:
    if _is_small(model.length, model.capacity):
        return recordings.rounded(frames / (model.length * recordings.event_rate(model)))
    return recordings.crossing_time(model, model.length)


def _is_small(length: int, capacity: int) -> bool:
    return length <= geometry.MOST_SITES and capacity <= geometry.MOST_CAPACITY


def _add_key(ax: Axes, n: int, painters: list[_Painter]) -> None:
    if species := sorted({h for painter in painters for h in painter.unnumbered}):
        canvas.species_key(ax, n, species)


def _painter(ring: SpeciesArray, n: int, is_open: bool) -> _Painter:
    """Reduce a ring to what its picture shows."""
    length, capacity = ring.shape
    if _is_small(length, capacity):
        diagram = geometry.ring_diagram(ring.tolist(), n, is_open)
        return _Painter(partial(painting.paint, diagram=diagram), set())
    width = -(-length // _WEDGES)
    edges = np.append(np.arange(0, length, width), length)
    layers = min(_LAYERS, width * capacity)
    shares = (np.arange(layers) + 0.5) / layers
    stretches = (np.sort(part, axis=None, kind="stable") for part in np.split(ring, edges[1:-1]))
    cells = np.array([slots[(shares * len(slots)).astype(int)] for slots in stretches])
    paint = partial(_paint_band, edges=edges, cells=cells, n=n, is_open=is_open)
    return _Painter(paint, set(np.unique(cells).tolist()))


def _paint_band(
    ax: Axes, edges: Integers, cells: SpeciesArray, n: int, is_open: bool
) -> list[Artist]:
    """Paint wedge i, from site edges[i] to edges[i + 1], with the species cells[i] outwards."""
    length = int(edges[-1])
    turns_a_site = (_OPEN_TURNS if is_open else 1) / length
    pieces = -(-_WEDGES // len(cells))  # these keep a wide wedge round
    fine = np.interp(np.arange(len(cells) * pieces + 1) / pieces, np.arange(len(edges)), edges)
    angles = math.tau * (fine - 0.5) * turns_a_site
    radii = np.linspace(_INNER, _OUTER, cells.shape[1] + 1)
    colours = channels(fills(n))[cells.repeat(pieces, axis=0)] / 255
    x = np.outer(np.sin(angles), radii)
    y = np.outer(np.cos(angles), radii)
    band = ax.pcolormesh(x, y, colours, rasterized=True, zorder=0.5)
    frame = _band_frame(length, turns_a_site)
    if is_open:
        middle = (_INNER + _OUTER) / 2
        frame.lines.append(arc(middle, _OPEN_TURNS + 0.005, _OPEN_TURNS + 0.045, 0.15, head=0.7))
    if edges[1] > 1:
        frame.labels.append(Label((0, 0), f"{edges[1]:,} sites to a wedge", 0.6, FAINT))
    return [band, *painting.paint(ax, frame)]


def _band_frame(length: int, turns_a_site: float) -> Diagram:
    """Return the rims of a band, the walls between its sites if they are few, and some numbers."""
    frame = Diagram((-12.6, -11.6), (12.6, 11.6))
    frame.lines.append(geometry.clockwise_arrow(_INNER - 1.2, 0.06))
    for radius in (_INNER, _OUTER):
        frame.lines.append(arc(radius, -0.5 * turns_a_site, (length - 0.5) * turns_a_site, 0.03))
    if length <= geometry.MOST_SITES:
        for j in range(length):
            wall = [on_ring(radius, (j - 0.5) * turns_a_site) for radius in (_INNER, _OUTER)]
            frame.lines.append(Line(wall, INK, 0.04))
    power = 10 ** max(0, math.floor(math.log10(length / 10)))
    step = next(power * k for k in (1, 2, 5, 10) if length <= 12 * power * k)
    for site in sorted({1, *range(step, length - step // 2 + 1, step)}):
        turns = (site - 1) * turns_a_site
        text = str(site) if site > 1 else "site 1"
        frame.lines.append(Line([on_ring(_OUTER + r, turns) for r in (0, 0.3)], FAINT, 0.05))
        x, y = on_ring(_OUTER + 0.8, turns)
        frame.labels.append(Label((x * (1 + 0.016 * (len(text) - 1)), y), text, 0.6))
    return frame
