"""pushtasep sample"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say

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
    from pushtasep.runs.samples import sample_dataset
    from pushtasep.runs.saved import save
    from pushtasep.views.run_tables import samples_table

    saved = out.netcdf
    dataset = sample_dataset(options.model(), size, seed, threads=threads)  # type: ignore[arg-type]
    if seed is None:
        say_seed(dataset.attrs["seed"])
    if saved is None:
        out.write(samples_table(dataset))
    else:
        save(dataset, saved, force=out.force)


def say_seed(seed: int) -> None:
    """Tell the user how to repeat an unseeded run."""
    say(f"To repeat this run, add --seed {seed}")
