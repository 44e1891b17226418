"""Long simulations: streamed to a file, checkpointed, and resumed bit for bit."""

from __future__ import annotations

import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_float, read_threads
from pushtasep.errors import ModelError
from pushtasep.files.atomic import locked, require_disk, require_writable, unwritable
from pushtasep.lattice.starts import Boundary, StartLike
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.datasets import Results
from pushtasep.montecarlo.simulator.cost import require_room
from pushtasep.montecarlo.simulator.driver import Run
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.simulator import Simulator, results_of
from pushtasep.montecarlo.simulator.sinks import MemorySink, recording_bytes
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.recording.checkpoints import Checkpoint, frames_path, write_checkpoint
from pushtasep.runs.recording.frames import FrameFile
from pushtasep.runs.results import write_result

if TYPE_CHECKING:
    import xarray as xr

CHECKPOINT_SECONDS = 300.0

# Part of the checkpoint format: a shorter recording lies in the checkpoint itself.
_STREAMED_BYTES = 2**24


class Saving(NamedTuple):
    """Where and how often a run is saved. Unless it `has_seed`, it resumes under the saved one."""

    path: PathLike
    seconds: float
    has_seed: bool


def record(
    model: PushTASEP,
    time: Number,
    initial: StartLike = None,
    times: Numbers | None = None,
    replicas: int = 1,
    seed: int | None = None,
    *,
    output: PathLike | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: Number = CHECKPOINT_SECONDS,
    force: bool = False,
    density: bool = True,
    errors: bool = False,
    net: bool = False,
    boundary: Boundary = "periodic",
    threads: int | None = None,
) -> xr.Dataset:
    """Run `PushTASEP.simulate`, with the same result, so that nothing is lost.

    Parameters
    ----------
    model
        A model with numbers for t and x.
    time, initial, times, replicas, seed
        As for `PushTASEP.simulate`.
    output
        A netCDF file for the result. Frames stream to the disk, so memory does not grow with
        the number of `times`, and a large result comes back lazily loaded.
    checkpoint
        A file that is saved regularly, on SIGINT and SIGTERM, and at the end. If it exists, the
        run resumes from it; without `seed`, under its seed.
    checkpoint_every
        The seconds between two saves.
    force
        Overwrite `output` if it exists.
    density, errors, net, boundary, threads
        As for `PushTASEP.simulate`.

    Returns
    -------
    xarray.Dataset
        That of `PushTASEP.simulate`, bit for bit, however often the run was stopped.

    Raises
    ------
    ModelError
        If the checkpoint is damaged, in use or of another run. It is left as it is.
    StorageError
        If a file cannot be written. The last checkpoint stays good.

    See Also
    --------
    load : Read the file again.
    replay : Compute a stored run again.

    Examples
    --------
    >>> from pushtasep import PushTASEP, record
    >>> model = PushTASEP((20, 20, 20), capacity=3, t=0.5)
    >>> run = record(model, 100, seed=1, output="run.nc", checkpoint="run.checkpoint")
    >>> run["state"].equals(model.simulate(100, seed=1)["state"])
    True
    """
    request = Request.read(
        parameters_of(model),
        time,
        initial,
        times,
        replicas,
        seed,
        density=density,
        errors=errors,
        net=net,
        boundary=boundary,
    )
    saving = read_saving(checkpoint, checkpoint_every, has_seed=seed is not None)
    return carry_out(request, output, force, threads, saving)


def read_saving(checkpoint: PathLike | None, every: Number, has_seed: bool) -> Saving | None:
    """Check where and how often a run is to be saved."""
    seconds = read_float(every, "checkpoint_every")
    if seconds < 0:
        raise ModelError(f"checkpoint_every = {seconds:g} is negative: give seconds")
    if checkpoint is None:
        return None
    require_writable(checkpoint, force=True)
    return Saving(checkpoint, seconds, has_seed)


