"""A run that is read frame by frame."""

from itertools import islice

import numpy as np
import pytest
import xarray as xr

from pushtasep import ModelError, PushTASEP, replay


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (PushTASEP((5, 3, 2, 2), 2, t=0.333, x="1*5,4"), {"net": True}),
        (PushTASEP((500, 300, 200), t=1), {"initial": "flat"}),
        (PushTASEP((2, 3, 1), 2, t=3), {"initial": "12,01,01", "net": True}),
        (PushTASEP((40, 60), t=0), {"initial": "step", "boundary": "open"}),
        (PushTASEP([2] * 30, t=0.5), {}),
    ],
)
def test_frames_are_those_of_simulate(model, options):
    times = [0, 0.5, 0.5, *range(1, 300, 7)]
    run = model.simulate(300, times=times, replicas=2, seed=3, **options).isel(replica=[0])
    frames = list(model.frames(300, times=times, seed=3, **options))
    joined = xr.concat(frames, "time", data_vars="minimal")
    assert {"state", "flux"} <= set(joined.data_vars)
    assert ("net_flux" in joined) == options.get("net", False)
    for name, values in joined.data_vars.items():
        assert values.equals(run[name]), name
    assert joined.attrs == run.attrs


def test_it_runs_only_as_far_as_it_is_read():
    endless = PushTASEP((5, 5), t=0.5).frames(1e15, "step", [0, 1, 1e15], seed=1)
    assert [frame["time"].item() for frame in islice(endless, 2)] == [0, 1]


def test_an_unseeded_frame_can_be_replayed():
    *_, last = PushTASEP((50, 50), t=0.5).frames(10, times=np.linspace(0, 10, 6))
    assert replay(last)["state"].sel(time=[10]).equals(last["state"])


def test_bad_arguments_are_refused_before_the_first_frame_is_asked_for():
    with pytest.raises(ModelError, match="no net flux at t = 1"):
        PushTASEP((5, 5), t=1).frames(1, net=True)
