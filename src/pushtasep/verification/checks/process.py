"""Checks of the Markov process: its rates, its stationary state, and what commutes with it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.sparse import SparseMatrix
from pushtasep.algebra.t_analogues import power
from pushtasep.dynamics import markov, paths, rates
from pushtasep.integrable.transfer.carrier_paths import CarrierPaths
from pushtasep.lattice.parameters import Parameters
from pushtasep.verification.claims import Claim, by_state
from pushtasep.verification.point import Point, layer_weights, sparse, times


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
    image = times(point.markov_matrix, point.weights)
    yield from by_state("HP0", point, image, [0] * len(image))


def q_push(point: Point) -> Iterator[Claim]:
    """Check that the q-PushTASEP commutes with H, has its law, and is the sum of Theorem P18."""
    sector = point.sector
    t, x, _ = point.parameters.working()
    generator = sparse(markov.markov_matrix(point.parameters, "q-push"))
    yield from _commuting("Theorem P18", point, generator, point.markov_matrix, point.weights)

    denominator = math.prod(1 - t ** (count + 1) for count in sector.weaker[1:])
    constant = (1 - t ** (sector.capacity + 1)) / t * sum(1 / value for value in x)
    derivatives = [CarrierPaths(sector.n, k, t, x, None) for k in range(sector.n + 2)]
    position = {state.sites: j for j, state in enumerate(point.states)}
    for state in point.representatives:
        column: dict[int, Scalar] = defaultdict(int, {position[state.sites]: -constant})
        for k, derivative in enumerate(derivatives):
            factor = power(-t, k - 1) / denominator
            for sites, entry in derivative.column(state.sites).items():
                column[position[sites]] += factor * entry
        # Rates are positive and the diagonal is their sum, so no other entry can be nonzero.
        for i, entry in column.items():
            where = {"state": state, "target": point.states[i]}
            rate = generator[i, position[state.sites]]
            yield Claim("Theorem P18, the formula", where, rate, entry)


def asep(point: Point) -> Iterator[Claim]:
    """Check that with equal x the ASEP commutes with H, and has its law."""
    t, x = point.values("t", "x1")
    parameters = Parameters(point.sector, t, (x,))
    generator = sparse(markov.markov_matrix(parameters, "asep"))
    markov_matrix = sparse(markov.markov_matrix(parameters))
    yield from _commuting("Theorem P19", point, generator, markov_matrix, layer_weights(parameters))


def _commuting(
    statement: str,
    point: Point,
    generator: SparseMatrix,
    markov_matrix: SparseMatrix,
    weights: Sequence[Scalar],
) -> Iterator[Claim]:
    """Commute on one state of each orbit in symbols, and on a random vector in residues."""
    size = len(point.states)
    yield Claim("some rate is not 0", {}, int(generator.nnz > 0), int(size > 1))
    yield Claim("some weight is not 0", {}, int(any(weights)), 1)
    yield from by_state(f"{statement}, the law", point, times(generator, weights), [0] * size)
    vectors: dict[str, list[Scalar]]
    if point.symbolic:
        vectors = {
            str(s): [int(s == other) for other in point.states] for s in point.representatives
        }
    else:
        vectors = {"a random vector": point.random_vector("vector", size)}
    for name, vector in vectors.items():
        left = times(generator, times(markov_matrix, vector))
        right = times(markov_matrix, times(generator, vector))
        yield from by_state(f"{statement}, commuting", point, left, right, on=name)
