"""What calls on one model share: it saves work, is bounded, and changes no value."""

import gc
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from support import uneven

from pushtasep import PushTASEP, TooLargeError, set_limits
from pushtasep.model import parameters_of
from pushtasep.stationary import memo
from pushtasep.stationary.recursion.layers import Layer
from pushtasep.stationary.recursion.plain import Recursion


@pytest.fixture
def rows(monkeypatch):
    """Count the shapes that the plain engine computes, by the size of their row."""
    calls, row = Counter(), Layer.row

    def counted(layer, *arguments):
        calls[layer.size] += 1
        return row(layer, *arguments)

    monkeypatch.setattr(Layer, "row", counted)
    return calls


def test_states_one_by_one_cost_little_more_than_all_at_once(rows):
    expected = uneven((3, 2, 1, 2), 2, 2).weights().values()
    at_once = rows.copy()
    rows.clear()
    model = uneven((3, 2, 1, 2), 2, 2)
    assert [model.weight(state) for state in model.states] == expected
    assert (rows[2], rows[3]) == (at_once[2], at_once[3])
    assert rows[5] < len(expected) / 4


def test_means_use_the_law_that_is_known(rows):
    model = uneven((2, 3, 1), 2, Fraction(1, 2))
    model.stationary()
    first = rows.copy()
    model.current(), model.correlation(1, 2), model.expectation(len), model.weights()
    model.probability("12,01,01"), model.weight("12,01,01"), model.stationary()
    assert rows == first


def test_floats_do_not_depend_on_what_was_asked_before():
    first, second = (uneven((3, 2, 1, 2), 1, 0.333, float) for _ in range(2))
    law = second.stationary()
    for state in first.states[::400]:
        assert first.probability(state) == second.probability(state) == law[state]


def test_a_result_cannot_spoil_the_next():
    for model in (uneven((2, 2, 2), 2, 2), uneven((4, 4, 4), 1, 2, float)):
        expected = model.stationary().values()
        model.stationary().to_numpy()[:] = 0
        model.stationary().values().clear()
        assert model.stationary().values() == expected


def test_equal_numbers_of_different_kinds_are_kept_apart():
    models = [PushTASEP((1, 1, 1), t=t) for t in ("1/2", 0.5)]
    assert [type(model.stationary()["0,1,2"]) for model in models] == [Fraction, float]


def test_limits_hold_for_a_law_that_is_known():
    model = PushTASEP((2, 2), t=2)
    model.stationary()
    with set_limits(states=5), pytest.raises(TooLargeError):
        model.stationary()


def test_memos_are_bounded_and_go_with_their_models(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_BYTES", 10**6)
    models = [PushTASEP((4, 4, 4), t=0.1 * i, x=range(1, 13)) for i in range(1, 7)]
    keys = [id(parameters_of(model)) for model in models]
    laws = [model.stationary().values() for model in models]
    assert [key in memo._memos for key in keys] == [False] * 3 + [True] * 3  # 277 kB each
    assert models[0].stationary().values() == laws[0]
    del models
    gc.collect()
    assert not set(keys) & {*memo._memos, *memo._owners}


@pytest.mark.parametrize("t", [None, "1/2", 0.5])
def test_a_memo_does_not_keep_its_model_alive(t):
    small, long = PushTASEP((2, 1, 1), 2, t=t), PushTASEP((9, 9, 9), t=t)
    small.weights(), small.weight("01,02"), long.weight([0, 1, 2] * 9)
    keys = {id(parameters_of(small)), id(parameters_of(long))}
    assert keys <= set(memo._memos)
    del small, long
    assert not keys & set(memo._memos)


def test_threads_share_models_while_their_memos_are_evicted(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_MODELS", 2)
    models = [uneven((2, 2, 1, 1), 2, t) for t in (0, 2, 3)]
    laws = [uneven((2, 2, 1, 1), 2, t).stationary() for t in (0, 2, 3)]
    asked = [(i, state) for state in models[0].states for i in range(3)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda job: models[job[0]].probability(job[1]), asked))
    finally:
        sys.setswitchinterval(interval)
    assert found == [laws[i][state] for i, state in asked]


def test_one_state_of_a_long_sparse_ring_lists_no_others():
    model = PushTASEP((298, 1, 1), t=0.5)  # only 89,700 states, but of 300 sites each
    first = model.probability([0] * 298 + [1, 2])
    assert first == pytest.approx(PushTASEP(model.m, t="1/2").probability([0] * 298 + [1, 2]))
    assert not memo.memo_of(parameters_of(model)).by_state


def test_a_weight_beyond_floats_does_not_slow_the_others(monkeypatch):
    model = PushTASEP((2, 1, 1), t=0.5, x=(1, 1, 1, 1e200))
    expected = PushTASEP(model.m, t="1/2", x=(1, 1, 1, 10**200)).weight("1,2,0,0")
    assert model.weight("1,2,0,0") == pytest.approx(float(expected))
    monkeypatch.delattr(Recursion, "whole")
    assert model.weight("1,2,0,0") == pytest.approx(float(expected))
