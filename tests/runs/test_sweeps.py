"""Sweeps on local processes and on a real Dask cluster."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import wait_until

from pushtasep import ModelError, PushTASEP, load, set_limits, sweep
from pushtasep.runs.sweeps import sweep as sweeps
from pushtasep.runs.sweeps.study_files import read_study

STUDY = {
    "compute": ["simulate", "sample", "density", "current"],
    "seed": 3,
    "replicas": 2,
    "time": 20,
    "size": 4,
    "capacity": 2,
    "x": "1*(L-1),3",
    "grid": {"t": [0, "2/5", 1, "5/2"], "m": [[2, 3, 1], [2, 2, 2, 2]]},
}


def task_files(folder):
    return sorted((folder / "tasks").glob("*/*.npz"))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return folder, sweep(STUDY, folder, workers=2)


def test_every_point_holds_its_own_models_numbers(swept):
    folder, result = swept
    assert load(folder).equals(result)
    assert result["length"].values.tolist() == [3, 4]
    assert not result.attrs["failed_tasks"]
    model = PushTASEP((2, 3, 1), 2, t="2/5", x=(1, 1, 3))
    point = result.sel(t=0.4, m="2,3,1", replica=1)
    assert point["current_exact"].values.tolist() == [*map(str, model.current()), ""]
    np.testing.assert_array_equal(point["density"][:3, :3], np.array(model.density(), float))
    assert point["density"][3].isnull().all()
    run = model.simulate(20, seed=int(point["simulate_seed"])).isel(replica=0)
    np.testing.assert_array_equal(point["state"][:, :3], run["state"])
    np.testing.assert_array_equal(point["simulated_density"][:3, :3], run["density"])
    np.testing.assert_allclose(point["simulated_current"][:3], run["flux"][-1] / 60)
    np.testing.assert_array_equal(
        point["samples"][:, :3], model.sample(4, int(point["sample_seed"]))
    )
    assert len(np.unique(result["simulate_seed"])) == 16


def test_the_numbers_do_not_depend_on_workers_order_or_the_rest_of_the_grid(swept, tmp_path):
    grid = {"m": [[2, 2, 2, 2]], "t": ["5/2", "2/5"]}
    part = sweep({**STUDY, "grid": grid}, tmp_path / "part.nc", workers=1)
    assert part.equals(swept[1].sel(m=["2,2,2,2"], t=[2.5, 0.4]))
    assert load(tmp_path / "part.nc").equals(part)


def test_a_rerun_does_only_what_is_missing_or_damaged(swept):
    folder, result = swept
    gone, broken, *kept = task_files(folder)
    before = [path.stat().st_ino for path in kept]
    gone.unlink()
    broken.write_bytes(broken.read_bytes()[:100])
    assert sweep(STUDY, folder, workers=1).equals(result)
    assert [path.stat().st_ino for path in kept] == before
    assert len(kept) + 2 == len(task_files(folder)) == 48


def test_an_unseeded_study_keeps_its_seed_and_another_study_needs_force(tmp_path):
    study = {"compute": "sample", "m": [20, 20], "t": 0.5}
    first = sweep(study, tmp_path, workers=1)
    assert sweep(study, tmp_path, workers=1).identical(first)
    with pytest.raises(ModelError, match=r"other replicas.*force"):
        sweep({**study, "replicas": 2}, tmp_path)
    wider = sweep({**study, "replicas": 2}, tmp_path, workers=1, force=True)
    assert wider.isel(replica=[0]).equals(first)


def test_only_a_sweeps_own_result_is_replaced(tmp_path):
    study = {"compute": "density", "m": [1, 1], "x": ["x1", 2], "grid": {"t": ["10^400", 1]}}
    first = sweep(study, tmp_path, workers=1)
    assert first["density_exact"].sel(t="1")[0, 1] == "x1/(2 + x1)"
    (tmp_path / "tasks" / "study.npz").write_bytes(b"PK")
    assert sweep(study, tmp_path).identical(first)
    (tmp_path / "sweep.nc").write_text("something else")
    with pytest.raises(ModelError, match="exists"):
        sweep(study, tmp_path)


def test_a_failing_point_is_reported_and_the_others_go_on(tmp_path, cli):
    path = tmp_path / "study.toml"
    path.write_text('compute = "stationary"\ncapacity = 2\n[grid]\nm = [[2, 2], [2, 3], [4, 4]]\n')
    outcome = cli("sweep --workers 1 --limit states=10", path, "-o", tmp_path / "out")
    assert outcome.status == 1
    assert "failed at m = 2,3: stationary: sum(m) = 5 is not divisible" in outcome.err
    assert "the limit is 10 states" in outcome.err
    assert "1 of 3 tasks" in outcome.err
    assert load(tmp_path / "out")["stationary_exact"].sel(m="2,2", rank=0) == "t/(1 + 4*t + t**2)"
    with set_limits(states=100):
        assert sweep(path, tmp_path / "out", workers=1).attrs["failed_tasks"] == 1


class Fatal:
    """Ends the process that unpickles it, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_task_that_kills_its_worker_fails_alone(tmp_path, monkeypatch):
    real = sweeps.tasks_of

    def with_one_fatal(study, chosen):
        for task in real(study, chosen):
            task.point.update({"m": Fatal()} if task.place == (1,) else {})
            yield task

    monkeypatch.setattr(sweeps, "tasks_of", with_one_fatal)
    result = sweep(
        {"compute": "density", "m": [1, 1], "grid": {"t": [0, 1, 2]}}, tmp_path, workers=2
    )
    assert ["worker died" in error for error in result["error"].values] == [False, True, False]
    assert result["density"].sel(t=[0, 2]).values.tolist() == [[[0.5, 0.5]] * 2] * 2


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import pushtasep\n"
        "result = pushtasep.sweep({'compute': 'density', 'm': [3, 1], 't': 1}, 'out')\n"
        "print(result['density_exact'].values[0, 1])\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1/4\n", "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_study_files_as_editors_save_them(encoding, tmp_path):
    (tmp_path / "ring.csv").write_text("rate\n1\n2\n")
    text = (
        '# \u00e9tude\r\ncompute = \u201cdensity\u201d\r\nm = "1, 1"\r\nx_file = "ring.csv"\r\n\r\n'
        "[grid]\r\nt = {from = 0, to = 1, count = 3}\r\n"
    )
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    clean = {"compute": ["density"], "m": [1, 1], "rates": [1, 2], "grid": {"t": [0, "1/2", 1]}}
    assert read_study(tmp_path / "study.toml") == read_study(clean)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replica": 2}, "did you mean replicas"),
        ({"compute": "simulation"}, "must name one or more"),
        ({"compute": "density"}, 'time is a setting of "simulate"'),
        ({"t": 1}, "t is given twice"),
        ({"rates": 1}, "given twice"),
        ({"capacity": [1, 2]}, r"put it under \[grid\]"),
        ({"grid": {"m": [2, 3, 1]}}, "a list of such lists"),
        ({"grid": {"m": [[1, 1]], "time": [1]}}, "'time' is no key of"),
        ({"grid": {"m": [[1, 1]], "t": [1, 1]}}, "twice"),
        ({"grid": {"t": [1]}}, "no m"),
        ({"times": [0, 21]}, "between 0 and time"),
        ({"replicas": 10**9}, "split it"),
    ],
)
def test_a_wrong_study_is_refused_before_any_work(change, message, tmp_path):
    with pytest.raises(ModelError, match=message):
        sweep({**STUDY, **change}, tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in a folder of its own."""
    from distributed import Client

    processes, record = [], tmp_path / "scheduler.json"

    def start(*arguments):
        folder = tmp_path / f"machine-{len(processes)}"
        folder.mkdir()
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        command = [sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", record]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        with Client(scheduler_file=str(record), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_result(cluster, tmp_path, cli):
    client, workers = cluster
    study = {**STUDY, "compute": ["simulate", "sample"], "replicas": 4, "time": 200_000}
    local = sweep(study, tmp_path / "local", workers=2)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(sweep, study, tmp_path / "remote", client=client)
        wait_until(lambda: len(task_files(tmp_path / "remote")) >= 8 or running.done())
        workers[0].send_signal(signal.SIGKILL)
        assert len(task_files(tmp_path / "remote")) < 64
        assert running.result(timeout=300).identical(local)
    assert len(client.nthreads()) == 1

    (tmp_path / "study.toml").write_text('compute = "density"\nm = [3, 1]\nt = 1\n')
    address = client.scheduler.address
    assert (
        cli(
            "sweep", tmp_path / "study.toml", "-o", tmp_path / "a.nc", "--scheduler", address
        ).status
        == 0
    )
    assert load(tmp_path / "a.nc")["density_exact"][0, 1] == "1/4"
    remote = cli("verify --up-to 3 --seed 1 --format csv --scheduler", address)
    assert remote.status == 0
    assert "conj" in remote.out
