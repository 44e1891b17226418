"""What travels along the characteristics: a second-class particle, and correlations."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pushtasep import measure
from pushtasep.algebra.kinds import Numbers
from pushtasep.arrays import Floats, Integers
from pushtasep.errors import ModelError, excerpt
from pushtasep.long_rings.kpz import KpzConstants
from pushtasep.model import PushTASEP
from pushtasep.montecarlo.statistics.standard_errors import over_replicas
from pushtasep.reading.lists import read_list
from pushtasep.runs.saved import model_of
from pushtasep.views import arguments, selections, sources
from pushtasep.views.charts import along_sites
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import Chart, Look
from pushtasep.views.drawing.palette import FAINT, shade, strokes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PATHS = 30
_POINTS = 20
_DEFAULT_TIMES = 4
_MOST_TIMES = 8
_SUMMED_STATES = 2000  # up to here the correlation at equal times is also computed exactly
_PEAK_WIDTHS = 2  # how many correlation lengths are shown on either side of a peak


def trajectory(
    source: xr.DataArray | sources.Saved, species: int | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw how far a species' only particle has moved, against time.

    Up to 30 replicas are thin lines, and the mean of all has error bars. From a stationary start
    the line of theory has the slope ``kpz(species).speed``. Once a replica has lost its particle
    at an open end, no mean is shown.

    Parameters
    ----------
    source
        A run with ``net=True`` or an open end, an ensemble with a trajectory, one point of a
        sweep, or their file; or the result of `measure.trajectory`.
    species
        For a run: a species with one particle. Default: the only such species.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If no species has one particle, or the run has no net flux or fewer than two times.

    See Also
    --------
    spacetime : The particle among all others.
    pushtasep.measure.trajectory : The places, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> model = PushTASEP((100, 1, 99), t=0.3)
    >>> run = model.simulate(20, times=range(21), replicas=8, seed=1, net=True)
    >>> plot.trajectory(run).get_ylabel()
    'displacement, in sites'
    """
    canvas.require_matplotlib(ax)
    title = []
    if isinstance(source, xr.DataArray):
        arguments.refuse_unused("the trajectory is measured", species=species)
        places = source
        n = int(places.attrs.get("species", 1))
    else:
        run = sources.read_run(source)
        places = measure.trajectory(run, _lone_species(run) if species is None else species)
        n = model_of(run).n
        title.append(captions.caption(run))
    if places.sizes.get("time", 0) < 2 or not set(places.dims) <= {"replica", "time"}:
        raise ModelError(
            "a trajectory needs two or more times, of one model: simulate with `times`"
        )
    places = places.sortby("time")
    if "replica" not in places.dims:
        places = places.expand_dims("replica")
    times = places["time"].values
    moved = (places - places.isel(time=0, drop=True)).transpose("replica", "time").astype(float)
    means, errors = over_replicas(moved)
    h = int(places.attrs.get("species", 1))
    title.append(f"the particle of species {h}, {captions.replicas(len(moved))}")
    chart = Chart(ax, "\n".join(title))
    colour = strokes(n)[h]
    pale = shade(colour, 0.55 if len(moved) > 1 else 1)
    paths = chart.ax.plot(times, moved.values[:_PATHS].T, color=pale, linewidth=0.7, zorder=1.5)
    chart.name("one replica", paths[0])
    if "drift" in places.coords:
        drift = places["drift"].values - places["drift"].values[0]
        speed = drift[-1] / (times[-1] - times[0])
        chart.curve(times, drift, Look(), f"the speed of\nsound, {speed:.4g}")
    if len(moved) > 1:
        complete = np.flatnonzero(moved.notnull().all("replica").values)
        marked = complete[along_sites.evenly(len(complete), _POINTS)]
        chart.points(
            times[marked], means.values[marked], errors.values[marked], Look(shade(colour, 1.3))
        )
    return chart.finish("time", "displacement, in sites")


