"""pushtasep plot"""

import inspect
import shutil
import tempfile
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pushtasep.cli.commands.sample import Seed, say_seed
from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import Force
from pushtasep.errors import ModelError, excerpt

_DPI, _GIF_DPI = 200, 100
_FEWEST_DPI, _MOST_DPI, _MOST_GIF_DPI = 30, 1200, 200


class Picture(StrEnum):
    """The pictures; each is the function of that name in `pushtasep.plot`."""

    STATE = "state"
    SPACETIME = "spacetime"
    ANIMATION = "animation"
    DENSITY = "density"
    CURRENT = "current"
    RELAXATION = "relaxation"
    SPECTRUM = "spectrum"
    GRAPH = "graph"
    PATH = "path"
    QUEUE = "queue"


def _option(name: str, metavar: str, help: str) -> Any:
    return text_option(name, metavar=metavar, help=help)


@dataclass(frozen=True)
class PictureOptions:
    """The options that become arguments of a picture's function."""

    time: Annotated[str | None, _option("--time", "TIME", "How long to simulate or relax.")] = None
    initial: Annotated[
        str | None, _option("--initial", "START", "stationary, packed or a state to start from.")
    ] = None
    seed: Seed = None
    replicas: Annotated[
        str | None, _option("--replicas", "N", "density, current: runs to average. [default: 16]")
    ] = None
    replica: Annotated[
        str | None, _option("--replica", "N", "Which replica of FILE, from 1. [default: 1]")
    ] = None
    frame: Annotated[
        str | None, _option("--frame", "N", "state: which one of FILE, from 1. [default: the last]")
    ] = None
    sites: Annotated[
        str | None, _option("--sites", "FIRST,LAST", "spacetime, density: the stretch to show.")
    ] = None
    species: Annotated[
        str | None, _option("--species", "LIST", "spacetime, density, current: only these.")
    ] = None
    t_values: Annotated[
        str | None, _option("--t-values", "LIST", "current: the values of t. [default: 0 to 2]")
    ] = None
    target: Annotated[
        str | None, _option("--target", "STATE", "path: the state that --state turns into.")
    ] = None
    count: Annotated[str | None, _option("--count", "N", "spectrum: the leading N only.")] = None
    frames: Annotated[
        str | None, _option("--frames", "N", "animation: the most frames. [default: 60]")
    ] = None
    fps: Annotated[
        str | None, _option("--fps", "N", "animation: frames to a second. [default: 10]")
    ] = None

    def arguments(self, picture: Picture, options: ModelOptions, accepted: Any) -> dict[str, Any]:
        """Return those that were given, counted from 0; refuse any that are not `accepted`."""
        from pushtasep.algebra.numbers import read_integer
        from pushtasep.reading.lists import read_list

        given: dict[str, Any] = {}
        for option, value in vars(self).items():
            name = option.removesuffix("_values")
            if value is not None and name not in accepted:
                raise ModelError(f"--{option.replace('_', '-')} is no option of `plot {picture}`")
            given |= {} if value is None else {name: value}
        for name in given.keys() & {"replica", "frame"}:
            given[name] = read_integer(given[name], name, 1) - 1
        if self.sites is not None:
            ends = [read_integer(end, "a site", 1) for end in read_list(self.sites, "--sites")]
            if len(ends) != 2 or ends[0] > ends[1]:
                raise ModelError(f"--sites {excerpt(self.sites)} must be FIRST,LAST, as in 40,60")
            given["sites"] = range(ends[0] - 1, ends[1])
        if self.target is not None:
            given["target"] = options.read_state(self.target)
        if self.initial is not None and not self.initial.isalpha():
            given["initial"] = options.read_state(self.initial)
        elif self.initial is None and "initial" in accepted and options.state is not None:
            given["initial"] = options.given_state()
        return given


