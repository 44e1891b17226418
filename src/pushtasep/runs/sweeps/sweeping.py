"""Running a study: each finished task is stored at once, and a rerun does what is missing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, TypeAlias

from pushtasep import progress
from pushtasep.algebra.kinds import Number
from pushtasep.errors import ModelError, TooLargeError
from pushtasep.files.atomic import locked
from pushtasep.reading.text_files import PathLike
from pushtasep.runs.results import write_result
from pushtasep.runs.sweeps.executors import SchedulerLostError, Workers, as_finished, open_executor
from pushtasep.runs.sweeps.studies import Choice, Study
from pushtasep.runs.sweeps.study_files import read_study
from pushtasep.runs.sweeps.tasks import Task, perform, tasks_of

if TYPE_CHECKING:
    import distributed
    import xarray as xr

    from pushtasep.runs.sweeps.store import Store

# What stands under a study's key: a number, a word, a file, a list, or a table such as the grid.
Entry: TypeAlias = "Number | PathLike | Iterable[Entry] | Mapping[str, Entry] | None"
StudyLike: TypeAlias = PathLike | Mapping[str, Entry] | Study


def sweep(
    study: StudyLike,
    output: PathLike,
    *,
    client: distributed.Client | None = None,
    workers: int | None = None,
    force: bool = False,
) -> xr.Dataset:
    """Compute quantities over a grid of models, and gather them into one labelled dataset.

    Each finished task is stored at once. A rerun does only those that are missing or damaged, or
    whose quantity a newer version has corrected. The numbers do not depend on the workers or on
    the order. A point that fails leaves its message in the variable ``error`` and is tried again
    by the next run; the others go on.

    Parameters
    ----------
    study
        A TOML file, or a mapping with the same keys. ``compute`` names the quantities, such as
        "simulate" and "net_current". The model is ``m``, or ``length`` and ``densities`` (the
        particles per site of the species 1 to n), with ``capacity``, ``t``, and one of ``x``,
        ``rates`` and ``x_file``. Those under ``grid`` take several values and become dimensions.
        ``x`` or ``rates`` may be a distribution, with the number of its ``realisations``. The
        manual's page on long runs lists every key.
    output
        A folder, for ``sweep.nc`` and the finished tasks; or a ``.nc`` file, whose tasks are
        then kept in a folder beside it.
    client
        A Dask client. Default: processes on this machine.
    workers
        The number of those processes, which share the memory limit. Default: one for each core.
    force
        Replace the result of a different study. Tasks that both share are not done again.

    Returns
    -------
    xarray.Dataset
        A variable for each result, over the grid's dimensions, then ``replica`` if it is random,
        then its own. Rings shorter than the longest are padded with NaN, or -1 in integers.

    Raises
    ------
    ModelError
        If the study is wrong, `output` holds another study, or the Dask scheduler is lost.
    TooLargeError
        If the study has over 10 million tasks, or the gathered dataset would not fit in memory.
    StorageError
        If the system refuses a write. The finished tasks are kept.

    See Also
    --------
    summarize : Average over the replicas or the realisations, with errors.
    model_of : The model at one point of the result.
    replay : Compute the result, or a selection of it, again.

    Examples
    --------
    >>> from pushtasep import sweep
    >>> study = {"compute": "current", "m": [2, 3, 1], "capacity": 2, "grid": {"t": ["1/2", 1]}}
    >>> str(sweep(study, "currents")["current_exact"].sel(t=1, species=2).item())
    '1/5'
    """
    checked = read_study(study)  # before xarray loads, so that a wrong study is refused at once
    from pushtasep.runs.sweeps.store import Store

    with open_executor(client, workers, checked.task_count()) as executor:
        store = Store(output)
        with locked(store.manifest):
            checked = store.adopt(checked, force)
            dataset = run_study(checked, checked.whole(), store, executor)
            write_result(dataset, store.result, force=True)
    return dataset


def run_study(study: Study, chosen: Choice, store: Store, executor: Workers) -> xr.Dataset:
    """Do the chosen tasks that the store lacks, and gather all of them."""
    from pushtasep.runs.sweeps.gathering import gather

    failures: dict[str, str] = {}
    with progress.task("Sweep", study.task_count(chosen)) as advance:

        def missing() -> Iterator[Task]:
            for task in tasks_of(study, chosen):
                if store.has(task):
                    advance(1)
                else:
                    yield task

        try:
            for task, future in as_finished(perform, missing(), executor):
                if (error := future.exception()) is None:
                    store.put(task, future.result())
                else:
                    failures[task.key] = _explained(error, executor)
                advance(1)
        except SchedulerLostError:
            advice = "The finished tasks are kept: run the sweep again to do the rest"
            raise SchedulerLostError(advice) from None
    executor.stop()  # the workers' memory is needed for gathering
    return gather(study, chosen, store, failures)


def _explained(error: BaseException, executor: Workers) -> str:
    if not isinstance(error, ModelError):
        return f"{type(error).__name__}: {error}"
    sharing = executor.local_workers or 1
    if isinstance(error, TooLargeError) and "memory=" in str(error) and sharing > 1:
        return f"{error} {sharing} workers share that limit: a rerun with fewer gives each more."
    return str(error)
