"""Checks of the transfer matrices."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.sparse import SparseMatrix
from pushtasep.algebra.t_analogues import elementary, power
from pushtasep.integrable.transfer import matrices as transfer
from pushtasep.integrable.transfer.carrier_paths import CarrierPaths
from pushtasep.lattice.state import trusted
from pushtasep.verification.claims import Claim, Place, by_entry, by_state
from pushtasep.verification.point import Point, sparse, times

PLAIN_STATES = 30  # up to this size, loading the compiled kernels does not pay


def commuting(point: Point) -> Iterator[Claim]:
    """Check (79): entry by entry in symbols, and between two random vectors in residues."""
    z, w = point.values("z", "w")
    sizes = range(point.sector.n + 2)
    pairs = combinations_with_replacement(sizes, 2)  # z and w are free, so k <= k' is enough
    if point.symbolic:
        T = [transfer_at(point, k, z) for k in sizes]
        U = [transfer_at(point, k, w) for k in sizes]
        for k, other in pairs:
            where = {"k": k, "k'": other}
            yield from by_entry("tcom", point, T[k] @ U[other], U[other] @ T[k], **where)
        return
    v, u = (point.random_vector(name, len(point.states)) for name in ("vector", "covector"))
    at_z = [_products(point, k, z, v, u) for k in sizes]
    at_w = [_products(point, k, w, v, u) for k in sizes]
    for k, other in pairs:
        where = {"k": k, "k'": other}
        left = sum(map(operator.mul, at_z[k].covector, at_w[other].vector))
        right = sum(map(operator.mul, at_w[other].covector, at_z[k].vector))
        if left != right:  # name a state
            one = _products(point, k, z, at_w[other].vector).vector
            two = _products(point, other, w, at_z[k].vector).vector
            yield from by_state("tcom, on a random vector", point, one, two, **where)
        yield Claim("tcom, between random vectors", where, left, right)


def special_values(point: Point) -> Iterator[Claim]:
    """Check the formulas for diagonal matrices and elements, on one state of each orbit."""
    sector = point.sector
    t, x, (z,) = point.parameters.working(*point.values("z"))
    one, n = power(t, 0), sector.n
    powers = [power(t, count) for count in sector.weaker]

    def scalar(statement: str, k: int, at: Scalar, value: Scalar) -> Iterator[Claim]:
        paths = CarrierPaths(n, k, t, x, at)
        for state in point.representatives:
            column = {state.sites: 0} | paths.column(state.sites)
            for sites, entry in column.items():
                where: dict[str, Place] = {"k": k, "state": state, "target": trusted(sites)}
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
    """Hold the push rule against the alternating sum (88)."""
    summed = sparse(transfer.markov_from_transfer(point.parameters))
    yield Claim("th:main1", {"state": point.states[0]}, point.markov_matrix[0, 0], summed[0, 0])
    yield from by_entry("th:main1", point, point.markov_matrix, summed)


def eigenvalues(point: Point) -> Iterator[Claim]:
    """Hold equation (138) against the sum over columns of boxes, (139a)."""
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
    """Check equation (149), for weights that must not all vanish."""
    yield Claim("some weight is not 0", {}, int(any(point.weights)), 1)
    (z,) = point.values("z")
    for k in range(point.sector.n + 2):
        eigenvalue = transfer.transfer_eigenvalue(point.parameters, k, z)
        image = _products(point, k, z, vector=point.weights).vector
        yield from by_state("tpk", point, image, (eigenvalue * w for w in point.weights), k=k)


def left_eigenvector(point: Point) -> Iterator[Claim]:
    """Check equation (150)."""
    (z,) = point.values("z")
    ones = [power(point.parameters.t, 0)] * len(point.states)
    for k in range(point.sector.n + 2):
        eigenvalue = transfer.transfer_eigenvalue(point.parameters, k, z)
        sums = _products(point, k, z, covector=ones).covector
        yield from by_state("omk", point, sums, [eigenvalue] * len(ones), k=k)


def transfer_at(point: Point, k: int, z: Scalar) -> SparseMatrix:
    """Return T^k(z)."""
    return sparse(transfer.transfer_matrix(point.parameters, k, z))


class _Products(NamedTuple):
    vector: Sequence[Scalar]  # T^k(z) times a vector
    covector: Sequence[Scalar]  # a covector times T^k(z)


def _products(
    point: Point, k: int, z: Scalar, vector: Sequence[Scalar] = (), covector: Sequence[Scalar] = ()
) -> _Products:
    """Multiply T^k(z) with whichever of the two is given."""
    if point.symbolic or len(point.states) <= PLAIN_STATES:
        matrix = transfer_at(point, k, z)
        image = times(matrix, vector) if vector else ()
        return _Products(image, times(matrix.T, covector) if covector else ())
    from pushtasep.integrable.transfer.modular import modular_products

    zeros = [0] * len(point.states)
    return _Products(*modular_products(point.parameters, k, z, vector or zeros, covector or zeros))
