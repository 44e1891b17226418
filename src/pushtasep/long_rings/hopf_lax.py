"""The hydrodynamic limit of one level, by the Hopf-Lax formula.

For t < 1, the number of particles that have crossed the bond after site j by the time T is

    max over i <= j  of  min over psi  of  J(psi) T + sum over i < v <= j of (n_v - rho_v(psi)).

Here n_v is the count at site v at time 0, and J and rho_v are the current and the site's density at
the fugacity psi (see `infinite_ring`). The best i, the *source*, is where the characteristic
through j started. It grows with j, so halving the ring finds all bonds in L log L steps.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pushtasep.arrays import Floats, Integers
from pushtasep.errors import ConvergenceError
from pushtasep.limits import require_memory
from pushtasep.long_rings import hopf_lax_kernels as kernels
from pushtasep.long_rings.infinite_ring import Coins, Drive

_PANEL_WIDTH = 2.0  # of log x, over which so many nodes interpolate a coin to 1e-12
_PANEL_NODES = 15
_LOG_NEGLIGIBLE = -140.0  # a slot that is half occupied at a lower scaled fugacity is always full
_LOG_HUGE = 300.0
_FEW_PLACES = 4  # up to here, a search for each is quicker than solving the ring
_MOST_CROSSINGS = 1e9  # a density is a difference of crossings, so it keeps 1e-6


class Characteristics(NamedTuple):
    """The characteristics that end at some places, which count the sites to their left."""

    sources: Integers  # the places where they started
    crossings: Floats  # of the bonds at which they end
    densities: Floats  # that they carry past the mean site on their way
    scales: Floats  # of the KPZ fluctuations at their ends


class SiteKinds:
    """The sites as mixtures of a few values of x, so that a sum over a stretch costs a few terms.

    ``table[r, m]`` is the weight of ``x[m]`` among the first r sites.
    """

    def __init__(self, x: Floats) -> None:
        log_x = np.log(x)
        panel_of = ((log_x - log_x.min()) // _PANEL_WIDTH).astype(np.int64)
        panels = [np.flatnonzero(panel_of == panel) for panel in np.unique(panel_of)]
        nodes = [_nodes(log_x[sites]) for sites in panels]
        self.x: Floats = np.exp(np.concatenate(nodes))
        require_memory(8 * len(x) * (len(self.x) + 12), "the hydrodynamic limit")
        self.table = np.zeros((len(x) + 1, len(self.x)))
        column = 0
        for sites, some in zip(panels, nodes, strict=True):
            for node in some:
                weights = np.zeros(len(x))
                weights[sites] = _lagrange_weight(log_x[sites], node, some)
                self.table[1:, column] = _running_sum(weights)
                column += 1


def _nodes(log_x: Floats) -> Floats:
    """Return the values themselves if they are few, and else Chebyshev's nodes over their range."""
    distinct = np.unique(log_x)
    if len(distinct) <= _PANEL_NODES:
        return distinct
    middle = (distinct[0] + distinct[-1]) / 2
    half = max(middle - distinct[0], 0.1)
    return np.asarray(middle + half * np.polynomial.chebyshev.chebpts1(_PANEL_NODES))


def _lagrange_weight(points: Floats, node: float, nodes: Floats) -> Floats:
    weights = np.ones(len(points))
    for other in nodes[nodes != node]:
        weights *= (points - other) / (node - other)
    return weights


def _running_sum(values: Floats) -> Floats:
    """Add up in extended precision, so that a million roundings do not pile up."""
    return np.cumsum(values, dtype=np.longdouble).astype(np.float64)


