"""The space-time diagram of a run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pushtasep.errors import ModelError
from pushtasep.model import PushTASEP
from pushtasep.views import sources
from pushtasep.views.drawing import canvas
from pushtasep.views.drawing.palette import INK, PAPER, channels, fills, strokes
from pushtasep.views.recordings import Recording

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS, _ROWS, _FEW_FRAMES = 600, 500, 50
_MOST_STRIPES = 300  # up to this many slots, each has a column of its own
_MOST_TRACERS = 12  # the particles of rare species that are marked, for an average would hide them


def spacetime(
    source: Any,
    time: Any = None,
    *,
    initial: Any = None,
    seed: int | None = None,
    replica: int | None = None,
    sites: range | None = None,
    species: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the ring from left to right, and time upwards.

    Each of up to 500 rows is the recorded state nearest to its time; no other is read. On a
    long ring each of up to 600 columns has the mean colour of a stretch of sites, and the
    particles of the rarest species, up to 12 in all, are marked by dots.

    Parameters
    ----------
    source
        A model to simulate, or a run or its file.
    time, initial, seed
        For a model, as in `PushTASEP.simulate`.
    replica
        For a run, counted from 0. Default: the first.
    sites
        The stretch to show, such as ``range(400, 600)``, counted from 0. Default: all.
    species
        Show the density of this species alone, with a colour bar.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> ax = spacetime(PushTASEP((600, 200, 200), t=0.3), 100, initial="packed", seed=1)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('site', 'time')
    """
    canvas.require_matplotlib(ax)
    if isinstance(source, PushTASEP):  # before the simulation
        sources.read_sites(sites, source.length)
        _read_species(species, source.n)
    recording = Recording.read(source, time, initial, seed, replica, _ROWS)
    n, l = recording.n, recording.states.sizes["slot"]
    window, h = sources.read_sites(sites, recording.states.sizes["site"]), _read_species(species, n)
    numbers = recording.states["site"].values[window] + 1
    if (np.diff(numbers) != 1).any():
        raise ModelError("a space-time diagram needs consecutive sites: choose them with `sites`")
    moments, nearest = recording.evenly(_ROWS)
    distinct, order = np.unique(nearest, return_inverse=True)
    slots = len(numbers) * l
    width = 1 if slots <= _MOST_STRIPES and h is None else l * -(-len(numbers) // _COLUMNS)
    starts = np.arange(0, slots, width)
    widths = np.diff(starts, append=slots)
    counts = np.bincount(next(recording.frames(distinct[:1], slice(None))).ravel(), minlength=n + 1)
    is_traced = _rare(counts) & (h is None and width > l)
    values = channels(fills(n)).T / 255 if h is None else l * (np.arange(n + 1) == h)[None]
    rows, tracers = [], []
    for frame, ring in zip(distinct, recording.frames(distinct, window), strict=True):
        flat = ring.ravel()
        rows.append([np.add.reduceat(part[flat], starts) / widths for part in values])
        if is_traced.any():
            tracers += [(frame, slot // l, flat[slot]) for slot in np.flatnonzero(is_traced[flat])]

    note = f"\nmeans over {width // l:,} sites" * (width > l)
    if len(distinct) < _FEW_FRAMES:
        note += f"\neach row is the nearest of {recording.states.sizes['time']:,} recorded times"
    ax = canvas.axes(ax, recording.caption + note, (7.5, 5.0))
    left, half = numbers[0] - 0.5, (moments[1] - moments[0]) / 2
    extent = (left, left + len(starts) * width / l, moments[0] - half, moments[-1] + half)
    pixels = np.array(rows).transpose(0, 2, 1)[order]
    layout: dict[str, Any] = {"extent": extent, "origin": "lower", "aspect": "auto"}
    # Smoothing would smear a few wide columns, and without it narrow ones would beat with pixels.
    layout["interpolation"] = "nearest" if len(starts) <= _MOST_STRIPES else "antialiased"
    if h is None:
        ax.imshow(pixels.clip(0, 1), **layout)
        canvas.species_key(ax, n, np.flatnonzero(counts).tolist())
    else:
        from matplotlib.colors import LinearSegmentedColormap

        # Means vary little, so they get the whole scale, and a darker end to it.
        is_mean, colour = width > l and np.ptp(pixels) > 0, channels(strokes(n))[h] / 255
        stops = (
            [(1, 1, 1), colour, 0.3 * colour] if is_mean and colour.any() else [(1, 1, 1), colour]
        )
        low, high = (pixels.min(), pixels.max()) if is_mean else (0, l)
        shades = LinearSegmentedColormap.from_list("", np.array(stops))
        image = ax.imshow(pixels[..., 0], shades, vmin=low, vmax=high, **layout)
        canvas.colour_bar(ax, image, f"particles of species {h} at a site")
    if width == 1 < l and len(numbers) <= 60:
        ax.vlines(numbers[1:] - 0.5, *extent[2:], colors=INK, linewidths=0.6)
    if tracers:
        frames, places, kinds = np.array(tracers).T
        times, colours = recording.states["time"].values, channels(strokes(n)) / 255
        ax.scatter(numbers[places], times[frames], 9, PAPER, linewidths=0)
        ax.scatter(numbers[places], times[frames], 3, colours[kinds], linewidths=0)
    canvas.label_sites(ax, numbers[0], numbers[-1])
    ax.set(ylabel="time", ylim=(moments[0], moments[-1]))
    return ax


def _read_species(species: Any, n: int) -> int | None:
    if species is None:
        return None
    if len(chosen := sources.read_curves(species, n, [])) > 1:
        raise ModelError("a space-time diagram shows all species or one: give one, or none")
    return chosen[0]


def _rare(counts: Any) -> Any:
    """Say which species are the rarest, taking all or none of those that are equally rare."""
    ranked = np.sort(counts)
    return counts < ranked[np.cumsum(ranked) > _MOST_TRACERS].min(initial=counts.max())
