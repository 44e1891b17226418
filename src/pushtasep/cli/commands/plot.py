"""pushtasep plot"""

import inspect
from collections.abc import Container
from dataclasses import dataclass, replace
from enum import StrEnum
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from pushtasep.cli.commands.sample import Seed, say_seed
from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import Force
from pushtasep.errors import ModelError, excerpt
from pushtasep.files.atomic import atomic, require_writable

if TYPE_CHECKING:
    from pushtasep.dynamics.paths import Path as Transition
    from pushtasep.lattice.state import State
    from pushtasep.views.sources import Source

_DPI = 200
_GIF_DPI = 100
_FEWEST_DPI = 30
_MOST_DPI = 1200
_MOST_GIF_DPI = 200


class Picture(StrEnum):
    """The pictures; each is the function of that name in `pushtasep.plot`."""

    STATE = "state"
    SPACETIME = "spacetime"
    ANIMATION = "animation"
    DENSITY = "density"
    PROFILE = "profile"
    LIMIT_SHAPE = "limit-shape"
    CURRENT = "current"
    FUNDAMENTAL_DIAGRAM = "fundamental-diagram"
    RATE_FUNCTION = "rate-function"
    HEIGHT = "height"
    VARIANCE = "variance"
    HISTOGRAM = "histogram"
    TRAJECTORY = "trajectory"
    TWO_POINT = "two-point"
    SWEEP = "sweep"
    RELAXATION = "relaxation"
    SPECTRUM = "spectrum"
    GAP = "gap"
    BETHE_ROOTS = "bethe-roots"
    GRAPH = "graph"
    PATH = "path"
    QUEUE = "queue"


_IN_TIKZ = (Picture.STATE, Picture.PATH, Picture.QUEUE)
_ALWAYS_RANDOM = (Picture.STATE, Picture.SPACETIME, Picture.ANIMATION, Picture.PROFILE)


def _option(name: str, metavar: str, help: str) -> object:
    return text_option(name, metavar=metavar, help=help)


