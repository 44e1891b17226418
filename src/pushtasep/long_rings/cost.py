"""Estimates by which work on long rings is refused before it starts."""

from __future__ import annotations

from pushtasep.algebra.kinds import Kind, bit_size, symbols_in
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory, require_seconds
from pushtasep.stationary.cost import value_size

FLOATS_ADVICE = "Floats, such as t = 0.5 for 1/2, work on rings of millions of sites."

_SECONDS_A_SQUARED_WORD = 2e-8  # Python's gcd of long integers
_SECONDS_A_SQUARED_DEGREE = 2e-8  # cancelling functions of t
_SECONDS_A_SYMBOLIC_TERM = 2e-6
_SECONDS_A_WORD = 3e-7  # in FLINT's products of rational polynomials
_SECONDS_A_BALL = 4e-6  # for one coefficient in one product, at 200 bits


def require_powers(parameters: Parameters, what: str) -> None:
    """Refuse an exact or symbolic result whose powers t^N are too long to cancel."""
    if parameters.kind is Kind.FLOAT or parameters.t in (0, 1):
        return
    sector = parameters.sector
    words = sector.slots * bit_size(parameters.t) / 64
    if parameters.kind is Kind.EXACT:
        seconds = _SECONDS_A_SQUARED_WORD * words**2
    else:
        seconds = _SECONDS_A_SQUARED_DEGREE * sector.slots**2
    require_seconds(10 * sector.n * seconds, what, FLOATS_ADVICE)


def require_exact_series(parameters: Parameters, order: int, what: str) -> None:
    """Refuse exact or symbolic cumulants of a one-species model that are too costly."""
    holes, particles = parameters.sector.m
    slots = holes + particles
    require_seconds(1e-6 * slots * order**2, what, FLOATS_ADVICE)
    # The denominators are a power of e_k, and of the common multiple of the 1 - t^j.
    degree = 0 if parameters.t == 0 else max(holes, particles) ** 2 / 3
    total = value_size(parameters, [particles])
    if parameters.kind is Kind.EXACT:
        words = order * (2 * total + degree * bit_size(parameters.t) / 64)
        seconds = _SECONDS_A_WORD * slots * words + _SECONDS_A_SQUARED_WORD * words**2
    else:
        x = parameters.x if parameters.given_x is None else parameters.given_x
        variables = len({name for value in set(x) for name in symbols_in([value])} - {"t"})
        growth = (2.0 * order) ** min(variables, 100)
        words = total * growth * (order + order * degree * bool(symbols_in([parameters.t])))
        seconds = _SECONDS_A_SYMBOLIC_TERM * (holes * particles + slots) * words
    require_memory(16 * order * slots * words, what, FLOATS_ADVICE)
    require_seconds(order**2 * seconds, what, FLOATS_ADVICE)


def require_ball_series(length: int, order: int, bits: int, what: str) -> None:
    """Refuse a series of so many orders, each with `length` balls."""
    advice = "Ask for a lower order."
    require_memory(4 * order * length * (100 + bits / 8), what, advice)
    require_seconds(_SECONDS_A_BALL * order**2 * length * max(1, bits / 200), what, advice)
