"""The kinds of number, and the scalars in which one formula serves them all.

A formula is written once, over *working* scalars: `RationalFunction`, `Fraction`, FLINT's
residues `nmod`, or, for floats, `Decimal`. Forty digits and an unbounded exponent mean that
t**K cannot overflow and 1 - t**K does not cancel; `export` rounds to a float once, at the end.
"""

from __future__ import annotations

import decimal
import functools
import math
import operator
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from numbers import Integral
from typing import (
    TYPE_CHECKING,
    Any,
    ParamSpec,
    Protocol,
    SupportsIndex,
    TypeAlias,
    TypeVar,
    cast,
)

from flint import fmpq, nmod

from pushtasep.algebra.literals import Number as Number
from pushtasep.algebra.literals import to_float
from pushtasep.algebra.polynomials import ordered
from pushtasep.algebra.rational_function import (
    RationalFunction,
    coefficient_bits,
    constant,
    constant_value,
    polynomials,
    wrapped,
)
from pushtasep.algebra.rationals import (
    LongFraction,
    decimal_fraction,
    digits,
    from_flint,
    printable,
)
from pushtasep.algebra.syntaxes import in_display_style, syntax_named
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    from pushtasep.arrays import Floats

# What users give: one number or a list of them.
Numbers: TypeAlias = Number | Iterable[Number]

# What users get: one value, a list of values, or a table. Floats come in NumPy arrays.
Value: TypeAlias = RationalFunction | Fraction | float
Values: TypeAlias = "Floats | tuple[Value, ...]"
ValueTable: TypeAlias = "Floats | tuple[tuple[Value, ...], ...]"


class Scalar(Protocol):
    """What formulas work in: a number or a polynomial, which combines with its like and with ints.

    The operands are left open, because each kind of number names only its own. Where a step
    holds for one kind alone, `as_fraction`, `as_decimal`, `as_float` or `as_function` says so.
    """

    def __add__(self, other: Any, /) -> Scalar: ...
    def __radd__(self, other: Any, /) -> Scalar: ...
    def __sub__(self, other: Any, /) -> Scalar: ...
    def __rsub__(self, other: int, /) -> Scalar: ...
    def __mul__(self, other: Any, /) -> Scalar: ...
    def __rmul__(self, other: Any, /) -> Scalar: ...
    def __truediv__(self, other: Any, /) -> Scalar: ...
    def __rtruediv__(self, other: int, /) -> Scalar: ...
    def __pow__(self, exponent: int, /) -> Scalar: ...
    def __neg__(self) -> Scalar: ...


_LongFraction = LongFraction  # the name in pickles of the first release

PRIME = 2**61 - 1  # the modulus of the modular kind

_SHOWN_FRACTION_BITS = 300
_KEPT_BITS = 10_000

