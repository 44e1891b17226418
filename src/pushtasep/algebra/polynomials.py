"""FLINT's polynomials over the integers in named symbols, and their factors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly, fmpz_mpoly, fmpz_mpoly_ctx

Polynomial: TypeAlias = fmpz_mpoly

_FIRST = {"q": 0, "t": 1, "z": 2}

# Up to these sizes a polynomial is factored in well under a second.
_QUICK_TERMS = 400
_QUICK_DEGREE = 600
_QUICK_BITS = 200_000  # of all coefficients together


class Factorisation(NamedTuple):
    """A polynomial as an integer times the powers of some factors."""

    content: int
    factors: list[tuple[Polynomial, int]]


def ordered(names: Iterable[str]) -> tuple[str, ...]:
    """Sort symbols as formulas show them: q, t, z, then the rest, with x2 before x10."""
    return tuple(sorted(set(names), key=_place))


@lru_cache(maxsize=4096)
def _place(name: str) -> tuple[int, str, int, str]:
    stem = re.sub(r"\d+$", "", name)
    return _FIRST.get(stem, len(_FIRST)), stem, int(name[len(stem) :] or -1), name


def context_of(names: Sequence[str]) -> fmpz_mpoly_ctx:
    """Return FLINT's context for polynomials in `names`. Only those of one context combine."""
    return fmpz_mpoly_ctx.get(tuple(names), "lex")


def moved(polynomial: Polynomial, names: Sequence[str], target: Sequence[str]) -> Polynomial:
    """Carry a polynomial whose generators stand for `names` into the context of `target`."""
    context = context_of(target)
    if polynomial.is_constant():
        return context.constant(polynomial.coefficient(0) if polynomial else 0)
    if polynomial.context() is context:
        if tuple(names) == tuple(target):
            return polynomial
        # FLINT skips a projection onto the same context, whatever the mapping.
        generators = dict(zip(target, context.gens(), strict=True))
        return polynomial.compose(*(generators.get(name, context.constant(0)) for name in names))
    place = {name: i for i, name in enumerate(target)}
    mapping = {i: place[name] for i, name in enumerate(names) if name in place}
    return polynomial.project_to_context(context, mapping)


def irreducible_factors(polynomial: Polynomial) -> Factorisation:
    """Factor completely.

    Use this and never ``polynomial.factor()``: python-flint 0.9 overflows while it sorts integer
    factors with coefficients past 2^31. Over the rationals it finds the same factors.
    """
    context = polynomial.context()
    content, factors = fmpq_mpoly(polynomial).factor()
    whole = [
        (context.from_dict({powers: value.p for powers, value in factor.terms()}), power)
        for factor, power in factors
    ]
    return Factorisation(int(content), whole)


def common_factors(polynomial: Polynomial) -> Factorisation:
    """Factor as far as that is quick.

    A large polynomial loses only its monomial factor and its factor in the first symbol alone.
    """
    if _is_quick(polynomial):
        return irreducible_factors(polynomial)
    simple = polynomial.term_content()
    rest = polynomial / simple
    others = range(1, polynomial.context().nvars())
    if rest.total_degree() <= _QUICK_DEGREE:
        # A factor in the first symbol alone survives any choice of the others.
        probes = [rest.subs({i: base + i for i in others}) for base in (2, 101)]
        candidate = probes[0].gcd(probes[1]).primitive()[1]
        if not candidate.is_constant() and _is_quick(candidate):
            shared = rest.gcd(candidate)
            simple *= shared
            rest /= shared
    content, factors = irreducible_factors(simple)
    if rest.is_constant():
        return Factorisation(content * int(rest.coefficient(0)), factors)
    return Factorisation(content, [*factors, (rest, 1)])


def _is_quick(polynomial: Polynomial) -> bool:
    if len(polynomial) > _QUICK_TERMS:
        return False
    rest = polynomial / polynomial.term_content()
    bits = sum(value.bit_length() for value in rest.coeffs())
    return bool(max(rest.degrees(), default=0) <= _QUICK_DEGREE and bits <= _QUICK_BITS)
