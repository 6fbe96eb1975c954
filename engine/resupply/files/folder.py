"""A case as a folder: a CSV file for each table and, if Resupply saved it, `case.json` for all else."""

import csv
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, refuse
from resupply.common.saving import replace_files, write_text
from resupply.files.assembly import SavedTypes, assemble
from resupply.files.blank import OBJECT_TABLES, element_tables, model_net
from resupply.files.data.case_tables import CASE_HEADINGS
from resupply.files.data.typed_cells import JSON_CELLS, known_dtype
from resupply.files.json.objects import rebuild_objects
from resupply.files.json.reading import INDEX_KEY, Decoder
from resupply.files.json.versions import FORMAT_KEY, check_format
from resupply.files.json.writing import encoded_cells, encoded_entries
from resupply.files.limits import read_bytes
from resupply.files.tables.cells import FORMULA_STARTS, heading_key
from resupply.files.tables.decoding import decode
from resupply.files.tables.sources import csv_files, folder_sources, table_named
from resupply.files.tables.table import Findings

MANIFEST = "case.json"

_FILE_NAME = re.compile(r"[a-z][a-z0-9_]{0,60}")
_HEADING = re.compile(r"[^\W_][\w .()/-]*(?<! )")
_CSV_DTYPE = re.compile(r"(?:u?int|U?Int|[fF]loat)\d+|bool|boolean|object|datetime64.*")
# A spreadsheet that splits at semicolons would find a formula in the middle of such a cell.
_FORMULA_INSIDE = re.compile(r";[\" ]*[=+\-@]")


def folder_files(folder: Path) -> list[Path]:
    """The files of a folder that make up its network."""
    return [*csv_files(folder), *([folder / MANIFEST] if (folder / MANIFEST).exists() else [])]


def holds_network(folder: Path) -> bool:
    """Whether a path is a folder with a network in it."""
    return folder.is_dir() and any(path.name == MANIFEST or _is_buses(path) for path in folder_files(folder))


def read_folder(folder: Path, findings: Findings) -> pandapowerNet:
    """The net in a folder."""
    if not holds_network(folder):
        raise InputError(f"{folder}: the folder has no bus.csv; give one with a CSV file for each table of a network.")
    entries, saved = _read_manifest(folder / MANIFEST, findings) if (folder / MANIFEST).exists() else ({}, {})
    sources = folder_sources(folder, findings)
    present = {table_named(source.name, saved) for source in sources} | {source.name for source in sources}
    findings.problems += [
        f"{folder}: {name:.80}.csv is missing, though {MANIFEST} lists it; put it back, or take it off that list."
        for name in saved
        if name not in present
    ]
    return assemble(sources, {"name": folder.resolve().name} | entries, saved, str(folder), findings)


