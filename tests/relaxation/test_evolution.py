"""Time evolution against matrix exponentials, and the forms in which a start is given."""

from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.linalg import expm
from support import T_VALUES, uneven

from pushtasep import ModelError, PushTASEP, TooLargeError, set_limits
from pushtasep.relaxation import evolution


@pytest.fixture(params=["stepping", "squaring"])
def method(request, monkeypatch):
    seconds = np.inf if request.param == "stepping" else 0
    monkeypatch.setattr(evolution, "_squaring_seconds", lambda *_: seconds)


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("t", T_VALUES)
def test_evolve_is_the_matrix_exponential(t):
    model, times = uneven((1, 2, 2, 1), 2, t, float), [2.5, 0, 0.1, 400, 0.1]
    H = model.markov_matrix().toarray()
    expected = np.array([expm(time * H)[:, 7] for time in times])
    np.testing.assert_allclose(model.evolve(model.states[7], times), expected, rtol=0, atol=1e-12)
    distances = np.abs(expected - model.stationary().to_numpy()).sum(axis=1) / 2
    found = model.distance_to_stationarity(model.states[7], times)
    np.testing.assert_allclose(found, distances, rtol=0, atol=1e-12)


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("process", ["t-push", "q-push", "asep"])
def test_each_process_settles_on_the_stationary_law(process):
    model = PushTASEP((2, 2, 1), t=0.333)
    early, late = model.evolve(model.states[0], [0.7, 1e300], process=process)
    H = model.markov_matrix(process=process).toarray()
    np.testing.assert_allclose(early, expm(0.7 * H)[:, 0], rtol=0, atol=1e-13)
    np.testing.assert_allclose(late, model.stationary().to_numpy(), rtol=0, atol=1e-13)
    assert model.distance_to_stationarity(model.states[0], 1e9, process=process)[0] < 1e-12


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize(
    ("m", "capacity"), [((1, 3, 2), 2), ((6, 2), 2), ((2, 4, 3), 3), ((1, 2, 2, 4), 3)]
)
def test_the_law_settles_with_several_closed_classes(m, capacity):
    model = uneven(m, capacity, 0, float)
    start = np.linspace(1, 2, len(model.states))
    start /= start.sum()
    expected = expm(300 * model.markov_matrix().toarray()) @ start
    with set_limits(seconds=5):
        np.testing.assert_allclose(model.evolve(start, 1e9)[0], expected, rtol=0, atol=1e-12)


def test_a_large_sector_stops_once_it_has_settled():
    model, start = PushTASEP((12, 8), 2, t=0), "11,11,11,01,01,00,00,00,00,00"
    with set_limits(seconds=5):
        late = model.evolve(start, 1e9)
    assert late[0, model.states.index("01,01,01,01,01,01,01,01,00,00")] == pytest.approx(1)


@pytest.mark.parametrize(
    ("t", "x", "times"),
    [(0.5, (1, 1, 1e-17), [1e-17, 1, 5]), (1e-20, (1, 2, 3), [1, 1e20, 1e22])],
)
def test_slow_transitions_survive_beside_fast_ones(t, x, times):
    exact = PushTASEP((1, 3, 2), 2, t=Fraction(t), x=list(map(Fraction, x))).markov_matrix()
    found = PushTASEP((1, 3, 2), 2, t=t, x=x).evolve("01,12,12", times)
    column = PushTASEP((1, 3, 2), 2).states.index("01,12,12")
    with flint.ctx.workprec(400):
        H = flint.arb_mat(*exact.shape)
        for place, value in exact.items():
            H[place] = flint.arb(value.numerator) / value.denominator
        expected = [[float(row[column]) for row in (H * time).exp().tolist()] for time in times]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13)


def test_a_slow_chain_is_squared_if_small_and_refused_early_if_not(monkeypatch):
    model, start = PushTASEP((3, 4, 3), 2, t=1e-9), "00,01,11,12,22"
    monkeypatch.setattr(evolution, "_QUICK_SECONDS", 0)
    early, late = model.distance_to_stationarity(start, [1e6, 1e13])
    assert late < 1e-12 < 0.1 < early
    monkeypatch.setattr(evolution, "_DENSE_STATES", 0)
    with pytest.raises(TooLargeError, match="settles slowly"):
        model.evolve(start, 1e9)


