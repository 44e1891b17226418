"""A run that is stopped in any way, and resumed, is bit for bit the uninterrupted run."""

import resource
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import DATA, wait_until

from pushtasep import ModelError, PushTASEP, TooLargeError, load, record, replay, set_limits
from pushtasep.files.archives import read_archive, write_archive
from pushtasep.files.atomic import locked
from pushtasep.montecarlo.simulator.driver import Run
from pushtasep.runs.recording import recorder as recording
from pushtasep.runs.recording.checkpoints import Checkpoint

MODEL = PushTASEP((300, 200, 200, 200), 3, t=1.5, x="1*299,3")
COMMAND = "simulate -m 300,200,200,200 -l 3 -t 1.5 -x 1*299,3 --replicas 3 --seed 9"


def start(folder, more, **options):
    line = f"{COMMAND} --time 40000 --checkpoint run.ckpt -o run.nc {more}"
    command = [sys.executable, "-m", "pushtasep", *line.split()]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True, **options)


def done_so_far(folder):
    path = folder / "run.ckpt"
    return Checkpoint.read(path).header["fraction_done"] if path.exists() else -1


def uninterrupted(frames):
    times = np.linspace(0, 40000, frames)
    return MODEL.simulate(40000, times=times, replicas=3, seed=9, errors=True)


@pytest.mark.slow
@pytest.mark.parametrize("frames", [5, 7000], ids=["in the checkpoint", "streamed"])
def test_signals_a_kill_and_a_full_disk_lose_nothing(frames, tmp_path):
    expected = uninterrupted(frames)
    for number, status in [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]:
        before = done_so_far(tmp_path)
        every = 0 if number == signal.SIGKILL else 300  # 0: the kill may well come during a write
        process = start(tmp_path, f"--frames {frames} --checkpoint-every {every} --threads 1")
        wait_until(lambda before=before: done_so_far(tmp_path) > before)
        seen = done_so_far(tmp_path)
        process.send_signal(number)
        message = process.communicate()[1]
        assert process.returncode == status
        assert seen <= done_so_far(tmp_path) < 1
        assert number == signal.SIGKILL or "same command again" in message
        assert not (tmp_path / "run.nc").exists()

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    before = done_so_far(tmp_path)
    process = start(tmp_path, f"--frames {frames}", preexec_fn=fill_disk)
    assert "cannot write" in process.communicate()[1]
    assert (process.returncode, done_so_far(tmp_path)) == (2, before)

    (tmp_path / ".run.ckpt.0123abcd.tmp").write_text("what a killed writer left")
    process = start(tmp_path, f"--frames {frames}")
    assert (process.communicate()[1], process.returncode) == ("", 0)
    assert load(tmp_path / "run.nc").equals(expected)
    left = {"run.ckpt", ".run.ckpt.lock", "run.nc"} | ({"run.ckpt.frames"} if frames > 5 else set())
    assert {path.name for path in tmp_path.iterdir()} == left


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(
    ("options", "version"),
    [
        ({}, 1),
        ({"net": True}, 2),
        ({"initial": "flat"}, 2),
        ({"initial": "jump:1.5,0.25", "boundary": "open", "net": True}, 2),
    ],
)
def test_a_run_stopped_by_ctrl_c_resumes(options, version, streamed, tmp_path, monkeypatch):
    model = PushTASEP((30, 5, 25), 2, t=0.9, x="1*29,3")
    given = {"time": 2e4, "times": np.linspace(0, 2e4, 9), "seed": 1, "errors": True, **options}
    files = {"checkpoint": tmp_path / "run.ckpt", "output": tmp_path / "run.nc"}
    monkeypatch.setattr(recording, "_STREAMED_BYTES", 0 if streamed else 2**24)
    advance = Run.advance

    def interrupted(run, sink, between, seconds):
        def after_a_round(run):
            if run.fraction_done > 0.3:
                signal.raise_signal(signal.SIGINT)
            return run.fraction_done > 0.3 and between(run)

        return advance(run, sink, after_a_round, 0.001)

    with monkeypatch.context() as patch:
        patch.setattr(Run, "advance", interrupted)
        with pytest.raises(KeyboardInterrupt):
            record(model, **given, **files)
    assert 0.3 < done_so_far(tmp_path) < 1
    assert Checkpoint.read(files["checkpoint"]).header["format_version"] == version
    record(model, **given, **files)
    saved = load(files["output"])
    assert saved.equals(model.simulate(**given))
    assert saved.attrs["format_version"] == (2 if "boundary" in options else 1)
    assert replay(saved).equals(saved)


def test_a_checkpoint_of_another_algorithm_names_its_version(tmp_path):
    record(MODEL, 1, checkpoint=tmp_path / "c")
    header, arrays = read_archive(tmp_path / "c")
    write_archive(tmp_path / "c", {**header, "algorithm": 2, "pushtasep_version": "9.0"}, arrays)
    with pytest.raises(ModelError, match=r"by algorithm 2.*pushtasep '9\.0'"):
        record(MODEL, 1, checkpoint=tmp_path / "c")


