"""Measurements of recorded runs, against counts made by hand and against exact theory."""

import numpy as np
import pytest
import xarray as xr

from pushtasep import ModelError, PushTASEP, load, measure, model_of, sample_dataset, save, sweep
from pushtasep.files import netcdf
from pushtasep.runs.measurements import recordings

MODEL = PushTASEP((7, 1, 4, 3), 3, t=0.333, x=(1, 2, 0.5, 3, 1))
TIMES = [0, 0.5, 2, 7]


@pytest.fixture(scope="module")
def run():
    return MODEL.simulate(7, times=TIMES, replicas=6, seed=1, net=True)


def counts_of(run):
    return np.stack([(run["state"].values == h).sum(-1) for h in run["species"].values], axis=-1)


def deviations(found, name, expected):
    return abs((found[name] - expected) / found[f"{name}_error"]).values


def test_a_profile_is_the_mean_and_its_error_in_blocks(run):
    counts = counts_of(run)
    blocks = np.stack([counts[:, :, a:b].mean(axis=2) for a, b in [(0, 2), (2, 4), (4, 5)]], axis=2)
    found = measure.profile(run, block=2)
    errors = blocks.std(axis=0, ddof=1) / 6**0.5
    assert found["site"].values.tolist() == [0.5, 2.5, 4]
    assert found["density"].values == pytest.approx(blocks.mean(axis=0))
    assert found["density_error"].values == pytest.approx(
        np.where(errors > 0, errors, np.nan), nan_ok=True
    )
    assert model_of(found) == MODEL
    assert (measure.profile(run, block=99)["density_error"] == 0).all()


def test_a_profile_honours_selections(run):
    whole = measure.profile(run)["density"]
    part = measure.profile(run.sel(time=2, site=[3, 1], species=2))["density"]
    assert part.equals(whole.sel(time=[2], site=[3, 1], species=[2]))
    one = measure.profile(run.isel(replica=4))
    assert one["density"].values.tolist() == counts_of(run)[4].tolist()
    assert one["density_error"].isnull().all()


@pytest.mark.parametrize("t", [0, 0.333, 2.5])
def test_crossings_obey_continuity_and_sum_to_the_net_flux(t):
    model = PushTASEP(MODEL.m, 3, t=t, x=MODEL.x)
    run = model.simulate(7, "step", TIMES, replicas=6, seed=1, net=True)
    crossed, counts = measure.crossings(run), counts_of(run)
    assert crossed.dtype == np.int64
    assert crossed.sum("bond").values.tolist() == run["net_flux"].values.tolist()
    gained = np.roll(crossed.values, 1, axis=2) - crossed.values
    assert gained.tolist() == (counts - counts[:, :1]).tolist()
    assert (crossed.sel(species=3) * (1 - t) >= 0).all()
    later = measure.crossings(run.sel(time=[2, 7], replica=[5, 0]), [4, 1])
    assert later.equals(crossed.sel(time=[2, 7], replica=[5, 0], bond=[4, 1]))


def test_at_an_open_end_crossings_count_what_has_left():
    run = MODEL.simulate(7, "step", TIMES, replicas=3, seed=1, boundary="open")
    counts = counts_of(run)
    crossed = measure.crossings(run).values
    assert crossed[..., 1:].tolist() == (counts[:, :1] - counts).cumsum(axis=2)[..., 1:].tolist()
    assert crossed.sum(axis=2).tolist() == run["flux"].values.tolist()


@pytest.mark.parametrize("speed", [0, 1.9, -2.2])
def test_a_height_is_the_crossings_less_the_particles_that_the_observer_has_passed(run, speed):
    crossed = measure.crossings(run).sel(species=[2, 3]).sum("species").values
    at_first = counts_of(run)[:, 0, :, 2:].sum(axis=-1)
    found = measure.height(run, 2, bond=[1, 4], speed=speed)
    for i, time in enumerate(TIMES):
        for k, bond in enumerate((1, 4)):
            end = bond + round(speed * time)
            sites = np.arange(min(bond, end) + 1, max(bond, end) + 1) % 5
            expected = crossed[:, i, end % 5] - np.sign(speed) * at_first[:, sites].sum(axis=1)
            assert found.values[:, i, k].tolist() == expected.tolist()
            assert found["position"][i, k] == end


