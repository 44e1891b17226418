import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from support import SMALL_SECTORS, T_VALUES, exact_models, uneven

from pushtasep import ModelError, PushTASEP, TooLargeError
from pushtasep.model import parameters_of
from pushtasep.stationary import observables
from pushtasep.stationary.closed_forms import cost

SECTORS = [*SMALL_SECTORS, ((2, 0, 2, 2, 0), 2), ((1, 7), 4), ((1, 3), 1), ((4, 0), 2)]


@pytest.fixture
def long_route(monkeypatch):
    """Send even the smallest ring in floats through the tree of convolutions."""
    monkeypatch.setattr(cost, "_MOST_PLAIN_STEPS", -1)


def strongest(model):
    return max(h for h, count in enumerate(model.m) if count)


def in_floats(model):
    return PushTASEP(model.m, model.capacity, t=float(model.t), x=[float(x) for x in model.x])


def assert_matches_the_listed_law(model):
    law, sites = model.stationary().items(), range(model.length)
    species, counts = range(model.n + 1), range(model.capacity + 1)
    means = [[sum(p * state[j].count(h) for state, p in law) for h in species] for j in sites]
    assert list(map(list, model.density())) == means
    for h in species:
        table = [[0 for _ in counts] for _ in sites]
        for state, p in law:
            for j in sites:
                table[j][sum(g >= h for g in state[j])] += p
        assert list(map(list, model.occupation(h))) == table
    assert model.strongest_current() == observables.current(parameters_of(model))[strongest(model)]


def assert_floats_match(model, rel=1e-11):
    floats = in_floats(model)
    assert floats.density() == pytest.approx(np.array(model.density(), float), rel=rel, abs=1e-14)
    for h in {1, model.n}:
        exact = np.array(model.occupation(h), float)
        assert floats.occupation(h) == pytest.approx(exact, rel=rel, abs=1e-60)
    exact = float(model.strongest_current())
    assert floats.strongest_current() == pytest.approx(exact, rel=rel, abs=1e-60 * bool(exact))


def log_of(value):
    return math.log(abs(value.numerator)) - math.log(value.denominator) if value else -math.inf


@pytest.mark.parametrize("t", T_VALUES)
@pytest.mark.parametrize(("m", "capacity"), SECTORS)
def test_closed_forms_are_sums_over_the_stationary_law(m, capacity, t):
    for model in (uneven(m, capacity, t), PushTASEP(m, capacity, t=t, x="3/2")):
        assert_matches_the_listed_law(model)
        assert_floats_match(model, rel=1e-14)


@given(exact_models(most_states=60))
def test_closed_forms_on_any_small_model(model):
    assert_matches_the_listed_law(model)


@pytest.mark.parametrize(
    ("m", "capacity", "t", "x"),
    [
        ((1, 1, 1), 1, None, "symbolic"),
        ((1, 2, 1), 2, None, "symbolic"),
        ((2, 3, 1), 2, None, 1),
        ((2, 2), 1, None, 2),
        ((2, 2, 2), 3, "1/2", "symbolic"),
        ((2, 1, 1), 2, "1/t", (1, "t")),
    ],
)
def test_symbolic_closed_forms(m, capacity, t, x):
    assert_matches_the_listed_law(PushTASEP(m, capacity, t=t, x=x))


@pytest.mark.parametrize("t", T_VALUES)
@pytest.mark.parametrize(("m", "capacity"), SECTORS)
def test_the_tree_on_small_rings(long_route, m, capacity, t):
    assert_floats_match(uneven(m, capacity, t))
    assert_floats_match(PushTASEP(m, capacity, t=t, x=3))


@pytest.mark.parametrize(
    ("m", "capacity", "t", "x"),
    [
        ((150, 101, 52), 3, "1/2", [1 + j % 17 for j in range(101)]),
        ((1, 298, 1), 1, 3, range(1, 301)),
        ((400, 300, 302), 2, "7/8", 2),
        ((30, 20, 30), 2, "1/2", [Fraction(10) ** (j % 25 - 12) for j in range(40)]),
        ((20, 20, 20), 2, 1, [10**12, Fraction(1, 10**12)] * 15),
        ((20, 21, 19), 6, 10**12, range(1, 11)),
        ((5, 1, 54), 6, Fraction(1, 10**9), range(1, 11)),
        ((2, 10), 4, 10**9, (Fraction(1, 10**12), 1, 1)),
        ((70, 60, 50), 60, "9/8", (1, 2, 30)),
        ((30, 30, 30), 3, 1 + Fraction(1, 2**50), range(1, 31)),
        ((13, 10, 127), 3, 0, range(1, 51)),
    ],
)
def test_the_tree_against_exact_arithmetic(long_route, m, capacity, t, x):
    model = PushTASEP(m, capacity, t=t, x=x)
    assert_floats_match(model)
    if model.t != 1:
        assert model.log_partition_function() == pytest.approx(
            log_of(model.partition_function()), 1e-12
        )


