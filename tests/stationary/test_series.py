"""Products over the sites, and the bits of the count tree on which a seed's samples rest."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz_poly
from hypothesis import given
from hypothesis import strategies as st

from pushtasep import PushTASEP, Sector, TooLargeError
from pushtasep.stationary.closed_forms import count_tree, series
from pushtasep.stationary.closed_forms.series import Series, multiplied, raised

SITES = st.lists(st.integers(0, 10**12), min_size=4, max_size=4).filter(any)


def ignore(done):
    """Take the place of a progress bar."""


@given(st.lists(SITES, min_size=1, max_size=20), st.integers(0, 60), st.integers(1, 12))
def test_every_way_to_multiply_gives_flints_coefficients(sites, low, width):
    wanted = range(low, low + width)
    product, power = math.prod(map(fmpz_poly, sites)), fmpz_poly(sites[0]) ** len(sites)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "_PIECE_BITS", 1000)
        in_pairs = multiplied(Series(0, [1]), sites, wanted, ignore)
    in_turn = multiplied(Series(0, [1]), [list(map(Fraction, s)) for s in sites], wanted, ignore)
    by_recurrence = raised(sites[0], len(sites), wanted, ignore)
    for k in wanted:
        assert in_pairs.at(k) == in_turn.at(k) == int(product[k])
        assert by_recurrence.at(k) == power[k]


def test_long_rings_of_equal_sites_have_their_z_at_once():
    assert PushTASEP((5000, 5000)).partition_function() == math.comb(10_000, 5000)
    assert PushTASEP((5000, 5000), 2, t=1).partition_function() == math.comb(10_000, 5000)


@pytest.mark.parametrize(
    ("m", "capacity", "t", "x", "question"),
    [
        ((4, 4, 4), 1, "(1/3)**99999", 1, "stationary"),
        ((4, 4, 4), 1, "(1/3)**99999", "symbolic", "weights"),
        ((4, 4, 4), 2, "(1/3)**99999", 1, "current"),
        ((6, 6, 6), 2, "1/2", ["3^99999"] * 8 + [1], "stationary"),
        ((400, 400, 400), 1, "(1/3)**99999", 1, "partition_function"),
        ((400, 400, 400), 400, "(1/3)**99999", (1, 2, 3), "density"),
        ((40_000, 4), 1, "(1/3)**99999", 1, "strongest_current"),
    ],
)
def test_long_numbers_count_in_the_estimates(m, capacity, t, x, question):
    model = PushTASEP(m, capacity, t=t, x=x)
    with pytest.raises(TooLargeError):
        getattr(model, question)()


@pytest.mark.parametrize(
    ("m", "capacity", "t"),
    [((333, 667), 1, 0.5), ((1004, 997), 3, 0.9), ((5, 5), 2, 0), ((1, 2), 3, 1)],
)
def test_the_tree_in_numpy_has_the_bits_of_the_kernels(m, capacity, t, monkeypatch):
    def stored():
        log_q = count_tree.log_ratio(t)
        tree = count_tree.count_tree(Sector(m, capacity), log_q, np.array([0.7]), m[1], 1e-26)
        return tree.values[: tree.starts[-1]].tolist(), tree.starts.tolist(), tree.lows.tolist()

    plain = stored()
    monkeypatch.setattr(count_tree, "_MOST_PLAIN_SLOTS", 0)
    assert plain == stored()