def test_a_trajectory_ends_where_its_particle_is(run):
    places = measure.trajectory(run, 1)
    assert (places % 5).values.tolist() == counts_of(run)[..., 1].argmax(axis=-1).tolist()
    assert (places - places[:, 0]).values.tolist() == run["net_flux"].values[..., 1].tolist()
    lost = measure.trajectory(MODEL.simulate(999, "step", seed=1, boundary="open"), 1)
    assert lost.values[0] == pytest.approx([2, np.nan], nan_ok=True)


def test_two_point_of_samples_is_the_exact_correlation():
    found = measure.two_point(sample_dataset(MODEL, 4000, seed=1), 3, 2).sel(time=0)
    exact = MODEL.correlation(3, 2, connected=True)
    by_distance = np.array([np.trace(np.roll(exact, -d, axis=1)) / 5 for d in range(5)])
    assert deviations(found, "correlation", by_distance).max() < 3.5
    assert deviations(found, "correlation", by_distance[[0, 4, 3, 2, 1]]).max() > 5


def test_two_point_in_time_is_that_of_the_evolved_law():
    model = PushTASEP((3, 1, 1), t=0.2)
    states = np.array([state.sites for state in model.states])[..., 0]
    start = model.stationary().to_numpy() * (states[:, 0] == 2)
    later = model.evolve(start / start.sum(), 0.8)[0] * start.sum()
    run = model.simulate(1, times=[0.2, 1], replicas=4000, seed=1)
    found = measure.two_point(run, 2, 1, connected=False).isel(time=1)
    assert found["time"] == 0.8
    assert deviations(found, "correlation", later @ (states == 1)).max() < 3.5
    assert deviations(found, "correlation", start @ (states == 1)).max() > 5


def test_a_lazy_file_in_small_blocks_gives_the_same(run, tmp_path, monkeypatch):
    calls = [measure.profile, measure.crossings, lambda run: measure.height(run, speed=1.5)]
    calls += [lambda run: measure.trajectory(run, 1), lambda run: measure.two_point(run, 2, 3)]
    expected = [call(run) for call in calls]
    save(run, tmp_path / "run.nc")
    monkeypatch.setattr(netcdf, "_LOADED_BYTES", 0)
    monkeypatch.setattr(recordings, "BLOCK_VALUES", 60)
    for call, whole in zip(calls, expected, strict=True):
        with load(tmp_path / "run.nc") as lazy:
            found = call(lazy)
            assert not lazy["state"].variable._in_memory
        np.testing.assert_allclose(*(getattr(r, "to_array", r.copy)() for r in (found, whole)))


def test_a_sweep_is_measured_point_by_point(tmp_path):
    study = {"compute": "simulate", "time": 3, "replicas": 5, "seed": 1, "net": True}
    study["grid"] = {"m": [[3, 3], [4, 4]], "t": [0.5, 1, 2]}  # there is no net flux at t = 1
    points = sweep({**study, "initial": "step"}, tmp_path / "study", workers=1)
    profile, heights = measure.profile(points), measure.height(points, bond=2)
    assert profile["density"].dims == ("m", "t", "time", "site", "species")
    assert heights.dims == ("m", "t", "replica", "time")
    assert heights.sel(t=1).isnull().all()
    one = points.isel(m=0).sel(t=2)
    expected = (one["state"][..., :6, 0] == 1).mean("replica")
    assert profile["density"].values[0, 2, :, :6, 1] == pytest.approx(expected.values)
    assert profile["density"][0, 2, :, 6:].isnull().all()
    assert heights.values[0, 2].tolist() == measure.height(one, bond=2).values.tolist()
    assert measure.profile(points.sel(site=7, t=2))["density"][:, 0, 0, 0].isnull()[0]
    found = measure.cumulants(heights, 2)
    assert found["cumulant"].values[0, 2, :, 0] == pytest.approx(heights.values[0, 2].mean(axis=0))
    assert found["theory"][0, 2, 1, 0] == measure.height(one, bond=2)["limit"][1]


