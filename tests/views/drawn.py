"""Reading back what a chart shows."""

import numpy as np

from pushtasep.views.drawing.palette import strokes


def lines(ax, style="-"):
    """The data of the lines that have these dashes."""
    return [line.get_xydata() for line in ax.lines if line.get_linestyle() == style]


def marks(ax, marker):
    """The data of the exact values that have this marker."""
    estimates = [container[0] for container in ax.containers]
    found = [line for line in ax.lines if line.get_marker() == marker and line not in estimates]
    return [line.get_xydata() for line in found]


def curves(ax, h, n=2):
    """The exact curves in the colour of species h."""
    drawn = [line for line in ax.lines if line.get_linestyle() != "None"]
    return [line.get_xydata() for line in drawn if line.get_color() == strokes(n)[h]]


def points(ax, h=None, n=2):
    """For each set of points, or each of species h: the positions, the values and the errors."""
    sets = [container for container in ax.containers if hasattr(container, "has_yerr")]
    return [
        (*dots.get_xydata().T, np.array([half_of(bar) for bar in bars[0].get_segments()]))
        for dots, _, bars in sets
        if h is None or dots.get_color() == strokes(n)[h]
    ]


def half_of(bar):
    return np.ptp(bar[:, 1]) / 2 if len(bar) else np.nan


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def rendered(ax, lower, upper):
    """The colours of the pixels in a box of the data."""
    ax.figure.set_dpi(200)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]
    (left, bottom), (right, top) = ax.transData.transform([lower, upper]).astype(int)
    return {f"#{bytes(rgb).hex()}" for rgb in pixels[bottom:top, left:right].reshape(-1, 3)}
