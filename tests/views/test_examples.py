"""The scripts that draw, run small."""

import os
import runpy
from pathlib import Path

import matplotlib
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    """Run a script's main function; return what it printed, and the files that it wrote."""
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")

    def run(script, **sizes):
        runpy.run_path(str(EXAMPLES / script))["main"](**sizes)
        return capsys.readouterr().out, os.listdir()

    return run


def test_the_slow_site_agrees_with_the_exact_profile(example):
    printed, files = example("slow_site.py")
    rows = [line.split() for line in printed.splitlines() if "+-" in line]
    assert len(rows) == 9
    for *_, mean, _, error, exact in rows:
        assert abs(float(mean) - float(exact)) < 4 * float(error)
    assert files == ["slow_site.png"]


def test_the_fan_is_drawn(example):
    assert example("fan.py", length=200, replicas=10)[1] == ["fan.png"]


def test_the_height_s_variance_is_near_tracy_and_widom_s(example):
    printed, files = example("tracy_widom_histogram.py", time=60, replicas=400)
    _, variance, *_, theory = printed.splitlines()[1].split()
    assert float(variance) == pytest.approx(float(theory), rel=0.25)
    assert files == ["tracy_widom.png"]


def test_the_exponent_is_near_two_thirds(example):
    printed, files = example("kpz_exponent.py", length=2000, time=40, replicas=20)
    assert float(printed.split()[4].rstrip(";")) == pytest.approx(2 / 3, abs=0.08)
    assert files == ["kpz_exponent.png"]
