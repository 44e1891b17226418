"""Tables of simulations and samples. Sites and replicas count from 1 here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from pushtasep.errors import ModelError
from pushtasep.files.table import Table
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.state import State, trusted
from pushtasep.limits import get_limits, set_limits
from pushtasep.montecarlo.simulator.request import parameters_of
from pushtasep.montecarlo.statistics.estimates import summarize
from pushtasep.stationary.closed_forms.densities import density, strongest_current
from pushtasep.stationary.observables import current

if TYPE_CHECKING:
    import xarray as xr

_SECONDS_FOR_EXACT_VALUES = 60
_MOST_SLOTS_FOR_ALL_CURRENTS = 200  # those of the weaker species are sums over all states


def estimates_table(dataset: xr.Dataset) -> Table:
    """Tabulate a run's averages; ``details["warning"]`` says if they are not to be trusted."""
    parameters = parameters_of(dataset)
    summary = summarize(dataset)
    currents, densities = _exact_values(parameters, "density" in summary)

    def rows() -> Iterator[tuple[Any, ...]]:
        yield from _rows(
            "current", None, summary.current.values, summary.current_error.values, currents
        )
        if "density" in summary:
            means, errors = summary.density.values, summary.density_error.values
            for j in range(len(means)):
                exact = [None] * len(currents) if densities is None else densities[j].tolist()
                yield from _rows("density", j + 1, means[j], errors[j], exact)

    columns = ("quantity", "site", "species", "estimate", "error", "exact")
    length = len(currents) * (1 + summary.sizes.get("site", 0))
    details = {**_details(dataset), "too_short": bool(summary.too_short)}
    details["warning"] = summary.attrs["warning"]
    return Table("simulate", parameters.to_dict(), columns, rows(), length, details)


def frames_table(dataset: xr.Dataset) -> Table:
    """Tabulate a run's recorded states and fluxes."""

    states, flux = dataset["state"].variable, dataset["flux"].values  # states may lie on the disk
    times = dataset["time"].values.tolist()
    rows = (
        (replica + 1, time, *flux[replica, i].tolist(), _as_state(states[replica, i].values))
        for replica in range(len(states))
        for i, time in enumerate(times)
    )
    columns = ("replica", "time", *(f"flux_{h}" for h in range(flux.shape[-1])), "state")
    length = len(states) * len(times)
    return Table(
        "simulate", parameters_of(dataset).to_dict(), columns, rows, length, _details(dataset)
    )


def samples_table(dataset: xr.Dataset) -> Table:
    """Tabulate the states of `sample_dataset`."""
    states, model = dataset["state"].values, parameters_of(dataset).to_dict()
    rows = ((number, _as_state(ring)) for number, ring in enumerate(states, 1))
    details = {"seed": int(dataset.attrs["seed"])}
    return Table("sample", model, ("sample", "state"), rows, len(states), details)


def _as_state(ring: Any) -> State:
    return trusted(tuple(map(tuple, ring.tolist())))


def _rows(quantity: str, site: int | None, means: Any, errors: Any, exact: Any) -> Iterator[Any]:
    for h, (mean, error) in enumerate(zip(means.tolist(), errors.tolist(), strict=True)):
        yield quantity, site, h, mean, float(f"{error:.2g}"), exact[h]


def _details(dataset: xr.Dataset) -> dict[str, Any]:
    return {
        "seed": int(dataset.attrs["seed"]),
        "time": float(dataset.attrs["duration"]),
        "initial": dataset.attrs["initial"],
        "replicas": dataset.sizes["replica"],
        "rings": int(dataset["rings"].sum()),
    }


def _exact_values(parameters: Parameters, with_density: bool) -> tuple[list[Any], Any]:
    """Return the stationary currents and densities, with None for those out of reach."""

    m, floats = parameters.sector.m, parameters.to_floats("a simulation")
    currents: list[Any] = [None if count else 0.0 for count in m]
    densities = None
    with set_limits(seconds=min(get_limits()["seconds"], _SECONDS_FOR_EXACT_VALUES)):
        with suppress(ModelError):  # a finished run is not lost for want of a comparison
            currents[max(h for h, count in enumerate(m) if count)] = strongest_current(floats)
        with suppress(ModelError):
            densities = density(floats) if with_density else None
    if None in currents and floats.sector.slots <= _MOST_SLOTS_FOR_ALL_CURRENTS:
        with set_limits(seconds=min(get_limits()["seconds"], 2)), suppress(ModelError):
            currents = current(floats).tolist()
    return currents, densities
