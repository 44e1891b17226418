"""Spreading jobs over an executor, so that a lost worker costs as few cases as it can."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import replace

from pushtasep.limits import portable_limits
from pushtasep.verification.cases import Job, crash, outcomes_on_worker
from pushtasep.verification.report import Outcome


def spread_outcomes(jobs: Sequence[Job], executor: Executor) -> Generator[Outcome]:
    """Yield the outcomes of the jobs in order, as the executor's workers find them."""
    workers = _Workers(executor)
    try:
        futures = [workers.submit(job) for job in jobs]
        for job, future in zip(jobs, futures, strict=True):
            yield from workers.outcomes(job, future)
    finally:
        workers.cancel()


class _Workers:
    """An executor, with what was given to it and whether it has broken."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._limits = portable_limits(getattr(executor, "local_workers", None))
        self._futures: list[Future[list[Outcome]]] = []
        self._is_broken = False

    def submit(self, job: Job) -> Future[list[Outcome]]:
        """Start a job. If the executor is broken, the future says so."""
        try:
            future = self._executor.submit(outcomes_on_worker, job, self._limits)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self._futures.append(future)
        return future

    def outcomes(self, job: Job, future: Future[list[Outcome]]) -> Iterator[Outcome]:
        """Wait for a job. If it is lost, run its checks one by one, to find which is at fault."""
        try:
            yield from future.result()
        except BrokenExecutor as error:
            yield from self._abandoned(job, error)
        except Exception as error:
            if len(job.names) == 1:
                yield crash(job.names[0], job.sector, error)
                return
            for name in job.names:
                alone = replace(job, names=(name,))
                yield from self.outcomes(alone, self.submit(alone))

    def cancel(self) -> None:
        """Withdraw whatever has not finished."""
        for future in self._futures:
            if not future.done():
                future.cancel()

    def _abandoned(self, job: Job, error: BrokenExecutor) -> Iterator[Outcome]:
        """Report a broken executor as one crash, and the other cases that it held as skipped."""
        for name in job.names:
            if self._is_broken:
                yield Outcome(name, job.sector, "skipped", reason="the executor had broken")
            else:
                self._is_broken = True
                reason = f"the executor broke during this case or a later one: {error}"
                yield Outcome(name, job.sector, "crashed", reason=reason)
