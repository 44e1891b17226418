"""Pictures of single moves: a sector's transitions, one path, and a multiline queue."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pushtasep.algebra.kinds import format_value
from pushtasep.lattice.state import State
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.montecarlo.sampler.queues import sample_queue
from pushtasep.views import sources
from pushtasep.views.diagrams import geometry as diagrams
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.palette import FAINT, PAPER, fills
from pushtasep.views.drawing.shapes import Area, Diagram, Label, Line, Point, require_legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STATES, _MOST_SLOTS, _MOST_ARROWS = 30, 12, 200
_LABELLED_ARROWS = 12
_LONGEST_WEIGHT = 130


def graph(source: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the states of a small sector on a circle, with an arrow for each transition.

    A state is a box with a column for each site. An arrow has the colour of the strongest species
    that moves, and, unless the model is symbolic, a width that grows with its rate. Up to 12
    arrows are labelled with their rates.

    Parameters
    ----------
    source
        A model of up to 30 states, 200 transitions and 12 slots, or a dataset or file that
        records one.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> graph(PushTASEP((1, 1, 1), t="1/2")).figure.savefig("graph.svg")
    """
    canvas.require_matplotlib(ax)
    model, advice = sources.read_model(source), "`transitions` and `rates` list the arrows."
    require_legible(model.states.slots, _MOST_SLOTS, "slots in each state of a graph", advice)
    require_legible(model.states.size, _MOST_STATES, "states", advice)
    states = _by_rotation(model)
    rates = {(a, b): rate for a in states for b, rate in model.transitions(a).items() if rate}
    require_legible(len(rates), _MOST_ARROWS, "transitions", advice)
    half = complex(model.length, model.capacity) / 2 + 0.12 + 0.12j
    radius = max(4.5 * abs(half), (2.9 * abs(half)) * len(states) / math.tau)
    places = {s: complex(*diagrams.on_ring(radius, i / len(states))) for i, s in enumerate(states)}
    corner = radius * (1 + 1j) + half + 0.2 + 0.2j
    diagram, colours = Diagram(_point(-corner), _point(corner)), fills(model.n)
    fastest = None if model.kind == "symbolic" else max(rates.values(), default=1)
    thickest = radius / max(70, 50 + len(rates))
    movers = {pair: _strongest_mover(*pair) for pair in rates}
    for (a, b), rate in rates.items():
        route = _arc(places[a], places[b], half + 0.1 + 0.1j, 0.8 * (len(states) > 6))
        share = 0.4 if fastest is None else 0.22 + 0.78 * float(rate / fastest)
        width, head = thickest * share, thickest * (2.5 + 2 * share)
        diagram.lines.append(Line(list(map(_point, route)), colours[movers[a, b]], width, head))
        text = f"{rate:.3g}" if isinstance(rate, float) else format_value(rate).replace("**", "^")
        if len(rates) <= _LABELLED_ARROWS and len(text) <= 24:
            diagram.labels.append(_beside(route, text, radius / 20))
    for state, place in places.items():
        _add_state(diagram, state, place, half, colours)
    size = min(11.0, max(5.5, 0.5 * radius))
    ax = canvas.axes(ax, captions.caption(model), (size + 1.3, size))
    canvas.paint(ax, diagram)
    if movers:
        swatches = [canvas.swatch(h, colours[h]) for h in sorted({*movers.values()}, reverse=True)]
        canvas.legend(ax, swatches, "strongest\nthat moves")
    return ax


