"""pandapower's JSON, with what its own writer loses: the last digits, infinity and times."""

import json
from typing import Any

import numpy as np
import pandas as pd
from pandapower.io_utils import PPJSONEncoder

from resupply.common.errors import refuse
from resupply.files.blank import OBJECT_TABLES
from resupply.files.json.reading import INDEX_KEY
from resupply.files.limits import MOST_LEVELS


def encoded_entries(entries: dict[str, Any]) -> dict[str, Any]:
    """A net's entries as plain JSON values. One that could not be read back is refused."""
    encoded = {}
    problems = []
    for name, entry in entries.items():
        try:
            encoded[name] = _by_pandapower(entry) if name in OBJECT_TABLES else encoded_value(entry)
        except TypeError as error:
            problems.append(
                f'net["{name}"] cannot be saved, as it holds {error}; make that text or a table, or delete it.'
            )
    refuse(problems)
    return encoded


def encoded_value(value: Any, level: int = 3) -> Any:
    """A value as plain JSON. Raises `TypeError`, with what it met, for one that is no plain data."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if value is pd.NA or value is pd.NaT:
        return None
    if level > MOST_LEVELS:
        raise TypeError(f"over {MOST_LEVELS} levels of nesting")
    if isinstance(value, pd.DataFrame | pd.Series):
        return _table(value, level + 1)
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value) or {"_module", "_class"} <= value.keys():
            raise TypeError("a dict with keys that are not plain text")
        return {key: encoded_value(item, level + 1) for key, item in value.items()}
    if isinstance(value, complex):
        return typed("builtins", "complex", str(value))
    if not isinstance(value, list | tuple | set | frozenset | np.ndarray | pd.Index):
        raise TypeError(f"a {type(value).__name__}")
    items = [encoded_value(item, level + 1) for item in (value.tolist() if hasattr(value, "tolist") else value)]
    if isinstance(value, np.ndarray):
        return typed("numpy", "array", items, dtype=str(value.dtype))
    if isinstance(value, pd.Index):
        return typed("pandas", "Index", items)
    kind = next(kind for kind in (list, tuple, set, frozenset) if isinstance(value, kind))
    return items if kind is list else typed("builtins", kind.__name__, items)


def typed(module: str, name: str, contents: Any, **details: Any) -> dict[str, Any]:
    """The wrapping in which pandapower stores a value that JSON lacks."""
    return {"_module": module, "_class": name, "_object": contents, **details}


def encoded_cells(column: pd.Series | pd.Index, level: int = 4) -> list[Any]:
    """A column's cells as plain JSON values, with None for a blank."""
    if column.dtype.kind in "Mm":
        cells = [None if cell is pd.NaT else cell.isoformat() for cell in column]
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        cells = column.tolist()
    else:
        cells = [encoded_value(cell, level) for cell in column]
    for row in np.flatnonzero(pd.isna(column)):
        cells[row] = None
    return cells


def _table(table: pd.DataFrame | pd.Series, level: int) -> dict[str, Any]:
    if any(isinstance(axis, pd.MultiIndex) for axis in table.axes):
        return _by_pandapower(table)
    index = encoded_cells(table.index, level)
    details: dict[str, Any] = {"orient": "split"}
    if table.index.name is not None:
        details["index_name"] = encoded_value(table.index.name)
    if isinstance(table, pd.Series):
        inner = {"name": encoded_value(table.name), "index": index, "data": encoded_cells(table, level)}
        return typed("pandas.core.series", "Series", json.dumps(inner), dtype=str(table.dtype), typ="series", **details)

    columns = [encoded_cells(column, level) for _, column in table.items()]
    rows = list(zip(*columns, strict=True)) if columns else [()] * len(table)
    inner = {"columns": encoded_cells(table.columns, level), "index": index, "data": rows}
    details["dtype"] = {str(name): str(dtype) for name, dtype in table.dtypes.items()}
    if table.index.dtype != np.int64:
        details["dtype"][INDEX_KEY] = str(table.index.dtype)
    if table.columns.name is not None:
        details["column_name"] = encoded_value(table.columns.name)
    return typed("pandas.core.frame", "DataFrame", json.dumps(inner, separators=(",", ":")), **details)


def _by_pandapower(entry: Any) -> Any:
    return json.loads(json.dumps(entry, cls=PPJSONEncoder))
