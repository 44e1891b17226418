"""The stochastic R-matrix on V_k x V_l: by fusion `f32`, and factorised where k or l is 1."""

from __future__ import annotations

from collections.abc import Sequence

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, exchanged
from pushtasep.integrable.r_matrices.vertices import Column


def fused_column(i: Sequence[int], j: Sequence[int], z: Scalar, t: Scalar) -> Column:
    """Sum the grid `f32`, with `i` down its left side and `j` along its foot, in any order.

    Raises ZeroDivisionError where one vertex has a pole, even if their sum has none.
    """
    # The rows are crossed from the bottom. Lines that have left the grid are kept sorted.
    front: dict[tuple[Tableau, Tableau], Scalar] = {((), tuple(j)): power(t, 0)}
    for height, entering in enumerate(reversed(i)):
        row = {(a, entering, b): weight for (a, b), weight in front.items()}
        for place in range(len(j)):
            y = z * power(t, height + place + 1 - len(j))
            passes, below = (1 - y) / (1 - t * y), (1 - t) / (1 - t * y)
            weights = {False: (passes, y * below), True: (t * passes, below)}
            before, row = row, {}
            for (a, line, b), weight in before.items():
                if line == b[place]:
                    outcomes = [((a, line, b), weight)]
                else:
                    straight, turning = weights[line > b[place]]
                    turned = (a, b[place], (*b[:place], line, *b[place + 1 :]))
                    outcomes = [((a, line, b), weight * straight), (turned, weight * turning)]
                for key, value in outcomes:
                    row[key] = row[key] + value if key in row else value
        front = {}
        for (a, line, b), weight in row.items():
            pair = (exchanged(a, [], [line]), tuple(sorted(b)) if height == len(i) - 1 else b)
            front[pair] = front[pair] + weight if pair in front else weight
    return front


def one_carried_column(i: int, j: Tableau, z: Scalar, t: Scalar) -> Column:
    """Return the elements for k = 1, by `ss1l`."""
    y = z / power(t, len(j) - 1)
    return {
        ((a,), exchanged((*j, i), [a], [])): (1 - power(t, j.count(a)) * power(y, a == i))
        * power(y, i < a)
        * power(t, sum(h < a for h in j))
        / (1 - t ** len(j) * y)
        for a in {i, *j}
    }


def one_resting_column(i: Tableau, j: int, z: Scalar, t: Scalar) -> Column:
    """Return the elements for l = 1, by `ssk1`."""
    return {
        (exchanged((*i, j), [b], []), (b,)): (1 - power(t, i.count(b)) * power(z, b == j))
        * power(z, j > b)
        * power(t, sum(h > b for h in i))
        / (1 - t ** len(i) * z)
        for b in {j, *i}
    }
