"""The space-time diagram of a run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pushtasep.algebra.kinds import Number
from pushtasep.arrays import Booleans, Floats, SpeciesArray
from pushtasep.errors import ModelError
from pushtasep.lattice.starts import Boundary, StartLike
from pushtasep.model import PushTASEP
from pushtasep.views import arguments, recordings, selections, sources
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.columns import MOST_STRIPES, Columns, traced_species
from pushtasep.views.drawing.palette import FAINT, INK, PAPER, channels, fills, shade, strokes

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

_ROWS = 500
_FEW_FRAMES = 50
_MOST_WALLS = 60  # up to this many sites, a line parts each from the next
_TINTS = np.linspace(0.2, 1, 5)  # the shares of filled slots that the legend shows


class _Dot(NamedTuple):
    """A rare particle in one frame; sites count from 1."""

    site: int
    time: float
    species: int


def spacetime(
    source: sources.Source,
    time: Number | None = None,
    *,
    initial: StartLike = None,
    boundary: Boundary | None = None,
    seed: int | None = None,
    replica: int | None = None,
    sites: range | None = None,
    species: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the ring from left to right, and time upwards.

    Each of up to 500 rows is the recorded state nearest to its time; no other is read. Up to 300
    slots, each has a column. Beyond that, each of up to 600 columns is a stretch of sites. It has
    the colour of the species that is most in excess of its mean density there, and is paler the
    more holes it has. The particles of the rarest species, up to 12 in all, are marked by dots.

    Parameters
    ----------
    source
        A model to simulate; or a run, one point of a sweep, or their file.
    time
        For a model: how long to simulate it. Default: until waves have crossed about half of the
        sites shown, within at least 10 events a site and at most 1e8 in all.
    initial, boundary, seed
        For a model, as in `PushTASEP.simulate`.
    replica
        For a run, counted from 0. Default: the first.
    sites
        The stretch to show, such as ``range(400, 600)``, counted from 0. Default: all.
    species
        Show the density of this species alone, with a colour bar.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If a run has states at fewer than two times, or its sites are not consecutive.

    See Also
    --------
    animation : The same states, moving on the ring.
    profile : The density at some times, over replicas.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> ax = plot.spacetime(PushTASEP((600, 200, 200), t=0.3), initial="packed", seed=1)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('site', 'time')
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    if isinstance(found, PushTASEP):
        arguments.refuse_unused("a model has no recorded replicas", replica=replica)
        _read_species(None, found.n, species)  # before the simulation
        stretch = arguments.read_stretch(sites, found.length)
        duration = recordings.crossing_time(found, len(stretch)) if time is None else time
        run = recordings.simulate(found, duration, initial, boundary, seed, _ROWS)
    else:
        arguments.refuse_unused(
            "the run is recorded", time=time, initial=initial, boundary=boundary, seed=seed
        )
        run = sources.read_run(found)
    recording = recordings.Recording.of(run, replica)
    model = recording.model
    h = _read_species(run, model.n, species)
    columns = _cut_into_columns(run, model, sites, by_slot=h is None)
    moments, nearest = recording.evenly(_ROWS)
    frames, order = np.unique(nearest, return_inverse=True)
    rings = recording.frames(frames, columns.sites)

    title = captions.caption(run)
    if columns.width > model.capacity:
        title += f"\n{columns.width // model.capacity:,} sites to a column"
    if len(frames) < _FEW_FRAMES:
        title += f"\neach row is the nearest of {recording.states.sizes['time']:,} recorded times"
    ax = canvas.axes(ax, title, (7.5, 5.0))
    dots: list[_Dot] = []
    if h is None and len(columns.sites) * model.capacity > MOST_STRIPES:
        times = recording.states["time"].values[frames]
        is_traced = traced_species(model.m, sources.is_open(run))
        rings = _tracing(zip(times, rings, strict=True), columns, is_traced, dots)
    if h is not None:
        counts = [model.capacity * columns.shares(ring, model.n)[:, h] for ring in rings]
        image = _show(ax, np.array(counts)[order], columns, moments)
        _scale_counts(ax, image, columns, strokes(model.n)[h], h)
    elif columns.width == 1:
        slots = np.array([ring.ravel() for ring in rings])
        _show(ax, channels(fills(model.n))[slots[order]] / 255, columns, moments)
        canvas.species_key(ax, model.n, np.unique(slots).tolist())
    else:
        rows, leaders = _tinted_rows(rings, columns, model)
        _show(ax, rows[order], columns, moments)
        _add_tints(ax, model.n, sorted(leaders | {dot.species for dot in dots}))
    if dots:
        places, dot_times, kinds = zip(*dots, strict=True)
        colours = channels(strokes(model.n))[list(kinds)] / 255
        ax.scatter(places, dot_times, 9, PAPER, linewidths=0)
        ax.scatter(places, dot_times, 3, colours, linewidths=0)
    canvas.label_sites(ax, columns.sites.start + 1, columns.sites.stop)
    ax.set(ylabel="time", ylim=(moments[0], moments[-1]))
    return ax


def _read_species(run: xr.Dataset | None, n: int, species: int | None) -> int | None:
    """Return the one species that was asked for or selected, or None for all."""
    is_selected = run is not None and "species" in run.coords and run["species"].size <= n
    if species is None and not is_selected:
        return None
    if len(chosen := selections.shown_species(run, n, species, [])) > 1:
        raise ModelError("a space-time diagram shows all species or one: give one, or none")
    return chosen[0]


def _cut_into_columns(
    run: xr.Dataset, model: PushTASEP, sites: range | None, by_slot: bool
) -> Columns:
    if (np.diff(run["site"].values) != 1).any():
        raise ModelError("a space-time diagram needs consecutive sites: choose them with `sites`")
    shown = selections.shown_sites(run, model.length, sites)
    return Columns.of(range(shown[0], shown[-1] + 1), model.capacity, by_slot)


def _show(ax: Axes, pixels: Floats, columns: Columns, moments: Floats) -> AxesImage:
    """Show rows of colours or of numbers, one for each of the evenly spaced `moments`."""
    left = columns.sites.start + 0.5
    right = left + columns.number * columns.width / columns.capacity
    half = (moments[1] - moments[0]) / 2
    extent = (left, right, moments[0] - half, moments[-1] + half)
    if columns.width == 1 < columns.capacity and len(columns.sites) <= _MOST_WALLS:
        ax.vlines(np.add(columns.sites[1:], 0.5), *extent[2:], colors=INK, linewidths=0.6)
    # Smoothing would blend colours into ones that the legend does not have.
    return ax.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="nearest")


def _scale_counts(ax: Axes, image: AxesImage, columns: Columns, colour: str, h: int) -> None:
    """Colour the counts of one species, and add the colour bar."""
    from matplotlib.colors import LinearSegmentedColormap

    stops = [PAPER, colour]
    if columns.width > columns.capacity:  # means vary little: they get the whole, darker scale
        stops.append(shade(colour, 1.7))
        image.set_interpolation("antialiased")
    if columns.width == columns.capacity or image.norm.vmin == image.norm.vmax:
        image.set_clim(0, columns.capacity)
    image.set_cmap(LinearSegmentedColormap.from_list("", stops))
    canvas.colour_bar(ax, image, f"particles of species {h} at a site")


def _tracing(
    frames: Iterable[tuple[float, SpeciesArray]],
    columns: Columns,
    is_traced: Booleans,
    dots: list[_Dot],
) -> Iterator[SpeciesArray]:
    """Pass the frames on, and add the particles of the rarest species to `dots`."""
    for time, ring in frames:
        if is_traced.any():
            for site, slot in np.argwhere(is_traced[ring]).tolist():
                dots.append(_Dot(columns.sites[site] + 1, time, int(ring[site, slot])))
        yield ring


def _tinted_rows(
    rings: Iterable[SpeciesArray], columns: Columns, model: PushTASEP
) -> tuple[Floats, set[int]]:
    """Return the colours of the stretches, and the species that gave them."""
    drawn: set[int] = set()
    rows = []
    for ring in rings:
        colours, leaders = columns.tints(ring, model.m)
        drawn.update(leaders.tolist())
        rows.append(colours)
    return np.array(rows), drawn


def _add_tints(ax: Axes, n: int, species: list[int]) -> None:
    from matplotlib.colors import to_hex

    title = "most in excess;\npaler with\nmore holes"
    if len(species) > canvas.MOST_IN_A_LEGEND:
        canvas.species_key(ax, n, species, title)
        return
    colours = channels(fills(n)) / 255

    def handle(h: int) -> tuple[Artist, ...]:
        if not h:
            return (canvas.swatch(fills(n)[0], FAINT),)
        tints = colours[0] + _TINTS[:, None] * (colours[h] - colours[0])
        return tuple(canvas.swatch(to_hex(tint)) for tint in tints)

    entries = [(handle(h), canvas.species_name(h)) for h in reversed(species)]
    canvas.legend(ax, entries, title)
