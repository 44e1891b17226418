"""Every public method and printer, at long decimals, huge rationals and mixed kinds.

The oracle is the exact model: a symbolic result at the same point must equal its result, and a
float result must be close to it. The methods are found by inspection, so new ones are covered.
"""

import dataclasses
import inspect
import json
import pickle
from collections.abc import Mapping
from fractions import Fraction
from numbers import Number

import numpy as np
import pytest
import sympy
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.sparse import issparse

import pushtasep
from pushtasep import (
    ModelError,
    OscillatorOperator,
    PushTASEP,
    RationalFunction,
    RMatrix,
    SparseMatrix,
    State,
    format_value,
)
from pushtasep.cli.main import main

SECTORS = [((2, 3, 1), 2), ((1, 1, 1), 1), ((1, 1, 1, 1), 2), ((3, 2, 1), 3)]
Z = "0.87654321012345678"
ALWAYS_GIVEN = ("z", "q", "s", "current", "seed")  # although they have a default

# Every number is text, which each kind reads in its own way.
decimals = st.builds(
    "{}.{}7".format, st.integers(0, 4), st.integers(10**2, 10**24) | st.integers(10, 999)
)
long_integers = st.sampled_from([2**31, 2**63, 10**40]).flatmap(lambda n: st.integers(n, 3 * n))
rationals = st.builds(
    lambda n, ratio: f"{n * ratio // 64 + 1}/{n}",
    long_integers,
    st.integers(9, 50) | st.integers(80, 300),
)
numbers = decimals | rationals
extremes = numbers | st.sampled_from(["1e-40", "1e40", "(2/3)^500", "1 + 1/10^30"])


def points(t=numbers, x=numbers):
    return st.tuples(st.sampled_from(SECTORS), t, st.lists(x, min_size=3, max_size=3))


README_POINT = (((2, 3, 1), 2), "0.333", ["1.234", "2.345", "3.456"])


def exactly(text):
    return RationalFunction(text).subs()


def models(point):
    """Return the exact model, its float twin, its symbolic twins, and what makes those exact."""
    (m, capacity), t, x = point
    x = x[: sum(m) // capacity]
    exact = PushTASEP(m, capacity, t=exactly(t), x=map(exactly, x))
    floats = PushTASEP(m, capacity, t=float(exact.t), x=x)
    twins = [
        PushTASEP(m, capacity, t=t, x="symbolic"),
        PushTASEP(m, capacity, x=x),
        PushTASEP(m, capacity, t=t, x=["x1", *x[1:]]),
    ]
    return exact, floats, twins, {"t": t, **{f"x{j}": value for j, value in enumerate(x, 1)}}


def call(model, name):
    state = model.states[1]
    target = next(iter(PushTASEP(model.m, model.capacity, t=2).transitions(state)))
    z = float(Z) if model.kind == "float" else exactly(Z)
    known = {"state": state, "initial": state, "target": target, "k": 2, "z": z, "q": z}
    known |= {"species": 1, "first": 1, "second": 2, "level": 1, "order": 2, "momentum": 0}
    known |= {"time": 0.5, "times": [0.25, 0.5], "s": -0.01, "current": 0.1, "seed": 1}
    known["function"] = lambda state: state[0][-1]
    method = getattr(model, name)
    wanted = inspect.signature(method).parameters.values()
    needed = [p.name for p in wanted if p.default is p.empty or p.name in ALWAYS_GIVEN]
    return method(**{parameter: known[parameter] for parameter in needed})


def values_in(result):
    """List the numbers and functions in a result of any shape."""
    if isinstance(result, Number | RationalFunction):
        return [result]
    if isinstance(result, str | State) or result is None:
        return []
    if isinstance(result, RMatrix):
        return values_in(result.matrix())
    if isinstance(result, OscillatorOperator):
        return values_in(result.terms())
    if isinstance(result, SparseMatrix) or issparse(result):
        return values_in(result.toarray())
    if isinstance(result, np.ndarray | xr.DataArray):
        return np.ravel(result).tolist()
    if dataclasses.is_dataclass(result):
        names = {field.name for field in dataclasses.fields(result)} | {"probability"}
        result = [getattr(result, name, None) for name in sorted(names) if name[0] != "_"]
    parts = result.values() if isinstance(result, Mapping) else result
    return [value for part in parts for value in values_in(part)]


def assert_prints(result):
    assert repr(result)
    assert str(result)
    for view in ("_repr_latex_", "_repr_html_"):
        assert not hasattr(result, view) or getattr(result, view)()
    values = [v for v in values_in(result) if isinstance(v, RationalFunction | Fraction) and v]
    for value in values[:1] + values[-1:]:
        for syntax in ("python", "sage", "mathematica"):
            assert RationalFunction(format_value(value, syntax)) == value
        latex = format_value(value, "latex", width=40)
        assert latex.count("{") == latex.count("}")
        assert pickle.loads(pickle.dumps(value)) == value


def substituted(result, point):
    return [v.subs(point) if isinstance(v, RationalFunction) else v for v in values_in(result)]


def assert_close(found, expected):
    expected = np.array(values_in(expected), complex)
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    assert np.array(values_in(found), complex) == pytest.approx(
        expected, rel=1e-8, abs=1e-11 * scale, nan_ok=True
    )


def outcome(model, name):
    try:
        result = call(model, name)
    except ModelError as error:
        return error
    if inspect.isgenerator(result):
        result = list(result)
    assert_prints(result)
    return result


def check_method(name, point, with_floats):
    exact, floats, twins, substitution = models(point)
    expected = outcome(exact, name)
    if isinstance(expected, ModelError):  # a fair refusal, such as one of this capacity
        assert not isinstance(expected, pushtasep.TooLargeError)
        return False
    for twin in twins:
        found = outcome(twin, name)
        if isinstance(found, ModelError):
            assert "numbers" in str(found)
        else:
            assert substituted(found, substitution) == values_in(expected)
    if with_floats:
        assert_close(call(floats, name), expected)
    return True


METHODS = [
    name
    for name, _ in inspect.getmembers(PushTASEP, inspect.isfunction)
    if not name.startswith("_") and name != "to_dict"
]


@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=2)
@example(README_POINT)
@given(points())
def test_every_method_agrees_across_kinds(name, point):
    answered = check_method(name, point, with_floats=True)
    assert answered or point != README_POINT


