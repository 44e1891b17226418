"""The x of the sites: reading them into the model's kind, and holding floats compactly."""

from __future__ import annotations

import math
import re
import zlib
from array import array
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain, repeat
from typing import TYPE_CHECKING, cast, overload

from pushtasep.algebra.kinds import Kind, Number, Numbers, Scalar, Value, convert, kind_of
from pushtasep.algebra.numbers import Reading, numeric_value, quoted_number, read_number
from pushtasep.errors import ModelError
from pushtasep.limits import require_memory
from pushtasep.reading.lists import read_list, read_repeats

if TYPE_CHECKING:
    from pushtasep.arrays import Floats

_SYMBOLS = "t|x[0-9]*"
_SMALLEST, _LARGEST = 1e-300, 1e300  # between these, a float and its inverse need no check


class FloatSites(Sequence[float]):
    """An immutable sequence of floats, at 8 bytes each, that NumPy can view without a copy.

    It takes over `values`, which nobody may change afterwards. Making one does not load NumPy.
    """

    def __init__(self, values: array[float] | Floats) -> None:
        self._view = memoryview(values).toreadonly()  # type: ignore[arg-type]

    def to_numpy(self) -> Floats:
        """Return the same memory as a read-only array."""
        import numpy as np

        return np.frombuffer(self._view, np.float64)

    def __len__(self) -> int:
        return len(self._view)

    @overload
    def __getitem__(self, index: int) -> float: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[float, ...]: ...
    def __getitem__(self, index: int | slice) -> float | tuple[float, ...]:
        return tuple(self._view[index]) if isinstance(index, slice) else self._view[index]

    def __iter__(self) -> Iterator[float]:
        return iter(self._view)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FloatSites):
            return self is other or self._view == other._view
        return tuple(self) == other if isinstance(other, tuple) else NotImplemented

    def __hash__(self) -> int:
        return self._checksum

    @cached_property
    def _checksum(self) -> int:
        return zlib.crc32(self._view)

    def __reduce__(self) -> tuple[type[FloatSites], tuple[array[float]]]:
        return FloatSites, (array("d", self._view.tobytes()),)

    def __repr__(self) -> str:
        return f"<{len(self):,} floats>"


def read_sites_x(given: Numbers, name: str, length: int, t: Scalar) -> tuple[Kind, Sequence[Value]]:
    """Read x, or the rates if `name` is "rates", for a ring of `length` sites.

    Return the kind that they choose with t, and the x in that kind: one, if they are all equal.
    """
    _require_site_order(given, name)
    if (floats := _from_array(given, name, length, t)) is not None:
        return Kind.FLOAT, floats
    entries: Sequence[Number]
    if isinstance(given, str):
        repeats = read_repeats(given, name)
        entries = [word for word, _ in repeats]
        counts = [count for _, count in repeats]
        _require_count(sum(counts), given, name, length)
        kind, x = _read_each(entries, accumulate(counts, initial=1), name, sum(counts), t)
        return kind, _packed(kind, x, counts)
    entries = read_list(given, name)
    _require_count(len(entries), given, name, length)
    plain = _from_plain_numbers(entries, name, t)
    kind, x = plain or _read_each(entries, range(1, len(entries) + 1), name, len(entries), t)
    return kind, _packed(kind, x)


def _require_site_order(given: Numbers, name: str) -> None:
    """Refuse a pandas Series or an xarray whose labels number the sites in another order."""
    index = getattr(given, "indexes", {}).get("site", getattr(given, "index", None))
    if index is None or getattr(index, "is_monotonic_increasing", True):
        return
    if index.dtype.kind in "iu" and index.is_unique and index.max() - index.min() < len(index):
        raise ModelError(
            f"the labels of {name} number the sites out of order: sort by them, or give "
            ".to_numpy() to take the values as they stand"
        )


