"""Where a simulation or its hydrodynamic limit starts, and what lies past the last site."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pushtasep.algebra.numbers import read_float
from pushtasep.arrays import SpeciesArray
from pushtasep.errors import MissingStateError, ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, member
from pushtasep.lattice.state import StateLike
from pushtasep.limits import require_memory

StartLike: TypeAlias = StateLike | None  # a name of NAMED_STARTS, a jump, or a state in any form
Boundary: TypeAlias = Literal["periodic", "open"]

NAMED_STARTS = {"stationary": "stationary", "packed": "packed", "step": "packed", "flat": "flat"}

_LARGEST_NETWORK = 12
_JUMP = "jump:"
_CHOICES = (
    '"stationary", "packed", "step", "flat", two densities as in "jump:0.8,0.2", or a state such '
    'as "12,00,01"'
)


class Stretch(NamedTuple):
    """Consecutive slots, over which some particles of each of `species` are spread evenly."""

    species: SpeciesArray
    counts: Sequence[int]


def species_type(n: int) -> np.dtype[np.signedinteger]:
    """Return the smallest signed integer type that holds the species 0..n."""
    return np.min_scalar_type(-n - 1)


def sorted_sites(rings: SpeciesArray) -> SpeciesArray:
    """Return a copy with each site sorted. For small sites a network beats NumPy's sort by far."""
    capacity = rings.shape[-1]
    if capacity > _LARGEST_NETWORK:
        return np.sort(rings.astype(np.int32)).astype(rings.dtype)
    slots = [rings[..., i].copy() for i in range(capacity)]
    for last in range(1, capacity):
        for i in range(last, 0, -1):
            pair = slots[i - 1 : i + 1]
            slots[i - 1] = np.minimum(*pair)
            slots[i] = np.maximum(*pair)
    return np.stack(slots, axis=-1)


def read_boundary(boundary: str, parameters: Parameters) -> Boundary:
    """Check a boundary. An open end needs t < 1, for then nothing comes back across it."""
    name = boundary.strip().lower() if isinstance(boundary, str) else None
    if name == "periodic":
        return "periodic"
    if name != "open":
        raise ModelError(f'boundary = {excerpt(boundary)} must be "periodic" or "open"')
    t, _ = parameters.given_floats("an open boundary")
    if t >= 1:
        raise ModelError(
            f'boundary = "open" needs t < 1, but t = {t:g}: only then do particles move one way, '
            "towards the open end. Give t < 1, or use the ring"
        )
    return "open"


def is_named(initial: str) -> bool:
    """Say whether a text is meant as the name of a start, and not as a state."""
    return initial.strip()[:1].isalpha()


def read_start(sector: Sector, initial: StartLike) -> str | SpeciesArray:
    """Check a start. Return its usual name, or a given state as (L, l) with sorted sites."""
    if initial is None:
        return "stationary"
    if not (isinstance(initial, str) and is_named(initial)):
        return _read_state(sector, initial)
    name = "".join(initial.lower().split())
    if name.startswith(_JUMP):
        left, right = _read_densities(sector, name)
        return f"{_JUMP}{left!r},{right!r}"
    if name not in NAMED_STARTS:
        raise ModelError(f"initial = {excerpt(initial)} is not {_CHOICES}")
    return NAMED_STARTS[name]


def start_array(sector: Sector, initial: StartLike) -> SpeciesArray:
    """Return any start but the stationary one, which is random, as (L, l) with sorted sites.

    >>> from pushtasep import Sector
    >>> for name in ("packed", "flat", "jump:1,0.25"):
    ...     print(*start_array(Sector((6, 1, 5)), name).ravel())
    2 2 2 2 2 1 0 0 0 0 0 0
    2 0 2 0 2 0 2 0 2 0 1 0
    2 2 2 1 2 0 0 0 2 0 0 0
    """
    start = read_start(sector, initial)
    if not isinstance(start, str):
        return start
    if start == "stationary":
        raise ModelError(
            'this needs a given start, and the stationary one is random: set initial to "step", '
            '"flat", two densities as in "jump:0.8,0.2", or a state'
        )
    require_memory(12 * sector.slots, "the initial state")
    if start == "packed":
        species, counts = _whole_ring(sector)
        slots = species.repeat(counts)[::-1]
    else:
        slots = np.concatenate([_evenly_spread(*stretch) for stretch in stretches(sector, start)])
    return sorted_sites(slots.reshape(sector.length, sector.capacity))


