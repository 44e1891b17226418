"""The parameters of a model, checked and brought to one kind of number."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pushtasep.algebra.cleared import Ring
from pushtasep.algebra.kinds import Kind, Scalar, convert, format_value, kind_of, lift
from pushtasep.algebra.numbers import read_number, to_float
from pushtasep.algebra.rational_function import RationalFunction, as_fraction, symbol
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.lattice.sector import Sector
from pushtasep.limits import require_memory
from pushtasep.reading.lists import read_list

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_MOST_SYMBOLS = 2000


@dataclass(frozen=True)
class Parameters:
    """A sector with its t and x, which are values of one kind. Engines take this, not a model.

    `given_x` is one value for all sites, L values, or None for the symbols x1..xL. The
    constructor checks nothing, so checks may use residues or 1/t; users' input goes by `read`.
    """

    sector: Sector
    t: Scalar
    given_x: tuple[Scalar, ...] | None

    @classmethod
    def read(
        cls, sector: Sector, t: object = None, x: object = None, rates: object = None
    ) -> Parameters:
        """Check what a user gave and choose the kind."""
        if x is not None and rates is not None:
            raise ModelError("give x or rates, not both: the rates are the 1/x_j")
        value = read_t(t)
        name, given = ("x", 1 if x is None else x) if rates is None else ("rates", rates)
        if isinstance(given, str) and given.strip().lower() == "symbolic":
            if rates is not None:
                raise ModelError(
                    'the symbols are the x_j, not the rates 1/x_j: give x = "symbolic"'
                )
            return cls(sector, convert(value, Kind.SYMBOLIC, "t"), None)
        entries = read_list(given, name)
        if len(entries) not in (1, sector.length):
            is_decimal = isinstance(given, str) and re.fullmatch(r"[0-9]+,[0-9]+", given)
            raise ModelError(
                f"{name} has {len(entries)} values and the ring has L = {sector.length} sites: "
                f'give one value, {sector.length} values or "symbolic"'
                + (f"; as one number, write {str(given).replace(',', '.')}" if is_decimal else "")
            )
        kind, sites = _site_values(entries, name, value)
        if all(other is sites[0] or other == sites[0] for other in sites):
            sites = sites[:1]
        return cls(sector, convert(value, kind, "t"), sites)

    @cached_property
    def kind(self) -> Kind:
        """The kind of every result."""
        return kind_of([self.t])

    @property
    def is_homogeneous(self) -> bool:
        """Whether all sites have the same x."""
        return self.given_x is not None and len(self.given_x) == 1

    @cached_property
    def x(self) -> tuple[Scalar, ...]:
        """The L values x_j."""
        length = self.sector.length
        if self.given_x is not None:
            require_memory(8 * length, f"the list of x on {length:,} sites")
            return self.given_x * (length // len(self.given_x))
        if length > _MOST_SYMBOLS:
            raise TooLargeError(
                f"symbolic x works on at most {_MOST_SYMBOLS} sites, not {length:,}: give numbers"
            )
        return tuple(symbol(f"x{j + 1}") for j in range(length))

    def working(self, *extra: Scalar) -> tuple[Scalar, list[Scalar], list[Scalar]]:
        """Return t, the x and `extra` (such as z or q) as working scalars of their joint kind."""
        distinct = self.given_x or self.x
        t, *rest = lift([self.t, *distinct, *extra])
        require_memory(8 * self.sector.length, "the list of x")
        return (
            t,
            rest[: len(distinct)] * (self.sector.length // len(distinct)),
            rest[len(distinct) :],
        )

    def ring(self) -> Ring:
        """Return t and the x with their denominators cleared."""
        t, x, _ = self.working()
        return Ring(t, x)

    def floats(self, what: str) -> tuple[float, NDArray[np.float64]]:
        """Return t and the L values of x as floats, for `what`, which cannot be symbolic."""
        import numpy as np

        if self.kind is Kind.SYMBOLIC or self.given_x is None:
            raise ModelError(
                f"{what} needs numbers, but the model is symbolic: give t (-t), and numbers for x"
            )
        require_memory(8 * self.sector.length, "the list of x")
        x = self.given_x if self.kind is Kind.FLOAT else [to_float(v, "x") for v in self.given_x]
        values = np.array(x, np.float64)
        return to_float(self.t, "t"), values.repeat(self.sector.length) if len(x) == 1 else values

    def to_floats(self, what: str) -> Parameters:
        """Return the same model in floats, for `what`, which cannot be symbolic."""
        if self.kind is Kind.FLOAT:
            return self
        t, x = self.floats(what)
        return Parameters(self.sector, t, tuple(x[: len(self.given_x or ())].tolist()))

    def to_dict(self) -> dict[str, Any]:
        """Describe the model for JSON, exact values as strings; `from_dict` reads it back."""

        def plain(value: Any) -> str | float:
            return value if isinstance(value, float) else format_value(value)

        x = "symbolic" if self.given_x is None else [plain(value) for value in self.given_x]
        sector = self.sector
        described = {"m": list(sector.m), "capacity": sector.capacity, "t": plain(self.t), "x": x}
        return {**described, "kind": self.kind.value}

    @classmethod
    def from_dict(cls, described: dict[str, Any]) -> Parameters:
        """Rebuild the parameters that `to_dict` described."""
        t, x = described["t"], described["x"]
        if described["kind"] == Kind.SYMBOLIC:
            t, x = RationalFunction(t), x if x == "symbolic" else list(map(RationalFunction, x))
        return cls.read(Sector(described["m"], described["capacity"]), t, x)


def read_t(t: object) -> Scalar:
    """Read t, which is the symbol t when omitted."""
    if t is None or (isinstance(t, str) and t.strip().lower() == "symbolic"):
        return symbol("t")
    value = read_number(t, "t", "t")
    if (number := _number(value)) is not None and number < 0:
        raise ModelError(f"t = {_shown(number)} is negative: the process needs t >= 0")
    return value


def _site_values(entries: Sequence[Any], name: str, t: Scalar) -> tuple[Kind, tuple[Scalar, ...]]:
    """Read x, or the rates, and return the model's kind with the x in that kind."""
    # A million plain numbers need no reading one by one, unless one of them is wrong.
    types = set(map(type, entries))
    if types <= {int, float} and 1e-300 < min(entries) <= max(entries) < 1e300:
        kind = kind_of([t, *(number(1) for number in types)])
        if kind is not Kind.SYMBOLIC and math.isfinite(sum(entries)):
            numbers: Any = map(float if kind is Kind.FLOAT else Fraction, entries)
            return kind, tuple(numbers if name == "x" else (1 / value for value in numbers))
    keys = [(type(v), v if isinstance(v, str | int | float) else id(v)) for v in entries]
    values: dict[Any, Scalar] = {}
    for j, key in enumerate(keys):
        if key not in values:
            what = f"{name} at site {j + 1}" if len(entries) > 1 else name
            values[key] = _positive(read_number(entries[j], what, "t|x[0-9]*"), what)
    kind = kind_of([t, *values.values()])
    for key, value in values.items():
        value = convert(value, kind, f"a value of {name}")
        values[key] = value if name == "x" else convert(1 / value, kind, "1/rate")
    return kind, tuple(map(values.__getitem__, keys))


def _positive(value: Scalar, what: str) -> Scalar:
    if (number := _number(value)) is not None and number <= 0:
        raise ModelError(f"{what} is {_shown(number)}, but it must be positive")
    return value


def _number(value: Scalar) -> Fraction | Decimal | None:
    if isinstance(value, RationalFunction):
        return None if value.symbols else as_fraction(value)
    return value  # type: ignore[no-any-return]


def _shown(number: Fraction | Decimal) -> str:
    return excerpt(format_value(number) if isinstance(number, Fraction) else str(number))[1:-1]
