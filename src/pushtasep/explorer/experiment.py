"""Settings, parsed and checked against the page's limits."""

from __future__ import annotations

import random
import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from pushtasep.algebra.numbers import numeric_value, read_float, read_integer, read_number
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.explorer.settings import LONGEST_SETTING, Settings
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.reading.lists import read_repeats

SMALL_SITES = 12  # a ring within both is followed event by event
SMALL_SLOTS = 24

_MOST_SPECIES = 6
_MOST_CAPACITY = 8
_MOST_SITES = 100_000
_MOST_SLOTS = 200_000
_MOST_SLOWNESS = 1000
_LARGEST_TERM = 10**9  # of t and the slowness, as fractions
_JUMP = 0.6  # how far two densities lie from their mean, as a share of the room there is
_ELSEWHERE = "In Python, or with a command, there is no such limit."


@dataclass(frozen=True)
class Experiment:
    """A ring and how it starts. `x_code` is Python that sets `x`, and may use `random`."""

    m: tuple[int, ...]
    capacity: int
    t: Fraction
    x: tuple[Fraction, ...]
    x_code: str
    start: str
    seed: int
    law: str
    is_open: bool
    time: float | None

    @property
    def is_small(self) -> bool:
        """Whether the ring is followed event by event."""
        return sum(self.m) <= SMALL_SLOTS and len(self.x) <= SMALL_SITES

    @property
    def x_option(self) -> str | None:
        """The command's option for x, unless that would be long."""
        runs = [(value, len(list(run))) for value, run in groupby(self.x)]
        if len(runs) == 1:
            return ""
        words = [f"{value}*{count}" if count > 1 else str(value) for value, count in runs]
        return f" -x '{','.join(words)}'" if len(words) <= SMALL_SITES else None


def read_experiment(settings: Settings) -> Experiment:
    """Read the settings; nothing large is built before they are known to fit."""
    capacity = _read_size(settings.capacity, "capacity", 1, _MOST_CAPACITY)
    length = _read_size(settings.length, "length", 2, min(_MOST_SITES, _MOST_SLOTS // capacity))
    m = _read_species(settings.species, length, capacity)
    t = _read_fraction(settings.t, "t")
    if t < 0:
        raise ModelError(f"t = {excerpt(settings.t)} is negative: the process needs t >= 0")
    seed = read_seed(settings.seed)
    x, x_code = _sites_x(settings, length, seed)
    return Experiment(
        m=m,
        capacity=capacity,
        t=t,
        x=x,
        x_code=x_code,
        start=_start(settings.start, m, capacity),
        seed=seed,
        law=settings.law,
        is_open=settings.boundary == "open",
        time=_read_time(settings.time),
    )


def _read_size(text: str, what: str, least: int, most: int) -> int:
    size = read_integer(_without_powers(text, what), what, least)
    if size > most:
        raise TooLargeError(
            f"{what} = {excerpt(text)} is over the {most:,} that this page shows. {_ELSEWHERE}"
        )
    return size


def _without_powers(text: str, what: str) -> str:
    """Refuse arithmetic that could make a huge number out of a short text."""
    if len(text) > LONGEST_SETTING or re.search(r"\*\*|\^|[eE][-+]?\d{3}", text):
        raise ModelError(f"{what} = {excerpt(text)} must be a plain number, such as 2, 1/2 or 0.5")
    return text


def _read_fraction(text: str, what: str) -> Fraction:
    """Read a number; a decimal is the rational that it spells."""
    number = numeric_value(read_number(_without_powers(text, what), what))
    if number is None:
        raise ModelError(f"{what} = {excerpt(text)} must be a number")
    value = Fraction(number)
    if max(abs(value.numerator), value.denominator) > _LARGEST_TERM:
        raise TooLargeError(
            f"{what} = {excerpt(text)} has over the 9 digits that this page takes. {_ELSEWHERE}"
        )
    return value


def _read_species(text: str, length: int, capacity: int) -> tuple[int, ...]:
    """Return m. A whole number counts particles; a decimal or a fraction is a density."""
    repeats = read_repeats(text, "species")
    if not 0 < sum(count for _, count in repeats) <= _MOST_SPECIES:
        raise ModelError(f"species = {excerpt(text)} must have from 1 to {_MOST_SPECIES} entries")
    counts = []
    for word, repeat in repeats:
        amount = _read_fraction(word, "an entry of species")
        if amount < 0:
            raise ModelError(f"species = {excerpt(text)} has a negative entry")
        is_density = bool(re.search("[.,/]", word)) or amount.denominator > 1
        counts += [round(amount * length if is_density else amount)] * repeat
    slots = length * capacity
    if not 0 < sum(counts) < slots:
        raise ModelError(
            f"species = {excerpt(text)} makes {sum(counts):,} particles, but {slots:,} slots need "
            f"from 1 to {slots - 1:,}, so that there is a hole"
        )
    return (slots - sum(counts), *counts)


def _sites_x(settings: Settings, length: int, seed: int) -> tuple[tuple[Fraction, ...], str]:
    """Return the x of each site, and Python that sets them."""
    one = Fraction(1)
    if settings.x == "equal":
        return (one,) * length, "x = 1"
    slow = _read_fraction(settings.slowness, "slowness")
    if not 1 <= slow <= _MOST_SLOWNESS:
        raise ModelError(f"slowness = {excerpt(settings.slowness)} must be from 1 to 1000")
    before = length // 2
    after = length - before
    if settings.x == "two-speeds":
        return (one,) * before + (slow,) * after, f'x = "1*{before},{slow}*{after}"'
    if settings.x == "slow-site":
        x = (one,) * before + (slow,) + (one,) * (after - 1)
        return x, f'x = "1*{before},{slow},1*{after - 1}"'
    most = float(100 * slow)  # x is drawn in hundredths
    disorder = random.Random(f"x {seed}")
    x = tuple(Fraction(round(disorder.uniform(100, most)), 100) for _ in range(length))
    code = (
        f'disorder = random.Random("x {seed}")\n'
        f'x = [f"{{round(disorder.uniform(100, {most}))}}/100" for _ in range({length})]'
    )
    return x, code


def _start(name: str, m: tuple[int, ...], capacity: int) -> str:
    """Return the library's name of a start."""
    if name not in ("rise", "fall"):
        return name
    strongest = next(count for count in reversed(m) if count)
    mean = capacity * strongest / (m[0] + strongest)
    step = _JUMP * min(mean, capacity - mean)
    if name == "fall":
        step = -step
    return f"jump:{mean - step:.8g},{mean + step:.8g}"


def _read_time(text: str) -> float | None:
    if not text.strip():
        return None
    time = read_float(_without_powers(text, "time"), "time")
    if time <= 0:
        raise ModelError(
            f"time = {excerpt(text)} must be positive, or empty to let the page choose"
        )
    return time
