"""What version 0.1.0 pickled and printed."""

import pickle
from pathlib import Path

import pytest

from pushtasep import Sector, list_checks, verify


@pytest.fixture(scope="module")
def released():
    path = Path(__file__).parent.parent / "data" / "released-verification" / "objects.pickle"
    return pickle.loads(path.read_bytes())


def test_its_checks_and_functions_are_todays(released):
    assert released["checks"] == list_checks()[:22]
    assert released["checks"][-1].references == ("Conjecture 39",)
    assert (released["verify"], released["list_checks"]) == (verify, list_checks)


def test_its_report_equals_that_of_the_same_run_today(released):
    old = released["passed"]
    new = verify((1, 2, 1), 2, seed=3, only=released["checks"])
    assert old == new == pickle.loads(pickle.dumps(new))
    for before, after in zip(released["rows"], new.rows(), strict=True):
        assert list(after.items())[: len(before)] == list(before.items())


def test_its_failure_opens_whole(released):
    report, witness = released["failed"], released["witness"]
    assert report.to_dict() == released["summary"]
    assert report.outcomes[0] == released["outcome"]
    assert report.witnesses == {"left-eigenvector": witness}
    assert witness.sector == Sector((1, 1, 1))
    assert "omk fails in the sector m = (1, 1, 1), capacity 1" in repr(report)


def test_todays_checks_can_be_pickled():
    assert pickle.loads(pickle.dumps(list_checks())) == list_checks()
