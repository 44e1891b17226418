"""One diagonal block of a generator, and ever more careful ways to find its eigenvalues.

| Way | Mends |
|---|---|
| Arnoldi's method, or a dense solve | |
| The same after balancing | near-Jordan blocks, as at very small or large t |
| Resolvents | eigenvalues far below the largest rate |
| Projection in high precision | eigenvalues that need twice the digits of floats |
| A dense solve in high precision | all of a small block |
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pushtasep.limits import require_memory, require_seconds
from pushtasep.relaxation.accuracy import ROUNDING, SMALLEST
from pushtasep.relaxation.arnoldi import Arnoldi
from pushtasep.relaxation.estimates import Estimate, dense_estimate, dense_seconds
from pushtasep.relaxation.parts import Part, is_real
from pushtasep.relaxation.precise import mended_estimates, projected_estimate, whole_estimates

_DENSE_NODES = 100  # above this, Arnoldi's method is tried first
_FALLBACK_NODES = 3000  # up to here, a dense solve steps in where it fails
_PRECISE_NODES = 40  # up to here, projection saves nothing over a whole solve
_RESTARTS = 500
_FOCUSED_ROUNDS = 2
_LOST = 1e-5  # beside the norm; no balancing makes a smaller eigenvalue accurate
_SLOW = 1e-2  # an eigenvalue is slow if it is this small beside the scale that was resolved


class Block:
    """A part at one momentum. Its estimates leave out the eigenvalues that are exactly 0."""

    def __init__(self, part: Part, momentum: int) -> None:
        self.part = part
        self.momentum = momentum
        self.is_real = is_real(part.chain, momentum)
        self.size = int(part.chain.has_momentum(momentum).sum())
        zero_nodes = part.zero_nodes(momentum)
        self.zeros = int(zero_nodes.sum() if part.is_diagonal else zero_nodes.any())

    def estimates(
        self, count: int, has_rivals: bool, advance: Callable[[float], None]
    ) -> Iterator[Estimate]:
        """Yield estimates of the `count` rightmost eigenvalues, each dearer than the last.

        If other blocks are its rivals, the first may be a mere bound that shows it to be of no use.
        """
        if self.part.is_diagonal:
            values, sizes = self.part.diagonal(self.momentum)
            kept = self.part.chain.has_momentum(self.momentum)
            found = Estimate(values, 8 * ROUNDING * sizes)
            yield found.chosen(kept & ~self.part.zero_nodes(self.momentum))
            return
        if self.size > _DENSE_NODES and count <= self.size // 10:
            attempts = self._by_arnoldi(count, has_rivals, advance)
            yield from map(self._without_zeros, filter(None, attempts))
            if self.size > _FALLBACK_NODES:
                return
        yield from map(self._without_zeros, self._by_dense_solves(count))

    def _without_zeros(self, found: Estimate) -> Estimate:
        return found.by_modulus().chosen(np.arange(self.zeros, len(found.values)))

    def _by_arnoldi(
        self, count: int, has_rivals: bool, advance: Callable[[float], None]
    ) -> Iterator[Estimate | None]:
        part = self.part
        has_fallback = self.size <= _FALLBACK_NODES
        restarts = 10 + self.size // 30 if has_fallback else _RESTARTS
        wanted = count + self.zeros
        runs = Arnoldi(*part.matrix(self.momentum), restarts, 1, advance)
        if has_rivals:
            yield runs.bound(1 + self.zeros)
        yield runs.estimate(wanted, with_copies=count > 1)
        runs = Arnoldi(*part.matrix(self.momentum, part.even_powers), restarts, 3, advance)
        yield runs.estimate(wanted, with_copies=count > 1)
        first = runs.subspaces
        if has_fallback or first is None or not part.is_exact_within_reach():
            return
        runs.estimate(wanted, with_copies=count > 1)
        if runs.subspaces is not None and runs.subspaces.right.shape == first.right.shape:
            terms = partial(part.precise_terms, self.momentum, part.even_powers)
            found = projected_estimate(terms, first, runs.subspaces)
            if found is not None:
                yield found._replace(beyond=float(found.values.real.min()))

    def _by_dense_solves(self, count: int) -> Iterator[Estimate]:
        part = self.part
        what = f"finding all {self.size:,} eigenvalues of a block of the Markov matrix"
        require_memory(80 * self.size**2, what, "Ask for fewer.")
        require_seconds(dense_seconds(self.size, self.is_real), what, "Ask for fewer.")
        matrix, norm = part.matrix(self.momentum)
        yield dense_estimate(matrix.toarray(), norm)
        powers = part.even_powers
        for rounds_left in range(_FOCUSED_ROUNDS, -1, -1):
            matrix, norm = part.matrix(self.momentum, powers)
            found = dense_estimate(matrix.toarray(), norm).by_modulus()
            yield found
            doubtful = found.values[~found.is_accurate & (np.abs(found.values) > _LOST * norm)]
            if part.has_resolvent():
                slower = self._by_resolvents(found, norm)
                for found in slower:
                    yield found
            if not (rounds_left and len(doubtful)):
                break
            powers = part.focused_powers(complex(doubtful[doubtful.real.argmax()]))
        if not part.is_exact_within_reach():
            return
        terms = partial(part.precise_terms, self.momentum, powers)
        if self.size > _PRECISE_NODES:
            yield from mended_estimates(terms, matrix.toarray(), norm, found, count + self.zeros)
        yield from whole_estimates(terms, self.size, norm)

    def _by_resolvents(self, found: Estimate, scale: float) -> Iterator[Estimate]:
        """Mend the eigenvalues that are lost beside the largest rate, one scale at a time.

        The resolvent at a shift has the eigenvalues shift/(shift - lambda), which resolve the
        lambda of about the size of the shift. The values must be sorted by modulus.
        """
        while True:
            count = _slow_count(found, _SLOW * scale)
            if count <= self.zeros:
                return
            reach = float((np.abs(found.values) + found.errors)[:count].max())
            shift = 10.0 ** math.ceil(math.log10(reach))  # a round one serves other momenta too
            if not SMALLEST < shift < scale:
                return
            block = self.part.resolvent(self.momentum, shift)
            inverted = dense_estimate(block.real if self.is_real else block, 1.0)
            inverted = inverted.chosen(np.abs(inverted.values) > ROUNDING)
            values = shift * (1 - 1 / inverted.values)
            errors = shift * inverted.errors / np.abs(inverted.values) ** 2
            slow = Estimate(values, errors).by_modulus()
            if len(slow.values) < count:
                return
            found = Estimate(
                np.append(slow.values[:count], found.values[count:]),
                np.append(slow.errors[:count], found.errors[count:]),
            ).by_modulus()
            scale = shift
            yield found


def _slow_count(found: Estimate, limit: float) -> int:
    """Count the values, sorted by modulus, up to a clear step past the last slow, doubtful one."""
    moduli = np.abs(found.values)
    is_lost = ~found.is_accurate & (moduli + found.errors < limit)
    if not is_lost.any():
        return 0
    count = int(np.flatnonzero(is_lost)[-1]) + 1
    reach = np.maximum.accumulate(moduli + 2 * found.errors)
    while count < len(moduli) and moduli[count] - 2 * found.errors[count] <= reach[count - 1]:
        count += 1
    return count
