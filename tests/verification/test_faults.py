"""Every check fails, in both modes, when a fault is planted in one of its sides."""

import dataclasses

import pytest

from pushtasep import SparseMatrix, StateMap
from pushtasep.algebra.oscillators import K
from pushtasep.dynamics import markov, paths, rates
from pushtasep.integrable.matrix_product import corner, trace
from pushtasep.integrable.r_matrices import fusion, three_dimensional, vertices
from pushtasep.integrable.transfer import matrices as transfer
from pushtasep.stationary import law
from pushtasep.stationary.closed_forms import partition
from pushtasep.verification.catalogue import list_checks
from pushtasep.verification.verify import verify


def altered(module, name, change):
    """The fault in which `change(result, *arguments)` replaces a function's result."""

    def plant(monkeypatch):
        sound = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: change(sound(*a, **k), *a))

    return plant


def last_doubled(values):
    return [*values[:-1], 2 * values[-1]]


def exchanges_doubled(elements, carrier, site, t):
    """Double the elements in which the site gains a 0, for carriers of one species."""
    return [
        (a, b, c, 2 * slope if len(a) == 1 and b.count(0) > site.count(0) else slope)
        for a, b, c, slope in elements
    ]


def two_carried_doubled(elements, carrier, site, t):
    return [(a, b, c, 2 * s if len(a) == 2 and b != site else s) for a, b, c, s in elements]


def diagonal_slope_doubled(elements, carrier, site, t):
    return [(a, b, c, 2 * s if len(a) == 2 and b == site else s) for a, b, c, s in elements]


def first_state_cut_off(matrix, parameters):
    size = matrix.shape[0]
    columns = [{i: matrix[i, j] for i in range(j > 0, size)} for j in range(size)]
    return SparseMatrix(columns, matrix[0, 0] * 0)


def column_doubled(column, *arguments):
    return dict(zip(column, last_doubled(list(column.values())), strict=True))


def weights_changed(change):
    return altered(law, "weights", lambda w, p: StateMap(p.sector, change(w.values()), "weight"))


def wrong_vertex(monkeypatch):
    monkeypatch.setitem(corner.VERTICES, (0, 0, 0, 1), K)


wrong_s = altered(vertices, "vertices", exchanges_doubled)
wrong_s2 = altered(vertices, "vertices", two_carried_doubled)
wrong_fusion = altered(fusion, "fused_column", column_doubled)
wrong_weight = weights_changed(last_doubled)
no_weights = weights_changed(lambda values: [0 * value for value in values])
wrong_trace = altered(trace, "traces", lambda found, *a: (last_doubled(found[0]), found[1]))
wrong_z = altered(partition, "partition_function", lambda z, p: 2 * z)
wrong_h = altered(markov, "markov_matrix", lambda h, p: h.T)
wrong_eigenvalue = altered(transfer, "transfer_eigenvalue", lambda v, p, k, z: v + (k == 2))


def wrong_path(found, *arguments):
    return [dataclasses.replace(found[0], weight=2 * found[0].weight), *found[1:]]


def slope_doubled(size):
    def change(elements, carrier, site, t):
        return [(a, b, c, 2 * s if len(a) == size else s) for a, b, c, s in elements]

    return altered(vertices, "vertices", change)


def constant_doubled(elements, carrier, site, t):
    return [(a, b, 2 * c if len(a) == 2 else c, s) for a, b, c, s in elements]


def wrong_multinomial(found, *arguments):
    return found[0] ** 2, *found[1:]


