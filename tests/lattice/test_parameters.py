"""Numbers and lists as users give them, and the model as a value."""

import copy
import pickle
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
import sympy
import xarray as xr

import pushtasep
from pushtasep import ModelError, PushTASEP, RationalFunction, Sector, TooLargeError
from pushtasep.lattice.parameters import Parameters

EXACT_HALVES = [Fraction(1, 2), "1/2", " 1 / 2 ", sympy.Rational(1, 2), flint.fmpq(1, 2)]
FLOAT_HALVES = [0.5, "0.5", ".5", "5e-1", "0,5", "+0.50", "1/2.0", np.float32(0.5), np.array(0.5)]
FLOAT_HALVES += [sympy.Float(0.5), Decimal("0.5"), flint.arb(0.5)]


@pytest.mark.parametrize("half", EXACT_HALVES + FLOAT_HALVES, ids=repr)
def test_the_form_of_a_number_chooses_the_kind(half):
    model = PushTASEP((1, 1), t=half, x=[half, 1])
    expected = Fraction if any(half is exact for exact in EXACT_HALVES) else float
    assert [type(value) for value in (model.t, *model.x, model.probability("1,0"))] == [
        expected
    ] * 4
    assert (model.t, model.x) == (0.5, (0.5, 1))


@pytest.mark.parametrize("two", [2, "2", np.uint8(2), sympy.Integer(2), flint.fmpz(2)], ids=repr)
def test_whole_numbers_of_every_library_are_exact(two):
    assert PushTASEP((two, two), two, t=two, x=two) == PushTASEP((2, 2), 2, t=2, x=2)


def test_a_decimal_beside_a_symbol_is_the_rational_that_it_spells():
    assert PushTASEP((1, 1), t=0.1, x="symbolic").t == Fraction(1, 10)
    model = PushTASEP((1, 1), rates=[0.3, "0.12345678901234567890123"])
    assert model.x == (Fraction(10, 3), Fraction(10**23, 12345678901234567890123))
    assert isinstance(model.x[0], RationalFunction)


def test_some_sites_may_be_symbols():
    model = PushTASEP((2, 1), t=sympy.Symbol("t"), x="1*2,x3")
    assert model.probability("0,0,1") == RationalFunction("x3/(2 + x3)")


@pytest.mark.parametrize(
    "x",
    [
        "1,1,5",
        "1, 1, 5,",
        "1;1;5",
        "1 1\t5",
        "[1, 1, 5]",
        "(1 1 5)",
        "{1,1,5}",
        "1*2,5",
        "1 * 2; 5",
    ],
)
def test_lists_as_typed(x):
    assert PushTASEP("[2; 1]", t=1, x=x) == PushTASEP((2, 1), t=1, x=np.array([1, 1, 5]))


