"""The rightmost eigenvalues of many blocks together, each block solved only as well as it must."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Complexes, Integers
from pushtasep.errors import ConvergenceError
from pushtasep.progress import task
from pushtasep.relaxation.accuracy import ACCURACY
from pushtasep.relaxation.blocks import Block
from pushtasep.relaxation.estimates import Estimate

_UNKNOWN = Estimate(np.zeros(0, dtype=complex), np.zeros(0), math.inf)


class Spectrum(NamedTuple):
    """Eigenvalues by falling real part, of a conjugate pair the upper one first."""

    values: Complexes
    momenta: Integers


def leading(
    blocks: Sequence[Block],
    count: int,
    what: str,
    *,
    mirrored: bool = False,
    above: float = -math.inf,
    attempts: int | None = None,
) -> Spectrum:
    """Return the `count` nonzero eigenvalues of largest real part, or as many as there are.

    If `mirrored`, a block that is not real also stands for its conjugate, of the opposite momentum.
    Eigenvalues whose real part is at most `above` may be left out. `attempts` caps the ways
    that are tried on one block.
    """
    blocks = [block for block in blocks if block.size > block.zeros]
    is_doubled = [mirrored and not block.is_real for block in blocks]
    shares = [math.ceil(count / 2) if doubled else count for doubled in is_doubled]
    with task("Eigenvalues", None) as advance:
        methods = [
            islice(block.estimates(share, len(blocks) > 1, advance), attempts)
            for block, share in zip(blocks, shares, strict=True)
        ]
        known = [next(method, _UNKNOWN) for method in methods]
        doubts = np.array([estimate.doubt for estimate in known])
        accurate = list(map(_accurate_values, blocks, known, is_doubled))
        while True:
            found = _best(accurate, count)
            last = max(above, found.values[-1].real if len(found.values) == count else -math.inf)
            if math.isfinite(last):
                last += ACCURACY * abs(last) / 2
            if not (doubts > last).any():
                return found
            worst = int(doubts.argmax())
            estimate = next(methods[worst], None)
            if estimate is None:
                raise _refusal(what, blocks[worst])
            doubts[worst] = estimate.doubt
            accurate[worst] = _accurate_values(blocks[worst], estimate, is_doubled[worst])


def _accurate_values(block: Block, estimate: Estimate, is_doubled: bool) -> Spectrum:
    values, errors, _ = estimate.chosen(estimate.is_accurate)
    # Where rounding alone can explain an imaginary part, there is none.
    is_noise = np.abs(values.imag) <= np.maximum(errors / 2, 1e-13 * np.abs(values.real))
    values = np.where(is_noise, values.real, values)
    momenta = np.full(len(values), block.momentum)
    if not is_doubled:
        return Spectrum(values, momenta)
    opposite = block.part.chain.rotations - momenta
    return Spectrum(np.append(values, values.conj() + 0), np.append(momenta, opposite))


def _best(spectra: Sequence[Spectrum], count: int) -> Spectrum:
    values = np.concatenate([_UNKNOWN.values, *(spectrum.values for spectrum in spectra)])
    momenta = np.concatenate([np.zeros(0, np.int64), *(spectrum.momenta for spectrum in spectra)])
    order = np.lexsort((-values.imag, -values.real))[:count]
    return Spectrum(values[order], momenta[order])


def _refusal(what: str, block: Block) -> ConvergenceError:
    return ConvergenceError(
        f"{what} cannot be found to a relative error of {ACCURACY:g}: floats cannot resolve the "
        f"eigenvalues that matter in a block of size {block.size:,}, and higher precision is out "
        "of reach. Rates far apart cause this, and so does a t that is very small (but not 0) or "
        "very large. Bring them closer, or take a smaller sector."
    )
