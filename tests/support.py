"""Data and strategies that the tests share."""

import json
import time
from fractions import Fraction
from pathlib import Path

from hypothesis import strategies as st

from pushtasep import PushTASEP, Sector

DATA = Path(__file__).parent / "data"

T_VALUES = [0, Fraction(2, 5), 1, Fraction(5, 2)]

# One to four species, capacities 1 to 4, and rings of 1 to 5 sites.
SMALL_SECTORS = [
    ((2, 2), 1),
    ((3, 3), 2),
    ((2, 2, 1), 1),
    ((2, 3, 1), 2),
    ((1, 3, 2), 2),
    ((1, 1, 1, 1), 1),
    ((1, 2, 2, 1), 2),
    ((2, 3, 1, 3), 3),
    ((3, 2, 3), 4),
    ((1, 1, 2, 1, 1), 2),
    ((1, 1, 1), 3),
]


def paper_cases(*kinds):
    """The paper's worked values of these kinds."""
    cases = json.loads((DATA / "paper-examples.json").read_text())["cases"]
    return [case for case in cases if case["kind"] in kinds]


def case_id(case):
    return "-".join(
        str(case[key]) for key in ("source", "k", "state", "target", "m") if key in case
    )


def uneven(m, capacity, t, number=Fraction):
    """The model with x = 1, 3/2, 2, ..., in exact numbers or in floats."""
    x = [number(Fraction(j + 2, 2)) for j in range(sum(m) // capacity)]
    return PushTASEP(m, capacity, t=number(t), x=x)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


@st.composite
def sectors(draw, most_states=200, absent_species=True):
    """Small sectors with up to four species and capacity up to 4."""
    capacity = draw(st.integers(1, 4))
    m = [draw(st.integers(1, 3))]
    m += draw(st.lists(st.integers(0 if absent_species else 1, 3), min_size=1, max_size=4))
    m[0] += -sum(m) % capacity
    while Sector(m, capacity).size > most_states:
        m = m[:-1]
        m[0] += -sum(m) % capacity
    return Sector(m, capacity)


@st.composite
def exact_models(draw, most_states=200, absent_species=True):
    """Models with rational parameters: t = 0, 1 and beyond, and unequal x."""
    sector = draw(sectors(most_states, absent_species))
    t = draw(st.sampled_from(T_VALUES) | st.fractions(0, 4, max_denominator=7))
    positive = st.fractions(Fraction(1, 5), 5, max_denominator=5)
    x = draw(st.lists(positive, min_size=sector.length, max_size=sector.length))
    return PushTASEP(sector.m, sector.capacity, t=t, x=x)
