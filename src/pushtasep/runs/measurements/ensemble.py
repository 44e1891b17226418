"""Ensembles: many replicas, measured as they run, of which no state is kept."""

from __future__ import annotations

import json
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, SupportsIndex

import numpy as np
import xarray as xr

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_float, read_threads
from pushtasep.errors import ModelError
from pushtasep.files.atomic import locked, require_writable
from pushtasep.lattice.starts import StartLike, read_boundary
from pushtasep.limits import require_memory
from pushtasep.long_rings.levels import require_direction
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.simulator.cost import require_room
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.progress import task
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.measurements.agenda import Agenda, recorded_arguments
from pushtasep.runs.measurements.batches import Job, Tally, block_replicas, in_threads, on_cluster
from pushtasep.runs.measurements.plans import Plan
from pushtasep.runs.measurements.pooling import with_first_height
from pushtasep.runs.measurements.recordings import Setting, frame_values
from pushtasep.runs.measurements.sources import with_record
from pushtasep.runs.measurements.tally_files import TallyFile
from pushtasep.runs.recording.recorder import CHECKPOINT_SECONDS
from pushtasep.runs.results import whole_record, write_result
from pushtasep.runs.saved import model_of

if TYPE_CHECKING:
    import distributed


def ensemble(
    model: PushTASEP,
    time: Number,
    initial: StartLike = None,
    times: Numbers | None = None,
    replicas: SupportsIndex | str = 100,
    seed: SupportsIndex | str | None = None,
    *,
    profile: bool = True,
    block: Number = 1,
    height: Number | None = None,
    bond: Numbers | None = None,
    speed: Number = 0,
    trajectory: Number | None = None,
    two_point: Numbers | None = None,
    connected: bool = True,
    boundary: str = "periodic",
    threads: Number | None = None,
    client: distributed.Client | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: Number = CHECKPOINT_SECONDS,
    output: PathLike | None = None,
    force: bool = False,
) -> xr.Dataset:
    """Run many replicas and measure them as they run, keeping no states.

    The replicas are those of `PushTASEP.simulate` with the same seed and with 0 among the times.
    Memory grows with their number only by their heights and trajectories. Threads, a cluster and
    checkpoints all give the same bits.

    Parameters
    ----------
    model
        A model with numbers for t and x.
    time, initial, times, replicas, seed, boundary
        As for `PushTASEP.simulate`.
    profile, block
        Whether to measure the `profile`, and in blocks of how many sites.
    height, bond, speed
        A level whose `height` is measured, and the observer's bond and speed.
    trajectory
        A species with one particle, whose `trajectory` is measured.
    two_point, connected
        Two species, whose `two_point` function is measured from time 0, and whether their
        stationary means are taken off.
    threads
        The most threads to use. Default: one for each core.
    client
        A Dask client, whose workers then run the replicas.
    checkpoint, checkpoint_every
        A file that is saved every so many seconds, after Ctrl-C, and at the end. If it exists, the
        ensemble resumes from it; without `seed`, under its seed.
    output, force
        A netCDF file for the result, and whether to overwrite it.

    Returns
    -------
    xarray.Dataset
        ``density`` and ``density_error``, ``height``, ``trajectory``, and ``correlation`` and
        ``correlation_error``, as far as they were asked for. The other functions of this module
        take it in place of a run.

    Raises
    ------
    ModelError
        As the measurements do, before anything runs; or if the checkpoint is of another ensemble.

    See Also
    --------
    pushtasep.record : One long run that keeps its states.
    pushtasep.sweep : Runs over a grid of models.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure
    >>> model = PushTASEP((100, 100), t=0.5)
    >>> found = measure.ensemble(model, 10, "step", [5, 10], 500, seed=1, block=20, height=1)
    >>> found["density"].shape, found["height"].shape
    ((2, 10, 2), (500, 2))
    """
    if not isinstance(model, PushTASEP):
        raise ModelError(
            f"an ensemble runs a PushTASEP, not a {type(model).__name__}: for a run that is made "
            "already, use `measure.profile` and the like"
        )
    every = read_float(checkpoint_every, "checkpoint_every")
    _require_sound_files(output, force, checkpoint, every)
    if client is not None and threads is not None:
        raise ModelError("give threads or a client, not both: a cluster has its own workers")
    agenda = Agenda(profile, block, height, bond, speed, trajectory, two_point, connected)
    with ExitStack() as stack:
        saved = None
        if checkpoint is not None:
            stack.enter_context(locked(checkpoint))
            saved = TallyFile(checkpoint)
            seed = saved.seed if seed is None else seed
        parameters = parameters_of(model)
        is_ring = read_boundary(boundary, parameters) == "periodic"
        if is_ring and agenda.needs_flux:
            require_direction(parameters, "height or trajectory", "measure a profile")
        asked = Request.read(
            parameters,
            time,
            initial,
            times,
            replicas,
            seed,
            density=False,
            net=is_ring and agenda.needs_flux,
            boundary=boundary,
        )
        if not len(asked.times):
            raise ModelError("times is empty: give the times at which to measure")
        request = replace(asked, schedule=np.union1d(asked.times, 0))
        setting = Setting(request.with_replicas([0]).to_dataset().drop_vars("replica"))
        chosen = agenda.planned(setting)
        arguments = {"times": asked.times.tolist(), "replicas": asked.replicas}
        setting.dataset.attrs["measurements"] = json.dumps(arguments | recorded_arguments(chosen))
        tally = _run(request, chosen, setting.dataset, threads, client, saved, every)
    result = with_record(_labelled(tally, chosen).sel(time=asked.times), setting)
    result.attrs["replicas"] = tally.replicas
    if output is not None:
        write_result(result, output, force)
    return result


