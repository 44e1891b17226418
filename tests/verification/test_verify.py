import json

import pytest
from support import SMALL_SECTORS

from pushtasep import ModelError, PushTASEP, Sector, State, TooLargeError
from pushtasep.dynamics import paths
from pushtasep.integrable.transfer.matrices import transfer_matrix
from pushtasep.integrable.transfer.modular import conjugate_positions, modular_products
from pushtasep.verification.catalogue import chosen_checks, list_checks
from pushtasep.verification.point import Point
from pushtasep.verification.sectors import chosen_sectors
from pushtasep.verification.verify import verify


@pytest.mark.slow
def test_every_check_passes_on_every_sector_of_up_to_five_slots():
    report = verify(up_to=5)
    assert report.passed, report
    assert [row["check"] for row in report.rows()] == [check.name for check in list_checks()]
    assert report.counts("stationarity")["passed"] == len(report.sectors) == 33
    tried = [(o.sector.m, o.sector.capacity) for o in report.outcomes if o.check == "conjecture"]
    assert len(tried) == 22
    assert {Sector(m[::s], l) for m, l in tried for s in (1, -1)} == set(report.sectors)
    assert report.counts("yang-baxter")["passed"] == 7  # the pairs (n, l)


@pytest.mark.parametrize(
    ("m", "l"), [((1, 2, 2, 1), 2), ((3, 2, 4), 3), ((3, 2, 3), 4), ((1, 1, 1), 3)]
)
def test_every_check_passes_at_higher_capacity(m, l):
    report = verify(m, l, seed=3)
    assert report.passed, report


@pytest.mark.parametrize(("m", "l"), [((2, 3, 1), 2), ((1, 1), 2)])
def test_every_check_passes_in_symbols(m, l):
    report = verify(m, l, mode="symbolic")
    assert report.passed, report
    assert (report.mode, report.seed) == ("symbolic", None)


def test_a_check_has_no_case_where_it_does_not_apply():
    names = {check.name for check in verify((1, 3), 2).checks}
    assert {check.name for check in list_checks()} - names == {"asep", "lumping", "merging"}
    report = verify(up_to=4, only="asep")
    assert report.passed
    assert {sector.capacity for sector in report.sectors} == {1}
    assert "covering 11 sectors" in report.conclusion


ONE_SITE = "minors,triangular-form,local-conjugation,columns,merging"


def test_one_run_covers_every_capacity():
    report = verify(up_to=4, only=ONE_SITE, mode="symbolic")
    assert report.passed
    assert report.counts("minors")["passed"] == 3  # n = 1, 2, 3


@pytest.mark.slow
def test_the_local_steps_in_symbols_to_six_species():
    assert verify(up_to=7, only=f"{ONE_SITE},pairing,displacing", mode="symbolic")


def test_the_conjecture_in_symbols_past_the_literal_traces():
    assert verify((3, 2, 3), 4, only="conj:pp", mode="symbolic")


@pytest.mark.parametrize(("m", "l"), [sector for sector in SMALL_SECTORS if sum(sector[0]) < 9])
def test_the_compiled_routes_agree_with_the_plain_ones(m, l):
    point = Point(Sector(m, l), symbolic=False)
    (z,), n = point.values("z"), len(m) - 1
    v, u = (point.random_vector(name, len(point.states)) for name in "vu")
    for k in range(n + 2):
        matrix = transfer_matrix(point.parameters, k, z)
        assert modular_products(point.parameters, k, z, v, u) == (matrix @ v, u @ matrix)
    conjugates = [State([[n - h for h in site] for site in state]) for state in point.states]
    mirror = Sector(m[::-1], l)
    assert conjugate_positions(point.sector).tolist() == list(map(mirror.index, conjugates))


def test_the_sectors_up_to_a_size():
    def listed(*arguments):
        return [(sector.m, sector.capacity) for sector in chosen_sectors(None, *arguments)]

    assert listed(None, 3, None) == [((1, 1), 1), ((1, 2), 1), ((2, 1), 1), ((1, 1, 1), 1)]
    assert len(listed(None, 6, None)) == 1 + 3 + 2 * 7 + 15 + 3 * 31
    assert len(listed(3, 6, None)) == 31
    small = [(m, l) for m, l in listed(None, 8, None) if Sector(m, l).size <= 90]
    assert listed(None, 8, 90) == small


def test_more_points_compare_more():
    one, three = (verify((1, 2, 1), only="pA", points=p).outcomes[0] for p in (1, 3))
    assert (one.equalities, three.equalities) == (12, 36)
    points = [Point(Sector((1, 2, 1)), False, s, number) for s in (0, 1) for number in (0, 1)]
    assert len({int(v) for point in points for v in point.values("t", "x1", "z")}) == 12


