"""The hydrodynamic limit as a dataset that is labelled as a run is, so that the two compare."""

from __future__ import annotations

import numpy as np
import xarray as xr

from pushtasep._version import __version__
from pushtasep.algebra.kinds import Numbers
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.starts import read_boundary
from pushtasep.long_rings.hydrodynamics import WHAT, hydrodynamic_limit
from pushtasep.long_rings.profiles import ProfileLike, read_profile
from pushtasep.montecarlo.datasets import labelled
from pushtasep.relaxation.evolution import read_times


def limit_shape(
    parameters: Parameters, initial: ProfileLike | None, times: Numbers, boundary: str
) -> xr.Dataset:
    """Check the arguments of `PushTASEP.hydrodynamics`, and label its result."""
    parameters.require_numbers(WHAT)
    is_ring = read_boundary(boundary, parameters) == "periodic"
    moments = np.array(read_times(times))
    start = read_profile(parameters, initial, is_ring)
    limit = hydrodynamic_limit(parameters, start.density, moments, is_ring)
    dataset = labelled(parameters).assign_coords(time=moments, bond=np.arange(len(start.density)))
    dataset["density"] = ("time", "site", "species"), limit.density
    dataset["crossings"] = ("time", "bond", "species"), limit.crossings
    if start.state is not None:
        dataset["initial_state"] = ("site", "slot"), start.state
    if start.name == "profile":
        dataset["initial_density"] = ("site", "species"), start.density
    if not is_ring:
        dataset.attrs["boundary"] = "open"
    facts = {"result": "hydrodynamics", "initial": start.name, "pushtasep_version": __version__}
    return dataset.assign_attrs(facts)
