"""A diagonal change of basis that makes the eigenvalues of a nearly triangular matrix stable.

For small t the chain runs downhill at rates near 1 and climbs back at rates near t. Rounding errors
then compete with t. Scaling the nodes so that each has as much weight coming in as going out
(Osborne's balancing) spreads the smallness evenly around each cycle, and leaves the spectrum alone.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import cg

from pushtasep.arrays import Floats, Integers
from pushtasep.relaxation.chain import FloatChain

_NEGLIGIBLE = 1e-14  # weight, over the largest
_STEPS = 300
_LONGEST_STEP = 2.0  # in the logarithm of a weight
_SETTLED = 0.1


def balancing_powers(chain: FloatChain, weights: Floats, diagonal: float) -> Integers:
    """Return a power of 2 for each node. A weight gains its target's, and loses its source's.

    Newton's method minimises the sum of the weights over the logarithms of the scales, of which it
    is a convex function. Weights count as negligible beside the largest, or beside `diagonal`.
    """
    used = (weights > 0) & ~chain.is_loop
    source = chain.source[used]
    target = chain.target[used]
    logarithms = np.log(weights[used])
    potential = np.zeros(chain.size)
    for _ in range(_STEPS if used.any() else 0):
        exponents = logarithms + potential[target] - potential[source]
        now = np.exp(exponents - max(exponents.max(), math.log(diagonal)))
        step = _newton_step(csr_array((now, (source, target)), shape=(chain.size, chain.size)))
        change = step[target] - step[source]
        if np.abs(change[now > _NEGLIGIBLE]).max(initial=0) < _SETTLED:
            break
        potential += step / max(1, change.max() / _LONGEST_STEP)
    return np.rint(potential / math.log(2)).astype(np.int64)


def _newton_step(weights: csr_array) -> Floats:
    leaving = weights.sum(axis=1)
    arriving = weights.sum(axis=0)
    degree = leaving + arriving + _NEGLIGIBLE
    laplacian = diags_array(degree) - weights - weights.T
    step: Floats
    step, _ = cg(laplacian, leaving - arriving, rtol=1e-6, maxiter=200, M=diags_array(1 / degree))
    return step