@pytest.mark.slow
def test_a_hundred_thousand_distinct_x():
    x = np.exp(np.random.default_rng(1).uniform(-3, 3, 100_000))
    model = PushTASEP((90_000, 60_000, 50_000), capacity=2, t=0.5, x=x)
    density = model.density()
    assert density.sum(axis=0) == pytest.approx(model.m, rel=1e-12)
    assert (np.diff(density[np.argsort(x), 2]) > 0).all()
    # One particle, or one hole, picks its slot in proportion to y, or to 1/y.
    assert PushTASEP((99_999, 1), t=2.0, x=x).density()[:, 1] == pytest.approx(x / x.sum(), 1e-11)
    holes = PushTASEP((1, 99_999), t=2.0, x=x).density()[:, 0]
    assert holes == pytest.approx(1 / x / (1 / x).sum(), rel=1e-11)


def test_a_long_ring_of_two_kinds_of_site():
    half, k = 50_000, 30_000
    i = np.arange(k)  # the ratio of the weights of i + 1 and i particles on the sites with x = 3
    steps = np.log(3 * (half - i) / (i + 1) * (k - i) / (half - k + i + 1)).astype(np.longdouble)
    logs = np.concatenate([[0], np.cumsum(steps)])
    law = np.exp(logs - logs.max())
    exact = float(law @ np.arange(k + 1) / law.sum() / half)
    model = PushTASEP((2 * half - k, k), t=0.5, x=[1, 3] * half)
    assert model.density()[1::2, 1] == pytest.approx(exact, rel=1e-11)
    log_z = float(logs.max() + np.log(law.sum())) + math.log(math.comb(half, k))
    assert model.log_partition_function() == pytest.approx(log_z, rel=1e-13)


def test_homogeneous_rings_of_any_length():
    assert PushTASEP((2000, 500, 500), capacity=3).density()[999] == (
        2,
        Fraction(1, 2),
        Fraction(1, 2),
    )
    # At t = 0 and l = 1 a particle jumps to the next hole: J = b/(a + 1).
    assert PushTASEP((10**12 - 1, 10**12), t=0).strongest_current() == 1
    assert PushTASEP((10**12, 10**12), t=0.5).strongest_current() == pytest.approx(2)
    # At t = 1 a site's count is hypergeometric.
    law = PushTASEP((10**6, 10**6), capacity=2, t=1.0).occupation()[-1]
    assert law[1] == pytest.approx(10**6 / (2 * 10**6 - 1), rel=1e-12)


@pytest.mark.parametrize("route", ["plain", "long"])
@pytest.mark.parametrize("t", [0, Fraction(2, 5), Fraction(5, 2), 1 + Fraction(1, 10**30)])
@pytest.mark.parametrize(("m", "capacity"), [*SMALL_SECTORS, ((3, 2, 1, 0), 2), ((5, 1, 2), 2)])
def test_the_logarithm_of_z(request, route, m, capacity, t):
    if route == "long":
        request.getfixturevalue("long_route")
    model = uneven(m, capacity, t)
    z = model.partition_function()
    assert model.log_partition_function() == pytest.approx(log_of(z), rel=1e-12, abs=1e-12)
    assert (z < 0) == (t > 1 and model.n * (model.n - 1) // 2 % 2 == 1)


def test_refusals():
    with pytest.raises(ModelError, match="pole"):
        PushTASEP((500, 500, 500), t=1.0).log_partition_function()
    with pytest.raises(ModelError, match="symbolic"):
        PushTASEP((2, 2)).log_partition_function()
    with pytest.raises(ModelError, match="species = 2"):
        PushTASEP((2, 2)).occupation(2)
    with pytest.raises(TooLargeError, match="Floats"):
        PushTASEP((100, 100), x="symbolic").density()
    with pytest.raises(TooLargeError, match="Floats"):
        PushTASEP((10**6, 10**6), 2, t="1/2", x="1*999999,2").density()
    with pytest.raises(TooLargeError, match="Floats"):
        PushTASEP((10**12, 10**12), t="1/2").strongest_current()
    with pytest.raises(TooLargeError, match="memory"):
        PushTASEP((10**14, 10**14), t=0.5).density()


def test_the_current_where_one_site_traps_every_hole():
    x = [1] * 199 + [2.0**-400]
    exact = PushTASEP((1, 399), 2, t="1/2", x=list(map(Fraction, x))).strongest_current()
    found = PushTASEP((1, 399), 2, t=0.5, x=x).strongest_current()
    assert found == pytest.approx(float(exact), rel=1e-12, abs=0)
