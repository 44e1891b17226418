"""Where jobs run: in processes on this machine, or on the workers of a Dask scheduler.

Either way a job runs under its caller's limits and with one BLAS thread, since the rounding of a
sum depends on the number of threads that share it.
"""

from __future__ import annotations

import asyncio
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    InvalidStateError,
    ThreadPoolExecutor,
)
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from pushtasep._version import __version__
from pushtasep.algebra.numbers import read_integer
from pushtasep.blas import serial_blas
from pushtasep.errors import MissingDependencyError, ModelError, excerpt
from pushtasep.limits import get_limits, limited, portable_limits
from pushtasep.machine import usable_cores

if TYPE_CHECKING:
    import distributed
    import loky

Job = TypeVar("Job")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 0.2

# Jobs under way for each worker's thread: enough to keep it busy, few enough to hold.
_JOBS_PER_THREAD = 4
_LEAST_JOBS_ON_A_CLUSTER = 128

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class WorkerDiedError(ModelError):
    """A job took down each worker that tried it."""

    def __str__(self) -> str:
        return "its worker died, and so did the next, perhaps for lack of memory"


class SchedulerLostError(ModelError, BrokenExecutor):
    """No job can finish any more, since the connection to the Dask scheduler is gone."""

    def __str__(self) -> str:
        return " ".join(["the connection to the Dask scheduler was lost.", *self.args])


class Workers(Executor):
    """An executor whose jobs outlast the death of a worker.

    Attributes
    ----------
    window
        How many jobs to keep under way.
    local_workers
        The number of processes that share this machine's memory, or None on a cluster.
    """

    window: int
    local_workers: int | None = None

    def stop(self) -> None:
        """Drop the jobs that are left, without waiting for any."""
        raise NotImplementedError


@contextmanager
def connected(address: str) -> Iterator[distributed.Client]:
    """Yield a Dask client of the scheduler at `address`, for a command."""
    try:
        from distributed import Client
    except ImportError:
        raise MissingDependencyError(
            "--scheduler needs Dask: install pushtasep's extra `cluster`"
        ) from None
    for name in ("distributed", "distributed.client", "tornado", "asyncio", "concurrent.futures"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # the command reports failures itself
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ModelError(f"cannot reach a Dask scheduler at {excerpt(address)}: {error}") from None
    with client:
        yield client


@contextmanager
def open_executor(
    client: distributed.Client | None = None, workers: object = None, most_jobs: int | None = None
) -> Iterator[Workers]:
    """Yield an executor on a Dask client, or else on local processes, started as needed.

    There is one process for each core by default, and never more than `most_jobs`.
    """
    executor: Workers
    if client is not None:
        if workers is not None or not hasattr(client, "get_executor"):
            raise ModelError(
                "client must be a Dask client, and then there are no local workers to set"
            )
        executor = _Cluster(client)
    else:
        count = usable_cores() if workers is None else read_integer(workers, "workers", 1)
        if multiprocessing.current_process().daemon:  # such as a pool's worker: no children
            executor = _ThisProcess()
        else:
            executor = _Processes(min(count, most_jobs or count))
    try:
        yield executor
    finally:
        executor.stop()


@contextmanager
def executor_for(scheduler: str | None, workers: object = None) -> Iterator[Workers]:
    """Yield the executor that a command's --scheduler and --workers ask for."""
    if scheduler is not None and workers is not None:
        raise ModelError("give --workers or --scheduler, not both: a cluster has its own")
    with (
        nullcontext() if scheduler is None else connected(scheduler) as client,
        open_executor(client, workers) as executor,
    ):
        yield executor


def as_finished(
    function: Callable[[Job], Result], jobs: Iterable[Job], executor: Workers
) -> Iterator[tuple[Job, Future[Result]]]:
    """Yield each job with its finished future, taking no more from `jobs` than can be under way."""
    waiting = iter(jobs)
    running: dict[Future[Result], Job] = {}
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    while True:
        for job in islice(waiting, executor.window - len(running)):
            future = executor.submit(function, job)
            running[future] = job
            future.add_done_callback(finished.put)
        if not running:
            return
        future = finished.get()
        if isinstance(error := future.exception(), SchedulerLostError):
            raise error
        yield running.pop(future), future


class _Processes(Workers):
    """Local processes, each in a loky pool of its own, so that a death costs only one job."""

    def __init__(self, count: int) -> None:
        self.local_workers = count
        self.window = _JOBS_PER_THREAD * count
        self._threads = ThreadPoolExecutor(count)  # each waits for one process
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}
        self._lock = threading.Lock()
        self._stopped = False
        # loky replaces a worker that has grown, as ours do when they compile, and warns of a leak.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped)", module="loky")
        self._lifeline, self._our_end = multiprocessing.Pipe(duplex=False)

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        limits = portable_limits(self.local_workers)
        job = partial(_under_limits, partial(fn, *args, **kwargs), limits, __version__)
        return self._threads.submit(self._try_twice, job)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in list(self._pools.values()):
            pool.shutdown(kill_workers=True)
        self._threads.shutdown()
        self._lifeline.close()
        self._our_end.close()

    def _try_twice(self, job: Callable[[], Result]) -> Result:
        for _ in range(2):
            try:
                return self._start(job).result()
            except BrokenExecutor:
                self._pools.pop(threading.get_ident()).shutdown()
        raise WorkerDiedError

    def _start(self, job: Callable[[], Result]) -> Future[Result]:
        from loky import ProcessPoolExecutor

        with self._lock:
            if self._stopped:
                raise RuntimeError("the executor has been stopped")
            thread = threading.get_ident()
            if thread not in self._pools:
                self._pools[thread] = ProcessPoolExecutor(
                    1, initializer=_become_worker, initargs=(self._lifeline,), env=_ONE_THREAD
                )
                _block_interrupts()
            future: Future[Result] = self._pools[thread].submit(job)
        return future


