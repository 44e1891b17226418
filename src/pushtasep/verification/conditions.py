"""What a few checks need of a sector. Where it is lacking they have no case to skip."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from pushtasep.lattice.counting import count_states, log10_at_least
from pushtasep.lattice.sector import Sector

_ORDERS = 130  # the queues over them can number several hundred times more
_MODULAR_LEVEL_STATES = 130
_SYMBOLIC_LEVEL_STATES = 6  # an elimination over rational functions grows very fast


class Condition(NamedTuple):
    """A test of the sector and of whether the mode is symbolic, with its words for a message."""

    words: str
    holds: Callable[[Sector, bool], bool]


def level_sector(sector: Sector, level: int) -> Sector:
    """Return the sector whose one species is all those from `level` upwards."""
    weaker = sector.weaker[level]
    return Sector((weaker, sector.slots - weaker), sector.capacity)


def has_at_most(sector: Sector, states: int) -> bool:
    """Say whether a sector has at most so many states, without counting those of a huge one."""
    if log10_at_least(sector.m, sector.capacity) > math.log10(states) + 1e-3:
        return False
    return count_states(sector.m, sector.capacity) <= states


def _has_capacity_one(sector: Sector, symbolic: bool) -> bool:
    return sector.capacity == 1


def _has_two_species(sector: Sector, symbolic: bool) -> bool:
    return sector.n >= 2


def _has_few_orders(sector: Sector, symbolic: bool) -> bool:
    return has_at_most(Sector(sector.m), _ORDERS)


def _has_small_levels(sector: Sector, symbolic: bool) -> bool:
    most = _SYMBOLIC_LEVEL_STATES if symbolic else _MODULAR_LEVEL_STATES
    return all(has_at_most(level_sector(sector, h), most) for h in range(1, sector.n + 1))


CAPACITY_ONE = Condition("capacity 1", _has_capacity_one)
TWO_SPECIES = Condition("n >= 2", _has_two_species)
FEW_ORDERS = Condition(f"at most {_ORDERS} orders of its particles", _has_few_orders)
SMALL_LEVELS = Condition(
    f"at most {_MODULAR_LEVEL_STATES} states a level, or {_SYMBOLIC_LEVEL_STATES} in symbols",
    _has_small_levels,
)
