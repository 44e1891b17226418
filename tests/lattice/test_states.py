"""States in every form, and sectors against brute force."""

import math
import pickle
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import sectors

from pushtasep import ModelError, PushTASEP, Sector, State, TooLargeError, set_limits
from pushtasep.lattice import counting

SITES = ((1, 2), (0, 0), (0, 1))


@pytest.mark.parametrize(
    "form",
    [
        "12,00,01",
        " 21, 00, 10\n",
        "|12,00,01>",
        "|12, 00, 01\u27e9",
        r"|12,00,01\rangle",
        r"$\left| 12,\,00,\,01 \right\rangle$",
        r"\ket{12,00,01}",
        "(12,00,01)",
        "[12; 00; 01]",
        "1 2,0 0,0 1",
        "((1, 2), (0, 0), (0, 1))",
        ["12", "00", "01"],
        [[2, 1], [0, 0], [1, 0]],
        np.array(SITES, dtype=np.int8),
        State(SITES),
    ],
    ids=repr,
)
def test_forms_of_one_state(form):
    model = PushTASEP((3, 2, 1), 2, t=1)
    assert State(form).sites == SITES
    assert model.stationary()[form] == model.probability(form) == model.probability(SITES)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("12,0,01", "different numbers of particles"),
        ("12,001,01", "different numbers of particles"),
        ("12,,01", "site 2 is empty"),
        ("", "site 1 is empty"),
        ("12 00 01", "spaces could part"),
        ("2 1 0", "spaces could part"),
        ("1a,00", "'a' is not a species"),
        ("|12,00", "different numbers of particles"),
        ("(0,1,1),(2,0,0),(1,1,0)", "tableau or in multiplicity form"),
        ("(1,2),0", "brackets"),
        ([[1, 2], [0]], "site 2 of the state holds 1"),
        ([1, -1], "at least 0"),
        ([1, 0.5], "whole number"),
        ({1, 0}, "neither text"),
        (120, "neither text"),
        ([], "at least one site"),
    ],
    ids=repr,
)
def test_an_unclear_state_is_refused(form, message):
    with pytest.raises(ModelError, match=message):
        State(form)


def test_multiplicity_form_is_read_only_on_request():
    for form in ("|(0,1,1), (2,0,0), (1,1,0)>", "011,200,110", [(0, 1, 1), (2, 0, 0), (1, 1, 0)]):
        assert State.from_multiplicities(form).sites == SITES


@given(
    st.integers(1, 3).flatmap(lambda l: st.lists(st.tuples(*[st.integers(0, 12)] * l), min_size=1))
)
def test_every_state_reads_back_from_its_text(sites):
    state = State(sites)
    assert State(str(state)) == state == pickle.loads(pickle.dumps(state))
    assert State.from_multiplicities(state.multiplicities()) == state


@pytest.mark.parametrize(
    "sites", [[(10,), (11,)], [(10,), (0,)], [(0, 10)], [(10, 11)], [(10,)], [(3, 10), (0, 0)]]
)
def test_species_above_nine_read_back(sites):
    assert State(str(State(sites))).sites == tuple(sites)


def test_spaces_of_latex_part_particles():
    state = State("0 10,3 11")
    assert State(state._repr_latex_()) == State(r"|0~10, 3\;11\rangle") == state


@given(sectors().filter(lambda sector: sector.slots <= 8))
def test_listing_ranking_and_unranking_agree_with_brute_force(sector):
    l, particles = sector.capacity, [h for h, count in enumerate(sector.m) for _ in range(count)]
    words = set(permutations(particles))
    expected = sorted({State([word[j : j + l] for j in range(0, len(word), l)]) for word in words})
    assert list(sector) == sector[:] == expected
    assert list(map(sector.index, expected)) == list(range(len(sector)))
    assert sector[-1] == expected[-1]


@pytest.mark.parametrize(
    ("m", "l"), [((3, 4, 5), 3), ((2, 2, 3, 5), 4), ((5, 7), 3), ((1, 4, 7), 6)]
)
def test_the_ways_of_counting_agree_and_lie_within_the_bounds(m, l):
    size = sum(1 for _ in Sector(m, l))
    assert (
        Sector(m, l).size == counting._by_power_sums(m, l) == counting._by_recurrence(m, l) == size
    )
    assert counting.log10_at_least(m, l) <= math.log10(size) <= counting.log10_at_most(m, l)


@pytest.mark.parametrize(
    ("m", "capacity"), [((400, 300, 300), 1), ((40, 30, 29), 3), ((1,) * 24, 2), ((998, 1, 1), 10)]
)
def test_huge_sectors_rank_without_being_built(m, capacity):
    sector = Sector(m, capacity)
    rank = sector.size // 3
    assert sector.index(sector[rank]) == rank
    assert sector[0] == next(iter(sector)) < sector[rank] < sector[rank + 1] < sector[-1]
    with pytest.raises(IndexError):
        sector[sector.size]


def test_sizes_of_any_length():
    assert Sector((400, 300, 300)).size == math.comb(1000, 400) * math.comb(600, 300)
    assert Sector((1,) * 24, 2).size == math.factorial(24) // 2**12
    assert Sector((4, 4, 4, 4), 2).size == 1_093_050
    with pytest.raises(TooLargeError, match=r"\.size"):
        list(Sector((400, 300, 300)))
    with set_limits(states=10), pytest.raises(TooLargeError, match="20 states"):
        Sector((3, 3))[:]


def test_membership():
    sector = Sector((3, 2, 1), 2)
    assert [s in sector for s in ("12,00,01", "12,01,01", "1,2,0,0,0,1", "?", None)] == [
        True,
        *[False] * 4,
    ]
    law = PushTASEP((3, 2, 1), 2).stationary()
    assert law.get("12,01,01") is None
    for error in (KeyError, ModelError):
        with pytest.raises(error, match="not in the sector"):
            law["12,01,01"]
