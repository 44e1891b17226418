"""pushtasep show"""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from pushtasep.cli.commands.simulate import write_run
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import excerpt

if TYPE_CHECKING:
    import xarray as xr


def show(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A result, a checkpoint or a sweep's folder.")
    ],
    out: OutputOptions,
    frames: Annotated[
        bool, Option("--frames", help="A simulation's states and fluxes, not its averages.")
    ] = False,
    replay: Annotated[
        bool, Option("--replay", help="Run it again from the file alone, and compare.")
    ] = False,
) -> None:
    """What a saved file holds and how it was made; also converts it to another format."""
    from pushtasep.runs import saved

    out.require_text()
    path, container = saved.locate(file)
    if container == "archive":
        from pushtasep.runs.recording.checkpoints import Checkpoint

        _print_facts(Checkpoint.read(path).header)
    elif replay:
        _replay(saved.as_dataset(path))
    elif container == "json":
        from pushtasep.files.json_results import read_table

        table = read_table(path)
        if out.format is None and out.output is None:
            _print_facts({"result": table.result, **(table.model or {}), **table.details})
        out.write(table)
    else:
        with saved.load(path) as dataset, saved.whole_record():
            _show_dataset(dataset, out, frames)


def _show_dataset(dataset: "xr.Dataset", out: OutputOptions, frames: bool) -> None:
    from pushtasep.runs.results import result_name
    from pushtasep.views.run_tables import samples_table, sweep_table

    if out.format is None and out.output is None:
        arrays = (f"{name}({', '.join(map(str, array.dims))})" for name, array in dataset.items())
        sizes = ", ".join(f"{name} {size:,}" for name, size in dataset.sizes.items())
        _print_facts({**dataset.attrs, "sizes": sizes, "variables": " ".join(arrays)})
    if (name := result_name(dataset)) == "simulate":
        write_run(dataset, out, frames)
    else:
        out.write(samples_table(dataset) if name == "sample" else sweep_table(dataset))


def _print_facts(facts: dict[str, Any]) -> None:
    for name, value in facts.items():
        line = f"{name}: {value}"
        print(line if line.isprintable() and len(line) < 1000 else excerpt(line, 1000))
    print()


def _replay(dataset: "xr.Dataset") -> None:
    from pushtasep.runs.replays import differences, replay

    with (
        tempfile.TemporaryDirectory() as folder,
        replay(dataset, output=Path(folder, "again.nc")) as again,
    ):
        changed = differences(dataset, again)
    if changed:
        say(f"The replay differs from the file in {', '.join(changed)}.")
        raise Exit(1)
    print("The replay is identical to the file.")
