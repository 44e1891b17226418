"""pushtasep show"""

import dataclasses
import tempfile
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from pushtasep.cli.commands.sample import write_samples
from pushtasep.cli.commands.simulate import write_run
from pushtasep.cli.options import text_option
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import ModelError, excerpt
from pushtasep.files.versions import is_older
from pushtasep.runs.results import result_name, whole_record

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.files.table import Table

_MOST_ROWS = 60
_HEAD_ROWS = 30
_LONGEST_FACT = 500
_SHOWN_FAILURES = 5


def show(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A result, a checkpoint or a sweep's folder.")
    ],
    out: OutputOptions,
    frames: Annotated[
        bool, Option("--frames", help="A simulation's states and fluxes, not its averages.")
    ] = False,
    at: Annotated[
        list[str] | None,
        text_option("--at", metavar="AXIS=VALUE", help="Choose along an axis of a sweep: t=0.5."),
    ] = None,
    summary: Annotated[
        bool, Option("--summary", help="A sweep's averages, with one row for each point.")
    ] = False,
    replay: Annotated[
        bool, Option("--replay", help="Run it again from the file alone, and compare.")
    ] = False,
) -> None:
    """What a saved file holds, in brief. With --format or -o, the whole table."""
    from pushtasep.runs import saved

    out.require_text()
    path, container = saved.locate(file)
    is_brief = out.format is None and out.output is None and not summary
    if is_brief and not frames:
        out = _BriefOutput(syntax=out.syntax)
    if container == "netcdf" or (container == "json" and replay):
        with saved.as_dataset(path) as dataset:
            _show_dataset(_selected(dataset, at, summary), out, is_brief, frames, summary, replay)
        return
    if at or summary:
        raise ModelError("--at and --summary are for the netCDF file, or the folder, of a sweep")
    if container == "archive":
        from pushtasep.files.archives import read_archive

        _print_facts(read_archive(path)[0])
        if replay:
            say("Nothing was replayed: this is no finished result. Run its command again first.")
    else:
        from pushtasep.files.json_results import read_table

        table = read_table(path)
        if is_brief:
            _print_facts({"result": table.result, **(table.model or {}), **table.details})
        out.write(table)


class _BriefOutput(OutputOptions):
    """Standard output, which gets only the head of a long table even if it is no terminal."""

    def write(self, table: "Table") -> None:
        rows = list(islice(table.rows, _MOST_ROWS + 1))
        is_cut = len(rows) > _MOST_ROWS
        super().write(dataclasses.replace(table, rows=rows[:_HEAD_ROWS] if is_cut else rows))
        if is_cut:
            print(f"... these are the first {_HEAD_ROWS} rows; for all, add --format table")


def _selected(dataset: "xr.Dataset", at: list[str] | None, summary: bool) -> "xr.Dataset":
    from pushtasep.runs.sweeps.points import select_at

    if summary and result_name(dataset) != "sweep":
        raise ModelError("--summary is for a sweep, and this file holds none")
    return select_at(dataset, at or [])


def _show_dataset(
    dataset: "xr.Dataset",
    out: OutputOptions,
    is_brief: bool,
    frames: bool,
    summary: bool,
    replay: bool,
) -> None:
    from pushtasep.views import dataset_tables

    name = result_name(dataset)
    if name == "sweep":
        _warn_of_corrections(dataset)
    if replay:
        _replay(dataset)
        return
    with whole_record():
        if is_brief:
            _print_contents(dataset)
        if name == "simulate":
            write_run(dataset, out, frames)
        elif name == "sample":
            write_samples(dataset, out)
        elif summary:
            out.write(dataset_tables.summary_table(dataset))
        elif not is_brief or frames:
            out.write(dataset_tables.long_table(dataset))
        elif name == "sweep":
            _print_summary(dataset, out)
        else:
            advice = "--format csv gives every value"
            if "measurements" in dataset.attrs:
                advice += "; `pushtasep measure QUANTITY --run FILE`, the statistics"
            say(f"{advice}.")


def _print_contents(dataset: "xr.Dataset") -> None:
    from pushtasep.views.dataset_tables import study_facts, variable_lines

    facts = {str(name): value for name, value in dataset.attrs.items() if name != "study"}
    if "study" in dataset.attrs:
        facts |= study_facts(dataset)
    facts["sizes"] = ", ".join(f"{name} {size:,}" for name, size in dataset.sizes.items())
    _print_facts(facts)
    for line in variable_lines(dataset):
        _print_line(line)
    print()


def _print_summary(sweep: "xr.Dataset", out: OutputOptions) -> None:
    from pushtasep.views.dataset_tables import brief_tables

    for table in brief_tables(sweep):
        out.write(table)
        print()
    errors = sweep["error"].values.ravel() if "error" in sweep else ()
    messages = dict.fromkeys(line for error in errors for line in error.splitlines())
    for message in islice(messages, _SHOWN_FAILURES):
        _print_line(f"failed: {message}")
    say("--summary gives these averages whole; --format csv, every value; --at t=0.5, a part.")


def _warn_of_corrections(sweep: "xr.Dataset") -> None:
    from pushtasep.runs.sweeps.quantities import QUANTITIES

    version = sweep.attrs["pushtasep_version"]
    for name, quantity in QUANTITIES.items():
        if name in sweep and is_older(version, quantity.corrected_in):
            say(
                f"warning: pushtasep {quantity.corrected_in} corrected {name}, and this sweep is "
                "older. Run it again: only what is affected is recomputed."
            )


def _print_facts(facts: Mapping[str, object]) -> None:
    for name, value in facts.items():
        _print_line(f"{name}: {value}")
    print()


def _print_line(line: str) -> None:
    is_plain = line.isprintable() and len(line) < _LONGEST_FACT
    print(line if is_plain else excerpt(line, _LONGEST_FACT))


def _replay(dataset: "xr.Dataset") -> None:
    from pushtasep.runs.replays import UnmatchedReplayError, differences, replay

    with tempfile.TemporaryDirectory() as folder:
        try:
            with replay(dataset, output=Path(folder, "again.nc")) as again:
                changed = differences(dataset, again)
        except UnmatchedReplayError:
            changed = ["the states"]
    if changed:
        say(f"The replay differs from the file in {', '.join(changed)}.")
        raise Exit(1)
    print("The replay is identical to the file.")
