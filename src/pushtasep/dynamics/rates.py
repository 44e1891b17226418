"""The rate between two given states, as the paper defines it in equations (17) and (29).

Each factor (1 - t^a)/(1 - t^K) of the paper is written [a]/[K], so t = 1 is no special case.
Nothing here uses the push rule, which the tests hold against it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from pushtasep.algebra.kinds import Kind, Scalar, Value, as_fraction, export, quick, wide_floats
from pushtasep.algebra.t_analogues import power, t_integer
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, member
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_text import Sites

_EXACT_SLOTS = 1000


def is_admissible(state: StateLike, target: StateLike) -> bool:
    """Say whether one event can turn `state` into the different state `target`, for t > 0.

    These are conditions (i) and (ii) under the paper's Table 1, and a 0 at the site of the event
    afterwards (Proposition 1).

    Parameters
    ----------
    state, target
        Two states of one sector, in any form.

    Returns
    -------
    bool
        Whether the rate between them is positive.

    Raises
    ------
    ModelError
        If a state cannot be read, or the two lie in different sectors.

    See Also
    --------
    PushTASEP.rate : The rate itself.

    Examples
    --------
    >>> is_admissible("12,00,01", "01,00,12"), is_admissible("12,00,01", "11,00,02")
    (True, False)
    """
    state = State(state)
    sector = Sector(state.m, state.capacity)
    old = state.multiplicities()
    new = member(sector, target).multiplicities()
    origin = _origin(old, new)
    return origin is not None and new[origin][0] >= 1


@wide_floats
def rate(parameters: Parameters, state: StateLike, target: StateLike) -> Value:
    """Return <target|H|state>: equation (29) over x_o, or the diagonal of equation (17a)."""
    sector = parameters.sector
    old = member(sector, state).multiplicities(sector.n)
    new = member(sector, target).multiplicities(sector.n)
    t, x, _ = parameters.working()
    if old == new and parameters.kind is Kind.FLOAT and sector.slots <= _EXACT_SLOTS:
        # C - 1 can cancel to any depth. On a longer ring, 40 digits must do.
        exact = Parameters(sector, as_fraction(t), tuple(map(as_fraction, x)))
        return float(rate(exact, state, target))
    t = quick(t)
    denominator = math.prod(t_integer(k, t) for k in (sector.capacity, *sector.weaker[1:]))
    if old == new:
        stay = {site: _staying(sector, site, t) / denominator for site in set(old)}  # (17b)
        return export(sum((stay[site] - 1) / quick(x_o) for site, x_o in zip(old, x, strict=True)))
    origin = _origin(old, new)
    if origin is None:
        return export(t * 0)
    factors = (_factor(sector, old, new, origin, h, t) for h in range(sector.n + 1))
    return export(math.prod(factors, start=power(t, 0)) / denominator / quick(x[origin]))


def _staying(sector: Sector, site: Sequence[int], t: Scalar) -> Scalar:
    return math.prod(t_integer(K + a, t) for K, a in zip(sector.weaker, site, strict=True))


def _turning_points(low: Sequence[int], high: Sequence[int]) -> list[int] | None:
    """Return any r_1 < ... < r_mu with low - high = e_r1 - e_r2 + ..., as in equation (11)."""
    points = [h for h, (a, b) in enumerate(zip(low, high, strict=True)) if a != b]
    alternating = all(low[h] - high[h] == (-1) ** i for i, h in enumerate(points))
    return points if alternating else None


def _origin(old: Sites, new: Sites) -> int | None:
    """Return the site o of conditions (i) and (ii), or None where they fail."""
    others = [j for j in range(len(old)) if _turning_points(old[j], new[j]) is None]
    if len(others) != 1 or _turning_points(new[others[0]], old[others[0]]) is None:
        return None
    for h in range(len(old[0])):
        if sum(a[h] != b[h] for a, b in zip(old, new, strict=True)) > 2:
            return None
    return others[0]


def _factor(sector: Sector, old: Sites, new: Sites, origin: int, h: int, t: Scalar) -> Scalar:
    """Return the numerator of w(h) in equation (21)."""
    change = [b[h] - a[h] for a, b in zip(old, new, strict=True)]
    if any(change):
        p = change.index(-1)
        arrival = change.index(1)
        passed = ((p + step) % len(old) for step in range((arrival - p) % len(old)))
        ell = sum(sum(old[j][:h]) for j in passed)  # equation (22)
        return t_integer(old[p][h], t) * power(t, ell)
    phi = 0  # equation (23): h counts between pairs of turning points, and outside them at o
    for j, (a, b) in enumerate(zip(old, new, strict=True)):
        inside = sum(a[r] != b[r] for r in range(h)) % 2 == 1
        if inside != (j == origin):
            phi += a[h]
    return t_integer(sector.weaker[h] + phi, t)