def stretches(sector: Sector, name: str) -> list[Stretch]:
    """Return the stretches of "flat" or of a jump, from the first site on."""
    if name == "flat":
        return [_whole_ring(sector)]
    return _jump(sector, *_read_densities(sector, name))


def require_in_sector(sector: Sector, ring: SpeciesArray, what: str) -> None:
    """Refuse an integer array that does not hold exactly the sector's particles."""
    if ring.size != sector.slots or ring.min() < 0 or ring.max() > sector.n:
        raise MissingStateError(
            f"{what} has {ring.size} particles, but {sector} has {sector.slots}, "
            f"all of the species 0 to {sector.n}"
        )
    m = tuple(np.bincount(ring.ravel().astype(np.intp), minlength=sector.n + 1).tolist())
    if m != sector.m:
        raise MissingStateError(f"{what} has m = {excerpt(m)}, so it is not in {sector}")


def _read_state(sector: Sector, state: StateLike) -> SpeciesArray:
    shape = (sector.length, sector.capacity)
    given = state
    if hasattr(state, "data_vars"):
        raise ModelError(
            'initial is a whole run: give one state of it, as run["state"].sel(replica=0, time=50)'
        )
    if hasattr(state, "dims"):  # a labelled array
        given = np.asarray(state).T if state.dims == ("slot", "site") else np.asarray(state)
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu":
        if given.shape != shape and (sector.capacity > 1 or given.shape != shape[:1]):
            raise ModelError(
                f"initial has the shape {given.shape}, but one state of {sector} has {shape}"
            )
        require_in_sector(sector, given, "initial")
        ring = given
    else:
        ring = np.array(member(sector, given).sites)
    return sorted_sites(ring.reshape(shape).astype(species_type(sector.n)))


def _read_densities(sector: Sector, name: str) -> tuple[float, float]:
    """Read the densities of a jump, which must lie on either side of the mean."""
    parts = name.removeprefix(_JUMP).split(",")
    if len(parts) != 2:
        raise ModelError(
            f"initial = {excerpt(name)} needs the densities before and after the jump, as in "
            '"jump:0.8,0.2"'
        )
    left, right = (read_float(part, "a density of the jump") + 0.0 for part in parts)
    low, high = sorted((left, right))
    if low < 0 or high > sector.capacity:
        raise ModelError(
            f"initial = {excerpt(name)} needs densities, in particles a site, from 0 to the "
            f"capacity {sector.capacity}"
        )
    strongest = next((count for count in reversed(sector.m[1:]) if count), 0)
    mean = sector.capacity * strongest / (sector.m[0] + strongest)
    if not low < mean < high:
        raise ModelError(
            f"initial = {excerpt(name)} does not fit m, which gives the strongest species the "
            f"mean density {mean:.6g}: give one density above that and one below, or change m"
        )
    return left, right


def _whole_ring(sector: Sector) -> Stretch:
    species = np.flatnonzero(sector.m).astype(species_type(sector.n))
    return Stretch(species, [count for count in sector.m if count])


def _jump(sector: Sector, left: float, right: float) -> list[Stretch]:
    """Give the strongest species two densities, and put those between it and 0 at the jump."""
    species, counts = _whole_ring(sector)
    l = sector.capacity
    strongest = counts[-1]
    slots = counts[0] + strongest
    slots_before = round((l * strongest - right * slots) / (left - right))
    slots_after = slots - slots_before
    before = round(slots_before * left / l)
    before = min(max(before, strongest - slots_after), strongest)
    after = strongest - before
    ends = species[[0, -1]]
    between = [Stretch(species[[i]], [counts[i]]) for i in range(len(species) - 2, 0, -1)]
    return [
        Stretch(ends, [slots_before - before, before]),
        *between,
        Stretch(ends, [slots_after - after, after]),
    ]


def _evenly_spread(species: SpeciesArray, counts: Sequence[int]) -> SpeciesArray:
    """Space the stronger half of the species evenly among the slots, and so on within each half."""
    size = sum(counts)
    if len(species) == 1:
        return species.repeat(size)
    half = len(species) // 2
    stronger = sum(counts[half:])
    is_stronger = np.zeros(size, bool)
    is_stronger[np.arange(stronger) * size // max(stronger, 1)] = True
    slots = np.empty(size, species.dtype)
    slots[is_stronger] = _evenly_spread(species[half:], counts[half:])
    slots[~is_stronger] = _evenly_spread(species[:half], counts[:half])
    return slots
