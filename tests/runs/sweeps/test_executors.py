"""Jobs on local processes and on a real Dask cluster, some of which die."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from functools import partial
from operator import call

import psutil
import pytest
from support import wait_until
from threadpoolctl import threadpool_info

from pushtasep import MissingDependencyError, ModelError, get_limits, load, set_limits, sweep
from pushtasep.runs.sweeps import executors
from pushtasep.runs.sweeps.executors import as_finished, open_executor

TINY = {"compute": "density", "m": [3, 1], "t": 1}


def blas_threads(libraries):
    return {library["num_threads"] for library in libraries if library["user_api"] == "blas"}


def test_local_workers_share_the_memory_and_have_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    with open_executor(workers=2) as executor:
        with set_limits(memory=10**9, states=7):
            limits = executor.submit(get_limits).result()
        assert (limits["memory"], limits["states"]) == (5e8, 7)
        assert executor.submit(get_limits).result()["states"] == get_limits()["states"]
        assert executor.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    with open_executor(workers=8, most_jobs=1) as executor:
        assert executor.local_workers == 1


def test_a_job_that_kills_its_worker_fails_alone():
    jobs = [partial(os._exit, 9) if i == 3 else partial(abs, -i) for i in range(40)]
    with open_executor(workers=2) as executor:
        futures = dict(as_finished(call, jobs, executor))
        os.kill(executor.submit(os.getpid).result(), signal.SIGKILL)
        assert [executor.submit(abs, -i).result() for i in range(4)] == [0, 1, 2, 3]
    with pytest.raises(ModelError, match="worker died"):
        futures.pop(jobs[3]).result()
    assert sorted(future.result() for future in futures.values()) == [0, 1, 2, *range(4, 40)]


def test_leaving_the_block_ends_the_jobs_under_way():
    with open_executor(workers=1) as executor:
        worker = executor.submit(os.getpid).result()
        endless = executor.submit(time.sleep, 10**6)
        wait_until(endless.running)
    assert not psutil.pid_exists(worker)


def test_a_worker_does_not_outlive_a_killed_parent():
    script = (
        "import os, time; from pushtasep.runs.sweeps.executors import open_executor\n"
        "with open_executor(workers=1) as executor:\n"
        "    print(executor.submit(os.getpid).result(), flush=True); time.sleep(1000)\n"
    )
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **quiet) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_a_sweep_runs_inside_a_multiprocessing_pool(tmp_path):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(sweep, (TINY, tmp_path))["density_exact"][0, 1] == "1/4"


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import pushtasep\n"
        "result = pushtasep.sweep({'compute': 'density', 'm': [3, 1], 't': 1}, 'out')\n"
        "print(result['density_exact'].values[0, 1])\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1/4\n", "")


def test_a_missing_dask_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingDependencyError, match="extra `cluster`"), executors.connected(""):
        pass


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in a folder of its own."""
    from distributed import Client

    processes, record = [], tmp_path / "scheduler.json"

    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}

    def start(*arguments):
        folder = tmp_path / f"machine-{len(processes)}"
        folder.mkdir()
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        command = [sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", record]
        processes.append(
            subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "2e9")
        with Client(scheduler_file=str(record), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_limits_do_not_stick_and_a_scheduler_that_dies_during_a_fetch_is_reported(cluster):
    client, (scheduler, *_) = cluster
    before = client.run(get_limits)
    with open_executor(client) as executor:
        with set_limits(memory=12345):
            assert executor.submit(get_limits).result()["memory"] == 12345
        assert client.run(get_limits) == before
        assert executor.submit(get_limits).result()["memory"] <= 2e9
        assert blas_threads(executor.submit(threadpool_info).result()) == {1}
        with pytest.raises(ZeroDivisionError):
            executor.submit(divmod, 1, 0).result()

        def last_words():
            class Result:
                """Kills the scheduler when a worker packs it for the client."""

                def __reduce__(self):
                    os.kill(scheduler_id, signal.SIGKILL)
                    return int, ()

            return Result()

        scheduler_id = scheduler.pid
        with pytest.raises(BrokenExecutor, match="scheduler was lost"):
            executor.submit(last_words).result(timeout=100)
        with pytest.raises(ModelError, match="scheduler was lost"):
            list(as_finished(abs, [1], executor))


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_result(cluster, tmp_path, cli):
    client, (_, worker, _) = cluster
    study = {"compute": ["simulate", "sample"], "seed": 3, "replicas": 8, "time": 200_000}
    study.update(capacity=2, x="1*(L-1),3", m=[2, 3, 1], grid={"t": [0, "2/5", 1, "5/2"]})
    local = sweep(study, tmp_path / "local", workers=2)

    def finished():
        return len(list((tmp_path / "remote").glob("tasks/*/*.npz")))

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(sweep, study, tmp_path / "remote", client=client)
        wait_until(lambda: finished() >= 8 or running.done())
        worker.send_signal(signal.SIGKILL)
        assert finished() < 64
        assert running.result(timeout=300).identical(local)
    assert len(client.nthreads()) == 1

    (tmp_path / "study.toml").write_text('compute = "density"\nm = [3, 1]\nt = 1\n')
    address = client.scheduler.address
    command = ("sweep", tmp_path / "study.toml", "-o", tmp_path / "a.nc", "--scheduler", address)
    assert cli(*command).status == 0
    assert load(tmp_path / "a.nc")["density_exact"][0, 1] == "1/4"
    remote = cli("verify --up-to 3 --seed 1 --format csv --scheduler", address)
    assert remote.status == 0
    assert "conj" in remote.out
