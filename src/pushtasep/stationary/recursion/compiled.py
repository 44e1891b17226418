"""The layer recursion in floats or residues, on the compiled kernels."""

from __future__ import annotations

import numpy as np

from pushtasep.algebra.arithmetic_kernels import Elements, as_array, scaled
from pushtasep.algebra.kinds import Kind, Scalar, wide_floats
from pushtasep.arrays import Booleans, Integers
from pushtasep.dynamics.float_columns import most_moves, new_cascade, push_tables, small_t
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import Contents, position_of, rank_table, sector_tables, states_at
from pushtasep.lattice.ranking_kernels import rank_rotations
from pushtasep.lattice.state_text import Sites
from pushtasep.stationary.closed_forms.rows import row_total, site_series
from pushtasep.stationary.recursion.kernels import RowAbove, Walk, shape_vector
from pushtasep.stationary.recursion.shapes import float_shape_law, shape_products
from pushtasep.stationary.workers import run_jobs


@wide_floats
def shape_law(parameters: Parameters, k: int) -> Elements:
    """Return the probabilities of the shapes of k particles, in lexicographic order."""
    if parameters.kind is Kind.FLOAT:
        return float_shape_law(parameters, k)
    cleared, sector = parameters.cleared(), parameters.sector
    weights = shape_products(as_array(site_series(cleared, sector, k), True), k, scaled)
    return scaled(weights, as_array([1 / row_total(cleared, sector, k)], True))


@wide_floats
def next_law(parameters: Parameters, above: Elements, counts: Counts, threads: int) -> Elements:
    """Return the law of the row with these `counts` of each label, from that of the row above."""
    l, k = parameters.sector.capacity, sum(counts[1:])
    layer = _Layer(parameters, above, counts, rotated=not parameters.is_homogeneous)
    shape_contents, shape_ranks = sector_tables((counts[0], k), l)
    chances = shape_law(parameters, k)
    turn = _turns(shape_contents, shape_ranks)
    leaders = _orbit_leaders(turn)
    contents, ranks = sector_tables(counts, l)

    # Labels move up by one, and the chosen slots that stay empty get the label 1.
    held = layer.contents.counts
    empty = np.clip(np.arange(l + 1)[:, None] - held[:, 0], 0, counts[1])
    finished = contents.number[held[:, 1:] @ contents.stride[2:] + empty * contents.stride[1]]
    shapes = shape_contents.counts[states_at(shape_contents, shape_ranks, leaders), 0]
    law = np.zeros(ranks[0, -1, -1], dtype=above.dtype)

    def fill_orbit(number: int, stop: Booleans) -> None:
        orbit = [leaders[number]]
        while turn[orbit[-1]] != orbit[0]:
            orbit.append(turn[orbit[-1]])
        if not chances[orbit].any():
            return
        shape = shapes[number]
        row_ranks, vector = layer.rows_of(shape, len(orbit), stop)
        places = np.empty((len(vector), len(orbit)), dtype=np.int64)
        rank_rotations(
            row_ranks, layer.contents.code, finished[shape], ranks, contents.code, 0,
            _scratch(len(shape)), places,
        )  # fmt: skip
        law[places] = scaled(vector, chances[orbit])

    layer.compile(shapes[0])
    run_jobs(f"Stationary law, {k} particles", len(leaders), fill_orbit, threads)
    return law


@wide_floats
def chance_given_shape(
    parameters: Parameters, above: Elements, counts: Counts, row: Sites
) -> float:
    """Return the probability of one row among those of its shape, from the law of the row above."""
    layer = _Layer(parameters, above, counts, rotated=False)
    shape = np.array([len(site) - site.count(0) for site in row], dtype=np.int64)
    codes = [sum(layer.contents.stride[h - 1] for h in site if h) for site in row]
    found = []

    def compute(_: int, stop: Booleans) -> None:
        ranks, vector = layer.rows_of(shape, 1, stop)
        found.append(vector[position_of(layer.contents, ranks, layer.contents.number[codes]), 0])

    layer.compile(shape)
    run_jobs("One probability", 1, compute, 1)
    return float(found[0])


