"""The exact commands, their formats and their errors, as a user meets them."""

import csv
import io
import json
import os
import pty
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from support import DATA

from pushtasep import PushTASEP, RationalFunction, load
from pushtasep.cli.main import COMMANDS
from pushtasep.files.table import Table
from pushtasep.views.tables import write_latex

SECTOR = "-m 2,3,1 -l 2 -t 1/2 -x 1,2,3"
MODEL = PushTASEP((2, 3, 1), 2, t="1/2", x=(1, 2, 3))
PUSHTASEP = [sys.executable, "-m", "pushtasep"]


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["rows"]


def test_the_first_command_of_the_readme(cli):
    outcome = cli("stationary -m 2,3,1 -l 2 -x symbolic")
    header, *lines = (line.split(maxsplit=1) for line in outcome.out.splitlines())
    assert (outcome.status, outcome.err, header) == (0, "", ["state", "probability"])
    law = PushTASEP((2, 3, 1), 2, x="symbolic").stationary()
    assert [(state, RationalFunction(value)) for state, value in lines] == [
        (str(s), p) for s, p in law.items()
    ]


def test_csv_and_json_hold_the_same_exact_values(cli):
    document = json.loads(cli(f"stationary {SECTOR} --format json").out)
    assert document["model"] == MODEL.to_dict()
    assert {"state": "12,01,01", "probability": "93/2110"} in document["rows"]
    assert (
        list(csv.DictReader(io.StringIO(cli(f"stationary {SECTOR} --format csv").out)))
        == document["rows"]
    )


def test_a_state_stands_in_for_the_sector(cli):
    assert rows(cli("stationary --state '|12, 01, 01>' -t 1 --rates 1,1/2,1/3 --format json")) == [
        {"state": "12,01,01", "probability": "9/193"}
    ]
    line = "rates --state (0,1,1),(2,0,0),(1,1,0) --multiplicity-form -x symbolic --format json"
    assert {"state": "12,01,00", "rate": "t/(x3*(1 + t + t**2))"} in rows(cli(line))


def test_weights_sum_to_the_partition_function(cli):
    weights = rows(cli(f"stationary {SECTOR} --weights --format json"))
    [total] = rows(cli(f"partition {SECTOR} --format json"))
    traces = sum(map(MODEL.trace, MODEL.states))
    assert sum(Fraction(row["weight"]) for row in weights) == traces
    assert Fraction(total["partition_function"]) == traces
    [log] = rows(cli(f"partition {SECTOR} --log --format json"))
    assert np.exp(log["log_partition_function"]) == pytest.approx(traces)


def test_a_saved_logarithm_does_not_load_as_the_value(cli, tmp_path):
    cli(f"partition {SECTOR} --log -o", tmp_path / "z.json")
    assert load(tmp_path / "z.json") == [{"log_partition_function": MODEL.log_partition_function()}]
    cli(f"stationary {SECTOR} --state 12,01,01 --log -o", tmp_path / "p.json")
    [row] = load(tmp_path / "p.json")
    assert row["log_probability"] == pytest.approx(np.log(93 / 2110), rel=1e-14)


def test_threads_do_not_change_the_law(cli):
    line = "stationary -m 2,2,2,2,2 -l 2 -t 0.333 -x 1,2,3,4,5 --format csv --threads"
    one = cli(line, 1)
    assert (one.out.count("\n"), one) == (6211, cli(line, 2))


@pytest.mark.parametrize("t", ["1/2", "0.5"])
def test_rates_of_a_whole_sector(t, cli):
    listed = rows(cli(f"rates -m 2,3,1 -l 2 -t {t} -x 1,2,3 --format json"))
    expected = {(str(a), str(b)): r for a in MODEL.states for b, r in MODEL.transitions(a).items()}
    assert {(r["from"], r["to"]): Fraction(r["rate"]) for r in listed} == pytest.approx(expected)


def test_current_and_evolve(cli):
    assert [row["current"] for row in rows(cli(f"current {SECTOR} --format json"))] == [
        "93/211",
        "320242/883035",
        "2/31",
    ]
    large = cli("current -m 400,300,300 -l 2 -t 0.5 --format json")
    assert rows(large) == [
        {"species": 2, "current": PushTASEP((700, 300), 2, t=0.5).strongest_current()}
    ]
    assert "--net" in large.err
    laws = rows(cli(f"evolve {SECTOR} --state 12,01,01 --times 0,2 --format json"))
    assert [row["probability"] for row in laws] == MODEL.evolve("12,01,01", [0, 2]).ravel().tolist()
    [start] = rows(cli(f"evolve {SECTOR} --state 12,01,01 --time 0 --distance --format json"))
    [half] = rows(cli(f"evolve {SECTOR} --state 12,01,01 --time 0,5 --distance --format json"))
    assert half["time"] == 0.5
    assert start["distance"] == pytest.approx(1 - 93 / 2110)


def test_other_syntaxes_and_long_numbers(cli):
    assert cli("partition -m 1,1 -o -") == cli("partition -m 1,1")
    assert "x1^2*" in cli("stationary --state 12,00 -x symbolic --weights --syntax mathematica").out
    assert len(cli("partition -m 1,20 -t 1 -x 10^300 --format csv").out) > 6000


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("stationary -m 2,3,1 -l 2 -x symbolic", PushTASEP((2, 3, 1), 2, x="symbolic").stationary),
        (f"stationary {SECTOR} --weights", MODEL.weights),
        (f"rates {SECTOR} --state 12,01,01", lambda: MODEL.transitions("12,01,01")),
        (f"partition {SECTOR}", MODEL.partition_function),
        (f"current {SECTOR}", MODEL.current),
        (f"density {SECTOR}", MODEL.density),
    ],
)
def test_saved_json_loads_and_shows(line, expected, cli, tmp_path):
    path = tmp_path / "result.json"
    assert (cli(line, "-o", path).out, load(path)) == ("", expected())
    assert cli("show --format csv", path).out == cli(line, "--format", "csv").out
    assert "exists" in cli(line, "-o", path).err
    assert cli(line, "-o", path, "--force").status == 0


