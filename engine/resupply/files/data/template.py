"""The workbook in which an engineer fills in a network's reliability data."""

from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from pandapower import pandapowerNet

from resupply.common.errors import InputError, listing, place
from resupply.common.saving import replace_file
from resupply.files.data.case_tables import ABOUT, known_words
from resupply.files.json.versions import FORMAT, FORMAT_KEY
from resupply.files.measures import EXAMPLES
from resupply.files.tables.sources import GUIDE, MEASURES
from resupply.grid.checks.cells import remedy
from resupply.grid.inputs.columns import flags, given_numbers, given_texts, in_service, is_cable, numbers, rows_of
from resupply.grid.inputs.damage import DAMAGE_COLUMNS, DAMAGE_LABELS, has_own_damage
from resupply.grid.inputs.outage_tables import has_table
from resupply.grid.inputs.schema import BUS_COLUMNS, OUTAGE_TABLES, SWITCHED_TABLES, Column, columns_of
from resupply.report.sheets import text_cell

_SHEETS = (
    "line",
    "trafo",
    "trafo3w",
    "switch",
    "load",
    "asymmetric_load",
    "bus",
    "ext_grid",
    "sgen",
    "asymmetric_sgen",
    "gen",
    "storage",
)
_CLASSES = {"line": ("type", "std_type"), "trafo": ("std_type",), "trafo3w": ("std_type",), "switch": ("type",)}
_CLASSES |= dict.fromkeys(("load", "asymmetric_load", "sgen"), ("type",))
_SIZES = {"trafo": ("sn_mva", "MVA"), "bus": ("vn_kv", "kV"), "line": ("length_km", "km")}
_WIDTHS = {"index": 9, "name": 26, "std_type": 30, ABOUT: 52}
_RULES = {
    "non_negative": {"operator": "greaterThanOrEqual", "formula1": "0"},
    "positive": {"operator": "greaterThan", "formula1": "0"},
    "probability": {"operator": "between", "formula1": "0", "formula2": "1"},
    "number": {"operator": "between", "formula1": "-1E+99", "formula2": "1E+99"},
}
_HEADING_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_KEY_FILL = PatternFill("solid", fgColor="6B7785")
_DATA_FILL = PatternFill("solid", fgColor="16324F")
_CLASS_FILL = PatternFill("solid", fgColor="FFF4D6")


