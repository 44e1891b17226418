"""The path of one transition, and a multiline queue."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Value, format_value
from pushtasep.dynamics.paths import Path
from pushtasep.errors import ModelError
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state import State, StateLike
from pushtasep.model import PushTASEP
from pushtasep.stationary.queues import MultilineQueue
from pushtasep.views import arguments, recordings, sources
from pushtasep.views.diagrams import geometry
from pushtasep.views.drawing import canvas, captions, painting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_WEIGHT = 130  # characters of LaTeX


def path(
    source: sources.Source | StateLike | Path,
    target: StateLike | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw a transition as a path over the array of its state, as in the paper's section 2.3.

    The array counts each species at each site, and repeats to the right. Where the path runs
    along a row, a particle of that species moves. The shaded entries add up to the power of t.

    Parameters
    ----------
    source
        A `Path`; the state that it starts from; or a run or its file, for its last state.
    target
        The state that it leads to, unless `source` is a `Path`.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If no single event leads from the one state to the other.
    TooLargeError
        If the array has over 60 columns or 20 rows.

    See Also
    --------
    graph : All transitions of a small sector.
    tikz : The same picture for LaTeX.

    Examples
    --------
    >>> from pushtasep import plot
    >>> plot.path("012,114,033", "011,124,033").figure.savefig("path.pdf")
    """
    canvas.require_matplotlib(ax)
    found = read_path(source, target)
    diagram = geometry.path_diagram(found)
    ends = (captions.shortened(str(state), 30) for state in (found.state, found.target))
    ax = canvas.axes(ax, " \N{RIGHTWARDS ARROW} ".join(ends), painting.fitting(diagram))
    _add_weight(ax, r"\mathrm{wt}(P)", found.weight)
    painting.paint(ax, diagram)
    return ax


def queue(
    source: sources.Source | MultilineQueue, *, seed: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a multiline queue. The bottom row of a random one is a state with the stationary law.

    Row r holds the species r and stronger. Each particle is paired with one in the row below:
    straight down if it can be, and otherwise clockwise, passing i free ones with weight t^i.

    Parameters
    ----------
    source
        A `MultilineQueue`, whose weight stands in the title; or, for a random one, a model or a
        dataset or file that records one.
    seed
        The random queue's seed. It gives another state than it does in `PushTASEP.sample`.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    TooLargeError
        If the queue has over 60 slots, 20 rows or 150 pairings.

    See Also
    --------
    pushtasep.PushTASEP.queues : All queues over a state.
    tikz : The same picture for LaTeX.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> model = PushTASEP((5, 3, 2, 2), capacity=2, t=0.5)
    >>> plot.queue(model, seed=1).figure.savefig("queue.png")
    """
    canvas.require_matplotlib(ax)
    found = source if isinstance(source, MultilineQueue) else sources.read_model(source)
    drawn = read_queue(found, seed)
    diagram = geometry.queue_diagram(drawn)
    title = f"state {captions.shortened(str(drawn.state), 60)}"
    if isinstance(found, PushTASEP):
        title = f"{captions.caption(found)}\n{title}"
    ax = canvas.axes(ax, title, painting.fitting(diagram))
    if isinstance(found, MultilineQueue):
        try:
            _add_weight(ax, r"\mathrm{weight}", found.weight)
        except ModelError:  # weights have a pole at t = 1
            _add_weight(ax, r"\mathrm{probability}", found.probability)
    painting.paint(ax, diagram)
    return ax


def read_path(source: sources.Source | StateLike | Path, target: StateLike | None) -> Path:
    """Take a path as it is, or find the one between two states."""
    if isinstance(source, Path):
        arguments.refuse_unused("a Path has its own target", target=target)
        return source
    if target is None or isinstance(source, PushTASEP):
        raise ModelError("a path needs a state and the state that it turns into (--target)")
    if sources.is_saved(source):
        sources.require_ring(sources.read_run(source))
    start = State(recordings.read_snapshot(source, None, None, None).ring)
    return PushTASEP.from_state(start).path(start, target)


def read_queue(source: PushTASEP | MultilineQueue, seed: int | None) -> MultilineQueue:
    """Take a queue as it is, or draw one of a model at random; refuse one that is too large."""
    if isinstance(source, MultilineQueue):
        arguments.refuse_unused("the queue is given", seed=seed)
        bottom = source.rows[-1]
        m = [bottom.count(h) for h in range(len(source.rows) + 1)]
        geometry.require_small_queue(Sector(m, source.capacity))
        return source
    geometry.require_small_queue(source.states)
    return source.sample_queue(seed)


def _add_weight(ax: Axes, symbol: str, weight: Value) -> None:
    """Add a formula to the title, if it is short enough."""
    if isinstance(weight, float):
        weight = float(f"{weight:.6g}")
    if len(latex := format_value(weight, "latex")) <= _LONGEST_WEIGHT:
        ax.title.set_text(f"{ax.get_title()}\n${symbol} = {latex}$")