# The check, the fault, and the statement that the witness names.
FAULTS = [
    ("conservation", altered(paths, "paths", wrong_path), "th:pc"),
    ("rates", altered(rates, "rate", lambda r, p, a, b: r if a == b else 2 * r), "Hdef"),
    ("rates", wrong_h, "Hdef"),
    ("irreducibility", altered(markov, "markov_matrix", first_state_cut_off), "pr:ir"),
    ("closed-form", wrong_s2, "pr:s0"),
    ("closed-form", altered(three_dimensional, "_l_column", lambda c, *a: c[:1]), "pr:s0"),
    ("yang-baxter", wrong_fusion, "Yang-Baxter on V^1"),
    ("yang-baxter", wrong_s2, "Yang-Baxter on V^2"),
    ("sum-to-unity", wrong_fusion, "stu2"),
    ("fusion", altered(fusion, "one_carried_column", column_doubled), "ss1l"),
    ("fusion", altered(fusion, "one_resting_column", column_doubled), "ssk1"),
    ("fusion", wrong_s, "sss"),
    (
        "fusion",
        altered(fusion, "fused_column", lambda c, i, *a: c if i[0] <= i[-1] else column_doubled(c)),
        "re:indep",
    ),
    ("commuting", wrong_s2, "tcom"),
    ("special-values", slope_doubled(0), "t0f"),
    ("special-values", slope_doubled(3), "tnf"),
    ("special-values", altered(vertices, "vertices", constant_doubled), "tk0"),
    ("special-values", altered(vertices, "vertices", diagonal_slope_doubled), "tdk0"),
    ("main-theorem", wrong_s2, "th:main1"),
    ("main-theorem", wrong_h, "th:main1"),
    ("zamolodchikov-faddeev", wrong_vertex, "zf1"),
    ("zamolodchikov-faddeev", wrong_fusion, "zf1"),
    ("zamolodchikov-faddeev", altered(corner, "fused_word", wrong_multinomial), "th:SAA"),
    ("splitting", wrong_s, "le:SA"),
    ("splitting", wrong_vertex, "le:SA"),
    ("fusion-symmetry", wrong_vertex, "Asym"),
    ("fusion-symmetry", altered(corner, "fused_word", wrong_multinomial), "Abi"),
    ("eigenvalues", wrong_eigenvalue, "bx1"),
    ("right-eigenvector", wrong_s2, "tpk"),
    ("right-eigenvector", wrong_weight, "tpk"),
    ("right-eigenvector", no_weights, "some weight"),
    ("left-eigenvector", wrong_s2, "omk"),
    ("left-eigenvector", wrong_eigenvalue, "omk"),
    ("stationarity", wrong_weight, "HP0"),
    ("stationarity", wrong_h, "HP0"),
    ("stationarity", no_weights, "some weight"),
    ("matrix-product", wrong_trace, "pA"),
    ("matrix-product", wrong_weight, "pA"),
    ("plethysm", wrong_weight, "pA3"),
    ("plethysm", wrong_z, "th:z"),
    ("partition-function", wrong_trace, "ze"),
    (
        "partition-function",
        altered(trace, "traces", lambda f, m, *a: f if len(m) > 2 else (f[0], 2 * f[1])),
        "zfac",
    ),
    ("partition-function", wrong_z, "partition_function"),
    ("conjugation", wrong_trace, "cor:ph"),
    ("conjugation", wrong_z, "cor:ph"),
    ("conjecture", wrong_trace, "conj:pp"),
    ("conjecture", wrong_weight, "conj:pp"),
]


def test_every_check_has_a_fault():
    assert {name for name, *_ in FAULTS} == {check.name for check in list_checks()}


@pytest.mark.parametrize("mode", ["modular", "symbolic"])
@pytest.mark.parametrize(("name", "plant", "statement"), FAULTS, ids=[f[0] for f in FAULTS])
def test_a_planted_fault_is_found(monkeypatch, name, plant, statement, mode):
    plant(monkeypatch)
    report = verify((2, 3, 1), 2, only=name, mode=mode)
    assert [outcome.status for outcome in report.outcomes] == ["failed"]
    witness = report.witnesses[name]
    assert witness.statement.startswith(statement)
    assert witness.left != witness.right
    assert not report


@pytest.mark.parametrize("name", ["commuting", "right-eigenvector", "left-eigenvector"])
def test_the_compiled_products_find_a_fault(monkeypatch, name):
    wrong_s2(monkeypatch)
    witness = verify((2, 2, 2), only=name).witnesses[name]
    assert "2" in (witness.where["k"], witness.where.get("k'"))
    assert "state" in witness.where


def test_the_compiled_conjecture_names_the_state_of_a_fault(monkeypatch):
    def change(weights, parameters):
        weights[41] += parameters.sector.m == (3, 2, 1, 2)
        return weights

    altered(law, "modular_weights", change)(monkeypatch)
    witness = verify((3, 2, 1, 2), 2, only="conjecture").witnesses["conjecture"]
    assert witness.where == {"state": str(witness.sector[41])}
    assert int(witness.left) == int(witness.right) + 1


def test_the_smallest_witness_is_reported_and_can_be_replayed(monkeypatch):
    altered(
        transfer, "transfer_eigenvalue", lambda v, p, k, z: v + (p.sector.capacity > 1 and k == 1)
    )(monkeypatch)
    report = verify(up_to=6, max_states=20, only="tpk", seed=5)
    witness = report.witnesses["right-eigenvector"]
    assert (witness.sector.m, witness.sector.capacity) == ((1, 3), 2)
    assert witness.where == {"k": "1", "state": "01,11"}
    assert list(witness.parameters) == ["t", "x1", "x2", "z"]
    assert report.counts()["passed"] > 0 < report.counts()["failed"] - 1
    assert verify(witness.sector, seed=5).witnesses["right-eigenvector"] == witness
    assert verify(witness.sector, only="tpk", seed=6).witnesses != report.witnesses
