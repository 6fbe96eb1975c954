"""A network in a workbook: as `pandapower.to_excel` lays it out, or with a sheet for each table like a folder."""

import copy
import json
import math
from pathlib import Path
from typing import Any

import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, listing
from resupply.files.assembly import SavedTypes, assemble
from resupply.files.blank import OBJECT_TABLES, model_net
from resupply.files.data.typed_cells import JSON_CELLS, json_cells
from resupply.files.elements import saved_frame
from resupply.files.json.objects import NEVER_READ, OBJECT_COLUMNS, left_out_note, rebuild_objects
from resupply.files.json.versions import FORMAT_KEY, major_version, too_old
from resupply.files.tables.cells import heading_key
from resupply.files.tables.numbers import read_numbers
from resupply.files.tables.sources import GUIDE, Source, gathering, sheet_sources, table_named
from resupply.files.tables.table import UNHEADED, Findings, Table

_DTYPES_HEADINGS = ("element", "column", "dtype")
# Not "f_hz" and its kin: where those stand in a column, one of their rows would be taken for the header.
_PARAMETERS = ("parameter",)
_NET_NUMBERS = ("f_hz", "sn_mva")
_NET_PARAMETERS = ("version", "format_version", "converged", "OPF_converged", "name", *_NET_NUMBERS)


def read_excel(contents: bytes, path: Path, findings: Findings) -> pandapowerNet:
    """The net in a workbook. Results of load flows are not read."""
    sources = {source.name: source for source in sheet_sources(contents, path, findings)}
    if _is_template(sources):
        raise InputError(f"{path}: this is a template of data, not a network; give the network, and this with --data.")
    if not any(table_named(name, ["bus"]) for name in sources):
        raise InputError(
            f"{path}: it has no sheet bus, only {listing(sources)}, so it is no network. "
            "Give reliability data beside a network, with --data."
        )
    try:
        return _net_of_sheets(sources, path, findings)
    except InputError:
        parameters = sources["parameters"].read(_PARAMETERS) if "parameters" in sources else None
        if parameters is not None and major_version(_net_parameters(parameters).get("version")) < 2:
            raise too_old(str(path), "from_excel") from None
        raise


def _net_of_sheets(sources: dict[str, Source], path: Path, findings: Findings) -> pandapowerNet:
    entries: dict[str, Any] = {"name": path.stem}
    saved = _saved_types(sources.pop("dtypes")) if "dtypes" in sources else {}
    tables = []
    for name, source in sources.items():
        with gathering(findings):
            if not saved or not _read_special(name, source, saved, entries, findings):
                tables.append(source)
    findings.notes += rebuild_objects(entries, path.name)
    net = assemble(tables, entries, saved, str(path), findings)
    for table in ("bus", "line"):
        if "geo" in net[table].columns:
            net[table]["geo"] = [json.dumps(geo) if isinstance(geo, dict) else geo for geo in net[table]["geo"]]
    return net


def _is_template(sources: dict[str, Source]) -> bool:
    parameters = sources["parameters"].read(_PARAMETERS) if sources.keys() >= {GUIDE, "parameters"} else None
    return parameters is not None and FORMAT_KEY in parameters.texts("parameter")


def _saved_types(source: Source) -> dict[str, dict[str, str]]:
    saved: dict[str, dict[str, str]] = {}
    if (table := source.read(_DTYPES_HEADINGS)) is not None and table.require(_DTYPES_HEADINGS):
        for name, column, dtype in zip(*map(table.texts, _DTYPES_HEADINGS), strict=True):
            saved.setdefault(name, {})[column] = JSON_CELLS if _holds_json(name, column) else dtype
    return saved


def _holds_json(table: str, column: str) -> bool:
    """The cells of tables of objects are JSON too, but stay text until `rebuild_objects` has judged them."""
    return column in ("geo", "object") and table not in OBJECT_TABLES


def _read_special(name: str, source: Source, saved: SavedTypes, entries: dict[str, Any], findings: Findings) -> bool:
    """Read a sheet that is no table of the net, and say whether it was one of those."""
    if name.startswith("res_"):
        return True
    family, _, kind = name.rpartition("_std_" if name.endswith("_std_types") else "_")
    if name not in (*OBJECT_TABLES, "parameters", "user_pf_options") and kind not in ("types", "profiles", "geodata"):
        return False
    expected = ("time", "x", "y", "x0", "y0", *OBJECT_COLUMNS, *(saved.get(name, ()) if name in OBJECT_TABLES else ()))
    if (table := source.read(_PARAMETERS if name == "parameters" else expected)) is None:
        return True
    if name in NEVER_READ:
        if len(table):
            findings.notes.append(left_out_note(source.label.partition(", sheet ")[0], name, len(table)))
    elif name in OBJECT_TABLES:
        if len(table):
            entries[name] = saved_frame(table, name, saved.get(name, {}))
    elif name == "parameters":
        entries.update(_net_parameters(table))
    elif name == "user_pf_options":
        entries[name] = _parameters(table)
    elif kind == "types":
        std_types = entries.setdefault("std_types", copy.deepcopy(model_net().std_types))
        std_types[family] = _std_types(table)
    elif kind == "profiles":
        entries.setdefault("profiles", {})[family] = saved_frame(table, name, {})
    else:
        entries[name] = _geodata(table, name)
    return True


def _parameters(table: Table) -> dict[str, Any]:
    """One row under the names or, from pandapower 2.0 to 2.2, one column beside them."""
    if table.columns.keys() >= {UNHEADED, "parameter"}:
        pairs = list(zip(table.texts(UNHEADED), table.columns["parameter"], strict=True))
    else:
        pairs = [(name, cells[0]) for name, cells in table.columns.items() if len(table)]
    return {name: value for name, value in pairs if name and value != "" and isinstance(value, str | int | float)}


def _net_parameters(table: Table) -> dict[str, Any]:
    """In pandapower's spelling, and with numbers for those typed as text. Other text stays, to be refused."""
    spelling = {heading_key(name): name for name in _NET_PARAMETERS}
    parameters = {spelling.get(heading_key(name), name): value for name, value in _parameters(table).items()}
    typed = {name: [parameters[name]] for name in _NET_NUMBERS if isinstance(parameters.get(name), str)}
    for name, column in read_numbers(typed, comma_separated=False).items():
        if math.isfinite(column.values[0]):
            parameters[name] = float(column.values[0])
    return parameters


def _std_types(table: Table) -> dict[str, dict[str, Any]]:
    columns = {
        name: json_cells(table, name) if any(str(cell).startswith("[") for cell in cells) else cells
        for name, cells in table.columns.items()
        if name != UNHEADED
    }
    return {
        std_type: {name: cells[row] for name, cells in columns.items() if cells[row] not in ("", None)}
        for row, std_type in enumerate(table.texts(UNHEADED))
    }


def _geodata(table: Table, name: str) -> pd.DataFrame:
    """pandapower 2 spreads a line's points over the columns x0, y0, x1 and so on."""
    frame = saved_frame(table, name, {})
    pairs = [[f"x{point}", f"y{point}"] for point in range(len(frame.columns))]
    points = [frame[pair].to_numpy().tolist() for pair in pairs if set(pair) <= set(frame.columns)]
    coords = [[point for point in row if not pd.isna(point[0])] or None for row in zip(*points, strict=True)]
    return frame.filter(["x", "y"]).assign(coords=pd.Series(coords or None, index=frame.index, dtype=object))