@pytest.mark.slow
def test_a_disk_that_fills_under_the_result_keeps_the_finished_run(tmp_path):
    line = "simulate -m 2,2 -t 0.5 --time 100 --seed 1 --checkpoint c -o run.nc"
    command = [sys.executable, "-m", "pushtasep", *line.split()]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    checkpoint, result = tmp_path / "c", tmp_path / "run.nc"
    room = (checkpoint.stat().st_size + result.stat().st_size) // 2  # for the checkpoint alone
    checkpoint.unlink()
    result.unlink()

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    failed = subprocess.run(command, cwd=tmp_path, preexec_fn=fill_disk, capture_output=True)
    assert (failed.returncode, failed.stderr) == (
        2,
        b"error: cannot write 'run.nc': File too large\n",
    )
    assert {path.name for path in tmp_path.iterdir()} == {"c", ".c.lock"}
    assert Checkpoint.read(checkpoint).header["fraction_done"] == 1


@pytest.mark.parametrize("where", [["output"], ["checkpoint"], ["output", "checkpoint"]])
def test_streamed_frames_are_those_of_a_run_in_memory(where, tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "_STREAMED_BYTES", 0)
    options = {"times": np.linspace(0, 5, 3000), "replicas": 2, "seed": 1, "net": True}
    files = {name: tmp_path / f"{name}.nc" for name in where}
    expected = MODEL.simulate(5, **options)
    assert record(MODEL, 5, **options, **files).equals(expected)
    if where == ["checkpoint"]:
        assert record(MODEL, 5, **options, **files).equals(expected)
        (tmp_path / "checkpoint.nc.frames").write_bytes(b"\1" * 10_000)
        with pytest.raises(ModelError, match="lacks frames"):
            record(MODEL, 5, **options, **files)


def test_a_recording_larger_than_memory_streams(tmp_path):
    times = np.linspace(0, 1, 30_000)
    with set_limits(memory=2e7):
        with pytest.raises(TooLargeError):
            MODEL.simulate(1, times=times)
        assert record(MODEL, 1, times=times, output=tmp_path / "a.nc").sizes["time"] == 30_000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": PushTASEP((2, 2), t=0.25)}, "t is 0.5 there and 0.25 here"),
        (
            {"model": PushTASEP((3, 1), t=0.5), "initial": None},
            r"m is \[2, 2\] there and \[3, 1\] here",
        ),
        ({"model": PushTASEP((2, 2), t=0.5, x=2)}, "x is 1.0 there and 2.0 here"),
        ({"time": 3, "times": [0, 2]}, "time is 2.0 there and 3.0 here"),
        ({"times": [0, 1]}, "value 2 of times is 2.0 there and 1.0 here"),
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"replicas": 2}, "replicas is 1 there"),
        ({"initial": "1,0,1,0"}, "value 2 of initial_state"),
        ({"density": False}, "density is True there"),
        ({"net": True}, "net is False there"),
        ({"boundary": "open"}, "boundary is 'periodic' there"),
    ],
)
def test_a_checkpoint_of_other_parameters_is_refused_and_kept(change, message, tmp_path):
    path = tmp_path / "c"
    given = {"model": PushTASEP((2, 2), t=0.5), "time": 2, "seed": 1, "initial": "1,1,0,0"}
    record(**given, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(ModelError, match=message):
        record(**{**given, **change}, checkpoint=path)
    assert path.read_bytes() == before


def test_an_unseeded_run_resumes_under_its_own_seed(tmp_path):
    assert record(MODEL, 1, checkpoint=tmp_path / "c").identical(
        record(MODEL, 1, checkpoint=tmp_path / "c")
    )


def test_other_files_are_never_taken_for_checkpoints(tmp_path):
    path = tmp_path / "c"
    record(MODEL, 1, checkpoint=path)
    whole = path.read_bytes()
    flipped = whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]
    for data, message in [
        (whole[:-50], "damaged"),
        (flipped, "damaged"),
        (b"notes", "not a checkpoint"),
    ]:
        path.write_bytes(data)
        with pytest.raises(ModelError, match=message):
            record(MODEL, 1, checkpoint=path)
        assert path.read_bytes() == data
    with locked(path), pytest.raises(ModelError, match="another run is using"):
        record(MODEL, 1, checkpoint=path)


def test_an_unwritable_path_is_reported_before_the_work(tmp_path):
    for name in ("output", "checkpoint"):  # the run itself would take a year
        with pytest.raises(ModelError, match="its folder does not exist"):
            record(MODEL, 1e12, **{name: tmp_path / "missing" / "a.nc"})


def test_a_checkpoint_of_format_1_still_resumes(tmp_path):
    path = shutil.copy(DATA / "format-1" / "run.checkpoint", tmp_path)
    assert 0 < Checkpoint.read(path).header["fraction_done"] < 1
    model = PushTASEP((2, 3, 1), 2, t=0.5, x=(1, 2, 3))
    assert record(model, 1e6, checkpoint=path).equals(model.simulate(1e6, seed=1))
