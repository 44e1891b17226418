"""Tables of sweeps and of other labelled datasets. Sites, bonds and replicas count from 1 here."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np
import xarray as xr

from pushtasep.files.table import Table, rounded_error
from pushtasep.montecarlo.statistics.standard_errors import over_replicas
from pushtasep.runs.results import result_name
from pushtasep.runs.saved import model_of
from pushtasep.runs.sweeps.points import axes_of, study_of
from pushtasep.runs.sweeps.quantities import EXACT_SUFFIX

_FROM_ONE = ("site", "bond", "replica")
_DETAILS = ("initial", "boundary", "seed", "replicas", "law", "failed_tasks")
_UNTABULATED = ("state", "samples", "initial_state", "flux", "net_flux", "rings")
_COUNTS = ("height", "trajectory")
_PROFILES = {"site", "bond", "rank", "time"}  # what lies along these is no single number
_LISTED_LABELS = 8
_SHOWN_DIGITS = 6
_MEANINGFUL_DIGITS = 12  # the rest is rounding, which prints 0.46 as 0.45999999999999996
_SHOWN_COLUMNS = 6
_MOST_COMPONENTS = 12  # of one variable, in the summary for a person
_LONGEST_EXACT_TEXT = 24
_MOST_BYTES_FOR_A_RANGE = 2**26


class _Column(NamedTuple):
    """One number of a sweep at each point, in the order of the grid."""

    name: str
    values: Sequence[object]
    errors: list[float] | None = None


def long_table(dataset: xr.Dataset) -> Table:
    """Tabulate a dataset's numbers, one to a row; states, fluxes and seeds stay in the dataset."""
    names = _tabulated(dataset)
    axes = list(dict.fromkeys(str(axis) for name in names for axis in dataset[name].dims))
    labels = {axis: _shown_labels(dataset, axis) for axis in axes}

    def rows() -> Iterator[tuple[object, ...]]:
        for name in names:
            dims = list(map(str, dataset[name].dims))
            places = product(*(labels[axis] for axis in dims))
            for place, value in zip(places, _cells(dataset, name), strict=True):
                if value == value and value != "":  # neither padding nor a failed task
                    at = dict(zip(dims, place, strict=True))
                    yield name, *map(at.get, axes), value

    columns = ("quantity", *axes, "value")
    return Table(result_name(dataset), _model(dataset), columns, rows(), details=_details(dataset))


def array_table(result: str, dataset: xr.Dataset, names: Sequence[str]) -> Table:
    """Tabulate variables that share their dimensions side by side, after a column for each axis."""
    first = dataset[names[0]]
    axes = list(map(str, first.dims))
    columns = [dataset[name].broadcast_like(first).transpose(*axes).values for name in names]
    roundings = [rounded_error if name.endswith("_error") else _without_noise for name in names]

    is_shown = np.ones(first.shape, bool)
    if axes_of(dataset):  # a sweep's padding is left out
        is_shown &= ~np.isnan(columns).all(axis=0)

    def rows() -> Iterator[tuple[object, ...]]:
        labels = [list(map(_without_noise, _shown_labels(dataset, axis))) for axis in axes]
        every_row = zip(product(*labels), *(column.flat for column in columns), strict=True)
        for place, *cells in compress(every_row, is_shown.flat):
            yield *place, *(keep(cell) for keep, cell in zip(roundings, cells, strict=True))

    length = int(is_shown.sum())
    return Table(result, _model(dataset), (*axes, *names), rows(), length, _details(dataset))


def summary_table(sweep: xr.Dataset) -> Table:
    """Tabulate a sweep with a row for each point, averaged over replicas and realisations."""
    return _wide_table(sweep, list(_columns(sweep, math.inf)))


def brief_tables(sweep: xr.Dataset) -> Iterator[Table]:
    """Yield the summary rounded, in tables that are narrow enough to read."""
    columns = []
    for column in _columns(sweep, _MOST_COMPONENTS):
        values = [_rounded(value, _SHOWN_DIGITS) for value in column.values]
        columns.append(column._replace(values=values))
    while columns:
        count = 1
        while count < len(columns) and _width(columns[: count + 1]) <= _SHOWN_COLUMNS:
            count += 1
        yield _wide_table(sweep, columns[:count])
        columns = columns[count:]


def study_facts(sweep: xr.Dataset) -> dict[str, object]:
    """Describe a sweep's study, a line to each of its parts."""
    study = study_of(sweep)
    fixed = {**study.fixed, **study.fixed.get("sites", {})}
    facts: dict[str, object] = {"compute": ", ".join(study.compute)}
    facts |= {name: _listed(value) for name, value in fixed.items() if name != "sites"}
    for name in study.grid:
        if name in sweep.coords:
            facts[name] = _listed(sweep[name].values.tolist(), "; ")
    for quantity, settings in study.settings.items():
        stated = (f"{key} = {_listed(v)}" for key, v in settings.items() if v is not None)
        if line := "; ".join(stated):
            facts[quantity] = line
    return facts


def variable_lines(dataset: xr.Dataset) -> Iterator[str]:
    """Name each variable with its dimensions and, if it is small and a result, its range."""
    for name, array in dataset.data_vars.items():
        line = f"{name}({', '.join(map(str, array.dims))})"
        if (array.dtype.kind == "f" or name in _COUNTS) and array.nbytes <= _MOST_BYTES_FOR_A_RANGE:
            known = array.values[~np.isnan(array.values)]
            if known.size:
                line += f": {known.min():.{_SHOWN_DIGITS}g} to {known.max():.{_SHOWN_DIGITS}g}"
        yield line


