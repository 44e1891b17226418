"""pushtasep sweep"""

from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pushtasep.cli.options import text_option
from pushtasep.cli.output import say
from pushtasep.errors import ModelError

_SHOWN_FAILURES = 20


def sweep(
    study: Annotated[Path, Argument(metavar="STUDY.toml", help="The grid, and what to compute.")],
    output: Annotated[
        Path, text_option("-o", "--output", metavar="DIR", help="A folder, or a .nc file.")
    ],
    scheduler: Annotated[
        str | None,
        text_option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
    ] = None,
    workers: Annotated[
        int | None,
        text_option("--workers", metavar="N", help="Local processes. [default: all cores]"),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace the result of another study.")] = False,
) -> None:
    """Run a study over a grid of models; a rerun does only what is missing."""
    import numpy as np

    from pushtasep.runs.sweeps import sweeping
    from pushtasep.runs.sweeps.executors import connected
    from pushtasep.runs.sweeps.study_files import read_study

    checked = read_study(study)
    if scheduler is not None and workers is not None:
        raise ModelError("give --workers or --scheduler, not both: a cluster has its own")
    with nullcontext() if scheduler is None else connected(scheduler) as client:
        dataset = sweeping.sweep(checked, output, client=client, workers=workers, force=force)
    failed = dataset.attrs["failed_tasks"]
    total = checked.task_count()
    errors = dataset["error"].values
    places: dict[str, list[list[int]]] = {}
    for place in np.argwhere(errors != "").tolist():
        places.setdefault(errors[tuple(place)], []).append(place)
    for message, (first, *others) in islice(places.items(), _SHOWN_FAILURES):
        more = f" and {len(others):,} more" if others else ""
        say(f"failed at {checked.describe(first)}{more}: {message}")
    say(f"{total - failed:,} of {total:,} tasks are done; see them with: pushtasep show {output}")
    if failed:
        raise Exit(1)
