"""The nodes and edges of a net, in the order of its rows."""

from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Ints, Records, records, stacked
from resupply.grid.convert.feeders import NO_FEEDER, feeder_of_buses
from resupply.grid.convert.normal_state import read_normal_state
from resupply.grid.inputs.columns import (
    bus_rows,
    flags,
    has_fault_indicator,
    has_rating,
    in_service,
    is_fuse,
    is_protective,
    is_remote,
    is_slack,
    numbers,
    recloses,
    rows_of,
    saves_fuses,
    switching_times,
    texts,
)
from resupply.grid.inputs.flow_options import flow_option
from resupply.grid.inputs.schema import BUS_COLUMNS, SWITCH_LETTERS
from resupply.grid.model import EDGE, NODE, NONE, TABLE_IDS


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: Records
    """The first ones are the rows of the bus table."""
    edges: Records
    windings: Ints
    """For each edge of a three-winding transformer, which one it is."""
    places: dict[str, Ints]
    """For each element that can fail, as [row, 2], the nodes that its failure reaches; NONE if it is out of service."""
    inner_nodes: Ints
    """For each xward, the node whose voltage it holds."""


def read_graph(net: pandapowerNet) -> Graph:
    """The graph of a net that has passed its checks."""
    drawing = _Drawing(net)
    for table in ("line", "trafo", "impedance"):
        drawing.add_branches(table)
    drawing.add_stars()
    drawing.add_couplers()
    drawing.add_sources("ext_grid", in_service(net, "ext_grid"))
    drawing.add_sources("gen", in_service(net, "gen") & is_slack(net))
    inner_nodes = drawing.add_xwards()
    edges, windings = stacked(drawing.edges), np.concatenate(drawing.windings)
    edges["in_level"] = _is_in_level(net, edges)
    return Graph(stacked(drawing.nodes), edges, windings, drawing.places, inner_nodes)


def _is_in_level(net: pandapowerNet, edges: Records) -> Bools:
    """Which edges are two-winding transformers or impedances that join buses of one voltage level."""
    found = np.zeros(len(edges), dtype=bool)
    if len(net.trafo) or len(net.impedance):
        links = read_normal_state(net).in_level
        for table in "trafo", "impedance":
            found |= (edges["table"] == TABLE_IDS[table]) & np.isin(edges["row"], links.row[links.table == table])
    return found