def _tabulated(dataset: xr.Dataset) -> list[str]:
    return [
        name
        for name in map(str, dataset.data_vars)
        if name not in _UNTABULATED and not name.endswith(("_seed", EXACT_SUFFIX))
    ]


def _shown_labels(dataset: xr.Dataset, axis: str) -> list[object]:
    labels = dataset[axis].values
    return list((labels + 1 if axis in _FROM_ONE else labels).tolist())


def _cells(dataset: xr.Dataset, name: str) -> Iterator[object]:
    """Yield a variable's values in order: their exact text, where there is any."""
    values: Iterator[object] = dataset[name].values.flat
    if name + EXACT_SUFFIX not in dataset:
        return values
    texts = dataset[name + EXACT_SUFFIX].values.flat
    return (text or value for text, value in zip(texts, values, strict=True))


def _row_axes(sweep: xr.Dataset) -> list[str]:
    return [axis for axis in axes_of(sweep) if axis != "realisation"]


def _columns(sweep: xr.Dataset, most_components: float) -> Iterator[_Column]:
    axes = _row_axes(sweep)
    for name in _tabulated(sweep):
        array = sweep[name]
        inner = [str(dim) for dim in array.dims if dim not in (*axes, "replica", "realisation")]
        components = math.prod(sweep.sizes[dim] for dim in inner)
        if array.dtype.kind != "f" or _PROFILES & set(inner) or components > most_components:
            continue
        shown, errors = _averaged(sweep, name, brief=most_components < math.inf)
        for place in np.ndindex(*(sweep.sizes[dim] for dim in inner)):
            index = dict(zip(inner, place, strict=True))
            labels = ",".join(f"{sweep[dim].values[i]:g}" for dim, i in index.items())
            column = _Column(f"{name}[{labels}]" if inner else name, _by_point(shown, index, axes))
            if errors is not None:
                rounded = list(map(rounded_error, _by_point(errors, index, axes)))
                column = _Column(column.name, list(map(_without_noise, column.values)), rounded)
            yield column


def _by_point(array: xr.DataArray, index: dict[str, int], axes: list[str]) -> list[float]:
    return list(array.isel(index).transpose(*axes).values.ravel().tolist())


def _averaged(
    sweep: xr.Dataset, name: str, brief: bool
) -> tuple[xr.DataArray, xr.DataArray | None]:
    """Return a variable's means and errors, or else its exact values and no errors."""
    values, errors = sweep[name], None
    for dimension in ("replica", "realisation"):
        if values.sizes.get(dimension, 0) > 1:
            values, errors = over_replicas(values, dimension)
        elif dimension in values.dims:
            values = values.squeeze(dimension)
            errors = None if errors is None else errors.squeeze(dimension)
    if errors is None and name + EXACT_SUFFIX in sweep:
        texts = sweep[name + EXACT_SUFFIX].isel(realisation=0, missing_dims="ignore")
        is_text = texts != ""
        if brief:  # a long fraction says less than its float; a formula has no float
            is_text &= (texts.str.len() <= _LONGEST_EXACT_TEXT) | values.isnull()
        values = texts.astype(object).where(is_text, values.astype(object))
    return values, errors


def _wide_table(sweep: xr.Dataset, columns: Sequence[_Column]) -> Table:
    axes = _row_axes(sweep)
    names = list(axes)
    cells: list[Sequence[object]] = []
    for column in columns:
        names.append(column.name)
        cells.append(column.values)
        if column.errors is not None:
            names.append(f"error of {column.name}")
            cells.append(column.errors)
    places = list(product(*(_shown_labels(sweep, axis) for axis in axes)))
    rows = [
        (*place, *(None if column[i] != column[i] else column[i] for column in cells))
        for i, place in enumerate(places)
    ]
    return Table("sweep", None, names, rows, details=_details(sweep))


def _width(columns: Sequence[_Column]) -> int:
    return sum(1 if column.errors is None else 3 for column in columns)


def _model(dataset: xr.Dataset) -> Mapping[str, object] | None:
    return model_of(dataset).to_dict() if "model" in dataset.attrs else None


def _details(dataset: xr.Dataset) -> dict[str, object]:
    known = (name for name in _DETAILS if name in dataset.attrs)
    return {name: np.asarray(dataset.attrs[name]).item() for name in known}


def _without_noise(value: object) -> object:
    return _rounded(value, _MEANINGFUL_DIGITS) if isinstance(value, float) else value


def _rounded(value: object, digits: int) -> object:
    if isinstance(value, str) and len(value) > 3 * _LONGEST_EXACT_TEXT:
        return f"<a formula of {len(value):,} characters>"
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def _listed(value: object, separator: str = ", ") -> str:
    """Write a value, or the ends of a list of them."""
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_listed(entry)}" for key, entry in value.items())
    if not isinstance(value, list):
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    if len(value) <= _LISTED_LABELS:
        return separator.join(map(_listed, value))
    ends = [*map(_listed, value[:3]), "...", _listed(value[-1])]
    return f"{separator.join(ends)} ({len(value):,} values)"
