"""Reproducibility, saving and restoring, the dataset, and bad input."""

import json
import signal
import threading
import time

import numpy as np
import pytest
import xarray as xr
from montecarlo.laws import content
from support import uneven

from pushtasep import ModelError, PushTASEP, State, TooLargeError
from pushtasep.model import parameters_of
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.montecarlo.simulator.buffers import CARRY
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.simulator import Simulator, results_of, simulate
from pushtasep.montecarlo.simulator.sinks import MemorySink

SMALL = uneven((2, 3, 1), 2, 0.5, float)


def request_for(model, *arguments, **options):
    return Request.read(parameters_of(model), *arguments, **options)


def started(request, threads=1):
    return Simulator(request).start(request.indices, threads)


def carry_out(request, threads=1):
    """Unlike the public functions, this uses the threads even on a machine with one core."""
    return simulate(request, threads).to_dataset()


def test_threads_and_other_replicas_change_nothing(form):
    run = SMALL.simulate(3000, replicas=40, seed=1, errors=True, threads=1)
    assert run.identical(carry_out(request_for(SMALL, 3000, None, None, 40, 1, errors=True), 3))
    assert run.isel(replica=[0, 1]).identical(SMALL.simulate(3000, replicas=2, seed=1, errors=True))
    assert len(np.unique(run.flux[:, -1], axis=0)) == 40
    assert (run.state[:, 0] == SMALL.sample(40, seed=1)).all()
    assert not run.flux.equals(SMALL.simulate(3000, replicas=40, seed=2).flux)


def test_the_path_does_not_depend_on_what_is_recorded(form):
    plain = SMALL.simulate(5000, seed=1, density=False)
    watched = SMALL.simulate(5000, times=np.linspace(0, 5000, 777), seed=1, errors=True)
    assert watched[list(plain)].isel(time=[0, -1]).equals(plain[list(plain)])


@pytest.mark.parametrize(
    ("m", "capacity", "t", "initial", "options"),
    [
        ((9000, 30, 8970), 3, 1.0, None, {}),
        ((7, 5, 4, 4), 5, 1.1, None, {"net": True}),
        ((900, 600, 600), 3, 0.5, "flat", {"boundary": "open"}),
    ],
)
def test_stopping_and_restoring_changes_no_bit(form, m, capacity, t, initial, options):
    model = uneven(m, capacity, t, float)
    duration = 30_000 / sum(1 / x for x in model.x)
    times = np.linspace(0, duration, 9)
    request = request_for(model, duration, initial, times, 3, 2, errors=True, **options)
    run, sink, stops = started(request), MemorySink(request), 0
    while not run.finished:
        rounds = iter(range(20, -1, -1))
        run.advance(sink, lambda run, rounds=rounds: not next(rounds), seconds=0)
        saved = {name: array.copy() for name, array in run.replicas.snapshot().items()}
        run, stops = Simulator(request).restore(saved, 1 + stops % 2), stops + 1
    assert stops > 5
    assert results_of(run, sink.frames).to_dataset().identical(carry_out(request))


def test_a_sink_gets_each_frame_once_and_in_order_from_several_threads():
    class Counter:
        seen = np.zeros(5, int)

        def write(self, replica, start, frames):
            assert start == self.seen[replica]
            self.seen[replica] += len(frames.state)
            threads.add(threading.get_ident())
            time.sleep(0.001)  # so that even one core takes turns

    def between(run):
        assert (run.frames_written == sink.seen).all()

    sink, threads = Counter(), set()
    request = request_for(SMALL, 10, None, np.linspace(0, 10, 50_000), 5)
    assert started(request, 3).advance(sink, between, seconds=0.02)
    assert len(threads) > 1
    assert (sink.seen == 50_000).all()


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("ring", np.zeros_like),
        ("ring", lambda ring: ring + 100),
        ("ring", lambda ring: ring[..., ::-1]),
        ("cursor", lambda cursor: cursor - 5),
        ("clock", lambda clock: clock * np.nan),
        ("sums", lambda sums: sums[:, 1:]),
        ("flux", lambda flux: None),
    ],
)
def test_a_damaged_snapshot_is_refused(name, damage):
    request = request_for(SMALL, 10, "packed")
    saved = started(request).replicas.snapshot()
    with pytest.raises(ModelError, match="saved"):
        Simulator(request).restore({**saved, name: damage(saved[name])})


