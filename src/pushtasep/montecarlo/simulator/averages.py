"""What finished replicas say about the whole run: currents, densities, and their errors."""

from __future__ import annotations

import numpy as np

from pushtasep.arrays import Booleans, Floats, Integers
from pushtasep.montecarlo.simulator.buffers import EVENTS, PARTS, PROBES
from pushtasep.montecarlo.simulator.replicas import ReplicaSet
from pushtasep.montecarlo.statistics.correlation import correlation_time
from pushtasep.montecarlo.statistics.estimates import certain_species
from pushtasep.montecarlo.statistics.standard_errors import estimate, standard_error

_BLOCK = 2**16  # entries that are converted at a time, so that no large array is copied


def averages_of(replicas: ReplicaSet) -> dict[str, Floats | Integers]:
    """Return the variables of a dataset but the frames. This uses up the density sums."""
    request = replicas.request
    flux, net_flux = replicas.fluxes(replicas["counters"])
    averages: dict[str, Floats | Integers] = {
        "rings": replicas["cursor"][:, EVENTS].copy(),
        "current": flux.astype(np.float64) / _bond_time(replicas),
    }
    if net_flux is not None:
        averages["net_current"] = net_flux.astype(np.float64) / _bond_time(replicas)
    if request.errors:
        averages.update(_errors_of_currents(replicas))
    if request.density:
        averages["density"] = density = _density(replicas)
        if request.errors:
            averages["density_error"] = _density_error(replicas, density)
    return averages


def _bond_time(replicas: ReplicaSet) -> float:
    """Return what turns a flux into a current: L times the duration, or NaN if that is 0."""
    return replicas.tables.rules.length * replicas.request.time or np.nan


def _certain(replicas: ReplicaSet) -> Booleans:
    sector = replicas.request.parameters.sector
    return certain_species(sector.m, sector.capacity, replicas.request.boundary)


def _errors_of_currents(replicas: ReplicaSet) -> dict[str, Floats]:
    """Take the errors from the parts of the run, and the correlation time from all probes."""
    request = replicas.request
    rules = replicas.tables.rules
    probes = replicas["probes"].reshape(replicas.count, PROBES, -1)
    flux, waves, turns = np.split(probes, [rules.species, rules.species + 2 * rules.levels], axis=2)

    def error(flux: Floats, is_net: bool) -> Floats:
        every = PROBES // PARTS
        parts = np.diff(flux[:, every - 1 :: every], axis=1, prepend=0)
        if is_net:
            parts[..., 0] = -parts[..., 1:].sum(axis=-1)
        return estimate(parts, 1, _certain(replicas)).error * PARTS / _bond_time(replicas)

    errors = {"current_error": error(flux, is_net=not rules.is_ring)}
    if request.net:
        net_flux = flux + rules.length * turns if rules.is_ring else flux
        errors["net_current_error"] = error(net_flux, is_net=True)
    _, x = request.parameters.given_floats("a simulation")
    slowest = correlation_time(flux, waves) * request.time / PROBES
    errors["correlation_time"] = np.maximum(slowest, x.max())
    return errors


def _density(replicas: ReplicaSet) -> Floats:
    """Turn the sums into time averages, in their own memory: see `clock_kernels`."""
    rules = replicas.tables.rules
    plan = replicas.tables.plan
    shape = (replicas.count, rules.length, rules.species)
    sums = np.ascontiguousarray(replicas["sums"][:, : shape[1] * shape[2]])
    by_site = sums.reshape(-1, rules.species)
    step = max(1, _BLOCK // (rules.species + rules.capacity))
    for block, rings in replicas.rings():
        block_sums = by_site[block.start * rules.length : block.stop * rules.length]
        block_sites = rings.reshape(-1, rules.capacity)
        for first in range(0, len(block_sites), step):
            integrals = block_sums[first : first + step]
            rows = rules.species * np.arange(len(integrals)).repeat(rules.capacity)
            entries = rows + block_sites[first : first + step].ravel()
            content = np.bincount(entries, minlength=integrals.size)
            integrals += plan.ticks * content.reshape(integrals.shape)
            integrals[:, 0] = rules.capacity * plan.ticks - np.einsum("jh->j", integrals[:, 1:])
            integrals.view(np.float64)[...] = integrals / plan.ticks
    return sums.view(np.float64).reshape(shape)


def _density_error(replicas: ReplicaSet, density: Floats) -> Floats:
    species = density.shape[-1]
    errors = np.ascontiguousarray(replicas["scatter"][:, : density[0].size]).reshape(-1, species)
    means = density.reshape(-1, species)
    certain = _certain(replicas)
    step = max(1, _BLOCK // species)
    for first in range(0, len(errors), step):
        block = slice(first, first + step)
        errors[block] = standard_error(means[block], errors[block] / (PARTS - 1), PARTS, certain)
    return errors.reshape(density.shape)
