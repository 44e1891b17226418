"""Counting the states of a sector without listing them.

The count is the coefficient of y^m in h_l(y)^L, h_l being the complete symmetric polynomial.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise, product
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz, fmpz_poly

Counts = tuple[int, ...]


def bounded_compositions(total: int, bounds: Sequence[int]) -> Iterator[Counts]:
    """Yield the tuples below `bounds` that sum to `total`, in falling lexicographic order."""
    parts, start, spare = [0] * len(bounds), 0, total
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
                start, spare = i + 1, spare + 1
                break
            spare += parts[i]
            room += bounds[i]
        else:
            return


def count_states(m: Sequence[int], capacity: int) -> int:
    """Count the ways to deal the multiset `m` into sites of `capacity` particles."""
    return _count(_essence(m), capacity)


def counting_seconds(m: Sequence[int], capacity: int) -> float:
    """Estimate the time that `count_states` takes."""
    return math.exp(min(_method(_essence(m), capacity)[0], 700))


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
    contents = _log_multinomial([capacity, len(_essence(m)) - 1])
    return min(_log_multinomial(m), (sum(m) // capacity - 1) * contents) / math.log(10)


def _log_multinomial(parts: Sequence[int]) -> float:
    return math.lgamma(sum(parts) + 1) - sum(math.lgamma(part + 1) for part in parts)


def _essence(m: Sequence[int]) -> Counts:
    return tuple(sorted(filter(None, m)))


@lru_cache(maxsize=2**16)
def _count(m: Counts, capacity: int) -> int:
    return _method(m, capacity)[1](m, capacity)


def _method(m: Counts, l: int) -> tuple[float, Callable[[Counts, int], int]]:
    """Choose the quickest way to count, and give the logarithm of its time in seconds."""
    slots = sum(m)
    if len(m) <= 1 or slots <= l:
        return -20.0, lambda m, l: 1
    others = slots - m[-1]
    long_numbers = math.log1p(others * math.log(len(m)) / 2000)
    if l == 1:
        return math.log(2e-7 * others) + long_numbers / 3, _multinomial
    if slots == 2 * l:
        return math.log(1e-7 * slots * len(m)), _two_sites
    if len(m) == 2:
        return math.log(2e-6 * (1 + m[0] / l)) + long_numbers, _one_species
    box = sum(math.log(count + 1) for count in m[:-1])
    site = min(box, math.lgamma(l + len(m)) - math.lgamma(l + 1) - math.lgamma(len(m)))
    terms = sum(math.log1p(slots // k) for k in range(2, min(l, m[-1], 100) + 1))
    return min(
        (math.log(6e-7) + box + site + long_numbers, _by_recurrence),
        (math.log(2e-7 * (m[-1] + len(m))) + terms + long_numbers, _by_power_sums),
        key=lambda choice: choice[0],
    )


def _multinomial(m: Counts, l: int) -> int:
    arranged = fmpz(m[-1] + 1).rising(sum(m[:-1]))
    for count, repeats in Counter(m[:-1]).items():
        arranged //= fmpz.fac_ui(count) ** repeats
    return int(arranged)


def _two_sites(m: Counts, l: int) -> int:
    first_site: Any = math.prod(fmpz_poly([1] * (count + 1)) for count in m)
    return int(first_site[l])


def _one_species(m: Counts, l: int) -> int:
    """Include and exclude the sites that hold too many of the rarer species."""
    sites, k = sum(m) // l, m[0]
    terms = (
        (-1) ** i * fmpz.bin_uiui(sites, i) * fmpz.bin_uiui(left + sites - 1, left)
        for i, left in enumerate(range(k, -1, -l - 1))
    )
    return int(sum(terms))


def _by_recurrence(m: Counts, l: int) -> int:
    """For few species: g = h^L obeys h Dg = L g Dh, with D the degree operator (Miller)."""
    sites, box = sum(m) // l, m[:-1]  # the commonest species fills what the others leave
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
    longest, slots = max(2, min(l, m[-1])), sum(m)
    rows = _complete(l, longest) ** (slots // l)
    columns: Any = math.prod(_complete(count, longest) ** r for count, r in Counter(m).items())
    total = 0
    for powers, value in columns.terms():
        ones = slots - sum(k * power for k, power in enumerate(powers, 2))
        z = math.prod(k**power * fmpz.fac_ui(power) for k, power in enumerate(powers, 2))
        total += value * rows[powers] * (z * fmpz.fac_ui(ones))
    return int(total)


@lru_cache(maxsize=1024)
def _complete(degree: int, longest: int) -> Any:
    """Return h_degree in p_2, ..., p_longest, by Newton's identity."""
    context = fmpq_mpoly_ctx.get(("p", longest - 1), "lex")
    p, recent = (1, *context.gens()), [context.constant(1)]
    for k in range(1, degree + 1):
        recent = [sum(a * b for a, b in zip(p, recent, strict=False)) / k, *recent[: longest - 1]]
    return recent[0]
