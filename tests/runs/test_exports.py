"""The Markov matrix, as other programs read it."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from support import uneven

from pushtasep import PushTASEP, State, export_markov_matrix

MODEL = uneven((2, 2, 1, 1), 2, Fraction(5, 2))


@pytest.mark.parametrize("transpose", [False, True])
def test_the_exported_matrix_comes_with_its_states_and_orientation(transpose, tmp_path):
    H = MODEL.markov_matrix().to_scipy().toarray()
    expected, orientation = (H.T, "Q[from, to]") if transpose else (H, "H[to, from]")
    for name in ("H.npz", "H.mtx"):
        export_markov_matrix(MODEL, tmp_path / name, transpose=transpose)
    np.testing.assert_allclose(
        scipy.sparse.load_npz(tmp_path / "H.npz").toarray(), expected, rtol=1e-14
    )
    np.testing.assert_allclose(scipy.io.mmread(tmp_path / "H.mtx").toarray(), expected, rtol=1e-14)
    with np.load(tmp_path / "H.npz") as archive:
        assert list(map(State, archive["states"])) == list(MODEL.states)
        assert str(archive["orientation"]).startswith(orientation)
    text = (tmp_path / "H.mtx").read_text()
    assert f"% orientation: {orientation}" in text
    assert f"% state 3: {MODEL.states[2]}\n" in text


def test_matrix_market_lines_stay_within_1024_characters(tmp_path):
    model = PushTASEP((599, 1), t=0, x=np.linspace(1, 2, 600))
    export_markov_matrix(model, tmp_path / "H.mtx")
    text = (tmp_path / "H.mtx").read_text()
    assert max(map(len, text.splitlines(keepends=True))) <= 1024
    notes = dict(re.findall(r"^% (.*?): (.*)", text.replace("\n%+", ""), re.MULTILINE))
    assert json.loads(notes["model"]) == model.to_dict()
    assert State(notes["state 600"]) == model.states[599]
    assert abs(scipy.io.mmread(tmp_path / "H.mtx") - model.markov_matrix()).max() < 1e-15


def test_another_process_is_exported_under_its_name(tmp_path):
    model = PushTASEP((2, 1, 1), t=0.333)
    export_markov_matrix(model, tmp_path / "H.npz", process="asep")
    assert not (scipy.sparse.load_npz(tmp_path / "H.npz") - model.markov_matrix(process="asep")).nnz
    with np.load(tmp_path / "H.npz") as archive:
        assert archive["process"] == "asep"
