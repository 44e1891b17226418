"""The density at given times: measured, and in the hydrodynamic limit."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from pushtasep import measure
from pushtasep.algebra.kinds import Numbers
from pushtasep.algebra.numbers import read_integer
from pushtasep.arrays import Floats, Integers
from pushtasep.errors import ModelError
from pushtasep.lattice.starts import Boundary, StartLike, start_array
from pushtasep.lattice.state import State
from pushtasep.long_rings.profiles import ProfileLike
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.runs.saved import model_of
from pushtasep.views import arguments, recordings, selections, sources
from pushtasep.views.charts import along_sites
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import MOST_STYLES, Chart, species_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHADES = 8  # times, where one species is shown
_DEFAULT_TIMES = 4
_EVOLVED_STATES = 2000  # up to here the theory is the exact law at each time
_LIMIT = "hydrodynamic\nlimit"


class _Theory(NamedTuple):
    """Predicted densities as (time, site, species), and what they are."""

    densities: Floats
    meaning: str


def profile(
    source: sources.Source,
    time: Numbers | None = None,
    *,
    initial: StartLike = None,
    boundary: Boundary | None = None,
    replicas: int | None = None,
    seed: int | None = None,
    block: int | None = None,
    sites: range | None = None,
    species: Numbers | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the density at some times, averaged over replicas, with the theory laid over it.

    The theory is exact from a stationary start and on rings of up to 2,000 states. Otherwise it is
    the hydrodynamic limit, which does not exist at t = 1. With unequal x it is averaged over the
    same blocks as the data.

    Parameters
    ----------
    source
        A model to simulate; or a run, an ensemble, a result of `measure.profile`, one point of a
        sweep, or their file.
    time
        The times to show: up to 8 for one species, and up to 5 for several. Default: the last,
        and for one species up to 3 earlier ones; for a model, the time of `spacetime`.
    initial, boundary, replicas, seed
        For a model, as in `PushTASEP.simulate`. Default: the packed start, and 16 replicas.
    block
        The sites that one point averages. Default: enough to leave at most 60 points.
    sites
        The stretch to show, such as ``range(400, 600)``, counted from 0. Default: all.
    species
        The species to show, one or several. Default: all that are present, but not the holes.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If a time was not recorded, or the dataset has neither states nor a profile.

    See Also
    --------
    limit_shape : The theory alone.
    pushtasep.measure.profile : The same densities, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> ax = plot.profile(PushTASEP((300, 100), t=0.3), [10, 30], initial="step", seed=1)
    >>> [text.get_text() for text in ax.get_legend().get_texts()][:2]
    ['time 10', 'time 30']
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    if isinstance(found, PushTASEP):
        run = None
        model = sources.in_floats(found, "a density profile")
    else:
        arguments.refuse_unused(
            "the run is recorded", initial=initial, boundary=boundary, replicas=replicas, seed=seed
        )
        run = sources.read_run(found)
        if "sample" in run.coords:
            raise ModelError("samples have no times: the picture `density` draws their profile")
        model = sources.in_floats(model_of(run), "a density profile")
    shown = selections.shown_species(run, model.n, species, _particles(model))
    window = arguments.read_stretch(sites, model.length)
    if run is not None and run.attrs.get("result") == "hydrodynamics":
        arguments.refuse_unused("a limit shape has no points", block=block)
        return limit_shape(run, time, sites=sites, species=species, ax=ax)
    if run is not None and "state" not in run:  # the profile is measured already
        width = block
    elif block is None:
        width = -(-len(selections.shown_sites(run, model.length, sites)) // along_sites.MOST_POINTS)
    else:
        width = read_integer(block, "block", 1)

    if run is None:
        times = _model_times(model, time, shown)
        run = measure.ensemble(
            model,
            float(times[-1]),
            "packed" if initial is None else initial,
            times.tolist(),
            arguments.read_replicas(replicas),
            seed,
            block=width or 1,
            boundary=boundary or "periodic",
        )
    else:
        times = _recorded_times(run, time, shown)
    measured = _measured(run, model, times, width)
    theory = _theory(run, model, times)
    return _draw_profiles(ax, captions.caption(run), measured, theory, model, window, shown)


def limit_shape(
    source: sources.Source,
    time: Numbers | None = None,
    *,
    initial: ProfileLike = None,
    boundary: Boundary | None = None,
    sites: range | None = None,
    species: Numbers | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the hydrodynamic limit: the density that a long ring has at some times.

    Parameters
    ----------
    source
        A model with t other than 1; or a result of `PushTASEP.hydrodynamics`, or its file; or a
        run or one point of a sweep, for its model, its start and its times.
    time
        The times to show: up to 8 for one species, and up to 5 for several. Default: as in
        `profile`.
    initial, boundary
        For a model, as in `PushTASEP.hydrodynamics`. Default: the packed start, on the ring.
    sites
        The stretch to show, such as ``range(400, 600)``, counted from 0. Default: all.
    species
        The species to show, one or several. Default: all that are present, but not the holes.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        At t = 1, or if the dataset does not have a time.

    See Also
    --------
    profile : The same curves over a simulation.
    pushtasep.PushTASEP.hydrodynamics : The densities, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> ax = plot.limit_shape(PushTASEP((600, 200, 200), t=0.3), 50, initial="packed")
    >>> ax.figure.savefig("shape.pdf")
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    given = None if isinstance(found, PushTASEP) else sources.one_point(found)
    model = found if isinstance(found, PushTASEP) else model_of(sources.one_point(found))
    shown = selections.shown_species(given, model.n, species, _particles(model))
    numbers = arguments.read_stretch(sites, model.length)
    if given is None:
        times = _model_times(model, time, shown)
        start = "packed" if initial is None else initial
        shapes = model.hydrodynamics(start, times.tolist(), boundary=boundary or "periodic")
    else:
        arguments.refuse_unused("the start is recorded", initial=initial, boundary=boundary)
        times = _recorded_times(given, time, shown)
        shapes = _recorded_shapes(given, model, times)
    facts = _moment(times)
    if "initial" in shapes.attrs:
        facts.append(captions.start(shapes))
    title = f"{captions.caption(shapes if given is None else given)}\n{captions.wrapped(facts)}"
    shapes = selections.with_dimensions(shapes[["density"]], "time", "site", "species")
    held = selections.shown_sites(shapes, model.length, numbers)
    chart = Chart(ax, title.strip())
    families = chart.looks(species_colours(model.n, shown), _time_labels(times))
    for shape, looks in zip(shapes["density"].transpose("time", ...), families, strict=True):
        for h, look in zip(shown, looks, strict=True):
            x, y = along_sites.thinned(
                (held + 1).astype(float), shape.sel(species=h, site=held).values
            )
            chart.curve(x, y, look, _LIMIT)
            if len(times) == 1:
                chart.ax.fill_between(x, y, color=look.colour, alpha=0.15, linewidth=0)
    return along_sites.finish_densities(chart, held[0], held[-1])


def _particles(model: PushTASEP) -> list[int]:
    return [h for h in selections.present(model) if h] or [0]


def _most_times(shown: list[int]) -> int:
    return _MOST_SHADES if len(shown) == 1 else MOST_STYLES


def _model_times(model: PushTASEP, time: Numbers | None, shown: list[int]) -> Floats:
    if time is not None:
        return arguments.read_floats(time, "time", _most_times(shown))
    last = recordings.crossing_time(model, model.length)
    count = _DEFAULT_TIMES if len(shown) == 1 else 1
    return np.linspace(0, last, count + 1)[1:]


def _recorded_times(run: xr.Dataset, time: Numbers | None, shown: list[int]) -> Floats:
    if time is not None:
        return selections.shown_times(run, time, _most_times(shown))
    held = selections.recorded_times(run)
    if len(held) <= _most_times(shown) and len(held) != run.attrs.get("frames", len(held)):
        return held  # the user selected them
    return selections.shown_times(run, None, _DEFAULT_TIMES if len(shown) == 1 else 1)


def _recorded_shapes(dataset: xr.Dataset, model: PushTASEP, times: Floats) -> xr.Dataset:
    """Return the limit shapes that a dataset holds, or those that belong to its run."""
    if "hydrodynamic_density" in dataset:
        stored = dataset[["hydrodynamic_density"]].rename(hydrodynamic_density="density")
        return selections.at_times(stored, times)
    if dataset.attrs.get("result") == "hydrodynamics":
        return selections.at_times(dataset, times)
    run = sources.read_run(dataset)
    selections.require_whole(run, model, "site")
    return model.hydrodynamics(sources.start_of(run), times, boundary=sources.boundary_of(run))


def _measured(run: xr.Dataset, model: PushTASEP, times: Floats, block: int | None) -> xr.Dataset:
    """Return density(time, site, species) and its errors."""
    if "state" in run:
        selections.require_whole(run, model, "slot")
        if (np.diff(np.atleast_1d(run["site"].values)) != 1).any():
            raise ModelError("a profile needs consecutive sites: choose them with `sites`")
        states = selections.at_times(run[["state"]], times)
        return measure.profile(selections.with_dimensions(states, "site"), block=block or 1)
    if "density_error" not in run or "replica" in run["density"].dims:
        raise ModelError("this dataset has neither states nor a profile: record states, or measure")
    if block not in (None, run["density"].attrs.get("block")):
        raise ModelError("this profile is measured already, in blocks of its own: leave out block")
    kept = selections.at_times(run[["density", "density_error"]], times)
    return selections.with_dimensions(kept, "time", "site", "species")


def _theory(run: xr.Dataset, model: PushTASEP, times: Floats) -> _Theory | None:
    """Return the best prediction for a run's profiles, if there is one."""
    start = sources.start_of(run)
    if isinstance(start, str) and start == "stationary":
        return _Theory(np.tile(np.asarray(model.density(), float), (len(times), 1, 1)), "exact")
    if isinstance(start, np.ndarray) and start.shape != (model.length, model.capacity):
        return None  # the start was cut with the sites
    if not sources.is_open(run) and model.length <= _EVOLVED_STATES >= model.states.size:
        laws = model.evolve(State(start_array(model.states, start)), times)
        counts = np.array([state.multiplicities(model.n) for state in model.states])
        return _Theory(np.tensordot(laws, counts, 1), "exact")
    if model.t == 1:
        return None
    shapes = model.hydrodynamics(start, times, boundary=sources.boundary_of(run))
    return _Theory(shapes["density"].values, _LIMIT)


