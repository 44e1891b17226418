"""All cumulants of a level's net flux, by expanding the Bethe ansatz around the stationary state.

With omega = exp(s), Baxter's polynomial Q(y), of degree k, and the second solution P(y) of his
equation, of degree K in 1/y, satisfy the Wronskian relation

    Q(y) P(y) - omega Q(ty) P(y/t) = B F(y),    F(y) = sum over j of y^j e_(k-j)/e_k.

Both have the constant term 1, and at omega = 1 they are 1. Each further order in omega - 1 is
fixed by the orders below it: the positive powers of y give Q, the negative ones P, and the
constant term the number B. The generating function is Q's linear coefficient times `_speed`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import arb_poly, fmpq, fmpq_poly, fmpz

from pushtasep import progress
from pushtasep.algebra.kinds import Kind, Scalar, Values, as_fraction, lift, wide_floats
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.rationals import fraction
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ConvergenceError
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_seconds
from pushtasep.long_rings import cost
from pushtasep.long_rings.currents import exported
from pushtasep.long_rings.levels import Counted, moving_part, read_counted, require_direction

_WHAT = "the net cumulants"
_WANTED_BITS = 45
_BITS_LOST_IN_AN_ORDER = 9  # beside those of 1/(1 - t)
_ATTEMPTS = 5  # each at twice the precision of the last

Coefficients = list[Scalar]
Product = Callable[[Coefficients, Coefficients], Coefficients]


class _Relation(NamedTuple):
    """What the Wronskian relation takes, in one kind of number."""

    t: Scalar
    upper: Coefficients  # F_0, F_1, ..., as many as Q has coefficients
    lower: Coefficients  # F_0, F_-1, ..., as many as P has
    multiply: Product  # of two polynomials


class _Term(NamedTuple):
    """One order of Q, by powers of y, and of P, by powers of 1/y."""

    q: Coefficients
    p: Coefficients


def level_cumulants(parameters: Parameters, level: object, order: object) -> Values:
    """Return the first `order` cumulants of a level's net flux across a bond, per unit time."""
    return net_cumulants(parameters, read_counted(parameters.sector, level, None), order)


@wide_floats
def net_cumulants(parameters: Parameters, counted: Counted, order: object) -> Values:
    """Return the same for a level or a species."""
    count = read_integer(order, "order", 1)
    require_direction(parameters, "net flux", "use `flux_scgf` or `diffusion_constant`")
    require_seconds(1e-6 * min(count, 10**9) ** 3, _WHAT, "Ask for a lower order.")
    if not counted.is_level:
        from pushtasep.relaxation.net_flux import species_net_cumulants

        return species_net_cumulants(parameters, counted.first, count)
    moving = moving_part(parameters, counted.first)
    if moving is None or counted.is_empty:
        cumulants = lift([parameters.t * 0]) * count
    elif parameters.kind is Kind.FLOAT:
        cumulants = _in_balls(moving, count)
    else:
        cumulants = _exactly(moving, count)
    signed = (counted.sign**n * value for n, value in enumerate(cumulants, 1))
    return exported(parameters, signed, "net cumulant", "order")


