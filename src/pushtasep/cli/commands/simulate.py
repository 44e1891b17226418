"""pushtasep simulate"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pushtasep.cli.commands.sample import Seed, Threads, say_seed
from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class RunOptions:
    """The options that, with the model, decide a simulation's result."""

    time: Annotated[str, text_option("--time", metavar="TIME", help="How long to run.")]
    initial: Annotated[
        str | None,
        text_option(
            "--initial",
            metavar="START",
            help="stationary, packed (or step), or a state. [default: --state, else stationary]",
        ),
    ] = None
    times: Annotated[
        str | None,
        text_option(
            "--times", metavar="LIST", help="Print states and fluxes at these times, not averages."
        ),
    ] = None
    frames: Annotated[
        str | None,
        text_option("--frames", metavar="N", help="In place of --times: N evenly spaced times."),
    ] = None
    replicas: Annotated[str, Option("--replicas", metavar="N", help="Independent runs.")] = "1"
    seed: Seed = None
    density: Annotated[bool, Option("--density/--no-density", help="Average each site.")] = True

    def start(self, options: ModelOptions) -> Any:
        """Return the initial state, or its name."""
        if self.initial is None:
            return options.given_state()
        if options.multiplicity_form and not self.initial.isalpha():
            return options.read_state(self.initial)
        return self.initial

    def recorded_times(self) -> Any:
        """Return the times of --times or --frames, or None."""
        import numpy as np

        from pushtasep.algebra.numbers import read_float, read_integer
        from pushtasep.limits import require_memory

        if self.frames is None:
            return self.times
        if self.times is not None:
            raise ModelError("give --times or --frames, not both")
        count = read_integer(self.frames, "frames", 2)
        require_memory(32 * count, "the list of times")
        return np.linspace(0, read_float(self.time, "time"), count)


def simulate(
    options: ModelOptions,
    run: RunOptions,
    out: OutputOptions,
    threads: Threads = None,
    checkpoint: Annotated[
        Path | None,
        text_option("--checkpoint", metavar="FILE", help="Save here, and resume from here."),
    ] = None,
    checkpoint_every: Annotated[
        str | None,
        text_option("--checkpoint-every", metavar="SECONDS", help="Between saves. [default: 300]"),
    ] = None,
) -> None:
    """Run the process; print currents and densities with error bars, or save with -o run.nc."""
    from pushtasep.runs.recording.record import CHECKPOINT_SECONDS, record

    if checkpoint is None and checkpoint_every is not None:
        raise ModelError("--checkpoint-every needs a file: add --checkpoint FILE")
    if (
        checkpoint is not None
        and out.output is not None
        and checkpoint.resolve() == out.output.resolve()
    ):
        raise ModelError("-o and --checkpoint name the same file: give two")
    saved, times = out.netcdf, run.recorded_times()
    wants_frames = times is not None and saved is None
    arguments: list[Any] = [run.time, run.start(options), times, run.replicas, run.seed]
    try:
        dataset = record(
            options.model(),
            *arguments,
            output=saved,
            checkpoint=checkpoint,
            checkpoint_every=checkpoint_every or CHECKPOINT_SECONDS,
            force=out.force,
            density=run.density,
            errors=not wants_frames,
            threads=threads,  # type: ignore[arg-type]
        )
    except (KeyboardInterrupt, SystemExit):
        if checkpoint is not None and checkpoint.exists():
            say(f"Stopped. Run the same command again to resume from {checkpoint}.")
        raise
    with dataset:
        if run.seed is None:
            say_seed(dataset.attrs["seed"])
        if saved is None:
            write_run(dataset, out, wants_frames)


def write_run(dataset: "xr.Dataset", out: OutputOptions, frames: bool) -> None:
    """Write a run's frames, or its averages with any warning about them."""
    from pushtasep.views.run_tables import estimates_table, frames_table

    table = frames_table(dataset) if frames else estimates_table(dataset)
    if table.details.get("warning"):
        say(f"warning: {table.details['warning']}")
    out.write(table)
