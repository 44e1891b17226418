"""pushtasep hydrodynamics"""

from pathlib import Path
from typing import Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions
from pushtasep.errors import ModelError


def hydrodynamics(
    options: ModelOptions,
    out: OutputOptions,
    times: Annotated[
        str | None, text_option("--times", metavar="LIST", help="The times: 10,20,40.")
    ] = None,
    time: Annotated[str | None, text_option("--time", metavar="TIME", help="One time.")] = None,
    initial: Annotated[
        str | None,
        text_option(
            "--initial",
            metavar="START",
            help="step (or packed), flat, jump:0.8,0.2, stationary, or a state. "
            "[default: --state, else step]",
        ),
    ] = None,
    profile: Annotated[
        Path | None,
        text_option(
            "--profile",
            metavar="FILE",
            help="Start from densities: a row for each site, a column for each species 1..n.",
        ),
    ] = None,
    boundary: Annotated[
        str, Option("--boundary", metavar="KIND", help="periodic, or open for an open end.")
    ] = "periodic",
) -> None:
    """The densities and crossings that a long ring follows from a start; -o limit.nc saves them."""
    from pushtasep.long_rings.profiles import ProfileLike, read_profile_file
    from pushtasep.runs.saved import save
    from pushtasep.views.dataset_tables import array_table

    saved = out.netcdf
    if (times is None) == (time is None):
        raise ModelError("give either --times, as in --times 10,20,40, or one --time")
    if profile is not None and initial is not None:
        raise ModelError("give --initial or --profile, not both")
    start: ProfileLike = options.read_start(initial) or "step"
    if profile is not None:
        start = read_profile_file(profile)
    limit = options.model().hydrodynamics(start, times or [time or ""], boundary=boundary)
    if saved is not None:
        save(limit, saved, force=out.force)
        return
    after_each_site = limit["density"].copy(data=limit["crossings"].values)
    by_site = limit.assign(crossings=after_each_site)
    out.write(array_table("hydrodynamics", by_site, ("density", "crossings")))
