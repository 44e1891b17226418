import threading
import time

import numpy as np
import pytest
from montecarlo.laws import FAILS, FITS, content, p_value, tally
from support import SMALL_SECTORS, uneven

from pushtasep import ModelError, PushTASEP, TooLargeError
from pushtasep.model import parameters_of
from pushtasep.montecarlo.sampler import forest
from pushtasep.montecarlo.sampler import sample as sampler

SECTORS = [*SMALL_SECTORS, ((2, 0, 2, 2, 0), 2), ((1, 2, 2, 2), 1), ((4, 0), 2)]


@pytest.mark.parametrize("t", [0, 0.4, 1, 2.5])
@pytest.mark.parametrize(("m", "capacity"), SECTORS)
def test_samples_have_the_stationary_law(m, capacity, t):
    model = uneven(m, capacity, t)
    assert p_value(tally(model, model.sample(40_000, seed=1)), model.stationary().to_numpy()) > FITS


@pytest.mark.parametrize(("m", "capacity"), [((2, 2, 1), 1), ((1, 2, 2, 1), 2), ((2, 3, 1, 3), 3)])
@pytest.mark.parametrize(("t", "wrong_t"), [(0.4, 0.5), (1, 1.3), (2.5, 0.4)])
def test_the_test_rejects_another_t(m, capacity, t, wrong_t):
    model, wrong = uneven(m, capacity, t, float), uneven(m, capacity, wrong_t, float)
    counts = tally(model, model.sample(200_000, seed=1))
    assert p_value(counts, model.stationary().to_numpy()) > FITS
    assert p_value(counts, wrong.stationary().to_numpy()) < FAILS


@pytest.mark.parametrize(
    ("m", "capacity", "t", "x"),
    [
        ((3, 2, 2), 1, 0.5, 1),
        ((4, 3, 3), 2, 3.0, 7),
        ((3, 2, 3), 2, 0.5, (1e-12, 1e12, 2e12, 3e-12)),
        ((4, 2, 3), 3, 1e12, (1, 2, 1e12)),
        ((4, 2, 3), 3, 1e-200, (1, 2, 3)),
        ((2, 2, 2), 2, 1 - 1e-15, (1, 2, 3)),
        ((13, 8, 7), 14, 0.9, (1, 2)),
    ],
)
def test_equal_and_extreme_parameters(m, capacity, t, x):
    model = PushTASEP(m, capacity, t=t, x=x)
    assert p_value(tally(model, model.sample(40_000, seed=2)), model.stationary().to_numpy()) > FITS


