"""Limit shapes against closed forms, the formula taken literally, and simulation."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from pushtasep import ConvergenceError, ModelError, PushTASEP, load, model_of


def literal_crossings(t, x, capacity, counts, time, laps):
    """The Hopf-Lax formula for t < 1, by trying every source and bisecting for the fugacity."""
    length, gain = len(x), t ** (capacity - 1) / (1 - t**capacity)
    weights = np.outer(x, t ** np.arange(capacity))
    crossings = []
    for bond in range(length):
        sites = (bond - np.arange(laps * length if laps else bond + 1)) % length
        within = np.tri(len(sites))  # [source, site]
        low, high = np.full(len(sites), -40.0), np.full(len(sites), 40.0)
        for _ in range(45):
            fugacity = np.exp((low + high) / 2)
            coins = 1 / (1 + 1 / np.multiply.outer(fugacity, weights[sites]))
            falls = (within * (coins * (1 - coins)).sum(axis=2)).sum(1) > gain * time * fugacity
            low, high = (
                np.where(falls, np.log(fugacity), low),
                np.where(falls, high, np.log(fugacity)),
            )
        values = gain * time * fugacity + (within * (counts[sites] - coins.sum(axis=2))).sum(axis=1)
        crossings.append(max(0, values.max()))
    return np.array(crossings)


@pytest.mark.parametrize(
    ("length", "spread", "capacity", "t", "time", "laps"),
    [
        (7, 0, 1, 0.333, 6, 9),
        (15, 0.9, 2, 0.4, 3, 3),  # the most distinct x that are not interpolated
        (16, 0.9, 2, 0.4, 3, 3),
        (40, 2, 3, 0.9, 1.5, 0),
        (1, 0, 3, 0.5, 0.5, 200),
    ],
)
def test_the_halving_finds_the_maximum_of_the_formula(length, spread, capacity, t, time, laps):
    random = np.random.default_rng(length)
    x = np.exp(random.uniform(-spread, spread, length))
    counts = random.uniform(0, capacity, length) * (np.arange(length) % 5 < 3)
    model = PushTASEP((1, capacity * length - 1), capacity, t=t, x=x)
    limit = model.hydrodynamics(counts, time, boundary="periodic" if laps else "open")
    expected = literal_crossings(t, x, capacity, counts, time, laps)
    assert expected.max() > 0.5
    assert limit["crossings"].values[0, :, 1] == pytest.approx(expected, abs=1e-10)


def test_a_full_half_line_gives_the_square_root_fan():
    limit = PushTASEP((1, 1999), t=0).hydrodynamics("packed", [0, 150], boundary="open")
    j = np.arange(1, 2000)
    expected = np.where(j > 150, 2 * np.sqrt(150 * j) - 150, j)
    assert limit["crossings"].values[1, :-1, 1] == pytest.approx(expected, abs=1e-9)
    assert limit["density"].values[0, :, 1].tolist() == [1] * 1999 + [0]


def test_a_shock_moves_at_the_speed_of_rankine_and_hugoniot():
    model = PushTASEP((2000, 2000), 2, t=0.4)
    limit = model.hydrodynamics(lambda place: 1.2 if place < 0.5 else 0.3, 100)
    speed = (model.kpz(density=1.2).current - model.kpz(density=0.3).current) / 0.9
    front = np.flatnonzero(limit["density"].values[0, :, 1] > 0.75).max()
    assert front == pytest.approx(1000 + 100 * speed, abs=1.5)


@pytest.mark.parametrize("t", [0, 1e-30, 0.333, 3])
def test_after_many_laps_the_ring_is_stationary(t):
    model = PushTASEP((100, 200, 500), 2, t=t, x=np.resize([1, 2, 5.0], 400))
    limit = model.hydrodynamics("step", [1e7, 2e7])
    assert limit["density"].values[0] == pytest.approx(model.density(), abs=0.02)
    rates = limit["crossings"].diff("time").values[0, 17] / 1e7
    assert [rates[1:].sum(), rates[2]] == pytest.approx(
        [model.kpz(h).current for h in (1, 2)], 1e-6
    )


def test_at_t_zero_a_thin_level_comes_to_a_halt():
    density = PushTASEP((14, 6), 2, t=0).hydrodynamics("packed", 1e6)["density"]
    assert density.values[0, :, 1] == pytest.approx([1] * 6 + [0] * 4)


def block_error(t, length, limit_of=None):
    """The distance of a simulation from a limit, in twelve blocks of sites."""
    x = np.where(np.arange(length) < length // 3, 1.0, np.resize([0.7, 2.5], length))
    model = PushTASEP((length, length // 2, length // 2), 2, t=t, x=x)
    state = model.simulate(length / 5, "step", replicas=4, seed=1, density=False)["state"][:, 1]
    counts = np.stack([(state.values == h).sum(axis=2).mean(axis=0) for h in range(3)], axis=1)
    limit = PushTASEP(model.m, 2, t=limit_of or t, x=x).hydrodynamics("step", length / 5)
    return abs((counts - limit["density"].values[0]).reshape(12, -1, 3).mean(axis=1)).mean()


@pytest.mark.parametrize("t", [0.4, 2.5])
def test_simulation_approaches_the_limit_as_the_ring_grows(t):
    coarse, fine = block_error(t, 120), block_error(t, 4800)
    assert fine < min(coarse / 2.5, 0.02)
    assert block_error(t, 4800, limit_of=1.5 * t) > 2 * fine


@pytest.mark.parametrize("t", [0, 0.333, 2])
def test_a_flat_start_stays_flat_and_carries_the_current_of_its_density(t):
    model = PushTASEP((150, 350, 500), 2, t=t)
    limit = model.hydrodynamics("flat", [0, 300])
    assert abs(limit["density"].values - [0.3, 0.7, 1]).max() < 1e-9
    current = model.kpz(1).current
    # The formula's maximum is over whole sites, which costs about 1/time of a particle.
    assert limit["crossings"].values[1, :, 0] == pytest.approx(-300 * current, abs=1 / 300)


def test_a_jump_has_its_two_densities_and_the_particles_of_its_state():
    model = PushTASEP((999, 2, 1, 998), 2, t=0.5)
    start = "jump:1.5,0.5"
    density = model.hydrodynamics(start, 0)["density"].values[0]
    assert np.ptp(density[:490], axis=0).max() == np.ptp(density[510:], axis=0).max() == 0
    assert density[[0, -1], 3] == pytest.approx([1.5, 0.5], abs=2e-3)
    state = model.simulate(0, start)["state"].values[0, 0]
    counts = np.stack([(state == h).sum(axis=1) for h in range(4)], axis=1)
    assert abs(np.cumsum(density - counts, axis=0)).max() < 1
    assert density.sum(axis=0) == pytest.approx(model.m)


def test_all_forms_of_a_start_agree():
    model = PushTASEP((3, 2, 1), 2, t=2)
    table = np.array([[0, 1, 1], [1, 1, 0], [2, 0, 0]])
    labelled = xr.DataArray(table.T, dims=("species", "site"))
    starts = ["12,01,00", [(1, 2), (0, 1), (0, 0)], table, labelled, table[:, 1:] + 1e-12]
    starts.append(lambda place: table[int(3 * place)])
    shuffled = labelled.assign_coords(species=[0, 1, 2]).sel(species=[2, 1])
    starts += [shuffled, shuffled.T.to_pandas()]
    expected = model.hydrodynamics("step", 0.7)["density"].values
    for start in starts:
        assert model.hydrodynamics(start, 0.7)["density"].values == pytest.approx(expected)
    assert model.hydrodynamics(None, 0)["density"].values[0, 0] == pytest.approx([1, 2 / 3, 1 / 3])


LABELLED = xr.DataArray(np.tile([1, 0.5, 0.5], (3, 1)), {"site": range(3), "species": range(3)})


@pytest.mark.parametrize(
    ("t", "initial", "options", "message"),
    [
        (1, "step", {}, "t = 1"),
        (None, "step", {}, "symbolic"),
        (2, "step", {"boundary": "open"}, "t < 1"),
        (0.5, None, {"boundary": "open"}, "give a start"),
        (0.5, np.full((4, 2), 0.5), {}, "row for each of the 3 sites"),
        (0.5, np.full((3, 2), 1.5), {}, "site 1"),
        (0.5, np.full((3, 2), np.nan), {}, "site 1"),
        (0.5, np.full((3, 2), 1.0), {}, "no holes"),
        (0.5, np.array([[1.0, 2], [0, 1], [0, 0]]), {}, "state or a density profile"),
        (0.5, LABELLED.sel(species=[0, 1]), {}, r"holds the species \[0, 1\]"),
        (0.5, LABELLED.sel(site=[2, 1, 0]), {}, "out of order"),
        (0.5, lambda place: "high", {}, "not a table of numbers"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(t, initial, options, message):
    with pytest.raises(ModelError, match=message):
        PushTASEP((3, 2, 1), 2, t=t).hydrodynamics(initial, 1, **options)


def test_a_time_at_which_floats_lose_the_densities_is_refused():
    with pytest.raises(ConvergenceError, match="earlier time"):
        PushTASEP((5, 5), t=0.5).hydrodynamics("step", 1e12)


def test_the_command_prints_saves_and_reads_a_profile(cli, tmp_path):
    line = "hydrodynamics -m 3,2,1 -l 2 -t 0.333 -x 1,2,3"
    rows = json.loads(cli(f"{line} --time 2 --format json").out)["rows"]
    assert cli(f"{line} --times 2 -o", tmp_path / "limit.nc").status == 0
    limit = load(tmp_path / "limit.nc")
    model = model_of(limit)
    assert limit.equals(model.hydrodynamics("step", 2))
    assert [rows[4][name] for name in ("site", "species")] == [2, 1]
    assert rows[4]["crossings"] == pytest.approx(limit["crossings"].values[0, 1, 1], rel=1e-11)
    (tmp_path / "start.csv").write_text("site;one;two\n1;1,0;1\n2;1;0\n3;0;0\n")
    again = cli(f"{line} --time 2 --format json --profile", tmp_path / "start.csv")
    assert json.loads(again.out)["rows"] == rows
    assert cli(line).status == 2


def test_the_kernels_give_the_same_numbers_as_plain_python():
    script = (
        "from pushtasep import PushTASEP\n"
        "model = PushTASEP((6, 5, 3), 2, t=0.4, x=[1, 2, 3, 1, 1, 9, 2])\n"
        "print(model.hydrodynamics('step', 30)['crossings'].values.tolist())"
    )
    plain = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.run([sys.executable, "-c", script], env=plain, capture_output=True).stdout
    model = PushTASEP((6, 5, 3), 2, t=0.4, x=[1, 2, 3, 1, 1, 9, 2])
    assert json.loads(printed) == model.hydrodynamics("step", 30)["crossings"].values.tolist()
