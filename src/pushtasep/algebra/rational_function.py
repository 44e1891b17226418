"""Rational functions with rational coefficients, in any named symbols."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any

from flint import fmpq, fmpz

from pushtasep.algebra.notation import SYNTAXES, syntax_named, write_fraction
from pushtasep.algebra.polynomials import Polynomial, moved, ordered, ring
from pushtasep.algebra.rationals import fraction
from pushtasep.errors import ModelError, excerpt

_SHOWN_TERMS = 300


class RationalFunction:
    """A quotient of polynomials, always in lowest terms: the value of a symbolic result.

    It is immutable, hashable and picklable, and has field arithmetic with itself, integers
    and fractions. Text is parsed, never evaluated.

    >>> t = RationalFunction("t")
    >>> f = (1 - t**3) / (1 - t**2)
    >>> f
    (1 + t + t**2)/(1 + t)
    >>> f.subs(t=1)
    Fraction(3, 2)
    >>> f == RationalFunction(str(f))
    True
    """

    # Generator i of the polynomials' ring stands for _names[i], whatever that ring calls it.
    # So renaming symbols costs nothing, and one polynomial serves a whole rotation orbit.
    __slots__ = ("_bottom", "_names", "_top")
    _names: tuple[str, ...]
    _top: Polynomial
    _bottom: Polynomial

    def __init__(self, value: object = 0) -> None:
        from pushtasep.algebra.numbers import read_function

        other = read_function(value)
        self._names, self._top, self._bottom = other._names, other._top, other._bottom

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of the symbols that it depends on.

        >>> RationalFunction("x10*t/x2").symbols
        ('t', 'x2', 'x10')
        """
        degrees = zip(self._names, self._top.degrees(), self._bottom.degrees(), strict=True)
        return ordered(name for name, above, below in degrees if above > 0 or below > 0)

    @property
    def numerator(self) -> RationalFunction:
        """The polynomial above the line.

        >>> RationalFunction("t/2 + 1").numerator
        2 + t
        """
        top, bottom = polynomials(self, self.symbols)
        return coprime(top, bottom**0)

    @property
    def denominator(self) -> RationalFunction:
        """The polynomial below the line.

        >>> RationalFunction("1/t + 1").denominator
        t
        """
        bottom = polynomials(self, self.symbols)[1]
        return coprime(bottom, bottom**0)

    def subs(
        self, values: Mapping[Any, object] | None = None, /, **named: object
    ) -> RationalFunction | Fraction:
        """Substitute numbers or functions for symbols, all at once.

        A decimal is read as the rational that it spells, and symbols that do not occur are
        ignored. The result is a `Fraction` once no symbol is left.

        >>> RationalFunction("x1*(1 - t^2)/(1 - t)").subs(t=1)
        2*x1
        >>> RationalFunction("x1/x2").subs(x1="x2", x2=0.1)
        10*x2
        """
        from pushtasep.algebra.numbers import read_function

        given = {str(name): value for name, value in {**(values or {}), **named}.items()}
        symbols = self.symbols
        images = [read_function(given[s], s) if s in given else symbol(s) for s in symbols]
        names = ordered(name for image in images for name in image.symbols)
        pairs = [polynomials(image, names) for image in images]
        top, bottom = _composed(polynomials(self, symbols), pairs, names)
        if bottom.is_zero():
            point = ", ".join(f"{s} = {given[s]}" for s in symbols if s in given)
            raise ModelError(
                f"the function has a pole at {point}. Weights and partition functions have one "
                "at t = 1; `probability` does not"
            )
        result = quotient(top, bottom)
        return result if result.symbols else constant_value(result)

    def diff(self, name: str) -> RationalFunction:
        """Differentiate with respect to the symbol `name`.

        >>> RationalFunction("1/(1 - t*z)").diff("z")
        t/(1 - t*z)**2
        """
        name, symbols = str(name), self.symbols
        if name not in symbols:
            return constant(0)
        top, bottom = polynomials(self, symbols)
        return quotient(top.derivative(name) * bottom - top * bottom.derivative(name), bottom**2)

    def to_string(self, syntax: str = "python") -> str:
        r"""Write it for "python" (as `str` does), "latex", "mathematica" or "sage".

        >>> print(RationalFunction("x1^2/(1 - t)").to_string("latex"))
        \frac{x_{1}^{2}}{1 - t}
        """
        return write_fraction(*polynomials(self, self.symbols), syntax_named(syntax))

    def to_sympy(self) -> Any:
        """Convert to a SymPy expression (extra ``sympy``); ``sympy.sympify`` does the same.

        >>> RationalFunction("t/(1 + t)").to_sympy()
        t/(t + 1)
        """
        import sympy

        names = self.symbols
        symbols = [sympy.Symbol(name) for name in names]

        def convert(polynomial: Polynomial) -> Any:
            return sympy.Add(
                *(
                    sympy.Mul(int(value), *map(sympy.Pow, symbols, map(int, powers)))
                    for powers, value in polynomial.terms()
                )
            )

        top, bottom = polynomials(self, names)
        return convert(top) / convert(bottom)

    _sympy_ = to_sympy

    def _with(self, other: object, combine: Callable[..., RationalFunction]) -> Any:
        if isinstance(other, RationalFunction):
            names = self._names
            if names != other._names:
                names = ordered(names + other._names)
            elif names != self._top.context().names():
                names = ordered(names)
            return combine(*polynomials(self, names), *polynomials(other, names))
        if isinstance(other, Rational | fmpz | fmpq):
            return self._with(constant(other, self._names), combine)
        if isinstance(other, float):
            return self._with(RationalFunction(other), combine)
        return NotImplemented

    def __add__(self, other: object) -> RationalFunction:
        return self._with(other, _sum)  # type: ignore[no-any-return]

    def __sub__(self, other: object) -> RationalFunction:
        return self._with(other, lambda a, b, c, d: _sum(a, b, -c, d))  # type: ignore[no-any-return]

    def __rsub__(self, other: object) -> RationalFunction:
        return (-self).__add__(other)

    def __mul__(self, other: object) -> RationalFunction:
        return self._with(other, _product)  # type: ignore[no-any-return]

    def __truediv__(self, other: object) -> RationalFunction:
        return self._with(other, lambda a, b, c, d: _product(a, b, d, c))  # type: ignore[no-any-return]

    def __rtruediv__(self, other: object) -> RationalFunction:
        return (self**-1).__mul__(other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> RationalFunction:
        return coprime(-self._top, self._bottom, self._names)

    def __pos__(self) -> RationalFunction:
        return self

    def __pow__(self, exponent: int) -> RationalFunction:
        power = operator.index(exponent)
        top, bottom = (self._top, self._bottom) if power >= 0 else (self._bottom, self._top)
        return coprime(top ** abs(power), bottom ** abs(power), self._names)

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __float__(self) -> float:
        if self.symbols:
            raise ModelError(
                f"a function of {', '.join(self.symbols)} is no float: substitute numbers first"
            )
        return float(constant_value(self))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, float):
            return not self.symbols and constant_value(self) == other
        return self._with(other, lambda a, b, c, d: a == c and b == d)  # type: ignore[no-any-return]

    def __hash__(self) -> int:
        names = self.symbols
        if not names:
            return hash(constant_value(self))
        return hash((names, *(tuple(part.terms()) for part in polynomials(self, names))))

    def __reduce__(self) -> tuple[Any, ...]:
        names = self.symbols
        parts = (
            {tuple(map(int, powers)): int(value) for powers, value in part.terms()}
            for part in polynomials(self, names)
        )
        return _from_terms, (names, *parts)

    def __repr__(self) -> str:
        return self.to_string()

    def _repr_latex_(self) -> str:
        if term_count(self) > _SHOWN_TERMS:
            symbols = ", ".join(map(SYNTAXES["latex"].symbol, self.symbols))
            return rf"$\text{{a function of }} {symbols} \text{{ with {term_count(self)} terms}}$"
        return f"${self.to_string('latex')}$"


