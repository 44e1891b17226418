"""Studies as people write them, and those that are refused."""

import numpy as np
import pytest

from pushtasep import ModelError, TooLargeError, sweep
from pushtasep.runs.sweeps import ranges
from pushtasep.runs.sweeps.study_files import read_study

STUDY = {
    "compute": "simulate",
    "time": 20,
    "capacity": 2,
    "x": "1*(L-1),3",
    "grid": {"t": [0, "2/5"], "m": [[2, 3, 1]]},
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_study_files_as_editors_save_them(encoding, tmp_path):
    (tmp_path / "ring.csv").write_text("rate\n1\n2\n")
    text = (
        '# \u00e9tude\r\ncompute = \u201cdensity\u201d\r\nm = "1, 1"\r\nx_file = "ring.csv"\r\n\r\n'
        "[grid]\r\nt = {from = 0, to = 1, count = 3}\r\n"
    )
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    clean = {"compute": ["density"], "m": [1, 1], "rates": [1, 2], "grid": {"t": [0, "1/2", 1]}}
    assert read_study(tmp_path / "study.toml") == read_study(clean)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replica": 2}, "did you mean replicas"),
        ({"compute": "simulation"}, "must name one or more"),
        ({"compute": "density"}, 'time is a setting of "simulate"'),
        ({"t": 1}, "t is given twice"),
        ({"rates": 1}, "given twice"),
        ({"capacity": [1, 2]}, r"put it under \[grid\]"),
        ({"grid": {"m": [2, 3, 1]}}, "a list of such lists"),
        ({"grid": {"m": [[1, 1]], "time": [1]}}, "'time' is no key of"),
        ({"grid": {"m": [[1, 1]], "t": [1, 1]}}, "twice"),
        ({"grid": {"t": [1]}}, "no m"),
        ({"times": [0, 21]}, "between 0 and time"),
        ({"replicas": 10**9}, "split it"),
        ({"length": 10}, "either m, or both length and densities"),
        ({"grid": {"length": [10]}}, "both length and densities"),
        ({"grid": {"length": [10], "densities": [[1, 1]]}}, "without the holes"),
        ({"grid": {"length": [10], "densities": [-0.1]}}, "none negative"),
        ({"density": 0.5}, "are `densities`"),
        ({"realisations": 3}, "from a distribution"),
        ({"realizations": 3}, "did you mean realisations"),
        ({"x": {"distribution": "normal"}}, "one of the distributions uniform"),
        ({"x": {"distribution": "uniform", "low": 1}}, "takes low, high"),
        ({"x": {"distribution": "uniform", "low": -1, "high": 1}}, "0 <= low"),
        ({"x": {"distribution": "choice", "values": [1, 2], "probabilities": [1, 1]}}, "sum 1"),
        ({"compute": ["simulate", "net_scgf"]}, "needs values of s"),
        ({"compute": "hydrodynamics"}, "needs a start"),
        ({"boundary": "closed"}, "periodic"),
    ],
)
def test_a_wrong_study_is_refused_before_any_work(change, message, tmp_path):
    with pytest.raises(ModelError, match=message):
        sweep({**STUDY, **change}, tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "line",
    [
        'compute = "density"\nx_file = "Anna\u2019s ring.csv"',
        'compute = \u201cdensity\u201d  # it\u2019s "this"\nx_file = "Anna\u2019s ring.csv"',
        "compute = \u2018density\u2019\nx_file\u00a0= \u201cAnna\u2019s ring.csv\u201d",
        "```toml\ncompute = 'density'\nx_file = 'Anna\u2019s ring.csv'\n```",
        "compute = 'density'\nx_file = \u2018Anna\u2019s ring.csv\u2019",
    ],
)
def test_the_name_of_a_file_is_kept_as_it_is_written(line, tmp_path):
    (tmp_path / "Anna\u2019s ring.csv").write_text("x\n1\n2\n")
    (tmp_path / "Anna's ring.csv").write_text("x\n3\n4\n")
    (tmp_path / "study.toml").write_text(f"m = [1, 1]\n{line}\n", encoding="utf-8")
    assert read_study(tmp_path / "study.toml").fixed["sites"] == {"x": ["1", "2"]}


@pytest.mark.parametrize(
    "change",
    [
        {"grid": {"t": {"from": 0.0, "to": 1.0, "count": 10**7}}},
        {"grid": {"t": range(10**12)}},
        {"grid": {name: {"from": 1, "to": 10**6, "count": 10**6} for name in ("t", "x")}},
        {"times": {"from": 0, "to": 1, "count": 10**7}},
        {"x": {"distribution": "exponential"}, "realisations": 10**7},
    ],
)
def test_a_huge_grid_is_refused_before_its_values_are_made(change, monkeypatch):
    monkeypatch.setattr(ranges, "as_fraction", None)
    with pytest.raises(TooLargeError):
        read_study({"compute": "simulate", "time": 1, "m": [3, 3], **change})


def test_a_range_is_exact_or_rounded_once():
    assert ranges.read_values("t", {"from": 0.1, "to": 0.7, "count": 4}) == [0.1, 0.3, 0.5, 0.7]
    exact = ranges.read_values("t", {"from": "1/2", "to": 0, "count": 4})
    assert list(map(str, exact)) == ["1/2", "1/3", "1/6", "0"]


def test_long_x_get_short_labels_that_differ():
    first = np.linspace(1, 2, 1000).tolist()
    axis = [[1, 2, 3], [1] * 999 + [5], first, [*first[:-1], 3.0], {"distribution": "exponential"}]
    labels = list(read_study({"compute": "density", "m": [1, 1], "grid": {"x": axis}}).grid["x"])
    assert (labels[0], labels[1], labels[4]) == ("1,2,3", "1*999,5", "exponential(1)")
    assert len(set(labels)) == 5
    assert max(map(len, labels)) < 30
