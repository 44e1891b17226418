"""The flux of a species in floats: its mean, its fluctuations and their generating function.

A species moves at most once in a transition, so the bonds that it crosses are the change in
the sum of its particles' positions, modulo L. Fluxes here are per bond: that count over L.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.sparse.linalg import LinearOperator, lgmres

from pushtasep.algebra.numbers import read_float
from pushtasep.dynamics.closed_classes import closed_class_count
from pushtasep.dynamics.markov import float_markov_matrix, is_compiled, markov_matrix
from pushtasep.errors import ConvergenceError, ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import state_array
from pushtasep.lattice.sector import Sector, read_species
from pushtasep.limits import require_memory
from pushtasep.relaxation.spectrum import leading

_LARGEST_TILT = 30.0
_SOLVER_ROUNDS = 500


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


def flux_scgf(parameters: Parameters, species: object, s: object) -> float:
    """Return the largest eigenvalue of H with each rate multiplied by exp(s flux)."""
    tilt = read_float(s, "s")
    if abs(tilt) > _LARGEST_TILT:
        raise ModelError(
            f"s = {tilt:g} is beyond +-{_LARGEST_TILT:g}, where floats lose the result"
        )
    H, flux = _with_flux(parameters, species, "the cumulant generating function")
    return float(leading(_like(H, H.data * np.exp(tilt * flux)), 1)[0].real) if tilt else 0.0


def diffusion_constant(parameters: Parameters, species: object, law: NDArray[Any]) -> float:
    """Return the second derivative of `flux_scgf` at 0, by perturbing the stationary `law`."""
    H, flux = _with_flux(parameters, species, "the diffusion constant")
    speed = float(-H.diagonal().min())
    if not speed:
        return 0.0
    H.data /= speed
    exits = -H.diagonal()
    first, second = _like(H, H.data * flux), _like(H, H.data * flux**2)
    source = (first @ law).sum() * law - first @ law
    # H shift = source fixes shift up to multiples of law; the extra term picks sum(shift) = 0.
    pull, scaling = float(exits @ law) or 1.0, np.where(exits > 0, exits, exits.max())
    system = LinearOperator(H.shape, lambda v: H @ (v / scaling) - pull * law * (v / scaling).sum())
    solution, _ = lgmres(system, source, rtol=1e-13, maxiter=_SOLVER_ROUNDS)
    if np.linalg.norm(system @ solution - source) > 1e-10 * np.linalg.norm(source):
        raise ConvergenceError(
            "the linear system of the diffusion constant did not converge: the rates may be too "
            "far apart. Estimate the variance of the flux over replicas of `simulate`"
        )
    return speed * float((second @ law).sum() + 2 * (first @ (solution / scaling)).sum())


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


def _with_flux(parameters: Parameters, species: object, what: str) -> tuple[Any, NDArray[Any]]:
    """Return H, and the flux of each of its stored entries."""
    sector: Sector = parameters.sector
    h = read_species(sector, species)
    H = float_markov_matrix(parameters, what)
    if closed_class_count(parameters) > 1:
        raise ModelError(
            f"at t = 0 this model has several closed classes, so {what} depends on the initial "
            "state: use a small t > 0"
        )
    require_memory(52 * H.nnz, what)
    moment = _moments(state_array(sector), h)
    bonds = (moment[H.indices] - np.repeat(moment, np.diff(H.indptr))) % sector.length
    return H, bonds / sector.length


def _like(H: Any, values: NDArray[Any]) -> Any:
    return csc_array((values, H.indices, H.indptr), shape=H.shape)
