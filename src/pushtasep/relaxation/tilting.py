"""The largest eigenvalue E(s) of a tilted generator, and its Taylor series, in floats.

Each edge's rate is multiplied by exp(a), where a = log E[exp(s gain)]. Write the positive
eigenvector as exp(u). Then at every node

    E = sum over its edges of rate * (exp(a + step of u) - 1).

No term here is large when s is small, and no diagonal is subtracted. So E comes out to a relative
error, where an eigenvalue solver would give it to an error relative to the largest rate.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pushtasep.arrays import Floats
from pushtasep.limits import require_memory
from pushtasep.progress import task
from pushtasep.relaxation.accuracy import ACCURACY, ROUNDING
from pushtasep.relaxation.chain import FloatChain
from pushtasep.relaxation.poisson import Poisson, Unresolved

_Advance = Callable[[float], None]

_NOISE = 4 * ROUNDING  # on each rate and exponent, relative to it
_MARGIN = 30  # between a move that was seen and the bound on the error
_NEWTON_STEPS = 60
_LONGEST_STEP = 3.0


def largest_eigenvalue(chain: FloatChain, exponents: Floats) -> float:
    """Return E on a closed class, given a for each number of bonds; or raise `Unresolved`."""
    require_memory(90 * len(chain.rate), "the tilted generator")
    return float(_confirmed(_by_newton, chain, exponents[None, :])[0])


def taylor_series(chain: FloatChain, series: Floats) -> Floats:
    """Return the coefficients of s, s^2, ... in E, given those in a; or raise `Unresolved`."""
    require_memory((70 + 16 * len(series)) * len(chain.rate), "the series of the tilted generator")
    return _confirmed(_by_orders, chain, series)


def _confirmed(
    compute: Callable[[FloatChain, Floats, Floats, _Advance], Floats],
    chain: FloatChain,
    table: Floats,
) -> Floats:
    """Compute twice, the second time with noise on the input, which measures the condition."""
    random = np.random.default_rng(0)

    def shaken(values: Floats) -> Floats:
        return values * (1 + _NOISE * random.standard_normal(values.shape))

    # An overflow ends in a result that is not finite, and that fails the comparison.
    with task("Tilted generator", None) as advance, np.errstate(all="ignore"):
        values = compute(chain, chain.rate, table, advance)
        moves = np.abs(values - compute(chain, shaken(chain.rate), shaken(table), advance))
        if not (_MARGIN * moves <= ACCURACY * np.abs(values)).all():
            raise Unresolved
    return values


def _by_newton(chain: FloatChain, rate: Floats, table: Floats, advance: _Advance) -> Floats:
    """Find u by Newton's method. Each step is Poisson's equation for the tilted rates.

    After a step, the sums at the nodes exceed their mean by second-order terms alone. E lies
    between the least and the largest of them (Collatz and Wielandt), which bounds its error.
    """
    exponents = table[0, chain.bonds]
    for _ in range(_NEWTON_STEPS):
        tilted = rate * np.exp(exponents)
        mean, steps = Poisson(chain, tilted, advance).solve(chain.total(rate * np.expm1(exponents)))
        excess = chain.total(tilted * steps * steps * np.exp(np.abs(steps)) / 2)
        if excess.max() <= ACCURACY * abs(mean) / 10_000:
            return np.array([mean])
        exponents += steps / max(1, np.abs(steps).max() / _LONGEST_STEP)
    raise Unresolved


def _by_orders(chain: FloatChain, rate: Floats, table: Floats, advance: _Advance) -> Floats:
    """Solve for one power of s after another. Each is Poisson's equation for the plain rates."""
    equation = Poisson(chain, rate, advance)
    exponent: list[Floats] = []  # on each edge, the coefficients of a + the step of u
    exponential: list[Floats] = []  # those of its exponential, likewise from the power 1 on
    coefficients = []
    for n, row in enumerate(table, 1):
        known = np.zeros(len(rate))
        for k in range(1, n):
            known += k / n * exponent[k - 1] * exponential[n - k - 1]
        own = row[chain.bonds]
        mean, steps = equation.solve(chain.total(rate * (own + known)))
        exponent.append(own + steps)
        exponential.append(exponent[-1] + known)
        coefficients.append(mean)
    return np.array(coefficients)
