"""The constants that set a level's Kardar-Parisi-Zhang (KPZ) fluctuations on a long ring."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float
from pushtasep.errors import ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.long_rings.infinite_ring import Coins, Drive
from pushtasep.long_rings.levels import read_level

GAP_CONSTANT = 6.50918934  # of every KPZ system on a ring; `sound_mode` approaches it

_WHAT = "the KPZ theory"
_SMALLEST = 1e-300
_LOG_LARGEST = 690.0


@dataclass(frozen=True)
class KpzConstants:
    """What `PushTASEP.kpz` returns: a level's current on the infinite ring, and its consequences.

    Attributes
    ----------
    density
        rho, the mean number of the level's particles at a site.
    current
        J(rho), the net current across a bond; it is negative for t > 1.
    compressibility
        chi, the variance of the number of particles in a long stretch, per site.
    speed
        J'(rho), the speed of sound and of a second-class particle, in sites per unit time.
    curvature
        J''(rho).
    growth
        G = chi^2 abs(J'')/2. A height along the characteristic is of size (G time)^(1/3).
    gap
        6.50918934 abs(J'') chi^(1/2) L^(-3/2): the slowest wave's decay rate, for large L.
    diffusion
        (sqrt(pi)/4) abs(J'') chi^(3/2) L^(-1/2): the net flux's second cumulant, for large L.

    See Also
    --------
    PushTASEP.sound_mode, PushTASEP.net_cumulants : The exact values on a finite ring.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> constants = PushTASEP((500, 500), t=0).kpz()
    >>> round(constants.current, 9), round(constants.speed, 9), round(constants.growth, 9)
    (1.0, 4.0, 0.5)
    """

    density: float
    current: float
    compressibility: float
    speed: float
    curvature: float
    growth: float
    gap: float
    diffusion: float

    def height_scale(self, time: Number) -> float:
        """Return (G time)^(1/3), the size of a height's fluctuations along the characteristic.

        Parameters
        ----------
        time
            A time, which is not negative.

        Returns
        -------
        float
            The size, in particles.

        Raises
        ------
        ModelError
            If the time is negative.

        See Also
        --------
        pushtasep.measure.height : The height of a simulation.

        Examples
        --------
        >>> from pushtasep import PushTASEP
        >>> round(PushTASEP((500, 500), t=0).kpz().height_scale(2000), 9)
        10.0
        """
        duration = read_float(time, "time")
        if duration < 0:
            raise ModelError(f"time = {duration:g} is negative: a run starts at time 0")
        return math.cbrt(self.growth) * math.cbrt(duration)


def kpz(parameters: Parameters, level: Number = 1, density: Number | None = None) -> KpzConstants:
    """Return the constants of a level, at its own density or at another."""
    sector = parameters.sector
    particles = sum(sector.m[read_level(sector, level) :])
    rho = particles / sector.length if density is None else read_float(density, "density")
    drive = Drive.of(parameters, _WHAT)
    coins = Coins.of_mean_site(parameters, drive)
    _require_flowing(rho, coins, sector.capacity)
    log_fugacity = coins.log_fugacity(rho)
    occupied, empty = coins.chances(log_fugacity)
    chi = float(coins.counts @ (occupied * empty))
    chi_less_kappa = 2 * float(coins.counts @ (occupied**2 * empty))
    current = _current(drive, log_fugacity)
    if min(abs(current), chi, chi_less_kappa) < _SMALLEST:
        raise _out_of_range()
    speed = current / chi
    curvature = speed * (chi_less_kappa / chi) / chi
    if not math.isfinite(curvature):
        raise _out_of_range()
    return KpzConstants(
        density=rho,
        current=current,
        compressibility=chi,
        speed=speed,
        curvature=curvature,
        growth=abs(speed) * chi_less_kappa / 2,
        gap=GAP_CONSTANT * abs(curvature) * math.sqrt(chi) / sector.length**1.5,
        diffusion=math.sqrt(math.pi / sector.length) / 4 * abs(curvature) * chi**1.5,
    )


def fundamental_diagram(parameters: Parameters, densities: Iterable[float]) -> list[float]:
    """Return the infinite ring's net current at each density from 0 up to, but not at, l."""
    drive = Drive.of(parameters, "the net current")
    coins = Coins.of_mean_site(parameters, drive)
    currents = []
    for density in densities:
        if 0 <= density <= coins.full:
            currents.append(0.0)
        else:
            _require_flowing(density, coins, parameters.sector.capacity)
            currents.append(_current(drive, coins.log_fugacity(density)))
    return currents


def _current(drive: Drive, log_fugacity: float) -> float:
    log_size = log_fugacity + math.log(drive.gain)
    if log_size > _LOG_LARGEST:
        raise _out_of_range()
    return drive.direction * math.exp(log_size)


def _require_flowing(density: float, coins: Coins, capacity: int) -> None:
    if not 0 < density < capacity:
        raise ModelError(
            f"the level has the density {density:g}, and {_WHAT} needs one strictly between 0 and "
            f"the capacity, {capacity}: choose another level or density"
        )
    if density <= coins.full:
        raise ModelError(
            f"at t = 0 a level of density {density:g}, at most capacity - 1, comes to a halt, so "
            "it has no KPZ constants: use a small t > 0, or a higher density"
        )


def _out_of_range() -> ModelError:
    return ModelError(
        "the KPZ constants of this level are outside the range of floats: use a t nearer to 1, or "
        "values of x nearer to 1"
    )
