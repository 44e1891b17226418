"""One configuration of the ring."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from functools import total_ordering
from typing import SupportsIndex, TypeAlias, TypeGuard

from pushtasep.algebra.numbers import read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.state_text import Sites, read_rows, read_sites, write_sites
from pushtasep.limits import require_memory
from pushtasep.reading.lists import unboxed

# A State, its text, or its sites: each a sequence of species, one species, or text.
StateLike: TypeAlias = str | Iterable[Iterable[SupportsIndex] | SupportsIndex | str]

_SHOWN_SITES = 40


@total_ordering
class State:
    """The species at every site of the ring: immutable, hashable, ordered lexicographically.

    It is a sequence of sites, counted from 0, each a sorted tuple of species. `str` gives the
    tableau form, which reads back.

    Parameters
    ----------
    state
        Text in tableau form, such as "12,00,01" for three sites of capacity 2; or nested
        sequences, or an array (site, slot). A site's particles may come in any order. With a
        species above 9, spaces part them: "3 10,0 0".

    Raises
    ------
    ModelError
        If the text could mean two states, or the sites differ in capacity.

    See Also
    --------
    from_multiplicities : Give the number of each species at each site instead.
    Sector : All the states with given numbers of each species.

    Examples
    --------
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
    def from_multiplicities(cls, rows: str | Iterable[Iterable[SupportsIndex]]) -> State:
        """Build a state from the number of each species at each site.

        Parameters
        ----------
        rows
            For each site, the numbers of its 0s, 1s and so on; as sequences or as text.

        Returns
        -------
        State
            The state with that multiplicity form.

        Raises
        ------
        ModelError
            If the rows differ in length or in their sums.

        See Also
        --------
        multiplicities : The way back.

        Examples
        --------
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
        """Return the multiplicity form.

        Parameters
        ----------
        n
            The strongest species to count. Default: the strongest present.

        Returns
        -------
        tuple of tuples
            For each site, the number of each species 0..n.

        Raises
        ------
        ModelError
            If a species above `n` is present.

        See Also
        --------
        from_multiplicities : The way back.

        Examples
        --------
        >>> State("12,00,01").multiplicities()
        ((0, 1, 1), (2, 0, 0), (1, 1, 0))
        """
        strongest = max(site[-1] for site in self._sites)
        species = len(self.m) if n is None else read_integer(n, "n", strongest) + 1
        require_memory(8 * species * len(self), "the multiplicity form")
        return tuple(tuple(map(site.count, range(species))) for site in self._sites)

    def rotated(self, steps: int = 1) -> State:
        """Move every site's content clockwise, towards the higher sites.

        Parameters
        ----------
        steps
            By how many sites; it may be negative.

        Returns
        -------
        State
            The rotated state.

        See Also
        --------
        sites : The contents, for other rearrangements.

        Examples
        --------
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

    def __reduce__(self) -> tuple[type[State], tuple[Sites]]:
        return State, (self._sites,)

    def __str__(self) -> str:
        return write_sites(self._sites)

    def __repr__(self) -> str:
        return f"State('{self}')"

    def _repr_latex_(self) -> str:
        return f"${latex_ket(self, _SHOWN_SITES)}$"

    def _latex(self, printer: object) -> str:
        """Answer ``sympy.latex``."""
        return latex_ket(self)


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


def _is_sequence(value: object) -> TypeGuard[Iterable[object]]:
    return isinstance(value, Iterable) and not isinstance(value, Mapping | Set | bytes)


def _rows(state: object) -> Sites:
    if isinstance(state, str):
        return read_sites(state)
    given = unboxed(state)
    if not _is_sequence(given):
        raise ModelError(
            f'the state {excerpt(state)} is neither text such as "12,00,01" nor a sequence of sites'
        )
    sites = list(given)
    if sites and all(isinstance(site, str) for site in sites):
        return read_sites(",".join(map(str, sites)))
    rows = tuple(map(_species, sites))
    if getattr(state, "dims", None) == ("slot", "site"):  # from xarray
        return tuple(zip(*rows, strict=True))
    return rows


def _species(site: object) -> tuple[int, ...]:
    particles = site if _is_sequence(site) else [site]
    return tuple(
        h if type(h) is int and h >= 0 else read_integer(h, "a species", 0) for h in particles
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
