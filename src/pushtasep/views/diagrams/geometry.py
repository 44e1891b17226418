"""The shapes of a state on its ring, of a path over its array and of a multiline queue."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pushtasep.dynamics.paths import Path
from pushtasep.lattice.sector import Sector
from pushtasep.stationary.queues import MultilineQueue
from pushtasep.views.drawing.palette import FAINT, INK, PAPER, SHADE, WASH, fills, strokes
from pushtasep.views.drawing.shapes import Diagram, Disc, Label, Line, Point, require_legible

MOST_SITES = 60  # of a ring whose particles are drawn one by one
MOST_CAPACITY = 8

_MOST_COLUMNS = 60
_MOST_ROWS = 20
_MOST_PAIRINGS = 150
_SITE_GAP = 0.5
_LANE = 0.22  # between the lines of two pairings
_OVERHANG = 0.9  # of a pairing that wraps round, past the outermost slots


def on_ring(radius: float, turns: float) -> Point:
    """Return the point that lies `turns` of a full turn clockwise from the top."""
    return radius * math.sin(math.tau * turns), radius * math.cos(math.tau * turns)


def arc(radius: float, start: float, end: float, width: float, head: float = 0) -> Line:
    """Return a faint arc between two angles, which are given in turns."""
    steps = math.ceil(120 * (end - start))
    points = [on_ring(radius, start + (end - start) * i / steps) for i in range(steps + 1)]
    return Line(points, FAINT, width, head)


def clockwise_arrow(radius: float, width: float) -> Line:
    """Return an arc that shows the direction of rising site numbers."""
    return arc(radius, -0.12, 0.12, width, head=0.14 + 3 * width)


def ring_diagram(
    sites: Sequence[Sequence[int]], n: int, is_open: bool = False, least_radius: float = 1.4
) -> Diagram:
    """Stack each site's particles outwards from a ring, the strongest outermost.

    An open ring is broken after its last site, and ends in an arrow.
    """
    l = len(sites[0])
    colours = fills(n)
    places = len(sites) + 2 if is_open else len(sites)
    inner = max(least_radius, 1.2 * places / math.tau)
    size = 0.42 + inner / 50
    outer = inner + 0.94 * (l - 1) + 0.55 + size
    reach = outer + size
    diagram = Diagram((-reach, -reach), (reach, reach))
    if is_open:
        diagram.lines.append(arc(inner, 0, (len(sites) + 0.3) / places, 0.05, head=0.3))
    else:
        diagram.lines.append(arc(inner, 0, 1, 0.03))
    diagram.lines.append(clockwise_arrow(0.8 * inner - 0.5, 0.02 + inner / 150))
    for j, site in enumerate(sites):
        spoke = [on_ring(inner + 0.94 * i, j / places) for i in range(l)]
        if l > 1:
            diagram.lines.append(Line([spoke[0], spoke[-1]], FAINT, 0.03))
        for centre, h in zip(spoke, site, strict=True):
            diagram.add_particle(centre, h, colours[h])
        if j:
            diagram.labels.append(Label(on_ring(outer, j / places), str(j + 1), size))
    diagram.labels.append(Label((0, outer), "site 1" if len(sites) <= 20 else "1", size))
    return diagram


def path_diagram(path: Path) -> Diagram:
    """Lay a path over the periodic array of its state, and shade what lies strictly below it."""
    n = len(path.columns) - 2
    length = len(path.state)
    width = max(length, path.columns[-1] + 1)
    require_legible(n + 1, _MOST_ROWS, "rows of an array", "Use fewer species.")
    require_legible(width, _MOST_COLUMNS, "columns of an array", "Use a shorter ring.")
    array = path.state.multiplicities(n)
    colours = fills(n)
    diagram = Diagram((-2.5, -2.3), (width + 0.4, n + 1.2))
    for edge in range(0, width + 1, length):
        diagram.lines.append(Line([(edge - 0.5, -0.5), (edge - 0.5, n + 0.5)], FAINT, 0.02))
    corners: list[Point] = [(path.site, n + 1)]
    moves = []
    visited = set()
    for h, enter, leave in zip(range(n, -1, -1), path.columns, path.columns[1:], strict=False):
        visited |= {(column, h) for column in range(enter, leave + 1)}
        if enter == leave:
            continue
        corners += [(enter, h), (leave, h)]
        moves.append(Line(corners[-2:], strokes(n)[h], 0.2))
        if h:
            diagram.add_box(((enter + leave - 1) / 2, (h - 1) / 2), leave - enter, h, SHADE)
    diagram.lines += [Line([*corners, (path.columns[-1], -1.05)], INK, 0.07, 0.35), *moves]
    for h in range(n + 1):
        diagram.add_particle((-1.2, h), h, colours[h], 0.36)
        for column in range(width):
            entry = str(array[column % length][h])
            if (column, h) in visited:
                diagram.discs.append(Disc((column, h), 0.3, PAPER, INK))
            size = min(0.45, 0.75 / len(entry))
            diagram.labels.append(Label((column, h), entry, size, FAINT if entry == "0" else INK))
        diagram.labels.append(Label((width - 0.05, h), "...", 0.4, FAINT))
    diagram.labels += [Label((c, -1.35), str(c % length + 1), 0.36) for c in range(width)]
    diagram.labels.append(Label(((width - 1) / 2, -1.95), "site", 0.4))
    diagram.labels.append(Label((-2.1, n / 2), "species", 0.4, upright=False))
    return diagram


def require_small_queue(sector: Sector) -> None:
    """Refuse a sector whose queues `queue_diagram` cannot show."""
    advice = "`sample` draws stationary states on a ring of any size."
    require_legible(sector.slots, _MOST_COLUMNS, "slots of a multiline queue", advice)
    require_legible(sector.n, _MOST_ROWS, "rows of a multiline queue", advice)
    pairings = sum((h - 1) * count for h, count in enumerate(sector.m) if h)
    require_legible(pairings, _MOST_PAIRINGS, "pairings of a multiline queue", advice)


def queue_diagram(queue: MultilineQueue) -> Diagram:
    """Put row n on top, and lead each pairing to the right in a lane of its own."""
    n = len(queue.rows)
    l = queue.capacity
    colours = fills(n)
    gap = _SITE_GAP if l > 1 else 0
    x = [slot + slot // l * gap for slot in range(len(queue.rows[0]))]
    right = x[-1] + _OVERHANG
    lines = []
    heights = [0.0]
    for row, pairs in zip(queue.rows, queue.pairings, strict=False):
        top = heights[-1]
        bottom = top - 1.5 - _LANE * sum(a != b for a, b in pairs)
        heights.append(bottom)
        lane = top - 0.5
        for a, b in pairs:
            if a != b:
                lane -= _LANE
            lines += _pairing((x[a], top), (x[b], bottom), lane, right, colours[row[a]])
    floor = heights[-1] - 0.6
    diagram = Diagram((-2.5, floor - 1.4), (right + 0.2, 0.8), lines=lines)
    for j, first in enumerate(x[::l]):
        middle = first + (l - 1) / 2
        if l > 1:
            diagram.add_box((middle, (floor + 0.6) / 2), l, 0.6 - floor, WASH)
        diagram.labels.append(Label((middle, floor - 0.4), str(j + 1), 0.42))
    for number, row, y in zip(range(n, 0, -1), queue.rows, heights, strict=True):
        diagram.labels.append(Label((-1.35, y), str(number), 0.42))
        for slot, h in enumerate(row):
            if h:
                diagram.add_particle((x[slot], y), h, colours[h], 0.38)
            else:
                diagram.discs.append(Disc((x[slot], y), 0.07, FAINT, FAINT))
    diagram.labels.append(Label((x[-1] / 2, floor - 1.05), "site", 0.46))
    diagram.labels.append(Label((-2.1, heights[-1] / 2), "row", 0.46, upright=False))
    return diagram


def _pairing(upper: Point, lower: Point, lane: float, right: float, colour: str) -> list[Line]:
    """Join two particles: straight down, or along a lane, which may wrap round the ring."""
    if upper[0] == lower[0]:
        return [Line([upper, lower], colour, 0.07)]
    # Leaving right of the centre and arriving left of it keeps two lines in a column apart.
    start = [(upper[0] + 0.12, upper[1]), (upper[0] + 0.12, lane)]
    end = [(lower[0] - 0.12, lane), (lower[0] - 0.12, lower[1])]
    if upper[0] < lower[0]:
        return [Line([*start, *end], colour, 0.07)]
    leaving = Line([*start, (right, lane)], colour, 0.07, head=0.25)
    return [leaving, Line([(-_OVERHANG, lane), *end], colour, 0.07)]
