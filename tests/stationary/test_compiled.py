"""The compiled kernels against their plain twins."""

from fractions import Fraction

import numpy as np
import pytest
from flint import nmod
from hypothesis import given
from support import SMALL_SECTORS, T_VALUES, exact_models, uneven

from pushtasep import PushTASEP, Sector
from pushtasep.algebra.kinds import PRIME
from pushtasep.dynamics.float_columns import compiled_markov_matrix
from pushtasep.lattice import ranking
from pushtasep.lattice.parameters import Parameters
from pushtasep.model import parameters_of
from pushtasep.stationary.law import modular_weights, weights
from pushtasep.stationary.recursion.compiled import compiled_law, compiled_single


def in_floats(model):
    return parameters_of(model).to_floats("a test")


def assert_kernels_agree(model):
    floats, law = in_floats(model), model.stationary()
    np.testing.assert_allclose(compiled_law(floats), law.to_numpy(), rtol=1e-12)
    H = compiled_markov_matrix(floats)
    np.testing.assert_allclose(H.toarray(), model.markov_matrix().to_scipy().toarray(), rtol=1e-13)
    assert H.nnz == model.markov_matrix().nnz
    if sum(map(bool, model.m)) > 2:
        for state in model.states[::11]:
            single = compiled_single(floats, state.sites, True)
            assert float(single) == pytest.approx(law[state], rel=1e-12, abs=0)


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
@pytest.mark.parametrize("t", T_VALUES)
def test_kernels_agree_with_exact_numbers(m, capacity, t):
    assert_kernels_agree(uneven(m, capacity, t))


@given(exact_models())
def test_kernels_agree_on_random_models(model):
    assert_kernels_agree(model)


@pytest.mark.parametrize(("m", "capacity"), [((2, 2, 2), 1), ((2, 2, 2, 2), 2), ((4, 0, 4, 4), 3)])
def test_kernels_agree_on_a_homogeneous_ring(m, capacity):
    assert_kernels_agree(PushTASEP(m, capacity, t="3/2", x=2))


@pytest.mark.parametrize("t", [1 - 1e-12, 1 + 1e-12, 1e-6, 1e6])
def test_kernels_keep_relative_accuracy(t):
    model = PushTASEP((2, 2, 2, 2), 2, t=Fraction(t), x=map(Fraction, (1e-12, 1e12, 1.0, 3e-7)))
    law = compiled_law(in_floats(model))
    assert law.min() > 0
    np.testing.assert_allclose(law, model.stationary().to_numpy(), rtol=1e-12)


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
def test_modular_weights_are_the_exact_ones_reduced(m, capacity):
    def residue(value):
        return nmod(value.numerator, PRIME) / value.denominator

    model = uneven(m, capacity, Fraction(7, 3))
    modular = Parameters(model.states, residue(model.t), tuple(map(residue, model.x)))
    expected = [int(residue(value)) for value in model.weights().values()]
    assert modular_weights(modular).tolist() == expected
    assert list(map(int, weights(modular).values())) == expected


def test_a_large_sector_balances_state_by_state():
    model = uneven((3, 3, 3, 3), 2, 0.4, float)
    law, H = model.stationary(), model.markov_matrix()
    p = law.to_numpy()
    assert p.sum() == pytest.approx(1, rel=1e-13)
    assert np.abs(H @ p / (H.diagonal() * p)).max() < 1e-12
    state = model.states[9999]
    assert model.probability(state) == pytest.approx(law[state], rel=1e-12)
    assert model.weights()[state] == pytest.approx(model.weight(state), rel=1e-12)


def test_one_probability_in_a_sector_past_the_limit_on_states():
    model = PushTASEP((7, 7, 7), t=0.5, x=range(1, 22))
    turned = PushTASEP((7, 7, 7), t=0.5, x=[21, *range(1, 21)])
    state = [0, 1, 2, 2, 0, 1, 1] * 2 + [0, 0, 0, 1, 2, 2, 2]
    assert model.probability(state) == pytest.approx(
        turned.probability([2, *state[:-1]]), rel=1e-12
    )


def test_the_compiled_list_of_states_is_the_sector(monkeypatch):
    monkeypatch.setattr(ranking, "_PLAIN_SLOTS", 0)
    for m, capacity in [*SMALL_SECTORS, ((2, 0, 2), 2)]:
        sector = Sector(m, capacity)
        assert np.array_equal(ranking.state_array(sector), [state.sites for state in sector])
