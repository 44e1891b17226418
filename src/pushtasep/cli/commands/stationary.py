"""pushtasep stationary"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions
from pushtasep.cli.output import OutputOptions, say_if_not_unique


def stationary(
    options: ModelOptions,
    out: OutputOptions,
    weights: Annotated[
        bool, Option("--weights", help="The traces, in the paper's normalisation.")
    ] = False,
) -> None:
    """The stationary probability of every state, or of --state alone."""
    from pushtasep.views.tables import Table

    out.require_text()
    model, state = options.model(), options.given_state()
    if state is None:
        rows = (model.weights() if weights else model.stationary()).items()
    else:
        rows = [(state, model.weight(state) if weights else model.probability(state))]
    say_if_not_unique(model)
    columns = ("state", "weight" if weights else "probability")
    out.write(Table("stationary", model.to_dict(), columns, rows))
