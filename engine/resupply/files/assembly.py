"""A net from its tables, be they the files of a folder or the sheets of a workbook."""

from collections.abc import Iterable, Mapping
from typing import Any

from pandapower import pandapowerNet

from resupply.common.errors import refuse
from resupply.files.blank import element_tables, empty_net, model_net
from resupply.files.data.case_tables import CASE_HEADINGS, lay_case_tables, respell_references
from resupply.files.elements import element_headings, saved_frame, written_frame
from resupply.files.json.versions import current_net
from resupply.files.tables.sources import Source, gathering, pass_over, table_named
from resupply.files.tables.table import UNHEADED, Findings

SavedTypes = Mapping[str, Mapping[str, str]]
"""The type of each column of each table that a program saved."""


def assemble(
    sources: Iterable[Source], entries: dict[str, Any], saved: SavedTypes, origin: str, findings: Findings
) -> pandapowerNet:
    """The net that has these tables beside its other `entries`."""
    known = list(dict.fromkeys([*saved, *element_tables(), *CASE_HEADINGS]))
    std_types = entries["std_types"] if isinstance(entries.get("std_types"), dict) else model_net()["std_types"]
    seen: dict[str, Source] = {}
    case_tables = []
    for source in sources:
        if (name := source.name if source.name in saved else table_named(source.name, known)) is None:
            pass_over(source, known, findings)
        elif seen.setdefault(name, source) is not source:
            findings.problems.append(f"{source.origin}: {seen[name].label} is the table {name} too; keep one.")
        else:
            with gathering(findings):
                expected = [*CASE_HEADINGS.get(name, ()), *saved.get(name, ()), *element_headings(name)]
                if (table := source.read(expected)) is None:
                    continue
                if name == "curves" and name in saved and table.columns.keys().isdisjoint(("index", UNHEADED)):
                    # Saved curves have an index, so these took their place, and the saved step is not theirs.
                    entries.pop("curve_step_h", None)
                    case_tables.append((name, table))
                elif name in saved:
                    entries[name] = saved_frame(table, name, saved[name])
                elif name in CASE_HEADINGS:
                    case_tables.append((name, table))
                else:
                    entries[name] = written_frame(table, name, std_types)
    with gathering(findings):
        net = empty_net() if findings.problems else current_net(entries, origin, findings.notes)
        lay_case_tables(net, case_tables)
    refuse(findings.problems)
    if not seen.keys() <= saved.keys():
        respell_references(net)
        _rate_shunts(net)
    return net


def _rate_shunts(net: pandapowerNet) -> None:
    """A shunt's rated voltage is by default that of its bus."""
    if len(net.shunt) and {"vn_kv", "bus"} <= set(net.shunt.columns) and "vn_kv" in net.bus.columns:
        net.shunt["vn_kv"] = net.shunt["vn_kv"].fillna(net.shunt["bus"].map(net.bus["vn_kv"]))
