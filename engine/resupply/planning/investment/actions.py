"""What a measure does to a net."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from resupply.grid.convert.devices import appended_switches
from resupply.grid.inputs.columns import shallow_copy
from resupply.grid.inputs.schema import columns_of
from resupply.planning.dsm.programme import Programme
from resupply.planning.investment.money import Outlay

SETTINGS = ("type", "switching_time_h", "failure_probability", "reclosing", "fuse_saving", "remote", "fault_indicator")
"""The columns of a switch that can change without converting the net again."""

_NOT_ELECTRICAL = (
    "rate_per_year",
    "rate_per_km_year",
    "_time_h",
    "patrol_h_per_km",
    "exposed",
    "customers",
    "cost_scale",
)


class Action(NamedTuple):
    """One row of the measures, at one place."""

    kind: str
    element: str
    element_index: int
    """The row of `element` that it changes or stands at. For `dsm`, the feeder."""
    buses: tuple[int, ...]
    values: dict[str, Any]
    """What it writes. A tie has those of its switches under "switch", and `dsm` its "loads"."""
    outlay: Outlay
    row: int
    """Its position among the measures."""

    @property
    def is_setting(self) -> bool:
        """Whether it only adds a plain closed switch, or changes how one is operated."""
        is_of_switch = self.kind == "add_switch" or (self.kind, self.element) == ("set", "switch")
        return is_of_switch and self.values.keys() <= {*SETTINGS, "name"}

    @property
    def is_electrical(self) -> bool:
        """Whether it can change what the limits allow in an outage elsewhere."""
        return not self.is_setting and not (self.kind == "set" and next(iter(self.values)).endswith(_NOT_ELECTRICAL))


class Candidate(NamedTuple):
    """A measure at one place."""

    name: str
    place: str
    actions: tuple[Action, ...]

    @property
    def capex(self) -> float:
        return sum(action.outlay.capex for action in self.actions)

    @property
    def outlays(self) -> list[Outlay]:
        return [action.outlay for action in self.actions]

    @property
    def is_setting(self) -> bool:
        return all(action.is_setting for action in self.actions)

    @property
    def claims(self) -> frozenset[tuple[Any, ...]]:
        """Two candidates that share one of these exclude each other: they write one cell, or build the same thing."""
        return frozenset(
            (
                action.element,
                action.element_index,
                *((*action.values,) if action.kind == "set" else (action.row, action.buses)),
            )
            for action in self.actions
        )


def applied(net: pandapowerNet, actions: Iterable[Action]) -> pandapowerNet:
    """The net after these actions. It shares the tables that stay as they are."""
    by_kind = defaultdict(list)
    for action in actions:
        by_kind[action.kind].append(action)
    changed = shallow_copy(net)
    _set_cells(changed, by_kind["set"])
    _add_switches(changed, [(one.element_index, one.buses[0], one.values) for one in by_kind["add_switch"]])
    for tie in by_kind["add_tie"]:
        _add_tie(changed, tie)
    for table, kind, create in ("storage", "add_storage", pp.create_storage), ("sgen", "add_generator", pp.create_sgen):
        for action in by_kind[kind]:
            changed[table] = changed[table].copy()
            idle = {"p_mw": 0.0, "max_e_mwh": 0.0} if table == "storage" else {"p_mw": 0.0}
            create(changed, action.element_index, **idle | action.values)
    for action in by_kind["dsm"]:
        programme = Programme(action.values.get("conservation", 0.0), action.values.get("shifting", 0.0))
        changed = programme.applied(changed, changed.load.index.isin(action.values["loads"]))
    return changed


def _set_cells(net: pandapowerNet, actions: Sequence[Action]) -> None:
    cells: dict[tuple[str, str], dict[int, Any]] = defaultdict(dict)
    for action in actions:
        ((column, value),) = action.values.items()
        cells[action.element, column][action.element_index] = value
    for (element, column), values in sorted(cells.items(), key=lambda item: item[0][1] != "std_type"):
        frame = net[element] = net[element].copy()
        if column == "std_type":
            for index, name in values.items():
                pp.change_std_type(net, index, name, element)
            continue
        is_ours = column in columns_of(element)
        written = frame[column].astype(object) if column in frame else pd.Series(None, frame.index, dtype=object)
        written[list(values)] = list(values.values())
        frame[column] = written.infer_objects() if is_ours or frame[column].dtype != object else written


def _add_switches(net: pandapowerNet, switches: Sequence[tuple[int, int, dict[str, Any]]]) -> None:
    """Each at a line and a bus, with these values."""
    plain = {"et": "l", "type": "DS", "closed": True, "z_ohm": 0.0}
    if rows := [plain | values | {"element": line, "bus": bus} for line, bus, values in switches]:
        net["switch"] = appended_switches(net, pd.DataFrame(rows))


def _add_tie(net: pandapowerNet, tie: Action) -> None:
    values = dict(tie.values)
    switch = values.pop("switch") | {"name": values["name"], "closed": False}
    parameters = pp.load_std_type(net, values["std_type"], "line") if "std_type" in values else {}
    row = {name: value for name, value in parameters.items() if name in net.line} | values
    blank = {"c_nf_per_km": 0.0, "g_us_per_km": 0.0, "df": 1.0, "parallel": 1, "in_service": True}
    line = int(np.max(net.line.index.to_numpy(), initial=-1)) + 1
    added = pd.DataFrame([blank | row | dict(zip(("from_bus", "to_bus"), tie.buses, strict=True))], [line])
    net["line"] = pd.concat([net.line, added]) if len(net.line) else added
    _add_switches(net, [(line, bus, switch) for bus in tie.buses])
