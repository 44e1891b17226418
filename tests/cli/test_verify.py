import csv
import json
import subprocess
import sys

import pytest

from pushtasep.integrable.transfer import matrices as transfer
from pushtasep.verification.catalogue import list_checks


@pytest.fixture
def wrong_eigenvalue(monkeypatch):
    sound = transfer.transfer_eigenvalue
    monkeypatch.setattr(transfer, "transfer_eigenvalue", lambda p, k, z: sound(p, k, z) + (k == 2))


def test_one_sector(cli):
    done = cli("verify -m 2,3,1 -l 2 --format csv")
    rows = {row["check"]: row for row in csv.DictReader(done.out.splitlines())}
    assert done.status == 0
    assert list(rows) == [check.name for check in list_checks() if check.name != "asep"]
    assert {(row["result"], row["mode"]) for row in rows.values()} == {("passed", "modular")}
    assert rows["conjecture"]["in_the_paper"] == "conjectured"
    assert (rows["conjecture"]["references"], rows["conjecture"]["here"]) == (
        "Conjecture 39",
        "proved",
    )
    assert (rows["cumulants"]["here"], rows["stationarity"]["in_the_paper"]) == (
        "checked",
        "rests on tpk",
    )
    assert "not proof" in done.err
    assert "not been refereed" in done.err


def test_people_read_the_papers_numbers(cli):
    lines = cli("verify -m 1,1 --only 153 --only 'Theorem 11'").out.splitlines()
    assert lines[1].split() == ["main-theorem", "passed", "1", "0", "proved", "Theorem", "11"]
    assert "rests on (149)  (153)" in lines[2]


def test_the_table_fits_a_terminal_of_80_columns(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    out = cli("verify -m 1,1 --only zf1,149,conjecture,cumulants,thm11").out
    for whole in ("zamolodchikov-faddeev", "assumed for 2 <= k <= n", "Prop. 20", "Conj. 39"):
        assert whole in out


def test_json(cli):
    done = cli("verify --up-to 4 -l 2 --only tpk,conj:pp --only ze --mode symbolic --format json")
    result = json.loads(done.out)
    assert (result["mode"], result["passed"], result["sectors"]) == ("symbolic", True, 7)
    assert [row["passed"] for row in result["rows"]] == [7, 7, 5]


def test_latex_to_a_file_and_a_state_for_a_sector(cli, tmp_path):
    assert cli("verify --state 12,00,01 --only tpk -o", tmp_path / "report.tex").status == 0
    assert "right-eigenvector & tpk tpL" in (tmp_path / "report.tex").read_text()


def test_the_list(cli):
    done = cli("verify --list")
    assert done.status == 0
    assert all(check.description in done.out for check in list_checks())


@pytest.mark.usefixtures("wrong_eigenvalue")
def test_a_failure_prints_the_smallest_witness_and_exits_1(cli):
    done = cli("verify --up-to 3 --only omk --mode symbolic")
    assert done.status == 1
    assert "omk fails in the sector m = (1, 1), capacity 1" in done.out
    assert "in the paper: (150)" in done.out
    assert "k = 2; state = 0,1" in done.out
    assert done.out.count("left:") == done.out.count("right:") == 1


@pytest.mark.usefixtures("wrong_eigenvalue")
def test_a_failure_in_json(cli):
    done = cli("verify -m 1,1 --only omk --seed 4 --format json")
    result = json.loads(done.out)
    witness = result["not_passed"][0]["witness"]
    assert (done.status, result["passed"], result["seed"]) == (1, False, 4)
    assert int(witness["right"]) == int(witness["left"]) + 1
    assert witness["parameters"]["x2"] in done.err


def test_a_crash_exits_1(cli, monkeypatch):
    monkeypatch.setattr(transfer, "transfer_eigenvalue", None)
    done = cli("verify -m 1,1 --only omk")
    assert done.status == 1
    assert "crashed" in done.out


def test_skipping_is_reported(cli):
    done = cli("verify -m 400,300,300 --only tpk,stu2 --format json")
    assert [row["result"] for row in json.loads(done.out)["rows"]] == ["passed", "skipped"]
    assert "1 passed, 1 skipped" in done.err
    assert done.status == 0
    assert cli("verify -m 400,300,300 --only tpk").status == 2
    assert cli("verify -m 2,2 --only tpk --limit states=3").status == 2


def test_workers_change_nothing(cli):
    line = "verify --up-to 4 --only conj:pp,fusion --format json"
    assert cli(line, "--workers", 2) == cli(line)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "either one sector"),
        ("-m 2,3 -l 2", "not divisible"),
        ("-m 1,1 --only nothing", "no check 'nothing'"),
        ("-m 1,1 --mode exact", "--mode"),
        ("--up-to many", "up_to"),
        ("--up-to 99", "limit"),
        ("-m 1,1 --workers 0", "workers"),
    ],
)
def test_bad_input(cli, line, message):
    done = cli(f"verify {line}")
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_small_run_loads_no_heavy_library():
    code = (
        "import sys; from pushtasep.cli.main import main;"
        "status = main('verify -m 2,3,1 -l 2'.split());"
        "sys.exit(status or len({'numba', 'scipy', 'xarray'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
