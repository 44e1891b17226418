"""The t-oscillator algebra `apc`, in normal form, and its traces over the Fock space `tom`."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

from pushtasep.algebra.arguments import SYMBOLS, read_argument, working_arguments
from pushtasep.algebra.kinds import Scalar, Value, export, format_value, kind_of, lift, wide_floats
from pushtasep.algebra.notation import SYNTAXES
from pushtasep.algebra.numbers import read_integer, read_number
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import require_memory, require_seconds

# (d, p) is (a+)^d k^p for d >= 0, and (a-)^(-d) k^p for d < 0.
Factor = tuple[int, int]
Monomial = tuple[Factor, ...]

ONE, RAISE, LOWER, K = (0, 0), (1, 0), (-1, 0), (0, 1)

_SHOWN_TERMS = 40
_SECONDS_PER_FACTOR = 4e-6


class OscillatorOperator:
    """A polynomial in commuting copies of the t-oscillator, kept in normal form.

    On each copy a monomial is ``(a+)**d k**p`` or ``(a-)**d k**p``. Operators have ``+``,
    ``-``, ``*``, ``**`` and ``==``, among themselves and with numbers. They come from
    `oscillator` and `corner_transfer_matrix`.

    >>> up, down, k = oscillator()
    >>> down * up
    1 - t k
    >>> k * up**2
    t**2 (a+)**2 k
    """

    __array_ufunc__ = None  # so that NumPy leaves `number * operator` to us

    def __init__(self, terms: Mapping[Monomial, Scalar], copies: int, t: Scalar) -> None:
        # t and the coefficients are working scalars of one kind.
        self._terms = {monomial: value for monomial, value in terms.items() if value}
        self._copies, self._t = copies, t

    @property
    def copies(self) -> int:
        """The number of oscillators on whose Fock spaces it acts."""
        return self._copies

    def terms(self) -> dict[Monomial, Value]:
        """Return the coefficient of each monomial, which has a pair (d, p) for each oscillator.

        The pair stands for ``(a+)**d k**p``, or for ``(a-)**-d k**p`` if d is negative.

        >>> up, down, k = oscillator(t=2)
        >>> (k * down).terms()
        {((-1, 1),): Fraction(1, 2)}
        """
        order = sorted(self._terms, key=_printing_order)
        return {monomial: export(self._terms[monomial]) for monomial in order}

    @wide_floats
    def apply(self, *levels: int) -> dict[tuple[int, ...], Value]:
        """Act on the Fock state with these levels, one for each oscillator.

        >>> up, down, k = oscillator()
        >>> (up + down * k).apply(2)
        {(1,): t**2*(1 - t**2), (3,): 1}
        """
        start = [read_integer(level, "a level", 0) for level in self._each(levels, "levels")]
        image: dict[tuple[int, ...], Scalar] = {}
        for monomial, value in self._terms.items():
            end = tuple(m + d for m, (d, _) in zip(start, monomial, strict=True))
            if min(end, default=0) >= 0:
                for m, (d, p) in zip(start, monomial, strict=True):
                    lowered = (1 - self._t**level for level in range(m + d + 1, m + 1))
                    value = math.prod(lowered, start=value * power(self._t, m * p))
                image[end] = image.get(end, 0) + value
        return {end: export(image[end]) for end in sorted(image) if image[end]}

    @wide_floats
    def trace(self, *fugacities: object) -> Value:
        """Return the trace of q_1^h_1 q_2^h_2 ... times the operator; each q is 1 by default.

        It is the rational function to which the series sums for small t and q.

        >>> up, down, k = oscillator()
        >>> (k**2).trace(), (up * down).trace("q")
        (1/(1 - t**2), q*(1 - t)/((1 - q)*(1 - q*t)))
        """
        given = self._each(fugacities or [1] * self._copies, "fugacities")
        qs = [read_argument(q, f"q{i}") for i, q in enumerate(given, 1)]
        t, *qs = lift([export(self._t), *qs])
        total = t * 0
        for monomial, value in self._at(t)._terms.items():
            if not any(d for d, _ in monomial):
                below = math.prod(
                    1 - q * power(t, p) for q, (_, p) in zip(qs, monomial, strict=True)
                )
                if not below:
                    raise ModelError(
                        "the trace diverges: it has a term 1/(1 - q t^p) with q t^p = 1. Keep t "
                        "and the fugacities symbolic"
                    )
                total += value / below
        return export(total)

    def subs(self, **values: object) -> OscillatorOperator:
        """Substitute in t and in every coefficient, as `RationalFunction.subs` does.

        >>> up, down, k = oscillator()
        >>> (down * up).subs(t=3)
        1 - 3 k
        """
        old = map(export, [self._t, *self._terms.values()])
        t, *new = lift([RationalFunction(value).subs(**values) for value in old])
        return OscillatorOperator(dict(zip(self._terms, new, strict=True)), self._copies, t)

    def __len__(self) -> int:
        return len(self._terms)

    @wide_floats
    def __add__(self, other: object) -> OscillatorOperator:
        left, right = self._paired(other)
        terms = dict(left._terms)
        for monomial, value in right._terms.items():
            terms[monomial] = terms[monomial] + value if monomial in terms else value
        return OscillatorOperator(terms, self._copies, left._t)

    __radd__ = __add__

    @wide_floats
    def __neg__(self) -> OscillatorOperator:
        return OscillatorOperator({m: -v for m, v in self._terms.items()}, self._copies, self._t)

    def __sub__(self, other: object) -> OscillatorOperator:
        return -(-self + other)

    def __rsub__(self, other: object) -> OscillatorOperator:
        return -self + other

    @wide_floats
    def __mul__(self, other: object) -> OscillatorOperator:
        left, right = self._paired(other)
        pairs = len(left) * len(right)
        what = f"a product of operators with {len(left):,} and {len(right):,} terms"
        require_seconds(_SECONDS_PER_FACTOR * pairs * (self._copies + 2), what)
        require_memory(pairs * (400 + 8 * self._copies), what)
        ordered = cache(lambda a, b: _normal_ordered(a, b, left._t))
        terms: dict[Monomial, Scalar] = {}
        for (first, a), (second, b) in product(left._terms.items(), right._terms.items()):
            for choice in product(*map(ordered, first, second)):
                monomial = tuple(factor for factor, _ in choice)
                value = math.prod((c for _, c in choice if c is not None), start=a * b)
                terms[monomial] = terms[monomial] + value if monomial in terms else value
        return OscillatorOperator(terms, self._copies, left._t)

    def __rmul__(self, other: object) -> OscillatorOperator:
        return self._paired(other)[1] * self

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
        return left._terms == right._terms

    def __repr__(self) -> str:
        return self._written("python", _SHOWN_TERMS)

    def __str__(self) -> str:
        return self._written("python", len(self))

    def to_latex(self) -> str:
        r"""Write all of it in LaTeX.

        >>> print(oscillator(2, copies=3)[0].to_latex())
        \mathbf{a}^{+}_{2}
        """
        return self._written("latex", len(self))

    def _repr_latex_(self) -> str:
        return f"${self._written('latex', _SHOWN_TERMS)}$"

    def _written(self, syntax: str, most: int) -> str:
        parts = []
        for monomial in sorted(self._terms, key=_printing_order)[:most]:
            generators = list(_generators(monomial, syntax))
            alone = len(self) == 1 and not generators
            sign, text = _coefficient(export(self._terms[monomial]), syntax, alone)
            factors = generators if text == "1" and generators else [text, *generators]
            parts.append(" ".join([sign, *factors]))
        if len(self) > most:
            rest = f"({len(self) - most:,} more terms)"
            parts.append(rf"+ \cdots \text{{ {rest}}}" if syntax == "latex" else f"+ ... {rest}")
        text = " ".join(parts) or "+ 0"
        return "-" * (text[0] == "-") + text[2:]

    def _each(self, given: Sequence[Any], what: str) -> Sequence[Any]:
        if len(given) != self._copies:
            raise ModelError(
                f"there are {len(given)} {what} and {self._copies} oscillators: give one for each"
            )
        return given

    def _paired(self, other: object) -> tuple[OscillatorOperator, OscillatorOperator]:
        """Return both operands as operators of one kind."""
        if not isinstance(other, OscillatorOperator):
            value = read_number(other, "the scalar", SYMBOLS)
            t, value = lift([export(self._t), value])
            other = OscillatorOperator({(ONE,) * self._copies: value}, self._copies, t)
        t, other_t = lift([export(self._t), export(other._t)])
        if t != other_t or self._copies != other._copies:
            raise ModelError(
                f"an operator on {self._copies} oscillators with t = {excerpt(export(t))} does "
                f"not combine with one on {other._copies} with t = {excerpt(export(other_t))}"
            )
        return self._at(t), other._at(t)

    def _at(self, t: Scalar) -> OscillatorOperator:
        if kind_of([t]) is kind_of([self._t]):
            return self
        values = lift([export(t), *map(export, self._terms.values())])[1:]
        return OscillatorOperator(dict(zip(self._terms, values, strict=True)), self._copies, t)


def oscillator(
    number: int = 1, *, copies: int = 1, t: object = "t"
) -> tuple[OscillatorOperator, OscillatorOperator, OscillatorOperator]:
    """Return the generators a+, a- and k of one t-oscillator.

    Parameters
    ----------
    number
        Which oscillator, from 1 to `copies`.
    copies
        How many commuting oscillators there are.
    t
        A number, or the symbol t.

    Examples
    --------
    >>> up, down, k = oscillator(2, copies=3)
    >>> up * down
    1 - k_2
    """
    number, copies = read_integer(number, "number", 1), read_integer(copies, "copies", 1)
    if number > copies:
        raise ModelError(f"there is no oscillator {number} among copies = {copies}")
    require_memory(24 * copies, "an operator")
    (value,) = working_arguments(t=t)
    before, after = (ONE,) * (number - 1), (ONE,) * (copies - number)
    up, down, k = (
        OscillatorOperator({(*before, factor, *after): lift([value, 1])[1]}, copies, value)
        for factor in (RAISE, LOWER, K)
    )
    return up, down, k


def diagonal_form(word: Iterable[Factor], t: Scalar) -> tuple[int, int, int, list[Scalar]]:
    """Describe the product of the generators in `word`, on one oscillator.

    Returns (shift, depth, p, c): it annihilates the levels below depth, and takes the level
    depth + m to depth + m + shift with the factor sum over s of c[s] t^((p + s) m). Counting
    from the lowest level that survives keeps every power of t positive, so t = 0 is ordinary.
    """
    height, lowest, lowered, measured = 0, 0, [], []
    for factor in reversed(list(word)):
        if factor == K:
            measured.append(height)
        elif factor == LOWER:
            lowered.append(height)
        height += factor[0]
        lowest = min(lowest, height)
    coefficients = [power(t, sum(measured) - lowest * len(measured))]
    for level in lowered:
        coefficients = _times_one_minus(coefficients, t ** (level - lowest))
    return height, -lowest, len(measured), coefficients


def _times_one_minus(coefficients: list[Scalar], a: Scalar) -> list[Scalar]:
    """Multiply a polynomial in k by 1 - a k."""
    shifted = [-a * c for c in coefficients]
    return [coefficients[0], *map(operator.add, coefficients[1:], shifted), shifted[-1]]


def _normal_ordered(left: Factor, right: Factor, t: Scalar) -> list[tuple[Factor, Scalar]]:
    """Multiply two factors on one oscillator; a coefficient of None is 1."""
    (d, p), (e, r) = left, right
    cancelled = min(abs(d), abs(e)) if d * e < 0 else 0
    if not cancelled and not p * e:
        return [((d + e, p + r), None)]
    # a- (a+)^e = (a+)^(e-1) (1 - t^e k), and a+ (a-)^e = (a-)^(e-1) (1 - t^(1-e) k).
    exponents = [e - i if e > 0 else e + 1 + i for i in range(cancelled)]
    if not t and min([p * e, *exponents]) < 0:
        raise ModelError(
            "at t = 0 this product has no normal form, since k a- = a- k/t: keep t symbolic"
        )
    coefficients = [power(t, p * e)]
    for exponent in exponents:
        coefficients = _times_one_minus(coefficients, power(t, exponent))
    return [((d + e, p + r + s), c) for s, c in enumerate(coefficients)]


def _printing_order(monomial: Monomial) -> tuple[int, list[tuple[bool, int, int]]]:
    degree = sum(abs(d) + p for d, p in monomial)
    return degree, [((d, p) == ONE, -d if d else degree + 1, p) for d, p in monomial]


def _generators(monomial: Monomial, syntax: str) -> Iterator[str]:
    rules = SYNTAXES[syntax]
    for number, (d, p) in enumerate(monomial, 1):
        index = "" if len(monomial) == 1 else f"_{{{number}}}" if rules.is_latex else f"_{number}"
        sign = "+" if d > 0 else "-"
        a, k = (rf"\mathbf{{a}}^{{{sign}}}", r"\mathbf{k}") if rules.is_latex else (f"a{sign}", "k")
        if d:
            yield a + index if abs(d) == 1 else rules.power(f"({a}{index})", abs(d))
        if p:
            yield rules.power(k + index, p)


def _coefficient(value: Value, syntax: str, alone: bool) -> tuple[str, str]:
    """Write a coefficient as its sign and a factor, in brackets if it is a sum."""
    text = format_value(value, syntax)
    sign, text = ("-", text[1:]) if text.startswith("-") else ("+", text)
    depth = 0
    for position, letter in enumerate(text):
        depth += (letter in "({") - (letter in ")}")
        if not depth and not alone and text[position : position + 3] in (" + ", " - "):
            return sign, f"({text})"
    return sign, text
