"""Sweeps: their numbers, their reruns and their replays."""

import shutil

import numpy as np
import pytest
import xarray as xr
from support import DATA

from pushtasep import ModelError, PushTASEP, load, model_of, replay, set_limits, sweep
from pushtasep.files.archives import read_archive, write_archive
from pushtasep.runs.sweeps.points import as_run, each_run

pytestmark = pytest.mark.usefixtures("in_this_process")

STUDY = {
    "compute": ["simulate", "sample", "density", "current"],
    "seed": 3,
    "replicas": 2,
    "time": 20,
    "size": 4,
    "capacity": 2,
    "x": "1*(L-1),3",
    "grid": {"t": [0, "2/5", 1, "5/2"], "m": [[2, 3, 1], [2, 2, 2, 2]]},
}


def task_files(folder):
    return sorted((folder / "tasks").glob("*/*.npz"))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return folder, sweep(STUDY, folder, workers=2)


def test_every_point_holds_its_own_models_numbers(swept):
    folder, result = swept
    assert load(folder).equals(result)
    assert result["length"].values.tolist() == [3, 4]
    assert not result.attrs["failed_tasks"]
    model = PushTASEP((2, 3, 1), 2, t="2/5", x=(1, 1, 3))
    point = result.sel(t=0.4, m="2,3,1", replica=1)
    assert point["current_exact"].values.tolist() == [*map(str, model.current()), ""]
    np.testing.assert_array_equal(point["density"][:3, :3], np.array(model.density(), float))
    assert point["density"][3].isnull().all()
    run = model.simulate(20, seed=int(point["simulate_seed"])).isel(replica=0)
    np.testing.assert_array_equal(point["state"][:, :3], run["state"])
    np.testing.assert_array_equal(point["simulated_density"][:3, :3], run["density"])
    np.testing.assert_allclose(point["simulated_current"][:3], run["flux"][-1] / 60)
    np.testing.assert_array_equal(
        point["samples"][:, :3], model.sample(4, int(point["sample_seed"]))
    )
    assert len(np.unique(result["simulate_seed"])) == 16


def test_the_numbers_do_not_depend_on_workers_order_or_the_rest_of_the_grid(swept, tmp_path):
    grid = {"m": [[2, 2, 2, 2]], "t": ["5/2", "2/5"]}
    part = sweep({**STUDY, "grid": grid}, tmp_path / "part.nc", workers=1)
    assert part.equals(swept[1].sel(m=["2,2,2,2"], t=[2.5, 0.4]))
    assert load(tmp_path / "part.nc").equals(part)


def test_a_rerun_does_only_what_is_missing_or_damaged(swept):
    folder, result = swept
    gone, broken, *kept = task_files(folder)
    before = [path.stat().st_ino for path in kept]
    gone.unlink()
    broken.write_bytes(broken.read_bytes()[:100])
    assert sweep(STUDY, folder, workers=1).equals(result)
    assert [path.stat().st_ino for path in kept] == before
    assert len(kept) + 2 == len(task_files(folder)) == 48


def test_an_unseeded_study_keeps_its_seed_and_another_study_needs_force(tmp_path):
    study = {"compute": "sample", "m": [20, 20], "t": 0.5}
    first = sweep(study, tmp_path, workers=1)
    assert sweep(study, tmp_path, workers=1).identical(first)
    with pytest.raises(ModelError, match=r"other replicas.*force"):
        sweep({**study, "replicas": 2}, tmp_path)
    wider = sweep({**study, "replicas": 2}, tmp_path, workers=1, force=True)
    assert wider.isel(replica=[0]).equals(first)


def test_only_a_sweeps_own_result_is_replaced(tmp_path):
    study = {"compute": "density", "m": [1, 1], "x": ["x1", 2], "grid": {"t": ["10^400", 1]}}
    first = sweep(study, tmp_path, workers=1)
    assert first["density_exact"].sel(t="1")[0, 1] == "x1/(2 + x1)"
    (tmp_path / "tasks" / "study.npz").write_bytes(b"PK")
    assert sweep(study, tmp_path).identical(first)
    (tmp_path / "sweep.nc").write_text("something else")
    with pytest.raises(ModelError, match="exists"):
        sweep(study, tmp_path)


