"""States, paths and queues as TikZ, for papers. This needs no Matplotlib."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pushtasep.dynamics.paths import Path
from pushtasep.lattice.state import StateLike
from pushtasep.stationary.queues import MultilineQueue
from pushtasep.views import arguments, recordings, sources
from pushtasep.views.diagrams import geometry, moves
from pushtasep.views.drawing.shapes import Area, Diagram, Disc, Label, Line, Point, require_legible

_UNIT = 0.7  # in centimetres, as are the next two
_WIDEST = 15.0
_FONT = 0.3515  # of 10 points


def tikz(
    source: sources.Source | StateLike | Path | MultilineQueue,
    target: StateLike | None = None,
    *,
    standalone: bool = False,
) -> str:
    r"""Write a state, a path or a multiline queue as a ``tikzpicture``.

    It needs ``\usepackage{tikz}`` and no TikZ library, and is at most 15 cm wide.

    Parameters
    ----------
    source
        A `Path`; a `MultilineQueue`; a state in any form; or a run or its file, for its last
        state.
    target
        Draw the path that turns the state `source` into this one.
    standalone
        Wrap the picture in a document of one page that fits it, for pdflatex.

    Returns
    -------
    str

    Raises
    ------
    TooLargeError
        If the picture would be illegible, as a state of over 60 sites would.

    See Also
    --------
    state, path, queue : The same pictures in Matplotlib.

    Examples
    --------
    >>> from pushtasep import plot
    >>> print(plot.tikz("012,114,033", "011,124,033"))
    \begin{tikzpicture}...
    \end{tikzpicture}
    """
    if isinstance(source, MultilineQueue):
        arguments.refuse_unused("a queue is no transition", target=target)
        return write_tikz(geometry.queue_diagram(moves.read_queue(source, None)), standalone)
    if target is not None or isinstance(source, Path):
        return write_tikz(geometry.path_diagram(moves.read_path(source, target)), standalone)
    return state_tikz(recordings.read_snapshot(source, None, None, None), standalone)


def state_tikz(snapshot: recordings.Snapshot, standalone: bool) -> str:
    """Write the state that `pushtasep.plot.state` would draw."""
    length, capacity = snapshot.ring.shape
    advice = "The picture `state` draws larger rings, as PNG, SVG or PDF."
    require_legible(length, geometry.MOST_SITES, "sites in TikZ", advice)
    require_legible(capacity, geometry.MOST_CAPACITY, "particles at a site in TikZ", advice)
    diagram = geometry.ring_diagram(snapshot.ring.tolist(), snapshot.n, snapshot.is_open)
    return write_tikz(diagram, standalone)


def write_tikz(diagram: Diagram, standalone: bool) -> str:
    """Write a diagram's shapes, one to a line."""
    width, height = (b - a for a, b in zip(diagram.lower, diagram.upper, strict=True))
    unit = math.floor(1000 * min(_UNIT, _WIDEST / max(width, height))) / 1000
    shapes: list[Area | Line | Disc | Label] = [
        *diagram.areas,
        *diagram.lines,
        *diagram.discs,
        *diagram.labels,
    ]
    colours = sorted({shape.colour for shape in shapes} | {disc.rim for disc in diagram.discs})
    body = [rf"\definecolor{{{_name(c)}}}{{HTML}}{{{c[1:].upper()}}}" for c in colours]
    lines = [
        rf"\begin{{tikzpicture}}[x={unit:.3f}cm, y={unit:.3f}cm, >=stealth, line join=round]",
        rf"  \useasboundingbox {_route([diagram.lower])} rectangle {_route([diagram.upper])};",
        *(f"  {line}" for line in (*body, *_commands(diagram, unit))),
        r"\end{tikzpicture}",
    ]
    if standalone:
        paper = f"{width * unit + 0.45:.2f}cm, {height * unit + 0.45:.2f}cm"
        lines = [
            r"\documentclass{article}",
            rf"\usepackage[papersize={{{paper}}}, margin=2mm]{{geometry}}",
            r"\usepackage{tikz}",
            r"\pagestyle{empty}",
            r"\begin{document}",
            r"\noindent",
            *lines,
            r"\end{document}",
        ]
    return "\n".join(lines) + "\n"


def _commands(diagram: Diagram, unit: float) -> Iterator[str]:
    for corners, colour in diagram.areas:
        yield rf"\fill[{_name(colour)}] {_route(corners)} -- cycle;"
    for points, colour, width, head in diagram.lines:
        arrow = ", ->" if head else ""
        style = f"{_name(colour)}, line width={width * unit:.3f}cm{arrow}"
        yield rf"\draw[{style}] {_route(points)};"
    for centre, radius, colour, rim in diagram.discs:
        style = f"fill={_name(colour)}, draw={_name(rim)}"
        yield rf"\path[{style}] {_route([centre])} circle[radius={radius:g}];"
    for centre, text, size, colour, upright in diagram.labels:
        scale = 1.1 * size * unit / _FONT
        style = f"text={_name(colour)}, scale={scale:.2f}{'' if upright else ', rotate=90'}"
        yield rf"\node[{style}] at {_route([centre])} {{{text}}};"


def _route(points: list[Point]) -> str:
    return " -- ".join(f"({round(x, 3) + 0:g},{round(y, 3) + 0:g})" for x, y in points)


def _name(colour: str) -> str:
    return f"c{colour[1:]}"
