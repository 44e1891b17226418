"""The cumulants of a flux per unit time, and their generating function, by the best method."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cache, partial

import numpy as np

from pushtasep.algebra.kinds import Scalar, as_fraction
from pushtasep.arrays import Floats
from pushtasep.errors import ConvergenceError, ModelError
from pushtasep.relaxation.accuracy import ACCURACY, SMALLEST
from pushtasep.relaxation.balls import rounded
from pushtasep.relaxation.blocks import Block
from pushtasep.relaxation.chain import FloatChain
from pushtasep.relaxation.flux import Flux
from pushtasep.relaxation.leading import leading
from pushtasep.relaxation.parts import parts_of
from pushtasep.relaxation.perturbation import ball_series, exact_series, require_exact_series
from pushtasep.relaxation.poisson import Unresolved
from pushtasep.relaxation.tilting import largest_eigenvalue, taylor_series

_LARGEST_EXPONENT = 600.0
_GENTLE_EXPONENT = 4.0
_QUICK_ATTEMPTS = 2


def exact_cumulants(flux: Flux, order: int, what: str) -> list[Scalar]:
    """Return the first `order` cumulants of an exact or symbolic model."""
    chains = flux.chains
    require_exact_series(chains.parameters, len(chains.orbits.first), order, what)
    chain = chains.exact.within(chains.exact.closed > 0)
    series = exact_series(chain, flux.series(order))
    return [value * math.factorial(n) for n, value in enumerate(series, 1)]


def float_cumulants(flux: Flux, order: int, what: str) -> Floats:
    """Return the first `order` cumulants in floats: by floats if they suffice, else by balls."""
    chains = flux.chains
    chain = chains.floats.within(chains.floats.closed > 0)
    if _is_still(flux, chain):
        return np.zeros(order)
    series = flux.series(order)
    found: list[Scalar] = []
    with suppress(Unresolved, OverflowError):
        table = np.array([[float(as_fraction(value)) for value in row] for row in series])
        values = taylor_series(chain, table)
        if np.abs(values).min() > SMALLEST:
            found = values.tolist()
    found = found or ball_series(cache(partial(chains.exact_part, chain)), chain.size, series)
    if not found:
        raise ConvergenceError(
            f"{what} cannot be found to a relative error of {ACCURACY:g}: floats cannot resolve "
            f"it, and {chain.size:,} unknowns are too many for higher precision. Rates far apart "
            "cause this, and so do a high order and a t that is very small (but not 0) or very "
            "large. Bring them closer, or take a smaller sector"
        )
    unit = as_fraction(chains.unit)
    exact = [as_fraction(value) * unit * math.factorial(n) for n, value in enumerate(found, 1)]
    try:
        return np.array([float(value) + 0.0 for value in exact])  # no negative zero
    except OverflowError:
        raise _overflow(what) from None


def generating_function(flux: Flux, s: float, what: str) -> float:
    """Return the largest eigenvalue of the tilted generator, which can be infinite.

    At t = 0 it is the largest over all classes, transient ones too: the limit t -> 0+.
    """
    chains = flux.chains
    if not s or _is_still(flux, chains.floats):
        return 0.0
    if not flux.is_finite(s):
        return math.inf
    exponents = rounded(partial(flux.exponents, s))
    if exponents.max() > _LARGEST_EXPONENT:
        raise ModelError(
            f"s = {s:g} multiplies a rate by exp({exponents.max():.4g}), which floats cannot "
            f"hold: keep the exponent below {_LARGEST_EXPONENT:g}"
        )
    result = _largest_eigenvalue(flux, s, exponents, what) * chains.unit
    if math.isinf(result):
        raise _overflow(what)
    return result


def _largest_eigenvalue(flux: Flux, s: float, exponents: Floats, what: str) -> float:
    """Combine Newton's method, which suits a gentle tilt, with the solvers of the spectrum."""
    whole = flux.chains.floats

    def by_spectrum(chain: FloatChain, above: float, attempts: int | None) -> float:
        parts = parts_of(flux.chains, chain, partial(flux.exponents, s))
        found = leading([Block(part, 0) for part in parts], 1, what, above=above, attempts=attempts)
        return float(found.values.real.max(initial=above))

    if np.abs(exponents).max() > _GENTLE_EXPONENT:
        with suppress(ConvergenceError):
            return by_spectrum(whole, -math.inf, _QUICK_ATTEMPTS)
    is_closed = whole.closed > 0
    closed = whole.within(is_closed)
    with suppress(Unresolved):
        value = largest_eigenvalue(closed, exponents)
        if abs(value) > max(SMALLEST * min(1, abs(s)), 1e-305) or _is_still(flux, closed):
            return value if is_closed.all() else by_spectrum(whole.within(~is_closed), value, None)
    return by_spectrum(whole, -math.inf, None)


def _is_still(flux: Flux, chain: FloatChain) -> bool:
    """Say whether the flux never changes on this chain, and not because rates have underflowed."""
    parameters = flux.chains.parameters
    sector = parameters.sector
    can_be_still = not parameters.t or sector.length == 1 or not sector.m[1]
    return can_be_still and not chain.bonds.any()


def _overflow(what: str) -> ModelError:
    return ModelError(f"{what} is outside the range of floats: take larger x, a slower clock")
