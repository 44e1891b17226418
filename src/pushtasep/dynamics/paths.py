"""Transitions as weighted down-right paths over the array of a state (the paper's Section 2.3)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pushtasep.algebra.kinds import Scalar, Value, export, quick, wide_floats
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.t_analogues import power, t_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_seconds
from pushtasep.progress import task


@dataclass(frozen=True)
class Path:
    """A path that enters the array of `state` from the top and leaves it at the bottom.

    The array has a row for each species, the strongest on top, and repeats to the right.

    Attributes
    ----------
    state, target
        The states before and after; they are equal for the path that runs straight down.
    columns
        Where it enters rows n, n-1, ..., 0, and last where it leaves row 0; counted from 0.
    area
        The sum of the entries strictly below it.
    weight
        wt(P) of equation (41).
    probability
        wt(P)/D_m, equation (42): the chance that an event at `site` has this outcome.

    See Also
    --------
    PushTASEP.paths, PushTASEP.path : The paths of a state, and the one between two states.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> model = PushTASEP.from_state("012,114,033")
    >>> path = model.path("012,114,033", "011,124,033")
    >>> path.columns, path.area, path.probability
    ((0, 0, 0, 1, 3, 3), 3, t**3/((1 + t + t**2)*(1 + t + t**2 + t**3 + t**4)))
    """

    state: State
    target: State
    columns: tuple[int, ...]
    area: int
    weight: Value
    probability: Value

    @property
    def site(self) -> int:
        """The site of the event, counted from 0."""
        return self.columns[0]


@wide_floats
def paths(parameters: Parameters, state: StateLike, site: object = None) -> list[Path]:
    """List the paths that enter at `site`, or at any site, and whose weight is not always 0."""
    sector = parameters.sector
    state = member(sector, state)
    array = state.multiplicities(sector.n)
    origins = range(sector.length)
    if site is not None:
        if (origin := read_integer(site, "site", 0)) not in origins:
            raise ModelError(f"site = {origin} is not among the sites 0..{sector.length - 1}")
        origins = range(origin, origin + 1)
    count = sum(math.log1p(sum(map(bool, row))) for row in zip(*array, strict=True))
    require_seconds(math.exp(min(count, 600)) * 2e-5 * sector.slots, "listing these paths")
    t = quick(parameters.working()[0])
    with task("Paths", None):
        return [
            _weighted(parameters, state, array, columns, t)
            for origin in origins
            for columns in _routes(array, (origin,))
        ]


@wide_floats
def path_between(parameters: Parameters, state: StateLike, target: StateLike) -> Path:
    """Return the one path that turns `state` into the different state `target`."""
    sector = parameters.sector
    state = member(sector, state)
    target = member(sector, target)
    array = state.multiplicities(sector.n)
    columns = _candidate(array, target.multiplicities(sector.n))
    if columns and _is_allowed(array, columns):
        t = quick(parameters.working()[0])
        path = _weighted(parameters, state, array, tuple(columns), t)
        if path.target == target:
            return path
    raise ModelError(
        f"no single event turns {excerpt(str(state))} into {excerpt(str(target))}: "
        "`transitions` lists the states that it reaches"
    )


def _candidate(array: Sites, goal: Sites) -> list[int]:
    """Follow the particles that differ, strongest first; if none differs, return no columns."""
    changes = [
        [new[h] - old[h] for old, new in zip(array, goal, strict=True)]
        for h in reversed(range(len(array[0])))
    ]
    departures = [change.index(-1) for change in changes if -1 in change]
    if not departures:
        return []
    columns = [departures[0]]
    for change in changes:
        step = change.index(1) - columns[-1] if 1 in change else 0
        columns.append(columns[-1] + step % len(array))
    return columns


def _is_allowed(array: Sites, columns: list[int]) -> bool:
    """Check equation (39), and that the factor of row 0 is not 0."""
    n = len(array[0]) - 1
    length = len(array)
    turns = [
        array[columns[i] % length][n - i] >= 1
        for i in range(n + 1)
        if columns[i + 1] != columns[i] or i == n
    ]
    return all(turns) and (columns[-1] - columns[0]) % length == 0


def _routes(array: Sites, columns: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Extend a path by every way that equation (39) allows and that can still end on a 0."""
    length = len(array)
    column = columns[-1]
    row = len(array[0]) - len(columns)
    here = array[column % length][row]
    if row == 0:
        if here:
            yield *columns, column + (columns[0] - column) % length
        return
    for step in range(length if here else 1):
        if any(array[(column + step) % length][:row]):
            yield from _routes(array, (*columns, column + step))


def _weighted(
    parameters: Parameters, state: State, array: Sites, columns: tuple[int, ...], t: Scalar
) -> Path:
    sector = parameters.sector
    length = sector.length
    area = 0
    product = power(t, 0)
    moved = [list(site) for site in array]
    for row, enter, leave in zip(range(sector.n, -1, -1), columns, columns[1:], strict=False):
        a = array[enter % length][row]
        product *= t_integer(a + sector.weaker[row] if enter == leave else a, t)  # Figure 2
        area += sum(sum(array[column % length][:row]) for column in range(enter, leave))
        moved[enter % length][row] -= 1
        moved[leave % length][row] += 1
    product *= power(t, area)
    denominator = math.prod(t_integer(k, t) for k in (sector.capacity, *sector.weaker[1:]))
    weight = product * (1 - t) ** (sector.n + 1)
    target = State.from_multiplicities(moved)
    return Path(state, target, columns, area, export(weight), export(product / denominator))
