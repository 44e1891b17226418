"""One layer of the recursion on ranked states, in floats or residues; `layers` is its twin.

Queued particles may enter in any order, so the queues of one shape form a tree: a node is a
queue, and its parent lacks the last particle. Each node has a vector over the rows that stayed.
That vector gathers its children's, and then passes to the parent by one push.

Rotating a shape changes none of this but the weights that go in. So one pass serves a whole
orbit of shapes, with a *lane* of each vector for each rotation.
"""

from typing import Any

import numpy as np

from pushtasep.algebra.arithmetic_kernels import add, times
from pushtasep.dynamics.kernels import push_moves
from pushtasep.jit import inline, kernel
from pushtasep.lattice.ranking_kernels import rank_table, rotated_rank, start_at, step


@kernel
def shape_terms(
    contents: Any, ranks: Any, terms: Any, logarithms: bool, result: Any, first: int, last: int
) -> None:
    """For these shapes, multiply ``terms[j, c_j]`` over the sites, or add them if `logarithms`."""
    counts, code = contents.counts, contents.code
    left, shape = start_at(ranks, code, ranks.shape[1] - 1, first)
    for i in range(first, last):
        total = terms[0, counts[shape[0], 0]]
        for j in range(1, len(shape)):
            term = terms[j, counts[shape[j], 0]]
            total = add(total, term) if logarithms else times(total, term)
        result[i] = total
        step(ranks, code, left, shape)


@kernel
def scale(values: Any, factor: Any) -> None:
    """Multiply every value by ``factor[0]``, in place."""
    for i in range(len(values)):
        values[i] = times(values[i], factor[0])


@kernel
def rotations(contents: Any, ranks: Any, law: Any, result: Any, first: int, last: int) -> None:
    """Fill ``result[state, s]``, for these states, with the law at the state rotated by s."""
    code = contents.code
    left, state = start_at(ranks, code, ranks.shape[1] - 1, first)
    for i in range(first, last):
        for shift in range(result.shape[1]):
            result[i, shift] = law[rotated_rank(ranks, code, state, shift)]
        step(ranks, code, left, state)


@inline
def _split_site(counts: Any, queue: Any, c: int, l: int, tables: Any, shares: Any) -> None:
    """Step 2 at one site: for each content that stays, its chance given the shape."""
    binomials, inverse_binomials, numbers = tables
    unchosen = l - c
    for i in range(len(counts)):
        share, power, passed = inverse_binomials[c], 0, 0
        if counts[i, 0] <= c:
            for h in range(len(queue)):
                stay = counts[i, h] if h else c - counts[i, 0]
                leave = queue[h] if h else unchosen - queue[0]
                share = times(share, binomials[stay + leave, stay])
                power += stay * (passed if numbers.mirrored else unchosen - passed - leave)
                passed += leave
        shares[i] = times(share, numbers.powers[power])


