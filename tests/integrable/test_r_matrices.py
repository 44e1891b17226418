import pickle
from fractions import Fraction
from itertools import permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import T_VALUES

from pushtasep import ModelError, RationalFunction, TooLargeError
from pushtasep.integrable.labels import tableaux, write_tableau
from pushtasep.integrable.matrix_product.corner import corner_transfer_matrix as A
from pushtasep.integrable.r_matrices.matrices import r_matrix, s_matrix, stochastic_r_matrix
from pushtasep.integrable.r_matrices.three_dimensional import l_operator
from pushtasep.integrable.transfer.carriers import depth, minimal_carriers

t, z, q = map(RationalFunction, "tzq")


def test_the_l_operator_lle():
    m = 3
    nonzero = {
        ((0, 0, m), (0, 0, m)): 1,
        ((1, 1, m), (1, 1, m)): 1,
        ((1, 0, m), (1, 0, m)): (-q) ** m,
        ((0, 1, m), (0, 1, m)): q * (-q) ** m,
        ((1, 0, m + 1), (0, 1, m)): 1,
        ((0, 1, m - 1), (1, 0, m)): 1 - q ** (2 * m),
    }
    for upper, lower in product(product((0, 1), (0, 1), range(6)), product((0, 1), (0, 1), [m])):
        assert l_operator(upper, lower) == nonzero.get((upper, lower), 0)


def test_ex_r11_and_ex_s11_and_ns():
    R, stochastic = r_matrix(3, 1, 1), stochastic_r_matrix(3, 1, 1)
    for S in (s_matrix(3, 1, 1), s_matrix(3, 1, 1, method="3d")):
        for i, j in permutations(range(4), 2):
            assert (R[i, i, i, i], S[i, i, i, i]) == (z - q**2, 1 - t * z)
            assert (R[i, j, i, j], S[i, j, i, j]) == (q * (1 - z), t ** (i > j) * (1 - z))
            assert R[i, j, j, i] == z ** (i < j) * (1 - q**2)
            assert S[i, j, j, i] == z ** (i > j) * (1 - t)
        assert R.matrix().nnz == S.matrix().nnz == 4 + 2 * 12
        assert stochastic.matrix() == S.matrix() / (1 - t * z)


@pytest.mark.parametrize(("n", "l"), [(1, 4), (2, 3), (3, 2), (4, 1)])
def test_the_closed_form_is_the_definition(n, l):
    for k in range(n + 2):
        assert s_matrix(n, k, l).matrix() == s_matrix(n, k, l, method="3d").matrix()


@given(st.sets(st.integers(0, 12)), st.lists(st.integers(0, 12), min_size=1, max_size=5))
def test_the_closed_form_is_the_definition_for_many_species(carrier, site):
    sizes = 12, len(carrier), len(site)
    closed = s_matrix(*sizes).action(carrier, site)
    assert closed == s_matrix(*sizes, method="3d").action(carrier, site)
    assert all(sorted(a + b) == sorted([*carrier, *site]) for a, b in closed)


@pytest.mark.parametrize("value", T_VALUES)
@pytest.mark.parametrize("spectral", [0, Fraction(-3, 7)])
def test_numbers_agree_with_substitution(value, spectral):
    for build in (
        lambda **given: s_matrix(2, 2, 2, **given),
        lambda **given: s_matrix(2, 2, 2, method="3d", **given),
        lambda **given: stochastic_r_matrix(2, 2, 2, **given),
    ):
        general = build().matrix()
        if not all(v.denominator.subs(t=value, z=spectral) for _, v in general.items()):
            with pytest.raises(ModelError, match="pole"):
                build(t=value, z=spectral).matrix()
            continue
        exact = general.subs(t=value, z=spectral)
        assert build(t=value, z=spectral).matrix() == exact
        rounded = build(t=float(value), z=float(spectral)).matrix().toarray()
        assert rounded == pytest.approx(exact.to_scipy().toarray(), rel=1e-13)


def test_a_pole_of_one_vertex_is_no_pole_of_the_fusion():
    # At z = 1 the left vertex has the argument 1/t.
    assert stochastic_r_matrix(2, 1, 2, z=1).matrix() == stochastic_r_matrix(2, 1, 2).matrix().subs(
        z=1
    )
    swap = stochastic_r_matrix(2, 2, 2, z=1, t="1/3")
    assert swap.action("01", "12") == {((1, 2), (0, 1)): 1}
    for point in ({"z": "1/t"}, {"z": 1, "t": 1}, {"z": 2.0, "t": 0.5}):
        with pytest.raises(ModelError, match="pole"):
            stochastic_r_matrix(2, 1, 2, **point).matrix()


