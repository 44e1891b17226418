"""The stochastic R-matrix on V_k x V_l: by fusion, and factorised where k or l is 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged
from pushtasep.integrable.r_matrices.vertices import Column


class _Cut(NamedTuple):
    """The species on the edges that a cut through one row of the grid meets."""

    gone: Tableau  # on the lower rows, where they leave the grid
    line: int  # on this row
    upright: tuple[int, ...]  # on the columns


def fused_column(i: Sequence[int], j: Sequence[int], z: Scalar, t: Scalar) -> Column:
    """Sum the grid (172), with `i` down its left side and `j` along its foot, in any order.

    Raises ZeroDivisionError where one vertex has a pole, even if their sum has none.
    """
    # The rows are crossed from the bottom. Lines that have left the grid are kept sorted.
    front: Column = {((), tuple(j)): power(t, 0)}
    for height, entering in enumerate(reversed(i)):
        row = {_Cut(gone, entering, upright): weight for (gone, upright), weight in front.items()}
        for place in range(len(j)):
            row = _past_vertex(row, place, z * power(t, height + place + 1 - len(j)), t)
        is_top = height == len(i) - 1
        front = {}
        for (gone, line, upright), weight in row.items():
            pair = (exchanged(gone, [], [line]), tuple(sorted(upright)) if is_top else upright)
            front[pair] = front[pair] + weight if pair in front else weight
    return front


def _past_vertex(row: dict[_Cut, Scalar], place: int, y: Scalar, t: Scalar) -> dict[_Cut, Scalar]:
    """Move the cut past the basic vertex at `place`, whose spectral parameter is y."""
    crossing = (1 - y) / (1 - t * y)
    turning = (1 - t) / (1 - t * y)
    when_weaker = (crossing, y * turning)
    when_stronger = (t * crossing, turning)
    after: dict[_Cut, Scalar] = {}
    for cut, weight in row.items():
        met = cut.upright[place]
        if cut.line == met:
            outcomes = [(cut, weight)]
        else:
            crosses, turns = when_stronger if cut.line > met else when_weaker
            upright = (*cut.upright[:place], cut.line, *cut.upright[place + 1 :])
            outcomes = [(cut, weight * crosses), (_Cut(cut.gone, met, upright), weight * turns)]
        for key, value in outcomes:
            after[key] = after[key] + value if key in after else value
    return after


def one_carried_column(i: int, j: Tableau, z: Scalar, t: Scalar) -> Column:
    """Return the elements for k = 1, by equation (174)."""
    y = z / power(t, len(j) - 1)
    return {
        ((a,), exchanged((*j, i), [a], [])): (1 - power(t, j.count(a)) * power(y, a == i))
        * power(y, i < a)
        * power(t, sum(h < a for h in j))
        / (1 - t ** len(j) * y)
        for a in {i, *j}
    }


def one_resting_column(i: Tableau, j: int, z: Scalar, t: Scalar) -> Column:
    """Return the elements for l = 1, by equation (175)."""
    return {
        (exchanged((*i, j), [b], []), (b,)): (1 - power(t, i.count(b)) * power(z, b == j))
        * power(z, j > b)
        * power(t, sum(h > b for h in i))
        / (1 - t ** len(i) * z)
        for b in {j, *i}
    }
