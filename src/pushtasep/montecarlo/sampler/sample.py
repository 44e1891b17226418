"""Independent, exactly stationary states: a multiline queue drawn one layer at a time."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pushtasep import progress
from pushtasep.arrays import Integers, SpeciesArray
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.starts import sorted_sites, species_type
from pushtasep.limits import require_memory
from pushtasep.montecarlo.primitives.draw_tables import index_layout, skip_table, start_streams
from pushtasep.montecarlo.primitives.seeds import Family, stream_keys
from pushtasep.montecarlo.primitives.small_jobs import quickest
from pushtasep.montecarlo.sampler.forest import Forest, stretch_of
from pushtasep.montecarlo.sampler.kernels import Slots, add_layer, draw_counts
from pushtasep.stationary.closed_forms.count_tree import (
    CountTree,
    log_ratio,
    tree_bytes,
    tree_of_sites,
    tuned_coins,
)
from pushtasep.threads import thread_pool

_BLOCK_SLOTS = 2**19  # a thread's work between two looks at Ctrl-C
_SHARING_SLOTS = 2**24  # samples of so many slots in all share the growing of a forest
_KEPT_BYTES = 2**27
_NEGLIGIBLE = 1e-20  # far below the resolution of a uniform draw


def sample(parameters: Parameters, size: int, seed: int, threads: int) -> SpeciesArray:
    """Draw the samples 0..size-1 of a seed."""
    require_room_for_samples(parameters, size, threads)
    return Sampler(parameters, seed).draw(np.arange(size, dtype=np.int64), threads)


def require_room_for_samples(parameters: Parameters, size: int, threads: int) -> None:
    """Refuse samples that do not fit in memory."""
    parameters.require_numbers("sampling")
    sector = parameters.sector
    states = size * (8 + sector.slots * species_type(sector.n).itemsize)
    needed = states + sampling_bytes(parameters, min(threads, size))
    require_memory(needed, "the sample", "Draw fewer states at a time." if size > 1 else "")


def sampling_bytes(parameters: Parameters, threads: int) -> int:
    """Estimate the memory that sampling takes beside its result."""
    sector = parameters.sector
    trees = 8 * sector.length if _is_stretched(parameters) else tree_bytes(parameters, _NEGLIGIBLE)
    return trees + 14 * max(threads, 1) * sector.slots


class Sampler:
    """Draws any of the samples of one seed. Threads may share it.

    The law for t > 1 is the mirror image of the law for 1/t and the mirrored x. With `keep`, the
    layers' trees stay for further draws, if they are small.
    """

    def __init__(self, parameters: Parameters, seed: int, keep: bool = False) -> None:
        sector = parameters.sector
        t, x = parameters.given_floats("sampling")
        log_q = log_ratio(t)
        layout = index_layout(sector.slots)
        powers = math.exp(log_q) ** np.arange(sector.capacity)
        self._sector = sector
        self._seed = seed
        self._is_mirrored = t > 1
        self._x = x[::-1] if t > 1 else x
        self._is_stretched = _is_stretched(parameters)
        self._labels = [h for h in range(sector.n, 0, -1) if sector.m[h]]
        self._count_type = np.promote_types(np.int32, np.min_scalar_type(-sector.slots - 1))
        self._ring = Slots(
            length=sector.length,
            capacity=sector.capacity,
            log_q=log_q,
            nodes=layout.nodes,
            tiers=layout.tiers,
            integers=np.concatenate([[0], np.cumsum(powers)]),
            weaker=np.array([*sector.weaker, sector.slots], np.int64),
            skips=skip_table(log_q),
        )
        layer_bytes = sector.slots if self._is_stretched else tree_bytes(parameters, _NEGLIGIBLE)
        self._keeps = keep and layer_bytes * len(self._labels) <= _KEPT_BYTES
        self._trees: dict[int, CountTree | Forest] = {}

    def draw(self, indices: Integers, threads: int) -> SpeciesArray:
        """Return the samples with these numbers, as (sample, site, slot)."""
        sector = self._sector
        count = len(indices)
        states = np.zeros((count, sector.length, sector.capacity), species_type(sector.n))
        if self._is_stretched:
            step = min(_SHARING_SLOTS // sector.slots, -(-count // threads))
        else:
            step = _BLOCK_SLOTS // (sector.slots + sector.n)
        rings = states[:, ::-1] if self._is_mirrored else states
        cuts = range(0, count, max(step, 1))[1:]
        numbers = np.split(indices, cuts)
        blocks = np.split(rings, cuts)
        is_threaded = threads > 1 and len(blocks) > 1
        pool = thread_pool(threads)
        try:
            with progress.task("Sampling", count * len(self._labels)) as report:
                for label in self._labels if count else []:
                    descend = partial(self._descend, label, self._tree(label))
                    if is_threaded:  # an empty block: compile here, where Ctrl-C is heard
                        descend(indices[:0], rings[:0])
                    for done in (pool.map if is_threaded else map)(descend, numbers, blocks):
                        report(done)
        finally:
            pool.shutdown(cancel_futures=True)
        return states

    def _tree(self, label: int) -> CountTree | Forest:
        """Return the law of the sites' counts in the row of a label."""
        if label in self._trees:
            return self._trees[label]
        sector = self._sector
        log_x = np.log(self._x)
        coins = tuned_coins(sector, self._ring.log_q, log_x, sector.slots - sector.weaker[label])
        tree: CountTree | Forest
        if self._is_stretched:
            tree = Forest(sector, coins, self._x, _NEGLIGIBLE)
        else:
            tree = tree_of_sites(coins, log_x, sector.length, _NEGLIGIBLE)
        if self._keeps:
            self._trees[label] = tree
        return tree

    def _descend(
        self, label: int, tree: CountTree | Forest, indices: Integers, rings: SpeciesArray
    ) -> int:
        """Add the layer of a label to some samples; return their number."""
        generators = self._generators(Family.SAMPLER, label, indices)
        if isinstance(tree, Forest):
            drawn = tree.draw(self._generators(Family.FOREST, label, indices), self._count_type)
            for row in range(max(len(indices), 1)):  # one at a time, to save memory
                one = slice(row, row + 1)
                counts = drawn[one].astype(self._count_type)
                self._add_layer(label, tree.coins.shift, generators[one], counts, rings[one])
        else:
            counts = np.empty((len(indices), self._sector.length), self._count_type)
            counts[:, 0] = tree.total
            quickest(draw_counts, counts.size)(tree, generators, counts)
            self._add_layer(label, tree.shift, generators, counts, rings)
        return len(indices)

    def _generators(self, family: Family, label: int, indices: Integers) -> Integers:
        generators = np.empty((len(indices), 4), np.int64)
        start_streams(generators, stream_keys(self._seed, family, [label]), indices)
        return generators

    def _add_layer(
        self,
        label: int,
        shift: int,
        generators: Integers,
        counts: NDArray[np.signedinteger],
        rings: SpeciesArray,
    ) -> None:
        sector = self._sector
        rows = rings.astype(np.int32, order="C").reshape(len(rings), sector.slots)
        queue = np.empty(sector.slots, self._count_type)
        scratch = np.empty((2, max(self._ring.nodes, sector.n + 1) + 16), np.int64)
        quickest(add_layer, rows.size)(
            self._ring, label, shift, generators, counts, rows, queue, scratch
        )
        sites = rows.reshape(rings.shape)
        rings[...] = sorted_sites(sites.astype(rings.dtype)) if label == self._labels[-1] else sites


def _is_stretched(parameters: Parameters) -> bool:
    sector = parameters.sector
    return not parameters.is_homogeneous and sector.length > stretch_of(sector)
