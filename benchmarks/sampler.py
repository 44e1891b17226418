"""The perfect sampler beside the simulator, and how it and the float densities scale.

With --huge it draws one sample of 1e8 slots instead, in about a minute and 4 GB.
"""

import sys
import time
from functools import partial

import numpy as np

from benchmarks.harness import Report, peak_memory, timed
from pushtasep import PushTASEP


def seconds(function):
    function()  # compile
    return timed(function, repeats=3, clock=time.process_time)[0]


def model_of(slots, capacity, unequal):
    x = np.random.default_rng(1).uniform(1, 2, slots // capacity) if unequal else 1
    return PushTASEP([slots // 5] * 5, capacity, t=0.5, x=x)


def sampling(report, capacity, unequal):
    slots, case = 10**6, f"n = 4, l = {capacity}, {'unequal' if unequal else 'equal'} x"
    model, small = model_of(slots, capacity, unequal), model_of(slots // 10, capacity, unequal)
    first = seconds(lambda: model.sample(1, seed=1))
    two, ten = (seconds(partial(model.sample, size, seed=1, threads=1)) for size in (2, 10))
    further = (ten - two) / 8
    start, duration = model.sample(seed=1)[0], 10 * slots / sum(1 / x for x in model.x)
    events = seconds(lambda: model.simulate(duration, start, seed=1, density=False))
    measured = f"a further sample at N = 1e6, {further:.2g} s, over 10 events a slot"
    report.row(case, measured, further / events, at_most=1)
    measured = f"the first sample at N = 1e6, {first:.2g} s, over that at 1e5"
    report.row(case, measured, first / seconds(lambda: small.sample(1, seed=1)), at_most=15)
    return first


def memory(report, slots, size):
    """Count everything: the model's x and the caller's, the work, and the samples."""

    def peak(slots):
        return peak_memory(
            "import numpy; from pushtasep import PushTASEP\n"
            f"x = numpy.random.default_rng(1).uniform(1, 2, {slots})\n"
            f"PushTASEP([{slots // 5}] * 5, t=0.5, x=x).sample({size}, seed=1)"
        )

    empty = min(peak(40_000), peak(40_000))  # the first may compile
    took, used = timed(lambda: peak(slots), repeats=1)
    case = f"N = {slots:.0e}, n = 4, unequal x, size={size}"
    report.row(case, f"bytes a slot ({took:.2g} s in all)", (used - empty) / slots, at_most=64)


def densities(report):
    small, large = (seconds(model_of(2 * length, 2, True).density) for length in (10**5, 10**6))
    measured = f"1e6 distinct x, {large:.2g} s, over 1e5, {small:.2g} s"
    report.row("densities, n = 4, l = 2", measured, large / small, at_most=15)


if __name__ == "__main__":
    report = Report()
    if sys.argv[1:] == ["--huge"]:
        memory(report, 10**8, 1)
        report.finish()
    for capacity in (1, 4):
        equal, unequal = (sampling(report, capacity, unequal) for unequal in (False, True))
        measured = "the first sample at N = 1e6, unequal x over equal"
        report.row(f"n = 4, l = {capacity}", measured, unequal / equal, at_most=6)
    for size in (1, 2):
        memory(report, 10**6, size)
    densities(report)
    report.finish()