def write_template(net: pandapowerNet, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Write a workbook with every element and the data that it has, to fill in and give to `load_network` as `data`.

    Args:
        net: A pandapower net, which is left unchanged.
        path: The workbook to write, ending in .xlsx.
        overwrite: Replace a file that is already there. It may hold someone's work, so by default it is refused.

    Returns:
        The path.

    Example:
        `rs.write_template(net, "data.xlsx")`
    """
    path = Path(path).expanduser()
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook; give a name that ends in .xlsx.")
    if path.exists() and not overwrite:
        raise InputError(
            f"{path}: it exists, and may have been filled in; give another name, or use --overwrite (overwrite=True)."
        )
    replace_file(path, lambda new: _workbook(net).save(new))
    return path


def _workbook(net: pandapowerNet) -> Workbook:
    book = Workbook(write_only=True)
    tables = [table for table in _SHEETS if len(net[table])]
    _add_guide(book, net, tables)
    for table in tables:
        _add_elements(book, net, table)
    _add_sheet(book, "curves", ["time", *known_words(net, "curve")])
    labels = [name for name in DAMAGE_LABELS if has_own_damage(net) and name in net["damage"]]
    damage = _add_sheet(book, "damage", [*DAMAGE_COLUMNS, *labels])
    if has_own_damage(net):
        for point in net["damage"].reindex(columns=[*DAMAGE_COLUMNS, *labels]).itertuples(index=False):
            damage.append([_cell(damage, value) for value in point])
    for table, headings in OUTAGE_TABLES.items():
        sheet = _add_sheet(book, table, headings)
        for row in net[table].reindex(columns=headings).itertuples(index=False) if has_table(net, table) else ():
            sheet.append([_cell(sheet, value) for value in row])
    measures = _add_sheet(book, MEASURES, list(EXAMPLES.columns))
    for row in EXAMPLES.itertuples(index=False):
        measures.append([_cell(measures, value) for value in row])
    parameters = _add_sheet(book, "parameters", ["parameter", "value", ABOUT])
    parameters.append(["curve_step_h", None, "Hours between two rows of curves that have no times"])
    parameters.append(["currency", None, "The name of your money, such as EUR, for the reports"])
    parameters.append([FORMAT_KEY, FORMAT, "The layout of this workbook; leave it as it is"])
    return book


def _columns(table: str) -> list[Column]:
    return [column for column in columns_of(table).values() if not column.is_electrical]


def _add_guide(book: Workbook, net: pandapowerNet, tables: Sequence[str]) -> None:
    sheet = book.create_sheet(GUIDE)
    sheet.sheet_view.showGridLines = False
    for letter, width in zip("ABCDE", (12, 27, 13, 72, 90), strict=True):
        sheet.column_dimensions[letter].width = width
    title = text_cell(sheet, f"Reliability data for {net.get('name') or 'the network'}")
    title.font = Font(name="Calibri", size=14, bold=True)
    sheet.append([title])
    for sentence in _instructions(net):
        sheet.append([text_cell(sheet, sentence)])
    sheet.append([])
    sheet.append([_heading(sheet, name, _DATA_FILL) for name in ("sheet", "column", "unit", "default", "meaning")])
    for table in tables:
        for column in _columns(table):
            texts = (table, column.name, column.unit, _default(column), column.meaning)
            sheet.append([text_cell(sheet, text) for text in texts])


def _instructions(net: pandapowerNet) -> Iterator[str]:
    yield "Fill in what you know, save, and run: resupply assess NETWORK --data THIS_FILE.xlsx"
    yield "A blank cell changes nothing: the element keeps the network's value, or else takes the default below."
    yield "A shaded row sets a whole type at once. A value in an element's own row wins over it."
    yield "The columns with grey headings say which element a row is for. You may sort, filter and delete rows."
    curves = known_words(net, "curve")
    yield (
        "curves: a column for each curve and a row for each step, from midnight. Name the curve in a load's row."
        + (f" The network has {listing(curves)}." if curves else "")
    )
    yield (
        "damage: the cost per kW of an interruption of each length, in your currency."
        + ("" if has_own_damage(net) else " Left empty, the default table applies, in 1987 Canadian dollars.")
    )
    yield "common_modes: rows with one name are elements that fail together, at that group's rate and time."
    yield "storms: a row for each kind, with its factors on the failure rate and the repair time of exposed lines."
    yield "measures: made-up examples. Write what you could build, and run: resupply plan NETWORK THIS_FILE.xlsx"
    yield f"The sectors are now {listing(known_words(net, 'sector'), most=12)}."


def _add_elements(book: Workbook, net: pandapowerNet, table: str) -> None:
    classes = _CLASSES.get(table, ())
    keys = ["index", "name", *(key for key in ("std_type", "type") if key in classes and key not in columns_of(table))]
    columns = sorted(_columns(table), key=lambda column: column.name not in classes)
    headings = [*keys, ABOUT, *(column.name for column in columns)]
    class_rows = list(_class_rows(net, table))
    sheet = _add_sheet(book, table, headings, columns, rows=len(class_rows) + len(net[table]))

    for row in class_rows:
        cells = [text_cell(sheet, row[name]) if name in row else WriteOnlyCell(sheet) for name in headings]
        for cell in cells:
            cell.fill = _CLASS_FILL
        sheet.append(cells)
    contents = [
        net[table].index.tolist(),
        *(given_texts(net, table, key) for key in keys[1:]),
        _descriptions(net, table),
        *(_given(net, table, column) for column in columns),
    ]
    for values in zip(*contents, strict=True):
        sheet.append([_cell(sheet, value) for value in values])


def _given(net: pandapowerNet, table: str, column: Column) -> Iterable[Any]:
    if column.kind == "text":
        return given_texts(net, table, column.name)
    values = given_numbers(net, table, column.name)
    return map({1.0: True, 0.0: False}.get, values) if column.kind == "flag" else values


def _class_rows(net: pandapowerNet, table: str) -> Iterator[dict[str, str]]:
    for key in _CLASSES.get(table, ()):
        for word, count in pd.Series(given_texts(net, table, key)).value_counts(sort=False).items():
            if word:
                yield {key: word, ABOUT: f"all {count:,} of this {key}"}


def _add_sheet(
    book: Workbook, name: str, headings: Sequence[str], columns: Iterable[Column] = (), rows: int = 0
) -> Any:
    """A sheet with its header. Each of the schema's columns shows its unit and default, and checks what is typed."""
    sheet = book.create_sheet(name)
    explained = {column.name: column for column in columns}
    sheet.freeze_panes = "C2" if explained else "A2"
    cells = []
    for position, heading in enumerate(headings, start=1):
        letter = get_column_letter(position)
        sheet.column_dimensions[letter].width = _WIDTHS.get(heading, max(len(heading) + 5, 16))
        is_key = heading == ABOUT or (explained and heading not in explained)
        cells.append(_heading(sheet, heading, _KEY_FILL if is_key else _DATA_FILL))
        if column := explained.get(heading):
            cells[-1].comment = Comment(_explanation(column), "Resupply", height=120, width=320)
            sheet.data_validations.append(_validation(column, f"{letter}2:{letter}{rows + 1}"))
    if rows:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{rows + 1}"
    sheet.append(cells)
    return sheet


def _heading(sheet: Any, text: str, fill: PatternFill) -> Any:
    cell = text_cell(sheet, text)
    cell.font = _HEADING_FONT
    cell.fill = fill
    return cell


def _default(column: Column) -> str:
    return f"{column.default:g}" if isinstance(column.default, float) else column.default or column.when_blank


def _explanation(column: Column) -> str:
    unit = f"Unit: {column.unit}\n" if column.unit else ""
    return f"{column.meaning}.\n{unit}Default: {_default(column)}"


def _validation(column: Column, area: str) -> DataValidation:
    hint = {"sqref": area, "allow_blank": True, "showInputMessage": True, "prompt": _explanation(column)[:255]}
    if column.kind == "text":
        return DataValidation(**hint)
    if column.kind == "flag":
        return DataValidation("list", formula1='"TRUE,FALSE"', **hint)
    advice = remedy(column)
    error = advice[0].upper() + advice[1:]
    return DataValidation("decimal", **_RULES[column.kind], showErrorMessage=True, error=error[:225], **hint)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        return text_cell(sheet, value) if value else None
    if pd.isna(value) or np.isinf(value):
        return None
    if float(f"{value:.16g}") == value:
        return value
    cell = WriteOnlyCell(sheet, repr(float(value)))  # openpyxl would drop the 17th digit.
    cell.data_type = "n"
    return cell


def _descriptions(net: pandapowerNet, table: str) -> list[str]:
    """A few words by which to recognise each element."""
    frame = net[table]
    size, unit = _SIZES.get(table, ("p_mw", "MW"))
    parts = [["" if np.isnan(value) else f"{value:.4g} {unit}" for value in numbers(net, table, size)]]
    if table == "line":
        parts.append(np.where(is_cable(net), "cable", "overhead").tolist())
    if table == "switch":
        parts.append(["closed" if closed else "open" for closed in flags(net, "switch", "closed", True)])
        parts.append(
            [f"on {SWITCHED_TABLES.get(et, et)} {to}" for et, to in zip(frame["et"], frame["element"], strict=True)]
        )
    bus_names = np.append(given_texts(net, "bus", "name"), "")
    ends = [
        [
            place("bus", bus, name)
            for bus, name in zip(frame[end], bus_names[rows_of(net, "bus", frame[end])], strict=True)
        ]
        for end in BUS_COLUMNS.get(table, ())
    ]
    if ends:
        parts.append([("at " if len(ends) == 1 else "") + " to ".join(buses) for buses in zip(*ends, strict=True)])
    parts.append(np.where(in_service(net, table), "", "out of service").tolist())
    return [", ".join(filter(None, words)) for words in zip(*parts, strict=True)]
