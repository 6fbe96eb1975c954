"""The folder of a report: the page, the workbook and a CSV file for each table."""

import re
from functools import partial
from pathlib import Path

import pandas as pd

from resupply.common.errors import InputError, listing
from resupply.common.saving import replace_files, write_text, writing
from resupply.report.contents import Contents
from resupply.report.page import page_html, repeat_rows
from resupply.report.plain import flat
from resupply.report.sheets import write_csv, write_workbook

PAGE = "report.html"
WORKBOOK = "tables.xlsx"
_TABLES_OF_PAGE = re.compile(r'<meta name="resupply-tables" content="([\w ]*)">')


def write_report(contents: Contents, folder: Path) -> Path:
    """Write a report in the place of the one in the folder, and return the page's path. Other files are left alone."""
    with writing(folder):
        earlier = _earlier_files(folder)
        names = [WORKBOOK, *(f"{name}.csv" for name in contents.tables)]
        # A study's inputs often have the name of one of its tables.
        if others := [name for name in names if name not in earlier and (folder / name).is_file()]:
            raise InputError(
                f"{folder}: the report would overwrite {listing(others)}, which no {PAGE} there lists as its own; "
                "give another folder, or move those files."
            )
    replace_files(folder, partial(_write_files, contents), earlier)
    return folder / PAGE


def _write_files(contents: Contents, folder: Path) -> None:
    tables = {name: flat(table) for name, table in contents.tables.items()}
    for name, rows in tables.items():
        write_csv(rows, folder / f"{name}.csv")
    notes = {
        "assumptions": pd.DataFrame({"assumption": contents.assumptions}),
        "inputs": pd.DataFrame([row for rows in repeat_rows(contents) for row in rows], columns=["input", "value"]),
    }
    sheets = tables | {name: rows for name, rows in notes.items() if name not in tables}
    write_workbook(contents, sheets, folder / WORKBOOK)
    write_text(folder / PAGE, page_html(contents))


def _earlier_files(folder: Path) -> list[str]:
    """The files of the report that is being replaced. Left behind, its tables would pass for part of the new one."""
    if not (folder / PAGE).is_file():
        return []
    with (folder / PAGE).open(encoding="utf-8", errors="replace") as page:
        listed = _TABLES_OF_PAGE.search(page.read(4096))
    return [PAGE, WORKBOOK, *(f"{name}.csv" for name in (listed[1].split() if listed else ()))]
