"""pushtasep current"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions
from pushtasep.cli.output import OutputOptions, say, say_if_clockwise
from pushtasep.errors import TooLargeError


def current(
    options: ModelOptions,
    out: OutputOptions,
    net: Annotated[
        bool,
        Option("--net", help="Count a step back as -1, not as L - 1 steps clockwise. Any ring."),
    ] = False,
) -> None:
    """Each species' mean flux across one bond per unit time, in the stationary state."""
    from pushtasep.files.table import Table

    out.require_text()
    model = options.model()
    if net:
        rows = list(enumerate(model.net_current()))
        out.write(Table("net_current", model.to_dict(), ("species", "net_current"), rows))
        return
    try:
        rows = list(enumerate(model.current()))
    except TooLargeError:
        strongest = max(h for h, count in enumerate(model.m) if count)
        rows = [(strongest, model.strongest_current())]
        others = "run `pushtasep simulate --time T`" if model.t == 1 else "add --net"
        say(
            "This sector is past the limits (--limit), so here is the strongest species alone, by "
            f"its closed form. For every species, {others}."
        )
    else:
        say_if_clockwise(model)
    out.write(Table("current", model.to_dict(), ("species", "current"), rows))
