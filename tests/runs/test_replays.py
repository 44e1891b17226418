"""A selection replays as that selection, or is refused."""

from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from support import DATA, uneven

from pushtasep import ModelError, PushTASEP, load, replay, sample_dataset
from pushtasep.runs.replays import differences

MODEL = uneven((2, 2, 1, 1), 2, Fraction(5, 2))
OLD = DATA / "format-1"


@pytest.fixture(scope="module")
def run():
    return MODEL.simulate(20, times=[0, 5, 12, 20], replicas=8, seed=1, net=True)


@pytest.mark.parametrize(
    "chosen",
    [
        {"replica": slice(4, 8)},
        {"replica": [7, 2, 7]},
        {"replica": 5, "time": 2},
        {"time": [3, 1]},
        {"site": [2, 0], "species": 1},
        {"replica": xr.DataArray([1, 6], dims="pair"), "time": xr.DataArray([2, 1], dims="pair")},
    ],
)
def test_a_selection_of_a_run(run, chosen, tmp_path):
    selection = run.isel(chosen)
    assert replay(selection, output=tmp_path / "part.nc").equals(selection)
    assert replay(tmp_path / "part.nc").equals(selection)


@pytest.mark.parametrize("chosen", [slice(4, 8), [9, 0], 3])
def test_a_selection_of_samples(chosen):
    selection = sample_dataset(MODEL, 10, seed=1).isel(sample=chosen)
    assert replay(selection).equals(selection)


@pytest.mark.parametrize(
    "lose",
    [
        lambda run: run.isel(replica=5, drop=True),
        lambda run: run.isel(time=2, drop=True),
        lambda run: run.mean("replica", keep_attrs=True),
        lambda run: run.isel(replica=slice(0)),
        lambda run: run.assign_coords(time=run["time"] / 3),
    ],
)
def test_a_run_that_has_lost_its_labels_is_refused(run, lose):
    with pytest.raises(ModelError, match=r"coordinate|empty|keep the labels"):
        replay(lose(run))


def test_a_selection_that_loses_part_of_the_model_is_refused():
    run = PushTASEP((150, 150), t=0.333, x=np.linspace(1, 2, 300)).simulate(1, "packed", seed=1)
    for sites in ([7], slice(None, None, -1)):
        with pytest.raises(ModelError, match="selected or reordered"):
            replay(run.isel(site=sites))


def test_a_selection_from_a_file_of_the_first_release():
    run, samples = load(OLD / "simulate.nc"), load(OLD / "sample.nc")
    assert replay(run.isel(replica=[1])).equals(run.isel(replica=[1]))
    with pytest.raises(ModelError, match="whether its samples were selected"):
        replay(samples.isel(sample=slice(1, None)))
    recent = MODEL.simulate(20, times=[0, 5, 12, 20], replicas=4, seed=1)
    del recent.attrs["times"], recent.attrs["frames"]
    with pytest.raises(ModelError, match="whether its times were selected"):
        replay(recent.sel(time=[12]))


def test_only_an_older_versions_formulas_may_differ_by_rounding():
    old = load(OLD / "sweep.nc")
    rounded = old.assign(current=old["current"] * (1 + 1e-14))
    assert differences(old, rounded) == []
    assert differences(old, old.assign(current=old["current"] * (1 + 1e-7))) == ["current"]
    assert differences(old.assign_attrs(pushtasep_version="99"), rounded) == ["current"]