def _exactly(parameters: Parameters, order: int) -> Coefficients:
    cost.require_exact_series(parameters, order, _WHAT)
    holes, particles = parameters.sector.m
    capacity = parameters.sector.capacity
    t, x, _ = parameters.working()
    multiply: Product = _convolve
    if parameters.kind is Kind.EXACT:
        t, *x = (fmpq(*as_fraction(value).as_integer_ratio()) for value in (t, *x))
        multiply = _product_by(fmpq_poly)
    factors = [[power(t, 0), value * power(t, i)] for value in x for i in range(capacity)]
    while len(factors) > 1:
        paired = map(multiply, factors[::2], factors[1::2])
        factors = [*paired, *factors[len(factors) // 2 * 2 :]]
    ratios = [elementary / factors[0][particles] for elementary in factors[0]]
    relation = _Relation(t, ratios[particles::-1], ratios[particles:], multiply)
    cumulants = _cumulants(relation, capacity, holes, order)
    return [fraction(int(c.p), int(c.q)) if isinstance(c, fmpq) else c for c in cumulants]


def _in_balls(parameters: Parameters, order: int) -> Coefficients:
    """Raise the precision until the balls show that the cancellations have left enough bits."""
    from pushtasep.long_rings.count_law import CountLaw, midpoint, tail_length
    from pushtasep.long_rings.slots import slot_weights
    from pushtasep.relaxation.balls import ball, precision

    sector, slots = parameters.sector, slot_weights(parameters, _WHAT)
    holes, particles = sector.m
    t = as_fraction(parameters.t)
    direction = 1 if t < 1 else -1
    mirrored = t if t < 1 else 1 / t
    lost = _BITS_LOST_IN_AN_ORDER + int(1 / (1 - mirrored)).bit_length()
    bits = _WANTED_BITS + sector.slots.bit_length() + lost * order
    for _ in range(_ATTEMPTS):
        with precision(bits + 2 * sector.slots.bit_length()):
            law = CountLaw(slots, particles, holes, bits)
            # Order n of Q and P falls off as the n-th convolution power of F does.
            reach = tail_length(max(order - 1, 1) * law.variance, bits)
            lengths = min(particles, reach) + 1, min(holes, reach) + 1
            cost.require_ball_series(sum(lengths), order, bits, _WHAT)
            upper, lower = map(_padded, law.coefficients(), lengths)
            relation = _Relation(ball(mirrored), upper, lower, _product_by(arb_poly))
            unscaled = _cumulants(relation, sector.capacity, holes, order)
            balls = [law.fugacity * value for value in unscaled]
        reached = min(value.rel_accuracy_bits() for value in balls)
        if reached >= _WANTED_BITS:
            return [direction**n * midpoint(value) for n, value in enumerate(balls, 1)]
        bits *= 2
    raise ConvergenceError(
        f"{_WHAT} cancel so heavily that one has {max(0, int(reached * math.log10(2)))} right "
        f"digits: ask for an order below {order}, or give t and x as exact fractions"
    )


def _cumulants(relation: _Relation, capacity: int, holes: int, order: int) -> Coefficients:
    """Return the derivatives of the generating function, from its series in omega - 1."""
    linear = _linear_coefficients(relation, order)
    series = _convolve(linear, _speed(relation.t, capacity, holes, order))
    return [
        sum(
            series[i - 1] * math.factorial(i) * int(fmpz.stirling_s2(n, i)) for i in range(1, n + 1)
        )
        for n in range(1, order + 1)
    ]


def _speed(t: Scalar, capacity: int, holes: int, order: int) -> Coefficients:
    """Expand -t^(l-1) (1 - t)(1 - omega t^(K+1)) / ((1 - t^l)(1 - omega t^K)) in omega - 1."""
    factor = -power(t, capacity - 1) * (1 - t) / (1 - power(t, capacity))
    lap = power(t, holes)
    series = [factor * (1 - t) * power(lap / (1 - lap), n) / (1 - lap) for n in range(order)]
    series[0] += factor * t
    return series


def _linear_coefficients(relation: _Relation, order: int) -> Coefficients:
    """Return the orders 1..`order` of the coefficient of y in Q."""
    t, upper, lower, _ = relation
    one = power(t, 0)
    zero = one * 0
    powers = [one]
    while len(powers) < max(len(upper), len(lower)):
        powers.append(powers[-1] * t)
    terms: list[_Term] = []  # the orders from 1 on of Q(y) and P(y)
    shifted: list[_Term] = []  # those of Q(ty) and P(y/t)
    below = _Term(_padded([one], len(upper)), _padded([one], len(lower)))  # of Q(ty) P(y/t)
    with progress.task("Net cumulants", order * (order + 1) / 2) as advance:
        for n in range(1, order + 1):
            sides = (2, 1) if n == order else (len(upper), len(lower))
            plain = _cross_terms(relation, terms, sides)
            crossed = _cross_terms(relation, shifted, sides)
            # This order's (1 - t^|j|) Q_j or P_j is B F_j plus what is known.
            known_q = [b + c - a for a, b, c in zip(plain.q, crossed.q, below.q, strict=False)]
            known_p = [b + c - a for a, b, c in zip(plain.p, crossed.p, below.p, strict=False)]
            q, p = (
                [zero] + [(side[j] - side[0] * f[j]) / (1 - powers[j]) for j in range(1, len(side))]
                for side, f in ((known_q, upper), (known_p, lower))
            )
            terms.append(_Term(q, p))
            shifted.append(_Term(_times(q, powers), _times(p, powers)))
            below = _Term(_plus(crossed.q, shifted[-1].q), _plus(crossed.p, shifted[-1].p))
            advance(n)
    return [term.q[1] for term in terms]


def _cross_terms(relation: _Relation, terms: Sequence[_Term], sides: tuple[int, int]) -> _Term:
    """Return the next order of (Q - 1)(P - 1): so many of its powers of y, and of 1/y."""
    zero, middle = relation.t * 0, len(relation.lower) - 1
    rising, falling = [zero] * sides[0], [zero] * sides[1]
    for first, second in zip(terms, reversed(terms), strict=True):
        if sides == (2, 1):
            rising = _plus(rising, [sum(_times(first.q[j:], second.p)) for j in (0, 1)])
            falling = rising[:1]
        else:
            product = relation.multiply(first.q, second.p[::-1])
            rising, falling = _plus(rising, product[middle:]), _plus(falling, product[middle::-1])
    return _Term(rising, falling)


def _padded(values: Sequence[Scalar], length: int) -> Coefficients:
    return [*values[:length], *[values[0] * 0] * (length - len(values))]


def _times(first: Coefficients, second: Coefficients) -> Coefficients:
    return [a * b for a, b in zip(first, second, strict=False)]


def _plus(first: Coefficients, second: Coefficients) -> Coefficients:
    return [a + b for a, b in zip(first, second, strict=True)]


def _convolve(first: Coefficients, second: Coefficients) -> Coefficients:
    product = [first[0] * 0] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            product[i + j] += a * b
    return product


def _product_by(polynomial: Callable[[Coefficients], Any]) -> Product:
    """Multiply through one of FLINT's types of polynomial."""

    def multiply(first: Coefficients, second: Coefficients) -> Coefficients:
        product = (polynomial(first) * polynomial(second)).coeffs()
        return _padded(product or [first[0] * 0], len(first) + len(second) - 1)

    return multiply
