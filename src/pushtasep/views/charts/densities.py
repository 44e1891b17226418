"""The stationary density profile: exact, and estimated with error bars."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pushtasep import measure
from pushtasep.algebra.kinds import Numbers
from pushtasep.arrays import Floats, Integers
from pushtasep.errors import ModelError, TooLargeError
from pushtasep.lattice.starts import Boundary, StartLike
from pushtasep.model import PushTASEP
from pushtasep.reading.lists import read_list
from pushtasep.runs.saved import model_of
from pushtasep.views import arguments, selections, sources
from pushtasep.views.averages import Averages, time_averages
from pushtasep.views.charts import along_sites
from pushtasep.views.charts.profiles import profile
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import Chart, species_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPACED_POINTS = 30
_OUTLIERS = 5
_SHIFT = 4.0  # in points, between the curves of two species where a site stands out
_WIDEST_SHIFT = 16.0  # from the first species to the last
_STANDING_OUT = 0.05  # of the largest density: a jump from one site to the next


def density(
    source: sources.Source,
    time: Numbers | None = None,
    *,
    initial: StartLike = None,
    boundary: Boundary | None = None,
    replicas: int | None = None,
    seed: int | None = None,
    sites: range | None = None,
    species: Numbers | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the density of each species against the site: stationary, or at a given time.

    A model gives its exact stationary profile, and a run adds its average over time. On more than
    60 sites, estimates are shown for up to 30 evenly spaced sites and the 5 most unusual ones;
    none is an average over sites. Where a site stands out, the species are set a little apart.

    The picture is that of `profile`, the density at one moment, for a run with `time`, for a run
    whose times were selected, and for a model with `initial`.

    Parameters
    ----------
    source
        A model; or a run, samples or one point of a sweep, or their file.
    time
        For a model: also simulate it for this long. For a run: the recorded time to show.
    initial, boundary
        For a model, as in `PushTASEP.simulate`: show the density at `time` from this start.
    replicas, seed
        For a model that is simulated. Default: 16 replicas.
    sites
        The stretch to show, such as ``range(400, 600)``, counted from 0. Default: all.
    species
        The species to show, one or several. Default: all that are present.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the model is symbolic, the run has no densities or `time` was not recorded.

    See Also
    --------
    profile : The density at some times, against the hydrodynamic limit.
    pushtasep.summarize : The averages and their errors, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> model = PushTASEP((20, 12, 8), capacity=2, t=0.5, x="1*9,5,1*10")
    >>> ax = plot.density(model, 100, seed=1, species=(1, 2))
    >>> [text.get_text() for text in ax.get_legend().get_texts()][:3]
    ['species 2', 'species 1', 'exact']
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    if isinstance(found, PushTASEP):
        given = None
        model = sources.in_floats(found, "a density profile")
        is_momentary = initial is not None or boundary is not None
    else:
        given = sources.one_point(found)
        model = sources.in_floats(model_of(given), "a density profile")
        is_momentary = time is not None or _is_momentary(given, model)
    if is_momentary:
        return profile(
            found,
            time,
            initial=initial,
            boundary=boundary,
            replicas=replicas,
            seed=seed,
            sites=sites,
            species=species,
            ax=ax,
        )
    shown = selections.shown_species(given, model.n, species, selections.present(model))
    numbers = selections.shown_sites(given, model.length, sites)
    if given is not None:
        arguments.refuse_unused(
            "the run is recorded", initial=initial, boundary=boundary, replicas=replicas, seed=seed
        )
        run = _run_of(given)
    elif time is not None:
        first, *others = read_list(time, "time") or [0]
        if others:
            raise ModelError("several times need a start: give initial= (--initial), or one time")
        duration = arguments.read_duration(first)
        run = model.simulate(
            duration, None, [], arguments.read_replicas(replicas), seed, errors=True
        )
    else:
        arguments.refuse_unused("nothing is simulated without a time", replicas=replicas, seed=seed)
        run = None

    exact = _exact(model, run)[numbers][:, shown]
    marked = numbers[_marked(exact)]
    title = [captions.caption(found if given is None else given)]
    if run is not None:
        estimates = _estimates(run, model, marked)
        title += estimates.caveats
    shifts = _shifts(exact)
    if shifts.any():
        title.append("the species are drawn slightly apart, side by side")
    chart = Chart(ax, "\n".join(title))
    [looks] = chart.looks(species_colours(model.n, shown))
    for h, line, look, shift in zip(shown, exact.T, looks, shifts, strict=True):
        look = look._replace(shift=shift)
        chart.curve(*along_sites.steps(numbers, line), look)
        if run is not None:
            means, errors = (values.sel(species=h).values for values in estimates[:2])
            chart.points(marked + 1, means, errors, look)
    return along_sites.finish_densities(chart, numbers[0], numbers[-1])


def _is_momentary(dataset: xr.Dataset, model: PushTASEP) -> bool:
    """Say whether a dataset stands for some moments, and not for an average over time."""
    if "density" in dataset and "time" in dataset["density"].dims:
        return True
    if sources.is_sweep(dataset) and "state" in dataset:
        dataset = sources.read_run(dataset)
    return selections.is_cut(dataset, model, "time")


def _run_of(dataset: xr.Dataset) -> xr.Dataset | None:
    """Return the run or the samples of a dataset; a sweep may have only exact values."""
    if not sources.is_sweep(dataset):
        return dataset
    if "simulated_density" in dataset or "samples" in dataset:
        return sources.read_run(dataset, samples="simulated_density" not in dataset)
    if "density" not in dataset:
        raise ModelError("this sweep holds no densities: compute density, simulate or sample")
    return None


def _exact(model: PushTASEP, run: xr.Dataset | None) -> Floats:
    """Return the densities as (site, species); NaN beside a run for which they are not known."""
    unknown = np.full((model.length, model.n + 1), np.nan)
    if run is not None and sources.is_open(run):
        return unknown
    try:
        return np.asarray(model.density(), float)
    except TooLargeError:
        if run is None:
            raise
        return unknown


def _marked(exact: Floats) -> Integers:
    """Choose the rows of the exact densities that get a point."""
    if len(exact) <= along_sites.MOST_POINTS:
        return np.arange(len(exact))
    unusual = np.nan_to_num(np.abs(exact - np.median(exact, axis=0))).max(axis=1)
    outliers = np.argsort(unusual)[-_OUTLIERS:]
    spaced = along_sites.evenly(len(exact), _SPACED_POINTS)
    return np.union1d(spaced, outliers[unusual[outliers] > 1e-6])


def _shifts(exact: Floats) -> Floats:
    """Set the species side by side if their lines jump, for the last would cover the others."""
    count = exact.shape[1]
    if not (np.abs(np.diff(exact, axis=0)) > _STANDING_OUT * exact.max()).any():
        return np.zeros(count)
    outermost = (count - 1) / 2 * min(_SHIFT, _WIDEST_SHIFT / count)
    return np.linspace(-outermost, outermost, count)


def _estimates(run: xr.Dataset, model: PushTASEP, sites: Integers) -> Averages:
    """Return the mean densities at these sites, of independent samples or over a run's time."""
    selections.require_whole(run, model, "slot")
    if "duration" not in run.attrs:
        found = measure.profile(run).isel(time=0).drop_duplicates("site").sel(site=sites)
        return Averages(found["density"], found["density_error"], [])
    if "density" not in run:
        raise ModelError(
            "this run has no average densities: it was made with density=False. Give a time "
            "(--time), for the density at that moment"
        )
    run = run.drop_vars(["state", "initial_state"], errors="ignore")
    if "site" in run.dims:
        run = run.drop_duplicates("site").sel(site=sites)
    means, errors, caveats = time_averages(run, "density")
    if "site" not in run.dims:  # one site was chosen
        means = means.expand_dims("site")
        errors = errors.expand_dims("site")
    span = f"averaged over the times 0 to {run.attrs['duration']:g}"
    return Averages(means, errors, [span, *caveats])
