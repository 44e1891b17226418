"""Currents in closed form: the net ones at any capacity, and the clockwise ones at capacity 1.

Both are sums of the ratios r_k = e_(k-1)/e_k of the slot weights, with coefficients that depend
on t and on the numbers of particles alone. docs/long-rings.md has the formulas.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise

from pushtasep import progress
from pushtasep.algebra.kinds import Kind, Scalar, Values, as_decimal, export, lift, wide_floats
from pushtasep.algebra.t_analogues import power, t_integer
from pushtasep.algebra.tabulated import Axis, tabulated
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.long_rings.cost import require_powers
from pushtasep.long_rings.levels import require_direction
from pushtasep.stationary.closed_forms.cost import require_totals
from pushtasep.stationary.closed_forms.rows import row_total

_MOST_PLAIN_SLOTS = 200  # in floats; longer rings go to `CountLaw`
_RATIO_BITS = 110  # a species' current is a difference, which can lose 2 log2(N) of them

Ratios = Callable[[int], Scalar]  # from the number K of weaker particles to t^(l-1) r_(N-K)


@wide_floats
def net_current(parameters: Parameters) -> Values:
    """Return each species' mean net flux across one bond per unit time."""
    require_direction(parameters, "net current", "use `current`, which counts clockwise")
    sector, what = parameters.sector, "the net current"
    require_powers(parameters, what)
    (t,) = lift([parameters.t])
    ratio = _ratios(parameters, what)
    levels = [t * 0]  # all the particles together have no net flux
    with progress.task("Net currents", sector.n) as advance:
        for weaker in sector.weaker[1:]:
            levels.append(_net_factor(t, sector.capacity, weaker) * ratio(weaker))
            advance(1)
    levels.append(t * 0)
    currents = (level - stronger for level, stronger in pairwise(levels))
    return exported(parameters, currents, "net current", "species")


@wide_floats
def clockwise_current(parameters: Parameters) -> Values:
    """Return each species' mean clockwise flux across one bond per unit time, at capacity 1."""
    sector, what = parameters.sector, "the current"
    require_powers(parameters, what)
    (t,) = lift([parameters.t])
    ratio = _ratios(parameters, what)
    holes = sector.m[0]
    currents = [(holes + 1 - _mean_jump(t, holes)) * ratio(holes)]
    with progress.task("Currents", sector.n) as advance:
        for a, b in zip(sector.weaker[1:], sector.m[1:], strict=True):
            if b:
                currents.append(_mean_jump(t, a) * ratio(a) - _blocking(t, a, b) * ratio(a + b))
            else:
                currents.append(t * 0)
            advance(1)
    return exported(parameters, currents, "current", "species")


def exported(parameters: Parameters, values: Iterable[Scalar], title: str, axis: Axis) -> Values:
    """Return working scalars in the form that users get."""
    results = [export(value) for value in values]
    if parameters.kind is not Kind.FLOAT:
        return tabulated(results, title, axis)
    import numpy as np

    return np.array(results)


def _net_factor(t: Scalar, capacity: int, weaker: int) -> Scalar:
    """Return a level's net current over t^(l-1) r_k."""
    return t_integer(weaker + 1, t) / (t_integer(weaker, t) * t_integer(capacity, t) * (1 - t))


def _mean_jump(t: Scalar, a: int) -> Scalar:
    """Return the sum of d t^(d-1)/[a] over d = 1..a: how many of `a` holes a jump reaches."""
    if t == 1:
        return t * (a + 1) / 2
    return (t_integer(a, t) - a * power(t, a)) / (t_integer(a, t) * (1 - t))


def _blocking(t: Scalar, a: int, b: int) -> Scalar:
    """Return the coefficient of -r_(N-a-b) in the current of b particles above `a` weaker ones."""
    if t == 1:
        return t * (a + 1) / 2 - t * b / (2 * (a + b))
    both = power(t, a + b) / t_integer(a + b, t)
    laps = (a + b + 1 - (b + 1) / t_integer(b + 1, t)) * both - a * power(t, a) / t_integer(a, t)
    return _mean_jump(t, a + b) + laps / (1 - t)


def _ratios(parameters: Parameters, what: str) -> Ratios:
    """Choose how the r_k are found. At t = 0 they give the limit of t^(l-1) r_k."""
    sector = parameters.sector
    (t,) = lift([parameters.t])
    if parameters.t == 0 and sector.capacity > 1:
        return _ratios_at_zero(parameters, what)
    if parameters.is_homogeneous and sector.capacity == 1:
        _, x = lift([parameters.t, *(parameters.given_x or ())])
        return lambda weaker: (sector.slots - weaker) / (x * (weaker + 1))
    if parameters.kind is Kind.FLOAT and sector.slots > _MOST_PLAIN_SLOTS:
        positive = _long_ratios(parameters, what)
    else:
        positive = _plain_ratios(parameters, what)
    return cache(lambda weaker: positive(weaker) if weaker < sector.slots else t * 0)


def _ratios_at_zero(parameters: Parameters, what: str) -> Ratios:
    """Give each site one slot: see `levels.moving_part`."""
    length = parameters.sector.length
    (zero,) = lift([parameters.t])

    def ratio(weaker: int) -> Scalar:
        if weaker >= length:
            return zero
        sector = Sector((weaker, length - weaker))
        return _ratios(Parameters(sector, parameters.t, parameters.given_x), what)(weaker)

    return ratio


def _plain_ratios(parameters: Parameters, what: str) -> Ratios:
    sector = parameters.sector
    require_totals(parameters, what)
    cleared = parameters.cleared()

    def ratio(weaker: int) -> Scalar:
        k = sector.slots - weaker
        filled = (k - 1) // sector.length  # `row_total` leaves out this power of t in r_k
        top = row_total(cleared, sector, k - 1) * power(cleared.p, sector.capacity - 1 - filled)
        bottom = row_total(cleared, sector, k) * power(cleared.q, filled)
        return cleared.divide(top * cleared.scale, bottom)

    return ratio


def _long_ratios(parameters: Parameters, what: str) -> Ratios:
    from pushtasep.long_rings.count_law import CountLaw, midpoint
    from pushtasep.long_rings.slots import slot_weights
    from pushtasep.relaxation.balls import precision

    sector, slots = parameters.sector, slot_weights(parameters, what)
    # For t > 1 the weights x q^i are the Y over t^(l-1).
    scale = power(min(as_decimal(parameters.t), as_decimal(1)), sector.capacity - 1)

    def ratio(weaker: int) -> Scalar:
        with precision(_RATIO_BITS + 2 * sector.slots.bit_length()):
            law = CountLaw(slots, sector.slots - weaker, weaker, _RATIO_BITS)
            return scale * midpoint(law.ratio())

    return ratio
