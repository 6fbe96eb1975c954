"""Which of a network's feeders each row of a log, and each element, belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Ints
from resupply.grid.convert.feeders import NO_FEEDER, feeder_of_buses
from resupply.grid.convert.normal_state import read_normal_state
from resupply.grid.inputs.columns import Texts, as_numbers, bus_rows, given_texts, rows_of
from resupply.grid.inputs.schema import BUS_COLUMNS, FAULT_TABLES
from resupply.reliability.history.log import label_key, words

_ELEMENT_WORDS = {table: table for table in FAULT_TABLES} | {"transformer": "trafo", "cable": "line", "busbar": "bus"}
_UNKNOWN = -2
_SHARED_NAME = -3


@dataclass(frozen=True, eq=False)
class Matching:
    """A feeder is the index of its head, or `NO_FEEDER`."""

    feeder: Ints
    """For each row of the log."""
    element: Texts
    """The table of each row's element, or ""."""
    place: Ints
    """The position of each row's element in `feeder_of_element`, or -1."""
    is_foreign: Bools
    """The rows that name a feeder which the network lacks."""
    reason: Texts
    """Why a row is not matched in full, or ""."""
    feeder_of_element: pd.Series
    """By `element` and `element_index`."""
    feeder_of_head: pd.Series
    """The head itself, or the one above it if the log knows only that level."""
    notes: tuple[str, ...]


def match_log(net: pandapowerNet, log: pd.DataFrame) -> Matching:
    """Place each row by its element, and failing that by its feeder."""
    of_bus = feeder_of_buses(net)
    heads = np.setdiff1d(of_bus, [NO_FEEDER])
    head_of_element = _heads_of_elements(net, of_bus, heads)

    element = pd.Series(words(log, "element")).str.lower().map(_ELEMENT_WORDS).fillna("").to_numpy()
    index = as_numbers(log["element_index"]) if "element_index" in log else np.full(len(log), np.nan)
    place = head_of_element.index.get_indexer(pd.MultiIndex.from_arrays([element, index]))
    by_element = np.where(place >= 0, head_of_element.to_numpy()[place], _UNKNOWN)
    by_word, notes = _named_heads(net, heads, words(log, "feeder"))

    is_foreign = (by_word == _UNKNOWN) & (by_element == _UNKNOWN)
    lacks_element = (words(log, "element") != "") & ((element == "") | (~np.isnan(index) & (by_element == _UNKNOWN)))
    head = np.where(by_element >= 0, by_element, np.maximum(by_word, NO_FEEDER))
    feeder_of_head = _at_the_logs_level(net, of_bus, heads, named=np.where(by_word >= 0, by_word, head))
    reasons = {
        "left out: no feeder has this name or index": is_foreign,
        "counted by its element: no feeder has this name or index": by_word == _UNKNOWN,
        "counted for the whole network: several feeders have this name": (by_word == _SHARED_NAME) & (head < 0),
        "counted without its element, which the network lacks": lacks_element,
    }
    return Matching(
        feeder=feeder_of_head.loc[head].to_numpy(),
        element=element,
        place=place,
        is_foreign=is_foreign,
        reason=np.select(list(reasons.values()), np.array(list(reasons), dtype=object), ""),
        feeder_of_element=head_of_element.map(feeder_of_head),
        feeder_of_head=feeder_of_head,
        notes=notes,
    )


def _heads_of_elements(net: pandapowerNet, of_bus: Ints, heads: Ints) -> pd.Series:
    """A transformer belongs to the feeder that supplies it, and a tie to the one that keeps it live."""
    found = {table: of_bus[bus_rows(net, table, BUS_COLUMNS[table][0])] for table in FAULT_TABLES if table != "bus"}
    lines = read_normal_state(net).ends["line"]
    of_live_end = of_bus[np.where(lines.connected[:, 0], lines.bus[:, 0], lines.bus[:, 1])]
    found["line"] = np.where(net.line.index.isin(heads), net.line.index, of_live_end)
    found["bus"] = of_bus
    parts = {table: pd.Series(found[table], net[table].index.astype(np.int64), np.int64) for table in FAULT_TABLES}
    return pd.concat(parts, names=["element", "element_index"])


def _named_heads(net: pandapowerNet, heads: Ints, given: Texts) -> tuple[Ints, tuple[str, ...]]:
    """The head that each word names. Where names are numbers too, the reading that fits more words comes first."""
    word_of_row, distinct = pd.factorize(given)
    keys = list(map(label_key, distinct))
    by_index = {str(head): head for head in heads}
    by_name: dict[str, int] = {}
    for name, head in zip(
        map(label_key, given_texts(net, "line", "name")[rows_of(net, "line", heads)]), heads, strict=True
    ):
        by_name[name] = _SHARED_NAME if name in by_name else head
    by_name.pop("", None)
    names_first = len(by_name.keys() & keys) >= len(by_index.keys() & keys)
    known = (by_index | by_name if names_first else by_name | by_index) | {"": NO_FEEDER, str(NO_FEEDER): NO_FEEDER}
    clash = any(by_name[key] != by_index[key] for key in by_name.keys() & by_index.keys() & set(keys))
    note = f"The log's feeders could be names or indices, and are taken as {'names' if names_first else 'indices'}."
    return np.array([known.get(key, _UNKNOWN) for key in keys])[word_of_row], (note,) * clash


def _at_the_logs_level(net: pandapowerNet, of_bus: Ints, heads: Ints, named: Ints) -> pd.Series:
    """A model may have low-voltage feeders behind the ones that the log names. Each then counts with the one above."""
    rows = rows_of(net, "line", heads)
    one_end, other_end = (of_bus[bus_rows(net, "line", column)[rows]] for column in BUS_COLUMNS["line"])
    above = dict(zip(heads, np.where(one_end == heads, other_end, one_end), strict=True))
    from_source = {NO_FEEDER: [NO_FEEDER]}
    for head in heads:
        way = [head]
        while above[way[0]] not in (NO_FEEDER, *way):
            way.insert(0, above[way[0]])
        from_source[head] = way
    depths = pd.Series(named[named >= 0]).map({head: len(way) for head, way in from_source.items()})
    depth = depths.mode().iloc[0] if len(depths) else len(heads) + 1
    return pd.Series({head: way[:depth][-1] for head, way in from_source.items()})
