"""Sites from which a particle that is pushed past the last is lost."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from montecarlo.laws import FAILS, FITS, content, p_value
from scipy import linalg

from pushtasep import ModelError, PushTASEP, summarize


def put(sites, j, old, new):
    site = list(sites[j])
    site[site.index(old)] = new
    return (*sites[:j], tuple(sorted(site)), *sites[j + 1 :])


def pushes(sites, h, j, t):
    """Yield the ends of the walk of an active h from site j, with their chances."""
    chance = 1.0
    for later in range(j + 1, len(sites)):
        for other in sites[later]:
            if other < h:
                for end, rest in pushes(put(sites, later, other, h), other, later, t):
                    yield end, chance * (1 - t) * rest
                chance *= t
    yield sites, chance  # it is lost, or it is a 0


def law_at(time, start, t, x):
    """Return the states within reach and their law, by the exponential of the generator."""
    states, rates = [start], defaultdict(float)
    for sites in states:
        for j, site in enumerate(sites):
            for i, h in enumerate(site):
                rate = t**i / sum(t**k for k in range(len(site))) / x[j]
                for end, chance in pushes(put(sites, j, h, 0), h, j, t):
                    states += [end] * (end not in states)
                    rates[states.index(end), states.index(sites)] += rate * chance
    generator = np.zeros((len(states), len(states)))
    for place, rate in rates.items():
        generator[place] = rate
    return states, linalg.expm(time * (generator - np.diag(generator.sum(axis=0))))[:, 0]


@pytest.mark.parametrize("t", [0.0, 0.4, 0.9999])
@pytest.mark.parametrize("start", [((2,), (3,), (1,), (0,)), ((1, 2), (1, 2), (0, 1))])
def test_the_law_in_time_is_that_of_the_walk(form, start, t):
    x = (1.0, 2.5, 0.7, 1.3)[: len(start)]
    model = PushTASEP.from_state(start, t=t, x=x)
    run = model.simulate(1.5, start, [1.5], 20_000, seed=1, density=False, boundary="open")
    seen = Counter(tuple(map(tuple, state)) for state in run.state.values[:, 0].tolist())
    states, law = law_at(1.5, start, t, x)
    counts = [seen[state] for state in states]
    assert sum(counts) == 20_000
    assert p_value(counts, law.round(14)) > FITS
    assert p_value(counts, law_at(1.5, start, 0.2 if t < 0.5 else 0.8, x)[1]) < FAILS


@pytest.mark.parametrize(("capacity", "t"), [(1, 0.0), (2, 0.5), (3, 0.99), (1, 0.9999)])
def test_flux_and_densities_account_for_every_particle(form, capacity, t):
    model = PushTASEP((300, 1200, 0, 900), capacity, t=t)
    options = {"seed": 2, "net": True, "errors": True, "boundary": "open"}
    run = model.simulate(2, "flat", np.linspace(0, 2, 201), **options)
    counts = content(run.state, 3)
    crossings = (counts[:, :1] - counts).cumsum(axis=2)
    assert (crossings.sum(axis=2) == run.flux).all()
    assert run.net_flux.equals(run.flux)
    assert (np.diff(crossings[..., 1:].sum(axis=-1), axis=1) >= 0).all()
    assert crossings[0, -1, -1, 1:].sum() > 0
    assert run.density.values == pytest.approx(counts.mean(axis=1), abs=0.02 * capacity)


@pytest.mark.parametrize("t", [0.5, 0.995])
def test_the_sites_are_the_start_of_a_ring_that_is_padded_with_still_holes(form, t):
    length, padding = 1100, 1100 + int(45 / -np.log(t))
    start = np.resize([2, 1, 2, 0, 1], length)
    model = PushTASEP(np.bincount(start), t=t)
    ring = PushTASEP(np.add(model.m, [padding, 0, 0]), t=t, x=[1] * length + [1e18] * padding)
    options = {"replicas": 100, "density": False}
    lossy = model.simulate(3, start, [2.5, 3], seed=3, boundary="open", **options)
    padded = ring.simulate(3, np.pad(start, (0, padding)), [3], seed=4, **options)

    def left(states):
        return content(states[:, :length], 2).reshape(100, 4, -1, 3).sum(axis=2)

    def distance(a, b):
        return (abs(a.mean(0) - b.mean(0)) / np.sqrt((a.var(0) + b.var(0) + 0.1) / 100)).max()

    assert distance(left(lossy.state[:, 1]), left(padded.state[:, 0])) < 4
    assert distance(left(lossy.state[:, 0]), left(padded.state[:, 0])) > 6


def test_a_full_half_line_opens_into_the_fan():
    model, time = PushTASEP((1, 4999), t=0), 200
    run = model.simulate(time, "step", [time], 8, seed=5, density=False, boundary="open")
    blocks = run.state.values.reshape(8, 10, 500).mean(axis=(0, 2))

    def fan(time):
        return (1 - np.sqrt(time / np.arange(1, 5001))).clip(0).reshape(10, 500).mean(axis=1)

    assert abs(blocks - fan(time)).max() < 0.015 < abs(blocks - fan(1.2 * time)).max()


def test_the_summary_of_an_open_run_goes_by_the_spread_of_its_replicas():
    model = PushTASEP((50, 50), t=0.5)
    run = model.simulate(20, "step", replicas=8, seed=6, errors=True, boundary="open")
    summary = summarize(run)
    assert run.attrs["boundary"] == "open"
    assert not summary.too_short
    assert summary.current_error.values == pytest.approx(
        run.current.std("replica", ddof=1) / 8**0.5
    )
    assert "open end" in summarize(run.isel(replica=[0, 1, 2])).attrs["warning"]


@pytest.mark.parametrize(
    ("t", "initial", "message"),
    [(1, "step", "needs t < 1"), (2, "step", "needs t < 1"), (0.5, None, "needs a given start")],
)
def test_refusals(t, initial, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((2, 2), t=t).simulate(1, initial, boundary="open")
