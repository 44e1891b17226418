"""Products in normal order, against the layer recursion and the balance of a state."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from support import SMALL_SECTORS, T_VALUES, exact_models, uneven

from pushtasep import ModelError, PushTASEP, TooLargeError
from pushtasep.algebra.kinds import wide_floats
from pushtasep.model import parameters_of
from pushtasep.stationary import law as engines
from pushtasep.stationary.cost import Cost
from pushtasep.stationary.normal_order.single import NormalOrder
from pushtasep.stationary.normal_order.two_species import two_species_law
from pushtasep.stationary.recursion.plain import relabelled

EXTREME_X = [1e-12, 1e12, 1.0, 3e-7, 2e5, 7.0]


@wide_floats
def in_normal_order(parameters, state):
    m = parameters.sector.m
    engine = NormalOrder(parameters, tuple(count for count in m if count))
    return engine.probability(relabelled(m, state.sites))


def assert_singles_agree(model):
    law, exact = model.stationary(), parameters_of(model)
    for state in model.states[:: 1 + len(law) // 3]:
        assert in_normal_order(exact, state) == law[state]
        floats = float(in_normal_order(exact.to_floats("a test"), state))
        assert floats == pytest.approx(law[state], rel=1e-12, abs=0)


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS[2:])
@pytest.mark.parametrize("t", T_VALUES)
def test_one_probability_is_that_of_the_recursion(m, capacity, t):
    assert_singles_agree(uneven(m, capacity, t))


@given(exact_models(most_states=100).filter(lambda model: sum(map(bool, model.m)) > 2))
def test_one_probability_on_random_models(model):
    assert_singles_agree(model)


@pytest.mark.parametrize(
    ("t", "x"), [(None, "symbolic"), ("1/t", (1, "t", 3)), (0.333, "symbolic")]
)
def test_one_probability_in_symbols(t, x):
    model = PushTASEP((2, 1, 2, 1), 2, t=t, x=x)
    state = model.states[17]
    assert in_normal_order(parameters_of(model), state) == model.stationary()[state]


@pytest.mark.parametrize("t", [*T_VALUES, 1 - 1e-12, 1 + 1e-12, 1e-6, 1e6])
@pytest.mark.parametrize(
    ("m", "capacity"),
    [((2, 1, 3), 1), ((1, 3, 2), 2), ((4, 3, 3), 2), ((3, 2, 4), 3), ((3, 2, 3), 4)],
)
def test_the_law_of_two_species(m, capacity, t):
    model = PushTASEP(m, capacity, t=Fraction(t), x=map(Fraction, EXTREME_X[: sum(m) // capacity]))
    floats, law = parameters_of(model).to_floats("a test"), model.stationary()
    np.testing.assert_allclose(two_species_law(floats, m, 1), law.to_numpy(), rtol=1e-12)
    state = model.states[len(law) // 2]
    assert float(in_normal_order(floats, state)) == pytest.approx(law[state], rel=1e-12, abs=0)


def test_a_large_sector_of_two_species_balances_state_by_state():
    model = uneven((6, 6, 6), 3, 1.7, float)
    H, p = model.markov_matrix(), model.stationary().to_numpy()
    assert p.sum() == pytest.approx(1, rel=1e-13)
    assert np.abs(H @ p / (H.diagonal() * p)).max() < 1e-12


def exchange_defect(probability, t, state):
    """With equal x the law is also the ASEP's, whose balance at a state has only L + 1 terms."""
    total = 0
    for j in range(len(state)):
        a, b = state[j - 1], state[j]
        if a != b:
            swapped = list(state)
            swapped[j - 1], swapped[j] = b, a
            out, back = (t, 1) if a > b else (1, t)
            total += back * probability(swapped) - out * probability(state)
    return total


def test_a_hundred_sites_balance_exactly():
    model = PushTASEP((34, 33, 33), t="1/3")
    state = [2] * 20 + [0] * 34 + [2] * 13 + [1] * 33
    assert model.probability(state) > 0
    assert exchange_defect(model.probability, model.t, state) == 0
    assert exchange_defect(model.probability, 2 * model.t, state) != 0
    floats = PushTASEP(model.m, t=1 / 3).probability(state)
    assert floats == pytest.approx(model.probability(state), rel=1e-11, abs=0)


def test_three_species_balance_on_a_ring_that_cannot_be_listed():
    model = PushTASEP((50, 4, 3, 3), t=2.5)
    state = [3, 3, 1, 1, 1, 1, 3] + [0] * 50 + [2, 2, 2]
    defect = exchange_defect(model.probability, model.t, state)
    assert abs(defect) < 1e-11 * model.probability(state)


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.5, 1 - 1e-9])
def test_a_thousand_sites_in_floats(t):
    model = PushTASEP((334, 333, 333), t=t)
    state = [2] * 333 + [0] * 334 + [1] * 333
    log = model.log_probability(state)
    defect = exchange_defect(lambda s: math.exp(model.log_probability(s) - log), t, state)
    assert log < -1000
    assert abs(defect) < 1e-10


@pytest.mark.parametrize("t", [0, 0.333, 1.0, 3.0])
def test_the_engines_for_one_float_agree(t, monkeypatch):
    state = "01,23,12,03,12,03,12"
    model = uneven((3, 4, 4, 3), 2, t, float)
    expected = model.stationary()[state]
    assert model.states.size > 10**5
    monkeypatch.setattr("pushtasep.stationary.recursion.cost._KERNEL_LOAD_SECONDS", 0)
    for seconds in (0, math.inf):
        monkeypatch.setattr(engines, "single_cost", lambda *_, s=seconds: Cost(s, 0))
        assert model.probability(state) == pytest.approx(expected, rel=1e-12, abs=0)
        if t != 1:
            weight = expected * model.partition_function()
            assert model.weight(state) == pytest.approx(weight, rel=1e-12, abs=0)


def test_a_probability_below_the_floats_points_to_its_logarithm():
    model = PushTASEP((1000, 1000), t=0.5)
    with pytest.raises(ModelError, match=r"4\.882e-601.*log_probability"):
        model.probability([0, 1] * 1000)
    expected = -math.log(math.comb(2000, 1000))
    assert model.log_probability([0, 1] * 1000) == pytest.approx(expected, rel=1e-15)
    tiny = PushTASEP((2, 1), t=0.5, x=(1e-200, 1e200, 1))
    assert tiny.probability("1,0,0") == tiny.stationary()["1,0,0"] == 0
    assert tiny.log_probability("1,0,0") == pytest.approx(-400 * math.log(10), rel=1e-15)
    assert PushTASEP((2, 2), 2, t=0).log_probability("00,11") == -math.inf


def test_too_many_species_on_a_long_ring_are_refused():
    with pytest.raises(TooLargeError, match="`sample`"):
        PushTASEP((100,) * 4, t=0.5).probability([0, 1, 2, 3] * 100)
    with pytest.raises(TooLargeError, match=r"states.*`sample`"):
        PushTASEP((9,) * 9, t=0.5).probability([*range(9)] * 9)
