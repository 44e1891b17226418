"""Sharing independent jobs among threads, while the calling thread listens for Ctrl-C."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import count

import numpy as np
from threadpoolctl import ThreadpoolController

from pushtasep.arrays import Booleans
from pushtasep.progress import task
from pushtasep.threads import thread_pool

# It takes the number of a job and a flag; once ``flag[0]`` is set, its result is not wanted.
Job = Callable[[int, Booleans], None]


def run_jobs(description: str, jobs: int, job: Job, threads: int) -> None:
    """Run the jobs 0, 1, ..., `jobs` - 1, in any order."""
    stop = np.zeros(1, dtype=np.bool_)
    numbers = count()

    def work(advance: Callable[[float], None]) -> None:
        try:
            while not stop[0] and (number := next(numbers)) < jobs:
                job(number, stop)
                advance(1)
        except BaseException:
            stop[0] = True
            raise

    workers = max(1, min(threads, jobs))
    with task(description, jobs) as advance, thread_pool(workers) as pool:
        try:
            for worker in [pool.submit(work, advance) for _ in range(workers)]:
                worker.result()
        finally:
            stop[0] = True


def run_short_jobs(jobs: int, job: Job, threads: int) -> None:
    """Do as `run_jobs` does, for jobs so short that the calling thread can do them itself."""
    if threads > 1:
        run_jobs("Sharing the work", jobs, job, threads)
        return
    never = np.zeros(1, dtype=np.bool_)
    for number in range(jobs):
        job(number, never)


class _SerialBlas:
    """Keeps BLAS to one thread while any thread of ours is inside, as its sums depend on that."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                has_scipy = "scipy.linalg" in sys.modules
                self._limit.enter_context(
                    _blas_libraries(has_scipy).limit(limits=1, user_api="blas")
                )
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


@cache
def _blas_libraries(has_scipy: bool) -> ThreadpoolController:
    """Find the loaded libraries, which is slow; SciPy brings a BLAS of its own."""
    return ThreadpoolController()


serial_blas = _SerialBlas()
