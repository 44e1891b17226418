"""Time evolution, the spectrum and the fluctuations of the flux, against dense results."""

import functools
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import eigvals, expm
from scipy.optimize import linear_sum_assignment
from support import T_VALUES, uneven

from pushtasep import ConvergenceError, ModelError, PushTASEP, TooLargeError, set_limits
from pushtasep.relaxation import evolution, spectrum
from pushtasep.relaxation import fluctuations as flux

# The first is solved densely; the second, of 630 states, by the sparse routines.
SECTORS = [((2, 3, 1), 2), ((2, 2, 2, 1), 1)]


@pytest.mark.parametrize(("m", "capacity"), SECTORS)
@pytest.mark.parametrize("t", T_VALUES)
def test_evolve_is_the_matrix_exponential(m, capacity, t, monkeypatch):
    monkeypatch.setattr(evolution, "_DENSE_STATES", 100)
    model, times = uneven(m, capacity, t, float), [2.5, 0, 0.1, 40, 0.1]
    H = model.markov_matrix().toarray()
    expected = np.array([expm(time * H)[:, 7] for time in times])
    np.testing.assert_allclose(model.evolve(model.states[7], times), expected, atol=1e-13)
    distances = np.abs(expected - model.stationary().to_numpy()).sum(axis=1) / 2
    found = model.distance_to_stationarity(model.states[7], times)
    np.testing.assert_allclose(found, distances, atol=1e-12)


@pytest.mark.parametrize(("m", "capacity"), SECTORS)
def test_a_very_late_time_gives_the_stationary_law(m, capacity, monkeypatch):
    monkeypatch.setattr(evolution, "_DENSE_STATES", 100)
    model = uneven(m, capacity, Fraction(1, 2))
    late = model.evolve(model.states[0], 1e15)
    np.testing.assert_allclose(late[0], model.stationary().to_numpy(), atol=1e-13)


def test_evolve_starts_from_a_law_in_any_form():
    model = uneven((2, 3, 1), 2, Fraction(1, 2))
    law, (a, b) = model.stationary(), model.states[3:5]
    for initial in (law, law.to_numpy(), law.values(), dict(law), law.to_pandas()):
        np.testing.assert_allclose(model.evolve(initial, [3])[0], law.to_numpy(), rtol=1e-12)
    mixture = model.evolve({str(a): "1/4", b.sites: 0.75}, 1)
    np.testing.assert_allclose(mixture, model.evolve(a, 1) / 4 + 3 * model.evolve(b, 1) / 4)


def test_whole_numbers_are_a_state_and_floats_a_law():
    model = PushTASEP((2, 1), t=0.5)
    assert model.evolve((1, 0, 0), 0).tolist() == [[0, 0, 1]]
    assert model.evolve((1.0, 0.0, 0.0), 0).tolist() == [[1, 0, 0]]


