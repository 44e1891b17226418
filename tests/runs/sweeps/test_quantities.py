"""Each quantity of a sweep lands under the labels of the method's own arguments."""

import numpy as np
import pytest
import xarray as xr

from pushtasep import PushTASEP, load, replay, save, sweep
from pushtasep.runs.sweeps.points import as_run

pytestmark = pytest.mark.usefixtures("in_this_process")


def test_the_quantities_of_long_rings(tmp_path):
    study = {
        "compute": [
            *("net_current", "net_cumulants", "net_scgf", "net_rate_function"),
            *("sound_mode", "kpz", "hydrodynamics"),
        ],
        "capacity": 2,
        "x": "1*(L-1),3",
        "order": 3,
        "s": [0.1, -0.2],
        "j": [0.3],
        "initial": "step",
        "times": [1, 2],
        "grid": {"m": [[3, 3], [3, 3, 2]], "t": ["2/5", 1]},
    }
    result = sweep(study, tmp_path)
    assert load(tmp_path).equals(result)
    assert result.attrs["failed_tasks"] == 14
    assert result["net_current"].sel(t=1).isnull().all()
    model = PushTASEP((3, 3, 2), 2, t="2/5", x=(1, 1, 1, 3))
    point = result.sel(m="3,3,2", t=0.4, level=2)
    assert point["net_current_exact"].values.tolist() == list(map(str, model.net_current()))
    assert point["net_cumulants_exact"].sel(order=3) == str(model.net_cumulants(2, 3)[2])
    assert point["net_scgf"].sel(s=-0.2) == pytest.approx(model.net_scgf(2, -0.2))
    assert point["net_rate_function"].sel(j=0.3) == pytest.approx(model.net_rate_function(2, 0.3))
    wave = complex(point["sound_mode_real"].item(), point["sound_mode_imag"].item())
    assert wave == pytest.approx(model.sound_mode(2))
    assert point["kpz_speed"] == model.kpz(2).speed
    limit = model.hydrodynamics("step", [1, 2])
    np.testing.assert_array_equal(point["hydrodynamic_density"], limit["density"])
    np.testing.assert_array_equal(point["hydrodynamic_crossings"], limit["crossings"])
    padded = result.sel(m="3,3", t=0.4)
    assert padded["kpz_speed"].sel(level=2).isnull()
    assert replay(padded).equals(padded)


def test_chosen_levels_label_their_dimension(tmp_path):
    study = {"compute": "kpz", "m": [3, 3, 2, 1], "t": 2.5, "level": [3, 2]}
    densities = sweep(study, tmp_path)["kpz_density"]
    assert densities.to_series().to_dict() == pytest.approx({2: 3 / 9, 3: 1 / 9})


@pytest.mark.parametrize(
    "options",
    [
        {"net": True, "initial": "step"},
        {"boundary": "open", "initial": "jump:0.8,0.2"},
        {"initial": "1,0,0,1,1,0,1,0,1,0"},
    ],
)
def test_the_options_of_simulate(options, tmp_path):
    result = sweep({"compute": "simulate", "m": [5, 5], "t": 0.5, "time": 9, **options}, tmp_path)
    seed = int(result["simulate_seed"][0])
    alone = PushTASEP((5, 5), t=0.5).simulate(9, seed=seed, **options)
    assert as_run(result).equals(alone)
    assert as_run(result).attrs.items() <= alone.attrs.items()
    assert as_run(result).attrs.get("boundary") == options.get("boundary")
    assert load(tmp_path).attrs["format_version"] == (2 if "boundary" in options else 1)


@pytest.mark.parametrize("initial", ["step", "01,00,11", [[0.25], [1.5], [0.5]]])
def test_a_hydrodynamic_limit_is_saved_shown_and_replayed(initial, tmp_path, cli):
    limit = PushTASEP((3, 3), 2, t=2.5, x=(1, 2, 3)).hydrodynamics(initial, [0, 1, 2])
    save(limit, tmp_path / "limit.nc")
    assert load(tmp_path / "limit.nc").equals(limit)
    assert "density(time, site, species): " in cli("show", tmp_path / "limit.nc").out
    assert "\ncrossings,2.0," in cli("show --format csv", tmp_path / "limit.nc").out
    assert cli("show --replay", tmp_path / "limit.nc").status == 0
    xr.testing.assert_allclose(replay(limit.sel(time=2)), limit.sel(time=2))
