"""From the engine's rows back to the user's elements."""

import numpy as np
import pandas as pd

from resupply.common.arrays import Ints, Records
from resupply.common.errors import place
from resupply.grid.case import Case
from resupply.grid.inputs.columns import given_texts
from resupply.grid.inputs.schema import MODELLED_TABLES
from resupply.grid.model import LIMIT_NAMES, NONE
from resupply.outage.shedding.ac_check import NO_SOLUTION

_PHRASES = {
    "loading": "loading of",
    "min_vm_pu": "low voltage at",
    "max_vm_pu": "high voltage at",
    "max_p_mw": "power limit of",
    "min_p_mw": "surplus at",
}


def element_table(case: Case, rows: Records) -> pd.DataFrame:
    """`element`, `element_index` and `name` for rows that have a `table` and a `row`, or are a common mode's fault."""
    labels = np.zeros(len(rows), dtype=np.int64)
    names = np.full(len(rows), "", dtype=object)
    for place_in_rows in np.flatnonzero(rows["table"] == NONE).tolist():
        mode = case.common_modes[rows["row"][place_in_rows]]
        labels[place_in_rows] = mode.label
        names[place_in_rows] = mode.name
    for table_id in set(np.unique(rows["table"]).tolist()) - {NONE}:
        table = MODELLED_TABLES[table_id]
        own = rows["table"] == table_id
        labels[own] = case.net[table].index.to_numpy()[rows["row"][own]]
        names[own] = given_texts(case.net, table, "name")[rows["row"][own]]
    tables = np.array([*MODELLED_TABLES, "common_modes"], dtype=object)[rows["table"]]
    return pd.DataFrame({"element": tables, "element_index": labels, "name": names})


def limit_table(case: Case, limits: Ints) -> pd.DataFrame:
    """The element and the kind of each of these limits of the whole grid."""
    rows = case.grid.limits[np.maximum(limits, 0)]
    unsolved = limits == NO_SOLUTION
    table = element_table(case, rows).assign(limit=np.array(LIMIT_NAMES, dtype=object)[rows["kind"]])
    if unsolved.any():
        table.loc[unsolved] = ["network", 0, "", "no solution"]
    return table


def limit_words(case: Case, limit: int) -> str:
    """A limit as a sentence names it: `the loading of line 12 ("Mill Road")`."""
    element, index, name, kind = limit_table(case, np.array([limit])).iloc[0]
    if limit == NO_SOLUTION:
        return "the lack of a load flow solution"
    return f"the {_PHRASES[kind]} {place(element, index, name)}"
