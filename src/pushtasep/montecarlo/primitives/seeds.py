"""Seeds, and the random streams that each one stands for."""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from enum import IntEnum
from typing import SupportsIndex

import numpy as np

from pushtasep.algebra.numbers import read_integer
from pushtasep.arrays import Integers
from pushtasep.errors import ModelError, excerpt

_NEW_SEED_BITS = 53  # R and JavaScript hold numbers as floats, and would round a longer seed


class Family(IntEnum):
    """What a stream is for. The values are part of every seed's meaning."""

    SAMPLER = 0
    SIMULATOR = 1
    FOREST = 2
    LAPS = 3


def read_seed(seed: SupportsIndex | str | None) -> int:
    """Read a seed, or make one. It fits a signed 64-bit integer, so any file can hold it."""
    if seed is None:
        return secrets.randbits(_NEW_SEED_BITS)
    value = read_integer(seed, "seed", 0)
    if value >= 2**63:
        raise ModelError(f"seed = {excerpt(value)} must be below 2**63: take it modulo 2**63")
    return value


def stream_keys(seed: int, family: Family, purposes: Iterable[int]) -> Integers:
    """Return a row for each purpose: the key from which `seed_generators` starts its streams."""
    sequences = (np.random.SeedSequence(seed, spawn_key=(int(family), p)) for p in purposes)
    return np.array([s.generate_state(3, np.uint64) for s in sequences]).view(np.int64)


def read_indices(indices: Iterable[SupportsIndex], what: str) -> Integers:
    """Read the numbers of chosen replicas or samples."""
    if isinstance(indices, range):
        indices = np.arange(indices.start, indices.stop, indices.step)
    numbers = np.array(indices, ndmin=1)
    if numbers.ndim > 1 or (numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0)):
        raise ModelError(
            f"the {what} {excerpt(numbers.tolist())} must be whole numbers from 0 on: each "
            "names a random stream of the seed"
        )
    return numbers.astype(np.int64)