def coprime(
    top: Polynomial, bottom: Polynomial, names: Sequence[str] | None = None
) -> RationalFunction:
    """Wrap polynomials that are known to have no common factor; `names` renames their symbols."""
    if bottom.is_zero():
        raise ZeroDivisionError("division of a rational function by zero")
    result = object.__new__(RationalFunction)
    result._names = top.context().names() if names is None else tuple(names)
    if bottom.leading_coefficient() < 0:
        top, bottom = -top, -bottom
    result._top, result._bottom = top, bottom
    return result


def quotient(top: Polynomial, bottom: Polynomial) -> RationalFunction:
    """Divide two polynomials of one ring."""
    if bottom.is_one() or bottom.is_zero():
        return coprime(top, bottom)
    shared = top.gcd(bottom)
    return coprime(top / shared, bottom / shared)


def symbol(name: str, names: Sequence[str] | None = None) -> RationalFunction:
    """Return the symbol `name`. Values that share their `names` combine fastest."""
    names = names or (name,)
    context = ring(names)
    return coprime(context.gen(names.index(name)), context.constant(1))


def constant(value: Any, names: Sequence[str] = ()) -> RationalFunction:
    """Return an integer or a fraction as a function."""
    context = ring(names)
    return coprime(context.constant(int(value.numerator)), context.constant(int(value.denominator)))


