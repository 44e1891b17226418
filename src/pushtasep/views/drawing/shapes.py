"""A diagram as plain shapes, which Matplotlib and TikZ both draw. A disc is about 1 unit wide."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from pushtasep.errors import TooLargeError
from pushtasep.views.drawing.palette import FAINT, INK, ink_on

Point = tuple[float, float]


class Area(NamedTuple):
    """A filled polygon."""

    corners: list[Point]
    colour: str


class Line(NamedTuple):
    """A line through points, with an arrowhead of the length `head` at the last."""

    points: list[Point]
    colour: str
    width: float
    head: float = 0


class Disc(NamedTuple):
    """A filled circle with a thin rim."""

    centre: Point
    radius: float
    colour: str
    rim: str


class Label(NamedTuple):
    """A number or a word of ours, centred on a point; `size` is that of the font."""

    centre: Point
    text: str
    size: float
    colour: str = INK
    upright: bool = True


@dataclass
class Diagram:
    """Shapes in the order in which they are painted, and a box that holds them all."""

    lower: Point
    upper: Point
    areas: list[Area] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    discs: list[Disc] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def add_box(self, centre: Point, width: float, height: float, colour: str) -> None:
        """Add a filled rectangle."""
        x, y = centre
        signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        corners = [(x + right * width / 2, y + up * height / 2) for right, up in signs]
        self.areas.append(Area(corners, colour))

    def add_particle(self, centre: Point, h: int, colour: str, radius: float = 0.44) -> None:
        """Add a disc that bears the number of its species."""
        size = radius * min(1.25, 2.3 / len(str(h)))
        self.discs.append(Disc(centre, radius, colour, colour if h else FAINT))
        self.labels.append(Label(centre, str(h), size, ink_on(colour) if h else FAINT))


def require_legible(count: int, most: int, what: str, advice: str) -> None:
    """Refuse a picture of `count` things, where only `most` can be told apart."""
    if count > most:
        raise TooLargeError(
            f"{count:,} {what} cannot be drawn legibly; the most is {most}. {advice}"
        )
