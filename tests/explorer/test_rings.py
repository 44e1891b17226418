"""What the page computes, without a browser."""

import io
import re
import runpy
import shlex
from collections import Counter
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from pushtasep import ModelError, PushTASEP, RationalFunction, State, TooLargeError, load
from pushtasep.explorer import events, markup
from pushtasep.explorer.experiment import read_experiment
from pushtasep.explorer.long_ring import FRAMES, LongRing
from pushtasep.explorer.settings import PRESETS, Settings
from pushtasep.explorer.small_ring import SmallRing


def experiment(**changes):
    return read_experiment(Settings().changed({k: str(v) for k, v in changes.items()}))


def ring_of(read):
    return SmallRing(read) if read.is_small else LongRing(read)


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_runs_and_survives_its_link(name):
    settings = PRESETS[name]
    linked = dict(parse_qsl(settings.query(), keep_blank_values=True))
    assert Settings().changed(linked) == settings
    ring = ring_of(read_experiment(settings))
    if isinstance(ring, SmallRing):
        assert ring.notes == []
        return
    ring.advance(20, seconds=100)
    found = ring.compare()
    assert abs(found.measured - found.predicted).mean() < 0.06
    assert ring.currents()[-1] == pytest.approx(found.limit_currents[-1], rel=0.1)


@pytest.mark.parametrize(
    ("species", "m"),
    [
        ("3,1", (196, 3, 1)),
        ("0.333, 1/4", (142, 33, 25)),
        ("1,1.0", (99, 1, 100)),
        ("0,3;0,2", (150, 30, 20)),
        ("2*3", (194, 2, 2, 2)),
        ("0,5e-1", (150, 0, 50)),
    ],
)
def test_species_are_counts_or_densities(species, m):
    assert experiment(species=species, length=100, capacity=2).m == m


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t": "-1"}, "negative"),
        ({"t": "t"}, "not a number"),
        ({"t": "__import__('os')"}, "t = "),
        ({"t": "9**9**9"}, "plain number"),
        ({"t": "9\N{SUPERSCRIPT NINE}" + "\N{SUPERSCRIPT NINE}" * 8}, "t = "),
        ({"t": "1e-20"}, "9 digits"),
        ({"t": "1" * 81}, "longer than 80"),
        ({"length": "1e9"}, "100,000"),
        ({"length": "100000", "capacity": "3"}, "66,666"),
        ({"length": "1"}, "at least 2"),
        ({"capacity": "9"}, "over the 8"),
        ({"species": "5"}, "so that there is a hole"),
        ({"species": "0.01"}, "makes 0 particles"),
        ({"species": "1*99999999"}, "1 to 6 entries"),
        ({"species": "2,-1"}, "negative"),
        ({"seed": "-1"}, "seed"),
        ({"x": "random", "slowness": "0"}, "from 1 to 1000"),
        ({"x": "wild"}, "one of equal"),
        ({"colour": "red"}, "no setting"),
        ({"length": "100", "time": "0"}, "positive"),
        ({"length": "100", "time": "1e8"}, "at most 1e\\+09"),
        ({"length": "100", "t": "2", "boundary": "open"}, "needs t < 1"),
        ({"length": "100", "start": "stationary", "boundary": "open"}, "needs a given start"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, message):
    with pytest.raises(ModelError, match=message):
        ring_of(experiment(**changes))


@given(st.sampled_from(list(asdict(Settings()))), st.text("0123456789.,/*^e-+ t<;", max_size=8))
def test_any_text_is_read_or_refused(name, text):
    try:
        read = experiment(**{"x": "random", name: text})
    except ModelError:
        return
    assert sum(read.m) == len(read.x) * read.capacity


@pytest.mark.parametrize(
    ("length", "capacity", "is_small"), [(12, 2, True), (13, 1, False), (9, 3, False)]
)
def test_the_size_chooses_the_view(length, capacity, is_small):
    assert experiment(length=length, capacity=capacity).is_small == is_small


def test_steps_have_the_rates_of_the_markov_matrix():
    counts = Counter()
    ring = SmallRing(experiment(species="2,1", capacity=2, length=3, t=2, x="slow-site"))
    for _ in range(800):
        ring._drawn.clear()  # or the event that was taken back would be repeated
        ring.step()
        counts[ring.state] += 1
        ring.step_back()

    def p_value(model):
        rates = dict(model.transitions(ring.start))
        rates[ring.start] = sum(1 / x for x in model.x) - sum(rates.values())
        expected = np.array(list(rates.values()), float)
        return chisquare([counts[s] for s in rates], 800 * expected / expected.sum()).pvalue

    assert p_value(ring.model) > 0.01
    assert p_value(PushTASEP(ring.model.m, 2, t=2)) < 1e-4


@pytest.mark.parametrize("t", ["0", "0.333", "1", "3"])
def test_the_story_of_an_event_is_what_happened(t):
    ring = SmallRing(experiment(species="3,2,2,1", capacity=2, length=5, t=t, x="random"))
    assert "states" in ring.notes[0]
    pushes = 0
    for _ in range(25):
        ring.step()
        event = ring.events[-1]
        sites = [list(site) for site in event.path.state.sites]
        text = re.sub("<.*?>", "", events.story(ring))
        told = re.findall(r"(\d) goes from site (\d) to site (\d), and pushes out (\d)", text)
        for h, departure, arrival, pushed in np.array(told, int).tolist():
            sites[departure - 1].remove(h)
            sites[arrival - 1].append(h)
            if not pushed:
                sites[arrival - 1].remove(0)
                sites[event.path.site].append(0)
        assert State(sites) == ring.state
        pushes = max(pushes, len(told))
        if told:
            assert event.formula.subs(t=Fraction(t)) == event.path.probability
    assert pushes >= 2


