"""The options of the command `measure`."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from pushtasep.cli.options import text_option
from pushtasep.errors import ModelError


class Quantity(StrEnum):
    """What the command measures."""

    PROFILE = "profile"
    CROSSINGS = "crossings"
    HEIGHT = "height"
    HISTOGRAM = "histogram"
    TRAJECTORY = "trajectory"
    TWO_POINT = "two-point"


OF_HEIGHTS = (Quantity.HEIGHT, Quantity.HISTOGRAM)
WITH_CUMULANTS = (Quantity.HEIGHT, Quantity.TRAJECTORY, Quantity.CROSSINGS)
_BELONGS_TO = {
    "block": (Quantity.PROFILE,),
    "level": OF_HEIGHTS,
    "bond": (*OF_HEIGHTS, Quantity.CROSSINGS),
    "speed": OF_HEIGHTS,
    "order": WITH_CUMULANTS,
    "bins": (Quantity.HISTOGRAM,),
    "species": (Quantity.TRAJECTORY, Quantity.TWO_POINT),
    "connected": (Quantity.TWO_POINT,),
}


def _text(name: str, metavar: str, help: str) -> object:
    return text_option(name, metavar=metavar, help=help)


@dataclass(frozen=True)
class MeasureOptions:
    """The options that say how a quantity is measured."""

    block: Annotated[str | None, _text("--block", "N", "profile: sites to a block.")] = None
    level: Annotated[str | None, _text("--level", "H", "height: the level. [default: 1]")] = None
    bond: Annotated[
        str | None,
        _text("--bond", "LIST", "The bonds after these sites, from 1; 0 is before the first."),
    ] = None
    speed: Annotated[
        str | None, _text("--speed", "V", "height: the observer's speed, or 'characteristic'.")
    ] = None
    order: Annotated[str | None, _text("--order", "N", "How many cumulants. [default: 2]")] = None
    bins: Annotated[str | None, _text("--bins", "N", "histogram: the most bins.")] = None
    species: Annotated[
        str | None, _text("--species", "LIST", "trajectory: one species. two-point: two.")
    ] = None
    connected: Annotated[
        bool | None,
        Option(
            "--connected/--no-connected",
            help="two-point: take off the stationary means. [default: connected]",
            show_default=False,
        ),
    ] = None
    pool: Annotated[
        str | None,
        _text("--pool", "LIST", "bond, if all have one law; realisation, of a sweep's disorder."),
    ] = None

    def require_fitting(self, quantity: Quantity) -> None:
        """Refuse an option that the quantity would ignore, and one that it lacks."""
        for name, quantities in _BELONGS_TO.items():
            if getattr(self, name) is not None and quantity not in quantities:
                raise ModelError(f"--{name} belongs to {' and '.join(quantities)}, not {quantity}")
        if quantity in _BELONGS_TO["species"] and self.species is None:
            example = "1,1" if quantity is Quantity.TWO_POINT else "1"
            raise ModelError(f"{quantity} needs --species, as in --species {example}")

    def pooled(self) -> list[str]:
        """Return the dimensions that --pool names."""
        return (self.pool or "").replace(",", " ").split()


@dataclass(frozen=True)
class EnsembleOptions:
    """The options that describe the replicas, and where they run."""

    time: Annotated[
        str | None, _text("--time", "TIME", "When to measure; with --run, a recorded time.")
    ] = None
    times: Annotated[str | None, _text("--times", "LIST", "Several times.")] = None
    initial: Annotated[
        str | None,
        _text("--initial", "START", "stationary, step, flat, jump:0.8,0.2 or a state."),
    ] = None
    boundary: Annotated[str | None, _text("--boundary", "KIND", "periodic or open.")] = None
    replicas: Annotated[str | None, _text("--replicas", "N", "[default: 100]")] = None
    seed: Annotated[str | None, _text("--seed", "N", "[default: a new one]")] = None
    threads: Annotated[str | None, _text("--threads", "N", "[default: all cores]")] = None
    scheduler: Annotated[
        str | None, _text("--scheduler", "ADDRESS", "Run on this Dask scheduler.")
    ] = None
    checkpoint: Annotated[
        Path | None, _text("--checkpoint", "FILE", "Save here, and resume from here.")
    ] = None
    checkpoint_every: Annotated[
        str | None, _text("--checkpoint-every", "SECONDS", "Between saves. [default: 300]")
    ] = None
