"""Names for the array types in signatures, and tables that compiled code can read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = NDArray[Any]
"""A table as one array, whose rows compiled code reads by field: `edges[edge].closed`."""


def record_type(**fields: Any) -> np.dtype[Any]:
    """The type of a table's rows."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def extended_type(row_type: np.dtype[Any], **fields: Any) -> np.dtype[Any]:
    return record_type(**{name: row_type[name] for name in row_type.names or ()}, **fields)


def widened(table: Records, row_type: np.dtype[Any]) -> Records:
    """A table in an `extended_type`, with zeros in the further columns."""
    return records(row_type, len(table), **{name: table[name] for name in table.dtype.names or ()})


def records(row_type: np.dtype[Any], count: int, **columns: Any) -> Records:
    """A table with these columns, and zeros in the others."""
    table = np.zeros(count, dtype=row_type)
    for name, values in columns.items():
        table[name] = values
    return table


def copied(table: Records) -> Records:
    """`copy` would go field by field."""
    return stacked([table])


def stacked(tables: Sequence[Records]) -> Records:
    """Tables of one type, end to end. Left to itself, numpy would work the type out anew, slowly."""
    return np.concatenate([table.view(f"V{table.itemsize}") for table in tables]).view(tables[0].dtype)
