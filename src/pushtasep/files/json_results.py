"""Exact and symbolic results as JSON tables, and back again."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias, cast

from pushtasep.algebra.kinds import Kind, Value, as_fraction, export, kind_of
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.algebra.sparse import SparseMatrix
from pushtasep.errors import ModelError, excerpt
from pushtasep.files.atomic import atomic
from pushtasep.files.table import Table, write_json
from pushtasep.files.versions import damaged, file_header, foreign, require_known
from pushtasep.lattice.parameters import ModelRecord, Parameters
from pushtasep.lattice.sector import Sector, member
from pushtasep.lattice.state import State
from pushtasep.lattice.state_map import StateMap, origin, state_map
from pushtasep.limits import require_memory
from pushtasep.reading.text_files import PathLike, decoded, read_bytes, shown

Nested: TypeAlias = "Value | tuple[Nested, ...]"
Rows: TypeAlias = list[dict[str, Value | State | int | str | None]]
ExactResult: TypeAlias = "StateMap | SparseMatrix | Nested | Rows"

_STATE_MAPS = ("states", "stationary", "transitions")
_STATE_COLUMNS = ("state", "from", "to")
_SAVED_BY_NAME = ("states", "matrix", "values")  # by `save`: text is a value, in any symbols
_ALL_TEXT = ("verify", "checks", "sweep")
_EXPRESSION = re.compile(r"(?:[-+*/^() 0-9]|\b[txzq][0-9]*\b)+")
_BYTES_PER_COLUMN = 100


def write_exact(
    result: object, path: PathLike, model: Mapping[str, object] | None, force: bool
) -> None:
    """Save a `StateMap`, a `SparseMatrix`, a value or nested sequences of values."""
    table = _as_table(result, model)
    with atomic(path, force) as temporary, temporary.open("w", encoding="utf-8") as stream:
        write_json(table, stream, "python")


def _as_table(result: object, model: Mapping[str, object] | None) -> Table:
    details: dict[str, object]
    if isinstance(result, StateMap):
        details = {"kind": kind_of(result.values()).value}
        columns = ("state", result.name)
        return Table("states", model or _home_of(result), columns, result.items(), details=details)
    if isinstance(result, SparseMatrix):
        entries = [(i, j, value) for (i, j), value in result.items()]
        details = {"kind": kind_of([result[0, 0]]).value, "size": result.shape[0]}
        return Table("matrix", model, ("row", "column", "value"), entries, details=details)
    cells = _flattened(result.tolist() if hasattr(result, "tolist") else result, [])
    details = {"kind": kind_of(value for _, value in cells).value}
    return Table("values", model, ("index", "value"), cells, details=details)


def _home_of(mapping: StateMap) -> Mapping[str, object]:
    home = origin(mapping)
    if isinstance(home, Sector):
        return {"m": list(home.m), "capacity": home.capacity}
    return home.to_dict()


def _flattened(values: object, index: list[int]) -> list[tuple[list[int], Value]]:
    if isinstance(values, float):
        return [(index, values)]
    if isinstance(values, RationalFunction | Fraction | int) and not isinstance(values, bool):
        return [(index, export(values))]
    if not isinstance(values, list | tuple) or not values:
        raise ModelError(
            f"cannot save {excerpt(values)}: `save` takes datasets, laws, exact matrices and real "
            "values. For a float Markov matrix, use `export_markov_matrix`"
        )
    return [cell for i, value in enumerate(values) for cell in _flattened(value, [*index, i])]


def read_document(path: PathLike) -> dict[str, Any]:
    """Read one of our JSON files, as plain data."""
    data = read_bytes(path)
    try:
        text = decoded(data, path)
    except ModelError:
        raise foreign(path) from None
    try:
        document: dict[str, Any] = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise damaged(path, error) if text.startswith('{"pushtasep') else foreign(path) from None
    require_known(document, path)
    if not isinstance(document.get("rows"), list):
        raise ModelError(f"{shown(path)} holds no result")
    return document


def read_table(path: PathLike) -> Table:
    """Read a JSON file back into the table that it was written from."""
    document = read_document(path)
    if document.pop("syntax", None) == "latex":
        raise ModelError(f"{shown(path)} holds LaTeX, which cannot be read back: omit --syntax")
    try:
        columns = list(document["columns"])
        readers = {column: _reader(document, column) for column in columns}
        rows = [[readers[name](row[name]) for name in columns] for row in document["rows"]]
        structure = ("result", "model", "columns", "rows", *file_header())
        details = {key: value for key, value in document.items() if key not in structure}
        return Table(document["result"], document["model"], columns, rows, details=details)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise damaged(path, error) from None


def _reader(document: dict[str, Any], column: str) -> Callable[[Any], object]:
    """Return the function that turns a column's JSON into its cells."""
    result, model = document["result"], document["model"] or {}
    if result in _ALL_TEXT or column == "quantity":
        return lambda cell: cell
    if column in _STATE_COLUMNS:
        return partial(member, Sector(model["m"], model["capacity"]))
    is_symbolic = document.get("kind", model.get("kind")) == Kind.SYMBOLIC
    has_only_values = result in (*_SAVED_BY_NAME, *_STATE_MAPS, "partition", "current", "density")

    def read(cell: object) -> object:
        if cell is None and result in _SAVED_BY_NAME:
            return math.nan
        if cell in ("inf", "-inf"):
            return float(str(cell))
        if not isinstance(cell, str) or not (has_only_values or _EXPRESSION.fullmatch(cell)):
            return cell
        function = RationalFunction(cell)
        return function if is_symbolic else as_fraction(function)

    return read


