import numpy as np
import pytest
from long_rings import tilted
from support import uneven

from pushtasep import ConvergenceError, ModelError, PushTASEP, TooLargeError
from pushtasep.long_rings import waves
from pushtasep.long_rings.float_level import FloatLevel
from pushtasep.long_rings.wronskian import Wave, followed_wave, slowest_mode
from pushtasep.model import parameters_of


def float_level(model):
    return FloatLevel.of(parameters_of(model), "a test")


def upper(wave):
    return complex(wave.eigenvalue.real, abs(wave.eigenvalue.imag))


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (PushTASEP((8, 8), t=0.3), -0.98147997738 + 1.14653381822j),
        (PushTASEP((9, 9), 2, t=0.3, x=(1, 2, 3) * 3), -0.25126680390 + 0.27519307716j),
    ],
)
def test_reference_values(model, expected):
    assert model.sound_mode() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("t", [0.0, 0.02, 0.333, 0.999, 2.5])
@pytest.mark.parametrize(("m", "capacity"), [((10, 3), 1), ((2, 6), 2), ((2, 7), 3), ((1, 2), 1)])
def test_for_equal_x_it_is_the_slowest_eigenvalue(m, capacity, t):
    model = PushTASEP(m, capacity, t=t)
    expected = tilted.slowest_eigenvalue(model)
    assert model.sound_mode() == pytest.approx(expected, rel=1e-9)
    if t:
        assert upper(followed_wave(float_level(model))) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("t", [0.3, 0.95, 4.0])
def test_each_level_of_three_species_has_an_eigenvalue_of_the_whole(t):
    model = uneven((2, 2, 1, 3), 2, t, float)
    values = np.linalg.eigvals(model.markov_matrix().toarray())
    for h in (1, 2, 3):
        mode = model.sound_mode(h)
        assert mode.real < 0 <= mode.imag
        assert np.abs(values - mode).min() < 1e-9 * abs(mode)


def test_a_slow_pair_of_sites_can_outlast_the_wave():
    model = PushTASEP((4, 5), t=0.5, x=(1,) * 7 + (9, 30))
    mode = model.sound_mode()
    assert mode.imag > 0.1
    assert np.abs(model.eigenvalues(None) - mode).min() < 1e-9
    assert model.spectral_gap() < -0.9 * mode.real


@pytest.mark.parametrize(("m", "capacity", "t"), [((3, 5), 1, 0.97), ((7, 5), 3, 0.99)])
def test_an_overdamped_wave_gives_way_to_the_slowest_eigenvalue(m, capacity, t):
    model = uneven(m, capacity, t, float)
    expected = tilted.slowest_eigenvalue(model)
    assert expected.imag == 0
    assert model.sound_mode() == pytest.approx(expected, rel=1e-9)
    assert slowest_mode(float_level(model)).eigenvalue == pytest.approx(expected, rel=1e-9)


def test_an_overdamped_ring_too_long_to_list():
    mode = PushTASEP((20, 20), t=0.99, x=np.linspace(1, 3, 40)).sound_mode()
    assert mode.imag == 0
    assert mode.real < 0


@pytest.mark.parametrize(
    ("m", "capacity", "t"),
    [
        ((24, 16), 1, 0.0),
        ((20, 40), 2, 0.6),
        ((12, 588), 1, 0.9),
        ((588, 12), 1, 0.97),
        pytest.param((100, 100), 2, 0.8, marks=pytest.mark.slow),
        pytest.param((70, 80), 3, 0.1, marks=pytest.mark.slow),
    ],
)
def test_the_two_methods_agree_where_both_work(m, capacity, t):
    x = np.random.default_rng(0).uniform(1, 1.5, sum(m) // capacity)
    level = float_level(PushTASEP(m, capacity, t=t, x=x))
    with np.errstate(all="ignore"):
        assert upper(waves.contour_wave(level)) == pytest.approx(upper(followed_wave(level)), 1e-10)


@pytest.mark.parametrize("t", [0.5, 0.9, 1 - 1e-6, 1 - 1e-13])
def test_one_particle_has_a_closed_form(t):
    length = 500
    step = np.exp(-2j * np.pi / length)
    powers = t ** np.arange(length - 1)
    expected = (powers @ step ** np.arange(1, length) / powers.sum() - 1).conjugate()
    assert PushTASEP((length - 1, 1), t=t).sound_mode() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("capacity", "t"), [(1, 0.0), (2, 0.5), (3, 2.0)])
