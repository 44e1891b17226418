"""The push rule, equation (29) and the paths: three routes to the same rates."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from support import SMALL_SECTORS, T_VALUES, case_id, exact_models, paper_cases, uneven

from pushtasep import ModelError, PushTASEP, RationalFunction, State, TooLargeError, is_admissible


@pytest.mark.parametrize("case", paper_cases("markov"), ids=case_id)
def test_rates_of_the_paper(case):
    state, target, value = case["state"], case["target"], RationalFunction(case["value"])
    model = PushTASEP.from_state(state, x="symbolic")
    index = model.states.index
    assert model.markov_matrix()[index(target), index(state)] == value
    assert model.rate(state, target) == value
    if state != target:
        assert model.transitions(state)[target] == value
        path = model.path(state, target)
        assert path.probability / model.x[path.site] == value


def assert_three_routes_agree(model):
    H = model.markov_matrix()
    for j, state in enumerate(model.states):
        assert [model.rate(state, s) for s in model.states] == [H[i, j] for i in range(H.shape[0])]
        paths = model.paths(state)
        by_paths = {
            path.target: path.probability / model.x[path.site]
            for path in paths
            if path.target != state and path.probability
        }
        assert by_paths == dict(model.transitions(state))
        for site in range(model.length):
            assert sum(path.probability for path in paths if path.site == site) == 1
    assert not any([1] * H.shape[0] @ H)


@given(exact_models(most_states=40))
def test_three_routes_agree_on_random_models(model):
    assert_three_routes_agree(model)


@pytest.mark.parametrize(("m", "capacity"), [((2, 3, 1), 2), ((1, 1, 1, 1), 1), ((1, 2, 2, 1), 2)])
def test_three_routes_agree_symbolically(m, capacity):
    assert_three_routes_agree(PushTASEP(m, capacity, x="symbolic"))


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
def test_admissible_means_a_positive_rate(m, capacity):
    model = PushTASEP(m, capacity, t=2)
    for state in model.states[::7]:
        reached = model.transitions(state)
        assert {s for s in model.states if is_admissible(state, s)} == set(reached)
        for target in model.states:
            if target in reached:
                assert model.path(state, target) in model.paths(state)
            else:
                with pytest.raises(ModelError, match="no single event"):
                    model.path(state, target)


def test_the_weight_of_the_path_drawn_in_the_paper():
    path = PushTASEP.from_state("012,114,033").path("012,114,033", "011,124,033")
    assert path.weight == RationalFunction("t^3*(1-t^8)*(1-t^6)*(1-t)*(1-t^2)*(1-t)")


@pytest.mark.parametrize("t", [*T_VALUES, 1 - 1e-12, 1e200])
def test_float_rates_are_the_exact_ones_rounded(t):
    exact = uneven((2, 2, 1, 1), 2, Fraction(t)).markov_matrix().to_scipy()
    floats = uneven((2, 2, 1, 1), 2, t, float).markov_matrix()
    np.testing.assert_allclose(floats.toarray(), exact.toarray(), rtol=1e-14)


def test_a_tiny_diagonal_entry_does_not_cancel():
    model = PushTASEP((3, 1), 2, t=1e200, x=(2, 3))
    assert model.rate("00,01", "00,01") == pytest.approx(-1e-200 / 3, rel=1e-14, abs=0)


def test_a_long_ring_at_large_t_does_not_overflow():
    state = [1] + [0] * 2000
    rates = PushTASEP.from_state(state, t=3.0).transitions(state)
    assert rates[[0] * 2000 + [1]] == pytest.approx(2 / 3)
    assert sum(rates.values()) == pytest.approx(1)


def test_closed_classes_at_t_zero():
    classes = PushTASEP((1, 3, 2), 2, t=0).closed_classes()
    assert len(classes) == 3
    assert sorted(map(State, ["12,02,11", "02,12,11", "12,12,01"])) in classes  # Remark 4
    model = PushTASEP((1, 3, 2), 2, t=1e-200)
    assert model.closed_classes() == [list(model.states)]


def test_too_many_transitions_are_refused():
    state = list(range(60))
    model = PushTASEP.from_state(state, t=0.5)
    for ask in (model.transitions, model.paths):
        with pytest.raises(TooLargeError):
            ask(state)
    assert model.rate(state, [1, 0, *range(2, 60)]) == 1


def test_a_state_from_another_sector_is_named():
    model = PushTASEP((2, 3, 1), 2)
    with pytest.raises(ModelError, match=r"'12,00,01' has m = \(3, 2, 1\).*m = \(2, 3, 1\)"):
        model.transitions("12,00,01")