class _Drawing:
    """Gathers nodes and edges, a table at a time."""

    def __init__(self, net: pandapowerNet) -> None:
        self.net = net
        self.live = in_service(net, "bus")
        self.feeder = feeder_of_buses(net)
        self.nodes: list[Records] = []
        self.edges: list[Records] = []
        self.windings: list[Ints] = []
        buses = self._new_nodes("bus", np.arange(len(net.bus)), self.feeder)
        self.places = {table: np.full((len(net[table]), 2), NONE) for table in TABLE_IDS}
        self.places["bus"][self.live] = buses[self.live, None]

        self.letters = texts(net, "switch", "et")
        self.switch_bus = bus_rows(net, "switch")
        self.has_body = has_rating(net, "switch") | ((self.letters == "b") & (numbers(net, "switch", "z_ohm") > 0))
        self.switch_element = net.switch["element"].to_numpy()
        self.switches = records(
            EDGE,
            len(net.switch),
            is_switch=True,
            closed=flags(net, "switch", "closed", True),
            protective=is_protective(net),
            is_fuse=is_fuse(net),
            recloses=recloses(net),
            saves_fuses=saves_fuses(net),
            remote=is_remote(net),
            has_indicator=has_fault_indicator(net),
            time_h=switching_times(net),
            failure_probability=numbers(net, "switch", "failure_probability"),
            table=TABLE_IDS["switch"],
            row=np.arange(len(net.switch)),
        )

    def add_branches(self, table: str) -> None:
        if not len(self.net[table]):
            return
        buses = np.column_stack([bus_rows(self.net, table, column) for column in BUS_COLUMNS[table]])
        # As in pandapower, a line to a bus that is out of service stays charged from its other end.
        reached = self.live[buses].any(axis=1) if table == "line" else self.live[buses].all(axis=1)
        used = in_service(self.net, table) & reached
        ends = self._ends(table, buses, used)
        rows = np.flatnonzero(used)
        self._new_branches(table, rows, ends[rows, 0], ends[rows, 1])
        self.edges[-1]["shift_degree"] = numbers(self.net, table, "shift_degree", 0.0)[rows] * (table == "trafo")
        self.places[table][rows] = ends[rows]

    def add_stars(self) -> None:
        if not len(self.net.trafo3w):
            return
        buses = np.column_stack([bus_rows(self.net, "trafo3w", column) for column in BUS_COLUMNS["trafo3w"]])
        used = in_service(self.net, "trafo3w")
        ends = self._ends("trafo3w", buses, used)
        rows = np.flatnonzero(used)
        stars = self._new_nodes("trafo3w", rows, self.feeder[buses[rows, 0]])
        self.places["trafo3w"][rows] = stars[:, None]
        for winding, side in enumerate(("hv", "mv", "lv")):
            live = self.live[buses[rows, winding]]
            outer = ends[rows[live], winding]
            star = stars[live]
            self._new_branches("trafo3w", rows[live], *((star, outer) if winding else (outer, star)), winding)
            self.edges[-1]["shift_degree"] = numbers(self.net, "trafo3w", f"shift_{side}_degree", 0.0)[rows[live]]

    def add_couplers(self) -> None:
        rows = np.flatnonzero(self.letters == "b")
        near = self.switch_bus[rows]
        far = rows_of(self.net, "bus", self.switch_element[rows])
        used = self.live[near] & self.live[far] & (near != far)
        self._new_switches(rows[used], near[used], far[used], self.feeder[far[used]])

    def add_sources(self, table: str, used: Bools) -> None:
        """A source is a node of its own behind a switch, which clears what nothing else does."""
        buses = bus_rows(self.net, table)
        rows = np.flatnonzero(used & self.live[buses])
        nodes = self._new_nodes(table, rows, NO_FEEDER)
        lead_degree = numbers(self.net, table, "va_degree", 0.0)
        angle = np.radians(lead_degree) * bool(flow_option(self.net, "calculate_voltage_angles"))
        self.nodes[-1]["source_v"] = (numbers(self.net, table, "vm_pu", 1.0) * np.exp(1j * angle))[rows]
        own = {"table": TABLE_IDS[table], "row": rows, "is_switch": True, "closed": True, "protective": True}
        own["has_indicator"] = True
        self._add(
            records(EDGE, len(rows), a=nodes, b=buses[rows], time_h=-np.inf, shift_degree=-lead_degree[rows], **own)
        )
        self.places[table][rows] = nodes[:, None]

    def add_xwards(self) -> Ints:
        inner = np.full(len(self.net.xward), NONE)
        if len(inner):
            buses = bus_rows(self.net, "xward")
            rows = np.flatnonzero(in_service(self.net, "xward") & self.live[buses])
            inner[rows] = self._new_nodes("xward", rows, self.feeder[buses[rows]])
            self._new_branches("xward", rows, buses[rows], inner[rows])
        return inner

    def _ends(self, table: str, buses: Ints, used: Bools) -> Ints:
        """The node of each branch end: its bus, or a new node behind each of the switches there."""
        ends = buses.copy()
        feeder = self._feeders_of(table, buses)
        rows, sides = np.nonzero(used[:, None] & ~self.live[buses])
        ends[rows, sides] = self._new_nodes(table, rows, feeder[rows])

        switches = np.flatnonzero((self.letters == SWITCH_LETTERS.get(table)) & self.live[self.switch_bus])
        rows = rows_of(self.net, table, self.switch_element[switches])
        switches = switches[used[rows]]
        rows = rows[used[rows]]
        end = rows * buses.shape[1] + np.argmax(buses[rows] == self.switch_bus[switches, None], axis=1)
        # Switches at one end stand in series, with the protective ones nearest the bus.
        own = self.switches[switches]
        order = np.lexsort((own["failure_probability"], own["time_h"], ~own["closed"], ~own["protective"], end))
        switches = switches[order]
        rows = rows[order]
        end = end[order]
        behind = self._new_nodes(table, rows, feeder[rows])
        is_first = np.diff(end, prepend=-1) > 0
        is_last = np.diff(end, append=buses.size) > 0
        self._new_switches(switches, np.where(is_first, self.switch_bus[switches], behind - 1), behind, feeder[rows])
        ends.flat[end[is_last]] = behind[is_last]
        return ends

    def _feeders_of(self, table: str, buses: Ints) -> Ints:
        """A head belongs to its own feeder, a tie to none, and a transformer to that of its high side."""
        feeders = self.feeder[buses]
        if table != "line":
            return feeders[:, 0]
        labels = self.net.line.index.to_numpy(dtype=np.int64)
        is_head = (feeders == labels[:, None]).any(axis=1)
        return np.where(is_head, labels, np.where(feeders[:, 0] == feeders[:, 1], feeders[:, 0], NO_FEEDER))

    def _new_nodes(self, table: str, rows: Ints, feeder: Ints | int) -> Ints:
        start = sum(map(len, self.nodes))
        self.nodes.append(records(NODE, len(rows), table=TABLE_IDS[table], row=rows, feeder=feeder))
        return start + np.arange(len(rows))

    def _new_branches(self, table: str, rows: Ints, a: Ints, b: Ints, winding: int = 0) -> None:
        self._add(
            records(EDGE, len(a), a=a, b=b, table=TABLE_IDS[table], row=rows, closed=True, time_h=np.inf), winding
        )

    def _new_switches(self, rows: Ints, a: Ints, b: Ints, feeder: Ints) -> None:
        """A switch with a rating or an impedance gets a branch in series, which has them."""
        if (has_body := self.has_body[rows]).any():
            between = self._new_nodes("switch", rows[has_body], feeder[has_body])
            self._new_branches("switch", rows[has_body], between, b[has_body])
            b = b.copy()
            b[has_body] = between
        edges = self.switches[rows]
        edges["a"] = a
        edges["b"] = b
        self._add(edges)
        self.places["switch"][rows] = np.column_stack([a, b])

    def _add(self, edges: Records, winding: int = 0) -> None:
        self.edges.append(edges)
        self.windings.append(np.full(len(edges), winding))
