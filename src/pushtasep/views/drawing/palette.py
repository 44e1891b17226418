"""The colour of each species, the same in every picture and in TikZ."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

INK = "#222222"
FAINT = "#8c8c8c"
SHADE = "#d9d9d9"
WASH = "#ebebeb"
PAPER = "#ffffff"

_HOLE = "#f4f4f4"
# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
_DISTINCT = ("#e69f00", "#0072b2", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#f0e442", "#000000")
# For more species, a scale that darkens steadily, so that it reads in order without any hue.
_SCALE = ("#f2d53c", "#7cc65a", "#22a087", "#2a748e", "#3f4587", "#3b0a50")


def fills(n: int) -> list[str]:
    """Return the colours of the species 0..n; the holes are nearly white."""
    if n <= len(_DISTINCT):
        return [_HOLE, *_DISTINCT[:n]]
    places = np.linspace(0, 1, n)
    stops = np.linspace(0, 1, len(_SCALE))
    scale = np.array([np.interp(places, stops, part) for part in channels(list(_SCALE)).T]).T
    return [_HOLE, *(f"#{bytes(rgb).hex()}" for rgb in scale.round().astype(np.uint8))]


def strokes(n: int) -> list[str]:
    """Return `fills` for lines and markers, where the holes must be grey to be seen."""
    return [FAINT, *fills(n)[1:]]


def shade(colour: str, depth: float) -> str:
    """Return white at the depth 0, `colour` at 1 and black at 2, and blends in between."""
    stops = channels([PAPER, colour, "#000000"]).T
    return "#" + bytes(round(np.interp(depth, (0, 1, 2), part)) for part in stops).hex()


def channels(colours: list[str]) -> NDArray[np.uint8]:
    """Return the red, green and blue of each colour, from 0 to 255."""
    return np.frombuffer(bytes.fromhex("".join(c[1:] for c in colours)), np.uint8).reshape(-1, 3)


def ink_on(colour: str) -> str:
    """Return the colour of text that can be read on `colour`."""
    return INK if channels([colour])[0] @ (0.299, 0.587, 0.114) > 128 else PAPER
