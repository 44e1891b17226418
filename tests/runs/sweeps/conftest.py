import pytest

from pushtasep.runs.sweeps import executors


@pytest.fixture
def in_this_process(monkeypatch):
    """Spare a test the start of worker processes, which takes seconds."""
    monkeypatch.setattr(executors, "_Processes", lambda count: executors._ThisProcess())
