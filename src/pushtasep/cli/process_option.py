"""The option --process, which the commands rates, evolve and spectrum share."""

from typing import TYPE_CHECKING, Annotated

from pushtasep.cli.options import text_option

if TYPE_CHECKING:
    from pushtasep.dynamics.processes import Process

ProcessOption = Annotated[
    str,
    text_option(
        "--process",
        metavar="NAME",
        help="q-push or asep, which share the stationary law. [default: t-push, the paper's]",
    ),
]


def process_details(process: "Process") -> dict[str, str]:
    """Return what a saved result records of the process: nothing for the paper's."""
    return {} if process == "t-push" else {"process": process}
