"""Checks of the algebra of the corner transfer matrices.

Operators are compared through a generating function that determines them: start oscillator i
at a level m with t^m = k_i, and mark a rise of d levels by u_i^d.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.normal_order import Factor, diagonal_form
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged, orders, tableaux
from pushtasep.integrable.matrix_product import corner
from pushtasep.integrable.matrix_product.corner_products import CornerProducts
from pushtasep.integrable.r_matrices import fusion, vertices
from pushtasep.verification.checks.vertices import FUSED_SIZES
from pushtasep.verification.claims import Claim
from pushtasep.verification.point import Point, symbol_names


class _GeneratingFunctions:
    """The generating functions of products of operators, at one point."""

    def __init__(self, point: Point, *names: str) -> None:
        self.n = point.sector.n
        self.t, *rest = point.values("t", *names, *symbol_names("u", point.sector))
        self.values, marks = rest[: len(names)], rest[len(names) :]
        pairs = zip(marks[::2], marks[1::2], strict=True)
        self._marks = dict(zip(corner.oscillator_places(self.n), pairs, strict=True))

    def products(self, y: Sequence[Scalar]) -> CornerProducts:
        """Return the function of i1, i2, ... that gives A_i1(y_1) A_i2(y_2) ..."""
        return CornerProducts(self.n, y, power(self.t, 0), self._word, diagonal=False)

    def ladder(self, z: Scalar, size: int) -> list[Scalar]:
        """Return z, tz, t^2 z, ..."""
        return [z * power(self.t, i) for i in range(size)]

    def fused(self, products: CornerProducts, *sites: Tableau) -> Scalar:
        """Return a product of fused operators, whose spectral parameters are ladders."""
        factors, words, _ = zip(*(corner.fused_word(s, self.t, self.t) for s in sites), strict=True)
        return math.prod(factors) * products(sum(words, ()))

    def _word(self, row: int, column: int, word: tuple[Factor, ...]) -> Scalar:
        # Both marks are raised by the length of the word, so that no power is negative.
        u, k = self._marks[row, column]
        shift, depth, p, coefficients = diagonal_form(word, self.t)
        level = k * power(self.t, len(word) - depth)
        terms = (c * power(level, p + s) for s, c in enumerate(coefficients))
        return power(u, len(word) + shift) * sum(terms)


def zamolodchikov_faddeev(point: Point) -> Iterator[Claim]:
    """Check A_b(w) A_a(z) = the sum of R(z/w) A_i(z) A_j(w)."""
    functions = _GeneratingFunctions(point, "z", "w")
    n, t = functions.n, functions.t
    z, w = functions.values
    for k, l in sorted({(1, 1), *((k, point.sector.capacity) for k in FUSED_SIZES)}):
        pairs = list(product(tableaux(n, k), tableaux(n, l)))
        products = functions.products(functions.ladder(z, k) + functions.ladder(w, l))
        sums: dict[tuple[Tableau, Tableau], Scalar] = defaultdict(int)
        for i, j in pairs:
            value = functions.fused(products, i, j)
            for pair, element in fusion.fused_column(i, j, z / w, t).items():
                sums[pair] += element * value
        products = functions.products(functions.ladder(w, l) + functions.ladder(z, k))
        statement = "zf1" if k == l == 1 else "th:SAA"
        for a, b in pairs:
            yield Claim(statement, {"a": a, "b": b}, functions.fused(products, b, a), sums[a, b])


def splitting(point: Point) -> Iterator[Claim]:
    """Check Lemma 26."""
    functions = _GeneratingFunctions(point, "z")
    n, l, t = functions.n, point.sector.capacity, functions.t
    (z,) = functions.values
    products = functions.products(functions.ladder(z, l))
    for i, j in product(range(n + 1), tableaux(n, l)):
        column = vertices.column_at(vertices.vertices((i,), j, t), power(t, 0))
        for a in sorted({i, *j}):
            b = exchanged((*j, i), [a], [])
            left = column.get(((a,), b), 0) * functions.fused(products, j)
            right: Scalar = 0
            if i in b:
                right = (1 - t**l) * functions.fused(products, exchanged(b, [i], []), (a,))
            yield Claim("le:SA", {"in": ((i,), j), "out": ((a,), b)}, left, right)


def fusion_symmetry(point: Point) -> Iterator[Claim]:
    """Check (123) for a swap and a rotation, which generate all orders, and (120) as one term."""
    functions = _GeneratingFunctions(point, *symbol_names("zs", point.sector))
    z = functions.values
    size = len(z)
    sites = list(tableaux(functions.n, size))

    def sums(y: Sequence[Scalar]) -> list[Scalar]:
        products = functions.products(y)
        return [sum(map(products, orders(site))) for site in sites]

    ladder = functions.ladder(z[0], size)
    plain, rising = sums(z), functions.products(ladder)
    cases = [
        ("Asym, for a swap", plain, sums([z[1], z[0], *z[2:]])),
        ("Asym, for a rotation", plain, sums([*z[1:], z[0]])),
        ("Abi, as one term", sums(ladder[::-1]), [functions.fused(rising, site) for site in sites]),
    ]
    for statement, lefts, rights in cases:
        for site, left, right in zip(sites, lefts, rights, strict=True):
            yield Claim(statement, {"site": site}, left, right)
