"""CSV files and workbooks in which text stays text: no spreadsheet takes a name for a formula."""

import csv
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import DEFAULT_FONT, Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from resupply.report.contents import Contents
from resupply.report.display import brief, in_currency
from resupply.report.glossary import column_term, term
from resupply.report.numbers import aligned, number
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
_LINE_LENGTH = 100
_WIDEST_COLUMN = 90  # In digits, which are wider than most letters. A wider one runs off the page.
_WIDEST_PAGE = 200  # In characters. On A4 that is print of about half the size.
_LINE_HEIGHT_PT = 15
_TALLEST_ROW_PT = 409  # Excel allows no more.
_LEFT = Alignment(horizontal="left", vertical="top", indent=1)
_WRAPPED = Alignment(horizontal="left", vertical="top", indent=1, wrap_text=True)
_RIGHT = Alignment(horizontal="right", vertical="top")
_BESIDE_FILTER = Alignment(horizontal="right", vertical="top", indent=2)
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
    shown = in_currency(brief(contents.tables), contents.currency)
    sheet.sheet_view.showGridLines = False
    widths = [0] * max((len(display.columns) for display in shown), default=0)
    for display in shown:
        for position, column in enumerate(display.columns):
            runs_on = column is display.columns[-1] and not column.is_numeric
            widths[position] = max(widths[position], _width([column.term.heading, *(() if runs_on else column.cells)]))
    _lay_out(sheet, widths, pages_wide=1)

    def add(text: str, font: Font = DEFAULT_FONT) -> None:
        for line in textwrap.wrap(text, _LINE_LENGTH):
            cell = text_cell(sheet, line)
            cell.font = font
            sheet.append([cell])

    add(contents.title, Font(name="Calibri", size=16, bold=True))
    for doubt in contents.doubts:
        add(doubt, Font(name="Calibri", color="9C5700"))
    sheet.append([])
    add(contents.answer)
    for display in shown:
        sheet.append([])
        cut = f" ({display.shown_rows} of {display.total_rows:,})" * (display.shown_rows < display.total_rows)
        add(display.title + cut, Font(name="Calibri", size=13, bold=True))
        headings = [_heading(text_cell(sheet, column.term.heading)) for column in display.columns]
        for heading, column in zip(headings, display.columns, strict=True):
            heading.alignment = _RIGHT if column.is_numeric else _LEFT
        sheet.append(headings)
        for row in display.rows:
            sheet.append(
                [_shown_cell(sheet, text, column.is_numeric) for text, column in zip(row, display.columns, strict=True)]
            )


def _shown_cell(sheet: Any, text: str, is_numeric: bool) -> Cell:
    if is_numeric and _FIGURE.fullmatch(text):
        cell = _cell(sheet, float(text.replace(",", "")), _number_format(text))
    else:
        cell = _cell(sheet, text, "")
    if is_numeric:
        cell.alignment = _RIGHT
    return cell


def _fill(sheet: Any, rows: pd.DataFrame, currency: str) -> None:
    """The name of a column or a figure is what programs read. Its cell's format shows the label and unit instead."""
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"
    sheet.print_title_cols = "A:A"
    sheet.auto_filter.ref = f"A1:{get_column_letter(max(rows.shape[1], 1))}{len(rows) + 1}"
    are_figures = (
        "index" in rows and rows["index"].dtype == object and ("value" in rows or "saidi_h" in set(rows["index"]))
    )
    headings = []
    widths = []
    formats = []
    for name, values in rows.items():
        label = column_term(rows, name).in_currency(currency).heading
        heading = _cell(sheet, name, _label_format(label) if label != name else "")
        if pd.api.types.is_any_real_numeric_dtype(values):
            heading.alignment = _BESIDE_FILTER
        headings.append(_heading(heading))
        if pd.api.types.is_float_dtype(values):
            figures = values.to_numpy(float, na_value=math.nan)
            texts = list(map(number, figures)) if are_figures else aligned(figures)
            formats.append(list(map(_number_format, texts)))
        elif are_figures and name == "index":
            texts = [term(str(figure)).in_currency(currency).heading for figure in values]
            formats.append(list(map(_label_format, texts)))
        else:
            texts = [str(_cell_value(value)) for value in values.head(200)]
            formats.append([""] * len(values))
        widths.append(_width([label, *texts]))
    _lay_out(sheet, widths, pages_wide=1 + sum(widths) // _WIDEST_PAGE)
    sheet.append(headings)
    for place, (row, *shown) in enumerate(zip(_values(rows), *formats, strict=True), start=2):
        cells = list(map(partial(_cell, sheet), row, shown))
        if isinstance(row[-1], str) and len(row[-1]) > _LINE_LENGTH:
            cells[-1].alignment = _WRAPPED
            # LibreOffice does not raise a row to fit its text.
            lines = len(textwrap.wrap(row[-1], _LINE_LENGTH))
            sheet.row_dimensions[place].height = min(_LINE_HEIGHT_PT * lines, _TALLEST_ROW_PT)
        sheet.append(cells)


def _width(texts: Iterable[str]) -> int:
    return min(max(max(map(len, texts)) + 4, 12), _WIDEST_COLUMN)


def _lay_out(sheet: Any, widths: list[int], *, pages_wide: int) -> None:
    """The columns' widths, and pages that lie on their side."""
    for position, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToWidth = pages_wide
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.oddFooter.center.text = "&A, page &P"


def _heading(cell: Cell) -> Cell:
    cell.font = _HEADING_FONT
    cell.fill = _HEADING_FILL
    return cell


def _label_format(label: str) -> str:
    return f';;;"{label}"' if _PLAIN_LABEL.fullmatch(label) else ""


def _number_format(text: str) -> str:
    """The format that shows a figure as that text does. "" leaves the spreadsheet its own."""
    if figure := _FIGURE.fullmatch(text):
        return f"#,##0.{'0' * len(figure[1] or '')}".rstrip(".")
    return "0.00E+00" if "e" in text else ""


def _cell(sheet: Any, value: Any, number_format: str) -> Any:
    if isinstance(value, str):
        cell = text_cell(sheet, value)
        cell.alignment = _LEFT
    elif number_format and value is not None:
        cell = WriteOnlyCell(sheet, value)
    else:
        return value
    if number_format:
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
