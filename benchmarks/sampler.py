"""The perfect sampler beside the simulator, and how it and the float densities scale."""

import time
from functools import partial

import numpy as np

from benchmarks.harness import Report, timed
from pushtasep import PushTASEP


def seconds(function):
    function()  # compile
    return timed(function, repeats=5, clock=time.process_time)[0]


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
    rings = seconds(lambda: model.simulate(duration, start, seed=1, density=False))
    measured = f"a further sample at N = 1e6, {further:.2g} s, over 10 rings a slot"
    report.row(case, measured, further / rings, at_most=1)
    measured = f"the first sample at N = 1e6, {first:.2g} s, over that at 1e5"
    report.row(case, measured, first / seconds(lambda: small.sample(1, seed=1)), at_most=15)


def densities(report):
    small, large = (seconds(model_of(2 * length, 2, True).density) for length in (10**5, 10**6))
    measured = f"1e6 distinct x, {large:.2g} s, over 1e5, {small:.2g} s"
    report.row("densities, n = 4, l = 2", measured, large / small, at_most=15)


if __name__ == "__main__":
    report = Report()
    for capacity in (1, 4):
        for unequal in (False, True):
            sampling(report, capacity, unequal)
    densities(report)
    report.finish()