@pytest.mark.parametrize("t", [0.333, 2.5])
def test_the_exact_drift_is_that_of_a_short_ring(t):
    tagged = PushTASEP((5, 1, 4), 2, t=t, x=(1, 2, 0.5, 3, 1))
    places = measure.trajectory(tagged.simulate(200, replicas=200, seed=1, net=True), 1)
    moved = measure.cumulants(places.diff("time"), 1).squeeze()
    assert deviations(moved, "cumulant", moved["exact_drift"]) < 3.5
    assert deviations(moved, "cumulant", moved["drift"]) > 10


def test_one_site_has_a_profile(run):
    found = measure.profile(run.sel(site=3))["density"]
    assert found.values == pytest.approx(measure.profile(run)["density"].values[:, [3]])


def test_disorder_is_pooled_with_the_errors_of_its_realisations(tmp_path):
    study = {"compute": ["simulate", "kpz"], "time": 20, "replicas": 5, "seed": 1, "net": True}
    study |= {"m": [3, 3, 0], "t": 0.5, "level": 2, "realisations": 6}  # no `kpz` of an empty level
    study["rates"] = {"distribution": "loguniform", "low": 0.1, "high": 10}
    points = sweep(study, tmp_path / "study", workers=1)
    assert all(points["error"].values)
    heights = measure.height(points).sel(time=20)
    mean = measure.cumulants(heights, 1, pool="realisation").squeeze()
    of_each = heights.mean("replica")
    assert mean["cumulant"] == pytest.approx(of_each.mean())
    assert mean["cumulant_error"] == pytest.approx(of_each.std(ddof=1) / 6**0.5)
    assert mean["theory"] == pytest.approx(heights["limit"].mean())
    profile = measure.profile(points, pool="realisation").sel(time=20, site=0, species=1)
    of_each = points["state"].sel(time=20, site=0, slot=0).mean("replica")
    assert profile["density"] == pytest.approx(of_each.mean())
    assert profile["density_error"] == pytest.approx(of_each.std(ddof=1) / 6**0.5)


def test_statistics_are_saved(run, tmp_path):
    found = measure.cumulants(run, 2)
    assert found["cumulant_error"].sel(time=0).values.tolist() == [0, 0]
    save(found, tmp_path / "cumulants.nc")
    assert load(tmp_path / "cumulants.nc").equals(found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: measure.crossings(run.drop_vars("net_flux")), "net=True"),
        (lambda run: measure.height(run.sel(time=[2, 7])), "time 0"),
        (lambda run: measure.height(run.isel(site=[0, 1])), "every site"),
        (lambda run: measure.height(run, 4), "levels"),
        (lambda run: measure.height(run, bond=5), "between 0 and 4"),
        (lambda run: measure.height(run, speed="fast"), "characteristic"),
        (lambda run: measure.trajectory(run, 2), "4 particles"),
        (lambda run: measure.profile(run.isel(slot=0)), "every slot"),
        (lambda run: measure.profile(run[["flux"]]), "no states"),
        (lambda run: measure.profile(run.drop_attrs()), "attributes"),
        (lambda run: measure.profile(run, block=0), "block"),
        (lambda run: measure.profile(run, pool="time"), "only the dimension"),
        (lambda run: measure.profile(run.where(run["replica"] < 3)), "masked or averaged"),
        (lambda run: measure.profile(run.mean("replica", keep_attrs=True)), "masked or averaged"),
        (lambda run: measure.profile(run.sel(time=7, drop=True)), "lost its coordinate time"),
        (lambda run: measure.height(run.sel(species=1, drop=True)), "every species"),
        (lambda run: measure.profile(xr.concat([run, run], "seed")), "vary over 'seed'"),
        (lambda run: measure.cumulants(run, 2, pool="time"), "cannot be pooled over time"),
        (lambda run: measure.two_point(MODEL.simulate(1, "step"), 1, 1), "connected=False"),
        (lambda run: measure.height(MODEL.simulate(9, "step", boundary="open"), speed=1), "leaves"),
        (lambda run: measure.cumulants(run, 6), "more replicas"),
        (lambda run: measure.histogram(run, 1), "not among the times"),
        (lambda run: measure.histogram(run, 0), "never varied"),
        (lambda run: measure.histogram(measure.height(run, bond=[1, 2])), "vary over bond"),
    ],
)
def test_what_cannot_be_measured_is_refused(run, call, message):
    with pytest.raises(ModelError, match=message):
        call(run)


