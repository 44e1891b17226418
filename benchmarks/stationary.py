"""Repeated questions, single states, threads: python -m benchmarks.stationary [--huge]

With --huge it also solves a sector of over 1e8 states, in about 2 GiB.
"""

import math
import sys
import time

import numpy as np

from benchmarks.floats import uneven
from benchmarks.harness import Report, in_turns, timed
from pushtasep import PushTASEP, set_limits
from pushtasep.model import parameters_of
from pushtasep.stationary.recursion.compiled import next_law, shape_law


def cpu_timed(function, repeats=3):
    return timed(function, repeats=repeats, clock=time.process_time)


def one_by_one(report, capacity, t, x):
    def model():
        return PushTASEP((3, 2, 1, 2), capacity, t=t, x=x)

    def singly(question):
        ask = getattr(model(), question)
        return [ask(state) for state in model().states]

    for single, whole in (("weight", "weights"), ("probability", "stationary")):
        at_once, law = cpu_timed(lambda whole=whole: getattr(model(), whole)())
        seconds, values = cpu_timed(lambda single=single: singly(single))
        assert values == list(law.values())
        case = f"(3,2,1,2), l = {capacity}, {model().kind}: each `{single}` over `{whole}`"
        report.row(case, f"{seconds:.3g} s; {at_once:.3g} s", seconds / at_once, at_most=3)


def after_the_law(report):
    def model():
        return PushTASEP((3, 2, 1, 2), 2, t="1/2", x=(1, 2, 3, 4))

    law, _ = cpu_timed(lambda: model().stationary())
    solved = model()
    solved.stationary()
    questions = {
        "current": solved.current,
        "correlation": lambda: solved.correlation(3, 1),
        "expectation": lambda: solved.expectation(lambda state: state[0].count(1)),
    }
    for name, question in questions.items():
        seconds, _ = cpu_timed(question)
        case = f"(3,2,1,2), l = 2, exact: `{name}` after `stationary`, over it"
        report.row(case, f"{seconds:.3g} s; {law:.3g} s", seconds / law, at_most=3)


def single_states(report):
    """The baseline is the whole exact law of 16,260 states, which takes about a second."""
    baseline, _ = cpu_timed(PushTASEP((3, 3, 3, 3), 2, t="1/2", x=range(1, 7)).stationary, 1)
    for m, t in [
        ((334, 333, 333), 0.5),
        ((34, 33, 33), "1/2"),
        ((10,) * 4, 0.5),
        ((992, 3, 3, 2), 0.5),
    ]:
        state = np.random.default_rng(1).permutation(np.repeat(range(len(m)), m)).tolist()
        model = PushTASEP(m, t=t, x=[1 + j % 3 for j in range(sum(m))])
        ask = model.log_probability if model.kind == "float" else model.probability
        seconds, _ = cpu_timed(lambda ask=ask, state=state: ask(state), 1)
        case = f"One {model.kind} probability, m = {m}"
        report.row(
            case, f"{seconds:.3g} s; baseline {baseline:.3g} s", seconds / baseline, at_most=10
        )


def against_the_kernels(report):
    parameters = parameters_of(uneven((8, 8, 8), 3))
    theirs, expected = cpu_timed(
        lambda: next_law(parameters, shape_law(parameters, 8), (8, 8, 8), 1), 2
    )
    ours, law = cpu_timed(lambda: uneven((8, 8, 8), 3).stationary(threads=1))
    np.testing.assert_allclose(law.to_numpy(), expected, rtol=1e-12)
    measured = f"{ours:.3g} s; layer by layer {theirs:.3g} s"
    report.row("(8,8,8), l = 3, by matrix products", measured, theirs / ours, at_least=2)


def two_threads(report, m, capacity):
    def solve(threads):
        return uneven(m, capacity).stationary(threads=threads)

    law = solve(1)
    assert np.array_equal(law.to_numpy(), solve(2).to_numpy())
    one, two = in_turns(lambda: solve(1), lambda: solve(2), rounds=7)
    case = f"{m}, l = {capacity}, {len(law):,} states: two threads over one"
    report.row(case, f"{two:.3g} s; one {one:.3g} s", one / two, at_least=1.7)


def huge_sector(report):
    """Compare some states with `probability`, which goes slot by slot and sums no sector."""
    model = uneven((10, 10, 10), 3)
    with set_limits(states=math.inf):
        seconds, law = timed(model.stationary, repeats=1)
    worst = 0.0
    for position in np.random.default_rng(1).integers(len(law), size=20).tolist():
        state = model.states[position]
        worst = max(worst, abs(law[state] / uneven((10, 10, 10), 3).probability(state) - 1))
    case = f"(10,10,10), l = 3, {len(law):,} states"
    report.row(case, f"{seconds:.3g} s; worst relative error of 20 states", worst, at_most=1e-12)


def main():
    report = Report()
    one_by_one(report, 2, None, "symbolic")
    one_by_one(report, 2, "1/2", (1, 2, 3, 4))
    one_by_one(report, 1, "1/2", 1)
    one_by_one(report, 2, 0.5, (1, 2, 3, 4))
    after_the_law(report)
    single_states(report)
    against_the_kernels(report)
    two_threads(report, (4, 4, 4, 4), 2)
    two_threads(report, (9, 9, 9), 3)
    if "--huge" in sys.argv:
        huge_sector(report)
    report.finish()


if __name__ == "__main__":
    main()
