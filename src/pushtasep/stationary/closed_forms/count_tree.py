"""The law of the sites' counts given their total, in floats and in near-linear time.

With k particles on slots of weight y, a set of slots has a probability proportional to the
product of its y. So the slots are independent coins of odds zy, conditioned on k heads, for any
z. With z tuned to make k a likely total, every law that matters is a narrow bump of numbers of
order 1: a tree of convolutions of these bumps neither overflows nor cancels.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector

Floats = NDArray[np.float64]

_SLOTS_AT_ONCE = 2**20
_ODDS_AT_ONCE = 2**15


class Coins(NamedTuple):
    """The tuned coins: at a site, c + 1 heads are x exp(gains[c]) times as likely as c."""

    gains: Floats
    total: int
    shift: int
    log_z: float


class CountTree(NamedTuple):
    """The laws of the counts in 1, 2, 4, ... consecutive sites, without negligible tails.

    Node i gives the counts from lows[i] on the probabilities values[starts[i]:starts[i + 1]].
    If all sites are `alike`, a depth stores only its first and its last node.
    """

    values: Floats
    starts: NDArray[np.int64]
    lows: NDArray[np.int64]
    sizes: NDArray[np.int64]  # the nodes at each depth, from the sites up to the root
    firsts: NDArray[np.int64]  # where each depth is stored
    alike: bool
    total: int  # the root's count
    shift: int  # particles at every site, beside those counted: at t = 0 some slots are certain
    log_z: float

    def chance(self, total: int) -> float:
        """Return the probability of `total` heads."""
        root = self.firsts[-1]
        return float(self.values[self.starts[root] + total - self.lows[root]])

    def root(self) -> tuple[int, Floats]:
        """Return the least total that is kept, and a copy of the law from there on."""
        root = self.firsts[-1]
        return int(self.lows[root]), self.values[self.starts[root] : self.starts[root + 1]].copy()


def log_ratio(t: float) -> float:
    """Return log q, where q = min(t, 1/t); counts have the same law for t and 1/t."""
    return -abs(math.log(t)) if t else -math.inf


def tree_bytes(parameters: Parameters, cutoff: float) -> int:
    """Bound the memory of a tree, the list of x included."""
    sector, alike = parameters.sector, parameters.is_homogeneous
    values = _room(sector.length, sector.capacity, alike, cutoff)
    return 8 * values + sector.length * (8 if alike else 48)


def _room(length: int, l: int, alike: bool, cutoff: float) -> int:
    """Bound the number of values, by Hoeffding's inequality for the width of each law."""
    room, slots = 0, l
    while True:
        width = min(slots + 1, 3 + int(math.sqrt(2 * slots * math.log((slots + 1) / cutoff))))
        room += width * (min(length, 2) if alike else length)
        if length == 1:
            return room + 2 * width + l  # a law is written whole before its tails are dropped
        length, slots = (length + 1) // 2, 2 * slots


def count_tree(sector: Sector, log_q: float, x: Floats, total: int, cutoff: float) -> CountTree:
    """Build the tree for `total` < N particles on the slots of weight x_j q^i.

    `x` has one value or L. Probabilities below `cutoff` times the largest of their node are
    dropped. Both `total` and `total + 1` are likely at the root.
    """
    log_x = np.log(x)
    return tree_of_sites(tuned_coins(sector, log_q, log_x, total), log_x, sector.length, cutoff)


