"""pushtasep sample"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say
from pushtasep.runs.results import write_result

if TYPE_CHECKING:
    import xarray as xr

Seed = Annotated[
    str | None, text_option("--seed", metavar="N", help="[default: a new one, which is shown]")
]
Threads = Annotated[
    str | None, text_option("--threads", metavar="N", help="The most threads. [default: all cores]")
]


def sample(
    options: ModelOptions,
    out: OutputOptions,
    size: Annotated[str, Option("--size", metavar="N", help="The number of states.")] = "1",
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Independent states drawn exactly from the stationary law, on a ring of any length."""
    from pushtasep.algebra.numbers import read_integer, read_threads
    from pushtasep.model import parameters_of
    from pushtasep.montecarlo.primitives.seeds import read_seed
    from pushtasep.views.simulation_tables import require_printable, states_table

    saved = out.netcdf
    model = options.model()
    count = read_integer(size, "size", 0)
    workers = read_threads(threads)
    chosen_seed = read_seed(seed)
    if saved is None:
        require_printable(count)
        states = model.sample(count, chosen_seed, threads=workers)
        if seed is None:
            say_seed(chosen_seed)
        out.write(states_table(parameters_of(model), chosen_seed, range(count), states))
        return
    from pushtasep.runs.samples import sample_dataset

    dataset = sample_dataset(model, count, chosen_seed, threads=workers)
    if seed is None:
        say_seed(chosen_seed)
    write_result(dataset, saved, out.force)


def write_samples(dataset: "xr.Dataset", out: OutputOptions) -> None:
    """Write the states of `sample_dataset`."""
    from pushtasep.montecarlo.datasets import recorded_parameters
    from pushtasep.views.simulation_tables import states_table

    numbers = dataset["sample"].values.tolist()  # xarray counts where there is no coordinate
    seed = int(dataset.attrs["seed"])
    out.write(states_table(recorded_parameters(dataset), seed, numbers, dataset["state"].values))


def say_seed(seed: int) -> None:
    """Tell the user how to repeat an unseeded run."""
    say(f"To repeat this run, add --seed {seed}")
