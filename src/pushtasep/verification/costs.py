"""Estimates of the seconds that each check takes, good to a factor of a few.

They are formulas, never timings, so that the same checks are skipped on every machine.
"""

from __future__ import annotations

import math

from pushtasep.dynamics.markov import moves_per_state
from pushtasep.integrable.cost import trace_seconds
from pushtasep.integrable.labels import dimension
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.stationary.closed_forms.cost import totals_seconds
from pushtasep.stationary.closed_forms.rows import row_sizes
from pushtasep.stationary.cost import value_size
from pushtasep.stationary.recursion.cost import compiled_cost, plain_cost
from pushtasep.verification.checks.layers import EXTRA_LETTERS
from pushtasep.verification.checks.one_site import RANKED_STATES
from pushtasep.verification.conditions import level_sector
from pushtasep.verification.point import PLAIN_SLOTS, Point, has_compiled_weights


def rates(point: Point) -> float:
    """Estimate one pass over the entries of the Markov matrix."""
    sector = point.sector
    return sector.size * moves_per_state(sector) * sector.slots * (7e-5 if point.symbolic else 1e-5)


def stationarity(point: Point) -> float:
    """Estimate the weights and their product with the Markov matrix."""
    return rates(point) * (1 + _terms(point) / 2000) + _layers(point.parameters)


def derivatives(point: Point) -> float:
    """Estimate the derivatives of all the transfer matrices."""
    sector = point.sector
    carriers = sector.size * 2.0 ** (sector.n + 1) * sector.length * 4e-6
    return (carriers + rates(point) + 3 * _vertices(point)) * (3 if point.symbolic else 1)


def special_values(point: Point) -> float:
    """Estimate T^k(0) and its derivative on one state of each orbit."""
    return 2 * derivatives(point) / point.sector.length + 6 * _vertices(point)


def eigenvalues(point: Point) -> float:
    """Estimate the sum over columns of boxes."""
    sector = point.sector
    terms = 2.0**sector.length * sector.length * 1e-6 + 1e-4 if point.symbolic else 2e-6
    return (2.0 ** (sector.n + 1) + sector.n**3 * sector.length) * terms


def left_eigenvector(point: Point) -> float:
    """Estimate one product of every transfer matrix with a vector."""
    sector = point.sector
    # A state reaches at most about e times as many others as it has, and fewer with few species.
    paths = sector.size * min(
        3 * sector.size, (1 + sector.n * sector.capacity / 2) ** sector.length
    )
    each = 1e-4 + 1e-6 * 2.0**sector.length if point.symbolic else 5e-8
    return paths * each + _vertices(point) + sector.size * (sector.n + 2) * 1e-5


def right_eigenvector(point: Point) -> float:
    """Estimate the weights and their product with every transfer matrix."""
    return left_eigenvector(point) * (1 + _terms(point) / 300) + _layers(point.parameters)


def commuting(point: Point) -> float:
    """Estimate the products of the transfer matrices in pairs."""
    sector = point.sector
    products = (
        sector.size**3 * sector.n**2 * (4e-5 + 3e-7 * 4.0**sector.length) if point.symbolic else 0
    )
    return 2 * left_eigenvector(point) + products


def traces(point: Point) -> float:
    """Estimate the literal traces of the sector."""
    sector = point.sector
    return trace_seconds(sector.m, sector.size, point.parameters.kind, point.symbolic)


def matrix_product(point: Point) -> float:
    """Estimate the traces and the layer recursion."""
    return traces(point) + _layers(point.parameters)


def plethysm(point: Point) -> float:
    """Estimate the traces, and the layer recursion at capacity 1."""
    words = Point(Sector(point.sector.m), point.symbolic)
    return traces(point) + _layers(words.parameters) + words.sector.size * 3e-5


def conjecture(point: Point) -> float:
    """Estimate the weights of the sector and of its conjugate."""
    sector = point.sector
    both = (
        point.parameters,
        Point(Sector(sector.m[::-1], sector.capacity), point.symbolic).parameters,
    )
    return 2 * sum(map(_layers, both)) + (traces(point) if sector.slots <= PLAIN_SLOTS else 0)


def r_matrices(point: Point) -> float:
    """Estimate the R-matrices of all k, by both routes or by fusion."""
    sector = point.sector
    fused = dimension(sector.n, 2) * dimension(sector.n, sector.capacity) * 2.5**sector.capacity
    return 3 * _vertices(point) + fused * (5e-4 if point.symbolic else 2e-5)


def yang_baxter(point: Point) -> float:
    """Estimate the triple products."""
    return r_matrices(point) * (point.sector.n + 1) * (2 if point.symbolic else 0.3)


