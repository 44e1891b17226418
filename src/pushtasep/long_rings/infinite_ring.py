"""The infinite ring, on which the slots of a level are independent coins.

Write q = min(t, 1/t). The slots of site j have the weights x_j, x_j/q, ..., x_j/q^(l-1), and a slot
of weight Y is occupied with the odds psi Y. The fugacity psi sets the density, and the net current
is psi/(1 - q^l): clockwise for t < 1, anticlockwise for t > 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pushtasep.algebra.kinds import as_fraction
from pushtasep.arrays import Floats
from pushtasep.lattice.parameters import Parameters
from pushtasep.limits import require_memory
from pushtasep.long_rings.levels import require_direction
from pushtasep.long_rings.slots import decay_of

_MOST_STEPS = 200


@dataclass(frozen=True)
class Drive:
    """What t and the capacity mean for a level's net current.

    Attributes
    ----------
    capacity
        The number l of slots at a site.
    direction
        1 for clockwise, -1 for anticlockwise.
    log_q
        The logarithm of q = min(t, 1/t), which is ``-inf`` at t = 0.
    gain
        The size of the current over the fugacity, 1/(1 - q^l).
    """

    capacity: int
    direction: int
    log_q: float
    gain: float

    @classmethod
    def of(cls, parameters: Parameters, what: str) -> Drive:
        """Describe a model for `what`, which needs numbers and a t other than 1."""
        parameters.require_numbers(what)
        capacity = parameters.sector.capacity
        require_direction(parameters, what.removeprefix("the "), "use another t")
        log_q = -decay_of(parameters)
        gain = -1 / math.expm1(capacity * log_q)
        return cls(capacity, 1 if as_fraction(parameters.t) < 1 else -1, log_q, gain)


@dataclass(frozen=True)
class Coins:
    """Slots with the weights exp(`log_weights`), `counts` of each, and `full` that never empty."""

    log_weights: Floats
    counts: Floats
    full: float

    @classmethod
    def of_mean_site(cls, parameters: Parameters, drive: Drive) -> Coins:
        """Return the slots of one site, averaged over the ring."""
        capacity = drive.capacity
        x = parameters.given_floats("the infinite ring")[1]
        values, repeats = np.unique(x, return_counts=True)
        shares = repeats / repeats.sum()
        if drive.log_q == -math.inf:
            return cls(np.log(values), shares, capacity - 1)
        require_memory(48 * capacity * len(values), "the list of the slots' weights")
        log_weights = np.subtract.outer(np.log(values), drive.log_q * np.arange(capacity))
        return cls(log_weights.ravel(), shares.repeat(capacity), 0)

    def chances(self, log_fugacity: float) -> tuple[Floats, Floats]:
        """Return the probabilities that each slot is occupied, and that it is empty."""
        log_odds = self.log_weights + log_fugacity
        odds_of_rarer = np.exp(-np.abs(log_odds))
        commoner = 1 / (1 + odds_of_rarer)
        rarer = odds_of_rarer * commoner
        return np.where(log_odds > 0, commoner, rarer), np.where(log_odds > 0, rarer, commoner)

    def log_fugacity(self, particles: float) -> float:
        """Find the fugacity at which so many slots are occupied, by guarded Newton steps.

        `particles` must be more than the full slots, and fewer than all.
        """
        wanted = particles - self.full
        even = math.log(wanted) - math.log(self.counts.sum() - wanted)
        low = even - self.log_weights.max()
        high = even - self.log_weights.min()
        guess = (low + high) / 2
        last_step = math.inf
        for _ in range(_MOST_STEPS):
            excess, slope = self._excess(guess, wanted)
            if excess > 0:
                high = guess
            else:
                low = guess
            step = -excess / slope if slope > 0 else math.inf
            if not low <= guess + step <= high or abs(step) > last_step / 2:
                step = (low + high) / 2 - guess
            guess += step
            last_step = abs(step)
            if last_step <= 1e-13 * max(1.0, abs(guess)):
                break
        return float(guess)

    def _excess(self, log_fugacity: float, wanted: float) -> tuple[float, float]:
        """Return the mean number of particles less `wanted`, and its derivative in log psi.

        A likely slot counts as 1 less its chance to be empty, so tiny chances keep their digits.
        """
        occupied, empty = self.chances(log_fugacity)
        is_likely = occupied > empty
        whole = self.counts[is_likely].sum() - wanted
        if abs(whole) < 1e-14 * wanted:  # what rounding leaves of a whole number of slots
            whole = 0.0
        rest = self.counts @ np.where(is_likely, -empty, occupied)
        return float(whole + rest), float(self.counts @ (occupied * empty))
