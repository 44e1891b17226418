"""The R-matrix S^k_l(z) in closed form, Proposition 9: the engine of the transfer matrices."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged

# The elements of an R-matrix with given lower indices, by their upper indices.
Column: TypeAlias = dict[tuple[Tableau, Tableau], Scalar]


class Vertex(NamedTuple):
    """The carrier and the site that leave a vertex, whose weight is `constant` + z `slope`."""

    carrier: Tableau
    site: Tableau
    constant: Scalar
    slope: Scalar


class _Term(NamedTuple):
    """(-1)^alpha t^beta, times 1 - t^e for each of the exponents e."""

    alpha: int
    beta: int
    exponents: list[int]


class _Shape(NamedTuple):
    """A `Vertex` for any t. A term of None is 0."""

    carrier: Tableau
    site: Tableau
    constant: _Term | None
    slope: _Term | None


def vertices(carrier: Tableau, site: Tableau, t: Scalar) -> list[Vertex]:
    """List the elements of S(z) = S(0) + z dS/dz at which this carrier meets this site.

    The two exchange species r_1 < r_2 < ..., in alternate directions. If the weakest goes to
    the carrier the element is in S(0), and if it goes to the site, in dS/dz.
    """
    zero = t * 0

    def value(term: _Term | None) -> Scalar:
        if term is None:
            return zero
        product = math.prod([1 - t**e for e in term.exponents], start=power(t, term.beta))
        return -product if term.alpha % 2 else product

    return [
        Vertex(a, b, value(constant), value(slope))
        for a, b, constant, slope in _terms(carrier, site)
    ]


def column_at(elements: list[Vertex], z: Scalar) -> Column:
    """Give the spectral parameter a value."""
    return {(a, b): constant + z * slope for a, b, constant, slope in elements}


@lru_cache(maxsize=2**13)
def _terms(i: Tableau, j: Tableau) -> list[_Shape]:
    takeable = sorted(set(j) - set(i))
    found = [_Shape(i, j, _constant(i, j, i, ()), _slope(i, j, i, ()))]
    for r in _alternating(takeable, i):
        a = exchanged(i, r[1::2], r[::2])
        b = exchanged(j, r[::2], r[1::2])
        found.append(_Shape(a, b, _constant(i, j, a, r), None))
    for r in _alternating(i, takeable):
        a = exchanged(i, r[::2], r[1::2])
        b = exchanged(j, r[1::2], r[::2])
        found.append(_Shape(a, b, None, _slope(i, j, a, r)))
    return found


def _alternating(odd: Sequence[int], even: Sequence[int], above: int = -1) -> Iterator[Tableau]:
    """Yield r_1 < r_2 < ... < r_mu, drawn from the two lists in turn, for even mu > 0."""
    for first in (h for h in odd if h > above):
        for second in (h for h in even if h > first):
            yield first, second
            yield from ((first, second, *rest) for rest in _alternating(odd, even, second))


def _constant(i: Tableau, j: Tableau, a: Tableau, r: Tableau) -> _Term:
    """Return the element of S(0), equation (57)."""
    alpha = sum(_inside(h, r) for h in i)
    beta = _crossings(j, a) + sum(j.count(h) for h in a if _inside(h, r))
    return _Term(alpha, beta, [j.count(h) for h in r[::2]])


def _slope(i: Tableau, j: Tableau, a: Tableau, r: Tableau) -> _Term:
    """Return the element of dS/dz, equation (61)."""
    alpha = 1 + sum(_inside(h, r) or h in r[::2] for h in i)
    beta = _crossings(j, a) + sum(j.count(h) for h in a if not (_inside(h, r) or h in r))
    return _Term(alpha, beta, [j.count(h) for h in r[1::2]])


def _inside(h: int, r: Tableau) -> bool:
    """Say whether h lies in one of the open intervals (r_1, r_2), (r_3, r_4), ..."""
    return bisect_left(r, h) % 2 == 1 and h not in r


def _crossings(site: Tableau, carrier: Tableau) -> int:
    return sum(bisect_left(site, h) for h in carrier)
