"""pushtasep measure"""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.lists import read_list

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.reading.text_files import PathLike


class Quantity(StrEnum):
    """What the command measures."""

    PROFILE = "profile"
    CROSSINGS = "crossings"
    HEIGHT = "height"
    HISTOGRAM = "histogram"
    TRAJECTORY = "trajectory"
    TWO_POINT = "two-point"


_OF_HEIGHTS = (Quantity.HEIGHT, Quantity.HISTOGRAM)
_BELONGS_TO = {
    "block": (Quantity.PROFILE,),
    "level": _OF_HEIGHTS,
    "bond": (*_OF_HEIGHTS, Quantity.CROSSINGS),
    "speed": _OF_HEIGHTS,
    "order": (Quantity.HEIGHT, Quantity.TRAJECTORY, Quantity.CROSSINGS),
    "bins": (Quantity.HISTOGRAM,),
    "species": (Quantity.TRAJECTORY, Quantity.TWO_POINT),
    "connected": (Quantity.TWO_POINT,),
}
_REPLICAS = 100
_ORDER = 2


def _text(name: str, metavar: str, help: str) -> object:
    return text_option(name, metavar=metavar, help=help)


@dataclass(frozen=True)
class MeasureOptions:
    """The options that say how a quantity is measured."""

    block: Annotated[str | None, _text("--block", "N", "profile: sites to a block.")] = None
    level: Annotated[str | None, _text("--level", "H", "height: the level. [default: 1]")] = None
    bond: Annotated[
        str | None,
        _text("--bond", "LIST", "The bonds after these sites, from 1; 0 is before the first."),
    ] = None
    speed: Annotated[
        str | None, _text("--speed", "V", "height: the observer's speed, or 'characteristic'.")
    ] = None
    order: Annotated[str | None, _text("--order", "N", "How many cumulants. [default: 2]")] = None
    bins: Annotated[str | None, _text("--bins", "N", "histogram: the most bins.")] = None
    species: Annotated[
        str | None, _text("--species", "LIST", "trajectory: one species. two-point: two.")
    ] = None
    connected: Annotated[
        bool | None,
        Option(
            "--connected/--no-connected",
            help="two-point: take off the stationary means. [default: connected]",
            show_default=False,
        ),
    ] = None
    pool: Annotated[
        str | None,
        _text("--pool", "LIST", "bond, if all have one law; realisation, of a sweep's disorder."),
    ] = None

    def require_fitting(self, quantity: Quantity) -> None:
        """Refuse an option that the quantity would ignore, and one that it lacks."""
        for name, quantities in _BELONGS_TO.items():
            if getattr(self, name) is not None and quantity not in quantities:
                raise ModelError(f"--{name} belongs to {' and '.join(quantities)}, not {quantity}")
        if quantity in _BELONGS_TO["species"] and self.species is None:
            example = "1,1" if quantity is Quantity.TWO_POINT else "1"
            raise ModelError(f"{quantity} needs --species, as in --species {example}")

    def bonds(self, length: int | None) -> int | list[int] | None:
        """Return --bond as the library counts it, from 0. A sweep has no one `length`."""
        if self.bond is None:
            return None
        sites = [read_integer(site, "--bond", 0) for site in read_list(self.bond, "--bond")]
        if not sites or (length is not None and max(sites) > length):
            raise ModelError(
                f"--bond {excerpt(self.bond)} must name bonds from 0, before the first site, to "
                f"{length or 'L'}, after the last"
            )
        bonds = [site - 1 for site in sites]
        return bonds if len(bonds) > 1 else bonds[0]

    def pooled(self) -> list[str]:
        """Return the dimensions that --pool names."""
        return (self.pool or "").replace(",", " ").split()