class _ThisProcess(Workers):
    """The calling thread, where no process can be started."""

    window = 1
    local_workers = 1

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        future: Future[Result] = Future()
        try:
            future.set_result(_with_one_blas_thread(partial(fn, *args, **kwargs)))
        except Exception as error:
            future.set_exception(error)
        return future

    def stop(self) -> None:
        pass


class _Cluster(Workers):
    """The workers of a Dask scheduler.

    Dask's own executor never finishes a future whose result it fails to fetch.
    """

    def __init__(self, client: distributed.Client) -> None:
        self._client = client
        with self._connection():
            threads = sum(client.nthreads().values())
        self.window = max(_LEAST_JOBS_ON_A_CLUSTER, _JOBS_PER_THREAD * threads)
        self._pending: dict[Future[object], distributed.Future] = {}
        self._stopped = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        job = partial(_on_dask_worker, partial(fn, *args, **kwargs), portable_limits(), __version__)
        future: Future[Result] = Future()
        with self._connection():
            remote = self._client.submit(job, key=f"pushtasep-{os.urandom(16).hex()}")
            self._pending[future] = remote  # type: ignore[index]
            self._client.loop.add_callback(self._fetch, remote, future)
        return future

    def stop(self) -> None:
        self._stopped.set()
        for future, remote in self._pending.copy().items():
            future.cancel()
            remote.release()

    @contextmanager
    def _connection(self) -> Iterator[None]:
        if self._client.status != "running":
            raise SchedulerLostError
        try:
            yield
        except Exception as error:  # Dask reports a closed client in many ways
            if self._client.status != "running" or isinstance(error, OSError):
                raise SchedulerLostError from error
            raise

    async def _fetch(self, remote: distributed.Future, future: Future[object]) -> None:
        from distributed import KilledWorker

        with suppress(InvalidStateError):  # the future was cancelled, or given up for lost
            try:
                future.set_result(await remote)
            except KilledWorker:
                future.set_exception(WorkerDiedError())
            except (Exception, asyncio.CancelledError) as error:
                is_the_jobs = remote.status == "error"
                future.set_exception(error if is_the_jobs else SchedulerLostError())
        del self._pending[future]

    def _watch(self) -> None:
        """Fail the jobs of a client that has closed, and so will never report on them."""
        while not self._stopped.wait(_WATCH_SECONDS):
            if self._client.status != "running":
                for future in self._pending.copy():
                    with suppress(InvalidStateError):
                        future.set_exception(SchedulerLostError())


def _under_limits(call: Callable[[], Result], limits: dict[str, float], version: str) -> Result:
    if version != __version__:
        raise ModelError(
            f"a worker has pushtasep {__version__}, not {version}: install the same on all"
        )
    with limited(limits):
        return call()


def _on_dask_worker(call: Callable[[], Result], limits: dict[str, float], version: str) -> Result:
    """Run a job under the caller's limits, or else within its share of the worker's memory."""
    from distributed import get_worker

    worker = get_worker()
    if allowed := worker.memory_manager.memory_limit:
        share = min(get_limits()["memory"], allowed / worker.state.nthreads)
        limits = {"memory": share, **limits}
    return _under_limits(partial(_with_one_blas_thread, call), limits, version)


def _block_interrupts() -> None:
    """Keep Ctrl-C from this thread, and so from a worker that it starts and that is not yet up."""
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # whose first start would lift the block
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _become_worker(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and never outlive it: its end of `lifeline` closes with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _with_one_blas_thread(call: Callable[[], Result]) -> Result:
    """Run a job in a process that is not ours, and leave its BLAS as it was."""
    import scipy.linalg  # noqa: F401  # SciPy has a BLAS of its own, found only once it is loaded

    with serial_blas():
        return call()
