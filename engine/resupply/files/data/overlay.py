"""Data files laid over a net."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import listing, refuse, suggest
from resupply.files.blank import element_tables
from resupply.files.data.additions import ADDABLE, add_elements
from resupply.files.data.case_tables import ABOUT, CASE_HEADINGS, known_words, lay_case_tables, respell_references
from resupply.files.data.matching import KEYS, Match, Reach, class_matches, element_matches, has_key, index_heading
from resupply.files.data.typed_cells import known_dtype, meant_headings, read_cells
from resupply.files.json.dtypes import restored
from resupply.files.tables.cells import folded
from resupply.files.tables.sources import data_sources, gathering
from resupply.files.tables.table import UNHEADED, Findings, Table
from resupply.grid.checks.cells import remedy, within
from resupply.grid.inputs.calibration_marks import CALIBRATED, FITTED_COLUMNS, UNDONE, notes_starting
from resupply.grid.inputs.columns import as_text, failure_rates, given_texts
from resupply.grid.inputs.schema import BUS_COLUMNS, MODELLED_TABLES, columns_of
from resupply.grid.inputs.wording import counted

_REFERENCES = {"sector": "the damage table", "curve": "the curves table", "soc_curve": "the curves table"}


@dataclass(eq=False)
class _Layer:
    """One file's table for one table of the net."""

    table: Table
    cells: dict[str, list[Any]]
    """The values of each column that it sets, with None for a blank."""
    matches: list[Match] = field(default_factory=list)


def lay_over(net: pandapowerNet, paths: Sequence[Path], findings: Findings) -> None:
    """Change the net to what the files say. The more specific row wins, and of equal ones that of the later file."""
    tables = [named for path in paths for named in _read_tables(net, path, findings)]
    with gathering(findings):
        lay_case_tables(net, [(name, table) for name, table in tables if name in CASE_HEADINGS])
    adding = [table for name, table in tables if name in ADDABLE and add_elements(net, name, table)]
    layers: dict[str, list[_Layer]] = defaultdict(list)
    for name, table in tables:
        if name in CASE_HEADINGS:
            _note_case_table(name, table)
        elif (layer := _layer(net, name, table, adds=any(table is own for own in adding))) is not None:
            layers[name].append(layer)
    for name, stack in layers.items():
        _lay_elements(net, name, stack)
    respell_references(net)
    for name, stack in layers.items():
        for layer in stack:
            _check_values(net, name, layer)
    refuse(findings.problems)


def _read_tables(net: pandapowerNet, path: Path, findings: Findings) -> Iterator[tuple[str, Table]]:
    names = [*MODELLED_TABLES, *CASE_HEADINGS, *(name for name in element_tables() if len(net[name]))]
    names = list(dict.fromkeys(names))

    def known_names() -> Iterator[str]:
        for table in MODELLED_TABLES:
            for column in ("name", "std_type", "sector", "curve"):
                yield from given_texts(net, table, column)

    with gathering(findings):
        for name, source in data_sources(path, names, findings, known_names):
            with gathering(findings):
                if (table := source.read(CASE_HEADINGS.get(name) or [*KEYS, ABOUT, *_settable(net, name)])) is not None:
                    if len(table) == 0 and source.origin == str(path):
                        table.complain("the file is empty but for its header; fill it in, or leave it out.")
                    yield name, table


def _settable(net: pandapowerNet, name: str) -> list[str]:
    """A data file can set the schema's columns and the table's own, but not what an element is or where it is."""
    fixed = {"index", "name", "std_type", "geo", "element", "et", ABOUT, *BUS_COLUMNS.get(name, ("bus",))}
    own = [column for column in net[name].columns if isinstance(column, str) and column not in fixed]
    return list(dict.fromkeys([*columns_of(name), *own]))


def _layer(net: pandapowerNet, name: str, table: Table, *, adds: bool) -> _Layer | None:
    settable = meant_headings(table, name, _settable(net, name))
    fixed = [column for column in net[name].columns if column in table.columns and column not in (*KEYS, *settable)]
    unused = [
        *(column for column in fixed if not (adds and column in BUS_COLUMNS[name])),
        *table.other_columns([*KEYS, ABOUT, *settable, *fixed]),
    ]
    if name == "switch" and len(table) and not len(net.switch):
        table.complain(
            "the network has no switches, and data cannot reach those that Resupply adds. "
            'Save it with them first, in Python: save_network(assess(net).network, "with_switches.json").'
        )
        return None
    if not has_key(table):
        return None
    table.note_unused(
        [*([UNHEADED] if UNHEADED in table.columns and index_heading(table) != UNHEADED else []), *unused]
    )
    dtypes = {column: _dtype(net, name, column) for column in settable if column in table.columns}
    return _Layer(table, read_cells(table, dtypes), element_matches(net, name, table))


def _dtype(net: pandapowerNet, name: str, column: str) -> str:
    if dtype := known_dtype(name, column):
        return dtype
    contents = pd.api.types.infer_dtype(net[name][column])
    return {"floating": "float64", "integer": "float64", "boolean": "bool"}.get(contents, "object")


