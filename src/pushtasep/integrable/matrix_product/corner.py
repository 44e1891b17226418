"""The corner transfer matrices `ctm1` of the strange five-vertex model, and their fusion `Abi`.

Columns count from the right and rows from the top, both from 0. Line c climbs column c to
row c, and leaves to the right with the value 0 if c = n - 1 - i and 1 otherwise. So column c
has a vertex, with its own oscillator, in each row below c.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from time import process_time

from pushtasep.algebra.arguments import APPROACH, working_arguments
from pushtasep.algebra.kinds import Scalar, export, lift, wide_floats
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.oscillators import LOWER, ONE, RAISE, Factor, K, Monomial, OscillatorOperator
from pushtasep.algebra.rational_function import RationalFunction, symbol
from pushtasep.algebra.t_analogues import power, t_multinomial
from pushtasep.errors import ModelError
from pushtasep.integrable.labels import Tableau, read_tableau
from pushtasep.limits import require_memory, require_seconds

# `s5V`, by the values on the (left, right, bottom, top) edges.
VERTICES: dict[tuple[int, int, int, int], Factor] = {
    (1, 1, 1, 1): ONE,
    (0, 0, 0, 1): ONE,
    (1, 1, 0, 0): K,
    (1, 0, 0, 1): LOWER,
    (0, 1, 1, 1): RAISE,
}


def oscillator_places(n: int) -> list[tuple[int, int]]:
    """Return the (row, column) of each oscillator, in the order of their numbers."""
    return [(row, column) for column in range(n) for row in range(column + 1, n)]


@wide_floats
def corner_transfer_matrix(
    site: object, n: int, z: object = "z", t: object = "t"
) -> OscillatorOperator:
    """Return the operator A_site(z) of the matrix product, on n(n-1)/2 oscillators.

    For one species it is the sum `ctm1` over the five-vertex model. For a site of several
    particles it is their fusion `Abi`.

    Parameters
    ----------
    site
        One species, or the particles of a site in tableau form, such as "012" or (0, 1, 2).
    n
        The strongest species of the model.
    z, t
        Numbers or symbols.

    Examples
    --------
    >>> corner_transfer_matrix(1, n=3)
    z**2 a-_1 k_2 + z k_2 k_3 + z a-_1 k_2 a+_3
    >>> corner_transfer_matrix("01", n=2)
    z*(1 + t) k + z**2*(1 + t) a- k
    """
    n = read_integer(n, "n", 1)
    particles = read_tableau(site, "site", n)
    t, z = working_arguments(t=t, z=z)
    if t or len(particles) < 2:
        return _fused(particles, n, z, t)
    # At t = 0 the reordering of a product divides by t, although the result may not.
    near, far = lift([symbol(APPROACH), export(z)])
    terms = _fused(particles, n, far, near).terms()
    try:
        values = [RationalFunction(value).subs({APPROACH: 0}) for value in terms.values()]
    except ModelError:
        raise ModelError(
            "at t = 0 this operator has no normal form, since k a- = a- k/t: keep t symbolic"
        ) from None
    t, *values = lift([export(t), *values])
    return OscillatorOperator(dict(zip(terms, values, strict=True)), math.comb(n, 2), t)


def fused_word(site: Tableau, z: Scalar, t: Scalar) -> tuple[Scalar, Tableau, list[Scalar]]:
    """Return (c, species, y) such that A_site(z) = c A_species[0](y[0]) A_species[1](y[1]) ...

    With y = (z, tz, ...), the orders in `Abi` differ by powers of t, and sum to a t-multinomial
    times the falling order.
    """
    factor = t_multinomial(map(site.count, set(site)), t)
    return factor, site[::-1], [z * power(t, i) for i in range(len(site))]


def _fused(site: Tableau, n: int, z: Scalar, t: Scalar) -> OscillatorOperator:
    what = f"a corner transfer matrix with n = {n}"
    terms = _bell(min(n, 200))
    require_seconds(terms * n * n // 100_000, what)
    require_memory(terms * (400 + 4 * n * n), what)
    factor, species, spectral = fused_word(site, z, t)
    copies = math.comb(n, 2)
    result = OscillatorOperator({(ONE,) * copies: factor}, copies, t)
    for done, (i, y) in enumerate(zip(species, spectral, strict=True), 1):
        began = process_time()
        right = tuple(int(line != n - 1 - i) for line in range(n))
        sums: dict[Monomial, Scalar] = {}
        for monomial, degree in _configurations(right):
            sums[monomial] = sums.get(monomial, 0) + power(y, degree)
        result *= OscillatorOperator(sums, copies, t)
        # The growth of the product is hard to foresee, but no later factor costs less.
        require_seconds((process_time() - began) * (len(species) - done), f"the rest of {what}")
    return result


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
    for (left, *edges), weight in VERTICES.items():
        if (edges[0], edges[2]) == (right[0], top):
            for lefts, bottom, weights in _columns(edges[1], right[1:]):
                # The next column has no vertex for a second 0.
                if left or all(lefts):
                    yield (left, *lefts), bottom, (weight, *weights)


def _bell(n: int) -> int:
    """Return the Bell number, which is the number of terms of the largest A_i."""
    row = [1]
    for _ in range(n):
        row = [row[-1], *row]
        for i in range(1, len(row)):
            row[i] += row[i - 1]
    return row[0]
