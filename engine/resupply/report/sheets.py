"""CSV files and workbooks in which text stays text: no spreadsheet takes a name for a formula."""

import csv
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import DEFAULT_FONT, Font, PatternFill
from openpyxl.utils import get_column_letter

from resupply.report.contents import Contents
from resupply.report.display import brief, in_currency
from resupply.report.glossary import term
from resupply.report.numbers import aligned
from resupply.report.plain import plain

ANSWER = "answer"

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# Spreadsheets that split at semicolons or tabs would start a new cell inside such a name.
_FORMULA_INSIDE = re.compile(r"(?<=[;\t\r\n])(?=[\" ]*[=+\-@])")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")
_SHEET_ROWS = 1_048_575
_PLAIN_LABEL = re.compile(r"[\w ()/%.,€£$¥-]{1,80}")
_FIGURE = re.compile(r"-?[0-9][0-9,]*(?:\.([0-9]+))?")
_LINE_LENGTH = 130
_HEADING_FONT = Font(name="Calibri", bold=True, color="FFFFFF")
_HEADING_FILL = PatternFill("solid", fgColor="16324F")


def write_csv(rows: pd.DataFrame, path: Path) -> None:
    """Write the columns of a table, unrounded. Text that could pass for a formula gets an apostrophe before it."""
    # The mark is what makes Excel read UTF-8.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows([_defused(value) for value in row] for row in _with_headings(rows))


def write_workbook(contents: Contents, sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write the answer, and each table to a sheet. One that is too long for a sheet goes on in the next."""
    book = Workbook(write_only=True)
    _fill_answer(book.create_sheet(ANSWER), contents)
    for name, rows in sheets.items():
        for start in range(0, max(len(rows), 1), _SHEET_ROWS):
            sheet = book.create_sheet(_NOT_IN_SHEET_NAME.sub("_", name)[:29])
            _fill(sheet, rows.iloc[start : start + _SHEET_ROWS], contents.currency)
    book.save(path)


def text_cell(sheet: Any, text: str) -> Cell:
    """A cell that holds the text as it is, whatever it begins with."""
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
    cell.data_type = "s"
    if _FORMULA.match(text):
        cell.quotePrefix = True
    return cell


def _fill_answer(sheet: Any, contents: Contents) -> None:
    """What the terminal shows, for a reader. Its figures are rounded, and the other sheets have every digit."""
    sheet.sheet_view.showGridLines = False
    for position in range(1, 13):
        sheet.column_dimensions[get_column_letter(position)].width = 26 if position == 1 else 18

    def add(texts: Iterable[str], font: Font = DEFAULT_FONT, *, is_heading: bool = False) -> None:
        cells = [text_cell(sheet, text) for text in texts]
        for cell in cells:
            cell.font = _HEADING_FONT if is_heading else font
            if is_heading:
                cell.fill = _HEADING_FILL
        sheet.append(cells)

    add([contents.title], Font(name="Calibri", size=16, bold=True))
    for doubt in contents.doubts:
        for line in textwrap.wrap(doubt, _LINE_LENGTH):
            add([line], Font(name="Calibri", color="9C5700"))
    for line in ("", *textwrap.wrap(contents.answer, _LINE_LENGTH)):
        add([line])
    for display in in_currency(brief(contents.tables), contents.currency):
        add([])
        add([display.title], Font(name="Calibri", size=13, bold=True))
        add((column.term.heading for column in display.columns), is_heading=True)
        for row in display.rows:
            sheet.append(
                [_shown_cell(sheet, text, column.is_numeric) for text, column in zip(row, display.columns, strict=True)]
            )


def _shown_cell(sheet: Any, text: str, is_numeric: bool) -> Any:
    if not (is_numeric and (figure := _FIGURE.fullmatch(text))):
        return text_cell(sheet, text)
    return _cell(sheet, float(text.replace(",", "")), f"#,##0.{'0' * len(figure[1] or '')}".rstrip("."))


def _fill(sheet: Any, rows: pd.DataFrame, currency: str) -> None:
    """A heading holds its column's name, which programs read, and its format shows the label and the unit instead."""
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(max(rows.shape[1], 1))}{len(rows) + 1}"
    headings = []
    for position, (name, *column) in enumerate(zip(*_with_headings(rows.head(200)), strict=True), start=1):
        label = term(name).in_currency(currency).heading
        longest = max(len(value) for value in (label, *column) if isinstance(value, str))
        sheet.column_dimensions[get_column_letter(position)].width = min(max(longest + 4, 12), 100)
        headings.append(heading := text_cell(sheet, name))
        heading.font = _HEADING_FONT
        heading.fill = _HEADING_FILL
        if label != name and _PLAIN_LABEL.fullmatch(label):
            heading.number_format = f';;;"{label}"'
    sheet.append(headings)
    formats = [_number_format(values) for _, values in rows.items()]
    for row in _values(rows):
        sheet.append([_cell(sheet, value, shown) for value, shown in zip(row, formats, strict=True)])


def _number_format(values: pd.Series) -> str:
    """With the decimal places that the page would show. "" leaves the spreadsheet its own."""
    if not pd.api.types.is_float_dtype(values):
        return ""
    if values.name == "value":  # Figures of all sizes.
        return "[>=1000]#,##0;[<=-1000]-#,##0;General"
    places = [len(text.partition(".")[2]) for text in aligned(values.head(2000).to_numpy(float, na_value=math.nan))]
    return f"#,##0.{'0' * min(sorted(places)[len(places) // 2], 9)}".rstrip(".") if places else ""


def _cell(sheet: Any, value: Any, number_format: str) -> Any:
    if isinstance(value, str):
        return text_cell(sheet, value)
    if not number_format or value is None:
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    return cell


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
