"""The push rule on ranked states, in floats or residues.

Landings on a particle's own site are summed out, as in the paper's paths, so each outcome
comes once. When an active h arrives at a site, past `passed` weaker particles, the species g
that leaves the site in the end has the probability

    t^(passed + particles below g there) [count of g]/[K_h]

times [K_f + count of f]/[K_f] for each species f between g and h. For t > 1 the same product
is written in 1/t, with the power counted from the far end of the list, and cannot overflow.
"""

from typing import Any

import numpy as np

from pushtasep.algebra.arithmetic_kernels import add, times
from pushtasep.jit import kernel
from pushtasep.lattice.ranking_kernels import start_at, step

RING = -1  # in place of an entering label: every site rings


@kernel
def push_moves(
    contents: Any,
    ranks: Any,
    capacities: Any,
    numbers: Any,
    multiset: int,
    first: int,
    entry: int,
    label: int,
    rates: Any,
    room: int,
    ends: Any,
    targets: Any,
    weights: Any,
) -> int:
    """List the moves out of the states of `multiset`, from rank `first`; return how many states.

    Either a particle `label` enters the ring at site `entry`, and the 0 that it displaces in the
    end is dropped, or the sites ring at `rates`, and a last entry holds the sum of a state's
    rates. The moves of state i end at ``ends[i]``. It stops when fewer than `room` places are
    free in `targets` and `weights`.
    """
    counts, code, number, stride, _ = contents
    powers, integers, inverses, mirrored = numbers
    length, top = len(capacities), len(stride)
    size = min(ranks[0, multiset, -1] - first, len(ends))
    left, state = start_at(ranks, code, multiset, first)
    arrived = multiset if label == RING else multiset + stride[label]

    below = np.zeros((length, top + 1), dtype=np.int64)  # [j, h]: particles weaker than h at j
    weaker = np.zeros(top + 1, dtype=np.int64)
    for j in range(length):
        weaker[1] += capacities[j] - counts[state[j], 0]
        for h in range(1, top):
            weaker[h + 1] += counts[state[j], h]
    for h in range(1, top):
        weaker[h + 1] += weaker[h]
    weaker[top] = capacities[0]  # the ringing site acts as a species that lists its own l

    changed = np.empty(length, dtype=np.int64)  # the code of each site, as the move goes on
    pending = np.empty((top * top * length + 1, 4), dtype=np.int64)  # depth, site, change, leaver
    shares = np.empty(len(pending), dtype=weights.dtype)
    trail = np.empty((top + 1, 2), dtype=np.int64)
    used = 0
    for done in range(size):
        if used + room > len(targets):
            return done
        opening = used
        for j in range(length):
            changed[j] = code[state[j]]
            below[j, 1] = capacities[j] - counts[state[j], 0]
            for h in range(1, top):
                below[j, h + 1] = below[j, h] + counts[state[j], h]
        for origin in range(length if label == RING else 1):
            if label == RING:
                h, site, reach, weight, depth = top, origin - 1, 1, rates[origin], 0
            else:
                h, site, reach, weight, depth = label, entry, length, powers[0], 0
            waiting = 0
            while True:
                weight = times(weight, inverses[weaker[h]])
                incoming, passed = stride[h] if h < top else 0, 0
                for _ in range(reach):
                    site = site + 1 if site + 1 < length else 0
                    here, boosted = below[site, h], weight
                    for g in range(h - 1 if here else -1, -1, -1):
                        count = below[site, g + 1] - below[site, g]
                        if count == 0:
                            continue
                        power = weaker[h] - passed - here if mirrored else passed + below[site, g]
                        share = times(times(boosted, powers[power]), integers[count])
                        if g > 0:
                            if share != 0:
                                pending[waiting, 0], pending[waiting, 1] = depth, site
                                pending[waiting, 2], pending[waiting, 3] = incoming - stride[g], g
                                shares[waiting] = share
                                waiting += 1
                            boost = times(integers[weaker[g] + count], inverses[weaker[g]])
                            boosted = times(boosted, boost)
                        elif h < top and share != 0:
                            changed[site] += incoming
                            rank, rest = 0, arrived
                            for j in range(length - 1):
                                rank += ranks[j, rest, number[changed[j]]]
                                rest -= changed[j]
                            changed[site] -= incoming
                            targets[used], weights[used] = rank, share
                            used += 1
                    passed += here
                back = pending[waiting - 1, 0] if waiting else 0
                while depth > back:
                    depth -= 1
                    changed[trail[depth, 0]] -= trail[depth, 1]
                if waiting == 0:
                    break
                waiting -= 1
                site, h, weight = pending[waiting, 1], pending[waiting, 3], shares[waiting]
                trail[depth, 0], trail[depth, 1] = site, pending[waiting, 2]
                changed[site] += pending[waiting, 2]
                depth, reach = depth + 1, length - 1
        if label == RING and used > opening:
            total = weights[opening]
            for i in range(opening + 1, used):
                total = add(total, weights[i])
            targets[used], weights[used] = first + done, total
            used += 1
        ends[done] = used
        step(ranks, code, left, state)
    return size
