"""Checks of the closed forms for currents and their fluctuations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from pushtasep.algebra.kinds import Scalar
from pushtasep.algebra.t_analogues import power
from pushtasep.dynamics import processes
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state import State
from pushtasep.long_rings import cumulants, currents
from pushtasep.stationary.closed_forms import densities
from pushtasep.verification.claims import Claim, Place
from pushtasep.verification.conditions import level_sector
from pushtasep.verification.point import Point
from pushtasep.verification.tilted import tilted_cumulants

# How many cumulants are compared. In symbols each further one costs many times more.
MODULAR_ORDER = 4
SYMBOLIC_ORDER = 2


def lumping(point: Point) -> Iterator[Claim]:
    """Merge the species h - 1 and h before a transition and after it, for each h."""
    sector, parameters = point.sector, point.parameters
    rates = {state: processes.transitions(parameters, state) for state in point.representatives}
    for h in range(1, sector.n + 1):
        m = (*sector.m[: h - 1], sector.m[h - 1] + sector.m[h], *sector.m[h + 1 :])
        smaller = Parameters(Sector(m, sector.capacity), parameters.t, parameters.given_x)
        for state, targets in rates.items():
            image = _merged(state, h)
            summed: dict[State, Scalar] = defaultdict(int)
            for target, rate in targets.items():
                summed[_merged(target, h)] += rate
            summed.pop(image, None)
            direct = dict(processes.transitions(smaller, image).items())
            where: dict[str, Place] = {"h": h, "state": state}
            yield Claim("Lemma P14, in all", where, sum(summed.values()), sum(direct.values()))
            for target in sorted(summed.keys() | direct.keys()):
                where = {"h": h, "state": state, "merged target": target}
                yield Claim("Lemma P14", where, summed[target], direct.get(target, 0))


def _merged(state: State, h: int) -> State:
    return State([[g - 1 if g >= h else g for g in site] for site in state])


def net_current(point: Point) -> Iterator[Claim]:
    """Hold the mean net displacements under the push rule against the closed form."""
    sector = point.sector
    t, _, _ = point.parameters.working()
    summed = []
    for h in range(1, sector.n + 1):
        lap = power(t, sector.weaker[h])
        laps = point.motion.moves[h] * lap / (1 - lap)
        summed.append(point.motion.steps[h] / sector.length + laps)
    closed = currents.net_current(point.parameters)
    for h, value in enumerate([-sum(summed), *summed]):
        yield Claim("Theorem P15", {"species": h}, value, closed[h])


def clockwise_current(point: Point) -> Iterator[Claim]:
    """Hold the mean clockwise flux under the push rule against the closed forms that there are."""
    sector = point.sector
    summed = [flux / sector.length for flux in point.motion.flux]
    strongest = densities.strongest_current(point.parameters)
    yield Claim("Theorem P17, the strongest", {"species": sector.n}, summed[-1], strongest)
    if sector.capacity == 1:
        for h, closed in enumerate(currents.clockwise_current(point.parameters)):
            yield Claim("Theorem P17, at capacity 1", {"species": h}, summed[h], closed)


def net_cumulants(point: Point) -> Iterator[Claim]:
    """Hold the tilted generator of each level's one species against the Bethe ansatz."""
    sector, parameters = point.sector, point.parameters
    order = SYMBOLIC_ORDER if point.symbolic else MODULAR_ORDER
    for level in range(1, sector.n + 1):
        merged = Parameters(level_sector(sector, level), parameters.t, parameters.given_x)
        tilted = tilted_cumulants(merged, order)
        closed = cumulants.level_cumulants(parameters, level, order)
        for r in range(order):
            yield Claim("A net cumulant", {"level": level, "order": r + 1}, tilted[r], closed[r])