@dataclass(frozen=True)
class EnsembleOptions:
    """The options that describe the replicas, and where they run."""

    time: Annotated[
        str | None, _text("--time", "TIME", "When to measure; with --run, a recorded time.")
    ] = None
    times: Annotated[str | None, _text("--times", "LIST", "Several times.")] = None
    initial: Annotated[
        str | None,
        _text("--initial", "START", "stationary, step, flat, jump:0.8,0.2 or a state."),
    ] = None
    boundary: Annotated[str | None, _text("--boundary", "KIND", "periodic or open.")] = None
    replicas: Annotated[str | None, _text("--replicas", "N", "[default: 100]")] = None
    seed: Annotated[str | None, _text("--seed", "N", "[default: a new one]")] = None
    threads: Annotated[str | None, _text("--threads", "N", "[default: all cores]")] = None
    scheduler: Annotated[
        str | None, _text("--scheduler", "ADDRESS", "Run on this Dask scheduler.")
    ] = None
    checkpoint: Annotated[
        Path | None, _text("--checkpoint", "FILE", "Save here, and resume from here.")
    ] = None
    checkpoint_every: Annotated[
        str | None, _text("--checkpoint-every", "SECONDS", "Between saves. [default: 300]")
    ] = None

    def wanted_times(self) -> list[float]:
        """Return --times, or else --time."""
        given = read_list(self.times, "--times") if self.times else [self.time] if self.time else []
        return [read_float(time, "a time") for time in given]


def measure(
    quantity: Annotated[Quantity, Argument(help="What to measure.", show_default=False)],
    options: ModelOptions,
    how: MeasureOptions,
    replicas: EnsembleOptions,
    out: OutputOptions,
    run: Annotated[
        Path | None, _text("--run", "FILE", "Measure a saved run, sweep or ensemble instead.")
    ] = None,
    at: Annotated[
        list[str] | None, _text("--at", "AXIS=VALUE", "Choose along an axis of a sweep: t=0.5.")
    ] = None,
) -> None:
    """Measure replicas as they run, with error bars and theory; -o FILE.nc keeps each height."""
    from pushtasep.runs.measurements.sources import with_model
    from pushtasep.runs.saved import as_dataset, save
    from pushtasep.runs.sweeps.points import select_at
    from pushtasep.views.dataset_tables import array_table

    saved = out.netcdf
    how.require_fitting(quantity)
    if run is None:
        if at:
            raise ModelError("--at chooses from a sweep: name its folder with --run")
        source = _ensemble(quantity, options, how, replicas, saved, out.force)
        if saved is not None:
            return
    else:
        but_times = replace(replicas, time=None, times=None)
        if (options, but_times) != (ModelOptions(), EnsembleOptions()):
            raise ModelError(
                "a saved run has its own model, start, replicas and seed: with --run, leave out "
                "the options that describe or run them"
            )
        source = select_at(as_dataset(run), at or [])
    result = with_model(_statistics(quantity, source, how, replicas.wanted_times()), source)
    if saved is not None:
        save(result, saved, force=out.force)
        return
    out.write(array_table(str(quantity), result, list(map(str, result.data_vars))))
    if quantity is Quantity.HISTOGRAM:
        say(_scaling(result))


def _ensemble(
    quantity: Quantity,
    options: ModelOptions,
    how: MeasureOptions,
    run: EnsembleOptions,
    output: "PathLike | None",
    force: bool,
) -> "xr.Dataset":
    from pushtasep.runs.measurements.ensemble import ensemble
    from pushtasep.runs.recording.recorder import CHECKPOINT_SECONDS
    from pushtasep.runs.sweeps.executors import connected

    if quantity is Quantity.CROSSINGS:
        raise ModelError("crossings needs a saved run, --run FILE; for an ensemble, measure height")
    times = run.wanted_times()
    if not times:
        raise ModelError("give --time or --times, or a saved run with --run FILE")
    if run.checkpoint_every is not None and run.checkpoint is None:
        raise ModelError("--checkpoint-every needs a file to save: add --checkpoint FILE")
    model = options.model()
    replicas = read_integer(run.replicas or _REPLICAS, "replicas", 1)
    bonds = how.bonds(model.length)
    if output is None:
        _require_statistics(quantity, how, replicas, isinstance(bonds, list))
    elif how.order or how.bins or how.pool:
        raise ModelError(
            "a .nc file keeps the ensemble itself: give --order, --bins and --pool afterwards, "
            "with --run FILE"
        )
    if quantity is Quantity.TRAJECTORY and times[0] > 0:
        times = [0, *times]  # a displacement counts from there
    try:
        with nullcontext() if run.scheduler is None else connected(run.scheduler) as client:
            dataset = ensemble(
                model,
                run.time or max(times),
                options.read_start(run.initial),
                times,
                replicas,
                run.seed,
                profile=quantity is Quantity.PROFILE,
                block=how.block or 1,
                height=(how.level or 1) if quantity in _OF_HEIGHTS else None,
                bond=bonds,
                speed=how.speed or 0,
                trajectory=how.species if quantity is Quantity.TRAJECTORY else None,
                two_point=how.species if quantity is Quantity.TWO_POINT else None,
                connected=how.connected is not False,
                boundary=run.boundary or "periodic",
                threads=run.threads,
                client=client,
                checkpoint=run.checkpoint,
                checkpoint_every=run.checkpoint_every or CHECKPOINT_SECONDS,
                output=output,
                force=force,
            )
    except (KeyboardInterrupt, SystemExit):
        if run.checkpoint is not None and run.checkpoint.exists():
            say(f"Stopped. Run the same command again to resume from {run.checkpoint}.")
        raise
    if run.seed is None:
        say(f"To repeat this, add --seed {dataset.attrs['seed']}.")
    return dataset


