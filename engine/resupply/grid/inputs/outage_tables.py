"""The tables `common_modes` and `storms`: what they hold, and what can be wrong with them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Records, record_type, records
from resupply.common.errors import listing
from resupply.common.hours import HOURS_PER_YEAR
from resupply.grid.inputs.columns import given_numbers, given_texts, numbers
from resupply.grid.inputs.schema import FAULT_TABLES, OUTAGE_TABLES
from resupply.grid.inputs.wording import cell_problems

# `share` is that of the time.
WEATHER = record_type(share=float, duration_h=float, failure_factor=float, repair_factor=float)

_MODE_NUMBERS = {"failure_rate_per_year": "a number of 0 or more", "repair_time_h": "hours above 0"}


def has_table(net: pandapowerNet, table: str) -> bool:
    """Whether the net has rows in such a table. One with hardly any of its columns is something else."""
    frame = net.get(table)
    return isinstance(frame, pd.DataFrame) and len(frame) > 0 and is_outage_table(table, list(frame.columns))


def is_outage_table(table: str, headings: list[str]) -> bool:
    return len({*OUTAGE_TABLES[table]} & {*headings} - {"name"}) >= 2


def unused_table_notes(net: pandapowerNet) -> Iterator[str]:
    for table, columns in OUTAGE_TABLES.items():
        entry = net.get(table)
        is_empty = entry is None or (isinstance(entry, pd.DataFrame) and entry.empty)
        if not is_empty and not has_table(net, table):
            yield f'net["{table}"] is not used, as it is no table with the columns {listing(columns)}.'
        elif not is_empty and (others := [f'"{name}"' for name in entry.columns if name not in columns]):
            yield f"{table}: the column {listing(others)} is not read; its columns are {listing(columns)}."
        elif entry is None and isinstance(net.get(table.removesuffix("s")), pd.DataFrame):
            yield f'net["{table.removesuffix("s")}"] is not used; did you mean "{table}"?'


def read_weather(net: pandapowerNet) -> Records:
    """Fair weather, and then each kind of storm that occurs."""
    if not has_table(net, "storms"):
        return records(WEATHER, 1, share=1.0, duration_h=np.inf, failure_factor=1.0, repair_factor=1.0)
    rates = numbers(net, "storms", "rate_per_year")
    shares = rates * numbers(net, "storms", "duration_h") / HOURS_PER_YEAR
    fair = 1 - shares.sum()

    def column(first: float, storms: Floats) -> Floats:
        return np.append(first, storms[rates > 0])

    return records(
        WEATHER,
        1 + int(np.count_nonzero(rates)),
        share=column(fair, shares),
        duration_h=column(
            fair * HOURS_PER_YEAR / rates.sum() if rates.any() else np.inf, numbers(net, "storms", "duration_h")
        ),
        failure_factor=column(1.0, numbers(net, "storms", "failure_factor")),
        repair_factor=column(1.0, numbers(net, "storms", "repair_factor", 1.0)),
    )


def read_common_modes(net: pandapowerNet) -> pd.DataFrame:
    """The table's rows in their types, each with its group's rate and time."""
    modes = _common_modes(net)
    modes[list(_MODE_NUMBERS)] = modes.groupby("name")[list(_MODE_NUMBERS)].transform("first")
    return modes


def outage_table_problems(net: pandapowerNet) -> Iterator[str]:
    for table, problems in ("storms", _storm_problems), ("common_modes", _common_mode_problems):
        if not has_table(net, table):
            continue
        headings = net[table].columns
        if not headings.is_unique:
            yield f"{table}: the column {listing(headings[headings.duplicated()])} occurs twice; keep one."
        else:
            yield from problems(net)


def _storm_problems(net: pandapowerNet) -> Iterator[str]:
    frame = net["storms"]
    given = {name: given_numbers(net, "storms", name) for name in OUTAGE_TABLES["storms"][1:]}
    given["repair_factor"][given_texts(net, "storms", "repair_factor") == ""] = 1.0
    for name, is_valid, remedy in (
        ("rate_per_year", given["rate_per_year"] >= 0, "give how many such storms a year has, 0 or more."),
        ("duration_h", given["duration_h"] > 0, "give the mean hours that one lasts, above 0."),
        ("failure_factor", given["failure_factor"] >= 0, "give how many times as often exposed lines fail in one."),
        ("repair_factor", given["repair_factor"] > 0, "give a number above 0, or leave it blank for 1."),
    ):
        yield from cell_problems("storms", frame, name, ~(is_valid & np.isfinite(given[name])), remedy)
    if HOURS_PER_YEAR <= (stormy_h := np.nansum(given["rate_per_year"] * given["duration_h"])) < np.inf:
        yield f"storms: together they last {stormy_h:,.0f} h a year; lower rate_per_year or duration_h."


def _common_modes(net: pandapowerNet) -> pd.DataFrame:
    table = "common_modes"
    columns = {
        "name": given_texts(net, table, "name"),
        "element": [word.lower() for word in given_texts(net, table, "element")],
        **{name: given_numbers(net, table, name) for name in ("element_index", *_MODE_NUMBERS)},
    }
    return pd.DataFrame(columns)


def _common_mode_problems(net: pandapowerNet) -> Iterator[str]:
    modes = _common_modes(net)

    def problems(name: str, wrong: pd.Series, remedy: str) -> Iterator[str]:
        return cell_problems("common_modes", net["common_modes"], name, wrong.to_numpy(), remedy)

    yield from problems("name", modes["name"] == "", "give the rows that fail together one name.")
    yield from problems("element", ~modes["element"].isin(FAULT_TABLES), f"choose from {listing(FAULT_TABLES)}.")
    for table in FAULT_TABLES:
        unknown = (modes["element"] == table) & ~modes["element_index"].isin(net[table].index)
        yield from problems("element_index", unknown, f"there is no such {table}. Give the index of one.")
    for name, wanted in _MODE_NUMBERS.items():
        values = modes[name]
        is_given = given_texts(net, "common_modes", name) != ""
        is_valid = np.isfinite(values) & (values > 0 if name == "repair_time_h" else values >= 0)
        first = values.groupby(modes["name"]).transform("first")
        yield from problems(
            name, ~is_valid & (is_given | first.isna()), f"give {wanted}, in at least one row of its name."
        )
        disagrees = is_valid & ~np.isclose(values, first, rtol=1e-9, atol=0.0)
        yield from problems(name, disagrees, "an earlier row of that name gives another. It is the whole group's.")
