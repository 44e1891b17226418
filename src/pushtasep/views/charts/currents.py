"""The current of each species against t."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from pushtasep import progress
from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.limits import get_limits, set_limits
from pushtasep.model import PushTASEP, from_parameters, parameters_of
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.reading.lists import read_list
from pushtasep.runs.saved import model_of
from pushtasep.runs.sweeps.studies import AXES
from pushtasep.views import sources
from pushtasep.views.drawing import canvas, captions, curves
from pushtasep.views.drawing.palette import INK, PAPER, strokes
from pushtasep.views.drawing.shapes import require_legible
from pushtasep.views.recordings import read_duration

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_STYLES: Any = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"), ((0, (8, 2, 1, 2, 1, 2)), "v"))
_MOST_VALUES, _MOST_SIMULATIONS = 1000, 11
_SECONDS_FOR_ALL_SPECIES = 30
_NEAR_ONE = (0.002, 0.006, 0.015, 0.03)  # where the currents of a long ring change fast


@dataclass
class _Family:
    """The currents of one model as t varies: arrays (t, species), NaN where nothing is known."""

    t: Any
    exact: Any
    simulated_t: Any = None
    means: Any = None
    errors: Any = None
    caveat: str = ""
    facts: dict[str, str] = field(default_factory=dict)

    def knows(self, h: int) -> bool:
        tables = [table for table in (self.exact, self.means) if table is not None]
        return any(np.isfinite(table[:, h]).any() for table in tables)


def current(
    source: Any,
    t: Any = None,
    *,
    time: Any = None,
    replicas: int | None = None,
    seed: int | None = None,
    species: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the stationary current of each species against t.

    On a ring whose states are too many to sum over, the only exact curve is that of the
    strongest species. The vertical scale turns logarithmic if the currents differ widely.

    Parameters
    ----------
    source
        A model, whose own t is ignored; a run, which adds its point to its model's curves; or a
        sweep over t, with a style of line for each of up to 5 other points; or their file.
    t
        The values of t. Default: 49 from 0 to 2, closer together near 1.
    time, replicas, seed
        For a model: also simulate it for this time, by default in 16 replicas, at up to 11 of
        the values of t.
    species
        The species to show, one or several. Default: all that are present and within reach.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> ax = current(PushTASEP((2, 3, 1), capacity=2, x=(1, 2, 3)), [0.5, 1], species=2)
    >>> ax.lines[0].get_ydata().round(4)  # 2/31 and 1/10
    array([0.0645, 0.1   ])
    """
    canvas.require_matplotlib(ax)
    found, note = sources.read_source(source), ""
    if not isinstance(found, PushTASEP):
        sources.refuse_unused("the run is recorded", time=time, replicas=replicas, seed=seed)
        sources.require_all_species(found)
    elif time is None:
        sources.refuse_unused("nothing is simulated without a time", replicas=replicas, seed=seed)
    if not isinstance(found, PushTASEP) and "study" in found.attrs:
        sources.refuse_unused("a sweep has its own values of t", t=t)
        n, families = sources.strongest(found), _from_sweep(found)
        shown = sources.read_curves(species, n, _known(families, range(n + 1)))
    else:
        model = found if isinstance(found, PushTASEP) else model_of(found)
        n, shown = model.n, sources.read_curves(species, model.n, sources.present(model))
        duration = None if time is None else read_duration(time)
        count, seed = curves.read_replicas(replicas), read_seed(seed)
        values = _read_t(t, 2 if model is found else max(2, 1.25 * float(model.t)))
        insist = species is not None and time is None and model is found
        families = [_Family(values, _exact(model, values, shown, insist))]
        if np.isnan(families[0].exact[:, shown]).any():
            note = "\non a ring this large, only the strongest species has an exact curve"
        if duration is not None:
            _simulate(families[0], model, duration, count, seed)
        elif not isinstance(found, PushTASEP) and "current" in found:
            _add_runs(families[0], [float(model.t)], [found])
    if not (shown := _known(families, shown)):
        raise ModelError("there is no current to draw: compute current, or simulate, at numbers t")
    title = captions.caption(found, with_t=False) + note + families[0].caveat
    return _draw(canvas.axes(ax, title), families, n, shown)


def _known(families: list[_Family], species: Any) -> list[int]:
    return [h for h in species if any(family.knows(h) for family in families)]


def _read_t(t: Any, largest: float) -> Any:
    if t is None:
        return np.union1d(np.linspace(0, largest, 41), 1 + np.multiply.outer((-1, 1), _NEAR_ONE))
    given = read_list(t, "t")
    require_legible(len(given), _MOST_VALUES, "values of t", "Give fewer.")
    values = np.unique([read_float(value, "a value of t") for value in given])
    if len(values) < 2 or values[0] < 0:
        raise ModelError(f"t = {excerpt(t)} must hold two or more values, none of them negative")
    return values


def _at(model: PushTASEP, t: float) -> PushTASEP:
    """Return the model at another t, in floats."""
    parameters = parameters_of(model)
    x = parameters.given_x
    if x is None or any(getattr(value, "symbols", None) for value in x):
        raise ModelError("the current against t needs numbers for x")
    floats = x if model.kind == "float" else tuple(read_float(value, "x") for value in x)
    return from_parameters(replace(parameters, t=float(t), given_x=floats))


