"""The net current against the density, and the rate function of its fluctuations."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pushtasep.algebra.kinds import Numbers
from pushtasep.algebra.numbers import read_integer
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError
from pushtasep.long_rings import kpz
from pushtasep.long_rings.levels import read_level
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.statistics.standard_errors import over_replicas
from pushtasep.runs.saved import model_of
from pushtasep.runs.sweeps.points import each_model, grid_positions, study_of
from pushtasep.views import arguments, averages, selections, sources
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import MOST_STYLES, Chart, Look, level_name
from pushtasep.views.drawing.palette import FAINT, INK, strokes
from pushtasep.views.drawing.shapes import require_legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FULLEST = 0.9  # the curve has a pole at a full ring, and ends here unless data lie beyond
_DENSITIES = 121
_CURRENTS = 26
_ON_ONE_CURVE = ("m", "densities", "realisation")

# Models by the label of their curve, each with its simulated net currents as (replica, species).
_Member = tuple[PushTASEP, xr.DataArray | None]
_Families = dict[str, list[_Member]]


def fundamental_diagram(
    source: sources.Source, t: Numbers | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the net current against the density: the curve of the infinite ring, and finite rings.

    Every level, the species h and stronger, moves as one species, so all levels lie on one curve.
    Crosses are the exact currents of a finite ring's levels, and circles are simulated.

    Parameters
    ----------
    source
        A model; a run, whose points are simulated if it has ``net=True``; or a sweep, perhaps
        over ``densities``, with a curve for each of up to 5 points of its other axes; or their
        file.
    t
        For a model: up to 5 values of t other than 1, in place of its own.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        At t = 1, which has no net current, and for a symbolic model.

    See Also
    --------
    current : The currents against t.
    pushtasep.PushTASEP.kpz : The curve's height, slope and curvature at one density.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> ax = plot.fundamental_diagram(PushTASEP((100, 100), capacity=2), [0.2, 0.5, 0.8])
    >>> ax.get_ylabel()
    'net current across a bond'
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    families: _Families = {}
    without = ["t"] if t is not None else []
    if isinstance(found, PushTASEP) and t is not None:
        for value in arguments.read_floats(t, "t", MOST_STYLES):
            families[f"t = {value:g}"] = [(sources.at_t(found, value), None)]
    elif isinstance(found, PushTASEP):
        families[""] = [(sources.in_floats(found, "the fundamental diagram"), None)]
    else:
        arguments.refuse_unused("the dataset has its own t", t=t)
        families = _recorded(found)
    require_legible(len(families), MOST_STYLES, "curves", "Choose among them with .sel (--at).")
    title = captions.caption(found, without)
    is_simulated = any(data is not None for members in families.values() for _, data in members)
    if is_simulated and not isinstance(found, PushTASEP) and not sources.is_stationary(found):
        title += f"\n{averages.RELAXING}"
    chart = Chart(ax, title)
    looks = chart.looks({"": strokes(2)[2]}, list(families))
    for members, [look] in zip(families.values(), looks, strict=True):
        models = [model for model, _ in members]
        fullest = max(_FULLEST * models[0].capacity, *(_densities(model)[0] for model in models))
        densities = np.linspace(0, fullest, _DENSITIES)
        by_x = {parameters_of(each).given_floats("x")[1].tobytes(): each for each in models}
        for model in by_x.values():
            currents = kpz.fundamental_diagram(parameters_of(model), densities)
            chart.curve(densities, currents, look, "infinite ring")
        for model, simulated in members:
            exact = _by_level(np.asarray(model.net_current(), float))
            chart.crosses(_densities(model), exact, look, "finite ring,\nexact")
            if simulated is not None:
                levels = xr.DataArray(_by_level(simulated.values), dims=("replica", "level"))
                means, errors = over_replicas(levels)
                chart.points(_densities(model), means.values, errors.values, look)
    return chart.finish("density, in particles a site", "net current across a bond")


def rate_function(
    source: sources.Source,
    level: int | None = None,
    *,
    species: int | None = None,
    currents: Numbers | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the rate function I(j) of the net current, beside the parabola of a Gaussian.

    Over a long time T, the net current across a bond is j with a probability like exp(-T I(j)).

    Parameters
    ----------
    source
        A model with t other than 1, or a dataset or file that records one.
    level
        The level h: the species h and stronger. Default: 1, all particles.
    species
        One species in place of a level, on a ring whose states can be listed.
    currents
        The values of j. Default: 26 around the mean, far enough to show the asymmetry. Each
        takes up to about half a second.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        At t = 1, for a symbolic model, and where the current does not fluctuate.

    See Also
    --------
    pushtasep.PushTASEP.net_rate_function : The function, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> plot.rate_function(PushTASEP((2, 2), t=0.3), currents=[1, 1.5]).get_xlabel()
    'net current $j$'
    """
    canvas.require_matplotlib(ax)
    given = sources.read_model(source)
    model = sources.in_floats(given, "a rate function")
    if species is None:
        h = read_level(model.states, 1 if level is None else level)
        name = level_name(model.n, h)
        cumulants = model.net_cumulants(h, 3)
    else:
        arguments.refuse_unused("a species is given", level=level)
        h = read_integer(species, "species", 0)
        name = canvas.species_name(h)
        cumulants = model.net_cumulants(order=3, species=h)
    mean, second, third = np.asarray(cumulants, float)
    if second <= 0:
        raise ModelError(f"the current of {name} does not fluctuate, so it has no rate function")
    if currents is None:
        # The cubic term matters from second^2/third on.
        reach = min(3 * second**2 / max(abs(third), 1e-300), max(abs(mean), second))
        values = mean + reach * np.linspace(-1, 1, _CURRENTS + 1)
        values = values[1:] if mean > 0 else values[:-1]  # a level's current is never 0
    else:
        values = arguments.read_floats(currents, "currents")
    if species is None:
        rates = np.asarray(model.net_rate_function(h, values))
    else:
        rates = np.asarray(model.net_rate_function(current=values, species=h))
    chart = Chart(ax, captions.caption(given))
    [[look]] = chart.looks({name: strokes(model.n)[h]})
    chart.curve(values, np.where(np.isfinite(rates), rates, np.nan), look)
    fine = np.linspace(values[0], values[-1], _DENSITIES)
    chart.curve(fine, (fine - mean) ** 2 / (2 * second), Look(INK, "--"), "Gaussian")
    chart.upright(mean, Look(FAINT, ":"), f"mean, {mean:.6g}")
    return chart.finish("net current $j$", "rate function $I(j)$")