class _Layer:
    """The tables that all shapes of one row share. Threads may use it side by side."""

    def __init__(self, parameters: Parameters, law: Elements, counts: Counts, rotated: bool):
        sector = parameters.sector
        l, t = sector.capacity, parameters.working()[0]
        modular = parameters.kind is Kind.MODULAR
        m = (counts[0] + counts[1], *counts[2:])  # of the row above
        self.contents, ranks = sector_tables(m, l)
        self._tables = push_tables(self.contents, t, max(sector.slots, l * l))
        binomials = _binomials(small_t(t)[0], l)
        self._above = RowAbove(
            capacity=l,
            new_labels=counts[1],
            counts=self.contents.counts,
            number=self.contents.number,
            ranks=ranks,
            law=_rotations(law, self.contents, ranks) if rotated else law.reshape(-1, 1).copy(),
            binomials=as_array(binomials, modular),
            inverse_binomials=as_array([1 / value for value in binomials[l]], modular),
        )
        self._spare = np.array([0, *m[1:]], dtype=np.int64)
        self._longest_queue = min(counts[0], sum(m[1:]))
        codes = np.arange(ranks.shape[1])[:, None]
        particles = (codes // self.contents.stride[1:] % (self._spare[1:] + 1)).sum(axis=1)
        self._staying = np.flatnonzero(particles >= sum(m[1:]) - self._longest_queue)
        self._room = most_moves(m, sector.length, len(law))

    def compile(self, shape: Integers) -> None:
        """Have the kernel compiled in the calling thread, where Ctrl-C is heard."""
        self.rows_of(shape, 1, np.ones(1, dtype=np.bool_))

    def rows_of(self, shape: Integers, period: int, stop: Booleans) -> tuple[Integers, Elements]:
        """Return the ranks of a shape's rows, and their law as ``[row, lane]``."""
        ranks = rank_table(self.contents, shape)
        length, dtype = len(shape), self._above.law.dtype
        lanes = min(period, self._above.law.shape[1])
        widest = ranks[0, self._staying, -1].max()
        vectors = np.zeros((self._longest_queue + 1, widest, lanes), dtype=dtype)
        walk = Walk(
            spare=self._spare.copy(),
            queued=np.zeros(length, dtype=np.int64),
            path=np.zeros(self._longest_queue + 1, dtype=np.int64),
            shares=np.empty((length, len(self.contents.code)), dtype=dtype),
            shares_for=np.full(length, -1),
            running_share=np.ones(length + 1, dtype=dtype),
            running_rank=np.zeros(length + 1, dtype=np.int64),
            running_left=np.full(length + 1, ranks.shape[1] - 1),
        )
        cascade = new_cascade(self._tables, length, self._room)
        shape_vector(self._tables, self._above, shape, ranks, walk, cascade, vectors, stop)
        return ranks, vectors[0, : ranks[0, -1, -1]]


def _binomials(s: Scalar, l: int) -> list[list[Scalar]]:
    """Return Pascal's triangle in s up to row l, each row padded with zeros."""
    triangle = [[s * 0 + 1] + [s * 0] * l]
    for _ in range(l):
        row = triangle[-1]
        triangle.append([row[0], *(row[k - 1] + s**k * row[k] for k in range(1, l + 1))])
    return triangle


def _scratch(length: int) -> Integers:
    return np.empty((3, length + 1), dtype=np.int64)


def _turns(contents: Contents, ranks: Integers) -> Integers:
    """For each state of a sector, give the rank after each content moves one site clockwise."""
    length, code = len(ranks), contents.code
    unchanged = np.tile(np.arange(len(code)), (length, 1))
    turned = np.empty((ranks[0, -1, -1], 1), dtype=np.int64)
    rank_rotations(ranks, code, unchanged, ranks, code, 1, _scratch(length), turned)
    return turned[:, 0]


def _rotations(law: Elements, contents: Contents, ranks: Integers) -> Elements:
    """Return ``[state, s]``: the law at the state rotated by s sites."""
    turn = _turns(contents, ranks)
    lanes = np.empty((len(law), len(ranks)), dtype=law.dtype)
    for shift in range(len(ranks)):
        lanes[:, shift] = law
        law = law[turn]
    return lanes


def _orbit_leaders(turn: Integers) -> Integers:
    """Return the least rank in each orbit of the permutation `turn`."""
    candidates, images = np.arange(len(turn)), turn
    leaders = []
    while len(candidates):
        leaders.append(candidates[images == candidates])
        is_open = images > candidates
        candidates = candidates[is_open]
        images = turn[images[is_open]]
    return np.concatenate(leaders[::-1])
