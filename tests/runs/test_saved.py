"""Saved results: they load back equal, replay, and are never half written or overwritten."""

import json
import pickle
from fractions import Fraction

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import xarray as xr
from support import DATA, uneven

import pushtasep
from pushtasep import ModelError, PushTASEP, RationalFunction, load, replay, save
from pushtasep.files.atomic import atomic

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


def test_nothing_is_overwritten_without_force(tmp_path):
    path = tmp_path / "z.json"
    save(Fraction(1, 2), path)
    with pytest.raises(ModelError, match=r"exists.*force"):
        save(Fraction(1, 3), path)
    assert load(path) == Fraction(1, 2)
    save(Fraction(1, 3), path, force=True)
    assert load(path) == Fraction(1, 3)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")

    def fail():
        with atomic(path, force=True) as temporary:
            temporary.write_text("half")
            raise OSError(28, "")

    with pytest.raises(ModelError, match="No space left"):
        fail()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_file_that_appears_during_the_work_is_kept_beside_the_result(tmp_path):
    def race():
        with atomic(tmp_path / "a.txt", force=False) as temporary:
            temporary.write_text("ours")
            (tmp_path / "a.txt").write_text("theirs")

    with pytest.raises(ModelError, match="appeared during the run"):
        race()
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["ours", "theirs"]


@pytest.mark.parametrize("name", ["simulate.nc", "law.json"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_named(name, share, tmp_path):
    data = (DATA / "format-1" / name).read_bytes()
    (tmp_path / name).write_bytes(data[: int(share * len(data))])
    with pytest.raises(ModelError, match="truncated or damaged"):
        load(tmp_path / name)


def test_a_flipped_bit_never_changes_a_number_silently(tmp_path):
    path, run = tmp_path / "run.nc", MODEL.simulate(5, seed=1)
    save(run, path)
    whole = path.read_bytes()
    with h5py.File(path) as file:
        chunk = file["flux"].id.get_chunk_info(0).byte_offset
    address = whole.index(chunk.to_bytes(8, "little"))
    for place in (chunk, *range(address - 24, address + 8, 4)):  # the data, and what points to it
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        with pytest.raises(ModelError, match="damaged"):
            load(path)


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


@pytest.mark.parametrize("transpose", [False, True])
def test_the_exported_matrix_comes_with_its_states_and_orientation(transpose, tmp_path):
    H = MODEL.markov_matrix().to_scipy().toarray()
    expected, orientation = (H.T, "Q[from, to]") if transpose else (H, "H[to, from]")
    for name in ("H.npz", "H.mtx"):
        pushtasep.export_markov_matrix(MODEL, tmp_path / name, transpose=transpose)
    np.testing.assert_allclose(
        scipy.sparse.load_npz(tmp_path / "H.npz").toarray(), expected, rtol=1e-14
    )
    np.testing.assert_allclose(scipy.io.mmread(tmp_path / "H.mtx").toarray(), expected, rtol=1e-14)
    with np.load(tmp_path / "H.npz") as archive:
        assert list(map(pushtasep.State, archive["states"])) == list(MODEL.states)
        assert str(archive["orientation"]).startswith(orientation)
    text = (tmp_path / "H.mtx").read_text()
    assert f"% orientation: {orientation}" in text
    assert f"% state 3: {MODEL.states[2]}\n" in text
