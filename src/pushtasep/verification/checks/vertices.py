"""Checks of the R-matrices, for the n and the capacity of a sector."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, tableaux
from pushtasep.integrable.r_matrices import fusion, three_dimensional, vertices
from pushtasep.integrable.r_matrices.vertices import Column, column_at
from pushtasep.verification.claims import Claim, by_index
from pushtasep.verification.point import Point

Triple = tuple[Tableau, ...]
Vector = dict[Triple, Scalar]
Action = Callable[[Tableau, Tableau], Column]

FUSED_SIZES = (1, 2)  # the k for which the stochastic R-matrix on V_k x V_l is checked


def closed_form(point: Point) -> Iterator[Claim]:
    """Hold Proposition 9 against the definition (53b), at t = q^2."""
    n, l = point.sector.n, point.sector.capacity
    q, z = point.values("q", "z")
    for k in range(n + 2):
        for i, j in product(tableaux(n, k, strict=True), tableaux(n, l)):
            defined = column_at(three_dimensional.s_vertices(i, j, q), z)
            closed = column_at(vertices.vertices(i, j, q * q), z)
            yield from by_index("pr:s0", (i, j), defined, closed)


def yang_baxter(point: Point) -> Iterator[Claim]:
    """Check R12(z) R13(zw) R23(w) = R23(w) R13(zw) R12(z), on V^k or V_2 times V_1 x V_l."""
    n, l = point.sector.n, point.sector.capacity
    t, z, w = point.values("t", "z", "w")

    def stochastic(y: Scalar) -> Action:
        return cache(lambda i, j: fusion.fused_column(i, j, y, t))

    def antisymmetric(y: Scalar) -> Action:
        # Equation (176) shows the shift between the spectral parameters of the two kinds.
        return cache(lambda i, j: column_at(vertices.vertices(i, j, t), y / power(t, len(j) - 1)))

    last = stochastic(w)
    cases = [(f"V^{k}", tableaux(n, k, strict=True), antisymmetric) for k in range(n + 2)]
    for space, basis, first in [*cases, ("V_2", tableaux(n, 2), stochastic)]:
        factors = [(0, 1, first(z)), (0, 2, first(z * w)), (1, 2, last)]
        by_weight = defaultdict(list)
        for triple in product(basis, tableaux(n, 1), tableaux(n, l)):
            by_weight[tuple(sorted(sum(triple, ())))].append(triple)
        statement = f"Yang-Baxter on {space} x V_1 x V_{l}"
        for weight, triples in by_weight.items():
            if not point.symbolic:
                residues = point.random_vector(f"{space} {weight}", len(triples))
                left, right = _both_orders(factors, dict(zip(triples, residues, strict=True)))
                if left == right:
                    yield from by_index(statement, "a random vector", left, right)
                    continue
            for triple in triples:
                sides = _both_orders(factors, {triple: power(t, 0)})
                yield from by_index(statement, triple, *sides)


def sum_to_unity(point: Point) -> Iterator[Claim]:
    """Check equation (173)."""
    n, l = point.sector.n, point.sector.capacity
    t, z = point.values("t", "z")
    for k in FUSED_SIZES:
        for i, j in product(tableaux(n, k), tableaux(n, l)):
            yield Claim("stu2", {"in": (i, j)}, sum(fusion.fused_column(i, j, z, t).values()), 1)


def fusion_formulas(point: Point) -> Iterator[Claim]:
    """Hold the fusion (172) against the factorised formulas, against S, and against itself."""
    n, l = point.sector.n, point.sector.capacity
    t, z = point.values("t", "z")
    y = z / power(t, l - 1)
    for h, site in product(range(n + 1), tableaux(n, l)):
        carried, resting = ((h,), site), (site, (h,))
        fused = fusion.fused_column(*carried, z, t)
        yield from by_index("ss1l", carried, fused, fusion.one_carried_column(h, site, z, t))
        scaled = {pair: value * (1 - t**l * y) for pair, value in fused.items()}
        yield from by_index("sss", carried, column_at(vertices.vertices(*carried, t), y), scaled)
        fused = fusion.fused_column(*resting, z, t)
        yield from by_index("ssk1", resting, fused, fusion.one_resting_column(site, h, z, t))
    for i, j in product(tableaux(n, 2), tableaux(n, l)):
        columns = fusion.fused_column(i, j, z, t), fusion.fused_column(i[::-1], j[::-1], z, t)
        yield from by_index("re:indep", (i, j), *columns)


def _both_orders(factors: Sequence[tuple[int, int, Action]], vector: Vector) -> list[Vector]:
    sides = []
    for order in (factors[::-1], factors):
        image = vector
        for first, second, action in order:
            before, image = image, defaultdict(int)
            for triple, value in before.items():
                changed = list(triple)
                for pair, element in action(triple[first], triple[second]).items():
                    changed[first], changed[second] = pair
                    image[tuple(changed)] += value * element
        sides.append(image)
    return sides
