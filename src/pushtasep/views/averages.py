"""Fetching a run's time averages from `summarize`, with the caveats for a title."""

from __future__ import annotations

from typing import NamedTuple

import xarray as xr

from pushtasep.montecarlo.statistics.summaries import summarize
from pushtasep.views import selections

TOO_SHORT = "the run is too short, or has too few replicas, for its error bars"
RELAXING = "the averages include the relaxation from the initial state"

_FRAMES = ("state", "flux", "net_flux")


class Averages(NamedTuple):
    """Means with their standard errors, and why they may miss the exact curve."""

    means: xr.DataArray
    errors: xr.DataArray
    caveats: list[str]


def time_averages(run: xr.Dataset, name: str) -> Averages:
    """Return a run's density, current or net current, averaged over its time and its replicas."""
    run = run.drop_vars(_FRAMES, errors="ignore")
    if name != "density":
        run = run.drop_vars(["density", "density_error"], errors="ignore")
    if "replica" not in run.dims:  # one replica was chosen
        run = run.expand_dims("replica")
    summary = summarize(selections.with_dimensions(run, "species"))
    caveats = []
    if summary["too_short"]:
        caveats.append(TOO_SHORT)
    if run.attrs["initial"] != "stationary":
        caveats.append(RELAXING)
    return Averages(summary[name], summary[f"{name}_error"], caveats)
