"""Columns restored to the type that a file names for them."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

# pandas would import a library, or open a file of time zones, for some names: only these reach it.
_PLAIN = re.compile(r"(?:u?int|U?Int)(?:8|16|32|64)|[fF]loat(?:32|64)|bool|boolean|category|string|str")
_TIME = re.compile(r"(?P<kind>datetime|timedelta)64\[(?P<unit>[mun]?s)(?:, (?P<zone>[^\]]+))?\]")
_OFFSET = re.compile(r"UTC(?:[+-][0-9]{2}:[0-9]{2})?")


def is_time(dtype: str) -> bool:
    """Whether a type is one of dates or of durations."""
    return bool(_TIME.fullmatch(dtype))


def restored(values: Sequence[Any], dtype: object) -> pd.Series:
    """The values in the named type. If they do not fit it, they keep their own: a blank must not turn into 0."""
    column = pd.Series(values, dtype=object)
    if dtype == "object":
        return column.where(column.notna(), None)
    name = dtype if isinstance(dtype, str) else ""
    try:
        if time := _TIME.fullmatch(name):
            return _times(column, *time.groups())
        if _PLAIN.fullmatch(name) and name != "str":
            typed = column.astype(name)
            if typed.dtype.kind == "f" or typed.astype(object).dropna().equals(column.dropna()) or _same(typed, column):
                return typed
    except (ValueError, TypeError, OverflowError):
        pass
    return _inferred(column)


def _same(typed: pd.Series, column: pd.Series) -> bool:
    return bool(column.notna().all() and (typed.to_numpy(dtype=object) == column.to_numpy()).all())


def _inferred(column: pd.Series) -> pd.Series:
    if pd.api.types.infer_dtype(column) in ("floating", "integer", "mixed-integer-float"):
        return pd.to_numeric(column.where(column.notna(), np.nan), errors="coerce")
    return column.astype(bool) if len(column) and all(isinstance(cell, bool) for cell in column) else column


def _times(column: pd.Series, kind: str, unit: str, zone: str | None) -> pd.Series:
    """pandapower writes times as milliseconds; Resupply writes them in ISO 8601."""
    in_ms = pd.api.types.infer_dtype(column) == "integer"
    if kind == "timedelta":
        return pd.to_timedelta(column, unit="ms" if in_ms else None).dt.as_unit(unit)
    times = pd.to_datetime(column, utc=True, **({"unit": "ms"} if in_ms else {"format": "ISO8601"})).dt.as_unit(unit)
    if zone is not None and not (_OFFSET.fullmatch(zone) or zone in _zones()):
        return times
    return times.dt.tz_convert(zone)


@cache
def _zones() -> set[str]:
    return available_timezones()
