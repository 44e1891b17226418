"""One layer of the recursion on ranked states, in floats or residues; `layers` is its twin.

Queued particles may enter in any order, so the queues of one shape form a tree: a node is a
queue, and its parent lacks the last particle. Each node has a vector over the rows that stayed.
That vector gathers its children's, and then passes to the parent by one push. The weakest label
comes last in a queue, so that most nodes push a particle that can displace only a 0.

Rotating a shape changes none of this but the weights that go in. So one pass serves a whole
orbit of shapes, with a *lane* of each vector for each rotation.
"""

from typing import NamedTuple

from pushtasep.algebra.arithmetic_kernels import Elements, add, natural, times
from pushtasep.arrays import Booleans, Integers
from pushtasep.dynamics.kernels import Cascade, PushTables, follow_pushes
from pushtasep.jit import kernel, subroutine
from pushtasep.lattice.ranking_kernels import next_change, unrank


class RowAbove(NamedTuple):
    """The row from which a layer starts. Its labels are the species of the push rule."""

    capacity: int
    new_labels: int  # the chosen slots that stay empty once every particle has entered
    counts: Integers  # [content, label], as in `ranking`
    number: Integers  # [code]: the content
    ranks: Integers  # of the row's whole sector
    law: Elements  # [row, lane]: the probability of the row rotated by `lane` sites
    binomials: Elements  # [n, k]: the s-binomial coefficients, s being that of `PushTables`
    inverse_binomials: Elements  # [k]: 1 over those of n = capacity


class Walk(NamedTuple):
    """The workspace of one walk through the tree of queues."""

    spare: Integers  # [label]: the particles that are not queued
    queued: Integers  # [site]: the code of its queued particles
    path: Integers  # [depth]: the node's last particle, numbered by falling label, then by site
    shares: Elements  # [site, content]: the chance that this content stays
    shares_for: Integers  # [site]: the queue that `shares` was made for, or -1
    running_share: Elements  # [j]: the product of the shares of the sites before j
    running_rank: Integers  # [j]: the terms of those sites in the rank of the row above
    running_left: Integers  # [j]: the code of what the row above holds from site j on


@subroutine
def _update_shares(tables: PushTables, above: RowAbove, shape: Integers, walk: Walk) -> None:
    """Do step 2 of `layers` at each site whose queue has changed."""
    counts = above.counts
    for j in range(len(shape)):
        if walk.shares_for[j] == walk.queued[j]:
            continue
        walk.shares_for[j] = walk.queued[j]
        queue = above.number[walk.queued[j]]
        unchosen = above.capacity - shape[j]
        for content in range(len(counts)):
            if counts[content, 0] > shape[j]:
                continue
            share = above.inverse_binomials[shape[j]]
            power = passed = 0
            for h in range(counts.shape[1]):
                stay = counts[content, h] if h else shape[j] - counts[content, 0]
                leave = counts[queue, h] if h else unchosen - counts[queue, 0]
                share = times(share, above.binomials[stay + leave, stay])
                power += stay * (passed if tables.mirrored else unchosen - passed - leave)
                passed += leave
            walk.shares[j, content] = times(share, tables.powers[power])


@kernel
def shape_vector(
    tables: PushTables,
    above: RowAbove,
    shape: Integers,
    ranks: Integers,
    walk: Walk,
    cascade: Cascade,
    vectors: Elements,
    stop: Booleans,
) -> None:
    """Leave in ``vectors[0, row, lane]`` the law of the rows of one shape, given that shape.

    `ranks` is the table for sites with the capacities `shape`. ``vectors[depth]`` belongs to the
    node at that depth, and starts as 0. Another thread may set ``stop[0]`` to abandon the work.
    """
    length, top, lanes = len(shape), len(tables.stride), vectors.shape[2]
    state = cascade.rings[top]
    multiset = ranks.shape[1] - 1
    depth = particle = 0
    while depth >= 0:
        # Go down to the next child: a queue with one more particle, not before its last.
        if particle < (top - 1) * length:
            site, h = particle % length, top - 1 - particle // length
            waiting = above.counts[above.number[walk.queued[site]], 0]
            if walk.spare[h] and waiting + shape[site] < above.capacity:
                walk.spare[h] -= 1
                walk.queued[site] += tables.stride[h]
                multiset -= tables.stride[h]
                depth += 1
                walk.path[depth] = particle
            else:
                particle += 1
            continue

        # The children are done. Add the rows above that split into this queue, and go up.
        site, h = walk.path[depth] % length, top - 1 - walk.path[depth] // length
        arrived = multiset + tables.stride[h]
        _update_shares(tables, above, shape, walk)
        cascade.weaker[1] = above.new_labels + depth
        for g in range(2, top):
            cascade.weaker[g] = cascade.weaker[g - 1] + walk.spare[g - 1]
        cascade.left[0] = multiset
        rank, start = 0, 0
        for row in range(ranks[0, multiset, -1]):
            if stop[0]:
                return
            unrank(ranks, tables.code, rank, start, cascade.left, state)
            for j in range(natural(start), length):
                content = natural(state[j])
                whole = natural(tables.code[content] + walk.queued[j])
                term = above.ranks[j, natural(walk.running_left[j]), natural(above.number[whole])]
                walk.running_rank[j + 1] = walk.running_rank[j] + term
                walk.running_left[j + 1] = walk.running_left[j] - whole
                walk.running_share[j + 1] = times(walk.running_share[j], walk.shares[j, content])
            source, share = natural(walk.running_rank[length]), walk.running_share[length]
            for lane in range(lanes):
                gathered = times(share, above.law[source, lane])
                vectors[depth, row, lane] = add(vectors[depth, row, lane], gathered)
            if depth:
                cascade.active[0, 0] = h
                cascade.active[0, 1] = site
                cascade.active[0, 2] = state[site]
                cascade.active[0, 3] = top
                cascade.shares[0] = tables.powers[0]
                for move in range(
                    follow_pushes(tables, ranks, shape, arrived, cascade, 1, True, 0)
                ):
                    target, weight = natural(cascade.targets[move]), cascade.weights[move]
                    for lane in range(lanes):
                        pushed = times(weight, vectors[depth, row, lane])
                        vectors[depth - 1, target, lane] = add(
                            vectors[depth - 1, target, lane], pushed
                        )
                for lane in range(lanes):
                    vectors[depth, row, lane] = 0
            rank, start = next_change(ranks, cascade.left, state)
        particle = walk.path[depth] + 1
        depth -= 1
        if depth >= 0:
            walk.spare[h] += 1
            walk.queued[site] -= tables.stride[h]
            multiset = arrived