def test_a_failing_point_is_reported_and_the_others_go_on(tmp_path, cli):
    path = tmp_path / "study.toml"
    path.write_text('compute = "stationary"\ncapacity = 2\n[grid]\nm = [[2, 2], [2, 3], [4, 4]]\n')
    outcome = cli("sweep --workers 1 --limit states=10", path, "-o", tmp_path / "out")
    assert outcome.status == 1
    assert "failed at m = 2,3: stationary: sum(m) = 5 is not divisible" in outcome.err
    assert "the limit is 10 states" in outcome.err
    assert "1 of 3 tasks" in outcome.err
    assert load(tmp_path / "out")["stationary_exact"].sel(m="2,2", rank=0) == "t/(1 + 4*t + t**2)"
    with set_limits(states=100):
        assert sweep(path, tmp_path / "out", workers=1).attrs["failed_tasks"] == 1


@pytest.mark.parametrize(
    "select",
    [
        lambda run: run.isel(replica=[1], t=slice(2, None)),
        lambda run: run.sel(t=0.4, m="2,3,1", replica=1, time=20),
        lambda run: run.isel(t=[3, 1, 3], m=[0], site=[3, 0], sample=slice(2, 4), species=-1),
        lambda run: run.isel(
            t=xr.DataArray([0, 1], dims="pair"), m=xr.DataArray([1, 0], dims="pair")
        ),
    ],
)
def test_a_selection_replays_as_that_selection(swept, select):
    selection = select(swept[1])
    assert replay(selection).equals(selection)


def test_a_selection_without_its_labels_is_refused(swept):
    result = swept[1]
    for lost in (result.sel(t=1, drop=True), result.isel(replica=1, drop=True)):
        with pytest.raises(ModelError, match="lost its coordinate"):
            replay(lost)
    with pytest.raises(ModelError, match="keep the labels"):
        replay(result.assign_coords(t=result["t"] + 7))


def test_a_point_gives_its_model_and_its_runs(swept):
    point = swept[1].sel(t=0.4, m="2,3,1")
    model = PushTASEP((2, 3, 1), 2, t="2/5", x=(1, 1, 3))
    assert model_of(point) == model_of(as_run(point)) == model
    alone = model.simulate(20, seed=int(point["simulate_seed"][1])).isel(replica=0, drop=True)
    assert as_run(point).isel(replica=1, drop=True).equals(alone)
    assert as_run(point, samples=True)["state"].shape == (8, 3, 2)
    assert [index for index, _ in each_run(swept[1].sel(t=1))] == [{"m": 0}, {"m": 1}]
    with pytest.raises(ModelError, match="2 values of m"):
        model_of(swept[1])


@pytest.fixture
def released(tmp_path):
    """Two sweeps of version 0.1.0, with their studies."""
    return shutil.copytree(DATA / "format-1" / "sweeps", tmp_path / "sweeps")


def test_a_rerun_of_an_old_folder_recomputes_only_what_was_corrected(released, cli):
    old = load(released / "gap")
    assert abs(old["spectral_gap"][1] - 1) > 0.01
    assert "corrected spectral_gap" in cli("show", released / "gap").err
    new = sweep(released / "gap.toml", released / "gap")
    np.testing.assert_allclose(new["spectral_gap"], [1 / 5.000004, 1], rtol=1e-5)
    np.testing.assert_array_equal(new["samples"], old["samples"])
    headers = [read_archive(path)[0] for path in task_files(released / "gap")]
    assert {h["quantity"] for h in headers if h["pushtasep_version"] != "0.1.0"} == {"spectral_gap"}
    assert "sample 0.1.0; strongest_current 0.1.0; spectral_gap 0." in new.attrs["task_versions"]
    assert "corrected" not in cli("show", released / "gap").err


