"""The distributions of the sites, against SciPy's."""

import numpy as np
import pytest
from scipy import stats

from pushtasep.runs.sweeps.disorder import draw_sites, read_distribution


def drawn(name, **parameters):
    return draw_sites(read_distribution({"distribution": name, **parameters}, "x"), 20_000, seed=1)


@pytest.mark.parametrize(
    ("name", "parameters", "law"),
    [
        ("uniform", {"low": "1/2", "high": 2}, stats.uniform(0.5, 1.5)),
        ("loguniform", {"low": 0.1, "high": 10}, stats.loguniform(0.1, 10)),
        ("power", {"low": 0.5, "high": 1, "exponent": 2}, stats.powerlaw(3, 0.5, 0.5)),
        ("exponential", {"mean": 3}, stats.expon(0, 3)),
        ("gamma", {"shape": 2.5, "scale": 0.333}, stats.gamma(2.5, 0, 0.333)),
        ("lognormal", {"mu": -1, "sigma": 0.5}, stats.lognorm(0.5, 0, np.exp(-1))),
    ],
)
def test_a_distribution_has_its_law_and_no_other(name, parameters, law):
    values = drawn(name, **parameters)
    assert stats.kstest(values, law.cdf).pvalue > 0.01
    assert stats.kstest(1.1 * values, law.cdf).pvalue < 1e-6


def test_a_choice_has_its_probabilities():
    values = drawn("choice", values=[1, 5, 7], probabilities=[0.9, 0.1, 0])
    assert set(values) == {1, 5}
    slow = int((values == 5).sum())
    assert stats.binomtest(slow, 20_000, 0.1).pvalue > 0.01
    assert stats.binomtest(slow, 20_000, 0.12).pvalue < 1e-6
    assert set(drawn("choice", values="1, 2, 3")) == {1, 2, 3}