def test_flux_counters_carry():
    request = request_for(SMALL, 100, seed=1)
    saved, sink = started(request).replicas.snapshot(), MemorySink(request)
    saved["flux"][:, :3] = 2**CARRY - 1
    run = Simulator(request).restore(saved)
    run.advance(sink)
    assert (sink.frames.flux == carry_out(request).flux.values + 2**CARRY - 1).all()
    assert (run.replicas.snapshot()["flux"][:, 3:] == 1).all()
    assert request_for(PushTASEP((500_000, 500_000), t=1), 1e7).flux_type == np.float64


def test_ctrl_c_leaves_a_run_at_rest():
    request = request_for(SMALL, 1e15, replicas=2)
    run, sink, threads = started(request, 2), MemorySink(request), threading.active_count()
    timer = threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    run.advance(sink, lambda run: True, seconds=0)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        run.advance(sink)
    timer.join()
    assert threading.active_count() == threads
    done = run.fraction_done
    time.sleep(0.02)
    assert 0 < done == Simulator(request).restore(run.replicas.snapshot()).fraction_done


@pytest.mark.parametrize(
    ("model", "initial"),
    [
        (SMALL, "12,00,11"),
        (uneven((2, 2, 1), 1, 2), "step"),
        (uneven((200, 200), 1, 0.5, float), None),
    ],
)
def test_an_unseeded_run_replays_from_its_file(model, initial, tmp_path):
    run = model.simulate(20, initial, [1, 2.5], replicas=2, errors=True)
    run.to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    assert len(run.attrs["model"]) < 200
    assert carry_out(Request.from_dataset(xr.load_dataset(tmp_path / "run.nc"))).identical(run)


@pytest.mark.parametrize("initial", [None, "flat"])
def test_chosen_replicas_are_those_of_the_whole_run(form, initial):
    model = uneven((20, 12, 8), 2, 0.9, float)
    request = request_for(model, 50, initial, [0, 7, 50], 12, 1, net=True)
    whole, simulator = carry_out(request), Simulator(request)
    for indices, threads in [(range(4, 8), 1), ([11, 0, 11], 3)]:
        for name, array in simulator.frames(indices, threads).recorded().items():
            assert np.array_equal(array, whole[name][list(indices)])
    part = whole.isel(replica=slice(4, 8))
    assert carry_out(Request.from_dataset(part)).identical(part)
    with pytest.raises(ModelError, match="whole numbers from 0"):
        Request.from_dataset(part.assign_coords(replica=[0, 1, 2, -1]))


@pytest.mark.parametrize("times", [[0, 1, 2.5], np.linspace(1, 3, 300), range(4)])
def test_a_selection_remembers_all_times_since_they_split_the_clock(times):
    run = SMALL.simulate(3, times=times, seed=1, errors=True)
    part = run.isel(time=1)[["state", "density"]]
    assert carry_out(Request.from_dataset(part)).identical(run)


def test_a_selection_that_has_lost_its_record_is_refused():
    uneven_times = SMALL.simulate(1, times=np.linspace(0, 1, 300) ** 2)
    with pytest.raises(ModelError, match="299 of the 300 times"):
        Request.from_dataset(uneven_times.isel(time=slice(1, None)))
    long_x = uneven((200, 200), 1, 0.5, float).simulate(1)
    for run in (long_x, SMALL.simulate(1, "12,00,11")):
        with pytest.raises(ModelError, match="selected or reordered"):
            Request.from_dataset(run.isel(site=slice(None, None, -1)))


