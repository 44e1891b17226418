"""The simulator against the exact engines."""

import numpy as np
import pytest
from montecarlo.laws import FAILS, FITS, content, p_value, tally
from scipy import linalg, stats
from support import uneven

from pushtasep import PushTASEP
from pushtasep.algebra.kinds import wide_floats
from pushtasep.dynamics.push_rule import PushRule
from pushtasep.model import parameters_of
from pushtasep.montecarlo.statistics.summaries import summarize

SECTORS = [((2, 1, 1, 1), 1), ((1, 2, 2, 1), 2), ((2, 3, 1, 3), 3), ((3, 0, 2, 3, 0), 4)]


def z_scores(summary, name, exact):
    error = summary[f"{name}_error"].values
    return abs(summary[name].values - exact) / np.maximum(error, 1e-12)


@pytest.mark.parametrize("t", [0.4, 1, 2.5])
@pytest.mark.parametrize(("m", "capacity"), SECTORS)
def test_a_long_run_has_the_stationary_law_densities_and_currents(form, m, capacity, t):
    model, wrong = uneven(m, capacity, t, float), uneven(m, capacity, 2 * t, float)
    times = 5 / model.spectral_gap() * np.arange(1, 8001)  # five relaxation times apart
    run = model.simulate(times[-1], "packed", times, replicas=2, seed=1, errors=True)
    counts, summary = tally(model, run.state), summarize(run)
    assert p_value(counts, model.stationary().to_numpy()) > FITS
    assert p_value(counts, wrong.stationary().to_numpy()) < FAILS
    assert not summary.too_short
    assert z_scores(summary, "density", model.density()).max() < 4.5
    assert z_scores(summary, "current", model.current()).max() < 4.5
    assert z_scores(summary, "current", wrong.current()).max() > 8


@pytest.mark.parametrize("t", [0, 0.4, 1, 2.5])
@pytest.mark.parametrize(("m", "capacity"), SECTORS[:3])
def test_a_grid_finer_than_the_events_follows_the_matrix_exponential(form, m, capacity, t):
    model = uneven(m, capacity, t, float)
    generator, start = model.markov_matrix().toarray(), len(model.states) // 3
    times = np.linspace(0, 2, 21)
    run = model.simulate(2, model.states[start], times, replicas=10_000, seed=2, density=False)
    for i in (1, 5, 20):
        counts = tally(model, run.state[:, i])
        assert p_value(counts, linalg.expm(times[i] * generator)[:, start]) > FITS
    assert p_value(counts, linalg.expm(2.6 * generator)[:, start]) < FAILS
    rings = np.bincount(run.rings, minlength=50)
    assert p_value(rings, stats.poisson.pmf(range(50), 2 * sum(1 / x for x in model.x))) > FITS


@pytest.mark.slow
def test_the_time_average_is_unbiased_even_with_few_events(form):
    model = uneven((2, 3, 1), 2, 0.4, float)
    states, size = content([state.sites for state in model.states], 2), len(model.states)
    block = np.block(
        [[model.markov_matrix().toarray(), np.eye(size)], [np.zeros((size, 2 * size))]]
    )

    def exact(time):
        return np.tensordot(linalg.expm(time * block)[:size, size] / time, states, 1)

    density = model.simulate(1.5, model.states[0], [0.2], replicas=100_000, seed=3).density.values
    error = density.std(axis=0) / np.sqrt(len(density))
    assert abs((density.mean(axis=0) - exact(1.5)) / error).max() < 4
    assert abs((density.mean(axis=0) - exact(1.65)) / error).max() > 8


