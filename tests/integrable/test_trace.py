import math
from fractions import Fraction

import pytest
from hypothesis import given
from support import SMALL_SECTORS, case_id, exact_models, paper_cases, uneven

from pushtasep import ModelError, PushTASEP, RationalFunction, TooLargeError
from pushtasep.integrable.matrix_product.corner import corner_transfer_matrix
from pushtasep.integrable.matrix_product.trace import traces


def multiplied_out(model, state, *fugacities):
    """The trace `pA` of the product of the operators, in normal form."""
    factors = zip(state, model.x, strict=True)
    product = math.prod(corner_transfer_matrix(s, model.n, x, model.t) for s, x in factors)
    return product.trace(*fugacities)


@pytest.mark.parametrize("case", paper_cases("weight"), ids=case_id)
def test_the_papers_weights(case):
    model = PushTASEP.from_state(case["state"], x="symbolic")
    assert model.trace(case["state"]) == RationalFunction(case["value"])


@pytest.mark.parametrize(
    ("m", "l"),
    [((2, 2), 2), ((2, 3, 1), 2), ((1, 1, 1, 1), 1), ((1, 2, 2, 1), 3), ((2, 1, 0, 1), 2)],
)
def test_the_column_sum_is_the_trace_of_the_operators(m, l):
    model = uneven(m, l, Fraction(2, 5))
    fugacities = [Fraction(1, p) for p in (3, 7, 11)][: math.comb(model.n, 2)]
    for state in model.states:
        assert model.trace(state, fugacities) == multiplied_out(model, state, *fugacities)


def test_four_species_by_all_three_routes():
    model = uneven((1, 1, 1, 1, 1), 1, Fraction(2, 5))
    state = model.states[77]
    assert model.trace(state) == multiplied_out(model, state) == model.weight(state)


@pytest.mark.parametrize("t", [0, Fraction(2, 5), Fraction(5, 2)])
@pytest.mark.parametrize(
    ("m", "l"),
    [
        *(s for s in SMALL_SECTORS if sum(s[0]) < 9),
        ((2, 3, 4), 3),
        ((2, 1, 1, 0), 2),
        ((1, 2, 1, 1, 0), 1),
    ],
)
def test_the_layer_recursion_gives_the_trace(m, l, t):
    model = uneven(m, l, t)
    states, ones = [state.sites for state in model.states], [1] * math.comb(model.n, 2)
    above, below = traces(m, states, model.t, model.x, ones)
    assert [value / below for value in above] == model.weights().values()
    assert model.trace(states[-1]) == above[-1] / below


@pytest.mark.parametrize(
    ("m", "l"), [((2, 3, 1), 2), ((1, 2, 2, 1), 2), ((1, 1, 1, 1, 2), 3), ((2, 2, 0), 2)]
)
def test_the_layer_recursion_gives_the_trace_in_symbols(m, l):
    model = PushTASEP(m, l, x="symbolic")
    assert [model.trace(state) for state in model.states] == model.weights().values()


@given(exact_models(most_states=100, absent_species=False))
def test_one_weight_is_one_trace(model):
    state = model.states[len(model.states) // 3]
    if model.t == 1 and model.n > 1:
        with pytest.raises(ModelError, match="pole"):
            model.trace(state)
    else:
        assert model.trace(state) == model.weight(state)


@pytest.mark.parametrize("t", [1e-40, 0.3, 1 - 1e-12, 7.0])
def test_floats_are_right_to_the_last_digit(t):
    state, x = "03,12,12", (1e-6, 1.0, 1e6)
    exact = PushTASEP.from_state(state, t=Fraction(t), x=list(map(Fraction, x)))
    rounded = PushTASEP.from_state(state, t=t, x=x)
    assert rounded.trace(state, [0.5] * 3) == float(exact.trace(state, ["1/2"] * 3))


def test_symbolic_fugacities_specialise():
    state = "03,12"
    general = PushTASEP.from_state(state, x="symbolic").trace(state, "symbolic")
    assert general.symbols == ("q1", "q2", "q3", "t", "x1", "x2")
    for t, q in [(1, ("1/2", "1/3", 2)), (0, (0, 3, 5)), ("1/2", (1, 1, 1))]:
        value = PushTASEP.from_state(state, t=t, x=(2, 3)).trace(state, q)
        assert value == general.subs(t=t, x1=2, x2=3, q1=q[0], q2=q[1], q3=q[2])


def test_a_pole_of_the_common_denominator_alone_is_removed():
    state = "2,0,0,1,2"  # only one pair a+ a- can stand round the k
    general = PushTASEP.from_state(state).trace(state, ["q"])
    for exponent in (1, 2, 3):
        model, q = PushTASEP.from_state(state, t="1/2"), 2**exponent
        if general.denominator.subs(t="1/2", q=q):
            assert model.trace(state, [q]) == general.subs(t="1/2", q=q)
        else:
            with pytest.raises(ModelError, match="pole"):
                model.trace(state, [q])


@pytest.mark.parametrize("state", ["3,1,0", "2,0", "03,23"])
def test_a_diverging_trace_is_refused(state):
    model = PushTASEP.from_state(state, t="1/2")
    with pytest.raises(ModelError, match=r"diverges, because m_[12] = 0"):
        model.trace(state)
    assert model.trace(state, ["1/3"] * math.comb(model.n, 2)) > 0


def test_bad_input():
    model = PushTASEP((1, 1, 1, 1))
    with pytest.raises(ModelError, match=r"2 fugacities and n\(n-1\)/2 = 3"):
        model.trace("0,1,2,3", [1, 2])
    with pytest.raises(ModelError, match="not in the sector"):
        model.trace("0,1,2,2")
    with pytest.raises(TooLargeError):
        PushTASEP((40, 30, 30), t=0.5).trace([0] * 40 + [1] * 30 + [2] * 30)
    with pytest.raises(TooLargeError):
        PushTASEP.from_state([0, 5000]).trace([0, 5000])


def test_the_cyclic_shift_of_ex_sst_lowers_the_index_of_x():
    model = PushTASEP((2, 3, 1), 2, x="symbolic")
    first, shifted = model.trace("12,11,00"), model.trace("11,00,12")
    assert shifted == first.subs(x1="x3", x2="x1", x3="x2")
    assert shifted != first.subs(x1="x2", x2="x3", x3="x1")
