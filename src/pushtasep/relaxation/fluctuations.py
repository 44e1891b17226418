"""The fluctuations of a species' clockwise flux across one bond, in floats."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float
from pushtasep.dynamics.markov import is_compiled, markov_matrix
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import state_array
from pushtasep.relaxation.cumulants import float_cumulants, generating_function
from pushtasep.relaxation.flux import clockwise_flux


def flux_scgf(parameters: Parameters, species: int, s: Number) -> float:
    """Return the largest eigenvalue of H with each rate multiplied by exp(s flux)."""
    what = "the cumulant generating function"
    tilt = read_float(s, "s")
    parameters.require_numbers(what)
    return generating_function(clockwise_flux(parameters, species, what), tilt, what)


def diffusion_constant(parameters: Parameters, species: int) -> float:
    """Return the second derivative of `flux_scgf` at 0."""
    what = "the diffusion constant"
    parameters.require_numbers(what)
    return float(float_cumulants(clockwise_flux(parameters, species, what), 2, what)[1])


def float_currents(parameters: Parameters, law: NDArray[Any]) -> NDArray[np.float64]:
    """Return each species' mean flux under `law`, holding only a block of H at a time."""
    sector = parameters.sector
    states = state_array(sector)
    moments = [_moments(states, h) for h in range(sector.n + 1)]
    totals = np.zeros(sector.n + 1)
    for first, (ends, targets, rates) in _blocks(parameters):
        sources = np.repeat(np.arange(first, first + len(ends)), np.diff(ends, prepend=0))
        flows = rates * law[sources]
        totals += [
            flows @ ((moment[targets] - moment[sources]) % sector.length) for moment in moments
        ]
    return totals / sector.length


def _moments(states: NDArray[Any], species: int) -> NDArray[np.int32]:
    """Return the sum of the positions of a species, modulo L, in each state."""
    moment = np.zeros(len(states), dtype=np.int64)
    for j in range(states.shape[1]):
        moment += j * np.count_nonzero(states[:, j] == species, axis=1)
    return np.asarray(moment % states.shape[1], dtype=np.int32)


def _blocks(parameters: Parameters) -> Iterator[tuple[int, tuple[NDArray[Any], ...]]]:
    if is_compiled(parameters):
        from pushtasep.dynamics.float_columns import Columns

        yield from Columns(parameters).blocks("Currents")
    else:
        H = markov_matrix(parameters)
        yield 0, (H.indptr[1:], H.indices, H.data)