@pytest.mark.slow
@settings(max_examples=6)
@given(points(extremes, extremes))
def test_every_symbolic_method_at_extreme_numbers(point):
    symbolic = models(README_POINT)[2][0]
    names = [name for name in METHODS if not isinstance(outcome(symbolic, name), ModelError)]
    assert sum(check_method(name, point, with_floats=False) for name in names) > 20


FUNCTIONS = {
    "l_operator": lambda t, z: pushtasep.l_operator((0, 1, 2), (1, 0, 3), t),
    "r_matrix": lambda t, z: pushtasep.r_matrix(2, 2, 2, z, t),
    "s_matrix": lambda t, z: pushtasep.s_matrix(2, 1, 2, z, t),
    "s_matrix by 3d": lambda t, z: pushtasep.s_matrix(2, 2, 1, z, t, method="3d"),
    "stochastic_r_matrix": lambda t, z: pushtasep.stochastic_r_matrix(1, 2, 2, z, t),
    "corner_transfer_matrix": lambda t, z: pushtasep.corner_transfer_matrix("012", 2, z, t),
    "macdonald": lambda t, z: pushtasep.macdonald_polynomial((2, 1), q=z, t=t, x=[z, 2, 3]),
    "oscillator": lambda t, z: (sum(pushtasep.oscillator(t=t)) ** 3 * z).trace(z),
}


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=3)
@given(numbers, numbers)
def test_every_free_function_agrees_across_kinds(name, t, z):
    function = FUNCTIONS[name]
    z = exactly(z) * Fraction(1009, 1013)  # so that no power of t meets it in a pole
    expected = function(exactly(t), z)
    assert_prints(expected)
    for found in (function(exactly(t), "z"), function("t", z)):
        assert_prints(found)
        assert substituted(found, {"t": t, "z": z}) == values_in(expected)
    assert_close(function(float(exactly(t)), z), expected)


@settings(max_examples=6)
@example(README_POINT)
@given(points(extremes, extremes))
def test_models_and_their_results_survive_text_and_files(tmp_path_factory, point):
    path = tmp_path_factory.mktemp("results") / "weights.json"
    exact, _, twins, _ = models(point)
    for model in (exact, *twins):
        assert model._repr_latex_()
        assert {model} == {eval(repr(model)), pickle.loads(pickle.dumps(model))}
        weights = model.weights()
        pushtasep.save(weights, path, force=True)
        assert pushtasep.load(path) == weights
    weight = twins[1].weight(exact.states[0])
    assert sympy.sympify(weight).subs("t", exact.t) == exact.weight(exact.states[0])
    assert (
        RationalFunction(str(weight.factor())) == RationalFunction(str(weight.expand())) == weight
    )


COMMANDS = ["stationary", "stationary --weights", "partition", "density", "current", "rates"]


@settings(max_examples=2)
@example(t="0.333", x=["1.234", "2.345", "3.456"])
@given(t=numbers, x=st.lists(numbers, min_size=3, max_size=3))
def test_the_commands_run_for_any_decimal(tmp_path_factory, t, x):
    path = tmp_path_factory.mktemp("tables") / "table"
    for given_as in (["-t", t, "-x", "symbolic"], ["-x", ",".join(x)]):
        model = ["-m", "2,3,1", "-l", "2", *given_as, "-o", str(path), "--force"]
        for command in COMMANDS:
            state = ["--state", "12,01,01"] if command == "rates" else []
            assert main([*command.split(), *state, *model, "--format", "latex"]) == 0
        assert main(["stationary", *model, "--format", "json"]) == 0
        rows = json.loads(path.read_text())["rows"]
        assert sum(RationalFunction(row["probability"]) for row in rows) == 1
