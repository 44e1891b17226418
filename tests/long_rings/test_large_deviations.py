import json
import math

import numpy as np
import pytest
from long_rings import tilted
from support import DATA, uneven

from pushtasep import ConvergenceError, ModelError, PushTASEP
from pushtasep.long_rings.float_level import FloatLevel
from pushtasep.long_rings.generating_function import GeneratingFunction
from pushtasep.model import parameters_of
from pushtasep.relaxation.net_flux import species_net_scgf


def bethe(model):
    """The solver itself, which cannot fall back on a listed sector."""
    return GeneratingFunction(FloatLevel.of(parameters_of(model), "a test"))


@pytest.mark.parametrize("case", json.loads((DATA / "long-rings.json").read_text()))
def test_reference_values(case):
    model = PushTASEP(case["m"], case["capacity"], t=case["t"], x=case["x"])
    points, values = zip(*case["scgf_of_level_1"].items(), strict=True)
    assert model.net_scgf(1, points) == pytest.approx(values, rel=1e-11)


@pytest.mark.parametrize("t", [0.333, 2.5])
def test_levels_and_species_against_the_push_rule(t):
    model = uneven((2, 1, 2, 1), 3, t, float)
    for s in (-1.5, 0.7):
        for h in (1, 2, 3):
            expected = tilted.largest_eigenvalue(model, tilted.level(model, h), s)
            assert model.net_scgf(h, s) == pytest.approx(expected, rel=1e-10)
        expected = tilted.largest_eigenvalue(model, [2], s)
        assert model.net_scgf(species=2, s=s) == pytest.approx(expected, rel=1e-9)
        assert model.net_scgf(species=0, s=-s) == model.net_scgf(1, s)


@pytest.mark.parametrize(
    ("model", "points"),
    [
        (PushTASEP((4, 4), t=0.0), [-10, -1e-3, 0.5, 0.69, 1.1, 9]),
        (PushTASEP((4, 4), t=0.3), [-60, -3, 0.01, 0.65, -math.log(0.3), 1.5, 2.3, 4]),
        (uneven((4, 3), 1, 0.9, float), [-40, -3, 0.05, 0.25, 0.4]),
        (PushTASEP((3, 6), 3, t=0.4, x=(1, 1, 4)), [-40, -0.5, 0.8, 2.6]),
        (PushTASEP((5, 1), t=0.0), [-1e6, -20, 0.3, 4]),
        (PushTASEP((1, 5), t=0.5), [-3, 0.69]),
    ],
    ids=repr,
)
def test_every_regime_against_the_push_rule(model, points):
    function = bethe(model)
    for s in points:
        expected = tilted.largest_eigenvalue(model, [1], s).real
        assert function(s) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("t", "nu"), [(0.9, 3.5), (0.97, 14.4), (0.5, 8.45), (0.97, -20)])
def test_many_roots_against_three_sites_of_high_capacity(t, nu):
    model = PushTASEP((24, 21), 15, t=t, x=(1, 1.5, 2))
    s = -nu * math.log(t)
    assert bethe(model)(s) == pytest.approx(species_net_scgf(parameters_of(model), 1, s), rel=1e-9)