@pytest.mark.parametrize(
    ("initial", "times", "message"),
    [
        ("1,0", -1, "negative"),
        ("1,0", [], "at least one"),
        ("1,0", "nan", "finite"),
        ([0.5, 0.6], 1, "sum 1.1"),
        ({"1,0": 2, "0,1": -1}, 1, "nonnegative"),
        ("2,0", 1, "not in the sector"),
    ],
)
def test_evolve_names_bad_input(initial, times, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((1, 1), t=1).evolve(initial, times)


def test_floats_only_work_refuses_symbols_and_huge_sectors():
    for ask in (
        lambda model: model.evolve([0] * 40 + [1] * 40, 1),
        lambda model: model.spectral_gap(),
        lambda model: model.flux_scgf(1, 0.1),
        lambda model: model.diffusion_constant(1),
    ):
        with pytest.raises(ModelError, match="symbolic"):
            ask(PushTASEP((40, 40)))
        with pytest.raises(TooLargeError):
            ask(PushTASEP((40, 40), t=0.5))


@pytest.mark.parametrize("x", [1, None], ids=["homogeneous", "uneven"])
@pytest.mark.parametrize(("m", "capacity"), [((2, 2, 2, 1), 1), ((3, 4, 3), 2)])
@pytest.mark.parametrize("t", T_VALUES)
def test_leading_eigenvalues_with_their_multiplicities(m, capacity, t, x, monkeypatch):
    monkeypatch.setattr(spectrum, "_DENSE_STATES", 0)
    monkeypatch.setattr(spectrum, "_FALLBACK_STATES", 0)
    model = PushTASEP(m, capacity, t=float(t), x=x or uneven(m, capacity, t).x)
    dense = eigvals(model.markov_matrix().toarray())
    dense = dense[np.argsort(-dense.real)]
    found = model.eigenvalues(12)
    np.testing.assert_allclose(found.real, dense[:12].real, atol=1e-6)
    apart = np.abs(found[:, None] - dense)
    assert apart[linear_sum_assignment(apart)].max() < 1e-6
    assert model.spectral_gap() == pytest.approx(-dense[np.abs(dense) > 1e-7][0].real, abs=1e-7)


def test_the_gap_skips_every_zero_of_a_reducible_chain():
    model = PushTASEP((1, 3, 2), 2, t=0)
    values = model.eigenvalues(None)
    assert len(values) == 15
    assert np.count_nonzero(values == 0) == 3
    assert model.spectral_gap() == pytest.approx(-values[3].real)
    assert model.spectral_gap() > 0.5


@pytest.mark.parametrize(("m", "capacity"), SECTORS)
@pytest.mark.parametrize("x", [1e-150, 1e150])
def test_the_unit_of_time_changes_nothing(m, capacity, x):
    def results(model, unit):
        return [
            model.spectral_gap() * unit,
            model.flux_scgf(1, 1) * unit,
            model.diffusion_constant(1) * unit,
            model.distance_to_stationarity(model.states[0], unit)[0],
        ]

    expected = results(PushTASEP(m, capacity, t=0.5), 1)
    assert results(PushTASEP(m, capacity, t=0.5, x=x), x) == pytest.approx(expected)


def test_a_slow_chain_is_squared_if_small_and_stopped_at_the_limit_if_not(monkeypatch):
    model, start = PushTASEP((3, 4, 3), 2, t=1e-9), "00,01,11,12,22"
    assert (
        model.distance_to_stationarity(start, 1e13)[0]
        < 1e-6
        < model.distance_to_stationarity(start, 1e6)[0]
    )
    monkeypatch.setattr(evolution, "_DENSE_STATES", 0)
    with set_limits(seconds=0.5), pytest.raises(TooLargeError, match="evolving"):
        model.evolve(start, 1e9)


def eigs_cut_short(eigs, *arguments, **options):
    return eigs(*arguments, **{**options, "maxiter": 1, "ncv": 8})


def test_failures_to_converge_are_reported(monkeypatch):
    with pytest.raises(ConvergenceError, match="cannot resolve"):
        PushTASEP((2, 2), t=0.5, x=(1e-12, 1e12, 1e12, 1e12)).spectral_gap()
    with pytest.raises(ModelError, match="nothing moves"):
        PushTASEP((1, 1), 2, t=1).spectral_gap()
    model = uneven((2, 2, 2, 1), 1, 0.5, float)
    gap = model.spectral_gap()
    monkeypatch.setattr(spectrum, "_RESIDUAL", 1e-30)
    assert model.spectral_gap() == pytest.approx(gap)
    monkeypatch.setattr(spectrum, "_FALLBACK_STATES", 0)
    with pytest.raises(ConvergenceError, match="the residual is"):
        model.spectral_gap()
    monkeypatch.setattr(spectrum, "eigs", functools.partial(eigs_cut_short, spectrum.eigs))
    with pytest.raises(ConvergenceError, match="did not converge"):
        model.spectral_gap()
    monkeypatch.setattr(flux, "_SOLVER_ROUNDS", 1)
    with pytest.raises(ConvergenceError, match="did not converge"):
        model.diffusion_constant(1)


@pytest.mark.parametrize(("m", "capacity"), SECTORS)
@pytest.mark.parametrize("t", T_VALUES[1:])
def test_the_derivatives_of_the_generating_function(m, capacity, t):
    model, s = uneven(m, capacity, t), 0.01
    currents = uneven(m, capacity, t, float).current()
    for h in (0, 1, model.n):
        up, down = model.flux_scgf(h, s), model.flux_scgf(h, -s)
        assert (up - down) / (2 * s) == pytest.approx(currents[h], rel=1e-4)
        assert (up + down) / s**2 == pytest.approx(model.diffusion_constant(h), rel=1e-4)


@pytest.mark.parametrize("t", [0.4, 1.0, 2.5])
def test_flux_fluctuations_match_the_simulator(t):
    model, time, replicas = uneven((1, 2, 2, 1), 2, t, float), 400, 3000
    run = model.simulate(time, replicas=replicas, seed=5, density=False)
    for h in range(4):
        J = run["flux"].values[:, -1, h] / model.length
        tolerance = 4 * np.sqrt(2 / replicas)
        assert J.var() / time == pytest.approx(model.diffusion_constant(h), rel=tolerance)
        s = 0.5 / J.std()
        excess = np.log(np.mean(np.exp(s * (J - J.mean()))))
        exact = time * (model.flux_scgf(h, s) - s * model.current()[h])
        assert excess == pytest.approx(exact, rel=1.5 * tolerance)
    assert J.var() / time != pytest.approx(model.diffusion_constant(1), rel=tolerance)  # its power


def test_fluctuations_need_one_closed_class():
    with pytest.raises(ModelError, match="several closed classes"):
        PushTASEP((1, 3, 2), 2, t=0).diffusion_constant(1)
    assert PushTASEP((2, 1), t=0).diffusion_constant(1) == pytest.approx(1 / 9)
