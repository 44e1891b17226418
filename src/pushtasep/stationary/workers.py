"""Sharing independent jobs among threads, while the calling thread listens for Ctrl-C."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import numpy as np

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
