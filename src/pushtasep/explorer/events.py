"""An event on a small ring, in words and as a drawing."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from pushtasep.explorer import markup
from pushtasep.explorer.small_ring import Event, Move, SmallRing
from pushtasep.lattice.state import State
from pushtasep.views.diagrams.geometry import on_ring, ring_diagram
from pushtasep.views.drawing.palette import strokes
from pushtasep.views.drawing.shapes import Disc, Line
from pushtasep.views.drawing.svg import as_svg

_RADIUS = 2.5  # of the innermost particles
_GLOW = "#ffe9a8"
_ASIDE = 0.012  # of a turn, which keeps an arrow that leaves a site off one that arrives


def drawings(ring: SmallRing) -> str:
    """Draw the last event on the state before it, and beside it the present state."""
    n = ring.model.n
    if not ring.events:
        return _figure(ring.state, n, None, "the start")
    event = ring.events[-1]
    before = _figure(event.path.state, n, event, f"event {len(ring.events)}")
    return before + _figure(ring.state, n, None, "after it")


def story(ring: SmallRing) -> str:
    """Say who pushed whom in the last event, and how likely that was."""
    if not ring.events:
        return (
            "<p>Press <b>Next event</b>. At an event a particle leaves its site and takes the "
            "place of a weaker one, which does the same, until a hole fills the gap.</p>"
        )
    event = ring.events[-1]
    n = ring.model.n
    site = event.path.site
    chance = markup.number(ring.site_probability(site))
    lines = [f"The event is at <b>site {site + 1}</b>, with the probability {chance}."]
    moves = event.moves
    for move, pushed in pairwise(moves):
        lines.append(
            f"{markup.particle(move.species, n)} goes from site {move.departure + 1} to site "
            f"{move.arrival + 1}, and pushes out {markup.particle(pushed.species, n)}."
        )
    if moves:
        lines.append(f"The hole {markup.particle(0, n)} fills the gap at site {site + 1}.")
    else:
        lines.append("Nothing moves: the event ends on a hole of that same site.")
    outcome = markup.number(event.path.probability)
    if event.formula is not None and str(event.formula) != str(event.path.probability):
        outcome = f"{markup.formula(event.formula)}, here {outcome}"
    lines.append(f"Given the site, this outcome has the probability {outcome}.")
    return "".join(f"<p>{line}</p>" for line in lines)


def _figure(state: State, n: int, event: Event | None, caption: str) -> str:
    diagram = ring_diagram(state.sites, n, least_radius=_RADIUS)
    if event is not None:
        for slot in range(state.capacity):
            centre = on_ring(_RADIUS + 0.94 * slot, event.path.site / len(state))
            diagram.discs.insert(0, Disc(centre, 0.62, _GLOW, _GLOW))
        diagram.lines += [
            _arrow(move, len(state), strokes(n)[move.species]) for move in event.moves
        ]
    drawn = as_svg(diagram, f"{caption}: {state}")
    return f"<figure>{drawn}<figcaption>{caption}</figcaption></figure>"


def _arrow(move: Move, length: int, colour: str) -> Line:
    """Return a curve between two sites that bends towards the centre."""
    start = np.array(on_ring(_RADIUS - 0.5, move.departure / length + _ASIDE))
    end = np.array(on_ring(_RADIUS - 0.5, move.arrival / length - _ASIDE))
    bend = (start + end) * (0.2 if move.species else 0.05)
    steps = np.linspace(0, 1, 30)[:, np.newaxis]
    points = (1 - steps) ** 2 * start + 2 * steps * (1 - steps) * bend + steps**2 * end
    return Line([(x, y) for x, y in points.tolist()], colour, 0.09 if move.species else 0.05, 0.36)