@dataclass(frozen=True)
class PictureOptions:
    """The options that become arguments of a picture's function."""

    time: Annotated[
        str | None,
        _option("--time", "TIME", "How long to simulate or relax; or which times to show: 50,100."),
    ] = None
    initial: Annotated[
        str | None, _option("--initial", "START", "stationary, step, flat, jump:A,B or a state.")
    ] = None
    boundary: Annotated[
        str | None, _option("--boundary", "NAME", "periodic or open. [default: periodic]")
    ] = None
    seed: Seed = None
    replicas: Annotated[
        str | None, _option("--replicas", "N", "The runs to average. [default: 16]")
    ] = None
    replica: Annotated[
        str | None, _option("--replica", "N", "Which replica of FILE, from 1. [default: 1]")
    ] = None
    frame: Annotated[
        str | None, _option("--frame", "N", "state: which one of FILE, from 1. [default: the last]")
    ] = None
    sites: Annotated[str | None, _option("--sites", "FIRST,LAST", "The stretch to show.")] = None
    block: Annotated[
        str | None, _option("--block", "N", "profile: the sites that a point averages.")
    ] = None
    species: Annotated[str | None, _option("--species", "LIST", "Only these species.")] = None
    level: Annotated[str | None, _option("--level", "H", "The species H and stronger.")] = None
    t_values: Annotated[
        str | None, _option("--t-values", "LIST", "current, fundamental-diagram: the values of t.")
    ] = None
    net: Annotated[bool, Option("--net", help="current: the net current.")] = False
    currents: Annotated[
        str | None, _option("--currents", "LIST", "rate-function: the values of the current.")
    ] = None
    bond: Annotated[
        str | None, _option("--bond", "J", "A height's observer starts after site J, from 1.")
    ] = None
    speed: Annotated[
        str | None, _option("--speed", "V", "That observer's speed, or 'characteristic'.")
    ] = None
    bins: Annotated[str | None, _option("--bins", "N", "histogram: the most bins.")] = None
    quantity: Annotated[
        str | None, _option("--quantity", "NAME", "sweep: what to draw, such as net_current.")
    ] = None
    along: Annotated[str | None, _option("--along", "AXIS", "sweep: the horizontal axis.")] = None
    lengths: Annotated[str | None, _option("--lengths", "LIST", "gap: the values of L.")] = None
    count: Annotated[str | None, _option("--count", "N", "spectrum: the leading N only.")] = None
    index: Annotated[
        str | None, _option("--index", "N", "bethe-roots: the Nth excited state. [default: 1]")
    ] = None
    layout: Annotated[str | None, _option("--layout", "NAME", "graph: circle or matrix.")] = None
    target: Annotated[
        str | None, _option("--target", "STATE", "path: the state that --state turns into.")
    ] = None
    frames: Annotated[
        str | None, _option("--frames", "N", "animation: the most frames. [default: 60]")
    ] = None
    fps: Annotated[
        str | None, _option("--fps", "N", "animation: frames to a second. [default: 10]")
    ] = None

    def arguments(
        self, picture: Picture, options: ModelOptions, accepted: Container[str]
    ) -> dict[str, Any]:
        """Return those that were given, counted from 0; refuse any that are not `accepted`."""
        from pushtasep.algebra.numbers import read_integer
        from pushtasep.lattice.starts import is_named

        given: dict[str, Any] = {}
        for option, value in vars(self).items():
            if value is None or value is False:
                continue
            name = option.removesuffix("_values")
            if name not in accepted:
                raise ModelError(f"--{option.replace('_', '-')} is no option of `plot {picture}`")
            given[name] = value
        for name, lowest in (("replica", 1), ("frame", 1), ("bond", 0)):
            if name in given:
                given[name] = read_integer(given[name], name, lowest) - 1
        if self.sites is not None:
            given["sites"] = _read_sites(self.sites)
        if self.target is not None:
            given["target"] = options.read_state(self.target)
        if self.initial is not None and not is_named(self.initial):
            given["initial"] = options.read_state(self.initial)
        # The density is stationary unless a start is asked for: --state only names its sector.
        takes_a_start = "initial" in accepted and picture is not Picture.DENSITY
        if self.initial is None and takes_a_start and options.state is not None:
            given["initial"] = options.given_state()
        return given


def plot(
    picture: Annotated[
        Picture, Argument(metavar="PICTURE", help=f"What to draw: {', '.join(Picture)}.")
    ],
    options: ModelOptions,
    details: PictureOptions,
    output: Annotated[
        Path,
        Option("-o", "--output", metavar="FILE", help="A .png, .svg or .pdf; .gif; .tex for TikZ."),
    ],
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="A saved result, in place of a model.")
    ] = None,
    at: Annotated[
        list[str] | None, _option("--at", "NAME=VALUE", "Choose a point of a sweep: t=0.5.")
    ] = None,
    dpi: Annotated[
        str | None, _option("--dpi", "N", "Dots to an inch. [default: 200; 100 for a GIF]")
    ] = None,
    force: Force = False,
) -> None:
    """Draw a picture of a model, a state or a saved result."""
    from pushtasep import plot as pictures
    from pushtasep.model import PushTASEP
    from pushtasep.montecarlo.primitives.seeds import read_seed
    from pushtasep.views.drawing.canvas import without_pyplot

    kind = _read_kind(picture, output)
    dots = _read_dpi(dpi, kind)
    require_writable(output, force)
    function = getattr(pictures, picture.name.lower())
    accepted = inspect.signature(function).parameters
    arguments = details.arguments(picture, options, accepted)
    source = _source(picture, options, file, at or [])
    if picture is Picture.CURRENT and options.t is not None:
        raise ModelError("`plot current` varies t: leave out -t, or give --t-values 0,0.5,1")
    if options.t is not None and details.t_values is not None:
        raise ModelError("give -t or --t-values, not both")
    if picture is Picture.PATH and file is None and details.target is not None:
        source = options.model().path(options.required_state(), arguments.pop("target"))  # at its t
    is_simulated = picture in _ALWAYS_RANDOM or bool(arguments.keys() & {"time", "initial"})
    is_random = isinstance(source, PushTASEP) and is_simulated and "seed" in accepted
    if is_random or picture is Picture.QUEUE:
        arguments["seed"] = read_seed(details.seed)
    if kind == "tex":
        contents = _tikz(picture, source, arguments).encode()
    else:
        with without_pyplot():
            drawn = function(source, **arguments)
        if kind == "gif":
            contents = drawn.gif(dots)
        else:
            drawn.figure.savefig(buffer := BytesIO(), format=kind, dpi=dots, bbox_inches="tight")
            contents = buffer.getvalue()
    with atomic(output, force) as temporary:
        temporary.write_bytes(contents)
    if details.seed is None and "seed" in arguments:
        say_seed(arguments["seed"])


