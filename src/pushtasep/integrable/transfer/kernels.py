"""A transfer matrix times vectors, in compiled code; `carrier_paths` is the plain twin."""

from typing import Any

import numpy as np

from pushtasep.algebra.arithmetic_kernels import add, times
from pushtasep.jit import kernel


@kernel
def multiply(
    contents: Any, ranks: Any, states: Any, edges: Any, vectors: Any, first: int, last: int
) -> None:
    """Add the share of columns first..last-1 to the products of T with a vector and a covector.

    `edges` lists the elements of S by the content and the carrier that meet. Carriers and the
    species of each content are also given as sets of bits.
    """
    starts, next_carrier, next_content, weights, carried, present = edges
    vector, covector, image, coimage = vectors
    code, fits, length, carriers = contents.code, contents.fits, len(ranks), len(carried)
    ahead = np.zeros(length + 1, dtype=np.int64)
    edge, stop = np.empty(length, dtype=np.int64), np.empty(length, dtype=np.int64)
    left, rank = np.empty(length, dtype=np.int64), np.empty(length, dtype=np.int64)
    weight = np.ones(length, dtype=weights.dtype)
    left[0], rank[0] = ranks.shape[1] - 1, 0
    for column in range(first, last):
        for j in range(length - 1, -1, -1):
            ahead[j] = ahead[j + 1] | present[states[column, j]]
        for start in range(carriers):
            j, place = 0, states[column, 0] * carriers + start
            edge[0], stop[0] = starts[place], starts[place + 1]
            while j >= 0:
                e = edge[j]
                if e == stop[j]:
                    j -= 1
                    continue
                edge[j] = e + 1
                carrier, content = next_carrier[e], next_content[e]
                # What the carrier has put down, it must be able to pick up further on.
                if (
                    carried[start] & ~(carried[carrier] | ahead[j + 1])
                    or not fits[left[j], content]
                ):
                    continue
                value = times(weight[j], weights[j, e])
                target = rank[j] + ranks[j, left[j], content]
                if j == length - 1:
                    image[target] = add(image[target], times(value, vector[column]))
                    coimage[column] = add(coimage[column], times(value, covector[target]))
                    continue
                j += 1
                weight[j], rank[j], left[j] = value, target, left[j - 1] - code[content]
                place = states[column, j] * carriers + carrier
                edge[j], stop[j] = starts[place], starts[place + 1]
