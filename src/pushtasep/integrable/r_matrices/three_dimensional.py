"""R(z) and S(z) by their definition: a trace of three-dimensional L-operators."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from pushtasep.algebra.arguments import working_arguments
from pushtasep.algebra.kinds import Number, Numbers, Scalar, Value, export, quick, wide_floats
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable.cost import require_power
from pushtasep.integrable.labels import Tableau
from pushtasep.integrable.r_matrices.vertices import Vertex
from pushtasep.reading.lists import read_list

Edges: TypeAlias = tuple[int, int, int]  # the upper or the lower indices of an L-operator

_HIGHEST_LEVEL = 10**6


class _Path(NamedTuple):
    """A way through the L-operators of the weaker species."""

    auxiliary: int  # 0 or 1, on the line that is traced over
    carrier: Tableau
    site: Tableau
    weight: Scalar


@wide_floats
def l_operator(outgoing: Numbers, incoming: Numbers, q: Number = "q") -> Value:
    """Return an element of the three-dimensional L-operator, equation (50).

    Parameters
    ----------
    outgoing, incoming
        The upper indices (a, b, m') and the lower indices (i, j, m). The first two of each
        are 0 or 1, and the third is a level of the Fock space.
    q
        A number or a symbol; the model has t = q^2.

    Returns
    -------
    RationalFunction, Fraction or float
        The element, in the kind of q.

    Raises
    ------
    ModelError
        If the indices are not of that form, or the level is above a million.

    See Also
    --------
    r_matrix : A trace of n + 1 of them.

    Examples
    --------
    >>> l_operator((0, 1, 2), (1, 0, 3), q=2)
    Fraction(-63, 1)
    >>> l_operator((1, 0, 3), (1, 0, 3))
    -q**3
    """
    upper = _read_edges(outgoing, "outgoing")
    lower = _read_edges(incoming, "incoming")
    (value,) = working_arguments(q=q)
    require_power(value, 2 * lower[2], "the element")
    return export(dict(_l_column(*lower, quick(value))).get(upper, value * 0))


def r_vertices(carrier: Tableau, site: Tableau, q: Scalar) -> list[Vertex]:
    """List the elements (52b) at which this carrier meets this site, with R(0) and dR/dz.

    The L-operator of a species that neither holds is the identity, and is left out.
    """
    found: dict[tuple[Tableau, Tableau], list[Scalar]] = {}
    for start in (0, 1):
        paths = [_Path(start, (), (), power(q, 0))]
        for h in sorted({*carrier, *site}):
            paths = [
                _Path(leaving, a + (h,) * carried, b + (h,) * level, weight * element)
                for alpha, a, b, weight in paths
                for (leaving, carried, level), element in _l_column(
                    alpha, int(h in carrier), site.count(h), q
                )
            ]
        for end, a, b, weight in paths:
            if end == start:
                found.setdefault((a, b), [q * 0, q * 0])[start] += weight
    return [Vertex(a, b, constant, slope) for (a, b), (constant, slope) in found.items()]


def s_vertices(carrier: Tableau, site: Tableau, q: Scalar) -> list[Vertex]:
    """List the elements (53b) at t = q^2, with S(0) and dS/dz; q must not be 0."""
    k, l = len(carrier), len(site)
    incoming = sum(r < s for r in carrier for s in site)
    found = []
    for a, b, constant, slope in r_vertices(carrier, site, q):
        eta = sum(r < s for r in b for s in a) - incoming
        gauge = (-1) ** (k + 1) * (-q) ** (k * (l - 1) + eta)
        # z R(c/z) = c dR/dz + z R(0)
        c = (-1) ** (l + 1) * q ** (k - l)
        found.append(Vertex(a, b, gauge * c * slope, gauge * constant))
    return found


def _l_column(i: int, j: int, m: int, q: Scalar) -> list[tuple[Edges, Scalar]]:
    """List the nonzero elements (50) with the lower indices (i, j, m)."""
    if i == j:
        return [((i, j, m), power(q, 0))]
    if j:
        return [((0, 1, m), q * power(-q, m)), ((1, 0, m + 1), power(q, 0))]
    if m == 0:
        return [((1, 0, 0), power(q, 0))]
    return [((1, 0, m), (-q) ** m), ((0, 1, m - 1), 1 - q ** (2 * m))]


def _read_edges(given: object, what: str) -> Edges:
    indices = [read_integer(v, f"an index of {what}", 0) for v in read_list(given, what)]
    if len(indices) != 3 or max(indices[:2]) > 1 or indices[2] > _HIGHEST_LEVEL:
        raise ModelError(
            f"{what} = {excerpt(given)} must be three indices: 0 or 1, 0 or 1, and a level "
            "of at most a million"
        )
    return indices[0], indices[1], indices[2]
