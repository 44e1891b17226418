"""Small jobs that between them compile every kernel, in each form that ordinary work uses."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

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
    for x in (1, np.linspace(1, 2, 100_000)):
        model = PushTASEP((40_000, 30_000, 30_000), t=0.5, x=x)
        model.sample(1, seed=1)
        model.sample(2, seed=1)


def _simulations() -> None:
    PushTASEP((700, 700, 700), t=0.99).simulate(1, "flat", replicas=5000, seed=1, density=False)
    for species in (2, 40, 200):
        for t in (0.5, 0.999):
            model = PushTASEP([100] * species, t=t)
            for density in (False, True):
                model.simulate(1, seed=1, density=density, net=density)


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
