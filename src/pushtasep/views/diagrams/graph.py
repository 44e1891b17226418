"""All states of a small sector and the transitions between them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from pushtasep.algebra.kinds import Value, as_float, format_value
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.state import State
from pushtasep.model import PushTASEP
from pushtasep.views import sources
from pushtasep.views.diagrams.geometry import on_ring
from pushtasep.views.drawing import canvas, captions, painting
from pushtasep.views.drawing.palette import FAINT, PAPER, WASH, fills, ink_on
from pushtasep.views.drawing.shapes import Diagram, Label, Line, Point, require_legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Rates = dict[tuple[State, State], Value]  # by the state before and the state after

_MOST_STATES = 30
_MOST_SLOTS = 12
_MOST_ARROWS = 200
_CLEAR_ARROWS = 36  # more cross too often for the eye to follow one
_LABELLED_ARROWS = 12
_LONGEST_RATE = 24  # characters
_LONGEST_FRACTION = 7
_PADDING = 0.24  # between a state's particles and its frame, both sides together
_DIGIT = 0.64  # the width of a character, in units of the font's size


def graph(
    source: sources.Source,
    *,
    layout: Literal["circle", "matrix"] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the states of a small sector, and all transitions between them.

    A state is a box with a column for each site. A transition has the colour of the strongest
    species that moves in it.

    Parameters
    ----------
    source
        A model of up to 30 states and 12 slots, or a dataset or file that records one.
    layout
        "circle" joins the states by up to 200 arrows, whose widths grow with their rates; up to
        12 arrows bear their rates. "matrix" is the Markov matrix without its diagonal: a cell
        holds the rate from the state above it to the state on its left, unless the rate is a
        long formula. Default: a circle for up to 36 transitions.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    TooLargeError
        If the picture would be illegible.

    See Also
    --------
    path : One transition, with its weight.
    pushtasep.PushTASEP.transitions : The rates out of a state of any sector.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> plot.graph(PushTASEP((1, 1, 1), t="1/2")).figure.savefig("graph.svg")
    """
    canvas.require_matplotlib(ax)
    if layout not in (None, "circle", "matrix"):
        raise ModelError(f"layout = {excerpt(layout)} must be 'circle' or 'matrix'")
    model = sources.read_model(source)
    advice = "`transitions` and `rates` list them."
    require_legible(model.states.slots, _MOST_SLOTS, "slots in each state of a graph", advice)
    require_legible(model.states.size, _MOST_STATES, "states", advice)
    rates = {(a, b): rate for a in model.states for b, rate in model.transitions(a).items() if rate}
    if layout == "circle" or (layout is None and len(rates) <= _CLEAR_ARROWS):
        require_legible(len(rates), _MOST_ARROWS, "arrows", "Choose the layout 'matrix'.")
        diagram = _circle(model, rates)
    else:
        diagram = _matrix(model, rates)
    width, height = np.subtract(diagram.upper, diagram.lower)
    inches = float(np.clip(0.2, 5.5 / max(width, height), 16 / max(width, height)))
    ax = canvas.axes(ax, captions.caption(model), (width * inches + 1.4, height * inches + 0.5))
    painting.paint(ax, diagram)
    if movers := sorted({_strongest_mover(*pair) for pair in rates}):
        canvas.species_key(ax, model.n, movers, "strongest\nthat moves")
    return ax


