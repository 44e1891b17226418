import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import T_VALUES, uneven
from views.drawn import curves, legend, points, rendered

from pushtasep import (
    ModelError,
    PushTASEP,
    TooLargeError,
    plot,
    sample_dataset,
    save,
    summarize,
    sweep,
)
from pushtasep.views.drawing.palette import strokes

MODEL = PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3))


@pytest.mark.parametrize("t", T_VALUES)
def test_the_exact_profile_is_level_over_sites_counted_from_1(t):
    model = uneven((2, 3, 1, 3), 3, t)
    ax = plot.density(model)
    for h in range(4):
        [line] = curves(ax, h, 3)
        assert line[:, 0].tolist() == [0.5, 1.5, 1.5, 2.5, 2.5, 3.5]
        assert line[::2, 1] == pytest.approx([float(row[h]) for row in model.density()])


def test_error_bars_are_those_of_summarize(tmp_path):
    run = MODEL.simulate(200, replicas=8, seed=1)
    save(run, tmp_path / "run.nc")
    ax, summary = plot.density(tmp_path / "run.nc", sites=range(1, 3)), summarize(run)
    [(sites, means, errors)] = points(ax, 1)
    assert sites.tolist() == [2, 3]
    assert means == pytest.approx(summary.density.values[1:, 1])
    assert errors == pytest.approx(summary.density_error.values[1:, 1])
    assert "too short" not in ax.get_title()


def test_a_doubtful_run_says_so():
    ax = plot.density(MODEL.simulate(1, "packed", seed=1))
    assert "too short" in ax.get_title()
    assert "initial state" in ax.get_title()
    assert "error unknown" in legend(ax)[-1]


def test_samples_give_their_mean_and_its_standard_error():
    samples = sample_dataset(MODEL, 300, seed=1)
    counts = (samples.state.values == 1).sum(axis=2)
    [(_, means, errors)] = points(plot.density(samples), 1)
    assert means == pytest.approx(counts.mean(axis=0))
    assert errors == pytest.approx(counts.std(axis=0, ddof=1) / 300**0.5)


def test_one_slow_site_among_many_is_not_thinned_away():
    model = PushTASEP((6000, 4000), t=0.5, x="1*7776,5,1*2223")
    ax = plot.density(model, 2, replicas=8, seed=1, species=1)
    [line], [(sites, _, _)] = curves(ax, 1, 1), points(ax, 1, 1)
    assert line[line[:, 1].argmax()].tolist() == [7777, model.density()[7776, 1]]
    assert 7777 in sites
    assert len(sites) <= 35


def test_currents_are_exact_whatever_the_model_s_own_t():
    ax = plot.current(PushTASEP((2, 3, 1), capacity=2, x=(1, 2, 3)), "5/2, 0, 2/5, 1")
    for h in range(3):
        exact = [PushTASEP((2, 3, 1), 2, t=t, x=(1, 2, 3)).current()[h] for t in T_VALUES]
        assert curves(ax, h)[0] == pytest.approx(np.array([T_VALUES, exact], float).T)


def test_simulated_currents_scatter_round_the_curve():
    ax = plot.current(MODEL, [0.3, 1, 2], time=500, seed=1)
    for h in range(3):
        [(t, means, errors)] = points(ax, h)
        assert t.tolist() == [0.3, 1, 2]
        assert (abs(means - curves(ax, h)[0][:, 1]) < 4 * errors).all()
        assert (errors < 0.02).all()


def test_a_run_adds_its_point_to_the_right_species():
    run = MODEL.simulate(200, replicas=8, seed=1)
    [(t, means, _)] = points(plot.current(run.sel(species=[2]), [0, 1], species=2), 2)
    assert (t[0], means[0]) == (0.5, pytest.approx(float(run.current[:, 2].mean())))


def test_a_long_ring_has_the_strongest_species_only():
    ax = plot.current(PushTASEP((200, 300, 100), capacity=2), [0.5, 2])
    assert legend(ax) == ["species 2", "exact"]
    assert "only the strongest" in ax.get_title()
    exact = PushTASEP((200, 300, 100), capacity=2, t=2.0).strongest_current()
    assert curves(ax, 2)[0][1, 1] == pytest.approx(exact)
    with pytest.raises(TooLargeError):
        plot.current(PushTASEP((200, 300, 100), capacity=2), species=1)


