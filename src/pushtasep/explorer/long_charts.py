"""The three growing charts of a long ring."""

from __future__ import annotations

import numpy as np
from bokeh.models import ColumnDataSource

from pushtasep.explorer import layout
from pushtasep.explorer.long_ring import FRAMES, Comparison, LongRing
from pushtasep.views.drawing.columns import Columns, traced_species
from pushtasep.views.drawing.palette import INK, strokes

_OPAQUE = 255


def shown_species(ring: LongRing) -> list[int]:
    """Return the species that get a curve: all that are present, but not the holes."""
    return [h for h, count in enumerate(ring.model.m) if h and count]


class SpaceTime:
    """The ring from left to right and time upwards, coloured as in `plot.spacetime`."""

    def __init__(self, ring: LongRing) -> None:
        model = ring.model
        self._ring = ring
        self._columns = Columns.of(range(model.length), model.capacity)
        is_coarse = self._columns.width > 1
        self._is_traced = traced_species(model.m, ring.experiment.is_open) & is_coarse
        blank = np.zeros((FRAMES, self._columns.number), np.uint32)
        self._image = ColumnDataSource({"image": [blank]})
        self._dots = ColumnDataSource({"site": [], "time": [], "colour": []})
        self.figure = layout.chart(
            "site", "time", 400, x_range=(0.5, model.length + 0.5), y_range=(0, ring.duration)
        )
        self.figure.name = "spacetime"
        self.figure.grid.visible = False
        half = ring.duration / (FRAMES - 1) / 2
        width = self._columns.number * self._columns.width / model.capacity
        self.figure.image_rgba(
            "image", x=0.5, y=-half, dw=width, dh=ring.duration + 2 * half, source=self._image
        )
        self.figure.scatter("site", "time", size=3, color="colour", source=self._dots)

    def add(self, frames: range) -> None:
        """Add a row for each of these frames."""
        ring = self._ring
        pixels = np.full((len(frames), self._columns.number, 4), _OPAQUE, np.uint8)
        colours = strokes(ring.model.n)
        dots: dict[str, list[float | str]] = {"site": [], "time": [], "colour": []}
        for row, frame in zip(pixels, frames, strict=True):
            state = ring.state(frame)
            tints, _ = self._columns.tints(state, ring.model.m)
            row[:, :3] = (255 * tints).round()
            for site, slot in np.argwhere(self._is_traced[state]).tolist():
                dots["site"].append(site + 1)
                dots["time"].append(ring.time(frame))
                dots["colour"].append(colours[state[site, slot]])
        place = (0, slice(frames.start, frames.stop), slice(0, self._columns.number))
        self._image.patch({"image": [(place, pixels.view(np.uint32).ravel())]})
        if dots["site"]:
            self._dots.stream(dots)


class Profile:
    """The density in blocks of sites as dots, and its prediction as lines."""

    def __init__(self, ring: LongRing, first: Comparison) -> None:
        model = ring.model
        self._species = shown_species(ring)
        self._source = ColumnDataSource()
        self.show(first)
        self.figure = layout.chart(
            "site",
            "particles at a site",
            250,
            x_range=(0.5, model.length + 0.5),
            y_range=(-0.03 * model.capacity, 1.03 * model.capacity),
        )
        for h in self._species:
            colour = strokes(model.n)[h]
            self.figure.scatter("site", f"measured {h}", size=4, color=colour, source=self._source)
            self.figure.line("site", f"predicted {h}", width=2, color=colour, source=self._source)

    def show(self, comparison: Comparison) -> None:
        """Replace what is shown."""
        data = {"site": comparison.sites}
        for h in self._species:
            data[f"measured {h}"] = comparison.measured[:, h].copy()
            data[f"predicted {h}"] = comparison.predicted[:, h].copy()
        self._source.data = data


class Currents:
    """The mean currents so far, those of the limit, and the stationary ones."""

    def __init__(self, ring: LongRing) -> None:
        self._ring = ring
        self._species = shown_species(ring)
        names = ["time", *map(str, self._species)]
        self._measured = ColumnDataSource({name: [] for name in names})
        self._limit = ColumnDataSource({name: [] for name in names})
        label = "net current" if ring.is_net else "clockwise current"
        self.figure = layout.chart("time", label, 250, x_range=(0, ring.duration))
        for h in self._species:
            colour = strokes(ring.model.n)[h]
            if ring.stationary_currents is not None:
                exact = [ring.stationary_currents[h]] * 2
                self.figure.line((0, ring.duration), exact, color=colour, width=2, dash="dashed")
            self.figure.line("time", str(h), width=4, color=colour, source=self._measured)
            self.figure.scatter("time", str(h), size=2, color=INK, source=self._limit)

    def add(self, frames: range) -> None:
        """Add the measured currents of these frames; there are none at time 0."""
        later = [frame for frame in frames if frame]
        currents = [self._ring.currents(frame) for frame in later]
        data = {str(h): [float(row[h]) for row in currents] for h in self._species}
        self._measured.stream({"time": list(map(self._ring.time, later)), **data})

    def add_limit(self, comparison: Comparison) -> None:
        """Add the limit's currents at one time."""
        if comparison.limit_currents is not None:
            data = {str(h): [float(comparison.limit_currents[h])] for h in self._species}
            self._limit.stream({"time": [comparison.time], **data})
