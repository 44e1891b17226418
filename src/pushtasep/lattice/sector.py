"""A sector: all the states with given numbers of each species."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import cast, overload

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_integer
from pushtasep.errors import MissingStateError, ModelError, TooLargeError, excerpt
from pushtasep.lattice.counting import (
    Counts,
    bounded_compositions,
    count_states,
    counting_seconds,
    log10_at_least,
    log10_at_most,
)
from pushtasep.lattice.state import State, StateLike, read_state, trusted
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import (
    get_limits,
    power_of_ten,
    refusal,
    require_memory,
    require_seconds,
    roughly,
)
from pushtasep.reading.lists import read_list

_MOST_SLOTS = 10**15
_KEPT_CONTENTS = 4096  # a list of a site's contents is cached if it is at most this long,
_KEPT_SLOTS = 12  # or is drawn from at most so many particles
_LARGE_RINGS = "`sample`, `simulate` and `density` need no list of states."


@dataclass(frozen=True, init=False)
class Sector(Sequence[State]):
    """The states with m[h] particles of species h, as a lazy sequence in lexicographic order.

    It has `len`, ``[i]``, slices, ``in``, iteration and `index`. Only iteration and slices go
    through the states, so the others work on sectors of any size.

    Parameters
    ----------
    m
        The numbers (m_0, ..., m_n) of particles of each species; m_0 >= 1 counts the holes.
    capacity
        The number l of particles at each site, holes included. It must divide sum(m).

    Raises
    ------
    ModelError
        If `m` or `capacity` breaks these rules.

    See Also
    --------
    PushTASEP.states : The sector of a model.

    Examples
    --------
    >>> states = Sector((2, 3, 1), capacity=2)
    >>> len(states), states[0], states.index("12,01,01")
    (15, State('00,11,12'), 13)
    >>> Sector((400, 300, 300), capacity=2).size > 10**380
    True
    """

    m: Counts
    capacity: int

    def __init__(self, m: Numbers, capacity: Number = 1) -> None:
        counts = tuple(read_integer(c, f"m_{h}", 0) for h, c in enumerate(read_list(m, "m")))
        l = read_integer(capacity, "capacity", 1)
        if len(counts) < 2:
            raise ModelError(
                f"m = {excerpt(counts)} needs at least two entries: the numbers of 0s, of 1s, "
                "and so on, as in 2,3,1"
            )
        if counts[0] == 0:
            raise ModelError("m_0 = 0, but every push ends on a 0: the ring needs m_0 >= 1")
        if sum(counts) > _MOST_SLOTS:
            raise TooLargeError(f"m has more than {_MOST_SLOTS:.0e} slots: check the numbers")
        if sum(counts) % l:
            raise ModelError(
                f"sum(m) = {sum(counts)} is not divisible by the capacity {excerpt(l)}: every "
                "site holds that many particles, the 0s included"
            )
        object.__setattr__(self, "m", counts)
        object.__setattr__(self, "capacity", l)

    @property
    def n(self) -> int:
        """The strongest species."""
        return len(self.m) - 1

    @cached_property
    def slots(self) -> int:
        """The number N = lL of particles, the 0s included."""
        return sum(self.m)

    @property
    def length(self) -> int:
        """The number L of sites."""
        return self.slots // self.capacity

    @cached_property
    def weaker(self) -> Counts:
        """For each species h, the number m_0 + ... + m_(h-1) of weaker particles."""
        return (0, *accumulate(self.m[:-1]))

    @cached_property
    def size(self) -> int:
        """The number of states; unlike `len`, it may pass 2**63."""
        seconds = counting_seconds(self.m, self.capacity)
        require_seconds(seconds, f"counting the states of {self} ({_size_in_words(self)})")
        return count_states(self.m, self.capacity)

    def index(self, state: StateLike, start: int = 0, stop: int | None = None) -> int:
        """Return the position of a state, which indexes matrices and arrays.

        It takes about L counts of smaller sectors, and lists no states.

        Parameters
        ----------
        state
            A state in any form.
        start, stop
            The positions to consider, as for a list.

        Returns
        -------
        int
            The position, from 0.

        Raises
        ------
        ModelError
            If the state is not in the sector, or not between `start` and `stop`.

        See Also
        --------
        size : The number of positions.

        Examples
        --------
        >>> Sector((64, 1, 1)).index([2, 1] + [0] * 64)
        4289
        """
        sites = member(self, state).sites
        allowed = range(self.size)[start:stop]
        rank = 0
        left = self.m
        for site in sites:
            for content, rest in _contents(left, self.capacity):
                if content == site:
                    left = rest
                    break
                rank += count_states(rest, self.capacity)
        if rank not in allowed:
            raise MissingStateError(
                f"the state is at position {excerpt(rank)}, outside the range given"
            )
        return rank

    @overload
    def __getitem__(self, position: int) -> State: ...
    @overload
    def __getitem__(self, position: slice) -> list[State]: ...
    def __getitem__(self, position: int | slice) -> State | list[State]:
        if isinstance(position, slice):
            chosen = range(self.size)[position]
            if chosen[int(min(get_limits()["states"], sys.maxsize)) :]:
                require_listable(self)
            return [self[i] for i in chosen]
        rank = operator.index(position)
        if not -self.size <= rank < self.size:
            raise IndexError(f"{self} has {roughly(self.size)} states")
        require_memory(16 * self.slots, "one state")
        rank %= self.size
        left = self.m
        sites = []
        for _ in range(self.length):
            for content, rest in _contents(left, self.capacity):
                if rank == 0 or rank < (count := count_states(rest, self.capacity)):
                    sites.append(content)
                    left = rest
                    break
                rank -= count
        return trusted(tuple(sites))

    def __iter__(self) -> Iterator[State]:
        require_memory(400 * self.length, "one state")
        return map(trusted, site_tuples(self.m, self.capacity))

    def __len__(self) -> int:
        if log10_at_least(self.m, self.capacity) > 19 or self.size > sys.maxsize:
            raise TooLargeError(
                f"{self} has {_size_in_words(self)}, too many for len() or a list: use `.size`"
            )
        return self.size

    def count(self, state: StateLike) -> int:
        """Count the occurrences of a state, as a list does.

        Parameters
        ----------
        state
            A state in any form.

        Returns
        -------
        int
            1 for a state of the sector, else 0.

        See Also
        --------
        index : Its position.

        Examples
        --------
        >>> Sector((2, 1)).count("0,1,0")
        1
        """
        return int(state in self)

    def __bool__(self) -> bool:
        return True

    def __contains__(self, state: object) -> bool:
        try:
            member(self, cast(StateLike, state))
        except ModelError:
            return False
        return True

    def __str__(self) -> str:
        return f"the sector m = {excerpt(self.m)}, capacity {self.capacity}"


def member(sector: Sector, given: StateLike) -> State:
    """Read a state and make sure that it lies in the sector."""
    state = read_state(given, sector.capacity)
    m = state.m
    if state.capacity != sector.capacity or m + (0,) * (len(sector.m) - len(m)) != sector.m:
        raise MissingStateError(
            f"the state {excerpt(str(state))} has m = {excerpt(m)} and capacity "
            f"{state.capacity}, so it is not in {sector}"
        )
    return state


def read_species(sector: Sector, species: object) -> int:
    """Read the number of a species of the sector."""
    h = read_integer(species, "species", 0)
    if h > sector.n:
        raise ModelError(f"species = {excerpt(h)} is not among the species 0..{sector.n}")
    return h


def is_listable(sector: Sector) -> bool:
    """Say, in under a second, whether the sector is within the limit on states."""
    limit = get_limits()["states"]
    if 10 ** min(log10_at_least(sector.m, sector.capacity), 300) > 1.001 * limit:
        return False
    if log10_at_most(sector.m, sector.capacity) < math.log10(limit) - 1e-6:
        return True
    # A sector that takes long to count has far more states than the seconds that it takes.
    if counting_seconds(sector.m, sector.capacity) * 1e8 > max(limit, 5e7):
        return False
    return sector.size <= limit


def require_listable(sector: Sector, advice: str = _LARGE_RINGS) -> int:
    """Return the number of states, or refuse a sector past the limit."""
    if not is_listable(sector):
        raise refusal("states", f"{sector} has {_size_in_words(sector)}", advice)
    return sector.size


def site_tuples(m: Counts, capacity: int) -> Iterator[Sites]:
    """Yield the sites of every state in order, as plain tuples."""
    length = sum(m) // capacity
    sites: list[tuple[int, ...]] = [()] * length
    choices = [_contents(m, capacity)]
    while choices:
        choice = next(choices[-1], None)
        if choice is None:
            choices.pop()
            continue
        sites[len(choices) - 1] = choice[0]
        if len(choices) == length:
            yield tuple(sites)
        else:
            choices.append(_contents(choice[1], capacity))


def _contents(left: Counts, capacity: int) -> Iterator[tuple[tuple[int, ...], Counts]]:
    """Yield, in order, each site that can be drawn from `left`, with what then remains."""
    if (capacity + 1) ** (len(left) - 1) <= _KEPT_CONTENTS or sum(left) <= _KEPT_SLOTS:
        return iter(_few_contents(left, capacity))
    return _each_content(left, capacity)


def _each_content(left: Counts, capacity: int) -> Iterator[tuple[tuple[int, ...], Counts]]:
    for counts in bounded_compositions(capacity, left):
        site = tuple(h for h, count in enumerate(counts) for _ in range(count))
        yield site, tuple(map(operator.sub, left, counts))


@lru_cache(maxsize=2**12)
def _few_contents(left: Counts, capacity: int) -> list[tuple[tuple[int, ...], Counts]]:
    return list(_each_content(left, capacity))


def _size_in_words(sector: Sector) -> str:
    if counting_seconds(sector.m, sector.capacity) < 0.2:
        size = count_states(sector.m, sector.capacity)
        return f"{roughly(size)} states" if size < 1e12 else f"about {roughly(size)} states"
    low, high = (bound(sector.m, sector.capacity) for bound in (log10_at_least, log10_at_most))
    if high < low + 1:
        return f"about {power_of_ten(low)} states"
    return f"between {power_of_ten(low)} and 1e{math.ceil(high)} states"
