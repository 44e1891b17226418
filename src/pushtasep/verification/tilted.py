"""The cumulants of one species' net flux, by perturbing the generator that counts its crossings.

Each crossing of the bond from site L to site 1 costs exp(s). The generator's leading eigenvalue
is then the generating function, and its Taylor series comes one order at a time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.lattice.parameters import Parameters

Vector = list[Scalar]


class _Jump(NamedTuple):
    source: int
    target: int
    crossings: int  # of the bond, in the first lap: 0 or 1
    rate: Scalar  # of landing there in the first lap


def tilted_cumulants(parameters: Parameters, order: int) -> Vector:
    """Return the first `order` cumulants, for a sector of one species."""
    t, _, _ = parameters.working()
    zero, size = t * 0, parameters.sector.size
    jumps = list(_jumps(parameters))
    laps = _laps(power(t, parameters.sector.m[0]), order)

    def applied(degree: int, vector: Vector) -> Vector:
        """Multiply by the generator's coefficient of s^degree, for degree >= 1."""
        image = [zero] * size
        for jump in jumps:
            image[jump.target] += jump.rate * laps[jump.crossings][degree] * vector[jump.source]
        return image

    # Adding 1 to the first row makes the generator invertible, and fixes a solution's sum.
    matrix = [[zero + int(i == 0)] * size for i in range(size)]
    for jump in jumps:
        matrix[jump.target][jump.source] += jump.rate * laps[0][0]
        matrix[jump.source][jump.source] -= jump.rate * laps[0][0]
    solve = _solver(matrix)
    vectors = [solve([zero + 1] + [zero] * (size - 1))]  # the eigenvector, by powers of s
    series = [zero]  # the eigenvalue
    for r in range(1, order + 1):
        images = [applied(q, vectors[r - q]) for q in range(1, r + 1)]
        series.append(sum(map(sum, images)))
        if r < order:
            known = [
                sum(series[q] * vectors[r - q][i] - images[q - 1][i] for q in range(1, r + 1))
                for i in range(size)
            ]
            vectors.append(solve(known))
    return [series[r] * math.factorial(r) for r in range(1, order + 1)]


def _jumps(parameters: Parameters) -> Iterator[_Jump]:
    """Yield each way for a particle to start and to land, its own site included."""
    sector = parameters.sector
    t, x, _ = parameters.working()
    l, length = sector.capacity, sector.length
    position = {tuple(site.count(0) for site in state): i for i, state in enumerate(sector)}
    for holes, source in position.items():
        for origin in (o for o in range(length) if holes[o] < l):
            rate = (power(t, holes[origin]) - power(t, l)) / ((1 - power(t, l)) * x[origin])
            for reached in range(origin + 1, origin + length + 1):
                site = reached % length
                if holes[site]:
                    after = list(holes)
                    after[origin] += 1
                    after[site] -= 1
                    passing = power(t, holes[site])
                    target = position[tuple(after)]
                    yield _Jump(source, target, reached // length, rate * (1 - passing))
                    rate *= passing


def _laps(lap: Scalar, order: int) -> tuple[Vector, Vector]:
    """Expand exp(cs)/(1 - lap exp(s)), the sum over whole laps, for c = 0 and for c = 1."""
    plain = [1 / (1 - lap)]
    for r in range(1, order + 1):
        lower = sum(plain[r - q] / math.factorial(q) for q in range(1, r + 1))
        plain.append(lower * lap / (1 - lap))
    return plain, [plain[0], *(value / lap for value in plain[1:])]


def _solver(matrix: list[Vector]) -> Callable[[Vector], Vector]:
    """Invert a matrix by Gauss and Jordan's elimination; return the product with the inverse."""
    size, zero = len(matrix), matrix[0][0] * 0
    rows = [[*row, *(zero + int(i == j) for j in range(size))] for i, row in enumerate(matrix)]
    for j in range(size):
        chosen = next(i for i in range(j, size) if rows[i][j])
        rows[j], rows[chosen] = rows[chosen], rows[j]
        pivot = rows[j] = [value / rows[j][j] for value in rows[j]]
        for i, row in enumerate(rows):
            if i != j and row[j]:
                rows[i] = [value - row[j] * other for value, other in zip(row, pivot, strict=True)]
    return lambda vector: [
        sum(a * b for a, b in zip(row[size:], vector, strict=True)) for row in rows
    ]
