"""The methods of `PushTASEP` for samples and simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pushtasep.lattice.state import StateLike
from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    import xarray
    from numpy.typing import NDArray


class MonteCarloMethods(Methods):
    """Samples and simulation."""

    __slots__ = ()

    def sample(
        self, size: int = 1, seed: int | None = None, *, threads: int | None = None
    ) -> NDArray[Any]:
        """Draw independent, exactly stationary states: an integer array (size, L, l).

        >>> PushTASEP((2, 3, 1), capacity=2, t=0.5).sample(10, seed=1).shape
        (10, 3, 2)
        """
        from pushtasep.montecarlo.sampler import sample as sampler

        return sampler.sample(self._parameters, size, seed, threads=threads)

    def simulate(
        self,
        time: Any,
        initial: StateLike = None,
        times: Any = None,
        replicas: int = 1,
        seed: int | None = None,
        *,
        density: bool = True,
        errors: bool = False,
        threads: int | None = None,
    ) -> xarray.Dataset:
        """Run the continuous-time process.

        >>> run = PushTASEP((2, 3, 1), capacity=2, t=0.5).simulate(10, seed=1)
        >>> run["state"].dims
        ('replica', 'time', 'site', 'slot')
        """
        from pushtasep.montecarlo.simulator import simulate as simulation

        return simulation.simulate(
            self._parameters,
            time,
            initial,
            times,
            replicas,
            seed,
            density=density,
            errors=errors,
            threads=threads,
        )
