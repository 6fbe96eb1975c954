"""CSV files and workbooks in which text stays text: no spreadsheet takes a name for a formula."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from resupply.report.plain import plain

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# Spreadsheets that split at semicolons or tabs would start a new cell inside such a name.
_FORMULA_INSIDE = re.compile(r"(?<=[;\t\r\n])(?=[\" ]*[=+\-@])")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")
_SHEET_ROWS = 1_048_575


def write_csv(rows: pd.DataFrame, path: Path) -> None:
    """Write the columns of a table, unrounded. Text that could pass for a formula gets an apostrophe before it."""
    # The mark is what makes Excel read UTF-8.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows([_defused(value) for value in row] for row in _with_headings(rows))


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write the columns of each table to a sheet. One that is too long for a sheet goes on in the next."""
    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        for start in range(0, max(len(rows), 1), _SHEET_ROWS):
            sheet = book.create_sheet(_NOT_IN_SHEET_NAME.sub("_", name)[:29])
            _fill(sheet, rows.iloc[start : start + _SHEET_ROWS])
    book.save(path)


def text_cell(sheet: Any, text: str) -> Cell:
    """A cell that holds the text as it is, whatever it begins with."""
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
    cell.data_type = "s"
    if _FORMULA.match(text):
        cell.quotePrefix = True
    return cell


def _fill(sheet: Any, rows: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for position, column in enumerate(zip(*_with_headings(rows.head(200)), strict=True), start=1):
        longest = max((len(value) for value in column if isinstance(value, str)), default=0)
        sheet.column_dimensions[get_column_letter(position)].width = min(max(longest + 3, 12), 100)
    headings = [text_cell(sheet, str(heading)) for heading in rows.columns]
    for cell in headings:
        cell.font = Font(bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="16324F")
    sheet.append(headings)
    for row in _values(rows):
        sheet.append([text_cell(sheet, value) if isinstance(value, str) else value for value in row])


def _with_headings(rows: pd.DataFrame) -> Iterable[list[Any]]:
    yield [str(heading) for heading in rows.columns]
    yield from _values(rows)


def _values(rows: pd.DataFrame) -> Iterator[list[Any]]:
    for row in rows.itertuples(index=False, name=None):
        yield [_cell_value(value) for value in row]


def _cell_value(value: Any) -> Any:
    if isinstance(value, float) and math.isinf(value):
        return "inf" if value > 0 else "-inf"
    value = plain(value)
    return ", ".join(map(str, value)) if isinstance(value, list | dict) else value


def _defused(value: Any) -> Any:
    if not isinstance(value, str) or value == "-inf":
        return value
    return ("'" if _FORMULA.match(value) else "") + _FORMULA_INSIDE.sub("'", value)
