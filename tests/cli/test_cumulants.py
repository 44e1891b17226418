"""The commands `cumulants` and `current --net`."""

import json

import pytest

MODEL = "-m 2,3,1 -l 2 -t 1/2 -x 1,2,3"


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["rows"]


def test_cumulants_of_every_level(cli):
    assert cli(f"cumulants {MODEL} --format csv").out.splitlines() == [
        "level,order,net_cumulant",
        "1,1,175/211",
        "1,2,11562365/9393931",
        "2,1,7/93",
        "2,2,7979/155682",
    ]


def test_one_species(cli):
    found = rows(cli(f"cumulants {MODEL} --species 1 --order 1 --format json"))
    assert found == [{"species": 1, "order": 1, "net_cumulant": "14798/19623"}]


def test_generating_and_rate_functions(cli):
    found = rows(cli(f"cumulants {MODEL} --level 1 --scgf -0.5,2 --format json"))
    assert [row["net_scgf"] for row in found] == [pytest.approx(-0.3014850634618), "inf"]
    (row,) = rows(cli(f"cumulants {MODEL} --level 2 --rate-function 7/93 --format json"))
    assert row["net_rate_function"] == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"cumulants {MODEL} --order 3 --scgf 1", "only one of"),
        (f"cumulants {MODEL} --level 1 --species 1", "not both"),
        (f"cumulants {MODEL} --level 3", "levels 1..2"),
        ("cumulants -m 2,2 --scgf 1", "needs numbers"),
        ("current -m 2,2 -t 1 --net", "no net current at t = 1"),
    ],
)
def test_bad_input(cli, line, message):
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_net_current(cli):
    found = rows(cli(f"current {MODEL} --net --format json"))
    assert [row["net_current"] for row in found] == ["-175/211", "14798/19623", "7/93"]


def test_a_clockwise_current_of_order_l_points_to_net(cli):
    clockwise = cli("current -m 1000,1000,1000 -t 0.3 --format json")
    assert len(rows(clockwise)) == 3
    assert "--net" in clockwise.err
    assert not cli("current -m 1000,1000,1000 -t 0.3 --net").err
    assert "--net" in cli("current -m 30,30,30 -l 2 -t 0.3").err