def _matrix(model: PushTASEP, rates: _Rates) -> Diagram:
    """Lay the rates out as H[to, from], with each state drawn at its row and at its column."""
    colours = fills(model.n)
    texts = _texts(model, rates)
    is_turned = model.length > max(3, model.capacity)  # a column's state then runs downwards
    wide = model.length + _PADDING
    high = model.capacity + _PADDING
    head_width, head_height = (high, wide) if is_turned else (wide, high)
    step_x = max(head_width + 0.2, 2.6)
    step_y = high + 0.2
    size = len(model.states)
    lower = (-wide - 2.2, -size * step_y)
    diagram = Diagram(lower, (size * step_x, head_height + 2.2))
    for i, state in enumerate(model.states):
        x = (i + 0.5) * step_x
        y = -(i + 0.5) * step_y
        _add_state(diagram, state, (-wide / 2 - 0.4, y), colours)
        _add_state(diagram, state, (x, head_height / 2 + 0.4), colours, is_turned)
        for j, origin in enumerate(model.states):
            centre = ((j + 0.5) * step_x, y)
            if (origin, state) not in rates:
                diagram.add_box(centre, step_x - 0.2, step_y - 0.2, PAPER if i == j else WASH)
                continue
            colour = colours[_strongest_mover(origin, state)]
            diagram.add_box(centre, step_x - 0.2, step_y - 0.2, colour)
            text = texts[origin, state]
            font = min(0.95, (step_x - 0.4) / (_DIGIT * len(text)))
            if font >= 0.45:
                diagram.labels.append(Label(centre, text, font, ink_on(colour)))
    diagram.labels.append(Label((size * step_x / 2, head_height + 1.3), "from", 1.1))
    diagram.labels.append(Label((-wide - 1.4, -size * step_y / 2), "to", 1.1, upright=False))
    return diagram


def _circle(model: PushTASEP, rates: _Rates) -> Diagram:
    """Put the states on a circle and join them by arrows. Points are complex numbers here."""
    states = _by_rotation(model)
    colours = fills(model.n)
    texts = _texts(model, rates)
    half = complex(model.length + _PADDING, model.capacity + _PADDING) / 2
    radius = abs(half) * max(4.5, 2.9 * len(states) / math.tau)
    places = {s: complex(*on_ring(radius, i / len(states))) for i, s in enumerate(states)}
    corner = (radius + 0.2) * (1 + 1j) + half
    diagram = Diagram(_point(-corner), _point(corner))
    thickest = radius / max(70, 50 + len(rates))
    pull = 0.8 if len(states) > 6 else 0
    for (a, b), share in _shares(model, rates).items():
        route = _arc(places[a], places[b], half + 0.1 + 0.1j, pull)
        colour = colours[_strongest_mover(a, b)]
        head = thickest * (2.5 + 2 * share)
        diagram.lines.append(Line(list(map(_point, route)), colour, thickest * share, head))
        if len(rates) <= _LABELLED_ARROWS and len(text := texts[a, b]) <= _LONGEST_RATE:
            diagram.labels.append(_beside(route, text, radius / 20))
    for state, place in places.items():
        _add_state(diagram, state, _point(place), colours)
    return diagram


def _shares(model: PushTASEP, rates: _Rates) -> dict[tuple[State, State], float]:
    """Return each arrow's width, as a share of the greatest."""
    if model.kind == "symbolic":
        return dict.fromkeys(rates, 0.4)
    floats = {pair: as_float(rate, "a rate") for pair, rate in rates.items()}
    fastest = max(floats.values(), default=0) or 1
    return {pair: 0.22 + 0.78 * rate / fastest for pair, rate in floats.items()}


def _texts(model: PushTASEP, rates: _Rates) -> dict[tuple[State, State], str]:
    """Write the rates exactly if they are formulas or all short, and otherwise to 3 digits."""
    exact = {pair: format_value(rate).replace("**", "^") for pair, rate in rates.items()}
    if model.kind == "symbolic" or all(len(text) <= _LONGEST_FRACTION for text in exact.values()):
        return exact
    return {pair: f"{as_float(rate, 'a rate'):.3g}" for pair, rate in rates.items()}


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
    bend = 0.22j * (end - start) - pull * (start + end) / 2
    points = start + (end - start) * s + s * (1 - s) * bend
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
    diagram: Diagram, state: State, centre: Point, colours: list[str], is_turned: bool = False
) -> None:
    """Add a framed state; a turned one has its first site on top."""
    turn = -1j if is_turned else 1
    frame = turn * complex(len(state) + _PADDING, state.capacity + _PADDING)
    diagram.add_box(centre, abs(frame.real), abs(frame.imag), FAINT)
    diagram.add_box(centre, abs(frame.real) - 0.08, abs(frame.imag) - 0.08, PAPER)
    middle = complex(len(state) - 1, state.capacity - 1) / 2
    for j, site in enumerate(state):
        for i, h in enumerate(site):
            place = complex(*centre) + turn * (complex(j, i) - middle)
            diagram.add_particle(_point(place), h, colours[h])


def _point(z: complex) -> Point:
    return z.real, z.imag