def test_a_rerun_recomputes_an_old_float_that_had_overflowed(released):
    old = load(released / "gap")
    tasks = {path: read_archive(path) for path in task_files(released / "gap")}
    path = next(path for path, (_, arrays) in tasks.items() if "strongest_current" in arrays)
    write_archive(path, tasks[path][0], {"strongest_current": np.nan})
    new = sweep(released / "gap.toml", released / "gap")
    np.testing.assert_allclose(new["strongest_current"], old["strongest_current"])
    assert "strongest_current 0.1.0, 0." in new.attrs["task_versions"]


def test_a_rerun_corrects_a_file_of_speeds_that_was_read_as_x(released):
    assert model_of(released / "speeds").x == (1, 1, 1, 4)
    assert replay(released / "speeds")["samples"].equals(load(released / "speeds")["samples"])
    by_hand = {"compute": ["sample", "strongest_current", "spectral_gap"], "m": [2, 2], "t": 0.5}
    with pytest.raises(ModelError, match="other fixed"):
        sweep({**by_hand, "rates": [1, 1, 1, 4]}, released / "speeds")
    new = sweep(released / "speeds.toml", released / "speeds")
    model = PushTASEP((2, 2), t=0.5, rates=[1, 1, 1, 4])
    assert new["strongest_current"] == model.strongest_current()


def test_m_follows_from_length_and_densities(tmp_path):
    common = {"compute": ["sample", "density"], "seed": 1, "capacity": 2, "t": 0.333}
    grid = {"length": [4, 10], "densities": [[0.5, "1/4"], [0.333, 1], [1, 0.9]]}
    result = sweep({**common, "grid": grid}, tmp_path / "a")
    assert result["m"].values.tolist() == [
        ["5,2,1", "3,1,4", "0,4,4"],
        ["12,5,3", "7,3,10", "1,10,9"],
    ]
    assert result.attrs["failed_tasks"] == 2
    assert "needs a hole" in result["error"].sel(length=4, densities="1,0.9").item()
    point = result.sel(length=10, densities="0.333,1")
    np.testing.assert_allclose(point["density"][0], [0.7, 0.3, 1])
    direct = sweep({**common, "m": [7, 3, 10]}, tmp_path / "b")
    np.testing.assert_array_equal(point["samples"], direct["samples"])
    assert replay(point).equals(point)
    assert load(tmp_path / "a").equals(result)


def test_a_fundamental_diagram_is_one_small_study(tmp_path):
    grid = {"densities": {"from": 0.1, "to": 0.9, "count": 5}}
    result = sweep({"compute": "net_current", "length": 1000, "t": 0.0, "grid": grid}, tmp_path)
    assert result["densities"].values.tolist() == [0.1, 0.3, 0.5, 0.7, 0.9]
    k = 1000 * result["densities"]  # PushTASEP: e_(k-1)/e_k of L ones
    np.testing.assert_allclose(result["net_current"].sel(species=1), k / (1001 - k), rtol=1e-12)


def test_a_realisation_is_the_same_disorder_at_every_point(tmp_path):
    study = {
        "compute": ["site_rates", "strongest_current", "simulate"],
        "rates": {"distribution": "uniform", "low": 0.5, "high": 1},
        "realisations": 3,
        "densities": 0.5,
        "time": 1,
        "grid": {"length": [4, 6], "t": [0.0, 2.0]},
    }
    result = sweep(study, tmp_path)
    rates = result["site_rates"]
    assert rates.dims == ("length", "t", "realisation", "site")
    assert len(np.unique(rates.sel(length=6, t=0))) == 18
    np.testing.assert_array_equal(rates.sel(length=4, t=2)[:, :4], rates.sel(length=6, t=0)[:, :4])
    point = result.sel(length=6, t=2, realisation=2)
    bits = np.random.PCG64(int(point["disorder_seed"])).random_raw(6)
    model = PushTASEP((3, 3), t=2, rates=0.5 + 0.5 * bits / 2**64)
    assert point["strongest_current"] == pytest.approx(model.strongest_current(), rel=1e-12)
    np.testing.assert_allclose(model_of(point).x, model.x)
    assert max(result["disorder_seed"].max(), result["simulate_seed"].max()) < 2**53
    assert replay(point).equals(point)
    more = sweep({**study, "realisations": 4}, tmp_path, force=True)
    assert more.isel(realisation=slice(3)).equals(result)
