"""The R-matrix S^k_l(z) in closed form, `pr:s0`: the engine of the transfer matrices."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged

# The carrier and the site that leave a vertex, with S(0) and dS/dz there.
Vertex = tuple[Tableau, Tableau, Scalar, Scalar]
Column = dict[tuple[Tableau, Tableau], Scalar]  # an R-matrix's elements with given lower indices
_Term = tuple[int, int, list[int]]  # (-1)^alpha t^beta times a 1 - t^e for each e


def vertices(carrier: Tableau, site: Tableau, t: Scalar) -> list[Vertex]:
    """List the elements of S(z) = S(0) + z dS/dz at which this carrier meets this site.

    The two exchange species r_1 < r_2 < ..., in alternate directions. If the weakest goes to
    the carrier the element is in S(0), and if it goes to the site, in dS/dz.
    """
    zero = t * 0

    def value(term: _Term | None) -> Scalar:
        if term is None:
            return zero
        alpha, beta, exponents = term
        product = math.prod([1 - t**e for e in exponents], start=power(t, beta))
        return -product if alpha % 2 else product

    return [(a, b, value(first), value(second)) for a, b, first, second in _terms(carrier, site)]


def column_at(elements: list[Vertex], z: Scalar) -> Column:
    """Give the spectral parameter a value."""
    return {(a, b): constant + z * slope for a, b, constant, slope in elements}


@lru_cache(maxsize=2**13)
def _terms(i: Tableau, j: Tableau) -> list[tuple[Tableau, Tableau, _Term | None, _Term | None]]:
    takeable = sorted(set(j) - set(i))
    found: list[tuple[Tableau, Tableau, _Term | None, _Term | None]]
    found = [(i, j, _constant(i, j, i, ()), _slope(i, j, i, ()))]
    for r in _alternating(takeable, i):
        a, b = exchanged(i, r[1::2], r[::2]), exchanged(j, r[::2], r[1::2])
        found.append((a, b, _constant(i, j, a, r), None))
    for r in _alternating(i, takeable):
        a, b = exchanged(i, r[::2], r[1::2]), exchanged(j, r[1::2], r[::2])
        found.append((a, b, None, _slope(i, j, a, r)))
    return found


def _alternating(odd: Sequence[int], even: Sequence[int], above: int = -1) -> Iterator[Tableau]:
    """Yield r_1 < r_2 < ... < r_mu, drawn from the two lists in turn, for even mu > 0."""
    for first in (h for h in odd if h > above):
        for second in (h for h in even if h > first):
            yield first, second
            yield from ((first, second, *rest) for rest in _alternating(odd, even, second))


def _constant(i: Tableau, j: Tableau, a: Tableau, r: Tableau) -> _Term:
    """Return `Sz0`."""
    alpha = sum(_inside(h, r) for h in i)
    beta = _crossings(j, a) + sum(j.count(h) for h in a if _inside(h, r))
    return alpha, beta, [j.count(h) for h in r[::2]]


def _slope(i: Tableau, j: Tableau, a: Tableau, r: Tableau) -> _Term:
    """Return `Sz1`."""
    alpha = 1 + sum(_inside(h, r) or h in r[::2] for h in i)
    beta = _crossings(j, a) + sum(j.count(h) for h in a if not (_inside(h, r) or h in r))
    return alpha, beta, [j.count(h) for h in r[1::2]]


def _inside(h: int, r: Tableau) -> bool:
    """Say whether h lies in one of the open intervals (r_1, r_2), (r_3, r_4), ..."""
    return bisect_left(r, h) % 2 == 1 and h not in r


def _crossings(site: Tableau, carrier: Tableau) -> int:
    return sum(bisect_left(site, h) for h in carrier)
