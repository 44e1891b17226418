"""The corner transfer matrices (113) of the strange five-vertex model, and their fusion (120).

Columns count from the right and rows from the top, both from 0. Line c climbs column c to
row c, and leaves to the right with the value 0 if c = n - 1 - i and 1 otherwise. So column c
has a vertex, with its own oscillator, in each row below c.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from time import process_time
from typing import NamedTuple

from pushtasep.algebra.arguments import working_arguments
from pushtasep.algebra.kinds import (
    Kind,
    Number,
    Scalar,
    as_fraction,
    export,
    kind_of,
    lift,
    substituted,
)
from pushtasep.algebra.normal_order import LOWER, ONE, RAISE, Factor, K, Monomial
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.oscillators import OscillatorOperator, rounding
from pushtasep.algebra.rational_function import symbol
from pushtasep.algebra.removable_poles import APPROACH
from pushtasep.algebra.t_analogues import power, t_multinomial
from pushtasep.errors import ModelError
from pushtasep.integrable.cost import require_corner
from pushtasep.integrable.labels import Tableau, TableauLike, read_tableau
from pushtasep.limits import require_seconds

# The five vertices (109), by the values on the (left, right, bottom, top) edges.
VERTICES: dict[tuple[int, int, int, int], Factor] = {
    (1, 1, 1, 1): ONE,
    (0, 0, 0, 1): ONE,
    (1, 1, 0, 0): K,
    (1, 0, 0, 1): LOWER,
    (0, 1, 1, 1): RAISE,
}


class FusedWord(NamedTuple):
    """The operator factor A_species[0](spectral[0]) A_species[1](spectral[1]) ..."""

    factor: Scalar
    species: Tableau
    spectral: list[Scalar]


def oscillator_places(n: int) -> list[tuple[int, int]]:
    """Return the (row, column) of each oscillator, in the order of their numbers."""
    return [(row, column) for column in range(n) for row in range(column + 1, n)]


def corner_transfer_matrix(
    site: TableauLike, n: int, z: Number = "z", t: Number = "t"
) -> OscillatorOperator:
    """Return the operator A_site(z) of the matrix product, on n(n-1)/2 oscillators.

    For one species it is the sum (113) over the five-vertex model. For a site of several
    particles it is their fusion (120). The terms of one A_i number up to the n-th Bell number.

    Parameters
    ----------
    site
        One species, or the particles of a site in tableau form, such as "012" or (0, 1, 2).
    n
        The strongest species of the model.
    z, t
        Numbers or symbols.

    Returns
    -------
    OscillatorOperator
        The operator in normal form, in the kind that z and t choose.

    Raises
    ------
    ModelError
        If `site` has a species above `n`, or the operator has no normal form at t = 0.
    TooLargeError
        If it has too many terms.

    See Also
    --------
    PushTASEP.trace : The trace of a product of them.

    Examples
    --------
    >>> corner_transfer_matrix(1, n=3)
    z**2 a-_1 k_2 + z k_2 k_3 + z a-_1 k_2 a+_3
    >>> corner_transfer_matrix("01", n=2)
    z*(1 + t) k + z**2*(1 + t) a- k
    """
    strongest = read_integer(n, "n", 1)
    particles = read_tableau(site, "site", strongest)
    working_t, working_z = working_arguments(t=t, z=z)
    if kind_of([working_t]) is Kind.FLOAT:
        return rounding(
            _corner(particles, strongest, as_fraction(working_z), as_fraction(working_t))
        )
    return _corner(particles, strongest, working_z, working_t)


def fused_word(site: Tableau, z: Scalar, t: Scalar) -> FusedWord:
    """Write A_site(z) as one product.

    With y = (z, tz, ...), the orders in equation (120) differ by powers of t, and sum to a
    t-multinomial times the falling order.
    """
    factor = t_multinomial(map(site.count, set(site)), t)
    return FusedWord(factor, site[::-1], [z * power(t, i) for i in range(len(site))])


def _corner(site: Tableau, n: int, z: Scalar, t: Scalar) -> OscillatorOperator:
    return _fused(site, n, z, t) if t or len(site) < 2 else _fused_at_zero(site, n, z, t)


def _fused(site: Tableau, n: int, z: Scalar, t: Scalar) -> OscillatorOperator:
    require_corner(n)
    factor, species, spectral = fused_word(site, z, t)
    copies = math.comb(n, 2)
    result = OscillatorOperator({(ONE,) * copies: factor}, copies, t)
    for done, (i, y) in enumerate(zip(species, spectral, strict=True), 1):
        began = process_time()
        right = tuple(0 if line == n - 1 - i else 1 for line in range(n))
        sums: dict[Monomial, Scalar] = {}
        for monomial, degree in _configurations(right):
            sums[monomial] = sums.get(monomial, 0) + power(y, degree)
        result *= OscillatorOperator(sums, copies, t)
        # The growth of the product is hard to foresee, but no later factor costs less.
        rest = (process_time() - began) * (len(species) - done)
        require_seconds(rest, f"the rest of a corner transfer matrix with n = {n}")
    return result


def _fused_at_zero(site: Tableau, n: int, z: Scalar, zero: Scalar) -> OscillatorOperator:
    """Take the limit t = 0, where reordering a product divides by t although the result may not."""
    t, symbolic_z = lift([symbol(APPROACH), export(z)])
    terms = _fused(site, n, symbolic_z, t).terms()
    try:
        limits = substituted(terms.values(), {APPROACH: 0})
    except ModelError:
        raise ModelError(
            "at t = 0 this operator has no normal form, since k a- = a- k/t: keep t symbolic"
        ) from None
    _, *values = lift([export(zero), *limits])
    return OscillatorOperator(dict(zip(terms, values, strict=True)), math.comb(n, 2), zero)


def _configurations(right: tuple[int, ...]) -> Iterator[tuple[Monomial, int]]:
    """Yield the weight and the power of z of each way to fill a triangle with this right side."""
    if not right:
        yield (), 0
        return
    for left, bottom, weights in _columns(right[0], right[1:]):
        for monomial, degree in _configurations(left):
            yield weights + monomial, degree + bottom


def _columns(top: int, right: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], int, Monomial]]:
    """Yield the left side, the bottom edge and the weights of each way to fill one column."""
    if not right:
        yield (), top, ()
        return
    for (left, its_right, its_bottom, its_top), weight in VERTICES.items():
        if (its_right, its_top) == (right[0], top):
            for lefts, bottom, weights in _columns(its_bottom, right[1:]):
                # The next column has no vertex for a second 0.
                if left or all(lefts):
                    yield (left, *lefts), bottom, (weight, *weights)
