"""The law of the sites' counts given their total, in floats and in near-linear time.

With k particles on slots of weight y, a set of slots has a probability proportional to the
product of its y. So the slots are independent coins of odds zy, conditioned on k heads, for any
z. With z tuned to make k a likely total, every law that matters is a narrow bump of numbers of
order 1: a tree of convolutions of these bumps neither overflows nor cancels.

Here q = min(t, 1/t). The counts have the same law for t and 1/t.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pushtasep.arrays import Floats
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.stationary.closed_forms.tree_arrays import CountTree as CountTree

_SLOTS_AT_ONCE = 2**20  # between two looks at Ctrl-C
_ODDS_AT_ONCE = 2**15
_MOST_PLAIN_SLOTS = 2**12  # a tree of equal sites up to this size needs no kernel
_TERMS = 8  # as in `kernels`

_Node = tuple[int, Floats]  # the least count that is kept, and the law from there on


class Coins(NamedTuple):
    """The tuned coins: at a site, c + 1 heads are x exp(gains[c]) times as likely as c."""

    gains: Floats
    total: int  # the number of heads on the ring
    shift: int  # particles at every site, beside the heads: at t = 0 some slots are certain
    log_z: float


def log_ratio(t: float) -> float:
    """Return log q."""
    return -abs(math.log(t)) if t else -math.inf


def tree_bytes(parameters: Parameters, cutoff: float) -> int:
    """Bound the memory of a tree, the list of x included."""
    sector, alike = parameters.sector, parameters.is_homogeneous
    values = _room(sector.length, sector.capacity, alike, cutoff)
    return 8 * values + sector.length * (8 if alike else 48)


def _room(leaves: int, slots: int, alike: bool, cutoff: float) -> int:
    """Bound the values of a tree whose leaves have so many `slots` each."""
    nodes, below, room = leaves, slots, 0
    while True:
        width = _widest(below, cutoff)
        room += width * (min(nodes, 2) if alike else nodes)
        if nodes == 1:
            return room + 2 * width + slots  # a law is written whole before its tails are dropped
        nodes = (nodes + 1) // 2
        below *= 2


def _widest(slots: int, cutoff: float) -> int:
    """Bound the values that a law keeps, by Hoeffding's inequality."""
    return min(slots + 1, 3 + int(math.sqrt(2 * slots * math.log((slots + 1) / cutoff))))


def count_tree(sector: Sector, log_q: float, x: Floats, total: int, cutoff: float) -> CountTree:
    """Build the tree for `total` < N particles on the slots of weight x_j q^i.

    `x` has one value or L. Probabilities below `cutoff` times the largest of their node are
    dropped. Both `total` and `total + 1` are likely at the root.
    """
    log_x = np.log(x)
    return tree_of_sites(tuned_coins(sector, log_q, log_x, total), log_x, sector.length, cutoff)