def test_decimal_commas_between_semicolons_and_rates():
    assert PushTASEP((1, 1), t=1, x="0,5;1,25").x == (0.5, 1.25)
    assert PushTASEP((1, 1), t=1, rates=(2, "1/3")).x == (Fraction(1, 2), 3)
    assert PushTASEP((999, 1), t=1.0, x="1*999,5").x[-2:] == (1.0, 5.0)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"m": (0, 2)}, "m_0 = 0"),
        ({"m": (3, -1)}, "m_1 = -1 must be at least 0"),
        ({"m": (1.5, 1)}, "m_0 = 1.5 must be a whole number"),
        ({"m": 4}, "at least two entries"),
        ({"m": "2,,1"}, "entry 2 of m"),
        ({"capacity": 2}, r"sum\(m\) = 3 is not divisible by the capacity 2"),
        ({"capacity": 0}, "at least 1"),
        ({"t": "-1/2"}, "t = -1/2 is negative"),
        ({"t": "\u22120.5"}, "t = -0.5 is negative"),
        ({"t": float("nan")}, "t = nan is not a finite number"),
        ({"t": np.inf}, "not a finite number"),
        ({"t": "1e400"}, "outside the range of floats"),
        ({"t": "1e999999999999"}, "exponent"),
        ({"t": "1,000"}, "ambiguous"),
        ({"t": "half"}, "half is no symbol"),
        ({"t": "1/0"}, "divides by zero"),
        ({"t": True}, "not a real number"),
        ({"t": 1j}, "not a real number"),
        ({"t": [1]}, "not a real number"),
        ({"x": (1, 2)}, "x has 2 values and the ring has L = 3 sites"),
        ({"x": (1, 0, 1)}, "x at site 2 is 0, but it must be positive"),
        ({"x": (1.0, 2.0, -3.0), "t": 1}, "x at site 3 is -3.0"),
        ({"x": (1.0, np.nan, 1.0), "t": 1}, "site 2 = nan"),
        ({"x": "0,5 1,5 2"}, "mixes separators"),
        ({"x": "3*0.5"}, r"VALUE\*COUNT"),
        ({"x": {1, 2, 3}}, "no order"),
        ({"rates": "symbolic"}, "the symbols are the x_j"),
        ({"x": "0,5"}, "a decimal one, write 0.5"),
        ({"rates": 0}, "rates is 0"),
        ({"x": 1, "rates": 1}, "not both"),
    ],
    ids=repr,
)
def test_bad_parameters_get_one_clear_message(given, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP(**{"m": (2, 1), **given})


def test_absurd_repeats_are_refused_and_huge_models_are_free():
    with pytest.raises(TooLargeError, match="check the count"):
        PushTASEP((1, 1), x="1*99999999999999")
    for x in (1, "symbolic"):
        assert PushTASEP((10**12, 10**12), x=x).length == 2 * 10**12


@pytest.mark.parametrize("given", [{}, {"t": "1/2", "x": (1, 2)}, {"t": 0.1}, {"x": "symbolic"}])
def test_a_model_is_an_immutable_value(given):
    model = PushTASEP((2, 1, 1), 2, **given)
    copies = [pickle.loads(pickle.dumps(model)), copy.deepcopy(model), eval(repr(model))]
    assert {model, *copies} == {model}
    assert model != PushTASEP((2, 1, 1), 2, t=Fraction(0.1))
    with pytest.raises(AttributeError, match="immutable"):
        model.t = 1


def test_limits_are_restored_and_checked():
    before = pushtasep.get_limits()
    with pushtasep.set_limits(memory=1000), pytest.raises(TooLargeError, match=r"memory=N"):
        PushTASEP((3, 3, 3), t=1).markov_matrix()
    assert pushtasep.get_limits() == before
    with pytest.raises(ModelError, match="positive"):
        pushtasep.set_limits(states=0)


def test_notebook_forms_are_shortened_when_long():
    model = PushTASEP((3, 3, 2), t=0.5, x=range(1, 9))
    law = model.stationary()
    assert law._repr_html_().count("<tr>") == 22
    assert "and 540 more states" in repr(law)
    assert law.to_pandas()["2,2,1,1,1,0,0,0"] == law[model.states[-1]]
    assert r"\ldots" in PushTASEP((50, 50), t=1, x=range(1, 101))._repr_latex_()
    assert pushtasep.State([0, 1] * 500)._repr_latex_().endswith(r"1,\ldots\rangle$")
    assert r"\ddots" in PushTASEP((2, 3, 1), 2).markov_matrix()._repr_latex_()


def test_float_x_is_one_shared_read_only_array():
    given = np.array([1.0, 2.5, 4.0])
    parameters = Parameters.read(Sector((2, 1)), 0.5, given)
    given[0] = 9
    first, second = (parameters.floats("a test")[1] for _ in range(2))
    assert np.shares_memory(first, second)
    assert not first.flags.writeable
    assert parameters.x == (1.0, 2.5, 4.0)
    assert {type(value) for value in (*parameters.x, parameters.given_x[1])} == {float}


@pytest.mark.parametrize("name", ["x", "rates"])
def test_every_way_to_give_float_x_makes_the_same_model(name):
    ways = [[3, 3, 7.0], "3*2,7", ["3", 3, "7"], np.array([3, 3, 7]), np.float32([3, 3, 7])]
    ways.append(np.array([7.0, 0, 3, 0, 3])[::-2])
    models = [PushTASEP((2, 1), t=0.5, **{name: way}) for way in ways]
    assert len({*models, pickle.loads(pickle.dumps(models[0]))}) == 1
    assert models[0].x == ((3.0, 3.0, 7.0) if name == "x" else (1 / 3, 1 / 3, 1 / 7))
    assert models[0] != PushTASEP((2, 1), t=0.5, **{name: [3, 7, 3]})


def test_parameters_of_different_kinds_differ():
    exact, floats = (Parameters.read(Sector((1, 1)), t, (1, 2)) for t in ("1/2", 0.5))
    assert exact != floats
    assert {exact.to_floats("a test"), pickle.loads(pickle.dumps(floats))} == {floats}
    assert Parameters(floats.sector, 0.5, (1.0, 2.0)) == floats


@pytest.mark.parametrize("as_text", [False, True])
def test_a_long_float_x_takes_eight_bytes_a_site(as_text):
    length = 10**6
    x = f"1*{length - 1},5" if as_text else np.linspace(1, 2, length)
    tracemalloc.start()
    model = PushTASEP((length - 1, 1), t=0.5, x=x)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert model.length == length
    assert held < 9 * length
    assert peak < 18 * length


def full_width(text):
    return "".join(chr(ord(letter) + 0xFEE0) for letter in text)


def test_full_width_digits_are_read_wherever_numbers_are():
    m, capacity, t, x, state = map(full_width, ["2,3,1", "2", "1/2", "1*2,2.5", "12,01,01"])
    model = PushTASEP(m, capacity, t=t, x=x)
    assert model == PushTASEP((2, 3, 1), 2, t=0.5, x=(1, 1, 2.5))
    assert model.states.index(state) == 13
    assert RationalFunction(full_width("x1^2/3")) == RationalFunction("x1^2/3")
    assert pushtasep.s_matrix(2, 1, 2).action(0, full_width("12")) == (
        pushtasep.s_matrix(2, 1, 2).action(0, "12")
    )


@pytest.mark.parametrize("text", ["10\u00b2", "1\u00bd", "\u2461"])
def test_raised_and_circled_digits_are_not_taken_for_plain_ones(text):
    with pytest.raises(ModelError, match="out of place"):
        PushTASEP((1, 1), t=text)


def test_labelled_x_must_be_in_the_order_of_its_sites():
    series = pd.Series([3.0, 1.0, 2.0])
    labelled = xr.DataArray(series.to_numpy(), {"site": [0, 1, 2]})
    for x in (series, labelled):
        assert PushTASEP((2, 1), t=1, x=x).x == (3, 1, 2)
    for x in (series.sort_values(), labelled.sortby(labelled)):
        with pytest.raises(ModelError, match="number the sites out of order"):
            PushTASEP((2, 1), t=1, x=x)


def test_the_columns_of_a_data_frame_are_not_taken_for_its_values():
    assert str(pushtasep.State(pd.DataFrame([[1, 2], [0, 0]]))) == "12,00"
    with pytest.raises(ModelError, match="x has 2 values"):
        PushTASEP((2, 1), t=1, x=pd.DataFrame(np.ones((2, 3)), columns=[1, 2, 3]))


def test_a_huge_power_is_read_and_shown():
    model = PushTASEP((4, 4, 4), t="(2/3)**99999", x="symbolic")
    assert model.t == Fraction(2**99999, 3**99999)
    assert eval(repr(model)) == model


def test_exact_values_beyond_the_range_of_floats():
    huge, tiny = (PushTASEP((1, 1), t=0, x=Fraction(10) ** e).weights() for e in (400, -400))
    with pytest.raises(ModelError, match="a weight is beyond 1e308"):
        huge.to_numpy()
    assert tiny.to_numpy().tolist() == [0, 0]
    assert huge.to_numpy(object).tolist() == [10**400] * 2