def exchange(point: Point) -> float:
    """Estimate the products of two fused operators."""
    return 3 * _operators(point, point.sector.capacity + 2) + r_matrices(point)


def one_site(point: Point) -> float:
    """Estimate the products that make up one fused operator, in every order."""
    return 6 * _operators(point, max(2, point.sector.capacity)) + r_matrices(point) / 4


def carrier_matrix(point: Point) -> float:
    """Estimate the elements of S(z) with a carrier of one particle, by their definition."""
    return (point.sector.n + 1) ** 3 * (6e-5 if point.symbolic else 3e-6)


def minors(point: Point) -> float:
    """Estimate every minor of M(z), and the element of S(z) that it equals."""
    n = point.sector.n
    return math.comb(2 * n + 2, n + 1) * (n + 1) * (3e-5 * 1.2**n if point.symbolic else 2e-6)


def simplicity(point: Point) -> float:
    """Estimate a column of T^1(z) for each rotation orbit, and the rank of a small matrix."""
    sector = point.sector
    entries = sector.size * min(
        sector.size, (1 + min(sector.n, sector.capacity) / 2) ** sector.length
    )
    each = 1e-4 + 1e-6 * 2.0**sector.length if point.symbolic else 4e-6
    rank = entries * 1e-5 + sector.size**3 * 4e-10 if sector.size <= RANKED_STATES else 0
    return entries / sector.length * each + rank


def columns(point: Point) -> float:
    """Estimate the terms of the corner transfer matrices, of which there are under (n + 1)!."""
    n = point.sector.n
    return math.exp(math.lgamma(n + 2) * 0.8) * n * 3e-5


def words(point: Point) -> float:
    """Estimate the traces and pairings of the words in one oscillator."""
    return 3.3 ** (point.sector.n + EXTRA_LETTERS) * (1e-4 if point.symbolic else 4e-6)


def displacing(point: Point) -> float:
    """Estimate the pairings of every two sets of sites."""
    return 5.0 ** (point.sector.n + EXTRA_LETTERS) * (1.5e-5 if point.symbolic else 1e-6)


def merging(point: Point) -> float:
    """Estimate the products of two columns."""
    return point.sector.n**5 * (2e-5 if point.symbolic else 6e-6)


def queues(point: Point) -> float:
    """Estimate the traces, and the queues over one state of each orbit."""
    sector = point.sector
    count = Sector(sector.m).size * 7.0 ** (sector.n - 1) / sector.length
    return traces(point) + count * sector.slots * (6e-5 if point.symbolic else 1e-5)


def motion(point: Point) -> float:
    """Estimate the weights, and every event of every state."""
    sector = point.sector
    steps = sector.size * sector.length * sector.n * sector.slots
    return steps * (4e-5 * (1 + _terms(point) / 30) if point.symbolic else 7e-7) + _layers(
        point.parameters
    )


def cumulants(point: Point) -> float:
    """Estimate the elimination in each level's sector."""
    sector = point.sector
    sizes = (level_sector(sector, level).size for level in range(1, sector.n + 1))
    if point.symbolic:
        return sum(size**3 * sector.slots * 2e-4 for size in sizes)
    return sum(size**3 * 4e-7 + size * sector.length**2 * 1e-5 for size in sizes)


def q_push(point: Point) -> float:
    """Estimate two generators, their products, and the derivatives of the transfer matrices."""
    return max(stationarity(point), derivatives(point)) + _products(point)


def asep(point: Point) -> float:
    """Estimate H, its weights, and their products with the ASEP's generator."""
    return stationarity(point) + _products(point) / 2


def _products(point: Point) -> float:
    """Estimate the products of two generators in symbols, on one state of each orbit."""
    sector = point.sector
    return sector.size * moves_per_state(sector) ** 2 * 3e-5 if point.symbolic else 0


def _operators(point: Point, factors: int) -> float:
    n = point.sector.n
    sums = sum((top * (top + 3) / 2) ** factors for top in range(1, n + 1)) / math.factorial(
        factors // 2
    )
    return sums * (3e-5 * 1.6**n if point.symbolic else 1e-6)


def _vertices(point: Point) -> float:
    n, l = point.sector.n, point.sector.capacity
    return 2.0 ** (n + 1) * dimension(n, l) * min(l, n) * l * (8e-5 if point.symbolic else 6e-6)


def _layers(parameters: Parameters) -> float:
    cost = compiled_cost if has_compiled_weights(parameters) else plain_cost
    return cost(parameters, single=False).seconds + totals_seconds(parameters)


def _terms(point: Point) -> float:
    return value_size(point.parameters, row_sizes(point.sector))
