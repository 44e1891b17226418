"""What a study can compute on a model: the table of quantities, and the arrays of each."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pushtasep.algebra.kinds import Value, format_value
from pushtasep.errors import ModelError
from pushtasep.files.archives import Arrays
from pushtasep.long_rings.kpz import KpzConstants
from pushtasep.model import PushTASEP, parameters_of

Settings = dict[str, Any]

EXACT_SUFFIX = "_exact"  # of the variable that holds the text of exact and symbolic values

_KPZ_CONSTANTS = [field.name for field in dataclasses.fields(KpzConstants)]


class Quantity(NamedTuple):
    """One entry of a study's `compute`.

    Attributes
    ----------
    compute
        Takes the model, then the settings and, if the quantity is random, `seed` by name.
    variables
        The dimensions of each array that it can return.
    keys
        The keys of a study that are its settings.
    corrected_in
        The last version that corrected its values. Older tasks are done again.
    """

    compute: Callable[..., Arrays]
    variables: Mapping[str, tuple[str, ...]]
    keys: tuple[str, ...] = ()
    is_random: bool = False
    corrected_in: str = "0"


def _simulate(
    model: PushTASEP, seed: int, time: float, times: list[float], states: bool, **options: Any
) -> Arrays:
    recorded = times if times[-1] == time else [*times, time]
    run = model.simulate(time, times=recorded, seed=seed, threads=1, **options).isel(replica=0)
    arrays = {"rings": run["rings"].values, "simulate_seed": np.array(seed)}
    for flux, current in (("flux", "simulated_current"), ("net_flux", "simulated_net_current")):
        if flux in run:
            arrays[flux] = run[flux].values[: len(times)].astype(float)
            arrays[current] = run[flux].values[-1] / (model.length * time or np.nan)
    if states:
        arrays["state"] = run["state"].values[: len(times)]
    if "density" in run:
        arrays["simulated_density"] = run["density"].values
    return arrays


def _sample(model: PushTASEP, seed: int, size: int) -> Arrays:
    return {"samples": model.sample(size, seed, threads=1), "sample_seed": np.array(seed)}


def _stationary(model: PushTASEP) -> Arrays:
    return _as_arrays("stationary", model.stationary(threads=1).values())


def _diffusion_constant(model: PushTASEP) -> Arrays:
    constants = [model.diffusion_constant(h) for h in range(model.n + 1)]
    return _as_arrays("diffusion_constant", constants)


def _site_rates(model: PushTASEP) -> Arrays:
    return {"site_rates": 1 / parameters_of(model).floats("site_rates")[1]}


def _net_cumulants(model: PushTASEP, level: list[int] | None, order: int) -> Arrays:
    rows = [model.net_cumulants(h, order) for h in _levels(model, level)]
    return _as_arrays("net_cumulants", rows)


def _net_scgf(model: PushTASEP, level: list[int] | None, s: list[float]) -> Arrays:
    return _as_arrays("net_scgf", [model.net_scgf(h, s) for h in _levels(model, level)])


def _net_rate_function(model: PushTASEP, level: list[int] | None, j: list[float]) -> Arrays:
    rows = [model.net_rate_function(h, j) for h in _levels(model, level)]
    return _as_arrays("net_rate_function", rows)


def _sound_mode(model: PushTASEP, level: list[int] | None) -> Arrays:
    modes = np.array([model.sound_mode(h) for h in _levels(model, level)])
    return {"sound_mode_real": modes.real, "sound_mode_imag": modes.imag}  # netCDF is real


def _kpz(model: PushTASEP, level: list[int] | None) -> Arrays:
    constants = [dataclasses.asdict(model.kpz(h)) for h in _levels(model, level)]
    return {f"kpz_{name}": np.array([one[name] for one in constants]) for name in _KPZ_CONSTANTS}


def _hydrodynamics(model: PushTASEP, initial: str, times: list[float], **options: Any) -> Arrays:
    limit = model.hydrodynamics(initial, times, **options)
    return {f"hydrodynamic_{name}": limit[name].values for name in ("density", "crossings")}


def _levels(model: PushTASEP, chosen: list[int] | None) -> list[int]:
    return chosen or list(range(1, model.n + 1))


def _method(name: str, *dimensions: str, corrected_in: str = "0") -> Quantity:
    """Describe a method of the model that takes no argument."""

    def compute(model: PushTASEP) -> Arrays:
        return _as_arrays(name, getattr(model, name)())

    return Quantity(compute, {name: dimensions}, corrected_in=corrected_in)


def _as_arrays(name: str, result: object) -> Arrays:
    """Return a result in floats and, unless it is in floats already, as text too."""
    values = np.array(result)
    if values.dtype != object:
        return {name: values}
    text = np.array([format_value(value) for value in values.flat], np.bytes_)
    floats = np.array([_rounded(value) for value in values.flat])
    return {name: floats.reshape(values.shape), name + EXACT_SUFFIX: text.reshape(values.shape)}


def _rounded(value: Value) -> float:
    try:
        return float(value)
    except (ModelError, OverflowError):  # it has symbols, or passes 1e308
        return np.nan


QUANTITIES = {
    "simulate": Quantity(
        _simulate,
        {
            "state": ("time", "site", "slot"),
            "flux": ("time", "species"),
            "net_flux": ("time", "species"),
            "simulated_density": ("site", "species"),
            "simulated_current": ("species",),
            "simulated_net_current": ("species",),
            "rings": (),
            "simulate_seed": (),
        },
        ("time", "times", "initial", "density", "states", "net", "boundary"),
        is_random=True,
    ),
    "sample": Quantity(
        _sample,
        {"samples": ("sample", "site", "slot"), "sample_seed": ()},
        ("size",),
        is_random=True,
    ),
    "density": _method("density", "site", "species"),
    "current": _method("current", "species"),
    "strongest_current": _method("strongest_current"),
    "stationary": Quantity(_stationary, {"stationary": ("rank",)}),
    "partition_function": _method("partition_function"),
    "log_partition_function": _method("log_partition_function"),
    "spectral_gap": _method("spectral_gap", corrected_in="0.2.0"),
    "diffusion_constant": Quantity(
        _diffusion_constant, {"diffusion_constant": ("species",)}, corrected_in="0.2.0"
    ),
    "net_current": _method("net_current", "species"),
    "net_cumulants": Quantity(
        _net_cumulants, {"net_cumulants": ("level", "order")}, ("level", "order")
    ),
    "net_scgf": Quantity(_net_scgf, {"net_scgf": ("level", "s")}, ("level", "s")),
    "net_rate_function": Quantity(
        _net_rate_function, {"net_rate_function": ("level", "j")}, ("level", "j")
    ),
    "sound_mode": Quantity(
        _sound_mode, {"sound_mode_real": ("level",), "sound_mode_imag": ("level",)}, ("level",)
    ),
    "kpz": Quantity(_kpz, {f"kpz_{name}": ("level",) for name in _KPZ_CONSTANTS}, ("level",)),
    "hydrodynamics": Quantity(
        _hydrodynamics,
        {
            "hydrodynamic_density": ("time", "site", "species"),
            "hydrodynamic_crossings": ("time", "bond", "species"),
        },
        ("time", "times", "initial", "boundary"),
    ),
    "site_rates": Quantity(_site_rates, {"site_rates": ("site",)}),
}
