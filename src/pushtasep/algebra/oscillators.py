"""Polynomials in the t-oscillators of equation (111), and their traces over the Fock space."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import product
from typing import Any

from pushtasep.algebra.arguments import SYMBOLS, read_argument, working_arguments
from pushtasep.algebra.kinds import (
    Kind,
    Number,
    Scalar,
    Value,
    as_decimal,
    as_fraction,
    bit_size,
    export,
    kind_of,
    lift,
    substituted,
    wide_floats,
)
from pushtasep.algebra.normal_order import LOWER, ONE, RAISE, K, Monomial, normal_ordered
from pushtasep.algebra.numbers import read_integer, read_number
from pushtasep.algebra.oscillator_notation import printing_order, write_operator
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import require_memory, require_seconds

_SHOWN_TERMS = 40
_SECONDS_PER_FACTOR = 4e-6
_BYTES_PER_TERM = 400
_APPLY_DIGITS = 2000  # enough for a hundred factors 1 - t^p to cancel at the float next to 1


class OscillatorOperator:
    """A polynomial in commuting copies of the t-oscillator, kept in normal form.

    On each copy a monomial is ``(a+)**d k**p`` or ``(a-)**d k**p``, so ``==`` decides equality.
    Operators have ``+``, ``-``, ``*`` and ``**``, among themselves and with numbers, and `len`
    counts their terms. `repr` shows the first 40 terms, and `str` all.

    See Also
    --------
    oscillator : The generators, from which to build one.
    corner_transfer_matrix : The operators of the matrix product.

    Examples
    --------
    >>> from pushtasep import oscillator
    >>> up, down, k = oscillator()
    >>> down * up
    1 - t k
    >>> k * up**2
    t**2 (a+)**2 k
    """

    __array_ufunc__ = None  # so that NumPy leaves `number * operator` to us

    def __init__(self, terms: Mapping[Monomial, Scalar], copies: int, t: Scalar) -> None:
        # t and the coefficients are working scalars of one kind. Normal forms cancel badly near
        # t = 1, so floats are held as the fractions that they are, and rounded on the way out.
        self._is_float = kind_of([t]) is Kind.FLOAT
        if self._is_float:
            terms = {monomial: as_fraction(value) for monomial, value in terms.items()}
        self._terms = {monomial: value for monomial, value in terms.items() if value}
        self._copies = copies
        self._t = as_fraction(t) if self._is_float else t

    @property
    def copies(self) -> int:
        """The number of oscillators on whose Fock spaces it acts."""
        return self._copies

    def terms(self) -> dict[Monomial, Value]:
        """Return the coefficient of each monomial.

        Returns
        -------
        dict
            Each key has a pair (d, p) for each oscillator, which stands for ``(a+)**d k**p``,
            or for ``(a-)**-d k**p`` if d is negative.

        See Also
        --------
        apply : The action on one Fock state.

        Examples
        --------
        >>> up, down, k = oscillator(t=2)
        >>> (k * down).terms()
        {((-1, 1),): Fraction(1, 2)}
        """
        order = sorted(self._terms, key=printing_order)
        return {monomial: self._value(self._terms[monomial]) for monomial in order}

    @wide_floats
    def apply(self, *levels: int) -> dict[tuple[int, ...], Value]:
        """Act on a Fock state, by equation (110).

        Parameters
        ----------
        *levels
            The level of each oscillator, from 0.

        Returns
        -------
        dict
            The nonzero coefficients of the image, by their levels.

        Raises
        ------
        ModelError
            If there is not one level for each oscillator.

        See Also
        --------
        trace : The sum of the diagonal elements.

        Examples
        --------
        >>> up, down, k = oscillator()
        >>> (up + down * k).apply(2)
        {(1,): t**2*(1 - t**2), (3,): 1}
        """
        self._require_one_each(levels, "levels")
        start = [read_integer(level, "a level", 0) for level in levels]
        if self._is_float:  # exact powers of a float would be too long at a high level
            with decimal.localcontext(prec=_APPLY_DIGITS):
                terms = {monomial: as_decimal(value) for monomial, value in self._terms.items()}
                image = _image(terms, as_decimal(self._t), start)
        else:
            self._require_small_powers(max(start, default=0))
            image = _image(self._terms, self._t, start)
        values = {end: export(image[end]) for end in sorted(image)}
        return {end: value for end, value in values.items() if value}

    def trace(self, *fugacities: Number) -> Value:
        """Return the trace of q_1^h_1 q_2^h_2 ... times the operator; h_i counts the level.

        Parameters
        ----------
        *fugacities
            A number or a symbol q_i for each oscillator. Default: all 1.

        Returns
        -------
        RationalFunction, Fraction or float
            The rational function to which the series sums for small t and q, or its value.

        Raises
        ------
        ModelError
            If the trace diverges, or there is not one fugacity for each oscillator.

        See Also
        --------
        PushTASEP.trace : The trace of a state, without multiplying operators out.

        Examples
        --------
        >>> up, down, k = oscillator()
        >>> (k**2).trace(), (up * down).trace("q")
        (1/(1 - t**2), q*(1 - t)/((1 - q)*(1 - q*t)))
        """
        given = fugacities or (1,) * self._copies
        self._require_one_each(given, "fugacities")
        read = [read_argument(q, f"q{i}") for i, q in enumerate(given, 1)]
        operator, qs = self._joined(read)
        t = operator._t
        total = t * 0
        for monomial, value in operator._terms.items():
            if any(d for d, _ in monomial):
                continue
            poles = (1 - q * power(t, p) for q, (_, p) in zip(qs, monomial, strict=True))
            below = math.prod(poles)
            if not below:
                raise ModelError(
                    "the trace diverges: it has a term 1/(1 - q t^p) with q t^p = 1. Keep t "
                    "and the fugacities symbolic"
                )
            total += value / below
        return operator._value(total)

    def subs(self, **values: Number) -> OscillatorOperator:
        """Substitute in t and in every coefficient.

        Parameters
        ----------
        **values
            What each symbol becomes, as for `RationalFunction.subs`.

        Returns
        -------
        OscillatorOperator
            The operator with the new t and coefficients.

        Raises
        ------
        ModelError
            At a pole of a coefficient.

        See Also
        --------
        RationalFunction.subs : The same for one value.

        Examples
        --------
        >>> up, down, k = oscillator()
        >>> (down * up).subs(t=3)
        1 - 3 k
        """
        t, *new = lift(substituted(map(self._value, [self._t, *self._terms.values()]), values))
        return OscillatorOperator(dict(zip(self._terms, new, strict=True)), self._copies, t)

    def to_latex(self) -> str:
        r"""Write all of it in LaTeX.

        Returns
        -------
        str
            The formula, without dollars.

        See Also
        --------
        terms : The same as data.

        Examples
        --------
        >>> print(oscillator(2, copies=3)[0].to_latex())
        \mathbf{a}^{+}_{2}
        """
        return self._written("latex", len(self))

    def __len__(self) -> int:
        return len(self._terms)

    def __add__(self, other: OscillatorOperator | Number) -> OscillatorOperator:
        left, right = self._paired(other)
        terms = dict(left._terms)
        for monomial, value in right._terms.items():
            terms[monomial] = terms[monomial] + value if monomial in terms else value
        return left._with(terms)

    __radd__ = __add__

    def __neg__(self) -> OscillatorOperator:
        return self._with({monomial: -value for monomial, value in self._terms.items()})

    def __sub__(self, other: OscillatorOperator | Number) -> OscillatorOperator:
        return -(-self + other)

    def __rsub__(self, other: Number) -> OscillatorOperator:
        return -self + other

    def __mul__(self, other: OscillatorOperator | Number) -> OscillatorOperator:
        left, right = self._paired(other)
        _require_affordable_product(left, right)
        ordered = cache(partial(normal_ordered, t=left._t))
        terms: dict[Monomial, Scalar] = {}
        for (first, a), (second, b) in product(left._terms.items(), right._terms.items()):
            for choice in product(*map(ordered, first, second)):
                monomial = tuple(factor for factor, _ in choice)
                value = math.prod((c for _, c in choice if c is not None), start=a * b)
                terms[monomial] = terms[monomial] + value if monomial in terms else value
        return left._with(terms)

    def __rmul__(self, other: Number) -> OscillatorOperator:
        return self * other  # a number commutes with it

    def __pow__(self, exponent: int) -> OscillatorOperator:
        count = read_integer(exponent, "the exponent", 0)
        if count <= 1:
            return self if count else self._paired(1)[1]
        half = self ** (count // 2)
        return half * half * self if count % 2 else half * half

    def __eq__(self, other: object) -> bool:
        try:
            left, right = self._paired(other)
        except ModelError:
            return False
        return left.terms() == right.terms() if left._is_float else left._terms == right._terms

    def __repr__(self) -> str:
        return self._written("python", _SHOWN_TERMS)

    def __str__(self) -> str:
        return self._written("python", len(self))

    def _repr_latex_(self) -> str:
        return f"${self._written('latex', _SHOWN_TERMS)}$"

    def _latex(self, printer: object) -> str:
        """Answer ``sympy.latex``."""
        return self.to_latex()

    def _require_one_each(self, given: Sequence[Number], what: str) -> None:
        if len(given) != self._copies:
            raise ModelError(
                f"there are {len(given)} {what} and {self._copies} oscillators: give one for each"
            )

    def _require_small_powers(self, level: int) -> None:
        if kind_of([self._t]) is Kind.EXACT:
            degree = max((sum(abs(d) + p for d, p in each) for each in self._terms), default=0)
            bits = level * degree * (bit_size(self._t) - 1)
            require_memory(bits, f"a power of t at the level {excerpt(level)}")

    def _paired(self, other: object) -> tuple[OscillatorOperator, OscillatorOperator]:
        """Return both operands as operators of one kind."""
        if not isinstance(other, OscillatorOperator):
            left, (value,) = self._joined([read_number(other, "the scalar", SYMBOLS)])
            return left, left._with({(ONE,) * self._copies: value})
        left, _ = self._joined([other._value(other._t)])
        right, _ = other._joined([self._value(self._t)])
        t, other_t = left._value(left._t), right._value(right._t)
        if t != other_t or self._copies != other._copies:
            raise ModelError(
                f"an operator on {self._copies} oscillators with t = {excerpt(t)} does "
                f"not combine with one on {other._copies} with t = {excerpt(other_t)}"
            )
        return left, right

    def _joined(self, scalars: Sequence[Scalar]) -> tuple[OscillatorOperator, list[Scalar]]:
        """Bring the operator and some scalars to the kind that they choose together."""
        own_t = self._value(self._t)
        t, *lifted = lift([own_t, *scalars])
        if kind_of([t]) is Kind.FLOAT:
            return rounding(self), list(map(as_fraction, lifted))
        if kind_of([t]) is kind_of([own_t]):
            return self, lifted
        _, *values = lift([t, *map(self._value, self._terms.values())])
        return OscillatorOperator(
            dict(zip(self._terms, values, strict=True)), self._copies, t
        ), lifted

    def _with(self, terms: Mapping[Monomial, Scalar]) -> OscillatorOperator:
        """Return the operator of the same kind and t that has these terms."""
        result = OscillatorOperator(terms, self._copies, self._t)
        result._is_float = self._is_float
        return result

    @wide_floats
    def _value(self, scalar: Scalar) -> Value:
        return export(as_decimal(scalar) if self._is_float else scalar)

    def _written(self, syntax: str, most: int) -> str:
        shown = sorted(self._terms, key=printing_order)[:most]
        return write_operator({m: self._value(self._terms[m]) for m in shown}, len(self), syntax)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """Open a pickle. Those of the first release hold floats as decimals, and have no mark."""
        OscillatorOperator.__init__(self, state["_terms"], state["_copies"], state["_t"])
        self._is_float |= state.get("_is_float", False)


def rounding(operator: OscillatorOperator) -> OscillatorOperator:
    """Return an operator of numbers as one of the float kind."""
    result = operator._with(operator._terms)
    result._is_float = True
    return result


def oscillator(
    number: int = 1, *, copies: int = 1, t: Number = "t"
) -> tuple[OscillatorOperator, OscillatorOperator, OscillatorOperator]:
    """Return the generators of one t-oscillator, which obey equation (111).

    Parameters
    ----------
    number
        Which oscillator, from 1 to `copies`.
    copies
        How many commuting oscillators there are.
    t
        A number, or the symbol t.

    Returns
    -------
    up, down, k : OscillatorOperator
        The generators a+, a- and k.

    Raises
    ------
    ModelError
        If `number` is not between 1 and `copies`.

    See Also
    --------
    corner_transfer_matrix : The operators of the matrix product.

    Examples
    --------
    >>> up, down, k = oscillator(2, copies=3)
    >>> up * down
    1 - k_2
    """
    place = read_integer(number, "number", 1)
    count = read_integer(copies, "copies", 1)
    if place > count:
        raise ModelError(f"there is no oscillator {excerpt(place)} among copies = {count}")
    require_memory(24 * count, "an operator")
    (value,) = working_arguments(t=t)
    one = lift([value, 1])[1]
    before = (ONE,) * (place - 1)
    after = (ONE,) * (count - place)
    up, down, k = (
        OscillatorOperator({(*before, factor, *after): one}, count, value)
        for factor in (RAISE, LOWER, K)
    )
    return up, down, k


def _image(
    terms: Mapping[Monomial, Scalar], t: Scalar, start: Sequence[int]
) -> dict[tuple[int, ...], Scalar]:
    image: dict[tuple[int, ...], Scalar] = {}
    for monomial, value in terms.items():
        end = tuple(m + d for m, (d, _) in zip(start, monomial, strict=True))
        if min(end, default=0) >= 0:
            for m, (d, p) in zip(start, monomial, strict=True):
                lowered = (1 - t**level for level in range(m + d + 1, m + 1))
                value = math.prod(lowered, start=value * power(t, m * p))
            image[end] = image.get(end, 0) + value
    return image


def _require_affordable_product(left: OscillatorOperator, right: OscillatorOperator) -> None:
    pairs = len(left) * len(right)
    what = f"a product of operators with {len(left):,} and {len(right):,} terms"
    require_seconds(_SECONDS_PER_FACTOR * pairs * (left.copies + 2), what)
    require_memory(pairs * (_BYTES_PER_TERM + 8 * left.copies), what)
