"""The table of measures, from a file or a DataFrame, with each cell in its type."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from resupply.common.errors import InputError, listing, refuse, suggest
from resupply.files.data.typed_cells import known_dtype, read_cells
from resupply.files.tables.frames import only_table
from resupply.files.tables.sources import MEASURES
from resupply.files.tables.table import UNHEADED, Findings, Table
from resupply.grid.inputs.schema import columns_of

PRICES = ("capex", "capex_per_km", "capex_per_kw", "capex_per_kwh", "opex_per_year")
PLACES = ("element", "element_index", "bus", "to_bus", "feeder")

OWN_COLUMNS = {
    "switch": (*columns_of("switch"), "in_ka", "z_ohm"),
    "line": (
        *columns_of("line"),
        "length_km",
        "std_type",
        "type",
        "r_ohm_per_km",
        "x_ohm_per_km",
        "c_nf_per_km",
        "max_i_ka",
    ),
    "storage": (*columns_of("storage"), "p_mw"),
    "sgen": (*columns_of("sgen"), "p_mw", "q_mvar"),
}
"""What a measure can give to each element that it adds."""

_TEXTS = ("name", "action", "element", "column", "feeder", "about")
_NUMBERS = (*PRICES, "life_years", "conservation", "shifting")
_DTYPES = {
    **{name: known_dtype(table, name) or "object" for table, names in OWN_COLUMNS.items() for name in names},
    **dict.fromkeys(_TEXTS, "object"),
    **dict.fromkeys(_NUMBERS, "float64"),
    **dict.fromkeys(("element_index", "bus", "to_bus"), "int64"),
}

EXAMPLES = pd.DataFrame(
    [
        {"name": "recloser", "action": "add_switch", "capex": 25_000, "type": "recloser", "remote": True},
        {
            "name": "fault indicator",
            "action": "set",
            "capex": 1_500,
            "element": "switch",
            "column": "fault_indicator",
            "value": True,
        },
        {
            "name": "battery",
            "action": "add_storage",
            "capex": 20_000,
            "life_years": 15,
            "capex_per_kw": 200,
            "capex_per_kwh": 300,
        },
    ],
    columns=[
        *("name", "action", "capex", "capex_per_km", "opex_per_year", "life_years", *PLACES, "column", "value", "type"),
        *("remote", "switching_time_h", "length_km", "std_type", "capex_per_kw", "capex_per_kwh", "standby_mw"),
        *("standby_mwh", "island_mw", "island_start_h", "conservation", "shifting"),
    ],
)
"""For the template. The prices are made up."""

HOW_TO_WRITE = (
    "Write a CSV file or a sheet named measures, with a row for each thing that could be built:\n"
    "  name,action,capex,element_index,type,remote\n"
    "  recloser,add_switch,25000,,recloser,True\n"
    "A blank place, here element_index, tries it everywhere. The actions are add_switch, set, add_tie, add_storage, "
    "add_generator and dsm. `resupply template NETWORK data.xlsx` writes a workbook with examples."
)


def read_measures(source: pd.DataFrame | str | PathLike[str]) -> tuple[Table, list[dict[str, Any]]]:
    """The table, for complaints about its rows, and the filled cells of each row. `value` is left to `typed_value`."""
    known = [*_DTYPES, "value", "index"]
    table = _table_of(source, known)
    for heading in table.other_columns(known):
        table.complain(f'the column "{heading}" is unknown; remove it, or {suggest(heading, known)}')
    if not len(table):
        table.complain(f"there are no measures. {HOW_TO_WRITE}")
    table.require(["name", "action"])
    refuse(table.findings.problems)
    cells = read_cells(table, {name: dtype for name, dtype in _DTYPES.items() if name in table.columns})
    cells |= {name: [word or None for word in table.texts(name)] for name in cells if _DTYPES[name] == "object"}
    # The name joins rows into one measure, so a space that looks like another must not part them.
    cells["name"] = [name and " ".join(name.split()) for name in cells["name"]]
    cells.pop("about", None)
    refuse(table.findings.problems)
    return table, [{name: own[row] for name, own in cells.items() if own[row] is not None} for row in range(len(table))]


def typed_value(table: Table, row: int, dtype: str) -> Any:
    """A row's `value` in the type of the column that it is for. None if it is blank, or a problem."""
    cell = table.columns["value"][row] if "value" in table.columns else ""
    alone = replace(table, columns={"value": [cell]}, row_numbers=[table.row_numbers[row]])
    return (alone.texts("value")[0] or None) if dtype == "object" else read_cells(alone, {"value": dtype})["value"][0]


def _table_of(source: Any, known: list[str]) -> Table:
    if isinstance(source, str | PathLike):
        table = only_table(Path(source).expanduser(), None, known, prefer=MEASURES)
        return replace(table, columns={name: cells for name, cells in table.columns.items() if name != UNHEADED})
    if isinstance(source, list) and all(isinstance(row, Mapping) for row in source):
        source = pd.DataFrame(source)
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"measures is {source!r:.60}; give a DataFrame or a file. {HOW_TO_WRITE}")
    if len(twice := source.columns[source.columns.duplicated()]):
        raise InputError(f"measures: the column {listing(twice)} occurs twice; keep one.")
    cells = {str(name): own.astype(object).where(own.notna(), "").tolist() for name, own in source.items()}
    return Table("measures", "The measures", cells, list(source.index), False, Findings())
