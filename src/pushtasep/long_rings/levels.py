"""A level, the species from h up, as the one species that it moves like."""

from __future__ import annotations

from typing import NamedTuple

from pushtasep.algebra.numbers import read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, read_species


def read_level(sector: Sector, level: object) -> int:
    """Read the number h of a level, which holds the species h..n."""
    h = read_integer(level, "level")
    if not 1 <= h <= sector.n:
        raise ModelError(
            f"level = {excerpt(h)} is not among the levels 1..{sector.n}: "
            "level h is all the species from h up"
        )
    return h


class Counted(NamedTuple):
    """Whose net flux is asked for: `sign` times that of the level or the species `first`."""

    first: int
    sign: int = 1
    is_level: bool = True
    is_empty: bool = False


def read_counted(sector: Sector, level: object, species: object) -> Counted:
    """Read a level or a species; by default, level 1.

    The holes' flux is minus that of level 1, and the strongest species is a level by itself.
    """
    if species is None:
        return Counted(read_level(sector, 1 if level is None else level))
    if level is not None:
        raise ModelError(
            f"give level or species, not both: level = {excerpt(level)} counts all the species "
            "from that one up"
        )
    h = read_species(sector, species)
    if not h:
        return Counted(1, sign=-1)
    if not sector.m[h]:
        return Counted(h, is_empty=True)
    return Counted(h, is_level=not any(sector.m[h + 1 :]))


def require_direction(parameters: Parameters, what: str, advice: str) -> None:
    """Refuse `what` at t = 1, where a pushed particle has no direction of travel."""
    if parameters.t == 1:
        raise ModelError(
            f"there is no {what} at t = 1, where a particle lands anywhere on the ring without "
            f"travelling either way: {advice}"
        )


def one_species(parameters: Parameters, holes: int) -> Parameters:
    """Return the model on the same ring with so many holes, and one species in all other slots."""
    sector = parameters.sector
    merged = Sector((holes, sector.slots - holes), sector.capacity)
    return Parameters(merged, parameters.t, parameters.given_x)


def moving_part(parameters: Parameters, level: int) -> Parameters | None:
    """Return a one-species model whose particles have the net flux of a level, or None for rest.

    At t = 0 only a site without a hole can lose a particle, so the holes end up on different
    sites. If there are fewer than L, they then move as they do at capacity 1.
    """
    sector = parameters.sector
    holes = sector.weaker[level]
    if holes == sector.slots:
        return None
    if parameters.t != 0:
        return one_species(parameters, holes)
    if holes >= sector.length:
        return None
    return Parameters(Sector((holes, sector.length - holes)), parameters.t, parameters.given_x)
