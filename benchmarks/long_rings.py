"""Net currents, cumulants and the sound mode on long rings, against the other engines."""

import numpy as np

from benchmarks.harness import Report, timed
from pushtasep import PushTASEP


def currents(report):
    length = 10**6
    x = np.random.default_rng(1).uniform(0.5, 2, length)

    def fresh():
        return PushTASEP((length, length // 2, length // 2), 2, t=0.5, x=x)

    def all_levels():
        model = fresh()
        return model.net_current(), model.net_cumulants(1, 2), model.net_cumulants(2, 2)

    density, _ = timed(lambda: fresh().density(), repeats=2)
    net, _ = timed(all_levels, repeats=2)
    case = "All net currents and second cumulants over `density`, L = 1e6, distinct x"
    report.row(case, f"{net:.2f} s against {density:.2f} s", net / density, at_most=2)


def waves(report):
    def wave(length):
        return timed(lambda: PushTASEP((length // 2, length // 2), t=0.5).sound_mode())[0]

    listed, _ = timed(lambda: PushTASEP((9, 9), t=0.5).spectral_gap(), repeats=2)
    short, long = wave(10**5), wave(10**6)
    case = "`sound_mode` at L = 1e5 over `spectral_gap` at L = 18"
    report.row(case, f"{short:.3f} s against {listed:.2f} s", short / listed, at_most=1)
    report.row("`sound_mode`: L = 1e6 over L = 1e5", f"{long:.3f} s", long / short, at_most=10)


def generating_function(report):
    model = PushTASEP((500_000, 500_000), t=0.5)
    points = [-1, -0.001, 0.001, 0.003, 1]
    seconds, _ = timed(lambda: model.net_scgf(1, points), repeats=2)
    report.row("`net_scgf` at L = 1e6, seconds a value", f"{seconds:.2f} s", seconds / len(points))


if __name__ == "__main__":
    report = Report()
    currents(report)
    waves(report)
    generating_function(report)
    report.finish()