def read_exact(path: PathLike) -> ExactResult:
    """Load a JSON file as the object that the library returns for its result."""
    table = read_table(path)
    try:
        return _as_result(table, dict(table.model or {}), list(table.rows))
    except (KeyError, TypeError, IndexError, AttributeError, ValueError) as error:
        raise damaged(path, error) from None


def _as_result(table: Table, model: dict[str, Any], rows: list[Any]) -> ExactResult:
    if table.result in _STATE_MAPS:
        sector = Sector(model["m"], model["capacity"])
        home = Parameters.from_dict(cast("ModelRecord", model)) if "t" in model else sector
        return state_map(home, dict(rows), table.columns[1])
    if table.result == "matrix":
        return _as_matrix(int(str(table.details["size"])), table.details["kind"], rows)
    if table.result == "values":
        return _nested(rows, 0)
    # A bare value stands for a method's result, so log Z or a net current keeps its column's name.
    match table.result, *table.columns:
        case "partition", "partition_function":
            return _nested([((), value) for (value,) in rows], 0)
        case "current", "species", "current" if len(rows) == len(model["m"]):
            return tuple(value for _, value in rows)
        case "density", "site", "species", "density":
            return _nested([((site, h), value) for site, h, value in rows], 0)
    return [dict(zip(table.columns, row, strict=True)) for row in rows]


def _as_matrix(size: int, kind: object, entries: list[tuple[int, int, Value]]) -> SparseMatrix:
    require_memory(_BYTES_PER_COLUMN * size, "the matrix")
    columns: list[dict[int, Value]] = [{} for _ in range(size)]
    for i, j, value in entries:
        if i not in range(size) or j not in range(size):
            raise IndexError(f"the entry ({i}, {j}) lies outside the matrix")
        columns[j][i] = value
    return SparseMatrix(columns, RationalFunction(0) if kind == Kind.SYMBOLIC else Fraction(0))


def _nested(cells: Sequence[tuple[Sequence[int], Value]], depth: int) -> Nested:
    """Group values by the entries of their indices from `depth` on."""
    first_index, first_value = cells[0]
    if len(first_index) == depth:
        return first_value
    groups: dict[int, list[tuple[Sequence[int], Value]]] = {}
    for index, value in cells:
        groups.setdefault(index[depth], []).append((index, value))
    return tuple(_nested(group, depth + 1) for group in groups.values())
