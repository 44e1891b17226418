"""Where a run's recorded frames go."""

from __future__ import annotations

from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import SpeciesArray
from pushtasep.lattice.starts import species_type
from pushtasep.montecarlo.simulator.request import Request

Fluxes: TypeAlias = NDArray[np.int64 | np.float64]


class Frames(NamedTuple):
    """States (..., site, slot) and fluxes (..., species), with the same leading axes."""

    state: SpeciesArray
    flux: Fluxes
    net_flux: Fluxes | None = None

    def recorded(self) -> dict[str, SpeciesArray | Fluxes]:
        """Return the arrays that there are, by name."""
        return {name: a for name, a in zip(self._fields, self, strict=True) if a is not None}

    def part(self, rows: slice) -> Frames:
        """Return a stretch of the first axis."""
        net_flux = None if self.net_flux is None else self.net_flux[rows]
        return Frames(self.state[rows], self.flux[rows], net_flux)


class Sink(Protocol):
    """Takes each frame once, a replica's in order; calls come from any thread, one at a time."""

    def write(self, row: int, start: int, frames: Frames) -> None:
        """Store frames of the run's replica in position `row`, from the time number `start` on."""


class MemorySink:
    """Keeps all `frames`, as (replica, time, ...)."""

    def __init__(self, request: Request, replicas: int | None = None) -> None:
        sector = request.parameters.sector
        leading = (request.replicas if replicas is None else replicas, request.frames)
        by_species = (*leading, sector.n + 1)
        self.frames = Frames(
            np.zeros((*leading, sector.length, sector.capacity), species_type(sector.n)),
            np.zeros(by_species, request.flux_type),
            np.zeros(by_species, request.net_flux_type) if request.net else None,
        )

    def write(self, row: int, start: int, frames: Frames) -> None:
        """Store consecutive frames of one replica."""
        for kept, new in zip(self.frames, frames, strict=True):
            if kept is not None and new is not None:
                kept[row, start : start + len(new)] = new


def frame_bytes(request: Request) -> int:
    """Return the size of one frame."""
    sector = request.parameters.sector
    fluxes = 2 if request.net else 1
    return sector.slots * species_type(sector.n).itemsize + 8 * fluxes * (sector.n + 1)


def recording_bytes(request: Request) -> int:
    """Return the size of all the frames of a request."""
    return request.replicas * request.frames * frame_bytes(request)
