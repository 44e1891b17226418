"""Eigenvalues and the gap, against the roots of the exact characteristic polynomial."""

from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigvals
from scipy.optimize import linear_sum_assignment
from support import T_VALUES, uneven
from threadpoolctl import threadpool_info, threadpool_limits

from pushtasep import ConvergenceError, ModelError, PushTASEP, Sector, TooLargeError
from pushtasep.relaxation import arnoldi, blocks, parts, precise

TWO_SPEEDS = (1, 1, 1, 1, 5, 5, 5, 5)
SECTORS = [
    Sector(m, l)
    for m, l in [
        ((3, 3), 1),
        ((2, 1, 1), 1),
        ((4, 4), 2),
        ((1, 3, 2), 2),
        ((2, 2, 2), 2),
        ((5, 4), 3),
        ((1, 2, 2, 1), 3),
        ((2, 0, 2), 2),
    ]
]


def power(exponent):
    return Fraction(10) ** exponent


def exact_spectrum(model, process="t-push"):
    H = model.markov_matrix(process=process)
    matrix = flint.fmpq_mat(*H.shape)
    for place, value in H.items():
        matrix[place] = flint.fmpq(value.numerator, value.denominator)
    roots = matrix.charpoly().complex_roots()
    values = np.array([complex(root) for root, copies in roots for _ in range(copies)])
    return values[np.argsort(-values.real)]


def assert_leading(found, exact, accuracy=1e-9):
    np.testing.assert_allclose(found.real, exact[: len(found)].real, rtol=accuracy, atol=0)
    apart = np.abs(found[:, None] - exact) / (np.abs(exact.real) + 1e-200)
    assert apart[linear_sum_assignment(np.minimum(apart, 1))].max() < accuracy


def assert_right(model, count=None, process="t-push"):
    exact = exact_spectrum(model, process)
    found = model.eigenvalues(count, process=process)
    assert len(found) == min(count or len(exact), len(exact))
    assert_leading(found, exact)
    if exact.any():
        gap = -exact[exact != 0][0].real
        assert model.spectral_gap(process=process) == pytest.approx(gap, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("m", "x", "gap"), [((8, 8), 1, 1), ((8, 8), TWO_SPEEDS, 0.2), ((12, 8), 1, 1)]
)
def test_jordan_blocks_between_classes_at_t_zero(m, x, gap):
    assert PushTASEP(m, 2, t=0, x=x).spectral_gap() == pytest.approx(gap, rel=1e-14)


def test_one_very_fast_site():
    found = PushTASEP((2, 2, 2), 2, t=0.5, x=(1, 1, 1e-17)).eigenvalues(3)
    np.testing.assert_allclose(found, [0, -31 / 35, -403 / 315], rtol=1e-10)


@st.composite
def hard_models(draw):
    """Small models whose t and x are ordinary, tiny or huge, with many ties among the x."""
    sector = draw(st.sampled_from(SECTORS))
    t = draw(st.sampled_from([*T_VALUES, *map(power, (-30, -12, -5, 4, 15))]))
    speeds = st.sampled_from([1, 1, 1, 2, *map(power, (-17, -6, 9))])
    x = draw(st.just(1) | st.lists(speeds, min_size=sector.length, max_size=sector.length))
    return PushTASEP(sector.m, sector.capacity, t=t, x=x)


@settings(max_examples=40)
@given(hard_models(), st.sampled_from([None, 2, 5]))
def test_hard_models_are_right(model, count):
    assert_right(model, count)


@pytest.mark.parametrize(
    ("m", "capacity", "t", "x"),
    [
        ((4, 4), 2, power(-20), 1),
        ((4, 4), 2, power(12), (1, 1, 5, 5)),
        ((1, 3, 2), 2, power(-40), (1, 2, 3)),
        ((1, 3, 2), 2, 0, 1),
        ((2, 2), 1, Fraction(1, 2), (power(-12), power(12), power(12), power(12))),
        ((2, 1), 1, 0, (1, 1, Fraction(1, 4))),  # a double root inside one class
    ],
)
def test_whole_spectra_near_jordan_blocks_and_across_scales(m, capacity, t, x):
    assert_right(PushTASEP(m, capacity, t=t, x=x))


def test_resolvents_alone_find_slow_modes(monkeypatch):
    monkeypatch.setattr(parts, "_EXACT_EDGES", 0)
    assert_right(PushTASEP((1, 3, 2), 2, t=power(-40)), 3)
    assert_right(PushTASEP((2, 2, 2), 2, t="1/2", x=(1, power(-9), power(-30))), 8)


