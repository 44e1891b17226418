"""The compiled product with a transfer matrix, against the matrix and as plain Python."""

import pytest
from flint import nmod

from pushtasep import Sector
from pushtasep.algebra.kinds import PRIME
from pushtasep.integrable.transfer import kernels, modular
from pushtasep.integrable.transfer.matrices import transfer_matrix
from pushtasep.lattice.parameters import Parameters


def residues(count, seed):
    return [nmod(seed, PRIME) ** (17 * i + 40) for i in range(count)]


@pytest.mark.parametrize("is_compiled", [True, False])
@pytest.mark.parametrize(("m", "capacity"), [((1, 2, 2, 1), 2), ((2, 1, 1), 1), ((1, 1, 1), 3)])
def test_the_kernel_multiplies_as_the_matrix_does(m, capacity, is_compiled, monkeypatch):
    if not is_compiled:  # then NumPy checks the bounds of every index
        monkeypatch.setattr(
            modular, "multiply", getattr(kernels.multiply, "py_func", kernels.multiply)
        )
    monkeypatch.setattr(modular, "_PAIRS_PER_SLICE", 100)
    sector = Sector(m, capacity)
    t, z, *x = residues(2 + sector.length, 3)
    parameters = Parameters(sector, t, x)
    vector, covector = residues(len(sector), 5), residues(len(sector), 7)
    for k in range(sector.n + 2):
        matrix = transfer_matrix(parameters, k, z)
        found = modular.modular_products(parameters, k, z, vector, covector)
        assert found == (matrix @ vector, covector @ matrix)
