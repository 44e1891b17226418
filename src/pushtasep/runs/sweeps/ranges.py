"""The values along an axis of a study: a list, or a range such as {from = 0, to = 1, count = 5}."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from pushtasep.algebra.kinds import as_fraction
from pushtasep.algebra.numbers import read_float, read_integer, read_number
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.reading.lists import read_list

MOST_VALUES = 10**6

_LISTS = ("m", "x", "rates", "x_file")  # one value of these is itself text with commas
_WHOLE = ("length", "capacity", "level")


def count_values(name: str, given: object) -> int:
    """Count the values, without making those of a range."""
    if not isinstance(given, Mapping) or "distribution" in given:
        return len(read_values(name, given))
    if given.keys() != {"from", "to", "count"}:
        raise ModelError(f"a range of {name} is {{from = 0, to = 1, count = 11}}")
    count = read_integer(given["count"], "count", 2)
    _require_few(name, count)
    return count


def read_values(name: str, given: object) -> Sequence[object]:
    """Return the values; those of a range are exact, unless an end is a decimal."""
    if isinstance(given, Mapping):
        return [given] if "distribution" in given else _evenly_spaced(name, given)
    if isinstance(given, str) and name in _LISTS:
        return [given]
    if isinstance(given, range):
        _require_few(name, (given.stop - given.start) // given.step)
    values = read_list(given, name)
    if not values:
        raise ModelError(f"{name} has no values")
    _require_few(name, len(values))
    return values


def _require_few(name: str, count: int) -> None:
    if count > MOST_VALUES:
        raise TooLargeError(
            f"{name} has count = {excerpt(count)} values, over the {MOST_VALUES:,} that an axis "
            "may have: use fewer, or split the study"
        )


def _evenly_spaced(name: str, given: Mapping[str, object]) -> Sequence[Fraction | float]:
    steps = count_values(name, given) - 1
    ends = [read_number(given[key], key) for key in ("from", "to")]
    first, last = map(as_fraction, ends)
    common = math.lcm(first.denominator, last.denominator)
    start, rise = int(first * common) * steps, int((last - first) * common)
    numerators = (start + rise * i for i in range(steps + 1))
    if not any(isinstance(end, Decimal) for end in ends):
        values = [Fraction(numerator, common * steps) for numerator in numerators]
        if name in _WHOLE and values[1].denominator > 1:
            raise ModelError(
                f"{steps + 1} values of {name} from {first} to {last} are not whole numbers: "
                "change the count, or list them"
            )
        return values
    read_float(max(abs(first), abs(last)), f"the range of {name}")  # or the division overflows
    return [numerator / (common * steps) for numerator in numerators]
