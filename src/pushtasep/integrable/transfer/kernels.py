"""A transfer matrix times vectors, in compiled code; `carrier_paths` is the plain twin."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.arithmetic_kernels import add, times
from pushtasep.arrays import Integers, Residues
from pushtasep.jit import kernel
from pushtasep.lattice.ranking import Contents


class Edges(NamedTuple):
    """The elements of S, listed by the content and the carrier that meet."""

    starts: Integers  # [content * carriers + carrier]: the first of its edges; then their number
    next_carrier: Integers  # [edge]
    next_content: Integers  # [edge]
    weights: Residues  # [site, edge]: the element of S(z/x_j)
    carried: Integers  # [carrier]: its species, as a set of bits
    present: Integers  # [content]: its species, as a set of bits


class Products(NamedTuple):
    """Two vectors over the states, and the products into which the kernel adds."""

    vector: Residues
    covector: Residues
    image: Residues  # T times the vector
    coimage: Residues  # the covector times T


class Trail(NamedTuple):
    """The path that is being followed, by site. The kernel overwrites it."""

    ahead: Integers  # the species from this site on, as a set of bits; one more entry, 0
    edge: Integers  # the next edge to try
    stop: Integers  # the end of the edges to try
    left: Integers  # the code of the particles still to be placed
    rank: Integers  # the sum that the earlier sites add to the target's position
    weight: Residues  # the product of the earlier edges


def empty_trail(length: int) -> Trail:
    """Make room for a path round a ring of `length` sites."""
    ahead, edge, stop, left, rank = np.zeros((5, length + 1), dtype=np.int64)
    return Trail(ahead, edge, stop, left, rank, np.ones(length, dtype=np.uint64))


@kernel
def multiply(
    contents: Contents,
    ranks: Integers,
    states: NDArray[np.int32],
    edges: Edges,
    products: Products,
    trail: Trail,
    first: int,
    last: int,
) -> None:
    """Add the share of the columns first..last-1 to the products, by a depth-first search.

    `contents` and `ranks` are those of `lattice.ranking`; ``states[column, site]`` is a content.
    """
    starts, next_carrier, next_content, weights, carried, present = edges
    vector, covector, image, coimage = products
    ahead, edge, stop, left, rank, weight = trail
    code = contents.code
    fits = contents.fits
    length = len(ranks)
    carriers = len(carried)
    left[0] = ranks.shape[1] - 1
    for column in range(first, last):
        for j in range(length - 1, -1, -1):
            ahead[j] = ahead[j + 1] | present[states[column, j]]
        for start in range(carriers):
            place = states[column, 0] * carriers + start
            edge[0] = starts[place]
            stop[0] = starts[place + 1]
            j = 0
            while j >= 0:
                e = edge[j]
                if e == stop[j]:
                    j -= 1
                    continue
                edge[j] = e + 1
                carrier = next_carrier[e]
                content = next_content[e]
                # What the carrier has put down, it must be able to pick up further on.
                is_lost = carried[start] & ~(carried[carrier] | ahead[j + 1])
                if is_lost or not fits[left[j], content]:
                    continue
                value = times(weight[j], weights[j, e])
                target = rank[j] + ranks[j, left[j], content]
                if j == length - 1:
                    image[target] = add(image[target], times(value, vector[column]))
                    coimage[column] = add(coimage[column], times(value, covector[target]))
                    continue
                j += 1
                weight[j] = value
                rank[j] = target
                left[j] = left[j - 1] - code[content]
                place = states[column, j] * carriers + carrier
                edge[j] = starts[place]
                stop[j] = starts[place + 1]