@pytest.mark.parametrize(("n", "k", "l"), [(3, 1, 1), (2, 2, 1), (2, 2, 2), (1, 3, 2)])
def test_the_operators_obey_th_saa_in_normal_form(n, k, l):
    x, y, value = Fraction(3), Fraction(7, 2), Fraction(2, 5)
    R = stochastic_r_matrix(n, k, l, y / x, value)
    products = {(i, j): A(i, n, y, value) * A(j, n, x, value) for i, j in R.basis}
    for a, b in R.basis:
        exchanged = sum(R[a, b, i, j] * products[i, j] for i, j in R.basis)
        assert A(b, n, x, value) * A(a, n, y, value) == exchanged


def test_re_sym_is_misprinted_for_unequal_sizes():
    def total(size, at):
        return sum(A(site, 2, at) for site in tableaux(2, size))

    assert total(2, "x") * total(1, "y") == total(1, "y") * total(2, "x")
    assert total(1, "x") * total(2, "y") != total(1, "y") * total(2, "x")


def test_indices_in_any_form():
    S = s_matrix(11, 1, 2)
    assert S["3", "0 10", "10", (3, 0)] == S[[3], "10,0", 10, "03"] != 0
    assert S[0, "00", 1, "11"] == 0
    assert s_matrix(2, 0, 1)["", 1, (), 1] == 1 - z


def test_printing_is_short():
    assert repr(s_matrix(2, 1, 3)) == "<S-matrix with n = 2, k = 1, capacity 3>"
    assert r"S^{1,0}_{0,1} &= z (1 - t)" in s_matrix(1, 1, 1)._repr_latex_()
    assert r"\vdots" in stochastic_r_matrix(3, 2, 2)._repr_latex_()
    assert len(r_matrix(400, 200, 100)._repr_latex_()) < 100


def test_pickling():
    for R in (r_matrix(2, 1, 2), s_matrix(2, 2, 2, method="3d"), stochastic_r_matrix(1, 2, 2, 3)):
        assert pickle.loads(pickle.dumps(R)).matrix() == R.matrix()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: s_matrix(2, 4, 1), r"between 0 and n \+ 1 = 3"),
        (lambda: s_matrix(2, 1, 0), "at least 1"),
        (lambda: stochastic_r_matrix(2, 0, 1), "at least 1"),
        (lambda: s_matrix(2, 1, 1, method="fusion"), "closed"),
        (lambda: s_matrix(2, 1, 1, z="nan"), "finite"),
        (lambda: s_matrix(2, 2, 1).action("11", 0), "repeats"),
        (lambda: s_matrix(2, 1, 2).action(1, "012"), "3 species where 2"),
        (lambda: s_matrix(2, 1, 1)[0, 1], "four indices"),
        (lambda: l_operator((2, 0, 0), (0, 0, 0)), "0 or 1"),
        (lambda: depth("01,01", "00,12"), "one sector"),
        (lambda: depth("00,11", "11,00"), "two particles of species 0"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ModelError, match=message):
        action()


def test_large_matrices_are_refused_but_have_elements():
    S = s_matrix(30, 2, 20)
    assert S["01", [2] * 20, "01", [2] * 20] == 1 - z
    with pytest.raises(TooLargeError):
        S.matrix()
    with pytest.raises(TooLargeError):
        stochastic_r_matrix(99, 50, 50).action(range(50), range(50, 100))


@pytest.mark.parametrize(
    ("state", "target", "carriers"),
    [
        ("24,13", "14,23", "1 2"),
        ("24,00", "02,04", "0 4"),
        ("24,02,13", "12,03,24", "13 34 24"),
        ("24,02,13", "02,12,34", "01 14 04"),
        ("24,14,24,13", "12,24,34,14", "123 234 134 124"),
        ("24,00,02,13", "02,02,03,14", "023 234 034 024"),
    ],
)
def test_the_minimal_carriers_of_ex_d(state, target, carriers):
    assert list(map(write_tableau, minimal_carriers(state, target))) == carriers.split()
    assert depth(state, target) == len(carriers.split()[0])
    assert depth(state, state) == 0


def test_the_definition_of_s_keeps_its_digits_next_to_t_equal_one():
    t = 1 - 2.0**-50
    found = s_matrix(5, 3, 3, z=0.5, t=t, method="3d")["024", "135", "135", "024"]
    expected = s_matrix(5, 3, 3, z="1/2", t=Fraction(t))["024", "135", "135", "024"]
    assert 0 < abs(expected) < 1e-44
    assert found == pytest.approx(float(expected), rel=1e-15, abs=0)
