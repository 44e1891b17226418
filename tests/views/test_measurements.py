"""Each picture of a measurement shows the data of the run, and a theory that fits them."""

import numpy as np
import pytest
from views.drawn import curves, legend, lines, points

from pushtasep import ModelError, PushTASEP, measure, plot, tracy_widom

LINE = PushTASEP((1, 599), t=0)
RING = PushTASEP((200, 1, 199), t=0.3)


@pytest.fixture(scope="module")
def fan():
    return LINE.simulate(100, "step", [0, 40, 100], replicas=300, seed=1, boundary="open")


@pytest.fixture(scope="module")
def stationary():
    return RING.simulate(16, times=[0, 4, 8, 16], replicas=400, seed=1, net=True)


def fan_density(site, time):
    return np.clip(1 - np.sqrt(time / site), 0, None)


def test_a_fan_lies_on_its_limit_shape(fan):
    ax = plot.profile(fan, sites=range(550))
    assert legend(ax)[:2] == ["time 40", "time 100"]
    assert "open end" in ax.get_title()
    for time, line, (sites, means, _) in zip((40, 100), lines(ax), points(ax), strict=True):
        assert abs(means - fan_density(sites, time))[sites > 1.5 * time].max() < 0.05
        assert line[:, 1] == pytest.approx(fan_density(line[:, 0] - 0.5, time), abs=3e-3)
        assert sites.max() <= 550
    assert abs(means - fan_density(sites, 40)).max() > 0.2


def test_a_measured_profile_gives_the_picture_of_its_run(fan):
    expected = plot.profile(fan, 100, block=20)
    for ax in (
        plot.profile(measure.profile(fan, block=20), 100),
        plot.density(measure.profile(fan, block=20), 100),
    ):
        assert np.array_equal(points(ax), points(expected), equal_nan=True)
        assert np.array_equal(lines(ax), lines(expected))


def test_an_ensemble_with_a_long_x_gives_the_pictures_of_the_run():
    model = PushTASEP((200, 100), t=0.4, x=np.linspace(1, 3, 300))
    run = model.simulate(9, "step", [4, 9], replicas=5, seed=1, net=True)
    ensemble = measure.ensemble(model, 9, "step", [4, 9], 5, seed=1, block=10, height=1, bond=50)
    for draw, more in ((plot.profile, {"block": 10}), (plot.height, {"bond": 50})):
        expected, ax = draw(run.sel(time=9), **more), draw(ensemble.sel(time=9))
        assert np.allclose(points(ax), points(expected), equal_nan=True)
        assert np.allclose(lines(ax), lines(expected))


@pytest.mark.parametrize("t", [0.1, 1.0, 2.5])
def test_a_small_ring_is_set_beside_its_exact_law(t):
    model = PushTASEP((2, 3, 1), capacity=2, t=t, x=(1, 2, 3))
    ax = plot.density(model, 0.7, initial="12,01,01", replicas=600, seed=1)
    [line], [(_, means, errors)] = curves(ax, 2), points(ax, 2)
    assert "exact" in legend(ax)
    assert (abs(means - line[::2, 1]) < 4 * errors).all()
    assert (abs(means - model.density()[:, 2]) > 10 * errors).any()


def test_at_t_1_a_long_ring_has_data_and_no_limit():
    ax = plot.profile(PushTASEP((50, 50), t=1), 1, seed=1)
    assert points(ax)
    assert not lines(ax)


def test_a_limit_shape_is_drawn_from_a_model_its_dataset_or_its_run(fan):
    shapes = LINE.hydrodynamics("step", [40, 100], boundary="open")
    for ax in (
        plot.limit_shape(LINE, 100, boundary="open"),
        plot.limit_shape(shapes.sel(time=100)),
        plot.limit_shape(fan, 100),
        plot.density(shapes, 100),
    ):
        assert lines(ax)[0][:, 1] == pytest.approx(shapes.density.values[1, :, 1])


def test_an_open_run_has_no_stationary_curve(fan):
    assert not lines(plot.density(fan))
    with pytest.raises(ModelError, match="open end"):
        plot.current(fan)


def test_the_height_along_the_line_counts_what_has_left(fan):
    ax = plot.height(fan, 100)
    [line], [(bonds, means, _)] = lines(ax), points(ax)
    left = (1 - fan.state.values[:, -1, :, 0]).cumsum(axis=1).mean(axis=0)
    inner = bonds[bonds < 600].astype(int)
    assert means[: len(inner)] == pytest.approx(left[inner - 1])
    far = line[line[:, 0] > 100]
    assert far[:, 1] == pytest.approx(2 * np.sqrt(100 * far[:, 0]) - 100, abs=0.6)


