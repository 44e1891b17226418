"""Checks of the steps by which docs/proofs.md turns the trace into the layer recursion.

A *word* is a tuple of the generators a+, a- and k of one oscillator, read round the ring.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, combinations_with_replacement, product

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.normal_order import LOWER, ONE, RAISE, Factor, K, Monomial, diagonal_form
from pushtasep.algebra.oscillators import OscillatorOperator
from pushtasep.algebra.rational_function import symbol
from pushtasep.algebra.t_analogues import power, t_integer
from pushtasep.integrable.matrix_product import corner
from pushtasep.verification.claims import Claim, Place
from pushtasep.verification.point import Point

Word = tuple[Factor, ...]

EXTRA_LETTERS = 2  # with n species, words of up to n + EXTRA_LETTERS letters are tried
_LETTERS = {RAISE: "a+", LOWER: "a-", K: "k", ONE: "1"}


def column_factors(n: int, i: int, j: int) -> Monomial | None:
    """Return B_ij, without its z, from the oscillator n - 2 down to 0; None where it is 0."""
    if j < i < n:
        return None

    def factor(h: int) -> Factor:
        if h < i < n:
            return K
        if h == i != j:
            return LOWER
        return RAISE if h == j != i else ONE

    return tuple(factor(h) for h in reversed(range(n - 1)))


def columns(point: Point) -> Iterator[Claim]:
    """Hold the corner transfer matrices against a product of columns B, always in symbols."""
    n = point.sector.n
    z = symbol("z")
    for i, degrees in enumerate(_by_columns(n)):
        defined = corner.corner_transfer_matrix(i, n).terms()
        for monomial in sorted(defined.keys() | degrees.keys()):
            where: dict[str, Place] = {"i": i, "term": _written(monomial)}
            expected = z ** degrees[monomial] if monomial in degrees else 0
            yield Claim("Lemma P9", where, defined.get(monomial, 0), expected)


def _by_columns(n: int) -> list[dict[Monomial, int]]:
    """Return the terms of A_0, ..., A_n, each with its power of z."""
    if n == 0:
        return [{(): 0}]
    smaller = _by_columns(n - 1)
    return [
        {
            factors + monomial: degree + int(i == n)
            for j, terms in enumerate(smaller)
            if (factors := column_factors(n, i, j)) is not None
            for monomial, degree in terms.items()
        }
        for i in range(n + 1)
    ]


def pairing(point: Point) -> Iterator[Claim]:
    """Hold the trace of each word, summed over the Fock space, against its pairings."""
    (t,) = point.values("t")
    chance = pairing_chances(t)
    for word in _balanced_words(point.sector.n + EXTRA_LETTERS):
        _, _, p, coefficients = diagonal_form(word, t)
        trace = sum(c / (1 - power(t, p + s)) for s, c in enumerate(coefficients))
        yield Claim("Lemma P10", {"word": _written(word)}, (1 - power(t, p)) * trace, chance(word))


def _balanced_words(most: int) -> Iterator[Word]:
    """Yield the words with a k, and with as many a+ as a-."""
    for length in range(1, most + 1):
        for word in product((RAISE, LOWER, K), repeat=length):
            if K in word and word.count(RAISE) == word.count(LOWER):
                yield word


def pairing_chances(t: Scalar) -> Callable[[Word], Scalar]:
    """Return the chance that a word's a+, each choosing a free letter to its left, take the a-."""

    @cache
    def chance(word: Word) -> Scalar:
        if RAISE not in word:
            return power(t, 0)
        start = word.index(RAISE)
        leftwards = (place % len(word) for place in range(start - 1, start - len(word), -1))
        free = [place for place in leftwards if word[place] != RAISE]
        total = t * 0
        for number, taken in enumerate(free):
            if word[taken] == LOWER:
                rest = tuple(word[at] for at in range(len(word)) if at not in (start, taken))
                total += power(t, number) * chance(rest)
        return total / t_integer(len(free), t)

    return chance


def merging(point: Point) -> Iterator[Claim]:
    """Check that two slots of one site give the same sum in either order of the row above."""
    n = point.sector.n
    t, z = point.values("t", "z")

    def column(i: int, j: int, y: Scalar) -> OscillatorOperator:
        factors = column_factors(n, i, j)
        terms = {} if factors is None else {factors: power(y, int(i == n))}
        return OscillatorOperator(terms, n - 1, t)

    def pair_sum(below: tuple[int, int], first: int, second: int) -> OscillatorOperator:
        i, other = below
        total = column(i, first, t * z) * column(other, second, z)
        if i != other:
            total += column(other, first, t * z) * column(i, second, z)
        return total

    for j, other in combinations(range(n), 2):
        for below in combinations_with_replacement(range(n + 1), 2):
            left, right = pair_sum(below, j, other).terms(), pair_sum(below, other, j).terms()
            for monomial in sorted(left.keys() | right.keys()):
                where: dict[str, Place] = {"above": (j, other), "below": below}
                where["term"] = str(monomial)
                yield Claim("Lemma P13", where, left.get(monomial, 0), right.get(monomial, 0))


def displacing(point: Point) -> Iterator[Claim]:
    """Sum Lemma P16 term by term, for all sets C and D of a small ring.

    A site of neither set changes nothing, so there is none.
    """
    (t,) = point.values("t")
    chance = pairing_chances(t)
    for length in range(2, point.sector.n + EXTRA_LETTERS + 1):
        for sets in product(("C", "D", "CD"), repeat=length - 1):
            sites = ("D", *sets)  # some site is in D alone, and the ring can be turned
            a = sum("C" in site for site in sites)
            b = sum("D" in site for site in sites) - a - 1
            if b >= 1:
                expected = (b + 1) * t_integer(b, t) * t_integer(a + b + 1, t) / t_integer(b + 1, t)
                total = _reach(sites, t, chance)
                yield Claim("Lemma P16", {"sites": " ".join(sites)}, total, expected)


def _reach(sites: tuple[str, ...], t: Scalar, chance: Callable[[Word], Scalar]) -> Scalar:
    """Return the left side of Lemma P16."""
    total = t * 0
    for origin in (o for o, site in enumerate(sites) if "D" in site):
        # The ring clockwise from the origin, which comes last and has left D.
        ring = [*sites[origin + 1 :], *sites[:origin], sites[origin].removesuffix("D")]
        free = [j for j, site in enumerate(ring) if site == "D"]
        for taken in combinations(free, ring.count("C")):
            letters = {j: LOWER if j in taken else K for j in free}
            letters |= {j: RAISE for j, site in enumerate(ring) if site == "C"}
            word = tuple(letters[j] for j in sorted(letters))
            passed = [sum("D" in site for site in ring[:j]) for j in free if j not in taken]
            total += chance(word) * sum(power(t, count) for count in passed)
    return total


def _written(word: Word) -> str:
    return " ".join(_LETTERS.get(factor, str(factor)) for factor in word)
