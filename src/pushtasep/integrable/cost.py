"""Estimates of time and memory, by which this folder refuses work before it starts.

The constants were measured on one core. Counts stay integers, since they can pass 1e308.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from pushtasep.algebra.kinds import Kind, Scalar, bit_size, kind_of, symbols_in
from pushtasep.errors import TooLargeError
from pushtasep.integrable.labels import dimension
from pushtasep.lattice.sector import Sector
from pushtasep.limits import require_memory, require_seconds

ONE_STATE = "`transfer_action` gives the image of one state."

_R_PRODUCTS_PER_SECOND = 20_000
_BYTES_PER_TERM = 400  # in a dictionary, with its key
_BYTES_PER_STEP = 200  # of a carrier's path
_STEPS_PER_SECOND = 10**7  # when paths are only counted
_NANOSECONDS_PER_PRODUCT = {
    Kind.SYMBOLIC: 6000,
    Kind.EXACT: 2000,
    Kind.FLOAT: 700,
    Kind.MODULAR: 700,
}
_NANOSECONDS_PER_WORD = 30
_FACTOR_SECONDS = 2e-6
_WORD_SECONDS = 1e-8
_CORNER_VERTICES_PER_SECOND = 100_000
_CHOICE_SECONDS = 6e-6  # of the left side of one column of the five-vertex model
_LETTER_SECONDS = 3e-7  # of one generator in a word that was not met before
_SLOT_SECONDS = 4e-6  # of one slot in one triangle
_TRACE_BYTES_PER_SECOND = 2e6  # three times that for polynomials
_DEEPEST_SPECIES = 30  # a trace recurses once for each oscillator
_SAMPLED_X = 99


def require_power(base: Scalar, exponent: int, what: str) -> None:
    """Refuse `what` if an exact power in it is too long to compute."""
    if kind_of([base]) is Kind.EXACT:
        words = exponent * (bit_size(base) - 1) // 64
        require_memory(32 * words, what)
        require_seconds(product_nanoseconds(Kind.EXACT, words) // 10**9, what)


def r_products(k: int, capacity: int, species: int, is_strict: bool) -> int:
    """Bound the products in a column of an R-matrix that involves this many species."""
    l = capacity
    if is_strict:
        swaps = range(min(k, l, species // 2) + 1)
        exchanges = 2 * sum(math.comb(species, 2 * s) for s in swaps)
        return (k + l) * min(exchanges, math.comb(k + l, k))
    arrangements = min(species**l * dimension(species - 1, k), (l + 1) ** (k * min(l, 3)))
    return k * l * int(min(arrangements, 2 ** min(k * l, 1000)))


def require_r_column(products: int) -> None:
    """Refuse one column of an R-matrix."""
    require_seconds(products // _R_PRODUCTS_PER_SECOND, "one column of the R-matrix")


def require_r_matrix(products: int) -> None:
    """Refuse a whole R-matrix."""
    advice = "`action` gives one column."
    require_seconds(products // _R_PRODUCTS_PER_SECOND, "the whole R-matrix", advice)
    require_memory(_BYTES_PER_TERM * products, "the whole R-matrix", advice)


def require_carriers(sector: Sector, k: int, columns: int) -> None:
    """Refuse a transfer matrix with so many carriers that even counting its paths is slow."""
    carriers = dimension(sector.n, k, strict=True)
    steps = carriers * sector.length * min(2**k, (k + 1) ** min(sector.capacity, k))
    what = f"T^{k} with its {carriers:,} carriers" if carriers < 1e15 else f"T^{k}"
    require_memory(sector.length * carriers**2 // 8 + _BYTES_PER_STEP * steps, what)
    passes = columns + 200 + carriers // 10  # preparing the steps costs as much as 200 columns
    require_seconds(steps * passes // _STEPS_PER_SECOND, what, ONE_STATE)


def entry_words(sector: Sector, k: int, t: Scalar, x: Sequence[Scalar], z: Scalar | None) -> int:
    """Estimate the machine words in one entry of T^k(z), or for z = None of its derivative."""
    kind = kind_of([t])
    if kind not in (Kind.EXACT, Kind.SYMBOLIC):
        return 1
    degree = k * sector.slots
    x_bits = max(map(bit_size, x[:_SAMPLED_X]))
    z_bits = 1 if z is None else bit_size(z)
    bits = degree * (bit_size(t) - 1) + sector.length * (z_bits + x_bits - 1)
    if kind is Kind.EXACT:
        return 1 + math.ceil(bits / 32)
    symbols = len(symbols_in(set(x)))
    has_t = bool(symbols_in([t]))
    if z is None or not z:
        terms = (1 + symbols) * (1 + k * k if has_t else 1)
        return terms * (1 + bits // 64)
    if symbols > 1:
        terms = 2 ** min(symbols, 500)
    else:
        terms = 1 + sector.length if symbols or symbols_in([z]) else 1
    if has_t:
        terms += terms * degree // 8
    return terms * (1 + bits // 64)


def product_nanoseconds(kind: Kind, words: int) -> int:
    """Estimate one product along a carrier's path. Long numbers take more than linear time."""
    return _NANOSECONDS_PER_PRODUCT[kind] + _NANOSECONDS_PER_WORD * words * _slowness(words)


