"""pushtasep simulate"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say
from pushtasep.cli.sample import Seed, Threads, as_state, say_seed
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.lattice.parameters import Parameters
    from pushtasep.montecarlo.request import Request
    from pushtasep.views.tables import Table

_SECONDS_FOR_EXACT_VALUES = 60
_MOST_SLOTS_FOR_ALL_CURRENTS = 200  # those of the weaker species are sums over all states


@dataclass(frozen=True)
class RunOptions:
    """The options that, with the model, decide a simulation's result."""

    time: Annotated[str, text_option("--time", metavar="TIME", help="How long to run.")]
    initial: Annotated[
        str | None,
        text_option(
            "--initial",
            metavar="START",
            help="stationary, packed (or step), or a state. [default: --state, else stationary]",
        ),
    ] = None
    times: Annotated[
        str | None,
        text_option(
            "--times", metavar="LIST", help="Print states and fluxes at these times, not averages."
        ),
    ] = None
    replicas: Annotated[str, Option("--replicas", metavar="N", help="Independent runs.")] = "1"
    seed: Seed = None
    density: Annotated[bool, Option("--density/--no-density", help="Average each site.")] = True

    def request(self, options: ModelOptions) -> "Request":
        """Check the options, and return what they ask for."""
        from pushtasep.model import parameters_of
        from pushtasep.montecarlo.request import Request

        parameters = parameters_of(options.model())
        start: object = self.initial
        if self.initial is None:
            start = options.given_state()
        elif options.multiplicity_form and not self.initial.isalpha():
            start = options.read_state(self.initial)
        arguments = (self.time, start, self.times, self.replicas, self.seed)
        return Request.read(parameters, *arguments, density=self.density, errors=self.times is None)


def simulate(
    options: ModelOptions, run: RunOptions, out: OutputOptions, threads: Threads = None
) -> None:
    """Run the process; print currents and densities with error bars, beside exact values."""
    from pushtasep.montecarlo.simulation import carry_out

    out.require_text()
    request = run.request(options)
    dataset = carry_out(request, threads)
    if run.seed is None:
        say_seed(request.seed)
    tabulate = estimates_table if run.times is None else frames_table
    out.write(tabulate(request.parameters, dataset))


def estimates_table(parameters: "Parameters", dataset: "xr.Dataset") -> "Table":
    """Tabulate a run's averages, and warn if they are not to be trusted."""
    from pushtasep.montecarlo.estimates import summarize
    from pushtasep.views.tables import Table

    summary = summarize(dataset)
    currents, densities = _exact_values(parameters, "density" in summary)
    if summary.attrs["warning"]:
        say(f"warning: {summary.attrs['warning']}")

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
    return Table("simulate", parameters.to_dict(), columns, rows(), length, details)


def frames_table(parameters: "Parameters", dataset: "xr.Dataset") -> "Table":
    """Tabulate a run's recorded states and fluxes."""
    from pushtasep.views.tables import Table

    states, flux = dataset["state"].values, dataset["flux"].values
    times = dataset["time"].values.tolist()
    rows = (
        (replica + 1, time, *flux[replica, i].tolist(), as_state(states[replica, i]))
        for replica in range(len(states))
        for i, time in enumerate(times)
    )
    columns = ("replica", "time", *(f"flux_{h}" for h in range(flux.shape[-1])), "state")
    length = len(states) * len(times)
    return Table("simulate", parameters.to_dict(), columns, rows, length, _details(dataset))


def _rows(quantity: str, site: int | None, means: Any, errors: Any, exact: Any) -> Iterator[Any]:
    for h, (mean, error) in enumerate(zip(means.tolist(), errors.tolist(), strict=True)):
        yield quantity, site, h, mean, float(f"{error:.2g}"), exact[h]


def _details(dataset: "xr.Dataset") -> dict[str, Any]:
    return {
        "seed": int(dataset.attrs["seed"]),
        "time": float(dataset.attrs["duration"]),
        "initial": dataset.attrs["initial"],
        "replicas": dataset.sizes["replica"],
        "rings": int(dataset["rings"].sum()),
    }


def _exact_values(parameters: "Parameters", with_density: bool) -> tuple[list[Any], Any]:
    """Return the stationary currents and densities, with None for those out of reach."""
    from pushtasep.limits import get_limits, set_limits
    from pushtasep.stationary.densities import density, strongest_current
    from pushtasep.stationary.observables import current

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