def test_new_seeds_survive_a_float_and_larger_ones_still_work():
    assert 2**50 < max(read_seed(None) for _ in range(100)) < 2**53
    assert SMALL.simulate(1, seed=2**63 - 1).attrs["seed"] == 2**63 - 1


def test_the_dataset():
    run = SMALL.simulate(7, replicas=2, seed=3)
    assert {name: array.dims for name, array in run.data_vars.items()} == {
        "state": ("replica", "time", "site", "slot"),
        "flux": ("replica", "time", "species"),
        "density": ("replica", "site", "species"),
        "current": ("replica", "species"),
        "rings": ("replica",),
    }
    assert run.time.values.tolist() == [0, 7]
    assert (run.attrs["seed"], json.loads(run.attrs["model"])) == (3, SMALL.to_dict())
    assert (run.current == run.flux[:, -1] / 21).all()
    assert "density" not in SMALL.simulate(7, density=False)
    assert SMALL.simulate(7, times=[]).state.shape == (1, 0, 3, 2)
    assert SMALL.simulate(0.3, times=0.1 * np.arange(4)).sizes["time"] == 4
    assert SMALL.simulate(3, times=range(4)).sizes["time"] == 4


def test_runs_in_which_nothing_can_happen(form):
    run = SMALL.simulate(0, "12,00,11", errors=True)
    assert (run.density == content(run.state[:, 0], 2)).all()
    for model in (PushTASEP((4, 0), 2, t=2), PushTASEP((1, 1, 1), 3, t=2)):
        run = model.simulate(50, errors=True)
        assert run.rings > 0
        assert not run.flux.any()
        assert (run.density == np.array(model.density(), float)).all()


@pytest.mark.parametrize(
    "initial",
    [
        "21,11,00",
        "packed",
        "Step",
        State("12,11,00"),
        [[1, 2], [1, 1], [0, 0]],
        np.array([[2, 1], [1, 1], [0, 0]], np.uint64),
        xr.DataArray(np.asfortranarray([[2, 1], [1, 1], [0, 0]])),
    ],
)
def test_forms_of_the_initial_state(initial):
    assert SMALL.simulate(1, initial).state[0, 0].values.tolist() == [[1, 2], [1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": -1}, "time = -1 is negative"),
        ({"time": float("nan")}, "not a finite number"),
        ({"times": [0, 2]}, "times holds 2.0"),
        ({"times": np.array([np.nan])}, "times holds nan"),
        ({"times": [1, 0.5]}, "sort them"),
        ({"times": range(1, -1, -1)}, "sort them"),
        ({"times": range(3)}, "times holds 2.0"),
        ({"replicas": 0}, "replicas = 0"),
        ({"seed": "abc"}, "seed"),
        ({"threads": 0}, "threads = 0"),
        ({"density": "no"}, "True or False"),
        ({"initial": "wedge"}, '"packed"'),
        ({"initial": "11,11,00"}, "not in the sector"),
        ({"initial": np.zeros((3, 2), int)}, "not in the sector"),
        ({"initial": np.full((3, 2), -1)}, "species 0 to 2"),
        ({"initial": np.zeros((1, 3, 2), int)}, "shape"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ModelError, match=message):
        SMALL.simulate(**{"time": 1, **arguments})


def test_refusals():
    with pytest.raises(ModelError, match="symbolic"):
        PushTASEP((2, 2)).simulate(1)
    with pytest.raises(TooLargeError, match="events"):
        SMALL.simulate(1e300)
    with pytest.raises(TooLargeError, match="fewer replicas"):
        SMALL.simulate(1, replicas=10**30)
    with pytest.raises(TooLargeError, match="fewer times"):
        PushTASEP((10**6, 10**6), t=1).simulate(1, times=np.linspace(0, 1, 10**6), replicas=100)
    for count in (10**8, 10**30):
        with pytest.raises(TooLargeError, match="fewer times"):
            SMALL.simulate(count, times=range(count), density=False)
    with pytest.raises(TooLargeError, match="density=False"):
        PushTASEP([1] * 10**5, t=1).simulate(1, replicas=1000)