def test_runs_are_saved_shown_and_replayed(cli, tmp_path):
    for command in (f"simulate {SECTOR} --time 900 --seed 4", f"sample {SECTOR} --size 9 --seed 4"):
        path = tmp_path / "run.nc"
        assert cli(command, "-o", path, "--force").status == 0
        assert "seed: 4\n" in cli("show", path).out
        assert cli("show --format csv", path).out == cli(command, "--format", "csv").out
        assert cli("show --replay", path).status == 0
        altered = load(path)
        altered["state"][0] += 1
        altered.to_netcdf(path, engine="h5netcdf")
        outcome = cli("show --replay", path)
        assert (outcome.status, outcome.err) == (1, "The replay differs from the file in state.\n")
    assert "current,0.5,2,2/31" in cli("show --format csv", DATA / "format-1" / "sweep.nc").out
    assert "fraction_done: 0." in cli("show", DATA / "format-1" / "run.checkpoint").out


def test_the_matrix_is_exported(cli, tmp_path):
    outcome = cli(f"rates {SECTOR} --transpose -o", tmp_path / "Q.npz")
    assert "Q[from, to]" in outcome.err
    assert np.abs(scipy.sparse.load_npz(tmp_path / "Q.npz").sum(axis=1)).max() < 1e-14


def test_x_from_a_file(cli, tmp_path):
    (tmp_path / "x.csv").write_text("rate\n1\n1/2\n1/3\n")
    assert cli("stationary -m 2,3,1 -l 2 -t 1/2 --x-file", tmp_path / "x.csv") == cli(
        f"stationary {SECTOR}"
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stationary", "give a sector"),
        ("stationary -m 0,2", "m_0 = 0"),
        ("stationary -m 1,1 -t -1", "negative"),
        ("stationary -m 1,1 -x 1 --rates 1", "only one of"),
        ("stationary -m 2,2 --state 1,0", "not in the sector"),
        ("stationary -m 1,1,1 -t 1 --weights", "probability"),
        ("stationary -m 1,1 -t 1 --log", "needs a state"),
        ("stationary --state 0,1 -t 1 --log --weights", "partition --log"),
        ("stationary -m 1,1 --threads 0", "threads = 0"),
        ("stationary -m 4,4,4 -t '(1/3)**99999'", "would take about"),
        ("partition -m 50000,50000 -l 2 -t 0.5", "log_partition_function"),
        ("stationary -m 400,300,300", "--limit states=N"),
        ("stationary -m 3,3 --limit states=10", "20 states; the limit is 10"),
        ("stationary -m 3,3 --limit size=10", "NAME one of"),
        ("stationary -m 1,1 -o /nonexistent/law.json", "its folder does not exist"),
        ("stationary -m 1,1 -o law.nc", "write .json"),
        ("stationary -m 1,1 --x-file /nonexistent", "cannot read"),
        ("evolve -m 1,1 -t 1 --times 1", "needs a state"),
        ("simulate -m 1,1 -t 1 --time 1 --checkpoint-every 5", "add --checkpoint"),
        ("show /nonexistent", "cannot read"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(line, message, cli):
    outcome = cli(line)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_usage_errors_and_help(cli):
    assert cli("stationary --format xml").status == cli("nothing").status == 2
    assert all(cli(f"{name} --help").status == 0 and name in cli("--help").out for name in COMMANDS)


@pytest.mark.parametrize(
    "line", ["--help", "stationary -m 2,3,1 -l 2 -x symbolic", f"current {SECTOR}"]
)
def test_small_runs_load_no_heavy_library(line):
    command = [sys.executable, "-X", "importtime", *PUSHTASEP[1:], *line.split()]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {entry.rpartition("|")[2].strip() for entry in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "xarray", "scipy", "sympy", "matplotlib", "pandas"}


def test_piping_into_head_ends_quietly():
    command = [*PUSHTASEP, "stationary", "-m", "8,8", "-t", "1/2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"state")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_terminal_shows_the_head_of_a_long_table():
    ours, theirs = pty.openpty()
    command = [*PUSHTASEP, "stationary", "-m", "6,6", "-t", "1/2"]
    done = subprocess.run(command, stdout=theirs, stderr=subprocess.PIPE, text=True, check=True)
    os.close(theirs)
    assert os.read(ours, 10**5).count(b"1/924") == 40
    os.close(ours)
    assert "first 40 rows of 924. For all of them, add -o FILE" in done.stderr


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile(cli, tmp_path):
    lines = [
        "stationary -m 2,3,1 -l 2 -x symbolic",
        "rates --state '0 10,0 0' -t 1e-9",
        f"partition {SECTOR}",
        "verify -m 1,1,1",
    ]
    hostile = io.StringIO()
    write_latex(Table("any", None, ["a_b"], [[r"[\input{/dev/null} $ % & ^ ~ # <"]]), hostile)
    assert r"\input" not in hostile.getvalue()
    tables = "\n".join(
        [hostile.getvalue(), *(cli(line, "--format", "latex").out for line in lines)]
    )
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()[-1000:]
