import json
import re
import subprocess
import sys
from fractions import Fraction

import pytest

from pushtasep import PushTASEP, State

OPTIONS = "-m 2,3,1 -l 2 -t 1/2 -x 1,2,3"
MODEL = PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3))


def rows(outcome):
    assert outcome.status == 0
    return json.loads(outcome.out)["rows"]


def test_density(cli):
    table = rows(cli(f"density {OPTIONS} --format json"))
    assert len(table) == 9
    for row in table:
        assert Fraction(row["density"]) == MODEL.density()[row["site"] - 1][row["species"]]


def test_occupation_in_floats(cli):
    lines = cli("density -m 2,2 -l 2 -t 1.0 --occupation 1 --format csv").out.splitlines()
    assert lines[:3] == ["site,particles,probability", f"1,0,{1 / 6}", f"1,1,{2 / 3}"]


def test_an_exact_density_loads_no_heavy_library():
    code = (
        f"import sys; from pushtasep.cli.main import main; main('density {OPTIONS}'.split());"
        "sys.exit(bool({'numba', 'scipy', 'xarray'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_sample_shows_a_seed_that_repeats_it(cli):
    first = cli(f"sample {OPTIONS} --size 30 --format json")
    seed = json.loads(first.out)["seed"]
    assert f"--seed {seed}" in first.err
    assert [State(row["state"]) for row in rows(first)] == list(map(State, MODEL.sample(30, seed)))
    again = cli(f"sample {OPTIONS} --size 30 --format json --seed {seed}")
    assert (again.out, again.err) == (first.out, "")


def test_simulate_agrees_with_the_exact_values_beside_it(cli):
    outcome = cli(f"simulate {OPTIONS} --time 1e5 --seed 1 --format json")
    table = rows(outcome)
    assert outcome.err == ""
    exact = [*MODEL.current(), *(value for site in MODEL.density() for value in site)]
    assert [row["exact"] for row in table] == pytest.approx(list(map(float, exact)))
    for row in table:
        assert abs(row["estimate"] - row["exact"]) < 4 * row["error"] < 0.03


def test_simulate_warns_of_a_short_run(cli):
    outcome = cli(
        "simulate -m 900,600,600 -l 3 -t 0.5 --time 50 --seed 1 --no-density --format json"
    )
    assert [row["exact"] is None for row in rows(outcome)] == [True, True, False]
    assert "too short" in outcome.err
    assert json.loads(outcome.out)["too_short"]


@pytest.mark.parametrize(
    "start",
    [
        "--state 12,11,00",
        "-m 2,3,1 -l 2 --initial step",
        "--state 00,11,12 --initial 12,11,00",
        "-m 2,3,1 -l 2 --multiplicity-form --initial (0,1,1),(0,2,0),(2,0,0)",
    ],
)
def test_simulate_prints_the_frames_asked_for(cli, start):
    table = rows(cli(f"simulate {start} -t 2 --time 9 --times 0,9 --seed 1 --format json"))
    run = PushTASEP((2, 3, 1), 2, t=2).simulate(9, "12,11,00", seed=1)
    assert [State(row["state"]) for row in table] == list(map(State, run.state[0]))
    assert table[1]["flux_1"] == run.flux[0, 1, 1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate -m 2,2 --time 1", "symbolic"),
        ("simulate -m 2,2 -t 1 --time -1", "negative"),
        ("simulate -m 2,2 -t 1 --time 1 --replicas 1e15", "memory"),
        ("simulate -m 2,2 -t 1 --time 1 --initial wedge", "packed"),
        ("sample -m 2,2 -t 1 --size many", "size"),
        ("density -m 2,2 --occupation 5", "species = 5"),
    ],
)
def test_bad_input_gets_one_message(cli, line, message):
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert re.fullmatch(f"error: .*{message}.*\n", outcome.err)
