"""Cumulants and generating functions, against a tilted generator that is written out here.

That one merges no species, uses no orbits, and counts the crossings of a single bond.
"""

from fractions import Fraction
from math import comb

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import T_VALUES, uneven

from pushtasep import ConvergenceError, ModelError, PushTASEP, Sector, State, TooLargeError
from pushtasep.model import parameters_of
from pushtasep.relaxation import cumulants, perturbation, poisson, precise
from pushtasep.relaxation.net_flux import species_net_cumulants, species_net_scgf

SECTORS = [
    Sector(m, l)
    for m, l in [
        ((2, 2), 1),
        ((1, 1, 1), 1),
        ((3, 3), 2),
        ((1, 1, 1, 1), 2),
        ((1, 4, 1), 2),
        ((2, 2, 2), 3),
        ((2, 0, 2), 2),
        ((1, 1), 2),
    ]
]


def ball(value):
    value = Fraction(value)
    return flint.arb(value.numerator) / value.denominator


def tilted_root(model, species, s, net):
    """The largest eigenvalue, at FLINT's working precision."""
    t, omega, length = ball(model.t), ball(s).exp(), model.length
    position = {state: i for i, state in enumerate(model.states)}
    matrix = flint.arb_mat(len(position), len(position))

    def push(column, origin, sites, start, h, weight):
        if h == 0:
            sites[origin].append(0)
            crossed = not net and species == 0 and origin < start
            matrix[position[State(sites)], column] += weight * omega ** int(crossed)
            return
        weaker = [
            (start + step, g)
            for step in range(1, length + 1)
            for g in sorted(sites[(start + step) % length])
            if g < h
        ]
        for i, (place, g) in enumerate(weaker):
            chance = t**i / sum(t**j for j in range(len(weaker)))
            if net and species in (0, h):
                factor, lap = omega if species else 1 / omega, t ** len(weaker)
                chance *= factor ** (place // length) * (1 - lap) / (1 - factor * lap)
            elif species == h and place != start + length:
                chance *= omega ** (place // length)
            moved = [list(site) for site in sites]
            moved[place % length].remove(g)
            moved[place % length].append(h)
            push(column, origin, moved, place % length, g, weight * chance)

    for state, column in position.items():
        for origin, x in enumerate(map(ball, model.x)):
            matrix[column, column] -= 1 / x
            for i, h in enumerate(state[origin]):
                sites = [list(site) for site in state]
                sites[origin].remove(h)
                chance = t**i / sum(t**j for j in range(model.capacity))
                push(column, origin, sites, origin, h, chance / x)
    return largest_root(matrix)


def largest_root(matrix):
    """Newton's method from the right, where no eigenvalue lies beyond the real one."""
    polynomial, accuracy = matrix.charpoly(), flint.arb(2) ** (-flint.ctx.prec // 2)
    slope = polynomial.derivative()
    root = max(sum(column).mid() for column in matrix.transpose().tolist()) + accuracy
    while (step := (polynomial(root).mid() / slope(root).mid()).mid()) > accuracy:
        root = (root - step).mid()
    return root


def reference_scgf(model, species, s, net=False):
    with flint.ctx.workprec(2000):
        return float(tilted_root(model, species, s, net))


def reference_cumulants(model, species, order, net=False, digits=80):
    step = Fraction(1, 10**digits)
    with flint.ctx.workprec(8 * digits * (order + 2)):
        values = [tilted_root(model, species, k * step, net) for k in range(order + 1)]
        differences = [
            sum((-1) ** (n - k) * comb(n, k) * values[k] for k in range(n + 1)) / ball(step) ** n
            for n in range(1, order + 1)
        ]
        return [float(value) for value in differences]


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-150)


def net_cumulants(model, species, order):
    return species_net_cumulants(parameters_of(model), species, order)


def test_a_tiny_s_beside_a_very_fast_site():
    found = PushTASEP((2, 3, 1), 2, t=0.5, x=(1, 1, 1e-12)).flux_scgf(1, 1e-8)
    assert found == pytest.approx(1.8910394e-8, rel=1e-7, abs=0)


@st.composite
def hard_cases(draw):
    """A small model whose t and x are ordinary, tiny or huge, and one of its species."""
    sector = draw(st.sampled_from(SECTORS))
    t = draw(st.sampled_from([0.333, 2.5, 1 - 1e-9, 1e-20, 1e-6, 1e12]))
    speeds = st.sampled_from([1.0, 1.0, 2.0, 1e-17, 1e-6, 1e9])
    x = draw(st.just(1) | st.lists(speeds, min_size=sector.length, max_size=sector.length))
    return PushTASEP(sector.m, sector.capacity, t=t, x=x), draw(st.integers(0, sector.n))


@given(hard_cases(), st.sampled_from([1e-40, -1e-8, 0.3, -2, 30, -30, 200, -200]))
def test_hard_clockwise_cases_are_right(case, s):
    model, h = case
    assert model.flux_scgf(h, s) == close(reference_scgf(model, h, s))
    assert model.diffusion_constant(h) == close(reference_cumulants(model, h, 2)[1])


@given(hard_cases(), st.sampled_from([1e-40, -1e-12, 0.3, -0.3, 20, -20]))
def test_hard_net_cases_are_right(case, s):
    model, h = case
    assert net_cumulants(model, h, 3) == close(reference_cumulants(model, h, 3, net=True))
    forward = s * (1 if h else -1) * (1 if model.t < 1 else -1)
    limit = sum(model.m[: max(h, 1)]) * abs(np.log(model.t))
    diverges = forward >= limit and any(model.m[h : h + 1] if h else model.m[1:])
    expected = np.inf if diverges else reference_scgf(model, h, s, net=True)
    assert species_net_scgf(parameters_of(model), h, s) == close(expected)


@pytest.mark.parametrize(
    ("m", "capacity", "t", "species"),
    [
        ((1, 1, 1), 1, Fraction(2, 5), 1),
        ((2, 3, 1), 2, Fraction(5, 2), 1),
        ((1, 2, 2, 1), 3, Fraction(2, 5), 2),
        ((1, 2, 2, 1), 3, Fraction(5, 2), 0),
        ((2, 1, 1), 1, 0, 1),
    ],
)
def test_six_net_cumulants_in_every_kind(m, capacity, t, species):
    model = uneven(m, capacity, t)
    exact = net_cumulants(model, species, 6)
    assert all(isinstance(value, Fraction) for value in exact)
    rounded = list(map(float, exact))
    assert rounded == close(reference_cumulants(model, species, 6, net=True, digits=15))
    assert exact[0] == model.net_current()[species]
    assert net_cumulants(uneven(m, capacity, t, float), species, 6) == close(rounded)
    symbolic = net_cumulants(PushTASEP(m, capacity, x=model.x), species, 3)
    assert tuple(value.subs(t=t) for value in symbolic) == exact[:3]


def test_net_cumulants_in_symbolic_t_and_x():
    symbolic = net_cumulants(PushTASEP((1, 1), x="symbolic"), 1, 6)
    exact = net_cumulants(PushTASEP((1, 1), t=3, x=(2, 5)), 1, 6)
    assert tuple(value.subs(t=3, x1=2, x2=5) for value in symbolic) == exact


@pytest.mark.parametrize("t", T_VALUES)
@pytest.mark.parametrize("x", [1, (1, 2, 3, 4, 5, 6)], ids=["equal", "uneven"])
def test_krylov_and_elimination_agree(t, x, monkeypatch):
    model = PushTASEP((2, 2, 1, 1), t=float(t), x=x)
    results = []
    monkeypatch.setattr(perturbation, "_PRECISIONS", ())
    monkeypatch.setattr(precise, "_PRECISIONS", ())
    monkeypatch.setattr(poisson, "_FALLBACK_NODES", 0)
    for dense in (0, 10_000):
        monkeypatch.setattr(poisson, "_DENSE_NODES", dense)
        scgfs = [model.flux_scgf(0, 1e-30), model.flux_scgf(2, 0.5)]
        results.append([*scgfs, model.diffusion_constant(1)])
    assert results[0] == close(results[1])
    assert results[0][0] == close(1e-30 * model.current()[0])


def unresolved(*_):
    raise poisson.Unresolved


def test_other_methods_step_in_and_then_refuse(monkeypatch):
    model = uneven((2, 3, 1), 2, 0.5, float)
    expected = [model.diffusion_constant(1), model.flux_scgf(1, 2), model.flux_scgf(1, 1e-20)]
    monkeypatch.setattr(cumulants, "taylor_series", unresolved)
    monkeypatch.setattr(cumulants, "largest_eigenvalue", unresolved)
    found = [model.diffusion_constant(1), model.flux_scgf(1, 2), model.flux_scgf(1, 1e-20)]
    assert found == close(expected)
    monkeypatch.setattr(perturbation, "_PRECISIONS", ())
    monkeypatch.setattr(precise, "_PRECISIONS", ())
    with pytest.raises(ConvergenceError, match="relative error of 1e-09"):
        model.diffusion_constant(1)
    with pytest.raises(ConvergenceError, match="relative error of 1e-09"):
        model.flux_scgf(1, 1e-20)


@pytest.mark.parametrize("s", [-3, 1e-9, 3])
@pytest.mark.parametrize(("m", "capacity"), [((2, 4), 2), ((3, 3), 2), ((2, 1, 1), 1)])
def test_t_zero_with_transient_states(m, capacity, s):
    model = uneven(m, capacity, 0)
    assert model.flux_scgf(1, s) == pytest.approx(reference_scgf(model, 1, s), rel=1e-9, abs=1e-30)


@pytest.mark.parametrize("t", [0.4, 2.5])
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


@pytest.mark.parametrize("x", [1e-150, 1e150])
def test_the_unit_of_time_changes_nothing(x):
    plain, scaled = (PushTASEP((2, 3, 1), 2, t=0.5, x=value) for value in (1, x))
    assert scaled.flux_scgf(1, 1) * x == close(plain.flux_scgf(1, 1))
    assert scaled.diffusion_constant(1) * x == close(plain.diffusion_constant(1))


def test_the_strongest_species_needs_only_its_own_sector():
    many = PushTASEP((1,) * 14, t=0.5)
    assert many.diffusion_constant(13) == PushTASEP((13, 1), t=0.5).diffusion_constant(1)
    assert PushTASEP((2, 1), t=0).diffusion_constant(1) == pytest.approx(1 / 9)


@pytest.mark.parametrize(
    ("ask", "error", "message"),
    [
        (lambda: PushTASEP((1, 3, 2), 2, t=0).diffusion_constant(1), ModelError, "several closed"),
        (lambda: PushTASEP((40, 40)).flux_scgf(1, 0.1), ModelError, "symbolic"),
        (lambda: PushTASEP((40, 40), t=0.5).diffusion_constant(1), TooLargeError, "states"),
        (lambda: PushTASEP((1, 1), t=1).flux_scgf(2, 1), ModelError, "species = 2"),
        (lambda: PushTASEP((1, 1), t=1).flux_scgf(1, 1e4), ModelError, "floats cannot hold"),
        (lambda: net_cumulants(PushTASEP((1, 1), t=1), 1, 2), ModelError, "at t = 1"),
        (lambda: net_cumulants(PushTASEP((1, 1), t=2), 1, 0), ModelError, "order = 0"),
        (lambda: net_cumulants(PushTASEP((3, 3, 3), x="symbolic"), 1, 6), TooLargeError, "Floats"),
    ],
)
def test_refusals(ask, error, message):
    with pytest.raises(error, match=message):
        ask()
