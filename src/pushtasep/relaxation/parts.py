"""The strongly connected classes of a generator, and the matrices of their blocks.

Ordered by its strongly connected classes, a generator is block triangular, and each class splits
further by momentum. The eigenvalues of the blocks are its own. This removes the Jordan blocks that
transitions between classes make at t = 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import flint
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pushtasep.arrays import Booleans, Complexes, Floats, Integers
from pushtasep.limits import get_limits
from pushtasep.relaxation.accuracy import ACCURACY
from pushtasep.relaxation.balancing import balancing_powers
from pushtasep.relaxation.balls import ball, rounded
from pushtasep.relaxation.chain import Chains, ExactChain, FloatChain
from pushtasep.relaxation.elimination import times_spent

# For each number of bonds, the logarithm of the factor on an edge's rate, at FLINT's precision.
Tilt = Callable[[], Sequence[flint.arb]]

_RESOLVENT_STATES = 8000
_EXACT_EDGES = 3_000_000


class Part:
    """One strongly connected class of orbits or, if `is_diagonal`, all classes of one orbit."""

    def __init__(
        self, chains: Chains, chain: FloatChain, tilt: Tilt | None, is_diagonal: bool
    ) -> None:
        self.chain = chain
        self.is_diagonal = is_diagonal
        self.tilt = tilt
        self._chains = chains
        self._resolvents: dict[float, Floats] = {}

    def zero_nodes(self, momentum: int) -> Booleans:
        """For each node, whether its class has the eigenvalue 0 at this momentum."""
        closed = self.chain.closed
        if self.tilt is not None:
            return np.zeros(len(closed), dtype=bool)
        is_zero: Booleans = (closed > 0) & (momentum * closed % self.chain.rotations == 0)
        return is_zero

    def diagonal(self, momentum: int) -> tuple[Complexes, Floats]:
        """Return the diagonal of a block, and the size of the real terms that it is the sum of."""
        chain = self.chain
        loops = np.flatnonzero(chain.is_loop)
        exponents = 1j * self._angles(momentum)[chain.turn[loops]]
        if self.tilt is not None:
            exponents += self._exponents[chain.bonds[loops]]
        gains = chain.rate[loops] * np.expm1(exponents)
        sizes = self._exits + chain.total(np.abs(gains.real), loops)
        return chain.total(gains, loops) - self._exits, sizes

    def matrix(self, momentum: int, powers: Integers | None = None) -> tuple[csr_array, float]:
        """Return a block in floats, balanced by `powers` if given, and a bound on its norm."""
        chain = self.chain
        weights = (
            self._weights
            if powers is None
            else np.ldexp(self._weights, powers[chain.target] - powers[chain.source])
        )
        diagonal, _ = self.diagonal(momentum)
        phases = np.exp(1j * self._angles(momentum))
        if is_real(chain, momentum):
            matrix = chain.sparse(weights * np.rint(phases.real)[chain.turn], diagonal.real)
        else:
            matrix = chain.sparse(weights * phases[chain.turn], diagonal)
        sums = self._weight_sums if powers is None else chain.total(weights)
        norm = float((sums + np.abs(diagonal)).max())
        kept = chain.has_momentum(momentum)
        return matrix if kept.all() else matrix[kept][:, kept], norm or 1.0

    @cached_property
    def even_powers(self) -> Integers:
        """The balancing that suits the spectrum as a whole."""
        return balancing_powers(self.chain, self._weights, float(self._exits.max()) or 1.0)

    def focused_powers(self, value: complex) -> Integers:
        """Return the balancing that suits the eigenvalues near `value`.

        For these, a node counts the more, the closer its diagonal entry is to the value.
        """
        chain = self.chain
        diagonal, _ = self.diagonal(0)
        nearness = (np.abs(diagonal - value) + ACCURACY * abs(value) / 100) ** -0.5
        weights = self._weights * nearness[chain.source] * nearness[chain.target]
        return balancing_powers(chain, weights, 1.0)

    def precise_terms(self, momentum: int, powers: Integers) -> list[tuple[int, int, flint.acb]]:
        """List the terms of a balanced block, from exact rates, at FLINT's working precision."""
        chain = self._exact
        kept = chain.has_momentum(momentum)
        number = (np.cumsum(kept) - 1).tolist()
        tilts = [exponent.exp() for exponent in self.tilt()] if self.tilt else [1]
        angles = (
            flint.fmpq(2 * momentum * turn, chain.rotations) for turn in range(chain.rotations)
        )
        phases = [flint.acb(angle).exp_pi_i() for angle in angles]
        scales = [flint.arb(2) ** power for power in powers.tolist()]
        terms = []
        exits = list(map(ball, chain.leak))
        for source, target, turn, bonds, exact in zip(
            chain.source, chain.target, chain.turn, chain.bonds, chain.rate, strict=True
        ):
            rate = ball(exact)
            exits[source] += rate
            if kept[source] and kept[target]:
                factor = tilts[bonds] * phases[turn] * scales[target] / scales[source]
                terms.append((number[source], number[target], factor * rate))
        return terms + [(number[i], number[i], flint.acb(-exits[i])) for i in np.flatnonzero(kept)]

    def is_exact_within_reach(self) -> bool:
        """Say whether `precise_terms` is quick enough to be worth trying."""
        edges = len(self._chains.floats.rate)
        limits = get_limits()
        return (
            edges <= _EXACT_EDGES
            and 1e-4 * edges < limits["seconds"]
            and 1000 * edges < limits["memory"]
        )

    def has_resolvent(self) -> bool:
        """Say whether `resolvent` applies, and is within reach."""
        states = int(self.chain.period.sum())
        fits = states <= _RESOLVENT_STATES and 40 * states**2 < get_limits()["memory"]
        return fits and self.tilt is None

    def resolvent(self, momentum: int, shift: float) -> Complexes:
        """Return the block of shift/(shift - Q), whose norm is at most 1 however small the shift.

        Elimination without subtraction needs positive rates, so it works on the states.
        """
        chain = self.chain
        starts = np.cumsum(chain.period) - chain.period  # an orbit's states, by rising turn
        if shift not in self._resolvents:
            leak = np.repeat(chain.leak, chain.period) + shift
            self._resolvents[shift] = shift * times_spent(self._state_rates(starts), leak)[starts]
        turns = np.arange(chain.period.sum()) - np.repeat(starts, chain.period)
        phases = np.exp(1j * self._angles(momentum))[turns]
        kept = chain.has_momentum(momentum)
        block: Complexes = np.add.reduceat(self._resolvents[shift] * phases, starts, axis=1)
        return block[np.ix_(kept, kept)]

    def _state_rates(self, starts: Integers) -> Floats:
        chain = self.chain
        rates = np.zeros((chain.period.sum(), chain.period.sum()))
        for turn in range(chain.rotations):
            edges = chain.period[chain.source] > turn
            target = chain.target[edges]
            arrival = (chain.turn[edges].astype(np.int64) + turn) % chain.period[target]
            places = starts[chain.source[edges]] + turn, starts[target] + arrival
            np.add.at(rates, places, chain.rate[edges])
        return rates

    def _angles(self, momentum: int) -> Floats:
        """Return the phase of each turn, between -pi and pi so that small ones stay accurate."""
        rotations = self.chain.rotations
        steps = (momentum * np.arange(rotations) + rotations // 2) % rotations - rotations // 2
        angles: Floats = 2 * np.pi * steps / rotations
        return angles

    @cached_property
    def _exact(self) -> ExactChain:
        return self._chains.exact_part(self.chain)

    @cached_property
    def _exponents(self) -> Floats:
        return rounded(self.tilt) if self.tilt else np.zeros(1)

    @cached_property
    def _exits(self) -> Floats:
        chain = self.chain
        moving: Floats = np.where(chain.is_loop, 0, chain.rate)
        return chain.leak + chain.total(moving)

    @cached_property
    def _weight_sums(self) -> Floats:
        return self.chain.total(self._weights)

    @cached_property
    def _weights(self) -> Floats:
        chain = self.chain
        rates = chain.rate * np.exp(self._exponents)[chain.bonds] if self.tilt else chain.rate
        return np.where(chain.is_loop, 0, rates)


def is_real(chain: FloatChain, momentum: int) -> bool:
    """Say whether the block of a momentum is its own complex conjugate."""
    return 2 * momentum % chain.rotations == 0


def parts_of(chains: Chains, chain: FloatChain, tilt: Tilt | None = None) -> list[Part]:
    """Split `chains.floats`, or a part of it, into its strongly connected classes."""
    if chains.parameters.t:  # there is one, even where rates have underflowed
        return [Part(chains, chain, tilt, is_diagonal=chain.size == 1)]
    pattern = csr_array((chain.rate, (chain.source, chain.target)), shape=(chain.size, chain.size))
    _, labels = connected_components(pattern, connection="strong")
    apart = chain.cut(labels[chain.source] != labels[chain.target])
    is_single = np.bincount(labels)[labels] == 1
    return [
        Part(chains, piece, tilt, is_diagonal=bool(piece.is_loop.all()))
        for piece in apart.split(np.where(is_single, -1, labels))
    ]