def test_the_universal_constant_is_approached(capacity, t):
    length = 10**5
    x = np.random.default_rng(0).uniform(1, 3, length)
    model = PushTASEP((capacity * length - 40_000, 40_000), capacity, t=t, x=x)
    mode, kpz = model.sound_mode(), model.kpz()
    constant = -mode.real * length**1.5 / (abs(kpz.curvature) * kpz.compressibility**0.5)
    assert constant == pytest.approx(6.50918934, rel=2e-3)
    assert -mode.real == pytest.approx(kpz.gap, rel=2e-3)
    assert mode.imag == pytest.approx(2 * np.pi * abs(kpz.speed) / length, rel=1e-4)


def test_a_simulated_density_wave_turns_and_decays_as_it_says():
    length, times = 40, np.array([4.0, 8.0])
    model = PushTASEP((20, 20), t=0.3)
    run = model.simulate(times[-1], "step", times, replicas=10_000, seed=1, density=False)
    amplitudes = run.state.values[..., 0] @ np.exp(2j * np.pi * np.arange(length) / length)
    early, late = amplitudes.mean(axis=0)
    measured = np.log(late / early) / (times[1] - times[0])
    mode = model.sound_mode()
    measured += 2j * np.pi / 4 * round((mode.imag - measured.imag) / (2 * np.pi / 4))
    assert abs(measured - mode) < 0.04  # faster modes have not quite died
    assert abs(measured - PushTASEP((20, 20), t=0.4).sound_mode()) > 0.08


def test_limits_at_t_0_and_two_sites():
    x = (1, 2, 4)
    for m in ((3, 3), (4, 2), (2, 4)):
        near = PushTASEP(m, 2, t=1e-3, x=x).sound_mode()
        assert PushTASEP(m, 2, t=0, x=x).sound_mode() == pytest.approx(near, abs=0.02)
    model = PushTASEP((3, 3), 3, t=0.5, x=(1, 2))
    assert model.sound_mode() == pytest.approx(tilted.slowest_eigenvalue(model))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (PushTASEP((2, 2), t=1), "no sound wave at t = 1"),
        (PushTASEP((2, 2)), "needs numbers"),
        (PushTASEP((4, 0), t=2), "no particles"),
        (PushTASEP((2, 2), 4, t=2), "one site"),
    ],
)
def test_refusals(model, message):
    with pytest.raises(ModelError, match=message):
        model.sound_mode()


def test_too_few_digits_are_refused(monkeypatch):
    monkeypatch.setattr(waves, "followed_wave", lambda level: Wave(-1 + 1j, 3e-6))
    with pytest.raises(ConvergenceError, match="only 5 right digits"):
        uneven((3, 3), 1, 0.5, float).sound_mode()


@pytest.mark.parametrize(
    "model",
    [
        PushTASEP((3, 3), t=0.333),
        PushTASEP((2, 4), 2, t="5/2", x=(1, 2, 3)),
        PushTASEP((6, 3), 3, t=0.1, x=(1, 1, 4)),
    ],
    ids=repr,
)
def test_the_bethe_roots_of_every_state_solve_the_bethe_equations(model):
    (holes, particles), t, x = model.m, float(model.t), np.array(model.x, float)
    states = [model.bethe_roots(1, index) for index in range(len(model.states))]
    assert [state.eigenvalue for state in states] == pytest.approx(
        model.eigenvalues(None), abs=1e-9
    )
    assert states[0].roots.size == 0
    for _, roots in states[1:]:
        assert len(roots) == particles
        for u in roots:
            first = np.prod(1 - t**model.capacity * u / x) * np.prod(1 - u / t / roots)
            second = t**holes * np.prod(1 - u / x) * np.prod(1 - t * u / roots)
            assert first == pytest.approx(-second, rel=1e-7, abs=1e-12)
    assert len({tuple(state.roots.round(6)) for state in states}) == len(states)


@pytest.mark.slow
def test_bethe_roots_on_a_sector_too_large_for_dense_matrices():
    model = PushTASEP((7, 4, 3), t=0.5)
    assert model.bethe_roots().eigenvalue == pytest.approx(model.sound_mode(), rel=1e-10)


def test_bethe_roots_refusals():
    with pytest.raises(ModelError, match="degenerate at t = 0"):
        PushTASEP((2, 2), t=0).bethe_roots()
    with pytest.raises(ModelError, match="beyond the range of floats"):
        PushTASEP((2, 2), 2, t=1e-300).bethe_roots()
    with pytest.raises(ModelError, match=r"index = 6 is not among 0\.\.5"):
        PushTASEP((2, 2), t=2).bethe_roots(1, 6)
    with pytest.raises(TooLargeError, match="sound_mode"):
        PushTASEP((50, 50), t=2).bethe_roots()
