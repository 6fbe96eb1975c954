"""Batteries, generators and ties that a data file adds: rows with a new name, and the buses at which they stand."""

from typing import Any

import pandapower as pp
from pandapower import pandapowerNet

from resupply.common.errors import InputError, listing
from resupply.files.tables.cells import folded
from resupply.files.tables.table import Table
from resupply.grid.inputs.columns import given_texts
from resupply.grid.inputs.labels import label_of
from resupply.grid.inputs.schema import BUS_COLUMNS

ADDABLE = ("storage", "sgen", "line")

_LINE_DATA = ("r_ohm_per_km", "x_ohm_per_km", "max_i_ka")


def add_elements(net: pandapowerNet, name: str, table: Table) -> bool:
    """Make the new elements, bare, and say if there were any. Their rows then set their data, as any other row does."""
    ends = BUS_COLUMNS[name]
    known = set(map(folded, given_texts(net, name, "name")))
    words = table.texts("name")
    places = zip(table.texts(ends[0]), table.texts("index"), strict=True)
    is_placed = [bus and not index for bus, index in places]
    added = []
    for row, word in enumerate(words):
        if is_placed[row] and word and folded(word) not in known:
            buses = [_bus(net, table, end, row) for end in ends]
            if None not in buses and (_add_tie if name == "line" else _add_unit)(net, name, table, row, buses):
                known.add(folded(word))
                added.append(f'"{word}"')
    if added:
        table.note(f"it adds the {'tie' if name == 'line' else name} {listing(added)}.")
    return bool(added)


def _bus(net: pandapowerNet, table: Table, column: str, row: int) -> int | None:
    word = table.texts(column)[row]
    try:
        return label_of("bus", net.bus, int(word) if word.isdecimal() else word)
    except InputError as error:
        table.reject(column, [row], error.problems[0][0].lower() + error.problems[0][1:])
        return None


def _add_unit(net: pandapowerNet, name: str, table: Table, row: int, buses: list[Any]) -> bool:
    own = {"max_e_mwh": 0.0} if name == "storage" else {}
    getattr(pp, f"create_{name}")(net, buses[0], p_mw=0.0, name=table.texts("name")[row], **own)
    return True


def _add_tie(net: pandapowerNet, _: str, table: Table, row: int, buses: list[Any]) -> bool:
    """A line with an open switch of the same name at its `from_bus`."""
    word = table.texts("name")[row]
    std_type = table.texts("std_type")[row]
    needed = ["length_km", *(() if std_type in net.std_types["line"] else _LINE_DATA)]
    if missing := [column for column in needed if not table.texts(column)[row]]:
        table.reject("name", [row], f"a new tie needs {listing(missing)}, or a length and one of the net's std_types.")
        return False
    if std_type in net.std_types["line"]:
        line = pp.create_line(net, *buses, 1.0, std_type, name=word)
    else:
        line = pp.create_line_from_parameters(net, *buses, 1.0, 0.0, 0.0, 0.0, 0.0, name=word)
    pp.create_switch(net, buses[0], line, "l", closed=False, type="DS", name=word)
    return True
