"""A process as a weighted graph on its rotation orbits, which spectra and fluctuations share.

Matrices here are Q[from, to], the transpose of H, and act on functions f of the state. A function
has *momentum* k if moving every site's content one step clockwise multiplies it by exp(2 pi i k/L).
Its values at the first state of each orbit then fix it, so Q falls into one block for each k.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Generic, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pushtasep.algebra.kinds import Kind, as_fraction
from pushtasep.arrays import Booleans
from pushtasep.dynamics.closed_classes import closed_class_labels
from pushtasep.dynamics.processes import Process, needs_exact_t
from pushtasep.errors import ConvergenceError
from pushtasep.lattice.parameters import Parameters
from pushtasep.relaxation.accuracy import SMALLEST
from pushtasep.relaxation.edges import Edges, Rate
from pushtasep.relaxation.orbits import Indices, orbits_of

_WHAT = "a chain in floats"
_FASTEST = 1e304

_Term = TypeVar("_Term", bound=np.generic)


@dataclass(frozen=True)
class Chain(Generic[Rate]):
    """Some orbits, as nodes, and the edges among them in the order of their sources.

    An edge stands for a transition out of the first state of an orbit. Several edges can join the
    same two nodes, and an edge can be a loop.
    """

    rotations: int  # see `Orbits`
    orbit: Indices  # [node]: its number in the whole sector
    period: Indices  # [node]: the states of the orbit
    closed: Indices  # [node]: the closed classes that the orbit meets; 0 if it is transient
    leak: NDArray[Rate]  # [node]: the rate of the transitions that are not edges
    source: Indices  # [edge]: a node
    target: Indices  # [edge]: a node
    turn: Indices  # [edge]: it reaches the target's first state, moved so many sites clockwise
    bonds: Indices  # [edge]: see `Edges`
    rate: NDArray[Rate]  # [edge]

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.orbit)

    @cached_property
    def is_loop(self) -> Booleans:
        """For each edge, whether it returns to its source."""
        return np.equal(self.source, self.target)

    def total(
        self, terms: NDArray[_Term], edges: Booleans | Indices | None = None
    ) -> NDArray[_Term]:
        """Sum terms at the source of their edges: one term for each edge, or each of `edges`."""
        sums = np.zeros(self.size, dtype=terms.dtype)
        np.add.at(sums, self.source if edges is None else self.source[edges], terms)
        return sums

    def sparse(self, entries: NDArray[np.generic], diagonal: NDArray[np.generic]) -> csr_array:
        """Return the matrix with an entry for each edge (0 for a loop) and a diagonal."""
        is_edge, columns, starts = self._layout
        values = np.empty(len(columns), dtype=diagonal.dtype)
        values[is_edge] = entries
        values[starts[1:] - 1] = diagonal
        return csr_array((values, columns, starts), shape=(self.size, self.size))

    @cached_property
    def _layout(self) -> tuple[Booleans, Indices, Indices]:
        """What all of `sparse` share: each row holds a node's edges, and then its diagonal."""
        nodes = np.arange(self.size)
        ends = np.searchsorted(self.source, nodes, side="right")
        starts = np.append(0, ends + nodes + 1)
        index = np.int32 if starts[-1] < 2**31 else np.int64
        is_edge = np.insert(np.ones(len(self.source), dtype=bool), ends, False)
        return is_edge, np.insert(self.target, ends, nodes).astype(index), starts.astype(index)

    def has_momentum(self, momentum: int) -> Booleans:
        """For each node, whether a function of this momentum can be nonzero on its orbit."""
        return np.equal(momentum * self.period % self.rotations, 0)

    def cut(self, edges: Booleans) -> Chain[Rate]:
        """Turn some edges into leaks."""
        leak = np.add(self.leak, self.total(self.rate[edges], edges))
        return replace(self._with_edges(~edges), leak=leak)

    def split(self, labels: Indices) -> Iterator[Chain[Rate]]:
        """Yield the chain on the nodes of each label, by rising label; no edge may join two."""
        nodes = np.argsort(labels, kind="stable")
        edges = np.argsort(labels[self.source], kind="stable")
        later_labels = np.unique(labels)[1:]
        node_groups = np.split(nodes, np.searchsorted(labels[nodes], later_labels))
        edge_groups = np.split(edges, np.searchsorted(labels[self.source[edges]], later_labels))
        number = np.empty(self.size, dtype=self.target.dtype)
        for group, inner in zip(node_groups, edge_groups, strict=True):
            number[group] = np.arange(len(group))
            yield replace(
                self._with_edges(inner),
                orbit=self.orbit[group],
                period=self.period[group],
                closed=self.closed[group],
                leak=self.leak[group],
                source=number[self.source[inner]],
                target=number[self.target[inner]],
            )

    def within(self, nodes: Booleans) -> Chain[Rate]:
        """Return the chain on some nodes, at least one; what leaves them becomes a leak."""
        if nodes.all():
            return self
        apart = self.cut(nodes[self.source] != nodes[self.target])
        return next(apart.split(np.where(nodes, 0, 1)))

    def _with_edges(self, edges: Booleans | Indices) -> Chain[Rate]:
        return replace(
            self,
            source=self.source[edges],
            target=self.target[edges],
            turn=self.turn[edges],
            bonds=self.bonds[edges],
            rate=self.rate[edges],
        )


