"""The shapes of a state on its ring, of a path over its array and of a multiline queue."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pushtasep.dynamics.paths import Path
from pushtasep.lattice.sector import Sector
from pushtasep.montecarlo.sampler.queues import MultilineQueue
from pushtasep.views.drawing.palette import FAINT, INK, PAPER, SHADE, fills, strokes
from pushtasep.views.drawing.shapes import Area, Diagram, Disc, Label, Line, Point, require_legible

MOST_SITES, MOST_CAPACITY = 60, 8  # of a ring whose particles are drawn one by one

_MOST_COLUMNS, _MOST_ROWS, _MOST_PAIRINGS = 60, 20, 150
_SITE_GAP = 0.5


def on_ring(radius: float, turns: float) -> Point:
    """Return the point that lies `turns` of a full turn clockwise from the top."""
    return radius * math.sin(math.tau * turns), radius * math.cos(math.tau * turns)


def clockwise_arrow(radius: float, width: float) -> Line:
    """Return an arc that shows the direction of rising site numbers."""
    return Line([on_ring(radius, i / 100) for i in range(-12, 13)], FAINT, width, 0.14 + 3 * width)


def ring_diagram(sites: Sequence[Sequence[int]], n: int) -> Diagram:
    """Stack each site's particles outwards from a ring, the strongest outermost."""
    length, l, colours = len(sites), len(sites[0]), fills(n)
    inner = max(1.4, 1.2 * length / math.tau)
    size = 0.42 + inner / 50
    outer = inner + 0.94 * (l - 1) + 0.55 + size
    reach = outer + size
    diagram = Diagram((-reach, -reach), (reach, reach))
    diagram.lines.append(Line([on_ring(inner, i / 120) for i in range(121)], FAINT, 0.03))
    diagram.lines.append(clockwise_arrow(0.8 * inner - 0.5, 0.02 + inner / 150))
    for j, site in enumerate(sites):
        spoke = [on_ring(inner + 0.94 * i, j / length) for i in range(l)]
        if l > 1:
            diagram.lines.append(Line([spoke[0], spoke[-1]], FAINT, 0.03))
        for centre, h in zip(spoke, site, strict=True):
            diagram.add_particle(centre, h, colours[h])
        if j:
            diagram.labels.append(Label(on_ring(outer, j / length), str(j + 1), size))
    diagram.labels.append(Label((0, outer), "site 1" if length <= 20 else "1", size))
    return diagram


def path_diagram(path: Path) -> Diagram:
    """Lay a path over the periodic array of its state, and shade what lies strictly below it."""
    n, length = len(path.columns) - 2, len(path.state)
    width = max(length, path.columns[-1] + 1)
    require_legible(n + 1, _MOST_ROWS, "rows of an array", "Use fewer species.")
    require_legible(width, _MOST_COLUMNS, "columns of an array", "Use a shorter ring.")
    array, colours, lines = path.state.multiplicities(n), fills(n), strokes(n)
    diagram = Diagram((-2.5, -2.3), (width + 0.4, n + 1.2))
    for edge in range(0, width + 1, length):
        diagram.lines.append(Line([(edge - 0.5, -0.5), (edge - 0.5, n + 0.5)], FAINT, 0.02))
    corners: list[Point] = [(path.site, n + 1)]
    moves, visited = [], set()
    for h, enter, leave in zip(range(n, -1, -1), path.columns, path.columns[1:], strict=False):
        visited |= {(column, h) for column in range(enter, leave + 1)}
        if enter == leave:
            continue
        corners += [(enter, h), (leave, h)]
        moves.append(Line(corners[-2:], lines[h], 0.2))
        if h:
            left, right, top = enter - 0.5, leave - 0.5, h - 0.5
            box = [(left, -0.5), (right, -0.5), (right, top), (left, top)]
            diagram.areas.append(Area(box, SHADE))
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
    n, l, slots = len(queue.rows), queue.capacity, len(queue.rows[0])
    colours, gap = fills(n), _SITE_GAP * (l > 1)
    x = [slot + slot // l * gap for slot in range(slots)]
    left, right = -0.9, x[-1] + 0.9
    lines, heights = [], [0.0]
    for row, pairs in zip(queue.rows, queue.pairings, strict=False):
        lane, lanes = heights[-1] - 0.5, sum(a != b for a, b in pairs)
        top, bottom = heights[-1], heights[-1] - 1.5 - 0.22 * lanes
        heights.append(bottom)
        for a, b in pairs:
            lane -= 0.22 * (a != b)
            # Leaving right of the centre and arriving left of it keeps two lines in a column apart.
            start = [(x[a] + 0.12, top), (x[a] + 0.12, lane)]
            end = [(x[b] - 0.12, lane), (x[b] - 0.12, bottom)]
            routes = [[*start, *end]] if a < b else [[*start, (right, lane)], [(left, lane), *end]]
            for route in [[(x[a], top), (x[a], bottom)]] if a == b else routes:
                lines.append(Line(route, colours[row[a]], 0.07, 0.25 * (route[-1][0] == right)))
    floor = heights[-1] - 0.6
    diagram = Diagram((-2.5, floor - 1.4), (right + 0.2, 0.8), lines=lines)
    for j, (first, last) in enumerate(zip(x[::l], x[l - 1 :: l], strict=True)):
        box = [(first - 0.5, floor), (last + 0.5, floor), (last + 0.5, 0.6), (first - 0.5, 0.6)]
        diagram.areas += [Area(box, "#ebebeb")] * (l > 1)
        diagram.labels.append(Label(((first + last) / 2, floor - 0.4), str(j + 1), 0.42))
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
