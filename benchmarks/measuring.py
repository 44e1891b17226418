"""Hydrodynamic limits and ensembles, against the simulations that they predict or reduce."""

import numpy as np

from benchmarks.harness import Report, in_turns, peak_memory, timed
from pushtasep import PushTASEP, measure

TIMES = np.linspace(50, 1000, 20)  # 50 events a site between two records


def hydrodynamics(report):
    length, time = 10**6, 300
    for name, x in (("equal", 1.0), ("distinct", np.random.default_rng(1).uniform(0.5, 2, length))):
        model = PushTASEP((length, length // 2, length // 2), 2, t=0.4, x=x)
        model.simulate(0.1, "step", density=False)
        limit, _ = timed(lambda model=model: model.hydrodynamics("step", time), repeats=2)
        run, _ = timed(lambda model=model: model.simulate(time, "step", density=False), repeats=1)
        case = f"Hydrodynamic limit over one replica to time {time}, L = 1e6, {name} x"
        report.row(case, f"{limit:.2f} s against {run:.1f} s", limit / run, at_most=1)


def ensembles(report):
    model = PushTASEP((4000, 3000, 3000), t=0.5)
    run = (TIMES[-1], "step", TIMES, 8, 1)

    def ensemble(threads):
        return measure.ensemble(model, *run, height=1, speed="characteristic", threads=threads)

    bare, one, two = in_turns(
        lambda: model.simulate(*run, density=False, threads=1),
        lambda: ensemble(1),
        lambda: ensemble(2),
    )
    case = "Ensemble with profiles and heights at 20 times, over the bare simulation"
    report.row(case, f"{one:.2f} s against {bare:.2f} s", one / bare, at_most=1.3)
    report.row("Ensemble: two threads over one", f"{two:.2f} s", one / two, at_least=1.7)


def memory(report):
    code = (
        "import numpy, pushtasep; model = pushtasep.PushTASEP((5000, 5000), t=0.5); "
        "pushtasep.measure.ensemble(model, 0.1, 'step', numpy.linspace(0, 0.1, 20), {}, height=1)"
    )
    few, many = peak_memory(code.format(400)), peak_memory(code.format(4000))
    shown = f"{many / 2**20:.0f} MiB against {few / 2**20:.0f} MiB"
    report.row("Ensemble's memory, 4,000 replicas over 400", shown, many / few, at_most=1.1)


if __name__ == "__main__":
    table = Report()
    for part in (hydrodynamics, ensembles, memory):
        part(table)
    table.finish()
