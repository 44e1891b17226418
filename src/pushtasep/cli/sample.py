"""pushtasep sample"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say

if TYPE_CHECKING:
    from pushtasep.lattice.state import State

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
    from pushtasep.model import parameters_of
    from pushtasep.montecarlo import sampler
    from pushtasep.montecarlo.streams import read_seed
    from pushtasep.views.tables import Table

    out.require_text()
    model, used = options.model(), read_seed(seed)
    states = sampler.sample(parameters_of(model), size, used, threads=threads)
    if seed is None:
        say_seed(used)
    rows = ((number, as_state(ring)) for number, ring in enumerate(states, 1))
    details = {"seed": used}
    out.write(Table("sample", model.to_dict(), ("sample", "state"), rows, len(states), details))


def say_seed(seed: int) -> None:
    """Tell the user how to repeat an unseeded run."""
    say(f"To repeat this run, add --seed {seed}")


def as_state(ring: Any) -> "State":
    """Wrap an array of sorted sites."""
    from pushtasep.lattice.state import trusted

    return trusted(tuple(map(tuple, ring.tolist())))
