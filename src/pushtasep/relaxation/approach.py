"""How the process approaches its stationary law, and how its flux fluctuates there."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from pushtasep.dynamics.markov import markov_matrix
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import read_species, require_listable
from pushtasep.limits import require_memory
from pushtasep.relaxation import fluctuations as flux
from pushtasep.relaxation.evolution import Vector, laws_at, read_law, read_times
from pushtasep.stationary.law import stationary


class _Evolution:
    def __init__(self, parameters: Parameters, initial: Any, times: object) -> None:
        self.parameters, self.times = parameters.to_floats("time evolution"), read_times(times)
        self.size = require_listable(parameters.sector, "`simulate` runs on a ring of any size.")
        self.initial = read_law(parameters.sector, initial)
        self.limit = cache(lambda: stationary(self.parameters).to_numpy())

    def __iter__(self) -> Iterator[tuple[int, Vector]]:
        return laws_at(markov_matrix(self.parameters), self.initial, self.times, self.limit)


def evolve(parameters: Parameters, initial: Any, times: object) -> Vector:
    """Return the law at each time, as an array (time, state)."""
    evolution = _Evolution(parameters, initial, times)
    shape = len(evolution.times), evolution.size
    require_memory(8 * shape[0] * shape[1], f"the laws at {shape[0]:,} times", "Ask for fewer.")
    laws = np.empty(shape)
    for position, law in evolution:
        laws[position] = law
    return laws


def distance_to_stationarity(parameters: Parameters, initial: Any, times: object) -> Vector:
    """Return the total-variation distance from the stationary law at each time."""
    evolution = _Evolution(parameters, initial, times)
    distances = np.empty(len(evolution.times))
    for position, law in evolution:
        distances[position] = np.abs(law - evolution.limit()).sum() / 2
    return distances


def diffusion_constant(parameters: Parameters, species: object) -> float:
    """Return the limit of Var(flux across a bond)/time."""
    floats, h = (
        parameters.to_floats("the diffusion constant"),
        read_species(parameters.sector, species),
    )
    return flux.diffusion_constant(floats, h, stationary(floats).to_numpy())
