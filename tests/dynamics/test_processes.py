"""The q-PushTASEP and the ASEP: their definitions, and what they share with the paper's process."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from support import T_VALUES, uneven

from pushtasep import ModelError, PushTASEP, State

SECTORS = [((2, 2, 1), 1), ((2, 3, 1), 2), ((1, 2, 2, 1), 2), ((2, 3, 1, 3), 3)]


def walked_rates(state, q, x):
    """The rates of Aggarwal, Nicoletti and Petrov, by their walk from site to site.

    A walk that has gone once around starts afresh, which gives a geometric series.
    """
    rates = Counter()

    def stronger_first(site, d):  # the chance that type d is the one to leave a site
        below = sum(h < d for h in site)
        return q**below - q ** (below + site.count(d))

    def walk(sites, start, c, rate):
        rate /= 1 - q ** sum(h < c for site in sites for h in site)
        for k in [(start + step) % len(sites) for step in range(1, len(sites) + 1)]:
            for d in {h for h in sites[k] if h < c}:
                moved = [list(site) for site in sites]
                moved[k][moved[k].index(d)] = c
                if d:
                    walk(moved, k, d, rate * stronger_first(sites[k], d))
                else:
                    rates[State(moved)] += rate * stronger_first(sites[k], 0)
            rate *= q ** sum(h < c for h in sites[k])

    for k, site in enumerate(state):
        for c in set(site) - {0}:
            left = [list(site) for site in state]
            left[k][left[k].index(c)] = 0
            walk(left, k, c, stronger_first(site, c) / x[k])
    return {target: rate for target, rate in rates.items() if rate and target != state}


@pytest.mark.parametrize(("m", "capacity"), SECTORS)
@pytest.mark.parametrize("t", [0, Fraction(2, 5)])
def test_the_q_push_rates_are_those_of_the_walk(m, capacity, t):
    model = uneven(m, capacity, t)
    for state in model.states[::3]:
        found = model.transitions(state, process="q-push")
        assert dict(found) == walked_rates(state, model.t, model.x)


def assert_shares_law_and_commutes(model, process):
    H, Q = model.markov_matrix(), model.markov_matrix(process=process)
    assert Q.nnz
    assert H @ Q == Q @ H
    assert not any(Q @ model.stationary())
    assert not any([1] * Q.shape[0] @ Q)


@pytest.mark.parametrize(("m", "capacity"), SECTORS[:3])
@pytest.mark.parametrize("t", [0, Fraction(333, 1000)])
def test_the_q_push_generator_commutes(m, capacity, t):
    assert_shares_law_and_commutes(uneven(m, capacity, t), "q-push")


@pytest.mark.parametrize("m", [(1, 1), (2, 2, 1), (1, 1, 1, 1)])
@pytest.mark.parametrize("t", [*T_VALUES, None])
def test_the_asep_generator_commutes(m, t):
    assert_shares_law_and_commutes(PushTASEP(m, t=t, x=2), "asep")


def test_the_mirrored_asep_has_another_law():
    mirrored = PushTASEP((2, 1, 1), t=3).markov_matrix(process="asep")
    assert any(mirrored @ PushTASEP((2, 1, 1), t="1/3").stationary())


def test_with_symbols_and_with_one_species():
    assert_shares_law_and_commutes(PushTASEP((2, 1, 1), 2, x="symbolic"), "q-push")
    model = PushTASEP((3, 3), 2, x="symbolic")
    t = model.t
    factor = (1 - t**2) * (1 - t**3) / (1 - t**4)
    assert model.markov_matrix(process="q-push") == factor * model.markov_matrix()


@pytest.mark.parametrize("process", ["q-push", "asep"])
@pytest.mark.parametrize("t", [0.0, 0.333, 1 - 1e-12])
def test_float_rates_are_the_exact_ones_rounded(process, t):
    exact = PushTASEP((2, 2, 1), t=Fraction(t), x=3).markov_matrix(process=process)
    floats = PushTASEP((2, 2, 1), t=t, x=3).markov_matrix(process=process)
    np.testing.assert_allclose(floats.toarray(), exact.to_scipy().toarray(), rtol=1e-14)


def test_the_asep_lists_the_moves_of_a_long_ring_with_many_species():
    state = list(range(200))
    rates = PushTASEP.from_state(state, t=0.25).transitions(state, process="asep")
    assert sorted(rates.values()) == [0.25] + [1] * 199


@pytest.mark.parametrize(
    ("model", "process", "message"),
    [
        (PushTASEP((1, 1)), "tasep", "'tasep' is not known"),
        (PushTASEP((1, 1)), 3, "3 is not known"),
        (PushTASEP((2, 2), 2), "asep", "capacity 1, not 2"),
        (PushTASEP((1, 1), x=(1, 2)), "asep", "same x"),
        (PushTASEP((1, 1), x="symbolic"), "asep", "same x"),
        (PushTASEP((1, 1), t=1), "q-push", "t < 1"),
        (PushTASEP((1, 1), t=2.5, x="symbolic"), "q-push", "t < 1"),
    ],
)
def test_a_process_that_the_model_does_not_define(model, process, message):
    with pytest.raises(ModelError, match=message):
        model.markov_matrix(process=process)
    with pytest.raises(ModelError, match=message):
        model.transitions(model.states[0], process=process)
