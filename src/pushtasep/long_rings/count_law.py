"""The ratios e_(k-j)/e_k of a long ring, in FLINT's balls.

Let each slot be a coin of odds phi Y. Then e_(k-j)/e_k is phi^j times the ratio of the chances of
k - j and k heads. With phi tuned to make k likely, the law of the heads is a bump of width
sigma, and its characteristic function is negligible at all but some hundred points of a grid.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal

from flint import acb, arb

from pushtasep.long_rings.slots import Slots


def midpoint(value: arb) -> Decimal:
    """Return the middle of a ball as a working scalar. Call it inside `wide_floats`."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Decimal(2) ** int(exponent)


def tail_length(variance: float, bits: float) -> int:
    """Return a distance from its mean that a sum of coins passes with a chance below 2^-bits."""
    depth = bits * math.log(2)  # this is Bernstein's inequality
    return 2 + math.ceil(depth / 3 + math.sqrt(depth**2 / 9 + 2 * depth * variance))


class CountLaw:
    """The law of the number of heads, tuned so that k - 1 and k are both likely.

    What is left out is below 2^-`bits`. Use it inside `precision`, at a higher precision.
    """

    def __init__(self, slots: Slots, particles: int, holes: int, bits: int) -> None:
        self.particles, self.holes, self.bits = particles, holes, bits
        self._slots = slots
        self._log_fugacity = slots.log_fugacity(particles - 0.5)
        self.variance = slots.variance(self._log_fugacity)
        self.reach = tail_length(self.variance, bits)
        self._size = min(particles + holes + 1, 1 << (2 * self.reach).bit_length())

    @property
    def fugacity(self) -> arb:
        """The fugacity phi."""
        return arb(self._log_fugacity).exp() / self._slots.unit

    def ratio(self) -> arb:
        """Return r_k = e_(k-1)/e_k."""
        below, at = arb(0), arb(0)
        for n, value in enumerate(self._transform()):
            copies = 1 if 2 * n % self._size == 0 else 2  # its conjugate stands at -n
            below += copies * (value / self._point(n)).real
            at += copies * value.real
        return self.fugacity * below / at

    def coefficients(self) -> tuple[list[arb], list[arb]]:
        """Return the chances of k - j heads, and of k + j, over that of k, for j = 0, 1, ...."""
        grid = [acb(0)] * self._size
        for n, value in enumerate(self._transform()):
            grid[-n] = value.conjugate()
            grid[n] = value
        law = acb.dft(grid)
        neglected = arb(0, 2) * arb(2) ** -self.bits
        at = law[0].real
        fewer = [law[j].real / at + neglected for j in range(min(self.particles, self.reach) + 1)]
        more = [law[-j].real / at + neglected for j in range(min(self.holes, self.reach) + 1)]
        return fewer, more

    def _point(self, n: int) -> acb:
        return (acb(2 * n) / self._size).exp_pi_i()

    def _transform(self) -> Iterator[acb]:
        """Yield the mean of y^(k - heads) along the upper half of the grid, while it matters."""
        depth = self.bits * math.log(2)
        sure = arb(self.particles)  # k less the coins that are more likely heads than tails
        rare_heads: list[tuple[arb, acb]] = []  # each has a chance and a count
        rare_tails: list[tuple[arb, acb]] = []
        for log_weight, count in zip(*self._slots[:2], strict=True):
            log_odds = arb(float(log_weight)) + self._log_fugacity
            if log_odds > 0:
                sure -= float(count)
            if abs(log_odds) < depth + math.log(self.particles + self.holes):
                chance = 1 / (1 + abs(log_odds).exp())
                (rare_tails if log_odds > 0 else rare_heads).append((chance, acb(float(count))))
        for n in range(self._size // 2 + 1):
            if 2 * self.variance * math.sin(math.pi * n / self._size) ** 2 > depth:
                return
            step = self._point(n) - 1
            back = step.conjugate()
            value = (2 * n * acb(sure) / self._size).exp_pi_i()
            # Complex balls are rectangles, which would grow at each of these products.
            for chance, count in rare_tails:
                value = (value * (1 + chance * step) ** count).mid()
            for chance, count in rare_heads:
                value = (value * (1 + chance * back) ** count).mid()
            yield value
