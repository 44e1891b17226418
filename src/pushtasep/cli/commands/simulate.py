"""pushtasep simulate"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pushtasep.cli.commands.sample import Seed, Threads, say_seed
from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say, say_if_clockwise
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.montecarlo.datasets import Results
    from pushtasep.montecarlo.simulator.request import Request


@dataclass(frozen=True)
class RunOptions:
    """The options that, with the model, decide a simulation's result."""

    time: Annotated[str, text_option("--time", metavar="TIME", help="How long to run.")]
    initial: Annotated[
        str | None,
        text_option(
            "--initial",
            metavar="START",
            help="stationary, step (or packed), flat, jump:0.8,0.2, or a state. "
            "[default: --state, else stationary]",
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
    net: Annotated[
        bool, Option("--net", help="Record the net flux too, in which a step back counts as -1.")
    ] = False
    boundary: Annotated[
        str, Option("--boundary", metavar="KIND", help="periodic, or open for an open end.")
    ] = "periodic"

    @property
    def has_times(self) -> bool:
        """Whether the times to record were given."""
        return self.times is not None or self.frames is not None

    def request(self, options: ModelOptions, errors: bool) -> "Request":
        """Check the options."""
        from pushtasep.algebra.numbers import read_float, read_integer
        from pushtasep.model import parameters_of
        from pushtasep.montecarlo.simulator.request import EvenTimes, Request

        times: str | EvenTimes | None = self.times
        if self.frames is not None:
            if self.times is not None:
                raise ModelError("give --times or --frames, not both")
            end = read_float(self.time, "time")
            times = EvenTimes(0.0, end, read_integer(self.frames, "frames", 2))
        return Request.read(
            parameters_of(options.model()),
            self.time,
            options.read_start(self.initial),
            times,
            self.replicas,
            self.seed,
            density=self.density,
            errors=errors,
            net=self.net,
            boundary=self.boundary,
        )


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
    from pushtasep.algebra.numbers import read_threads
    from pushtasep.views.simulation_tables import require_printable

    if checkpoint is None and checkpoint_every is not None:
        raise ModelError("--checkpoint-every needs a file: add --checkpoint FILE")
    if checkpoint and out.output and checkpoint.resolve() == out.output.resolve():
        raise ModelError("-o and --checkpoint name the same file: give two")
    saved = out.netcdf
    prints_frames = run.has_times and saved is None
    request = run.request(options, errors=not prints_frames)
    workers = read_threads(threads)
    if prints_frames:
        require_printable(request.replicas * request.frames)
    from pushtasep.runs.recording import recorder  # late, so no refusal waits for Numba

    every = checkpoint_every or recorder.CHECKPOINT_SECONDS
    saving = recorder.read_saving(checkpoint, every, has_seed=run.seed is not None)
    results = None
    try:
        if saved is None:
            results = recorder.run_in_memory(request, workers, saving)
            seed = results.attrs["seed"]
        else:
            with recorder.carry_out(request, saved, out.force, workers, saving) as dataset:
                seed = dataset.attrs["seed"]
    except (KeyboardInterrupt, SystemExit):
        if checkpoint is not None and checkpoint.exists():
            say(f"Stopped. Run the same command again to resume from {checkpoint}.")
        raise
    if run.seed is None:
        say_seed(seed)
    if results is not None:
        _write_results(results, out, prints_frames)
        if out.output is not None and not out.names_a_format:
            say(f"{out.output} holds only this table. To keep the whole run, end the name in .nc.")


def write_run(dataset: "xr.Dataset", out: OutputOptions, frames: bool) -> None:
    """Write a run's frames, or its averages with any warning about them."""
    from pushtasep.montecarlo.datasets import Results

    _write_results(Results.from_dataset(dataset), out, frames)


def _write_results(results: "Results", out: OutputOptions, frames: bool) -> None:
    from pushtasep.model import from_parameters
    from pushtasep.views.simulation_tables import estimates_table, frames_table

    table = frames_table(results) if frames else estimates_table(results)
    if table.details.get("warning"):
        say(f"warning: {table.details['warning']}")
    if "net_current" not in results.arrays and results.boundary == "periodic":
        say_if_clockwise(from_parameters(results.parameters))
    out.write(table)