def test_a_sweep_gives_a_curve_for_each_other_point(swept):
    ax = plot.current(swept)
    assert legend(ax)[3:5] == ["m = 2,3,1", "m = 4,4"]
    for m, line, (t, means, errors) in zip(
        swept.m.values, curves(ax, 1), points(ax, 1), strict=True
    ):
        exact = [PushTASEP(str(m), 2, t=value).current()[1] for value in (0, Fraction(1, 2), 2)]
        runs = swept.simulated_current.sel(m=m, species=1).sortby("t")
        assert line[:, 0].tolist() == t.tolist() == [0, 0.5, 2]
        assert line[:, 1] == pytest.approx(np.array(exact, float))
        assert means == pytest.approx(runs.mean("replica").values)
        spread = runs.std("replica", ddof=1)
        assert errors == pytest.approx(spread.where(spread > 0).values / 8**0.5, nan_ok=True)
    assert len(curves(ax, 2)) == 1


def test_a_point_of_a_sweep_has_its_own_sites_and_species(swept):
    assert len(points(plot.density(swept.sel(t=2, m="2,3,1")), 1)[0][0]) == 3
    assert "species 2" not in legend(plot.density(swept.sel(t=2, m="4,4")))


def test_a_user_s_text_is_never_a_formula(tmp_path):
    names = [str(tmp_path / name) for name in ("$_$.txt", "$^{$.txt")]
    for name, x in zip(names, "12", strict=True):
        Path(name).write_text(f"{x}\n3\n4\n")
    grid = {"t": [0.5, 2], "x_file": names}
    study = {"compute": ["strongest_current", "density"], "m": [2, 1, 0], "grid": grid}
    result = sweep(study, tmp_path / "out", workers=1)
    currents, profile = plot.current(result), plot.density(result.isel(t=0, x_file=0))
    for ax in (currents, profile):
        ax.figure.canvas.draw()  # neither name could be parsed
    assert legend(currents)[0].endswith(r"\$_\$.txt")
    assert r"\$_\$.txt" in profile.get_title()
    expected = PushTASEP((2, 1), t=2.0, x=(2, 3, 4)).strongest_current()
    assert currents.lines[1].get_ydata()[1] == pytest.approx(expected)


def test_relaxation_of_two_sites_is_one_exponential():
    curve, guide = plot.relaxation(PushTASEP((1, 1), t=1)).lines
    times, distances = curve.get_xydata().T
    assert times[-1] == pytest.approx(5)
    assert distances == pytest.approx(np.exp(-2 * times) / 2)
    assert guide.get_ydata() == pytest.approx(np.exp(-2 * guide.get_xdata()))


def test_relaxation_hides_rounding_and_warns_of_several_laws():
    assert plot.relaxation(MODEL, {"12,01,01": 1}, time=300).lines[0].get_ydata().min() > 1e-12
    assert "not unique" in plot.relaxation(PushTASEP((1, 3, 2), capacity=2, t=0)).get_title()


