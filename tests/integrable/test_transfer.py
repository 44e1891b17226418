import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SMALL_SECTORS, T_VALUES, case_id, exact_models, paper_cases, uneven

from pushtasep import ModelError, PushTASEP, RationalFunction, TooLargeError
from pushtasep.integrable.labels import tableaux
from pushtasep.integrable.r_matrices.matrices import s_matrix
from pushtasep.integrable.transfer.carriers import depth

t, z = RationalFunction("t"), RationalFunction("z")


@pytest.mark.parametrize("case", paper_cases("transfer", "transfer_derivative"), ids=case_id)
def test_the_papers_values(case):
    model = PushTASEP.from_state(case["state"], x="symbolic")
    place = model.states.index(case["target"]), model.states.index(case["state"])
    expected = RationalFunction(case["value"])
    if case["kind"] == "transfer":
        assert model.transfer_matrix(case["k"], "z")[place] == expected
        assert model.transfer_action(case["k"], "z", case["state"])[case["target"]] == expected
    else:
        assert model.transfer_derivative(case["k"])[place] == expected


def test_ex_tk_lists_every_term():
    model = PushTASEP.from_state("12,00,01", x="symbolic")
    for k in range(4):
        listed = {case["target"] for case in paper_cases("transfer") if case["k"] == k}
        assert set(map(str, model.transfer_action(k, "z", "12,00,01"))) == listed | {"12,00,01"}


@pytest.mark.parametrize("k", range(5))
def test_the_plain_sum_over_all_carriers_tke(k):
    model, spectral = uneven((1, 2, 2, 1), 2, Fraction(2, 5)), Fraction(7, 3)
    S = [s_matrix(3, k, 2, spectral / x, model.t, method="3d") for x in model.x]
    state, expected = model.states[17], {}
    images = [{a: S[j].action(a, state[j]) for a in tableaux(3, k, strict=True)} for j in range(3)]
    for a in product(tableaux(3, k, strict=True), repeat=3):
        steps = [
            [(b, v) for (out, b), v in images[j][a[j]].items() if out == a[(j + 1) % 3]]
            for j in range(3)
        ]
        for path in product(*steps):
            target = tuple(b for b, _ in path)
            expected[target] = expected.get(target, 0) + math.prod(v for _, v in path)
    assert {s.sites: v for s, v in model.transfer_action(k, spectral, state).items()} == expected


@settings(max_examples=15)
@given(exact_models(most_states=30), st.data())
def test_commuting_and_eigenvectors(model, data):
    k, other = (data.draw(st.integers(0, model.n + 1)) for _ in range(2))
    spectral = data.draw(st.fractions(-3, 3, max_denominator=4))
    T, U = model.transfer_matrix(k, spectral), model.transfer_matrix(other, "5/7")
    assert T @ U == U @ T
    law, eigenvalue = model.stationary().values(), model.transfer_eigenvalue(k, spectral)
    assert T @ law == [eigenvalue * p for p in law]
    assert [1] * len(law) @ T == [eigenvalue] * len(law)


@pytest.mark.parametrize("value", T_VALUES)
@pytest.mark.parametrize(("m", "l"), [*SMALL_SECTORS[:7], ((2, 0, 1, 1, 0), 2), ((1, 1, 1), 3)])
def test_the_main_theorem(m, l, value):
    model = uneven(m, l, value)
    assert model.markov_from_transfer() == model.markov_matrix()


@pytest.mark.parametrize("value", ["t", 1])
def test_the_main_theorem_in_symbols(value):
    model = PushTASEP((2, 3, 1), 2, t=value, x="symbolic")
    assert model.markov_from_transfer() == model.markov_matrix()


@pytest.mark.parametrize("value", [0.0, 1e-30, 1 - 1e-12, 1.0, 2.5])
def test_the_alternating_sum_does_not_cancel_in_floats(value):
    model = PushTASEP((1, 2, 2, 1), 2, t=value, x=(1e-9, 1.0, 1e9))
    summed, direct = model.markov_from_transfer(), model.markov_matrix()
    assert summed.nnz == direct.nnz
    np.testing.assert_allclose(summed.toarray(), direct.toarray(), rtol=1e-13)


def test_the_derivative_is_the_derivative():
    model = PushTASEP((1, 1, 1, 1), 2, x="symbolic")
    for k in range(5):
        slopes = {p: v.diff("z").subs(z=0) for p, v in model.transfer_matrix(k).items()}
        assert dict(model.transfer_derivative(k).items()) == {p: v for p, v in slopes.items() if v}


@pytest.mark.parametrize("value", T_VALUES)
def test_the_joint_kind(value):
    model = uneven((2, 3, 1), 2, value)
    symbolic, exact = model.transfer_matrix(2, "z"), model.transfer_matrix(2, "-3/4")
    assert isinstance(symbolic[0, 0], RationalFunction)
    assert isinstance(exact[0, 0], Fraction)
    assert symbolic.subs(z="-3/4") == exact
    floats = uneven((2, 3, 1), 2, value, float)
    for rounded in (model.transfer_matrix(2, -0.75), floats.transfer_matrix(2, "-3/4")):
        np.testing.assert_allclose(rounded.toarray(), exact.to_scipy().toarray(), rtol=1e-13)
    assert floats.transfer_matrix(2, "z") == symbolic
    assert floats.transfer_eigenvalue(2, 3) == pytest.approx(model.transfer_eigenvalue(2, 3))


