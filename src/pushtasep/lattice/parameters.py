"""The parameters of a model, checked and brought to one kind of number."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypedDict, cast

from pushtasep.algebra.arguments import says_symbolic
from pushtasep.algebra.cleared import Cleared
from pushtasep.algebra.kinds import (
    Kind,
    Number,
    Numbers,
    Scalar,
    Value,
    as_float,
    as_function,
    convert,
    format_value,
    kind_of,
    lift,
)
from pushtasep.algebra.numbers import Reading, numeric_value, quoted_number, read_number
from pushtasep.algebra.rational_function import RationalFunction, symbol
from pushtasep.errors import ModelError, TooLargeError
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.site_values import FloatSites, read_sites_x
from pushtasep.limits import require_memory

if TYPE_CHECKING:
    from pushtasep.arrays import Floats

_MOST_SYMBOLS = 2000
_BYTES_OF_A_FLOAT_OBJECT = 32  # with the reference to it


class ModelRecord(TypedDict):
    """A model as plain data. Exact values are text, and one x stands for all sites."""

    m: list[int]
    capacity: int
    t: str | float
    x: str | list[str | float]
    kind: str


@dataclass(frozen=True, eq=False)
class Parameters:
    """A sector with its t and x, which are values of one kind. Engines take this, not a model.

    `given_x` is one value for all sites, L values, or None for the symbols x1..xL; L floats are
    held as `FloatSites`. The constructor checks nothing, so checks may use residues or 1/t;
    users' input goes by `read`. Equal parameters have the same kind, so they can key a cache.
    """

    sector: Sector
    t: Scalar
    given_x: Sequence[Scalar] | None

    def __post_init__(self) -> None:
        x = self.given_x
        if x is None or isinstance(x, FloatSites):
            return
        if len(x) > 1 and all(isinstance(value, float) for value in x):
            x = FloatSites(array("d", cast("Sequence[float]", x)))
        else:
            x = tuple(x)
        object.__setattr__(self, "given_x", x)

    @classmethod
    def read(
        cls,
        sector: Sector,
        t: Number | None = None,
        x: Numbers | None = None,
        rates: Numbers | None = None,
    ) -> Parameters:
        """Check what a user gave and choose the kind."""
        if x is not None and rates is not None:
            raise ModelError("give x or rates, not both: the rates are the 1/x_j")
        value = read_t(t)
        if says_symbolic(rates):
            raise ModelError('the symbols are the x_j, not the rates 1/x_j: give x = "symbolic"')
        if says_symbolic(x):
            return cls(sector, as_function(value), None)
        if rates is None:
            kind, sites = read_sites_x(1 if x is None else x, "x", sector.length, value)
        else:
            kind, sites = read_sites_x(rates, "rates", sector.length, value)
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
        """The L values x_j. On a long ring use `floats`, which makes no Python objects."""
        length = self.sector.length
        if self.given_x is None:
            if length > _MOST_SYMBOLS:
                raise TooLargeError(
                    f"symbolic x works on at most {_MOST_SYMBOLS} sites, not {length:,}: "
                    "give numbers"
                )
            return tuple(symbol(f"x{j + 1}") for j in range(length))
        each = _BYTES_OF_A_FLOAT_OBJECT if isinstance(self.given_x, FloatSites) else 8
        require_memory(each * length, f"the list of x on {length:,} sites")
        return tuple(self.given_x) * (length // len(self.given_x))

    @property
    def t_value(self) -> Value:
        """`t`, with the type that it has in a user's model."""
        return cast(Value, self.t)

    @property
    def x_values(self) -> tuple[Value, ...]:
        """`x`, with the type that it has in a user's model."""
        return cast("tuple[Value, ...]", self.x)

    def working(self, *extra: Scalar) -> tuple[Scalar, list[Scalar], list[Scalar]]:
        """Return t, the x and `extra` (such as z or q) as working scalars of their joint kind."""
        distinct = self.given_x or self.x
        require_memory(8 * self.sector.length, "the list of x")
        t, *rest = lift([self.t, *distinct, *extra])
        x = rest[: len(distinct)] * (self.sector.length // len(distinct))
        return t, x, rest[len(distinct) :]

    def cleared(self) -> Cleared:
        """Return t and the x with their denominators cleared."""
        t, x, _ = self.working()
        return Cleared(t, x)

    def require_numbers(self, what: str) -> None:
        """Refuse `what` if the model is symbolic."""
        if self.kind is Kind.SYMBOLIC or self.given_x is None:
            raise ModelError(
                f"{what} needs numbers, but the model is symbolic: give t (-t), and numbers for x"
            )

    def given_floats(self, what: str) -> tuple[float, Floats]:
        """Return t and `given_x` as floats, for `what`, which cannot be symbolic.

        The array is read-only, and holds one value if all sites share it. Nothing is copied.
        """
        self.require_numbers(what)
        return as_float(self.t, "t"), self._float_x.to_numpy()

    def floats(self, what: str) -> tuple[float, Floats]:
        """Return what `given_floats` does, but always with L values of x."""
        t, x = self.given_floats(what)
        if len(x) < self.sector.length:
            require_memory(8 * self.sector.length, "the list of x")
            x = x.repeat(self.sector.length)
            x.flags.writeable = False  # as for unequal x: Numba would compile for each apart
        return t, x

    def to_floats(self, what: str) -> Parameters:
        """Return the same model in floats, for `what`, which cannot be symbolic."""
        if self.kind is Kind.FLOAT:
            return self
        self.require_numbers(what)
        x = tuple(self._float_x) if self.is_homogeneous else self._float_x
        return Parameters(self.sector, as_float(self.t, "t"), x)

    @cached_property
    def _float_x(self) -> FloatSites:
        if isinstance(self.given_x, FloatSites):
            return self.given_x
        return FloatSites(array("d", (as_float(value, "x") for value in self.given_x or ())))

    def to_dict(self) -> ModelRecord:
        """Describe the model for JSON, exact values as strings; `from_dict` reads it back."""
        return {
            "m": list(self.sector.m),
            "capacity": self.sector.capacity,
            "t": _plain(self.t),
            "x": "symbolic" if self.given_x is None else list(map(_plain, self.given_x)),
            "kind": self.kind.value,
        }

    @classmethod
    def from_dict(cls, described: ModelRecord) -> Parameters:
        """Rebuild the parameters that `to_dict` described."""
        sector = Sector(described["m"], described["capacity"])
        t, x = described["t"], described["x"]
        if described["kind"] != Kind.SYMBOLIC:
            return cls.read(sector, t, x)
        functions = x if says_symbolic(x) else [RationalFunction(value) for value in x]
        return cls.read(sector, RationalFunction(t), functions)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Parameters):
            return NotImplemented
        return self.kind is other.kind and self._fields() == other._fields()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._fields())

    def _fields(self) -> tuple[Sector, Scalar, Sequence[Scalar] | None]:
        return self.sector, self.t, self.given_x

    def __reduce__(self) -> tuple[type[Parameters], tuple[object, ...]]:
        return Parameters, self._fields()

    def __setstate__(self, state: Mapping[str, object]) -> None:
        """Open a pickle of the first release, which holds the fields by name."""
        self.__dict__.update({name: state[name] for name in ("sector", "t", "given_x")})
        self.__post_init__()


def read_t(t: Number | None) -> Reading:
    """Read t, which is the symbol t when omitted."""
    if t is None or says_symbolic(t):
        return symbol("t")
    value = read_number(t, "t", "t")
    number = numeric_value(value)
    if number is not None and number < 0:
        raise ModelError(f"t = {quoted_number(number)} is negative: the process needs t >= 0")
    return value


def _plain(value: Scalar) -> str | float:
    return value if isinstance(value, float) else format_value(cast(Value, value))
