"""The simulator beside plain_loop.c, and its net flux, threads, densities and memory.

It needs gcc and, for the row on threads, two idle cores.
"""

import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.harness import Report, peak_memory, timed
from pushtasep import PushTASEP

# L, l, n, t, the events that the C loop is given, and the speed-up wanted.
CASES = [
    (9000, 1, 2, 0.5, 10**7, 3),
    (9000, 3, 2, 0.5, 10**7, 3),
    (10_000, 3, 4, 0.5, 5 * 10**6, 3),
    (999_999, 3, 2, 0.5, 5 * 10**6, 3),
    (9000, 3, 2, 0.99, 10**6, 4),
    (9000, 3, 2, 1.0, 30_000, 100),
    (999_999, 3, 2, 1.0, 300, 3000),
]
EVENTS = 2 * 10**7


def equal_shares(length, capacity, n, t):
    return PushTASEP([length * capacity // (n + 1)] * (n + 1), capacity, t=t)


def events_per_second(model, events=EVENTS, replicas=1, clock=time.process_time, **options):
    """Time a whole call of `simulate`, from a given stationary state."""
    start = model.sample(seed=1)[0]
    options = {"density": False, "threads": 1, **options}
    model.simulate(0.01, start, replicas=replicas, **options)  # compile
    seconds, run = timed(
        lambda: model.simulate(events / model.length, start, None, replicas, 1, **options),
        repeats=1,
        clock=clock,
    )
    return int(run["rings"].sum()) / seconds


def best_in_turns(*speeds, rounds=5):
    """Return the best of each speed. They take turns, so all meet the same noise."""
    return map(max, zip(*([speed() for speed in speeds] for _ in range(rounds)), strict=True))


def against_c(report, program):
    for length, capacity, n, t, events, target in CASES:
        line = [program, *map(str, (length, capacity, n, t, events))]
        model = equal_shares(length, capacity, n, t)
        case = f"L, l, n, t = {length}, {capacity}, {n}, {t:g}"
        plain, ours, tracking = best_in_turns(
            lambda line=line: float(subprocess.check_output(line)),
            partial(events_per_second, model),
            partial(events_per_second, model, density=True),
        )
        report.row(case, f"{ours:.2g} events/s over C's {plain:.2g}", ours / plain, at_least=target)
        report.row(case, "time with densities over without", ours / tracking, at_most=1.5)


def net_flux(report):
    """Laps are rare on a long ring, and cost the most where half the moves make one."""
    for length, capacity, n, t in [(9000, 1, 2, 0.5), (9000, 3, 2, 0.9999), (3, 2, 2, 0.5)]:
        model = equal_shares(length, capacity, n, t)
        speed = partial(events_per_second, model, EVENTS // 8)
        plain, net = best_in_turns(speed, partial(speed, net=True), rounds=15)
        case = f"L, l, n, t = {length}, {capacity}, {n}, {t:g}"
        report.row(case, "time with net=True over without", plain / net, at_most=1.15)


def threads(report):
    model = equal_shares(9000, 3, 2, 0.5)
    speed = partial(events_per_second, model, EVENTS, 2, time.perf_counter)
    one, two = best_in_turns(speed, partial(speed, threads=2))
    report.row("2 replicas of L = 9000", "two threads over one", two / one, at_least=1.7)


def memory(report):
    def peak(m, time, options="density=False"):
        return peak_memory(
            "from pushtasep import PushTASEP\n"
            f"PushTASEP({m}, t=0.5).simulate({time}, seed=1, {options})"
        )

    slots = 9 * 10**6
    empty = peak("[1000] * 9", 1)  # large enough to load the compiled sampler
    for options, results in (("density=False", 10), ("density=True", 10 + 72)):  # bytes a slot
        used = (peak(f"[{slots // 9}] * 9", 1, options) - empty) / slots - results
        report.row(
            f"N = 9e6, n = 8, {options}", "bytes a slot beside the results", used, at_most=64
        )
    for replicas in (1, 2):
        uneven = peak_memory(
            "import numpy; from pushtasep import PushTASEP; x = numpy.linspace(1, 2, 900_000)\n"
            "PushTASEP([100_000] * 9, t=0.5, x=x)"
            f".simulate(1, replicas={replicas}, seed=1, density=False)"
        )
        used = (uneven - empty) / 900_000 - (16 + 2 * replicas)
        case = f"N = 9e5, n = 8, unequal x, stationary start, replicas={replicas}"
        report.row(case, "bytes a slot", used, at_most=64)
    growth = peak("[3000] * 3", 10_000) / peak("[3000] * 3", 100)
    report.row("a run 100 times as long", "peak memory over the short run's", growth, at_most=1.05)
    distinct = peak("[1] * 10_000", 10) - peak("[1] * 300", 10)
    report.row(
        "n = N - 1 = 9999", "memory over an n-by-N table of bytes", distinct / 1e8, at_most=0.2
    )


def others(report):
    for case, model, events in [
        ("t = 2, L, l, n = 9000, 3, 2", equal_shares(9000, 3, 2, 2.0), EVENTS),
        ("10 holes in 1e6 slots, t = 0.5", PushTASEP((10, 999_990), t=0.5), EVENTS // 4),
        ("n = N - 1 = 9999, t = 0.5", equal_shares(10_000, 1, 9999, 0.5), 10**6),
    ]:
        report.row(case, "events/s", events_per_second(model, events))
    speed = events_per_second(equal_shares(9000, 1, 2, 0.5), EVENTS // 8, boundary="open")
    report.row("an open end, L, l, n, t = 9000, 1, 2, 0.5", "events/s", speed)


if __name__ == "__main__":
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "plain_loop", Path(__file__).with_name("plain_loop.c")
        subprocess.run(["gcc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
        against_c(report, program)
    net_flux(report)
    threads(report)
    others(report)
    memory(report)
    report.finish()