def _draw_profiles(
    ax: Axes | None,
    caption: str,
    measured: xr.Dataset,
    theory: _Theory | None,
    model: PushTASEP,
    window: range,
    shown: list[int],
) -> Axes:
    times = measured["time"].values
    block = int(measured["density"].attrs.get("block", 1))
    middles = selections.shown_sites(measured, model.length, window)
    first = max(window.start, int(middles[0] - (block - 1) / 2))
    last = min(window.stop - 1, int(middles[-1] + (block - 1) / 2))
    marked = middles[along_sites.evenly(len(middles), 2 * along_sites.MOST_POINTS)]
    facts = [*_moment(times), captions.start(measured)]
    if "replicas" in measured.attrs:
        facts.append(captions.replicas(int(measured.attrs["replicas"])))
    if block > 1:
        facts.append(f"blocks of {block:,} sites")
    chart = Chart(ax, f"{caption}\n{captions.wrapped(facts)}")
    families = chart.looks(species_colours(model.n, shown), _time_labels(times))
    for row, looks in enumerate(families):
        for h, look in zip(shown, looks, strict=True):
            if theory is not None:
                line = _line(np.arange(first, last + 1), theory.densities[row, :, h], block, model)
                chart.curve(*line, look, theory.meaning)
            at = measured.isel(time=row).sel(species=h, site=marked)
            chart.points(marked + 1, at["density"].values, at["density_error"].values, look)
    return along_sites.finish_densities(chart, first, last)


def _line(
    sites: Integers, densities: Floats, block: int, model: PushTASEP
) -> tuple[Floats, Floats]:
    """Return the theory's line: by steps over few sites, and over blocks where x is unequal."""
    values = densities[sites]
    if len(sites) <= along_sites.MOST_POINTS and block == 1:
        return along_sites.steps(sites, values)
    if parameters_of(model).is_homogeneous:
        return along_sites.thinned((sites + 1).astype(float), values)
    firsts = np.arange(0, len(sites), block)
    sizes = np.diff(firsts, append=len(sites))
    middles = np.add.reduceat(sites + 1.0, firsts) / sizes
    return along_sites.thinned(middles, np.add.reduceat(values, firsts) / sizes)


def _moment(times: Floats) -> list[str]:
    """Name a single time for the title; several stand in the legend."""
    return [f"time {times[0]:g}"] if len(times) == 1 else []


def _time_labels(times: Floats) -> list[str]:
    return [f"time {time:g}" for time in times] if len(times) > 1 else [""]
