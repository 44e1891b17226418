"""pushtasep evolve"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions
from pushtasep.errors import ModelError


def evolve(
    options: ModelOptions,
    out: OutputOptions,
    times: Annotated[
        str | None, text_option("--times", metavar="LIST", help="The times: 0,0.5,1,2.")
    ] = None,
    time: Annotated[str | None, text_option("--time", metavar="TIME", help="One time.")] = None,
    distance: Annotated[
        bool, Option("--distance", help="Only the total-variation distance from stationarity.")
    ] = False,
) -> None:
    """The law at later times of the process that starts from --state."""
    from pushtasep.relaxation.evolution import read_times
    from pushtasep.views.tables import Table

    out.require_text()
    if (times is None) == (time is None):
        raise ModelError("give either --times, as in --times 0,1,2, or one --time")
    if time is not None and time.count(",") > 1:
        times, time = time, None  # no number has two commas
    moments = read_times(times if time is None else [time])
    model, start = options.model(), options.required_state()
    described, details = model.to_dict(), {"from": str(start)}
    if distance:
        pairs = list(zip(moments, model.distance_to_stationarity(start, moments), strict=True))
        out.write(Table("distance", described, ("time", "distance"), pairs, details=details))
        return
    laws = model.evolve(start, moments)
    rows = (
        (time, state, chance)
        for time, law in zip(moments, laws, strict=True)
        for state, chance in zip(model.states, law.tolist(), strict=True)
    )
    out.write(
        Table("evolve", described, ("time", "state", "probability"), rows, laws.size, details)
    )
