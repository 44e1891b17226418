"""Checks of the Markov process: its rates, its conservation law and its stationary state."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pushtasep.dynamics import paths, rates
from pushtasep.verification.claims import Claim, by_state
from pushtasep.verification.point import Point


def conservation(point: Point) -> Iterator[Claim]:
    """Check Theorem 5 at the first site; the other sites are those of the rotated states."""
    sector = point.sector
    t, _, _ = point.parameters.working()
    total = math.prod(1 - t**count for count in (sector.capacity, *sector.weaker[1:]))
    for state in point.states:
        weights = (path.weight for path in paths.paths(point.parameters, state, 0))
        yield Claim("th:pc", {"state": state, "site": 1}, sum(weights), total)


def transition_rates(point: Point) -> Iterator[Claim]:
    """Hold equation (17a) against the push rule, in one column of each rotation orbit."""
    position = {state: j for j, state in enumerate(point.states)}
    columns = {position[state]: {position[state]} for state in point.representatives}
    for (i, j), _ in point.markov_matrix.items():
        columns.get(j, set()).add(i)
    # Rates are positive and (17b) is their sum, so the push rule can have missed none.
    for j, rows in columns.items():
        for i in sorted(rows):
            state, target = point.states[j], point.states[i]
            defined = rates.rate(point.parameters, state, target)
            where = {"state": state, "target": target}
            yield Claim("Hdef", where, defined, point.markov_matrix[i, j])


def irreducibility(point: Point) -> Iterator[Claim]:
    """Search from the first state, and back to it, along the rates that are not 0.

    A rate is a sum of positive terms, so one that is not 0 here is positive for all t, x > 0.
    """
    for direction, forwards in (("reached from", True), ("leads to", False)):
        neighbours: list[list[int]] = [[] for _ in point.states]
        for (i, j), _ in point.markov_matrix.items():
            start, end = (j, i) if forwards else (i, j)
            neighbours[start].append(end)
        seen, waiting = {0}, [0]
        while waiting:
            new = set(neighbours[waiting.pop()]) - seen
            seen |= new
            waiting += new
        found = (int(i in seen) for i in range(len(neighbours)))
        yield from by_state(
            "pr:ir", point, found, [1] * len(neighbours), **{direction: point.states[0]}
        )


def stationarity(point: Point) -> Iterator[Claim]:
    """Check that H annihilates the weights, which must not all vanish."""
    yield Claim("some weight is not 0", {}, int(any(point.weights)), 1)
    yield from by_state("HP0", point, point.markov_matrix @ point.weights, [0] * len(point.states))
