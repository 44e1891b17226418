import pytest

from pushtasep import sweep
from pushtasep.views.drawing.canvas import without_pyplot


@pytest.fixture(autouse=True)
def _no_windows():
    with without_pyplot():
        yield


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """A sweep whose t is out of order, and whose rings differ in length and in species."""
    study = {
        "compute": ["current", "density", "simulate"],
        "capacity": 2,
        "time": 300,
        "replicas": 8,
        "seed": 1,
        "grid": {"t": [2, 0, "1/2"], "m": [[2, 3, 1], [4, 4]]},
    }
    return sweep(study, tmp_path_factory.mktemp("sweep"), workers=1)
