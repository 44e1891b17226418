"""After `warm`, ordinary work compiles nothing."""

import subprocess
import sys

import pytest

# A plain call, then a large one, on each side of the switches between kernels.
AFTERWARDS = """
import gc, importlib, pkgutil, sys
import numpy as np
from numba.core.dispatcher import Dispatcher
import pushtasep
from pushtasep import PushTASEP, kernel_cache, measure
from pushtasep.cli.main import main

assert main(["warm"]) == 0
for module in pkgutil.walk_packages(pushtasep.__path__, "pushtasep."):
    if module.name.endswith("kernels"):
        importlib.import_module(module.name)
kernels = [it for it in gc.get_objects() if isinstance(it, Dispatcher)]
kernels = [it for it in kernels if isinstance(it._cache, kernel_cache.KernelCache)]
forms = {it: len(it.signatures) for it in kernels}
print("never compiled:", *(it.__name__ for it in kernels if not forms[it]))

for t in (0, 0.333, 1, 2.5):
    for capacity in (1, 3):
        x = np.linspace(1, 3, 90_000 // capacity)
        long = PushTASEP([30_000] * 3, capacity, t=t, x=x)
        for model in (long, PushTASEP([6] * 12, capacity, t=t)):
            model.density()
            model.sample(3)
            model.simulate(0.5, replicas=2, errors=True, net=t != 1)
            model.simulate(0.5, "step", density=False, boundary="open" if t < 1 else "periodic")
    small = PushTASEP((3, 3, 3, 3), 3, t=t, x=(1, 2, 3, 4.0))
    small.current(), small.correlation(1, 2), small.evolve(small.states[0], 1)
    small.probability(small.states[5])
small.eigenvalues(), small.diffusion_constant(1)
PushTASEP((3, 3, 3, 3), 3, t=0.5).markov_matrix(process="q-push")
measure.ensemble(PushTASEP((50, 50), t=0.5), 5, "step", height=1, speed=3)
pushtasep.verify((2, 2, 1, 1))
print("compiled later:", *(it.__name__ for it in kernels if len(it.signatures) > forms[it]))
"""


@pytest.mark.slow
def test_warm_compiles_every_kernel_in_every_usual_form():
    done = subprocess.run([sys.executable, "-c", AFTERWARDS], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["never compiled:", "compiled later:"], done.stderr


def test_warm_says_so_if_it_can_keep_nothing(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("pushtasep.kernel_cache.cache_folders", lambda: [tmp_path / "file" / "in"])
    outcome = cli("warm")
    assert (outcome.status, "NUMBA_CACHE_DIR" in outcome.err) == (2, True)