def test_a_law_is_read_by_its_labels():
    model = uneven((2, 3, 1), 2, Fraction(1, 2))
    law = model.stationary()
    vector, states = law.to_numpy(), list(law)
    order, positions = np.argsort(vector), range(len(states))
    texts = [str(state) for state in states]
    starts = [law, vector, law.values(), dict(law), law.to_pandas().sort_values()]
    for labels in (texts, states, [state.sites for state in states], positions):
        series = pd.Series(dict(zip(labels, vector, strict=True))).iloc[order]
        starts += [series, series.to_frame()]
    objects = np.fromiter(states, dtype=object)
    for coords in ({"i": texts}, {"i": objects}, {"state": ("i", texts)}, {"i": positions}):
        array = xr.DataArray(vector, dims="i", coords=coords)[order]
        starts += [array, array.expand_dims("time")]
    starts += [xr.DataArray(vector), pd.Series(vector, index=range(1, len(states) + 1))]
    for start in starts:
        assert model.distance_to_stationarity(start, 0)[0] < 1e-15


def test_a_law_on_a_few_states():
    model = uneven((2, 3, 1), 2, 0.5, float)
    a, b = model.states[3:5]
    expected = model.evolve(a, 1) / 4 + 3 * model.evolve(b, 1) / 4
    for start in (
        {str(a): "1/4", b.sites: 0.75},
        pd.Series([0.5, 0.25, 0.25], index=[str(b), str(a), str(b)]),
        pd.Series([0.75, 0.25], index=[4, 3]),
    ):
        np.testing.assert_allclose(model.evolve(start, 1), expected, atol=1e-15)


def test_a_state_may_come_in_pandas_or_xarray():
    model = PushTASEP((2, 1, 1), t=0.5)
    expected = model.evolve("1,0,2,0", 0)
    sites = xr.DataArray([[1], [0], [2], [0]], dims=("site", "slot"))
    for start in (pd.Series([1, 0, 2, 0]), sites, sites.T, sites[:, 0], sites.to_pandas()):
        np.testing.assert_array_equal(model.evolve(start, 0), expected)


def test_a_list_that_is_both_a_state_and_a_law():
    model = PushTASEP((2, 1), t=0.5)
    assert model.evolve((1, 0, 0), 0).tolist() == [[0, 0, 1]]
    with pytest.raises(ModelError, match=r"can be the state '1,0,0', or the law .* '0,0,1'"):
        model.evolve((1.0, 0, 0), 0)
    with pytest.warns(UserWarning, match="read as the law") as caught:
        assert model.evolve(np.array([1.0, 0.0, 0.0]), 0).tolist() == [[1, 0, 0]]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("initial", "times", "message"),
    [
        ("1,0", -1, "negative"),
        ("1,0", [], "at least one"),
        ("1,0", "nan", "finite"),
        ([0.5, 0.6], 1, "sum 1.1"),
        ([0.5, np.nan], 1, "finite"),
        ({"1,0": 2, "0,1": -1}, 1, "nonnegative"),
        ("2,0", 1, "not in the sector"),
        (pd.Series([0.5, 0.5], index=[7, 3]), 1, "the label 7"),
        (pd.Series([0.5, 0.5], index=["1,0", "2,0"]), 1, "not in the sector"),
    ],
)
def test_evolve_names_bad_input(initial, times, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((1, 1), t=1).evolve(initial, times)


def test_evolve_refuses_symbols_and_huge_sectors():
    with pytest.raises(ModelError, match="symbolic"):
        PushTASEP((40, 40)).evolve([0] * 40 + [1] * 40, 1)
    with pytest.raises(TooLargeError):
        PushTASEP((40, 40), t=0.5).evolve([0] * 40 + [1] * 40, 1)
