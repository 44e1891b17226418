"""The measurements that are made on recorded states."""

from __future__ import annotations

from functools import partial

import xarray as xr

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.runs.measurements import plans
from pushtasep.runs.measurements.sources import RunLike, measured, over_realisations


def profile(run: RunLike, *, block: Number | None = None, pool: str | None = None) -> xr.Dataset:
    """Return the density at each recorded time, averaged over the replicas.

    Parameters
    ----------
    run
        A run of `PushTASEP.simulate`, samples, a sweep or an `ensemble`; a selection from one; or
        its file, which is read piece by piece. A sweep's axes come first in the result.
    block
        Average over so many consecutive sites. The last block may be shorter. Default: 1, or
        what an ensemble measured.
    pool
        "realisation" averages over a sweep's disorder too. The error then comes from the spread of
        the realisations.

    Returns
    -------
    xarray.Dataset
        ``density(time, site, species)``, in particles a site, and its standard error
        ``density_error``. The error is NaN for one replica, and where no replica differed from the
        others. A block's ``site`` is its middle. Samples stand at the time 0.

    Raises
    ------
    ModelError
        If the run holds no states.

    See Also
    --------
    pushtasep.PushTASEP.hydrodynamics : The profile that a long ring follows.
    pushtasep.summarize : Averages over the whole duration of a run.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure
    >>> run = PushTASEP((50, 50), t=0.5).simulate(5, "step", replicas=20, seed=1)
    >>> found = measure.profile(run, block=25)
    >>> found["density"].sel(time=0, species=1).values.tolist()
    [1.0, 1.0, 0.0, 0.0]
    """
    planner = partial(plans.profile_plan, block=1 if block is None else block)
    return over_realisations(measured(run, "density", planner, {"block": block}), "density", pool)


def crossings(run: RunLike, bonds: Numbers | None = None) -> xr.DataArray:
    """Count the net crossings of each bond since time 0; bond j lies after site j.

    Parameters
    ----------
    run
        A run or a sweep with ``net=True`` or an open end, or its file. From a stationary start it
        must have recorded the time 0.
    bonds
        The bonds to count, from 0. Default: all.

    Returns
    -------
    xarray.DataArray
        Integers over (replica, time, bond, species), positive for clockwise. On a ring their sum
        over the bonds is the run's ``net_flux``.

    Raises
    ------
    ModelError
        If the run lacks the net flux, the state at time 0, or some of its sites.

    See Also
    --------
    height : The same count for a level, also at a moving place.
    pushtasep.PushTASEP.net_cumulants : Its exact cumulants at long times.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure
    >>> run = PushTASEP((5, 3, 2), t=0.5).simulate(20, net=True, seed=1)
    >>> bool((measure.crossings(run).sum("bond") == run["net_flux"]).all())
    True
    """
    return measured(run, "crossings", partial(plans.crossings_plan, bonds=bonds), {})["crossings"]


def height(
    run: RunLike,
    level: Number | None = None,
    *,
    bond: Numbers | None = None,
    speed: Number | None = None,
) -> xr.DataArray:
    """Return the height: the net number of a level's particles that have passed an observer.

    The observer stands on a bond at time 0, and moves on at a constant speed. At speed 0 the
    height is the number of crossings of that bond.

    Parameters
    ----------
    run
        As for `crossings`, or an `ensemble`, whose own choices are then the defaults.
    level
        The level h: the species h and stronger. Default: 1.
    bond
        Where the observer starts: bond j lies after site j, and -1 before site 0. A list gives one
        observer for each. Default: where the start's fan opens, or -1 for a stationary start.
    speed
        In sites per unit time, or "characteristic" for the speed of sound, ``kpz(level).speed``.
        Default: 0.

    Returns
    -------
    xarray.DataArray
        Integers over (replica, time), and over ``bond`` for a list. Coordinates hold the observer's
        ``position`` and the theory, which is that the height is ``limit + scale * s``. Here s has
        the ``law`` "tracy-widom" inside a fan from a fixed start, away from shocks, and
        "baik-rains" along the characteristic of a stationary ring of equal x. Elsewhere ``scale``
        is NaN. The theory is the leading order in time, which sets in later as t nears 1.

    Raises
    ------
    ModelError
        As `crossings` does, and if the observer leaves an open line.

    See Also
    --------
    cumulants, histogram : The statistics of heights, beside the theory.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure
    >>> run = PushTASEP((1, 499), t=0).simulate(100, "packed", boundary="open", replicas=9, seed=1)
    >>> heights = measure.height(run, speed=4).sel(time=100)
    >>> heights.attrs["law"], round(float(heights["limit"]), 6), round(float(heights["scale"]), 3)
    ('tracy-widom', -100.0, 3.684)
    """
    asked = {"level": level, "bond": bond, "speed": speed}
    level = 1 if level is None else level
    speed = 0 if speed is None else speed
    planner = partial(plans.height_plan, level=level, bond=bond, speed=speed)
    return measured(run, "height", planner, asked)["height"]


