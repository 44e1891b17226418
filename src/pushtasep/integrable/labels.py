"""The bases of V^k and V_l: columns and rows of species, in tableau form."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import combinations, combinations_with_replacement
from typing import SupportsIndex, TypeAlias

from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.lists import unboxed

Tableau: TypeAlias = tuple[int, ...]  # sorted species: a site, or a carrier
TableauLike: TypeAlias = str | SupportsIndex | Iterable[SupportsIndex]


def tableaux(n: int, size: int, *, strict: bool = False) -> Iterator[Tableau]:
    """Yield the basis of V_size, or with `strict` of V^size, in lexicographic order."""
    return (combinations if strict else combinations_with_replacement)(range(n + 1), size)


def dimension(n: int, size: int, *, strict: bool = False) -> int:
    """Count what `tableaux` yields."""
    return math.comb(n + 1 if strict else n + size, size)


def orders(tableau: Tableau) -> Iterator[Tableau]:
    """Yield the distinct permutations of a tableau, the set C of equation (119)."""
    if not tableau:
        yield ()
    for first in sorted(set(tableau)):
        yield from ((first, *rest) for rest in orders(exchanged(tableau, [first], [])))


def exchanged(tableau: Tableau, lost: Iterable[int], gained: Iterable[int]) -> Tableau:
    """Return the tableau without the species `lost` and with the species `gained`."""
    species = [*tableau, *gained]
    for h in lost:
        species.remove(h)
    return tuple(sorted(species))


def read_tableau(
    given: object, what: str, n: int, size: int | None = None, *, strict: bool = False
) -> Tableau:
    """Read "012", "3 10", a sequence of species, or one species."""
    entries: Iterable[object] = [given]
    if isinstance(given, str):
        text = plain_text(given).strip()
        is_parted = re.search(r"[\s,]", text) or (n > 9 and size == 1)
        entries = text.replace(",", " ").split() if is_parted else text
    elif isinstance(plain := unboxed(given), Iterable):
        entries = plain
    tableau = tuple(sorted(read_integer(h, f"a species of {what}", 0) for h in entries))
    if tableau and tableau[-1] > n:
        problem = f"has a species above n = {n}"
    elif size is not None and len(tableau) != size:
        problem = f"has {len(tableau)} species where {size} belong"
    elif strict and len(set(tableau)) < len(tableau):
        problem = "repeats a species, and a carrier holds each at most once"
    else:
        return tableau
    raise ModelError(
        f'{what} = {excerpt(given)} {problem}: write it in tableau form, as in "012" or (0, 1, 2)'
    )


def write_tableau(tableau: Tableau) -> str:
    """Write a tableau as a site is written in a state."""
    return (" " if tableau and tableau[-1] > 9 else "").join(map(str, tableau))


def read_k(k: object, n: int) -> int:
    """Read the size of a carrier."""
    size = read_integer(k, "k")
    if not 0 <= size <= n + 1:
        raise ModelError(f"k = {excerpt(size)} must lie between 0 and n + 1 = {n + 1}")
    return size
