"""FLINT polynomials over the integers in named symbols: their rings and their factors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from flint import fmpq_mpoly, fmpz_mpoly_ctx

Polynomial = Any  # flint.fmpz_mpoly

_FIRST = {"q": 0, "t": 1, "z": 2}


@lru_cache(maxsize=4096)
def _place(name: str) -> tuple[int, str, int, str]:
    stem = re.sub(r"\d+$", "", name)
    return _FIRST.get(stem, len(_FIRST)), stem, int(name[len(stem) :] or -1), name


def ordered(names: Iterable[str]) -> tuple[str, ...]:
    """Sort symbols as formulas show them: q, t, z, then the rest, with x2 before x10."""
    return tuple(sorted(set(names), key=_place))


def ring(names: Sequence[str]) -> Any:
    """Return FLINT's ring of integer polynomials in `names`."""
    return fmpz_mpoly_ctx.get(tuple(names), "lex")


def moved(polynomial: Polynomial, names: Sequence[str], target: Sequence[str]) -> Polynomial:
    """Carry a polynomial whose generators stand for `names` into the ring of `target`."""
    if polynomial.is_constant():
        return ring(target).constant(polynomial.coefficient(0) if polynomial else 0)
    if polynomial.context() is ring(target):
        if tuple(names) == tuple(target):
            return polynomial
        # FLINT skips a projection onto the same ring, whatever the mapping.
        generators, zero = (
            dict(zip(target, ring(target).gens(), strict=True)),
            ring(target).constant(0),
        )
        return polynomial.compose(*(generators.get(name, zero) for name in names))
    place = {name: i for i, name in enumerate(target)}
    mapping = {i: place[name] for i, name in enumerate(names) if name in place}
    return polynomial.project_to_context(ring(target), mapping)


def irreducible_factors(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    """Return an integer and the irreducible factors with their powers, whose product it is.

    Use this and never ``polynomial.factor()``: python-flint 0.9 overflows while it sorts integer
    factors with coefficients past 2^31. Over the rationals it finds the same factors.
    """
    context = polynomial.context()
    content, factors = fmpq_mpoly(polynomial).factor()
    return int(content), [
        (context.from_dict({powers: value.p for powers, value in factor.terms()}), power)
        for factor, power in factors
    ]


def common_factors(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    """Split off an integer and the factors with their powers, as far as that is quick.

    A large polynomial loses only its monomial factor and its factor in the first symbol alone.
    """
    if len(polynomial) <= 400:
        return irreducible_factors(polynomial)
    simple = polynomial.term_content()
    rest = polynomial / simple
    others = range(1, polynomial.context().nvars())
    # A factor in the first symbol alone survives any choice of the others.
    probes = [rest.subs({i: base + i for i in others}) for base in (2, 101)]
    candidate = probes[0].gcd(probes[1])
    if len(candidate) <= 400 and not candidate.is_constant():
        shared = rest.gcd(candidate)
        simple, rest = simple * shared, rest / shared
    content, factors = irreducible_factors(simple)
    if rest.is_constant():
        return int(content * rest.coefficient(0)), factors
    return content, [*factors, (rest, 1)]