def _lay_elements(net: pandapowerNet, name: str, stack: list[_Layer]) -> None:
    # In a row for one element `type` is a value, and in any other it is the key. So classes see the new types.
    changed = {"type": _set_column(net, name, "type", stack)} if "type" in _settable(net, name) else {}
    for layer in stack:
        values = [~layer.table.blank(column) for column in layer.cells if column != "type"]
        has_values = np.any(values, axis=0) if values else np.zeros(len(layer.table), dtype=bool)
        layer.matches += class_matches(net, name, layer.table, has_values)
    for column in dict.fromkeys(column for layer in stack for column in layer.cells if column != "type"):
        changed[column] = _set_column(net, name, column, stack)
    for layer in stack:
        if settings := [f"{column} ({counts[layer]:,})" for column, counts in changed.items() if counts[layer]]:
            layer.table.note(f"of {counted(len(net[name]), name)}, it sets {listing(settings, most=30)}.")
    if (undone := [column for column in FITTED_COLUMNS if changed.get(column)]) and notes_starting(net, CALIBRATED):
        stack[0].table.findings.notes.append(
            f"{UNDONE}, and replaced the fitted {listing(undone)} of the {name} table. A saved network holds the data "
            "that it was calibrated with, so leave those files out."
        )


def _set_column(net: pandapowerNet, name: str, column: str, stack: list[_Layer]) -> Counter[_Layer]:
    """Give each element the value of its winning row. Returns how many values each layer changed."""
    frame = net[name]
    values = frame[column].tolist() if column in frame.columns else [None] * len(frame)
    dtype = _dtype(net, name, column)
    changes: Counter[_Layer] = Counter()
    for element, (layer, row) in _winners(stack, column).items():
        value = as_text(layer.cells[column][row]) if dtype == "object" else layer.cells[column][row]
        if pd.isna(values[element]) is not False or value != values[element]:
            values[element] = value
            changes[layer] += 1
    if changes:
        frame[column] = restored(values, dtype).set_axis(frame.index)
    return changes


def _winners(stack: list[_Layer], column: str) -> dict[int, tuple[_Layer, int]]:
    """The layer and the row that give each element its value."""
    rows = [(layer, match) for layer in stack if column in layer.cells for match in _distinct(layer, column)]
    # A name and an index are equally specific between files; within one, the index wins.
    rows.sort(key=lambda row: (min(row[1].reach, Reach.NAME), stack.index(row[0]), row[1].reach))
    winners = {element: (layer, match.row) for layer, match in rows for element in match.elements}
    winning = set(winners.values())
    for layer, match in rows:
        if match.reach < Reach.NAME and (layer, match.row) not in winning:
            number = layer.table.row_numbers[match.row]
            layer.table.note(f"{column} in row {number} has no effect, as another row wins for each of its elements.")
    return winners


def _distinct(layer: _Layer, column: str) -> list[Match]:
    """The rows that fill a column, without repeats. Two that give the same elements different values are a problem."""
    cells = layer.cells[column]
    firsts: dict[tuple[Reach, int], Match] = {}
    clashes = {}
    for match in layer.matches:
        if cells[match.row] is not None:
            first = firsts.setdefault((match.reach, match.elements[0]), match)
            if cells[first.row] != cells[match.row]:
                clashes[match.row] = layer.table.row_numbers[first.row]
    layer.table.reject(column, clashes, lambda row: f"row {clashes[row]} gives another value for the same. Keep one.")
    return list(firsts.values())


def _check_values(net: pandapowerNet, name: str, layer: _Layer) -> None:
    """The checks that `assess` would make, here where the file and the row are known."""
    for column in (column for column in columns_of(name).values() if column.name in layer.cells):
        cells = layer.cells[column.name]
        if column.name in _REFERENCES:
            _check_references(net, layer.table, column.name, cells)
        elif column.kind != "text":
            values = np.array(cells, dtype=float)
            wrong = ~np.isnan(values) & ~within(values, column.kind) & ~(column.may_be_infinite & (values == np.inf))
            if column.name == "repair_time_h" and wrong.any():  # What never fails needs no time.
                rates = failure_rates(net, name)
                for match in layer.matches:
                    wrong[match.row] &= values[match.row] != 0 or rates[match.elements].any()
            layer.table.reject(column.name, np.flatnonzero(wrong), remedy(column))


def _check_references(net: pandapowerNet, table: Table, column: str, cells: list[Any]) -> None:
    known = known_words(net, column)
    spellings = set(map(folded, known))
    unknown = [row for row, cell in enumerate(cells) if cell is not None and folded(as_text(cell)) not in spellings]

    def advice(row: int) -> str:
        choice = suggest(cells[row], known) if known else "give the curves too, in a file or a sheet named curves."
        return f"{_REFERENCES[column]} lacks it; {choice}"

    table.reject(column, unknown, advice)


def _note_case_table(name: str, table: Table) -> None:
    if name != "parameters" and len(table):
        table.note(f"it gives {counted(len(table), 'row')} of the {name} table.")
