"""pushtasep verify"""

import shutil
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

_WIDE_TERMINAL = 102  # columns; a narrower one gets no counts, and these abbreviations
_ABBREVIATIONS = {"Proposition": "Prop.", "Corollary": "Cor.", "Conjecture": "Conj."}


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

    rows = [
        {
            "check": check.name,
            "labels": " ".join(check.labels),
            "in_the_paper": check.standing,
            "description": check.description,
            "references": ", ".join(check.references),
            "here": check.here,
        }
        for check in checks
    ]
    columns = list(rows[0])
    if _is_for_people(out):  # the long column goes last
        columns.sort(key=lambda name: name == "description")
    cells = [[row[name] for name in columns] for row in rows]
    out.write(Table("checks", None, tuple(columns), cells))


def _write_report(report: "VerificationReport", out: OutputOptions) -> None:
    from pushtasep.files.table import Table
    from pushtasep.verification.report import legend

    rows = _rows_for_people(report) if _is_for_people(out) else report.rows()
    cells = [list(row.values()) for row in rows]
    out.write(Table("verify", None, tuple(rows[0]), cells, details=report.to_dict()))
    sys.stdout.flush()
    tell = print if _is_for_people(out) else say
    for line in (*legend(report), *report.problems(), report.conclusion):
        tell(line)


def _is_for_people(out: OutputOptions) -> bool:
    """A table on standard output is narrower, and the sentences follow it there."""
    return out.output is None and out.format in (None, Format.TABLE)


def _rows_for_people(report: "VerificationReport") -> list[dict[str, str]]:
    from pushtasep.verification.report import short_rows

    if not sys.stdout.isatty() or shutil.get_terminal_size().columns >= _WIDE_TERMINAL:
        return short_rows(report, "passed", "skipped")
    rows = short_rows(report)
    for row in rows:
        kind, _, number = row["statement"].partition(" ")
        if kind in _ABBREVIATIONS:
            row["statement"] = f"{_ABBREVIATIONS[kind]} {number}"
    return rows


def _executor(
    scheduler: str | None, workers: int | None
) -> AbstractContextManager[Executor | None]:
    if scheduler is None and workers is None:
        return nullcontext()
    from pushtasep.runs.sweeps.executors import executor_for

    return executor_for(scheduler, workers)
