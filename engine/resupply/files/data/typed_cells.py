"""A table's cells as the values of a net's columns."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from resupply.common.errors import InputError
from resupply.files.blank import column_defaults, model_net
from resupply.files.json.reading import Decoder
from resupply.files.tables.cells import unguarded
from resupply.files.tables.numbers import is_number
from resupply.files.tables.table import Findings, Table
from resupply.grid.inputs.schema import columns_of

JSON_CELLS = "json"
"""The type of a saved column whose cells are each a JSON value, as plain text could not tell 7 from "7"."""

_LARGEST_WHOLE = 2**53


def known_dtype(table_name: str, name: str) -> str | None:
    """The type of a column by the schema or by pandapower, if either knows it."""
    if column := columns_of(table_name).get(name):
        return {"text": "object", "flag": "boolean"}.get(column.kind, "float64")
    model = model_net().get(table_name)
    if not isinstance(model, pd.DataFrame):
        return None
    if name in model.columns:
        return str(model[name].dtype)
    default = column_defaults(table_name).get(name)
    if isinstance(default, bool) or name == "controllable":
        return "boolean"
    return "float64" if isinstance(default, int | float) else None


def meant_headings(table: Table, table_name: str, headings: Iterable[str]) -> list[str]:
    """Those of the headings that a file can mean.

    It may be older than one of the schema's columns. So a near miss of such a name is no mistake, and nor is a column
    of that name that holds something else.
    """
    schema = columns_of(table_name)

    def is_meant(name: str) -> bool:
        if name not in schema or schema[name].since_format == 1:
            return True
        if name not in table.columns:
            return False
        if schema[name].kind == "flag":
            values = replace(table, findings=Findings()).flags(name)
            return bool(table.blank(name).all()) or any(value is not None for value in values)
        return bool(table.no_number(name).all()) or any(map(is_number, table.columns[name]))

    return list(filter(is_meant, headings))


def read_cells(table: Table, dtypes: Mapping[str, str]) -> dict[str, list[Any]]:
    """The values of the named columns, with None for a blank and for a cell that was found to be a problem."""
    numbers = table.numbers(
        name for name, dtype in dtypes.items() if dtype.lower().startswith(("float", "int", "uint"))
    )
    cells: dict[str, list[Any]] = {}
    for name, dtype in dtypes.items():
        if name in numbers:
            cells[name] = _floats(numbers[name]) if "loat" in dtype else _whole(table, name, numbers[name], dtype)
        elif dtype.startswith("bool"):
            cells[name] = table.flags(name)
        elif dtype == JSON_CELLS:
            cells[name] = json_cells(table, name)
        else:
            cells[name] = [_as_given(cell) for cell in table.columns[name]]
    return cells


def json_cells(table: Table, name: str) -> list[Any]:
    """The JSON value in each cell, held to the same allowed types as a whole file."""
    values = []
    decoder = Decoder(table.origin)
    for row, text in enumerate(table.texts(name)):
        try:
            values.append(decoder.value(json.loads(text or "null"), f"{name} in row {table.row_numbers[row]}"))
        except InputError:
            raise
        except (ValueError, RecursionError):
            values.append(text)  # Typed in by hand, without quotes.
    table.findings.problems += decoder.problems
    return values


def _as_given(cell: Any) -> Any:
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return str(cell)
    return (unguarded(cell) or None) if isinstance(cell, str) else cell


def _floats(values: np.ndarray) -> list[float | None]:
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]


def _whole(table: Table, name: str, values: np.ndarray, dtype: str) -> list[int | None]:
    least, most = (0, np.iinfo(dtype.lower()).max) if dtype in ("uint32", "uint64") else (-np.inf, np.inf)
    whole = (values == np.round(values)) & (values >= least) & (values <= most) & np.isfinite(values)
    remedy = f"give a whole number{', 0 or more' if least == 0 else ''}."
    table.reject(name, np.flatnonzero(~whole & ~np.isnan(values)), remedy)
    return [
        None if not fits else int(str(cell)) if abs(value) >= _LARGEST_WHOLE and str(cell).isdecimal() else int(value)
        for cell, value, fits in zip(table.columns[name], values.tolist(), whole.tolist(), strict=True)
    ]
