"""Checkpoints, sweeps, start-up and large input: python -m benchmarks.runs"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

import pushtasep
from benchmarks.harness import Report, peak_memory, timed
from pushtasep import PushTASEP
from pushtasep.runs.recording import recorder as recording

LOOPBACK = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def checkpoint_cost(report, folder):
    model, writes = PushTASEP((333_333,) * 3, 3, t=0.5), []
    write = recording.write_checkpoint

    def timed_write(*arguments):
        writes.append(timed(lambda: write(*arguments), repeats=1)[0])

    recording.write_checkpoint = timed_write
    pushtasep.record(
        model, 20, replicas=2, errors=True, checkpoint=folder / "c", checkpoint_every=0.5
    )
    recording.write_checkpoint = write
    measured = f"{max(writes):.2g} s a save; per cent of the default interval"
    share = 100 * max(writes) / recording.CHECKPOINT_SECONDS
    report.row("Checkpoint, 2 replicas of 10^6 slots", measured, share, at_most=5)


def streaming_memory(report, folder):
    def peak(frames):
        return peak_memory(
            "import numpy, pushtasep; model = pushtasep.PushTASEP((50_000,) * 2, t=0.5)\n"
            "pushtasep.record(model, 1, "
            f"times=numpy.linspace(0, 1, {frames}), output={str(folder / 'a.nc')!r}, force=True)"
        )

    few, many = peak(1000), peak(10_000)
    measured = f"{many / 2**20:.0f} MiB for 1 GB of frames; {few / 2**20:.0f} MiB for a tenth"
    report.row("Memory of a streamed recording", measured, many / few, at_most=1.1)


def sweep_seconds(study, **options):
    with tempfile.TemporaryDirectory() as output:
        return timed(lambda: pushtasep.sweep(study, output, **options), repeats=1)[0]


def tiny_tasks(count):
    grid = {"t": {"from": 0, "to": 1, "count": count}}
    return {"compute": "strongest_current", "m": [2, 2], "grid": grid}


def sweep_scaling(report):
    model = PushTASEP((3000,) * 3, 3, t=0.5)
    duration = 1000 / timed(lambda: model.simulate(1000, threads=1))[0]  # a second's worth
    study = {"compute": "simulate", "m": model.m, "capacity": 3, "t": 0.5, "time": duration}
    study.update(replicas=30, seed=1)
    one, two = (sweep_seconds(study, workers=workers) for workers in (1, 2))
    measured = f"{two:.1f} s on two; {one:.1f} s on one"
    report.row("30 tasks of a second, local processes", measured, one / two, at_least=1.7)
    with LocalCluster(n_workers=1, **LOOPBACK) as cluster, Client(cluster) as client:
        one = sweep_seconds(study, client=client)
        cluster.scale(2)
        client.wait_for_workers(2)
        two = sweep_seconds(study, client=client)
        measured = f"{two:.1f} s on two; {one:.1f} s on one"
        report.row("30 tasks of a second, Dask workers", measured, one / two, at_least=1.7)
        start = time.process_time()  # the scheduler runs in this process too
        sweep_seconds(tiny_tasks(2000), client=client)
        overhead = (time.process_time() - start) / 2
        report.row("Client and scheduler together", "CPU milliseconds a task", overhead)


def sweep_memory(report, folder):
    def peak(count):
        return peak_memory(
            "import distributed, pushtasep; from benchmarks.runs import tiny_tasks\n"
            f"client = distributed.Client({cluster.scheduler_address!r})\n"
            f"pushtasep.sweep(tiny_tasks({count}), {str(folder / str(count))!r}, client=client)"
        )

    with LocalCluster(n_workers=2, **LOOPBACK) as cluster:
        few, many = peak(1000), peak(10_000)
    measured = f"{many / 2**20:.0f} MiB for 10,000 tasks; {few / 2**20:.0f} MiB for 1,000"
    report.row("Memory of a sweep's client", measured, many / few, at_most=1.1)


def start_and_input(report, folder):
    command = [sys.executable, "-m", "pushtasep", "stationary", "-m2,3,1", "-l2", "-xsymbolic"]
    seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    report.row("The README's first command", "seconds", seconds)
    path, x = folder / "x.csv", np.random.default_rng(1).uniform(1, 2, 10**6).round(6).tolist()
    for name, text in {
        "one column": "x\n" + "\n".join(map(str, x)),
        "index, semicolons, decimal commas": "site;x\n"
        + "\n".join(f"{j};{value}".replace(".", ",") for j, value in enumerate(x)),
    }.items():
        path.write_text(text)
        seconds, model = timed(
            lambda: PushTASEP((10**6 - 1, 1), t=0.5, **pushtasep.read_x_file(path))
        )
        assert list(model.x) == x
        report.row(f"A file of 10^6 x, {name}", "seconds", seconds)


def main():
    report = Report()
    with tempfile.TemporaryDirectory() as name:
        start_and_input(report, Path(name))
        checkpoint_cost(report, Path(name))
        streaming_memory(report, Path(name))
        sweep_scaling(report)
        sweep_memory(report, Path(name))
    report.finish()


if __name__ == "__main__":
    main()
