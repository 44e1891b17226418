"""A diagram's shapes as SVG, for a web page."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from html import escape

from pushtasep.views.drawing.shapes import Diagram, Line, Point

_ARROWHEAD = (0, -1 + 0.42j, -1 - 0.42j)  # its tip at 0, pointing to the right


def as_svg(diagram: Diagram, description: str) -> str:
    """Return an element that fills the width of its parent. SVG counts heights downwards."""
    left, bottom = diagram.lower
    right, top = diagram.upper
    shapes = [_polygon(corners, colour) for corners, colour in diagram.areas]
    shapes += map(_line, diagram.lines)
    for (x, y), radius, colour, rim in diagram.discs:
        shapes.append(
            f'<circle cx="{x:.3f}" cy="{-y:.3f}" r="{radius}" fill="{colour}" stroke="{rim}" '
            'stroke-width="0.025"/>'
        )
    for (x, y), text, size, colour, upright in diagram.labels:
        shapes.append(
            f'<text transform="translate({x:.3f} {-y:.3f}) rotate({0 if upright else -90}) '
            f'scale({size / 16:.5f})" fill="{colour}">{escape(text)}</text>'
        )
    box = f"{left:.3f} {-top:.3f} {right - left:.3f} {top - bottom:.3f}"
    return (
        f'<svg viewBox="{box}" role="img" aria-label="{escape(description)}" font-size="16" '
        f'text-anchor="middle" dominant-baseline="central">{"".join(shapes)}</svg>'
    )


def _places(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.3f},{-y:.3f}" for x, y in points)


def _polygon(corners: Iterable[Point], colour: str) -> str:
    return f'<polygon points="{_places(corners)}" fill="{colour}"/>'


def _line(line: Line) -> str:
    points = [complex(*point) for point in line.points]
    tip = points[-1]
    head = ""
    if line.head:
        points = points[:1] + [point for point in points[1:] if abs(point - tip) > line.head]
        way = cmath.rect(line.head, cmath.phase(tip - points[-1]))
        corners = [tip + way * corner for corner in _ARROWHEAD]
        head = _polygon(((z.real, z.imag) for z in corners), line.colour)
        points.append(tip - way)
    places = _places((z.real, z.imag) for z in points)
    stroke = f'stroke="{line.colour}" stroke-width="{line.width}"'
    return f'<polyline points="{places}" fill="none" {stroke}/>{head}'
