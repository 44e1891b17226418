"""pushtasep cumulants"""

from typing import Annotated

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions
from pushtasep.errors import ModelError


def cumulants(
    options: ModelOptions,
    out: OutputOptions,
    level: Annotated[
        str | None,
        text_option("--level", metavar="H", help="Count the species H and up. [default: each H]"),
    ] = None,
    species: Annotated[
        str | None, text_option("--species", metavar="H", help="Instead, count one species.")
    ] = None,
    order: Annotated[
        str | None, text_option("--order", metavar="N", help="How many cumulants. [default: 2]")
    ] = None,
    scgf: Annotated[
        str | None,
        text_option("--scgf", metavar="LIST", help="Instead, the generating function at these s."),
    ] = None,
    rate_function: Annotated[
        str | None,
        text_option(
            "--rate-function", metavar="LIST", help="Instead, the rate function at these currents."
        ),
    ] = None,
) -> None:
    """The cumulants of the net flux across one bond per unit time, on a ring of any length."""
    from pushtasep.algebra.numbers import read_float, read_integer
    from pushtasep.files.table import Table
    from pushtasep.reading.lists import read_list

    out.require_text()
    if sum(given is not None for given in (order, scgf, rate_function)) > 1:
        raise ModelError("give only one of --order, --scgf and --rate-function")
    if level is not None and species is not None:
        raise ModelError("give --level or --species, not both: a level is all species from H up")
    model = options.model()
    counted, chosen = ("level", level) if species is None else ("species", species)
    numbers = range(1, model.n + 1) if chosen is None else [read_integer(chosen, counted)]
    targets = [(h, None) if species is None else (None, h) for h in numbers]
    points: list[float]
    if scgf is not None:
        name, variable = "net_scgf", "s"
        points = [read_float(entry, "s") for entry in read_list(scgf, "--scgf")]
        table = [model.net_scgf(h, points, species=one).tolist() for h, one in targets]
    elif rate_function is not None:
        name, variable = "net_rate_function", "current"
        entries = read_list(rate_function, "--rate-function")
        points = [read_float(entry, "current") for entry in entries]
        table = [model.net_rate_function(h, points, species=one).tolist() for h, one in targets]
    else:
        name, variable = "net_cumulant", "order"
        count = read_integer(2 if order is None else order, "order", 1)
        table = [list(model.net_cumulants(h, count, species=one)) for h, one in targets]
        points = list(range(1, count + 1))
    rows = [
        (h, point, value)
        for h, values in zip(numbers, table, strict=True)
        for point, value in zip(points, values, strict=True)
    ]
    out.write(Table(name, model.to_dict(), (counted, variable, name), rows))
