"""An ensemble gives the numbers of the same replicas recorded whole, however it is run."""

import json
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from pushtasep import ModelError, PushTASEP, TooLargeError, load, measure, replay, save
from pushtasep.runs.measurements import batches

MODEL = PushTASEP((7, 1, 4, 3), 3, t=0.333, x=(1, 2, 0.5, 3, 1))
EVERYTHING = {"block": 2, "height": 2, "bond": [0, 3], "speed": 1.5, "trajectory": 1}
EVERYTHING["two_point"] = (2, 3)


def ensemble(seed=1, **options):
    return measure.ensemble(MODEL, 7, None, [0.5, 7], 70, seed, **{**EVERYTHING, **options})


@pytest.fixture(scope="module")
def whole():
    return ensemble(threads=1)


def test_it_measures_the_replicas_of_simulate(whole):
    run = MODEL.simulate(7, times=[0, 0.5, 7], replicas=70, seed=1, net=True)
    for call in (
        lambda source: measure.profile(source, block=2),
        lambda source: measure.height(source, 2, bond=[0, 3], speed=1.5),
        lambda source: measure.trajectory(source, 1),
        lambda source: measure.two_point(source, 2, 3),
    ):
        xr.testing.assert_allclose(call(whole), call(run).sel(time=[0.5, 7]))


def test_threads_do_not_change_a_bit(whole, monkeypatch):
    monkeypatch.setattr("pushtasep.algebra.numbers.usable_cores", lambda: 3)
    assert ensemble(threads=3).identical(whole)


@pytest.mark.slow
def test_a_cluster_does_not_change_a_bit(whole):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(host="127.0.0.1", **options) as client:
        assert ensemble(client=client).identical(whole)


def test_an_interrupted_ensemble_resumes_bit_for_bit(tmp_path, monkeypatch):
    checkpoint, reduced, calls = tmp_path / "e.checkpoint", batches._reduced, []

    def interrupted_once(job, block):
        calls.append(len(block.state))
        if len(calls) == 9:
            raise KeyboardInterrupt
        return reduced(job, block)

    monkeypatch.setattr(batches, "_reduced", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        ensemble(None, checkpoint=checkpoint, threads=1)
    before = len(calls)
    resumed = ensemble(None, checkpoint=checkpoint)
    assert sum(calls[before:]) == 70 - sum(calls[:8])
    assert resumed.identical(ensemble(resumed.attrs["seed"]))
    with pytest.raises(ModelError, match=r"speed is 1\.5 there and 2\.0 here"):
        ensemble(None, checkpoint=checkpoint, speed=2)


@pytest.mark.parametrize("initial", ["step", "given"])
def test_it_is_saved_and_replayed_with_a_long_x(initial, tmp_path):
    model = PushTASEP((200, 100), t=0.5, x=np.linspace(1, 2, 300))
    start = model.sample(seed=1)[0] if initial == "given" else initial
    options = {"block": 70, "height": 1, "speed": 2, "boundary": "open"}
    found = measure.ensemble(model, 5, start, replicas=9, output=tmp_path / "e.nc", **options)
    assert load(tmp_path / "e.nc").equals(found)
    assert replay(tmp_path / "e.nc").equals(found)
    assert replay(found.isel(replica=[7, 2])).equals(found.isel(replica=[7, 2]))


@pytest.mark.slow
def test_memory_does_not_grow_with_the_replicas():
    def peak(replicas):
        tracemalloc.start()
        measure.ensemble(PushTASEP((500, 500), t=0.5), 0.1, "step", times, replicas, threads=1)
        held = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return held

    times = np.linspace(0, 0.1, 200)
    peak(2)
    assert peak(400) < 1.3 * peak(160)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda whole: measure.profile(whole, block=3), "another block"),
        (lambda whole: measure.height(whole, bond=1), "another bond"),
        (lambda whole: measure.crossings(whole), "did not measure the crossings"),
        (lambda whole: measure.ensemble(MODEL, 1, profile=False), "nothing is measured"),
        (lambda whole: measure.ensemble(MODEL, 1, speed=1), "height=1"),
        (lambda whole: measure.ensemble(MODEL, 1, two_point=1), "two species"),
        (lambda whole: measure.ensemble(PushTASEP((2, 2), t=1), 1, height=1), "t = 1"),
    ],
)
def test_what_it_cannot_give_is_refused(whole, call, message):
    with pytest.raises(ModelError, match=message):
        call(whole)