def path(source: Any, target: Any = None, *, ax: Axes | None = None) -> Axes:
    """Draw a transition as a path over the array of its state, as in the paper's `ss:cd`.

    The array counts each species at each site, and repeats to the right. Where the path runs
    along a row, a particle of that species moves. The shaded entries add up to the power of t.

    Parameters
    ----------
    source
        A `Path`, or the state that it starts from.
    target
        The state that it leads to, if `source` is a state.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> path("012,114,033", "011,124,033").figure.savefig("path.pdf")
    """
    canvas.require_matplotlib(ax)
    found = sources.read_path(source, target)
    diagram = diagrams.path_diagram(found)
    title = " \u2192 ".join(captions.shortened(str(s), 30) for s in (found.state, found.target))
    ax = canvas.axes(ax, title, canvas.fitting(diagram))
    weight = float(f"{found.weight:.6g}") if isinstance(found.weight, float) else found.weight
    if len(latex := format_value(weight, "latex")) <= _LONGEST_WEIGHT:
        ax.title.set_text(f"{title}\n$\\mathrm{{wt}}(P) = {latex}$")
    canvas.paint(ax, diagram)
    return ax


def queue(source: Any, *, seed: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw a random multiline queue, whose bottom row is a state with the stationary law.

    Row r holds the species r and stronger. Each particle is paired with one in the row below:
    straight down if it can be, and otherwise clockwise, passing i free ones with weight t^i.

    Parameters
    ----------
    source
        A model of up to 60 slots, 20 species and 150 pairings, or a dataset or file that
        records one.
    seed
        The queue's seed. It gives another state than it does in `PushTASEP.sample`.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> queue(PushTASEP((5, 3, 2, 2), capacity=2, t=0.5), seed=1).figure.savefig("queue.png")
    """
    canvas.require_matplotlib(ax)
    model = sources.read_model(source)
    diagrams.require_small_queue(model.states)
    drawn = sample_queue(parameters_of(model), read_seed(seed))
    diagram = diagrams.queue_diagram(drawn)
    title = f"{captions.caption(model)}\nstate {captions.shortened(str(drawn.state), 60)}"
    ax = canvas.axes(ax, title, canvas.fitting(diagram))
    canvas.paint(ax, diagram)
    return ax


def _by_rotation(model: PushTASEP) -> list[State]:
    """Order the states so that turning the ring by a site turns the circle, as far as it can."""
    turns: dict[State, tuple[float, State]] = {}
    for first in model.states:
        if first not in turns:
            orbit = list(dict.fromkeys(first.rotated(k) for k in range(model.length)))
            turns |= {state: (k / len(orbit), first) for k, state in enumerate(orbit)}
    return sorted(turns, key=turns.__getitem__)


def _strongest_mover(before: State, after: State) -> int:
    pairs = zip(before, after, strict=True)
    return max(h for a, b in pairs for h in {*a, *b} if a.count(h) != b.count(h))


def _arc(start: complex, end: complex, half: complex, pull: float) -> list[complex]:
    """Join two boxes, bending inwards past the others, and to the left of the line back."""
    s = np.linspace(0, 1, 120)
    points = (
        start + (end - start) * s + s * (1 - s) * (0.22j * (end - start) - pull * (start + end) / 2)
    )
    offsets = points[:, None] - [start, end]
    inside = (abs(offsets.real) < half.real) & (abs(offsets.imag) < half.imag)
    between = points[~inside.any(axis=1)]
    return [*between[:-1:4], between[-1]]


def _beside(route: list[complex], text: str, size: float) -> Label:
    """Put text just left of an arrow."""
    here, ahead = route[len(route) * 2 // 5 :][:2]
    left = 1j * (ahead - here) / abs(ahead - here)
    clearance = size * (0.75 + 0.28 * len(text) * abs(left.real))
    return Label(_point(here + clearance * left), text, size)


def _add_state(
    diagram: Diagram, state: State, place: complex, half: complex, colours: list[str]
) -> None:
    for margin, colour in ((0, FAINT), (0.04, PAPER)):
        x, y = half.real - margin, half.imag - margin
        box = [place + complex(*corner) for corner in ((-x, -y), (x, -y), (x, y), (-x, y))]
        diagram.areas.append(Area(list(map(_point, box)), colour))
    first = place - complex(len(state) - 1, state.capacity - 1) / 2
    for j, site in enumerate(state):
        for i, h in enumerate(site):
            diagram.add_particle(_point(first + complex(j, i)), h, colours[h])


def _point(z: complex) -> Point:
    return z.real, z.imag
