"""One column of a transfer matrix: the sum (77b) over the carriers that go round the ring."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from pushtasep.algebra.kinds import Scalar, quick
from pushtasep.algebra.t_analogues import power
from pushtasep.integrable.labels import Tableau, tableaux
from pushtasep.integrable.r_matrices import vertices
from pushtasep.lattice.state_text import Sites

Changes = tuple[tuple[int, Tableau], ...]  # the sites that change, with their new contents
Ends = tuple[int, ...]  # for each node, the carriers in which it can end, as a set of bits

_KEPT_NODES = 2**17


class Step(NamedTuple):
    """What can happen at one site."""

    node: int  # the one that follows
    change: Changes
    weight: Scalar


class PathCount(NamedTuple):
    """The work of one column."""

    paths: int
    products: int


class CarrierPaths:
    """T^k(z) on working scalars, or for z = None its derivative at 0.

    A node is a carrier. For the derivative there are two copies of each, and a path passes
    from the first to the second at the one site where it uses dS/dz.
    """

    def __init__(self, n: int, k: int, t: Scalar, x: Sequence[Scalar], z: Scalar | None) -> None:
        self._t = quick(t)
        self._x = x
        self._z = None if z is None else quick(z)
        self._carriers = {a: i for i, a in enumerate(tableaux(n, k, strict=True))}
        self._vertices = cache(
            lambda site: [vertices.vertices(a, site, self._t) for a in self._carriers]
        )
        size = len(self._carriers)
        self._last_ends = tuple(1 << node for node in range(size))
        if z is None:  # a path must end on the second copy
            self._last_ends = (0,) * size + self._last_ends
        self._steps = cache(self._find_steps)
        self._earlier_ends = lru_cache(maxsize=_KEPT_NODES // size)(self._find_earlier_ends)

    def column(self, sites: Sites) -> dict[Sites, Scalar]:
        """Return the nonzero coefficients of the image of a state."""
        one = power(self._t, 0)
        # The starting carrier as a bit, the node, the changes so far, and the weight. Plain tuples
        # are several times quicker to make than named ones.
        paths: list[tuple[int, int, Changes, Scalar]]
        paths = [(1 << node, node, (), one) for node in self._carriers.values()]
        for steps, ends in self._stages(sites):
            paths = [
                (start, following, changes + change, weight * factor)
                for start, node, changes, weight in paths
                for following, change, factor in steps[node]
                if ends[following] & start
            ]
        sums: dict[Changes, Scalar] = {}
        for _, _, changes, weight in paths:
            sums[changes] = sums[changes] + weight if changes in sums else weight
        return {_changed(sites, changes): value for changes, value in sums.items() if value}

    def count(self, sites: Sites) -> PathCount:
        """Count the paths and the products in `column`, without listing any."""
        paths = Counter((1 << node, node) for node in self._carriers.values())
        products = 0
        for steps, ends in self._stages(sites):
            before = paths
            paths = Counter()
            for (start, node), number in before.items():
                for following, _, _ in steps[node]:
                    if ends[following] & start:
                        paths[start, following] += number
            products += paths.total()
        return PathCount(paths.total(), products)

    def _stages(self, sites: Sites) -> Iterator[tuple[list[list[Step]], Ends]]:
        """For each site give its steps, and where the nodes that follow it can end."""
        ends = [self._last_ends]
        for j in range(len(sites) - 1, 0, -1):
            ends.append(self._earlier_ends(j, sites[j], ends[-1]))
        return ((self._steps(j, site), ends.pop()) for j, site in enumerate(sites))

    def _find_earlier_ends(self, j: int, site: Tableau, later: Ends) -> Ends:
        ends = []
        for leaving in self._steps(j, site):
            reached = 0
            for step in leaving:
                reached |= later[step.node]
            ends.append(reached)
        return tuple(ends)

    def _find_steps(self, j: int, site: Tableau) -> list[list[Step]]:
        size = len(self._carriers)
        # One division, so that z = x_j gives exactly 1, and the zeros that go with it, in floats.
        ratio = (1 if self._z is None else self._z) / quick(self._x[j])
        steps: list[list[Step]] = [[] for _ in self._last_ends]
        for node, elements in enumerate(self._vertices(site)):
            for carrier, content, constant, slope in elements:
                following = self._carriers[carrier]
                change: Changes = () if content == site else ((j, content),)
                if self._z is None:
                    steps[node].append(Step(following, change, constant))
                    steps[node].append(Step(following + size, change, slope * ratio))
                    steps[node + size].append(Step(following + size, change, constant))
                else:
                    steps[node].append(Step(following, change, constant + slope * ratio))
        return [[step for step in leaving if step.weight] for leaving in steps]


def _changed(sites: Sites, changes: Changes) -> Sites:
    result = list(sites)
    for j, content in changes:
        result[j] = content
    return tuple(result)
