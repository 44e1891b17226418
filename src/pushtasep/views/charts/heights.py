"""The height of a level: its mean, the growth of its variance, and its law."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import xarray as xr

from pushtasep import measure
from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError
from pushtasep.long_rings.distributions import tracy_widom
from pushtasep.model import parameters_of
from pushtasep.montecarlo.statistics.standard_errors import over_replicas
from pushtasep.runs.saved import model_of
from pushtasep.views import arguments, selections, sources
from pushtasep.views.charts import along_sites
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import Chart, Look, level_colours
from pushtasep.views.drawing.palette import INK, shade, strokes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Heights: TypeAlias = "xr.DataArray | sources.Saved"

_BONDS = 240  # of the theory's line along the ring; the data are shown at fewer
_POINTS = 40
_DEFAULT_TIMES = 4
_MOST_TIMES = 8
_LAWS = {"tracy-widom": "Tracy\N{EN DASH}Widom GUE", "baik-rains": "Baik\N{EN DASH}Rains"}
_LEADING_ORDER = "theory, to\nleading order"


def height(
    source: Heights,
    time: Numbers | None = None,
    *,
    level: int | None = None,
    bond: int | None = None,
    speed: Number | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean height, the net number of particles that have passed, beside its theory.

    A run gives the height function along the ring at some times. One observer, chosen by `bond`
    or `speed` or fixed by an ensemble, gives the height against time.

    Parameters
    ----------
    source
        A run with ``net=True`` or an open end, an ensemble with heights, one point of a sweep, or
        their file; or the result of `measure.height`.
    time
        Along the ring: up to 8 recorded times. Default: the last, and up to 3 earlier ones.
    level, bond, speed
        For a run, as in `measure.height`.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the run has no net flux, or a time was not recorded.

    See Also
    --------
    variance, histogram : The height's fluctuations.
    pushtasep.measure.height : The heights, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> model = PushTASEP((300, 100), t=0.3)
    >>> run = model.simulate(40, "step", [0, 20, 40], replicas=8, seed=1, net=True)
    >>> plot.height(run).get_xlabel(), plot.height(run, bond=150).get_xlabel()
    ('bond after site', 'time')
    """
    canvas.require_matplotlib(ax)
    found = _read(source)
    bonds: int | list[int] | None = bond
    if isinstance(found, xr.Dataset) and "state" in found and bond is None and speed is None:
        bonds = along_sites.evenly(model_of(found).length, _BONDS).tolist()
        times = selections.shown_times(found, time, _DEFAULT_TIMES if time is None else _MOST_TIMES)
        start = np.intersect1d([0], found["time"].values)  # crossings count from that state
        kept = selections.at_times(found, np.union1d(times, start))
        heights = _measured(kept, level, bonds, speed)
        time = times
    else:
        heights = _measured(found, level, bonds, speed)
    if "time" not in heights.dims:
        heights = heights.expand_dims("time")
    means, errors = over_replicas(heights.astype(float))
    colours = _colour(found, heights)
    if heights.sizes.get("bond", 1) == 1:
        arguments.refuse_unused("one observer's height is drawn at all times", time=time)
        means = means.isel(bond=0, missing_dims="ignore").sortby("time")
        errors = errors.isel(bond=0, missing_dims="ignore").sortby("time")
        chart = Chart(ax, _title(found, means, heights.sizes.get("replica", 1)))
        [[look]] = chart.looks(colours)
        _draw_means(chart, means["time"].values, means, errors, look)
        return chart.finish("time", "height")
    times = selections.shown_times(heights, time, _DEFAULT_TIMES if time is None else _MOST_TIMES)
    chart = Chart(ax, _title(found, means, heights.sizes.get("replica", 1)))
    families = chart.looks(colours, [f"time {moment:g}" for moment in times])
    for moment, [look] in zip(times, families, strict=True):
        row = int(np.argmax(means["time"].values == moment))
        at = means.isel(time=row).sortby("bond")
        _draw_means(chart, at["bond"].values + 1, at, errors.isel(time=row).sortby("bond"), look)
    return chart.finish("bond after site", "height")