def replay_ensemble(dataset: xr.Dataset, threads: int | None) -> xr.Dataset:
    """Run the whole ensemble that a dataset, or a selection from it, records."""
    attrs = dataset.attrs
    with whole_record():
        start = Setting(dataset).start if attrs["initial"] == "given" else attrs["initial"]
        arguments = {"profile": False, **json.loads(attrs["measurements"])}
        arguments.update(seed=attrs["seed"], boundary=attrs.get("boundary", "periodic"))
        time = attrs["duration"]
    return ensemble(model_of(dataset), time, start, threads=threads, **arguments)


def _require_sound_files(
    output: PathLike | None, force: bool, checkpoint: PathLike | None, every: float
) -> None:
    if every < 0:
        raise ModelError(f"checkpoint_every = {every:g} is negative: give seconds")
    if output is not None:
        require_writable(output, force)
    if checkpoint is not None:
        require_writable(checkpoint, force=True)
        if output is not None and Path(output).resolve() == Path(checkpoint).resolve():
            raise ModelError(f"{shown(output)} cannot be both the result and the checkpoint")


def _labelled(tally: Tally, chosen: list[Plan]) -> xr.Dataset:
    parts = [plan.labelled(tally.results[plan.name]) for plan in chosen]
    result = xr.merge(parts, join="exact", compat="equals", combine_attrs="override")
    if "replica" in result.dims:
        result = with_first_height(result.assign_coords(replica=np.arange(tally.replicas)))
    return result


def _run(
    request: Request,
    chosen: list[Plan],
    record: xr.Dataset,
    threads: Number | None,
    client: distributed.Client | None,
    saved: TallyFile | None,
    every: float,
) -> Tally:
    """Gather the batches that are missing, saving the tally on the way and however it ends."""
    averaged = frozenset(plan.name for plan in chosen if plan.is_average)
    job = Job(request, {plan.name: plan.observable for plan in chosen}, averaged)
    workers = read_threads(threads)
    _require_fit(request, chosen, workers)
    tally = saved.read(record, job) if saved else Tally(0, {})
    due = monotonic() + every
    if saved:
        saved.write(record, tally)  # at once, which keeps a new seed
    with task("Replicas", request.replicas - tally.replicas) as advance:
        if client is None:
            tallies = in_threads(job, tally.replicas, workers, advance)
        else:
            tallies = on_cluster(job, tally.replicas, client, advance)
        try:
            for later in tallies:
                tally = tally.then(later)
                if saved and monotonic() >= due:
                    saved.write(record, tally)
                    due = monotonic() + every
        finally:
            tallies.close()
            if saved:
                saved.write(record, tally)
    return tally


def _require_fit(request: Request, chosen: list[Plan], threads: int) -> None:
    running = replace(request, replicas=threads * block_replicas(request))
    values = running.replicas * request.frames * frame_values(request.parameters.sector)
    averages = sum(plan.size(request.replicas) for plan in chosen if plan.is_average)
    kept = sum(plan.size(request.replicas) for plan in chosen)
    size = 24 * values + 40 * threads * averages + 24 * kept
    require_memory(size, "this ensemble", "Ask for fewer times, bonds or replicas, or for blocks.")
    require_room(running, threads, size)
