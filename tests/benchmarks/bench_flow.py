"""The load flow against power-grid-model, on the restored state of each line fault in each load state.

Both solve the whole network, to 1e-8 pu, and set up each topology once for all its load states. Neither is timed while
its input is prepared. The engine's own shortcut, which solves only the feeders that changed, is not used here.
"""

from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
import pandapower as pp

import resupply as rs
from resupply.flow.circuit import connect
from resupply.flow.demand import demand_of
from resupply.flow.measures import solve_states
from resupply.grid.case import read_case
from resupply.grid.model import NONE, TABLE_IDS
from tests.benchmarks.oberrhein import HOURS, oberrhein
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds

NAME = "our load flow against power-grid-model on the same restored states"


class OurFlow:
    """The engine's load flow, with the calls of the peer."""

    def __init__(self, net: pp.pandapowerNet) -> None:
        case = read_case(net, power_flow=True, add_missing_devices=False)
        self._grid, nodes = case.grid, case.grid.nodes
        self._demand = demand_of(case.grid.injections, case.curves.values)
        self._source_v = np.ascontiguousarray(nodes["source_v"])
        self._share, self._boost = np.ones(len(case.grid.injections)), np.ones(HOURS)
        self._running = self._share > 0
        buses = np.flatnonzero(nodes["table"] == TABLE_IDS["bus"])
        self._bus_nodes = buses[np.argsort(nodes["row"][buses])]

    def switching(self, state: pp.pandapowerNet) -> np.ndarray:
        edges, closed = self._grid.edges, self._grid.edges["closed"].copy()
        for table, column in {"switch": "closed", "line": "in_service"}.items():
            own = edges["table"] == TABLE_IDS[table]
            closed[own] = state[table][column].to_numpy()[edges["row"][own]]
        return closed

    def solve(self, closed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        circuit = connect(self._grid, closed, self._source_v, self._running)
        return circuit.bus, solve_states(self._grid, circuit, self._demand, self._share, self._boost)[1]

    def vm_pu(self, closed: np.ndarray) -> np.ndarray:
        bus_of_node, voltages = self.solve(closed)
        buses = bus_of_node[self._bus_nodes]
        return np.where(buses == NONE, 0.0, abs(voltages[:, buses]))


def measure(faults: int | None = None) -> Iterator[Row]:
    if not find_spec("power_grid_model"):
        yield Row(NAME, None, remark="needs power-grid-model")
        return
    from tests.benchmarks.peer_grid_model import METHODS, GridModel

    net = oberrhein()
    result = rs.assess(net, devices="as-is")
    states = [result.replay("line", line) for line in net.line.index[:faults]]
    ours, peer = OurFlow(net), GridModel(net)
    our_states, peer_states = [*map(ours.switching, states)], [*map(peer.switching, states)]
    loading = peer.loading(_drawn_mva(net))

    apart_pu = np.max(
        [
            abs(ours.vm_pu(closed) - peer.solve(switching, loading, METHODS[0]))
            for closed, switching in zip(our_states, peer_states, strict=True)
        ]
    )
    assert apart_pu < 1e-6, f"the voltages differ by {apart_pu} pu"
    our_seconds = seconds(lambda: [ours.solve(closed) for closed in our_states], repeats=5)
    peer_seconds, method = min(
        (seconds(lambda method=method: [peer.solve(each, loading, method) for each in peer_states]), method)
        for method in METHODS
    )
    solves = len(states) * HOURS
    remark = (
        f"{1e6 * our_seconds / solves:.3g} µs against {1e6 * peer_seconds / solves:.3g} µs by {method}, its faster "
        f"method, for each of {solves:,} states of mv_oberrhein; voltages within {apart_pu:.0e} pu; it checks no limits"
    )
    yield Row(NAME, peer_seconds / our_seconds, must=5, goal=20, unit="×", remark=remark)


def _drawn_mva(net: pp.pandapowerNet) -> np.ndarray:
    loads, units = ((rows.scaling * (rows.p_mw + 1j * rows.q_mvar)).to_numpy() for rows in (net.load, net.sgen))
    return np.hstack([np.outer(net["curves"].day, loads), np.tile(-units, (HOURS, 1))])
