"""What a check is: a named source of equalities, with an estimate of its cost."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pushtasep.algebra.kinds import Scalar
from pushtasep.lattice.sector import Sector
from pushtasep.verification.point import Point


class Claim(NamedTuple):
    """Two values that should be equal. `where` names states, indices and the like."""

    statement: str
    where: Mapping[str, Any]
    left: Scalar
    right: Scalar
    equalities: int = 1  # that it stands for


@dataclass(frozen=True)
class Check:
    """One of the checks that `verify` runs; `list_checks` returns them all.

    Attributes
    ----------
    name
        What to call it in ``only``.
    labels
        The labels of the statements in the paper's source, which also serve as names.
    description
        What is compared with what.
    standing
        "proved", or else what the paper leaves open.
    is_local
        Whether it depends on n and the capacity alone, and so runs once for each such pair.

    Examples
    --------
    >>> from pushtasep.verification.catalogue import list_checks
    >>> check = list_checks()[-1]
    >>> check.name, check.labels, check.standing
    ('conjecture', ('conj:pp',), 'conjectured')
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

    def _case(self, sector: Sector) -> Hashable:
        """Name what is checked on a sector; sectors with the same case need one run."""
        if self.is_local:
            return self.name, sector.n, sector.capacity
        m = min(sector.m, sector.m[::-1]) if self._is_mirrored else sector.m
        return self.name, m, sector.capacity


def by_state(
    statement: str, point: Point, left: Iterable[Scalar], right: Iterable[Scalar], **where: Any
) -> Iterator[Claim]:
    """Compare two vectors over the sector."""
    for state, a, b in zip(point.states, left, right, strict=True):
        yield Claim(statement, {**where, "state": state}, a, b)


def by_entry(statement: str, point: Point, left: Any, right: Any, **where: Any) -> Iterator[Claim]:
    """Compare two sparse matrices, or mappings from (row, column), wherever either is not 0."""
    a, b = dict(left.items()), dict(right.items())
    for i, j in sorted(a.keys() | b.keys(), key=lambda place: place[::-1]):
        place = {**where, "state": point.states[j], "target": point.states[i]}
        yield Claim(statement, place, a.get((i, j), 0), b.get((i, j), 0))


def by_index(
    statement: str, source: Any, left: Mapping[Any, Scalar], right: Mapping[Any, Scalar]
) -> Iterator[Claim]:
    """Compare two images of the vector `source` under R-matrices."""
    for upper in sorted(left.keys() | right.keys()):
        yield Claim(
            statement, {"in": source, "out": upper}, left.get(upper, 0), right.get(upper, 0)
        )
