"""Counting the states of a sector without listing them.

The count is the coefficient of y^m in h_l(y)^L, h_l being the complete symmetric polynomial.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, reduce
from itertools import accumulate, pairwise, product
from operator import mul
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_poly

Counts = tuple[int, ...]

# The measured seconds of one step of each way to count.
_MULTINOMIAL_STEP = 2e-7
_TWO_SITE_STEP = 1e-7
_INCLUSION_STEP = 2e-6
_RECURRENCE_STEP = 6e-7
_POWER_SUM_STEP = 2e-7


class _Method(NamedTuple):
    log_seconds: float
    run: Callable[[Counts, int], int]


def bounded_compositions(total: int, bounds: Sequence[int]) -> Iterator[Counts]:
    """Yield the tuples below `bounds` that sum to `total`, in falling lexicographic order."""
    parts = [0] * len(bounds)
    start = 0
    spare = total
    while True:
        for i in range(start, len(bounds)):
            parts[i] = min(bounds[i], spare)
            spare -= parts[i]
        if spare:
            return
        yield tuple(parts)
        room = 0
        for i in reversed(range(len(bounds))):
            if parts[i] and room > spare:
                parts[i] -= 1
                start = i + 1
                spare += 1
                break
            spare += parts[i]
            room += bounds[i]
        else:
            return


def count_states(m: Sequence[int], capacity: int) -> int:
    """Count the ways to deal the multiset `m` into sites of `capacity` particles."""
    return _count(_present_counts(m), capacity)


def counting_seconds(m: Sequence[int], capacity: int) -> float:
    """Estimate the time that `count_states` takes."""
    return math.exp(min(_method(_present_counts(m), capacity).log_seconds, 700))


def log10_at_least(m: Sequence[int], capacity: int) -> float:
    """Bound the logarithm of the count from below, at once; for capacity 1 it is the value."""
    length = sum(m) // capacity
    per_site = min(math.lgamma(capacity + 1), capacity * math.log(len(m)))
    bounds = [
        _log_multinomial(m) - length * per_site,  # each state comes from few orders of the slots
        _log_multinomial([count // capacity for count in m]),  # sites of one species, permuted
    ]
    if length <= 200 and sum(m) * len(m) <= 10**5:
        # Deal the particles round the ring, then mix them within pairs of sites.
        ends = [0, *accumulate(m)]
        dealt = [
            [len(range(j, b, length)) - len(range(j, a, length)) for a, b in pairwise(ends)]
            for j in range(length)
        ]
        pairs = (
            tuple(map(sum, zip(*dealt[j : j + 2], strict=True))) for j in range(0, length - 1, 2)
        )
        bounds.append(sum(math.log(_two_sites(pair, capacity)) for pair in pairs))
    return max(bounds) / math.log(10)


def log10_at_most(m: Sequence[int], capacity: int) -> float:
    """Bound the logarithm of the count from above: all sites but the last are free."""
    contents = _log_multinomial([capacity, len(_present_counts(m)) - 1])
    return min(_log_multinomial(m), (sum(m) // capacity - 1) * contents) / math.log(10)


def _log_multinomial(parts: Sequence[int]) -> float:
    return math.lgamma(sum(parts) + 1) - sum(math.lgamma(part + 1) for part in parts)


def _present_counts(m: Sequence[int]) -> Counts:
    """Drop absent species and sort the rest, which changes no count."""
    return tuple(sorted(filter(None, m)))


@lru_cache(maxsize=2**16)
def _count(m: Counts, capacity: int) -> int:
    return _method(m, capacity).run(m, capacity)


def _method(m: Counts, l: int) -> _Method:
    """Choose the quickest way to count."""
    slots = sum(m)
    if len(m) <= 1 or slots <= l:
        return _Method(-math.inf, lambda m, l: 1)
    others = slots - m[-1]
    long_numbers = math.log1p(others * math.log(len(m)) / 2000)
    if l == 1:
        return _Method(math.log(_MULTINOMIAL_STEP * others) + long_numbers / 3, _multinomial)
    if slots == 2 * l:
        return _Method(math.log(_TWO_SITE_STEP * slots * len(m)), _two_sites)
    if len(m) == 2:
        return _Method(math.log(_INCLUSION_STEP * (1 + m[0] / l)) + long_numbers, _one_species)
    box = sum(math.log(count + 1) for count in m[:-1])
    site = min(box, math.lgamma(l + len(m)) - math.lgamma(l + 1) - math.lgamma(len(m)))
    terms = sum(math.log1p(slots // k) for k in range(2, min(l, m[-1], 100) + 1))
    return min(
        _Method(math.log(_RECURRENCE_STEP) + box + site + long_numbers, _by_recurrence),
        _Method(
            math.log(_POWER_SUM_STEP * (m[-1] + len(m))) + terms + long_numbers, _by_power_sums
        ),
        key=lambda method: method.log_seconds,
    )


def _multinomial(m: Counts, l: int) -> int:
    arranged = fmpz(m[-1] + 1).rising(sum(m[:-1]))
    for count, repeats in Counter(m[:-1]).items():
        arranged //= fmpz.fac_ui(count) ** repeats
    return int(arranged)


def _two_sites(m: Counts, l: int) -> int:
    first_site = reduce(mul, (fmpz_poly([1] * (count + 1)) for count in m))
    return int(first_site[l])


def _one_species(m: Counts, l: int) -> int:
    """Include and exclude the sites that hold too many of the rarer species."""
    sites = sum(m) // l
    terms = (
        (-1) ** i * fmpz.bin_uiui(sites, i) * fmpz.bin_uiui(left + sites - 1, left)
        for i, left in enumerate(range(m[0], -1, -l - 1))
    )
    return int(sum(terms))


def _by_recurrence(m: Counts, l: int) -> int:
    """For few species: g = h^L obeys h Dg = L g Dh, with D the degree operator (Miller)."""
    sites = sum(m) // l
    box = m[:-1]  # the commonest species fills what the others leave
    steps = [(a, k) for k in range(1, min(l, sum(box)) + 1) for a in bounded_compositions(k, box)]
    g: dict[Counts, int] = {}
    for b in product(*(range(count + 1) for count in box)):
        degree = sum(b)
        total = sum(
            ((sites + 1) * k - degree) * g.get(tuple(map(int.__sub__, b, a)), 0) for a, k in steps
        )
        g[b] = total // degree if degree else 1
    return g[box]


def _by_power_sums(m: Counts, l: int) -> int:
    """For small sites: the Hall product of h_l^L and h_m, in power sums with p_1 set to 1."""
    longest = max(2, min(l, m[-1]))
    slots = sum(m)
    rows = _complete(l, longest) ** (slots // l)
    columns = reduce(mul, (_complete(count, longest) ** r for count, r in Counter(m).items()))
    total = 0
    for powers, value in columns.terms():
        ones = slots - sum(k * power for k, power in enumerate(powers, 2))
        z = math.prod(k**power * fmpz.fac_ui(power) for k, power in enumerate(powers, 2))
        total += value * rows[powers] * (z * fmpz.fac_ui(ones))
    return int(total)


@lru_cache(maxsize=1024)
def _complete(degree: int, longest: int) -> fmpq_mpoly:
    """Return h_degree in p_2, ..., p_longest, by Newton's identity."""
    context = fmpq_mpoly_ctx.get(("p", longest - 1), "lex")
    p = (1, *context.gens())
    recent = [context.constant(1)]  # h_(k-1), h_(k-2), ...
    for k in range(1, degree + 1):
        recent = [sum(a * b for a, b in zip(p, recent, strict=False)) / k, *recent[: longest - 1]]
    return recent[0]
