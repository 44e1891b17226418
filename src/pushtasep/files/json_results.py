"""Exact and symbolic results as JSON tables, and back again."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from pushtasep.algebra.kinds import Kind, Value, export, kind_of
from pushtasep.algebra.rational_function import RationalFunction, as_fraction
from pushtasep.algebra.sparse import SparseMatrix
from pushtasep.errors import ModelError, excerpt
from pushtasep.files.atomic import atomic
from pushtasep.files.table import Table, write_json
from pushtasep.files.versions import damaged, file_header, foreign, require_known
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, member
from pushtasep.lattice.state_map import StateMap, origin, state_map
from pushtasep.limits import require_memory
from pushtasep.reading.text_files import PathLike, decoded, read_bytes, shown

_SCALARS = (RationalFunction, Fraction, float, int)


def write_exact(result: Any, path: PathLike, model: Mapping[str, Any] | None, force: bool) -> None:
    """Save a `StateMap`, a `SparseMatrix`, a value or nested sequences of values."""
    table = _as_table(result, model)
    with atomic(path, force) as temporary, temporary.open("w", encoding="utf-8") as stream:
        write_json(table, stream, "python")


def _as_table(result: Any, model: Mapping[str, Any] | None) -> Table:
    if isinstance(result, StateMap):
        home = origin(result)
        bare = {"m": list(home.m), "capacity": home.capacity} if isinstance(home, Sector) else None
        described = model or bare or home.to_dict()  # type: ignore[union-attr]
        details = {"kind": kind_of(result.values()).value}
        return Table("states", described, ("state", result.name), result.items(), details=details)
    if isinstance(result, SparseMatrix):
        entries = [(i, j, value) for (i, j), value in result.items()]
        details = {"kind": kind_of([result[0, 0]]).value, "size": result.shape[0]}  # type: ignore[dict-item]
        return Table("matrix", model, ("row", "column", "value"), entries, details=details)
    cells = _flattened(result.tolist() if hasattr(result, "tolist") else result, [])
    details = {"kind": kind_of(value for _, value in cells).value}
    return Table("values", model, ("index", "value"), cells, details=details)


def _flattened(values: Any, index: list[int]) -> list[tuple[list[int], Value]]:
    if isinstance(values, _SCALARS) and not isinstance(values, bool):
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
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise damaged(path, error) if text.startswith('{"pushtasep') else foreign(path) from None
    require_known(document, path)
    if not isinstance(document.get("rows"), list):
        raise ModelError(f"{shown(path)} holds no result")
    return document  # type: ignore[no-any-return]


def read_table(path: PathLike) -> Table:
    """Read a JSON file back into the table that it was written from."""
    document = read_document(path)
    try:
        rows, model = document.pop("rows"), document.pop("model")
        kind = document.get("kind") or (model or {}).get("kind")
        columns = list(document["columns"])
        readers = [_reader(column, kind, model, document["result"]) for column in columns]
        cells = [[read(row[c]) for c, read in zip(columns, readers, strict=True)] for row in rows]
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise damaged(path, error) from None
    details = {k: v for k, v in document.items() if k not in ("result", "columns", *file_header())}
    return Table(document["result"], model, columns, cells, details=details)


def _reader(column: str, kind: str | None, model: Any, result: str) -> Any:
    if result in ("verify", "sweep") or column == "quantity":
        return lambda cell: cell
    if column in ("state", "from", "to"):
        sector = Sector(model["m"], model["capacity"])
        return lambda cell: member(sector, cell)

    def value(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        function = RationalFunction(cell)
        return function if kind == Kind.SYMBOLIC else as_fraction(function)

    return value


def read_exact(path: PathLike) -> Any:
    """Load a JSON file as the object that the library returns for its result."""
    table = read_table(path)
    try:
        return _as_result(table, list(table.rows))
    except (KeyError, TypeError, IndexError, AttributeError, ValueError) as error:
        raise damaged(path, error) from None


def _as_result(table: Table, rows: list[Any]) -> Any:
    model: Any = table.model
    if table.result in ("states", "stationary", "transitions"):
        sector = Sector(model["m"], model["capacity"])
        home = Parameters.from_dict(model) if "t" in model else sector
        return state_map(home, dict(rows), table.columns[1])
    if table.result == "matrix":
        require_memory(100 * table.details["size"], "the matrix")
        columns: list[dict[int, Value]] = [{} for _ in range(table.details["size"])]
        for i, j, value in rows:
            columns[j][range(len(columns))[i]] = value
        is_symbolic = table.details["kind"] == Kind.SYMBOLIC
        return SparseMatrix(columns, RationalFunction(0) if is_symbolic else Fraction(0))
    if table.result == "values":
        return _nested(rows, 0)
    if table.result == "partition":
        return rows[0][0]
    if table.result == "current" and len(rows) == len(model["m"]):
        return tuple(value for _, value in rows)
    if table.result == "density":
        return _nested([((site, h), value) for site, h, value in rows], 0)
    return [dict(zip(table.columns, row, strict=True)) for row in rows]


def _nested(cells: Sequence[Any], depth: int) -> Any:
    if len(cells[0][0]) == depth:
        return cells[0][1]
    groups: dict[int, list[Any]] = {}
    for cell in cells:
        groups.setdefault(cell[0][depth], []).append(cell)
    return tuple(_nested(group, depth + 1) for group in groups.values())