def test_the_spectrum_is_that_of_the_matrix_and_keeps_pairs_whole(tmp_path):
    model = uneven((2, 2, 1), 1, 2.5, float)
    save(model.stationary(), tmp_path / "law.json")
    drawn = plot.spectrum(tmp_path / "law.json").collections[0].get_offsets().data @ (1, 1j)
    expected = np.linalg.eigvals(model.markov_matrix().toarray())
    assert len(drawn) == 30
    assert abs(drawn - expected[:, None]).min(axis=1).max() < 1e-9
    assert len(plot.spectrum(PushTASEP((2, 1), t=0), 2).collections[0].get_offsets()) == 3


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.density(PushTASEP((1, 1))), "symbolic"),
        (lambda: plot.density(PushTASEP([1] * 30, t=1)), "--species"),
        (lambda: plot.density(MODEL, seed=1), "no effect"),
        (lambda: plot.density(MODEL.simulate(1, density=False)), "density=False"),
        (lambda: plot.current(MODEL.simulate(1), net=True), "net=True"),
        (lambda: plot.current(PushTASEP((1, 1), x="symbolic")), "numbers for x"),
        (lambda: plot.current(MODEL, [1]), "two or more"),
        (lambda: plot.current(MODEL, [-1, 1]), "negative"),
        (lambda: plot.relaxation(MODEL, "1,0"), "not in the sector"),
        (lambda: plot.relaxation(MODEL, MODEL.stationary()), "stationary from the start"),
        (lambda: plot.relaxation(PushTASEP((500, 500), t=1)), "spacetime"),
        (lambda: plot.spectrum(PushTASEP((500, 500), t=1)), "shorter ring"),
        (lambda: plot.spectrum(None), "no model"),
    ],
)
def test_bad_requests_name_their_cause(draw, message):
    with pytest.raises(ModelError, match=message):
        draw()


def test_a_slow_site_hides_no_species():
    ax = plot.density(PushTASEP((500, 300, 200), t=0.5, x="1*499,50,1*500"))
    for h in range(3):
        spike = curves(ax, h)[0][998:1000]
        assert spike[:, 0].tolist() == [499.5, 500.5]
        assert strokes(2)[h] in rendered(ax, (490, spike[0, 1] - 0.02), (510, spike[0, 1] + 0.02))
    # Species 1 dips through the holes' dip, and from where species 2 rises.
    assert set(strokes(2)) <= rendered(ax, (480, 0.24), (520, 0.26))


def test_net_currents_break_at_t_1_and_match_a_simulation():
    ax = plot.current(MODEL, [0.3, 0.5, 2, 3], net=True, time=200, seed=1)
    for h in range(3):
        line, [(t, means, errors)] = curves(ax, h)[0], points(ax, h)
        exact = [PushTASEP(MODEL.m, 2, t=value, x=MODEL.x).net_current()[h] for value in t]
        assert line[:, 0].tolist() == [0.3, 0.5, 1, 2, 3]
        assert line[:, 1] == pytest.approx(np.insert(exact, 2, np.nan), nan_ok=True)
        assert (abs(means - exact) < 4 * errors).all()
    assert "net" in ax.get_ylabel()
    clockwise = curves(plot.current(MODEL, [2, 3]), 1)[0][:, 1]
    assert (abs(points(ax, 1)[0][1][2:] - clockwise) > 20 * points(ax, 1)[0][2][2:]).all()


@pytest.mark.slow
def test_pictures_use_the_given_axes_and_change_nothing_else(swept):
    settings = dict(dict.items(matplotlib.rcParams))
    run = PushTASEP((6, 1, 5), t=0.3).simulate(4, times=[0, 2, 4], replicas=9, seed=1, net=True)
    given = dict.fromkeys(["height", "histogram", "trajectory", "two_point", "variance"], (run,))
    given |= {"path": ("1,0", "0,1"), "current": (MODEL, [0, 1]), "gap": (MODEL, [3])}
    given |= {"sweep": (swept,), "rate_function": (PushTASEP((3, 3), t=0.3),)}
    names = sorted(set(plot.__all__) - {"animation", "tikz"})
    figure = Figure()
    for name, ax in zip(names, figure.subplots(len(names)), strict=True):
        assert getattr(plot, name)(*given.get(name, (MODEL,)), ax=ax) is ax
        assert ax.has_data()
        assert not ax.axison or (ax.get_xlabel() and ax.get_ylabel())
    assert len(figure.axes) == len(names)
    assert dict(dict.items(matplotlib.rcParams)) == settings


@pytest.mark.slow
def test_without_matplotlib_tikz_works_and_the_rest_name_the_extra():
    script = """
import sys
sys.modules["matplotlib"] = None
from pushtasep import MissingDependencyError, plot
assert "tikzpicture" in plot.tikz("1,0")
for name in set(plot.__all__) - {"tikz"}:
    try:
        getattr(plot, name)("1,0")
    except MissingDependencyError as error:
        print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.count("the extra `plot`") == len(plot.__all__) - 1
