"""Rational functions with rational coefficients, in any named symbols."""

from __future__ import annotations

import operator
import re
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Rational
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from flint import fmpq, fmpz

from pushtasep.algebra import notation, quotients
from pushtasep.algebra.expressions import parse_expression
from pushtasep.algebra.literals import ANY_SYMBOL, Number, read_literal
from pushtasep.algebra.polynomials import Polynomial, context_of, irreducible_factors, ordered
from pushtasep.algebra.quotients import Quotient
from pushtasep.algebra.rationals import decimal_fraction, fraction, printable
from pushtasep.algebra.series import laurent_coefficients, monomial_coefficient
from pushtasep.algebra.syntaxes import SYNTAXES, Syntax, in_display_style, syntax_named
from pushtasep.errors import MissingDependencyError, ModelError, excerpt

if TYPE_CHECKING:
    import sympy

Operand: TypeAlias = "RationalFunction | Fraction | float"
Symbol: TypeAlias = "str | RationalFunction | sympy.Symbol"

_NOTEBOOK_WIDTH = 90  # characters to a typeset line
_SHOWN_TERMS = 300
_SHOWN_BITS = 20_000  # of one coefficient

_Key = TypeVar("_Key", bound=Hashable)
_Terms: TypeAlias = Mapping[tuple[int, ...], int]


