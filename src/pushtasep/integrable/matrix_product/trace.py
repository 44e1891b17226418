"""The matrix product `pA` as it is defined: a trace of corner transfer matrices.

It shares nothing with the layer recursion or with the closed form of Z, which it checks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache

from pushtasep.algebra.arguments import evaluate_exactly, read_argument
from pushtasep.algebra.kinds import Kind, Scalar, Value, export, kind_of, wide_floats
from pushtasep.algebra.oscillators import Factor, diagonal_form
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError, TooLargeError
from pushtasep.integrable.matrix_product.corner import fused_word, oscillator_places
from pushtasep.integrable.matrix_product.corner_products import CornerProducts
from pushtasep.integrable.spectral import read_extra
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task
from pushtasep.reading.lists import read_list

_DEEPEST_SPECIES = 30  # the sum recurses once for each oscillator


def trace(parameters: Parameters, state: StateLike, fugacities: object = None) -> Value:
    """Return Tr(q_1^h_1 q_2^h_2 ... A_s1(x_1) ... A_sL(x_L)); without fugacities, the weight.

    `fugacities` are n(n-1)/2 numbers or symbols in the order of the oscillators, or
    "symbolic" for q1, q2, ... The value is the rational function to which the series sums for
    small t and q.

    >>> from pushtasep.lattice.sector import Sector
    >>> parameters = Parameters.read(Sector((1, 1, 1)), x="symbolic")
    >>> trace(parameters, "2,1,0", ["q"])
    x1*x2*((1 - q*t**2)*x1 + (q - q*t)*x3)/((1 - q*t)*(1 - q*t**2))
    """
    sector = parameters.sector
    sites = member(sector, state).sites
    require_traceable(sector.m, 1, parameters.kind, parameters.given_x is None)  # before any list
    given = _read_fugacities(parameters, fugacities)
    t, x, qs = parameters.working(*given)
    require_traceable(sector.m, 1, kind_of([t]), parameters.given_x is None)
    for (row, column), q in zip(oscillator_places(sector.n), qs, strict=True):
        species = range(sector.n - row, sector.n - column)
        if q == 1 and not any(sector.m[h] for h in species):
            raise ModelError(
                f"the trace diverges, because m_{species[0]} = 0 leaves an oscillator with "
                "fugacity 1 and no k. Use `probability`, or fugacities other than 1"
            )

    def formula(t: Scalar, rest: list[Scalar]) -> list[Scalar]:
        above, below = traces(sector.m, [sites], t, rest[: len(x)], rest[len(x) :])
        return [above[0] / below]

    pole = (
        "the trace has a pole here, where a fugacity times a power of t is 1. Without "
        "fugacities that is t = 1, where `probability` has none"
    )
    return export(evaluate_exactly(formula, t, [*x, *qs], pole)[0], "the trace")


@wide_floats
def traces(
    m: Sequence[int],
    states: Sequence[Sites],
    t: Scalar,
    x: Sequence[Scalar],
    fugacities: Iterable[Scalar],
    *,
    normalised: bool = False,
) -> tuple[list[Scalar], Scalar]:
    """Return the numerators of the traces of `states`, and their common denominator.

    The arguments are working scalars. With `normalised`, the trace over each oscillator is
    divided by that of its k's alone, 1/(1 - q t^p).
    """
    n, one = len(m) - 1, power(t, 0)
    fugacity = dict(zip(oscillator_places(n), fugacities, strict=True))
    denominator, cofactors = one, {}
    for (row, column), q in fugacity.items():
        # Every word here has `least` k's; each pair a+ a- can add one more.
        least = sum(m[n - row : n - column])
        pairs = min(m[n - 1 - row], sum(m) - least - m[n - 1 - row])
        poles = [1 - q * power(t, least + s) for s in range(pairs + 1)]
        denominator = math.prod(poles[normalised:], start=denominator)
        cofactors[row, column] = [math.prod(poles[:s] + poles[s + 1 :]) for s in range(pairs + 1)]
    if not denominator:
        raise ZeroDivisionError("a pole of the trace")

    def numerator(row: int, column: int, word: tuple[Factor, ...]) -> Scalar:
        _, depth, _, coefficients = diagonal_form(word, t)
        terms = (c * cofactors[row, column][s] for s, c in enumerate(coefficients))
        return power(fugacity[row, column], depth) * sum(terms)

    capacity = sum(m) // len(x)
    y = [value for z in x for value in fused_word((0,) * capacity, z, t)[2]]
    product = CornerProducts(n, y, one, numerator, diagonal=True)
    fused = cache(lambda site: fused_word(site, one, t)[:2])
    values = []
    with task("traces", len(states)) as advance:
        for sites in states:
            factors, words = zip(*map(fused, sites), strict=True)
            values.append(math.prod(factors) * product(h for word in words for h in word))
            advance(1)
    return values, denominator


def trace_seconds(m: Sequence[int], states: float, kind: Kind, symbolic_x: bool = False) -> float:
    """Estimate the time that `traces` takes for this many states of the sector."""
    slots, reached, seconds, monomials = sum(m), math.log(states), 0.0, 0.0
    for top in range(len(m) - 1, 0, -1):
        strong = sum(m[top:])
        choices = sum(_log_binomial(count + strong, count) for count in m[: top - 1])
        words = sum(_log_binomial(sum(m[: h + 1]) + strong, m[h]) for h in range(top))
        reached = min(reached, words) + choices
        fresh = min(reached, slots * math.log(5) + math.log(top))
        seconds += 6e-6 * math.exp(min(reached, 200)) + 3e-7 * slots * math.exp(min(fresh, 200))
        seconds += 4e-6 * slots * math.exp(min(reached - choices, 200))
        monomials += choices
    degree = 1 + sum(h * h * count for h, count in enumerate(m)) * slots / 100
    if kind is Kind.SYMBOLIC:
        monomials = min(monomials, (slots - 1) * math.log(len(m) / 2 + 0.5)) if symbolic_x else 0
        return seconds * (8 + degree * math.exp(min(monomials, 200)) / 20)
    return seconds * {Kind.MODULAR: 1, Kind.EXACT: 3 + degree / 20, Kind.FLOAT: 3 + degree}[kind]


def require_traceable(m: Sequence[int], states: float, kind: Kind, symbolic_x: bool) -> None:
    """Refuse traces that would take too long."""
    advice = "Without fugacities, `weight` and `probability` are faster."
    if len(m) - 1 > _DEEPEST_SPECIES:
        raise TooLargeError(
            f"traces take species and parts up to {_DEEPEST_SPECIES}, not {len(m) - 1}. {advice}"
        )
    seconds = trace_seconds(m, states, kind, symbolic_x)
    require_seconds(seconds, "the sum over the five-vertex model", advice)
    require_memory(
        (6e6 if kind is Kind.SYMBOLIC else 2e6) * seconds,
        "the sum over the five-vertex model",
        advice,
    )


def _log_binomial(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def _read_fugacities(parameters: Parameters, fugacities: object) -> list[Scalar]:
    count = math.comb(parameters.sector.n, 2)
    if fugacities is None:
        return [1] * count
    if isinstance(fugacities, str) and fugacities.strip().lower() == "symbolic":
        return [read_argument(None, f"q{number + 1}") for number in range(count)]
    entries = read_list(fugacities, "fugacities")
    if len(entries) != count:
        raise ModelError(
            f"there are {len(entries)} fugacities and n(n-1)/2 = {count} oscillators: give one "
            'for each, or "symbolic"'
        )
    return [read_extra(parameters, q, f"q{number}") for number, q in enumerate(entries, 1)]
