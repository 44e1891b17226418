"""Expanding a quotient of polynomials in powers of its symbols."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from pushtasep.algebra import quotients
from pushtasep.algebra.polynomials import Polynomial
from pushtasep.algebra.quotients import Quotient
from pushtasep.errors import ModelError, TooLargeError

_MOST_POWERS = 10_000
_MOST_TERMS = 2_000_000  # in all the coefficients together


def laurent_coefficients(value: Quotient, name: str, order: int) -> dict[int, Quotient]:
    """Return the nonzero coefficients of the powers of `name` below `order`, by rising power."""
    if value.top.is_zero():
        return {}
    above = _by_power(value.top, name)
    below = _by_power(value.bottom, name)
    pole = min(below)
    first = min(above) - pole
    one = value.bottom**0
    if len(below) == 1:
        powers = sorted(k - pole for k in above if k - pole < order)
        return {k: quotients.reduced(above[k + pole], below[pole]) for k in powers}
    if order - first > _MOST_POWERS:
        raise TooLargeError(f"a series holds at most {_MOST_POWERS:,} powers: lower the order")
    leading = Quotient(below.pop(pole), one)
    coefficients: dict[int, Quotient] = {}
    terms = 0
    for k in range(first, order):
        # Compare the coefficients of name^(k + pole) in top = series * bottom.
        parts = [Quotient(above.get(k + pole, one * 0), one)]
        for j, factor in below.items():
            if (earlier := coefficients.get(k + pole - j)) is not None:
                parts.append(quotients.multiply(earlier, Quotient(-factor, one)))
        coefficient = quotients.divide(quotients.total(parts), leading)
        if not coefficient.top.is_zero():
            coefficients[k] = coefficient
        terms += len(coefficient.top) + len(coefficient.bottom)
        if terms > _MOST_TERMS:
            raise TooLargeError(
                f"the series passes {_MOST_TERMS:,} terms at {name}^{k}: lower the order, or "
                "substitute numbers for the other symbols first"
            )
    return coefficients


def monomial_coefficient(value: Quotient, powers: Mapping[str, int]) -> Quotient:
    """Return the coefficient of the product of these powers, in which their symbols are gone."""
    if len(powers) > 1:
        _require_power_series(value.bottom, list(powers))
    zero = quotients.from_number(0, value.names)
    result = value
    for name, power in powers.items():
        result = laurent_coefficients(result, name, power + 1).get(power, zero)
    return result


def _require_power_series(bottom: Polynomial, names: list[str]) -> None:
    """Refuse a denominator such as x1 + x2, whose expansion depends on which is the smaller."""
    if (bottom / bottom.term_content()).subs(dict.fromkeys(names, 0)).is_zero():
        raise ModelError(
            f"the function is no power series in {', '.join(names)}, because its denominator "
            "vanishes when they do: take the coefficient of its `numerator`, or of a weight "
            "rather than a probability"
        )


def _by_power(polynomial: Polynomial, name: str) -> dict[int, Polynomial]:
    """Return the nonzero coefficient of each power of one symbol."""
    context = polynomial.context()
    i = context.names().index(name)
    terms: defaultdict[int, dict[tuple[int, ...], int]] = defaultdict(dict)
    for powers, coefficient in polynomial.terms():
        terms[int(powers[i])][*powers[:i], 0, *powers[i + 1 :]] = coefficient
    return {power: context.from_dict(some) for power, some in terms.items()}
