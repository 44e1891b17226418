"""The law of the process at later times, exp(time H) applied to an initial law, in floats.

Both methods are uniformisation: a clock at least as fast as any state's ticks, and at each tick
the law moves by the stochastic matrix 1 + H/speed. No term is negative, so nothing cancels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np
from scipy.sparse import csc_array, eye_array

from pushtasep.algebra.kinds import Numbers
from pushtasep.algebra.numbers import read_float
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import get_limits, refusal, require_memory, require_seconds
from pushtasep.progress import task
from pushtasep.reading.lists import read_list

_DENSE_STATES = 3000  # up to here, dense squaring is used where it is quicker
_QUICK_SECONDS = 0.2
_TICKS_PER_STEP = 200.0
_NEGLIGIBLE = 1e-18  # chance of a further tick
_SETTLED = 1e-12  # the sum of the distances of all entries from their limits
_STALLED = 1e-10  # the same, where rounding keeps it from falling further


def read_times(times: Numbers) -> list[float]:
    """Read one time or a list of times, in any order."""
    values = [read_float(time, "a time") for time in read_list(times, "times")]
    if not values or min(values) < 0:
        raise ModelError("times must hold at least one time, and none may be negative")
    return values


def laws_at(
    parameters: Parameters,
    H: csc_array,
    law: Floats,
    times: Sequence[float],
    nearest_stationary: Callable[[Floats], Floats],
) -> Iterator[Floats]:
    """Yield the law at each of the rising `times`.

    Sparse steps come first, since most laws settle early. A small chain turns to squaring once
    the steps have cost as much as that will.
    """
    if not H.count_nonzero():
        yield from (law for _ in times)
        return
    stepper = _Stepper(parameters, H, law, times[-1], nearest_stationary)
    squaring = _squaring_seconds(H, times)
    budget = math.inf
    if squaring < min(stepper.seconds(times[-1]), get_limits()["seconds"]):
        budget = squaring if squaring > _QUICK_SECONDS else 0
    else:
        require_seconds(stepper.seconds(stepper.usual_time), stepper.what)
    done = 0
    with task("Evolving", times[-1]) as advance:
        while done < len(times) and stepper.reaches(times[done], budget, advance):
            yield stepper.law
            done += 1
    if done < len(times):
        yield from _by_squaring(H, law, times[done:]).T


class _Stepper:
    """Moves a law on by sparse products, until it has settled."""

    def __init__(
        self,
        parameters: Parameters,
        H: csc_array,
        law: Floats,
        end: float,
        nearest_stationary: Callable[[Floats], Floats],
    ) -> None:
        exits = -H.diagonal()
        self.law = law
        self.what = f"evolving to the time {end:g}"
        self._now = 0.0
        self._end = end
        self._speed = float(exits.max())
        self._jumps = _jumps(H, self._speed)
        self._tick_seconds = 2e-9 * float(H.nnz + 10_000)
        self._nearest = nearest_stationary
        self._distance = 2.0
        self._is_settled = False
        # Most laws have settled by this time, or at least decay at their final rate.
        slowest_clock = float(parameters.given_floats(self.what)[1].max())
        self.usual_time = min(end, 100 * slowest_clock, 1000 / max(float(exits.min()), 1e-300))
        self._patience = self.usual_time * max(1, parameters.sector.length / 10)

    def seconds(self, duration: float) -> float:
        """Estimate the cost of stepping for so long."""
        return duration * self._speed * self._tick_seconds

    def reaches(self, time: float, budget: float, advance: Callable[[float], None]) -> bool:
        """Move on to `time`, unless the whole evolution proves to cost over `budget` seconds."""
        while self._now < time and not self._is_settled:
            if self.seconds(self._now) >= budget:
                return False
            later = min(time, self._now + _TICKS_PER_STEP / self._speed)
            step = later - self._now
            self.law = _after_ticks(self._jumps, step * self._speed, self.law)
            self._now = later
            advance(step)
            if self._end * self._speed <= 2 * _TICKS_PER_STEP:
                continue  # the stationary law would cost more than it can save
            total = self.seconds(self._now + self._time_left(step))
            if total > budget:
                return False
            if total > get_limits()["seconds"]:
                problem = f"{self.what} would take over {total:.2g} s, as the law settles slowly"
                raise refusal("seconds", problem, "Ask for an earlier time.")
        return True

    def _time_left(self, step: float) -> float:
        """Stop if the law has settled; else extrapolate when it will, or return 0 if too early."""
        limit = self._nearest(self.law)
        earlier = self._distance
        distance = self._distance = float(np.abs(self.law - limit).sum())
        if distance <= _SETTLED or earlier <= distance <= _STALLED:
            self.law = limit
            self._is_settled = True
            return 0.0
        if self._now < self._patience or step * self._speed < 1:
            return 0.0
        left = self._end - self._now
        decay = math.log(earlier / distance) / step
        return min(left, math.log(distance / _SETTLED) / decay) if decay > 0 else left


def _jumps(H: csc_array, speed: float) -> csc_array:
    jumps = H / speed + eye_array(H.shape[0], format="csc")
    np.maximum(jumps.data, 0, out=jumps.data)  # a diagonal entry can round to just below 0
    return jumps


def _after_ticks(jumps: csc_array, mean: float, laws: Floats) -> Floats:
    """Apply a Poisson number of jumps to a law, or to each column of a table."""
    chance = math.exp(-mean)
    total = chance * laws
    count = 0
    while count < mean or chance > _NEGLIGIBLE:
        count += 1
        chance *= mean / count
        laws = jumps @ laws
        total += chance * laws
    total /= total.sum(axis=0)
    return total


def _squaring_seconds(H: csc_array, times: Sequence[float]) -> float:
    size = H.shape[0]
    if size > _DENSE_STATES:
        return math.inf
    squarings = math.log2(1 + min(float(-H.diagonal().min()) * times[-1], 1e20))
    products = 6e-11 * size**2 * (size + len(times)) * squarings
    return float(products + 4e-8 * H.nnz * (size + len(times)) + 1e-4 * len(times))


def _by_squaring(H: csc_array, law: Floats, times: Sequence[float]) -> Floats:
    """Return the laws as columns, from the matrices for 1, 2, 4, ... mean ticks.

    Each entry of these has a small relative error, so slow transitions survive beside fast ones.
    """
    size = len(law)
    require_memory(8 * size * (4 * size + 2 * len(times)), f"the laws at {len(times):,} times")
    speed = float(-H.diagonal().min())
    jumps = _jumps(H, speed)
    split = [divmod(Fraction(time) * Fraction(speed), 1) for time in times]
    laws = np.column_stack([_after_ticks(jumps, float(rest), law) for _, rest in split])
    ticks = [whole for whole, _ in split]
    with task("Evolving", ticks[-1].bit_length()) as advance:
        matrix = _after_ticks(jumps, 1.0, np.eye(size))
        while any(ticks):
            squared = matrix @ matrix
            squared /= squared.sum(axis=0)
            has_settled = np.allclose(squared, matrix, rtol=1e-13, atol=0)
            is_due = [bool(left if has_settled else left % 2) for left in ticks]
            laws[:, is_due] = matrix @ laws[:, is_due]
            ticks = [0 if has_settled else left // 2 for left in ticks]
            matrix = squared
            advance(1)
    return laws
