"""The sectors on which to check."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise

from pushtasep.algebra.numbers import read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.sector import Sector
from pushtasep.limits import require_memory, require_seconds
from pushtasep.model import PushTASEP
from pushtasep.verification.conditions import has_at_most

SectorLike = PushTASEP | Sector | str | Iterable[int]

_SECONDS_PER_COMPOSITION = 2e-3
_BYTES_PER_COMPOSITION = 2e4


def chosen_sectors(
    m: SectorLike | None,
    capacity: int | str | None,
    up_to: int | str | None,
    max_states: int | str | None,
) -> list[Sector]:
    """Read the arguments of `verify` that name sectors, and list those from the smallest."""
    if (m is None) == (up_to is None):
        raise ModelError(
            "give either one sector, as in m=(2, 3, 1) or -m 2,3,1, or the most slots, as in "
            "up_to=6 or --up-to 6"
        )
    if m is not None:
        if max_states is not None:
            raise ModelError(
                "max_states (--max-states) chooses among the sectors of up_to (--up-to)"
            )
        return [_one_sector(m, capacity)]
    slots = read_integer(up_to, "up_to", 2)
    only = None if capacity is None else read_integer(capacity, "capacity", 1)
    most = None if max_states is None else read_integer(max_states, "max_states", 2)
    what = f"listing the sectors of up to {excerpt(slots)} slots"
    compositions = 2 ** min(slots, 900)
    require_seconds(compositions * _SECONDS_PER_COMPOSITION, what)
    require_memory(compositions * _BYTES_PER_COMPOSITION, what)
    sectors = [s for s in _sectors(slots, only) if most is None or has_at_most(s, most)]
    if not sectors:
        raise ModelError(f"no sector of up to {slots} slots and two or more sites is of that kind")
    return sorted(sectors, key=lambda s: (s.slots, s.size, s.capacity, s.m))


def _one_sector(m: SectorLike, capacity: int | str | None) -> Sector:
    sector = m.states if isinstance(m, PushTASEP) else m
    if not isinstance(sector, Sector):
        sector = Sector(sector, 1 if capacity is None else capacity)
    elif capacity is not None and read_integer(capacity, "capacity") != sector.capacity:
        raise ModelError(f"capacity = {excerpt(capacity)} contradicts {sector}")
    if 0 in sector.m:
        raise ModelError(
            f"m_{sector.m.index(0)} = 0, but the paper's statements need every m_h >= 1: "
            "leave that species out"
        )
    return sector


def _sectors(most_slots: int, capacity: int | None) -> Iterator[Sector]:
    """Yield the sectors with every m_h >= 1, except rings of one site, where nothing moves."""
    for slots in range(2, most_slots + 1):
        capacities = [l for l in range(1, slots) if slots % l == 0 and capacity in (None, l)]
        for n in range(1, slots):
            for cuts in combinations(range(1, slots), n):
                m = [b - a for a, b in pairwise((0, *cuts, slots))]
                yield from (Sector(m, l) for l in capacities)
