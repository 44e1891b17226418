"""The net flux: a pushed particle passes each weaker one with the chance q, round and round."""

from itertools import islice

import numpy as np
import pytest
from montecarlo.laws import FAILS, FITS, content, p_value
from support import uneven

from pushtasep import ModelError, PushTASEP, TooLargeError, summarize
from pushtasep.model import parameters_of
from pushtasep.montecarlo.simulator.buffers import TURNS
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.simulator import Simulator
from pushtasep.montecarlo.simulator.sinks import MemorySink


@pytest.mark.parametrize("t", [0.4, 2.5])
def test_mean_and_variance_on_three_sites_are_the_bethe_ansatzs(form, t):
    model, time, replicas = uneven((2, 3, 1), 2, t, float), 300, 8000
    run = model.simulate(time, times=[time], replicas=replicas, seed=1, density=False, net=True)

    def misses(flux, level):
        """The distance of the mean and of the variance from theory, in standard errors."""
        crossings = flux.values[:, 0, level:].sum(axis=1) / 3
        mean, variance = time * model.net_cumulants(level, 2)
        return (
            abs(crossings.mean() - mean) / np.sqrt(variance / replicas),
            abs(crossings.var() / variance - 1) / np.sqrt(2 / replicas),
        )

    assert max(*misses(run.net_flux, 1), *misses(run.net_flux, 2)) < 3.5
    assert min(misses(run.flux, 1)) > 10


def landings(sites, h, clockwise):
    """Yield the steps from site 0 to each particle weaker than h, in the order it meets them."""
    step = 1 if clockwise else 0
    while True:
        yield from [step] * sum(other < h for other in sites[step % len(sites)])
        step += 1 if clockwise else -1


@pytest.mark.parametrize("t", [0.3, 0.9, 0.9999, 1.0001, 1.1, 3.0])
def test_one_move_has_the_law_of_the_walk(form, t):
    sites, q = [(1, 2), (2, 2), (0, 2), (0, 1)], min(t, 1 / t)
    model = PushTASEP((2, 2, 4), 2, t=t, x=(1, 1e18, 1e18, 1e18))
    run = model.simulate(1, sites, [1], replicas=30_000, seed=2, density=False, net=True)
    steps = run.net_flux.values[run.rings.values == 1, 0, 2]
    reach = int(25 / (1 - q))
    walk = np.abs(list(islice(landings(sites, 2, t < 1), reach)))

    def law(q):
        moved = np.bincount(walk, (1 - q) * q ** np.arange(reach)) * t / (1 + t)
        moved[0] += 1 / (1 + t)  # the 1 became active
        return np.add.reduceat(moved, cells)

    cells = np.arange(0, walk.max(), 1 + reach // 500)
    assert (steps * (1 - t) >= 0).all()
    counts = np.add.reduceat(np.bincount(abs(steps), minlength=walk.max() + 1), cells)
    assert p_value(counts, law(q)) > FITS
    assert p_value(counts, law(q**1.4)) < FAILS


@pytest.mark.parametrize("t", [0, 0.9, 1.1])
def test_the_path_stays_and_the_laps_do_not_depend_on_what_is_recorded(form, t):
    model = uneven((2, 2, 0, 3, 2), 3, t, float)
    times = np.linspace(0, 5000, 50)
    plain = model.simulate(5000, times=times, replicas=2, seed=3, errors=True)
    net = model.simulate(5000, times=times, replicas=2, seed=3, errors=True, net=True)
    assert net[list(plain)].identical(plain)
    sparse = model.simulate(5000, replicas=2, seed=3, net=True)
    assert sparse.net_flux[:, -1].equals(net.net_flux[:, -1])
    positions = np.einsum("rtjh,j->rth", content(net.state, 4), np.arange(3))
    assert not ((positions - positions[:, :1] - net.net_flux.values) % 3).any()
    assert not net.net_flux.sum("species").any()
    assert (net.net_current == net.net_flux[:, -1] / 15_000).all()


@pytest.mark.parametrize("t", [0.5, 2.0])
def test_the_summary_has_the_net_currents_of_a_long_ring(t):
    model = PushTASEP((1000, 600, 400), 2, t=t)
    summary = summarize(model.simulate(200, replicas=16, seed=4, density=False, net=True))
    assert (abs(summary.net_current - model.net_current()) < 4 * summary.net_current_error).all()
    assert summary.net_current_error.max() < 0.01


def test_each_replicas_error_matches_the_spread_of_many():
    run = uneven((2, 3, 1), 2, 1.5, float).simulate(
        3000, replicas=200, seed=5, density=False, errors=True, net=True
    )
    claimed = np.sqrt((run.net_current_error**2).mean("replica"))
    assert (claimed / run.net_current.std("replica")).values == pytest.approx(1, abs=0.2)


def test_a_net_flux_that_could_pass_a_word_comes_as_floats():
    parameters = parameters_of(PushTASEP((1, 9), t=1 - 1e-12))
    request = Request.read(parameters, 10, seed=6, net=True)
    simulator, sink = Simulator(request), MemorySink(request)
    saved = simulator.start([0]).replicas.snapshot()
    assert saved["flux"].shape[1] == TURNS * 2
    saved["turns"][0, 1] = 2**62
    simulator.restore(saved).advance(sink)
    ordinary = simulator.frames([0]).net_flux[0, -1, 1]
    assert 5e14 < ordinary < 2e15
    assert sink.frames.net_flux[0, -1, 1] == pytest.approx(10 * 2.0**62 + ordinary, rel=1e-15)


def test_refusals():
    with pytest.raises(ModelError, match="no net flux at t = 1"):
        PushTASEP((2, 2), t=1).simulate(1, net=True)
    with pytest.raises(TooLargeError, match="so near 1"):
        PushTASEP((2, 2), t=1 + 1e-15).simulate(1e6, net=True)
    with pytest.raises(ModelError, match="net = 'yes'"):
        PushTASEP((2, 2), t=0.5).simulate(1, net="yes")
