"""Timing and reporting for the benchmarks. Every target is a ratio measured in the same run."""

import subprocess
import sys
import time


def timed(function, *, repeats=3, clock=time.perf_counter):
    """Return the best time of `function` and its last result.

    A call that takes over a minute is not repeated: compiling alone never takes so long.
    """
    best = float("inf")
    for _ in range(repeats):
        start = clock()
        result = function()
        best = min(best, clock() - start)
        if best > 60:
            break
    return best, result


def in_turns(*functions, rounds=5, clock=time.perf_counter):
    """Return the best time of each function. They take turns, so all meet the same noise."""
    times = [[timed(it, repeats=1, clock=clock)[0] for it in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def peak_memory(code):
    """Run Python code in a fresh process, and return the most bytes that it held."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code + report], check=True, stdout=subprocess.PIPE)
    return 1024 * int(done.stdout.split()[-1])


class Report:
    """Prints one Markdown row for each measurement; `finish` exits 1 if a target was missed."""

    def __init__(self):
        self.missed = 0
        print("| Case | Measured | Figure | Target | |\n|---|---|---|---|---|")

    def row(self, case, measured, figure, *, at_least=None, at_most=None):
        met = (at_least is None or figure >= at_least) and (at_most is None or figure <= at_most)
        self.missed += not met
        target = f">= {at_least}" if at_least else f"<= {at_most}" if at_most else ""
        shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
        verdict = "MISSED" if not met else "met" if target else ""
        print(f"| {case} | {measured} | {shown} | {target} | {verdict} |", flush=True)

    def finish(self):
        sys.exit(1 if self.missed else 0)
