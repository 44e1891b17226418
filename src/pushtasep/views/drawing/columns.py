"""One row of a space-time diagram: a ring cut into columns, and their colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Booleans, Floats, Integers, SpeciesArray
from pushtasep.views.drawing.palette import channels, fills

MOST_STRIPES = 300  # up to this many slots, each has a column of its own

_MOST_COLUMNS = 600
_MOST_TRACERS = 12  # the particles of rare species that are marked by dots


class Columns(NamedTuple):
    """The sites that are shown, and the `width` in slots of the columns that they are cut into."""

    sites: range
    capacity: int
    width: int

    @classmethod
    def of(cls, sites: range, capacity: int, by_slot: bool = True) -> Columns:
        """Cut into whole sites, or `by_slot` if the slots are few."""
        if by_slot and len(sites) * capacity <= MOST_STRIPES:
            return cls(sites, capacity, 1)
        return cls(sites, capacity, capacity * -(-len(sites) // _MOST_COLUMNS))

    @property
    def number(self) -> int:
        """How many columns there are; the last may be narrower."""
        return -(-len(self.sites) * self.capacity // self.width)

    def shares(self, ring: SpeciesArray, n: int) -> Floats:
        """Return the share of each column's slots that each species holds."""
        cells = np.arange(ring.size) // self.width * (n + 1) + ring.ravel()
        counts = np.bincount(cells, minlength=self.number * (n + 1)).reshape(-1, n + 1)
        shares: Floats = counts / counts.sum(axis=1, keepdims=True)
        return shares

    def tints(self, ring: SpeciesArray, m: Sequence[int]) -> tuple[Floats, Integers]:
        """Return each column's red, green and blue, and the species that gives them.

        That is the species most in excess of its mean density. Holes make its colour paler.
        """
        n = len(m) - 1
        colours = channels(fills(n)) / 255
        means = np.array(m) / sum(m)
        spreads = np.sqrt(means * (1 - means)).clip(min=1e-12)
        shares = self.shares(ring, n)
        excess = np.where(shares > 0, (shares - means) / spreads, -np.inf)
        excess[:, 0] = np.finfo(float).min  # so holes give the colour only where they are alone
        leaders = excess.argmax(axis=1)
        tinted = colours[0] + (1 - shares[:, :1]) * (colours[leaders] - colours[0])
        return tinted.clip(0, 1), leaders


def traced_species(m: Sequence[int], is_open: bool) -> Booleans:
    """Say which species are marked by dots: the rarest, and all or none of the equally rare.

    With an open end the holes are not, however few they are at first.
    """
    counts = np.array(m)
    ranked = np.sort(counts)
    least_untraced = ranked[np.cumsum(ranked) > _MOST_TRACERS].min(initial=counts.max())
    is_traced: Booleans = (counts > 0) & (counts < least_untraced)
    if is_open:
        is_traced[0] = False
    return is_traced
