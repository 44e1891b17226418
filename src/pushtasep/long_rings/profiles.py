"""Reading the start of a hydrodynamic limit: a state, a named start or a density profile."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pushtasep.algebra.numbers import read_float
from pushtasep.arrays import Floats, SpeciesArray
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.starts import StartLike, read_start, start_array, stretches
from pushtasep.limits import require_memory
from pushtasep.long_rings.hydrodynamics import WHAT
from pushtasep.reading.spreadsheets import is_index, read_sheet
from pushtasep.reading.text_files import PathLike, decoded, read_bytes, shown
from pushtasep.stationary.closed_forms.densities import density

ProfileLike: TypeAlias = StartLike | ArrayLike | Callable[[float], ArrayLike]

_ROUNDING = 1e-6  # by which densities that were printed and read back may miss their bounds


class Start(NamedTuple):
    """The densities at time 0, and their name in a record: a named start, "given" or "profile"."""

    name: str
    density: Floats  # [site, species]
    state: SpeciesArray | None = None  # [site, slot], if it was given


def read_profile(parameters: Parameters, initial: ProfileLike | None, is_ring: bool) -> Start:
    """Turn any start into densities."""
    sector = parameters.sector
    require_memory(32 * sector.length * (sector.n + 1), WHAT)
    table = _as_table(sector, initial)
    if table is not None:
        return Start("profile", _checked(sector, table, is_ring))
    start = read_start(sector, initial)  # type: ignore[arg-type]
    if not isinstance(start, str):
        return Start("given", _counts(start, sector.n), start)
    if start == "packed":
        return Start(start, _counts(start_array(sector, start), sector.n))
    if start != "stationary":
        return Start(start, _even_densities(sector, start))
    if not is_ring:
        raise ModelError(
            'an open end has no stationary state but the empty one: give a start, such as "packed"'
        )
    return Start(start, np.asarray(density(parameters.to_floats(WHAT))))


def read_profile_file(path: PathLike) -> xr.DataArray:
    """Read a table of densities from text. A first column that is headed "site" is left out."""
    try:
        sheet = read_sheet(decoded(read_bytes(path), path))
        skipped = 1 if [name.lower() for name in sheet.header[:1]] == ["site"] else 0
        if skipped and not is_index(sheet.column(0)):
            raise ModelError("its first column should count the sites, in order")
        values = [
            read_float(cell, f"the value on line {sheet.lines[i // sheet.width]}")
            for i, cell in enumerate(sheet.cells)
        ]
    except ModelError as error:
        raise type(error)(f"{shown(path)}: {error}") from None
    table = np.reshape(values, (-1, sheet.width))
    return xr.DataArray(table[:, skipped:], dims=("site", "species"))


def _counts(state: SpeciesArray, n: int) -> Floats:
    """Turn ``[site, slot]`` into ``[site, species]``."""
    return np.stack([(state == h).sum(axis=1, dtype=float) for h in range(n + 1)], axis=1)


def _even_densities(sector: Sector, name: str) -> Floats:
    """Return the densities of "flat" or a jump. Its whole particles would leave ripples."""
    l = sector.capacity
    densities = np.zeros((sector.length, sector.n + 1))
    begin = 0  # a slot
    for species, counts in stretches(sector, name):
        size = sum(counts)
        end = begin + size
        sites = np.arange(begin // l, -(-end // l))
        slots_inside = np.minimum(end, l * (sites + 1)) - np.maximum(begin, l * sites)
        densities[np.ix_(sites, species)] += np.outer(slots_inside, counts) / max(size, 1)
        begin = end
    return densities


def _as_table(sector: Sector, initial: ProfileLike | None) -> Floats | None:
    """Return what was given as densities, or None if it is a state or a name."""
    length = sector.length
    if callable(initial):
        return _numbers([initial((site + 0.5) / length) for site in range(length)])
    if initial is None or isinstance(initial, str) or "slot" in getattr(initial, "dims", ()):
        return None
    labelled = _labelled(initial)
    if labelled is not None:
        return _by_labels(sector, labelled)
    try:
        given = np.asarray(initial)
    except ValueError:  # sites of unequal sizes, which the reader of states explains
        return None
    if given.dtype.kind not in "iufO":
        return None
    table = _numbers(given)
    fits_a_state = table.shape[:1] == (length,) and table.size == sector.slots
    if not fits_a_state:
        return table
    if given.dtype.kind in "iu":
        return None
    is_of_one_species = sector.capacity == sector.n == 1  # then the two readings agree
    if not is_of_one_species and np.array_equal(np.sort(table, axis=None), _sorted_species(sector)):
        raise ModelError(
            "initial could be a state or a density profile: give a state as integers, or a profile "
            'as a DataArray with the dimensions ("site", "species")'
        )
    return table


def _labelled(initial: object) -> xr.DataArray | None:
    """Return a DataArray or a DataFrame that names its species, with those as a dimension."""
    if isinstance(initial, xr.Dataset):
        raise ModelError(
            'initial is a whole dataset: give one profile, as in found["density"].sel(time=10)'
        )
    if getattr(getattr(initial, "columns", None), "name", None) == "species":
        return xr.DataArray(initial)
    if not isinstance(initial, xr.DataArray):
        return None
    if "species" in initial.dims:
        return initial
    return initial.expand_dims("species") if "species" in initial.coords else None


def _by_labels(sector: Sector, profile: xr.DataArray) -> Floats:
    """Return a labelled profile as [site, species], with the species in their order."""
    if "site" in profile.indexes and not profile.indexes["site"].is_monotonic_increasing:
        raise ModelError(
            'the sites of this profile are out of order: sort them with .sortby("site"), or give '
            "its .values to take them as they stand"
        )
    if "species" in profile.indexes:
        profile = profile.sortby("species")
        held = profile["species"].values.tolist()
        if held not in (list(range(sector.n + 1)), list(range(1, sector.n + 1))):
            raise ModelError(
                f"this profile holds the species {excerpt(held)}, and it needs 0..{sector.n} or "
                f"1..{sector.n}"
            )
    return _numbers(profile.transpose(..., "species"))


def _sorted_species(sector: Sector) -> SpeciesArray:
    return np.arange(sector.n + 1).repeat(sector.m)


def _numbers(given: object) -> Floats:
    try:
        return np.array(given, np.float64)
    except (TypeError, ValueError):
        raise ModelError(f"the profile {excerpt(given)} is not a table of numbers") from None


def _checked(sector: Sector, table: Floats, is_ring: bool) -> Floats:
    """Complete a table of densities with the holes, and refuse one that no ring can have."""
    length, n, capacity = sector.length, sector.n, sector.capacity
    rows = table.reshape(-1, 1) if table.ndim == 1 else table
    if rows.shape not in ((length, n), (length, n + 1)):
        raise ModelError(
            f"initial has the shape {table.shape}, but a profile has a row for each of the "
            f"{length} sites and a column for each of the species 0..{n} or 1..{n}; a state has "
            f"the shape {(length, capacity)}"
        )
    if rows.shape[1] == n:
        rows = np.column_stack([capacity - rows.sum(axis=1), rows])
    is_sound = (rows.min(axis=1) >= -_ROUNDING) & (abs(rows.sum(axis=1) - capacity) <= _ROUNDING)
    if not is_sound.all():
        site = int(np.argmin(is_sound))
        raise ModelError(
            f"the profile gives the species 0..{n} at site {site + 1} the densities "
            f"{excerpt(rows[site].tolist())}: none may be negative, and they must sum to the "
            f"capacity, {capacity}"
        )
    if is_ring and rows[:, 0].sum() < _ROUNDING:
        raise ModelError("the profile has no holes, but on a ring every push ends on one: add some")
    return rows.clip(0, capacity)