@pytest.mark.parametrize(
    ("length", "capacity", "t", "spread"),
    [
        (10_000, 3, 0.5, 1),
        (10_001, 1, 2.0, 28),
        (3000, 2, 1.0, 3),
        (30, 200, 1.02, 1),
        (999, 4, 0.0, 2),
        (35_001, 2, 2.0, 2),
    ],
)
def test_long_rings_have_the_closed_form_densities(length, capacity, t, spread):
    slots, size = length * capacity, 100
    x = np.exp(np.linspace(-spread, spread, length))
    model = PushTASEP((slots - slots // 2 - slots // 5, slots // 2, slots // 5), capacity, t=t, x=x)
    counts = content(model.sample(size, seed=3), 2)
    assert (counts.sum(axis=1) == model.m).all()
    cuts = np.arange(0, length, length // 10)
    blocks = np.add.reduceat(counts, cuts, axis=1)
    error = np.sqrt(blocks.var(axis=0) / size) + 1 / size

    def worst(model):
        return abs((blocks.mean(axis=0) - np.add.reduceat(model.density(), cuts)) / error).max()

    assert worst(model) < 4.5
    assert worst(PushTASEP(model.m, capacity, t=t, x=x**1.3)) > 8


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.5, 0.9995, 1.1])
def test_correlations_on_a_long_ring_are_those_of_the_dynamics(t):
    model = PushTASEP((3000, 1500, 1500), capacity=2, t=t)

    def neighbours(states):
        counts = content(states, 2)
        pairs = np.einsum("rja,rjb->rab", counts, np.roll(counts, -1, axis=1))
        return pairs.mean(axis=0), pairs.var(axis=0) / len(pairs)

    run = model.simulate(20, replicas=100, seed=4, density=False)
    (before, a), (after, b) = neighbours(run.state[:, 0]), neighbours(run.state[:, 1])
    assert abs((before - after) / np.sqrt(a + b)).max() < 4
    if t == 0.5:
        assert abs((before - after.T) / np.sqrt(a + b)).max() > 10


@pytest.mark.parametrize("t", [0, 0.4, 1, 2.5])
@pytest.mark.parametrize(
    ("m", "capacity", "stretch"), [((2, 2, 1), 1, 2), ((3, 2, 1), 2, 4), ((2, 4, 3), 3, 1)]
)
def test_samples_drawn_by_stretches_have_the_stationary_law(m, capacity, stretch, t, monkeypatch):
    monkeypatch.setattr(forest, "_STRETCH_SLOTS", stretch)
    model = uneven(m, capacity, t, float)
    counts = tally(model, model.sample(1500, seed=1, threads=1))
    assert p_value(counts, model.stationary().to_numpy()) > FITS
    if t:
        wrong = PushTASEP(m, capacity, t=t, x=model.x[::-1])
        assert p_value(counts, wrong.stationary().to_numpy()) < FAILS


@pytest.mark.parametrize("stretch", [20, 1000])
def test_a_sample_depends_on_the_seed_and_its_index_alone(stretch, monkeypatch):
    monkeypatch.setattr(forest, "_STRETCH_SLOTS", stretch)
    model = uneven((30, 20, 20, 20), 3, 2.5, float)
    states = model.sample(50, seed=5, threads=1)
    assert len({state.tobytes() for state in states}) == 50
    assert not (states == model.sample(50, seed=6)).all(axis=(1, 2)).any()
    assert (model.sample(1) != model.sample(1)).any()
    assert (model.sample(1, seed=5) == states[:1]).all()
    monkeypatch.setattr(sampler, "_BLOCK_SLOTS", 300)
    threads, add_layer = set(), sampler.add_layer

    def watched(*arguments):
        threads.add(threading.get_ident())
        time.sleep(0.002)  # so that even one core takes turns
        add_layer(*arguments)

    monkeypatch.setattr(sampler, "add_layer", watched)
    chosen = np.array([49, 3, *range(20)])
    drawn = sampler.Sampler(parameters_of(model), 5).draw(chosen, threads=3)
    assert (drawn == states[chosen]).all()
    assert len(threads - {threading.get_ident()}) > 1


@pytest.mark.parametrize(("capacity", "spread"), [(1, 1), (3, 300), (128, 2), (129, 2)])
def test_groups_of_sites_draw_what_the_whole_tree_of_a_stretch_does(capacity, spread, monkeypatch):
    length = 2 * (2**15 // capacity) + 5
    x = np.exp(np.random.default_rng(1).uniform(-spread, spread, length))
    m = (length * capacity - length // 2 - 9, length // 2, 9)
    model = PushTASEP(m, capacity, t=0.9, x=x)
    states = model.sample(3, seed=7)
    monkeypatch.setattr(forest, "_GROUP_SLOTS", 1)
    assert (model.sample(3, seed=7) == states).all()


def test_more_species_than_a_byte_holds():
    states = PushTASEP([1] * 300, capacity=3, t=0.5).sample(2, seed=1)
    assert (np.sort(states.reshape(2, -1)) == np.arange(300)).all()


def test_no_samples():
    assert PushTASEP((2, 2), t=1).sample(0).shape == (0, 4, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": -1}, "size = -1"),
        ({"size": 1.5}, "whole number"),
        ({"seed": -1}, "seed = -1"),
        ({"seed": 2**63}, "below 2"),
        ({"threads": 0}, "threads = 0"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((2, 2), t=1).sample(**arguments)


def test_refusals():
    with pytest.raises(ModelError, match="symbolic"):
        PushTASEP((2, 2)).sample()
    with pytest.raises(TooLargeError, match="fewer states"):
        PushTASEP((2, 2), t=1).sample(10**15)
    with pytest.raises(TooLargeError, match="memory"):
        PushTASEP((10**14, 10**14), t=1).sample()