def _recorded(dataset: xr.Dataset) -> _Families:
    """Group a dataset's models, each with its simulated net currents, by the curve they share."""
    if not sources.is_sweep(dataset):
        sources.require_ring(dataset)
        return {"": [_member(dataset, model_of(dataset), "net_current")]}
    positions = grid_positions(dataset, study_of(dataset))
    varying = [name for name, found in positions.items() if found.dims]
    families: _Families = {}
    for index, model in each_model(dataset):
        if isinstance(model, PushTASEP) and model.t != 1:
            point = sources.one_point(dataset.isel(index))
            sources.require_ring(point)
            facts = {
                name: captions.number(point[name].item())
                for name in varying
                if name not in _ON_ONE_CURVE
            }
            member = _member(point, model, "simulated_net_current")
            families.setdefault(captions.named(facts), []).append(member)
    if not families:
        raise ModelError("no point of this sweep has a net current, which needs t other than 1")
    return families


def _member(run: xr.Dataset, model: PushTASEP, name: str) -> _Member:
    selections.require_whole(run, model, "time", "site", "species")
    floats = sources.in_floats(model, "the fundamental diagram")
    if name not in run:
        return floats, None
    currents = run[name] if "replica" in run[name].dims else run[name].expand_dims("replica")
    return floats, currents.transpose("replica", "species")


def _densities(model: PushTASEP) -> Floats:
    return _by_level(np.array(model.m) / model.length)


def _by_level(by_species: Floats) -> Floats:
    """Add up, along the last axis, the species of each level 1..n."""
    return np.cumsum(by_species[..., :0:-1], axis=-1)[..., ::-1]
