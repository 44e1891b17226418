"""pushtasep evolve"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions
from pushtasep.cli.process_option import ProcessOption, process_details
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
    process: ProcessOption = "t-push",
) -> None:
    """The law at later times of the process that starts from --state."""
    from pushtasep.dynamics.processes import read_process
    from pushtasep.files.table import Table
    from pushtasep.model import parameters_of
    from pushtasep.relaxation.evolution import read_times

    out.require_text()
    if (times is None) == (time is None):
        raise ModelError("give either --times, as in --times 0,1,2, or one --time")
    is_one_number = time is not None and time.count(",") < 2  # one comma is a decimal comma
    text = times or time or ""
    moments = read_times([text] if is_one_number else text)
    model = options.model()
    start = options.required_state()
    name = read_process(parameters_of(model), process)
    described = model.to_dict()
    details = {"from": str(start), **process_details(name)}
    if distance:
        distances = model.distance_to_stationarity(start, moments, process=name)
        pairs = list(zip(moments, distances, strict=True))
        out.write(Table("distance", described, ("time", "distance"), pairs, details=details))
        return
    laws = model.evolve(start, moments, process=name)
    rows = (
        (time, state, chance)
        for time, law in zip(moments, laws, strict=True)
        for state, chance in zip(model.states, law.tolist(), strict=True)
    )
    out.write(
        Table("evolve", described, ("time", "state", "probability"), rows, laws.size, details)
    )
