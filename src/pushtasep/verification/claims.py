"""What a check is: a named source of equalities, with an estimate of its cost."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.sparse import SparseMatrix
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state import State
from pushtasep.verification.conditions import Condition
from pushtasep.verification.paper import cited
from pushtasep.verification.point import Point

# What a witness can name: an index, a state, text, a tableau or several tableaux.
Place = int | str | State | tuple[int, ...] | tuple[tuple[int, ...], ...]
_Tableaux = TypeVar("_Tableaux", bound=tuple[tuple[int, ...], ...])


class Claim(NamedTuple):
    """Two values that should be equal. `where` names states, indices and the like."""

    statement: str
    where: Mapping[str, Place]
    left: Scalar
    right: Scalar
    equalities: int = 1  # how many it stands for


@dataclass(frozen=True)
class Check:
    """One of the checks that `verify` runs.

    Attributes
    ----------
    name
        What to call it in ``only``.
    labels
        The labels of the statements in the paper's LaTeX source, which also serve as names.
    description
        What is compared with what.
    standing
        Where the paper leaves the statement: "proved", "not stated", or what is left open.
    is_local
        Whether it depends on no more than n and the capacity, and so runs once for each.
    here
        What the manual's page of proofs adds: "proved", by a proof that has not been refereed;
        "checked", if there is no proof; or "", if the paper proves it.

    See Also
    --------
    list_checks : Return them all.

    Examples
    --------
    >>> from pushtasep import list_checks
    >>> (check,) = (check for check in list_checks() if check.name == "conjecture")
    >>> check.references, check.labels, check.standing, check.here
    (('Conjecture 39',), ('conj:pp',), 'conjectured', 'proved')
    """

    name: str
    labels: tuple[str, ...]
    description: str
    _claims: Callable[[Point], Iterable[Claim]] = field(repr=False)
    _seconds: Callable[[Point], float] = field(repr=False)
    standing: str = "proved"
    is_local: bool = False
    _is_mirrored: bool = field(default=False, repr=False)  # one identity for m and m reversed
    _symbols: str = field(default="t x", repr=False)  # x and the like stand for x1, x2, ...
    # Pickles of version 0.1.0 lack the rest, and get these defaults.
    here: str = field(default="", compare=False)
    _is_for_every_capacity: bool = field(default=False, repr=False)
    _needs: Condition | None = field(default=None, repr=False)

    @property
    def references(self) -> tuple[str, ...]:
        """The statements by their printed numbers, which also serve as names.

        Examples
        --------
        >>> from pushtasep import list_checks
        >>> list_checks()[1].references
        ('(17a)', '(29)', '(17b)')
        """
        return tuple(map(cited, self.labels))

    def _applies_to(self, sector: Sector, symbolic: bool) -> bool:
        return self._needs is None or self._needs.holds(sector, symbolic)

    def _case(self, sector: Sector) -> Hashable:
        """Name what is checked on a sector; sectors with the same case need one run."""
        if self._is_for_every_capacity:
            return self.name, sector.n
        if self.is_local:
            return self.name, sector.n, sector.capacity
        m = min(sector.m, sector.m[::-1]) if self._is_mirrored else sector.m
        return self.name, m, sector.capacity


def by_state(
    statement: str, point: Point, left: Iterable[Scalar], right: Iterable[Scalar], **where: Place
) -> Iterator[Claim]:
    """Compare two vectors over the sector."""
    for state, a, b in zip(point.states, left, right, strict=True):
        yield Claim(statement, {**where, "state": state}, a, b)


def by_entry(
    statement: str, point: Point, left: SparseMatrix, right: SparseMatrix, **where: Place
) -> Iterator[Claim]:
    """Compare two matrices over the sector, column by column, wherever either is not 0."""
    a, b = dict(left.items()), dict(right.items())
    for i, j in sorted(a.keys() | b.keys(), key=lambda place: place[::-1]):
        place = {**where, "state": point.states[j], "target": point.states[i]}
        yield Claim(statement, place, a.get((i, j), 0), b.get((i, j), 0))


def by_index(
    statement: str,
    source: Place,
    left: Mapping[_Tableaux, Scalar],
    right: Mapping[_Tableaux, Scalar],
) -> Iterator[Claim]:
    """Compare two images of the vector `source` under R-matrices."""
    for upper in sorted(left.keys() | right.keys()):
        where = {"in": source, "out": upper}
        yield Claim(statement, where, left.get(upper, 0), right.get(upper, 0))
