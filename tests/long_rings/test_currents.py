import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from long_rings.tilted import cumulants
from support import DATA, T_VALUES, exact_models, uneven

from pushtasep import ModelError, PushTASEP, TooLargeError
from pushtasep.long_rings.currents import clockwise_current
from pushtasep.model import parameters_of
from pushtasep.stationary.observables import current as listed_current

REFERENCE = json.loads((DATA / "long-rings.json").read_text())


@pytest.mark.parametrize("case", REFERENCE)
def test_reference_values(case):
    model = PushTASEP(case["m"], case["capacity"], t=case["t"], x=case["x"])
    assert model.net_current() == tuple(map(Fraction, case["net_current"]))


@pytest.mark.parametrize("t", [0.333, 2.5])
@pytest.mark.parametrize(("m", "capacity"), [((1, 1, 1, 1), 1), ((2, 1, 2, 1), 3), ((1, 1, 1), 3)])
def test_net_currents_are_those_of_the_push_rule(m, capacity, t):
    model = uneven(m, capacity, t, float)
    expected = [cumulants(model, [h], 1, 0.1)[0] for h in range(1, model.n + 1)]
    assert model.net_current() == pytest.approx([-sum(expected), *expected], rel=1e-9)


@given(exact_models(most_states=60))
def test_exact_values_are_the_symbolic_ones_even_at_t_0(model):
    if model.t != 1:
        functions = PushTASEP(model.m, model.capacity, x=model.x).net_current()
        assert model.net_current() == tuple(f.subs(t=model.t) for f in functions)
        assert sum(model.net_current()) == 0


def test_symbolic_x_and_an_absent_species():
    currents = PushTASEP((1, 0, 1, 0), t=0, x="symbolic").net_current()
    assert list(map(str, currents)) == ["-1/(x1 + x2)", "0", "1/(x1 + x2)", "0"]


@pytest.mark.parametrize("t", T_VALUES)
@pytest.mark.parametrize("m", [(2, 1, 0, 2), (1, 2, 1, 1, 0), (3, 2), (4, 0)])
def test_clockwise_currents_are_the_listed_ones(m, t):
    parameters = parameters_of(uneven(m, 1, t))
    assert clockwise_current(parameters) == listed_current(parameters)


@pytest.mark.parametrize("t", [1.0, 1 - 2**-53, 1 + 2**-52, 1 - 1e-9, 0.333, 1e-200, 1e200])
def test_floats_lose_no_digits_near_t_1_or_far_from_it(t):
    x = [1 + j % 3 for j in range(60)]
    floats, exact = (PushTASEP((30, 1, 29), t=value, x=x) for value in (t, Fraction(t)))
    assert floats.current() == pytest.approx(np.array(exact.current(), float), rel=1e-14)
    if t != 1:
        assert floats.net_current() == pytest.approx(
            np.array(exact.net_current(), float), rel=1e-14
        )


@pytest.mark.parametrize("t", [0, Fraction(3, 4), Fraction(3, 2)])
@pytest.mark.parametrize(
    ("m", "capacity"), [((90, 1, 109), 2), ((90, 1, 111), 2), ((3, 1, 296), 1)]
)
def test_long_rings_in_floats_agree_with_exact_values(m, capacity, t):
    x = np.random.default_rng(0).integers(1000, 1500, sum(m) // capacity).tolist()
    exact = np.array(PushTASEP(m, capacity, t=t, x=x).net_current(), float)
    assert PushTASEP(m, capacity, t=float(t), x=x).net_current() == pytest.approx(exact, rel=1e-12)


def test_one_particle_among_a_billion_keeps_its_digits():
    """A second-class particle moves at the speed of sound."""
    half = 10**9
    currents = PushTASEP((half, 1, half - 1), 2, t=0.5).net_current()
    speed = PushTASEP((half, half), 2, t=0.5).kpz().speed
    assert currents[1] * half == pytest.approx(speed, rel=1e-8)


def test_many_groups_of_close_x():
    x = np.exp(np.random.default_rng(0).uniform(-2, 2, 20_000))
    model = PushTASEP((40_000, 20_000), 3, t=0.5, x=x)
    assert model.net_current()[1] == pytest.approx(model.kpz().current, rel=1e-4)


def test_refusals():
    with pytest.raises(ModelError, match=r"no net current at t = 1.*use `current`"):
        PushTASEP((2, 2), t=1.0).net_current()
    with pytest.raises(TooLargeError, match="Floats"):
        PushTASEP((10**8, 10**8), t="1/3").net_current()
    with pytest.raises(TooLargeError, match="net_current"):
        PushTASEP((30, 30, 30), 2, t=0.5).current()
