"""Painting a diagram's shapes with Matplotlib."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pushtasep.arrays import Floats
from pushtasep.views.drawing.canvas import literal
from pushtasep.views.drawing.shapes import Diagram, Line, Point

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.path import Path

_RIM = 0.025
_ARROWHEAD = np.array([0, -1 + 0.42j, -1 - 0.42j, 0])  # its tip at 0, pointing to the right
_SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
_HALF_A_DIGIT = 0.365  # of the font's size, in height


def fitting(diagram: Diagram) -> tuple[float, float]:
    """Return a size of figure at which the numbers of a diagram can be read."""
    width, height = np.subtract(diagram.upper, diagram.lower)
    inches = max(0.22, min(0.5, 8 / width, 6.5 / height))
    return max(4.5, width * inches + 0.2), height * inches + 0.7


def paint(ax: Axes, diagram: Diagram) -> list[Artist]:
    """Draw a diagram and return its artists. All of it scales with the axes, text included."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    def placed(outline: Path, centre: Point, size: float, degrees: float = 0) -> Path:
        return outline.transformed(Affine2D().scale(size).rotate_deg(degrees).translate(*centre))

    circle = Path.unit_circle()
    shapes = [(Path([*corners, corners[0]], closed=True), c) for corners, c in diagram.areas]
    for line in diagram.lines:
        shapes.append((Path.make_compound_path(*map(Path, _outlines(line))), line.colour))
    for centre, radius, colour, rim in diagram.discs:
        if rim != colour:
            shapes.append((placed(circle, centre, radius), rim))
            radius -= _RIM
        shapes.append((placed(circle, centre, radius), colour))
    for centre, text, size, colour, upright in diagram.labels:
        shapes.append((placed(_letters(text), centre, size, 0 if upright else 90), colour))
    outlines, colours = zip(*shapes, strict=True)
    collection = PathCollection(outlines, facecolors=colours, linewidths=0, snap=False)
    ax.add_collection(collection, autolim=False)
    ax.set_xlim(diagram.lower[0], diagram.upper[0])
    ax.set_ylim(diagram.lower[1], diagram.upper[1])
    ax.set_aspect("equal")
    ax.set_axis_off()
    return [collection]


def _outlines(line: Line) -> Iterator[Floats]:
    """Yield a rectangle for each stretch of a line, and a triangle for its arrowhead."""
    points = np.array([complex(*point) for point in line.points])
    polygons = []
    if line.head:
        tip = points[-1]
        way = np.exp(1j * np.angle(tip - points[-2]))
        polygons.append(tip + line.head * way * _ARROWHEAD)
        while len(points) > 1 and abs(points[-1] - tip) < line.head:
            points = points[:-1]
        points = np.append(points, tip - line.head * way)
    for start, end in pairwise(points):
        half = line.width / 2 * np.exp(1j * np.angle(end - start))
        polygons.append(np.array([start, end, end, start, start]) + half * _SQUARE)
    return (np.column_stack([polygon.real, polygon.imag]) for polygon in polygons)


@lru_cache(maxsize=1024)
def _letters(text: str) -> Path:
    """Return the outline of text in a font of size 1, centred as digits would be."""
    from matplotlib.textpath import TextPath
    from matplotlib.transforms import Affine2D

    outline = TextPath((0, 0), literal(text), size=1)
    box = outline.get_extents()
    return outline.transformed(Affine2D().translate(-(box.x0 + box.x1) / 2, -_HALF_A_DIGIT))
