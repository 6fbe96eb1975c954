"""One of a net's tables, from a CSV file or a sheet that lists its elements."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from resupply.common.errors import suggest
from resupply.files.blank import column_defaults, default_cell, element_tables, model_net, required_columns
from resupply.files.data.typed_cells import JSON_CELLS, known_dtype, meant_headings, read_cells
from resupply.files.json.dtypes import is_time, restored
from resupply.files.json.reading import INDEX_KEY
from resupply.files.limits import check_buses
from resupply.files.tables.cells import folded
from resupply.files.tables.table import UNHEADED, Table
from resupply.grid.inputs.columns import as_text
from resupply.grid.inputs.schema import MODELLED_TABLES, columns_of

Cells = dict[str, list[Any]]

_LOWER_CASE = ("et", "tap_side")


def element_headings(name: str) -> list[str]:
    """The headings that a table of elements is known to have."""
    if name not in element_tables():
        return ["index"]
    place = ["x", "y"] if name == "bus" else []
    return list(dict.fromkeys(["index", *model_net()[name].columns, *columns_of(name), *column_defaults(name), *place]))


def written_frame(table: Table, name: str, std_types: Mapping[str, Any]) -> pd.DataFrame:
    """A table that a person wrote. What it leaves out comes from its `std_type`, or is pandapower's default."""
    table.note_unused(table.other_columns(meant_headings(table, name, element_headings(name))))
    dtypes = _dtypes(table, name, {"x": "float64", "y": "float64"} if name == "bus" else {})
    cells = read_cells(table, dtypes)
    index = _index(table, name, cells)
    if name == "bus" and {"x", "y"} <= cells.keys():
        cells["geo"] = list(map(_point, cells.pop("x"), cells.pop("y")))
    model = model_net()[name].dtypes.astype(str).to_dict()
    cells = {column: [None] * len(table) for column in model} | cells
    for column in cells.keys() & _LOWER_CASE:
        cells[column] = [word.lower() if isinstance(word, str) else word for word in cells[column]]
    _fill_from_std_types(table, name, cells, std_types.get(name, {}))
    for column in model:
        _fill_blanks(table, name, column, cells)
    if "tap_pos" in cells:
        cells["tap_pos"] = _or_else(cells["tap_pos"], cells["tap_neutral"])
    return _frame(cells, dtypes | model, index)


def saved_frame(table: Table, name: str, saved: Mapping[str, str]) -> pd.DataFrame:
    """A table that a program saved with the type of each column, and that a person may since have edited."""
    table.other_columns([*saved, *meant_headings(table, name, element_headings(name))])
    # A count of customers that was saved as whole numbers may have been given a fraction since.
    own = model_net()[name].columns if name in element_tables() else ()
    widened = {column: "float64" for column, dtype in saved.items() if column in columns_of(name) and "int" in dtype}
    typed_in = {
        column: "float64"
        for column, dtype in saved.items()
        if dtype == "object" and column in columns_of(name) and _known_dtype(table, name, column) == "float64"
    }
    dtypes = _dtypes(table, name, {**saved, **widened, **typed_in})
    cells = read_cells(table, dtypes)
    index = _index(table, name, cells, saved.get(INDEX_KEY))
    for column in cells:
        if column in own and dtypes[column].startswith(("bool", "int", "uint")) and dtypes[column] != "boolean":
            _fill_blanks(table, name, column, cells)
    return _frame(cells, {**dtypes, **saved}, index)


def _dtypes(table: Table, name: str, stated: Mapping[str, str]) -> dict[str, str]:
    def dtype(column: str) -> str:
        if column == _index_heading(table):
            is_numbered = name in MODELLED_TABLES or table.holds_numbers(column)
            return stated.get(INDEX_KEY) or ("int64" if is_numbered else "object")
        known = stated.get(column) or _known_dtype(table, name, column)
        return known or ("float64" if table.holds_numbers(column) else "object")

    return {
        column: dtype(column) for column in table.columns if column != UNHEADED or _index_heading(table) == UNHEADED
    }


def _known_dtype(table: Table, name: str, column: str) -> str | None:
    return known_dtype(name, column) if column in table.columns and meant_headings(table, name, [column]) else None


def _index_heading(table: Table) -> str | None:
    return next((heading for heading in ("index", UNHEADED) if heading in table.columns), None)


def _index(table: Table, name: str, cells: Cells, dtype: str | None = None) -> pd.Index:
    if name == "bus":
        check_buses(table.origin, len(table))
    if (heading := _index_heading(table)) is None:
        if name == "bus" and len(table):
            table.require(["index"])  # Other tables refer to it.
        return pd.Index(np.arange(len(table)))
    labels = cells.pop(heading)
    if name in MODELLED_TABLES:
        table.reject(heading, np.flatnonzero(table.no_number(heading)), "give each row a number of its own.")
        repeated = pd.Series(labels, dtype=object).dropna().duplicated()
        table.reject(heading, repeated.index[repeated], "an earlier row has that too. Give each a number of its own.")
    return pd.Index(restored(labels, dtype if dtype and is_time(dtype) else None if labels else "int64"))


def _point(x: float | None, y: float | None) -> str | None:
    return None if x is None or y is None else json.dumps({"coordinates": [x, y], "type": "Point"})


def _fill_from_std_types(table: Table, name: str, cells: Cells, std_types: Mapping[str, Any]) -> None:
    if "std_type" not in cells:
        return
    spelling = {folded(known): known for known in std_types}
    parameters = [column for column in required_columns(name) if known_dtype(name, column) == "float64"]
    unknown = []
    for row, given in enumerate(cells["std_type"]):
        if given is None:
            continue
        if (known := given if given in std_types else spelling.get(folded(as_text(given)))) is not None:
            cells["std_type"][row] = known
            for column in cells.keys() & std_types[known].keys():
                if cells[column][row] is None:
                    cells[column][row] = std_types[known][column]
        elif all(cells[column][row] is None for column in parameters if column != "length_km"):
            unknown.append(row)  # With parameters of its own, a std_type is only a label.

    def remedy(row: int) -> str:
        return f"pandapower has no such type. Give its parameters, or {suggest(cells['std_type'][row], std_types)}"

    table.reject("std_type", unknown, remedy)


def _fill_blanks(table: Table, name: str, column: str, cells: Cells) -> None:
    if (default := default_cell(name, column)) is not None:
        cells[column] = _or_else(cells[column], [default] * len(table))
        return
    # Electrical data can wait for the checks, as the classical method needs none.
    needed = column in required_columns(name) and known_dtype(name, column) != "float64"
    if needed and len(table) and table.require([column]):
        table.reject(column, np.flatnonzero(table.no_number(column)), "it has no default, so fill it in.")


def _or_else(values: list[Any], fallbacks: list[Any]) -> list[Any]:
    return [fallback if value is None else value for value, fallback in zip(values, fallbacks, strict=True)]


def _frame(cells: Cells, dtypes: Mapping[str, str], index: pd.Index) -> pd.DataFrame:
    columns = {
        column: restored(values, "object" if dtypes[column] == JSON_CELLS else dtypes[column])
        for column, values in cells.items()
    }
    return pd.DataFrame(columns, index=range(len(index))).set_axis(index)