def test_too_many_heights_are_refused_before_they_are_allocated():
    with pytest.raises(TooLargeError):
        measure.ensemble(MODEL, 1, replicas=10**13, height=1)


def test_the_command_prints_what_the_library_finds(cli, whole, tmp_path):
    line = "-m 7,1,4,3 -l 3 -t 0.333 -x 1,2,0.5,3,1 --times 0.5,7 --replicas 70 --seed 1"

    def column(arguments, name):
        outcome = cli(f"measure {arguments} --format json")
        assert outcome.status == 0, outcome.err
        return [row[name] for row in json.loads(outcome.out)["rows"]]

    def flat(array):
        return pytest.approx(array.values.ravel().tolist())

    heights = measure.cumulants(whole, 2)["cumulant"]
    assert column(f"profile {line} --block 2", "density") == flat(whole["density"])
    assert column(f"two-point {line} --species 2,3", "correlation") == flat(whole["correlation"])
    assert column(f"height {line} --level 2 --bond 1,4 --speed 1.5", "cumulant") == flat(heights)
    errors = [float(f"{error:.2g}") for error in whole["density_error"].values.flat]
    assert column(f"profile {line} --block 2", "density_error") == errors
    laps = MODEL.simulate(7, times=[0, 0.5, 7], replicas=70, seed=1, net=True)["net_flux"]
    drift = whole["time"] * MODEL.length * MODEL.net_current()[1]
    moved = laps.sel(time=[0.5, 7], species=1).var("replica", ddof=1)
    assert column(f"trajectory {line} --species 1", "cumulant")[1::2] == flat(moved)
    assert column(f"trajectory {line} --species 1", "theory")[::2] == flat(drift)
    assert cli(f"measure histogram {line} -o", tmp_path / "e.nc").status == 0
    shares = measure.histogram(tmp_path / "e.nc")["density"]
    assert column(f"histogram --run {tmp_path}/e.nc", "density") == flat(shares)
    early = measure.histogram(tmp_path / "e.nc", 0.5)["density"]
    assert column(f"histogram --run {tmp_path}/e.nc --time 0.5", "density") == flat(early)
    run = MODEL.simulate(7, replicas=4, seed=1, net=True)
    save(run, tmp_path / "run.nc")
    crossed = measure.crossings(run, [0]).mean("replica")
    assert column(f"crossings --run {tmp_path}/run.nc --bond 1 --order 1", "cumulant") == flat(
        crossed
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("profile --speed 1", "belongs to height"),
        ("trajectory", "needs --species"),
        ("height --bond 11", "to 10, after the last"),
        ("height --order 9", "over 8"),
        ("height --replicas 2", "at least 3 replicas"),
        ("height --pool bond", "only pool bonds"),
        ("histogram --bond 1,2", "--pool bond"),
        ("two-point --species 1,1 --initial step", "--no-connected"),
    ],
)
def test_the_command_refuses_before_it_runs(cli, arguments, message):
    outcome = cli(f"measure {arguments} -m 5,5 -t 0.5 --time 1e9")
    assert outcome.status == 2
    assert message in outcome.err


def test_a_two_point_function_from_a_fixed_start_is_that_of_the_run():
    options = {"times": [0, 2], "replicas": 9, "seed": 1}
    found = measure.ensemble(MODEL, 2, "step", **options, two_point=(2, 3), connected=False)
    expected = measure.two_point(MODEL.simulate(2, "step", **options), 2, 3, connected=False)
    assert found["correlation"].values == pytest.approx(expected["correlation"].values)
    assert replay(found).equals(found)


def test_an_ensemble_gives_any_of_its_bonds(whole):
    assert measure.height(whole, bond=3).values.tolist() == whole["height"][..., 1].values.tolist()
