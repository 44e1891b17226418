"""Every check fails, in both modes, when a fault is planted in one of its sides."""

import dataclasses

import pytest

from pushtasep import SparseMatrix, StateMap
from pushtasep.algebra.normal_order import ONE, K
from pushtasep.dynamics import markov, paths, processes, rates
from pushtasep.integrable.matrix_product import corner, trace
from pushtasep.integrable.r_matrices import fusion, three_dimensional, vertices
from pushtasep.integrable.transfer import matrices as transfer
from pushtasep.long_rings import cumulants, currents
from pushtasep.stationary import law, queues
from pushtasep.stationary.closed_forms import densities, partition
from pushtasep.verification import motion, tilted
from pushtasep.verification.catalogue import list_checks
from pushtasep.verification.checks import layers, one_site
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
    return type(found)(found[0] ** 2, *found[1:])


def last_entry_doubled(matrix, *arguments):
    return [*matrix[:-1], last_doubled(matrix[-1])]


def exchange_of_ones_and_twos_lost(elements, carrier, site, t):
    """Leave out some exchanges; the remaining columns of T^1 have the wrong sums, too."""
    return [element for element in elements if {*carrier, *element[0]} != {1, 2}]


def identity_times_eigenvalue(matrix, parameters, k, z):
    value = transfer.transfer_eigenvalue(parameters, k, z)
    return SparseMatrix([{j: value} for j in range(matrix.shape[0])], value * 0)


def levels_not_measured(factors, *arguments):
    return factors and tuple(ONE if factor == K else factor for factor in factors)


def wrong_with_three_species(rates, parameters, state):
    return {s: (2 if parameters.sector.n == 2 else 1) * rate for s, rate in rates.items()}


def generator_changed(process, change):
    def changed(matrix, parameters, name="t-push"):
        return change(matrix) if name == process else matrix

    return altered(markov, "markov_matrix", changed)


def doubled(value, *arguments):
    return 2 * value


def last_value_doubled(values, *arguments):
    return last_doubled(values)


wrong_m = altered(one_site, "carrier_matrix", last_entry_doubled)
wrong_l = altered(one_site, "_l_operators", lambda v, start, a, i, w, q: v * q if start else v)
wrong_column = altered(layers, "column_factors", levels_not_measured)
wrong_pairing = altered(layers, "pairing_chances", lambda f, t: lambda word: f(word[::-1]))
wrong_motion = altered(
    motion, "_weaker", lambda found, *a: sorted(found, key=lambda place: (place[0], -place[1]))
)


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
    ("carrier-matrix", wrong_s, "Equation (M)"),
    ("carrier-matrix", wrong_m, "Equation (M)"),
    ("minors", wrong_m, "Lemma P1"),
    ("minors", wrong_l, "Lemma P1"),
    ("triangular-form", wrong_l, "Lemma P2"),
    ("simplicity", altered(vertices, "vertices", exchange_of_ones_and_twos_lost), "Lemma P4, an"),
    ("simplicity", altered(transfer, "transfer_eigenvalue", doubled), "omt"),
    (
        "simplicity",
        altered(transfer, "transfer_matrix", identity_times_eigenvalue),
        "Lemma P4, the",
    ),
    ("local-conjugation", wrong_m, "Lemma P6"),
    ("local-conjugation", wrong_l, "Lemma P6"),
    ("columns", wrong_vertex, "Lemma P9"),
    ("columns", wrong_column, "Lemma P9"),
    ("pairing", wrong_pairing, "Lemma P10"),
    ("pairing", altered(layers, "diagonal_form", lambda f, w, t: (*f[:3], f[3][:1])), "Lemma P10"),
    (
        "multiline-queues",
        altered(queues, "queues_over", lambda found, *a: found[1:]),
        "Theorem P12",
    ),
    ("multiline-queues", wrong_vertex, "Theorem P12"),
    ("merging", wrong_column, "Lemma P13"),
    ("lumping", altered(processes, "transitions", wrong_with_three_species), "Lemma P14"),
    ("displacing", wrong_pairing, "Lemma P16"),
    ("net-current", altered(currents, "net_current", last_value_doubled), "Theorem P15"),
    ("net-current", wrong_weight, "Theorem P15"),
    ("net-current", wrong_motion, "Theorem P15"),
    ("clockwise-current", altered(densities, "strongest_current", doubled), "Theorem P17, the"),
    ("cumulants", altered(cumulants, "level_cumulants", last_value_doubled), "A net cumulant"),
    ("cumulants", altered(tilted, "_laps", lambda laps, *a: (laps[0], laps[0])), "A net cumulant"),
    ("q-push", wrong_weight, "Theorem P18, the law"),
    ("q-push", generator_changed("t-push", lambda h: h.T), "Theorem P18, commuting"),
    ("q-push", generator_changed("q-push", doubled), "Theorem P18, the formula"),
    ("q-push", generator_changed("q-push", lambda q: 0 * q), "some rate"),
]
AT_CAPACITY_ONE = [
    ("clockwise-current", altered(currents, "_blocking", doubled), "Theorem P17, at capacity 1"),
    ("asep", generator_changed("asep", lambda h: h.T), "Theorem P19, the law"),
    ("asep", generator_changed("t-push", lambda h: h.T), "Theorem P19, commuting"),
]
CASES = [(((2, 3, 1), 2), *fault) for fault in FAULTS]
CASES += [(((1, 2, 1), 1), *fault) for fault in AT_CAPACITY_ONE]


def test_every_check_has_a_fault():
    assert {name for _, name, *_ in CASES} == {check.name for check in list_checks()}


@pytest.mark.parametrize("mode", ["modular", "symbolic"])
@pytest.mark.parametrize(("sector", "name", "plant", "statement"), CASES, ids=[c[1] for c in CASES])
def test_a_planted_fault_is_found(monkeypatch, sector, name, plant, statement, mode):
    plant(monkeypatch)
    report = verify(*sector, only=name, mode=mode)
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
