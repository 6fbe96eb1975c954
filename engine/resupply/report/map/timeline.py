"""A timeline in few lines: a fault may interrupt thousands of load points at once."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

_MOST_DETAILS = 3
_PLURALS = {
    "load": "load points",
    "switch": "switches",
    "bus": "buses",
    "storage": "storage units",
    "sgen": "generators",
    "gen": "generators",
}


def alike_rows(timeline: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The rows in groups, in each of which the same thing happens at the same time."""
    has_detail = timeline["detail"].fillna("") != ""
    return (rows for _, rows in timeline.groupby(["time_h", "action", "element", has_detail], sort=False))


def as_one_row(rows: pd.DataFrame) -> dict[str, Any]:
    """A group of alike rows, with their count for a name and the sum of their power."""
    first = rows.iloc[0]
    details = [detail for detail in rows["detail"].dropna().unique() if detail]
    return {
        **first[["time_h", "action", "element"]],
        "element_index": None,
        "name": f"{rows['element_index'].nunique():,} {_PLURALS.get(first['element'], first['element'] + 's')}",
        "p_mw": rows["p_mw"].sum(min_count=1),
        "detail": "; ".join(details[:_MOST_DETAILS] + ["…"] * (len(details) > _MOST_DETAILS)),
    }


def condensed(timeline: pd.DataFrame, most_alike: int = 6) -> pd.DataFrame:
    """The timeline with one row for each larger group."""
    groups = (
        [as_one_row(rows)] if len(rows) > most_alike else rows.to_dict("records") for rows in alike_rows(timeline)
    )
    return pd.DataFrame([row for group in groups for row in group], columns=timeline.columns)
