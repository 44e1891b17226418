"""Currents, correlations and expectations."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from support import SMALL_SECTORS, T_VALUES, exact_models, uneven

from pushtasep import ModelError, PushTASEP, RationalFunction, TooLargeError, set_limits
from pushtasep.model import parameters_of
from pushtasep.stationary import observables

CURRENTS = (Fraction(93, 211), Fraction(320242, 883035), Fraction(2, 31))


def test_currents_of_the_worked_sector_in_every_kind():
    assert PushTASEP((2, 3, 1), 2, t="1/2", x=(1, 2, 3)).current() == CURRENTS
    symbolic = PushTASEP((2, 3, 1), 2, x="symbolic").current()
    assert tuple(value.subs(t="1/2", x1=1, x2=2, x3=3) for value in symbolic) == CURRENTS
    floats = PushTASEP((2, 3, 1), 2, t=0.5, x=(1, 2, 3)).current()
    np.testing.assert_allclose(floats, list(map(float, CURRENTS)), rtol=1e-14)


@given(exact_models(most_states=40))
def test_the_current_is_the_same_across_every_bond_of_the_papers_paths(model):
    across = np.zeros((model.length, model.n + 1), dtype=object)
    for state, chance in model.stationary().items():
        for path in model.paths(state):
            for row, h in enumerate(range(model.n, -1, -1)):
                for column in range(*path.columns[row : row + 2]):
                    across[column % model.length, h] += (
                        chance * path.probability / model.x[path.site]
                    )
    assert across.tolist() == [list(model.current())] * model.length


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
@pytest.mark.parametrize("t", T_VALUES)
def test_float_and_closed_form_currents_agree_with_exact_ones(m, capacity, t):
    model = uneven(m, capacity, t)
    exact = model.current()
    assert exact[-1] == model.strongest_current()
    np.testing.assert_allclose(
        uneven(m, capacity, t, float).current(), np.array(exact, float), rtol=1e-13
    )


@pytest.mark.parametrize("t", T_VALUES)
def test_compiled_currents_match_exact_ones(t, monkeypatch):
    exact = uneven((2, 1, 2, 0, 1), 2, t).current()
    monkeypatch.setattr(observables, "is_compiled", lambda parameters: True)
    floats = uneven((2, 1, 2, 0, 1), 2, t, float).current()
    np.testing.assert_allclose(floats, np.array(exact, float), rtol=1e-13)


def test_currents_of_a_large_ring_point_to_the_alternatives():
    with pytest.raises(TooLargeError, match=r"net_current.*strongest_current.*simulate"):
        PushTASEP((400, 300, 300), 2, t=0.5).current()


def test_the_current_at_capacity_one_needs_no_list():
    model = PushTASEP((30, 30, 30), t="1/2")
    assert model.current()[2] == model.strongest_current()
    small = uneven((2, 1, 0, 2, 1), 1, Fraction(5, 2))
    assert small.current() == observables.current(parameters_of(small))


def test_many_species_need_only_the_sectors_of_two():
    model = uneven((2,) * 7, 2, 0.333, float)
    assert model.states.size > 10**6
    with set_limits(states=10**5):
        currents = model.current()
    assert currents[6] == pytest.approx(model.strongest_current(), rel=1e-11)


@pytest.mark.parametrize("t", T_VALUES)
@pytest.mark.parametrize(("a", "b"), [(0, 2), (1, 1), (3, 1)])
def test_correlations_are_expectations_of_products(t, a, b):
    model, floats = (uneven((1, 2, 2, 1), 2, t, number) for number in (Fraction, float))
    density, sites = model.density(), range(3)
    expected = [
        [model.expectation(lambda s, i=i, j=j: s[i].count(a) * s[j].count(b)) for j in sites]
        for i in sites
    ]
    connected = [[expected[i][j] - density[i][a] * density[j][b] for j in sites] for i in sites]
    for table, flag in ((expected, False), (connected, True)):
        assert list(map(list, model.correlation(a, b, connected=flag))) == table
        np.testing.assert_allclose(
            floats.correlation(a, b, connected=flag), np.array(table, float), atol=1e-14
        )


def test_the_kind_of_an_expectation_is_chosen_with_the_functions_values():
    exact, symbolic = uneven((2, 2), 2, 2), PushTASEP((2, 2), 2, x="symbolic")
    chance = exact.probability("01,01")
    assert exact.expectation(lambda s: np.bool_(s[0] == s[1])) == chance
    assert exact.expectation(lambda s: 0.5 * (s[0] == s[1])) == pytest.approx(chance / 2)
    z = RationalFunction("z")
    assert exact.expectation(lambda s: z ** sum(s[0])).diff("z").subs(z=1) == exact.density()[0][1]
    assert symbolic.expectation(lambda s: sum(s[1])) == symbolic.density()[1][1]
    assert uneven((2, 2), 2, 2, float).expectation(lambda s: s[0] == s[1]) == pytest.approx(chance)


def test_bad_observables_are_named():
    model = PushTASEP((2, 2), t=1)
    with pytest.raises(ModelError, match=r"species = 2 is not among the species 0\.\.1"):
        model.correlation(0, 2)
    with pytest.raises(ModelError, match="not a function"):
        model.expectation("state[0]")
    with pytest.raises(ModelError, match="the function's value = None"):
        model.expectation(lambda state: None)


def test_a_float_function_of_an_exact_model_with_tiny_probabilities():
    model = PushTASEP((2, 2), 2, t=Fraction(1, 10**400))
    assert model.expectation(lambda state: 0.5 * sum(state[0])) == 0.5
