"""A seed's numbers never change, and the checkpoints of the first release resume."""

import json
import shutil

import pytest
from montecarlo import seeded
from support import DATA

from pushtasep import record
from pushtasep.runs.recording import recorder as recording
from pushtasep.runs.recording.checkpoints import Checkpoint

RELEASED = json.loads((DATA / "seeds" / "digests.json").read_text())


@pytest.mark.parametrize("name", seeded.SAMPLES)
def test_samples_are_those_of_the_first_release(name):
    assert seeded.sampled(name) == RELEASED["samples"][name]


@pytest.mark.parametrize("name", seeded.RUNS)
def test_runs_are_those_of_the_first_release(name):
    expected = {
        key: pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
        for key, value in RELEASED["runs"][name].items()
    }
    assert seeded.simulated(name) == expected


@pytest.mark.parametrize(
    ("file", "name"),
    [("packed", "tiny"), ("mirrored", "tiny, t > 1"), ("listed", "listed, 25 species")],
)
def test_checkpoints_of_the_first_release_resume(file, name, tmp_path, monkeypatch):
    for part in (DATA / "seeds").glob(f"{file}.checkpoint*"):
        shutil.copy(part, tmp_path)
    if file == "mirrored":  # its frames lie beside it, as those of a long recording do
        monkeypatch.setattr(recording, "_STREAMED_BYTES", 0)
    path = tmp_path / f"{file}.checkpoint"
    assert 0 < Checkpoint.read(path).header["fraction_done"] < 0.5
    model, arguments = seeded.arguments_of(name)
    arguments.update(density=file != "listed", errors=file != "listed")
    assert record(model, **arguments, checkpoint=path).identical(model.simulate(**arguments))
