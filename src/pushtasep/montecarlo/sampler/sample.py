"""Independent, exactly stationary states: a multiline queue drawn one layer at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from pushtasep import progress
from pushtasep.arrays import Integers, SpeciesArray
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.starts import sorted_sites, species_type
from pushtasep.limits import require_memory
from pushtasep.montecarlo.primitives.draw_tables import index_layout, skip_table, start_streams
from pushtasep.montecarlo.primitives.seeds import Family, stream_keys
from pushtasep.montecarlo.primitives.small_jobs import quickest
from pushtasep.montecarlo.sampler.forest import FOREST_BYTES, Counts, Forest, stretch_of
from pushtasep.montecarlo.sampler.kernels import Slots, add_layer, draw_counts
from pushtasep.stationary.closed_forms.count_tree import (
    log_ratio,
    tree_bytes,
    tree_of_sites,
    tuned_coins,
)
from pushtasep.stationary.closed_forms.tree_arrays import CountTree
from pushtasep.threads import thread_pool

_BLOCK_SLOTS = 2**19  # a thread's work between two looks at Ctrl-C
_SHARING_SLOTS = 2**24  # samples of so many slots in all share the growing of a forest
_KEPT_BYTES = 2**27
_NEGLIGIBLE = 1e-20  # far below the resolution of a uniform draw

_Result = TypeVar("_Result")


class _Drawn(NamedTuple):
    """A layer's counts as (sample, site), beside `shift` more particles at every site."""

    counts: Counts
    shift: int


def sample(parameters: Parameters, size: int, seed: int, threads: int) -> SpeciesArray:
    """Draw the samples 0..size-1 of a seed."""
    require_room_for_samples(parameters, size, threads)
    return Sampler(parameters, seed).draw(np.arange(size, dtype=np.int64), threads)


def require_room_for_samples(parameters: Parameters, size: int, threads: int) -> None:
    """Refuse samples that do not fit in memory."""
    parameters.require_numbers("sampling")
    sector = parameters.sector
    states = size * (8 + sector.slots * species_type(sector.n).itemsize)
    if _is_stretched(parameters):  # all samples' counts are drawn together
        states += 2 * size * sector.length
    needed = states + sampling_bytes(parameters, min(threads, size))
    require_memory(needed, "the sample", "Draw fewer states at a time." if size > 1 else "")


def sampling_bytes(parameters: Parameters, threads: int) -> int:
    """Estimate the memory that sampling takes beside its result."""
    sector = parameters.sector
    return _layer_bytes(parameters) + 12 * max(threads, 1) * sector.slots


def _layer_bytes(parameters: Parameters) -> int:
    if _is_stretched(parameters):
        return FOREST_BYTES * parameters.sector.slots
    return tree_bytes(parameters, _NEGLIGIBLE)


class Sampler:
    """Draws any of the samples of one seed. Threads may share it.

    The law for t > 1 is the mirror image of the law for 1/t and the mirrored x.
    """

    def __init__(self, parameters: Parameters, seed: int) -> None:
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
        self._can_keep = _layer_bytes(parameters) * len(self._labels) <= _KEPT_BYTES
        self._trees: dict[int, CountTree | Forest] = {}

    def draw(self, indices: Integers, threads: int, keep: bool = False) -> SpeciesArray:
        """Return the samples with these numbers, as (sample, site, slot).

        With `keep`, the layers' trees stay for further draws, if they are small.
        """
        sector = self._sector
        count = len(indices)
        states = np.zeros((count, sector.length, sector.capacity), species_type(sector.n))
        rings = states[:, ::-1] if self._is_mirrored else states
        blocks = _blocks(count, _BLOCK_SLOTS // (sector.slots + sector.n))
        with progress.task("Sampling", count * len(self._labels)) as report:
            for label in self._labels if count else []:
                law = self._counts_or_tree(label, indices, threads, keep)
                job = partial(self._descend, label, law, indices, rings)
                for done in _results(job, blocks, threads):
                    report(done)
        return states

    def _counts_or_tree(
        self, label: int, indices: Integers, threads: int, keep: bool
    ) -> _Drawn | CountTree:
        """A forest draws for many samples at once, and is gone before their rows take memory."""
        tree = self._trees.get(label) or self._tree(label)
        if keep and self._can_keep:
            self._trees[label] = tree
        if not isinstance(tree, Forest):
            return tree
        generators = self._generators(Family.FOREST, label, indices)
        step = min(_SHARING_SLOTS // self._sector.slots, -(-len(indices) // threads))
        blocks = _blocks(len(indices), step)
        parts = _results(
            lambda block: tree.draw(generators[block], self._count_type), blocks, threads
        )
        return _Drawn(np.concatenate(list(parts)), tree.shift)

    def _tree(self, label: int) -> CountTree | Forest:
        """Return the law of the sites' counts in the row of a label."""
        sector = self._sector
        particles = sector.slots - sector.weaker[label]
        coins = tuned_coins(sector, self._ring.log_q, np.log(self._x), particles)
        if self._is_stretched:
            return Forest(sector, coins, self._x, _NEGLIGIBLE)
        return tree_of_sites(coins, np.log(self._x), sector.length, _NEGLIGIBLE)

    def _descend(
        self,
        label: int,
        law: _Drawn | CountTree,
        indices: Integers,
        rings: SpeciesArray,
        block: slice,
    ) -> int:
        """Add the layer of a label to a block of the samples; return their number."""
        sector = self._sector
        generators = self._generators(Family.SAMPLER, label, indices[block])
        size = len(generators)
        counts = np.empty((size, sector.slots), self._count_type)
        if isinstance(law, _Drawn):
            counts[:, : sector.length] = law.counts[block]
        else:
            counts[:, 0] = law.total
            quickest(draw_counts, size * sector.length)(law, generators, counts)
        rows = rings[block].astype(np.int32, order="C").reshape(size, sector.slots)
        scratch = np.empty((2, max(self._ring.nodes, sector.n + 1)), np.int64)
        add = quickest(add_layer, rows.size)
        add(self._ring, label, law.shift, generators, counts, rows, scratch)
        rings[block] = rows.reshape(size, sector.length, sector.capacity)
        if label == self._labels[-1] and sector.capacity > 1:
            rings[block] = sorted_sites(rings[block])
        return size

    def _generators(self, family: Family, label: int, indices: Integers) -> Integers:
        generators = np.empty((len(indices), 4), np.int64)
        start_streams(generators, stream_keys(self._seed, family, [label]), indices)
        return generators


def _blocks(count: int, step: int) -> list[slice]:
    step = max(step, 1)
    return [slice(first, first + step) for first in range(0, count, step)]


def _results(
    job: Callable[[slice], _Result], blocks: list[slice], threads: int
) -> Iterator[_Result]:
    """Yield what a job gives for each block, in order."""
    if threads == 1 or len(blocks) == 1:
        yield from map(job, blocks)
        return
    job(slice(0))  # an empty block: compile here, where Ctrl-C is heard
    pool = thread_pool(threads)
    try:
        yield from pool.map(job, blocks)
    finally:
        pool.shutdown(cancel_futures=True)


def _is_stretched(parameters: Parameters) -> bool:
    sector = parameters.sector
    return not parameters.is_homogeneous and sector.length > stretch_of(sector)
