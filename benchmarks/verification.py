"""The integrable structure and `verify`. Run: python -m benchmarks.verification"""

import math
import os
import subprocess
import sys
import time
from functools import partial

from benchmarks.harness import Report, timed
from pushtasep import PushTASEP, RationalFunction, Sector
from pushtasep.integrable.matrix_product.corner import corner_transfer_matrix, oscillator_places
from pushtasep.integrable.transfer.matrices import transfer_matrix
from pushtasep.integrable.transfer.modular import modular_products
from pushtasep.verification.point import Point
from pushtasep.verification.verify import verify


def cpu(function):
    return timed(function, clock=time.process_time)


def asep_polynomial(report):
    """The sum by columns against the trace of the operators multiplied out."""
    state, q = "4,3,2,1,0", RationalFunction("q")
    model = PushTASEP.from_state(state, x="symbolic")
    places = oscillator_places(4)

    def multiplied_out():
        factors = map(corner_transfer_matrix, model.states[-1], [4] * 5, model.x)
        trace = math.prod(factors).trace(*(q ** (r - c) for r, c in places))
        return trace * math.prod(1 - (q * model.t) ** (r - c) for r, c in places)

    ours, value = cpu(lambda: model.asep_polynomial(state, q))
    baseline, expected = cpu(multiplied_out)
    assert value == expected
    measured = f"{ours:.3f} s, against {baseline:.1f} s multiplied out"
    report.row(f"ASEP polynomial of {state}, speed-up", measured, baseline / ours, at_least=20)
    report.row(f"ASEP polynomial of {state}, seconds", "", ours, at_most=1)


def transfer_products(report):
    """The compiled product with a vector against building the matrix."""
    point = Point(Sector((1,) * 6), symbolic=False)
    (z,), v = point.values("z"), point.random_vector("v", 720)
    ours, (image, _) = cpu(lambda: modular_products(point.parameters, 3, z, v, v))
    baseline, expected = cpu(lambda: transfer_matrix(point.parameters, 3, z) @ v)
    assert image == expected
    measured = f"{ours:.3f} s, against {baseline:.1f} s in Python"
    report.row("T^3 times a vector, 720 states, speed-up", measured, baseline / ours, at_least=20)


def conjecture(report):
    """The conjecture by the compiled recursion against the literal traces of one side."""
    m = (2, 2, 2, 1, 1)
    ours, found = cpu(lambda: verify(m, only="conjecture"))
    baseline, _ = cpu(lambda: Point(Sector(m), symbolic=False).traces)
    assert found.passed
    measured = (
        f"{ours / 5040 * 1e6:.1f} microseconds a state, against {baseline:.1f} s for the traces"
    )
    report.row("Conjecture 39, 5,040 states, speed-up", measured, baseline / ours, at_least=20)


def commands(report):
    """The CPU time of whole commands, from a warm cache of compiled kernels."""
    for options, most in (
        ("-m 2,3,1 -l 2", 3),
        ("-m 2,3,1 -l 2 --mode symbolic", 6),
        ("--up-to 6", 60),
    ):
        line = [sys.executable, "-m", "pushtasep", "verify", *options.split()]
        run = partial(subprocess.run, line, capture_output=True, text=True)
        seconds, done = timed(run, clock=lambda: sum(os.times()[2:4]))
        assert done.stdout.splitlines()[-1].startswith("All ")
        report.row(f"`verify {options}`, CPU seconds", "", seconds, at_most=most)


if __name__ == "__main__":
    report = Report()
    for benchmark in (asep_polynomial, transfer_products, conjecture, commands):
        benchmark(report)
    report.finish()
