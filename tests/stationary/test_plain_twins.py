"""The engines against the benchmarks' baselines, which follow the definitions slot by slot."""

import numpy as np
import pytest
from support import SMALL_SECTORS, T_VALUES, uneven

from benchmarks import plain
from pushtasep import PushTASEP, RationalFunction
from pushtasep.dynamics.float_columns import compiled_markov_matrix
from pushtasep.model import parameters_of


@pytest.mark.parametrize(
    ("m", "capacity"),
    [
        pytest.param(*s, marks=pytest.mark.slow) if sum(s[0]) > 8 or len(s[0]) > 4 else s
        for s in SMALL_SECTORS
    ],
)
def test_the_recursion_by_sites_is_the_recursion_by_slots(m, capacity):
    by_slots = plain.layer_weights(m, capacity)
    total = RationalFunction(sum(by_slots.values()))
    law = PushTASEP(m, capacity, x="symbolic").stationary()
    assert len(law) == len(by_slots)
    for sites, weight in by_slots.items():
        assert law[sites] * total == RationalFunction(weight)


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
@pytest.mark.parametrize("t", T_VALUES)
def test_the_matrix_sums_every_route_of_the_push_rule(m, capacity, t):
    model = uneven(m, capacity, t, float)
    entries = plain.markov_entries([s.sites for s in model.states], model.t, model.x)
    expected = np.zeros((len(model.states),) * 2)
    for (target, source), rate in entries.items():
        expected[target, source] = rate
        expected[source, source] -= rate
    for H in (model.markov_matrix(), compiled_markov_matrix(parameters_of(model))):
        np.testing.assert_allclose(H.toarray(), expected, rtol=1e-13)
