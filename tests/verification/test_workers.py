import os
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context

import pytest

from pushtasep import get_limits, set_limits, verify
from pushtasep.runs.sweeps.executors import executor_for

OPTIONS = {"up_to": 4, "only": "conj:pp,fusion,tpk", "seed": 9}


class Faulty(Executor):
    """Runs each job at once, unless `fault(job)` gives an error for its future."""

    def __init__(self, fault):
        self.fault = fault

    def submit(self, function, job, limits):
        future = Future()
        if error := self.fault(job):
            future.set_exception(error)
        else:
            future.set_result(function(job, limits))
        return future


def test_the_report_does_not_depend_on_the_executor():
    alone = verify(**OPTIONS)
    with ThreadPoolExecutor(3) as threads:
        assert verify(**OPTIONS, executor=threads) == alone
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        default = processes.submit(get_limits).result()
        with set_limits(states=5):
            assert verify(**OPTIONS, executor=processes) == verify(**OPTIONS) != alone
        assert processes.submit(get_limits).result() == default
        assert verify(**OPTIONS, executor=processes) == alone


def test_limits_reach_threads_and_local_workers_share_the_memory():
    seen = []

    class Local(Faulty):
        local_workers = 4

        def submit(self, function, job, limits):
            seen.append(limits)
            return super().submit(function, job, limits)

    with set_limits(states=5, memory=4e9), ThreadPoolExecutor(1) as thread:
        assert verify((2, 2), only="pA", executor=thread).counts()["skipped"] == 1
        verify((1, 1), only="pA", executor=Local(lambda job: None))
    assert seen == [{"states": 5, "memory": 1e9}]


def test_a_killed_local_worker_costs_no_case():
    with executor_for(None, 1) as workers:
        doomed = [workers.submit(os.getpid).result()]

        class Killing(Executor):
            def submit(self, function, job, limits):
                future = workers.submit(function, job, limits)
                if doomed:
                    os.kill(doomed.pop(), signal.SIGKILL)
                return future

        assert verify(**OPTIONS, executor=Killing()) == verify(**OPTIONS)


def test_a_check_that_loses_its_worker_is_the_only_crash():
    def fault(job):
        return OSError("gone") if job.sector.m == (1, 1, 1) and "conjecture" in job.names else None

    report = verify(**OPTIONS, executor=Faulty(fault))
    assert not report
    assert report.problems() == [
        "conjecture crashed in the sector m = (1, 1, 1), capacity 1: OSError: gone"
    ]
    assert report.counts()["passed"] == len(verify(**OPTIONS).outcomes) - 1


@pytest.mark.parametrize("refuses", [False, True])
def test_a_broken_executor_is_one_crash_and_keeps_what_was_found(refuses):
    def fault(job):
        if job.sector.slots < 4:
            return None
        if refuses:
            raise BrokenProcessPool("a worker died")
        return BrokenProcessPool("a worker died")

    counts = verify(**OPTIONS, executor=Faulty(fault)).counts()
    small = len(verify(**{**OPTIONS, "up_to": 3}).outcomes)
    rest = len(verify(**OPTIONS).outcomes) - small - 1
    assert counts == {"passed": small, "crashed": 1, "skipped": rest, "failed": 0}
