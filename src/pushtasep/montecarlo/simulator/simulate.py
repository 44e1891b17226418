"""The continuous-time process, on rings of any length."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.lattice.parameters import Parameters
from pushtasep.montecarlo.simulator.driver import Run, require_room
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.sinks import MemorySink

if TYPE_CHECKING:
    import xarray as xr


def simulate(
    parameters: Parameters,
    time: object,
    initial: object = None,
    times: object = None,
    replicas: object = 1,
    seed: object = None,
    *,
    density: bool = True,
    errors: bool = False,
    threads: object = None,
) -> xr.Dataset:
    """Run the process by the push rule, with no discretisation of time.

    Parameters
    ----------
    parameters
        A model with numbers for t and x.
    time
        How long to run; site j rings at the rate 1/x_j.
    initial
        None or "stationary" for a perfect sample, drawn anew for each replica; "packed" or
        "step" for the species in falling order from site 0; or a state in any form.
    times
        When to record the state and the flux, in rising order. Default: 0 and `time`.
    replicas
        The number of independent runs. Each depends on the seed and its own index alone.
    seed
        A whole number below 2**63. Default: a new one, kept in ``attrs["seed"]``.
    density
        Whether to average each site's content over the run.
    errors
        Whether each replica estimates its own errors, for `summarize`.
    threads
        The most threads to use, one replica to a thread. It does not affect the result.

    Returns
    -------
    xarray.Dataset
        ``state(replica, time, site, slot)``; ``flux(replica, time, species)``, the bonds
        crossed so far, summed over the ring; ``density(replica, site, species)``
        and ``current(replica, species)``, averages over the whole run; ``rings(replica)``.
        `errors` adds ``density_error``, ``current_error`` and ``correlation_time``.

    Examples
    --------
    >>> from pushtasep.lattice.sector import Sector
    >>> model = Parameters.read(Sector((2, 3, 1), capacity=2), t=0.5)
    >>> run = simulate(model, 10, initial="packed", times=[0, 5, 10], replicas=4, seed=1)
    >>> run.state.shape
    (4, 3, 3, 2)
    >>> run.state.sel(replica=0, time=0).values.tolist()
    [[1, 2], [1, 1], [0, 0]]
    """
    request = Request.read(
        parameters, time, initial, times, replicas, seed, density=density, errors=errors
    )
    return carry_out(request, threads)


def carry_out(request: Request, threads: object = None) -> xr.Dataset:
    """Run a checked request to its end, in memory."""
    require_room(request, threads, MemorySink.size(request))
    run, sink = Run(request, threads), MemorySink(request)
    run.advance(sink)
    return with_frames(run.collect(), sink)


def with_frames(dataset: xr.Dataset, sink: MemorySink) -> xr.Dataset:
    """Add the recorded frames to what `Run.collect` returned."""
    return dataset.assign(
        state=(("replica", "time", "site", "slot"), sink.states),
        flux=(("replica", "time", "species"), sink.flux),
    )
