"""SparseMatrix against dense arrays of the same values."""

from fractions import Fraction

import numpy as np
import pytest
from support import uneven

from pushtasep import ModelError, PushTASEP


def test_operations_agree_with_dense_arrays():
    A, B = (uneven((2, 3, 1), 2, t).markov_matrix() for t in (0, Fraction(5, 2)))
    a, b, vector = A.toarray(), B.toarray(), np.arange(15)
    assert np.array_equal((A @ B.T - 2 * A + B / 3).toarray(), a @ b.T - 2 * a + b / 3)
    assert A @ vector == list(a @ vector)
    assert vector @ B == list(vector @ b)
    assert (A[-1, 2], A.nnz, (A - A).nnz) == (a[-1, 2], np.count_nonzero(a), 0)
    assert A != B
    assert PushTASEP((2, 3, 1), 2, x="symbolic").markov_matrix().subs(t=0, x1=1, x2=1.5, x3=2) == A


def test_a_float_matrix_takes_a_law_too():
    model = uneven((2, 3, 1), 2, 0.5, float)
    assert np.abs(model.markov_matrix() @ model.stationary()).max() < 1e-15


def test_wrong_shapes_and_indices_are_refused():
    H = PushTASEP((1, 1)).markov_matrix()
    with pytest.raises(IndexError):
        H[2, 0]
    with pytest.raises(ModelError, match="does not fit"):
        H @ [1, 2, 3]
    with pytest.raises(ModelError, match="no order"):
        H @ {"1,0": 1, "0,1": 0}
    with pytest.raises(ModelError, match="substitute numbers first"):
        PushTASEP((2, 1)).markov_matrix().to_scipy()
