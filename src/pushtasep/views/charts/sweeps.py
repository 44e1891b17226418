"""Any quantity of a sweep, against any of its axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from pushtasep.algebra.kinds import Numbers
from pushtasep.arrays import Floats, Integers
from pushtasep.errors import ModelError, excerpt
from pushtasep.model import PushTASEP
from pushtasep.montecarlo.statistics.standard_errors import over_replicas
from pushtasep.runs.sweeps.points import axes_of, each_model, study_of
from pushtasep.views import arguments, averages, selections, sources
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import MOST_STYLES, Chart, level_colours, species_colours
from pushtasep.views.drawing.palette import INK
from pushtasep.views.drawing.shapes import require_legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIMULATED = "simulated_"
_NO_QUANTITIES = ("state", "samples", "flux", "net_flux", "rings", "error", "site_rates")
_COUNTED_FROM_ONE = ("site", "bond")
_MANY_REPLICAS = 8
_FEW_VALUES = 30
_LONGEST_TICK = 14  # characters
_LABELS = {
    "t": "$t$",
    "length": "length $L$",
    "densities": "density",
    "current": "clockwise current across a bond",
    "net_current": "net current across a bond",
}


class Quantity(NamedTuple):
    """A quantity over a sweep's axes, NaN where it is not known, and the caveats for a title."""

    exact: xr.DataArray
    means: xr.DataArray
    errors: xr.DataArray
    caveats: list[str]


class _Axis(NamedTuple):
    """The order in which an axis is drawn, its places, and its labels if they are no numbers."""

    order: Integers
    places: Floats
    ticks: list[str] | None


