"""One table from a CSV file or a workbook, as a frame: for the inputs of studies that have no network."""

from collections.abc import Collection
from os import PathLike
from pathlib import Path

import pandas as pd

from resupply.common.errors import InputError, listing, refuse, suggest
from resupply.files.data.curves import CURVE_HEADINGS, read_curves
from resupply.files.limits import empty, read_bytes
from resupply.files.tables.cells import folded
from resupply.files.tables.csv_table import csv_table
from resupply.files.tables.table import UNHEADED, Findings, Table
from resupply.files.tables.workbook import Workbook, is_workbook


def read_frame(
    path: str | PathLike[str],
    *,
    numbers: Collection[str] = (),
    texts: Collection[str] = (),
    required: Collection[str] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    """A table as people save it, indexed by the file's row numbers, with remarks in `attrs["notes"]`.

    The columns named in `numbers` and `texts` come back in that spelling, with NaN or "" for a blank. Any other
    keeps its heading, and is text unless it holds only numbers.
    """
    known = [*numbers, *texts, *required]
    table = only_table(Path(path), sheet, known)
    table.other_columns(known)
    table.require(required)
    headings = [name for name in table.columns if name != UNHEADED or not table.holds_numbers(name)]
    values = table.numbers(
        name for name in headings if name in numbers or (name not in texts and table.holds_numbers(name))
    )
    columns = {name: values[name] if name in values else table.texts(name) for name in headings}
    return _finished(pd.DataFrame(columns, index=list(table.row_numbers)), table)


def read_time_series(path: str | PathLike[str], *, sheet: str | None = None) -> tuple[pd.DataFrame, float | None]:
    """Columns of numbers, a row a step, and the hours of a step if there is a time column. Dates become `time`."""
    table = only_table(Path(path), sheet, CURVE_HEADINGS)
    curves = read_curves(table)
    if curves.frame.empty:
        table.complain("it has no numbers; give a column for each series and a row for each step.")
    return _finished(curves.frame, table), curves.step_h


def only_table(
    path: Path, sheet: str | None, expected: Collection[str], *, refuse_twins: bool = False, prefer: str = ""
) -> Table:
    """The table of a CSV file, or of the sheet named `prefer` or that fits best. Twins have the same headings."""
    contents = read_bytes(path)
    findings = Findings()
    if not is_workbook(contents, path):
        return csv_table(contents, path, expected, findings)
    book = Workbook(contents, path)
    if sheet is None and prefer in map(folded, book.sheets):
        sheet = prefer
    sheets = [name for name in book.sheets if sheet is None or folded(name) == folded(sheet)]
    if sheet is not None and not sheets:
        raise InputError(f'{path}: there is no sheet "{sheet}"; {suggest(sheet, book.sheets)}')
    # Without a name, a cover sheet must not pass for the table.
    tables = [table for name in sheets if (table := book.table(name, expected, Findings())) is not None]
    if not tables:
        raise empty(str(path))
    best = max(tables, key=lambda table: (len(table.columns.keys() & set(expected)), len(table)))
    if refuse_twins and (
        twins := [table.label for table in tables if table is not best and table.columns.keys() == best.columns.keys()]
    ):
        best.complain(f"the same headings are in {listing(twins)}; put all rows on one sheet, or name one as sheet.")
    if len(tables) > 1:
        best.note(f"this sheet was read, of {len(tables)} with contents.")
    return best


def _finished(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    refuse(table.findings.problems)
    frame.attrs["notes"] = tuple(table.findings.notes)
    return frame