FloatChain: TypeAlias = Chain[np.float64]
ExactChain: TypeAlias = Chain[np.object_]


class Chains:
    """The chain of a model in floats and in exact numbers, each built when it is first needed."""

    def __init__(
        self,
        parameters: Parameters,
        edges: Callable[[Parameters, Indices], Edges[np.generic]],
        process: Process = "t-push",
    ) -> None:
        self.parameters = parameters
        self.orbits = orbits_of(parameters)
        self._edges = edges
        self._process: Process = process
        labels = closed_class_labels(parameters, process)
        self.closed_classes = int(labels.max()) + 1
        self._closed = self._classes_met(labels)

    @cached_property
    def unit(self) -> float:
        """The unit of the rates of `floats`: a power of 2 near that of the fastest clock."""
        t, x = self.parameters.given_floats(_WHAT)
        slowest = 1 / float(x.max())
        fastest = (max(t, 1.0) if self._process == "asep" else 1.0) / float(x.min())
        if fastest > _FASTEST or slowest / fastest < SMALLEST:
            raise ConvergenceError(
                f"the rates range from {slowest:g} to {fastest:g}, which floats cannot hold side "
                f"by side: keep each below {_FASTEST:g}, and their ratio below {1 / SMALLEST:g}"
            )
        return math.ldexp(0.5, math.frexp(fastest)[1])

    @cached_property
    def floats(self) -> FloatChain:
        """The chain in floats, with its rates divided by `unit`."""
        if needs_exact_t(self.parameters, self._process):
            rate = self.exact.rate.astype(float) / self.unit
            rounded = replace(cast(FloatChain, self.exact), rate=rate)
            return replace(rounded, leak=np.zeros(rounded.size))
        t, x = self.parameters.given_floats(_WHAT)
        scaled = Parameters(self.parameters.sector, t, tuple((x * self.unit).tolist()))
        return cast(FloatChain, self._chain(scaled))

    @cached_property
    def exact(self) -> ExactChain:
        """The chain in fractions or symbols. A float parameter is the fraction that it holds."""
        parameters = self.parameters
        if parameters.kind is Kind.FLOAT:
            x = tuple(map(as_fraction, parameters.given_x or ()))
            parameters = Parameters(parameters.sector, as_fraction(parameters.t), x)
        return cast(ExactChain, self._chain(parameters))

    def exact_part(self, part: FloatChain) -> ExactChain:
        """Return in fractions what is a part of `floats`, in the same unit."""
        exact = self.exact.within(np.isin(self.exact.orbit, part.orbit))
        unit = np.array(Fraction(self.unit), dtype=object)
        return replace(exact, rate=exact.rate / unit, leak=exact.leak / unit)

    def _chain(self, parameters: Parameters) -> Chain[np.generic]:
        orbits = self.orbits
        edges = self._edges(parameters, orbits.first)
        size = len(orbits.first)
        return Chain(
            rotations=orbits.rotations,
            orbit=np.arange(size),
            period=np.bincount(orbits.orbit),
            closed=self._closed,
            leak=np.zeros(size, dtype=edges.rate.dtype),
            source=edges.source,
            target=orbits.orbit[edges.state],
            turn=orbits.turn[edges.state],
            bonds=edges.bonds,
            rate=edges.rate,
        )

    def _classes_met(self, labels: Indices) -> Indices:
        """Count for each orbit the closed classes among its states."""
        orbits = self.orbits
        # One step of rotation takes each of these classes to the next, around a cycle.
        is_back = (labels == labels[orbits.first][orbits.orbit]) & (labels >= 0)
        returns = np.bincount(orbits.orbit[is_back], minlength=len(orbits.first))
        return np.where(returns > 0, np.bincount(orbits.orbit) // np.maximum(returns, 1), 0)
