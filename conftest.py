"""Set-up for the tests and for the examples in docstrings and in the manual."""

import os
import sys

import pytest

import pushtasep

# Test processes run side by side, where BLAS threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def _examples_have_the_model_and_a_temporary_folder(request, monkeypatch, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace["PushTASEP"] = pushtasep.PushTASEP
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
