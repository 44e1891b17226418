"""pushtasep evolve"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions


def evolve(
    options: ModelOptions,
    out: OutputOptions,
    times: Annotated[
        str, text_option("--times", "--time", metavar="LIST", help="The times: 0,0.5,1,2.")
    ],
    distance: Annotated[
        bool, Option("--distance", help="Only the total-variation distance from stationarity.")
    ] = False,
) -> None:
    """The law at later times of the process that starts from --state."""
    from pushtasep.dynamics.evolution import read_times
    from pushtasep.views.tables import Table

    out.require_text()
    model, start, moments = options.model(), options.required_state(), read_times(times)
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
