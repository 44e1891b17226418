"""The work of the command `measure`: an ensemble or a saved run, and its statistics."""

from contextlib import nullcontext
from pathlib import Path

import xarray as xr

from pushtasep import measure
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.cli.measure_options import (
    OF_HEIGHTS,
    WITH_CUMULANTS,
    EnsembleOptions,
    MeasureOptions,
    Quantity,
)
from pushtasep.cli.options import ModelOptions
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.lists import read_list
from pushtasep.runs.measurements.height_statistics import read_order
from pushtasep.runs.measurements.height_theory import NO_LAW
from pushtasep.runs.measurements.sources import with_model
from pushtasep.runs.recording.recorder import CHECKPOINT_SECONDS
from pushtasep.runs.saved import as_dataset, model_of, save
from pushtasep.runs.selections import at_times
from pushtasep.runs.sweeps.executors import connected
from pushtasep.runs.sweeps.points import select_at
from pushtasep.views.dataset_tables import array_table

_REPLICAS = 100
_ORDER = 2


def of_ensemble(
    quantity: Quantity,
    options: ModelOptions,
    how: MeasureOptions,
    run: EnsembleOptions,
    out: OutputOptions,
) -> None:
    """Run an ensemble. Save it whole, or else write its statistics."""
    saved = out.netcdf
    source = _ensemble(quantity, options, how, run, saved, out.force)
    if saved is None:
        _write(quantity, with_model(_statistics(quantity, source, how, _times(run)), source), out)


def of_file(
    quantity: Quantity,
    file: Path,
    at: list[str],
    how: MeasureOptions,
    run: EnsembleOptions,
    out: OutputOptions,
) -> None:
    """Save or write the statistics of what a file holds."""
    saved = out.netcdf
    source = select_at(as_dataset(file), at)
    result = with_model(_statistics(quantity, source, how, _times(run)), source)
    if saved is None:
        _write(quantity, result, out)
    else:
        save(result, saved, force=out.force)


def _write(quantity: Quantity, result: xr.Dataset, out: OutputOptions) -> None:
    out.write(array_table(str(quantity), result, list(map(str, result.data_vars))))
    if quantity is Quantity.HISTOGRAM:
        say(_scaling(result))


def _times(run: EnsembleOptions) -> list[float]:
    """Return --times, or else --time."""
    if run.times:
        return [read_float(time, "a time") for time in read_list(run.times, "--times")]
    return [read_float(run.time, "time")] if run.time else []


def _bonds(how: MeasureOptions, length: int | None) -> int | list[int] | None:
    """Return --bond as the library counts it, from 0. A sweep has no one `length`."""
    if how.bond is None:
        return None
    sites = [read_integer(site, "--bond", 0) for site in read_list(how.bond, "--bond")]
    if not sites or (length is not None and max(sites) > length):
        raise ModelError(
            f"--bond {excerpt(how.bond)} must name bonds from 0, before the first site, to "
            f"{length or 'L'}, after the last"
        )
    bonds = [site - 1 for site in sites]
    return bonds if len(bonds) > 1 else bonds[0]


def _ensemble(
    quantity: Quantity,
    options: ModelOptions,
    how: MeasureOptions,
    run: EnsembleOptions,
    output: Path | None,
    force: bool,
) -> xr.Dataset:
    if quantity is Quantity.CROSSINGS:
        raise ModelError("crossings needs a saved run, --run FILE; for an ensemble, measure height")
    times = _times(run)
    if not times:
        raise ModelError("give --time or --times, or a saved run with --run FILE")
    if run.checkpoint_every is not None and run.checkpoint is None:
        raise ModelError("--checkpoint-every needs a file to save: add --checkpoint FILE")
    model = options.model()
    replicas = read_integer(run.replicas or _REPLICAS, "replicas", 1)
    bonds = _bonds(how, model.length)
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
            dataset = measure.ensemble(
                model,
                run.time or max(times),
                options.read_start(run.initial),
                times,
                replicas,
                run.seed,
                profile=quantity is Quantity.PROFILE,
                block=how.block or 1,
                height=(how.level or 1) if quantity in OF_HEIGHTS else None,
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
    if quantity in WITH_CUMULANTS:
        read_order(how.order or _ORDER, replicas)
    if how.bins is not None:
        read_integer(how.bins, "bins", 1)
    if how.pooled() not in ([], ["bond"] if has_bonds else []):
        raise ModelError("an ensemble can only pool bonds, as in --bond 1,51,101 --pool bond")
    if quantity is Quantity.HISTOGRAM and has_bonds and not how.pool:
        raise ModelError("a histogram is of one height: give one --bond, or add --pool bond")


def _statistics(
    quantity: Quantity, source: xr.Dataset, how: MeasureOptions, times: list[float]
) -> xr.Dataset:
    """Return what is printed of a run or an ensemble, at some of its times or else at all."""
    if quantity is Quantity.PROFILE:
        return at_times(measure.profile(source, block=how.block, pool=how.pool), times)
    if quantity is Quantity.TWO_POINT:
        pair = read_list(how.species or "", "--species")
        if len(pair) != 2:
            raise ModelError("two-point needs two species, as in --species 1,1")
        connected = how.connected is not False
        return at_times(measure.two_point(source, *pair, connected=connected, pool=how.pool), times)
    counts = at_times(_counts(quantity, source, how), times)
    if quantity is Quantity.HISTOGRAM:
        return measure.histogram(counts, bins=how.bins, pool=how.pooled())
    result = measure.cumulants(counts, how.order or _ORDER, pool=how.pooled())
    if "exact_drift" in result.coords:
        result["theory"] = result["theory"].where(result["order"] > 1, result["exact_drift"])
    return result.drop_vars("theory") if result["theory"].isnull().all() else result


def _counts(quantity: Quantity, source: xr.Dataset, how: MeasureOptions) -> xr.DataArray:
    """Return each replica's crossings or height, or its particle's displacement."""
    bonds = _bonds(how, model_of(source).length if "model" in source.attrs else None)
    if quantity is Quantity.CROSSINGS:
        return measure.crossings(source, bonds)
    if quantity in OF_HEIGHTS:
        return measure.height(source, how.level, bond=bonds, speed=how.speed)
    places = measure.trajectory(source, how.species or 1)
    if 0 not in places["time"]:
        raise ModelError("a displacement counts from time 0, which this run did not record")
    if "boundary" in source.attrs and places.isnull().any():
        say("Once any replica has lost its particle at the open end, the statistics are nan.")
    first = places.isel(time=[places["time"].values.argmin()])
    return places.copy(data=places.values - first.values)


def _scaling(histogram: xr.Dataset) -> str:
    """Say what a histogram's values are."""
    when = f"At time {histogram['time'].item():g}, a value is"
    if histogram.attrs["law"] == NO_LAW:
        return f"{when} (height - mean)/(standard deviation): no law is predicted here."
    limit, scale = histogram["limit"].item(), histogram["scale"].item()
    return f"{when} (height - limit)/scale, with the limit {limit:.6g} and the scale {scale:.4g}."
