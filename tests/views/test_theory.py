"""The pictures of the theory of long rings, and of sweeps."""

import numpy as np
import pytest
import xarray as xr
from views.drawn import curves, legend, lines, marks, points

from pushtasep import ModelError, PushTASEP, plot, sweep


@pytest.fixture(scope="module")
def by_density(tmp_path_factory):
    study = {
        "compute": ["net_current", "simulate"],
        "length": 20,
        "time": 30,
        "net": True,
        "replicas": 8,
        "seed": 1,
        "grid": {"densities": [0.5, 0.25], "t": [0.3, 2]},
    }
    return sweep(study, tmp_path_factory.mktemp("densities"), workers=1)


def test_the_fundamental_diagram_at_capacity_1_is_a_hyperbola():
    model = PushTASEP((400, 300, 300))
    ax = plot.fundamental_diagram(model, [0, 2])
    for t, line, crosses in zip((0.0, 2.0), lines(ax), marks(ax, "x"), strict=True):
        density, current = line.T
        assert current == pytest.approx(max(1, t) / (1 - t) * density / (1 - density))
        net = PushTASEP(model.m, t=t).net_current()
        assert crosses == pytest.approx(np.array([[0.6, net[1] + net[2]], [0.3, net[2]]]))


def test_a_sweep_over_densities_lies_on_the_fundamental_diagram(by_density):
    ax = plot.fundamental_diagram(by_density)
    assert legend(ax)[:2] == ["t = 0.3", "t = 2"]
    assert len(lines(ax)) == 2
    for [(density, exact)], (place, mean, error) in zip(marks(ax, "x"), points(ax), strict=True):
        assert place == [density]
        assert abs(mean - exact) < 4 * error < 0.5 * abs(exact)


def test_the_rate_function_of_one_particle_is_poisson_s():
    # On two sites at t = 0 the particle hops at rate 1, and 2 hops make one crossing of each bond.
    ax = plot.rate_function(PushTASEP((1, 1), t=0), currents=[0.4, 0.6])
    j, rate = curves(ax, 1, 1)[0].T
    assert rate == pytest.approx(2 * j * np.log(2 * j) - 2 * j + 1, abs=1e-7)
    j, parabola = lines(ax, "--")[0].T
    assert parabola == pytest.approx((2 * j - 1) ** 2 / 2)


def test_the_gap_approaches_its_kpz_line():
    ax = plot.gap(PushTASEP((50, 50), t=0.3), [8, 400])
    [waves], [gaps], [line] = marks(ax, "o"), marks(ax, "x"), lines(ax, "--")
    assert waves[0, 1] == pytest.approx(gaps[0, 1])
    assert line[0, 1] / line[1, 1] == pytest.approx(50**1.5)
    assert abs(waves[1, 1] / line[1, 1] - 1) < 0.1 < abs(waves[0, 1] / line[0, 1] - 1)


def test_longer_rings_repeat_the_pattern_of_x():
    ax = plot.gap(PushTASEP((2, 2), t=0.3, x=(1, 2, 1, 2)), [2, 6])
    longer = PushTASEP((3, 3), t=0.3, x=(1, 2) * 3)
    assert marks(ax, "x")[0][1].tolist() == pytest.approx([6, longer.spectral_gap()])


@pytest.mark.slow
def test_the_gap_of_a_sweep_over_lengths(tmp_path):
    study = {"compute": ["sound_mode"], "densities": 0.5, "t": 0.3, "grid": {"length": [8, 4]}}
    [waves] = marks(plot.gap(sweep(study, tmp_path, workers=1)), "o")
    expected = [[2 * k, PushTASEP((k, k), t=0.3).spectral_gap()] for k in (2, 4)]
    assert waves == pytest.approx(np.array(expected))


def test_bethe_roots_are_those_of_the_level_asked_for():
    model = PushTASEP((3, 1, 2), t=0.3)
    drawn = plot.bethe_roots(model, 2, index=2).collections[0].get_offsets().data @ (1, 1j)
    assert drawn == pytest.approx(PushTASEP((4, 2), t=0.3).bethe_roots(1, 2).roots)


def test_a_sweep_is_drawn_along_any_axis(by_density, swept):
    ax = plot.sweep(by_density.sel(t=2), species=1)
    [line], [(densities, means, _)] = curves(ax, 1, 1), points(ax, 1, 1)
    exact = [PushTASEP((20 - k, k), t=2.0).net_current()[1] for k in (5, 10)]
    assert line == pytest.approx(np.column_stack([[0.25, 0.5], exact]))
    assert densities.tolist() == [0.25, 0.5]
    runs = by_density.simulated_net_current.sel(t=2, species=1).sortby("densities")
    assert means == pytest.approx(runs.mean("replica").values)
    by_m = plot.sweep(swept.sel(t=2), "current")
    assert [tick.get_text() for tick in by_m.get_xticklabels()] == ["2,3,1", "4,4"]
    by_site = plot.sweep(swept.sel(t=2, m="4,4"), "density")
    assert curves(by_site, 1)[0] == pytest.approx(np.array([[1, 1], [2, 1], [3, 1], [4, 1]]))


def test_realisations_of_disorder_are_averaged(tmp_path):
    study = {
        "compute": ["net_current"],
        "m": [3, 3],
        "x": {"distribution": "uniform", "low": 1, "high": 3},
        "realisations": 6,
        "seed": 1,
        "grid": {"t": [0.2, 0.5]},
    }
    result = sweep(study, tmp_path, workers=1)
    ax = plot.sweep(result, species=1)
    currents = result.net_current.sel(species=1)
    assert curves(ax, 1, 1)[0][:, 1] == pytest.approx(currents.mean("realisation").values)
    assert "6 realisations" in ax.get_title()
    assert len(lines(plot.fundamental_diagram(result.sel(t=0.5)))) == 6
    each = plot.sweep(result.sel(t=0.5), along="realisation", species=1)
    assert curves(each, 1, 1)[0][:, 1] == pytest.approx(currents.sel(t=0.5).values)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda _: plot.fundamental_diagram(PushTASEP((2, 2), t=1)), "t = 1"),
        (lambda _: plot.gap(PushTASEP((2, 1), t=0.3), [4]), "multiples of 3"),
        (lambda _: plot.gap(PushTASEP((2, 1), t=0.3), level=2), "levels 1..1"),
        (lambda _: plot.bethe_roots(PushTASEP((2, 2), t=0.3), index=0), "no finite"),
        (lambda _: plot.rate_function(PushTASEP((2, 2), t=0.3), 1, species=1), "no effect"),
        (lambda _: plot.sweep(PushTASEP((2, 2), t=0.3)), "shows a sweep"),
        (lambda swept: plot.sweep(swept, "gap"), "current, density"),
        (lambda swept: plot.sweep(swept, along="x"), "m, t"),
        (lambda swept: plot.sweep(swept, "density"), "legibly"),
    ],
)
def test_bad_requests_name_their_cause(swept, draw, message):
    with pytest.raises(ModelError, match=message):
        draw(swept)


def test_points_picked_from_a_sweep_lie_on_the_curves_of_their_own_t(tmp_path):
    grid = {"densities": [0.2, 0.8], "t": [0.1, 0.5]}
    study = {"compute": "net_current", "length": 20, "grid": grid}
    whole = sweep(study, tmp_path / "study", workers=1)
    picked = whole.sel({name: xr.DataArray(values, dims="point") for name, values in grid.items()})
    assert legend(plot.fundamental_diagram(picked)) == legend(plot.fundamental_diagram(whole))
