"""The folder of a report: written aside first, so that a failure leaves the earlier report whole."""

import re
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import pandas as pd

from resupply.errors import InputError
from resupply.report.contents import Contents
from resupply.report.page import page_html, repeat_rows
from resupply.report.plain import flat
from resupply.report.sheets import write_csv, write_workbook

PAGE, WORKBOOK = "report.html", "tables.xlsx"
_TABLES_OF_PAGE = re.compile(r'<meta name="resupply-tables" content="([\w ]*)">')


def write_folder(contents: Contents, folder: Path) -> Path:
    """Write the page, the workbook and the CSV files, and return the page's path. Other files are left alone."""
    try:
        replace_files(folder, partial(_write_files, contents), _earlier_tables(folder))
    except OSError as error:
        remedy = "Give a folder that you can write to, and close any of its files that are open in another program."
        raise InputError(f"The report cannot be written to {folder}: {error.strerror or error}. {remedy}") from error
    return folder / PAGE


def replace_files(folder: Path, write: Callable[[Path], None], stale: Iterable[str] = ()) -> None:
    """Put into `folder` the files that `write` makes in an empty one, and remove the `stale` ones: all, or nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".resupply-", dir=folder) as staging:
        new, earlier = Path(staging, "new"), Path(staging, "earlier")
        new.mkdir()
        earlier.mkdir()
        write(new)
        _swap(folder, new, earlier, stale)


def _write_files(contents: Contents, folder: Path) -> None:
    tables = {name: flat(table) for name, table in contents.tables.items()}
    for name, rows in tables.items():
        write_csv(rows, folder / f"{name}.csv")
    notes = {
        "assumptions": pd.DataFrame({"assumption": contents.assumptions}),
        "inputs": pd.DataFrame([row for rows in repeat_rows(contents) for row in rows], columns=["input", "value"]),
    }
    write_workbook({**tables, **{name: rows for name, rows in notes.items() if name not in tables}}, folder / WORKBOOK)
    (folder / PAGE).write_text(page_html(contents), encoding="utf-8", errors="replace")


def _swap(folder: Path, new: Path, earlier: Path, stale: Iterable[str]) -> None:
    names = sorted(path.name for path in new.iterdir())
    replaced = [folder / name for name in {*names, *stale} if (folder / name).is_file()]
    moves = [(path, earlier / path.name) for path in replaced] + [(new / name, folder / name) for name in names]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        raise


def _earlier_tables(folder: Path) -> list[str]:
    """The CSV files of the report that is being replaced. Left behind, they would pass for part of the new one."""
    if not (folder / PAGE).is_file():
        return []
    with (folder / PAGE).open(encoding="utf-8", errors="replace") as page:
        listed = _TABLES_OF_PAGE.search(page.read(4096))
    return [f"{name}.csv" for name in listed[1].split()] if listed else []