def test_balancing_alone_mends_a_tiny_t(monkeypatch):
    monkeypatch.setattr(parts, "_EXACT_EDGES", 0)
    assert_right(PushTASEP((4, 4), 2, t=power(-15)), 4)
    gap = PushTASEP((8, 8), 2, t=1e-9).spectral_gap()
    assert gap == pytest.approx(0.94718672847, rel=1e-9)  # 1 - t^(1/7), roughly
    assert PushTASEP((8, 8), 2, t=1e9).spectral_gap() == pytest.approx(gap, rel=1e-9)


@pytest.mark.parametrize("fallback", [0, 3000], ids=["arnoldi", "dense"])
def test_projection_alone_doubles_the_digits(fallback, monkeypatch):
    monkeypatch.setattr(blocks, "_DENSE_NODES", 0)
    monkeypatch.setattr(blocks, "_FALLBACK_NODES", fallback)
    monkeypatch.setattr(blocks, "_PRECISE_NODES", 0)
    monkeypatch.setattr(parts, "_RESOLVENT_STATES", 0)
    monkeypatch.setattr(precise, "_PRECISIONS", ())
    model = PushTASEP((1, 5, 2), 2, t=power(-8), x=(1, 2, 3, 4))
    gap = -exact_spectrum(model)[1].real
    assert gap < 1e-7
    assert model.spectral_gap() == pytest.approx(gap, rel=1e-9, abs=0)
    monkeypatch.setattr(parts, "_EXACT_EDGES", 0)
    with pytest.raises(ConvergenceError, match=r"relative error of 1e-09.*`sound_mode`"):
        model.spectral_gap()


def test_projection_mends_a_whole_spectrum(monkeypatch):
    model = PushTASEP((6, 6), 2, t=1e-7)
    expected = model.eigenvalues(None)  # its blocks are small enough to be solved whole
    monkeypatch.setattr(blocks, "_PRECISE_NODES", 0)
    monkeypatch.setattr(precise, "_PRECISIONS", ())
    assert_leading(model.eigenvalues(None), expected)
    monkeypatch.setattr(parts, "_EXACT_EDGES", 0)
    with pytest.raises(ConvergenceError):
        model.eigenvalues(None)


@pytest.mark.slow
def test_a_cluster_that_floats_cannot_split():
    """The slowest states' eigenvalue -1/5 splits by t^(1/4)/4, and again at higher orders."""
    gap = PushTASEP((8, 8), 2, t=1e-24, x=TWO_SPEEDS).spectral_gap()
    assert gap == pytest.approx(0.2 - 1e-6 / 4, rel=1e-9)


@pytest.mark.parametrize("x", [1, (1, 2) * 3], ids=["equal", "periodic"])
@pytest.mark.parametrize("t", [0.0, 0.333, 1.0, 2.5])
def test_arnoldi_finds_every_copy(t, x, monkeypatch):
    monkeypatch.setattr(blocks, "_DENSE_NODES", 0)
    monkeypatch.setattr(blocks, "_FALLBACK_NODES", 0)
    model = PushTASEP((2, 1, 1, 1, 1), t=t, x=x)
    dense = eigvals(model.markov_matrix().toarray())
    dense = dense[np.argsort(-dense.real)]
    assert_leading(model.eigenvalues(7)[1:], dense[1:])
    assert model.spectral_gap() == pytest.approx(-dense[1].real, rel=1e-9)


def test_a_dense_solve_steps_in_where_arnoldi_fails(monkeypatch):
    model = uneven((5, 4), 1, 0.5, float)
    gap = model.spectral_gap()
    eigs, cut_short = arnoldi.eigs, {"maxiter": 1, "ncv": 7}
    monkeypatch.setattr(arnoldi, "eigs", lambda *a, **options: eigs(*a, **options | cut_short))
    assert model.spectral_gap() == pytest.approx(gap, rel=1e-9)
    monkeypatch.setattr(blocks, "_FALLBACK_NODES", 0)
    with pytest.raises(ConvergenceError, match="block of size 126"):
        model.spectral_gap()


