"""Checks of the weights and the partition function.

The layer recursion scales its probabilities by the closed form of Z. So a statement about Z
has the literal traces on one side, never the sum of the recursion's weights.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from pushtasep.algebra.kinds import Scalar, lift
from pushtasep.algebra.t_analogues import elementary, power
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state import State
from pushtasep.stationary import law, queues
from pushtasep.stationary.closed_forms import partition
from pushtasep.verification.claims import Claim, by_state
from pushtasep.verification.point import (
    PLAIN_SLOTS,
    Point,
    has_compiled_weights,
    layer_weights,
    literal_traces,
)


def matrix_product(point: Point) -> Iterator[Claim]:
    """Hold the trace (137b) against the layer recursion."""
    return by_state("pA", point, point.traces, point.weights)


def multiline_queues(point: Point) -> Iterator[Claim]:
    """Hold the literal trace against the sum of the weights of the queues over a state."""
    traces = dict(zip(point.states, point.traces, strict=True))
    for state in point.representatives:
        total = sum(queue.weight for queue in queues.queues_over(point.parameters, state))
        yield Claim("Theorem P12", {"state": state}, traces[state], total)


def plethysm(point: Point) -> Iterator[Claim]:
    """Hold the traces against the layer recursion and the closed form, both at capacity 1."""
    l = point.sector.capacity
    slots = _unfolded(point.parameters)
    sums: dict[State, Scalar] = defaultdict(int)
    for word, weight in zip(slots.sector, layer_weights(slots), strict=True):
        species = sum(word.sites, ())
        sums[State([species[i : i + l] for i in range(0, len(species), l)])] += weight
    yield from by_state("pA3", point, point.traces, map(sums.__getitem__, point.states))
    yield Claim("th:z", {}, sum(point.traces), partition.partition_function(slots))


def partition_function(point: Point) -> Iterator[Claim]:
    """Hold the sum of the traces against (163a), (164) and the library's own closed form."""
    sector, parameters = point.sector, point.parameters
    total = sum(point.traces)
    t, y, _ = _unfolded(parameters).working()
    spans = (count for i in range(1, sector.n) for count in accumulate(sector.m[i:-1]))
    delta = math.prod(1 - t**count for count in spans)
    halves = [(weaker, sector.slots - weaker) for weaker in sector.weaker[1:]]
    rows = math.prod(elementary(k, y, power(t, 0)) for _, k in halves)
    yield Claim("ze", {}, total, rows / delta)
    simpler = (
        Parameters(Sector(m, sector.capacity), parameters.t, parameters.given_x) for m in halves
    )
    yield Claim("zfac", {}, total, math.prod(sum(literal_traces(p)) for p in simpler) / delta)
    yield Claim("partition_function", {}, total, partition.partition_function(parameters))


def conjugation(point: Point) -> Iterator[Claim]:
    """Hold the sum of the traces against the closed form in the conjugate sector."""
    mirror, factor = _conjugate(point.parameters)
    yield Claim("cor:ph", {}, sum(point.traces), factor * partition.partition_function(mirror))


def conjecture(point: Point) -> Iterator[Claim]:
    """Check Conjecture 39 by the layer recursion; in a small sector one side is the trace."""
    sector = point.sector
    mirror, factor = _conjugate(point.parameters)
    if has_compiled_weights(mirror):
        yield from _compiled_conjecture(point, mirror, factor)
        return
    weights = dict(zip(mirror.sector, layer_weights(mirror), strict=True))
    images = (State([[sector.n - h for h in site] for site in state]) for state in point.states)
    left = point.traces if sector.slots <= PLAIN_SLOTS else point.weights
    yield from by_state("conj:pp", point, left, (factor * weights[image] for image in images))


def _compiled_conjecture(point: Point, mirror: Parameters, factor: Scalar) -> Iterator[Claim]:
    from pushtasep.algebra.arithmetic_kernels import as_array, scaled
    from pushtasep.integrable.transfer.modular import conjugate_positions

    left = law.modular_weights(point.parameters)
    conjugate = law.modular_weights(mirror)[conjugate_positions(point.sector)]
    right = scaled(conjugate, as_array([factor], True))
    yield Claim("some weight is not 0", {}, int(left.any()), 1)
    first = int((left != right).argmax())  # the first mismatch, if there is one
    _, a, b = lift([factor, int(left[first]), int(right[first])])
    yield Claim("conj:pp", {"state": point.sector[first]}, a, b, len(left))


def _unfolded(parameters: Parameters) -> Parameters:
    """Return the model of capacity 1 whose x are x_1, t x_1, ..., t^(l-1) x_L."""
    sector = parameters.sector
    t, x, _ = parameters.working()
    slots = tuple(value * power(t, i) for value in x for i in range(sector.capacity))
    return Parameters(Sector(sector.m), t, slots)


def _conjugate(parameters: Parameters) -> tuple[Parameters, Scalar]:
    """Return the model with m reversed at 1/t and 1/x, and the factor of equation (165)."""
    sector = parameters.sector
    t, x, _ = parameters.working()
    n, l = sector.n, sector.capacity
    gamma = sector.slots * n * (l - 1) // 2 - sum(j * (n - j) * c for j, c in enumerate(sector.m))
    factor = (-1) ** math.comb(n, 2) * power(t, gamma) * math.prod(x) ** (n * l)
    return Parameters(Sector(sector.m[::-1], l), 1 / t, tuple(1 / value for value in x)), factor
