"""Independent, exactly stationary states: a multiline queue drawn one layer at a time."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from pushtasep import progress
from pushtasep.algebra.reading import read_integer
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory
from pushtasep.montecarlo.streams import (
    SAMPLER,
    Species,
    index_tiers,
    read_seed,
    read_threads,
    skip_table,
    species_type,
    stream_key,
)
from pushtasep.stationary.count_tree import CountTree, count_tree, log_ratio, tree_bytes

_BLOCK_SLOTS = 2**19  # a thread's work between two looks at Ctrl-C
_NEGLIGIBLE = 1e-26
_LARGEST_NETWORK = 12


def sample(
    parameters: Parameters, size: object = 1, seed: object = None, *, threads: object = None
) -> Species:
    """Draw independent states from the stationary law, with no burn-in.

    Parameters
    ----------
    parameters
        A model with numbers for t and x. For t = 0 the law is the limit t -> 0+.
    size
        The number of states. State i depends on the seed and on i alone.
    seed
        A whole number below 2**63. Default: a new one.
    threads
        The most threads to use. It does not affect the result.

    Returns
    -------
    numpy.ndarray
        The species, as (size, L, l) of the smallest signed integer type, each site sorted.

    Examples
    --------
    >>> from pushtasep.lattice.sector import Sector
    >>> states = sample(Parameters.read(Sector((400, 300, 200), capacity=3), t=0.5), 5, seed=1)
    >>> states.shape, np.bincount(states[0].ravel()).tolist()
    ((5, 300, 3), [400, 300, 200])
    """
    sector, (t, x) = parameters.sector, parameters.floats("sampling")
    count, seed = read_integer(size, "size", 0), read_seed(seed)
    workers = max(1, min(read_threads(threads), count))
    kind = species_type(sector.n)
    needed = count * sector.slots * kind.itemsize + sampling_bytes(parameters, workers)
    require_memory(needed, "the sample", "Draw fewer states at a time." * (count > 1))
    states = np.zeros((count, sector.length, sector.capacity), kind)
    labels = [h for h in range(sector.n, 0, -1) if sector.m[h] and count]
    # The law for t > 1 is the mirror image of the law for 1/t and the mirrored x.
    view, x = (states[:, ::-1], x[::-1]) if t > 1 else (states, x)
    x, log_q = x[: len(parameters.given_x or ())].copy(), log_ratio(t)
    integers = np.concatenate([[0], np.cumsum(math.exp(log_q) ** np.arange(sector.capacity))])
    tiers, nodes = index_tiers(sector.slots)
    weaker = np.array([*sector.weaker, sector.slots], np.int64)
    layer = (integers, tiers, weaker, skip_table(log_q), log_q)
    step = max(1, _BLOCK_SLOTS // (sector.slots + sector.n))
    blocks = range(0, count, step)

    def descend(label: int, tree: CountTree, key: Any, first: int) -> int:
        from pushtasep.montecarlo.sampler_kernels import add_layer, sort_sites

        block = view[first : first + step]
        rows = block.astype(np.int32, order="C").reshape(len(block), sector.slots)
        sizes = (4, nodes, sector.slots, sector.n + 1)
        scratch = tuple(np.zeros(words + 16, np.int64) for words in sizes)
        add_layer(rows, first, key, label, tree, layer, scratch)
        if label == labels[-1] and sector.capacity <= _LARGEST_NETWORK:
            sort_sites(rows, sector.capacity)
        elif label == labels[-1]:
            rows.reshape(-1, sector.capacity).sort()
        block[...] = rows.reshape(block.shape)
        return len(block)

    pool = ThreadPoolExecutor(workers, "pushtasep")
    try:
        with progress.task("Sampling", count * len(labels)) as report:
            for label in labels:
                total = sector.slots - sector.weaker[label]
                tree = count_tree(sector, log_q, x, total, _NEGLIGIBLE)
                job = partial(descend, label, tree, stream_key(seed, SAMPLER, label))
                threaded = workers > 1 and len(blocks) > 1
                if threaded:
                    job(count)  # an empty block: compile here, where Ctrl-C is heard
                for done in (pool.map if threaded else map)(job, blocks):
                    report(done)
                del tree, job
    finally:
        pool.shutdown(cancel_futures=True)
    return states


def sampling_bytes(parameters: Parameters, threads: int) -> int:
    """Estimate the memory that `sample` takes beside its result."""
    return tree_bytes(parameters, _NEGLIGIBLE) + 13 * threads * parameters.sector.slots
