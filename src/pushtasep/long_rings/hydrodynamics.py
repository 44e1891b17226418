"""The hydrodynamic limit of every species: each level obeys its own conservation law."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Floats, Integers
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory
from pushtasep.long_rings.hopf_lax import Characteristics, LevelFlow, SiteKinds
from pushtasep.long_rings.infinite_ring import Drive
from pushtasep.progress import task

WHAT = "the hydrodynamic limit"


class Limit(NamedTuple):
    """The limit at some times; bond j lies after site j."""

    density: Floats  # [time, site, species]
    crossings: Floats  # [time, bond, species]


class Flow:
    """The flow of any level on one model's sites. For t > 1 it is the mirror image of a flow."""

    def __init__(self, parameters: Parameters, is_ring: bool) -> None:
        self._drive = Drive.of(parameters, WHAT)
        self.direction = self._drive.direction
        self._is_ring = is_ring
        self._kinds = SiteKinds(parameters.floats(WHAT)[1][:: self.direction])

    def crossings(self, counts: Floats, time: float) -> Floats:
        """Return a level's net crossings at the places 0..L, from its `counts` at time 0."""
        if time == 0:
            return np.zeros(len(counts) + 1)
        return self.direction * self._level(counts, time).crossings()[:: self.direction]

    def characteristics(self, counts: Floats, time: float, places: Integers) -> Characteristics:
        """Follow characteristics back from a positive time. Scales have the flow's sign."""
        level = self._level(counts, time)
        if self.direction > 0:
            return level.characteristics(places)
        length = len(counts)
        sources, crossings, densities, scales = level.characteristics(length - places)
        return Characteristics(length - sources, -crossings, densities, -scales)

    def _level(self, counts: Floats, time: float) -> LevelFlow:
        return LevelFlow(self._kinds, self._drive, counts[:: self.direction], time, self._is_ring)


def hydrodynamic_limit(
    parameters: Parameters, start: Floats, times: Floats, is_ring: bool
) -> Limit:
    """Follow the densities ``start[site, species]`` to each of the times."""
    length, species = start.shape
    require_memory(8 * start.size * (2 * len(times) + 6), WHAT, "Ask for fewer times.")
    flow = Flow(parameters, is_ring)
    limit = Limit(np.empty((len(times), *start.shape)), np.empty((len(times), *start.shape)))
    present = [h for h in range(species - 1, 0, -1) if start[:, h].any()]
    with task("Hydrodynamic limit", len(times) * len(present)) as advance:
        for row, time in enumerate(times.tolist()):
            crossed = np.zeros((length + 1, species))
            stronger = np.zeros(length + 1)
            for h in present:
                level = flow.crossings(start[:, h:].sum(axis=1), time)
                crossed[:, h] = level - stronger
                stronger = level
                advance(1)
            crossed[:, 0] -= stronger
            density = start + crossed[:-1] - crossed[1:]
            limit.density[row] = density.clip(0, parameters.sector.capacity)
            limit.crossings[row] = crossed[1:]
    return limit