def variance(
    source: Heights,
    *,
    level: int | None = None,
    bond: int | None = None,
    speed: Number | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the variance of a height against time, on logarithmic scales, beside the KPZ law.

    The law is 0.813 (G time)^(2/3) inside a fan, and 1.150 (G time)^(2/3) along the
    characteristic of a stationary ring. It has no fitted constant, and is drawn where it applies.

    Parameters
    ----------
    source
        As for `height`, with at least 3 replicas; or the result of `measure.cumulants`. Heights at
        several bonds of a stationary ring of equal x are pooled.
    level, bond, speed
        For a run, as in `measure.height`.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the height never varied, or there are too few replicas.

    See Also
    --------
    histogram : The whole law at one time.
    pushtasep.measure.cumulants : The variance, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> model = PushTASEP((500, 500), t=0)
    >>> run = model.simulate(64, times=[0, 4, 16, 64], replicas=50, seed=1, net=True)
    >>> plot.variance(run, speed="characteristic").get_yscale()
    'log'
    """
    canvas.require_matplotlib(ax)
    found = _read(source)
    if isinstance(found, xr.Dataset) and "cumulant" in found:
        arguments.refuse_unused("the height is measured", level=level, bond=bond, speed=speed)
        cumulants = found
    else:
        heights = _measured(found, level, bond, speed)
        cumulants = measure.cumulants(heights, 2, pool=_pooled(found, heights))
    cumulants = selections.with_dimensions(cumulants, "time", "order")
    if 2 not in cumulants["order"] or set(cumulants["cumulant"].dims) != {"time", "order"}:
        raise ModelError("this picture needs the second cumulant of one height, against time")
    second = cumulants.sel(order=2).sortby("time")
    second = second.isel(time=(second["time"].values > 0) & (second["cumulant"].values > 0))
    if not second.sizes["time"]:
        raise ModelError("this height never varied: use later times, or more replicas")
    chart = Chart(ax, _title(found, second, cumulants.attrs["replicas"]))
    [[look]] = chart.looks(_colour(found, cumulants))
    times = second["time"].values
    law = _LAWS.get(str(cumulants.attrs.get("law")), "theory")
    chart.curve(times, second["theory"].values, Look(), f"{law},\n$\\propto T^{{2/3}}$")
    chart.points(times, second["cumulant"].values, second["cumulant_error"].values, look)
    chart.ax.set(xscale="log", yscale="log")
    return chart.finish("time $T$", "variance of the height")


def histogram(
    source: Heights,
    time: Number | None = None,
    *,
    level: int | None = None,
    bond: int | None = None,
    speed: Number | None = None,
    bins: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the histogram of a scaled height, beside the Tracy-Widom law where that applies.

    Inside a fan the height is scaled by the theory alone, so nothing is fitted; at a finite time
    the histogram is shifted from the law by about one particle. Where the theory gives no scale,
    the height is scaled by its own mean and variance, and set beside the normal law.

    Parameters
    ----------
    source
        As for `height`; or the result of `measure.histogram`. Heights at several bonds of a
        stationary ring of equal x are pooled.
    time
        One of the recorded times. Default: the last.
    level, bond, speed
        For a run, as in `measure.height`.
    bins
        The most bins. Default: the root of the number of values.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the height never varied, or the time was not recorded.

    See Also
    --------
    variance : The growth of the fluctuations.
    pushtasep.measure.histogram : The histogram, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> model = PushTASEP((1, 199), t=0)
    >>> run = model.simulate(40, "step", replicas=200, seed=1, boundary="open")
    >>> plot.histogram(run, bond=159).get_ylabel()
    'probability density'
    """
    canvas.require_matplotlib(ax)
    found = _read(source)
    if isinstance(found, xr.Dataset) and "value" in found.dims:
        arguments.refuse_unused(
            "the histogram is made", time=time, level=level, bond=bond, speed=speed, bins=bins
        )
        counted = found
    else:
        heights = _measured(found, level, bond, speed)
        moment = selections.shown_times(heights, time, 1)[0]
        counted = measure.histogram(heights, moment, bins=bins, pool=_pooled(found, heights))
    chart = Chart(ax, _title(found, counted, counted.attrs["replicas"]))
    [[look]] = chart.looks(_colour(found, counted))
    values = counted["value"].values
    shares = counted["density"].values
    width = counted.attrs["width"]
    chart.ax.bar(values, shares, width, color=shade(look.colour, 0.35), edgecolor="white", lw=0.5)
    chart.points(values, shares, counted["density_error"].values, look)
    law = counted.attrs["law"]
    s = np.linspace(values[0] - width, values[-1] + width, 120)
    if law == "tracy-widom":
        s = np.linspace(min(s[0], -5), max(s[-1], 2), 120)
        chart.curve(s, tracy_widom.pdf(s), Look(), _LAWS[law])
    elif law not in _LAWS:
        normal = np.exp(-(s**2) / 2) / np.sqrt(2 * np.pi)
        chart.curve(s, normal, Look(dashes="--"), "normal law")
    return chart.finish(f"scaled height {_scaled_height(counted)}", "probability density")


def _scaled_height(histogram: xr.Dataset) -> str:
    if histogram.attrs["law"] not in _LAWS:
        return r"$(h - \bar h)/\sigma$"
    difference = r"h_\mathrm{limit} - h" if histogram["scale"] < 0 else r"h - h_\mathrm{limit}"
    return rf"$({difference})\,/\,(GT)^{{1/3}}$"


def _read(source: Heights) -> xr.DataArray | xr.Dataset:
    return source if isinstance(source, xr.DataArray) else sources.read_run(source)


def _measured(
    found: xr.DataArray | xr.Dataset,
    level: int | None,
    bond: int | list[int] | None,
    speed: Number | None,
) -> xr.DataArray:
    """Return heights over some of (replica, time, bond)."""
    if isinstance(found, xr.Dataset):
        return measure.height(found, level, bond=bond, speed=speed)
    arguments.refuse_unused("the height is measured", level=level, bond=bond, speed=speed)
    if "time" not in found.coords or not set(found.dims) <= {"replica", "time", "bond"}:
        raise ModelError(
            f"heights vary over replica, time and bond, and these over {found.dims}: select one "
            "entry of each other dimension"
        )
    return found


def _pooled(found: xr.DataArray | xr.Dataset, heights: xr.DataArray) -> str | None:
    """Name the bonds as the dimension to pool, if there are several and they share one law."""
    if "bond" not in heights.dims:
        return None
    is_uniform = heights.sizes["bond"] == 1 or heights.attrs.get("law") == "baik-rains"
    if isinstance(found, xr.Dataset) and found.attrs["initial"] == "stationary":
        is_uniform |= parameters_of(model_of(found)).is_homogeneous
    if not is_uniform:
        raise ModelError("these heights are at several bonds, whose laws may differ: select one")
    return "bond"


def _colour(
    found: xr.DataArray | xr.Dataset, measured: xr.DataArray | xr.Dataset
) -> dict[str, str]:
    """Name the level and give its colour; bare heights do not tell which species it holds."""
    level = int(measured.attrs.get("level", 0))
    if level and sources.has_model(found):
        return level_colours(model_of(found).n, [level])
    return {f"level {level}": strokes(level)[level]} if level else {"": INK}


def _title(
    found: xr.DataArray | xr.Dataset, measured: xr.DataArray | xr.Dataset, replicas: int
) -> str:
    facts = []
    if "time" in measured.coords and not measured["time"].ndim:
        facts.append(f"time {float(measured['time']):g}")
    if "initial" in found.attrs:
        facts.append(captions.start(found))
    facts.append(captions.replicas(replicas))
    observer = []
    if "bond" in measured.coords and not measured["bond"].ndim:
        bond = int(measured["bond"])
        observer.append(
            f"at the bond after site {bond + 1}" if bond >= 0 else "at the bond before site 1"
        )
    if speed := measured.attrs.get("speed"):
        observer.append(f"moving on at the speed {speed:.4g}")
    model = captions.caption(found) if sources.has_model(found) else ""
    return "\n".join(filter(None, [model, ", ".join(facts), ", ".join(observer)]))


def _draw_means(
    chart: Chart, x: Floats, means: xr.DataArray, errors: xr.DataArray, look: Look
) -> None:
    if "limit" in means.coords:
        chart.curve(x, means["limit"].broadcast_like(means).values, look, _LEADING_ORDER)
    marked = along_sites.evenly(len(x), _POINTS)
    chart.points(x[marked], means.values[marked], errors.values[marked], look)
