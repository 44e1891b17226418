"""The arrays of a count tree, which `count_tree` and its kernels fill."""

from typing import NamedTuple

from pushtasep.arrays import Floats, Integers


class CountTree(NamedTuple):
    """The laws of the counts in 1, 2, 4, ... consecutive sites, without negligible tails.

    Node i gives the counts from lows[i] on the probabilities values[starts[i]:starts[i + 1]].
    If all sites are `alike`, a depth stores only its first and its last node.
    """

    values: Floats
    starts: Integers
    lows: Integers
    sizes: Integers  # the nodes at each depth, from the sites up to the root
    firsts: Integers  # where each depth is stored
    alike: bool
    total: int  # this and the rest are those of `count_tree.Coins`
    shift: int
    log_z: float

    def chance(self, total: int) -> float:
        """Return the probability of `total` heads."""
        low, law = self.node(self.firsts[-1])
        return float(law[total - low])

    def root(self) -> tuple[int, Floats]:
        """Return the least total that is kept, and a copy of the law from there on."""
        low, law = self.node(self.firsts[-1])
        return low, law.copy()

    def node(self, stored: int) -> tuple[int, Floats]:
        """Return the least count of a stored node, and its law from there on."""
        return int(self.lows[stored]), self.values[self.starts[stored] : self.starts[stored + 1]]

    def stored(self, depth: int) -> range:
        """Return where the nodes of a depth are stored."""
        size = min(self.sizes[depth], 2) if self.alike else self.sizes[depth]
        return range(self.firsts[depth], self.firsts[depth] + size)
