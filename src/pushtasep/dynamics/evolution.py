"""The law of the process at later times, exp(sH) applied to an initial law, in floats."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.sparse import eye_array

from pushtasep.algebra.reading import read_float
from pushtasep.errors import ModelError
from pushtasep.lattice.lists import read_list
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state_map import StateMap
from pushtasep.limits import require_seconds
from pushtasep.progress import task

Vector = NDArray[np.float64]

_DENSE_STATES = 300
_RINGS_PER_STEP = 200.0
_SETTLED = 1e-13


def read_times(times: object) -> list[float]:
    """Read one time or a list of times, in any order."""
    values = [read_float(time, "a time") for time in read_list(times, "times")]
    if not values or min(values) < 0:
        raise ModelError("times must hold at least one time, and none may be negative")
    return values


def read_law(sector: Sector, initial: Any) -> Vector:
    """Read a state, a mapping from states to probabilities, or a vector in the sector's order."""
    law = np.zeros(sector.size)
    if isinstance(initial, StateMap) and len(initial) == len(law) and next(iter(initial)) in sector:
        law[:] = initial.to_numpy()
    elif isinstance(initial, Mapping):
        for state, chance in initial.items():
            law[sector.index(state)] += read_float(chance, "a probability")
    elif _is_vector(sector, initial):
        law[:] = [read_float(chance, "a probability") for chance in initial]
    else:
        law[sector.index(initial)] = 1
    if not (law.min() >= 0 and abs(law.sum() - 1) < 1e-8):
        raise ModelError(
            f"the initial law must be nonnegative and sum to 1, but its least entry is "
            f"{law.min():g} and its sum {law.sum():g}"
        )
    return law


def _is_vector(sector: Sector, initial: Any) -> bool:
    if isinstance(initial, str) or not hasattr(initial, "__len__") or len(initial) != sector.size:
        return False
    if isinstance(initial[0], str) or np.ndim(initial[0]):
        return False
    # With one particle, whole numbers such as (0, 1, 0) are a state, and floats a law.
    return not (np.asarray(initial).dtype.kind in "iu" and initial in sector)


def laws_at(
    H: Any, law: Vector, times: list[float], stationary: Callable[[], Vector]
) -> Iterator[tuple[int, Vector]]:
    """Yield the position of each time and the law then, from the earliest time on."""
    exits = -H.diagonal()
    speed, end, now = float(exits.max()), max(times), 0.0
    small = len(law) <= _DENSE_STATES
    limit = jumps = None
    if not small and speed:
        jumps = H / speed + eye_array(len(law), format="csc")
        per_ring = 2e-9 * (H.nnz + 10_000)
        # Past this horizon the law has settled, unless the chain is reducible.
        horizon = min(end, 1000 / exits.min()) if exits.min() else end
        require_seconds(horizon * speed * per_ring, f"evolving to the time {end:g}")
        limit = stationary() if end * speed > 2 * _RINGS_PER_STEP else None
    with task("Evolving", end) as advance:
        for position in sorted(range(len(times)), key=times.__getitem__):
            while speed and now < times[position]:
                step = times[position] - now
                if small:
                    law = _transition_matrix(H.toarray(), speed, step) @ law
                elif limit is None or np.abs(law - limit).sum() > _SETTLED:
                    step = min(step, _RINGS_PER_STEP / speed)
                    law = _uniformised(jumps, speed * step, law)
                now = times[position] if step == times[position] - now else now + step
                advance(step)
            yield position, law


def _uniformised(jumps: Any, mean: float, law: Vector) -> Vector:
    """Apply a Poisson number of steps of a stochastic matrix.

    No term is negative, and no norms need estimating, as they do in `expm_multiply`.
    """
    chance, count = math.exp(-mean), 0
    total = chance * law
    while count < mean or chance > 1e-18:
        count += 1
        chance, law = chance * mean / count, jumps @ law
        total += chance * law
    return total / total.sum()  # type: ignore[no-any-return]


def _transition_matrix(H: Vector, speed: float, time: float) -> Vector:
    """Return exp(time H) by squaring a stochastic matrix, which stays accurate at any time."""
    squarings = max(0, math.ceil(math.log2(speed) + math.log2(time)))
    P: Vector = np.maximum(expm(H * math.ldexp(time, -squarings)), 0)
    for _ in range(squarings):
        P = P @ P
        P /= P.sum(axis=0)
    return P
