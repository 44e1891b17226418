import math

import numba
import numpy as np
import pytest
from montecarlo.laws import FAILS, FITS, p_value
from scipy import stats

from pushtasep.lattice.starts import species_type
from pushtasep.montecarlo.primitives.bit_kernels import address, popcount, portable_select, select
from pushtasep.montecarlo.primitives.draw_tables import alias_table, index_layout, skip_table
from pushtasep.montecarlo.primitives.index_kernels import PAST_THE_END, change_count, rank, seek
from pushtasep.montecarlo.primitives.random_kernels import (
    draw_binomial,
    draw_poisson,
    draw_skip,
    draw_word,
)

WORD, SKIP, POISSON, BINOMIAL = range(4)


@numba.njit
def _draws(state, kind, size, table, real, count):
    generator, results = address(state), np.empty(size, np.int64)
    for i in range(size):
        if kind == WORD:
            results[i] = draw_word(generator)
        elif kind == SKIP:
            results[i] = draw_skip(generator, address(table), len(table) // 2, real, count)
        elif kind == POISSON:
            results[i] = draw_poisson(generator, real)
        else:
            results[i] = draw_binomial(generator, count, real)
    return results


def draws(kind, real=0.0, count=0, size=200_000):
    state = np.random.SFC64(1).state["state"]["state"].view(np.int64).copy()
    table = skip_table(real if kind == SKIP else 0.0)
    return _draws(state, kind, size, table, float(real), count)


@numba.njit
def look_up(index, tiers, starts, skips):
    bits, layout, results = address(index), address(tiers), np.empty((5, len(starts)), np.int64)
    for word in range(tiers[2]):
        change_count(bits, layout, 1, word, popcount(index[word]))
    for i in range(len(starts)):
        place = seek(bits, layout, 1, starts[i], skips[i], True)
        results[4, i] = seek(bits, layout, 1, starts[i], skips[i], False)
        before = rank(bits, layout, 1, place)
        within = before - rank(bits, layout, 1, place & ~63)
        results[0, i], results[1, i] = place, before
        results[2, i] = select(index[place >> 6], within)
        results[3, i] = portable_select(index[place >> 6], within)
    return results


def test_the_generator_is_numpys_sfc64():
    assert (draws(WORD, size=1000).view(np.uint64) == np.random.SFC64(1).random_raw(1000)).all()


@pytest.mark.parametrize(
    ("q", "count"), [(0.4, 3), (0.9, 200), (0.999, 9000), (0.9999, 20_000), (1 - 1e-16, 7), (1, 50)]
)
def test_skips_are_truncated_geometric(q, count):
    counts = np.bincount(draws(SKIP, math.log(q), count), minlength=count)
    law = q ** np.arange(count)
    assert p_value(counts, law) > FITS
    assert p_value(counts, law * np.linspace(1, 2, count)) < FAILS


def test_at_t_zero_nothing_is_skipped():
    assert not draws(SKIP, -math.inf, 5).any()


@pytest.mark.parametrize("mean", [0.01, 1, 7.5, 2048])
def test_poisson(mean):
    counts, k = np.bincount(draws(POISSON, mean), minlength=4000), np.arange(4000)
    assert p_value(counts, stats.poisson.pmf(k, mean)) > FITS
    assert p_value(counts, stats.poisson.pmf(k, mean + 0.05 * mean**0.5)) < FAILS


@pytest.mark.parametrize(("trials", "p"), [(1, 0.5), (3, 0.9), (2000, 0.001), (2000, 0.6)])
def test_binomial(trials, p):
    counts, k = np.bincount(draws(BINOMIAL, p, trials), minlength=trials + 1), np.arange(trials + 1)
    assert p_value(counts, stats.binom.pmf(k, trials, p)) > FITS
    assert p_value(counts, stats.binom.pmf(k, trials, p * 0.95)) < FAILS


@pytest.mark.parametrize(
    "weights", [[1], [1, 0], [1, 1, 1], [1e-12, 1, 1e12], 0.5 ** np.arange(80), [0.1] * 4999 + [5]]
)
def test_an_alias_table_holds_its_weights(weights):
    weights = np.array(weights, float)
    bars, aliases = alias_table(weights).reshape(-1, 2).T
    stay = bars / 2.0**63
    law = (stay + np.bincount(aliases, 1 - stay, len(weights))) / len(weights)
    assert law == pytest.approx(weights / weights.sum(), rel=1e-12, abs=1e-18)


@pytest.mark.parametrize("places", [1, 64, 65, 1024, 1025, 16_384, 300_000])
@pytest.mark.parametrize("share", [1e-5, 0.01, 0.5, 1])
def test_rank_and_select_agree_with_a_list(places, share):
    rng = np.random.default_rng(places)
    tiers, nodes = index_layout(places)
    bits = np.zeros(64 * nodes, bool)
    bits[:places] = rng.random(places) < share
    bits[rng.integers(places)] = True
    members = np.flatnonzero(bits)
    starts = np.append(rng.integers(places, size=2998), [0, places])
    skips = np.minimum(rng.integers(len(members), size=3000) >> rng.integers(18, size=3000), places)
    index = np.packbits(bits, bitorder="little").view(np.int64)
    found, ranks, selected, portable, unwrapped = look_up(index, tiers, starts, skips)
    assert (ranks == (np.searchsorted(members, starts) + skips) % len(members)).all()
    assert (found == members[ranks]).all()
    is_past = np.searchsorted(members, starts) + skips >= len(members)
    assert (unwrapped == np.where(is_past, PAST_THE_END, found)).all()
    assert (selected == found % 64).all()
    assert (portable == found % 64).all()


def test_species_types_hold_the_strongest():
    assert [species_type(n).itemsize for n in (1, 127, 128, 32_767, 32_768)] == [1, 1, 2, 2, 4]
