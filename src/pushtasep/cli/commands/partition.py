"""pushtasep partition"""

from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions
from pushtasep.cli.output import OutputOptions


def partition(
    options: ModelOptions,
    out: OutputOptions,
    log: Annotated[
        bool, Option("--log", help="log |Z| as a float, which works on long rings.")
    ] = False,
) -> None:
    """The partition function Z, the sum of all weights."""
    from pushtasep.files.table import Table

    out.require_text()
    model = options.model()
    value = model.log_partition_function() if log else model.partition_function()
    column = "log_partition_function" if log else "partition_function"
    out.write(Table("partition", model.to_dict(), [column], [[value]]))
