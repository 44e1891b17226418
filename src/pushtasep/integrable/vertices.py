"""The R-matrix S^k_l(z) in closed form, `pr:s0`: the engine of the transfer matrices."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged

# The carrier and the site that leave a vertex, with S(0) and dS/dz there.
Vertex = tuple[Tableau, Tableau, Scalar, Scalar]
Column = dict[tuple[Tableau, Tableau], Scalar]  # an R-matrix's elements with given lower indices


def vertices(carrier: Tableau, site: Tableau, t: Scalar) -> list[Vertex]:
    """List the elements of S(z) = S(0) + z dS/dz at which this carrier meets this site.

    The two exchange species r_1 < r_2 < ..., in alternate directions. If the weakest goes to
    the carrier the element is in S(0), and if it goes to the site, in dS/dz.
    """
    zero, takeable = t * 0, sorted(set(site) - set(carrier))
    found = [(carrier, site, _constant(carrier, site, (), t), _slope(carrier, site, (), t))]
    for r in _alternating(takeable, carrier):
        a, b = exchanged(carrier, r[1::2], r[::2]), exchanged(site, r[::2], r[1::2])
        found.append((a, b, _constant(carrier, site, r, t), zero))
    for r in _alternating(carrier, takeable):
        a, b = exchanged(carrier, r[::2], r[1::2]), exchanged(site, r[1::2], r[::2])
        found.append((a, b, zero, _slope(carrier, site, r, t)))
    return found


def column_at(elements: list[Vertex], z: Scalar) -> Column:
    """Give the spectral parameter a value."""
    return {(a, b): constant + z * slope for a, b, constant, slope in elements}


def _alternating(odd: Sequence[int], even: Sequence[int], above: int = -1) -> Iterator[Tableau]:
    """Yield r_1 < r_2 < ... < r_mu, drawn from the two lists in turn, for even mu > 0."""
    for first in (h for h in odd if h > above):
        for second in (h for h in even if h > first):
            yield first, second
            yield from ((first, second, *rest) for rest in _alternating(odd, even, second))


def _constant(i: Tableau, j: Tableau, r: Tableau, t: Scalar) -> Scalar:
    """Return `Sz0`."""
    a = exchanged(i, r[1::2], r[::2])
    alpha = sum(_inside(h, r) for h in i)
    beta = _crossings(j, a) + sum(j.count(h) for h in a if _inside(h, r))
    return math.prod((1 - t ** j.count(h) for h in r[::2]), start=(-1) ** alpha * power(t, beta))


def _slope(i: Tableau, j: Tableau, r: Tableau, t: Scalar) -> Scalar:
    """Return `Sz1`."""
    a = exchanged(i, r[::2], r[1::2])
    alpha = 1 + sum(_inside(h, r) or h in r[::2] for h in i)
    beta = _crossings(j, a) + sum(j.count(h) for h in a if not (_inside(h, r) or h in r))
    return math.prod((1 - t ** j.count(h) for h in r[1::2]), start=(-1) ** alpha * power(t, beta))


def _inside(h: int, r: Tableau) -> bool:
    """Say whether h lies in one of the open intervals (r_1, r_2), (r_3, r_4), ..."""
    return any(low < h < high for low, high in zip(r[::2], r[1::2], strict=True))


def _crossings(site: Tableau, carrier: Tableau) -> int:
    return sum(weak < strong for weak in site for strong in carrier)
