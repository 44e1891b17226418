import pytest

from pushtasep.montecarlo.simulator import tables as rules


@pytest.fixture(params=["packed", "listed"])
def form(request, monkeypatch):
    """Run a test on both forms of the ring."""
    if request.param == "listed":
        monkeypatch.setattr(rules, "_MOST_PACKED_CAPACITY", 0)
