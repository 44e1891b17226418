"""The push rule on ranked states, in floats or residues; `push_rule` is its plain twin.

Landings on a particle's own site are summed out, as in the paper's paths, so each outcome
comes once. When an active h arrives at a site, past `passed` weaker particles, the species g
that leaves the site in the end has the probability

    t^(passed + particles below g there) [count of g]/[K_h]

times [K_f + count of f]/[K_f] for each species f between g and h. For t > 1 the same product
is written in 1/t, with the power counted from the far end of the list, and cannot overflow.

The species n + 1, called `top`, stands for the clock of a site, which lists that site alone.
"""

from typing import NamedTuple

from pushtasep.algebra.arithmetic_kernels import Element, Elements, natural, times
from pushtasep.arrays import Floats, Integers
from pushtasep.jit import kernel, subroutine
from pushtasep.lattice.ranking_kernels import next_change, unrank


class PushTables(NamedTuple):
    """What the rule needs of one m, capacity and t. s is t or, if `mirrored`, 1/t."""

    code: Integers  # [content], as in `ranking`
    stride: Integers  # [h]: the code of one particle
    at_least: Integers  # [content, h]: its particles of species h or stronger, for 1 <= h <= top
    replaced: Integers  # [content, g, h]: the content with an h for one g; an h = top adds none
    powers: Elements  # [k]: s^k
    integers: Elements  # [k]: the s-integer [k]
    inverses: Elements  # [k]: 1/[k]
    mirrored: bool


class Cascade(NamedTuple):
    """The workspace in which one state's pushes are followed, and the moves that they give."""

    left: Integers  # [site], as in `ranking_kernels`
    rings: Integers  # [h, site]: the contents while an h is active; row `top` is the state itself
    weaker: Integers  # [h]: K_h
    active: Integers  # a stack of particles: species, site, the site's new content, who pushed it
    shares: Elements  # the weight of each particle on that stack
    targets: Integers  # [move]: the rank of the new state
    weights: Elements  # [move]


@subroutine
def displace(
    tables: PushTables,
    cascade: Cascade,
    waiting: int,
    h: int,
    site: int,
    capacity: int,
    weight: Element,
) -> tuple[int, Element]:
    """Stack each species g > 0 that an h, arriving with this weight, can drive from a site.

    Returns the new height of the stack, and the weight that is left for each 0 at the site.
    """
    content = natural(cascade.rings[-1, site])
    arrived = natural(cascade.rings[h, site])
    for g in range(h - 1, 0, -1):
        count = natural(tables.at_least[content, g] - tables.at_least[content, g + 1])
        if count:
            below = 0 if tables.mirrored else capacity - tables.at_least[content, g]
            share = times(times(weight, tables.powers[below]), tables.integers[count])
            cascade.active[natural(waiting), 0] = g
            cascade.active[waiting, 1] = site
            cascade.active[waiting, 2] = tables.replaced[arrived, g, h]
            cascade.active[waiting, 3] = h
            cascade.shares[waiting] = share
            waiting += 1 if share != 0 else 0
            weaker = cascade.weaker[g]
            weight = times(weight, times(tables.integers[weaker + count], tables.inverses[weaker]))
    return waiting, weight


@subroutine
def follow_pushes(
    tables: PushTables,
    ranks: Integers,
    capacities: Integers,
    multiset: int,
    cascade: Cascade,
    waiting: int,
    is_entering: bool,
    used: int,
) -> int:
    """Follow each particle on the stack until a 0 is displaced, and list the moves from `used` on.

    `multiset` is the code of the new states. A particle that `is_entering` the ring from outside
    may land on its own site. Returns the end of the list of moves.
    """
    rings, top = cascade.rings, len(tables.stride)
    while waiting:
        waiting = natural(waiting - 1)
        h = natural(cascade.active[waiting, 0])
        start = cascade.active[waiting, 1]
        vacated = cascade.active[waiting, 2]
        pusher = natural(cascade.active[waiting, 3])
        weaker = cascade.weaker[h]
        weight = times(cascade.shares[waiting], tables.inverses[natural(weaker)])
        skipped = -1 if is_entering and pusher == top else start
        stride = tables.stride[h]

        # Rank the ring without h, and count what h passes before it comes to site 0.
        rank = 0
        rest = multiset - stride
        passed = weaker
        for j in range(len(capacities)):
            content = natural(vacated if j == start else rings[pusher, j])
            rings[h, j] = content
            rank += ranks[j, natural(rest), content]
            rest -= tables.code[content]
            here = capacities[j] - tables.at_least[natural(rings[top, j]), h]
            passed -= here if j <= start else 0

        # Site by site, exchange that rank's terms for those of a ring with h further on.
        rest = multiset
        for j in range(len(capacities)):
            content = natural(rings[h, j])
            original = natural(rings[top, j])
            here = capacities[j] - tables.at_least[original, h]
            zeros = natural(capacities[j] - tables.at_least[original, 1])
            filled = natural(tables.replaced[content, 0, h])
            rank -= ranks[j, natural(rest - stride), content]
            target = rank + ranks[j, natural(rest), filled]
            rank += ranks[j, natural(rest), content]
            rest -= tables.code[content]
            if j != skipped:
                power = natural(weaker - passed - here if tables.mirrored else passed)
                share = times(weight, tables.powers[power])
                if here > zeros:
                    waiting, share = displace(tables, cascade, waiting, h, j, capacities[j], share)
                share = times(share, tables.integers[zeros])
                cascade.targets[natural(used)] = target
                cascade.weights[natural(used)] = share
                used += 1 if share != 0 else 0
            passed = 0 if j == start else passed + here
    return used


@kernel
def list_columns(
    tables: PushTables,
    ranks: Integers,
    capacities: Integers,
    rates: Floats,
    first: int,
    room: int,
    cascade: Cascade,
    ends: Integers,
) -> int:
    """List columns of H from number `first` as the moves of `cascade`; return how many.

    Site j has events at ``rates[j]``. Column i ends at ``ends[i]``, with the diagonal. It stops
    when `ends` is full, or when fewer than `room` places are free for moves.
    """
    top, everything = len(cascade.rings) - 1, ranks.shape[1] - 1
    state = cascade.rings[top]
    cascade.left[0] = everything
    rank, start = first, 0
    done = used = 0
    while done < len(ends) and used + room <= len(cascade.targets):
        unrank(ranks, tables.code, rank, start, cascade.left, state)
        waiting = 0
        for j in range(len(capacities)):
            weight = times(rates[j], tables.inverses[capacities[j]])
            waiting, _ = displace(tables, cascade, waiting, top, j, capacities[j], weight)
        opening = used
        used = follow_pushes(tables, ranks, capacities, everything, cascade, waiting, False, used)
        leaving = 0.0
        for move in range(opening, used):
            leaving += cascade.weights[move]
        cascade.targets[used] = first + done
        cascade.weights[used] = -leaving
        used += 1 if used > opening else 0
        ends[done] = used
        done += 1
        rank, start = next_change(ranks, cascade.left, state)
    return done
