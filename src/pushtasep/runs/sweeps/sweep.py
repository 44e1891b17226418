"""Running a study: each finished task is stored at once, and a rerun does what is missing."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from pushtasep import progress
from pushtasep.errors import ModelError
from pushtasep.files.archives import Arrays, read_archive, write_archive
from pushtasep.files.atomic import locked, require_writable, unwritable
from pushtasep.limits import portable_limits
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.montecarlo.simulator.request import ALGORITHM
from pushtasep.reading.text_files import PathLike, shown
from pushtasep.runs.sweeps.executors import executor_for, worker_count
from pushtasep.runs.sweeps.studies import Study
from pushtasep.runs.sweeps.tasks import Task, perform, tasks_of

if TYPE_CHECKING:
    import xarray as xr

# Tasks under way for each worker's thread: enough to keep it busy, few enough to hold.
_TASKS_PER_THREAD = 4
_LEAST_ON_A_CLUSTER = 128

Done = Callable[[Task, Future[Arrays]], None]


def sweep(
    study: PathLike | Mapping[str, Any] | Study,
    output: PathLike,
    *,
    client: Any = None,
    workers: int | None = None,
    force: bool = False,
) -> xr.Dataset:
    """Compute quantities over a grid of models, and gather them into one labelled dataset.

    The numbers do not depend on the workers or on the order. A point that fails leaves its
    message in the variable ``error`` and is tried again by the next run; the others go on.

    Parameters
    ----------
    study
        A TOML file, or a mapping with the same keys.
    output
        A folder, for ``sweep.nc`` and the finished tasks; or a ``.nc`` file, whose tasks are
        then kept in a folder beside it.
    client
        A Dask client. Default: processes on this machine.
    workers
        The number of those processes. Default: one for each core.
    force
        Replace the result of a different study. Tasks that both share are not done again.

    Examples
    --------
    >>> study = {"compute": "current", "m": [2, 3, 1], "capacity": 2, "grid": {"t": ["1/2", 1]}}
    >>> str(sweep(study, "currents")["current_exact"].sel(t=1, species=2).item())
    '1/5'
    """
    from pushtasep.files.netcdf import write_dataset
    from pushtasep.runs.sweeps.gathering import gather

    study, count = Study.read(study), worker_count(workers)
    if client is not None and (workers is not None or not hasattr(client, "get_executor")):
        raise ModelError("client must be a Dask client, and then there are no local workers to set")
    store = _Store(output)
    with locked(store.manifest):
        study = store.adopt(study, force)
        failures: dict[str, str] = {}
        with progress.task("Sweep", study.task_count) as advance:

            def missing() -> Iterator[Task]:
                for task in tasks_of(study):
                    if store.has(task):
                        advance(1)
                    else:
                        yield task

            def done(task: Task, future: Future[Arrays]) -> None:
                if (error := future.exception()) is None:
                    store.put(task, future.result())
                else:
                    known = isinstance(error, ModelError)
                    failures[task.key] = str(error) if known else f"{type(error).__name__}: {error}"
                advance(1)

            if client is None:
                _run_here(missing(), count, done)
            else:
                _run_on_cluster(missing(), client, done)
        dataset = gather(study, store.get, failures)
        write_dataset(dataset, store.result, force=True)
    return dataset


class _Store:
    """The files of a sweep: its result, the record of its study, and a file for each task."""

    def __init__(self, output: PathLike) -> None:
        path = Path(output)
        is_file = path.suffix.lower() == ".nc"
        self.result = path if is_file else path / "sweep.nc"
        self.folder = path.with_name(path.name + ".tasks") if is_file else path / "tasks"
        self.manifest = self.folder / "study.npz"
        try:
            self.folder.mkdir(parents=not is_file, exist_ok=True)
        except OSError as error:
            raise unwritable(output, error) from None

    def adopt(self, study: Study, force: bool) -> Study:
        """Record the study, under the seed of an earlier run if it has none."""
        from pushtasep.files.netcdf import open_dataset

        begun = finished = None
        with suppress(ModelError, KeyError, TypeError):  # a missing or damaged record is no loss
            begun = Study.from_json(read_archive(self.manifest)[0]["study"])
        with suppress(ModelError, KeyError, TypeError), open_dataset(self.result) as result:
            finished = Study.from_json(result.attrs["study"])
        if study.seed is None:
            earlier = begun or finished
            study = dataclasses.replace(study, seed=earlier.seed if earlier else read_seed(None))
        if finished and finished.to_json() != study.to_json() and not force:
            changed = [key for key, v in vars(study).items() if str(v) != str(vars(finished)[key])]
            raise ModelError(
                f"{shown(self.result)} is of a study with other {' and '.join(changed)}: "
                "choose another output, or replace it with --force (force=True), which reuses "
                "the tasks that both share"
            )
        require_writable(self.result, force or finished is not None)
        write_archive(self.manifest, {"result": "study", "study": study.to_json()}, {})
        return study

    def has(self, task: Task) -> bool:
        """Say whether a task is stored whole; a damaged one is done again."""
        try:
            self.get(task)
        except ModelError:
            return False
        return True

    def get(self, task: Task) -> Arrays:
        return read_archive(self._path(task))[1]

    def put(self, task: Task, arrays: Arrays) -> None:
        self._path(task).parent.mkdir(exist_ok=True)
        write_archive(self._path(task), {"result": "task", "quantity": task.quantity}, arrays)

    def _path(self, task: Task) -> Path:
        return self.folder / task.key[:2] / f"{task.key}.npz"


def _run(tasks: Iterator[Task], executor: Executor, window: int, done: Done) -> list[Task]:
    """Keep `window` tasks under way. If the executor breaks, return those that it took down."""
    finished: SimpleQueue[Future[Arrays]] = SimpleQueue()
    running: dict[Future[Arrays], Task] = {}
    lost: list[Task] = []
    limits = portable_limits()
    while True:
        while not lost and len(running) < window and (task := next(tasks, None)):
            try:
                future = executor.submit(perform, task, limits, ALGORITHM)
            except BrokenExecutor:
                lost.append(task)
                break
            running[future] = task
            future.add_done_callback(finished.put)
        if not running:
            return lost
        task = running.pop(future := finished.get())
        if future.cancelled() or isinstance(future.exception(), BrokenExecutor):
            lost.append(task)
        else:
            done(task, future)


def _run_here(tasks: Iterator[Task], workers: int, done: Done) -> None:
    while True:
        with executor_for(None, workers) as executor:
            lost = _run(tasks, executor, _TASKS_PER_THREAD * workers, done)
        if not lost:
            return
        for task in lost:  # a worker died: alone, only a task that kills it fails again
            with executor_for(None, 1) as executor:
                if _run(iter([task]), executor, 1, done):
                    failure: Future[Arrays] = Future()
                    failure.set_exception(ModelError("its worker died, perhaps out of memory"))
                    done(task, failure)


def _run_on_cluster(tasks: Iterator[Task], client: Any, done: Done) -> None:
    window = max(_LEAST_ON_A_CLUSTER, _TASKS_PER_THREAD * sum(client.nthreads().values()))
    executor = client.get_executor(pure=False)
    try:
        lost = _run(tasks, executor, window, done)
    except RuntimeError as error:
        if client.status == "running":
            raise
        lost = [error]  # type: ignore[list-item]
    finally:
        if client.status == "running":
            executor.shutdown(wait=False)
    if lost:
        raise ModelError(
            "the connection to the Dask scheduler was lost. The finished tasks are kept: run the "
            "sweep again to do the rest"
        )
