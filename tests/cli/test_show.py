"""`pushtasep show` is brief unless a format is asked for."""

import csv
import io

import numpy as np
import pytest

from pushtasep import PushTASEP, load, measure, save, sweep
from pushtasep.runs.sweeps import executors

STUDY = {
    "compute": ["simulate", "density", "strongest_current"],
    "x": {"distribution": "choice", "values": [1, 5]},
    "realisations": 3,
    "replicas": 2,
    "seed": 1,
    "time": 5,
    "t": 0.5,
    "grid": {"length": [50, 100], "densities": [0.2, 0.5]},
}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(executors, "_Processes", lambda count: executors._ThisProcess())
        return folder, sweep(STUDY, folder)


def test_a_sweep_is_summarised(swept, cli):
    brief = cli("show", swept[0]).out
    assert len(brief.splitlines()) < 60
    assert "length: 50; 100\n" in brief
    assert "error of strongest_current" in brief
    assert len(cli("show --format csv", swept[0]).out.splitlines()) > 5000


def test_the_summary_averages_over_replicas_and_then_realisations(swept, cli):
    folder, result = swept
    [row] = csv.DictReader(
        io.StringIO(
            cli("show --summary --format csv --at length=1e2 --at densities=1/2", folder).out
        )
    )
    means = result["simulated_current"].sel(length=100, densities=0.5, species=1).mean("replica")
    assert float(row["simulated_current[1]"]) == pytest.approx(means.mean())
    error = np.std(means.values, ddof=1) / 3**0.5
    assert float(row["error of simulated_current[1]"]) == float(f"{error:.2g}")


def test_a_part_is_chosen_along_any_axis_and_replayed(swept, cli, monkeypatch):
    monkeypatch.setattr(executors, "_Processes", lambda count: executors._ThisProcess())
    at = "--at realisation=2 --at length=50"
    assert "error of strongest_current" not in cli(f"show {at}", swept[0]).out
    assert cli(f"show --replay {at}", swept[0]).status == 0
    assert "it takes 50; 100" in cli("show --at length=7", swept[0]).err
    assert "the axes are: length, densities" in cli("show --at t=1", swept[0]).err


def test_a_long_table_is_cut(tmp_path, cli):
    save(PushTASEP((5, 5), t=0.5).stationary(), tmp_path / "law.json")
    assert len(cli("show", tmp_path / "law.json").out.splitlines()) < 50
    assert len(cli("show --format table", tmp_path / "law.json").out.splitlines()) == 253


def test_measurements_are_saved_and_shown(swept, tmp_path, cli):
    model = PushTASEP((5, 5), t=0.5)
    ensemble = measure.ensemble(model, 2, "step", replicas=4, seed=1, height=1)
    of_a_sweep = measure.profile(swept[1].sel(length=50))
    for number, result in enumerate((ensemble, measure.profile(model.simulate(2)), of_a_sweep)):
        path = tmp_path / f"{number}.nc"
        save(result, path)
        assert load(path).equals(result)
        assert "result: measure\n" in cli("show", path).out
        assert "\ndensity," in cli("show --format csv", path).out
    assert cli("show --replay", tmp_path / "0.nc").status == 0
    assert "replay the run" in cli("show --replay", tmp_path / "1.nc").err
