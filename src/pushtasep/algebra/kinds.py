"""The kinds of number, and the scalars in which one formula serves them all.

A formula is written once, over *working* scalars: `RationalFunction`, `Fraction`, FLINT's
residues `nmod`, or, for floats, `Decimal`. Forty digits and an unbounded exponent mean that
t**K cannot overflow and 1 - t**K does not cancel; `export` rounds to a float once, at the end.
"""

from __future__ import annotations

import decimal
import functools
import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, SupportsFloat, TypeAlias, TypeVar

from flint import nmod

from pushtasep.algebra.notation import digits, syntax_named
from pushtasep.algebra.numbers import to_float
from pushtasep.algebra.polynomials import ordered
from pushtasep.algebra.rational_function import RationalFunction, constant, coprime, polynomials
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    from pushtasep.arrays import Floats

# What users give: a number of Python, NumPy, SymPy or FLINT, a function, or text such as "1/2".
Number: TypeAlias = SupportsFloat | str
Numbers: TypeAlias = Number | Iterable[Number]

# What users get: one value, a list of values, or a table. Floats come in NumPy arrays.
Value: TypeAlias = RationalFunction | Fraction | float
Values: TypeAlias = "Floats | tuple[Value, ...]"
ValueTable: TypeAlias = "Floats | tuple[tuple[Value, ...], ...]"


class Scalar(Protocol):
    """What formulas work in: an element of a ring, which combines with its like and with ints.

    The operands are left open, because each kind of number names only its own.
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


PRIME = 2**61 - 1  # the modulus of the modular kind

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
    if RationalFunction in types:
        return Kind.SYMBOLIC
    return Kind.FLOAT if any(issubclass(t, float | Decimal) for t in types) else Kind.EXACT


def convert(value: Scalar, kind: Kind, what: str) -> Scalar:
    """Bring a value, or what `read_number` returned, to `kind`."""
    if kind is Kind.FLOAT:
        return to_float(value, what)
    if kind is Kind.EXACT:
        return value if isinstance(value, Fraction) else Fraction(value)
    if isinstance(value, RationalFunction):
        return value
    return constant(Fraction(repr(value) if isinstance(value, float) else value))


def lift(values: Sequence[Scalar]) -> list[Scalar]:
    """Turn values into working scalars of the one kind that they choose together."""
    kind = kind_of(values)
    if kind is Kind.MODULAR:
        return [nmod(value, PRIME) if isinstance(value, int) else value for value in values]
    converted: list[Any] = [convert(value, kind, "a parameter") for value in values]
    if kind is Kind.FLOAT:
        return [Decimal.from_float(value) for value in converted]
    if kind is Kind.SYMBOLIC:
        names = ordered(name for value in converted for name in value.symbols)
        return [coprime(*polynomials(value, names)) for value in converted]
    return converted


def export(value: Scalar, what: str = "") -> Value:
    """Turn a working scalar into the value that users get.

    A float that overflows is an error. With `what`, a name for it, so is one that underflows.
    """
    if isinstance(value, Decimal):
        result = float(value) + 0.0  # no negative zero
        if math.isinf(result) or (what and value and abs(result) < 2.3e-308):
            raise ModelError(
                f"{what or 'the result'} is about {value:.3e}, outside the range of floats: "
                "give exact parameters, or use `probability` and `log_partition_function`"
            )
        return result
    if isinstance(value, Fraction | int):
        return fraction(value.numerator, value.denominator)
    return value  # type: ignore[no-any-return]


def wide_floats(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run a function that does arithmetic on working scalars; it must not be a generator."""

    @functools.wraps(function)
    def wrapped(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with decimal.localcontext(_WIDE):
            return function(*args, **kwargs)

    return wrapped


class _LongFraction(Fraction):
    """A fraction that prints although it passes Python's limit of 4,300 digits."""

    __slots__ = ()

    def __str__(self) -> str:
        return format_value(self)

    def __format__(self, specification: str) -> str:
        return super().__format__(specification) if specification else str(self)

    def __repr__(self) -> str:
        return f"Fraction({digits(self.numerator)}, {digits(self.denominator)})"


def fraction(top: int, bottom: int) -> Fraction:
    """Return top/bottom as a `Fraction` that can be printed, however long."""
    value = Fraction(top, bottom)
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > 14_000:
        return _LongFraction(value)
    return value


def format_value(value: Value | int, syntax: str = "python") -> str:
    r"""Write a result of any kind for "python", "latex", "mathematica" or "sage".

    >>> format_value(1.5e-20, "mathematica")
    '1.5*^-20'
    >>> print(format_value(Fraction(3, 40), "latex"))
    \frac{3}{40}
    """
    rules = syntax_named(syntax)
    if isinstance(value, RationalFunction):
        return value.to_string(syntax)
    if isinstance(value, Fraction | int):
        below = [digits(value.denominator)] if value.denominator != 1 else []
        return "-" * (value < 0) + rules.fraction([digits(abs(value.numerator))], below)
    text = repr(float(value))
    mantissa, _, exponent = text.partition("e")
    if exponent and syntax == "latex":
        return rf"{mantissa} \times 10^{{{int(exponent)}}}"
    if exponent and syntax == "mathematica":
        return f"{mantissa if '.' in mantissa else mantissa + '.'}*^{int(exponent)}"
    return text
