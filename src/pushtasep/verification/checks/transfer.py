"""Checks of the transfer matrices."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import elementary, power
from pushtasep.integrable.transfer import matrices as transfer
from pushtasep.integrable.transfer.carrier_paths import CarrierPaths
from pushtasep.lattice.state import trusted
from pushtasep.verification.claims import Claim, by_entry, by_state
from pushtasep.verification.point import Point

PLAIN_STATES = 30  # up to this size, loading the compiled kernels does not pay


def commuting(point: Point) -> Iterator[Claim]:
    """Check `tcom`: entry by entry in symbols, and between two random vectors in residues."""
    z, w = point.values("z", "w")
    sizes = range(point.sector.n + 2)
    pairs = combinations_with_replacement(sizes, 2)  # z and w are free, so k <= k' is enough
    if point.symbolic:
        T, U = ([transfer.transfer_matrix(point.parameters, k, y) for k in sizes] for y in (z, w))
        for k, other in pairs:
            where = {"k": k, "k'": other}
            yield from by_entry("tcom", point, T[k] @ U[other], U[other] @ T[k], **where)
        return
    v, u = (point.random_vector(name, len(point.states)) for name in ("vector", "covector"))
    at_z, at_w = ([_products(point, k, y, v, u) for k in sizes] for y in (z, w))
    for k, other in pairs:
        (tv, ut), (uv, uu), where = at_z[k], at_w[other], {"k": k, "k'": other}
        left, right = sum(map(operator.mul, ut, uv)), sum(map(operator.mul, uu, tv))
        if left != right:  # name a state
            one, two = _products(point, k, z, uv, u)[0], _products(point, other, w, tv, u)[0]
            yield from by_state("tcom, on a random vector", point, one, two, **where)
        yield Claim("tcom, between random vectors", where, left, right)


def special_values(point: Point) -> Iterator[Claim]:
    """Check the formulas for diagonal matrices and elements, on one state of each orbit."""
    sector = point.sector
    t, x, (z,) = point.parameters.working(*point.values("z"))
    one, n, powers = power(t, 0), sector.n, [power(t, count) for count in sector.weaker]

    def scalar(statement: str, k: int, at: Scalar, value: Scalar) -> Iterator[Claim]:
        paths = CarrierPaths(n, k, t, x, at)
        for state in point.representatives:
            column = {state.sites: 0} | paths.column(state.sites)
            for sites, entry in column.items():
                where = {"k": k, "state": state, "target": trusted(sites)}
                yield Claim(statement, where, entry, value if sites == state.sites else 0)

    yield from scalar("t0f", 0, z, math.prod(1 - z / y for y in x))
    shifted = math.prod(1 - t**sector.capacity * z / y for y in x)
    yield from scalar("tnf", n + 1, z, t ** sum(sector.weaker) * shifted)
    for k in range(n + 2):
        yield from scalar("tk0", k, t * 0, elementary(k, powers, one))
        derivative = CarrierPaths(n, k, t, x, None)
        for state in point.representatives:
            terms = (
                elementary(k, [p * power(t, site.count(h)) for h, p in enumerate(powers)], one) / y
                for site, y in zip(state, x, strict=True)
            )
            entry = derivative.column(state.sites).get(state.sites, 0)
            yield Claim("tdk0", {"k": k, "state": state}, entry, -sum(terms))


def main_theorem(point: Point) -> Iterator[Claim]:
    """Hold the push rule against the alternating sum `Hc`."""
    summed = transfer.markov_from_transfer(point.parameters)
    yield Claim("th:main1", {"state": point.states[0]}, point.markov_matrix[0, 0], summed[0, 0])
    yield from by_entry("th:main1", point, point.markov_matrix, summed)


def eigenvalues(point: Point) -> Iterator[Claim]:
    """Hold `Lam` against the sum over columns of boxes, `bx1`."""
    sector = point.sector
    t, x, (z,) = point.parameters.working(*point.values("z"))

    def vacuum(y: Scalar) -> Scalar:
        return math.prod(1 - y / value for value in x)

    def box(i: int, y: Scalar) -> Scalar:
        return power(t, sector.weaker[i]) * vacuum(y if i else y * t**sector.capacity)

    for k in range(1, sector.n + 2):
        arguments = [z / power(t, s) for s in range(k)]
        common = [1, *map(vacuum, arguments[1:])]
        boxes = [
            [box(i, y) / c for i in range(sector.n + 1)]
            for y, c in zip(arguments, common, strict=True)
        ]
        columns = combinations(range(sector.n + 1), k)
        total = sum(math.prod(map(operator.getitem, boxes, column)) for column in columns)
        yield Claim("bx1", {"k": k}, transfer.transfer_eigenvalue(point.parameters, k, z), total)


def right_eigenvector(point: Point) -> Iterator[Claim]:
    """Check `tpk`, for weights that must not all vanish."""
    yield Claim("some weight is not 0", {}, int(any(point.weights)), 1)
    yield from _eigenvector("tpk", point, point.weights, 0)


def left_eigenvector(point: Point) -> Iterator[Claim]:
    """Check `omk`."""
    return _eigenvector("omk", point, [power(point.parameters.t, 0)] * len(point.states), 1)


def _eigenvector(statement: str, point: Point, vector: list[Scalar], side: int) -> Iterator[Claim]:
    (z,) = point.values("z")
    for k in range(point.sector.n + 2):
        eigenvalue = transfer.transfer_eigenvalue(point.parameters, k, z)
        image = _products(point, k, z, *([vector, None] if side == 0 else [None, vector]))[side]
        yield from by_state(statement, point, image, (eigenvalue * v for v in vector), k=k)


def _products(
    point: Point,
    k: int,
    z: Scalar,
    vector: Sequence[Scalar] | None,
    covector: Sequence[Scalar] | None,
) -> tuple[list[Scalar], list[Scalar]]:
    """Return T^k(z) times the vector and the covector times T^k(z), or [] for a missing one."""
    if point.symbolic or len(point.states) <= PLAIN_STATES:
        matrix = transfer.transfer_matrix(point.parameters, k, z)
        return matrix @ vector if vector else [], covector @ matrix if covector else []
    from pushtasep.integrable.transfer.modular import modular_products

    zeros = [0] * len(point.states)
    return modular_products(point.parameters, k, z, vector or zeros, covector or zeros)
