"""Between fractions, FLINT's numbers and floats."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import flint
import numpy as np

from pushtasep.algebra.kinds import Scalar, as_fraction, quick
from pushtasep.arrays import Floats

SPARE_BITS = 256  # enough for a short formula whose result is rounded to a float

_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set FLINT's working precision. It is one for the process, so other threads wait."""
    with _lock, flint.ctx.workprec(bits):
        yield


def ball(value: Scalar) -> flint.arb:
    """Enclose a number in a ball, at FLINT's working precision."""
    return flint.arb(quick(as_fraction(value)))


def rounded(compute: Callable[[], Sequence[flint.arb]]) -> Floats:
    """Compute some balls with digits to spare, and round them to floats."""
    with precision(SPARE_BITS):
        return np.array([float(value) for value in compute()])
