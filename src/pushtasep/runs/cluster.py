"""Where tasks run: on this machine's cores, or on a Dask scheduler."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any

from pushtasep.algebra.reading import read_integer
from pushtasep.errors import ModelError, excerpt

_CONNECT_SECONDS = 10


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a Dask client of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("--scheduler needs Dask: install the extra, pushtasep[cluster]") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ModelError(f"cannot reach a Dask scheduler at {excerpt(address)}: {error}") from None
    with client:
        yield client


def worker_count(workers: object = None) -> int:
    """Read a number of processes, which defaults to the cores that this one may use."""
    if workers is not None:
        return read_integer(workers, "workers", 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def executor_for(scheduler: str | None, workers: object = None) -> Iterator[Executor]:
    """Yield an executor on the Dask scheduler at this address, or else on local processes."""
    if scheduler is not None:
        with connected(scheduler) as client:
            yield client.get_executor(pure=False)
        return
    with ProcessPoolExecutor(worker_count(workers), get_context("spawn")) as pool:
        yield pool
