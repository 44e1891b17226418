"""pushtasep measure"""

from contextlib import nullcontext
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import ModelError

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
}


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

    def require_fitting(self, quantity: Quantity) -> None:
        """Refuse an option that the quantity would ignore, and one that it lacks."""
        for name, quantities in _BELONGS_TO.items():
            if getattr(self, name) is not None and quantity not in quantities:
                raise ModelError(f"--{name} belongs to {' and '.join(quantities)}, not {quantity}")
        if quantity in _BELONGS_TO["species"] and self.species is None:
            example = "1,1" if quantity is Quantity.TWO_POINT else "1"
            raise ModelError(f"{quantity} needs --species, as in --species {example}")

    def bonds(self) -> int | list[int] | None:
        """Return --bond as the library counts it, from 0."""
        from pushtasep.algebra.numbers import read_integer
        from pushtasep.reading.lists import read_list

        if self.bond is None:
            return None
        bonds = [read_integer(bond, "--bond", 0) - 1 for bond in read_list(self.bond, "--bond")]
        return bonds if len(bonds) > 1 else bonds[0]


@dataclass(frozen=True)
class EnsembleOptions:
    """The options that describe the replicas, and where they run."""

    time: Annotated[str | None, _text("--time", "TIME", "How long to run.")] = None
    times: Annotated[
        str | None, _text("--times", "LIST", "When to measure. [default: at the end]")
    ] = None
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


def measure(
    quantity: Annotated[Quantity, Argument(help="What to measure.", show_default=False)],
    options: ModelOptions,
    how: MeasureOptions,
    replicas: EnsembleOptions,
    out: OutputOptions,
    run: Annotated[
        Path | None, _text("--run", "FILE", "Measure a saved run, sweep or ensemble instead.")
    ] = None,
) -> None:
    """Measure replicas as they run, with error bars and theory; -o FILE.nc keeps each height."""
    from pushtasep.cli.array_tables import array_table
    from pushtasep.runs.saved import as_dataset, model_of, save

    saved = out.netcdf
    how.require_fitting(quantity)
    if run is None:
        source = _ensemble(quantity, options, how, replicas, saved, out.force)
        if saved is not None:
            return
    elif (options, replicas) != (ModelOptions(), EnsembleOptions()):
        raise ModelError("a saved run has its own model and replicas: with --run, leave them out")
    else:
        source = as_dataset(run)
    result = _statistics(quantity, source, how)
    if saved is not None:
        record = {name: source.attrs[name] for name in ("model", "seed") if name in source.attrs}
        save(result.assign_attrs(record, result="measure"), saved, force=out.force)
    else:
        model = model_of(source) if "model" in source.attrs else None
        result.attrs = {**source.attrs, **result.attrs}
        out.write(array_table(str(quantity), result, list(map(str, result.data_vars)), model))


def _ensemble(
    quantity: Quantity,
    options: ModelOptions,
    how: MeasureOptions,
    run: EnsembleOptions,
    output: "PathLike | None",
    force: bool,
) -> "xr.Dataset":
    from pushtasep.algebra.numbers import read_float
    from pushtasep.reading.lists import read_list
    from pushtasep.runs.measurements.ensemble import CHECKPOINT_SECONDS, ensemble
    from pushtasep.runs.sweeps.executors import connected

    if quantity is Quantity.CROSSINGS:
        raise ModelError("crossings needs a saved run, --run FILE; for an ensemble, measure height")
    times = run.times or (run.time and [run.time])
    if not times:
        raise ModelError("give --time or --times, or a saved run with --run FILE")
    try:
        with nullcontext() if run.scheduler is None else connected(run.scheduler) as client:
            dataset = ensemble(
                options.model(),
                run.time or max(read_float(time, "a time") for time in read_list(times, "times")),
                options.read_start(run.initial),
                times,
                run.replicas or 100,
                run.seed,
                profile=quantity is Quantity.PROFILE,
                block=how.block or 1,
                height=(how.level or 1) if quantity in _OF_HEIGHTS else None,
                bond=how.bonds(),
                speed=how.speed or 0,
                trajectory=how.species if quantity is Quantity.TRAJECTORY else None,
                two_point=how.species if quantity is Quantity.TWO_POINT else None,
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


def _statistics(quantity: Quantity, source: "xr.Dataset", how: MeasureOptions) -> "xr.Dataset":
    """Return what is printed of a run or an ensemble."""
    from pushtasep import measure as library
    from pushtasep.reading.lists import read_list

    if quantity is Quantity.PROFILE:
        result = library.profile(source, block=how.block)
    elif quantity is Quantity.TWO_POINT:
        pair = read_list(how.species or "", "--species")
        if len(pair) != 2:
            raise ModelError("two-point needs two species, as in --species 1,1")
        result = library.two_point(source, *pair)
    elif quantity is Quantity.CROSSINGS:
        result = library.cumulants(library.crossings(source, how.bonds()), how.order or 2)
    elif quantity is Quantity.TRAJECTORY:
        result = library.cumulants(library.trajectory(source, how.species or 1), how.order or 2)
    else:
        heights = library.height(source, how.level, bond=how.bonds(), speed=how.speed)
        if quantity is Quantity.HEIGHT:
            result = library.cumulants(heights, how.order or 2)
        else:
            result = library.histogram(heights, bins=how.bins)
    if "theory" in result and result["theory"].isnull().all():
        result = result.drop_vars("theory")
    return result
