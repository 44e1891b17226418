import shlex
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from pushtasep.cli.main import main

settings.register_profile(
    "quick",
    max_examples=30,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a command line in this process: cli("stationary -m 1,1", "-o", path)."""

    def run(line, *more):
        status = main([*shlex.split(line), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
