"""pushtasep density"""

from typing import Annotated

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say_if_not_unique


def density(
    options: ModelOptions,
    out: OutputOptions,
    occupation: Annotated[
        str | None,
        text_option(
            "--occupation",
            metavar="H",
            help="Instead, the law of the number of particles of species H or stronger.",
        ),
    ] = None,
) -> None:
    """The stationary mean number of each species at each site, on a ring of any length."""
    from pushtasep.algebra.numbers import read_integer
    from pushtasep.files.table import Table

    out.require_text()
    model = options.model()
    if occupation is None:
        name, columns, table = "density", ("site", "species", "density"), model.density()
    else:
        name, columns = "occupation", ("site", "particles", "probability")
        table = model.occupation(read_integer(occupation, "species", 0))
    say_if_not_unique(model)
    rows = (
        (site, i, value)
        for site, row in enumerate(table, 1)
        for i, value in enumerate(row if isinstance(row, tuple) else row.tolist())
    )
    out.write(Table(name, model.to_dict(), columns, rows, len(table) * len(table[0])))
