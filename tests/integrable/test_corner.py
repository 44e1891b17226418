import math
from fractions import Fraction
from itertools import product

import pytest

from pushtasep import ModelError, RationalFunction, TooLargeError, oscillator, set_limits
from pushtasep.algebra.normal_order import diagonal_form
from pushtasep.algebra.t_analogues import t_multinomial
from pushtasep.integrable.labels import orders, tableaux
from pushtasep.integrable.matrix_product.corner import corner_transfer_matrix as A
from pushtasep.integrable.matrix_product.corner import oscillator_places
from pushtasep.integrable.matrix_product.corner_products import CornerProducts

t, z = RationalFunction("t"), RationalFunction("z")


def test_two_species_ex_akos():
    up, down, k = oscillator()
    assert [A(i, 2) for i in range(3)] == [z * down + 1, z * k, z**2 + z * up]


def test_three_species_ex_akos():
    (u1, d1, k1), (u2, d2, k2), (u3, d3, k3) = (oscillator(i, copies=3) for i in (1, 2, 3))
    assert A(3, 3) == z**3 + z**2 * u1 * k3 + z**2 * u2 * d3 + z**2 * u3 + z * u2
    assert A(2, 3) == z**2 * k1 * k2 + z * k1 * k2 * u3
    assert A(1, 3) == z**2 * d1 * k2 + z * d1 * k2 * u3 + z * k2 * k3
    assert A(0, 3) == z**2 * d2 + z * d2 * u3 + z * d3 + z * u1 * d2 * k3 + 1


def test_one_species_ex_as():
    assert [A(s, 1) for s in ("0", "1", "00", "01", "11")] == [1, z, 1, (1 + t) * z, t * z**2]
    three = 1 + t + t**2
    assert [A(s, 1) for s in tableaux(1, 3)] == [1, three * z, t * three * z**2, t**3 * z**3]
    assert A("00111", 1) == z**3 * t**3 * t_multinomial((2, 3), t)


def test_capacity_two_ex_a22():
    up, down, k = oscillator()
    two = 1 + t
    assert A("22", 2) == t**2 * z**4 + t * two * z**3 * up + t * z**2 * up**2
    assert A("12", 2) == t * two * z**3 * k + t * two * z**2 * up * k
    assert A("11", 2) == t * z**2 * k**2
    assert A("02", 2) == two**2 * z**2 + t * two * z**3 * down + two * z * up - t * two * z**2 * k
    assert A("02", 2) == two * z * (z + t * z * up * down + t * z**2 * down + up)
    assert A("01", 2) == two * z * k + two * z**2 * down * k
    assert A("00", 2) == 1 + two * z * down + t * z**2 * down**2


def test_the_example_of_le_sa():
    up, _, k = oscillator()
    inner = t * z**2 + z * up + t * z * up + up**2
    assert A("122", 2) == t**3 * (1 + t + t**2) * z**3 * inner * k
    assert t * (1 - t**2) * A("122", 2) == (1 - t**3) * A("12", 2) * A(2, 2, t**2 * z)


def test_the_numbers_of_terms_are_bell_numbers():
    counts = [sum(len(A(i, n, 2, 3)) for i in range(n + 1)) for n in range(1, 7)]
    assert counts == [2, 5, 15, 52, 203, 877]


@pytest.mark.parametrize(("n", "l"), [(2, 4), (3, 3), (4, 2)])
def test_fusion_is_the_sum_over_orders_of_abi(n, l):
    basic = {(i, e): A(i, n, z * t**e) for i in range(n + 1) for e in range(l)}
    for site in tableaux(n, l):
        terms = (math.prod(basic[i, l - 1 - e] for e, i in enumerate(o)) for o in orders(site))
        assert A(site, n) == sum(terms)


def test_neighbouring_orders_differ_by_a_factor_t():
    for weak, strong in tableaux(3, 2, strict=True):
        assert A(weak, 3) * A(strong, 3, t * z) == t * A(strong, 3) * A(weak, 3, t * z)


@pytest.mark.parametrize("value", [0, Fraction(1, 3), 1, 3])
def test_numbers_agree_with_substitution(value):
    for site in tableaux(2, 3):
        symbolic = A(site, 2)
        if value or all(c.denominator.subs(t=0) for c in symbolic.terms().values()):
            exact = symbolic.subs(t=value, z=2)
            assert A(site, 2, 2, value) == exact
            rounded = A(site, 2, 2.0, float(value)).terms()
            assert rounded == pytest.approx({m: float(c) for m, c in exact.terms().items()})
        else:
            with pytest.raises(ModelError, match="no normal form"):
                A(site, 2, 2, value)


def test_the_column_sum_gives_the_matrix_elements_of_the_product():
    n, y, value, levels = 3, [Fraction(2), Fraction(3), Fraction(7)], Fraction(1, 5), (1, 4, 2)
    marks = dict(zip(oscillator_places(n), [Fraction(11), Fraction(13), Fraction(17)], strict=True))
    start = dict(zip(marks, levels, strict=True))

    def element(row, column, word):
        shift, depth, p, coefficients = diagonal_form(word, value)
        m = start[row, column] - depth
        total = sum(c * value ** ((p + s) * m) for s, c in enumerate(coefficients))
        return total * marks[row, column] ** (start[row, column] + shift) * (m >= 0)

    summed = CornerProducts(n, y, Fraction(1), element, diagonal=False)
    for species in product(range(n + 1), repeat=3):
        image = math.prod(A(i, n, w, value) for i, w in zip(species, y, strict=True)).apply(*levels)
        marked = (c * math.prod(map(pow, marks.values(), end)) for end, c in image.items())
        assert summed(species) == sum(marked)


def test_bad_input():
    with pytest.raises(ModelError, match="above n = 2"):
        A("13", 2)
    with pytest.raises(ModelError, match="at least 1"):
        A(0, 0)
    with pytest.raises(TooLargeError):
        A(0, 10**6)


def test_a_long_site_is_stopped_once_it_shows_its_cost():
    with set_limits(seconds=1), pytest.raises(TooLargeError, match="the rest of"):
        A("0" * 300, 2)
