"""Handling a symbolic result: its other forms, its series and coefficients, and its typesetting."""

import pickle
import re
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from pushtasep import (
    ModelError,
    PushTASEP,
    RationalFunction,
    State,
    format_value,
    oscillator,
)
from pushtasep.algebra.tabulated import tabulated

t, x1, x2, x3 = sympy.symbols("t x1 x2 x3")

MODEL = PushTASEP((2, 3, 1), capacity=2, x="symbolic")
WEIGHT = MODEL.weight("12,01,01")

sums = st.lists(
    st.builds("{}*{}".format, st.integers(-3, 3), st.sampled_from(["1", "t", "t^2", "x1", "t*x2"])),
    min_size=1,
    max_size=3,
).map(lambda terms: RationalFunction("+".join(terms)))
functions = st.builds(lambda a, b, c: a * b / c**2, sums, sums, sums.filter(bool))


@given(functions)
def test_every_form_is_the_same_function_and_reads_back(f):
    for form in (f.expand(), f.factor()):
        assert {form, pickle.loads(pickle.dumps(form))} == {f}
        assert RationalFunction(str(form)) == RationalFunction(form.to_string("sage")) == f
        assert str(form + 0) == str(f)
    assert str(f.expand()).count("(") <= 2
    product, factors = f.factor_list()
    for factor, power in factors:
        assert len(sympy.factor_list(factor.to_sympy())[1]) == 1
        product *= factor**power
    assert product == f


def test_the_forms_of_a_weight():
    f = RationalFunction("-x1*(x1 - t*x2)*(1 + t)/(2 - 2*t^3)")
    assert str(f) == "-x1*(1 + t)*(x1 - t*x2)/(2*(1 - t**3))"
    assert str(f.factor()) == "-x1*(1 + t)*(x1 - t*x2)/(2*(1 - t)*(1 + t + t**2))"
    assert str(f.expand()) == "(-x1**2 - t*x1**2 + t*x1*x2 + t**2*x1*x2)/(2 - 2*t**3)"
    assert PushTASEP((1, 1), t=RationalFunction("t").expand()).kind == "symbolic"


@settings(max_examples=12)
@given(functions, st.sampled_from([0, 1, Fraction(-1, 2)]))
def test_a_series_leaves_a_remainder_of_its_order(f, at):
    series = f.series("t", 3, at=at)
    distance = RationalFunction("t") - at
    assert ((f - series) / distance**3).denominator.subs(t=at) != 0
    # No power from the third on is in it: times the pole, its derivative of that order is 0.
    cleared = series * distance**4
    for _ in range(7):
        cleared = cleared.diff("t")
    assert cleared == 0
    assert RationalFunction(str(series)) == series


def test_series_against_known_expansions():
    assert str(RationalFunction("1/(1 - t - t^2)").series()) == (
        "1 + t + 2*t**2 + 3*t**3 + 5*t**4 + 8*t**5"
    )
    assert str(RationalFunction("(x1 + x2)/(t^2 + t^3)").series(t, 1)) == (
        "(x1 + x2)/t**2 - (x1 + x2)/t + x1 + x2"
    )
    assert WEIGHT.series("t", -1) == RationalFunction(0).series() == 0
    expected = sympy.series(WEIGHT.subs(x1=1, x2=2, x3=3).to_sympy(), t, 0, 5).removeO()
    assert WEIGHT.series("t", 5).subs(x1=1, x2=2, x3=3) == RationalFunction(expected)


def test_the_coefficients_of_a_weight_against_sympy():
    expected = sympy.Poly(WEIGHT.to_sympy(), x1, x2, x3).terms()
    assert len(expected) > 2
    for (a, b, c), coefficient in expected:
        assert WEIGHT.coefficient(x1=a, x2=b, x3=c) == RationalFunction(coefficient)
        assert WEIGHT.coefficient(f"x1^{a}*x2^{b}*x3^{c}") == RationalFunction(coefficient)