def _read_sites(text: str) -> range:
    from pushtasep.algebra.numbers import read_integer
    from pushtasep.reading.lists import read_list

    ends = [read_integer(end, "a site", 1) for end in read_list(text, "--sites")]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ModelError(f"--sites {excerpt(text)} must be FIRST,LAST, as in 40,60")
    return range(ends[0] - 1, ends[1])


def _read_kind(picture: Picture, output: Path) -> str:
    kinds = ["gif"] if picture is Picture.ANIMATION else ["png", "svg", "pdf"]
    if picture in _IN_TIKZ:
        kinds.append("tex")
    if (kind := output.suffix.lower()[1:]) not in kinds:
        raise ModelError(
            f"`plot {picture}` cannot write {excerpt(output.name)}: end the name with "
            + " or ".join(f".{kind}" for kind in kinds)
        )
    return kind


def _read_dpi(dpi: str | None, kind: str) -> int:
    from pushtasep.algebra.numbers import read_integer

    if dpi is None:
        return _GIF_DPI if kind == "gif" else _DPI
    most = _MOST_GIF_DPI if kind == "gif" else _MOST_DPI
    if (dots := read_integer(dpi, "dpi", _FEWEST_DPI)) > most:
        raise ModelError(f"dpi = {excerpt(dots)} must be at most {most} for a .{kind} file")
    return dots


def _source(
    picture: Picture, options: ModelOptions, file: Path | None, at: list[str]
) -> "Source | State | Transition":
    """Return the file, the point of its sweep, the state or the model that is to be drawn."""
    from pushtasep.runs.saved import as_dataset
    from pushtasep.runs.sweeps.points import select_at

    if file is not None:
        if options != ModelOptions(multiplicity_form=options.multiplicity_form):
            raise ModelError("give a file or a model's options, not both: a file records its model")
        return select_at(as_dataset(file), at) if at else file
    if at:
        raise ModelError("--at chooses a point of a sweep: give the sweep's file or folder")
    if picture is Picture.PATH or (picture is Picture.STATE and options.state is not None):
        if replace(options, state=None, multiplicity_form=False) != ModelOptions():
            options.model()  # refuses a wrong option, or a state of another sector
        return options.required_state()
    return options.model()


def _tikz(picture: Picture, source: Any, arguments: dict[str, Any]) -> str:
    from pushtasep.views import recordings, sources
    from pushtasep.views.diagrams import moves, tikz

    seed = arguments.get("seed")
    if picture is Picture.STATE:
        chosen = recordings.read_snapshot(
            source, seed, arguments.get("replica"), arguments.get("frame")
        )
        return tikz.state_tikz(chosen, standalone=True)
    if picture is Picture.QUEUE:
        return tikz.tikz(moves.read_queue(sources.read_model(source), seed), standalone=True)
    return tikz.tikz(moves.read_path(source, arguments.get("target")), standalone=True)
