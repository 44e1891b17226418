"""The infinite ring's constants, against the exact theory of finite rings and known formulas."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import quad

from pushtasep import ModelError, PushTASEP, tracy_widom
from pushtasep.long_rings.kpz import fundamental_diagram
from pushtasep.model import parameters_of

CASES = [(1, 0, 1), (2, 0.333, [1, 2, 3.5]), (3, 2.5, [0.5, 4]), (2, 0, [1, 3]), (4, 0.999, 2)]


def ring(capacity, t, x, length=60_000):
    """Level 1 fills nine tenths of the slots, and level 2 seven tenths."""
    slots = capacity * length
    m = (slots // 10, slots // 5, 7 * slots // 10)
    return PushTASEP(m, capacity, t=float(t), x=np.resize(np.array(x, float), length))


@pytest.mark.parametrize("t", [0, Fraction(1, 3), Fraction(5, 2), 1 - Fraction(1, 10**20)])
def test_capacity_one_has_closed_forms(t):
    found, rho, c = PushTASEP((700, 300), t=t, x=2).kpz(), 0.3, 1 / 2 / float(1 - t)
    c = c if t < 1 else c * float(t)
    expected = [c * rho / 0.7, rho * 0.7, c / 0.7**2, 2 * c / 0.7**3, abs(c) * rho**2 / 0.7]
    values = [found.current, found.compressibility, found.speed, found.curvature, found.growth]
    assert values == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("capacity", "t", "x"), CASES)
@pytest.mark.parametrize("level", [1, 2])
def test_current_and_diffusion_are_the_limits_of_the_exact_cumulants(capacity, t, x, level):
    model = ring(capacity, t, x)
    found, exact = model.kpz(level), model.net_cumulants(level, 2)
    assert found.current == pytest.approx(exact[0], rel=1e-3)
    if abs(t - 1) > 0.1:  # nearer to 1, the KPZ regime begins on longer rings
        assert found.diffusion == pytest.approx(exact[1], rel=0.01)


@pytest.mark.parametrize(("capacity", "t", "x"), CASES)
def test_speed_and_curvature_are_derivatives_of_the_current(capacity, t, x):
    model, step = ring(capacity, t, x, 60), 1e-4
    found = model.kpz(2)
    low, middle, high = (model.kpz(density=found.density + k * step).current for k in (-1, 0, 1))
    assert found.speed == pytest.approx((high - low) / (2 * step), rel=1e-6)
    assert found.curvature == pytest.approx((high - 2 * middle + low) / step**2, rel=1e-5)


def test_a_tiny_t_keeps_its_digits_at_a_whole_density():
    found = PushTASEP((30, 30), 2, t=1e-40).kpz()  # the odds of the two slots are t^(+-1/2)
    assert [found.current, found.compressibility] == pytest.approx([1e-20, 2e-20], rel=1e-12, abs=0)


def test_the_fundamental_diagram_at_t_zero_starts_at_capacity_less_one():
    currents = fundamental_diagram(parameters_of(PushTASEP((2, 2), 2, t=0)), [0, 0.5, 1, 1.5])
    assert currents == pytest.approx([0, 0, 0, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PushTASEP((5, 5), t=1).kpz(), "t = 1"),
        (lambda: PushTASEP((5, 5)).kpz(), "symbolic"),
        (lambda: PushTASEP((5, 5), t=0.5).kpz(2), "levels 1..1"),
        (lambda: PushTASEP((5, 5, 0), t=0.5).kpz(2), "density 0"),
        (lambda: PushTASEP((5, 5), t=0.5).kpz(density=1), "capacity"),
        (lambda: PushTASEP((5, 5), 2, t=0).kpz(), "halt"),
        (lambda: PushTASEP((8, 1), 3, t=1e-200).kpz(), "range of floats"),
        (lambda: PushTASEP((5, 5), t=0.5).kpz().height_scale(-1), "negative"),
    ],
)
def test_what_has_no_constants_is_refused(call, message):
    with pytest.raises(ModelError, match=message):
        call()


def test_tracy_widom_has_its_published_moments_and_its_right_tail():
    expected = [-1.7710868074, 0.8131947928, 0.2240842036, 0.0934480876]
    assert tracy_widom.stats(moments="mvsk") == pytest.approx(expected, abs=1e-9)
    tail = math.exp(-4 / 3 * 5**1.5) / (16 * math.pi * 5**1.5) * (1 - 35 / 24 / 5**1.5)
    assert tracy_widom.sf(5) == pytest.approx(tail, rel=0.03)


def test_the_tracy_widom_density_is_the_derivative_of_its_distribution():
    below, above = tracy_widom.cdf([-3.3, 0.4])
    assert quad(tracy_widom.pdf, -3.3, 0.4)[0] == pytest.approx(above - below, abs=1e-12)
    assert tracy_widom.cdf([-50, -7.9, 9.9, 50]) == pytest.approx([0, 0, 1, 1], abs=1e-14)
    assert tracy_widom.pdf([[-50, -7.9], [9.9, 50]]) == pytest.approx(np.zeros((2, 2)), abs=1e-14)
