"""The methods of `PushTASEP` for samples and simulation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.algebra.numbers import read_integer, read_threads
from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    import xarray

    from pushtasep.arrays import SpeciesArray
    from pushtasep.lattice.starts import Boundary, StartLike


class MonteCarloMethods(Methods):
    """Samples and simulation."""

    __slots__ = ()

    def sample(
        self, size: int = 1, seed: int | None = None, *, threads: int | None = None
    ) -> SpeciesArray:
        """Draw independent states with exactly the stationary law, with no burn-in.

        A state costs O(nN) for n species and N slots, so rings of millions of sites take seconds.
        For t = 0 the law is the limit t -> 0+.

        Parameters
        ----------
        size
            The number of states. State i depends on the seed and on i alone.
        seed
            A whole number below 2**63. Default: a new one.
        threads
            The most threads to use. It does not affect the result.

        Returns
        -------
        numpy.ndarray
            The species, as (size, L, l) of the smallest signed integer type, each site sorted.

        Raises
        ------
        ModelError
            If t or x is symbolic.
        TooLargeError
            If the states do not fit in memory.

        See Also
        --------
        sample_dataset : The same states, with a record of their model and their seed.
        simulate : The process in time.

        Examples
        --------
        >>> states = PushTASEP((400, 300, 200), capacity=3, t=0.5).sample(5, seed=1)
        >>> states.shape, int((states[0] == 2).sum())
        ((5, 300, 3), 200)
        """
        from pushtasep.montecarlo.primitives.seeds import read_seed
        from pushtasep.montecarlo.sampler.sample import sample

        count = read_integer(size, "size", 0)
        return sample(self._parameters, count, read_seed(seed), read_threads(threads))

    def simulate(
        self,
        time: Number,
        initial: StartLike = None,
        times: Numbers | None = None,
        replicas: int = 1,
        seed: int | None = None,
        *,
        density: bool = True,
        errors: bool = False,
        net: bool = False,
        boundary: Boundary = "periodic",
        threads: int | None = None,
    ) -> xarray.Dataset:
        """Run the continuous-time process by the push rule, with no time step.

        An *event* is a ring of one site's clock, with the pushes that follow. Its cost hardly
        depends on the length of the ring or on t, and grows with the number of species.

        Parameters
        ----------
        time
            How long to run. Site j has events at the rate 1/x_j.
        initial
            None or "stationary" for a perfect sample, drawn anew for each replica. "step" or
            "packed" for the species in falling order from site 0. "flat" for each species spread
            evenly. "jump:0.8,0.2" for the strongest species at 0.8 particles a site and then at
            0.2, with any other species at the jump, whose place follows from m. Or a state.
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
        net
            Whether to record the net flux too, in which a step back counts as -1 and not as
            L - 1 steps forward. It leaves all else as it is. There is none at t = 1.
        boundary
            "periodic" for the ring. With "open", a particle that is pushed past the last site is
            lost and nothing enters, so the sites are the start of a half-line. That needs t < 1
            and a start other than the stationary one. All its fluxes are net.
        threads
            The most threads to use, one replica to a thread. It does not affect the result.

        Returns
        -------
        xarray.Dataset
            ``state(replica, time, site, slot)``; ``flux(replica, time, species)``, the bonds
            crossed clockwise so far, summed over the ring; ``density(replica, site, species)``
            and ``current(replica, species)``, averages over the whole run; and ``rings(replica)``,
            the number of events. `net` adds ``net_flux`` and ``net_current``. `errors` adds an
            error for each average, such as ``current_error``, and ``correlation_time``.

        Raises
        ------
        ModelError
            If t or x is symbolic, or the start is not in the sector.
        TooLargeError
            If the result does not fit in memory.

        See Also
        --------
        summarize : Averages over the replicas, with error bars.
        record : The same run, with checkpoints and frames on the disk.
        measure : Profiles, heights and correlations of a run.
        hydrodynamics : The limit that a long ring follows from the same start.

        Examples
        --------
        >>> model = PushTASEP((2, 3, 1), capacity=2, t=0.5)
        >>> run = model.simulate(10, "step", times=[0, 5, 10], replicas=4, seed=1, net=True)
        >>> run["state"].sel(replica=0, time=0).values.tolist()
        [[1, 2], [1, 1], [0, 0]]
        >>> run["net_flux"].dims
        ('replica', 'time', 'species')
        """
        from pushtasep.montecarlo.simulator.request import Request
        from pushtasep.montecarlo.simulator.simulator import simulate

        request = Request.read(
            self._parameters,
            time,
            initial,
            times,
            replicas,
            seed,
            density=density,
            errors=errors,
            net=net,
            boundary=boundary,
        )
        return simulate(request, read_threads(threads)).to_dataset()

    def frames(
        self,
        time: Number,
        initial: StartLike = None,
        times: Numbers | None = None,
        *,
        seed: int | None = None,
        net: bool = False,
        boundary: Boundary = "periodic",
    ) -> Iterator[xarray.Dataset]:
        """Follow one run as it happens, a recorded time after another.

        The numbers are those of the first replica of `simulate`, given the same arguments. The
        process runs only as far as it is read, and earlier frames are not kept.

        Parameters
        ----------
        time, initial, times, seed, net, boundary
            As for `simulate`.

        Returns
        -------
        iterator of xarray.Dataset
            For each of `times`, the ``state`` and the ``flux`` of `simulate` at that one time,
            and with `net` its ``net_flux``. `measure` takes a frame as it takes a run.

        Raises
        ------
        ModelError, TooLargeError
            As `simulate` does.

        See Also
        --------
        simulate : The whole run at once, with averages and replicas.

        Examples
        --------
        Run until the first site has been vacated:

        >>> model = PushTASEP((5, 5), t=0.5)
        >>> for frame in model.frames(1000, "step", range(1001), seed=1):
        ...     if frame["state"].sel(site=0) == 0:
        ...         break
        >>> frame["time"].item()
        1.0
        """
        from pushtasep.montecarlo.simulator.request import Request
        from pushtasep.montecarlo.simulator.streaming import stream

        request = Request.read(
            self._parameters,
            time,
            initial,
            times,
            1,
            seed,
            density=False,
            net=net,
            boundary=boundary,
        )
        return stream(request)
