"""The tables that a folder, a workbook or a CSV file offers, each under its name, before any of them is read."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from resupply.common.errors import InputError, listing
from resupply.files.limits import check_buses, check_bytes, read_bytes
from resupply.files.tables.cells import heading_key, near_miss
from resupply.files.tables.csv_table import csv_table
from resupply.files.tables.decoding import KnownNames
from resupply.files.tables.table import Findings, Table
from resupply.files.tables.workbook import Workbook, is_workbook
from resupply.grid.inputs.schema import OUTAGE_TABLES

GUIDE = "guide"
"""The template's sheet of explanations."""

_OTHER_NAMES = {"transformer": "trafo", "transformers": "trafo", "buses": "bus", "switches": "switch"}


@dataclass(frozen=True)
class Source:
    """A file or a sheet."""

    name: str
    origin: str
    label: str
    read: Callable[[Collection[str]], Table | None]
    """Reads the table, given the headings to expect. An empty sheet gives None."""


def csv_files(folder: Path) -> list[Path]:
    """The CSV files of a folder, without the hidden copies and locks that other programs leave there."""
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() == ".csv" and path.name[0] not in ".~"]
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read ({error.strerror}); check that you may.") from error
    return sorted(paths, key=lambda path: (path.name.lower(), path.name))  # Paths sort differently on Windows.


def folder_sources(folder: Path, findings: Findings, known_names: KnownNames = tuple) -> list[Source]:
    """A source for each CSV file of a folder."""
    paths = csv_files(folder)
    check_bytes(str(folder), sum(path.stat().st_size for path in paths if path.is_file()))
    return [csv_source(path, findings, known_names) for path in paths]


def csv_source(path: Path, findings: Findings, known_names: KnownNames = tuple) -> Source:
    """The source of one CSV file."""

    def read(expected: Collection[str]) -> Table:
        contents = read_bytes(path)
        if heading_key(path.stem) == "bus":  # Counted before the rows are parsed, so that the refusal is quick.
            check_buses(str(path), contents.count(b"\n") - contents.count(b"\n\n") - contents.count(b"\n\r\n") - 1)
        return csv_table(contents, path, expected, findings, known_names)

    return Source(path.stem, str(path), path.name, read)


def sheet_sources(contents: bytes, path: Path, findings: Findings) -> list[Source]:
    """A source for each sheet of a workbook."""
    book = Workbook(contents, path)
    return [Source(name, *book.places(name), partial(book.table, name, findings=findings)) for name in book.sheets]


def data_sources(path: Path, names: list[str], findings: Findings, known_names: KnownNames) -> list[tuple[str, Source]]:
    """The sources in a data file or a folder of them, each with the one of `names` that it is named after."""
    if path.is_dir():
        sources = folder_sources(path, findings, known_names)
    elif is_workbook(contents := read_bytes(path), path):
        sources = [source for source in sheet_sources(contents, path, findings) if source.name.lower() != GUIDE]
    else:
        sources = [csv_source(path, findings, known_names)]
    named = [(table_named(source.name, names), source) for source in sources]
    if not any(name for name, _ in named):
        if sources and not path.is_dir() and (name := table_named(path.stem, names)):
            named[0] = name, sources[0]  # A workbook such as line.xlsx, with the sheets that Excel gave it.
        else:
            raise _names_no_table(path, sources, names)
    for name, source in named:
        if name is None:
            pass_over(source, names, findings)
    return [(name, source) for name, source in named if name]


def _names_no_table(path: Path, sources: list[Source], names: list[str]) -> InputError:
    meant = next(filter(None, (meant_table(source.name, names) for source in sources)), None)
    found = listing(f'"{source.name}"' for source in sources) or "nothing here"
    advice = f'did you mean "{meant}"?' if meant else f"choose from {listing(names, most=30)}."
    return InputError(f"{path}: a file or a sheet is named after its table, and there is none called {found}; {advice}")


def table_named(name: str, tables: Iterable[str]) -> str | None:
    """The table that a file or a sheet is named after, in any letter case."""
    return next((table for table in tables if heading_key(table) == heading_key(name)), None)


def pass_over(source: Source, tables: Collection[str], findings: Findings) -> None:
    """Note a source that is named after no table. If its name is nearly a table's, that is a problem."""
    meant = meant_table(source.name, tables)
    if meant in OUTAGE_TABLES:  # The file may be older than that table.
        findings.notes.append(f'{source.label}: it is unused; did you mean "{meant}"?')
    elif meant:
        findings.problems.append(
            f'{source.origin}: there is no table "{source.name}"; did you mean "{meant}"? Rename it.'
        )
    else:
        findings.notes.append(f"{source.label}: it is named after no table, and is unused.")


def meant_table(name: str, tables: Collection[str]) -> str | None:
    """The table that a name misses narrowly."""
    key = heading_key(name)
    reordered = (table for table in tables if sorted(key) == sorted(heading_key(table)))
    extended = (table for table in tables if key in (f"{heading_key(table)}data", f"{heading_key(table)}table"))
    return _OTHER_NAMES.get(key) or near_miss(name, tables) or next(reordered, None) or next(extended, None)


@contextmanager
def gathering(findings: Findings) -> Iterator[None]:
    """Keep the problems of one file, and go on to the next, so that all are reported at once."""
    try:
        yield
    except InputError as error:
        findings.problems += error.problems