def test_one_observer_s_height_grows_with_the_current(stationary):
    for ax in (plot.height(stationary, bond=7), plot.height(measure.height(stationary, bond=7))):
        [line], [(times, means, errors)] = lines(ax), points(ax)
        assert line[:, 1] == pytest.approx(-RING.net_current()[0] * times)
        assert (abs(means - line[:, 1])[1:] < 4 * errors[1:]).all()


def test_the_variance_is_set_beside_baik_and_rains(stationary):
    ax = plot.variance(stationary, speed="characteristic")
    [line], [(times, variances, _)] = lines(ax), points(ax)
    heights = measure.height(stationary, speed="characteristic")
    assert variances == pytest.approx(heights.var("replica", ddof=1).values[1:])
    assert line[:, 1] == pytest.approx(1.15039 * (RING.kpz().growth * times) ** (2 / 3))
    assert not lines(plot.variance(stationary))  # at a fixed bond the growth is linear


@pytest.mark.parametrize(("t", "speed", "sign"), [(0.4, 4, 1), (2.5, -4, -1)])
def test_the_histogram_s_axis_says_which_way_the_height_is_counted(t, speed, sign):
    model = PushTASEP((300, 300), t=t)
    asked = {"height": 1, "speed": speed, "profile": False}
    found = measure.ensemble(model, 20, "step", replicas=50, seed=2, **asked)
    deviation = (found["height"] - found["limit"]).sel(time=20).mean()
    assert sign * deviation < 0  # the law of Tracy and Widom has a negative mean
    is_reversed = r"h_\mathrm{limit} - h" in plot.histogram(found).get_xlabel()
    assert is_reversed == (sign < 0)


def test_the_histogram_has_tracy_and_widom_s_law_only_in_a_fan(fan, stationary):
    ax = plot.histogram(fan, bond=399)
    [line], [(values, shares, _)] = lines(ax), points(ax)
    assert line[:, 1] == pytest.approx(tracy_widom.pdf(line[:, 0]))
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert np.average(values, weights=shares) == pytest.approx(-1.77, abs=0.3)
    assert legend(plot.histogram(stationary))[1] == "normal law"


def test_a_second_class_particle_follows_the_line_of_sound(stationary):
    ax = plot.trajectory(stationary)
    *paths, line = lines(ax)
    [(times, means, errors)] = points(ax)
    assert paths[2][:, 1].tolist() == stationary.net_flux.values[2, :, 1].tolist()
    assert line[:, 1] == pytest.approx(RING.kpz().speed * line[:, 0])
    assert (abs(means - RING.kpz().speed * times)[1:] < 4 * errors[1:]).all()


def test_correlations_peak_where_sound_has_travelled(stationary):
    ax = plot.two_point(stationary, 8)
    [mark] = lines(ax, ":")
    distances, correlations = max(lines(ax), key=len).T
    assert mark[0, 0] == pytest.approx(8 * RING.kpz(2).speed)
    assert np.average(distances, weights=correlations) == pytest.approx(mark[0, 0], abs=8)


def test_correlations_at_equal_times_are_exact_on_a_small_ring():
    model = PushTASEP((2, 2, 1), t=0.2, x=(1, 2, 3, 1, 1))
    ax = plot.two_point(model.simulate(1, times=[0], replicas=2000, seed=1), species=(2, 1))
    [(distances, means, errors)] = points(ax)
    exact = curves(ax, 1)[0][:, 1]
    assert distances.tolist() == [-2, -1, 0, 1, 2]
    assert (abs(means - exact) < 4 * errors).all()
    assert (abs(means - exact[::-1]) > 4 * errors).any()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda run: plot.height(RING), "recorded data"),
        (lambda run: plot.height(run, 5), "nearest time is 4"),
        (lambda run: plot.height(run, 4, bond=3), "no effect"),
        (lambda run: plot.variance(measure.height(run), level=2), "no effect"),
        (lambda run: plot.histogram(run, 0), "never varied"),
        (lambda run: plot.trajectory(run, 2), "one"),
        (lambda run: plot.trajectory(run.sel(time=[0])), "two or more times"),
        (lambda run: plot.two_point(run, species=[0, 1, 2]), "one species, or two"),
        (lambda run: plot.profile(run, seed=1), "no effect"),
        (lambda run: plot.profile(measure.profile(run, block=4), block=8), "blocks of its own"),
        (lambda run: plot.limit_shape(PushTASEP((5, 5), t=1), 1), "t = 1"),
    ],
)
def test_bad_requests_name_their_cause(stationary, draw, message):
    with pytest.raises(ModelError, match=message):
        draw(stationary)
