"""The layer engine against the paper's values and the kernel of the Markov matrix."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from support import SMALL_SECTORS, T_VALUES, case_id, exact_models, paper_cases, uneven

from pushtasep import ModelError, PushTASEP, RationalFunction, State, TooLargeError, set_limits
from pushtasep.model import parameters_of
from pushtasep.stationary.recursion.plain import Recursion


def z_by_definition(model):
    """Z as the paper writes it, from the slots' weights and with none of the engines' units."""
    t, m, n = model.t, model.m, model.n
    slots = [x * t**i for x in model.x for i in range(model.capacity)]
    rows = (sum(map(math.prod, combinations(slots, sum(m[h:])))) for h in range(1, n + 1))
    delta = (1 - t ** sum(m[i:j]) for i in range(1, n) for j in range(i + 1, n + 1))
    return math.prod(rows) / math.prod(delta)


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
@pytest.mark.parametrize("t", [0, Fraction(2, 5), Fraction(5, 2)])
def test_the_weights_and_the_closed_form_both_give_the_papers_z(m, capacity, t):
    for model in (uneven(m, capacity, t), PushTASEP(m, capacity, t=t, x="3/2")):
        expected = z_by_definition(model)
        assert sum(model.weights().values()) == expected
        assert model.partition_function() == expected


@pytest.mark.parametrize("case", paper_cases("weight"), ids=case_id)
def test_weights_of_the_paper(case):
    model = PushTASEP.from_state(case["state"], x="symbolic")
    assert model.weight(case["state"]) == RationalFunction(case["value"])
    assert model.weights()[case["state"]] == RationalFunction(case["value"])


@pytest.mark.parametrize("case", paper_cases("partition"), ids=case_id)
def test_partition_functions_of_the_paper(case):
    model = PushTASEP(case["m"], case["capacity"], x="symbolic")
    assert model.partition_function() == RationalFunction(case["value"])
    assert sum(model.weights().values()) == RationalFunction(case["value"])


@pytest.mark.parametrize(("t", "expected"), [("1/2", "93/2110"), (1, "9/193"), (2, "87/2110")])
def test_t_given_at_the_start_or_substituted_later(t, expected):
    exact = PushTASEP((2, 3, 1), 2, t=t, x=(1, 2, 3)).probability("12,01,01")
    symbolic = PushTASEP((2, 3, 1), 2, x="symbolic").stationary()["12,01,01"]
    assert exact == symbolic.subs(t=t, x1=1, x2=2, x3=3) == Fraction(expected)
    assert type(exact) is Fraction


@given(exact_models())
def test_the_law_is_in_the_kernel_of_the_markov_matrix(model):
    law = model.stationary()
    assert list(law) == list(model.states)
    assert sum(law.values()) == 1
    assert not any(model.markov_matrix() @ law)
    assert min(law.values()) > 0 or model.t == 0


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS[:7])
def test_the_symbolic_law_is_in_the_kernel(m, capacity):
    model = PushTASEP(m, capacity, x="symbolic")
    assert not any(model.markov_matrix() @ model.weights())
    assert model.weights()[model.states[-1]] == model.trace(model.states[-1])
    total = model.partition_function()
    assert model.stationary().values() == [w / total for w in model.weights().values()]


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
@pytest.mark.parametrize("t", T_VALUES)
def test_every_kind_agrees_and_t_zero_is_the_limit(m, capacity, t):
    exact = uneven(m, capacity, t)
    law = exact.stationary()
    assert PushTASEP(m, capacity, x=exact.x).stationary().subs(t=t) == law
    floats = uneven(m, capacity, t, float).stationary()
    np.testing.assert_allclose(floats.to_numpy(), law.to_numpy(), rtol=1e-14)


@pytest.mark.parametrize("t", [0, "2/3", 1, 3])
def test_numeric_t_beside_symbolic_x(t):
    law = PushTASEP((2, 2, 1, 1), 2, t=t, x="symbolic").stationary()
    assert law.subs(x1=1, x2="3/2", x3=2) == uneven((2, 2, 1, 1), 2, Fraction(t)).stationary()


@pytest.mark.parametrize(("m", "capacity"), [((2, 2, 2), 1), ((4, 2, 2), 2), ((2, 2, 2, 2), 2)])
def test_rotation_orbits_with_short_periods(m, capacity):
    model = PushTASEP(m, capacity, t="1/3", x=2)
    assert not any(model.markov_matrix() @ model.stationary())
    assert sum(model.weights().values()) == z_by_definition(model)


@given(exact_models(most_states=60))
def test_one_probability_equals_its_entry_in_the_law(model):
    recursion = Recursion(parameters_of(model))
    singles = [recursion.single(state.sites, normalised=True) for state in model.states]
    assert singles == model.stationary().values()


def test_one_probability_needs_no_list_of_the_sector():
    model = PushTASEP((2, 3, 2, 2), 3, t="1/2", x=(1, 2, 3))
    expected = PushTASEP(model.m, 3, t=model.t, x=model.x).stationary()["013,122,013"]
    with set_limits(states=len(model.states) - 1):
        assert model.probability("013,122,013") == expected
        with pytest.raises(TooLargeError):
            model.stationary()


def test_a_long_ring_with_few_particles():
    x = [1] * 64 + [5]
    model = PushTASEP((63, 1, 1), t="1/2", x=x)
    state = State([0] * 10 + [2] + [0] * 53 + [1])
    single = model.probability(state)
    law = model.stationary()
    inflow = sum(law[s] * model.rate(s, state) for s in law if s[10] != (0,) or s[64] != (0,))
    assert inflow == 0
    assert single == law[state]


def test_species_and_capacities_above_nine():
    many = PushTASEP((1,) * 12, 6, t="1/2", x=(1, 2))
    state = "0 1 2 3 4 11,5 6 7 8 9 10"
    assert many.probability(state) == many.stationary()[state] > 0
    wide = uneven((8, 7, 7), 11, Fraction(3, 2))
    assert not any(wide.markov_matrix() @ wide.stationary())


def test_a_large_capacity_with_few_states_is_cheap():
    assert PushTASEP((7999, 1), 4000, t=0.5, x=(1, 3)).stationary().values() == [0.75, 0.25]
    assert PushTASEP((1,) * 30, 30, t="1/2").stationary().values() == [1]
    with pytest.raises(TooLargeError):
        PushTASEP((1,) * 2000, 1000).probability([range(1000), range(1000, 2000)])


@pytest.mark.slow
def test_a_capacity_whose_binomials_overflow_floats():
    law = PushTASEP((1100, 1099, 1), 1100, t=1.0).stationary()
    # At t = 1 with equal x, every order of the slots is equally likely.
    orders = 1100 * math.comb(1099, 550) * math.comb(1100, 550)
    expected = Fraction(orders, 2200 * math.comb(2199, 1100))
    state = [[0] * 550 + [1] * 549 + [2], [0] * 550 + [1] * 550]
    assert law[state] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("t", [1 - 1e-12, 1 + 1e-12, 1e-9, 1e9, 0.3])
@pytest.mark.parametrize(("m", "capacity"), [((2, 2, 1, 1), 2), ((2, 2, 2), 1), ((3, 3, 3), 3)])
def test_floats_keep_relative_accuracy(m, capacity, t):
    x = [1e-12, 1e12, 1.0, 3e-7, 2e5, 7.0][: sum(m) // capacity]
    floats = PushTASEP(m, capacity, t=t, x=x).stationary().to_numpy()
    exact = PushTASEP(m, capacity, t=Fraction(t), x=map(Fraction, x)).stationary().to_numpy()
    assert floats.min() > 0
    np.testing.assert_allclose(floats, exact, rtol=1e-13)


@pytest.mark.parametrize("t", [1, 1.0])
def test_the_pole_of_the_weights_points_to_probability(t):
    model = PushTASEP((1, 1, 1), t=t)
    for ask in (lambda: model.weight("0,1,2"), model.weights, model.partition_function):
        with pytest.raises(ModelError, match=r"pole at t = 1.*probability"):
            ask()
    with pytest.raises(ModelError, match=r"pole.*probability"):
        PushTASEP((1, 1, 1)).weight("0,1,2").subs(t=1)
    assert PushTASEP((1, 2), t=t).weight("0,1,1") == 1


def test_absent_species_keep_their_labels():
    model = PushTASEP.from_state("3,1,0", x="symbolic")
    compact = PushTASEP.from_state("2,1,0", x="symbolic")
    assert model.m == (1, 1, 0, 1)
    assert model.stationary()["3,1,0"] == model.probability("3,1,0") == compact.probability("2,1,0")
    with pytest.raises(ModelError, match="m_2 = 0 makes the trace diverge"):
        model.weight("3,1,0")
    assert dict(PushTASEP((4, 0), 2, t=2).stationary()) == {State("00,00"): 1}


def test_a_float_partition_function_out_of_range_is_an_error():
    with pytest.raises(ModelError, match="log_partition_function"):
        PushTASEP((1000, 1000), t=0.5).partition_function()
    with pytest.raises(ModelError, match="range of floats"):
        PushTASEP((1, 40), t=0.5, x=1e-12).weight([0] + [1] * 40)


@pytest.mark.parametrize("capacity", [1, 2, 5, 10, 250])
@pytest.mark.parametrize("t", [None, "1/2", 0.5])
def test_a_huge_sector_is_refused_with_the_remedy(capacity, t):
    model = PushTASEP((400, 300, 300), capacity, t=t)
    for ask in (model.stationary, model.markov_matrix):
        with pytest.raises(TooLargeError, match=r"states; the limit is 50,000,000.*set_limits"):
            ask()


def test_symbolic_work_is_refused_long_before_the_limit_on_states():
    with pytest.raises(TooLargeError, match="floats"):
        PushTASEP((4, 4, 4, 4), 2, x="symbolic").stationary()
    with pytest.raises(TooLargeError):
        PushTASEP((400, 300, 300), x="symbolic").partition_function()


@pytest.mark.parametrize(
    ("m", "capacity", "t"), [((1,) * 5, 1, None), ((2, 2, 2, 2), 2, None), ((2, 2, 2, 2), 2, "1/2")]
)
def test_large_symbolic_values_are_in_lowest_terms(m, capacity, t, monkeypatch):
    monkeypatch.setattr("pushtasep.algebra.cancelling._LARGE", 5)
    model = PushTASEP(m, capacity, t=t, x="symbolic")
    total = model.partition_function()
    for weight, chance in zip(model.weights().values(), model.stationary().values(), strict=True):
        assert weight == weight.numerator / weight.denominator
        assert chance == weight / total


@pytest.mark.parametrize("t", [0.999, 1.001])
def test_floats_at_a_large_capacity(t):
    model = PushTASEP((600, 600), 600, t=t, x=(1, 1.1))
    with set_limits(seconds=5):
        law = model.stationary().to_numpy()
    # The closed form comes from the count tree, which uses no t-binomials.
    np.testing.assert_allclose(law, model.occupation()[0], rtol=1e-10, atol=1e-60)
