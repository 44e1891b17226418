"""RationalFunction: field laws against SymPy and plain fractions, and its text forms."""

import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from pushtasep import ModelError, PushTASEP, RationalFunction, format_value
from pushtasep.algebra.rational_function import renamed
from pushtasep.algebra.t_analogues import Ratio, elementary, t_integer, t_multinomial

NAMES = ["t", "z", "x1", "x2", "x10"]
POINT = dict(zip(NAMES, map(Fraction, ["3/7", "11/5", "13/17", "19/23", "29/31"]), strict=True))

expressions = st.recursive(
    st.sampled_from([*NAMES, "1", "2", "7", "(1 - t)", "(1 - t^3)"]),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
    max_leaves=8,
)


def both(text):
    expected = sympy.sympify(text)
    try:
        return RationalFunction(text), expected
    except ModelError:
        assume(False)


@given(expressions)
def test_arithmetic_and_printing_agree_with_sympy(text):
    function, expected = both(text)
    assert sympy.cancel(sympy.sympify(function) - expected) == 0
    assert sympy.cancel(sympy.sympify(str(function)) - expected) == 0
    assert function.subs(**POINT) == expected.subs(POINT)
    assert sympy.cancel(function.diff("t").to_sympy() - expected.diff("t")) == 0


@given(expressions, expressions)
def test_equal_functions_are_interchangeable(a, b):
    f, g = both(a)[0], both(b)[0]
    swap = {"x1": "x10", "x10": "x1"}
    copies = [
        f + g - g,
        f.numerator / f.denominator,
        pickle.loads(pickle.dumps(f)),
        renamed(RationalFunction(f.subs(**swap)), swap),
        *(RationalFunction(f.to_string(syntax)) for syntax in ("python", "sage", "mathematica")),
    ]
    assert {(copy, hash(copy), str(copy)) for copy in copies} == {(f, hash(f), str(f))}
    assert f + 1 != f


def test_constants_are_the_numbers_that_they_equal():
    half = RationalFunction("t/(2*t)")
    assert {half, Fraction(1, 2), 0.5} == {half}
    assert (float(half), 1 - half, 1 / half, half**-2, np.int64(2) * half) == (0.5, half, 2, 4, 1)
    assert RationalFunction("t") * 0.1 == RationalFunction("t/10")
    assert not RationalFunction(0)
    assert half != "1/2"
    with pytest.raises(ZeroDivisionError):
        half / (half - half)


def test_subs_cancels_first_and_ends_in_a_fraction():
    f = RationalFunction("x1*(1 - t^3)/((1 - t)*x2)")
    assert f.subs(t=1) == RationalFunction("3*x1/x2")
    assert f.subs(t="1/t", x1="x2", x2="x1") == RationalFunction("x2*(1 + t + t^2)/(t^2*x1)")
    value = f.subs({sympy.Symbol("t"): 0.1}, x1=flint.fmpq(1, 3), x2=np.int8(2), x9=5)
    assert (type(value), value) == (Fraction, Fraction(111, 600))
    with pytest.raises(ModelError, match="pole at x2 = 0"):
        f.subs(x2=0)


def test_a_large_function_prints_with_its_common_factors_and_reads_back():
    weight = PushTASEP((1, 1, 1, 1, 1), x="symbolic").weight("0,1,2,3,4") * RationalFunction(
        "1+t^7"
    )
    big = weight.numerator * (RationalFunction("x1 + 2*x2 + 3*x3 + x4 + t") ** 4 + 1)
    assert str(big).startswith("x2*x3*x4*x5*(1 - t + t**2 - t**3 + t**4 - t**5 + t**6)*(")
    assert RationalFunction(str(big)) == big
    assert "terms" in big._repr_latex_()


def test_numbers_of_more_than_4300_digits_print():
    value = PushTASEP((1, 20), t=1, x=Fraction(10**300, 7)).partition_function()
    assert isinstance(value, Fraction)
    assert str(value) == f"{value}" == format_value(value) == f"3{'0' * 6000}/{7**19}"
    assert pickle.loads(pickle.dumps(value)) == RationalFunction(str(value)) == value
    assert len(str(value * RationalFunction("t"))) > 6000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "out of place"),
        ("t +", "ends too soon"),
        ("2 t", "out of place"),
        ("1/(t - t)", "divides by zero"),
        ("t^(1/2)", "whole number"),
        ("9^9^9", "out of place"),
        ("t^999999999", "exponent is beyond"),
        ("(9^99999)^99999", "too large"),
        ("(1 + t + z + x1 + x2)^9999", "too large"),
        ("1e99999999", "exponent"),
        ("(" * 5000 + "t" + ")" * 5000, "nest too deeply"),
    ],
)
def test_text_is_parsed_and_never_evaluated(text, message):
    with pytest.raises(ModelError, match=message):
        RationalFunction(text)


def test_t_analogues_against_their_product_formulas():
    t = RationalFunction("t")
    assert [t_integer(k, t) for k in range(9)] == [(1 - t**k) / (1 - t) for k in range(9)]
    assert t_multinomial([2, 1, 1], t) == (1 - t**3) * (1 - t**4) / (1 - t) ** 2
    assert [t_multinomial([2, 2], value) for value in (0, 1, 2)] == [1, 6, 35]
    assert Ratio(2, 3).binomial(5, 2) == t_multinomial([2, 3], Fraction(2, 3)) * 3**6
    assert [elementary(k, [2, 3, 5], 1) for k in range(-1, 5)] == [0, 1, 10, 31, 30, 0]


def test_factors_with_coefficients_past_32_bits_are_found_and_printed():
    product = RationalFunction("(2^40*t + 3)*(2^41*t + 5)^2*(x1 - 7^30)/(1 - t)")
    assert str(product).count("(") == 4
    assert RationalFunction(str(product)) == product
