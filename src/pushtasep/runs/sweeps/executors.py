"""Where tasks run: on this machine's cores, or on a Dask scheduler."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from pushtasep.algebra.numbers import read_integer, read_threads
from pushtasep.errors import ModelError, excerpt

_CONNECT_SECONDS = 10


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a Dask client of the scheduler at `address`, for a command."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("--scheduler needs Dask: install pushtasep's extra `cluster`") from None
    for name in ("distributed", "distributed.client", "tornado", "asyncio", "concurrent.futures"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # the command reports failures itself
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ModelError(f"cannot reach a Dask scheduler at {excerpt(address)}: {error}") from None
    with client:
        yield client


def worker_count(workers: object) -> int:
    """Read a number of processes, which defaults to the cores that this one may use."""
    return read_threads(None) if workers is None else read_integer(workers, "workers", 1)


@contextmanager
def executor_for(scheduler: str | None, workers: object = None) -> Iterator[Executor]:
    """Yield an executor on the Dask scheduler at this address, or else on local processes."""
    if scheduler is not None:
        if workers is not None:
            raise ModelError("give --workers or --scheduler, not both: a cluster has its own")
        with connected(scheduler) as client:
            yield client.get_executor(pure=False)
        return
    context = _Context()
    with ProcessPoolExecutor(worker_count(workers), context, _become_worker) as pool:
        try:
            yield pool
        except BaseException:
            for process in context.started:  # or the pool would wait for the tasks under way
                process.kill()
            raise


class _Process(SpawnProcess):
    """A worker that does not import the user's script again, so no script needs a main guard."""

    def start(self) -> None:
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script


class _Context(SpawnContext):
    def __init__(self) -> None:
        self.started: list[_Process] = []

    def Process(self, *args: Any, **kwargs: Any) -> _Process:  # type: ignore[override]
        self.started.append(_Process(*args, **kwargs))
        return self.started[-1]


def _become_worker() -> None:
    """Leave Ctrl-C to the parent, use one core, and never outlive the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    def follow(parent: Any) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, args=[multiprocessing.parent_process()], daemon=True).start()
