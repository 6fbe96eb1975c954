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


def record_type(**fields: type | tuple[type, int]) -> np.dtype[Any]:
    """The type of a table's rows."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records(row_type: np.dtype[Any], count: int, **columns: Any) -> Records:
    """A table with these columns, and zeros in the others."""
    table = np.zeros(count, dtype=row_type)
    for name, values in columns.items():
        table[name] = values
    return table


def stacked(tables: Sequence[Records]) -> Records:
    """Tables of one type, end to end. Left to itself, numpy would work the type out anew, slowly."""
    return np.concatenate([table.view(f"V{table.itemsize}") for table in tables]).view(tables[0].dtype)
