"""pushtasep verify"""

import sys
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import Format, OutputOptions, say
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    from pushtasep.verification.claims import Check
    from pushtasep.verification.report import VerificationReport


class Mode(StrEnum):
    """The numbers in which the two sides are compared."""

    MODULAR = "modular"
    SYMBOLIC = "symbolic"


def verify(
    *,
    m: Annotated[str | None, text_option("-m", metavar="LIST", help="One sector: 2,3,1.")] = None,
    capacity: Annotated[
        str | None,
        text_option("-l", "--capacity", metavar="L", help="[default: 1; with --up-to, all]"),
    ] = None,
    state: Annotated[
        str | None, text_option("--state", metavar="STATE", help="Stands in for -m and -l.")
    ] = None,
    up_to: Annotated[
        str | None,
        text_option(
            "--up-to", metavar="N", help="Every sector of 2 or more sites and at most N slots."
        ),
    ] = None,
    max_states: Annotated[
        str | None,
        text_option("--max-states", metavar="N", help="Of those, the ones with at most N states."),
    ] = None,
    only: Annotated[
        list[str] | None,
        text_option(
            "--only", metavar="NAMES", help="Checks by name, number or label: minors,149,thm11,tpk."
        ),
    ] = None,
    list_checks: Annotated[bool, Option("--list", help="Describe the checks and exit.")] = False,
    mode: Annotated[
        Mode, Option("--mode", help="Random points modulo a prime, or a proof in symbols.")
    ] = Mode.MODULAR,
    seed: Annotated[str, Option("--seed", metavar="N", help="The seed of the points.")] = "0",
    points: Annotated[str, Option("--points", metavar="N", help="Points for each sector.")] = "1",
    budget: Annotated[
        str,
        Option(
            "--budget", metavar="SECONDS", help="Skip a check estimated to take longer on a sector."
        ),
    ] = "60",
    scheduler: Annotated[
        str | None, text_option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler.")
    ] = None,
    workers: Annotated[
        int | None, Option("--workers", metavar="N", min=1, help="Use N local processes.")
    ] = None,
    out: OutputOptions,
) -> None:
    """Check the paper's statements and the manual's, or hunt for a counterexample.

    Exits 1 if a check fails or crashes, and 2 if every check was skipped for size.
    """
    from pushtasep.verification.catalogue import chosen_checks
    from pushtasep.verification.verify import verify as run_checks

    out.require_text()
    checks = chosen_checks(only or None)
    if list_checks:
        _write_list(checks, out)
        return
    sector = m if state is None else ModelOptions(m=m, capacity=capacity, state=state).model()
    with _executor(scheduler, workers) as executor:
        report = run_checks(
            sector,
            capacity,
            up_to=up_to,
            max_states=max_states,
            only=only or None,
            mode=mode.value,
            seed=seed,
            points=points,
            budget=budget,
            executor=executor,
        )
    _write_report(report, out)
    counts = report.counts()
    if counts["failed"] or counts["crashed"]:
        raise Exit(1)
    if not counts["passed"]:
        raise ModelError("every check was skipped for size, so nothing was checked")


def _write_list(checks: "tuple[Check, ...]", out: OutputOptions) -> None:
    from pushtasep.files.table import Table

    columns = ("check", "labels", "in_the_paper", "description", "references", "here")
    rows = [
        (c.name, " ".join(c.labels), c.standing, c.description, ", ".join(c.references), c.here)
        for c in checks
    ]
    out.write(Table("checks", None, columns, rows))


def _write_report(report: "VerificationReport", out: OutputOptions) -> None:
    from pushtasep.files.table import Table
    from pushtasep.verification.report import legend, short_rows

    # A table on standard output is for people: it is narrower, and the sentences follow it.
    for_people = out.output is None and out.format in (None, Format.TABLE)
    rows = short_rows(report, "passed", "skipped") if for_people else report.rows()
    cells = [list(row.values()) for row in rows]
    out.write(Table("verify", None, tuple(rows[0]), cells, details=report.to_dict()))
    sys.stdout.flush()
    tell = print if for_people else say
    for line in (*legend(report), *report.problems(), report.conclusion):
        tell(line)


def _executor(
    scheduler: str | None, workers: int | None
) -> AbstractContextManager[Executor | None]:
    if scheduler is None and workers is None:
        return nullcontext()
    from pushtasep.runs.sweeps.executors import executor_for

    return executor_for(scheduler, workers)
