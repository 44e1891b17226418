"""The loops of `count_tree`; `tree_arrays` says what the arrays hold.

A seed's samples rest on these sums, so the order of their terms is fixed. An index is made
unsigned where that spares a test for wrapping round, and so lets a loop be vectorised.
"""

from __future__ import annotations

import math

import numpy as np

from pushtasep.arrays import Floats
from pushtasep.jit import kernel, subroutine
from pushtasep.stationary.closed_forms.tree_arrays import CountTree

_TERMS = 8  # of a convolution, that are summed before one store


@subroutine
def _node_of(alike: bool, first: int, size: int, j: int) -> int:
    """Return where node j of a depth with `size` nodes is stored."""
    if not alike:
        return first + j
    return first + 1 if 0 < j == size - 1 else first


@subroutine
def _trim(tree: CountTree, node: int, low: int, size: int, cutoff: float) -> None:
    """Close a node whose law has `size` values from the count `low`, less its negligible ends."""
    values, start = tree.values, tree.starts[node]
    peak = 0.0
    for i in range(start, start + size):
        peak = values[i] if values[i] > peak else peak
    first, last = start, start + size - 1
    while values[first] < cutoff * peak:
        first += 1
    while values[last] < cutoff * peak:
        last -= 1
    if first > start:
        for i in range(first, last + 1):
            values[start + i - first] = values[i]
    tree.lows[node] = low + first - start
    tree.starts[node + 1] = start + last + 1 - first


@kernel
def site_laws(tree: CountTree, log_x: Floats, gains: Floats, cutoff: float) -> None:
    """Fill a leaf for each of `log_x`; p(c + 1)/p(c) is exp(log_x + gains[c]), and falls with c."""
    l, values = len(gains), tree.values
    for site in range(len(log_x)):
        start = tree.starts[site]
        mode = 0
        while mode < l and log_x[site] + gains[mode] > 0:
            mode += 1
        values[start + mode] = total = 1.0
        for c in range(mode, l):
            values[start + c + 1] = values[start + c] * math.exp(log_x[site] + gains[c])
            total += values[start + c + 1]
        for c in range(mode - 1, -1, -1):
            values[start + c] = values[start + c + 1] * math.exp(-log_x[site] - gains[c])
            total += values[start + c]
        for c in range(l + 1):
            values[start + c] /= total
        _trim(tree, site, 0, l + 1, cutoff)


@kernel
def merge_nodes(
    tree: CountTree, depth: int, first: int, last: int, cutoff: float, padded: Floats
) -> None:
    """Fill the stored nodes first..last-1 of a depth with the convolutions of their halves.

    `padded` starts with 8 zeros, and has room for the widest half and 8 values more.
    """
    values, starts, lows = tree.values, tree.starts, tree.lows
    children, below = tree.sizes[depth - 1], tree.firsts[depth - 1]
    for stored in range(first, last):
        j = tree.sizes[depth] - 1 if tree.alike and stored else stored
        node = tree.firsts[depth] + stored
        left = _node_of(tree.alike, below, children, 2 * j)
        to, a = starts[node], starts[left]
        a_size = starts[left + 1] - a
        if 2 * j + 1 == children:  # an odd node out is carried up
            for i in range(a_size):
                values[to + i] = values[a + i]
            lows[node] = lows[left]
            starts[node + 1] = to + a_size
            continue
        right = _node_of(tree.alike, below, children, 2 * j + 1)
        b = starts[right]
        b_size = starts[right + 1] - b
        for i in range(a_size + b_size - 1):
            values[np.uint64(to + i)] = 0.0
        whole = b_size - b_size % _TERMS
        if whole:
            for i in range(a_size + _TERMS):
                padded[np.uint64(_TERMS + i)] = values[np.uint64(a + i)] if i < a_size else 0.0
        for k in range(0, whole, _TERMS):
            near = _four(values, b + k)
            far = _four(values, b + k + 4)
            for i in range(a_size + _TERMS - 1):
                terms = _dot(near, padded, i + 8) + _dot(far, padded, i + 4)
                values[np.uint64(to + k + i)] += terms
        for k in range(whole, b_size):
            _add_multiple(values, to + k, values, a, a_size, values[b + k])
        _trim(tree, node, lows[left] + lows[right], a_size + b_size - 1, cutoff)


@subroutine
def _four(values: Floats, first: int) -> tuple[float, float, float, float]:
    return values[first], values[first + 1], values[first + 2], values[first + 3]


@subroutine
def _dot(f: tuple[float, float, float, float], source: Floats, last: int) -> np.float64:
    """Return the sum of ``f[i] * source[last - i]``."""
    near: np.float64 = f[0] * source[np.uint64(last)] + f[1] * source[np.uint64(last - 1)]
    far: np.float64 = f[2] * source[np.uint64(last - 2)] + f[3] * source[np.uint64(last - 3)]
    return near + far


@subroutine
def _add_multiple(
    target: Floats, to: int, source: Floats, start: int, size: int, factor: float
) -> None:
    for i in range(size):
        target[np.uint64(to + i)] += factor * source[np.uint64(start + i)]


@kernel
def condition_nodes(tree: CountTree, depth: int, outer: Floats, inner: Floats) -> None:
    """Go from the nodes of a depth to their halves, with the chance that the rest makes the total.

    `outer` holds that chance for each count of each node, laid out as the depth's values are.
    `inner` gets the same for the depth below, and starts as 0.
    """
    values, starts, lows = tree.values, tree.starts, tree.lows
    children, below, above = tree.sizes[depth - 1], tree.firsts[depth - 1], tree.firsts[depth]
    for j in range(1 if tree.alike else children):
        node, parent = below + j, above + j // 2
        to = starts[node] - starts[below]
        start = starts[parent] - starts[above]
        size = starts[node + 1] - starts[node]
        room = starts[parent + 1] - starts[parent]
        if j ^ 1 == children:
            for i in range(size):
                inner[to + i] = outer[start + i]
            continue
        other = _node_of(tree.alike, below, children, j ^ 1)
        for i in range(starts[other + 1] - starts[other]):
            gap = lows[node] + lows[other] + i - lows[parent]
            low = -gap if gap < 0 else 0
            high = room - gap if room - gap < size else size
            factor = values[starts[other] + i]
            _add_multiple(inner, to + low, outer, start + gap + low, high - low, factor)