def renamed(function: RationalFunction, names: Mapping[str, str]) -> RationalFunction:
    """Permute the symbols, in constant time."""
    return coprime(function._top, function._bottom, [names.get(s, s) for s in function._names])


def polynomials(function: RationalFunction, names: Sequence[str]) -> tuple[Polynomial, Polynomial]:
    """Return numerator and denominator in the ring of `names`, which include its symbols."""
    top, bottom = function._top, function._bottom
    if names == function._names == top.context().names():
        return top, bottom
    top, bottom = moved(top, function._names, names), moved(bottom, function._names, names)
    return (top, bottom) if bottom.leading_coefficient() > 0 else (-top, -bottom)


def constant_value(function: RationalFunction) -> Fraction:
    """Return the value of a function that has no symbols."""
    if function.symbols:
        raise ModelError(f"{excerpt(function)} is not a number")
    if not function:
        return Fraction(0)
    return fraction(int(function._top.coefficient(0)), int(function._bottom.coefficient(0)))


def term_count(function: RationalFunction) -> int:
    """Count the terms above and below the line."""
    return len(function._top) + len(function._bottom)


def coefficient_bits(function: RationalFunction) -> int:
    """Count the bits of the largest coefficient."""
    coefficients = (*function._top.coeffs(), *function._bottom.coeffs())
    return max(int(value.bit_length()) for value in coefficients)


def _sum(a: Polynomial, b: Polynomial, c: Polynomial, d: Polynomial) -> RationalFunction:
    if b == d:
        return quotient(a + c, b)
    shared = b.gcd(d)
    b, d = b / shared, d / shared
    top = a * d + c * b
    cancelled = top.gcd(shared)  # nothing else can divide both
    return coprime(top / cancelled, b * d * (shared / cancelled))


def _product(a: Polynomial, b: Polynomial, c: Polynomial, d: Polynomial) -> RationalFunction:
    if d.is_zero() or (b.is_one() and d.is_one()):
        return coprime(a * c, d)
    left, right = a.gcd(d), c.gcd(b)
    return coprime((a / left) * (c / right), (b / right) * (d / left))


def _composed(
    parts: Sequence[Polynomial],
    images: Sequence[tuple[Polynomial, Polynomial]],
    names: Sequence[str],
) -> list[Polynomial]:
    """Put the fractions `images` into both `parts`, clearing the same denominators from each."""
    if not images:
        return list(parts)
    tops = [top for top, _ in images]
    fractional = [i for i, (_, bottom) in enumerate(images) if not bottom.is_one()]
    if fractional:
        degrees = [max(pair) for pair in zip(*(part.degrees() for part in parts), strict=True)]
        wider = ring([f"v{i}" for i in range(len(images) + len(fractional))])
        parts = [
            wider.from_dict(
                {
                    (*powers, *(degrees[i] - powers[i] for i in fractional)): value
                    for powers, value in part.terms()
                }
            )
            for part in parts
        ]
        tops += [images[i][1] for i in fractional]
    if not names:
        numbers = [top.coefficient(0) if top else 0 for top in tops]
        return [ring(()).constant(part(*numbers)) for part in parts]
    return [part.compose(*tops, ctx=ring(names)) for part in parts]


def _from_terms(
    names: Sequence[str], top: Mapping[Any, int], bottom: Mapping[Any, int]
) -> RationalFunction:
    if not names:
        return constant(Fraction(top.get((), 0), bottom[()]))
    return coprime(ring(names).from_dict(top), ring(names).from_dict(bottom))


as_fraction = constant_value