def two_point(
    source: sources.Saved,
    time: Numbers | None = None,
    *,
    species: Numbers | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a two-point function against the distance, at some times.

    From a stationary start, a dotted line marks how far sound has travelled, which is the peak's
    centre of mass; on a long ring only the distances around the peaks are shown. At equal times on
    a ring of up to 2,000 states the exact function is laid over the data.

    Parameters
    ----------
    source
        A stationary run, samples, an ensemble with correlations, one point of a sweep, or their
        file; or the result of `measure.two_point`.
    time
        Up to 8 times, counted from the first that was recorded. Default: the last, and up to 3
        earlier ones.
    species
        For a run or samples: one species, or the earlier and the later one. Default: the
        strongest.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the run is not stationary, or a time was not recorded.

    See Also
    --------
    trajectory : A second-class particle, whose law this function is.
    pushtasep.measure.two_point : The correlations, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> run = PushTASEP((100, 100), t=0.3).simulate(4, times=[0, 2, 4], replicas=200, seed=1)
    >>> plot.two_point(run).get_xlabel()
    'distance, clockwise'
    """
    canvas.require_matplotlib(ax)
    run = sources.read_run(source)
    model = sources.in_floats(model_of(run), "a two-point function")
    if "correlation" in run:
        arguments.refuse_unused("the correlations are measured", species=species)
        measured = selections.with_dimensions(
            run[["correlation", "correlation_error"]], "time", "distance"
        )
    else:
        measured = measure.two_point(run, *_read_pair(species, model))
    facts = measured["correlation"].attrs
    first = int(facts["first"])
    second = int(facts["second"])
    times = selections.shown_times(measured, time, _DEFAULT_TIMES if time is None else _MOST_TIMES)
    measured = selections.at_times(measured, times)
    is_stationary = sources.is_stationary(run)
    sounds = _sounds(model, first, second) if is_stationary else []
    distances = _distances(model.length, sounds, times[-1])
    held = np.isin(distances % model.length, measured["distance"].values)
    if measured.sizes["distance"] < model.length:  # some were selected
        distances = np.unique(measured["distance"].values)
    else:
        distances = distances[held]

    count = int(measured.attrs.get("replicas", 1))
    averaged = captions.replicas(count) if "duration" in run.attrs else f"{count:,} samples"
    chart = Chart(
        ax, f"{captions.caption(run)}\nspecies {first}, then species {second}; {averaged}"
    )
    families = chart.looks({"": strokes(model.n)[second]}, [f"time {moment:g}" for moment in times])
    chart.ax.axhline(0, color=FAINT, linewidth=0.5, zorder=1)
    for row, (moment, [look]) in enumerate(zip(times, families, strict=True)):
        at = measured.isel(time=row).sel(distance=distances % model.length)
        means, errors = at["correlation"].values, at["correlation_error"].values
        if len(distances) <= along_sites.MOST_POINTS:
            chart.points(distances, means, errors, look)
        else:
            chart.trace(distances, means, errors, look)
        if moment == 0 and is_stationary and model.length <= _SUMMED_STATES >= model.states.size:
            exact = _at_equal_times(model, first, second, bool(facts["connected"]))
            chart.curve(distances, exact[distances % model.length], look)
        for sound in sounds if moment > 0 else []:
            place = (sound.speed * moment - distances[0]) % model.length + distances[0]
            if place <= distances[-1]:
                chart.upright(place, look._replace(dashes=":"), "how far sound\nhas travelled")
    kind = "connected correlation" if facts["connected"] else "correlation"
    ax = chart.finish("", kind)
    canvas.label_sites(ax, distances[0], distances[-1], "distance, clockwise")
    return ax


def _lone_species(run: xr.Dataset) -> int:
    if "trajectory" in run:
        return int(run["trajectory"].attrs["species"])
    m = model_of(run).m
    lone = [h for h, count in enumerate(m) if h and count == 1]
    if len(lone) != 1:
        raise ModelError(
            f"in m = {excerpt(m)}, {len(lone)} species have one particle: a trajectory needs one "
            "such, named by species= (--species)"
        )
    return lone[0]


def _read_pair(species: Numbers | None, model: PushTASEP) -> tuple[int, int]:
    given = [selections.present(model)[-1]] if species is None else read_list(species, "species")
    if len(given) not in (1, 2):
        raise ModelError(f"species = {excerpt(species)} must be one species, or two")
    [first] = arguments.read_shown_species(given[0], model.n, [])
    [second] = arguments.read_shown_species(given[-1], model.n, [])
    return first, second


def _sounds(model: PushTASEP, first: int, second: int) -> list[KpzConstants]:
    """Return the waves that carry a correlation: species h is level h less level h + 1."""
    sounds = []
    for level in sorted({first, first + 1} & {second, second + 1}):
        with suppress(ModelError):  # there is no such level, or it has no speed
            sounds.append(model.kpz(level))
    return sounds


def _distances(length: int, sounds: list[KpzConstants], time: float) -> Integers:
    """Choose up to `length` consecutive distances, which hold 0 and the peaks if they can."""
    if length <= along_sites.MOST_POINTS or not sounds:
        return np.arange(length) - (length - 1) // 2
    ends = [-10.0, 10.0]
    for sound in sounds:
        width = 2 * sound.height_scale(time) ** 2 / sound.compressibility
        ends += [sound.speed * time + side * _PEAK_WIDTHS * width for side in (-1, 1)]
    low, high = int(min(ends)), int(max(ends))
    return np.arange(low, min(high + 1, low + length))


def _at_equal_times(model: PushTASEP, first: int, second: int, connected: bool) -> Floats:
    """Return the exact correlation at each distance, averaged around the ring."""
    table = np.asarray(model.correlation(first, second, connected=connected), float)
    by_distance: Floats = np.mean([np.roll(row, -site) for site, row in enumerate(table)], axis=0)
    return by_distance
