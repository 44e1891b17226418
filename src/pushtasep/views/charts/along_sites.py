"""What the charts along the ring share: lines over the sites, and which sites get a point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pushtasep.arrays import Floats, Integers
from pushtasep.views.drawing import canvas
from pushtasep.views.drawing.curves import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 60

_MOST_STEPS = 4000


def steps(sites: Integers, values: Floats) -> tuple[Floats, Floats]:
    """Return a line that is level over each site, counted from 1, and broken where one is missing.

    Of very many sites it keeps every peak and trough.
    """
    if len(sites) > _MOST_STEPS:
        return thinned((sites + 1).astype(float), values)
    x = np.add.outer(sites + 1, [-0.5, 0.5]).ravel()
    breaks = 2 * (np.flatnonzero(np.diff(sites) > 1) + 1)
    return np.insert(x, breaks, np.nan), np.insert(values.repeat(2), breaks, np.nan)


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Keep of a long line its ends and each short stretch's extremes, with their neighbours."""
    if len(x) <= _MOST_STEPS:
        return x, y
    width = -(-len(x) // (_MOST_STEPS // 4))
    blocks = np.pad(y, (0, -len(y) % width), "edge").reshape(-1, width)
    extremes = np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)]) + np.arange(
        0, len(y), width
    )
    neighbours = np.add.outer([0, *extremes.ravel(), len(x)], [-1, 0, 1])
    kept = np.unique(neighbours.clip(0, len(x) - 1))
    return x[kept], y[kept]


def evenly(count: int, most: int = MOST_POINTS) -> Integers:
    """Choose up to `most` of so many positions, evenly spaced."""
    step = -(-count // most)
    return np.arange(step // 2, count, step)


def finish_densities(chart: Chart, first: float, last: float) -> Axes:
    """Label a chart of densities from the site `first` to `last`, both counted from 0."""
    ax = chart.finish("site", "mean number of particles")
    margin = 0.01 * (last - first + 1)
    canvas.label_sites(ax, first + 1 - margin, last + 1 + margin)
    ax.update_datalim([(first + 1, 0)])  # or a flat profile would show its rounding errors
    ax.autoscale(axis="y")
    return ax
