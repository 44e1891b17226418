"""The engines that work in arrays, against their plain twins."""

import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest
from flint import nmod
from hypothesis import given
from support import SMALL_SECTORS, T_VALUES, exact_models, uneven

from pushtasep import PushTASEP, Sector
from pushtasep.algebra.kinds import PRIME
from pushtasep.dynamics.float_columns import compiled_markov_matrix
from pushtasep.lattice import ranking
from pushtasep.lattice.parameters import Parameters
from pushtasep.model import parameters_of
from pushtasep.stationary.array_law import array_law
from pushtasep.stationary.law import modular_weights, weights
from pushtasep.stationary.recursion.compiled import chance_given_shape, next_law, shape_law
from pushtasep.stationary.recursion.layers import layer_counts
from pushtasep.stationary.recursion.plain import relabelled
from pushtasep.stationary.workers import run_jobs


def in_floats(model):
    return parameters_of(model).to_floats("a test")


def kernel_laws(parameters):
    """The law of every row, by the kernels alone."""
    top, *rows = layer_counts(parameters.sector)
    laws = [shape_law(parameters, top[1])]
    for counts in rows:
        laws.append(next_law(parameters, laws[-1], counts, threads=1))
    return laws


def assert_kernels_agree(model):
    floats, law = in_floats(model), model.stationary()
    H, exact = compiled_markov_matrix(floats), model.markov_matrix()
    np.testing.assert_allclose(H.toarray(), exact.to_scipy().toarray(), rtol=1e-13)
    assert H.nnz == exact.nnz
    if not (rows := layer_counts(model.states)):
        return
    laws = kernel_laws(floats)
    np.testing.assert_allclose(laws[-1], law.to_numpy(), rtol=1e-12)
    state = max(law, key=law.get)
    if len(rows) > 1:
        shape = [site.count(0) for site in state]
        alike = sum(p for s, p in law.items() if [site.count(0) for site in s] == shape)
        chance = chance_given_shape(floats, laws[-2], rows[-1], relabelled(model.m, state.sites))
        assert chance == pytest.approx(law[state] / alike, rel=1e-12)


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
@pytest.mark.parametrize("t", T_VALUES)
def test_kernels_agree_with_exact_numbers(m, capacity, t):
    assert_kernels_agree(uneven(m, capacity, t))


@given(exact_models(most_states=100))
def test_kernels_agree_on_random_models(model):
    assert_kernels_agree(model)


@pytest.mark.parametrize(("m", "capacity"), [((2, 2, 2), 1), ((2, 2, 2, 2), 2), ((4, 0, 4, 4), 3)])
def test_kernels_agree_on_a_homogeneous_ring(m, capacity):
    assert_kernels_agree(PushTASEP(m, capacity, t="3/2", x=2))


@pytest.mark.parametrize("t", [1 - 1e-12, 1 + 1e-12, 1e-6, 1e6])
def test_arrays_keep_relative_accuracy(t):
    model = PushTASEP((2, 2, 2, 2), 2, t=Fraction(t), x=map(Fraction, (1e-12, 1e12, 1.0, 3e-7)))
    for law in (kernel_laws(in_floats(model))[-1], array_law(in_floats(model), 3, threads=1)):
        assert law.min() > 0
        np.testing.assert_allclose(law, model.stationary().to_numpy(), rtol=1e-12)


def in_residues(model):
    def residue(value):
        return nmod(value.numerator, PRIME) / value.denominator

    expected = [int(residue(value)) for value in model.weights().values()]
    given = model.x[:1] if len(set(model.x)) == 1 else model.x
    return Parameters(model.states, residue(model.t), tuple(map(residue, given))), expected


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
def test_modular_weights_are_the_exact_ones_reduced(m, capacity):
    for model in (uneven(m, capacity, Fraction(7, 3)), PushTASEP(m, capacity, t="7/3", x=2)):
        modular, expected = in_residues(model)
        assert modular_weights(modular).tolist() == expected
        assert list(map(int, weights(modular).values())) == expected


def test_a_large_sector_balances_state_by_state():
    model = uneven((3, 3, 3, 3), 2, 0.4, float)
    law, H = model.stationary(), model.markov_matrix()
    p = law.to_numpy()
    assert p.sum() == pytest.approx(1, rel=1e-13)
    assert np.abs(H @ p / (H.diagonal() * p)).max() < 1e-12
    state = model.states[9999]
    exact = uneven((3, 3, 3, 3), 2, Fraction(0.4))
    assert model.probability(state) == law[state] == pytest.approx(exact.probability(state), 1e-12)
    assert model.weights()[state] == pytest.approx(exact.weight(state), rel=1e-12)


@pytest.mark.parametrize(("m", "capacity"), [((3, 3, 3, 3), 2), ((7, 7, 7), 3)])
def test_threads_give_the_same_bits(m, capacity):
    parameters = in_floats(uneven(m, capacity, Fraction(3, 7)))
    one, three = (array_law(parameters, len(m) - 1, threads) for threads in (1, 3))
    assert one.tobytes() == three.tobytes()


def test_jobs_run_side_by_side_even_on_one_core():
    meeting = threading.Barrier(3, timeout=60)
    done = []
    run_jobs("", 6, lambda number, stop: done.append((number, meeting.wait())), threads=3)
    assert sorted(number for number, _ in done) == list(range(6))


def test_ctrl_c_and_errors_stop_the_other_jobs():
    started = []

    def interrupted(number, stop):
        started.append(number)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while not stop[0]:
            threading.Event().wait(0.001)

    with pytest.raises(KeyboardInterrupt):
        run_jobs("", 100, interrupted, threads=1)
    assert started == [0]
    with pytest.raises(ZeroDivisionError):
        run_jobs("", 10**9, lambda number, stop: 1 / (number - 5), threads=2)


def test_the_tables_list_the_sector():
    for m, capacity in [*SMALL_SECTORS, ((2, 0, 2), 2), ((1,) * 12, 12), ((1, 69), 1)]:
        sector = Sector(m, capacity)
        assert np.array_equal(ranking.state_array(sector), [state.sites for state in sector])
        tables = ranking.sector_tables(m, capacity)
        listed, last = ranking.list_states(*tables), len(sector) - 1
        assert np.array_equal(ranking.states_at(*tables, np.arange(len(sector))), listed)
        assert ranking.position_of(*tables, listed[last // 2]) == last // 2


def kernel_results():
    """Run every kernel of the law, of the matrix and of the count tree; give the bytes."""
    model = uneven((1, 2, 2, 1), 2, Fraction(7, 3))
    results = [modular_weights(in_residues(model)[0]), kernel_laws(in_floats(model))[-1]]
    results.append(compiled_markov_matrix(in_floats(model)).toarray())
    results.append(PushTASEP((200, 121), 3, t=0.5, x=range(1, 108)).density())
    return b"".join(result.tobytes() for result in results).hex()


def test_kernels_give_the_same_bits_as_plain_python():
    paths = os.pathsep.join([os.path.dirname(__file__), *sys.path])
    done = subprocess.run(
        [
            sys.executable,
            "-W",
            "error",
            "-c",
            "from test_compiled import *; print(kernel_results())",
        ],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == kernel_results(), done.stderr
