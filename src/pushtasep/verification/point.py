"""Where a check is made: a sector with symbols, or with seeded random residues."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from functools import cached_property
from typing import cast

from flint import nmod

from pushtasep.algebra.kinds import PRIME, Kind, Scalar, Value, lift
from pushtasep.algebra.rational_function import symbol
from pushtasep.algebra.sparse import SparseMatrix
from pushtasep.dynamics import markov
from pushtasep.integrable.matrix_product import trace
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state import State
from pushtasep.stationary import law
from pushtasep.verification.motion import Motion, mean_motion

# Past this size all checks use the compiled recursion, so the traces test the very code on
# which the conjecture's far reach rests.
PLAIN_SLOTS = 6


class Point:
    """A value for every symbol, and the results at those values that several checks share.

    A residue depends on the seed, the sector, the number of the point and the symbol's name
    alone, so it is the same whatever else is checked, in whatever order or process.
    """

    def __init__(self, sector: Sector, symbolic: bool, seed: int = 0, number: int = 0) -> None:
        self.sector, self.symbolic = sector, symbolic
        self._key = f"{seed:x} {sector.m} {sector.capacity} {number}"

    def values(self, *names: str) -> list[Scalar]:
        """Return these symbols, or their residues, as working scalars."""
        if self.symbolic:
            return lift(list(map(symbol, names)))
        return [self.random_vector(name, 1)[0] for name in names]

    def random_vector(self, name: str, size: int) -> list[Scalar]:
        """Return the random residues of this name."""
        generator = random.Random(f"{self._key} {name}")
        return [nmod(generator.randrange(2, PRIME), PRIME) for _ in range(size)]

    @cached_property
    def parameters(self) -> Parameters:
        """The model."""
        if self.symbolic:
            return Parameters(self.sector, symbol("t"), None)
        t, *x = self.values("t", *symbol_names("x", self.sector))
        return Parameters(self.sector, t, tuple(x))

    @cached_property
    def states(self) -> list[State]:
        """The states, in order."""
        return list(self.sector)

    @cached_property
    def representatives(self) -> list[State]:
        """The first state of each rotation orbit.

        Rotating the sites with the x_j turns a statement about one state into that about the
        next, so with free x these states are enough.
        """
        turns = range(1, self.sector.length)
        return [s for s in self.states if all(s <= s.rotated(steps) for steps in turns)]

    @cached_property
    def markov_matrix(self) -> SparseMatrix:
        """H by the push rule."""
        return sparse(markov.markov_matrix(self.parameters))

    @cached_property
    def weights(self) -> list[Scalar]:
        """The weights by the layer recursion, which are scaled by the closed form of Z."""
        return layer_weights(self.parameters)

    @cached_property
    def traces(self) -> list[Scalar]:
        """The weights by their definition, equation (137b)."""
        return literal_traces(self.parameters)

    @cached_property
    def motion(self) -> Motion:
        """How the species move, by the push rule and the weights."""
        return mean_motion(self.parameters, self.states, self.weights)


def symbol_names(family: str, sector: Sector) -> list[str]:
    """Return the symbols that a word of a check's `_symbols` stands for; most are themselves."""
    if family == "x":  # the sites
        return [f"x{j + 1}" for j in range(sector.length)]
    if family == "zs":  # spectral parameters to permute
        return [f"z{i + 1}" for i in range(max(2, sector.capacity))]
    if family == "u":  # the marks of each oscillator's rise and level
        return [f"{letter}{i + 1}" for i in range(math.comb(sector.n, 2)) for letter in "uk"]
    if family == "ws":  # (-q)^(j_a) for each species a of a site
        return [f"w{a}" for a in range(sector.n + 1)]
    return [family]


def sparse(matrix: object) -> SparseMatrix:
    """Tell the type checker that a matrix of symbols or residues is not one of SciPy's."""
    assert isinstance(matrix, SparseMatrix)
    return matrix


def times(matrix: SparseMatrix, vector: Sequence[Scalar]) -> list[Scalar]:
    """Multiply with a vector of working scalars, which the public type of ``@`` leaves out."""
    return list(matrix @ cast("Sequence[Value]", vector))


def has_compiled_weights(parameters: Parameters) -> bool:
    """Say whether the checks take these weights from the compiled kernels."""
    return parameters.kind is Kind.MODULAR and parameters.sector.slots > PLAIN_SLOTS


def layer_weights(parameters: Parameters) -> list[Scalar]:
    """Return the weights of a sector by the layer recursion."""
    if has_compiled_weights(parameters):
        return [nmod(value, PRIME) for value in law.modular_weights(parameters).tolist()]
    return list(law.weights(parameters).values())


def literal_traces(parameters: Parameters) -> list[Scalar]:
    """Return the traces of a sector."""
    sector = parameters.sector
    t, x, (one,) = parameters.working(1)
    sites = [state.sites for state in sector]
    above, below = trace.traces(sector.m, sites, t, x, [one] * math.comb(sector.n, 2))
    return [value / below for value in above]
