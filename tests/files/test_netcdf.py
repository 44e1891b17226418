"""netCDF files: damage is noticed, locks are not needed, and lazy data stay those of their run."""

import pickle
import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray as xr

from pushtasep import ModelError, StorageError
from pushtasep.files import netcdf
from pushtasep.files.netcdf import open_dataset, write_dataset

DATASET = xr.Dataset(
    {
        "flux": (("x", "time"), np.arange(6.0).reshape(2, 3), {"meaning": "bonds crossed"}),
        "text": ("x", np.array(["2/31", "3/40"], dtype=object)),
        "gap": 0.123456789,
        "too_short": ("x", [True, False]),
    },
    {"x": ["1,2,3", "\u03bb"]},
    {"model": '{"t": 0.5}', "seed": 1234567891234},
)


@pytest.fixture
def path(tmp_path):
    write_dataset(DATASET, tmp_path / "run.nc", force=False)
    return tmp_path / "run.nc"


def flip(path, whole, place, bit=1):
    path.write_bytes(whole[:place] + bytes([whole[place] ^ bit]) + whole[place + 1 :])


def test_a_changed_byte_of_any_attribute_text_or_number_is_noticed(path):
    whole = path.read_bytes()
    assert open_dataset(path).equals(DATASET)
    with h5py.File(path) as file:
        chunk = file["flux"].id.get_chunk_info(0).byte_offset
    marks = [b"0.5}", b"bonds", b"2/31", b"1,2,3", chunk.to_bytes(8, "little")]
    marks += [np.float64(0.123456789).tobytes(), np.int64(1234567891234).tobytes()]
    for place in (chunk, *(whole.index(mark) + 2 for mark in marks)):
        flip(path, whole, place)
        with pytest.raises(ModelError, match="damaged"):
            open_dataset(path)


@pytest.mark.slow
def test_no_flipped_bit_of_the_heap_changes_the_dataset_or_hangs(path):
    whole, saved = path.read_bytes(), open_dataset(path)
    heap, refused = whole.index(b"GCOL"), 0
    for place in range(heap, heap + 1000, 4):
        flip(path, whole, place)
        try:
            assert open_dataset(path).identical(saved)
        except ModelError:
            refused += 1
    assert refused > 50


def test_a_wrong_length_in_the_heap_is_refused_before_hdf5_loops_on_it(path):
    whole = path.read_bytes()
    flip(path, whole, whole.index(b'{"t": 0.5}') - 7, bit=8)  # into the heap's free space
    with pytest.raises(ModelError, match="do not add up"):
        open_dataset(path)


def test_what_xarray_stores_in_another_form_is_not_taken_for_damage(tmp_path):
    odd = DATASET.reindex(x=["\u03bb", "new"]).assign(flag=True, empty=("none", []), word="a")
    write_dataset(odd.assign_attrs(warning=""), tmp_path / "odd.nc", force=False)
    assert open_dataset(tmp_path / "odd.nc")["text"].values.tolist() == ["3/40", ""]


def test_what_other_programs_add_or_select_still_opens(path):
    with xr.open_dataset(path) as plain:
        assert open_dataset(path).identical(plain)
        plain.isel(x=[1]).to_netcdf(path.with_name("part.nc"), engine="h5netcdf")
    assert open_dataset(path.with_name("part.nc")).equals(DATASET.isel(x=[1]))
    with h5py.File(path, "r+") as file:
        file.attrs["history"] = "checked"
    assert open_dataset(path).attrs["history"] == "checked"


def test_a_lazy_dataset_never_reads_the_file_that_replaced_its_own(path, monkeypatch):
    monkeypatch.setattr(netcdf, "_LOADED_BYTES", 0)
    monkeypatch.chdir(path.parent)
    with open_dataset(path.name) as closed, open_dataset(path.name) as reopened:
        monkeypatch.chdir(path.parent.parent)
    assert reopened["flux"][0, 1] == 1
    still_open, pickled = open_dataset(path), pickle.dumps(closed)
    write_dataset(DATASET.assign(flux=DATASET["flux"] + 10), path, force=True)
    for stale in (closed, pickle.loads(pickled)):
        with pytest.raises(ModelError, match="has changed since it was loaded"):
            stale["flux"].load()
    with still_open:
        assert still_open["flux"][1, 0] == 3


def test_a_file_that_hdf5_cannot_lock_opens(path):
    holder = (
        "import fcntl, sys; f = open(sys.argv[1]); fcntl.flock(f, fcntl.LOCK_EX); print(); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-uc", holder, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        try:
            with pytest.raises(OSError, match="lock"):
                h5py.File(path)
            assert open_dataset(path).equals(DATASET)
        finally:
            process.communicate(b"\n")


def test_a_write_that_fails_inside_hdf5_is_a_storage_error(path, monkeypatch):
    class FullDisk(netcdf._GuardedFile):
        def __init__(self, _):
            super().__init__("/dev/full")

    monkeypatch.setattr(netcdf, "_GuardedFile", FullDisk)
    with pytest.raises(StorageError, match="cannot write"):
        write_dataset(DATASET.assign(gap=1.0), path, force=True)
    assert open_dataset(path).equals(DATASET)
