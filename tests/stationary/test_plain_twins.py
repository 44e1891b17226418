"""The engines against the benchmarks' baselines, which follow the definitions slot by slot."""

import numpy as np
import pytest
from support import SMALL_SECTORS, T_VALUES, uneven

from benchmarks import plain
from pushtasep import PushTASEP, RationalFunction


@pytest.mark.parametrize(("m", "capacity"), SMALL_SECTORS)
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
    H = model.markov_matrix().toarray()
    expected = np.diag(H.diagonal())
    for place, rate in plain.markov_entries(
        [s.sites for s in model.states], model.t, model.x
    ).items():
        expected[place] = rate
    np.testing.assert_allclose(H, expected, rtol=1e-13)
