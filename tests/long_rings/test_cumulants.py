import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from long_rings import tilted
from support import DATA, exact_models, uneven

from pushtasep import ModelError, PushTASEP, TooLargeError


@pytest.mark.parametrize("case", json.loads((DATA / "long-rings.json").read_text()))
def test_reference_values(case):
    model = PushTASEP(case["m"], case["capacity"], t=case["t"], x=case["x"])
    seconds = [model.net_cumulants(h, 2)[1] for h in range(1, model.n + 1)]
    assert seconds == list(map(Fraction, case["second_cumulant_by_level"]))


@pytest.mark.parametrize("t", [0.333, 2.5])
@pytest.mark.parametrize(("m", "capacity"), [((2, 1, 1), 1), ((2, 1, 2, 1), 3), ((2, 3, 1), 2)])
def test_six_cumulants_against_the_push_rule(m, capacity, t):
    model = uneven(m, capacity, t, float)
    for h in range(1, model.n + 1):
        expected = tilted.cumulants(model, tilted.level(model, h), 6, 0.5)
        assert model.net_cumulants(h, 6) == pytest.approx(expected, rel=1e-7, abs=1e-9)
    single = tilted.cumulants(model, [1], 3, 0.3)
    assert model.net_cumulants(order=3, species=1) == pytest.approx(single, rel=1e-7)


@given(exact_models(most_states=60))
def test_the_three_kinds_agree(model):
    if model.t == 1:
        return
    exact = model.net_cumulants(model.n, 3)
    assert exact[0] == model.net_current()[-1]
    symbolic = PushTASEP(model.m, model.capacity, x=model.x).net_cumulants(model.n, 3)
    assert exact == tuple(f.subs(t=model.t) for f in symbolic)
    floats = PushTASEP(model.m, model.capacity, t=float(model.t), x=model.x)
    assert floats.net_cumulants(model.n, 3) == pytest.approx(np.array(exact, float), rel=1e-12)


def test_symbolic_x():
    functions = PushTASEP((2, 2), 2, x="symbolic").net_cumulants(1, 3)
    values = tuple(f.subs(t=3, x1=2, x2=5) for f in functions)
    assert values == PushTASEP((2, 2), 2, t=3, x=(2, 5)).net_cumulants(1, 3)


@pytest.mark.parametrize(
    ("m", "capacity", "t", "order"),
    [
        ((150, 250), 1, 0, 6),
        ((30, 50), 2, Fraction(1, 2), 6),
        ((8, 12), 1, 1 - Fraction(1, 2**40), 8),
    ],
)
def test_floats_survive_the_cancellations(m, capacity, t, order):
    """The first ring is long enough for its x to be thinned and its series to be cut."""
    x = np.random.default_rng(0).integers(100, 150, sum(m) // capacity).tolist()
    exact = np.array(PushTASEP(m, capacity, t=t, x=x).net_cumulants(1, order), float)
    floats = PushTASEP(m, capacity, t=float(t), x=x).net_cumulants(1, order)
    assert floats == pytest.approx(exact, rel=1e-11, abs=0)


def test_a_long_ring_has_the_universal_cumulants():
    """Derrida and Lebowitz's ratio c3^2/(c2 c4), to which the Wronskian relation tends."""
    model = PushTASEP((6000, 4000), 2, t=0.3)
    _, second, third, fourth = model.net_cumulants(1, 4)
    universal = 2 * (3 / 2 - 8 / 3**1.5) ** 2 / (15 / 2 - 24 / 3**0.5 + 9 / 2**0.5)
    assert third**2 / (second * fourth) == pytest.approx(universal, rel=0.03)
    assert second == pytest.approx(model.kpz().diffusion, rel=1e-3)


def test_the_holes_and_the_strongest_species_work_on_any_ring():
    model = PushTASEP((300, 0, 200, 100, 0), 2, t=0.5)
    assert model.net_cumulants(species=0) == pytest.approx(model.net_cumulants(1) * [-1, 1])
    assert model.net_cumulants(species=3) == pytest.approx(model.net_cumulants(3))
    assert not model.net_cumulants(species=1).any()
    assert not model.net_cumulants(4).any()
    with pytest.raises(TooLargeError):
        model.net_cumulants(species=2)


@pytest.mark.parametrize(
    ("t", "arguments", "message"),
    [
        (1, {}, "no net flux at t = 1"),
        (2, {"level": 0}, "levels 1..2"),
        (2, {"level": 1, "species": 1}, "not both"),
        (2, {"order": 0}, "at least 1"),
        (2, {"order": 10**30}, "lower order"),
    ],
)
def test_refusals(t, arguments, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((2, 1, 1), t=t).net_cumulants(**arguments)


@pytest.mark.parametrize("parameters", [{"t": "1/3"}, {}, {"t": 0, "x": "symbolic"}])
def test_exact_values_on_a_long_ring_are_refused(parameters):
    with pytest.raises(TooLargeError, match="Floats"):
        PushTASEP((1000, 1000), **parameters).net_cumulants(1, 6)
