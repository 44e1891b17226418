"""Exact curves and simulated points, drawn alike for densities and currents."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pushtasep.algebra.numbers import read_integer
from pushtasep.montecarlo.statistics.estimates import summarize
from pushtasep.runs.sweeps.studies import Study
from pushtasep.views.drawing import canvas
from pushtasep.views.drawing.palette import INK, PAPER, strokes

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_REPLICAS = 16


def read_replicas(replicas: Any) -> int:
    """Read the number of runs made for a picture; their spread gives the error bars."""
    return _REPLICAS if replicas is None else read_integer(replicas, "replicas", 1)


def draw_points(ax: Axes, x: Any, means: Any, errors: Any, colour: str, marker: str = "o") -> None:
    """Draw estimates, each with one standard error on either side where that is known."""
    style: dict[str, Any] = {"markersize": 3.5, "markerfacecolor": PAPER, "linewidth": 1}
    ax.errorbar(x, means, errors, fmt=marker, color=colour, capsize=2, zorder=3, **style)


def add_key(
    ax: Axes, n: int, species: list[int], exact: bool, errors: Any, more: list[Any] | None = None
) -> None:
    """Explain the colours, the lines, and the points unless `errors` is None."""
    from matplotlib.lines import Line2D

    colours = strokes(n)
    handles = [canvas.swatch(h, colours[h]) for h in reversed(species)]
    if exact:
        handles.append(Line2D([], [], color=INK, label="exact"))
    if errors is not None:
        label = "simulated,\n\N{PLUS-MINUS SIGN}1 standard error"
        label = label if np.isfinite(errors).any() else "simulated,\nerror unknown"
        style: dict[str, Any] = {"marker": "o", "markersize": 3.5, "markerfacecolor": PAPER}
        handles.append(Line2D([], [], color=INK, linestyle="", label=label, **style))
    canvas.legend(ax, handles + (more or []))
    ax.grid(alpha=0.25, linewidth=0.5)


def estimates(run: xr.Dataset, name: str) -> tuple[Any, Any, str]:
    """Return a run's mean density or current, its errors, and a caveat for the title."""
    if "replica" not in run.dims:  # one replica was chosen
        run = run.expand_dims("replica")
    summary = summarize(run)
    caveat = caveats(bool(summary["too_short"]), run.attrs["initial"])
    return summary[name], summary[f"{name}_error"], caveat


def by_species(values: xr.DataArray, n: int) -> Any:
    """Return a new array whose last index is the species 0..n, with NaN for those it lacks."""
    return values.reindex(species=range(n + 1)).transpose(..., "species").values.copy()


def caveats(too_short: bool, initial: object) -> str:
    """Say, in lines for a title, why simulated points may miss the exact curve."""
    return "\nthe run is too short, or has too few replicas, for its error bars" * too_short + (
        "\nthe averages include the relaxation from the initial state" * (initial != "stationary")
    )


def over_replicas(sweep: xr.Dataset, name: str) -> tuple[Any, Any, str]:
    """Do what `estimates` does for a sweep, whose only errors are the spread of its replicas."""
    values = sweep[name] if "replica" in sweep[name].dims else sweep[name].expand_dims("replica")
    count = values.count("replica")
    mean = values.sum("replica") / count.where(count > 0)
    variance = ((values - mean) ** 2).sum("replica") / (count - 1).where(count > 1)
    initial = Study.from_json(sweep.attrs["study"]).settings["simulate"]["initial"]
    return mean, (variance / count) ** 0.5, caveats(1 < values.sizes["replica"] < 8, initial)
