"""The cells of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from resupply.common.errors import InputError
from resupply.files.limits import check_bytes, check_cells, cut_off
from resupply.files.tables.cells import Cell, Percentage
from resupply.files.tables.header import find_table
from resupply.files.tables.table import Findings, Table
from resupply.files.tables.workbook_parts import MAIN_PART, Parts, usual_parts

_ZIP_START = b"PK\x03\x04"
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_SHEET_ROWS = 1_048_576
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')


def is_workbook(contents: bytes, path: Path) -> bool:
    """Whether a file is a workbook, by its first bytes or else by its name."""
    return contents.startswith((_ZIP_START, _OLD_EXCEL_START)) or path.suffix.lower() in (".xlsx", ".xlsm")


class Workbook:
    """A workbook whose sheets are read when they are asked for. Nothing is computed, and no link is followed."""

    def __init__(self, contents: bytes, path: Path) -> None:
        self._path = path
        self._cells = 0
        self._parts = _checked_parts(contents, str(path))
        self._archive = zipfile.ZipFile(io.BytesIO(self._parts.contents))
        with self._reading():
            self._values = self._open(data_only=True)
            self.sheets: list[str] = [sheet.title for sheet in self._values.worksheets]

    def table(self, sheet: str, expected: Collection[str], findings: Findings) -> Table | None:
        """The table of a sheet, or None if the sheet is empty."""
        with self._reading():
            rows = self._rows(sheet)
        if not any(cell != "" for row in rows for cell in row):
            return None
        return find_table(rows, expected, *self.places(sheet), findings=findings)

    def places(self, sheet: str) -> tuple[str, str]:
        """A sheet as problems name it, and as notes do."""
        return f'{self._path}, sheet "{sheet}"', f'{self._path.name}, sheet "{sheet}"'

    def _rows(self, sheet: str) -> list[list[Cell]]:
        xml = self._archive.read(self._parts.of_sheet[sheet])
        rows = list(self._walk(self._values[sheet], _stored_value))
        if _FORMULA.search(xml):
            self._show_uncomputed(rows, sheet)
        for area in _MERGED.findall(xml):
            column, top, _, bottom = range_boundaries(area.decode())
            if column <= len(rows[top - 1]):
                for row in rows[top:bottom]:  # A cell merged down a column speaks for each of its rows.
                    row += [""] * (column - len(row))
                    row[column - 1] = rows[top - 1][column - 1]
        return [[cell if cell is not None else "" for cell in row] for row in rows]

    def _show_uncomputed(self, rows: list[list[Any]], sheet: str) -> None:
        """Programs that write formulas store nothing, or 0, as the result. Put the formula there, to be refused."""
        placeholders = (None, 0) if _NEVER_COMPUTED.search(self._archive.read(MAIN_PART)) else (None,)
        for row, formulas in zip(rows, self._walk(self._formulas[sheet], _formula), strict=True):
            for column, formula in enumerate(formulas):
                if formula and row[column] in placeholders:
                    row[column] = formula

    def _walk(self, sheet: Any, read: Callable[[Any], Any]) -> Iterator[list[Any]]:
        sheet.reset_dimensions()  # The stated size is often wrong.
        for number, row in enumerate(sheet.iter_rows(), start=1):
            self._cells += len(row)
            check_cells(str(self._path), self._cells)
            if number > _SHEET_ROWS:
                raise ValueError("a sheet has more rows than Excel allows")
            yield list(map(read, row))

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._parts.contents)
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They are about styles and extensions, which are not read.
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged part.
            raise _damaged(str(self._path), error) from error


def _stored_value(cell: Any) -> Cell | None:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # The first is a formula whose result is no text.
    if isinstance(value, str):
        return value.strip()
    if cell.data_type == "n" and "%" in cell.number_format and "%" in _LITERAL_IN_FORMAT.sub("", cell.number_format):
        return Percentage(value)
    return value


def _formula(cell: Any) -> str:
    return str(getattr(cell.value, "text", cell.value)) if cell.data_type == "f" else ""


def _checked_parts(contents: bytes, origin: str) -> Parts:
    if contents.startswith(_OLD_EXCEL_START):
        raise InputError(
            f"{origin}: this is an old .xls workbook, or one with a password; save it as .xlsx, with none."
        )
    if not _ZIP_START.startswith(contents[:4]):
        raise InputError(f"{origin}: this is not a workbook; save it as .xlsx, or give it the ending of its format.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(contents))
    except Exception:
        raise cut_off(origin, "the workbook's list of contents is missing") from None
    # zipfile unpacks no more than the size that a part states.
    check_bytes(origin, sum(part.file_size for part in archive.infolist()))
    try:
        parts = usual_parts(archive)
    except Exception as error:
        raise _damaged(origin, error) from error
    if parts is None:
        raise InputError(
            f"{origin}: this is not an Excel workbook; save it as .xlsx, or unpack it if it is an archive."
        )
    return parts


def _damaged(origin: str, error: Exception) -> InputError:
    return InputError(f"{origin}: the workbook is damaged ({error!s:.200}); save it again from a spreadsheet program.")