def plot(
    picture: Annotated[Picture, Argument(metavar="PICTURE", help="What to draw.")],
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
    from pushtasep.files.atomic import atomic, require_writable
    from pushtasep.model import PushTASEP
    from pushtasep.montecarlo.primitives.seeds import read_seed
    from pushtasep.views.drawing.canvas import without_pyplot

    kind = _read_kind(picture, output)
    dots = _read_dpi(dpi, kind)
    require_writable(output, force)
    function = getattr(pictures, picture)
    accepted = inspect.signature(function).parameters
    arguments = details.arguments(picture, options, accepted)
    source = _source(picture, options, file, at or [])
    if picture is Picture.PATH and file is None and details.target is not None:
        source = options.model().path(source, arguments.pop("target"))  # weighted at its t
    is_sampled = picture is Picture.STATE and isinstance(source, PushTASEP)
    is_simulated = "time" in arguments and "seed" in accepted
    if is_sampled or is_simulated or picture is Picture.QUEUE:
        arguments["seed"] = read_seed(details.seed)
    with without_pyplot():
        drawn = (
            _tikz(picture, source, arguments) if kind == "tex" else function(source, **arguments)
        )
    with atomic(output, force) as temporary:
        if kind == "tex":
            temporary.write_text(drawn, encoding="utf-8")
        elif kind == "gif":
            with tempfile.TemporaryDirectory() as folder:  # Pillow goes by the name's suffix
                movie = Path(folder, "movie.gif")
                drawn.save(movie, writer="pillow", dpi=dots)
                shutil.copyfile(movie, temporary)
        else:
            drawn.figure.savefig(temporary, format=kind, dpi=dots, bbox_inches="tight")
    if details.seed is None and "seed" in arguments:
        say_seed(arguments["seed"])


def _read_kind(picture: Picture, output: Path) -> str:
    kinds = ["gif"] if picture is Picture.ANIMATION else ["png", "svg", "pdf"]
    kinds += ["tex"] * (picture in (Picture.STATE, Picture.PATH))
    if (kind := output.suffix.lower()[1:]) not in kinds:
        raise ModelError(
            f"`plot {picture}` cannot write {excerpt(output.name)}: end the name with "
            + " or ".join(f".{kind}" for kind in kinds)
        )
    return kind


def _read_dpi(dpi: str | None, kind: str) -> int:
    from pushtasep.algebra.numbers import read_integer

    default, most = (_GIF_DPI, _MOST_GIF_DPI) if kind == "gif" else (_DPI, _MOST_DPI)
    if (dots := default if dpi is None else read_integer(dpi, "dpi", _FEWEST_DPI)) > most:
        raise ModelError(f"dpi = {excerpt(dots)} must be at most {most} for a .{kind} file")
    return dots


def _source(picture: Picture, options: ModelOptions, file: Path | None, at: list[str]) -> Any:
    """Return the file, the point of its sweep, the state or the model that is to be drawn."""
    if file is not None:
        if options != ModelOptions(multiplicity_form=options.multiplicity_form):
            raise ModelError("give a file or a model's options, not both: a file records its model")
        return _chosen(file, at) if at else file
    if at:
        raise ModelError("--at chooses a point of a sweep: give the sweep's file or folder")
    if picture is Picture.CURRENT and options.t is not None:
        raise ModelError("`plot current` varies t: leave out -t, or give --t-values 0,0.5,1")
    if picture is Picture.PATH or (picture is Picture.STATE and options.state is not None):
        if replace(options, state=None, multiplicity_form=False) != ModelOptions():
            options.model()  # refuses a wrong option, or a state of another sector
        return options.required_state()
    return options.model()


def _chosen(file: Path, settings: list[str]) -> Any:
    from pushtasep.algebra.numbers import read_float
    from pushtasep.runs.saved import as_dataset
    from pushtasep.runs.sweeps.studies import AXES

    sweep = as_dataset(file)
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if name not in (grid := [axis for axis in AXES if axis in sweep.dims]) or not value:
            raise ModelError(
                f"cannot read --at {excerpt(setting)}: write NAME=VALUE, with a NAME that the "
                f"file varies ({', '.join(grid) or 'it varies none'})"
            )
        labels = sweep[name].values.tolist()
        if isinstance(labels[0], str):
            matches = [label.replace(" ", "") == value.replace(" ", "") for label in labels]
        else:
            matches = [abs(label - read_float(value, name)) <= 1e-12 * label for label in labels]
        if not any(matches):
            raise ModelError(f"the sweep has no {name} = {excerpt(value)}, only {excerpt(labels)}")
        sweep = sweep.isel({name: matches.index(True)})
    return sweep


def _tikz(picture: Picture, source: Any, arguments: dict[str, Any]) -> Any:
    from pushtasep.views.diagrams.tikz import state_tikz, tikz
    from pushtasep.views.sources import read_path

    if picture is Picture.STATE:
        return state_tikz(source, **arguments, standalone=True)
    return tikz(read_path(source, arguments.get("target")), standalone=True)