def tuned_coins(sector: Sector, log_q: float, log_x: Floats, total: int) -> Coins:
    """Return the coins that make `total` heads likely; `log_x` has one value or L."""
    l, shift = sector.capacity, 0
    if log_q == -math.inf:  # each site is left with one slot in doubt
        shift, total = divmod(total, sector.length)
        l, log_q = 1, 0.0
    log_slots = log_q * np.arange(l, dtype=np.float64)
    log_z = _tilt(log_x, log_slots, sector.length // len(log_x), total + 0.5)
    integers = np.arange(1.0, l + 1)
    log_integers = np.log(-np.expm1(log_q * integers) if log_q else integers)
    return Coins(log_z + log_slots + log_integers[::-1] - log_integers, total, shift, log_z)


def count_laws(parameters: Parameters, total: int) -> Floats:
    """Return ``[site, c]``: independent laws that are a row's counts, given their `total`."""
    sector = parameters.sector
    t, x = parameters.given_floats("the stationary law")
    log_x = np.log(x)
    coins = tuned_coins(sector, log_ratio(t), log_x, total)
    laws = np.zeros((len(x), sector.capacity + 1))
    for law, log in zip(laws, log_x, strict=True):
        law[coins.shift : coins.shift + len(coins.gains) + 1] = _site_law(log, coins.gains)
    return laws.repeat(sector.length // len(x), axis=0)


def tree_of_sites(coins: Coins, log_x: Floats, length: int, cutoff: float) -> CountTree:
    """Build the tree over `length` sites; `log_x` has one value or one for each."""
    l = len(coins.gains)
    tree = _bare_tree(coins, length, l, len(log_x) == 1, cutoff)
    if tree.alike and length * l <= _MOST_PLAIN_SLOTS:
        _fill_alike(tree, _site_law(log_x[0], coins.gains), cutoff)
        return tree
    from pushtasep.stationary.closed_forms.kernels import site_laws

    site_laws(tree, log_x.repeat(min(length, 2)) if tree.alike else log_x, coins.gains, cutoff)
    _merge(tree, l, cutoff)
    return tree


def tree_of_roots(
    coins: Coins, roots: list[tuple[int, Floats]], sites: int, cutoff: float
) -> CountTree:
    """Build the tree whose leaves are the roots of trees over at most so many `sites` each."""
    slots, leaves = sites * len(coins.gains), len(roots)
    tree = _bare_tree(coins, leaves, slots, False, cutoff)
    tree.lows[:leaves] = [low for low, _ in roots]
    tree.starts[1 : leaves + 1] = np.cumsum([len(law) for _, law in roots])
    tree.values[: tree.starts[leaves]] = np.concatenate([law for _, law in roots])
    _merge(tree, slots, cutoff)
    return tree


def _bare_tree(coins: Coins, leaves: int, slots: int, alike: bool, cutoff: float) -> CountTree:
    """Allocate a tree whose leaves have so many `slots` each."""
    sizes = [leaves]
    while sizes[-1] > 1:
        sizes.append((sizes[-1] + 1) // 2)
    firsts = np.cumsum([0, *(min(size, 2) if alike else size for size in sizes)])
    return CountTree(
        values=np.empty(_room(leaves, slots, alike, cutoff)),
        starts=np.zeros(firsts[-1] + 1, np.int64),
        lows=np.zeros(firsts[-1], np.int64),
        sizes=np.array(sizes, np.int64),
        firsts=firsts[:-1].astype(np.int64),
        alike=alike,
        total=coins.total,
        shift=coins.shift,
        log_z=coins.log_z,
    )


def _merge(tree: CountTree, slots: int, cutoff: float) -> None:
    """Fill in all that lies above the leaves, which have so many `slots` each."""
    from pushtasep.stationary.closed_forms.kernels import merge_nodes

    depths = len(tree.sizes)
    padded = np.zeros(_widest(slots << (depths - 1), cutoff) + 2 * _TERMS)
    for depth in range(1, depths):
        nodes = len(tree.stored(depth))
        step = max(1, _SLOTS_AT_ONCE // (slots << depth))
        for first in range(0, nodes, step):
            merge_nodes(tree, depth, first, min(first + step, nodes), cutoff, padded)


def _site_law(log_x: float, gains: Floats) -> Floats:
    """Return the law of one site's heads: the twin of `kernels.site_laws`, to the last bit."""
    steps = (log_x + gains).tolist()
    mode = next((c for c, step in enumerate(steps) if step <= 0), len(steps))
    law = [1.0] * (len(steps) + 1)
    total = 1.0
    for c in range(mode, len(steps)):
        law[c + 1] = law[c] * math.exp(steps[c])
        total += law[c + 1]
    for c in reversed(range(mode)):
        law[c] = law[c + 1] * math.exp(-steps[c])
        total += law[c]
    return np.array([value / total for value in law])


def _fill_alike(tree: CountTree, site_law: Floats, cutoff: float) -> None:
    """Fill a tree of equal sites: the twin of `kernels.merge_nodes`, to the last bit."""
    nodes = [_trimmed(0, site_law, cutoff)] * len(tree.stored(0))  # the first, and the last
    for depth, size in enumerate(tree.sizes.tolist()):
        for stored, (low, law) in zip(tree.stored(depth), nodes, strict=True):
            tree.lows[stored] = low
            tree.starts[stored + 1] = tree.starts[stored] + len(law)
            tree.node(stored)[1][:] = law
        first, last = nodes[0], nodes[-1]
        nodes = [last if size % 2 else _joined(first, last, cutoff)]
        if size > 2:
            is_same = size % 2 == 0 and first is last
            nodes.insert(0, nodes[0] if is_same else _joined(first, first, cutoff))


def _joined(left: _Node, right: _Node, cutoff: float) -> _Node:
    """Convolve two laws, adding the terms in the order of the kernel."""
    (a_low, a), (b_low, b) = left, right
    padded = np.zeros(len(a) + 2 * (len(b) - 1))
    padded[len(b) - 1 : len(b) - 1 + len(a)] = a
    terms = b[:, None] * sliding_window_view(padded, len(a) + len(b) - 1)[::-1]
    whole = len(b) - len(b) % _TERMS
    sums = terms[:whole]
    for _ in range(3):  # 8 terms, in pairs
        sums = sums[::2] + sums[1::2]
    return _trimmed(a_low + b_low, np.concatenate([sums, terms[whole:]]).sum(axis=0), cutoff)


def _trimmed(low: int, law: Floats, cutoff: float) -> _Node:
    [kept] = (law >= cutoff * law.max()).nonzero()
    return low + int(kept[0]), law[kept[0] : kept[-1] + 1]


def occupation_table(tree: CountTree, capacity: int) -> Floats:
    """Return ``[site, r]``, the law of a site's count given the total; one row if all are alike."""
    from pushtasep.stationary.closed_forms.kernels import condition_nodes

    low, law = tree.node(tree.firsts[-1])
    rest = np.zeros(len(law))  # for each count of each node: the chance of the remaining heads
    rest[tree.total - low] = 1
    for depth in range(len(tree.sizes) - 1, 0, -1):
        outer = rest
        rest = np.zeros(tree.starts[tree.firsts[depth]] - tree.starts[tree.firsts[depth - 1]])
        condition_nodes(tree, depth, outer, rest)

    sites = 1 if tree.alike else int(tree.sizes[0])
    widths = np.diff(tree.starts[: sites + 1])[:, None]
    places = np.arange(capacity + 1) - (tree.shift + tree.lows[:sites, None])
    table = np.zeros((sites, capacity + 1))
    table[(places >= 0) & (places < widths)] = (tree.values[: len(rest)] * rest)[: widths.sum()]
    table /= table.sum(axis=1, keepdims=True)
    return table


def log_elementary(sector: Sector, log_q: float, x: Floats, total: int) -> float:
    """Return log e_total of the slot weights x_j q^i."""
    tree = count_tree(sector, log_q, x, total, 1e-26)
    repeats = sector.length // len(x)
    if tree.shift and (tree.shift > 1 or tree.total):
        return -math.inf  # at q = 0 a site has one slot of any weight
    if tree.shift:
        return float(np.log(x).sum()) * repeats
    log_slots = log_q * np.arange(sector.capacity) if log_q > -math.inf else np.zeros(1)
    log_odds = np.add.outer(np.log(x) + tree.log_z, log_slots)
    normaliser = float(np.logaddexp(0, log_odds).sum()) * repeats
    return math.log(tree.chance(total)) + normaliser - total * tree.log_z


def _tilt(log_x: Floats, log_slots: Floats, repeats: int, mean: float) -> float:
    """Find the log z that gives about this mean number of heads, by guarded Newton steps."""
    count = len(log_x) * len(log_slots)
    sites = max(1, _ODDS_AT_ONCE // len(log_slots))
    even = math.log(mean / (repeats * count - mean))
    low = even - log_x.max() - log_slots.max()
    high = even - log_x.min() - log_slots.min()
    log_z = even - log_x.mean() - log_slots.mean()
    last_step = math.inf
    while True:
        biases = squares = 0.0  # of 2p - 1
        for first in range(0, len(log_x), sites):
            bias = np.tanh(np.add.outer(log_slots + log_z, log_x[first : first + sites]) / 2)
            biases += bias.sum()
            squares += np.square(bias, out=bias).sum()
        excess = repeats * (count + biases) / 2 - mean
        variance = repeats * (count - squares) / 4
        if excess**2 <= 0.01 * variance or high - low < 1e-9:
            return float(log_z)
        if excess > 0:
            high = log_z
        else:
            low = log_z
        step = -excess / max(variance, 1e-9)
        if not low < log_z + step < high or abs(step) > last_step / 2:
            step = (low + high) / 2 - log_z
        log_z += step
        last_step = abs(step)