def sweep(
    source: sources.Saved,
    quantity: str | None = None,
    *,
    along: str | None = None,
    species: Numbers | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one quantity of a sweep against one of its axes.

    Exact values are lines, and simulated ones are points with the errors of their replicas. Each
    species or level has its colour, and each of up to 5 points of the other axes its style.
    Realisations of disorder are averaged, and their spread gives the errors, unless they are the
    axis or one was selected.

    Parameters
    ----------
    source
        A sweep or a selection from one, or its file or folder.
    quantity
        The name of a variable, such as "net_current" or "kpz_speed". Its simulated values are
        drawn with it. Default: the first that the study computes.
    along
        The horizontal axis: one of the grid, or one of the quantity, such as "site" or "s".
        Default: the axis of the grid that has the most values.
    species
        The species, or the levels, to show. Default: all.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the sweep has no such quantity or axis.
    TooLargeError
        If the other axes have more than 5 points: choose among them with ``.sel``.

    See Also
    --------
    current, fundamental_diagram, gap : Pictures of a sweep with more theory.
    pushtasep.sweep : Running one.

    Examples
    --------
    >>> from pushtasep import plot, sweep
    >>> study = {"compute": ["spectral_gap"], "m": [2, 2], "grid": {"t": [0.1, 0.5, 0.9]}}
    >>> plot.sweep(sweep(study, "gaps", workers=1)).get_ylabel()
    'spectral gap'
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    if isinstance(found, PushTASEP) or not sources.is_sweep(found):
        raise ModelError("this picture shows a sweep: give the result of `sweep`, or its folder")
    name = _read_quantity(found, quantity)
    values = read_quantity(found, name, along)
    along = _read_axis(found, values.exact, along)
    chart = draw_quantity(ax, found, values, along, species)
    if along == "length":
        _widen_scales(chart.ax, values)
    return chart.finish(label(along), label(name))


def label(name: str) -> str:
    """Name an axis or a quantity for people."""
    return _LABELS.get(name, name.replace("_", " "))


def read_quantity(dataset: xr.Dataset, name: str, along: str | None) -> Quantity:
    """Gather a quantity's exact and simulated values, averaged over replicas and realisations."""
    exact = _exact(dataset, name)
    simulated = dataset.get(_SIMULATED + name)
    known = exact if simulated is None else simulated
    if known is None:
        raise ModelError(f"this sweep has no {name}: add it to the study's compute")
    _refuse_ignored(dataset, name)
    caveats = []
    if simulated is None:
        means = errors = xr.full_like(known, np.nan, float)
    else:
        means, errors = over_replicas(simulated)
        if 1 < simulated.sizes.get("replica", 1) < _MANY_REPLICAS:
            caveats.append(averages.TOO_SHORT)
        if not sources.is_stationary(dataset):
            caveats.append(averages.RELAXING)
    if exact is None:
        exact = xr.full_like(means, np.nan)
    if along != "realisation" and exact.sizes.get("realisation", 1) > 1:
        caveats.insert(0, f"means over {exact.sizes['realisation']:,} realisations")
        exact, spread = over_replicas(exact, "realisation")
        means, errors = over_replicas(means, "realisation")
        if simulated is None:
            errors = spread
    return Quantity(exact, means, errors, caveats)


def draw_quantity(
    ax: Axes | None,
    dataset: xr.Dataset,
    quantity: Quantity,
    along: str,
    species: Numbers | None,
) -> Chart:
    """Draw a quantity against the axis `along`, and leave the chart open for more."""
    table = xr.Dataset({name: getattr(quantity, name) for name in ("exact", "means", "errors")})
    axis = _lay_out(table[along])
    table = table.isel({along: axis.order})
    colours, parts = _by_colour(table, along, species, _strongest(dataset))
    others = {str(name): table[name].values.tolist() for name in parts[0].dims if name != along}
    advice = f"Choose among the values of {', '.join(others)} with .sel (--at NAME=VALUE)."
    count = math.prod(map(len, others.values()))
    require_legible(count, MOST_STYLES, "sets of curves", advice)
    places = [dict(zip(others, labels, strict=True)) for labels in product(*others.values())]
    inner = {
        str(name): captions.number(value.item() + int(name in _COUNTED_FROM_ONE))
        for name, value in table.coords.items()
        if name in ("site", "bond", "time", "order", "s", "j") and not value.ndim
    }
    lines = [captions.caption(dataset), captions.named(inner), *quantity.caveats]
    chart = Chart(ax, "\n".join(filter(None, lines)))
    families = chart.looks(colours, [_named(place) for place in places])
    for place, looks in zip(places, families, strict=True):
        for part, look in zip(parts, looks, strict=True):
            at = part.sel(place)
            exact, means, errors = (at[name].values for name in ("exact", "means", "errors"))
            chart.curve(axis.places, exact, look, dotted=len(exact) <= _FEW_VALUES)
            chart.points(axis.places, means, errors, look)
            if np.isnan(means).all() and np.isfinite(errors).any():
                chart.band(axis.places, exact, errors, look)
    if axis.ticks is not None:
        chart.ax.set_xticks(axis.places, axis.ticks, rotation=30, ha="right")
    return chart


def _refuse_ignored(dataset: xr.Dataset, name: str) -> None:
    """Refuse a selection of times or sites, if the quantity does not depend on them."""
    if name.startswith("hydrodynamic"):
        return
    if "time" in dataset.coords:
        recorded = max(len(each.get("times", ())) for each in study_of(dataset).settings.values())
        if not dataset["time"].ndim or dataset["time"].size < recorded:
            raise ModelError(f"the {label(name)} takes no selection of times: give them all")
    has_sites = "site" in dataset.coords and name != "density"
    if has_sites and dataset["site"].size < dataset["length"].max():
        raise ModelError(f"the {label(name)} belongs to the whole ring: give all its sites")


def _exact(dataset: xr.Dataset, name: str) -> xr.DataArray | None:
    """Return a variable; the currents take in that of the strongest species, if it is apart."""
    exact = dataset.get(name)
    if name != "current" or "strongest_current" not in dataset:
        return exact
    strongest = dataset["strongest_current"]
    tops = xr.zeros_like(strongest, int)
    for index, model in each_model(dataset):
        if isinstance(model, PushTASEP):
            tops[index] = selections.present(model)[-1]
    if "species" in dataset.coords:
        species = dataset["species"]
    else:
        species = xr.DataArray(coords={"species": np.arange(int(tops.max()) + 1)})["species"]
    spread = strongest.where(tops == species)
    return spread if exact is None else exact.fillna(spread)


def _read_quantity(dataset: xr.Dataset, quantity: str | None) -> str:
    names = [
        str(name).removeprefix(_SIMULATED)
        for name, values in dataset.data_vars.items()
        if values.dtype.kind == "f" and name not in _NO_QUANTITIES
    ]
    names = list(dict.fromkeys(names))
    if quantity is None and names:
        computed = [*study_of(dataset).compute, "net_current", "current", ""]
        return next(name for start in computed for name in names if name.startswith(start))
    if not isinstance(quantity, str) or quantity.removeprefix(_SIMULATED) not in names:
        raise ModelError(
            f"quantity = {excerpt(quantity)} must be one of this sweep's: "
            f"{', '.join(names) or 'it has none in floats'}"
        )
    return quantity.removeprefix(_SIMULATED)


def _read_axis(dataset: xr.Dataset, values: xr.DataArray, along: str | None) -> str:
    axes = [str(name) for name in values.dims]
    if along is None:
        grid = [name for name in axes_of(dataset) if name in axes]
        if choices := grid or [name for name in axes if name not in ("species", "level")] or axes:
            return max(choices, key=values.sizes.__getitem__)
    if along not in axes:
        raise ModelError(
            f"along = {excerpt(along)} must be an axis that varies: "
            f"{', '.join(axes) or 'here none does'}"
        )
    return along


def _lay_out(labels: xr.DataArray) -> _Axis:
    """Put numbers in order and to scale, and other labels side by side."""
    texts = [captions.number(value) for value in labels.values.tolist()]
    try:
        numbers = np.array([float(Fraction(value)) for value in labels.values.tolist()])
    except (ValueError, ZeroDivisionError):
        ticks = [canvas.literal(captions.shortened(text, 2 * _LONGEST_TICK)) for text in texts]
        return _Axis(np.arange(len(texts)), np.arange(len(texts), dtype=float), ticks)
    if labels.name in _COUNTED_FROM_ONE:
        numbers += 1
    return _Axis(np.argsort(numbers), np.sort(numbers), None)


def _strongest(dataset: xr.Dataset) -> int:
    """Return the strongest species of any model of a sweep, which decides the colours."""
    study = study_of(dataset)
    name = "m" if "m" in {*study.grid, *study.fixed} else "densities"
    choices = study.grid[name].values() if name in study.grid else [study.fixed[name]]
    longest = max(np.size(choice) for choice in choices)
    return longest - 1 if name == "m" else longest


def _by_colour(
    table: xr.Dataset, along: str, species: Numbers | None, n: int
) -> tuple[dict[str, str], Sequence[xr.Dataset]]:
    """Split a table by species or by level, and name the parts' colours."""
    kind = next((name for name in ("species", "level") if name in table.coords), along)
    if kind == along:
        arguments.refuse_unused("the curves are not by species", species=species)
        known = [table]
        colours = {"": INK}
    else:
        table = selections.with_dimensions(table, kind)
        held = table[kind].values.tolist()
        is_known = table[["exact", "means"]].to_dataarray().notnull()
        default = [h for h in sorted(held) if is_known.sel({kind: h}).any()]
        shown = arguments.read_shown_species(species, max(held), default)
        if not set(shown) <= set(held):
            raise ModelError(f"this dataset has only the {kind} {excerpt(held)}")
        known = [table.sel({kind: h}) for h in shown]
        named = species_colours if kind == "species" else level_colours
        colours = named(max(n, *held), shown)
    if not any(part[name].notnull().any() for part in known for name in ("exact", "means")):
        raise ModelError("there is nothing to draw: the sweep's `error` says why its tasks failed")
    return colours, known


def _named(place: dict[str, float | str]) -> str:
    facts = {}
    for name, value in place.items():
        is_counted = name in _COUNTED_FROM_ONE and not isinstance(value, str)
        facts[name] = captions.number(int(value) + 1 if is_counted else value)
    return captions.named(facts)


def _widen_scales(ax: Axes, quantity: Quantity) -> None:
    """Turn logarithmic the scales that span over a decade, as a finite-size study's do."""
    values = np.append(quantity.exact.values, quantity.means.values)
    for numbers, set_scale in (
        (quantity.exact["length"].values, ax.set_xscale),
        (values, ax.set_yscale),
    ):
        if 0 < 10 * np.nanmin(numbers) < np.nanmax(numbers):
            set_scale("log")
