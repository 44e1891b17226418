"""Every kernel gives the same numbers as plain Python, where its pointers check their bounds."""

import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from montecarlo import seeded

from pushtasep import PushTASEP
from pushtasep.montecarlo.primitives import small_jobs
from pushtasep.montecarlo.primitives.bit_kernels import address, advanced
from pushtasep.montecarlo.sampler import forest

# m, capacity, t, and the options of `simulate`.
RUNS = [
    ((2, 3, 1), 2, 0.5, {"net": True, "errors": True}),
    ((3, 2, 2, 2), 3, 2.5, {"net": True, "errors": True}),
    ((5, 1100, 195), 5, 0.0, {}),
    ((150, 130, 20), 1, 1.0, {}),
    ((150, 130, 20), 3, 1.0001, {"net": True}),
    ((30, 1000, 58), 1, 0.9, {"boundary": "open", "initial": "step", "errors": True}),
    ((2,) * 30, 2, 1.5, {"net": True, "errors": True}),
    ((70, 30, 32), 33, 0.99, {"boundary": "open", "initial": "flat"}),
]


def digests():
    for m, capacity, t, options in RUNS:
        model = seeded.model_of(m, capacity, t, unequal=True)
        time = 800 / model.length
        run = model.simulate(time, times=[time / 3, time], seed=1, threads=1, **options)
        yield from (seeded.digest(np.nan_to_num(array)) for array in run.data_vars.values())
    with mock.patch.multiple(forest, _STRETCH_SLOTS=100, _GROUP_SLOTS=16):
        for capacity, t in [(1, 0.5), (3, 2.0), (2, 0.0), (21, 0.9)]:
            model = seeded.model_of((100, 80, 30), capacity, t, unequal=True)
            yield seeded.digest(model.sample(2, seed=1, threads=1))


def test_kernels_give_the_same_numbers_without_the_compiler():
    code = "from montecarlo.test_plain_python import digests; print(*digests())"
    paths = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths}
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    plain = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert plain.stdout.split() == list(digests()), plain.stderr


@pytest.mark.parametrize("offset", [-2, 2])
def test_a_plain_pointer_checks_both_bounds(offset):
    pointer = advanced(address(np.arange(3)), 1)
    assert [pointer[-1], pointer[1]] == [0, 2]
    with pytest.raises(IndexError):
        pointer[offset]
    with pytest.raises(IndexError):
        pointer[offset] = 0


def test_a_small_sample_compiles_nothing_and_is_the_same(tmp_path):
    code = "from pushtasep import *; print(PushTASEP((500, 300, 200), t=.5).sample(2, 1).tolist())"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    shown = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert shown.strip() == str(PushTASEP((500, 300, 200), t=0.5).sample(2, 1).tolist())
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_process_that_keeps_asking_gets_the_compiled_kernel(monkeypatch):
    class Kernel:
        overloads = ()
        py_func = "plain"

    monkeypatch.setattr(small_jobs, "_steps_left", 25)
    chosen = [small_jobs.quickest(Kernel, steps) for steps in (30, 10, 10, 10)]
    assert chosen == [Kernel, "plain", "plain", Kernel]