def _exact(model: PushTASEP, values: Any, shown: list[int], insist: bool) -> Any:
    """Sum over the states if that is quick or the user insists; else use the closed form."""
    table = np.full((len(values), model.n + 1), np.nan)
    top, limit = sources.present(model)[-1], get_limits()["seconds"]
    seconds = (limit if insist else min(limit, _SECONDS_FOR_ALL_SPECIES)) / len(values)
    summing, floats = shown != [top], _at(model, 1)
    with progress.task("Currents", len(values)) as advance:
        for row, t in zip(table, values, strict=True):
            point = _at(floats, t)
            try:
                with set_limits(seconds=seconds):
                    row[:] = point.current() if summing else np.nan
            except TooLargeError:
                if insist:
                    raise
                summing = False
            if not summing:
                row[top] = point.strongest_current()
            advance(1)
    return table


def _simulate(family: _Family, model: PushTASEP, time: float, replicas: int, seed: int) -> None:
    values = family.t
    if len(values) > _MOST_SIMULATIONS:
        even = np.linspace(values[0], values[-1], _MOST_SIMULATIONS)
        values = np.unique(values[np.abs(values - even[:, None]).argmin(axis=1)])
    seeds = np.random.SeedSequence(seed).generate_state(len(values), np.uint64) >> np.uint64(1)
    runs = [
        _at(model, t).simulate(time, None, [], replicas, int(own), density=False, errors=True)
        for t, own in zip(values, seeds, strict=True)
    ]
    _add_runs(family, values, runs)


def _add_runs(family: _Family, values: Any, runs: list[xr.Dataset]) -> None:
    chosen = [run.drop_vars(["density", "state"], errors="ignore") for run in runs]
    means, errors, caveats = zip(*(curves.estimates(run, "current") for run in chosen), strict=True)
    family.simulated_t, family.caveat = values, max(caveats, key=len)
    n = family.exact.shape[1] - 1
    family.means = np.array([curves.by_species(mean, n) for mean in means])
    family.errors = np.array([curves.by_species(error, n) for error in errors])


def _from_sweep(sweep: xr.Dataset) -> list[_Family]:
    if "t" not in sweep.dims:
        raise ModelError("this sweep does not vary t: put t under [grid]")
    try:
        t = np.array([float(Fraction(label)) for label in sweep["t"].values.tolist()])
    except ValueError:
        raise ModelError("this sweep has a symbolic t: choose the others with .sel") from None
    others = {name: sweep[name].values.tolist() for name in AXES if name in sweep.dims}
    del others["t"]
    advice = "Choose among them with .sel (--at NAME=VALUE)."
    require_legible(int(np.prod([*map(len, others.values())])), len(_STYLES), "models", advice)
    n, families = sources.strongest(sweep), []
    for labels in product(*others.values()):
        place = dict(zip(others, labels, strict=True))
        line = sweep.sel(place).isel(t=np.argsort(t))
        family = _Family(np.sort(t), np.full((len(t), n + 1), np.nan))
        family.facts = {name: str(label) for name, label in place.items()}
        if "current" in line:
            family.exact = curves.by_species(line["current"], n)
        if "strongest_current" in line:
            column = family.exact[:, sources.present(line)[-1]]
            column[:] = np.fmax(column, line["strongest_current"].values)
        if "simulated_current" in line:
            means, errors, family.caveat = curves.over_replicas(line, "simulated_current")
            family.simulated_t = family.t
            family.means, family.errors = curves.by_species(means, n), curves.by_species(errors, n)
        families.append(family)
    return families


def _draw(ax: Axes, families: list[_Family], n: int, shown: list[int]) -> Axes:
    from matplotlib.lines import Line2D

    colours, styles, exact, means, errors = strokes(n), [], [], [], []
    for family, (dashes, marker) in zip(families, _STYLES, strict=False):
        for h in shown:
            if np.isfinite(curve := family.exact[:, h]).any():
                ax.plot(family.t, curve, color=colours[h], linestyle=dashes, linewidth=1.3)
                exact.extend(curve)
            if family.means is not None:
                points = family.means[:, h], family.errors[:, h]
                curves.draw_points(ax, family.simulated_t, *points, colours[h], marker)
                means.extend(points[0])
                errors.extend(points[1])
        if family.facts:
            label = canvas.literal(captions.named(family.facts))
            look: dict[str, Any] = {"marker": marker if means else "", "mfc": PAPER, "ms": 3.5}
            styles.append(Line2D([], [], color=INK, linestyle=dashes, label=label, **look))
    positive = [value for value in (*exact, *means) if value > 1e-12]
    if positive and max(positive) > 50 * (low := float(np.quantile(positive, 0.2))):
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(low)), linscale=0.5)
    ax.set(xlabel="$t$", ylabel="current across a bond")
    curves.add_key(ax, n, shown, bool(exact), errors or None, styles)
    return ax
