"""Tables of simulations and samples, from plain arrays. Sites and replicas count from 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from pushtasep.arrays import Floats, SpeciesArray
from pushtasep.errors import ModelError
from pushtasep.files.table import Table
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.state import State, trusted
from pushtasep.limits import get_limits, limited, refusal, roughly
from pushtasep.model import from_parameters
from pushtasep.montecarlo.datasets import Results
from pushtasep.montecarlo.statistics.estimates import Averages, summary_of

_SECONDS_FOR_CLOSED_FORMS = 60
_SECONDS_FOR_LISTING = 2
_MOST_LISTED_SLOTS = 200  # at a capacity above 1, the weaker species' currents sum over all states

_Row = tuple[str | int | float | None, ...]


def require_printable(states: int) -> None:
    """Refuse a table of more states than may be listed."""
    if states > get_limits()["states"]:
        problem = f"the table would list {roughly(states)} states"
        raise refusal("states", problem, "Ask for fewer, or save them with -o FILE.nc.")


def states_table(
    parameters: Parameters, seed: int, numbers: Sequence[int], states: SpeciesArray
) -> Table:
    """Tabulate the samples with these numbers."""
    rows = ((number + 1, _as_state(ring)) for number, ring in zip(numbers, states, strict=True))
    columns = ("sample", "state")
    return Table("sample", parameters.to_dict(), columns, rows, len(states), {"seed": seed})


def frames_table(run: Results) -> Table:
    """Tabulate a run's recorded states and fluxes."""
    arrays = run.arrays
    replicas = arrays["replica"].tolist()
    times = arrays["time"].tolist()
    species = run.labels("species", run.parameters.sector.n + 1)
    names = [name for name in ("flux", "net_flux") if name in arrays]

    def rows() -> Iterator[tuple[int | float | State, ...]]:
        for row, replica in enumerate(replicas):
            for i, time in enumerate(times):
                fluxes = (flux for name in names for flux in arrays[name][row, i].tolist())
                yield replica + 1, time, *fluxes, _as_state(arrays["state"][row, i])

    columns = ("replica", "time", *(f"{name}_{h}" for name in names for h in species), "state")
    length = len(replicas) * len(times)
    return Table("simulate", run.parameters.to_dict(), columns, rows(), length, _details(run))


def estimates_table(run: Results) -> Table:
    """Tabulate a run's averages; ``details["warning"]`` says if they are not to be trusted."""
    sector = run.parameters.sector
    sites = run.labels("site", sector.length)
    species = run.labels("species", sector.n + 1)
    t, _ = run.parameters.given_floats("a simulation")
    averages = Averages(
        arrays=run.arrays,
        species=np.array(species),
        m=sector.m,
        capacity=sector.capacity,
        t=t,
        time=run.attrs["duration"],
        initial=run.attrs["initial"],
        boundary=run.boundary,
    )
    summary = summary_of(averages)
    exact = {name: _exact_values(run, name) for name in summary.estimates}

    def by_species(
        name: str, site: int | None, means: Floats, errors: Floats, known: Floats
    ) -> Iterator[_Row]:
        columns = zip(
            species, means.tolist(), errors.tolist(), known[species].tolist(), strict=True
        )
        for h, mean, error, value in columns:
            yield name, site, h, mean, float(f"{error:.2g}"), None if np.isnan(value) else value

    def rows() -> Iterator[_Row]:
        for name, (means, errors) in summary.estimates.items():
            if name != "density":
                yield from by_species(name, None, means, errors, exact[name])
                continue
            for row, j in enumerate(sites):
                yield from by_species(name, j + 1, means[row], errors[row], exact[name][j])

    columns = ("quantity", "site", "species", "estimate", "error", "exact")
    length = sum(means.size for means, _ in summary.estimates.values())
    warning = summary.warning
    if averages.initial != "stationary" and run.boundary == "periodic":
        warning += ' The column "exact" is that of the stationary state.'
    details = {**_details(run), "too_short": summary.too_short, "warning": warning}
    return Table("simulate", run.parameters.to_dict(), columns, rows(), length, details)


def _as_state(ring: ArrayLike) -> State:
    return trusted(tuple(map(tuple, np.asarray(ring).tolist())))


def _details(run: Results) -> dict[str, str | int | float]:
    details = {
        "seed": int(run.attrs["seed"]),
        "time": float(run.attrs["duration"]),
        "initial": run.attrs["initial"],
        "replicas": len(run.arrays["replica"]),
        "rings": int(run.arrays["rings"].sum()),
    }
    return details if run.boundary == "periodic" else {**details, "boundary": run.boundary}


def _exact_values(run: Results, name: str) -> Floats:
    """Return the stationary values of an average, with NaN for those that are out of reach."""
    sector = run.parameters.sector
    model = from_parameters(run.parameters.to_floats("a simulation"))
    values = np.where(sector.m, np.nan, 0.0)
    if name == "density":
        values = np.tile(values, (sector.length, 1))

    def fill(part: Floats, compute: Callable[[], object], seconds: float) -> None:
        # A finished run is not lost for want of a comparison.
        with limited({"seconds": min(get_limits()["seconds"], seconds)}), suppress(ModelError):
            part[...] = np.asarray(compute(), float)

    if run.boundary == "open":
        return values
    if name != "current" or sector.capacity == 1:
        fill(values, getattr(model, name), _SECONDS_FOR_CLOSED_FORMS)
    elif sector.slots <= _MOST_LISTED_SLOTS:
        fill(values, model.current, _SECONDS_FOR_LISTING)
    if name == "current" and np.isnan(values).any():
        strongest = np.flatnonzero(sector.m)[-1]
        fill(values[strongest, ...], model.strongest_current, _SECONDS_FOR_CLOSED_FORMS)
    return values