def test_points_picked_from_a_sweep_are_each_measured(tmp_path):
    grid = {"densities": [0.2, 0.8], "t": [0.1, 0.5]}
    study = {"compute": "simulate", "length": 20, "time": 1, "seed": 1, "grid": grid}
    whole = sweep(study, tmp_path / "study", workers=1)
    picked = whole.sel({name: xr.DataArray(values, dims="point") for name, values in grid.items()})
    for part, expected in [
        (picked, [0.2, 0.8]),
        (whole.stack(point=["densities", "t"]), [0.2, 0.2, 0.8, 0.8]),
    ]:
        found = measure.profile(part, block=20)["density"].sel(species=1, time=1).squeeze()
        assert found.dims == ("point",)
        assert found.values == pytest.approx(expected)
        assert found["t"].values.tolist() == part["t"].values.tolist()
    with pytest.raises(ModelError, match="no single model"):
        model_of(picked)
    with pytest.raises(ModelError, match="selected twice"):
        measure.profile(whole.isel(site=[7, 1, 1]))


def test_only_heights_as_they_were_measured_get_their_theory(tmp_path):
    model = PushTASEP((600, 1, 399), t=0.5)
    asked = {"height": 1, "speed": "characteristic", "trajectory": 1, "profile": False}
    found = measure.ensemble(model, 10, times=[5, 10], replicas=20, seed=1, **asked)
    save(found, tmp_path / "found.nc")
    heights = found["height"]
    run = model.simulate(10, times=[0, 5, 10], replicas=20, seed=1, net=True)
    here, there = (measure.height(run, bond=j, speed="characteristic") for j in (0, 500))

    def theory(values):
        return measure.cumulants(values, 2)["theory"].sel(time=10).values

    reordered = heights.isel(replica=slice(None, None, -1))
    later = measure.height(run.isel(replica=slice(5, None)), speed="characteristic")
    for same in (reordered, heights[5:], later, load(tmp_path / "found.nc")["height"], here):
        assert theory(same) == pytest.approx(theory(heights), nan_ok=False)
    changed = [heights.diff("time"), 2 * heights, heights + 1, here - there, here - heights]
    for other in (found["trajectory"], *changed, heights.drop_vars("law")):
        assert np.isnan(theory(other)).all()
    assert measure.histogram(found["trajectory"]).attrs["law"] == "none"
    with pytest.raises(ModelError, match="empty"):
        measure.cumulants(heights.sel(time=slice(20, 30)))


def test_bonds_of_an_ensemble_are_chosen_in_any_form():
    found = measure.ensemble(PushTASEP((5, 5), t=0.5), 1, replicas=8, height=1, bond=[0, 2, 4])
    for bonds in ((0, 2), "0,2", range(0, 4, 2), np.array([0, 2])):
        assert measure.height(found, bond=bonds)["bond"].values.tolist() == [0, 2]
    assert measure.height(found, bond=2)["bond"].values.tolist() == 2
    assert measure.height(found.isel(bond=[0, 0, 1]), bond=[0]).sizes["bond"] == 1
