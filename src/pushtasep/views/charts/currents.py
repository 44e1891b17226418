"""The current of each species against t."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pushtasep import progress
from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.limits import get_limits, set_limits
from pushtasep.model import PushTASEP
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.runs.saved import model_of
from pushtasep.views import arguments, selections, sources
from pushtasep.views.averages import Averages, time_averages
from pushtasep.views.charts import sweeps
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import Chart, species_colours
from pushtasep.views.drawing.palette import FAINT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SIMULATIONS = 11
_SECONDS_FOR_ALL_SPECIES = 30
_NEAR_ONE = np.array([0.002, 0.006, 0.015, 0.03])  # where a long ring's currents change fast
_NEAR_THE_POLE = np.array([0.05, 0.057, 0.066, 0.08, 0.12, 0.175])  # of the net current
_WIDE_RANGE = 50  # of the currents, from which on the scale is logarithmic
_LONG_RING = 20
_LEAP = "a step back counts as L - 1 steps; see net=True (--net)"


def current(
    source: sources.Source,
    t: Numbers | None = None,
    *,
    net: bool = False,
    time: Number | None = None,
    replicas: int | None = None,
    seed: int | None = None,
    species: Numbers | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the stationary current of each species against t.

    The clockwise current counts a step back as L - 1 steps forward, so on a long ring it leaps
    at t = 1. The net current does not, and has a pole there instead. The vertical scale turns
    logarithmic if the currents differ widely.

    Parameters
    ----------
    source
        A model, whose own t is ignored; a run, which adds its point to its model's curves; or a
        sweep over t, with a style of line for each of up to 5 other points; or their file.
    t
        The values of t. Default: about 50 from 0 to 2, closer together near 1.
    net
        Draw the net current, which is exact on any ring. At a capacity above 1 the clockwise
        currents are sums over all states; where they would take over 30 s, only the strongest
        species has a curve.
    time, replicas, seed
        For a model: also simulate it for this time, by default in 16 replicas, at up to 11 of
        the values of t.
    species
        The species to show, one or several. Default: all that are present and within reach.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If x is symbolic, a run lacks the net flux that is asked for, or times or sites were
        selected from it.

    See Also
    --------
    fundamental_diagram : The net current against the density.
    sweep : A sweep's currents against any of its axes.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> ax = plot.current(PushTASEP((2, 3, 1), capacity=2, x=(1, 2, 3)), [0.5, 1], species=2)
    >>> ax.lines[0].get_ydata().round(4)  # 2/31 and 1/10
    array([0.0645, 0.1   ])
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    name = "net_current" if net else "current"
    if isinstance(found, PushTASEP):
        model, run = found, None
        if time is None:
            arguments.refuse_unused(
                "nothing is simulated without a time", replicas=replicas, seed=seed
            )
    else:
        arguments.refuse_unused("the run is recorded", time=time, replicas=replicas, seed=seed)
        if sources.is_sweep(found):
            arguments.refuse_unused("a sweep has its own values of t", t=t)
            return _of_sweep(ax, found, name, species)
        model, run = model_of(found), found
        sources.require_ring(run)
        selections.require_whole(run, model, "time", "site")
    shown = selections.shown_species(run, model.n, species, selections.present(model))
    own_t = None if run is None else float(sources.in_floats(model, "a run").t)
    values = _read_t(t, max(2, 1.25 * (own_t or 0)), net)
    duration = None if time is None else arguments.read_duration(time)
    count = arguments.read_replicas(replicas)
    seed = read_seed(seed)

    if net:
        exact = _net_currents(model, values)
    else:
        insist = species is not None and time is None and run is None
        exact = _clockwise_currents(model, values, shown, insist)
    estimates: dict[float, Averages] = {}
    if duration is not None:
        estimates = _simulate(model, values, name, duration, count, seed)
    elif run is not None and own_t is not None and "current" in run:
        if name not in run:
            raise ModelError("this run has no net current: simulate it with net=True (--net)")
        estimates = {own_t: time_averages(run, name)}

    title = [captions.caption(model, without=["t"])]
    is_unknown = np.asarray(np.isnan(exact).all(axis=0))
    if is_unknown[shown].any():
        title.append("on a ring this large, only the strongest species has an exact curve")
    if not net and model.length > _LONG_RING:
        title.append(_LEAP)
    title += dict.fromkeys(caveat for point in estimates.values() for caveat in point.caveats)
    if not (shown := [h for h in shown if estimates or not is_unknown[h]]):
        raise ModelError("there is no current to draw: ask for the net current, or simulate")
    chart = Chart(ax, "\n".join(title))
    [looks] = chart.looks(species_colours(model.n, shown))
    for h, look in zip(shown, looks, strict=True):
        chart.curve(values, exact[:, h], look)
        means = [float(point.means.sel(species=h)) for point in estimates.values()]
        errors = [float(point.errors.sel(species=h)) for point in estimates.values()]
        chart.points(list(estimates), means, errors, look)
    return _finish(chart, name)


def _of_sweep(ax: Axes | None, sweep: xr.Dataset, name: str, species: Numbers | None) -> Axes:
    if "t" not in sweep.dims:
        raise ModelError(
            "this sweep does not vary t: put t under [grid], or draw another axis with the picture "
            "`sweep`"
        )
    quantity = sweeps.read_quantity(sweep, name, "t")
    return _finish(sweeps.draw_quantity(ax, sweep, quantity, "t", species), name)


def _read_t(t: Numbers | None, largest: float, net: bool) -> Floats:
    """Return the values of t. Between those of a net current is 1, where its curve breaks."""
    if t is None:
        near = _NEAR_THE_POLE if net else _NEAR_ONE
        even = np.linspace(0, largest, 41)
        if net:
            even = even[abs(even - 1) > 1.1 * near[0]]
        values = np.union1d(even, np.append(1 - near, 1 + near))
    else:
        values = arguments.read_floats(t, "t")
        if len(values) < 2 or values[0] < 0:
            raise ModelError(
                f"t = {excerpt(t)} must hold two or more values, none of them negative"
            )
    return np.union1d(values, [1]) if net and values[0] < 1 < values[-1] else values


def _net_currents(model: PushTASEP, values: Floats) -> Floats:
    """Return the net currents as (t, species), with NaN at t = 1."""
    table = np.full((len(values), model.n + 1), np.nan)
    floats = sources.at_t(model, 1)
    with progress.task("Currents", len(values)) as advance:
        for row, t in zip(table, values, strict=True):
            if t != 1:
                row[:] = sources.at_t(floats, t).net_current()
            advance(1)
    return table


def _clockwise_currents(model: PushTASEP, values: Floats, shown: list[int], insist: bool) -> Floats:
    """Return (t, species): all species if that is quick or the user insists, else the strongest."""
    table = np.full((len(values), model.n + 1), np.nan)
    top = selections.present(model)[-1]
    limit = get_limits()["seconds"]
    seconds = (limit if insist else min(limit, _SECONDS_FOR_ALL_SPECIES)) / len(values)
    all_species = shown != [top]
    floats = sources.at_t(model, 1)
    with progress.task("Currents", len(values)) as advance:
        for row, t in zip(table, values, strict=True):
            point = sources.at_t(floats, t)
            if all_species:
                try:
                    with set_limits(seconds=seconds):
                        row[:] = point.current()
                except TooLargeError:
                    if insist:
                        raise
                    all_species = False
            if not all_species:
                row[top] = point.strongest_current()
            advance(1)
    return table


def _simulate(
    model: PushTASEP, values: Floats, name: str, time: float, replicas: int, seed: int
) -> dict[float, Averages]:
    """Simulate at some of the values of t, each under a seed of its own."""
    net = name == "net_current"
    if len(values) > _MOST_SIMULATIONS:
        even = np.linspace(values[0], values[-1], _MOST_SIMULATIONS)
        values = np.unique(values[np.abs(values - even[:, None]).argmin(axis=1)])
    seeds = np.random.SeedSequence(seed).generate_state(len(values), np.uint64) >> np.uint64(1)
    estimates = {}
    for t, own_seed in zip(values.tolist(), seeds.tolist(), strict=True):
        if t != 1 or not net:
            point = sources.at_t(model, t)
            run = point.simulate(
                time, None, [], replicas, own_seed, density=False, errors=True, net=net
            )
            estimates[t] = time_averages(run, name)
    return estimates


def _finish(chart: Chart, name: str) -> Axes:
    ax = chart.finish("$t$", sweeps.label(name))
    drawn = [line.get_ydata() for line in ax.lines if line.get_marker() != "_"]  # no error bars
    sizes = np.abs(np.concatenate([[], *drawn]).astype(float))
    sizes = sizes[sizes > 1e-12]
    if len(sizes) and sizes.max() > _WIDE_RANGE * (low := float(np.quantile(sizes, 0.2))):
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(low)), linscale=0.5)
    if name == "net_current":
        ax.axhline(0, color=FAINT, linewidth=0.5, zorder=1)
    return ax
