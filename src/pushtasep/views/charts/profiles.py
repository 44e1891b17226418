"""Density profiles: exact, and simulated with error bars."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.errors import ModelError, TooLargeError
from pushtasep.model import PushTASEP, from_parameters, parameters_of
from pushtasep.runs.saved import model_of
from pushtasep.views import sources
from pushtasep.views.drawing import canvas, captions, curves
from pushtasep.views.drawing.palette import strokes
from pushtasep.views.recordings import read_duration

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_MOST_POINTS, _SPACED_POINTS, _OUTLIERS = 60, 30, 5
_MOST_STEPS = 4000
_SLOTS_AT_ONCE = 2**22


class _Estimates(NamedTuple):
    means: Any  # (site, species)
    errors: Any
    caveat: str


def density(
    source: Any,
    time: Any = None,
    *,
    replicas: int | None = None,
    seed: int | None = None,
    sites: range | None = None,
    species: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the stationary density of each species against the site, with estimates beside it.

    The exact profile covers every site. On more than 60 sites, estimates are shown for up to
    30 evenly spaced sites and the 5 most unusual ones; none is an average over sites.

    Parameters
    ----------
    source
        A model; or a run, samples or one point of a sweep, or their file.
    time, replicas, seed
        For a model: also simulate it for this time, by default in 16 replicas.
    sites
        The stretch to show, such as ``range(400, 600)``, counted from 0. Default: all.
    species
        The species to show, one or several. Default: all that are present.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> model = PushTASEP((20, 12, 8), capacity=2, t=0.5, x="1*9,5,1*10")
    >>> ax = density(model, 100, seed=1, species=(1, 2))
    >>> [text.get_text() for text in ax.get_legend().get_texts()][:3]
    ['species 2', 'species 1', 'exact']
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    if not isinstance(found, PushTASEP):
        sources.refuse_unused("the run is recorded", time=time, replicas=replicas, seed=seed)
        found = sources.one_point(found)
    elif time is None:
        sources.refuse_unused("nothing is simulated without a time", replicas=replicas, seed=seed)
    n, everywhere = _extent(found)
    shown = sources.read_curves(species, n, sources.present(found))
    window = sources.read_sites(sites, len(everywhere))
    title, numbers = captions.caption(found), everywhere[window]
    exact = _exact(found, numbers, required=isinstance(found, PushTASEP) and time is None)
    if isinstance(found, PushTASEP) and time is not None:
        count = curves.read_replicas(replicas)
        found = found.simulate(read_duration(time), None, [], count, seed, errors=True)
    marked = _marked(len(numbers), None if exact is None else exact[:, shown])
    points = None
    if not isinstance(found, PushTASEP):
        points = _estimates(found.isel(site=window.start + marked), n)
    if exact is None and (points is None or np.isnan(points.means).all()):
        raise ModelError(
            "this dataset holds no densities: a sweep must compute density, simulate or sample, "
            "and keeps the reasons for failures in its `error`"
        )

    ax, colours = canvas.axes(ax, title + (points.caveat if points else "")), strokes(n)
    for h in shown:
        if exact is not None:
            ax.plot(*_steps(numbers + 1, exact[:, h]), color=colours[h], linewidth=1.3)
        if points is not None:
            means, errors = points.means[:, h], points.errors[:, h]
            curves.draw_points(ax, numbers[marked] + 1, means, errors, colours[h])
    canvas.label_sites(ax, numbers[0] + 1, numbers[-1] + 1)
    ax.set_xlim(np.array(ax.get_xlim()) + len(numbers) * np.array([-0.01, 0.01]))
    ax.set_ylabel("mean number of particles")
    ax.update_datalim([(numbers[0] + 1, 0)])  # or a flat profile would show its rounding errors
    ax.autoscale(axis="y")
    curves.add_key(ax, n, shown, exact is not None, points.errors if points else None)
    return ax


def _extent(found: PushTASEP | xr.Dataset) -> tuple[int, NDArray[Any]]:
    """Return the strongest species and the sites."""
    if isinstance(found, PushTASEP):
        parameters_of(found).floats("a density profile")
        return found.n, np.arange(found.length)
    n = sources.strongest(found)
    sources.require_all_species(found)
    if "site" not in found.dims:
        raise ModelError("this dataset holds nothing along the sites, so it has no profile")
    return n, found["site"].values


def _exact(found: PushTASEP | xr.Dataset, sites: NDArray[Any], required: bool) -> Any:
    """Return the exact densities as (site, species), or None if they are out of reach."""
    if not isinstance(found, PushTASEP) and "study" in found.attrs:
        if "density" not in found:
            return None
        table = curves.by_species(found["density"].sel(site=sites), sources.strongest(found))
        return table if np.isfinite(table).any() else None
    model = found if isinstance(found, PushTASEP) else model_of(found)
    try:
        return from_parameters(parameters_of(model).to_floats("a profile")).density()[sites]
    except TooLargeError:
        if required:
            raise
        return None


def _marked(length: int, exact: Any) -> NDArray[np.intp]:
    """Choose the sites that get a point."""
    step = 1 if length <= _MOST_POINTS else -(-length // _SPACED_POINTS)
    marked = np.arange(step // 2, length, step)
    if step == 1 or exact is None:
        return marked
    unusual = np.nan_to_num(np.abs(exact - np.median(exact, axis=0))).max(axis=1)
    outliers = np.argsort(unusual)[-_OUTLIERS:]
    return np.union1d(marked, outliers[unusual[outliers] > 1e-6])


def _estimates(run: xr.Dataset, n: int) -> _Estimates | None:
    if "simulated_density" in run:
        means, errors, caveat = curves.over_replicas(run, "simulated_density")
    elif "duration" in run.attrs:
        if "density" not in run:
            raise ModelError("this run has no densities: it was made with density=False")
        means, errors, caveat = curves.estimates(run, "density")
    else:
        samples = run.get("samples", run.get("state"))
        return (
            _sample_means(samples, n) if samples is not None and "sample" in samples.dims else None
        )
    return _Estimates(curves.by_species(means, n), curves.by_species(errors, n), caveat)


def _sample_means(samples: xr.DataArray, n: int) -> _Estimates:
    """Average independent states, a block at a time."""
    length, l = samples.sizes["site"], samples.sizes["slot"]
    size = samples.size // (length * l)
    if not size:
        raise ModelError("this dataset holds no samples")
    step = max(1, _SLOTS_AT_ONCE * samples.sizes["sample"] // samples.size)
    sums = np.zeros((2, length, n + 1))
    for first in range(0, samples.sizes["sample"], step):
        block = sources.read_states(samples.isel(sample=slice(first, first + step)))
        for h in np.unique(block):
            counts = (block.reshape(-1, length, l) == h).sum(axis=2)
            sums[:, :, h] += counts.sum(axis=0), (counts**2).sum(axis=0)
    means = sums[0] / size
    variances = np.maximum(sums[1] / size - means**2, 0) / (size - 1 or np.nan)
    return _Estimates(means, variances**0.5, "")


def _steps(sites: NDArray[Any], values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return a line that is level over each site; of very many, it keeps every peak and trough."""
    if len(sites) <= _MOST_STEPS:
        return np.add.outer(sites, [-0.5, 0.5]).ravel(), values.repeat(2)
    width = -(-len(sites) // (_MOST_STEPS // 4))
    blocks = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = np.arange(0, len(values), width)
    extremes = np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)]) + starts
    kept = np.unique(
        np.add.outer([0, *extremes.ravel(), len(sites)], [-1, 0, 1]).clip(0, len(sites) - 1)
    )
    return sites[kept], values[kept]
