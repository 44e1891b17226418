import os
import subprocess
import sys

import pytest

from pushtasep import PushTASEP, plot, save, sweep
from pushtasep.cli.commands.plot import Picture

MODEL = "-m 2,3,1 -l 2 -t 1/2 -x 1,2,3"
MARKS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF", "gif": b"GIF8", "tex": b"\\document"}
PICTURES = [
    ("state --state '|12,00,01>'", "svg"),
    ("state -m 5000,5000 -t 2", "pdf"),
    ("state --state 12,00,01", "tex"),
    (f"spacetime {MODEL} --time 5 --initial packed --sites 2,3", "pdf"),
    (f"animation {MODEL} --time 5 --frames 3 --fps 2", "gif"),
    (f"density {MODEL} --time 5 --replicas 8 --species 1,2", "png"),
    ("current -m 2,3,1 -l 2 --t-values 0,1/2,2 --time 5", "svg"),
    ("relaxation --state 12,00,01 -t 2 --time 3", "png"),
    (f"spectrum {MODEL} --count 4", "png"),
    ("graph -m 2,1 -x symbolic", "png"),
    ("path --state 012,114,033 --target 011,124,033", "png"),
    ("path --state 012,114,033 --target 011,124,033 -t 0.5", "tex"),
    (f"queue {MODEL}", "png"),
    (f"queue {MODEL}", "tex"),
    ("profile -m 40,30 -t 0.3 --time 2,5 --initial flat --boundary open --block 7", "png"),
    ("limit-shape -m 40,30,10 -t 2", "png"),
    ("fundamental-diagram -m 4,4 --t-values 0,0.5", "png"),
    ("rate-function -m 2,2 -t 0.3 --currents 1,2", "png"),
    ("gap -m 1,1 -t 0.3 --lengths 4,6 --level 1", "png"),
    ("bethe-roots -m 2,2 -t 0.3 --index 2", "png"),
]
MEASURED = [
    "density --time 10",
    "height --bond 3",
    "variance --speed characteristic",
    "histogram --bins 5",
    "trajectory --species 1",
    "two-point --species 2,0",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run():
    model = PushTASEP((4, 3, 3), capacity=2, t=0.5)
    dataset = model.simulate(20, times=[0, 10, 20], replicas=2, seed=1)
    save(dataset, "run.nc")
    return dataset


def test_every_picture_has_a_command_and_a_test():
    lines = [*(line for line, _ in PICTURES), *MEASURED, "sweep"]
    assert {line.split()[0] for line in lines} == set(Picture)
    assert {name.replace("-", "_") for name in Picture} == set(plot.__all__) - {"tikz"}


@pytest.mark.parametrize("line", MEASURED)
def test_a_saved_run_is_measured_and_drawn(cli, folder, line):
    model = PushTASEP((6, 1, 5), t=0.3)
    save(model.simulate(20, times=[0, 10, 20], replicas=9, seed=1, net=True), "run.nc")
    outcome = cli(f"plot {line} run.nc --dpi 40 -o out.png")
    assert (outcome.status, outcome.err) == (0, "")
    assert (folder / "out.png").read_bytes().startswith(MARKS["png"])


@pytest.mark.parametrize(("line", "kind"), PICTURES)
def test_a_picture_is_written_in_the_format_of_its_name(cli, folder, line, kind):
    outcome = cli(f"plot {line} --dpi 40 -o out.{kind}")
    assert (outcome.status, outcome.out) == (0, "")
    assert (folder / f"out.{kind}").read_bytes().startswith(MARKS[kind])
    assert os.listdir() == [f"out.{kind}"]


def test_the_seed_that_is_shown_repeats_the_picture(cli, folder):
    line = "plot queue -m 9,4,4,3 -t 0.5 --dpi 40"
    seed = cli(f"{line} -o a.png").err.split()[-1]
    assert cli(f"{line} -o b.png --seed {seed}").err == ""
    assert (folder / "a.png").read_bytes() == (folder / "b.png").read_bytes()


def test_replicas_and_frames_are_counted_from_1(cli, folder, run):
    assert cli("plot state run.nc --replica 2 --frame 1 -o a.tex").status == 0
    assert (folder / "a.tex").read_text() == plot.tikz(run.state[1, 0], standalone=True)


def test_sites_are_counted_from_1_and_state_is_the_start(cli, monkeypatch):
    drawn, spacetime = [], plot.spacetime

    def spy(source, time=None, initial=None, seed=None, sites=None):
        drawn.append((str(initial), sites))
        return spacetime(source, time, initial=initial, sites=sites)

    monkeypatch.setattr(plot, "spacetime", spy)
    cli("plot spacetime --state 12,00,01 -t 1 --time 1 --sites 2,3 --dpi 40 -o a.png")
    assert drawn == [("12,00,01", range(1, 3))]


@pytest.mark.slow
def test_a_sweep_is_drawn_whole_or_at_a_point(cli):
    grid = {"t": ["1/3", 2], "m": [[2, 2], [3, 1]]}
    sweep({"compute": ["current", "density"], "grid": grid}, "out", workers=1)
    assert cli("plot current out --dpi 40 -o a.png").status == 0
    assert cli("plot density out --at t=1/3 --at 'm = 3, 1' --dpi 40 -o b.png").status == 0
    assert "--at 'm=2,2'" in cli("plot density out --at t=2 -o c.png").err
    assert "no t = '5'" in cli("plot density out --at t=5 -o c.png").err
    assert cli("plot sweep out --quantity current --along m --dpi 40 -o d.png").status == 0
    assert "m, t" in cli("plot density out --at q=5 -o c.png").err
    assert "does not vary t" in cli("plot current out --at t=2 -o c.png").err


def test_json_stands_for_its_model_unless_that_would_drop_a_run(cli):
    cli(f"current {MODEL} -o exact.json")
    cli(f"simulate {MODEL} --time 10 -o run.json")
    assert cli("plot density exact.json --dpi 40 -o a.png").status == 0
    assert "save it as .nc" in cli("plot density run.json -o b.png").err


def test_a_file_is_kept_unless_forced_and_checked_before_the_work(cli, folder):
    (folder / "a.png").write_text("mine")
    assert "--force" in cli("plot spacetime -m 500,500 -t 1 --time 1e12 -o a.png").err
    assert cli("plot graph -m 9,9 -o a.png --force").status == 2
    assert (folder / "a.png").read_text() == "mine"
    assert cli("plot state --state 1,0 --dpi 40 -o a.png --force").status == 0
    assert (folder / "a.png").read_bytes().startswith(MARKS["png"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"spectrum {MODEL} -o a.tex", ".png or .svg or .pdf"),
        (f"animation {MODEL} --time 1 -o a.png", ".gif"),
        (f"spectrum {MODEL} --time 3 -o a.png", "--time is no option"),
        (f"density {MODEL} --t-values 1,2 -o a.png", "--t-values is no option"),
        (f"current {MODEL} -o a.png", "varies t"),
        (f"density {MODEL} --sites 3,1 -o a.png", "FIRST,LAST"),
        (f"density {MODEL} --dpi 1e6 -o a.png", "at most"),
        (f"density {MODEL} --at t=1 -o a.png", "sweep"),
        (f"density {MODEL} -o nowhere/a.png", "folder does not exist"),
        (f"path {MODEL} -o a.png", "needs a state"),
        ("path --state 1,0 -o a.tex", "--target"),
        ("state --state 1,0 -m 2,1 -o a.png", "not in the sector"),
        ("state --state 1,0 -t -1 -o a.png", "negative"),
        ("state -m 2,1 -o a.png", "give t"),
        ("state run.nc -t 1 -o a.png", "not both"),
        ("state run.nc --replica 0 -o a.png", "at least 1"),
        ("spacetime run.nc --time 3 -o a.png", "time would have no effect"),
        ("density run.nc --time 3 -o a.png", "the nearest time is 0"),
        ("height run.nc -o a.png", "--net"),
        (f"histogram {MODEL} -o a.png", "recorded data"),
        (f"density {MODEL} --net -o a.png", "--net is no option"),
        ("spacetime absent.nc -o a.png", "absent.nc"),
        ("density -o a.png", "give a sector"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(cli, run, line, message):
    outcome = cli(f"plot {line}")
    assert outcome.status == 2
    assert message in outcome.err
    assert outcome.err.count("\n") == 1
    assert os.listdir() == ["run.nc"]


@pytest.mark.slow
def test_the_command_needs_no_display_and_leaves_pyplot_alone():
    script = (
        "import sys; from pushtasep.cli.main import main;"
        "print(main('plot state --state 1,0 -o a.png'.split()), 'matplotlib.pyplot' in sys.modules)"
    )
    env = {**os.environ, "MPLBACKEND": "TkAgg", "DISPLAY": ""}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert done.stdout.split() == ["0", "False"]
