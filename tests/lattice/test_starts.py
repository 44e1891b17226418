import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pushtasep import ModelError, PushTASEP, Sector
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.starts import read_boundary, read_start, start_array


@st.composite
def sectors(draw):
    capacity = draw(st.integers(1, 4))
    particles = draw(st.lists(st.integers(0, 300), min_size=1, max_size=7))
    holes = draw(st.integers(1, 300))
    return Sector([holes + -(holes + sum(particles)) % capacity, *particles], capacity)


@given(sectors())
def test_a_flat_start_keeps_every_level_within_three_of_its_even_share(sector):
    ring = start_array(sector, "flat")
    assert (np.diff(ring) >= 0).all()
    for level in range(1, sector.n + 1):
        so_far = (ring >= level).sum(axis=1).cumsum()
        even = sum(sector.m[level:]) * np.arange(1, sector.length + 1) / sector.length
        assert so_far[-1] == sum(sector.m[level:])
        assert abs(so_far - even).max() <= 3


@given(sectors(), st.floats(0.01, 1), st.floats(0.01, 1), st.booleans())
def test_any_jump_that_fits_has_the_particles_of_m(sector, above, below, rises):
    m, l = [count for count in sector.m if count], sector.capacity
    if len(m) > 1:
        mean = l * m[-1] / (m[0] + m[-1])
        densities = [min(mean + above * (l - mean), l), mean * (1 - below)]
        ring = start_array(sector, "jump:{},{}".format(*densities[:: -1 if rises else 1]))
        assert tuple(np.bincount(ring.ravel(), minlength=sector.n + 1)) == sector.m


def test_a_jump_has_its_two_densities_and_a_second_class_particle_between_them():
    ring = start_array(Sector((1249, 1, 750), 2), "Jump: 3/2, 0.5")
    assert np.argwhere(ring == 1)[0, 0] == 250
    counts = (ring == 2).sum(axis=1).reshape(-1, 50).sum(axis=1)
    assert abs(counts - np.repeat([75, 25], [5, 15])).max() <= 1


def test_a_step_is_the_jump_from_full_to_empty():
    sector = Sector((5, 2, 0, 1, 4), 3)
    assert (start_array(sector, "jump:3,0") == start_array(sector, "step")).all()
    assert read_start(sector, "jump:3,-0") == "jump:3.0,0.0"


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ("wedge", '"packed", "step", "flat"'),
        ("jump", '"jump:0.8,0.2"'),
        ("jump:0.8", "before and after"),
        ("jump:0.8,high", "a density of the jump"),
        ("jump:1.5,0", "from 0 to the capacity 1"),
        ("jump:0.8,0.6", "mean density 0.5"),
        (None, "needs a given start"),
    ],
)
def test_bad_starts(initial, message):
    with pytest.raises(ModelError, match=message):
        start_array(Sector((5, 5)), initial)


@pytest.mark.parametrize(
    ("boundary", "t", "message"),
    [("closed", 0.5, "periodic"), (None, 0.5, "periodic"), ("open", 1, "t = 1")],
)
def test_bad_boundaries(boundary, t, message):
    with pytest.raises(ModelError, match=message):
        read_boundary(boundary, Parameters.read(PushTASEP((2, 2)).states, t))
