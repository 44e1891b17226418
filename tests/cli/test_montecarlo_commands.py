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


def test_simulate_explains_a_clockwise_current_and_gives_the_net_one(cli):
    line = "simulate -m 500,300,200 -t 2 --time 200 --replicas 8 --seed 1 --no-density"
    clockwise, net = cli(f"{line} --format json"), cli(f"{line} --format json --net")
    assert re.fullmatch("Flux is counted clockwise.*--net.\n", clockwise.err)
    assert net.err == ""
    assert rows(net)[:3] == rows(clockwise)
    exact = PushTASEP((500, 300, 200), t=2.0).net_current()
    for row, value in zip(rows(net)[3:], exact, strict=True):
        assert (row["quantity"], row["exact"]) == ("net_current", pytest.approx(value))
        assert abs(row["estimate"] - value) < 4 * row["error"] < 0.1


def test_simulate_with_an_open_end(cli):
    line = "simulate -m 30,30 -t 0.5 --time 9 --initial jump:1,0.25 --boundary open --seed 1"
    run = PushTASEP((30, 30), t=0.5).simulate(9, "jump:1,0.25", seed=1, boundary="open")
    last = rows(cli(f"{line} --frames 2 --net --format json"))[-1]
    assert (State(last["state"]), last["net_flux_0"]) == (State(run.state[0, 1]), run.flux[0, 1, 0])
    averages = cli(f"{line} --format json")
    assert {row["exact"] for row in rows(averages)} == {None}
    assert "clockwise" not in averages.err


@pytest.mark.parametrize(
    ("line", "status", "absent"),
    [
        (f"sample {OPTIONS}", 0, {"xarray", "pandas"}),
        (f"simulate {OPTIONS} --time 1", 0, {"xarray", "pandas"}),
        (f"simulate {OPTIONS} --time 1 --frames 100000000", 2, {"xarray", "numba"}),
    ],
)
def test_tables_and_refusals_wait_for_no_library_that_they_do_not_need(line, status, absent):
    code = f"import sys, pushtasep.cli.main as m; print(m.main({line.split()}), *sys.modules)"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    found, *loaded = output.splitlines()[-1].split()
    assert (int(found), absent & set(loaded)) == (status, set())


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
        ("simulate -m 2,2 -t 1 --time 1 --net", "no net flux at t = 1"),
        ("simulate -m 2,2 -t 2 --time 1 --initial step --boundary open", "needs t < 1"),
        ("simulate -m 2,2 -t 1 --time 1 --frames 10000 --replicas 10000", "100,000,000 states"),
        ("simulate -m 50000,50000 -t 1 --time 1 --frames 40000000", "fewer times"),
        ("sample -m 2,2 -t 1 --size 100000000", "-o FILE.nc"),
        ("sample -m 2,2 -t 1 --size many", "size"),
        ("density -m 2,2 --occupation 5", "species = 5"),
    ],
)
def test_bad_input_gets_one_message(cli, line, message):
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert re.fullmatch(f"error: .*{message}.*\n", outcome.err)