@pytest.mark.parametrize(
    ("m", "capacity", "t"),
    [
        ((3, 3), 1, 0.3),
        ((2, 2, 2), 1, 2.5),
        ((1, 3, 2), 2, 0.0),
        ((6, 2), 2, 0.0),
        ((4, 2, 2), 2, 1.0),
    ],
)
def test_a_momentum_keeps_the_functions_that_turn_with_its_phase(m, capacity, t):
    model = PushTASEP(m, capacity, t=t)
    Q, length = model.markov_matrix().toarray().T, model.length
    turned = np.eye(len(Q))[[model.states.index(state.rotated()) for state in model.states]]
    for k in range(length):
        step = turned * np.exp(-2j * np.pi * k / length)
        projector = sum(np.linalg.matrix_power(step, j) for j in range(length)) / length
        found = model.eigenvalues(None, momentum=k)
        for n in range(6):  # traces of powers are insensitive to Jordan blocks
            trace = np.trace(projector @ np.linalg.matrix_power(Q, n))
            assert (found**n).sum() == pytest.approx(trace, rel=1e-9, abs=1e-9)
        gap = -found[found != 0][0].real
        assert model.spectral_gap(momentum=k - length) == pytest.approx(gap)


def test_a_wave_on_a_ring_that_the_kernel_builds():
    model = PushTASEP((8, 8), t=0.3)
    wave = -0.98147997738 + 1.14653381822j  # by the Bethe ansatz
    np.testing.assert_allclose(model.eigenvalues(3), [0, wave, wave.conjugate()], rtol=1e-10)
    assert model.eigenvalues(1, momentum=1)[0] == pytest.approx(wave, rel=1e-10)


def test_one_particle_keeps_the_digits_of_a_small_gap():
    gap = PushTASEP((499, 1), t=0).spectral_gap()
    assert gap == pytest.approx(2 * np.sin(np.pi / 500) ** 2, rel=1e-13, abs=0)


@pytest.mark.parametrize("t", [0, Fraction(2, 5)])
def test_the_other_processes(t):
    assert_right(uneven((1, 3, 2), 2, t), process="q-push")
    assert_right(PushTASEP((1, 3, 2), 2, t=t), process="q-push")
    assert_right(PushTASEP((2, 2, 1), t=t), process="asep")
    gap = PushTASEP((5, 4), t=1).spectral_gap(process="asep")
    assert gap == pytest.approx(2 - 2 * np.cos(2 * np.pi / 9))


def test_an_exact_t_near_one_keeps_its_distance_from_one():
    model = PushTASEP((2, 1, 1), t=1 - power(-20))
    assert_right(model, process="q-push")
    assert 0.01 < model.distance_to_stationarity("0,0,1,2", 1e20, process="q-push")[0] < 0.5


@pytest.mark.parametrize("x", [1e-150, 1e150])
def test_the_unit_of_time_changes_nothing(x):
    expected = PushTASEP((2, 3, 1), 2, t=0.5).eigenvalues(None).real
    assert PushTASEP((2, 3, 1), 2, t=0.5, x=x).eigenvalues(None).real * x == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "options", "error", "message"),
    [
        (PushTASEP((40, 40)), {}, ModelError, "symbolic"),
        (PushTASEP((40, 40), t=0.5), {}, TooLargeError, "`sound_mode`"),
        (PushTASEP((1, 1), 2, t=1), {}, ModelError, "nothing moves"),
        (PushTASEP((1, 1), t=1), {"momentum": 0}, ModelError, "no nonzero eigenvalue"),
        (PushTASEP((1, 1), t=1), {"momentum": 0.5}, ModelError, "whole number"),
        (PushTASEP((1, 1), t=1, x=(1, 2)), {"momentum": 1}, ModelError, "same x"),
        (PushTASEP((2, 2), 2, t=1), {"process": "asep"}, ModelError, "capacity 1"),
        (PushTASEP((1, 1), t=1, x=(1e-200, 1e200)), {}, ConvergenceError, "side by side"),
        (PushTASEP((1, 3, 2), 2, t=1e-300), {}, ConvergenceError, "relative error"),
    ],
)
def test_refusals(model, options, error, message):
    with pytest.raises(error, match=message):
        model.spectral_gap(**options)


def test_arnoldi_s_method_keeps_the_pools_of_blas_from_fighting(monkeypatch):
    def blas_threads():
        return {it["num_threads"] for it in threadpool_info() if it["user_api"] == "blas"}

    seen = set()
    eigs = arnoldi.eigs
    monkeypatch.setattr(
        arnoldi,
        "eigs",
        lambda *args, **kwargs: seen.update(blas_threads()) or eigs(*args, **kwargs),
    )
    with threadpool_limits(2, "blas"):
        PushTASEP((7, 6), t=0.333, x=np.linspace(1, 2, 13)).spectral_gap()
        assert blas_threads() == {2}
    assert seen == {1}
