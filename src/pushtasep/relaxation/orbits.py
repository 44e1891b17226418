"""Rotation orbits. With equal x, states that differ by a turn of the ring behave alike."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import state_array
from pushtasep.lattice.sector import require_listable

Indices: TypeAlias = NDArray[np.signedinteger]


class Orbits(NamedTuple):
    """The orbits of a sector. With unequal x, each state is an orbit of its own."""

    rotations: int  # that leave the model as it is: L with equal x, else 1
    first: Indices  # [orbit]: the position of its first state in the sector
    orbit: Indices  # [state]
    turn: Indices  # [state]: it is the first of its orbit, moved so many sites clockwise


def orbits_of(parameters: Parameters) -> Orbits:
    """List the orbits of a model, in the order of their first states."""
    sector = parameters.sector
    size = require_listable(sector)
    rotations = sector.length if parameters.is_homogeneous else 1
    states: Indices = np.arange(size).astype(np.min_scalar_type(-max(size, 2**30)))
    turn = np.zeros(size, dtype=np.min_scalar_type(-rotations - 1))
    if rotations == 1:
        return Orbits(1, states, states, turn)
    # A stable sort by the last site orders the states as they are once that site comes first.
    last_site = state_array(sector)[:, -1]
    turned_back = np.lexsort(last_site.T[::-1]).astype(states.dtype)
    least = states.copy()
    turned = states
    for steps in range(1, rotations):
        turned = turned_back[turned]
        turn[turned < least] = steps
        np.minimum(least, turned, out=least)
    is_first = least == states
    numbers = np.cumsum(is_first, dtype=states.dtype) - 1
    return Orbits(rotations, states[is_first], numbers[least], turn)