def write_folder(entries: dict[str, Any], format_number: int, folder: Path) -> None:
    """Write a net's entries. The tables of a network that was there go; other files stay."""
    stale = _earlier_tables(folder)
    tables: dict[str, dict[str, tuple[str, list[Any]]]] = {}
    for name, entry in entries.items():
        if table_named(name, tables) is None and (columns := _csv_columns(name, entry)):
            tables[name] = columns
    rest = {name: entry for name, entry in entries.items() if name not in tables and not _is_as_new(name, entry)}
    dtypes = {name: {column: dtype for column, (dtype, _) in columns.items()} for name, columns in tables.items()}
    manifest = {FORMAT_KEY: format_number, "tables": dtypes, "entries": encoded_entries(rest)}

    def write(staging: Path) -> None:
        for name, columns in tables.items():
            # The mark is what makes Excel read UTF-8.
            with (staging / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                rows = csv.writer(file, lineterminator="\n")
                rows.writerow(["index", *list(columns)[1:]])
                rows.writerows(zip(*(cells for _, cells in columns.values()), strict=True))
        write_text(staging / MANIFEST, json.dumps(manifest, indent=1) + "\n")

    replace_files(folder, write, stale)


def _is_buses(path: Path) -> bool:
    return heading_key(path.stem) == "bus"


def _read_manifest(path: Path, findings: Findings) -> tuple[dict[str, Any], SavedTypes]:
    decoder = Decoder(str(path))
    manifest = decoder.parse(decode(read_bytes(path), str(path))[0])
    if not isinstance(manifest, dict) or FORMAT_KEY not in manifest:
        raise InputError(
            f"{path}: Resupply did not write this file, as it lacks {FORMAT_KEY}; move it out of the folder."
        )
    check_format(str(path), manifest[FORMAT_KEY])
    saved = manifest.get("tables")
    entries = manifest.get("entries")
    is_whole = isinstance(entries, dict) and isinstance(saved, dict)
    if not is_whole or not all(_is_list_of_types(dtypes) for dtypes in saved.values()):  # type: ignore[union-attr]
        raise InputError(f"{path}: its tables or its entries are damaged; save the network again.")
    decoded = decoder.entries(entries)  # type: ignore[arg-type]
    refuse(decoder.problems)
    findings.notes += rebuild_objects(decoded, path.name)
    return decoded, saved  # type: ignore[return-value]


def _is_list_of_types(dtypes: object) -> bool:
    return isinstance(dtypes, dict) and all(isinstance(dtype, str) for dtype in dtypes.values())


def _earlier_tables(folder: Path) -> list[str]:
    """The files that would be read as part of the new network if they were left."""
    if not folder.is_dir():
        return []
    if not holds_network(folder):
        if others := csv_files(folder):
            raise InputError(f"{folder}: it holds {others[0].name} but no network; save to a new or an empty folder.")
        return []
    saved = _read_manifest(folder / MANIFEST, Findings())[1] if (folder / MANIFEST).exists() else {}
    return [
        path.name for path in csv_files(folder) if table_named(path.stem, [*saved, *element_tables(), *CASE_HEADINGS])
    ]


def _is_as_new(name: str, entry: Any) -> bool:
    """Whether an empty table, or the standard types, are what every new net has."""
    model = model_net().get(name)
    if isinstance(entry, pd.DataFrame) and isinstance(model, pd.DataFrame):
        return len(entry) == 0 and entry.dtypes.equals(model.dtypes)
    return name == "std_types" and repr(entry) == repr(model)


def _csv_columns(name: str, frame: Any) -> dict[str, tuple[str, list[Any]]] | None:
    """The type and the cells of the index and of each column; None for an entry that CSV cannot hold exactly."""
    if not isinstance(frame, pd.DataFrame) or frame.empty or name in OBJECT_TABLES or not _FILE_NAME.fullmatch(name):
        return None
    keys = {
        heading_key(heading) for heading in frame.columns if isinstance(heading, str) and _HEADING.fullmatch(heading)
    }
    plain_headings = len(keys - {"index"}) == len(frame.columns) and frame.columns.name is None
    plain_index = frame.index.name is None and (frame.index.dtype == np.int64 or frame.index.dtype.kind == "M")
    if not (plain_headings and plain_index and all(_CSV_DTYPE.fullmatch(str(dtype)) for dtype in frame.dtypes)):
        return None
    try:
        return {
            heading: _csv_cells(name, heading, cells) for heading, cells in [(INDEX_KEY, frame.index), *frame.items()]
        }
    except TypeError:  # The manifest names what cannot be saved.
        return None


def _csv_cells(table: str, heading: str, column: pd.Series | pd.Index) -> tuple[str, list[Any]]:
    cells = encoded_cells(column)
    if column.dtype != object:
        return str(column.dtype), cells
    filled = [cell for cell in cells if cell is not None]
    if all(map(_is_plain_text, filled)) and not (filled and known_dtype(table, heading) == "float64"):
        return "object", [f"'{cell}" if cell and cell.startswith(FORMULA_STARTS) else cell for cell in cells]
    return JSON_CELLS, [None if cell is None else json.dumps(cell).replace(";", r"\u003b") for cell in cells]


def _is_plain_text(cell: Any) -> bool:
    """Whether the tolerant reader gives a cell back as it is."""
    if not isinstance(cell, str) or not cell.isprintable() or cell != cell.strip() or _FORMULA_INSIDE.search(cell):
        return False
    return cell != "" and cell[0] != "'" and len(cell) < csv.field_size_limit() // 2
