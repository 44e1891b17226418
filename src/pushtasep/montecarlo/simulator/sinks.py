"""Where a run's recorded frames go."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pushtasep.montecarlo.primitives.seeds import Species, species_type
from pushtasep.montecarlo.simulator.request import Request


class Sink(Protocol):
    """Takes each frame once, a replica's in order; calls come from any thread, one at a time."""

    def write(self, replica: int, start: int, states: Species, flux: NDArray[Any]) -> None:
        """Store states (time, site, slot) and flux (time, species) from the time number `start`."""


class MemorySink:
    """Keeps all frames, in the arrays `states` and `flux`."""

    def __init__(self, request: Request) -> None:
        sector, frames = request.parameters.sector, (request.replicas, len(request.times))
        self.states = np.zeros((*frames, sector.length, sector.capacity), species_type(sector.n))
        self.flux = np.zeros((*frames, sector.n + 1), request.flux_type)

    @staticmethod
    def size(request: Request) -> int:
        """Return the bytes that the frames of a request take."""
        sector = request.parameters.sector
        frame = sector.slots * species_type(sector.n).itemsize + 8 * (sector.n + 1)
        return request.replicas * len(request.times) * frame

    def write(self, replica: int, start: int, states: Species, flux: NDArray[Any]) -> None:
        """Store consecutive frames of one replica."""
        self.states[replica, start : start + len(states)] = states
        self.flux[replica, start : start + len(flux)] = flux
