"""The generators and tables from which the kernels draw, and the layout of an index."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Floats, Integers
from pushtasep.montecarlo.primitives.random_kernels import fill_alias_table, seed_generators
from pushtasep.montecarlo.primitives.small_jobs import quickest

_LONGEST_SKIP_TABLE = 4096


class IndexLayout(NamedTuple):
    """The shape of one set of `index_kernels`: its list of tiers, and its number of nodes."""

    tiers: Integers
    nodes: int


def alias_table(weights: Floats) -> Integers:
    """Return the table from which `draw_alias` draws in proportion to `weights`."""
    size = len(weights)
    fill = quickest(fill_alias_table, 1 + size // 8)
    table = np.empty(2 * size, np.int64)
    fill(weights / weights.mean(), table, np.empty(size, np.int64))
    return table


def skip_table(log_q: float) -> Integers:
    """Return the table of `draw_skip` for the ratio q; it is empty if q is too near 1.

    It has the geometric law of 0, 1, ..., with all the tail in its last outcome.
    """
    if log_q * _LONGEST_SKIP_TABLE > -3:
        return np.empty(0, np.int64)
    size = min(2 + int(-7 / log_q), _LONGEST_SKIP_TABLE)
    weights = math.exp(log_q) ** np.arange(size, dtype=np.float64)
    weights[:-1] *= -math.expm1(log_q)
    return alias_table(weights)


def index_layout(places: int) -> IndexLayout:
    """Lay out an index for so many places."""
    size = -(-places // 64)
    tiers = [0, size]
    nodes = size + 2
    while size > 16:
        size = -(-size // 16)
        tiers += [nodes, size]
        nodes += size
    return IndexLayout(np.array([len(tiers) // 2, *tiers], np.int64), nodes)


def start_streams(generators: Integers, keys: Integers, indices: Integers) -> None:
    """Give row r of `generators` the stream ``indices[r]`` of each key."""
    quickest(seed_generators, 8 * len(keys) * len(indices))(generators, keys, indices)
