"""What was written against a release keeps working, and what it pickled keeps opening."""

import json
import pickle

import pytest
from interface import interface
from pickled import CASES
from support import DATA

RELEASES = sorted(DATA.glob("release-*"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def breaks(old, new):
    """List the ways in which a call that suited the arguments `old` can fail on `new`."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    found = []
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            found.append(f"{name} is gone")
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            found.append(f"{name} has moved")
        elif default is not None and now[name][2] != default:
            found.append(f"{name} has another default")
    known = {name for name, _, _ in old}
    return found + [
        f"{name} is new and required"
        for name, kind, default in new
        if name not in known and default is None and not kind.startswith("VAR")
    ]


def test_the_comparison_sees_each_kind_of_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert breaks([a], [a, b]) == []
    assert breaks([a, b], [a]) == ["b is gone"]
    assert breaks([a], [b, a]) == ["a has moved"]
    assert breaks([a, b], [a, [*b[:2], "2"]]) == ["b has another default"]
    assert breaks([b], [b, a]) == ["a is new and required"]


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_names_arguments_and_flags_of_a_release_still_work(release):
    old, new = json.loads((release / "interface.json").read_text()), interface()
    assert old["names"].keys() - new["names"].keys() == set()
    broken = {name: breaks(given, new["names"][name]) for name, given in old["names"].items()}
    assert {name: why for name, why in broken.items() if why} == {}
    for command, flags in old["commands"].items():
        now = new["commands"][command]
        assert flags.keys() - now.keys() == set(), command
        assert [flag for flag in flags if flags[flag]["is_flag"] != now[flag]["is_flag"]] == []
        required = {flag for flag in now if now[flag]["required"]}
        assert required <= {flag for flag in flags if flags[flag]["required"]}, command


PICKLES = [
    pytest.param(name, data, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, data in pickle.loads((release / "objects.pickle").read_bytes()).items()
]


@pytest.mark.parametrize(("name", "data"), PICKLES)
def test_pickles_of_a_release_open_whole(name, data):
    make, content = CASES[name]
    assert content(pickle.loads(data)) == content(make())
    assert content(pickle.loads(pickle.dumps(make()))) == content(make())