def test_a_coefficient_counts_the_named_symbols_only():
    f = RationalFunction("(2*x1 + x1*x2 + 5/x2)/(1 - t)")
    assert f.coefficient(x1) == f.coefficient(x1=1) == RationalFunction("(2 + x2)/(1 - t)")
    assert f.coefficient("x1*x2^0") == RationalFunction("2/(1 - t)")
    assert f.coefficient("t^7/x2") == Fraction(5)
    assert f.coefficient(x9=1) == f.coefficient("x1^3") == 0


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda f: f.coefficient("x1 + x2"), "not a monomial"),
        (lambda f: f.coefficient("2*x1"), "not a monomial"),
        (lambda f: f.coefficient(), "name a symbol"),
        (lambda f: f.coefficient(x1=0.5), "x1 = 0.5 must be a whole number"),
        (lambda f: f.coefficient("x1*x2"), "no power series in x1, x2"),
        (lambda f: f.series("2*t"), "not one symbol"),
        (lambda f: f.series("t", at="t"), "must not hold the symbol t"),
        (lambda f: f.series("t", 10**9), "at most 10,000 powers"),
        (lambda f: f.to_string("latex", width=0), "at least 10"),
        (lambda f: f.to_string("sage", width=50), '"latex" only'),
    ],
)
def test_what_has_no_answer_is_refused(ask, message):
    with pytest.raises(ModelError, match=message):
        ask(RationalFunction("1/((x1 + x2)*(1 - t))"))


def test_sympy_typesets_results_as_mathematics():
    assert sympy.latex(RationalFunction("x1^2/(1 - t)")) == r"\frac{x_{1}^{2}}{1 - t}"
    assert sympy.latex(State("12,00")) == r"|12,00\rangle"
    assert sympy.latex(oscillator()[2] ** 2) == r"\mathbf{k}^{2}"
    model = PushTASEP((1, 1), x="symbolic")
    assert sympy.latex(model.markov_matrix()).startswith(r"\begin{pmatrix}-\frac{1}{x_{2}} & ")
    assert r"\frac{x_{2}}{x_{1} + x_{2}}" in sympy.latex(model.density())


def unbroken(latex):
    latex = re.sub(r"\\backslash \\\\ \\quad ", "", latex)
    latex = re.sub(r"\\\\ \\quad \{\}(\\times )?", "", latex)
    return latex.replace(r"\begin{array}{l} ", "").replace(r" \end{array}", "")


@pytest.mark.parametrize("width", [10, 30, 70])
@pytest.mark.parametrize(
    "value",
    [
        MODEL.probability("12,01,01"),
        -MODEL.partition_function().expand(),
        WEIGHT.series("t", 8),
        WEIGHT.subs(t="0." + "3" * 40),
        Fraction(-(7**200), 10**140),
    ],
    ids=["probability", "expanded", "series", "long coefficients", "fraction"],
)
def test_long_formulas_break_into_short_lines_and_lose_nothing(value, width):
    latex = format_value(value, "latex", width=width)
    assert r"\\" in latex
    assert unbroken(latex) == format_value(value, "latex")
    for line in re.split(r"\\\\|\\begin\{array\}\{l\}|\\end\{array\}", latex):
        assert len(re.sub(r"[_^]\{\d+\}|\\[a-z]+|[{} ]", "", line)) <= width + 12


def test_a_short_formula_stays_on_its_line():
    assert format_value(RationalFunction("1/(1 - t)"), "latex", width=10) == r"\frac{1}{1 - t}"


def test_a_high_power_prints_without_being_factored():
    assert str(RationalFunction("6*t^3*(1 + t^99999)")) == "6*t**3*(1 + t**99999)"


def test_a_table_is_a_tuple_that_a_notebook_typesets():
    rows = ((Fraction(1, 3), Fraction(2, 3)), (RationalFunction("t"), Fraction(1, 10**200)))
    table = tabulated(rows, "density", "site", "species")
    assert (table, hash(table), repr(table)) == (rows, hash(rows), repr(rows))
    assert type(pickle.loads(pickle.dumps(table))) is tuple
    latex = table._repr_latex_()
    assert r"\text{species }0 & \text{species }1 \\ \hline 1 & \displaystyle \frac{1}{3}" in latex
    assert r"2 & t & \approx 1.000000000000000 \times 10^{-200}" in latex


def test_a_large_table_shows_its_corner():
    latex = tabulated([(Fraction(7),) * 30] * 1000, "mean", "site", "site")._repr_latex_()
    assert latex.count("& 7") == 20 * 8
    assert "980 more rows" in latex
    assert r"\text{current} \\ \hline 0 & 5" in tabulated([5], "current", "species")._repr_latex_()
