"""The law of the process at later times, exp(sH) applied to an initial law, in floats."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.sparse import eye_array

from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state_map import StateMap
from pushtasep.limits import get_limits, require_seconds
from pushtasep.progress import task
from pushtasep.reading.lists import read_list

Vector = NDArray[np.float64]

_DENSE_STATES = 3000  # up to here, dense squaring is used where it is quicker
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
    if hasattr(initial, "iloc"):  # a pandas Series, by state or by position
        initial = initial.to_dict() if isinstance(initial.index[0], str) else initial.to_numpy()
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
    order = sorted(range(len(times)), key=times.__getitem__)
    steps = np.diff([0.0, *(times[position] for position in order)]).tolist()
    size, speed, end = len(law), float(-H.diagonal().min()), max(times)
    squarings = sum(8 + math.log2(1 + min(speed * step, 1e300)) for step in steps if step)
    dense_seconds = 5e-11 * size**3 * squarings if size <= _DENSE_STATES else math.inf
    rings = speed * end + 20 * len(times)
    move: Callable[[Vector, float], Vector]
    with task("Evolving", end) as advance:
        if dense_seconds < rings * _ring_seconds(H):
            require_seconds(dense_seconds, f"evolving to the time {end:g}")
            move = partial(_by_squaring, H.toarray(), speed, advance)
        else:
            move = _Stepper(H, end, stationary, advance)
        for position, step in zip(order, steps, strict=True):
            law = move(law, step) if step and speed else law
            yield position, law


class _Stepper:
    """Moves a law on by sparse products, until it has settled on the stationary law."""

    def __init__(
        self, H: Any, end: float, stationary: Callable[[], Vector], advance: Callable[[float], None]
    ) -> None:
        exits = -H.diagonal()
        self.speed, self.advance, self.cost = float(exits.max()), advance, _ring_seconds(H)
        self.what, self.spent = f"evolving to the time {end:g}", 0.0
        # Most chains settle long before this; one that does not is stopped at the limit.
        horizon = min(end, 1000 / exits.min()) if exits.min() else end
        require_seconds(horizon * self.speed * self.cost, self.what)
        self.whole = end * self.speed * self.cost
        self.jumps = H / (self.speed or 1) + eye_array(len(exits), format="csc")
        self.limit = stationary() if end * self.speed > 2 * _RINGS_PER_STEP else None

    def __call__(self, law: Vector, time: float) -> Vector:
        rings = self.speed * time
        while rings > 0 and (self.limit is None or np.abs(law - self.limit).sum() > _SETTLED):
            if self.spent > get_limits()["seconds"]:
                require_seconds(self.whole, f"{self.what}, as the law settles slowly,")
            some = min(rings, _RINGS_PER_STEP)
            law, rings = _uniformised(self.jumps, some, law), rings - some
            self.spent += some * self.cost
            self.advance(some / self.speed)
        return law


def _ring_seconds(H: Any) -> float:
    return 2e-9 * float(H.nnz + 10_000)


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


def _by_squaring(
    H: Vector, speed: float, advance: Callable[[float], None], law: Vector, time: float
) -> Vector:
    """Apply exp(time H), got by squaring a stochastic matrix, which is accurate at any time."""
    squarings = max(0, math.ceil(math.log2(speed) + math.log2(time)))
    P: Vector = np.maximum(expm(H * math.ldexp(time, -squarings)), 0)
    for _ in range(squarings):
        P = P @ P
        P /= P.sum(axis=0)
    advance(time)
    return P @ law
