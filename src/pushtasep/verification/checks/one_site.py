"""Checks of the steps by which docs/proofs.md proves equation (149) and Conjecture 39.

A site with the multiplicities j_0, ..., j_n enters only through the powers w_a = (-q)^(j_a),
where t = q^2. With the w_a as free symbols, one run covers every site of every capacity.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

from flint import nmod_mat

from pushtasep.algebra.kinds import PRIME, Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged, tableaux
from pushtasep.integrable.r_matrices import vertices
from pushtasep.integrable.transfer import matrices as transfer
from pushtasep.integrable.transfer.carrier_paths import CarrierPaths
from pushtasep.lattice.state import State
from pushtasep.verification.checks.transfer import transfer_at
from pushtasep.verification.claims import Claim, Place
from pushtasep.verification.point import Point, symbol_names

Matrix = list[list[Scalar]]

RANKED_STATES = 1000  # the largest sector in which a rank is computed


def carrier_matrix(u: Sequence[Scalar], z: Scalar) -> Matrix:
    """Return M(z)[a][i], the weight with which a site turns the carrier i into a.

    The site is given by the powers u_a = t^(j_a).
    """
    rows = []
    weaker = power(z, 0)  # t^(j_0 + ... + j_(a-1))
    for a, own in enumerate(u):
        exchange = weaker * (1 - own)
        stronger = len(u) - a - 1
        rows.append([exchange * z] * a + [weaker * (1 - own * z)] + [exchange] * stronger)
        weaker *= own
    return rows


def defined_element(a: Tableau, i: Tableau, w: Sequence[Scalar], q: Scalar, z: Scalar) -> Scalar:
    """Return the element of S(z) that turns the carrier i into a, by equations (50) to (54)."""
    k = len(a)
    whole = math.prod(w, start=power(q, 0))  # (-q)^l
    traced = z * _l_operators(0, a, i, w, q) - power(q, k) / whole * _l_operators(1, a, i, w, q)
    if not traced:
        return traced
    # The gauge is (-q)^(k(l-1) + eta). Each w_r takes the part of the exponent that is in j_r.
    rest = sum(r < s for r in i for s in a) - math.comb(k, 2) - k
    gauge: Scalar = (-1) ** (k + 1) * power(-q, rest)
    for r, mark in enumerate(w):
        gauge *= power(mark, k + sum(s > r for s in a) - sum(s < r for s in i))
    return gauge * traced


def _l_operators(start: int, a: Tableau, i: Tableau, w: Sequence[Scalar], q: Scalar) -> Scalar:
    """Return the term of equation (52b) with alpha_0 = `start`, without its power of z."""
    alpha = start
    weight = power(q, 0)
    for h, mark in enumerate(w):
        after = alpha + (h in i) - (h in a)
        if after not in (0, 1):
            return q * 0
        if after < alpha:
            weight *= 1 - mark * mark
        elif after == alpha != (h in i):
            weight *= mark if alpha else q * mark
        alpha = after
    return weight


def _minors(matrix: Matrix) -> Callable[[Tableau, Tableau], Scalar]:
    """Return the function of rows and columns that expands a minor along its first row."""

    @cache
    def minor(rows: Tableau, columns: Tableau) -> Scalar:
        if not rows:
            return power(matrix[0][0], 0)
        total = matrix[0][0] * 0
        for place, column in enumerate(columns):
            others = columns[:place] + columns[place + 1 :]
            term = matrix[rows[0]][column] * minor(rows[1:], others)
            total = total - term if place % 2 else total + term
        return total

    return minor


def one_carried(point: Point) -> Iterator[Claim]:
    """Hold the library's S(z) with a carrier of one particle against M(z), at every site."""
    n, l = point.sector.n, point.sector.capacity
    t, z = point.values("t", "z")
    for site in tableaux(n, l):
        matrix = carrier_matrix([power(t, site.count(a)) for a in range(n + 1)], z)
        for i in range(n + 1):
            column = vertices.column_at(vertices.vertices((i,), site, t), z)
            by_carrier = {carrier: element for (carrier, _), element in column.items()}
            for a in range(n + 1):
                where: dict[str, Place] = {"site": site, "in": i, "out": a}
                yield Claim("Equation (M)", where, by_carrier.get((a,), 0), matrix[a][i])