_WIDE = decimal.Context(
    prec=40,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Kind(StrEnum):
    """The kind of every result of a model. MODULAR serves the checks and is not for users."""

    SYMBOLIC = "symbolic"
    EXACT = "exact"
    FLOAT = "float"
    MODULAR = "modular"


def kind_of(values: Iterable[Scalar]) -> Kind:
    """Return the kind that these values choose together."""
    types = set(map(type, values))
    if nmod in types:
        return Kind.MODULAR
    if any(issubclass(each, RationalFunction) for each in types):
        return Kind.SYMBOLIC
    return Kind.FLOAT if any(issubclass(each, float | Decimal) for each in types) else Kind.EXACT


def as_fraction(value: Scalar) -> Fraction:
    """Return the exact value of a number; that of a float is the binary fraction that it holds."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, RationalFunction):
        return constant_value(value)
    if isinstance(value, fmpq):
        return from_flint(value)
    if isinstance(value, Decimal):
        return decimal_fraction(value)
    if isinstance(value, float):
        return Fraction(value)
    if isinstance(value, SupportsIndex):
        return Fraction(operator.index(value))
    raise TypeError(f"{type(value).__name__} is not a rational number")


def as_decimal(value: Scalar) -> Decimal:
    """Return a number as a working scalar of the float kind. Call it inside `wide_floats`."""
    if isinstance(value, Decimal):
        return value
    if isinstance(value, float):
        return Decimal.from_float(value)
    exact = as_fraction(value)
    return _rounded_integer(exact.numerator) / _rounded_integer(exact.denominator)


def _rounded_integer(integer: int) -> Decimal:
    """Drop the bits far beyond the precision first: `Decimal` takes quadratic time to read them."""
    dropped = integer.bit_length() - max(_KEPT_BITS, 4 * decimal.getcontext().prec)
    return Decimal(integer) if dropped <= 0 else (integer >> dropped) * Decimal(2) ** dropped


def as_float(value: Scalar, what: str = "a number") -> float:
    """Round a number to a float. `what` names it if it would turn into infinity or 0."""
    return to_float(value if isinstance(value, float | Decimal) else as_fraction(value), what)


def as_function(value: Scalar) -> RationalFunction:
    """Return a value as a function; a float stands for the decimal that it prints as."""
    if isinstance(value, RationalFunction):
        return value
    return constant(
        Fraction(repr(float(value))) if isinstance(value, float) else as_fraction(value)
    )


def symbols_in(values: Iterable[Scalar]) -> tuple[str, ...]:
    """Return the names of the symbols in any of the values, in the order of formulas."""
    functions = (value for value in values if isinstance(value, RationalFunction))
    return ordered(name for function in functions for name in function.symbols)


def bit_size(value: Scalar) -> int:
    """Count the bits of the longest integer in a value, for estimates of cost."""
    if isinstance(value, RationalFunction):
        return coefficient_bits(value)
    if isinstance(value, nmod):
        return PRIME.bit_length()
    exact = as_fraction(value)
    return max(exact.numerator.bit_length(), exact.denominator.bit_length())


def convert(value: Scalar, kind: Kind, what: str) -> Value:
    """Bring a scalar, or what `read_number` returned, to a value of `kind`."""
    if kind is Kind.FLOAT:
        return as_float(value, what)
    return printable(as_fraction(value)) if kind is Kind.EXACT else as_function(value)


def lift(values: Sequence[Scalar]) -> list[Scalar]:
    """Turn values into working scalars of the one kind that they choose together."""
    kind = kind_of(values)
    if kind is Kind.MODULAR:
        return [nmod(value, PRIME) if isinstance(value, int) else value for value in values]
    if kind is Kind.FLOAT:
        return [Decimal.from_float(as_float(value, "a parameter")) for value in values]
    if kind is Kind.EXACT:
        return [as_fraction(value) for value in values]
    names = symbols_in(values)
    return [wrapped(polynomials(as_function(value), names)) for value in values]


def quick(value: Scalar) -> Scalar:
    """Swap a `Fraction` for FLINT's rational, whose arithmetic is quicker; `export` takes it."""
    if isinstance(value, Fraction):
        return cast(Scalar, fmpq(value.numerator, value.denominator))
    return value


def export(value: Scalar, what: str = "") -> Value:
    """Turn a working scalar into the value that users get.

    A float that overflows is an error. With `what`, a name for it, so is one that underflows.
    """
    if isinstance(value, Decimal):
        result = float(value) + 0.0  # no negative zero
        if math.isinf(result) or (what and value and abs(result) < sys.float_info.min):
            raise ModelError(
                f"{what or 'the result'} is about {value:.3e}, outside the range of floats: "
                "give exact parameters, or use `probability` and `log_partition_function`"
            )
        return result
    if isinstance(value, Fraction | int | fmpq):
        return printable(as_fraction(value))
    return cast(Value, value)  # or a residue, which only the checks see


def nearest_float(value: Value, what: str) -> float:
    """Round a result, a tiny one to 0. `what` names it if it is too large."""
    try:
        return float(value)
    except OverflowError:
        raise ModelError(f"{what} is beyond 1e308, the range of floats: keep it exact") from None


def substituted(values: Iterable[Value], given: Mapping[str, Number]) -> list[Value]:
    """Substitute in values of one kind, and return values of one kind."""
    results = [as_function(value).subs(given) for value in values]
    kind = kind_of(results)
    return [convert(value, kind, "a value") for value in results]


def wide_floats(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run a function that does arithmetic on working scalars; it must not be a generator."""

    @functools.wraps(function)
    def in_context(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with decimal.localcontext(_WIDE):
            return function(*args, **kwargs)

    return in_context


def format_value(value: Value | int, syntax: str = "python", *, width: int | None = None) -> str:
    r"""Write a result of any kind, whole, for a paper or for another program.

    Parameters
    ----------
    value
        A `RationalFunction`, a `Fraction` of any length, an integer or a float.
    syntax
        "python", "latex", "mathematica" or "sage".
    width
        For LaTeX: break a numerator or a denominator after about this many characters.

    Returns
    -------
    str
        The formula. LaTeX comes without dollars, and needs no package.

    Raises
    ------
    ModelError
        If `value` is not one value, the syntax is unknown, or a width is given for another than
        LaTeX.

    See Also
    --------
    RationalFunction.expand, RationalFunction.factor : Other forms of a function.

    Examples
    --------
    >>> from fractions import Fraction
    >>> format_value(1.5e-20, "mathematica")
    '1.5*^-20'
    >>> print(format_value(Fraction(3, 40), "latex"))
    \frac{3}{40}
    """
    rules = syntax_named(syntax, width)
    if isinstance(value, RationalFunction):
        return value.to_string(syntax, width=width)
    if isinstance(value, Fraction | Integral):
        below = [digits(value.denominator)] if value.denominator != 1 else []
        return rules.fraction([digits(abs(value.numerator))], below, value < 0)
    try:
        text = repr(float(value))
    except TypeError:
        raise ModelError(
            "format_value writes one value, and this is not one: call it for each entry of a law "
            "or a table. The commands write whole tables, with --format latex"
        ) from None
    mantissa, _, exponent = text.partition("e")
    if exponent and syntax == "latex":
        return rf"{mantissa} \times 10^{{{int(exponent)}}}"
    if exponent and syntax == "mathematica":
        return f"{mantissa if '.' in mantissa else mantissa + '.'}*^{int(exponent)}"
    return text


@wide_floats
def notebook_latex(value: Value) -> str:
    """Write a value for a notebook. One that would fill the page is rounded or described."""
    if isinstance(value, RationalFunction):
        return value._repr_latex_().strip("$")
    if isinstance(value, Fraction) and bit_size(value) > _SHOWN_FRACTION_BITS:
        mantissa, _, exponent = f"{as_decimal(value):.15e}".partition("e")
        return rf"\approx {mantissa} \times 10^{{{int(exponent)}}}"
    return in_display_style(format_value(value, "latex"))
