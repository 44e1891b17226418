import pytest

from pushtasep.montecarlo.primitives import small_jobs
from pushtasep.montecarlo.simulator import tables as rules


@pytest.fixture(params=["packed", "listed"])
def form(request, monkeypatch):
    """Run a test on both forms of the ring."""
    if request.param == "listed":
        monkeypatch.setattr(rules, "_MOST_PACKED_CAPACITY", 0)


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    """Test the compiled kernels even on small jobs; test_plain_python.py has the plain ones."""
    monkeypatch.setattr(small_jobs, "_steps_left", 0)
