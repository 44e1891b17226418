"""What a new user tries first gets a message that names the cause."""

import warnings

import pytest

from pushtasep import ModelError, PushTASEP, format_value, measure, save, sweep

MODEL = PushTASEP((2, 1, 1), t=0.3)


def test_a_substitution_that_can_change_nothing_is_pointed_out():
    with pytest.warns(UserWarning, match="still that of t = 3/10"):
        MODEL.stationary().subs(t=0.5)
    with pytest.warns(UserWarning, match="still that of x1 = 1"):
        PushTASEP((2, 1, 1)).stationary().subs(x1=5)
    with pytest.warns(UserWarning, match="x1=2"):
        PushTASEP((1, 1), x="symbolic").probability("0,1").subs(x=(1, 2))
    with warnings.catch_warnings(action="error"):
        MODEL.stationary().subs(t="3/10", x2=1, x9=4)
        PushTASEP((1, 1), x="symbolic").stationary().subs(t=2, x1=3)


@pytest.mark.parametrize("name", ["law.tex", "law.csv", "law.npy"])
def test_a_file_whose_name_promises_another_format_is_pointed_out(name, tmp_path):
    with pytest.warns(UserWarning, match="only netCDF and JSON"):
        save(MODEL.stationary(), tmp_path / name)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: format_value(MODEL.stationary(), "latex"), "one value"),
        (lambda: format_value(MODEL.net_current()), "one value"),
        (lambda: save("run.nc", MODEL.simulate(1)), "result comes first"),
        (lambda: save(MODEL.sample(3), "samples.nc"), "sample_dataset"),
        (lambda: MODEL.simulate(1, MODEL.simulate(1)), "one state of it"),
        (lambda: measure.ensemble(PushTASEP((5, 5), t=1), 1, height=1), "no height"),
        (lambda: sweep({"compute": "density", "grid": {"density": [0.1]}}, "s"), "densities"),
    ],
)
def test_calls(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ModelError, match=message):
        call()


def test_commands(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate = "simulate -m 5,5 -t 0.3 --time 5 --seed 1"
    assert "end the name in .nc" in cli(f"{simulate} -o run").err
    assert "end the name in .nc" not in cli(f"{simulate} -o run.csv").err
    assert "no tables in text" in cli("show run").err
    assert "stationary state" in cli(f"{simulate} --initial step").err
    assert cli(f"{simulate} -o run.nc").status == 0
    assert "not a checkpoint" in cli(f"{simulate} --checkpoint run.nc").err
    assert "holds none" in cli("show run.nc --at time=5").err