def test_a_step_taken_back_is_repeated():
    ring = SmallRing(experiment())
    for move in [ring.step_back, ring.step, ring.step, ring.step_back, ring.step, ring.step]:
        move()
    straight = SmallRing(experiment())
    for _ in range(3):
        straight.step()
    assert ring.events == straight.events


def as_python(html):
    """Read a typeset formula back."""
    text = html.replace("</span><span>", ")/(").replace("\N{MINUS SIGN}", "-")
    text = re.sub("<.*?>", "", text.replace("<sup>", "**"))
    return "(" + re.sub(r"(?<=[\dt)])(?=[tx(])", "*", text) + ")"


@pytest.mark.parametrize("law", ["t", "t-and-x"])
def test_the_typeset_law_is_the_law(law):
    ring = SmallRing(experiment(species="3,1", capacity=2, length=3, x="random", law=law))
    denominator = RationalFunction(as_python(markup.formula(ring.denominator)))
    for (state, formula), numerator in zip(ring.formulas.items(), ring.numerators, strict=True):
        assert RationalFunction(as_python(markup.formula(numerator))) / denominator == formula
        assert RationalFunction(as_python(markup.formula(formula))) == formula
        values = {"t": "1/2", **{f"x{j}": x for j, x in enumerate(ring.model.x, 1) if law != "t"}}
        assert formula.subs(**values) == ring.law[state]


def test_what_is_too_large_to_show_is_said(monkeypatch):
    ring = SmallRing(experiment(species="1,1,2", length=6, law="t-and-x"))
    assert ring.notes == ["Formulas in x are shown up to 120 states."]
    assert ring.denominator.symbols == ("t",)

    def refuse(*_):
        raise TooLargeError

    monkeypatch.setattr(PushTASEP, "eigenvalues", refuse)
    assert "spectrum" in SmallRing(experiment()).notes[0]


def repeated(ring, tmp_path, monkeypatch):
    """Run the ring's script; return the page's own files and the script's command."""
    monkeypatch.chdir(tmp_path)
    made = {file.name: file.make() for file in ring.files()}
    Path("script.py").write_text(ring.script())
    runpy.run_path("script.py")
    command = re.search("# As a command: pushtasep (.*)", ring.script())
    return made, command and shlex.join(shlex.split(command[1]))


@pytest.mark.parametrize(
    "changes",
    [
        {"x": "random", "start": "stationary", "t": "0.333", "length": 4},
        {"law": "numbers", "capacity": 2, "length": 3, "t": "0", "start": "rise"},
    ],
)
def test_the_script_of_a_small_ring_writes_the_same_files(changes, tmp_path, monkeypatch, cli):
    ring = SmallRing(experiment(**changes))
    for _ in range(6):
        ring.step()
    made, command = repeated(ring, tmp_path, monkeypatch)
    for name in ("ring.png", "events.csv", "law.csv"):
        assert Path(name).read_bytes() == made[name], name
    assert cli(command, "--format", "csv").out.split() == made["law.csv"].decode().split()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "frames"),
    [
        ({"x": "random", "start": "stationary", "t": "3/2", "capacity": 2, "length": 300}, 30),
        ({"x": "two-speeds", "start": "fall", "boundary": "open"}, FRAMES),
        ({"x": "slow-site", "t": "1"}, 0),
    ],
)
def test_the_script_of_a_long_ring_gives_the_same_run(changes, frames, tmp_path, monkeypatch, cli):
    ring = LongRing(experiment(**{"species": "0.2,0.3", "length": 40, "time": 7.7, **changes}))
    ring.advance(frames, seconds=100)
    made, command = repeated(ring, tmp_path, monkeypatch)
    Path("page.nc").write_bytes(made["run.nc"])
    shown = load("page.nc")
    assert shown.sizes["time"] == min(frames + 1, FRAMES)
    assert shown.identical(load("run.nc")[list(shown.data_vars)].assign_coords(shown.coords))
    assert Path("run.png").read_bytes() == made["run.png"]
    if command:
        assert cli(command).status == 0
        printed = pd.read_csv(io.StringIO(Path("frames.csv").read_text()))["state"]
        assert State(printed[len(ring.frames) - 1]) == State(ring.state())


@pytest.mark.parametrize(("t", "capacity"), [("0.333", 2), ("1", 1), ("2", 1)])
def test_a_stationary_ring_has_the_exact_currents(t, capacity):
    changes = {"species": "0.2,0.3", "length": 50, "start": "stationary", "x": "two-speeds"}
    ring = LongRing(experiment(t=t, capacity=capacity, time=20_000, **changes))
    ring.advance(FRAMES, seconds=100)
    assert ring.currents() == pytest.approx(ring.stationary_currents, rel=0.03)
    assert ring.compare().predicted == pytest.approx(ring.model.density(), abs=0.02)
