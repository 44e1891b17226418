"""Files are whole or absent, and one run at a time works on each."""

import errno
import fcntl
import subprocess
import sys
from fractions import Fraction

import pytest

from pushtasep import ModelError, StorageError, load, save
from pushtasep.files.atomic import atomic, companion, locked, require_disk


def write(path, text, force=False, then=lambda: None):
    with atomic(path, force) as temporary:
        temporary.write_text(text)
        then()


def test_nothing_is_overwritten_without_force(tmp_path):
    path = tmp_path / "z.json"
    save(Fraction(1, 2), path)
    with pytest.raises(ModelError, match=r"exists.*force"):
        save(Fraction(1, 3), path)
    assert load(path) == Fraction(1, 2)
    save(Fraction(1, 3), path, force=True)
    assert load(path) == Fraction(1, 3)


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path):
    def fill():
        raise OSError(errno.ENOSPC, "")

    (tmp_path / "kept").write_text("old")
    with pytest.raises(StorageError, match="No space left"):
        write(tmp_path / "kept", "half", force=True, then=fill)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(StorageError, match="MB free"):
        require_disk(tmp_path / "large", 10**20)


@pytest.mark.parametrize("name", ["missing/run.nc", "\u044f" * 128])
def test_a_wrong_path_is_bad_input_and_no_fault_of_the_disk(name, tmp_path):
    with pytest.raises(ModelError, match="cannot write") as raised:
        write(tmp_path / name, "")
    assert not isinstance(raised.value, StorageError)


@pytest.mark.parametrize("name", ["a.txt", "\u044f" * 125 + ".txt"])
def test_a_file_that_appears_during_the_work_is_kept_beside_the_result(name, tmp_path):
    with pytest.raises(ModelError, match="appeared during the run"):
        write(tmp_path / name, "ours", then=lambda: (tmp_path / name).write_text("theirs"))
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["ours", "theirs"]


@pytest.fixture(params=[None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def any_file_system(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, "")

    if request.param:
        monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.usefixtures("any_file_system")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stem", ["run", "\u044f" * 125])
def test_a_second_run_is_refused_and_leaves_the_first_alone(stem, tmp_path):
    path = tmp_path / f"{stem}a.nc"

    def intrude():
        with pytest.raises(ModelError, match="another run is using"), locked(path):
            pass
        with locked(tmp_path / f"{stem}b.nc"):
            pass

    with locked(path):
        write(path, "whole", then=intrude)
    assert path.read_text() == "whole"
    with locked(path):
        assert len(companion(path, ".frames").name.encode()) <= 255


def test_all_runs_lock_the_same_file(tmp_path):
    with locked(tmp_path / "run"):
        waiting = (tmp_path / ".run.lock").open()
    with waiting:
        fcntl.flock(waiting, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(ModelError, match="another run"), locked(tmp_path / "run"):
            pass


def test_without_flock_a_killed_run_leaves_neither_its_lock_nor_its_half_file(
    tmp_path, monkeypatch
):
    script = (
        "import fcntl, os\n"
        "def flock(*_): raise OSError(37, '')\n"
        "fcntl.flock = flock\n"
        "from pushtasep.files.atomic import atomic, locked\n"
        "with locked('run'), atomic('run', True) as temporary:\n"
        "    temporary.touch(); os._exit(0)\n"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert list(tmp_path.glob("*.tmp"))

    def flock(*_):
        raise OSError(errno.ENOLCK, "")

    monkeypatch.setattr(fcntl, "flock", flock)
    with locked(tmp_path / "run"):
        assert not list(tmp_path.glob("*.tmp"))