def test_a_transition_appears_first_at_its_depth():
    model, state, first = uneven((1, 1, 2, 1, 1), 2, "1/3"), "24,02,13", {}
    for k in range(6):
        for target in model.transfer_action(k, "5/7", state):
            first.setdefault(target, k)
    assert set(first.values()) == {0, 1, 2, 3}
    assert first == {target: depth(state, target) for target in first}


def test_the_action_on_a_sector_too_large_to_list():
    state = [3, 0, 0, 2] + [0] * 60 + [1, 1] + [0] * 34
    model = PushTASEP.from_state([(0, h) for h in state], t="1/2")
    assert model.states.size > 1e7
    image = model.transfer_action(1, 1, [(0, h) for h in state])
    assert sum(image.values()) == model.transfer_eigenvalue(1, 1) != 0


def test_large_work_is_refused_at_once():
    model = PushTASEP((400, 300, 300), t=0.5)
    with pytest.raises(TooLargeError, match="transfer_action"):
        model.transfer_matrix(1, 0.3)
    state = [0, 1, 2] * 300 + [0] * 100
    with pytest.raises(TooLargeError):
        model.transfer_action(1, 0.3, state)
    assert len(model.transfer_action(1, 0, state)) == 1
    with pytest.raises(TooLargeError):
        PushTASEP((1,) * 60).transfer_action(30, 2, range(60))
    with pytest.raises(TooLargeError):
        PushTASEP((1,) * 10, t=0.5).transfer_matrix(5, 0.3)
    with pytest.raises(TooLargeError):
        PushTASEP((50, 50), x="symbolic").transfer_eigenvalue(1, "z")
    with pytest.raises(TooLargeError):
        PushTASEP((6, 6, 6), t=0.5).markov_from_transfer()
    with pytest.raises(TooLargeError):
        PushTASEP((10**7, 1), t=0.5).transfer_derivative(1)


def test_the_eigenvalue_on_a_ring_too_long_to_list_its_x():
    model = PushTASEP((10**12 - 1, 1), t=0.5)
    assert model.transfer_eigenvalue(1, 1e-12) == pytest.approx(math.exp(-0.5), rel=1e-9)
    with pytest.raises(TooLargeError):
        PushTASEP((10**12 - 1, 1), t="1/2").transfer_eigenvalue(1, "1/3")


@pytest.mark.parametrize(
    ("k", "spectral", "message"),
    [
        (4, 1, "between 0 and"),
        (-1, 1, "between 0 and"),
        (1.5, 1, "whole number"),
        (1, "zz", "no symbol"),
        (1, "t*z", "no symbol of this model"),
        (1, "x1", "no symbol of this model"),
        (1, 1j, "not a real number"),
    ],
)
def test_bad_input(k, spectral, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((1, 1, 1), t=2).transfer_matrix(k, spectral)


def test_the_derivatives_of_ex_tk_and_their_alternating_sum_td4():
    model = PushTASEP.from_state("12,00,01", x="symbolic")
    printed = {  # the derivatives of T^1 and T^2, and the alternating sum
        "01,00,12": ("(1-t)^2*t^3/x1", "(1-t)^2*t^7/x1", "(1-t)^2*t^3*(1-t^4)/x1"),
        "01,01,02": ("0", "-(1-t)^2*(1-t^2)*t^4/x1", "(1-t)^2*t^4*(1-t^2)/x1"),
        "01,02,01": ("(1-t)*(1-t^2)*t/x1", "(1-t)*(1-t^2)*t^4/x1", "(1-t)*t*(1-t^2)*(1-t^3)/x1"),
        "02,00,11": ("(1-t)^2*t^2/x1", "(1-t)^2*t^8/x1", "(1-t)^2*t^2*(1-t^6)/x1"),
        "02,01,01": ("(1-t)*(1-t^2)/x1", "(1-t)*(1-t^2)*t^6/x1", "(1-t)*(1-t^2)*(1-t^6)/x1"),
        "11,00,02": ("(1-t)^2*t^4/x1", "(1-t)^2*t^4/x1", "0"),
        "12,01,00": ("(1-t)*(1-t^2)*t/x3", "(1-t)*(1-t^2)*t^6/x3", "(1-t)*t*(1-t^2)*(1-t^5)/x3"),
    }
    d = [model.transfer_derivative(k) for k in range(4)]
    total, j = d[1] + d[3] - d[0] - d[2], model.states.index("12,00,01")
    for target, values in printed.items():
        i = model.states.index(target)
        assert (d[1][i, j], d[2][i, j], total[i, j]) == tuple(map(RationalFunction, values))
    diagonal = "(1-t^2)*(1-t^3)*(1-t^5)/x2 + (1-t)*(1-t^4)*(1-t^5)/x3"
    assert total[j, j] == RationalFunction(diagonal)


@pytest.mark.parametrize("k", range(4))
def test_floats_keep_the_zeros_where_z_is_an_x(k):
    exact = PushTASEP((1, 1, 1), t="1/2", x=(3, 1, 5)).transfer_action(k, 3, "0,1,2")
    floats = PushTASEP((1, 1, 1), t=0.5, x=(3, 1, 5)).transfer_action(k, 3, "0,1,2")
    assert list(floats) == list(exact)
