"""Inverses of generators by an elimination that never subtracts.

A pivot is computed as the sum of the rates that leave its state, as Grassmann, Taksar and Heyman
do. So every entry of a result is right to a few roundings of itself, however far apart the rates
are. The diagonal of a table of rates [from, to] is ignored.
"""

from __future__ import annotations

import numpy as np

from pushtasep.arrays import Floats

_RARE = 1e-3


def times_spent(rates: Floats, leak: Floats) -> Floats:
    """Return [start, state]: the mean time spent in a state before the chain leaks away.

    This is the inverse of diag(leak) - Q, and every state must lead to some leak.
    """
    if len(leak) == 1:
        return 1 / leak[:, None]
    half = len(leak) // 2
    onward = rates[:half, half:]
    backward = rates[half:, :half]
    first = times_spent(rates[:half, :half], leak[:half] + onward.sum(axis=1))
    exits = first @ onward  # the chance of each way from the first half into the second
    visits = backward @ first
    # The chain that is watched only while it is in the second half.
    second = times_spent(rates[half:, half:] + backward @ exits, leak[half:] + visits @ leak[:half])
    returns = second @ visits
    return np.block([[first + exits @ returns, exits @ second], [returns, second]])


def law_and_times(rates: Floats) -> tuple[Floats, Floats]:
    """Return the stationary law of an irreducible chain, and `times_spent` before one state.

    That state is a likely one, which keeps the times short. Its row and its column hold zeros.
    """
    law, times = _anchored(rates, 0)
    if law[0] < _RARE * law.max():
        return _anchored(rates, int(law.argmax()))
    return law, times


def _anchored(rates: Floats, anchor: int) -> tuple[Floats, Floats]:
    others = np.delete(np.arange(len(rates)), anchor)
    times = np.zeros_like(rates)
    if len(others):
        table = np.ix_(others, others)
        times[table] = times_spent(rates[table], rates[others, anchor])
    law = rates[anchor] @ times
    law[anchor] = 1
    return law / law.sum(), times
