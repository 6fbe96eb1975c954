"""Tables as plain rows and as strict JSON values."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Table: TypeAlias = pd.DataFrame | pd.Series


def flat(table: Table) -> pd.DataFrame:
    """The table with its index as leading columns and with text for headings. Mere row numbers are left out."""
    if isinstance(table, pd.Series):
        table = table.to_frame("value")
    headings = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in table.columns]
    rows = table.set_axis(headings, axis=1).reset_index(drop=True)
    for position, heading in enumerate(index_headings(table)):
        rows.insert(position, heading, table.index.get_level_values(position))
    return rows


def index_headings(table: Table) -> list[str]:
    """The headings that `flat` gives to the levels of the index, each unlike those of the columns."""
    if isinstance(table.index, pd.RangeIndex) and table.index.name is None:
        return []
    taken = [str(name) for name in table.columns] if isinstance(table, pd.DataFrame) else ["value"]
    for name in table.index.names:
        heading = "index" if name is None else str(name)
        while heading in taken:
            heading += "_"
        taken.append(heading)
    return taken[-table.index.nlevels :]


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it, unrounded. A Series is an object, and a DataFrame a list of rows.

    A number that is not finite, such as the CAIDI of a feeder that is never interrupted, is None.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, pd.DataFrame):
        return plain(flat(value).to_dict("records"))
    if isinstance(value, pd.Series) and not value.index.is_unique:
        return plain(flat(value))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index):
        return [plain(item) for item in value]
    return str(value)
