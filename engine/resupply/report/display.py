"""Tables as text for people to read: the terminal, the notebook and the page all show these."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from resupply.report.glossary import INDICES, LIMITS, Term, column_term, term, topic
from resupply.report.map.timeline import condensed
from resupply.report.numbers import aligned, estimate, number
from resupply.report.plain import Table, flat, index_headings, plain
from resupply.report.text import printable

_SHORT_TABLE_ROWS = 12
_HEADLINE_ROWS = 100
_MOST_TABLES = 4
_MOSTLY_IDLE = ("planned_", "contracted_")  # Most models have neither, and their zeros are left out.
_IDENTIFIERS = ("element_index", "index", "bus", "feeder")


@dataclass(frozen=True)
class Column:
    name: str
    term: Term
    is_numeric: bool
    cells: list[str]


@dataclass(frozen=True)
class Display:
    """The first rows of one table."""

    name: str
    title: str
    columns: list[Column]
    total_rows: int

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def shown_rows(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0


def displays(tables: Mapping[str, Table], *, most_rows: int, most_ranked_rows: int) -> list[Display]:
    """Each table that has rows, with its worst rows first and its standard errors beside their estimates."""
    return [
        _display(name, table, most_ranked_rows if topic(name).ranked_by else most_rows)
        for name, table in _with_errors(tables).items()
        if not table.empty
    ]


def brief(tables: Mapping[str, Table]) -> list[Display]:
    """What fits on two screens: the headline table, the worst rows of those that rank, and a few short ones."""
    shown = []
    for position, (name, table) in enumerate(_with_errors(tables).items()):
        about = topic(name)
        if table.empty or not about.in_brief:
            continue
        if name == "timeline":
            shown.append(_display(name, condensed(table), len(table)))
        elif about.brief_title and position > 0:
            display = _display(name, table, about.brief_rows)
            kept = [*index_headings(table), *about.brief_columns]
            columns = [column for column in display.columns if column.name in kept or not about.brief_columns]
            is_usual = len(columns) > len(about.brief_columns) // 2 + 1
            shown.append(replace(display, title=about.brief_title, columns=columns if is_usual else display.columns))
        elif position == 0 or (len(shown) < _MOST_TABLES and (len(table) <= _SHORT_TABLE_ROWS or name == "system")):
            shown.append(_display(name, table, _HEADLINE_ROWS))
    return shown


def in_currency(shown: list[Display], currency: str) -> list[Display]:
    """The tables with the name of the money in their units."""

    def named(column: Column) -> Column:
        if column.name == "unit" and column.term.label == "Unit":
            return replace(
                column, cells=[Term("", unit).in_currency(printable(currency)).unit for unit in column.cells]
            )
        if column.name == "index" and currency:
            return replace(column, cells=[cell.replace("(cost/", f"({printable(currency)}/") for cell in column.cells])
        return replace(column, term=column.term.in_currency(printable(currency)))

    return [replace(display, columns=list(map(named, display.columns))) for display in shown]


def figures_of(series: pd.Series) -> dict[str, str]:
    """Each entry of a Series as text, with its standard error if an entry `<name>_se` gives one."""
    values = {str(name): value for name, value in series.items()}
    return {
        name: estimate(value, values[f"{name}_se"]) if f"{name}_se" in values else _cell(value)
        for name, value in values.items()
        if not _is_error(name, values)
    }


def headline(tables: Mapping[str, Table]) -> Table | None:
    """The first table, with its standard errors."""
    return next(iter(_with_errors(tables).values()), None)


def _with_errors(tables: Mapping[str, Table]) -> dict[str, Table]:
    """A Series named `standard_error` belongs to the first table."""
    merged = dict(tables)
    first = next(iter(merged), "")
    errors = merged.get("standard_error")
    if isinstance(errors, pd.Series) and isinstance(merged[first], pd.Series) and first != "standard_error":
        errors = merged.pop("standard_error").drop("customers", errors="ignore")  # A count is no estimate.
        merged[first] = pd.concat([merged[first], errors.add_suffix("_se")])
    return merged


def _display(name: str, table: Table, most_rows: int) -> Display:
    about = topic(table.attrs.get("topic", name))
    if isinstance(table, pd.Series) and table.index.inferred_type == "string" and table.index.name is None:
        columns = _named_figures(table)
        return Display(name, about.title, columns, len(columns[0].cells))
    rows = flat(table).rename(columns={"value": str(table.name or name)} if isinstance(table, pd.Series) else {})
    rows = rows.loc[:, [not (name.startswith(_MOSTLY_IDLE) and (values == 0).all()) for name, values in rows.items()]]
    if ranking := [column for column in about.ranked_by if column in rows]:
        # Rounding keeps equal figures in the table's order, whatever their last bits.
        rows = rows.sort_values(ranking, ascending=False, kind="stable", key=lambda column: column.round(10))
    return Display(name, about.title, _columns(rows.head(most_rows)), len(rows))


def _named_figures(series: pd.Series) -> list[Column]:
    is_idle = series.index.str.startswith(_MOSTLY_IDLE) & (series == 0)
    figures = figures_of(series[~is_idle])
    terms = [term(name) for name in figures]
    columns = [
        Column("figure", Term("Figure"), False, [printable(entry.label) for entry in terms]),
        Column("value", Term("Value"), True, list(figures.values())),
        Column("unit", Term("Unit"), False, [entry.unit for entry in terms]),
        Column("meaning", Term("Meaning"), False, [entry.meaning for entry in terms]),
    ]
    return [column for column in columns if any(column.cells) or column.is_numeric]


def _columns(rows: pd.DataFrame) -> list[Column]:
    rows_are_indices = any(isinstance(first, str) and first in INDICES for first in rows.iloc[:, 0])
    columns = []
    for position, (name, values) in enumerate(rows.items()):
        is_numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        if _is_error(name, rows):
            continue
        if is_numeric and f"{name}_se" in rows:
            cells = [estimate(value, error) for value, error in zip(values, rows[f"{name}_se"], strict=True)]
        elif rows_are_indices and position == 0:
            cells = [printable(term(str(value)).in_currency("").heading) for value in values]
        elif name == "limit" and not is_numeric:
            cells = [_cell(LIMITS.get(value, value)) for value in values]
        elif is_numeric and name in _IDENTIFIERS:
            cells = ["" if pd.isna(value) else f"{value:.12g}" for value in values]
        elif pd.api.types.is_float_dtype(values) and not rows_are_indices:
            figures = values.to_numpy(float, na_value=np.nan)
            # The difference of two equal figures can be a last bit.
            cells = aligned(figures.round(12) if "change" in name.split("_") else figures)
        else:
            cells = [_cell(value) for value in values]
        if any(cells):
            heading = column_term(rows, name)
            columns.append(Column(name, replace(heading, label=printable(heading.label)), is_numeric, cells))
    return columns


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return number(float(value))
    value = plain(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(_cell(item) for item in value)
    return "" if value is None else printable(str(value))


def _is_error(name: str, names: Any) -> bool:
    return name.endswith("_se") and name.removesuffix("_se") in names
