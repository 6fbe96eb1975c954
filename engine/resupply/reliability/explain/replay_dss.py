"""`replay_dss`: a replay as the commands that put the original OpenDSS circuit into that state."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools
from resupply.common.errors import InputError, listing, place
from resupply.grid.convert.normal_state import distances
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import bus_rows, given_texts, in_service, numbers
from resupply.grid.inputs.phasing import ABSENT, end_orders, lower_triangles
from resupply.grid.inputs.schema import ASYMMETRIES, BUS_COLUMNS, MODELLED_TABLES, SWITCH_LETTERS, TRANSFORMERS
from resupply.grid.model import RESERVE, TABLE_IDS, Grid
from resupply.grid.three_phase import BITS, is_unbalanced
from resupply.reliability.explain.replay import replay_outage
from resupply.reliability.explain.tracing import Trace

_NAME = re.compile(r"""[^\s,=!"'()\[\]{}@]+""")
_HELD = ("Fuse", "Recloser", "Relay", "SwtControl", "CapControl", "InvControl", "ExpControl", "StorageController")
_NOT_WRITTEN = (*TRANSFORMERS, "impedance", "shunt", "gen", "ward", "xward", "motor")


def replay_commands(trace: Trace, *, generators_return: bool) -> str:
    grid = trace.model.case.grid
    if not is_unbalanced(grid) or "opendss" not in trace.model.case.net.bus.columns:
        raise InputError("The network was not read from an OpenDSS circuit; use replay, which gives a pandapower net.")
    net = folded(replay_outage(trace, generators_return=generators_return))
    for table in _NOT_WRITTEN:
        if (new := (given_texts(net, table, "opendss") == "") & in_service(net, table)).any():
            raise InputError(
                f"{table} {listing(net[table].index[new])}: it is not in the OpenDSS circuit, and only new lines, "
                "switches, loads, sgens and storage can be written as commands; add it to the circuit, and read that."
            )
    writer = _Writer(net, grid)
    commands = [
        "Set Mode=Snapshot LoadMult=1 GenMult=1",
        *(f"BatchEdit {kind}..* enabled=no" for kind in _HELD),
        *writer.new_branches(),
        *writer.switching(),
        *writer.taps(_fed_forwards(trace)),
        *writer.capacitors(),
        *writer.powers(),
        *writer.sources(),
        *writer.new_voltage_bases(),
    ]
    return "".join(f"{command}\n" for command in commands)


def _fed_forwards(trace: Trace) -> dict[str, Bools]:
    """The transformers that are live from their usual side, and all those that the outage does not reach."""
    grid = trace.subnetwork.topology.grid
    edges = grid.edges
    closed = edges[trace.restored.stage.setting.closed]
    sources = np.flatnonzero(grid.nodes["source_v"])
    links = (closed["a"], closed["b"], 1.0), (closed["b"], closed["a"], 1.0)
    depth = distances(len(grid.nodes), (sources, np.ones(len(sources))), *links)
    # Nodes are numbered outwards from the sources.
    turned = edges[~(depth[np.minimum(edges["a"], edges["b"])] < depth[np.maximum(edges["a"], edges["b"])])]
    net = trace.model.case.net
    return {
        table: ~np.isin(np.arange(len(net[table])), turned["row"][turned["table"] == TABLE_IDS[table]])
        for table in TRANSFORMERS
    }