@wide_floats
def jump_laws(model, state, origin):
    """The law of the bonds that each species crosses in one event, by the plain push rule."""
    laws = np.zeros((model.n + 1, model.length))
    rule = PushRule(parameters_of(model))
    for moves, chance in rule.outcomes(tuple(map(tuple, state.tolist())), origin).items():
        bonds = {h: (arrival - departure) % model.length for h, departure, arrival in moves}
        for h in range(model.n + 1):
            laws[h, bonds.get(h, 0)] += float(chance / rule.total)
    return laws


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.0, 0.7, 0.99, 0.9999, 1.0, 1.01, 1.4])
@pytest.mark.parametrize(("m", "shuffled"), [((12, 198, 150), True), ((130, 110, 120), False)])
def test_one_event_on_many_words_follows_the_push_rule(form, m, shuffled, t):
    slots = np.repeat([0, 1, 2], m)
    slots = np.random.default_rng(1).permutation(slots) if shuffled else slots
    state = np.sort(slots.reshape(-1, 3))
    origin = np.flatnonzero((state[:, 1] == 2) & (state[:, 0] > 0))[-3]
    model = PushTASEP(m, 3, t=t, x=np.where(np.arange(len(state)) == origin, 1, 1e18))
    run = model.simulate(1, state, [1], replicas=20_000, seed=4, density=False)
    jumps, laws = run.flux.values[run.rings.values == 1, 0], jump_laws(model, state, origin)
    counts = [np.bincount(column, minlength=model.length) for column in jumps.T]
    assert min(map(p_value, counts, laws)) > FITS
    assert min(map(p_value, counts, np.roll(laws, 1, axis=1))) < FAILS


@pytest.mark.slow
@pytest.mark.parametrize(("capacity", "t"), [(3, 0.5), (2, 2.5), (3, 1.0)])
def test_ten_thousand_sites_match_the_closed_forms(capacity, t):
    x = np.tile([1.0, 1.5, 2.0, 4.0], 2500)
    m = [2500 * capacity] * 4
    model, wrong = PushTASEP(m, capacity, t=t, x=x), PushTASEP(m, capacity, t=0.9 * t, x=x**1.05)
    run = model.simulate(40, replicas=16, seed=5)
    summary = summarize(run)
    classes = run.density.values.reshape(16, 2500, 4, 4).mean(axis=1)
    error = classes.std(axis=0, ddof=1) / 4
    for candidate, fits in ((model, True), (wrong, False)):
        exact = candidate.density()[:4]
        assert (abs((classes.mean(axis=0) - exact) / error).max() < 5) == fits
        assert (z_scores(summary, "current", candidate.strongest_current())[-1] < 4) == fits


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.5, 1.0, 1.05])
@pytest.mark.parametrize(
    ("m", "capacity"),
    [
        ([1] * 200, 1),
        ([2] * 60, 40),
        ((5, 20_000, 995), 7),
        ((100, 100, 56), 32),
        ((90, 9, 99), 33),
    ],
)
def test_rare_species_many_species_and_large_sites(m, capacity, t):
    model = PushTASEP(m, capacity, t=t)
    time = 40_000 / model.length
    run = model.simulate(time, times=np.linspace(0, time, 3), replicas=16, seed=6)
    counts = content(run.state, model.n)
    assert (counts.sum(axis=2) == m).all()
    assert (np.diff(run.state, axis=-1) >= 0).all()
    positions = np.einsum("rtjh,j->rth", counts, np.arange(model.length))
    assert not ((positions - positions[:, :1] - run.flux.values) % model.length).any()
    assert run.density.min() >= 0
    assert run.density.sum("species").values == pytest.approx(capacity, abs=1e-12)
    assert run.density.sum("site").values == pytest.approx(np.tile(m, (16, 1)), abs=1e-9)
    summary, one_bond = summarize(run), 1 / (16 * 40_000)
    miss = abs(summary.current[-1] - model.strongest_current())
    error = summary.current_error.fillna(0)[-1]  # NaN if the species never moved
    assert miss < 4.5 * error + one_bond


def test_the_density_is_the_average_of_a_fine_recording(form):
    model = uneven((4, 3, 3, 2), 3, 2.5, float)
    run = model.simulate(30, times=np.linspace(0, 30, 60_001), seed=7)
    assert run.density.values == pytest.approx(content(run.state, 3).mean(axis=1), abs=1e-3)
