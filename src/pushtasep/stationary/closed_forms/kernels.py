"""The loops of `count_tree`."""

import math
from typing import Any

import numpy as np

from pushtasep.jit import inline, kernel

_ROWS = 8


@inline
def node_of(alike: bool, first: int, size: int, j: int) -> int:
    """Return where node j of a depth with `size` nodes is stored."""
    return first + (((j == size - 1) & (j > 0)) if alike else j)


@kernel
def _keep(values: Any, start: int, size: int, cutoff: float) -> tuple[int, int]:
    """Drop a law's negligible ends; return how many went from its front, and how many stay."""
    peak = 0.0
    for i in range(start, start + size):
        peak = max(peak, values[i])
    dropped = 0
    while values[start + dropped] < cutoff * peak:
        dropped += 1
    while values[start + size - 1] < cutoff * peak:
        size -= 1
    if dropped:
        for i in range(start, start + size - dropped):
            values[i] = values[i + dropped]
    return dropped, size - dropped


@kernel
def site_laws(tree: Any, log_x: Any, gains: Any, cutoff: float) -> None:
    """Fill the leaves; p(c + 1)/p(c) is exp(log_x + gains[c]), which falls with c."""
    l, values = len(gains), tree.values
    for site in range(len(log_x)):
        start, mode = tree.starts[site], 0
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
        tree.lows[site], size = _keep(values, start, l + 1, cutoff)
        tree.starts[site + 1] = start + size


@kernel
def merge_nodes(tree: Any, depth: int, first: int, last: int, cutoff: float) -> None:
    """Fill the stored nodes first..last-1 of a depth with the convolutions of their halves."""
    values, starts, lows = tree.values, tree.starts, tree.lows
    children, below = tree.sizes[depth - 1], tree.firsts[depth - 1]
    halves = starts[below + (0 if tree.alike else 2 * first) : tree.firsts[depth] + 1]
    padded = np.zeros(np.diff(halves[: 2 * (last - first) + 3]).max() + 2 * _ROWS)
    for stored in range(first, last):
        j = tree.sizes[depth] - 1 if tree.alike and stored else stored
        node, left = tree.firsts[depth] + stored, node_of(tree.alike, below, children, 2 * j)
        start, a, size = starts[node], starts[left], starts[left + 1] - starts[left]
        if 2 * j + 1 == children:
            for i in range(size):
                values[start + i] = values[a + i]
            lows[node], starts[node + 1] = lows[left], start + size
            continue
        right = node_of(tree.alike, below, children, 2 * j + 1)
        width = size + starts[right + 1] - starts[right] - 1
        _convolve(values, start, a, size, starts[right], width - size + 1, padded)
        dropped, kept = _keep(values, start, width, cutoff)
        lows[node], starts[node + 1] = lows[left] + lows[right] + dropped, start + kept


@inline
def _convolve(values: Any, to: int, a: int, a_size: int, b: int, b_size: int, padded: Any) -> None:
    """Convolve two stretches of `values` into a third, with several terms to each store."""
    for i in range(a_size + b_size - 1):
        values[np.uint64(to + i)] = 0
    whole = b_size - b_size % _ROWS
    if whole:
        for i in range(a_size + _ROWS):
            padded[np.uint64(_ROWS + i)] = values[np.uint64(a + i)] if i < a_size else 0.0
    for j in range(0, whole, _ROWS):
        f = values[b + j], values[b + j + 1], values[b + j + 2], values[b + j + 3]
        g = values[b + j + 4], values[b + j + 5], values[b + j + 6], values[b + j + 7]
        for i in range(a_size + _ROWS - 1):
            values[np.uint64(to + j + i)] += _dot(f, padded, i + 8) + _dot(g, padded, i + 4)
    for j in range(whole, b_size):
        _add_multiple(values, to + j, values, a, a_size, values[b + j])


@inline
def _dot(f: Any, source: Any, last: int) -> Any:
    near = f[0] * source[np.uint64(last)] + f[1] * source[np.uint64(last - 1)]
    return near + (f[2] * source[np.uint64(last - 2)] + f[3] * source[np.uint64(last - 3)])


@inline
def _add_multiple(target: Any, to: int, source: Any, start: int, size: int, factor: float) -> None:
    for i in range(size):  # unsigned indices need no test for wrapping, so this vectorises
        target[np.uint64(to + i)] += factor * source[np.uint64(start + i)]


@kernel
def condition_sites(tree: Any, outer: Any, inner: Any, table: Any) -> None:
    """Fill the table with each site's law times the chance that the others make up the total.

    `outer` and `inner` take turns to hold that chance for a depth, laid out like its values.
    """
    values, starts, lows = tree.values, tree.starts, tree.lows
    outer[: starts[-1] - starts[tree.firsts[-1]]] = 0
    outer[tree.total - lows[tree.firsts[-1]]] = 1
    for depth in range(len(tree.sizes) - 1, 0, -1):
        children, below, above = tree.sizes[depth - 1], tree.firsts[depth - 1], tree.firsts[depth]
        inner[: starts[above] - starts[below]] = 0
        for j in range(1 if tree.alike else children):
            node, parent = below + j, above + j // 2
            to, start = starts[node] - starts[below], starts[parent] - starts[above]
            size, room = starts[node + 1] - starts[node], starts[parent + 1] - starts[parent]
            if j ^ 1 == children:
                _add_multiple(inner, to, outer, start, size, 1.0)
                continue
            other = node_of(tree.alike, below, children, j ^ 1)
            for i in range(starts[other + 1] - starts[other]):
                gap = lows[node] + lows[other] + i - lows[parent]
                low, high, factor = max(0, -gap), min(size, room - gap), values[starts[other] + i]
                _add_multiple(inner, to + low, outer, start + gap + low, high - low, factor)
        outer, inner = inner, outer
    for site in range(len(table)):
        for i in range(starts[site], starts[site + 1]):
            table[site, tree.shift + lows[site] + i - starts[site]] = values[i] * outer[i]