def _require_statistics(
    quantity: Quantity, how: MeasureOptions, replicas: int, has_bonds: bool
) -> None:
    """Refuse before an ensemble runs what would else be refused after it."""
    from pushtasep.runs.measurements.height_statistics import read_order

    if quantity in _BELONGS_TO["order"]:
        read_order(how.order or _ORDER, replicas)
    if how.bins is not None:
        read_integer(how.bins, "bins", 1)
    if how.pooled() not in ([], ["bond"] if has_bonds else []):
        raise ModelError("an ensemble can only pool bonds, as in --bond 1,51,101 --pool bond")
    if quantity is Quantity.HISTOGRAM and has_bonds and not how.pool:
        raise ModelError("a histogram is of one height: give one --bond, or add --pool bond")


def _statistics(
    quantity: Quantity, source: "xr.Dataset", how: MeasureOptions, times: list[float]
) -> "xr.Dataset":
    """Return what is printed of a run or an ensemble, at some of its times or else at all."""
    from pushtasep import measure as library
    from pushtasep.runs.selections import at_times

    if quantity is Quantity.PROFILE:
        return at_times(library.profile(source, block=how.block, pool=how.pool), times)
    if quantity is Quantity.TWO_POINT:
        pair = read_list(how.species or "", "--species")
        if len(pair) != 2:
            raise ModelError("two-point needs two species, as in --species 1,1")
        connected = how.connected is not False
        return at_times(library.two_point(source, *pair, connected=connected, pool=how.pool), times)
    counts = at_times(_counts(quantity, source, how), times)
    if quantity is Quantity.HISTOGRAM:
        return library.histogram(counts, bins=how.bins, pool=how.pooled())
    result = library.cumulants(counts, how.order or _ORDER, pool=how.pooled())
    if "exact_drift" in result.coords:
        result["theory"] = result["theory"].where(result["order"] > 1, result["exact_drift"])
    return result.drop_vars("theory") if result["theory"].isnull().all() else result


def _counts(quantity: Quantity, source: "xr.Dataset", how: MeasureOptions) -> "xr.DataArray":
    """Return each replica's crossings or height, or its particle's displacement."""
    from pushtasep import measure as library
    from pushtasep.runs.saved import model_of

    bonds = how.bonds(model_of(source).length if "model" in source.attrs else None)
    if quantity is Quantity.CROSSINGS:
        return library.crossings(source, bonds)
    if quantity in _OF_HEIGHTS:
        return library.height(source, how.level, bond=bonds, speed=how.speed)
    places = library.trajectory(source, how.species or 1)
    if 0 not in places["time"]:
        raise ModelError("a displacement counts from time 0, which this run did not record")
    if "boundary" in source.attrs and places.isnull().any():
        say("Once any replica has lost its particle at the open end, the statistics are nan.")
    first = places.isel(time=[places["time"].values.argmin()])
    return places.copy(data=places.values - first.values)


def _scaling(histogram: "xr.Dataset") -> str:
    """Say what a histogram's values are."""
    when = f"At time {histogram['time'].item():g}, a value is"
    if histogram.attrs["law"] == "none":
        return f"{when} (height - mean)/(standard deviation): no law is predicted here."
    limit, scale = histogram["limit"].item(), histogram["scale"].item()
    return f"{when} (height - limit)/scale, with the limit {limit:.6g} and the scale {scale:.4g}."
