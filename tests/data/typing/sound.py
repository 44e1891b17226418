"""A user's script that mypy must accept."""

from fractions import Fraction
from typing import assert_type

import numpy as np
import xarray as xr

import pushtasep
from pushtasep import PushTASEP, RationalFunction, State, StateMap, measure


def study() -> None:
    model = PushTASEP((2, 3, 1), capacity=2, t=Fraction(1, 2), x=np.array([1.0, 2.0, 3.0]))
    law = model.stationary()
    assert_type(law, StateMap)
    assert_type(model.states[0], State)
    assert_type(model.probability([(1, 2), (0, 1), (0, 1)]), RationalFunction | Fraction | float)
    assert_type(float(law["12,01,01"]) + model.spectral_gap() + model.kpz().speed, float)
    run = PushTASEP("20,20", t="0.5", rates=2).simulate(10, "step", [0, 5, 10], replicas=4)
    assert_type(measure.profile(run), xr.Dataset)
    pushtasep.save(run, "run.nc")
    assert_type(pushtasep.verify((1, 1, 1)).passed, bool)