class LevelFlow:
    """One level's clockwise flow from given counts at the sites, up to one positive time."""

    def __init__(
        self, kinds: SiteKinds, drive: Drive, counts: Floats, time: float, is_ring: bool
    ) -> None:
        poles = _poles(kinds.x, drive, time)
        self._full = drive.capacity - poles.shape[1]
        particles = np.concatenate([[0.0], _running_sum(counts - self._full)])
        self._sums = kernels.Sums(kinds.table, particles, poles, np.empty(len(kinds.x)))
        self._length = len(counts)
        self._laps = self._mean_laps() if is_ring else None

    def crossings(self) -> Floats:
        """Return the crossings of the bond before site 0, and then of the bond after each site."""
        return self._solve_all()[1]

    def characteristics(self, places: Integers) -> Characteristics:
        """Follow the characteristics back from places between 0 and L."""
        if len(places) > _FEW_PLACES:
            sources, crossings, fugacities = self._solve_all()
            sources, crossings, fugacities = sources[places], crossings[places], fugacities[places]
        else:
            solved = [self._solve(place) for place in places.tolist()]
            sources, crossings, fugacities = map(np.array, zip(*solved, strict=True))
        sites, _, poles, _ = self._sums
        laps, rows = np.divmod(sources, self._length)
        passed = sites[places] - sites[rows] - np.outer(laps, sites[-1])
        odds = np.divide.outer(fugacities, poles)  # [place, m, slot]
        occupied = odds / (1 + odds)
        content = np.einsum("pm,pms->p", passed, occupied)
        densities = self._full + content / np.maximum(places - sources, 1)
        scales = np.cbrt(np.einsum("pm,pms->p", passed, occupied**2 / (1 + odds)))
        return Characteristics(sources, crossings, densities, scales)

    def _solve_all(self) -> tuple[Integers, Floats, Floats]:
        length = self._length
        sources = np.zeros(length + 1, np.int64)
        crossings = np.zeros(length + 1)
        fugacities = np.zeros(length + 1)
        sources[length], crossings[length], fugacities[length] = self._solve(length)
        if self._laps is not None:
            sources[0] = sources[length] - length
            crossings[0] = crossings[length]
            fugacities[0] = fugacities[length]
        for power in reversed(range((length - 1).bit_length())):
            kernels.fill_midpoints(self._sums, 2**power, sources, crossings, fugacities)
        return sources, crossings, fugacities

    def _solve(self, place: int) -> tuple[int, float, float]:
        if self._laps is None:
            return kernels.best_source(self._sums, place, 0, place)
        # The formula is concave in the number of whole laps, so only a few come into question.
        first = place - math.ceil((self._laps + 2) * self._length)
        last = place - max(0, math.floor((self._laps - 2) * self._length))
        return kernels.best_source(self._sums, place, first, last)

    def _mean_laps(self) -> float:
        """Return how often sound at the ring's mean density has gone round."""
        sites, particles, poles, _ = self._sums
        if particles[-1] <= 0:
            return 0.0
        coins = Coins(-np.log(poles).ravel(), sites[-1].repeat(poles.shape[1]), 0)
        log_fugacity = coins.log_fugacity(particles[-1])
        occupied, empty = coins.chances(log_fugacity)
        if log_fugacity > math.log(_MOST_CROSSINGS):
            raise ConvergenceError(
                f"over {_MOST_CROSSINGS:.0e} particles cross each bond by this time, so floats "
                "lose the densities: use an earlier time, or `density` for the stationary state"
            )
        laps = math.exp(log_fugacity) / float(coins.counts @ (occupied * empty))
        return min(laps, 2.0**60 / self._length)


def _poles(x: Floats, drive: Drive, time: float) -> Floats:
    """Return [m, slot], the fugacity at which a slot is half occupied, of those that can empty.

    The fugacity is scaled so that J(psi) T is psi itself.
    """
    log_first = math.log(drive.gain) + math.log(time) - np.log(x)
    offsets = [0.0]
    for slot in range(1, drive.capacity):
        if log_first.max() + slot * drive.log_q > _LOG_NEGLIGIBLE:
            offsets.append(slot * drive.log_q)
    log_poles = np.add.outer(log_first, offsets)
    poles: Floats = np.exp(log_poles.clip(_LOG_NEGLIGIBLE, _LOG_HUGE))
    return poles
