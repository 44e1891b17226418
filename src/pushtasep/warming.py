"""Small jobs that between them compile every kernel, in each form that ordinary work uses."""

from __future__ import annotations

from collections.abc import Callable

from pushtasep.model import PushTASEP
from pushtasep.progress import task
from pushtasep.verification.verify import verify


def _exact_methods() -> None:
    model = PushTASEP((3, 3, 3, 3), 2, t=0.5)
    model.stationary()
    model.markov_matrix()
    model.spectral_gap()


def _long_rings() -> None:
    model = PushTASEP((1000, 600, 400), 2, t=0.5, x="1*999,5")
    model.density()
    model.hydrodynamics("step", 1)


def _samples() -> None:
    for x, capacity in [("1", 1), ("1*99999,2", 1), ("1*499,2", 200)]:
        PushTASEP((40_000, 30_000, 30_000), capacity, t=0.5, x=x).sample(seed=1)


def _simulations() -> None:
    """Near jumps, far ones and many species; tables and streams too large for plain Python."""
    PushTASEP((100_000, 100_000), t=0.5, x="1*199999,2").simulate(0.01, "flat", seed=1)
    PushTASEP((700, 700), t=1).simulate(0.01, "flat", replicas=1000, seed=1, density=False)
    PushTASEP([1] * 40, t=0.5).simulate(1, "flat", seed=1)


def _checks() -> None:
    verify((2, 2, 2, 1), only=["conjecture", "right-eigenvector", "stationarity"], seed=1)


_JOBS: dict[str, Callable[[], None]] = {
    "exact methods": _exact_methods,
    "long rings": _long_rings,
    "samples": _samples,
    "simulations": _simulations,
    "checks": _checks,
}


def compile_everything() -> None:
    """Run the jobs; what is compiled already is only loaded."""
    for name, job in _JOBS.items():
        with task(f"Compiling for {name}", None):
            job()