def minors(point: Point) -> Iterator[Claim]:
    """Hold S(z) by its definition against the minors of M(z), for every k."""
    n = point.sector.n
    q, z, *w = point.values("q", "z", *symbol_names("ws", point.sector))
    minor = _minors(carrier_matrix([mark * mark for mark in w], z))
    for k in range(n + 2):
        common = power(1 - z, k - 1)
        for a, i in product(tableaux(n, k, strict=True), repeat=2):
            element = defined_element(a, i, w, q, z)
            yield Claim("Lemma P1", {"in": i, "out": a}, element * common, minor(a, i))


def triangular_form(point: Point) -> Iterator[Claim]:
    """Sum the first h rows of S(z), by its definition, for each h."""
    n = point.sector.n
    q, z, *w = point.values("q", "z", *symbol_names("ws", point.sector))
    for i in range(n + 1):
        total = z * 0
        for h in range(1, n + 2):
            total += defined_element((h - 1,), (i,), w, q, z)
            weaker = math.prod(w[:h], start=power(q, 0)) ** 2
            expected = 1 - weaker * z if i < h else 1 - weaker
            yield Claim("Lemma P2", {"h": h, "in": i}, total, expected)


def local_conjugation(point: Point) -> Iterator[Claim]:
    """Hold S(1/z) of the conjugate site at 1/t, by its definition, against M(z)."""
    n = point.sector.n
    q, z, *w = point.values("q", "z", *symbol_names("ws", point.sector))
    u = [mark * mark for mark in w]
    matrix = carrier_matrix(u, z)
    factor = -1 / math.prod(u, start=z)
    conjugate = [1 / mark for mark in reversed(w)]
    for a, i in product(range(n + 1), repeat=2):
        element = defined_element((n - a,), (n - i,), conjugate, 1 / q, 1 / z)
        yield Claim("Lemma P6", {"in": i, "out": a}, element, factor * matrix[a][i])


def simplicity(point: Point) -> Iterator[Claim]:
    """Check what Perron and Frobenius need of T^1(z), and in a small sector their conclusion."""
    t, x, (z,) = point.parameters.working(*point.values("z"))
    paths = CarrierPaths(point.sector.n, 1, t, x, z)
    eigenvalue = transfer.transfer_eigenvalue(point.parameters, 1, z)
    for state in point.representatives:
        column = paths.column(state.sites)
        for target in _exchanges(state):
            is_reached = bool(column.get(target.sites))
            where = {"state": state, "target": target}
            yield Claim("Lemma P4, an exchange", where, int(is_reached), 1)
        yield Claim("omt", {"state": state}, sum(column.values()), eigenvalue)
    if len(point.states) <= RANKED_STATES:
        residues = Point(point.sector, symbolic=False) if point.symbolic else point
        yield Claim("Lemma P4, the rank", {}, _bordered_rank(residues), len(point.states))


def _bordered_rank(point: Point) -> int:
    """Return the rank of T^1(z) - Lambda^1(z) with 1 added to each entry of its first row.

    The columns summed to 0, so the rank is full just when the eigenvalue is simple. Full rank
    at residues implies full rank in symbols.
    """
    (z,) = point.values("z")
    size = len(point.states)
    eigenvalue = transfer.transfer_eigenvalue(point.parameters, 1, z)
    shifted = nmod_mat(size, size, PRIME)
    for (i, j), entry in transfer_at(point, 1, z).items():
        shifted[i, j] = entry
    for j in range(size):
        shifted[j, j] -= eigenvalue
        shifted[0, j] += 1
    return int(shifted.rank())


def _exchanges(state: State) -> Iterator[State]:
    """Yield the states in which two particles of neighbouring sites have changed places."""
    sites = state.sites
    if len(sites) == 1:
        return
    for j in range(len(sites)):
        for g, h in product(sorted(set(sites[j - 1])), sorted(set(sites[j]))):
            changed = list(sites)
            changed[j - 1] = exchanged(sites[j - 1], [g], [h])
            changed[j] = exchanged(sites[j], [h], [g])
            yield State(changed)
