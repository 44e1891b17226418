"""Limits follow the work that they were set for, and heed what the machine really allows."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from pushtasep import get_limits, machine, set_limits
from pushtasep.limits import limited, portable_limits
from pushtasep.threads import thread_pool


def test_overlapping_blocks_in_threads_keep_their_own_limits_and_leave_none():
    before, turn = get_limits(), threading.Barrier(2, timeout=60)

    def first():
        with set_limits(states=10):
            turn.wait()
            turn.wait()
            seen = get_limits()["states"]
        turn.wait()
        return seen

    def second():
        turn.wait()
        outside = get_limits()["states"]
        with set_limits(states=20):
            turn.wait()
            turn.wait()
            return outside, get_limits()["states"]

    with ThreadPoolExecutor(2) as pool:
        results = pool.submit(first), pool.submit(second)
    assert [result.result() for result in results] == [10, (before["states"], 20)]
    assert get_limits() == before


def test_a_plain_call_reaches_every_thread_and_ends_with_a_block_around_it():
    before = get_limits()
    change = set_limits(seconds=7)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(get_limits).result()["seconds"] == 7
    change.close()
    with set_limits(states=10):
        set_limits(seconds=8)
        with set_limits(seconds=9):
            assert get_limits() == {**before, "states": 10, "seconds": 9}
        assert get_limits()["seconds"] == 8
    assert get_limits() == before


def test_our_threads_have_the_limits_of_the_block():
    with set_limits(memory=1e6), thread_pool(2) as pool:
        assert pool.submit(get_limits).result()["memory"] == 1e6


def test_local_workers_share_the_memory_and_others_keep_their_own():
    with limited({"states": 10}):
        assert portable_limits() == {"states": 10}
        assert portable_limits(4) == {"states": 10, "memory": get_limits()["memory"] / 4}


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    def lay_out(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_shared_memory", machine._shared_memory.__wrapped__)
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    return lay_out


def test_the_tightest_cgroup_above_the_process_counts(cgroups):
    job = {"job/memory.max": "400000000\n", "job/cpu.max": "250000 100000\n"}
    step = {"job/step/memory.max": "max\n", "job/step/cpu.max": "max 100000\n"}
    cgroups("0::/job/step\n", job | step)
    assert (get_limits()["memory"], machine.usable_cores()) == (3e8, 3)


@pytest.mark.parametrize(("quota", "cores"), [("50000", 1), ("-1", 64)])
def test_the_older_cgroups_count_too(cgroups, quota, cores):
    files = {"cpu/cpu.cfs_quota_us": quota, "cpu/cpu.cfs_period_us": "100000"}
    files["memory/memory.limit_in_bytes"] = "800000000"
    cgroups("5:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n1:name=systemd:/\n", files)
    assert (get_limits()["memory"], machine.usable_cores()) == (6e8, cores)


def test_ulimit_lowers_the_memory_limit():
    script = "import pushtasep; print(pushtasep.get_limits()['memory'])"
    line = ["sh", "-c", 'ulimit -v 1000000 && exec "$0" -c "$1"', sys.executable, script]
    assert float(subprocess.run(line, capture_output=True, check=True).stdout) == 0.75 * 1024e6
