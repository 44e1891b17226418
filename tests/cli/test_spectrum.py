"""pushtasep spectrum, and --process in the commands that take it."""

import json

import pytest
from scipy.sparse import load_npz

from pushtasep import PushTASEP

MODEL = PushTASEP((2, 2, 1), t=0.3)
OPTIONS = "-m 2,2,1 -t 0.3 --format json"


def rows(outcome, quantity=None):
    assert outcome.status == 0, outcome.err
    return [row for row in json.loads(outcome.out)["rows"] if row.get("quantity") == quantity]


def numbers(found):
    return [complex(row["real"], row["imaginary"]) for row in found]


def test_without_a_choice_it_shows_everything(cli):
    outcome = cli(f"spectrum {OPTIONS}")
    leading = rows(outcome, "eigenvalue")
    assert numbers(leading) == MODEL.eigenvalues().tolist()
    assert [row["momentum"] for row in leading[:3]] == [0, 1, 4]
    assert [row["real"] for row in rows(outcome, "gap")] == [pytest.approx(MODEL.spectral_gap())]
    waves = rows(outcome, "sound mode")
    assert [row["level"] for row in waves] == [1, 2]
    for wave in numbers(waves):
        assert abs(MODEL.eigenvalues(None, momentum=1) - wave).min() < 1e-8


def test_choices_of_count_momentum_and_process(cli):
    outcome = cli(f"spectrum {OPTIONS} --count all --momentum -1 --process asep --gap")
    expected = MODEL.eigenvalues(None, momentum=4, process="asep")
    assert numbers(rows(outcome, "eigenvalue")) == expected.tolist()
    assert rows(outcome, "gap")[0]["real"] == -expected[0].real
    assert json.loads(outcome.out)["process"] == "asep"
    assert len(json.loads(cli(f"spectrum {OPTIONS} --gap").out)["rows"]) == 1


def test_a_ring_too_long_to_list_gets_its_sound_mode(cli):
    outcome = cli("spectrum -m 50,50 -t 0.3 --format json")
    assert numbers(rows(outcome, "sound mode")) == [PushTASEP((50, 50), t=0.3).sound_mode(1)]
    assert "Only the sound modes" in outcome.err


def test_what_does_not_apply_is_left_out(cli):
    outcome = cli("spectrum -m 2,2 -t 1 --format json")
    assert rows(outcome, "gap")
    assert "No sound modes" in outcome.err
    assert not rows(cli("spectrum -m 1,1 -l 2 -t 0.5 --format json"), "gap")


def test_rates_and_evolve_take_a_process(cli, tmp_path):
    start = "0,0,1,1,2"
    found = rows(cli(f"rates {OPTIONS} --state {start} --process q-push"))
    assert [row["rate"] for row in found] == MODEL.transitions(start, process="q-push").values()
    H = MODEL.markov_matrix(process="asep")
    assert len(rows(cli(f"rates {OPTIONS} --process asep"))) == H.nnz - H.shape[0]
    assert cli("rates -m 2,2,1 -t 0.3 --process asep -o", tmp_path / "H.npz").status == 0
    assert not (load_npz(tmp_path / "H.npz") - H).count_nonzero()
    law = rows(cli(f"evolve {OPTIONS} --state {start} --time 2 --process asep"))
    assert [row["probability"] for row in law] == MODEL.evolve(start, 2, process="asep")[0].tolist()
    [row] = rows(cli(f"evolve {OPTIONS} --state {start} --time 2 --distance --process q-push"))
    assert row["distance"] == MODEL.distance_to_stationarity(start, 2, process="q-push")[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("spectrum -m 2,2", "symbolic"),
        ("spectrum -m 2,2 -t 0.5 --count 0", "at least 1"),
        ("spectrum -m 2,2 -t 0.5 -x 1,2,3,4 --momentum 1", "same x"),
        ("spectrum -m 2,2 -t 0.5 --sound --process asep", "--sound takes neither"),
        ("spectrum -m 50,50 -t 0.5 --gap", "sound_mode"),
        ("spectrum -m 50,50 -t 1", "states"),
        ("rates -m 2,2 --process zrp", "not known"),
    ],
)
def test_bad_input(line, message, cli):
    outcome = cli(line)
    assert outcome.status == 2
    assert message in outcome.err
