"""Independent, exactly stationary states: a multiline queue drawn one layer at a time."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from pushtasep import progress
from pushtasep.algebra.numbers import read_integer, read_threads
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory
from pushtasep.montecarlo.primitives.seeds import (
    FOREST,
    SAMPLER,
    Species,
    index_tiers,
    read_seed,
    skip_table,
    species_type,
    stream_key,
)
from pushtasep.montecarlo.sampler.forest import Forest, stretch_of
from pushtasep.stationary.closed_forms.count_tree import (
    CountTree,
    log_ratio,
    tree_bytes,
    tree_of_sites,
    tuned_coins,
)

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
    needed = count * sector.slots * kind.itemsize + sampling_bytes(parameters, count, workers)
    require_memory(needed, "the sample", "Draw fewer states at a time." * (count > 1))
    states = np.zeros((count, sector.length, sector.capacity), kind)
    labels = [h for h in range(sector.n, 0, -1) if sector.m[h] and count]
    # The law for t > 1 is the mirror image of the law for 1/t and the mirrored x.
    view, x = (states[:, ::-1], x[::-1]) if t > 1 else (states, x)
    log_x, log_q = np.log(x[: len(parameters.given_x or ())]), log_ratio(t)
    del x
    integers = np.concatenate([[0], np.cumsum(math.exp(log_q) ** np.arange(sector.capacity))])
    tiers, nodes = index_tiers(sector.slots)
    weaker = np.array([*sector.weaker, sector.slots], np.int64)
    layer = (integers, tiers, weaker, skip_table(log_q), log_q)
    stretched = _is_stretched(parameters)
    step = 1 if stretched else max(1, _BLOCK_SLOTS // (sector.slots + sector.n))
    blocks = range(0, count, step)

    def trees(label: int) -> tuple[CountTree, Forest | None]:
        coins = tuned_coins(sector, log_q, log_x, sector.slots - sector.weaker[label])
        if not stretched:
            return tree_of_sites(coins, log_x, sector.length, _NEGLIGIBLE), None
        forest = Forest(sector, coins, log_x, _NEGLIGIBLE, keep=count > 1)
        return forest.top, forest

    def descend(label: int, key: Any, tree: CountTree, forest: Forest | None, first: int) -> int:
        from pushtasep.montecarlo.sampler.kernels import add_layer, sort_sites

        block = view[first : first + step]
        rows = block.astype(np.int32, order="C").reshape(len(block), sector.slots)
        sizes = (4, nodes, sector.slots, sector.n + 1)
        scratch = tuple(np.zeros(words + 16, np.int64) for words in sizes)
        if forest:
            forest.draw(stream_key(seed, FOREST, label), first, scratch[2])
        add_layer(rows, first, key, label, tree, stretched, layer, scratch)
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
                job = partial(descend, label, stream_key(seed, SAMPLER, label), *trees(label))
                threaded = workers > 1 and len(blocks) > 1
                if threaded:
                    job(count)  # an empty block: compile here, where Ctrl-C is heard
                for done in (pool.map if threaded else map)(job, blocks):
                    report(done)
                del job
    finally:
        pool.shutdown(cancel_futures=True)
    return states


def _is_stretched(parameters: Parameters) -> bool:
    sector = parameters.sector
    return not parameters.is_homogeneous and sector.length > stretch_of(sector)


def sampling_bytes(parameters: Parameters, count: int, threads: int) -> int:
    """Estimate the memory that `count` samples take beside the result."""
    sector, regrown = parameters.sector, count == 1 and _is_stretched(parameters)
    trees = 16 * sector.length + sector.slots if regrown else tree_bytes(parameters, _NEGLIGIBLE)
    return trees + 13 * threads * sector.slots
