"""pushtasep stationary"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say_if_not_unique
from pushtasep.errors import ModelError


def stationary(
    options: ModelOptions,
    out: OutputOptions,
    weights: Annotated[
        bool, Option("--weights", help="The traces, in the paper's normalisation.")
    ] = False,
    log: Annotated[
        bool, Option("--log", help="The logarithm of the probability of --state, for long rings.")
    ] = False,
    threads: Annotated[
        str | None,
        text_option("--threads", metavar="N", help="The most threads. [default: all cores]"),
    ] = None,
) -> None:
    """The stationary probability of every state, or of --state alone."""
    from pushtasep.algebra.numbers import read_threads
    from pushtasep.files.table import Table

    out.require_text()
    if log and weights:
        raise ModelError(
            "--log gives the logarithm of a probability, so leave out --weights. For that of the "
            "weight, add the result of `pushtasep partition --log`"
        )
    model, state, workers = options.model(), options.given_state(), read_threads(threads)
    if log:
        state = options.required_state()
        rows = [(state, model.log_probability(state))]
        out.write(Table("log_probability", model.to_dict(), ("state", "log_probability"), rows))
    else:
        columns = ("state", "weight" if weights else "probability")
        if state is None:
            law = model.weights(threads=workers) if weights else model.stationary(threads=workers)
            out.write(Table("stationary", model.to_dict(), columns, law.items()))
        else:
            value = model.weight(state) if weights else model.probability(state)
            out.write(Table("stationary", model.to_dict(), columns, [(state, value)]))
    say_if_not_unique(model)
