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
from pushtasep.algebra.oscillators import Factor, diagonal_form
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged, orders, tableaux
from pushtasep.integrable.matrix_product import corner
from pushtasep.integrable.matrix_product.corner_products import CornerProducts
from pushtasep.integrable.r_matrices import fusion, vertices
from pushtasep.verification.checks.vertices import FUSED_SIZES
from pushtasep.verification.claims import Claim
from pushtasep.verification.point import Point


def oscillator_symbols(n: int) -> list[str]:
    """Return the names u1, k1, u2, k2, ... of the generating function's variables."""
    return [f"{letter}{i + 1}" for i in range(math.comb(n, 2)) for letter in "uk"]


class _Generic:
    """The generating functions of products of operators, at one point."""

    def __init__(self, point: Point, *names: str) -> None:
        self.n = point.sector.n
        self.t, *rest = point.values("t", *names, *oscillator_symbols(self.n))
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
        (u, k), (shift, depth, p, coefficients) = (
            self._marks[row, column],
            diagonal_form(word, self.t),
        )
        level = k * power(self.t, len(word) - depth)
        terms = (c * power(level, p + s) for s, c in enumerate(coefficients))
        return power(u, len(word) + shift) * sum(terms)


def zamolodchikov_faddeev(point: Point) -> Iterator[Claim]:
    """Check A_b(w) A_a(z) = the sum of R(z/w) A_i(z) A_j(w)."""
    generic = _Generic(point, "z", "w")
    n, t, (z, w) = generic.n, generic.t, generic.values
    for k, l in sorted({(1, 1), *((k, point.sector.capacity) for k in FUSED_SIZES)}):
        pairs = list(product(tableaux(n, k), tableaux(n, l)))
        products = generic.products(generic.ladder(z, k) + generic.ladder(w, l))
        sums: dict[tuple[Tableau, Tableau], Scalar] = defaultdict(int)
        for i, j in pairs:
            value = generic.fused(products, i, j)
            for pair, element in fusion.fused_column(i, j, z / w, t).items():
                sums[pair] += element * value
        products = generic.products(generic.ladder(w, l) + generic.ladder(z, k))
        statement = "zf1" if k == l == 1 else "th:SAA"
        for a, b in pairs:
            yield Claim(statement, {"a": a, "b": b}, generic.fused(products, b, a), sums[a, b])


def splitting(point: Point) -> Iterator[Claim]:
    """Check `le:SA`."""
    generic, l = _Generic(point, "z"), point.sector.capacity
    n, t, (z,) = generic.n, generic.t, generic.values
    products = generic.products(generic.ladder(z, l))
    for i, j in product(range(n + 1), tableaux(n, l)):
        column = vertices.column_at(vertices.vertices((i,), j, t), power(t, 0))
        for a in sorted({i, *j}):
            b = exchanged((*j, i), [a], [])
            left = column.get(((a,), b), 0) * generic.fused(products, j)
            right = (
                (1 - t**l) * generic.fused(products, exchanged(b, [i], []), (a,)) if i in b else 0
            )
            yield Claim("le:SA", {"in": ((i,), j), "out": ((a,), b)}, left, right)


def symmetry_symbols(capacity: int) -> list[str]:
    """Return the names of the spectral parameters in `Asym`, of which there are at least two."""
    return [f"z{i + 1}" for i in range(max(2, capacity))]


def fusion_symmetry(point: Point) -> Iterator[Claim]:
    """Check `Asym` for a swap and a rotation, which generate all orders, and `Abi` as one term."""
    generic = _Generic(point, *symmetry_symbols(point.sector.capacity))
    z, size = generic.values, len(generic.values)
    sites = list(tableaux(generic.n, size))

    def sums(y: Sequence[Scalar]) -> list[Scalar]:
        products = generic.products(y)
        return [sum(map(products, orders(site))) for site in sites]

    ladder = generic.ladder(z[0], size)
    plain, rising = sums(z), generic.products(ladder)
    cases = [
        ("Asym, for a swap", plain, sums([z[1], z[0], *z[2:]])),
        ("Asym, for a rotation", plain, sums([*z[1:], z[0]])),
        ("Abi, as one term", sums(ladder[::-1]), [generic.fused(rising, site) for site in sites]),
    ]
    for statement, lefts, rights in cases:
        for site, left, right in zip(sites, lefts, rights, strict=True):
            yield Claim(statement, {"site": site}, left, right)
