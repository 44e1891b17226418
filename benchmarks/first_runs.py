"""Whole commands, cold and warm, beside Numba's smallest compile as a whole process."""

import os
import resource
import subprocess
import sys
import tempfile

from benchmarks.harness import Report, timed

SMALLEST = ["-c", "import numba; numba.njit(lambda x: x + 1)(1)"]
COMMANDS = [
    "stationary -m 3,3,3,3 -l 2 -t 0.5",
    "density -m 1000,600,400 -l 2 -t 0.5 -x 1*999,5",
    "sample -m 500,300,200 -t 0.5 --size 2",
    "simulate -m 500,300,200 -t 0.5 --time 100",
]


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(arguments, cache, repeats):
    """Return the least CPU time of a Python process with this folder for compiled kernels."""

    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(
            [sys.executable, *arguments], env=environment, check=True, capture_output=True
        )

    return timed(run, repeats=repeats, clock=children_seconds)[0]


def first_and_later(command):
    arguments = ["-m", "pushtasep", *command.split()]
    with tempfile.TemporaryDirectory() as cache:
        return seconds(arguments, cache, 1), seconds(arguments, cache, 2)


if __name__ == "__main__":
    report = Report()
    for command in COMMANDS:
        rounds = [(seconds(SMALLEST, "", 2), *first_and_later(command)) for _ in range(2)]
        smallest, first, later = map(min, zip(*rounds, strict=True))
        for name, took, target in [("first", first, 6), ("later", later, 1.5)]:
            measured = f"a {name} run, {took:.2g} s, over the smallest compile, {smallest:.2g} s"
            report.row(f"`{command}`", measured, took / smallest, at_most=target)
    report.finish()
