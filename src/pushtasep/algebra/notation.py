"""Writing a quotient of polynomials: in short, factored, multiplied out, or as a series."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from pushtasep.algebra.polynomials import (
    Factorisation,
    Polynomial,
    common_factors,
    irreducible_factors,
)
from pushtasep.algebra.quotients import Quotient
from pushtasep.algebra.rationals import digits
from pushtasep.algebra.syntaxes import Syntax

_RISING = ("q", "t", "z")  # sums show rising powers of these, and falling powers of the rest
_HIGHEST_BINOMIAL = 200  # the greatest k for which factors are gathered into 1 - t^k

_Term: TypeAlias = tuple[tuple[int, ...], int]  # the powers and the coefficient


class Signed(NamedTuple):
    """A formula without its leading sign, which is 1 or -1."""

    sign: int
    text: str


class _Product(NamedTuple):
    sign: int
    factors: list[str]


class _Fraction(NamedTuple):
    is_negative: bool
    above: list[str]
    below: list[str]


def write_short(value: Quotient, syntax: Syntax) -> str:
    """Take out the factors that are quick to find, and gather them into 1 - t^k where they can."""
    return _written(_split(value, syntax, _short_product), syntax)


def write_factored(value: Quotient, syntax: Syntax) -> str:
    """Show every irreducible factor."""
    return _written(_split(value, syntax, _irreducible_product), syntax)


def write_expanded(value: Quotient, syntax: Syntax) -> str:
    """Show every term above and below the line, with a positive one first below it."""
    if first_sign(value.bottom) < 0:
        value = Quotient(-value.top, -value.bottom)
    return _written(_split(value, syntax, _expanded_product), syntax)


def write_series(base: Quotient, coefficients: Mapping[int, Quotient], syntax: Syntax) -> str:
    """Write the sum of the powers of `base`, such as t or 1 - t, with these coefficients."""
    bracketed = write_expanded(base, syntax)
    if len(base.top) > 1:
        bracketed = f"({bracketed})"
    whole = Syntax(syntax.times, syntax.power_form, syntax.is_latex)  # a term is never broken
    terms = []
    for power, coefficient in coefficients.items():
        is_negative, above, below = _split(coefficient, whole, _short_product)
        if power:
            (above if power > 0 else below).append(syntax.power(bracketed, abs(power)))
        # A sum that stands alone loses its brackets, unless it is subtracted.
        text = whole.fraction(above, below, is_negative).removeprefix("-")
        terms.append(Signed(-1 if is_negative else 1, text))
    return syntax.fitted(joined(terms))


def first_sign(polynomial: Polynomial) -> int:
    """Return the sign of the term that is written first."""
    _, coefficient = _sorted_terms(polynomial)[0]
    return 1 if coefficient > 0 else -1


def joined(terms: Iterable[Signed]) -> str:
    """Write a sum of terms, which is 0 if there are none."""
    parts: list[str] = []
    for sign, text in terms:
        if parts:
            parts.append(f"+ {text}" if sign > 0 else f"- {text}")
        else:
            parts.append(text if sign > 0 else f"-{text}")
    return " ".join(parts) or "0"


def _split(
    value: Quotient, syntax: Syntax, product: Callable[[Polynomial, Syntax], _Product]
) -> _Fraction:
    if value.top.is_zero():
        return _Fraction(False, ["0"], [])
    above = product(value.top, syntax)
    below = product(value.bottom, syntax)
    return _Fraction(above.sign != below.sign, above.factors, below.factors)


def _written(fraction: _Fraction, syntax: Syntax) -> str:
    return syntax.fraction(fraction.above, fraction.below, fraction.is_negative)


def _short_product(polynomial: Polynomial, syntax: Syntax) -> _Product:
    return _product(_with_binomials(common_factors(polynomial)), syntax)


def _irreducible_product(polynomial: Polynomial, syntax: Syntax) -> _Product:
    return _product(irreducible_factors(polynomial), syntax)


def _expanded_product(polynomial: Polynomial, syntax: Syntax) -> _Product:
    if len(polynomial) == 1:
        return _irreducible_product(polynomial, syntax)
    names = polynomial.context().names()
    terms = (_term(term, names, syntax) for term in _sorted_terms(polynomial))
    return _Product(1, [f"({joined(terms)})"])


def _product(factorisation: Factorisation, syntax: Syntax) -> _Product:
    """Write the integer, then the symbols, then the sums from the shortest on."""
    content = factorisation.content
    symbols = []
    sums = []
    for factor, power in factorisation.factors:
        if len(factor) == 1:
            place = factor.degrees().index(1)
            symbols.append(
                (place, syntax.power(syntax.symbol(factor.context().name(place)), power))
            )
        else:
            sign, text = _collected_sum(factor, syntax)
            content *= sign**power
            sums.append((len(factor), factor.total_degree(), syntax.power(f"({text})", power)))
    factors = [text for _, text in sorted(symbols)] + [text for _, _, text in sorted(sums)]
    if abs(content) != 1:
        factors.insert(0, digits(abs(content)))
    return _Product(1 if content > 0 else -1, factors)


def _with_binomials(factorisation: Factorisation) -> Factorisation:
    """Multiply cyclotomic factors back into t^k - 1 wherever all of them are present."""
    content, factors = factorisation
    if not factors or "t" not in (names := factors[0][0].context().names()):
        return factorisation
    t = factors[0][0].context().gen(names.index("t"))
    if not any(factor == t - 1 for factor, _ in factors):
        return factorisation
    product = t**0
    result = []
    for factor, power in factors:
        is_in_t_alone = set(names) - set(factor.unused_gens()) == {"t"}
        if is_in_t_alone and len(factor) > 1 and factor.total_degree() <= _HIGHEST_BINOMIAL:
            product *= factor**power
        else:
            result.append((factor, power))
    for k in range(min(int(product.total_degree()), _HIGHEST_BINOMIAL), 1, -1):
        power = 0
        while (product % (t**k - 1)).is_zero():
            product /= t**k - 1
            power += 1
        if power:
            result.append((t**k - 1, power))
    return Factorisation(content, [*result, *irreducible_factors(product).factors])


def _collected_sum(polynomial: Polynomial, syntax: Syntax) -> Signed:
    """Write a sum with a positive first term, and with one term for each monomial in the x."""
    names = polynomial.context().names()
    rising = _count_rising(names)
    terms = []
    for powers, run in groupby(_sorted_terms(polynomial), key=lambda term: term[0][rising:]):
        group = list(run)
        if len(group) == 1 or not any(powers):
            terms += [_term(term, names, syntax) for term in group]
        else:
            inner = _from_positive([_term(term, names[:rising], syntax) for term in group])
            factors = [f"({inner.text})", *_powers(powers, names[rising:], syntax)]
            terms.append(Signed(inner.sign, syntax.times.join(factors)))
    return _from_positive(terms)


def _from_positive(terms: Sequence[Signed]) -> Signed:
    """Write a sum, with the sign of its first term taken out."""
    first = terms[0].sign
    return Signed(first, joined(Signed(first * sign, text) for sign, text in terms))


def _sorted_terms(polynomial: Polynomial) -> list[_Term]:
    """Order the terms as in 1 - t and x1 + x2, those without an x first."""
    rising = _count_rising(polynomial.context().names())

    def place(term: _Term) -> tuple[bool, list[int], tuple[int, ...]]:
        falling = term[0][rising:]
        return any(falling), [-power for power in falling], term[0][:rising][::-1]

    terms = ((tuple(map(int, powers)), value) for powers, value in polynomial.terms())
    return sorted(terms, key=place)


def _count_rising(names: Sequence[str]) -> int:
    return sum(name in _RISING for name in names)


def _term(term: _Term, names: Sequence[str], syntax: Syntax) -> Signed:
    """Write a term's coefficient, and its powers of the first symbols, which `names` lists."""
    powers, coefficient = term
    factors = _powers(powers, names, syntax)
    if abs(coefficient) != 1 or not factors:
        factors.insert(0, digits(abs(coefficient)))
    return Signed(1 if coefficient > 0 else -1, syntax.times.join(factors))


def _powers(powers: Sequence[int], names: Sequence[str], syntax: Syntax) -> list[str]:
    pairs = zip(names, powers, strict=False)
    return [syntax.power(syntax.symbol(name), power) for name, power in pairs if power]