class RationalFunction:
    """A quotient of polynomials, always in lowest terms: the value of a symbolic result.

    It is immutable, hashable and picklable. It has ``+``, ``-``, ``*``, ``/``, whole powers and
    ``==``, with its like and with numbers. `str` takes out common factors, and SymPy's
    ``sympify`` and ``latex`` accept it.

    Parameters
    ----------
    value
        A number, or an expression in any symbols: text such as "(1 - t^2)*x1/3", or one of
        SymPy. Text is parsed, never evaluated. A decimal is the rational that it spells.

    Raises
    ------
    ModelError
        If the text cannot be read, divides by zero or is too large to multiply out.

    See Also
    --------
    format_value : Write a result of any kind.

    Examples
    --------
    >>> t = RationalFunction("t")
    >>> f = (1 - t**3) / (1 - t**2)
    >>> f
    (1 + t + t**2)/(1 + t)
    >>> f.subs(t=1)
    Fraction(3, 2)
    >>> f == RationalFunction(str(f))
    True
    """

    # Generator i of the polynomials stands for _names[i], whatever their context calls it.
    # So renaming symbols costs nothing, and one polynomial serves all rotations of a state.
    __slots__ = ("_names", "_quotient")
    _names: tuple[str, ...]
    _quotient: Quotient

    def __init__(self, value: Number = 0) -> None:
        other = _read_function(value, "the expression")
        self._names = other._names
        self._quotient = other._quotient

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of the symbols that it depends on.

        Examples
        --------
        >>> RationalFunction("x10*t/x2").symbols
        ('t', 'x2', 'x10')
        """
        return quotients.symbols_used(self._quotient, self._names)

    @property
    def numerator(self) -> RationalFunction:
        """The polynomial above the line, which has integer coefficients.

        Examples
        --------
        >>> RationalFunction("t/2 + 1").numerator
        2 + t
        """
        top = polynomials(self, self.symbols).top
        return coprime(top, top**0)

    @property
    def denominator(self) -> RationalFunction:
        """The polynomial below the line, which has integer coefficients.

        Examples
        --------
        >>> RationalFunction("1/t + 1").denominator
        t
        """
        bottom = polynomials(self, self.symbols).bottom
        return coprime(bottom, bottom**0)

    def subs(
        self, values: Mapping[_Key, Number] | None = None, /, **named: Number
    ) -> RationalFunction | Fraction:
        """Substitute numbers or functions for symbols, all at once.

        Parameters
        ----------
        values, **named
            What each symbol becomes. A decimal is read as the rational that it spells, and
            symbols that do not occur are ignored.

        Returns
        -------
        RationalFunction or Fraction
            A `Fraction` once no symbol is left.

        Raises
        ------
        ModelError
            At a pole. Common factors are cancelled first, so they cause none.

        See Also
        --------
        series : The behaviour near a point, a pole included.

        Examples
        --------
        >>> RationalFunction("x1*(1 - t^2)/(1 - t)").subs(t=1)
        2*x1
        >>> RationalFunction("x1/x2").subs(x1="x2", x2=0.1)
        10*x2
        """
        given = {str(name): value for name, value in (values or {}).items()} | named
        symbols = self.symbols
        if "x" in given and "x" not in symbols and any(map(is_site_symbol, symbols)):
            warnings.warn("x is ignored: each site has a symbol, as in x1=2, x2=3", stacklevel=2)
        images = {s: _read_function(given[s], s) if s in given else symbol(s) for s in symbols}
        names = ordered(name for image in images.values() for name in image.symbols)
        arguments = [polynomials(image, names) for image in images.values()]
        try:
            return _simplest(quotients.composed(polynomials(self, symbols), arguments))
        except ZeroDivisionError:
            point = ", ".join(f"{s} = {excerpt(images[s])}" for s in symbols if s in given)
            raise ModelError(
                f"the function has a pole at {point}. Weights and partition functions have one "
                "at t = 1; `probability` does not"
            ) from None

    def diff(self, name: Symbol) -> RationalFunction:
        """Differentiate with respect to one symbol.

        Parameters
        ----------
        name
            The symbol, such as "t" or "x2".

        Returns
        -------
        RationalFunction
            The partial derivative.

        See Also
        --------
        series : Many derivatives at one point.

        Examples
        --------
        >>> RationalFunction("1/(1 - t*z)").diff("z")
        t/(1 - t*z)**2
        """
        if str(name) not in self.symbols:
            return constant(0)
        return wrapped(quotients.derivative(polynomials(self, self.symbols), str(name)))

    def expand(self) -> RationalFunction:
        """Show the numerator and the denominator multiplied out.

        Returns
        -------
        RationalFunction
            An equal function that prints term by term, in every syntax. What is computed from
            it prints in the usual way.

        See Also
        --------
        factor : The opposite form.
        coefficient : One of the terms.

        Examples
        --------
        >>> RationalFunction("t*(x1 + x2)^2/(1 + t)^2").expand()
        (t*x1**2 + 2*t*x1*x2 + t*x2**2)/(1 + 2*t + t**2)
        """
        return _Shown(self, partial(notation.write_expanded, polynomials(self, self.symbols)))

    def factor(self) -> RationalFunction:
        """Show all irreducible factors over the rationals.

        `str` keeps 1 - t^k together, and does not look for every factor of a long polynomial.
        Printing this form does, which can take minutes for a million terms or a high degree.

        Returns
        -------
        RationalFunction
            An equal function that prints factor by factor, in every syntax.

        See Also
        --------
        factor_list : The factors as objects.
        expand : The opposite form.

        Examples
        --------
        >>> RationalFunction("(x1^2 - x2^2)/(1 - t^3)").factor()
        (x1 + x2)*(x1 - x2)/((1 - t)*(1 + t + t**2))
        """
        return _Shown(self, partial(notation.write_factored, polynomials(self, self.symbols)))

    def factor_list(self) -> tuple[Fraction, list[tuple[RationalFunction, int]]]:
        """Return the irreducible factors over the rationals.

        Returns
        -------
        number : Fraction
            What multiplies the product of the factors.
        factors : list of (RationalFunction, int)
            Each factor with its power, which is negative for one of the denominator.

        See Also
        --------
        factor : The same, for reading.

        Examples
        --------
        >>> RationalFunction("(2 + 2*t)^2/(3*x1)").factor_list()
        (Fraction(4, 3), [(1 + t, 2), (x1, -1)])
        """
        above, below = map(irreducible_factors, polynomials(self, self.symbols))
        powers = [*above.factors, *((factor, -power) for factor, power in below.factors)]
        number = fraction(above.content, below.content)
        factors = []
        for factor, power in powers:
            sign = notation.first_sign(factor)  # so that it reads 1 - t, as in `factor`
            number *= sign ** abs(power)
            factors.append((coprime(sign * factor, factor**0), power))
        return printable(number), factors

    def series(self, name: Symbol = "t", order: int = 6, *, at: Number = 0) -> RationalFunction:
        """Expand in powers of one symbol, around a point that may be a pole.

        Parameters
        ----------
        name
            The symbol.
        order
            The first power that is left out.
        at
            The point. Other than 0, it gives powers of ``at - name``, such as 1 - t. For large t,
            substitute 1/t first.

        Returns
        -------
        RationalFunction
            The sum of the terms below `order`. It prints by rising powers.

        Raises
        ------
        ModelError
            If `name` is no symbol, `order` no whole number, or `at` holds `name`.
        TooLargeError
            Past 10,000 powers or two million terms.

        See Also
        --------
        coefficient : One coefficient of the series around 0.

        Examples
        --------
        >>> RationalFunction("x1/(1 - t*x2)").series("t", 3)
        x1 + x1*x2*t + x1*x2**2*t**2
        >>> RationalFunction("1/(1 - t^2)").series("t", 2, at=1)
        1/(2*(1 - t)) + 1/4 + (1 - t)/8
        """
        variable = _read_symbol(name)
        point = _read_function(at, "at")
        if variable in point.symbols:
            raise ModelError(f"at = {excerpt(at)} must not hold the symbol {variable} itself")
        names = ordered([variable, *self.symbols, *point.symbols])
        # The map from the symbol to the base of the powers is its own inverse.
        distance = point - symbol(variable) if point else symbol(variable)
        shifted = RationalFunction(self.subs({variable: distance})) if point else self
        end = _read_power(order, "order")
        terms = laurent_coefficients(polynomials(shifted, names), variable, end)
        base = polynomials(distance, names)
        parts = [quotients.multiply(c, quotients.raised(base, k)) for k, c in terms.items()]
        truncated = wrapped(quotients.total(parts)) if parts else constant(0)
        return _Shown(truncated, partial(notation.write_series, base, terms))

    def coefficient(self, monomial: Symbol = "1", /, **powers: int) -> RationalFunction | Fraction:
        """Return the coefficient of a monomial, in the expansion around 0.

        Only the symbols that are named count; the others stay in the coefficient. So ``x3=0``
        asks for the terms without x3.

        Parameters
        ----------
        monomial
            A product of powers of symbols, such as "x1^2*x2".
        **powers
            The same by name, such as ``x1=2, x2=1``. A power may be 0 or negative.

        Returns
        -------
        RationalFunction or Fraction
            A `Fraction` once no symbol is left.

        Raises
        ------
        ModelError
            If `monomial` is none, or if the function has no expansion in these symbols
            together, as 1/(x1 + x2) has not.

        See Also
        --------
        series : All the coefficients in one symbol.

        Examples
        --------
        >>> f = RationalFunction("(x1 + t*x2)^3/(1 - t)")
        >>> f.coefficient("x1^2*x2")
        3*t/(1 - t)
        >>> f.coefficient(x1=2, x2=1, t=5)
        Fraction(3, 1)
        """
        wanted = _read_monomial(monomial)
        for name, power in powers.items():
            wanted[name] = wanted.get(name, 0) + _read_power(power, name)
        if not wanted:
            raise ModelError('name a symbol, as in coefficient("x1^2*x2") or coefficient(t=0)')
        names = ordered([*self.symbols, *wanted])
        return _simplest(monomial_coefficient(polynomials(self, names), wanted))

    def to_string(self, syntax: str = "python", *, width: int | None = None) -> str:
        r"""Write it for a paper or for another program.

        Parameters
        ----------
        syntax
            "python" (as `str` does), "latex", "mathematica" or "sage".
        width
            For LaTeX: break a numerator or a denominator after about this many characters.

        Returns
        -------
        str
            The formula. LaTeX comes without dollars, and needs no package.

        Raises
        ------
        ModelError
            If the syntax is unknown, or a width is given for another than LaTeX.

        See Also
        --------
        format_value : The same, for a result of any kind.

        Examples
        --------
        >>> print(RationalFunction("x1^2/(1 - t)").to_string("latex"))
        \frac{x_{1}^{2}}{1 - t}
        """
        return self._write(syntax_named(syntax, width))

    def to_sympy(self) -> sympy.Expr:
        """Convert to SymPy, as ``sympy.sympify`` does too.

        Returns
        -------
        sympy.Expr
            The numerator over the denominator, both multiplied out.

        Raises
        ------
        MissingDependencyError
            Without the extra ``sympy``.

        See Also
        --------
        to_string : Text for Mathematica and SageMath.

        Examples
        --------
        >>> RationalFunction("t/(1 + t)").to_sympy()
        t/(t + 1)
        """
        try:
            import sympy
        except ImportError:
            raise MissingDependencyError(
                "the conversion needs SymPy: pip install 'pushtasep[sympy]'"
            ) from None

        symbols = [sympy.Symbol(name) for name in self.symbols]

        def converted(polynomial: Polynomial) -> sympy.Expr:
            terms = (
                sympy.Mul(coefficient, *map(sympy.Pow, symbols, powers))
                for powers, coefficient in _plain_terms(polynomial).items()
            )
            return sympy.Add(*terms)

        top, bottom = polynomials(self, self.symbols)
        return converted(top) / converted(bottom)

    _sympy_ = to_sympy

    def __add__(self, other: Operand) -> RationalFunction:
        pair = self._paired(other)
        return NotImplemented if pair is None else wrapped(quotients.add(*pair))

    def __sub__(self, other: Operand) -> RationalFunction:
        pair = self._paired(other)
        return NotImplemented if pair is None else wrapped(quotients.subtract(*pair))

    def __mul__(self, other: Operand) -> RationalFunction:
        pair = self._paired(other)
        return NotImplemented if pair is None else wrapped(quotients.multiply(*pair))

    def __truediv__(self, other: Operand) -> RationalFunction:
        pair = self._paired(other)
        return NotImplemented if pair is None else wrapped(quotients.divide(*pair))

    def __rsub__(self, other: Operand) -> RationalFunction:
        return (-self).__add__(other)

    def __rtruediv__(self, other: Operand) -> RationalFunction:
        return (self**-1).__mul__(other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> RationalFunction:
        return wrapped(quotients.negative(self._quotient), self._names)

    def __pos__(self) -> RationalFunction:
        return self

    def __pow__(self, exponent: int) -> RationalFunction:
        return wrapped(quotients.raised(self._quotient, operator.index(exponent)), self._names)

    def __bool__(self) -> bool:
        return not self._quotient.top.is_zero()

    def __float__(self) -> float:
        if self.symbols:
            raise ModelError(
                f"a function of {', '.join(self.symbols)} is no float: substitute numbers first"
            )
        return float(constant_value(self))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, float):
            return not self.symbols and constant_value(self) == other
        pair = self._paired(other)
        return NotImplemented if pair is None else pair[0] == pair[1]

    def __hash__(self) -> int:
        names = self.symbols
        if not names:
            return hash(constant_value(self))
        return hash((names, *(tuple(part.terms()) for part in polynomials(self, names))))

    def __reduce__(self) -> tuple[Callable[..., RationalFunction], tuple[object, ...]]:
        names = self.symbols
        return _from_terms, (names, *map(_plain_terms, polynomials(self, names)))

    def __repr__(self) -> str:
        return self.to_string()

    def _repr_latex_(self) -> str:
        if term_count(self) <= _SHOWN_TERMS and coefficient_bits(self) <= _SHOWN_BITS:
            return f"${in_display_style(self.to_string('latex', width=_NOTEBOOK_WIDTH))}$"
        symbols = ", ".join(map(SYNTAXES["latex"].symbol, self.symbols))
        return rf"$\text{{a function of }} {symbols} \text{{ with {term_count(self)} terms}}$"

    def _latex(self, printer: object) -> str:
        """Answer ``sympy.latex``."""
        return self.to_string("latex")

    def _write(self, syntax: Syntax) -> str:
        return notation.write_short(polynomials(self, self.symbols), syntax)

    def _paired(self, other: object) -> tuple[Quotient, Quotient] | None:
        """Return both operands in the same symbols, or None for an operand of another type."""
        if isinstance(other, RationalFunction):
            names = self._names
            if names != other._names or names != self._quotient.top.context().names():
                names = ordered(names + other._names)
            return polynomials(self, names), polynomials(other, names)
        if isinstance(other, Rational | fmpz | fmpq):
            return self._paired(constant(other, self._names))
        return self._paired(RationalFunction(other)) if isinstance(other, float) else None


class _Shown(RationalFunction):
    """A function that prints in a chosen form."""

    __slots__ = ("_writer",)

    def __init__(self, function: RationalFunction, writer: Callable[[Syntax], str]) -> None:
        super().__init__(function)
        self._writer = writer

    def _write(self, syntax: Syntax) -> str:
        return self._writer(syntax)


def wrapped(value: Quotient, names: Sequence[str] | None = None) -> RationalFunction:
    """Return a quotient as a function; `names` renames its symbols."""
    result = object.__new__(RationalFunction)
    result._names = value.top.context().names() if names is None else tuple(names)
    result._quotient = value
    return result


def coprime(
    top: Polynomial, bottom: Polynomial, names: Sequence[str] | None = None
) -> RationalFunction:
    """Divide two polynomials that are known to have no common factor."""
    return wrapped(quotients.signed(top, bottom), names)


def quotient(top: Polynomial, bottom: Polynomial) -> RationalFunction:
    """Divide two polynomials in the same symbols."""
    return wrapped(quotients.reduced(top, bottom))


def symbol(name: str, names: Sequence[str] | None = None) -> RationalFunction:
    """Return the symbol `name`. Values that share their `names` combine fastest."""
    return wrapped(quotients.from_symbol(name, names or (name,)))


def constant(value: Rational | int, names: Sequence[str] = ()) -> RationalFunction:
    """Return an integer or a fraction as a function."""
    return wrapped(quotients.from_number(value, names))


def renamed(function: RationalFunction, names: Mapping[str, str]) -> RationalFunction:
    """Permute the symbols, in constant time."""
    return wrapped(function._quotient, [names.get(name, name) for name in function._names])


def polynomials(function: RationalFunction, names: Sequence[str]) -> Quotient:
    """Return numerator and denominator as polynomials in `names`, which include its symbols."""
    value = function._quotient
    if names == function._names == value.top.context().names():
        return value
    return quotients.carried(value, function._names, names)


def constant_value(function: RationalFunction) -> Fraction:
    """Return the value of a function that has no symbols."""
    if not function._quotient.is_number:
        raise ModelError(f"{excerpt(function)} is not a number")
    return quotients.to_number(function._quotient)


def term_count(function: RationalFunction) -> int:
    """Count the terms above and below the line."""
    return sum(map(len, function._quotient))


def coefficient_bits(function: RationalFunction) -> int:
    """Count the bits of the largest coefficient."""
    return max(int(value.bit_length()) for part in function._quotient for value in part.coeffs())


def is_site_symbol(name: str) -> bool:
    """Say whether a name is one of x1, x2, ..."""
    return re.fullmatch(r"x[1-9][0-9]{0,8}", name) is not None


def _read_function(value: object, what: str) -> RationalFunction:
    if isinstance(value, RationalFunction):
        return value
    literal = read_literal(value, what, ANY_SYMBOL)
    if isinstance(literal, Quotient):
        return wrapped(literal)
    return constant(decimal_fraction(literal) if isinstance(literal, Decimal) else literal)


def _read_symbol(given: Symbol) -> str:
    function = _read_function(given, "the symbol")
    if len(function.symbols) != 1 or function != symbol(function.symbols[0]):
        raise ModelError(f'{excerpt(given)} is not one symbol, such as "t" or "x1"')
    return function.symbols[0]


def _read_power(given: int, what: str) -> int:
    try:
        return operator.index(given)
    except TypeError:
        raise ModelError(f"{what} = {excerpt(given)} must be a whole number") from None


def _read_monomial(given: Symbol) -> dict[str, int]:
    """Return the power of each symbol that is mentioned, as x3 is in "x1*x3^0"."""
    value = parse_expression(str(given), "the monomial")
    if any(part.coeffs() != [1] for part in value):
        raise ModelError(f'{excerpt(given)} is not a monomial, such as "x1^2*x2"')
    powers = zip(value.names, value.top.degrees(), value.bottom.degrees(), strict=True)
    return {name: int(above - below) for name, above, below in powers}


def _simplest(value: Quotient) -> RationalFunction | Fraction:
    return quotients.to_number(value) if value.is_number else wrapped(value)


def _plain_terms(polynomial: Polynomial) -> _Terms:
    return {tuple(map(int, powers)): int(value) for powers, value in polynomial.terms()}


def _from_terms(names: Sequence[str], top: _Terms, bottom: _Terms) -> RationalFunction:
    """Open a pickle."""
    if not names:
        return constant(fraction(top.get((), 0), bottom[()]))
    context = context_of(names)
    return coprime(context.from_dict(top), context.from_dict(bottom))
