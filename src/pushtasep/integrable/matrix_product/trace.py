"""The matrix product (137b) as it is defined: a trace of corner transfer matrices.

It shares nothing with the layer recursion or with the closed form of Z, which it checks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache, partial

from pushtasep.algebra.arguments import read_argument, says_symbolic
from pushtasep.algebra.kinds import Numbers, Scalar, Value, export, wide_floats
from pushtasep.algebra.normal_order import Factor, diagonal_form
from pushtasep.algebra.removable_poles import evaluate_exactly
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError
from pushtasep.integrable.cost import require_traceable
from pushtasep.integrable.matrix_product.corner import fused_word, oscillator_places
from pushtasep.integrable.matrix_product.corner_products import CornerProducts
from pushtasep.integrable.spectral import read_extra
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_text import Sites
from pushtasep.progress import task
from pushtasep.reading.lists import read_list


def trace(parameters: Parameters, state: StateLike, fugacities: Numbers | None = None) -> Value:
    """Return Tr(q_1^h_1 q_2^h_2 ... A_s1(x_1) ... A_sL(x_L)); without fugacities, the weight."""
    sector = parameters.sector
    sites = member(sector, state).sites
    symbolic_x = parameters.given_x is None
    require_traceable(sector.m, 1, [parameters.t], symbolic_x)  # before any list is made
    t, x, qs = parameters.working(*_read_fugacities(parameters, fugacities))
    require_traceable(sector.m, 1, [t, *qs, *x], symbolic_x)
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
    with task("trace", None):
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
    n = len(m) - 1
    one = power(t, 0)
    fugacity = dict(zip(oscillator_places(n), fugacities, strict=True))
    denominator = one
    cofactors = {}
    for (row, column), q in fugacity.items():
        # Every word here has `least` k's; each pair a+ a- can add one more.
        least = sum(m[n - row : n - column])
        pairs = min(m[n - 1 - row], sum(m) - least - m[n - 1 - row])
        poles = [1 - q * power(t, least + s) for s in range(pairs + 1)]
        denominator = math.prod(poles[1:] if normalised else poles, start=denominator)
        cofactors[row, column] = [math.prod(poles[:s] + poles[s + 1 :]) for s in range(pairs + 1)]
    if not denominator:
        raise ZeroDivisionError("a pole of the trace")

    def numerator(row: int, column: int, word: tuple[Factor, ...]) -> Scalar:
        form = diagonal_form(word, t)
        terms = (c * cofactors[row, column][s] for s, c in enumerate(form.coefficients))
        return power(fugacity[row, column], form.depth) * sum(terms)

    capacity = sum(m) // len(x)
    y = [value for z in x for value in fused_word((0,) * capacity, z, t).spectral]
    product = CornerProducts(n, y, one, numerator, diagonal=True)
    fused = cache(partial(fused_word, z=one, t=t))
    values = []
    with task("traces", len(states)) as advance:
        for sites in states:
            words = list(map(fused, sites))
            factor = math.prod((word.factor for word in words), start=one)
            values.append(factor * product(h for word in words for h in word.species))
            advance(1)
    return values, denominator


def _read_fugacities(parameters: Parameters, fugacities: Numbers | None) -> list[Scalar]:
    count = math.comb(parameters.sector.n, 2)
    if fugacities is None:
        return [1] * count
    if says_symbolic(fugacities):
        return [read_argument(None, f"q{number + 1}") for number in range(count)]
    entries = read_list(fugacities, "fugacities")
    if len(entries) != count:
        raise ModelError(
            f"there are {len(entries)} fugacities and n(n-1)/2 = {count} oscillators: give one "
            'for each, or "symbolic"'
        )
    return [read_extra(parameters, q, f"q{number}") for number, q in enumerate(entries, 1)]
