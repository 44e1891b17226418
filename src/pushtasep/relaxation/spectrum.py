"""The eigenvalues of the Markov matrix, and its spectral gap."""

from __future__ import annotations

from functools import partial

import numpy as np

from pushtasep.algebra.numbers import read_integer
from pushtasep.arrays import Complexes
from pushtasep.dynamics.processes import Process, read_process
from pushtasep.errors import ConvergenceError, ModelError, TooLargeError
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import require_listable
from pushtasep.relaxation.blocks import Block
from pushtasep.relaxation.chain import Chains
from pushtasep.relaxation.edges import process_edges
from pushtasep.relaxation.leading import Spectrum, leading
from pushtasep.relaxation.parts import parts_of

_LONG_RINGS = "`sound_mode` gives the eigenvalue of the slowest wave on a ring of any length."


class _Blocks:
    """The blocks of one generator: those of one momentum, or enough for all momenta."""

    def __init__(
        self, parameters: Parameters, momentum: int | None, process: Process, what: str
    ) -> None:
        parameters.require_numbers(what)
        process = read_process(parameters, process)
        length = parameters.sector.length
        if momentum is not None:
            momentum = read_integer(momentum, "momentum") % length
            if not parameters.is_homogeneous:
                raise ModelError(
                    "a momentum needs the same x at every site, since only then does turning the "
                    "ring leave the process as it is: leave it out, or give one x"
                )
        require_listable(parameters.sector, "")
        chains = Chains(parameters, partial(process_edges, process=process), process)
        rotations = chains.orbits.rotations
        momenta = range(rotations // 2 + 1) if momentum is None else [momentum]
        self._what = what
        self._unit = chains.unit
        self._is_mirrored = momentum is None
        self._blocks = [Block(part, k) for part in parts_of(chains, chains.floats) for k in momenta]
        self.zero_momenta: list[int] = []
        for block in self._blocks:
            self.zero_momenta += [block.momentum] * block.zeros
            if self._is_mirrored and not block.is_real:
                self.zero_momenta += [rotations - block.momentum] * block.zeros

    def nonzero(self, count: int) -> Spectrum:
        """Return the `count` nonzero eigenvalues of largest real part, or all that there are."""
        found = leading(self._blocks, count, self._what, mirrored=self._is_mirrored)
        return Spectrum(found.values * self._unit, found.momenta)


def eigenvalues_and_momenta(
    parameters: Parameters,
    count: int | None = 6,
    momentum: int | None = None,
    process: Process = "t-push",
) -> Spectrum:
    """Return the `count` eigenvalues of largest real part, all for None, with their momenta."""
    wanted = None if count is None else read_integer(count, "count", 1)
    blocks = _Blocks(parameters, momentum, process, "the spectrum")
    wanted = min(wanted or parameters.sector.size, parameters.sector.size)
    momenta = np.array(sorted(blocks.zero_momenta)[:wanted], dtype=np.int64)
    zeros = np.zeros(len(momenta), dtype=complex)
    if len(zeros) == wanted:
        return Spectrum(zeros, momenta)
    rest = blocks.nonzero(wanted - len(zeros))
    return Spectrum(np.append(zeros, rest.values), np.append(momenta, rest.momenta))


def eigenvalues(
    parameters: Parameters,
    count: int | None = 6,
    momentum: int | None = None,
    process: Process = "t-push",
) -> Complexes:
    """Return the `count` eigenvalues of largest real part, falling; all for None."""
    return eigenvalues_and_momenta(parameters, count, momentum, process).values


def spectral_gap(
    parameters: Parameters, momentum: int | None = None, process: Process = "t-push"
) -> float:
    """Return the smallest real part of -lambda over the nonzero eigenvalues lambda."""
    try:
        found = _Blocks(parameters, momentum, process, "the spectral gap").nonzero(1)
    except (TooLargeError, ConvergenceError) as error:
        if process != "t-push":
            raise
        raise type(error)(f"{str(error).rstrip('.')}. {_LONG_RINGS}") from None
    if len(found.values):
        return float(-found.values[0].real)
    if momentum is None:
        raise ModelError("nothing moves in this model, so H = 0 has no spectral gap")
    raise ModelError(f"momentum = {momentum} has no nonzero eigenvalue, and so no spectral gap")