class _Writer:
    """What the net has beyond the circuit is named by its table and index, so none of its text is in a command."""

    def __init__(self, net: pandapowerNet, grid: Grid) -> None:
        self.net = net
        self.grid = grid
        self.labels = {table: self._names(table, "opendss") for table in MODELLED_TABLES}
        self.buses = [
            own or f"resupply_bus_{index}" for index, own in zip(net.bus.index, self.labels["bus"], strict=True)
        ]
        self.kv = numbers(net, "bus", "vn_kv")

    def new_branches(self) -> Iterator[str]:
        net = self.net
        ends = [bus_rows(net, "line", end) for end in BUS_COLUMNS["line"]]
        orders = end_orders(net, "line")
        for row in np.flatnonzero(self.labels["line"] == ""):
            line = net.line.iloc[row]
            self.labels["line"][row] = f"line.resupply_{line.name}"
            near, far = (self._at(end[row], order[row]) for end, order in zip(ends, orders, strict=True))
            count = int((orders[0][row] != ABSENT).sum())
            rating = f" normamps={line.max_i_ka * line.df * line.parallel * 1000:.10g}" if line.max_i_ka > 0 else ""
            yield (
                f"New {self.labels['line'][row]} phases={count} bus1={near} bus2={far} {self._matrices(row, count)} "
                f"length={max(line.length_km, 1e-6):.10g} units=km{rating}"
            )
        couplers = net.switch[(net.switch["et"] == "b") & net.switch["closed"]]
        for index, *buses in couplers[["bus", "element"]].itertuples():
            near, far = (self.buses[net.bus.index.get_loc(bus)] for bus in buses)
            yield f"New line.resupply_switch_{index} bus1={near} bus2={far} switch=yes r1=1e-3 r0=1e-3 x1=0 x0=0"

    def switching(self) -> Iterator[str]:
        """Every branch that has a switch is set in full, whatever the circuit had."""
        net = self.net
        for table in "line", *TRANSFORMERS:
            switches = net.switch[net.switch["et"] == SWITCH_LETTERS[table]]
            open_ends = set(switches.loc[~switches["closed"], ["element", "bus"]].itertuples(index=False, name=None))
            is_out = ~in_service(net, table)
            terminals = self._names(table, "opendss_windings")
            buses = net[table][list(BUS_COLUMNS[table])].to_numpy()
            for row in np.flatnonzero(is_out | net[table].index.isin(switches["element"])):
                label = self.labels[table][row]
                yield f"Enable {label}"
                for terminal, bus in zip(terminals[row] or "12", buses[row], strict=True):
                    is_open = is_out[row] or (net[table].index[row], bus) in open_ends
                    yield f"{'Open' if is_open else 'Close'} {label} term={terminal}"
        for table in "impedance", "shunt", "ext_grid":
            yield from (f"Disable {label}" for label in self.labels[table][~in_service(net, table)] if label)

    def taps(self, fed_forwards: dict[str, Bools]) -> Iterator[str]:
        net = self.net
        for table in TRANSFORMERS:
            sides = [end[:2] for end in BUS_COLUMNS[table]]
            controls = self._names(table, "opendss_control")
            windings = self._names(table, "opendss_windings")
            acts = fed_forwards[table] & (numbers(net, table, "tap_target_vm_pu") > 0)
            taps = 1 + numbers(net, table, "tap_pos") * numbers(net, table, "tap_step_percent") / 100
            for row, side in enumerate(given_texts(net, table, "tap_side")):
                if side in sides and windings[row] and np.isfinite(taps[row]):
                    yield f"Edit {self.labels[table][row]} wdg={windings[row][sides.index(side)]} tap={taps[row]:.10g}"
                if controls[row] and not acts[row]:
                    yield f"Disable {controls[row]}"

    def capacitors(self) -> Iterator[str]:
        for label, states in zip(self.labels["shunt"], self._names("shunt", "opendss_states"), strict=True):
            if label and states:
                yield f"Edit {label} states=[{' '.join(states)}]"

    def powers(self) -> Iterator[str]:
        """The circuit's loads get their served power. All else is drawn anew, with a constant power in each leg."""
        net = self.net
        injections = self.grid.injections
        for table, sign in ("load", 1000), ("sgen", -1000), ("storage", 1000):
            labels = self.labels[table]
            kw, kvar = (sign * numbers(net, table, name, 0.0) * in_service(net, table) for name in ("p_mw", "q_mvar"))
            is_kept = (labels != "") & (table == "load")
            for row in np.flatnonzero(labels != ""):
                yield (
                    f"Edit {labels[row]} kW={kw[row]:.10g} kvar={kvar[row]:.10g}"
                    if is_kept[row]
                    else f"Disable {labels[row]}"
                )
            own = injections[(injections["table"] == TABLE_IDS[table]) & (injections["kind"] != RESERVE)]
            own = own[np.unique(own["row"], return_index=True)[1]]
            for one in own[(~is_kept & ((kw != 0) | (kvar != 0)))[own["row"]]]:
                row = one["row"]
                yield from self._legs(f"{table}_{net[table].index[row]}", one, kw[row], kvar[row])

    def sources(self) -> Iterator[str]:
        """Those of the islands, and any others that the circuit lacks."""
        nodes = self.grid.nodes[self.grid.nodes["table"] == TABLE_IDS["bus"]]
        buses = bus_rows(self.net, "ext_grid")
        for row in np.flatnonzero((self.labels["ext_grid"] == "") & in_service(self.net, "ext_grid")):
            source = self.net.ext_grid.iloc[row]
            (unit_v,) = nodes["unit_v"][nodes["row"] == buses[row]]
            for phase in np.flatnonzero(unit_v):
                yield (
                    f"New vsource.resupply_{source.name}_{phase + 1} phases=1 bus1={self._at(buses[row], [phase])} "
                    f"basekv={self.kv[buses[row]] / np.sqrt(3):.10g} pu={source.vm_pu:.10g} "
                    f"angle={source.va_degree + np.angle(unit_v[phase], deg=True):.10g} r1=0 x1=1e-6 r0=0 x0=1e-6"
                )

    def new_voltage_bases(self) -> Iterator[str]:
        for row in np.flatnonzero(self.labels["bus"] == ""):
            yield from ("MakeBusList", f"SetkVBase bus={self.buses[row]} kVLL={self.kv[row]:.10g}")

    def _legs(self, name: str, injection: np.record, kw: float, kvar: float) -> Iterator[str]:
        node = self.grid.nodes[injection["node"]]
        has = node["phases"] & BITS != 0
        shares = [injection["p_shares"], injection["q_shares"]] if injection["phases"] else [has / has.sum()] * 2
        for leg in np.flatnonzero((shares[0] != 0) | (shares[1] != 0)):
            phases = [leg, (leg + 1) % 3] if injection["is_delta"] else [leg]
            kv = self.kv[node["row"]] / (1 if injection["is_delta"] else np.sqrt(3))
            yield (
                f"New load.resupply_{name}_{leg + 1} phases=1 bus1={self._at(node['row'], phases)} kV={kv:.10g} "
                f"kW={kw * shares[0][leg]:.10g} kvar={kvar * shares[1][leg]:.10g} vminpu=0.6 vmaxpu=1.5"
            )

    def _at(self, bus: Any, phases: Iterable[Any]) -> str:
        return ".".join([self.buses[bus], *(str(phase + 1) for phase in phases if phase != ABSENT)])

    def _matrices(self, row: Any, count: int) -> str:
        line: pd.Series = self.net.line.iloc[row]
        words = []
        for letter, unit, name in zip("rxc", ("ohm", "ohm", "nf"), ASYMMETRIES, strict=True):
            positive = line[f"{letter}_{unit}_per_km"]
            mutual = np.nan_to_num(line.get(f"{letter}0_{unit}_per_km", np.nan) - positive) / 3
            matrix = positive * np.eye(3) + mutual + lower_triangles(self.net, name)[row]
            matrix *= line.parallel if letter == "c" else 1 / line.parallel
            rows = (" ".join(f"{value:.10g}" for value in matrix[place, : place + 1]) for place in range(count))
            words.append(f"{letter}matrix=[{' | '.join(rows)}]")
        return " ".join(words)

    def _names(self, table: str, column: str) -> np.ndarray:
        names = given_texts(self.net, table, column)
        for row, name in enumerate(names):
            if name and (not _NAME.fullmatch(name) or "//" in name):
                raise InputError(
                    f"{place(table, self.net[table].index[row])}: {column} is {name!r:.60}, which cannot stand in an "
                    "OpenDSS command; rename it in the circuit, and read that again."
                )
        return names
