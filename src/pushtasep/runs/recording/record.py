"""Long simulations: streamed to a file, checkpointed, and resumed bit for bit."""

from __future__ import annotations

import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError
from pushtasep.files.atomic import locked, require_disk, require_writable, unwritable
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.simulator.driver import Run, require_room
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.simulate import with_frames
from pushtasep.montecarlo.simulator.sinks import MemorySink
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.recording.checkpoints import Checkpoint, frames_path, write_checkpoint
from pushtasep.runs.recording.frames import FrameFile

if TYPE_CHECKING:
    import xarray as xr

CHECKPOINT_SECONDS = 300.0

# Part of the checkpoint format: a shorter recording lies in the checkpoint itself.
_STREAMED_BYTES = 2**24


def record(
    model: PushTASEP,
    time: Any,
    initial: Any = None,
    times: Any = None,
    replicas: int = 1,
    seed: int | None = None,
    *,
    output: PathLike | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: Any = CHECKPOINT_SECONDS,
    force: bool = False,
    density: bool = True,
    errors: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    """Run `PushTASEP.simulate`, with the same result, so that nothing is lost.

    Parameters
    ----------
    output
        A netCDF file for the result. Frames stream to the disk, so memory does not grow with
        the number of `times`, and a large result comes back lazily loaded.
    checkpoint
        A file that is saved every `checkpoint_every` seconds, on SIGINT and SIGTERM, and at
        the end. If it exists, the run resumes from it; without `seed`, under its seed.
    force
        Overwrite `output` if it exists.

    Examples
    --------
    >>> model = PushTASEP((20, 20, 20), capacity=3, t=0.5)
    >>> run = record(model, 100, seed=1, output="run.nc", checkpoint="run.checkpoint")
    >>> run["state"].equals(model.simulate(100, seed=1)["state"])
    True
    """
    request = Request.read(
        parameters_of(model), time, initial, times, replicas, seed, density=density, errors=errors
    )
    every = read_float(checkpoint_every, "checkpoint_every")
    if every < 0:
        raise ModelError(f"checkpoint_every = {every:g} is negative: give seconds")
    if checkpoint is None:
        return carry_out(request, output, force, threads)
    require_writable(checkpoint, force=True)
    if output is not None and Path(output).resolve() == Path(checkpoint).resolve():
        raise ModelError(f"{shown(output)} cannot be both the result and the checkpoint")
    with locked(checkpoint):
        saved = Checkpoint.read(checkpoint) if Path(checkpoint).exists() else None
        request = saved.resumed(request, seed is not None) if saved else request
        return carry_out(request, output, force, threads, checkpoint, saved, every)


def carry_out(
    request: Request,
    output: PathLike | None,
    force: bool,
    threads: object,
    checkpoint: PathLike | None = None,
    saved: Checkpoint | None = None,
    every: float = CHECKPOINT_SECONDS,
) -> xr.Dataset:
    """Run a checked request to its end."""
    from pushtasep.files.netcdf import open_dataset, write_dataset

    size = MemorySink.size(request)
    streamed = size > _STREAMED_BYTES and (output, checkpoint) != (None, None)
    if output is not None:
        require_writable(output, force)
        require_disk(output, size * (2 if streamed and saved is None else 1))
    require_room(request, threads, 0 if streamed and output is not None else size)
    run = Run(request, threads, saved.arrays if saved else None)
    try:
        with ExitStack() as stack:
            sink: MemorySink | FrameFile
            if not streamed:
                sink = MemorySink(request)
            elif checkpoint is None:
                folder = Path(output or "").resolve().parent
                sink = FrameFile(request, stack.enter_context(tempfile.TemporaryFile(dir=folder)))
            else:
                frames_path(checkpoint).touch()
                sink = FrameFile(request, stack.enter_context(frames_path(checkpoint).open("r+b")))
            if saved:
                saved.restore_frames(run, sink)
            if checkpoint is None:
                run.advance(sink)
            else:
                _advance_saving(run, sink, checkpoint, every)
            if isinstance(sink, FrameFile) and output is not None:
                write_dataset(run.collect(), output, force, sink)
                return open_dataset(output)
            dataset = with_frames(run.collect(), _in_memory(request, sink))
    except OSError as error:
        raise unwritable(checkpoint or output or "", error) from None
    if output is not None:
        write_dataset(dataset, output, force)
    return dataset


def _in_memory(request: Request, sink: MemorySink | FrameFile) -> MemorySink:
    if isinstance(sink, MemorySink):
        return sink
    memory = MemorySink(request)
    for replica, start, records in sink.blocks():
        memory.write(replica, start, records["state"], records["flux"])
    return memory


def _advance_saving(run: Run, sink: MemorySink | FrameFile, path: PathLike, every: float) -> None:
    """Run to the end. The first checkpoint comes at once, and so keeps a new seed."""
    while not run.finished:
        with _signals_deferred() as received:
            due = 0.0

            def between(run: Run, received: list[int] = received) -> bool:
                nonlocal due
                stop = bool(received)
                if stop or run.finished or monotonic() >= due:
                    write_checkpoint(path, run, sink)
                    due = monotonic() + every
                return stop

            run.advance(sink, between, seconds=min(0.1, max(every, 0.01)))


@contextmanager
def _signals_deferred() -> Iterator[list[int]]:
    """Hold SIGINT and SIGTERM back until the block ends, then let them take their usual course."""
    received: list[int] = []
    previous: dict[int, Any] = {}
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
