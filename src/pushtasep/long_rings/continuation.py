"""Following a solution of nonlinear equations from where it is known to where it is wanted."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

_Solution = TypeVar("_Solution")


class LostSolutionError(ArithmeticError):
    """An iteration gave up. The caller tries another way, or raises `ConvergenceError`."""


def follow(
    start: _Solution,
    advance: Callable[[_Solution, float], _Solution],
    *,
    first_step: float = 1.0,
    least_step: float,
) -> _Solution:
    """Carry a solution along a path from 0 to 1, in steps that halve whenever one fails.

    `advance` takes the last solution and the next point of the path. It raises
    `LostSolutionError` if that is too far.
    """
    solution, reached, step = start, 0.0, first_step
    has_failed = False
    while reached < 1:
        step = min(step, 1 - reached)
        point = 1.0 if reached + step > 1 - 1e-12 else reached + step
        try:
            solution = advance(solution, point)
        except LostSolutionError:
            has_failed = True
            step /= 2
            if step < least_step:
                raise
        else:
            reached = point
            step *= 1 if has_failed else 1.6
            has_failed = False
    return solution