@kernel
def shape_vector(
    contents: Any,
    above_ranks: Any,
    above: Any,
    ranks: Any,
    shape: Any,
    lanes: int,
    l: int,
    tables: Any,
    room: int,
    buffers: Any,
) -> Any:
    """Return ``[row, lane]``: the law of the rows of one shape, given that shape."""
    counts, code, number, stride, _ = contents
    numbers, (ends, targets, weights) = tables[2], buffers
    length, top, everything = len(shape), len(stride), len(number) - 1
    queue = np.zeros((length, top), dtype=np.int64)  # laid out as `counts` is
    queued = np.zeros(length, dtype=np.int64)  # the code of each site's queue
    spare = np.zeros(top, dtype=np.int64)  # particles of each label that are not queued
    for h in range(1, top):
        spare[h] = everything % (stride[h + 1] if h + 1 < top else len(number)) // stride[h]
    shares = np.empty((length, len(code)), dtype=above.dtype)
    for j in range(length):
        _split_site(counts, queue[j], shape[j], l, tables, shares[j])

    # A particle is site * top + label; a node's children add one that is not before its last.
    path = np.empty(spare.sum() + 1, dtype=np.int64)
    vectors = [np.zeros((ranks[0, everything, -1], lanes), dtype=above.dtype)]
    multiset, depth, particle = everything, 0, 0
    while True:
        j, h = divmod(particle, top)
        if j < length:
            if h and spare[h] and queue[j, 0] < l - shape[j]:
                queue[j, 0], queue[j, h], spare[h] = queue[j, 0] + 1, queue[j, h] + 1, spare[h] - 1
                queued[j] += stride[h]
                multiset -= stride[h]
                _split_site(counts, queue[j], shape[j], l, tables, shares[j])
                vectors.append(np.zeros((ranks[0, multiset, -1], lanes), dtype=above.dtype))
                path[depth] = particle
                depth += 1
            else:
                particle += 1
            continue

        vector = vectors.pop()
        left, row = start_at(ranks, code, multiset, 0)
        for i in range(len(vector)):
            share, rank, rest = numbers.powers[0], 0, everything
            for k in range(length):
                share = times(share, shares[k, row[k]])
                whole = code[row[k]] + queued[k]
                rank += above_ranks[k, rest, number[whole]]
                rest -= whole
            for lane in range(lanes):
                vector[i, lane] = add(vector[i, lane], times(share, above[rank, lane]))
            step(ranks, code, left, row)
        if depth == 0:
            return vector

        depth -= 1
        j, h = divmod(path[depth], top)
        parent, first = vectors[-1], 0
        while first < len(vector):
            done = push_moves(
                contents,
                ranks,
                shape,
                numbers,
                multiset,
                first,
                j,
                h,
                weights,
                room,
                ends,
                targets,
                weights,
            )
            begin = 0
            for i in range(done):
                source = vector[first + i]
                for move in range(begin, ends[i]):
                    target, weight = parent[targets[move]], weights[move]
                    for lane in range(lanes):
                        target[lane] = add(target[lane], times(weight, source[lane]))
                begin = ends[i]
            first += done
        queue[j, 0], queue[j, h], spare[h] = queue[j, 0] - 1, queue[j, h] - 1, spare[h] + 1
        queued[j] -= stride[h]
        multiset += stride[h]
        _split_site(counts, queue[j], shape[j], l, tables, shares[j])
        particle = path[depth] + 1


@kernel
def fill_layer(
    upper: Any,
    above: Any,
    shapes: Any,
    shape_law: Any,
    lower: Any,
    finished: Any,
    tables: Any,
    room: int,
    buffers: Any,
    law: Any,
    first: int,
    last: int,
) -> None:
    """Write into `law` the orbits of the shapes from `first` to `last` that lead their orbits.

    `upper`, `shapes` and `lower` are the contents and ranks of three sectors, and
    ``finished[c, i]`` is the lower content of a site with content i in c chosen slots.
    """
    (contents, above_ranks), (shape_contents, shape_ranks) = upper, shapes
    lower_code, lower_ranks = lower[0].code, lower[1]
    length, l, code = len(shape_ranks), len(finished) - 1, shape_contents.code
    shape_left, state = start_at(shape_ranks, code, shape_ranks.shape[1] - 1, first)
    shape, site = np.empty(length, dtype=np.int64), np.empty(length, dtype=np.int64)
    chances = np.empty(length, dtype=law.dtype)
    for index in range(first, last):
        period, chances[0] = length, shape_law[index]
        for shift in range(1, length):
            rank = rotated_rank(shape_ranks, code, state, shift)
            if rank <= index:
                period = shift if rank == index else 0
                break
            chances[shift] = shape_law[rank]
        if period and chances[:period].max() != 0:
            for j in range(length):
                shape[j] = shape_contents.counts[state[j], 0]
            ranks, lanes = rank_table(contents, shape), min(period, above.shape[1])
            vector = shape_vector(
                contents, above_ranks, above, ranks, shape, lanes, l, tables, room, buffers
            )
            left, row = start_at(ranks, contents.code, ranks.shape[1] - 1, 0)
            for i in range(len(vector)):
                for j in range(length):
                    site[j] = finished[shape[j], row[j]]
                for shift in range(period):
                    value = times(vector[i, min(shift, lanes - 1)], chances[shift])
                    law[rotated_rank(lower_ranks, lower_code, site, shift)] = value
                step(ranks, contents.code, left, row)
        step(shape_ranks, code, shape_left, state)