@pytest.mark.parametrize(("length", "t"), [(3000, 0.5), (300, 0.95), (300, 3.0)])
def test_the_cumulants_are_its_derivatives_on_a_long_ring(length, t):
    x = np.random.default_rng(0).uniform(1, 3, length)
    model = PushTASEP((length + length // 3, length - length // 3), 2, t=t, x=x)
    series = [0, *(model.net_cumulants(1, 8) / np.cumprod(np.arange(1, 9)))]
    points = np.array([-0.1, 1e-20, 0.1]) / math.sqrt(length)
    expected = np.polynomial.polynomial.polyval(points, series)
    assert model.net_scgf(1, points) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("m", "t", "low", "high"),
    [
        ((700, 300), 0.0, 0.03, 0.12),  # through the branch point
        ((70, 30), 0.75, 0.3, 0.9),  # from one real root to four
        ((700, 300), 0.5, 0.9, 1.6),  # into the closest packing
        ((70_000, 30_000), 0.5, -2, -1),
        pytest.param((700, 300), 0.95, 0.4, 0.7, marks=pytest.mark.slow),  # past ten roots
        pytest.param((30, 20), 0.99, -1.0, -0.5, marks=pytest.mark.slow),
    ],
)
def test_it_is_analytic_across_the_switches_between_methods(m, t, low, high):
    points = (low + high) / 2 + (high - low) / 2 * np.polynomial.chebyshev.chebpts1(19)
    values = PushTASEP(m, t=t).net_scgf(1, points)
    series = np.polynomial.Chebyshev.fit(points, values, 18).coef
    assert np.abs(series[-2:]).max() < 1e-10 * abs(series[0])


def test_one_particle_at_t_0_is_a_poisson_process():
    model = PushTASEP((19, 1), t=0)
    points = np.array([[-300, -1], [2, 300]])
    assert model.net_scgf(1, points) == pytest.approx(np.expm1(points / 20), rel=1e-10)
    steps = np.array([0.3, 1.001, 4])
    expected = steps * np.log(steps) - steps + 1
    assert model.net_rate_function(1, steps / 20) == pytest.approx(expected, rel=1e-8)
    assert model.net_rate_function(1, "-1, 0").tolist() == [math.inf, pytest.approx(1)]


@pytest.mark.parametrize(("t", "counted"), [(0.4, {"level": 2}), (2.5, {"species": 1})])
def test_the_rate_function_is_the_legendre_transform(t, counted):
    model = uneven((2, 1, 1), 2, t, float)
    species = [2] if "level" in counted else [1]
    for s in (-1.5, 1.5):
        value = tilted.largest_eigenvalue(model, species, s + 1e-8j)
        current = value.imag / 1e-8
        expected = s * current - value.real
        assert model.net_rate_function(current=current, **counted) == pytest.approx(expected, 1e-6)
    mean = model.net_cumulants(order=1, **counted)[0]
    assert model.net_rate_function(current=mean, **counted) == pytest.approx(0, abs=1e-14)
    assert model.net_rate_function(current=-mean, **counted) == math.inf
    floor = tilted.largest_eigenvalue(model, species, math.copysign(60, t - 1)).real
    assert model.net_rate_function(current=0, **counted) == pytest.approx(-floor, rel=1e-9)


def test_it_is_infinite_from_the_pole_on_and_0_for_a_level_at_rest():
    pole = 2 * math.log(2)
    assert PushTASEP((2, 2), t=0.5).net_scgf(1, pole) == math.inf
    assert PushTASEP((2, 2), t=2).net_scgf(1, -pole - 1) == math.inf
    assert 1e8 < PushTASEP((2, 2), t=2).net_scgf(1, 1e-9 - pole) < math.inf
    at_rest = PushTASEP((4, 2), 2, t=0)
    assert at_rest.net_scgf(1, 3) == 0
    assert at_rest.net_rate_function(1, [0, 0.1]).tolist() == [0, math.inf]


@pytest.mark.parametrize(
    ("t", "s", "message"),
    [
        (1, 0.1, "no net flux at t = 1"),
        (None, 0.1, "needs numbers"),
        (2, None, "s is missing"),
        (2, "nan", "not a finite number"),
        (0, 1e4, "outside the range of floats"),
    ],
)
def test_refusals(t, s, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((2, 2), t=t).net_scgf(1, s)


def test_next_to_t_1_a_small_sector_is_listed_and_a_long_ring_refused():
    t = 1 - 2**-53
    assert PushTASEP((2, 2), t=t).net_scgf(1, -0.01) == pytest.approx(-2)
    with pytest.raises(ConvergenceError, match="so close to 1"):
        PushTASEP((30, 20), t=t).net_scgf(1, -0.01)
