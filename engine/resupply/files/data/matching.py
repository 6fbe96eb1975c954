"""Which elements each row of a data file speaks of."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from pandapower import pandapowerNet

from resupply.common.errors import listing, place, suggest
from resupply.files.data.additions import ADDABLE
from resupply.files.tables.cells import folded
from resupply.files.tables.table import UNHEADED, Table
from resupply.grid.inputs.columns import given_texts
from resupply.grid.inputs.schema import BUS_COLUMNS

KEYS = ("index", "name", "std_type", "type")


class Reach(IntEnum):
    """How a row picks its elements, from the least specific way to the most."""

    TYPE = 1
    STD_TYPE = 2
    STD_TYPE_AND_TYPE = 3
    NAME = 4
    INDEX = 5


@dataclass(frozen=True)
class Match:
    """A row of a data file, with the positions of its elements in the net's table."""

    row: int
    reach: Reach
    elements: Sequence[int]


def index_heading(table: Table) -> str | None:
    """The column of indices. One without a heading may be mere row numbers, so it counts only as the sole key."""
    if "index" in table.columns:
        return "index"
    return UNHEADED if UNHEADED in table.columns and table.columns.keys().isdisjoint(KEYS) else None


def has_key(table: Table) -> bool:
    """Whether it is clear how the table's rows are matched. If not, that is a problem."""
    if index_heading(table) is not None or "name" in table.columns:
        return True
    if table.columns.keys().isdisjoint(KEYS):
        table.complain(
            "no column says which elements a row is for; head one index, name, std_type or type. "
            f"The headings are {listing(table.columns)}."
        )
        return False
    if UNHEADED in table.columns:
        table.complain('the first column has no heading; head it "index" if it holds the indices, or else remove it.')
    return UNHEADED not in table.columns


def element_matches(net: pandapowerNet, name: str, table: Table) -> list[Match]:
    """The rows that name one element, by its index or its name."""
    frame = net[name]
    heading = index_heading(table)
    names = _Words(net, name, "name")
    std_types = _Words(net, name, "std_type")
    given_names = table.texts("name")
    given_types = table.texts("std_type")
    position_of = {label: position for position, label in enumerate(frame.index.tolist())}
    labels = table.numbers([heading])[heading] if heading is not None else np.full(len(table), np.nan)
    indexed = ~table.blank(heading) if heading is not None else np.zeros(len(table), dtype=bool)
    unread = np.isnan(labels) & ~table.no_number(heading) if heading is not None else indexed  # Already reported.

    matches = []
    absent = []
    unknown = []
    shared = []
    renamed = {}
    retyped = {}
    for row, (label, word, std_type) in enumerate(zip(labels.tolist(), given_names, given_types, strict=True)):
        if indexed[row]:
            found = [position_of[label]] if label in position_of else []
            if not found and not unread[row]:
                absent.append(row)
            elif found and word and names.given[found[0]] and folded(word) != folded(names.given[found[0]]):
                renamed[row] = found.pop()
        elif word:
            found = names.find(word)
            if not found:
                unknown.append(row)
            elif len(found) > 1:
                shared.append(row)
        else:
            continue
        if len(found) == 1 and std_type and std_types.given[found[0]] and not std_types.is_at(std_type, found[0]):
            retyped[row] = found[0]
        elif len(found) == 1:
            matches.append(Match(row, Reach.INDEX if indexed[row] else Reach.NAME, found))

    def element(position: int) -> str:
        return place(name, frame.index[position], names.given[position])

    def fitting(row: int) -> str:
        return listing(frame.index[names.find(given_names[row])])

    def remedy(row: int) -> str:
        if name not in ADDABLE:
            return names.remedy(given_names[row])
        adding = f"o add one, give a new name and its {' and '.join(BUS_COLUMNS[name])}, and no index."
        return f"{names.remedy(given_names[row])} T{adding}" if len(frame) else f"t{adding}"

    have = f"Its indices are {listing(frame.index, most=5)}." if len(frame) else f"It has no {name} at all."
    have += " To add one, give a name and its bus, and no index." * (name in ADDABLE and not len(frame))
    table.reject(heading or UNHEADED, absent, f"the network has no such {name}. {have}")
    table.reject("name", unknown, lambda row: f"no {name} has that name; {remedy(row)}")
    table.reject("name", shared, lambda row: f"that fits {name} {fitting(row)}. Give the index of the one you mean.")
    table.reject("name", renamed, lambda row: f"that index is {element(renamed[row])}. Correct the name or the index.")
    table.reject(
        "std_type",
        retyped,
        lambda row: f'{element(retyped[row])} is of "{std_types.given[retyped[row]]}". Correct it, or leave it blank.',
    )
    return matches


def class_matches(net: pandapowerNet, name: str, table: Table, has_values: np.ndarray) -> list[Match]:
    """The rows that name no element, but all those of a `std_type` or a `type`."""
    heading = index_heading(table)
    words = {key: _Words(net, name, key) for key in ("std_type", "type")}
    given = {key: table.texts(key) for key in words}
    single = np.array([bool(word) for word in table.texts("name")], dtype=bool)
    single |= heading is not None and ~table.blank(heading)

    matches = []
    keyless = []
    disjoint = []
    unknown: dict[str, list[int]] = {key: [] for key in words}
    for row in np.flatnonzero(~single).tolist():
        found = {key: words[key].find(given[key][row], any_case=True) for key in words if given[key][row]}
        if not found:
            keyless += [row] if has_values[row] else []
        elif missing := [key for key in found if not found[key]]:
            unknown[missing[0]] += [row] if has_values[row] else []
        elif elements := sorted(set.intersection(*map(set, found.values()))):
            reach = (
                Reach.STD_TYPE_AND_TYPE if len(found) == 2 else Reach.STD_TYPE if "std_type" in found else Reach.TYPE
            )
            matches.append(Match(row, reach, elements))
        else:
            disjoint.append(row)

    first_key = next(key for key in (*KEYS, UNHEADED) if key in table.columns)
    table.reject(first_key, keyless, "say which elements the row is for, by index, name, std_type or type.")
    for key, rows in unknown.items():
        table.reject(key, rows, lambda row, key=key: f"no {name} has it; {words[key].remedy(given[key][row])}")  # type: ignore[misc]
    table.reject("type", disjoint, f"no {name} of that std_type has it. Leave one of the two blank.")
    return matches


class _Words:
    """Finds a net's elements by the text in one of their columns."""

    def __init__(self, net: pandapowerNet, table: str, column: str) -> None:
        self.column = column
        self.given = given_texts(net, table, column)
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._folded: dict[str, list[int]] = defaultdict(list)
        for position, word in enumerate(self.given):
            if word:
                self._exact[word].append(position)
        for word, positions in self._exact.items():
            self._folded[folded(word)] += positions

    def find(self, word: str, *, any_case: bool = False) -> list[int]:
        """The elements spelt just so or, failing that, in another letter case."""
        return (not any_case and self._exact.get(word)) or self._folded.get(folded(word), [])

    def is_at(self, word: str, position: int) -> bool:
        return folded(word) == folded(self.given[position])

    def remedy(self, word: str) -> str:
        return suggest(word, self._exact) if self._exact else f"none has a {self.column}, so give an index."
