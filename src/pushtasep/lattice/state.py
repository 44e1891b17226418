"""One configuration of the ring."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from functools import total_ordering
from typing import Any, SupportsIndex, TypeAlias

from pushtasep.algebra.numbers import read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.state_text import Sites, read_rows, read_sites, write_sites
from pushtasep.limits import require_memory

# A State, its text, or its sites: each a sequence of species, one species, or text.
StateLike: TypeAlias = str | Iterable[Iterable[SupportsIndex] | SupportsIndex | str]

_SHOWN_SITES = 40


@total_ordering
class State:
    """The species at every site of the ring: immutable, hashable, ordered lexicographically.

    Give it text in tableau form, or nested sequences; a site's particles may come in any
    order. It is a sequence of sites, counted from 0, each a sorted tuple.

    >>> state = State("|21, 00, 01>")
    >>> print(state)
    12,00,01
    >>> state == State([(1, 2), (0, 0), (0, 1)]), state[0], state.m
    (True, (1, 2), (3, 2, 1))
    >>> State([(10, 3), (0, 0)])
    State('3 10,0 0')
    """

    __slots__ = ("_sites",)
    _sites: Sites

    def __init__(self, state: StateLike) -> None:
        self._sites = state._sites if isinstance(state, State) else _checked(_rows(state))

    @classmethod
    def from_multiplicities(cls, rows: Any) -> State:
        """Build a state from the number of each species at each site, as sequences or text.

        >>> State.from_multiplicities("|(0,1,1), (2,0,0), (1,1,0)>")
        State('12,00,01')
        """
        counts = read_rows(rows)[0] if isinstance(rows, str) else _rows(rows)
        if len(set(map(len, counts))) > 1:
            raise ModelError(f"the sites of {excerpt(rows)} list different numbers of species")
        require_memory(8 * sum(map(sum, counts)), "the state")
        return cls([[h for h, count in enumerate(row) for _ in range(count)] for row in counts])

    @property
    def sites(self) -> Sites:
        """The tableau form: a sorted tuple of species for each site."""
        return self._sites

    @property
    def capacity(self) -> int:
        """The number l of particles at a site, the 0s included."""
        return len(self._sites[0])

    @property
    def m(self) -> tuple[int, ...]:
        """The number of particles of each species, from 0 to the strongest present."""
        strongest = max(site[-1] for site in self._sites)
        require_memory(100 * strongest, f"a state with the species {strongest}")
        counts = [0] * (max(strongest, 1) + 1)
        for site in self._sites:
            for h in site:
                counts[h] += 1
        return tuple(counts)

    def multiplicities(self, n: int | None = None) -> Sites:
        """Return the multiplicity form: for each site, the number of each species 0..n.

        >>> State("12,00,01").multiplicities()
        ((0, 1, 1), (2, 0, 0), (1, 1, 0))
        """
        strongest = max(site[-1] for site in self._sites)
        n = len(self.m) - 1 if n is None else read_integer(n, "n", strongest)
        return tuple(tuple(map(site.count, range(n + 1))) for site in self._sites)

    def rotated(self, steps: int = 1) -> State:
        """Move every site's content `steps` sites clockwise.

        >>> State("12,00,01").rotated()
        State('01,12,00')
        """
        cut = -read_integer(steps, "steps") % len(self)
        return trusted(self._sites[cut:] + self._sites[:cut])

    def __len__(self) -> int:
        return len(self._sites)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(self._sites)

    def __getitem__(self, site: int) -> tuple[int, ...]:
        return self._sites[site]

    def __eq__(self, other: object) -> bool:
        return self._sites == other._sites if isinstance(other, State) else NotImplemented

    def __lt__(self, other: State) -> bool:
        return self._sites < other._sites if isinstance(other, State) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._sites)

    def __reduce__(self) -> tuple[Any, ...]:
        return State, (self._sites,)

    def __str__(self) -> str:
        return write_sites(self._sites)

    def __repr__(self) -> str:
        return f"State('{self}')"

    def _repr_latex_(self) -> str:
        return f"${latex_ket(self, _SHOWN_SITES)}$"


def latex_ket(state: State, most_sites: int | None = None) -> str:
    """Write a state as a ket, cut after `most_sites` sites."""
    gap = r"\," if any(site[-1] > 9 for site in state) else ""
    cells = [gap.join(map(str, site)) for site in state]
    if most_sites is not None and len(cells) > most_sites:
        cells = [*cells[:most_sites], r"\ldots"]
    return rf"|{','.join(cells)}\rangle"


def trusted(sites: Sites) -> State:
    """Wrap sorted sites of equal length without checking them."""
    state = object.__new__(State)
    state._sites = sites
    return state


def read_state(state: StateLike, capacity: int | None) -> State:
    """Read a state whose capacity may be known."""
    return State(read_sites(state, capacity) if isinstance(state, str) else state)


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, Mapping | Set | bytes)


def _rows(state: Any) -> Sites:
    if isinstance(state, str):
        return read_sites(state)
    if getattr(state, "dims", None) == ("slot", "site"):  # from xarray
        state = state.T
    sites = state.values if hasattr(state, "dims") else state
    sites = sites.tolist() if hasattr(sites, "tolist") else sites
    if not _is_sequence(sites):
        raise ModelError(
            f'the state {excerpt(state)} is neither text such as "12,00,01" nor a sequence of sites'
        )
    sites = list(sites)
    if sites and all(isinstance(site, str) for site in sites):
        return read_sites(",".join(sites))
    return tuple(
        tuple(
            h if type(h) is int and h >= 0 else read_integer(h, "a species", 0)
            for h in (site if _is_sequence(site) else [site])
        )
        for site in sites
    )


def _checked(rows: Sites) -> Sites:
    if not rows or not rows[0]:
        raise ModelError("a state needs at least one site, of at least one particle")
    for j, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ModelError(
                f"site {j + 1} of the state holds {len(row)} particles and site 1 holds "
                f"{len(rows[0])}: every site needs the same number, the 0s included"
            )
    return tuple(tuple(sorted(row)) for row in rows)
