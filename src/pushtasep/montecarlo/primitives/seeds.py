"""What the sampler and the simulator share: seeds, threads, tables of draws, array types."""

from __future__ import annotations

import math
import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.numbers import read_integer
from pushtasep.errors import ModelError, excerpt

Words = NDArray[np.int64]
Floats = NDArray[np.float64]
Species = NDArray[np.signedinteger[Any]]

SAMPLER, SIMULATOR, FOREST = range(3)  # the families of streams of one seed

_LONGEST_SKIP_TABLE = 4096


def read_seed(seed: object) -> int:
    """Read a seed, or make one. It fits a signed 64-bit integer, so any file can hold it."""
    if seed is None:
        return secrets.randbits(63)
    value = read_integer(seed, "seed", 0)
    if value >= 2**63:
        raise ModelError(f"seed = {excerpt(value)} must be below 2**63: take it modulo 2**63")
    return value


def stream_key(seed: int, family: int, purpose: int) -> Words:
    """Return the key from which `seed_generator` starts a stream for each replica or sample."""
    sequence = np.random.SeedSequence(seed, spawn_key=(family, purpose))
    return sequence.generate_state(3, np.uint64).view(np.int64)


def species_type(n: int) -> np.dtype[Any]:
    """Return the smallest signed integer type that holds the species 0..n."""
    return np.min_scalar_type(-n - 1)


def alias_table(weights: Floats) -> Words:
    """Return the table from which `draw_alias` draws in proportion to `weights`, using them up."""
    from pushtasep.montecarlo.primitives.random_kernels import fill_alias_table

    table = np.empty(2 * len(weights), np.int64)
    weights /= weights.mean()
    fill_alias_table(weights, table, np.empty(len(weights), np.int64))
    return table


def skip_table(log_q: float) -> Words:
    """Return the table of `draw_skip` for the ratio q; it is empty if q is too near 1."""
    if log_q * _LONGEST_SKIP_TABLE > -3:
        return np.empty(0, np.int64)
    size = min(2 + int(-7 / log_q), _LONGEST_SKIP_TABLE)
    weights = math.exp(log_q) ** np.arange(size, dtype=np.float64)
    weights[:-1] *= -math.expm1(log_q)
    return alias_table(weights)


def index_tiers(places: int) -> tuple[Words, int]:
    """Lay out an index of `index_kernels` for so many places; return its tiers and its nodes."""
    size = -(-places // 64)
    layout, nodes = [0, size], size + 2
    while size > 16:
        size = -(-size // 16)
        layout += [nodes, size]
        nodes += size
    return np.array([len(layout) // 2, *layout], np.int64), nodes