def carry_out(
    request: Request,
    output: PathLike | None,
    force: bool,
    threads: int | None,
    saving: Saving | None = None,
) -> xr.Dataset:
    """Run a checked request to its end, and write the `output` if there is one."""
    if output is None:
        return run_in_memory(request, threads, saving).to_dataset()
    from pushtasep.files.netcdf import open_dataset

    if saving and Path(output).resolve() == Path(saving.path).resolve():
        raise ModelError(f"{shown(output)} cannot be both the result and the checkpoint")
    require_writable(output, force)
    with _finished(request, read_threads(threads), output, saving) as (run, sink):
        if isinstance(sink, FrameFile):
            write_result(results_of(run, None).to_dataset(), output, force, sink)
            return open_dataset(output)
        dataset = results_of(run, sink.frames).to_dataset()
        write_result(dataset, output, force)
        return dataset


def run_in_memory(request: Request, threads: int | None, saving: Saving | None) -> Results:
    """Run a checked request to its end, and return plain arrays."""
    with _finished(request, read_threads(threads), None, saving) as (run, sink):
        return results_of(run, sink.read() if isinstance(sink, FrameFile) else sink.frames)


@contextmanager
def _finished(
    request: Request, threads: int, output: PathLike | None, saving: Saving | None
) -> Iterator[tuple[Run, MemorySink | FrameFile]]:
    """Start or resume a run and finish it; its checkpoint and frames are held for the block."""
    size = recording_bytes(request)
    beside = saving.path if saving else output
    is_streamed = size > _STREAMED_BYTES and beside is not None
    with ExitStack() as stack:
        saved = None
        if saving:
            stack.enter_context(locked(saving.path))
            if Path(saving.path).exists():
                saved = Checkpoint.read(saving.path)
                request = saved.resumed(request, saving.has_seed)
        if output is not None:
            require_disk(output, 2 * size if is_streamed and not saved else size)
        require_room(request, threads, 0 if is_streamed and output is not None else size)
        if saved:
            run = Simulator(request).restore(saved.arrays, threads)
        else:
            run = Simulator(request).start(request.indices, threads)
        try:
            sink: MemorySink | FrameFile
            if not is_streamed:
                sink = MemorySink(request)
            elif saving:
                frames_path(saving.path).touch()
                sink = FrameFile(request, stack.enter_context(frames_path(saving.path).open("r+b")))
            else:
                folder = Path(output or "").resolve().parent
                sink = FrameFile(request, stack.enter_context(tempfile.TemporaryFile(dir=folder)))
            if saved:
                saved.restore_frames(run, sink)
            if saving:
                _advance_saving(run, sink, saving)
            else:
                run.advance(sink)
            if isinstance(sink, FrameFile):
                sink.flush()
        except OSError as error:
            with suppress(OSError):  # closing the frames tries the failed write once more
                stack.close()
            raise unwritable(beside or "", error) from None
        yield run, sink


def _advance_saving(run: Run, sink: MemorySink | FrameFile, saving: Saving) -> None:
    """Run to the end. The first checkpoint comes at once, and so keeps a new seed."""
    while not run.finished:
        with _signals_deferred() as received:
            due = 0.0

            def between(run: Run, received: list[int] = received) -> bool:
                nonlocal due
                stop = bool(received)
                if stop or run.finished or monotonic() >= due:
                    write_checkpoint(saving.path, run, sink)
                    due = monotonic() + saving.seconds
                return stop

            run.advance(sink, between, seconds=min(0.1, max(saving.seconds, 0.01)))


@contextmanager
def _signals_deferred() -> Iterator[list[int]]:
    """Hold SIGINT and SIGTERM back until the block ends, then let them take their usual course."""
    received: list[int] = []
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                previous[number] = signal.signal(number, lambda number, _: received.append(number))
    try:
        yield received
    finally:
        for kept, handler in previous.items():
            signal.signal(kept, handler)
    if received:
        signal.raise_signal(received[0])