def _require_count(count: int, given: Numbers, name: str, length: int) -> None:
    if count in (1, length):
        require_memory(8 * count, f"the list of {name} on {count:,} sites")
        return
    advice = ""
    if isinstance(given, str) and re.fullmatch(r"[0-9]+,[0-9]+", given):
        advice = f"; if the comma is a decimal one, write {given.replace(',', '.')}"
    raise ModelError(
        f"{name} has {count} values and the ring has L = {length} sites: "
        f'give one value, {length} values or "symbolic"{advice}'
    )


def _from_array(given: Numbers, name: str, length: int, t: Scalar) -> Sequence[float] | None:
    """Take an array of good numbers whole, if it gives a float model. Else return None."""
    if getattr(given, "shape", None) != (length,):
        return None
    import numpy as np

    values = np.asanyarray(given)
    if type(values) is not np.ndarray or values.dtype.kind not in "fiu":
        return None
    if kind_of([t, 1.0 if values.dtype.kind == "f" else 1]) is not Kind.FLOAT:
        return None
    least, greatest = float(values.min()), float(values.max())
    if not _SMALLEST < least <= greatest < _LARGEST:
        return None
    if least == greatest:
        return (least if name == "x" else 1 / least,)
    _require_count(length, given, name, length)
    x = np.array(values, np.float64, order="C")
    if name != "x":
        np.divide(1, x, out=x)
    return FloatSites(x) if x.min() < x.max() else (float(x[0]),)


def _from_plain_numbers(
    entries: Sequence[Number], name: str, t: Scalar
) -> tuple[Kind, Sequence[Value]] | None:
    """Take a list of good ints and floats without reading each. Else return None."""
    types = set(map(type, entries))
    kind = kind_of([t, 1.0 if float in types else 1])
    if kind is Kind.SYMBOLIC or not types <= {int, float}:
        return None
    numbers = cast("Sequence[float]", entries)
    if not (_SMALLEST < min(numbers) <= max(numbers) < _LARGEST and math.isfinite(sum(numbers))):
        return None
    if kind is Kind.FLOAT:
        return kind, array("d", numbers if name == "x" else (1 / float(v) for v in numbers))
    return kind, [Fraction(value) if name == "x" else 1 / Fraction(value) for value in numbers]


def _read_each(
    entries: Sequence[Number], sites: Iterable[int], name: str, count: int, t: Scalar
) -> tuple[Kind, Sequence[Value]]:
    """Read each distinct entry once. `sites` says where they stand among the `count` values."""
    keys = [_key(entry) for entry in entries]
    readings: dict[Hashable, Reading] = {}
    for key, entry, site in zip(keys, entries, sites, strict=False):
        if key not in readings:
            readings[key] = _read_positive(entry, f"{name} at site {site}" if count > 1 else name)
    kind = kind_of([t, *readings.values()])
    x = {key: convert(value, kind, f"a value of {name}") for key, value in readings.items()}
    if name != "x":
        x = {key: convert(1 / rate, kind, "1/rate") for key, rate in x.items()}
    return kind, [x[key] for key in keys]


def _key(entry: Number) -> Hashable:
    return entry if type(entry) is str else id(entry)


def _read_positive(entry: Number, what: str) -> Reading:
    value = read_number(entry, what, _SYMBOLS)
    number = numeric_value(value)
    if number is not None and number <= 0:
        raise ModelError(f"{what} is {quoted_number(number)}, but it must be positive")
    return value


def _packed(kind: Kind, x: Sequence[Value], counts: Sequence[int] | None = None) -> Sequence[Value]:
    """Hold the x, each repeated by its count, in the least room."""
    if all(value is x[0] or value == x[0] for value in x):
        return (x[0],)
    if kind is not Kind.FLOAT:
        return tuple(x if counts is None else chain.from_iterable(map(repeat, x, counts)))
    floats = array("d", cast("Sequence[float]", x))
    if counts is None:
        return FloatSites(floats)
    repeated = array("d")
    for index, count in enumerate(counts):
        repeated += floats[index : index + 1] * count
    return FloatSites(repeated)
