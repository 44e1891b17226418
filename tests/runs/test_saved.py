"""Saved results: they load back equal, replay, and are never half written or overwritten."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from support import DATA, uneven

import pushtasep
from pushtasep import ModelError, PushTASEP, RationalFunction, load, replay, save

MODEL = uneven((2, 2, 1, 1), 2, Fraction(5, 2))


@pytest.mark.parametrize(
    "make",
    [
        lambda: MODEL.simulate(20, times=[0, 5, 20], replicas=3),
        lambda: MODEL.simulate(20, "01,01,23", density=False, errors=True, times=[]),
        lambda: PushTASEP((300, 300), t=0.3, x=np.linspace(1, 2, 600)).simulate(1, "packed"),
        lambda: pushtasep.sample_dataset(MODEL, 7),
    ],
)
def test_a_run_loads_in_plain_xarray_and_replays_from_its_file(make, tmp_path):
    run, path = make(), tmp_path / "run.nc"
    save(run, path)
    with xr.open_dataset(path) as plain:
        assert plain.equals(run)
        assert plain.attrs["format_version"] == 1
        assert plain.attrs["seed"] == run.attrs["seed"]
        assert f"numpy {np.__version__}" in plain.attrs["versions"]
    assert load(path).equals(run)
    assert pushtasep.model_of(path).m == pushtasep.model_of(run).m
    assert replay(path).equals(run)
    assert not replay(run.assign_attrs(seed=run.attrs["seed"] ^ 1)).equals(run)


SYMBOLIC = PushTASEP((2, 3, 1), 2, x="symbolic")


@pytest.mark.parametrize(
    "make",
    [
        SYMBOLIC.stationary,
        SYMBOLIC.weights,
        SYMBOLIC.markov_matrix,
        SYMBOLIC.partition_function,
        SYMBOLIC.density,
        lambda: SYMBOLIC.stationary().subs(t=1),
        lambda: SYMBOLIC.transitions("12,01,01"),
        MODEL.stationary,
        MODEL.current,
        MODEL.markov_matrix,
        lambda: MODEL.transfer_matrix(1, "z"),
        lambda: PushTASEP((1, 1), 2, t=1).transitions("01"),
        uneven((2, 2, 1), 1, 0.3, float).stationary,
        PushTASEP((1, 20), t=1, x=10**300).partition_function,
    ],
)
def test_exact_results_load_back_equal(make, tmp_path):
    result = make()
    save(result, tmp_path / "result.json")
    loaded = load(tmp_path / "result.json")
    assert loaded == result
    assert repr(loaded) == repr(result)


def test_a_law_records_its_model(tmp_path):
    save(MODEL.stationary(), tmp_path / "law.json")
    assert json.loads((tmp_path / "law.json").read_text())["model"] == MODEL.to_dict()


def test_files_of_format_1_still_open():
    folder = DATA / "format-1"
    model = PushTASEP((2, 3, 1), 2, t="1/2", x=(1, 2, 3))
    assert load(folder / "law.json") == SYMBOLIC.stationary()
    assert load(folder / "matrix.json") == model.markov_matrix()
    assert load(folder / "values.json") == model.density()
    for name in ("simulate.nc", "sample.nc"):
        assert pushtasep.model_of(folder / name) == model
    for name in ("simulate.nc", "sample.nc", "sweep.nc"):
        assert replay(folder / name).equals(load(folder / name))
    assert load(folder / "sweep.nc")["current_exact"].sel(t=0.5, species=2) == "2/31"


@pytest.mark.parametrize("name", ["simulate.nc", "law.json"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_named(name, share, tmp_path):
    data = (DATA / "format-1" / name).read_bytes()
    (tmp_path / name).write_bytes(data[: int(share * len(data))])
    with pytest.raises(ModelError, match="truncated or damaged"):
        load(tmp_path / name)


def test_foreign_files_are_named(tmp_path):
    xr.Dataset({"a": ("b", [1])}).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    xr.Dataset({"a": ("b", [1])}).to_netcdf(tmp_path / "b.nc", engine="scipy")
    np.savez(tmp_path / "c.npz", a=[1])
    (tmp_path / "d.json").write_text('{"rows": []}')
    (tmp_path / "e.json").write_text("[1, 2]")
    (tmp_path / "f.pickle").write_bytes(pickle.dumps(MODEL))
    for path in tmp_path.iterdir():
        with pytest.raises(ModelError, match="not a file that pushtasep saved"):
            load(path)


def test_a_newer_format_is_named(tmp_path):
    save(MODEL.simulate(1).assign_attrs(format_version=3), tmp_path / "a.nc")
    text = (DATA / "format-1" / "law.json").read_text()
    (tmp_path / "b.json").write_text(text.replace('"format_version": 1', '"format_version": 3'))
    for path in tmp_path.iterdir():
        with pytest.raises(ModelError, match=r"format version 3.*upgrade"):
            load(path)


def test_loading_evaluates_nothing(tmp_path):
    save(RationalFunction("t"), tmp_path / "a.json")
    text = (tmp_path / "a.json").read_text()
    planted = json.dumps(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "a.json").write_text(text.replace('"value": "t"', f'"value": {planted}'))
    with pytest.raises(ModelError, match="damaged"):
        load(tmp_path / "a.json")
    assert not (tmp_path / "ran").exists()


def test_only_a_methods_own_result_loads_as_a_bare_value(tmp_path, cli):
    model = PushTASEP((2, 3, 1), 2, t=0.5)
    [row] = load(DATA / "format-1" / "log-partition.json")
    assert row == {"log_partition_function": pytest.approx(np.log(model.partition_function()))}
    cli("partition -m 2,3,1 -l 2 -t 0.5 --log -o", tmp_path / "log.json")
    assert load(tmp_path / "log.json") == [pytest.approx(row)]
    cli("partition -m 2,3,1 -l 2 -t 0.5 -o", tmp_path / "z.json")
    assert load(tmp_path / "z.json") == model.partition_function()
    cli("current -m 2,3,1 -l 2 -t 0.5 --net -o", tmp_path / "net.json")
    assert load(tmp_path / "net.json")[2] == {"species": 2, "net_current": model.net_current()[2]}


def test_floats_that_json_lacks_load_back(tmp_path):
    values = np.array([[1.5, np.inf], [-np.inf, np.nan]])
    save(values, tmp_path / "a.json")
    np.testing.assert_array_equal(load(tmp_path / "a.json"), values)


def test_load_checks_what_is_expected():
    path = DATA / "format-1" / "law.json"
    assert load(path, pushtasep.StateMap) == load(path)
    with pytest.raises(ModelError, match="holds a StateMap, not Dataset"):
        load(path, xr.Dataset)
