"""pushtasep measure"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument

from pushtasep.cli.measure_options import EnsembleOptions, MeasureOptions, Quantity
from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions
from pushtasep.errors import ModelError


def measure(
    quantity: Annotated[Quantity, Argument(help="What to measure.", show_default=False)],
    options: ModelOptions,
    how: MeasureOptions,
    replicas: EnsembleOptions,
    out: OutputOptions,
    run: Annotated[
        Path | None,
        text_option(
            "--run", metavar="FILE", help="Measure a saved run, sweep or ensemble instead."
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        text_option("--at", metavar="AXIS=VALUE", help="Choose along an axis of a sweep: t=0.5."),
    ] = None,
) -> None:
    """Measure replicas as they run, with error bars and theory; -o FILE.nc keeps each height."""
    from pushtasep.cli import measuring

    how.require_fitting(quantity)
    if run is None:
        if at:
            raise ModelError("--at chooses from a sweep: name its folder with --run")
        measuring.of_ensemble(quantity, options, how, replicas, out)
        return
    but_times = replace(replicas, time=None, times=None)
    if (options, but_times) != (ModelOptions(), EnsembleOptions()):
        raise ModelError(
            "a saved run has its own model, start, replicas and seed: with --run, leave out the "
            "options that describe or run them"
        )
    measuring.of_file(quantity, run, at or [], how, replicas, out)
