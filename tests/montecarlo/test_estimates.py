import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats
from support import uneven

from pushtasep import ModelError, PushTASEP
from pushtasep.montecarlo.statistics.correlation import integrated_time
from pushtasep.montecarlo.statistics.summaries import summarize


def test_the_integrated_time_of_an_autoregression():
    noise = np.random.default_rng(1).normal(size=200_000)
    series = np.column_stack([noise, signal.lfilter([1], [1, -0.8], noise), noise * 0 + 0.1])
    assert integrated_time(series) == pytest.approx([1, 9, 0], rel=0.05)


@pytest.mark.parametrize(("m", "capacity", "t"), [((2, 3, 1), 2, 0.4), ((8, 6, 6), 2, 2.5)])
def test_each_replicas_error_bars_match_the_spread_of_many(m, capacity, t):
    run = uneven(m, capacity, t, float).simulate(20_000, replicas=200, seed=1, errors=True)
    for name in ("density", "current"):
        claimed = np.sqrt((run[f"{name}_error"] ** 2).mean("replica"))
        assert (claimed / run[name].std("replica")).values == pytest.approx(1, abs=0.2)
    assert sum(bool(summarize(run.isel(replica=[r])).too_short) for r in range(40)) == 0


@pytest.mark.parametrize("time", [30, 300, 3000])
def test_a_run_shorter_than_the_slowest_wave_is_called_short(time):
    model = PushTASEP((300, 300), capacity=1, t=0.3)
    run = model.simulate(time, replicas=20, seed=2, density=False, errors=True)
    summaries = [summarize(run.isel(replica=[r])) for r in range(20)]
    assert all(summary.too_short for summary in summaries)
    assert "too short" in summaries[0].attrs["warning"]
    assert not summarize(run).too_short


def test_a_site_that_has_hardly_rung_makes_a_run_short():
    model = PushTASEP((3, 1), t=0.5, x=(1, 1e9, 1, 1e9))
    assert summarize(model.simulate(10_000, seed=1, errors=True)).too_short


def test_a_species_that_never_moved_makes_a_run_short():
    summary = summarize(PushTASEP((4, 1, 1), 2, t=1e-12).simulate(1000, replicas=8, seed=1))
    assert summary.too_short
    assert "never moved" in summary.attrs["warning"]


def test_a_run_without_errors_claims_none():
    model = PushTASEP((3, 3), t=0.5)
    summary = summarize(model.simulate(1000, "packed", seed=1))
    assert summary.too_short
    assert summary.current_error.isnull().all()
    assert "errors=True" in summary.attrs["warning"]
    assert "initial state" in summary.attrs["warning"]
    assert summarize(model.simulate(0, replicas=9, errors=True)).too_short
    with pytest.raises(ModelError, match="dataset of `simulate`"):
        summarize(model.sample())


def test_replicas_that_disagree_make_a_run_short_and_widen_its_errors():
    model = PushTASEP((1, 3, 2), 2, t=1e-4)
    summary = summarize(model.simulate(1000, replicas=7, seed=22, errors=True))
    assert "replicas disagree" in summary.attrs["warning"]
    assert (abs(summary["density"] - model.density()) < 4 * summary["density_error"]).all()


def test_one_run_at_t_zero_may_be_trapped_in_a_closed_class():
    summary = summarize(PushTASEP((1, 3, 2), 2, t=0).simulate(1000, seed=1, errors=True))
    assert summary["too_short"]
    assert "closed classes" in summary.attrs["warning"]


@pytest.mark.parametrize("t", [0, 0.5])
def test_an_average_that_never_varied_has_no_error_of_zero(t):
    run = PushTASEP((999, 1, 0), t=t).simulate(20, replicas=8, seed=1, errors=True)
    for found in (run, summarize(run), summarize(run.isel(replica=[0, 1]))):
        unvisited = found["density"].sel(species=1) == 0
        assert unvisited.any()
        assert (found["density_error"].sel(species=1).isnull() == unvisited).all()
        assert (found["density_error"].sel(species=2) == 0).all()


def test_a_selection_of_sites_and_species_has_its_part_of_the_summary():
    run = uneven((2, 3, 1), 2, 0.5, float).simulate(500, replicas=8, seed=1)
    part = {"site": 1, "species": [2, 0]}
    xr.testing.assert_allclose(summarize(run.sel(part).transpose()), summarize(run).sel(part))


def test_a_sweep_is_averaged_over_its_replicas_and_then_over_an_axis():
    values = np.random.default_rng(1).normal(size=(2, 9, 4, 3))
    values[1, ..., 2] = np.nan  # padding
    dims = ("t", "realisation", "replica", "species")
    variables = {"simulated_current": (dims, values), "current": (dims[:2], values[..., 0, 0])}
    sweep = xr.Dataset(variables, {"t": [0.5, 2]}, {"study": "{}"})
    each, both = summarize(sweep), summarize(sweep, over="realisation")
    np.testing.assert_allclose(each["current_error"], stats.sem(values, axis=2))
    np.testing.assert_allclose(both["current_error"], stats.sem(values.mean(axis=2), axis=1))
    np.testing.assert_allclose(both["exact_current"], values[..., 0, 0].mean(axis=1))
    assert (bool(each["too_short"]), bool(both["too_short"])) == (True, False)
    with pytest.raises(ModelError, match="an axis of this sweep: t, realisation"):
        summarize(sweep, over="disorder")


def test_a_run_that_has_lost_what_the_summary_needs_is_refused():
    run = PushTASEP((2, 2), t=0.5).simulate(1, seed=1)
    for part in (run.sel(species=1), run[["current"]], run.drop_attrs()):
        with pytest.raises(ModelError, match="select from the summary"):
            summarize(part)