def trajectory(run: RunLike, species: Number) -> xr.DataArray:
    """Follow a species' only particle, such as a second-class particle.

    Parameters
    ----------
    run
        As for `crossings`, or an `ensemble`.
    species
        A species with exactly one particle. In m = (a, 1, b), species 1 is of the second class:
        it pushes holes and is pushed by the rest.

    Returns
    -------
    xarray.DataArray
        Its site over (replica, time), unwrapped: each lap of the ring adds L. At an open end it is
        NaN once the particle is lost. For a stationary start, the coordinate ``drift`` is the
        displacement that ``kpz(species).speed`` predicts for a long ring, and ``exact_drift`` is
        the mean displacement on this ring, from `PushTASEP.net_current`.

    Raises
    ------
    ModelError
        As `crossings` does, and if the species has more or fewer particles than one.

    See Also
    --------
    pushtasep.PushTASEP.kpz : The speed of a second-class particle.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure
    >>> run = PushTASEP((50, 1, 49), t=0).simulate(100, net=True, replicas=50, seed=1)
    >>> places = measure.trajectory(run, 1)
    >>> round(float(places.diff("time").mean()) / 100), round(float(places["drift"][-1]) / 100)
    (4, 4)
    """
    planner = partial(plans.trajectory_plan, species=species)
    return measured(run, "trajectory", planner, {"species": species})["trajectory"]


def two_point(
    run: RunLike, first: Number, second: Number, *, connected: bool = True, pool: str | None = None
) -> xr.Dataset:
    """Return the correlation of two species in space and time, averaged around the ring.

    It is the mean of (particles `first` at site j, at the first recorded time) times (particles
    `second` at site j + distance, a time later). The cost is L log L for each frame.

    Parameters
    ----------
    run
        As for `profile`, on a ring. Samples give the correlation at equal times.
    first, second
        The two species; 0 stands for the holes.
    connected
        Whether each count has its exact stationary mean taken off. That needs a stationary start.
    pool
        As for `profile`.

    Returns
    -------
    xarray.Dataset
        ``correlation(time, distance)`` and its standard error ``correlation_error``. The distance
        runs clockwise from 0 to L - 1, so L - 1 is one site back.

    Raises
    ------
    ModelError
        If the run has an open end, or lacks some of its sites.

    See Also
    --------
    pushtasep.PushTASEP.correlation : Exact values at equal times, on sectors that can be listed.

    Examples
    --------
    >>> from pushtasep import PushTASEP, measure, sample_dataset
    >>> samples = sample_dataset(PushTASEP((500, 500), t=0.5), 10, seed=1)
    >>> float(measure.two_point(samples, 1, 1)["correlation"].sel(time=0, distance=0))
    0.25
    """
    planner = partial(plans.two_point_plan, first=first, second=second, connected=connected)
    asked = {"first": first, "second": second, "connected": int(connected)}
    return over_realisations(measured(run, "correlation", planner, asked), "correlation", pool)