def tuned_coins(sector: Sector, log_q: float, log_x: Floats, total: int) -> Coins:
    """Return the coins that make `total` heads likely; `log_x` has one value or L."""
    length, l, shift = sector.length, sector.capacity, 0
    if log_q == -math.inf:
        (shift, total), l, log_q = divmod(total, length), 1, 0.0
    log_slots, integers = log_q * np.arange(l, dtype=np.float64), np.arange(1.0, l + 1)
    log_z = _tilt(log_x, log_slots, length // len(log_x), total + 0.5)
    log_integers = np.log(-np.expm1(log_q * integers) if log_q else integers)
    return Coins(log_z + log_slots + log_integers[::-1] - log_integers, total, shift, log_z)


def tree_of_sites(coins: Coins, log_x: Floats, length: int, cutoff: float) -> CountTree:
    """Build the tree over `length` sites; `log_x` has one value or one for each."""
    from pushtasep.stationary.closed_forms.kernels import site_laws

    tree = _bare_tree(coins, length, len(coins.gains), len(log_x) == 1, cutoff)
    site_laws(tree, log_x.repeat(min(length, 2)) if tree.alike else log_x, coins.gains, cutoff)
    return _merged(tree, len(coins.gains), cutoff)


def tree_of_roots(
    coins: Coins, roots: list[tuple[int, Floats]], sites: int, cutoff: float
) -> CountTree:
    """Build the tree whose leaves are the roots of trees over at most so many `sites` each."""
    slots, leaves = sites * len(coins.gains), len(roots)
    tree = _bare_tree(coins, leaves, slots, False, cutoff)
    tree.lows[:leaves] = [low for low, _ in roots]
    tree.starts[1 : leaves + 1] = np.cumsum([len(law) for _, law in roots])
    tree.values[: tree.starts[leaves]] = np.concatenate([law for _, law in roots])
    return _merged(tree, slots, cutoff)


def _bare_tree(coins: Coins, leaves: int, slots: int, alike: bool, cutoff: float) -> CountTree:
    """Allocate a tree whose leaves have so many `slots` each."""
    sizes = [leaves]
    while sizes[-1] > 1:
        sizes.append((sizes[-1] + 1) // 2)
    firsts = np.cumsum([0, *(min(size, 2) if alike else size for size in sizes)])
    return CountTree(
        np.empty(_room(leaves, slots, alike, cutoff)),
        np.zeros(firsts[-1] + 1, np.int64),
        np.zeros(firsts[-1], np.int64),
        np.array(sizes, np.int64),
        firsts[:-1].astype(np.int64),
        *(alike, coins.total, coins.shift, coins.log_z),
    )


def _merged(tree: CountTree, slots: int, cutoff: float) -> CountTree:
    """Fill in all that lies above the leaves, in calls short enough to hear Ctrl-C."""
    from pushtasep.stationary.closed_forms.kernels import merge_nodes

    for depth, stored in enumerate(np.diff(tree.firsts, append=len(tree.lows))[1:].tolist(), 1):
        step = max(1, _SLOTS_AT_ONCE // slots >> depth)
        for first in range(0, stored, step):
            merge_nodes(tree, depth, first, min(first + step, stored), cutoff)
    return tree


def occupation_table(tree: CountTree, capacity: int) -> Floats:
    """Return [site][r], the law of a site's count given the total; one row if all are alike."""
    from pushtasep.stationary.closed_forms.kernels import condition_sites

    table = np.zeros((1 if tree.alike else tree.sizes[0], capacity + 1))
    widest = np.diff(tree.starts[tree.firsts], append=tree.starts[-1]).max()
    condition_sites(tree, np.empty(widest), np.empty(widest), table)
    table /= table.sum(axis=1, keepdims=True)
    return table


def log_elementary(sector: Sector, log_q: float, x: Floats, total: int) -> float:
    """Return log e_total of the slot weights x_j q^i."""
    tree = count_tree(sector, log_q, x, total, 1e-26)
    if tree.shift and (tree.shift > 1 or tree.total):
        return -math.inf  # at q = 0 a site has one slot of any weight
    if tree.shift:
        return float(np.log(x).sum()) * (sector.length // len(x))
    slots = log_q * np.arange(sector.capacity) if log_q > -math.inf else np.zeros(1)
    log_odds = np.add.outer(np.log(x) + tree.log_z, slots)
    normaliser = float(np.logaddexp(0, log_odds).sum()) * (sector.length // len(x))
    return math.log(tree.chance(total)) + normaliser - total * tree.log_z


def _tilt(log_x: Floats, log_slots: Floats, repeats: int, mean: float) -> float:
    """Find the log z that gives about this mean number of heads, by guarded Newton steps."""
    count, sites = len(log_x) * len(log_slots), max(1, _ODDS_AT_ONCE // len(log_slots))
    even = math.log(mean / (repeats * count - mean))
    low, high = even - log_x.max() - log_slots.max(), even - log_x.min() - log_slots.min()
    log_z, last_step = even - log_x.mean() - log_slots.mean(), math.inf
    while True:
        biases = squares = 0.0  # of 2p - 1
        for first in range(0, len(log_x), sites):
            bias = np.tanh(np.add.outer(log_x[first : first + sites], log_slots + log_z) / 2)
            biases, squares = biases + bias.sum(), squares + np.square(bias, out=bias).sum()
        excess, variance = repeats * (count + biases) / 2 - mean, repeats * (count - squares) / 4
        if excess**2 <= 0.01 * variance or high - low < 1e-9:
            return float(log_z)
        low, high = (low, log_z) if excess > 0 else (log_z, high)
        step = -excess / max(variance, 1e-9)
        if not low < log_z + step < high or abs(step) > last_step / 2:
            step = (low + high) / 2 - log_z
        log_z, last_step = log_z + step, abs(step)