def test_a_crash_is_no_pass_and_stops_no_other_check(monkeypatch):
    monkeypatch.setattr(paths, "paths", lambda *arguments: 1 / 0)
    report = verify((1, 1, 1), only=["conservation", "pA"])
    assert [row["result"] for row in report.rows()] == ["crashed", "passed"]
    assert "ZeroDivisionError" in repr(report)
    assert not report.passed


def test_a_check_that_compares_nothing_is_no_pass(monkeypatch):
    monkeypatch.setattr(Point, "states", [])
    assert verify((1, 1), only="conservation").outcomes[0].status == "crashed"


def test_a_skipped_check_is_no_pass():
    report = verify(up_to=5, only="commuting", mode="symbolic", budget=0.05)
    (row,) = report.rows()
    assert row["result"] == "partly skipped"
    assert row["passed"] + row["skipped"] == 33
    assert not report.passed
    assert not report.witnesses
    assert "budget" in report.problems()[0]
    assert len(json.loads(json.dumps(report.to_dict()))["not_passed"]) == row["skipped"]


@pytest.mark.parametrize("mode", ["modular", "symbolic"])
@pytest.mark.parametrize(("m", "l"), [((400, 300, 300), 1), ((1,) * 400, 200), ((10**12, 1), 1)])
def test_huge_sectors_are_skipped(m, l, mode):
    report = verify(m, l, mode=mode)
    local = {check.name for check in report.checks if check.is_local and len(m) < 4}
    assert {o.check for o in report.outcomes if o.status != "skipped"} == local
    assert report.counts()["passed"] == len(local)


def test_checks_by_name_or_label_and_a_model_for_a_sector():
    names = [check.name for check in chosen_checks(["conj:pp, TH:MAIN1", "yang_baxter tpk"])]
    assert names == ["yang-baxter", "main-theorem", "right-eigenvector", "conjecture"]
    report = verify(PushTASEP((1, 2, 1), 2, t=0.5), only=list_checks()[0])
    assert report.outcomes[0].sector == Sector((1, 2, 1), 2)


@pytest.mark.parametrize(
    ("only", "name"),
    [
        (149, "right-eigenvector"),
        ("(149)", "right-eigenvector"),
        ("eq. (149)", "right-eigenvector"),
        ("Theorem 11", "main-theorem"),
        ("thm11", "main-theorem"),
        ("11", "main-theorem"),
        ("89", "main-theorem"),
        ("Conjecture 39", "conjecture"),
        ("17", "rates"),
        ("163a", "partition-function"),
        ("(29)", "rates"),
        ("prop-29", "right-eigenvector"),
        ("stu2", "sum-to-unity"),
    ],
)
def test_checks_by_the_papers_numbers(only, name):
    assert [check.name for check in chosen_checks(only)] == [name]


def test_every_reference_names_its_own_check():
    for check in list_checks():
        for reference in check.references:
            assert chosen_checks(reference) == (check,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either one sector"),
        ({"m": (1, 1), "up_to": 3}, "either one sector"),
        ({"m": (1, 0, 1)}, "m_1 = 0"),
        ({"m": (1, 1), "max_states": 3}, "up_to"),
        ({"m": Sector((1, 1)), "capacity": 2}, "contradicts"),
        ({"up_to": 1}, "at least 2"),
        ({"up_to": 5, "capacity": 3}, "no sector"),
        ({"up_to": 3, "only": "conjectur"}, "did you mean conjecture"),
        ({"up_to": 3, "only": []}, "no check"),
        ({"up_to": 3, "only": 29}, r'"\(29\)" for rates or "Proposition 29" for right-eig'),
        ({"up_to": 3, "only": "Lemma 11"}, "no check of 'Lemma 11'"),
        ({"up_to": 3, "only": "5.3"}, "right through"),
        ({"m": (2, 2), "capacity": 2, "only": "asep"}, "needs a sector with capacity 1"),
        ({"m": (9, 9), "only": "cumulants"}, "at most 130 states"),
        ({"up_to": 3, "mode": "exact"}, "modular"),
        ({"up_to": 3, "points": 0}, "at least 1"),
        ({"up_to": 3, "seed": -1}, "at least 0"),
        ({"up_to": 3, "budget": 0}, "positive"),
        ({"up_to": 3, "executor": 4}, "Executor"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ModelError, match=message):
        verify(**arguments)


def test_too_many_sectors_are_refused():
    with pytest.raises(TooLargeError):
        verify(up_to=10**9)


def test_the_budget_counts_the_cost_of_a_large_capacity():
    report = verify((600, 600), 600, only="conjecture", budget=2)
    assert [outcome.status for outcome in report.outcomes] == ["skipped"]
