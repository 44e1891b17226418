"""The field's standard experiments: each meets its theory, and rejects a wrong one."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import kstat

from pushtasep import PushTASEP, measure, tracy_widom


def test_cumulants_agree_with_k_statistics_and_their_errors_with_the_spread():
    draws = xr.DataArray(np.random.default_rng(1).poisson(3, (500, 400)), dims=("replica", "trial"))
    found = measure.cumulants(draws + 10**9)
    first = found["cumulant"].values[0] - [1e9, 0, 0, 0]
    assert first == pytest.approx([kstat(draws.values[:, 0], k) for k in (1, 2, 3, 4)], rel=0.01)
    typical = (found["cumulant_error"] ** 2).mean("trial") ** 0.5
    assert typical.values == pytest.approx(found["cumulant"].std("trial").values, rel=0.15)
    copies = xr.concat([draws[:, 0]] * 3, "bond")  # pooling copies adds no knowledge
    pooled = measure.cumulants(copies, pool="bond")["cumulant_error"]
    assert pooled.values == pytest.approx(found["cumulant_error"].values[0], rel=1e-5)


@pytest.mark.parametrize(("capacity", "t"), [(1, 0), (2, 0.333), (3, 2.5)])
def test_a_second_class_particle_moves_at_the_speed_of_sound(capacity, t):
    model = PushTASEP((200 * capacity, 1, 100 * capacity - 1), capacity, t=t)
    found = measure.ensemble(model, 40, replicas=400, seed=1, profile=False, trajectory=1)
    moved = measure.cumulants(found["trajectory"].diff("time"), 1).isel(time=0, order=0)
    constants = model.kpz(2)
    assert moved["drift"] == 40 * model.kpz(1).speed
    assert abs(moved["cumulant"] - 40 * constants.speed) < 3.5 * moved["cumulant_error"]
    mean_speed = constants.current / constants.density
    assert abs(moved["cumulant"] - 40 * mean_speed) > 5 * moved["cumulant_error"]


def test_the_half_line_shows_the_square_root_fan():
    model = PushTASEP((1, 3999), t=0)
    found = measure.ensemble(model, 400, "packed", [400], 20, 1, block=400, boundary="open")
    density = found["density"].sel(time=400, species=1)[1:]
    assert abs(density - (1 - np.sqrt(400 / density["site"]))).max() < 0.012
    assert abs(density - (1 - np.sqrt(360 / density["site"]))).max() > 0.03


@pytest.mark.parametrize(("capacity", "t"), [(1, 0.0), (2, 2.5)])
def test_the_variance_along_the_characteristic_is_that_of_baik_and_rains(capacity, t):
    model = PushTASEP((1000 * capacity, 1000 * capacity), capacity, t=t)
    options = {"height": 1, "bond": range(0, 2000, 50), "speed": "characteristic", "profile": False}
    found = measure.ensemble(model, 100, times=[100], replicas=200, seed=1, **options)
    late = measure.cumulants(found, 3, pool="bond").sel(time=100)
    expected = 1.150 * model.kpz().height_scale(100) ** 2
    assert found["height"].attrs["law"] == "baik-rains"
    assert late["theory"].sel(order=2) == pytest.approx(expected, rel=1e-3)
    assert late["cumulant"].sel(order=2) == pytest.approx(expected, rel=0.08)
    assert late["cumulant_error"].sel(order=2) < 0.04 * expected
    assert abs(late["cumulant"] - late["theory"])[0] < 3.5 * late["cumulant_error"][0]
    assert late["cumulant"].sel(order=3) * (1 - t) > 0


@pytest.mark.parametrize(
    ("model", "speed"),
    [
        (PushTASEP((700, 700), 2, t=0.333, x=np.resize([1, 3.0], 700)), 1.5),
        (PushTASEP((500, 500), t=3), -4),
    ],
)
def test_inside_a_fan_the_height_has_the_law_of_tracy_and_widom(model, speed):
    options = {"profile": False, "height": 1, "speed": speed}
    found = measure.ensemble(model, 60, "step", [60], 1500, seed=1, **options)
    late = measure.cumulants(found, 2).sel(time=60)
    scale = float(late["scale"])
    assert late["theory"].sel(order=2) == pytest.approx(0.8131948 * scale**2)
    assert late["cumulant"].sel(order=2) == pytest.approx(0.8131948 * scale**2, rel=0.2)
    assert abs(late["cumulant"] - late["theory"])[0] < 1  # the next order is a constant
    assert abs(late["cumulant"] - late["limit"])[0] > 3
    shown = measure.histogram(found)
    assert shown["tracy_widom"].values == pytest.approx(tracy_widom.pdf(shown["value"].values))
    distance = abs(shown["density"] - shown["tracy_widom"]).sum() * shown.attrs["width"] / 2
    assert distance < 0.15


@pytest.mark.parametrize(
    ("initial", "speed", "law"),
    [
        ("step", 4, "tracy-widom"),
        ("step", 0.5, "none"),  # behind the fan
        ("flat", 4, "none"),
        ("jump:0.2,0.8", 4, "tracy-widom"),
        ("jump:0.2,0.8", 1.2, "none"),
        (None, 4, "baik-rains"),
        (None, 0, "none"),
    ],
)
def test_a_law_is_named_only_where_it_applies(initial, speed, law):
    run = PushTASEP((2000, 2000), t=0).simulate(100, initial, net=True, seed=1)
    assert measure.height(run, speed=speed).attrs["law"] == law


def test_a_random_start_has_no_fan_but_a_given_step_has():
    model = PushTASEP((2000, 2000), t=0)

    def share_with_a_law(start):
        run = model.simulate(100, start, net=True, seed=1)
        return np.isfinite(measure.height(run, bond=range(200, 900))["scale"][-1]).mean()

    assert share_with_a_law(model.sample(1, seed=3)[0]) == 0
    assert share_with_a_law(np.repeat([1, 0], 2000)) == 1


@pytest.mark.parametrize(
    ("m", "speed", "time", "has_the_law"),
    [
        ((300, 300), 5, 150, True),  # over a lap from the jump
        ((333, 67), 4, 65, False),  # the last particles are passing, which bounds the height
    ],
)
def test_the_law_holds_after_a_lap_and_not_beside_a_shock(m, speed, time, has_the_law):
    model = PushTASEP(m, t=0)
    options = {"profile": False, "height": 1, "speed": speed}
    heights = measure.ensemble(model, time, "step", [time], 300, 1, **options)["height"]
    in_a_fan = 0.8131948 * model.kpz(density=1 - speed**-0.5).height_scale(time) ** 2
    assert (abs(heights.var() / in_a_fan - 1) < 0.2) == has_the_law
    theory = measure.cumulants(heights, 2)["theory"].values[0, 1]
    assert theory == pytest.approx(in_a_fan if has_the_law else np.nan, rel=1e-3, nan_ok=True)


def test_rescaled_heights_lose_the_theory_and_keep_their_histogram():
    run = PushTASEP((1, 499), t=0).simulate(100, "packed", boundary="open", replicas=99, seed=1)
    heights = measure.height(run, speed=4)
    assert measure.cumulants(heights / 7, 2)["theory"].isnull().all()
    scaled, plain = measure.histogram(heights / 70), measure.histogram(heights)
    assert scaled.attrs["law"] == "none"
    assert scaled["density"].values * scaled.width == pytest.approx(
        plain["density"].values * plain.width
    )
