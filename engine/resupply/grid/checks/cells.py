"""Checks of single cells: the schema's columns, and those of pandapower's that the engine honours."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import lru_cache

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Floats
from resupply.grid.checks.phases import names_phases
from resupply.grid.convert.devices import spare_lines
from resupply.grid.inputs.blanks import cells_in_use
from resupply.grid.inputs.columns import (
    failure_rates,
    given_numbers,
    given_texts,
    in_service,
    is_one_of,
    planned_rates,
    repair_times,
)
from resupply.grid.inputs.outage_tables import has_table, unused_table_notes
from resupply.grid.inputs.phasing import LETTER_COLUMNS
from resupply.grid.inputs.schema import MODELLED_TABLES, OUTAGE_TABLES, SCHEMA, Column, columns_of
from resupply.grid.inputs.verdicts import NEEDED
from resupply.grid.inputs.wording import cell_problems

_RANGES = {
    "number": "",
    "non_negative": " of 0 or more",
    "positive": " above 0",
    "non_zero": " other than 0",
    "probability": " from 0 to 1",
}
_WORDS = {"flag": "True or False", "text": "phases, such as a or bc"}
_WITH_DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+")
_LIMITS = ("min_", "max_", "in_ka")  # An infinite one is none.

# Columns that are pandapower's own are there under their right names, so only ours can be misspelt.
_PANDAPOWERS = ("type", "max_p_mw", "min_e_mwh", "max_e_mwh", "soc_percent")
_NOT_MISSPELT = ("loading_percent", "min_loading_percent")
_NEWER_RATES = ("temporary_rate_per_year", "temporary_rate_per_km_year", "planned_rate_per_year")
OTHER_WORDS = {
    "failure_rate": "failure_rate_per_year",
    "repair_h": "repair_time_h",
    "mttr": "repair_time_h",
    "mttr_h": "repair_time_h",
    "num_customers": "customers",
    "number_of_customers": "customers",
    "customer_count": "customers",
}


def cell_checks(net: pandapowerNet, *, power_flow: bool, by_phases: bool) -> Iterator[str]:
    """A sentence for each cell that cannot be used."""
    for table in MODELLED_TABLES:
        if len(net[table]):
            yield from _misspelt_columns(table, tuple(net[table].columns), is_newer=False)
            yield from _schema_problems(net, table)
            yield from _pandapower_problems(net, table, power_flow, by_phases)
            yield from _missing_repair_times(net, table)
            yield from _missing_planned_times(net, table)


def newer_column_notes(net: pandapowerNet) -> Iterator[str]:
    """What would be an error for a column of format 1. A newer one must not break a case that is older than it."""
    for table in MODELLED_TABLES:
        if len(net[table]):
            yield from _misspelt_columns(table, tuple(net[table].columns), is_newer=True)
            for name, column in columns_of(table).items():
                if _is_something_else(net, table, column):
                    wanted = _WORDS.get(column.kind) or f"number{_RANGES[column.kind]}"
                    yield f"{table}: the column {name} is not used, as it holds no {wanted}."
    yield from unused_table_notes(net)


def format_needed(net: pandapowerNet) -> int:
    """The oldest `resupply_format` in which a net means what it does now."""
    if any(has_table(net, table) for table in OUTAGE_TABLES):
        return 2
    return max(
        column.since_format if column.since_format == 1 or _has_valid_cell(net, table, column) else 1
        for column in SCHEMA
        for table in column.tables
    )


def _has_valid_cell(net: pandapowerNet, table: str, column: Column) -> bool:
    if not isinstance(net.get(table), pd.DataFrame) or list(net[table].columns).count(column.name) != 1:
        return False
    if column.name in LETTER_COLUMNS:
        return names_phases(net, table, column.name)
    if column.kind == "text":
        return bool((given_texts(net, table, column.name) != "").any())
    return bool(within(given_numbers(net, table, column.name), column.kind).any())


def _is_something_else(net: pandapowerNet, table: str, column: Column) -> bool:
    if column.since_format == 1 or column.name not in net[table].columns or _has_valid_cell(net, table, column):
        return False
    if net[table][column.name].dtype.kind == "O" and any(
        map(_WITH_DECIMAL_COMMA.fullmatch, set(given_texts(net, table, column.name)))
    ):
        return False
    return bool(_given(net, table, column.name, given_numbers(net, table, column.name)).any())


@lru_cache(maxsize=256)
def _misspelt_columns(table: str, names: tuple[object, ...], *, is_newer: bool) -> tuple[str, ...]:
    """A misspelt column would be passed over, and its default used in silence."""
    known = columns_of(table)
    absent = [name for name in known if name not in names and name not in _PANDAPOWERS]
    absent = [name for name in absent if (known[name].since_format > 1) == is_newer]
    problems = []
    for name in names:
        word = str(name).strip().lower().replace(" ", "_").replace("-", "_")
        if name in known or word in _NOT_MISSPELT:
            continue
        if near := get_close_matches(OTHER_WORDS.get(word, word), absent, n=1, cutoff=0.85):
            unit = f", with its values in {known[near[0]].unit}" if known[near[0]].unit else ""
            problems.append(
                f'{table}: the column "{name}" is not read; did you mean "{near[0]}"? '
                f"Rename it{unit}, or add a blank column {near[0]} if it is something else."
            )
        elif is_newer and word in _NEWER_RATES and word not in known:
            problems.append(f'{table}: the column "{name}" is not read for this element.')
        elif not is_newer and word in ("failure_rate_per_km_year", "failure_rate_per_year") and word not in known:
            problems.append(f'{table}: the column "{name}" is not read for this element; remove it.')
    return tuple(problems)


def _schema_problems(net: pandapowerNet, table: str) -> Iterator[str]:
    for name, column in columns_of(table).items():
        if column.kind == "text" or name not in net[table].columns or _is_something_else(net, table, column):
            continue
        values = given_numbers(net, table, name)
        wrong = _given(net, table, name, values) & ~within(values, column.kind)
        if column.may_be_infinite:
            wrong &= values != np.inf
        if name == "repair_time_h" and wrong.any():
            wrong &= (values != 0) | (failure_rates(net, table) != 0)  # What never fails needs no time.
        yield from cell_problems(table, net[table], name, wrong, remedy(column))


def remedy(column: Column) -> str:
    """What to put in a wrong cell of this column."""
    if column.kind == "flag":
        return f"give True or False, or leave it blank ({column.when_blank})."
    wanted = f"give {'hours' if column.unit == 'h' else 'a number'}{_RANGES[column.kind]}"
    if column.default is not None:
        return f"{wanted}, or leave it blank for {column.default:g}."
    return f"{wanted}, or leave it blank ({column.when_blank})."


def _pandapower_problems(net: pandapowerNet, table: str, power_flow: bool, by_phases: bool) -> Iterator[str]:
    frame = net[table]
    used = _in_use(net, table)
    for name, cell in cells_in_use(net, table, power_flow=power_flow, by_phases=by_phases):
        if cell.kind in ("text", "index") or (name not in frame.columns and cell.default != NEEDED):
            continue
        if cell.kind == "flag":
            if frame[name].dtype != bool:
                wrong = ~is_one_of(net, table, name, ("true", "false", "1", "0", ""))
                yield from cell_problems(table, frame, name, wrong, "give True or False.")
            continue
        values = given_numbers(net, table, name)
        wrong = used & ~within(values, cell.kind)
        if cell.default != NEEDED and wrong.any():
            wrong &= _given(net, table, name, values)
            if name.startswith(_LIMITS):
                wrong &= values != (-np.inf if name.startswith("min_") else np.inf)
        yield from cell_problems(table, frame, name, wrong, f"give a number{_RANGES[cell.kind]}.")


def _missing_repair_times(net: pandapowerNet, table: str) -> Iterator[str]:
    if "repair_time_h" in columns_of(table) and "failure_rate_per_year" in net[table].columns:
        hours = repair_times(net, table)
        missing = (failure_rates(net, table) > 0) & np.isnan(hours) & ~_given(net, table, "repair_time_h", hours)
        advice = "give hours above 0, as it has a failure rate and there is no default."
        yield from cell_problems(table, net[table], "repair_time_h", missing, advice)


def _missing_planned_times(net: pandapowerNet, table: str) -> Iterator[str]:
    if "planned_rate_per_year" in net[table].columns:
        missing = (planned_rates(net, table) > 0) & ~(given_numbers(net, table, "planned_time_h") > 0)
        advice = "give hours above 0, as it has a planned_rate_per_year."
        yield from cell_problems(table, net[table], "planned_time_h", missing, advice)


def _in_use(net: pandapowerNet, table: str) -> Bools:
    return in_service(net, table) | spare_lines(net) if table == "line" else in_service(net, table)


def _given(net: pandapowerNet, table: str, name: str, values: Floats) -> Bools:
    """Which cells hold something, be it text where a number belongs."""
    given = ~np.isnan(values)
    is_flag = name in columns_of(table) and columns_of(table)[name].kind == "flag"
    if name in net[table].columns and (is_flag or net[table][name].dtype.kind not in "fiub"):
        unset_limit = table == "bus" and is_one_of(net, table, name, ("0", "0.0", "2", "2.0")) & name.endswith("vm_pu")
        given |= (given_texts(net, table, name) != "") & ~np.asarray(unset_limit)
    return given


def within(values: Floats, kind: str) -> Bools:
    """Which values are finite numbers of this kind."""
    if kind == "non_zero":
        return np.isfinite(values) & (values != 0)
    lowest = -np.inf if kind == "number" else 0.0
    above = values > lowest if kind in ("number", "positive") else values >= lowest
    return above & (values <= 1 if kind == "probability" else values < np.inf)