def path_bytes(words: int) -> int:
    """Estimate the memory that one path takes at its end."""
    return _BYTES_PER_STEP + 8 * words


def require_eigenvalue(factors: int, kind: Kind, words: int) -> None:
    """Refuse an eigenvalue of `words` words that is a product of so many factors."""
    require_memory(32 * words, "the eigenvalue")
    each = _FACTOR_SECONDS + _WORD_SECONDS * words * _slowness(words)
    require_seconds((factors + 100) * each, "the eigenvalue")


def _slowness(words: int) -> int:
    """Return how much longer each word takes in a long number, mostly for the gcd."""
    return 1 + math.isqrt(words) // 16


def require_corner(n: int) -> None:
    """Refuse a corner transfer matrix."""
    what = f"a corner transfer matrix with n = {n}"
    terms = _bell(min(n, 200))
    require_seconds(terms * n * n // _CORNER_VERTICES_PER_SECOND, what)
    require_memory(terms * (_BYTES_PER_TERM + 4 * n * n), what)


def _bell(n: int) -> int:
    """Return the Bell number, which is the number of terms of the largest A_i."""
    row = [1]
    for _ in range(n):
        row = [row[-1], *row]
        for i in range(1, len(row)):
            row[i] += row[i - 1]
    return row[0]


def trace_seconds(m: Sequence[int], states: float, kind: Kind, symbolic_x: bool = False) -> float:
    """Estimate the time that the traces of this many states take, at short numbers."""
    slots = sum(m)
    seconds = 0.0
    # The logarithms of the numbers of triangles that a column meets, and of monomials in x.
    reached = math.log(states)
    monomials = 0.0
    for top in range(len(m) - 1, 0, -1):
        strong = sum(m[top:])
        choices = sum(_log_binomial(count + strong, count) for count in m[: top - 1])
        words = sum(_log_binomial(sum(m[: h + 1]) + strong, m[h]) for h in range(top))
        reached = min(reached, words) + choices
        fresh = min(reached, slots * math.log(5) + math.log(top))
        seconds += _CHOICE_SECONDS * _capped_exp(reached)
        seconds += _LETTER_SECONDS * slots * _capped_exp(fresh)
        seconds += _SLOT_SECONDS * slots * _capped_exp(reached - choices)
        monomials += choices
    length = 1 + _trace_degree(m) / 100
    if kind is Kind.SYMBOLIC:
        monomials = min(monomials, (slots - 1) * math.log(len(m) / 2 + 0.5)) if symbolic_x else 0
        return seconds * (8 + length * _capped_exp(monomials) / 20)
    return seconds * {Kind.MODULAR: 1, Kind.EXACT: 3 + length / 20, Kind.FLOAT: 3 + length}[kind]


def require_traceable(
    m: Sequence[int], states: float, scalars: Sequence[Scalar], symbolic_x: bool
) -> None:
    """Refuse the traces of this many states, at `scalars` such as t, q and the x."""
    what = "the sum over the five-vertex model"
    advice = "Without fugacities, `weight` and `probability` are faster."
    if len(m) - 1 > _DEEPEST_SPECIES:
        raise TooLargeError(
            f"traces take species and parts up to {_DEEPEST_SPECIES}, not {len(m) - 1}. {advice}"
        )
    kind = Kind.SYMBOLIC if symbolic_x else kind_of(scalars)
    seconds = trace_seconds(m, states, kind, symbolic_x)
    bytes_per_second = (
        3 * _TRACE_BYTES_PER_SECOND if kind is Kind.SYMBOLIC else _TRACE_BYTES_PER_SECOND
    )
    require_seconds(seconds, what, advice)
    require_memory(bytes_per_second * seconds, what, advice)
    if kind is not Kind.MODULAR:
        # In a typical product, t has a tenth of its greatest power.
        words = _trace_degree(m) * max(map(bit_size, scalars[:_SAMPLED_X])) // 640
        slowness = product_nanoseconds(Kind.EXACT, words) / product_nanoseconds(Kind.EXACT, 0)
        require_seconds(trace_seconds(m, states, Kind.MODULAR) * slowness, what, advice)


def _trace_degree(m: Sequence[int]) -> int:
    """Bound the degree in t of a trace."""
    return sum(h * h * count for h, count in enumerate(m)) * sum(m)


def _capped_exp(logarithm: float) -> float:
    return math.exp(min(logarithm, 200))


def _log_binomial(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
